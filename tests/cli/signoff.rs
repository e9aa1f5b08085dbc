//! `truedelay signoff`: every corner, and every kind of check.

mod fixes;
mod jobs;

use serde_json::json;

use crate::support::*;

const ROUTED: &str = "routed.v --sdc routed.sdc --corner typical=cells.lib,routed.spef";
const SHIFT: &str = "top.v --sdc top.sdc --corner typical=cells.lib";

/// The routed example, with hold times and a slow library.
fn routed() -> Folder {
    let folder = Folder::new();
    folder
        .write("slow.lib", with_hold(&slow_library()))
        .write("cells.lib", with_hold(&folder.read("cells.lib")));
    folder
}

/// Three registers in a row. The second one's clock comes by `skew` buffers.
fn shift_register(skew: usize) -> Folder {
    let folder = routed();
    let buffers: String = (0..skew).map(|at| format!("BUF b{at} (.A(c{at}), .Y(c{}));\n", at + 1)).collect();
    let netlist = format!(
        "module top (input c0, output y); {buffers} INV turn (.A(q), .Y(d));
           DFF first (.CLK(c0), .D(d), .Q(q)); DFF second (.CLK(c{skew}), .D(q), .Q(z));
           XOR2 both (.A(q), .B(z), .Y(e)); DFF third (.CLK(c0), .D(e), .Q(y)); endmodule"
    );
    folder.write("top.v", netlist).write("top.sdc", "create_clock -period 2 c0; set_propagated_clock c0\n");
    folder
}

fn status(folder: &Folder, arguments: &str) -> Option<i32> {
    folder.shell(&format!("truedelay signoff {arguments} --fail-on-violation")).status
}

#[test]
fn each_corner_has_opensta_s_slacks_and_a_slow_one_alone_fails_the_design() {
    let folder = routed();
    let both = format!("{ROUTED} --corner slow=routed.spef,slow.lib");
    let result = folder.signoff(&both);
    assert_eq!(verdicts(&result), ["violated", "met", "violated"]);
    for (corner, library) in result["corners"].as_array().unwrap().iter().zip(["cells.lib", "slow.lib"]) {
        let commands = "source routed.sdc; read_spef routed.spef";
        let setup = worst(&folder.opensta(&[library], "routed.v", "routed", commands));
        let hold = worst(&folder.opensta_hold(&[library], "routed.v", "routed", commands));
        assert!((number(&corner["sta_setup_slack"]) - 1000.0 * setup).abs() < 1.0, "{library}");
        assert!((number(&corner["hold_slack"]) - 1000.0 * hold).abs() < 1.0, "{library}");
        assert!(number(&corner["setup_slack"]) > number(&corner["sta_setup_slack"]) + 300.0);
    }
    assert_eq!([status(&folder, ROUTED), status(&folder, &both)], [Some(0), Some(1)]);
}

#[test]
fn a_design_that_fails_only_hold_is_violated() {
    assert_eq!(shift_register(0).signoff(SHIFT)["verdict"], "met");
    let folder = shift_register(6);
    let corner = &folder.signoff(SHIFT)["corners"][0];
    assert_eq!(
        corner["checks"],
        json!({"setup": "met", "hold": "violated", "clock_limits": "met", "exceptions": null})
    );
    assert_eq!(
        (&corner["verdict"], &corner["hold_violations"][0]["name"]),
        (&json!("violated"), &json!("second/D"))
    );

    let analysis = folder.analyze("top.v --sdc top.sdc --liberty cells.lib --fail-on-violation").ok().stdout;
    assert!(analysis.lines().last().unwrap().starts_with("Hold is not checked"), "{analysis}");
}

#[test]
fn a_design_that_fails_only_a_pulse_width_is_violated() {
    let folder = shift_register(0);
    let limited =
        folder.read("cells.lib").replace("clock : true;", "clock : true; min_pulse_width_high : 1.2;");
    let corner = &folder.write("cells.lib", limited).signoff(SHIFT)["corners"][0];
    assert_eq!(
        corner["checks"],
        json!({"setup": "met", "hold": "met", "clock_limits": "violated", "exceptions": null})
    );
    assert_eq!((&corner["verdict"], number(&corner["clock_limit_slack"])), (&json!("violated"), -200.0));
}

#[test]
fn without_opensta_hold_is_not_checked_and_the_verdict_is_open() {
    let folder = shift_register(0);
    let tools = "mkdir bin; ln -s $(command -v tclsh truedelay) bin; unset TRUEDELAY_STA; PATH=$PWD/bin";
    let run = folder.shell(&format!("{tools} truedelay signoff {SHIFT} --fail-on-violation"));
    assert!(
        run.status == Some(3) && run.stdout.contains("hold is not checked"),
        "{}{}",
        run.stdout,
        run.stderr
    );
}

#[test]
fn pins_beyond_a_limit_and_unconstrained_endpoints_are_listed_and_fail_only_strict() {
    let folder = routed();
    folder.write(
        "cells.lib",
        folder.read("cells.lib").replace("delay_model", "default_fanout_load : 1; delay_model"),
    );
    let limits = "set_max_transition 0.06 [current_design]; set_max_capacitance 0.008 [current_design]
        set_max_fanout 2 [current_design]\n";
    folder.write("routed.sdc", folder.read("routed.sdc").replace("set_output_delay", "# ") + limits);
    let corner = &folder.signoff(ROUTED)["corners"][0];
    assert_eq!((&corner["verdict"], &corner["unconstrained"]), (&json!("met"), &json!(["y"])));
    let kinds = if opensta_is_old() { json!(["slew"]) } else { json!(["slew", "capacitance", "fanout"]) };
    assert_eq!(corner["checked_limits"], kinds);
    let listed = corner["limit_violations"].as_array().unwrap();
    assert!(listed.iter().all(|pin| number(&pin["value"]) > number(&pin["limit"])));
    for (kind, limit) in kinds.as_array().unwrap().iter().zip([60.0, 8.0, 2.0]) {
        let is_listed =
            listed.iter().any(|pin| pin["check"] == *kind && (number(&pin["limit"]) - limit).abs() < 0.01);
        assert!(is_listed, "no {kind} in {listed:?}");
    }
    assert_eq!(status(&folder, &format!("{ROUTED} --strict")), Some(3));
}

#[test]
fn with_history_a_wrong_exception_is_a_violation() {
    let folder = Folder::new();
    let design = "exceptions.json --sdc exceptions.sdc --corner typical=cells.lib";
    assert!(folder.signoff(design)["corners"][0]["audit"].is_null());
    let result = folder.signoff(&format!("{design} --reset rst_n=0"));
    assert_eq!(verdicts(&result), ["violated"; 2]);
    assert_eq!(result["corners"][0]["checks"]["exceptions"], "violated");
    assert_eq!(result["corners"][0]["audit"]["exceptions"][0]["verdict"], "proved");
}

#[test]
fn a_register_that_fails_hold_is_not_tracked() {
    let untracked = |skew: usize| {
        let result = shift_register(skew).signoff(&format!("{SHIFT} --cycles 2"));
        let registers = result["corners"][0]["analysis"]["history"]["untracked"].as_array().unwrap().clone();
        Vec::from_iter(registers.iter().filter(|it| it["reason"] == "hold").map(|it| it["name"].clone()))
    };
    assert!(untracked(0).is_empty());
    assert_eq!(untracked(6), ["second"]);
}

#[test]
fn the_page_has_the_corners_and_a_histogram_for_each() {
    let folder = routed();
    let run = folder.shell(&format!("truedelay signoff {ROUTED} --corner 'a<b=slow.lib' --html -")).ok();
    assert_eq!(run.stdout.matches("<svg").count(), 2);
    assert!(
        run.stdout.contains("<td>a&lt;b</td>") && run.stdout.contains("<code>") && !run.stdout.contains('`')
    );
}

#[test]
fn bad_corners_are_refused_and_earlier_output_is_kept() {
    let folder = routed();
    folder.write("old.json", "earlier");
    for (corners, parts) in [
        ("", &["no corner"][..]),
        ("--corner a=cells.lib --corner a=slow.lib", &["two corners"]),
        ("--corner a=routed.spef", &["no Liberty"]),
        ("--corner a=cells.lib,routed.v", &["routed.v"]),
        ("--corner a=missing.lib", &["missing.lib"]),
        ("--corner a=slow.lib --html slow.lib", &["both an input and an output"]),
    ] {
        folder
            .shell(&format!("truedelay signoff routed.v --sdc routed.sdc --json old.json {corners}"))
            .refused(parts);
    }
    assert_eq!(folder.read("old.json"), "earlier");
}
