//! `truedelay audit`.

use serde_json::Value;

use super::model::{Circuit, GATE, Paths};
use super::{FINISH, START, slow_path};
use crate::support::*;

const EXAMPLE: &str = "exceptions.json --liberty cells.lib --sdc exceptions.sdc";

fn audit(folder: &Folder, arguments: &str) -> Run {
    folder.shell(&format!("truedelay audit {arguments}"))
}

#[track_caller]
fn exceptions(folder: &Folder, arguments: &str) -> Vec<Value> {
    let result: Value =
        serde_json::from_str(&audit(folder, &format!("{arguments} --json -")).ok().stdout).unwrap();
    result["exceptions"].as_array().unwrap().clone()
}

fn verdicts(exceptions: &[Value]) -> Vec<&str> {
    exceptions.iter().map(|exception| exception["verdict"].as_str().unwrap()).collect()
}

fn notes(exception: &Value, part: &str) -> bool {
    exception["notes"].to_string().contains(part)
}

/// The exceptions of some SDC on the slow path, under a clock of 4.
fn on_slow_path(control: &str, sdc: &str) -> Vec<Value> {
    let folder = slow_path(control);
    folder
        .write("top.sdc", format!("create_clock -period 4 clk; set_input_delay 0 -clock clk {{d e}}\n{sdc}"));
    exceptions(&folder, "top.v --sdc top.sdc")
}

#[test]
fn the_example_gets_each_verdict() {
    let folder = Folder::new();
    let any_state = exceptions(&folder, EXAMPLE);
    assert_eq!(
        verdicts(&any_state),
        ["proved", "proved", "open", "open", "open", "open", "assumed", "unneeded", "unused"]
    );
    assert_eq!(any_state[2]["trace"]["from_reset"], false);
    let reset = exceptions(&folder, &format!("{EXAMPLE} --reset rst_n=0"));
    assert_eq!(
        verdicts(&reset),
        ["proved", "proved", "proved", "refuted", "refuted", "refuted", "assumed", "unneeded", "unused"]
    );
    assert_eq!([&reset[0]["line"], &reset[0]["starts"], &reset[0]["endpoints"]], [6, 8, 16]);
    assert_eq!(reset[0]["file"], "exceptions.sdc");
    assert!(!notes(&reset[0], "hold multiplier") && notes(&reset[2], "-hold 3"));
    // The count is 0 in cycle 8, so the hasty product is first taken in cycle 10.
    assert_eq!(reset[3]["trace"]["cycles"], 11);
}

#[test]
fn the_exit_status_follows_the_worst_verdict() {
    let folder = Folder::new();
    let status = |options: &str| audit(&folder, &format!("{EXAMPLE} {options}")).status;
    assert_eq!(
        ["", "--fail-on-violation", "--fail-on-violation --reset rst_n=0"].map(status),
        [0, 3, 1].map(Some)
    );
    audit(&folder, "exceptions.json --liberty cells.lib --period 1").refused(&["give --sdc"]);
}

#[test]
fn each_trace_is_in_every_form_and_icarus_shows_the_wrong_capture() {
    let folder = Folder::new();
    let text =
        audit(&folder, &format!("{EXAMPLE} --reset rst_n=0 --vcd t.vcd --html t.html --testbench t.v"))
            .ok()
            .stdout;
    let replay = folder.shell("iverilog -o replay t.v && vvp replay").ok().stdout;
    assert_eq!(replay.matches("may be faster it captures x: WRONG").count(), 3, "{replay}");
    assert!(
        replay.contains("exactly these delays it captures 0: WRONG")
            || replay.contains("exactly these delays it captures 1: WRONG")
    );
    assert!(!replay.contains("leaves the trace"), "{replay}");
    for form in [text, folder.read("t.vcd"), folder.read("t.html")] {
        assert!(
            ["hasty_a[", "rare", "configure", "exceptions.sdc:13"].iter().all(|name| form.contains(name)),
            "{form}"
        );
    }
}

#[test]
fn every_way_to_name_the_paths_gives_the_same_verdict() {
    for points in [
        "-from start",
        "-to finish/D",
        "-through u3/Y",
        "-from clk -through u2/A -to finish",
        "-rise_through u3/Y",
    ] {
        let sdc = format!("set_multicycle_path 2 {points}");
        assert_eq!(verdicts(&on_slow_path(&format!("{START} {FINISH}"), &sdc)), ["proved"], "{points}");
        let always = format!(r"\$_DFF_P_ start (.C(clk), .D(d), .Q(a)); {FINISH}");
        assert_eq!(verdicts(&on_slow_path(&always, &sdc)), ["open"], "{points}");
    }
}

#[test]
fn a_failure_is_blamed_only_on_the_paths_that_cause_it() {
    // `busy` changes at every edge, and takes 5 gates to the endpoint that `start` shares with it.
    let control = format!(
        r"{START} wire z, c1, c2, c3, c4, sum; \$_DFF_P_ busy (.C(clk), .D(e), .Q(z));
          \$_BUF_ v1 (.A(z), .Y(c1)); \$_BUF_ v2 (.A(c1), .Y(c2)); \$_BUF_ v3 (.A(c2), .Y(c3)); \$_BUF_ v4 (.A(c3), .Y(c4));
          \$_XOR_ add (.A(slow), .B(c4), .Y(sum)); \$_DFFE_PP_ finish (.C(clk), .E(tick), .D(sum), .Q(y));"
    );
    let found = on_slow_path(&control, "set_multicycle_path 2 -from start\nset_multicycle_path 2 -from busy");
    assert_eq!(verdicts(&found), ["proved", "open"]);
}

#[test]
fn an_exception_that_is_overridden_or_matches_nothing_is_unused() {
    let sdc =
        "set_multicycle_path 2 -from start\nset_false_path -setup -from start\nset_false_path -from nothing";
    assert_eq!(verdicts(&on_slow_path(&format!("{START} {FINISH}"), sdc)), ["unused", "proved", "unused"]);
}

#[test]
fn an_exception_for_a_port_that_also_covers_registers_is_pointed_out() {
    let found = on_slow_path(
        &format!("{START} {FINISH}"),
        "set_false_path -to start\nset_false_path -from d -to finish\nset_false_path -to y",
    );
    assert_eq!(verdicts(&found), ["assumed", "unused", "assumed"]);
    assert_eq!([&found[0]["counts"]["assumed"], &found[0]["counts"]["unneeded"]], [1, 1]);
    assert!(notes(&found[0], "also paths within one clock") && !notes(&found[2], "within one clock"));
}

#[test]
fn an_input_that_is_declared_asynchronous_hides_nothing() {
    let control = format!(
        r"wire on; \$_OR_ either (.A(tick), .B(e), .Y(on)); \$_DFFE_PP_ start (.C(clk), .E(on), .D(d), .Q(a));
        wire off; \$_ANDNOT_ calm (.A(tick), .B(e), .Y(off)); wire was; \$_DFF_P_ seen (.C(clk), .D(on), .Q(was));
        wire now; \$_NOT_ idle (.A(was), .Y(now)); {}",
        FINISH.replace("tick", "now")
    );
    assert_eq!(verdicts(&on_slow_path(&control, "set_multicycle_path 2 -from start")), ["proved"]);
    assert_eq!(
        verdicts(&on_slow_path(&control, "set_multicycle_path 2 -from start\nset_false_path -from e")),
        ["open", "assumed"]
    );
}

#[test]
fn random_circuits_get_the_verdicts_of_a_search_of_all_states() {
    let folder = Folder::new();
    let mut seen = std::collections::BTreeSet::new();
    for seed in 0..60 {
        let circuit = Circuit::random(seed);
        let period = 3 + seed as i64 % 4;
        let sdc = format!(
            "create_clock -period {period} clk; set_input_delay 0 -clock clk {{rst_n n1 n2}}\nset_false_path -setup -from r0"
        );
        folder.write("top.v", circuit.verilog()).write("top.sdc", sdc);
        let expected = |fails: bool, verdict: &'static str| match circuit.longest_from_first() {
            None => "unused",
            Some(longest) if longest <= period * GATE => "unneeded",
            Some(_) if fails => verdict,
            Some(_) => "proved",
        };
        let by_history = expected(circuit.fails_after(2, period * GATE, Paths::FromFirstRegister), "open");
        let from_reset =
            expected(circuit.fails_from_reset(8, period * GATE, Paths::FromFirstRegister), "refuted");
        assert_eq!(verdicts(&exceptions(&folder, "top.v --sdc top.sdc")), [by_history], "seed {seed}");
        assert_eq!(
            verdicts(&exceptions(&folder, "top.v --sdc top.sdc --reset rst_n=0")),
            [from_reset],
            "seed {seed}"
        );
        seen.insert([by_history, from_reset]);
    }
    for pair in [["proved", "proved"], ["open", "proved"], ["open", "refuted"], ["unneeded", "unneeded"]] {
        assert!(seen.contains(&pair), "no {pair:?}");
    }
}

#[test]
fn a_path_through_a_loop_on_a_bus_is_never_proved() {
    let folder = Folder::new();
    let verilog = r"module top(input clk, d, output y);
        \$_DFF_P_ start (.C(clk), .D(d), .Q(q)); \$_DFF_P_ finish (.C(clk), .D(m), .Q(y));
        \$_BUF_ enter (.A(q), .Y(bus)); \$_BUF_ out (.A(bus), .Y(m)); \$_BUF_ back (.A(m), .Y(bus));
        \$_BUF_ other (.A(y), .Y(m));
      endmodule";
    folder.write("top.v", verilog).write("top.sdc", "create_clock -period 9 clk; set_false_path -from start");
    assert_eq!(verdicts(&exceptions(&folder, "top.v --sdc top.sdc")), ["assumed"]);
}

#[test]
fn a_stored_audit_has_no_key_that_today_s_lacks() {
    let stored: Value = serde_json::from_str(&project_text("tests/fixtures/audit_v1.json")).unwrap();
    let command =
        "truedelay audit exceptions.json --liberty cells.lib --sdc exceptions.sdc --reset rst_n=0 --json -";
    let result: Value = serde_json::from_str(&Folder::new().shell(command).ok().stdout).unwrap();
    assert_covers(&result, &stored, "");
}
