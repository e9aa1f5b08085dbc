// A loadable counter with an asynchronous reset. It has no false path, so STA is tight.
module counter (
    input            clk,
    input            rst_n,
    input            load,
    input      [5:0] value,
    output reg [5:0] count,
    output           last
);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count <= 0;
    else count <= load ? value : count + 1;

  assign last = &count;
endmodule
