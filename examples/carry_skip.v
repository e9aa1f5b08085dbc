// A 16-bit carry-skip adder.
//
// A carry can ripple through a whole block only when every bit propagates it, and then the skip
// multiplexer takes the short way. STA times the ripple through all four blocks, which no input
// can exercise.
module carry_skip (
    input  [15:0] a,
    input  [15:0] b,
    input         cin,
    output [15:0] sum,
    output        cout
);
  wire [4:0] carry;
  assign carry[0] = cin;
  assign cout = carry[4];

  skip_block block0 (.a(a[3:0]), .b(b[3:0]), .cin(carry[0]), .sum(sum[3:0]), .cout(carry[1]));
  skip_block block1 (.a(a[7:4]), .b(b[7:4]), .cin(carry[1]), .sum(sum[7:4]), .cout(carry[2]));
  skip_block block2 (.a(a[11:8]), .b(b[11:8]), .cin(carry[2]), .sum(sum[11:8]), .cout(carry[3]));
  skip_block block3 (.a(a[15:12]), .b(b[15:12]), .cin(carry[3]), .sum(sum[15:12]), .cout(carry[4]));
endmodule

module skip_block (
    input  [3:0] a,
    input  [3:0] b,
    input        cin,
    output [3:0] sum,
    output       cout
);
  wire rippled, skip;
  ripple4 ripple (.a(a), .b(b), .cin(cin), .sum(sum), .cout(rippled), .propagates(skip));
  assign cout = skip ? cin : rippled;
endmodule

// A module of its own, so that synthesis does not remove the skip as redundant.
(* keep_hierarchy *)
module ripple4 (
    input  [3:0] a,
    input  [3:0] b,
    input        cin,
    output [3:0] sum,
    output       cout,
    output       propagates
);
  wire [3:0] p = a ^ b;
  wire [4:0] c;
  assign c[0] = cin;
  genvar i;
  for (i = 0; i < 4; i = i + 1) assign c[i+1] = a[i] & b[i] | p[i] & c[i];
  assign sum = p ^ c[3:0];
  assign cout = c[4];
  assign propagates = &p;
endmodule
