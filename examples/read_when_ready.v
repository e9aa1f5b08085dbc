// `product` captures in every cycle, also while the multiplier is still busy. It is read only when it is ready.
module read_when_ready #(
    parameter WAIT = 2
) (
    input            clk,
    input            rst_n,
    input            start,
    input      [5:0] x,
    output reg [5:0] result
);
  reg [5:0] a, b, product;
  reg [WAIT:0] busy;

  wire loads = start && !busy;

  always @(posedge clk) begin
    product <= a * b;
    if (!rst_n) {a, b, busy, result} <= 0;
    else begin
      busy <= {busy, loads};
      if (loads) {a, b} <= {x, a};
      if (busy[WAIT]) result <= product;
    end
  end
endmodule
