//! `--write-aiger`, judged by the real ABC with the command that the docs give.

use super::{SLOW_ENABLE, chip, chip_folder, expected_rows};
use crate::support::*;

/// Whether ABC proves the claim that some arguments write.
#[track_caller]
fn holds(folder: &Folder, arguments: &str) -> bool {
    folder.analyze(&format!("{arguments} --write-aiger claim.aig")).ok();
    let log = folder.shell("yosys-abc -c 'read claim.aig; dprove -j'").ok().stdout;
    let proved = log.contains("UNSATISFIABLE") || log.contains("Networks are equivalent");
    let refuted = log.lines().any(|line| line.starts_with("SATISFIABLE"))
        || log.to_lowercase().contains("not equivalent");
    assert!(proved != refuted, "{log}");
    proved
}

/// The bound is confirmed, and refuted once it is a little below the witness.
#[track_caller]
fn assert_tight(folder: &Folder, arguments: &str) {
    assert!(holds(folder, arguments), "{arguments}");
    assert!(!holds(folder, &format!("{arguments} --aiger-margin 0.01ps")), "{arguments}");
}

#[test]
fn abc_confirms_each_model_s_bound_and_no_better_one() {
    let folder = Folder::new();
    assert_tight(&folder, "carry_skip.json --liberty cells.lib");
    assert_tight(&folder, "counter.json --liberty cells.lib --period 1");
    assert_tight(&folder, "shared_datapath.json --liberty cells.lib --sdc shared_datapath.sdc");
    assert_tight(&folder, &format!("{SLOW_ENABLE} --cycles 2"));
    folder.write("ring.v", project_text("tests/fixtures/ring.v")).synthesize("ring", "cells.lib");
    assert_tight(&folder, "ring.json --liberty cells.lib --period 1 --reset rst_n=0");
    assert!(folder.shell("head -n 1 claim.aig").stdout.split(' ').nth(3) != Some("0"), "it has latches");
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn abc_confirms_the_bounds_of_ibex_and_of_twenty_chips() {
    let folder = chip_folder();
    assert_tight(&folder, &format!("{} --liberty sky.lib", corpus("designs/ibex_sky130hd.v.gz").display()));
    let gaining = expected_rows().into_iter().filter(|row| row[4] != row[1]);
    for (row, cycles) in gaining.take(20).zip([0, 1, 3].into_iter().cycle()) {
        assert_tight(&folder, &format!("{} --cycles {cycles}", chip(&row)));
    }
}

#[test]
fn a_value_that_only_steady_signals_can_give_is_not_late() {
    // `n0` is never 1, so the circuit's longest path is longer than any that the solver keeps.
    let verilog = "module top(input clk, d, output y); DFFN other (.CLK(clk), .D(d), .Q(half));
        XOR2 never (.A(d), .B(d), .Y(n0)); CHAIN AOI21 pick (.A(n30), .B(d), .C(d), .Y(inverse));
        NOR2 last (.A(half), .B(inverse), .Y(data)); DFF finish (.CLK(clk), .D(data), .Q(y)); endmodule";
    let folder = Folder::new();
    let chain: String = (0..30).map(|at| format!("BUF u{at} (.A(n{at}), .Y(n{}));", at + 1)).collect();
    assert!(holds(
        folder.write("top.v", verilog.replace("CHAIN", &chain)),
        "top.v --liberty cells.lib --period 1"
    ));
}
