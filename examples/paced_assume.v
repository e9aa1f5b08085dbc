// What the world outside promises to `paced`.
module never_twice (input clk, input en);
  reg was_on = 0;

  always @(posedge clk) begin
    was_on <= en;
    assume (!(en && was_on));
  end
endmodule
