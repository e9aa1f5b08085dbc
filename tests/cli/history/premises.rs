//! The premises of a sequential proof: for each, a circuit that keeps it and one that breaks it. The
//! delays are one unit for a gate, so the slow path takes 6, and 3 for each of two cycles.

use serde_json::Value;

use super::{FINISH, START, slow_path};
use crate::support::*;

/// `finish` loads by a copy of `tick`, whose data comes by the buffer `far`.
const COPY: &str = r"wire late, copy; \$_BUF_ far (.A(tock), .Y(late)); \$_DFF_P_ twin (.C(clk), .D(late), .Q(copy));
    \$_DFFE_PP_ finish (.C(clk), .E(copy), .D(slow), .Q(y));";

/// A chain of buffers between two nets.
fn chain(from: &str, to: &str, length: usize) -> String {
    let net = |at: usize| match at {
        0 => from.to_owned(),
        _ if at == length => to.to_owned(),
        _ => format!("{to}_{at}"),
    };
    (0..length).map(|at| format!(r"\$_BUF_ to_{to}_{at} (.A({}), .Y({})); ", net(at), net(at + 1))).collect()
}

/// The slow path under a clock of 4.
fn folder(control: &str, sdc: &str) -> Folder {
    let folder = slow_path(control);
    folder.write(
        "top.sdc",
        format!("create_clock -period 4 clk; set_input_delay 0 -clock clk {{d e rst_n}}\n{sdc}"),
    );
    folder
}

fn analyze(control: &str, sdc: &str, options: &str) -> Value {
    folder(control, sdc).json(&format!("top.v --sdc top.sdc {options}"))
}

/// The first exception of the SDC.
fn audit(control: &str, sdc: &str, options: &str) -> Value {
    let run =
        folder(control, sdc).shell(&format!("truedelay audit top.v --sdc top.sdc {options} --json -")).ok();
    serde_json::from_str::<Value>(&run.stdout).unwrap()["exceptions"][0].clone()
}

fn reason<'a>(result: &'a Value, register: &str) -> Option<&'a str> {
    let mut untracked = result["history"]["untracked"].as_array().unwrap().iter();
    untracked.find(|it| it["name"] == register)?["reason"].as_str()
}

#[test]
fn an_excepted_path_is_timed_with_its_real_delay() {
    let twin = |length| {
        format!("{START} {} {}", COPY.replace(".A(tock)", ".A(away)"), chain("tock", "away", length))
    };
    for exception in
        ["set_false_path -setup", "set_multicycle_path 2", "set_max_delay 8", "set_path_margin -4 -setup"]
    {
        let sdc = format!("{exception} -through far/Y");
        assert_ne!(analyze(&twin(5), &sdc, "--cycles 3")["verdict"], "met", "{sdc}");
        if !exception.contains("margin") {
            assert_eq!(analyze(&twin(1), &sdc, "--cycles 3")["verdict"], "met", "{sdc}");
        }
    }
}

#[test]
fn a_proved_exception_leaves_the_slack_as_it_is() {
    let both = format!("{START} {FINISH}");
    let slack = |sdc: &str| number(&analyze(&both, sdc, "--cycles 3")["slack"]["history"]["lower"]);
    for sdc in [
        "set_multicycle_path 2 -from start",
        "set_false_path -setup -through u3/Y",
        "set_multicycle_path 2 -from phase",
    ] {
        assert!(slack(sdc) >= slack("") && slack("") == 1.0, "{sdc}");
    }
}

#[test]
fn a_late_enable_masks_nothing() {
    let finish =
        |length| format!("{START} {} {}", FINISH.replace("tick", "late"), chain("tick", "late", length));
    let sdc = "set_multicycle_path 2 -from start\nset_max_delay 8 -to finish/E";
    assert_eq!(audit(&finish(4), sdc, "")["verdict"], "proved");
    assert_eq!(audit(&finish(5), sdc, "")["verdict"], "open");
}

#[test]
fn an_input_is_waived_by_any_point_of_its_path() {
    // `start` changes only when `e` was 1, and `finish` loads only when it was 0.
    let control = r"wire was, calm; \$_DFFE_PP_ start (.C(clk), .E(e), .D(d), .Q(a));
        \$_DFF_P_ seen (.C(clk), .D(e), .Q(was)); \$_NOT_ idle (.A(was), .Y(calm));
        \$_DFFE_PP_ finish (.C(clk), .E(calm), .D(slow), .Q(y));";
    assert_eq!(analyze(control, "", "--cycles 3")["verdict"], "met");
    for sdc in
        ["set_false_path -to seen/D", "set_multicycle_path 2 -to seen", "set_false_path -hold -to seen"]
    {
        let result = analyze(control, sdc, "--cycles 3");
        assert_eq!(
            (&result["verdict"], reason(&result, "seen")),
            (&"violated".into(), Some("setup")),
            "{sdc}"
        );
    }
}

#[test]
fn a_path_from_a_waived_input_keeps_its_own_check() {
    let control = format!(
        r"{START} {FINISH} {} \$_DFF_P_ seen (.C(clk), .D(e), .Q()); \$_DFF_P_ last (.C(clk), .D(away), .Q());",
        chain("e", "away", 5)
    );
    assert_eq!(analyze(&control, "set_false_path -to seen", "--cycles 3")["slack"]["history"]["lower"], -1.0);
}

#[test]
fn a_register_whose_hold_is_waived_is_not_tracked() {
    let control = format!("{START} {COPY}");
    let waivers = [
        "set_false_path",
        "set_false_path -hold",
        "set_multicycle_path 1 -hold",
        "set_multicycle_path 0 -setup",
        "set_min_delay -1",
        "set_min_delay 0 -ignore_clock_latency",
        "set_path_margin -1 -hold",
        "set_multicycle_path 2 -setup -to twin; set_multicycle_path 2 -hold",
    ];
    for waiver in waivers {
        let result = analyze(&control, &format!("{waiver} -to twin"), "--cycles 3");
        assert_eq!(
            (&result["verdict"], reason(&result, "twin")),
            (&"violated".into(), Some("hold")),
            "{waiver}"
        );
    }
    for harmless in ["set_min_delay 0", "set_multicycle_path 2 -setup -to twin; set_multicycle_path 1 -hold"]
    {
        assert_eq!(
            analyze(&control, &format!("{harmless} -to twin"), "--cycles 3")["verdict"],
            "met",
            "{harmless}"
        );
    }
    let report =
        folder(&control, "set_false_path -to twin").analyze("top.v --sdc top.sdc --cycles 3").ok().stdout;
    assert!(report.contains("Not tracked (hold: 1), such as copy") && report.contains("-setup"), "{report}");
}

#[test]
fn a_false_path_for_hold_too_is_proved_only_if_its_start_is_still_at_the_capture() {
    let found = audit(&format!("{START} {FINISH}"), "set_false_path -from start", "");
    assert!(found["verdict"] == "assumed" && found["notes"].to_string().contains("add -setup"), "{found}");
    // Of four phases, `start` loads in the first and `finish` in the third.
    let apart = r"wire high, next, first, third; \$_XOR_ carry (.A(high), .B(tick), .Y(next)); \$_DFF_P_ count (.C(clk), .D(next), .Q(high));
        \$_NOR_ one (.A(tick), .B(high), .Y(first)); \$_ANDNOT_ three (.A(high), .B(tick), .Y(third));";
    let control = format!("{apart} {} {}", START.replace("tick", "first"), FINISH.replace("tick", "third"));
    assert_eq!(audit(&control, "set_false_path -from start", "")["verdict"], "proved");
    assert_eq!(analyze(&control, "set_false_path -from start", "--cycles 3")["verdict"], "met");
}

/// A chain of the library's buffers from `{net}0`.
fn buffers(net: &str, count: usize) -> String {
    (0..count).map(|at| format!("BUF {net}_{at} (.A({net}{at}), .Y({net}{}));", at + 1)).collect()
}

/// A design under the propagated clock `c0`, and `hold.lib`, whose DFF has a hold check.
fn with_hold_checks(verilog: &str) -> Folder {
    let folder = Folder::new();
    folder.write("top.v", verilog).write("top.sdc", "create_clock -period 0.6 c0; set_propagated_clock c0");
    let limit = |edge: &str| format!("{edge}_constraint (scalar) {{ values (\"0\"); }}");
    let check = format!(
        "timing () {{ related_pin : CLK; timing_type : hold_rising; {} {} }}",
        limit("rise"),
        limit("fall")
    );
    folder
        .write("hold.lib", folder.read("cells.lib").replacen("pin (D) {", &format!("pin (D) {{ {check}"), 1));
    folder
}

#[test]
fn a_waiver_for_one_start_does_not_hide_a_hold_violation_from_another() {
    // `p` and `q` are equal, so `mask` takes 0 unless one of them wins the race to it.
    let verdict = |skew: usize| {
        let verilog = format!(
            "module top(input c0, d, output y); DFF phase (.CLK(c0), .D(tock), .Q(tick)); INV turn (.A(tick), .Y(tock));
               DFF p (.CLK(c0), .D(tick), .Q(pq)); DFF q (.CLK(c0), .D(tick), .Q(qq)); INV not_q (.A(qq), .Y(qn));
               DFF still (.CLK(c0), .D(1'b0), .Q(zero)); AND2 differ (.A(pq), .B(qn), .Y(odd)); OR2 any (.A(odd), .B(zero), .Y(next));
               DFF mask (.CLK(c{skew}), .D(next), .Q(passes)); DFF start (.CLK(c0), .D(tock), .Q(n0)); {} {}
               AND2 shut (.A(n40), .B(passes), .Y(data)); DFF finish (.CLK(c{skew}), .D(data), .Q(y));
             endmodule",
            buffers("n", 40),
            buffers("c", skew)
        );
        let folder = with_hold_checks(&verilog);
        folder.write("waiver.sdc", "set_false_path -hold -from still -to mask");
        folder.json("top.v --liberty hold.lib --sdc top.sdc --sdc waiver.sdc --cross-check --cycles 4")["verdict"].clone()
    };
    assert_eq!([verdict(0), verdict(12)], ["met", "violated"]);
}

#[test]
fn hold_is_not_shown_where_opensta_disputes_setup() {
    // The false path is right for `finish`, but `start` also races to `near`, whose clock is late.
    let verilog = format!(
        "module top(input c0, d, output y, z); DFF phase (.CLK(c0), .D(tock), .Q(tick)); INV turn (.A(tick), .Y(tock));
           DFF start (.CLK(c0), .D(tock), .Q(n0)); DFF never (.CLK(c0), .D(1'b0), .Q(zero)); {} {}
           AND2 shut (.A(n40), .B(zero), .Y(data)); DFF finish (.CLK(c0), .D(data), .Q(y));
           DFF near (.CLK(c12), .D(n0), .Q(z));
         endmodule",
        buffers("n", 40),
        buffers("c", 12)
    );
    let folder = with_hold_checks(&verilog);
    let verdict = |command: &str| {
        let dispute = "if {[namespace exists ::sta]} {set_clock_uncertainty -setup 0.05 [get_pins near/CLK]}";
        folder.write("claim.sdc", format!("{command} -from start\n{dispute}"));
        let run = folder.shell(
            "truedelay audit top.v --liberty hold.lib --sdc top.sdc --sdc claim.sdc --cross-check --json -",
        );
        serde_json::from_str::<Value>(&run.ok().stdout).unwrap()["exceptions"][0]["verdict"].clone()
    };
    assert_eq!([verdict("set_false_path -setup"), verdict("set_false_path")], ["proved", "assumed"]);
}

#[test]
fn opensta_decides_hold_where_it_runs() {
    let design = |skew: usize| {
        let verilog = format!(
            "module top(input c0, d, output y); DFF phase (.CLK(c0), .D(tock), .Q(tick)); INV turn (.A(tick), .Y(tock));
               DFF start (.CLK(c0), .D(tock), .Q(n0)); DFF never (.CLK(c0), .D(1'b0), .Q(zero)); {} {}
               AND2 shut (.A(n40), .B(zero), .Y(nothing)); OR2 join_ (.A(nothing), .B(n0), .Y(data));
               DFF finish (.CLK(c{skew}), .D(data), .Q(y));
             endmodule",
            buffers("n", 40),
            buffers("c", skew)
        );
        let folder = with_hold_checks(&verilog);
        folder.write("claim.sdc", "set_false_path -from start");
        folder
    };
    let verdict = |skew: usize, options: &str| {
        let command =
            format!("truedelay audit top.v --sdc top.sdc --sdc claim.sdc --liberty {options} --json -");
        serde_json::from_str::<Value>(&design(skew).shell(&command).ok().stdout).unwrap()["exceptions"][0]["verdict"].clone()
    };
    assert_eq!(verdict(0, "hold.lib --cross-check"), "proved");
    // OpenSTA does not run, finds a violation, or has no hold check to make.
    for (skew, options) in [(0, "hold.lib"), (12, "hold.lib --cross-check"), (0, "cells.lib --cross-check")] {
        assert_eq!(verdict(skew, options), "assumed", "{skew} {options}");
    }
}

#[test]
fn a_gate_of_a_latch_and_an_and_goes_by_its_enable() {
    let gated = |enable: &str, latch_clock: &str| {
        format!(
            r"wire on, pulse, seldom, runs; \$_DLATCH_N_ hold (.E({latch_clock}), .D({enable}), .Q(on)); \$_AND_ gate (.A(clk), .B(on), .Y(pulse));
              \$_DLATCH_N_ outer (.E(clk), .D(e), .Q(runs)); \$_AND_ stop (.A(clk), .B(runs), .Y(seldom));
              \$_DFF_P_ start (.C(pulse), .D(d), .Q(a)); \$_DFF_P_ finish (.C(pulse), .D(slow), .Q(y));"
        )
    };
    let sdc = "set_multicycle_path 2 -from start";
    assert_eq!(audit(&gated("tick", "clk"), sdc, "")["verdict"], "proved");
    assert_eq!(audit(&gated("e", "clk"), sdc, "--reset rst_n=0")["verdict"], "refuted");
    // A latch whose own clock stops is open while the gate is.
    assert_eq!(reason(&analyze(&gated("tick", "seldom"), "", "--cycles 3"), "start"), Some("pulses"));
}

/// `start` and `finish` each load by a register that turns over, with its own clock and reset.
fn in_step(second_clock: &str, second_reset: &str) -> String {
    format!(
        r"wire p, pn, q, qn; \$_DFF_PN0_ first (.C(clk), .R(rst_n), .D(pn), .Q(p)); \$_NOT_ flip (.A(p), .Y(pn));
          \$_DFF_PN0_ second (.C({second_clock}), .R({second_reset}), .D(qn), .Q(q)); \$_NOT_ flop (.A(q), .Y(qn)); {} {}",
        START.replace("tick", "p"),
        FINISH.replace("tick", "q")
    )
}

#[test]
fn two_ports_of_one_clock_need_not_pass_the_same_pulses() {
    assert_eq!(analyze(&in_step("clk", "rst_n"), "", "--reset rst_n=0")["verdict"], "met");
    let folder = slow_path(&in_step("other", "rst_n"));
    let sdc = "create_clock -name clk -period 4 {clk other}; set_input_delay 0 -clock clk {d rst_n}";
    assert_eq!(
        folder.write("top.sdc", sdc).json("top.v --sdc top.sdc --reset rst_n=0")["verdict"],
        "violated"
    );
    // The pulses that are left out are the model's, so the trace refutes nothing.
    folder.write("top.sdc", format!("{sdc}\nset_multicycle_path 2 -from start"));
    let report = folder.shell("truedelay audit top.v --sdc top.sdc --reset rst_n=0").ok().stdout;
    assert!(report.contains("1 open") && report.contains("A trace from reset fails, but"), "{report}");
}

#[test]
fn registers_behind_different_pins_of_one_clock_do_not_step_together() {
    let verdict = |second: &str| {
        let gates = r"wire left, right; \$_AND_ g1 (.A(clk), .B(e), .Y(left)); \$_AND_ g2 (.A(clk), .B(other), .Y(right));";
        let control = in_step(second, "rst_n").replace("finish (.C(clk)", &format!("finish (.C({second})"));
        let sdc = "create_generated_clock -name gated -source clk -divide_by 1 [get_pins {g1/Y g2/Y}]
            set_input_delay 0 -clock gated {d rst_n}";
        analyze(&format!("{gates} {}", control.replace(".C(clk)", ".C(left)")), sdc, "--reset rst_n=0")["verdict"].clone()
    };
    assert_eq!([verdict("left"), verdict("right")], ["met", "violated"]);
}

#[test]
fn each_reset_is_released_in_a_cycle_of_its_own() {
    let sdc = "set_multicycle_path 2 -from start";
    assert_eq!(audit(&in_step("clk", "rst_n"), sdc, "--reset rst_n=0")["verdict"], "proved");
    assert_eq!(audit(&in_step("clk", "e"), sdc, "--reset rst_n=0 --reset e=0")["verdict"], "refuted");
}

#[test]
fn a_divided_clock_may_stand_still_in_reset() {
    let folder = slow_path(
        r"wire half, back, mode, kept, an, data; \$_DFF_PN0_ divider (.C(clk), .R(rst_n), .D(back), .Q(half)); \$_NOT_ halve (.A(half), .Y(back));
          \$_AND_ clear (.A(mode), .B(rst_n), .Y(kept)); \$_DFF_P_ setting (.C(half), .D(kept), .Q(mode));
          \$_NOT_ flip (.A(a), .Y(an)); \$_DFF_P_ start (.C(half), .D(an), .Q(a));
          \$_AND_ pass (.A(slow), .B(mode), .Y(data)); \$_DFF_P_ finish (.C(half), .D(data), .Q(y));",
    );
    let sdc =
        "create_clock -period 2 clk; create_generated_clock -name half -source clk -divide_by 2 divider/Q";
    assert_eq!(
        folder.write("top.sdc", sdc).json("top.v --sdc top.sdc --reset rst_n=0")["verdict"],
        "violated"
    );
}

#[test]
fn a_release_takes_as_many_cycles_as_its_path() {
    let control = |length| {
        let stages: String = (1..=4)
            .map(|at| format!(r"\$_DFF_PN0_ stage{at} (.C(clk), .R(rst_n), .D(s{}), .Q(s{at}));", at - 1))
            .collect();
        let start = r"\$_DFF_PN0_ start (.C(clk), .R(far), .D(1'b1), .Q(a));";
        format!(
            "wire s0 = 1'b1; {stages} {} {start} {}",
            chain("rst_n", "far", length),
            FINISH.replace("tick", "s4")
        )
    };
    let verdict = |length| {
        analyze(&control(length), "set_false_path -from rst_n", "--reset rst_n=0")["verdict"].clone()
    };
    assert_eq!([verdict(2), verdict(14)], ["met", "violated"]);
}

#[test]
fn a_reset_from_a_register_acts_at_its_real_time() {
    // `start` loads and is cleared only when `tick` falls, but the clear comes by some buffers.
    let control = |length| {
        let request = r"\$_DFFE_PP_ request (.C(clk), .E(tick), .D(e), .Q(keep));";
        format!(
            r"{request} {} \$_DFFE_PN0P_ start (.C(clk), .R(clear), .E(tick), .D(d), .Q(a)); {FINISH}",
            chain("keep", "clear", length)
        )
    };
    assert_eq!(analyze(&control(3), "", "--cycles 4")["verdict"], "violated");
    // It loads a 1 just when it is cleared, and so ends each cycle at 0.
    let pulse = r"wire keep, stay; \$_NOT_ ask (.A(e), .Y(stay)); \$_DFF_P_ request (.C(clk), .D(stay), .Q(keep));
        \$_DFF_PN0_ start (.C(clk), .R(keep), .D(e), .Q(a)); \$_DFF_P_ finish (.C(clk), .D(slow), .Q(y));";
    assert_eq!(analyze(pulse, "", "--cycles 4")["verdict"], "violated");
    let from_logic = control(1).replace(".Q(keep));", r".Q(k)); \$_AND_ mix (.A(k), .B(d), .Y(keep));");
    assert_eq!(reason(&analyze(&from_logic, "", "--cycles 4"), "start"), Some("asynchronous pins"));
}

#[test]
fn a_reset_from_a_register_needs_an_arc_to_each_output() {
    let verilog = format!(
        "module top(input c0, d, output y); DFF phase (.CLK(c0), .D(tock), .Q(tick)); INV turn (.A(tick), .Y(tock));
           DFF request (.CLK(c0), .D(tick), .Q(keep)); DFFR start (.CLK(c0), .RN(keep), .D(tick), .Q(a), .QN(n0)); {}
           XOR2 both (.A(a), .B(n40), .Y(data)); DFF finish (.CLK(c0), .D(data), .Q(y));
         endmodule",
        buffers("n", 40)
    );
    let folder = with_hold_checks(&verilog);
    let arc = |from: &str, kind: &str| {
        let tables = ["cell_rise", "cell_fall", "rise_transition", "fall_transition"]
            .map(|table| format!("{table} (scalar) {{ values (\"0.1\"); }}"));
        format!("timing () {{ related_pin : {from}; timing_type : {kind}; {} }}", tables.join(" "))
    };
    let untracked = |to_inverse: &str| {
        let (launch, clear) = (arc("CLK", "rising_edge"), arc("RN", "clear"));
        let outputs = format!(
            "pin (QN) {{ direction : output; function : \"IQN\"; {launch} {to_inverse} }} pin (Q) {{ {clear}"
        );
        let library = folder.read("cells.lib");
        let (before, cell) = library.split_at(library.find("cell (DFFR)").unwrap());
        folder.write("two.lib", before.to_owned() + &cell.replacen("pin (Q) {", &outputs, 1));
        reason(&folder.json("top.v --liberty two.lib --sdc top.sdc --cycles 3"), "start").map(str::to_owned)
    };
    assert_eq!(untracked(&arc("RN", "preset")), None);
    assert_eq!(untracked("").as_deref(), Some("asynchronous pins"));
}

#[test]
fn a_right_exception_behind_a_reset_synchroniser_is_proved() {
    let synchroniser = r"wire s0, inner; \$_DFF_PN0_ sync0 (.C(clk), .R(rst_n), .D(1'b1), .Q(s0)); \$_DFF_PN0_ sync1 (.C(clk), .R(rst_n), .D(s0), .Q(inner));";
    let control = format!("{synchroniser} {}", in_step("clk", "rst_n").replace(".R(rst_n)", ".R(inner)"));
    assert_eq!(audit(&control, "set_multicycle_path 2 -from start", "--reset rst_n=0")["verdict"], "proved");
}

#[test]
fn an_untracked_register_refutes_nothing() {
    // `twin` is `tick` all the same, but it has a set too.
    let both = r"wire copy; \$_DFFSR_PPP_ twin (.C(clk), .S(other), .R(e), .D(tock), .Q(copy));";
    let control = format!("{both} {START} {}", FINISH.replace("tick", "copy"));
    assert_eq!(audit(&control, "set_multicycle_path 2 -from start", "--reset rst_n=0")["verdict"], "open");
}

#[test]
fn a_miss_over_two_cycles_is_shown_per_cycle_and_in_all() {
    let folder = slow_path(&format!("{START} {FINISH}"));
    let report = folder.analyze("top.v --period 2 --cycles 3 --json result.json").ok().stdout;
    assert!(
        report.contains("true slack -1 units per cycle")
            && report.contains("2 cycles, and misses by 2 units"),
        "{report}"
    );
    let result: Value = serde_json::from_str(&folder.read("result.json")).unwrap();
    assert_eq!(
        [number(&result["history"]["path_miss"]["by"]), number(&result["history"]["path_miss"]["cycles"])],
        [2.0, 2.0]
    );
}

#[test]
fn a_sign_off_sdc_says_what_it_rests_on() {
    let folder = Folder::new();
    for (model, words) in
        [("--cycles 2", "with 2 cycles of history"), ("--reset rst_n=0", "8 cycles with rst_n=0")]
    {
        folder.analyze(&format!("{} {model} --write-signoff-sdc credits.sdc", super::SLOW_ENABLE)).ok();
        assert!(
            folder.read("credits.sdc").replace("\n# ", " ").contains(words),
            "{}",
            folder.read("credits.sdc")
        );
    }
}
