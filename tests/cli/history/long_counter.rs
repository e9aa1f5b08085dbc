//! Logic behind a counter that is too long for a model checker.

use serde_json::Value;

use crate::support::*;

/// `y` has a way through 60 buffers that opens at the count `opens`, and one through 90 at a count that never comes.
fn counter(opens: u32) -> Folder {
    let folder = Folder::new();
    folder
        .write(
            "count.v",
            format!(
                "module count (input clk, rst_n, go, output reg [15:0] n, output sometimes, never);
           always @(posedge clk) if (!rst_n || n == 40000) n <= 0; else n <= n + go;
           assign sometimes = n == {opens}, never = n == 50000;
         endmodule"
            ),
        )
        .synthesize("count", "cells.lib");
    let chain: String = (0..90).map(|at| format!("BUF b{at} (.A(c{at}), .Y(c{}));", at + 1)).collect();
    folder.write(
        "top.v",
        format!(
            "module top (input clk, rst_n, go, c0, output y); wire [15:0] n;
           count u (.clk(clk), .rst_n(rst_n), .go(go), .n(n), .sometimes(s), .never(v)); {chain}
           AND2 a (.A(c60), .B(s), .Y(p)); AND2 b (.A(c90), .B(v), .Y(q)); OR2 o (.A(p), .B(q), .Y(y));
         endmodule"
        ),
    );
    folder
}

const RUN: &str = "top.v count.gates.v --liberty cells.lib --delays unit --period 200 --reset rst_n=0";

#[test]
fn a_long_trace_is_exact_and_its_inputs_replay_in_icarus() {
    let folder = counter(30000);
    let history = folder.json(RUN)["history"].take();
    assert_eq!((number(&history["lower"]), number(&history["upper"])), (62.0, 62.0));
    let (witness, lead) = (&history["witness"], &history["witness"]["lead"]);
    let digits = lead["inputs"]["go"]
        .as_str()
        .unwrap()
        .chars()
        .map(|digit| format!("{:04b}", digit.to_digit(16).unwrap()));
    let before: String = digits.collect::<String>()[..lead["cycles"].as_u64().unwrap() as usize].to_owned();
    let shown = |signal: &&Value| signal["name"] == "go";
    let go = before
        + witness["signals"].as_array().unwrap().iter().find(shown).unwrap()["values"].as_str().unwrap();
    folder.write("go.txt", go.chars().map(|value| format!("{value}\n")).collect::<String>());
    folder.write("bench.v", format!(
        "module bench; reg clk = 0; reg go [0:{last}]; integer i; count it (clk, i >= 8, go[i], , open, );
           initial begin $readmemb(\"go.txt\", go); for (i = 0; i < {last}; i = i + 1) begin #1 clk = 1; #1 clk = 0; end $display(open); end
         endmodule",
        last = go.len() - 1
    ));
    assert_eq!(folder.shell("iverilog bench.v count.v && ./a.out").ok().stdout.trim(), "1");
}

#[test]
fn abc_confirms_a_bound_that_rests_on_a_count_that_never_comes() {
    let folder = counter(30000);
    folder.json(&format!("{RUN} --write-aiger claim.aig"));
    let log = folder.shell("yosys-abc -c 'read claim.aig; dprove -j'").ok().stdout;
    assert!(log.contains("UNSATISFIABLE") || log.contains("Networks are equivalent"), "{log}");
}
