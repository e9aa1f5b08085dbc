// A product that has two cycles, if the world outside never raises `en` twice in a row.
module paced (
    input            clk,
    input            rst_n,
    input            en,
    input      [5:0] x,
    output reg [5:0] product
);
  reg [5:0] a, b;

  always @(posedge clk)
    if (!rst_n) {a, b, product} <= 0;
    else if (en) {a, b, product} <= {x, a, a * b};
endmodule
