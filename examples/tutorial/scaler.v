// Multiplies a sample by a gain, in every other cycle.
module scaler (
    input            clk,
    input            rst_n,
    input            configure,
    input      [3:0] x,
    output reg [7:0] product
);
  reg enable;
  reg [3:0] sample, gain;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) enable <= 0;
    else enable <= !enable;

  always @(posedge clk) begin
    if (configure) gain <= x;
    if (enable) {sample, product} <= {x, {4'b0, sample} * gain};
  end
endmodule
