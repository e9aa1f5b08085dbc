// Two adders that two phases share.
//
// In phase 0 the first adder feeds the result, and in phase 1 the second does. The first's sum is
// wired to the second's input, but is selected there only in the phase that ignores the second.
// STA times both adders in a row; that needs phase=0 and phase=1 at once.
module shared_datapath (
    input            clk,
    input            next_phase,
    input      [7:0] x,
    input      [7:0] y,
    output reg [7:0] result,
    output reg       overflow
);
  reg phase;
  reg [7:0] a, b;
  wire [7:0] first, operand, second, chosen;
  wire first_carry, second_carry;

  adder8 add1 (.a(a), .b(b), .sum(first), .carry(first_carry));
  // With its nibbles swapped, the first sum's slow bits start the second adder's carry chain.
  select8 feed (.sel(phase), .when0({first[3:0], first[7:4]}), .when1(result), .y(operand));
  adder8 add2 (.a(operand), .b(b), .sum(second), .carry(second_carry));
  select8 pick (.sel(phase), .when0(first), .when1(second), .y(chosen));

  always @(posedge clk) begin
    {phase, a, b} <= {next_phase, x, y};
    result <= chosen;
    overflow <= first_carry;
  end
endmodule

(* keep_hierarchy *)
module adder8 (
    input  [7:0] a,
    input  [7:0] b,
    output [7:0] sum,
    output       carry
);
  wire [8:0] c;
  assign c[0] = 0;
  genvar i;
  for (i = 0; i < 8; i = i + 1) assign c[i+1] = a[i] & b[i] | (a[i] ^ b[i]) & c[i];
  assign sum = a ^ b ^ c[7:0];
  assign carry = c[8];
endmodule

(* keep_hierarchy *)
module select8 (
    input        sel,
    input  [7:0] when0,
    input  [7:0] when1,
    output [7:0] y
);
  assign y = sel ? when1 : when0;
endmodule
