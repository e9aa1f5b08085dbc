// A multiplier that is given two cycles, with no constraint to say so.
//
// `a` and `b` load at the same edges as `product`, and those come only every other cycle. STA and the
// floating model let `a` and `b` change in the very cycle in which `product` loads.
module slow_enable (
    input            clk,
    input            rst_n,
    input      [3:0] x,
    input      [3:0] y,
    output reg [7:0] product
);
  reg enable;
  reg [3:0] a, b;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) enable <= 0;
    else enable <= !enable;

  always @(posedge clk)
    if (enable) begin
      {a, b} <= {x, y};
      product <= a * b;
    end
endmodule
