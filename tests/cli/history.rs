//! `--cycles`: the shortest period that a design's earlier cycles allow.

mod aiger;
mod any_delays;
mod assume;
mod audit;

mod long_counter;
mod model;
mod premises;
mod reset;
mod until_used;

use serde_json::Value;

use crate::support::*;
use model::{Circuit, GATE, Paths};

const SLOW_ENABLE: &str = "slow_enable.json --liberty cells.lib --period 0.8";

/// The exact history figure, in thousandths.
#[track_caller]
fn shortest_period(result: &Value) -> i64 {
    assert_eq!(result["history"]["lower"], result["history"]["upper"]);
    (number(&result["history"]["upper"]) * GATE as f64).round() as i64
}

/// `a` passes 6 gates on its way to `finish`. `control` drives `a` and has the register `finish`, whose
/// data is `slow`. `tick` is 1 in every other cycle.
fn slow_path(control: &str) -> Folder {
    let verilog = format!(
        r"module top(input clk, other, rst_n, d, e, output y);
          wire a, b1, b2, b3, b4, b5, slow, tick, tock;
          \$_DFF_P_ phase (.C(clk), .D(tock), .Q(tick)); \$_NOT_ turn (.A(tick), .Y(tock));
          \$_BUF_ u1 (.A(a), .Y(b1)); \$_BUF_ u2 (.A(b1), .Y(b2)); \$_BUF_ u3 (.A(b2), .Y(b3));
          \$_BUF_ u4 (.A(b3), .Y(b4)); \$_BUF_ u5 (.A(b4), .Y(b5)); \$_BUF_ u6 (.A(b5), .Y(slow));
          {control}
        endmodule"
    );
    let folder = Folder::new();
    folder.write("top.v", verilog);
    folder
}

const START: &str = r"\$_DFFE_PP_ start (.C(clk), .E(tick), .D(d), .Q(a));";
const FINISH: &str = r"\$_DFFE_PP_ finish (.C(clk), .E(tick), .D(slow), .Q(y));";

/// The figure at 3 cycles, under a clock of 10 and some more constraints.
fn period_under(control: &str, sdc: &str) -> f64 {
    let folder = slow_path(control);
    folder.write("top.sdc", format!("create_clock -period 10 clk; set_input_delay 0 -clock clk d\n{sdc}"));
    shortest_period(&folder.json("top.v --sdc top.sdc --cycles 3")) as f64 / GATE as f64
}

#[test]
fn a_slow_datapath_behind_an_enable_is_proved_met() {
    let folder = Folder::new();
    let floating = folder.analyze(&format!("{SLOW_ENABLE} --fail-on-violation"));
    assert_eq!(floating.status, Some(1));
    assert!(floating.stdout.contains("Try --cycles"));
    let result = folder.json(&format!("{SLOW_ENABLE} --cycles 2 --fail-on-violation"));
    assert_eq!([&result["verdict"], &result["signoff"]], ["met", "history"]);
    assert_eq!([&result["history"]["cycles"], &result["history"]["tracked_registers"]], [2, 17]);
    assert!(number(&result["slack"]["floating"]["upper"]) < 0.0);
    assert_eq!(result["clocks"][0]["shortest_period"]["true"], result["history"]["upper"]);
    let reason = result["history"]["reason"].as_str().unwrap();
    assert!(reason.ends_with("does not change in a cycle in which `enable` is 1"), "{reason}");
    assert!(result["assumptions"][0].as_str().unwrap().starts_with("The clock runs for 2 cycles"));
}

#[test]
fn with_no_history_nothing_changes() {
    let folder = Folder::new();
    let plain = folder.json(&format!("{SLOW_ENABLE} --write-sdc plain.sdc"));
    assert!(plain["history"].is_null() && plain["slack"]["history"].is_null());
    let none = folder.json(&format!("{SLOW_ENABLE} --cycles 0"));
    assert_eq!(none["history"]["upper"], plain["floating"]["upper"]);
    folder.analyze(&format!("{SLOW_ENABLE} --cycles 3 --write-sdc history.sdc")).ok();
    let commands =
        |file: &str| folder.read(file).lines().filter(|line| !line.starts_with('#')).collect::<String>();
    assert_eq!(commands("history.sdc"), commands("plain.sdc"));
}

#[test]
fn random_circuits_equal_exhaustive_enumeration() {
    let folder = Folder::new();
    let mut gains = 0;
    for seed in 0..100 {
        let circuit = Circuit::random(seed);
        let cycles = 1 + seed as usize % 3;
        let result =
            folder.write("top.v", circuit.verilog()).json(&format!("top.v --period 7 --cycles {cycles}"));
        let period = shortest_period(&result);
        assert!(!circuit.fails_after(cycles, period.max(1), Paths::All), "seed {seed}");
        assert!(period <= 1 || circuit.fails_after(cycles, period - 1, Paths::All), "seed {seed}");
        gains += usize::from(number(&result["history"]["upper"]) < number(&result["floating"]["upper"]));
    }
    assert!(gains > 25, "{gains} gain");
}

#[test]
fn a_circuit_that_keeps_failing_from_a_bad_state_is_not_passed() {
    // `a` loads 0 whatever it holds, so it would never change again if one cycle had met timing. But
    // that 0 takes 7 gates after each launch, and a failed check launches again.
    let folder = slow_path(
        r"wire zero, not_slow; \$_NOT_ flip (.A(b5), .Y(not_slow)); \$_AND_ both (.A(slow), .B(not_slow), .Y(zero));
          \$_DFF_P_ start (.C(clk), .D(zero), .Q(a));",
    );
    assert_eq!(shortest_period(&folder.json("top.v --period 5 --cycles 8")), 7 * GATE);
    assert_eq!(folder.analyze("top.v --period 5 --cycles 8 --fail-on-violation").status, Some(1));
}

#[test]
fn a_multicycle_path_needs_no_constraint() {
    assert_eq!(period_under(&format!("{START} {FINISH}"), ""), 3.0);
}

#[test]
fn what_is_not_tracked_falls_back_to_the_floating_rule() {
    let both = format!("{START} {FINISH}");
    for sdc in ["set_false_path -from phase", "set_false_path -to phase", "set_disable_timing turn"] {
        assert_eq!(period_under(&both, sdc), 6.0, "{sdc}");
    }
    let latch = format!(r"\$_DLATCH_P_ start (.E(clk), .D(d), .Q(a)); {FINISH}");
    assert_eq!(period_under(&latch, "set_false_path -to start"), 6.0);
}

#[test]
fn an_untimed_signal_is_a_failed_check_only_where_it_is_not_masked() {
    // `e` has no input delay.
    let masked = format!(
        r"wire m, n; \$_AND_ mask (.A(e), .B(tick), .Y(m)); \$_AND_ keep (.A(a), .B(tock), .Y(n));
          wire next; \$_OR_ pick (.A(m), .B(n), .Y(next)); \$_DFF_P_ start (.C(clk), .D(next), .Q(a)); {FINISH}"
    );
    assert_eq!(period_under(&masked, ""), 3.0);
    let unmasked = format!(r"\$_DFFE_PP_ start (.C(clk), .E(e), .D(d), .Q(a)); {FINISH}");
    assert_eq!(period_under(&unmasked, ""), 6.0);
}

#[test]
fn an_integrated_clock_gate_and_a_scan_input_go_by_their_enables() {
    let folder = Folder::new();
    let design = |registers: &str| {
        let chain: String = (0..12).map(|at| format!("BUF u{at} (.A(n{at}), .Y(n{}));", at + 1)).collect();
        let verilog = format!(
            "module top(input clk, d, e, output y);
               DFF phase (.CLK(clk), .D(tock), .Q(tick)); INV turn (.A(tick), .Y(tock)); {chain} {registers}
             endmodule"
        );
        let result = folder
            .write("top.v", verilog)
            .json("top.v --liberty cells.lib --liberty more.lib --period 2 --cycles 2");
        number(&result["history"]["upper"]) / number(&result["floating"]["upper"])
    };
    folder.write("more.lib", project_text("tests/fixtures/enables.lib"));
    let behind = |enable: &str| {
        format!(
            "GATE gate (.CLK(clk), .EN({enable}), .OUT(pulse)); DFF start (.CLK(pulse), .D(d), .Q(n0)); DFF finish (.CLK(pulse), .D(n12), .Q(y));"
        )
    };
    assert!(design(&behind("tick")) < 0.51);
    assert_eq!(design(&behind("e")), 1.0);
    let scanned = |select: &str| {
        format!(
            "SCAN start (.CLK(clk), .SE({select}), .SI(n0), .D(d), .Q(n0)); SCAN finish (.CLK(clk), .SE({select}), .SI(d), .D(n12), .Q(y));"
        )
    };
    assert!(design(&scanned("tick")) < 0.55);
    assert_eq!(design(&scanned("e")), 1.0);
}

#[test]
fn asynchronous_resets_keep_the_gain() {
    let under = |reset: &str| {
        format!(
            r"wire inner; \$_DFF_PN0_ sync (.C(clk), .R(rst_n), .D(1'b1), .Q(inner));
              \$_DFFE_PN0P_ start (.C(clk), .R({reset}), .E(tick), .D(d), .Q(a));
              \$_DFFE_PN0P_ finish (.C(clk), .R({reset}), .E(tick), .D(slow), .Q(y));"
        )
    };
    // The reset itself changes `a` at any edge, so only the states after it gain.
    for (reset, sdc) in [
        ("rst_n", "set_input_delay 0 -clock clk rst_n"),
        ("rst_n", "set_false_path -from rst_n"),
        ("inner", ""),
    ] {
        let folder = slow_path(&under(reset));
        folder
            .write("top.sdc", format!("create_clock -period 10 clk; set_input_delay 0 -clock clk d\n{sdc}"));
        let result = folder.json("top.v --sdc top.sdc --reset rst_n=0");
        assert_eq!(shortest_period(&result), 3 * GATE, "{reset}, {sdc}");
    }
}

#[test]
fn the_witness_has_every_cycle_in_each_form() {
    let folder = Folder::new();
    let result = folder.json(&format!("{SLOW_ENABLE} --cycles 3 --vcd w.vcd --testbench w.v --html w.html"));
    let witness = &result["history"]["witness"];
    assert_eq!(witness["cycles"], 4);
    let replay = folder.shell("iverilog -o replay w.v && vvp replay").ok().stdout;
    assert!(replay.contains(&format!("it has settled by {:.3} ps", number(&witness["settles"]))), "{replay}");
    assert!(
        replay.contains("may be faster it captures x: WRONG") && !replay.contains("leaves the trace"),
        "{replay}"
    );
    let last_edge = (3.0 * number(&witness["period"]) * 1e3).round();
    assert!(folder.read("w.vcd").contains(&format!("#{last_edge}\n")));
    assert!(folder.read("w.html").contains("<th class=\"number\">3</th>"));
}

#[test]
fn the_sign_off_sdc_gives_opensta_the_history_slack() {
    let folder = Folder::new();
    let sdc = "create_clock -name clk -period 0.8 clk; set_input_delay 0 -clock clk {rst_n x y}";
    folder.write("top.sdc", sdc).verilog_of("slow_enable.json", "gates.v");
    let result =
        folder.json("gates.v --liberty cells.lib --sdc top.sdc --cycles 2 --write-signoff-sdc credits.sdc");
    let slacks =
        folder.opensta(&["cells.lib"], "gates.v", "slow_enable", "read_sdc top.sdc; read_sdc credits.sdc");
    let lost = number(&result["slack"]["history"]["lower"]) - 1e3 * worst(&slacks);
    assert!((0.0..2.0).contains(&lost), "{lost}");
}

#[test]
fn converted_facts_give_the_same_period_in_stock_clingo_and_open_again() {
    let folder = slow_path(&format!("{START} {FINISH}"));
    folder.shell("truedelay convert top.v --period 10 --cycles 2 > top.lp").ok();
    let facts = folder.read("top.lp");
    let number_in = |text: &str, name: &str| {
        text.rsplit_once(&format!("{name}(")).unwrap().1.split(')').next().unwrap().parse::<i64>().unwrap()
    };
    let clingo = format!(
        "{} -m clingo {} top.lp",
        project("target/venv/bin/python").display(),
        project("encodings/history.lp").display()
    );
    let answers = folder.shell(&clingo).stdout;
    assert!(answers.contains("OPTIMUM FOUND"), "{answers}");
    assert_eq!(number_in(&facts, "period") + number_in(&answers, "delay"), 3);
    assert_eq!(number(&folder.json("top.lp")["floating"]["upper"]) as i64 + number_in(&facts, "period"), 6);
}

#[test]
fn history_needs_a_clock_and_the_floating_model() {
    let folder = slow_path(&format!("{START} {FINISH}"));
    folder.analyze("top.v --cycles 1").refused(&["--cycles needs a clock"]);
    folder
        .write("none.sdc", "set_max_delay 3 -to y")
        .analyze("top.v --sdc none.sdc --cycles 1")
        .refused(&["create_clock"]);
    folder.analyze("top.v --period 9 --cycles 1 --signoff transition").refused(&["floating model"]);
    folder.shell("truedelay convert top.v --cycles 1").refused(&["needs a clock"]);
}

#[test]
fn the_verdict_alone_follows_history() {
    let folder = slow_path(&format!("{START} {FINISH}"));
    let status = |period: &str| {
        folder
            .analyze(&format!("top.v --period {period} --cycles 2 --verdict-only --fail-on-violation"))
            .status
    };
    assert_eq!(["2.9", "3"].map(status), [Some(1), Some(0)]);
}

/// Each row of the corpus's table of expected periods.
fn expected_rows() -> Vec<Vec<String>> {
    let table = std::fs::read_to_string(corpus("tapeout/history.tsv")).unwrap();
    table.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

/// A folder with the corpus's library, and the arguments that time one of its chips there.
fn chip_folder() -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("gunzip -c {} > sky.lib", corpus("lib/sky130hd_tt.lib.gz").display())).ok();
    folder
}

fn chip(row: &[String]) -> String {
    format!("{} --liberty sky.lib --period 20", corpus(&format!("tapeout/{}.v.gz", row[0])).display())
}

/// The table is good to 0.4% of the STA delay.
#[track_caller]
fn assert_expected(result: &Value, row: &[String], column: usize) {
    let [sta, expected] = [1, column].map(|column| row[column].parse::<f64>().unwrap());
    let period = shortest_period(result) as f64 / 1e3;
    assert!((period - expected).abs() <= 0.004 * sta, "{}: {period}, not {expected}", row[0]);
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn the_taped_out_chips_have_their_expected_periods() {
    let folder = chip_folder();
    for row in expected_rows() {
        assert_expected(&folder.json(&format!("{} --cycles 1", chip(&row))), &row, 3);
        assert_expected(&folder.json(&format!("{} --cycles 3", chip(&row))), &row, 4);
    }
}
