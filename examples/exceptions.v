// Slow multipliers under timing exceptions, some of which are wrong. exceptions.sdc says which.
module exceptions (
    input            clk,
    input            other_clk,
    input            rst_n,
    input      [3:0] x,
    input      [3:0] y,
    input            hurry,
    input            configure,
    output reg [7:0] counted,
    output reg [7:0] ringed,
    output reg [7:0] hasty,
    output reg [7:0] hurried,
    output reg [7:0] scaled,
    output reg [3:0] copied,
    output reg       crossed
);
  reg [1:0] count;
  reg [3:0] ring;
  reg       rare;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {count, ring, rare} <= {2'd0, 4'd1, 1'b0};
    else {count, ring, rare} <= {count + 2'd1, ring[2:0], ring[3], hurry && x == 4'hf};

  reg [3:0] counted_a, counted_b, ringed_a, ringed_b, hasty_a, hasty_b, hurried_a, hurried_b, plain;
  reg [7:0] gain;
  always @(posedge clk) begin
    // An enable from a counter gives four cycles, from any state.
    if (count == 3) {counted_a, counted_b, counted} <= {x, y, {4'd0, counted_a} * counted_b};

    // A one-hot ring gives four too, but only because it starts with a single 1.
    if (ring[3]) {ringed_a, ringed_b, ringed} <= {y, x, {4'd0, ringed_a} * ringed_b};

    // This product is taken in the cycle after its operands are loaded.
    if (count == 1) {hasty_a, hasty_b} <= {x, y};
    if (count == 2) hasty <= hasty_a * hasty_b;

    // A rare mode loads these operands early.
    if (count == 3 || rare) {hurried_a, hurried_b} <= {x, y};
    if (count == 3) hurried <= hurried_a * hurried_b;

    // `gain` is meant to be static, but nothing keeps it from being written at run time.
    if (configure) gain <= {x, y};
    scaled <= gain[7:4] * gain[3:0];

    {plain, copied} <= {x, plain};
  end

  always @(posedge other_clk) crossed <= rare;
endmodule
