//! `--cross-check`: the worse timer stands, and an OpenSTA that gives no result is an error.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::support::*;

const RUN: &str = "routed.v --liberty cells.lib --sdc routed.sdc --cross-check";

/// The example, with more constraints that only OpenSTA carries out, or only truedelay.
fn disagreeing(for_opensta: &str, for_truedelay: &str) -> Folder {
    let folder = Folder::new();
    let choice = format!("if {{[namespace exists ::sta]}} {{{for_opensta}}} else {{{for_truedelay}}}\n");
    folder.write("routed.sdc", folder.read("routed.sdc") + &choice);
    folder
}

fn differing<'a>(result: &'a Value, name: &str) -> &'a Value {
    let all = result["cross_check"]["differing"].as_array().unwrap();
    all.iter().find(|each| each["name"] == name).unwrap_or_else(|| panic!("no {name} in {all:?}"))
}

#[track_caller]
fn assert_close(value: &Value, expected: f64) {
    assert!((number(value) - expected).abs() < 0.05, "{value} is not {expected}");
}

#[test]
fn timers_that_agree_change_nothing() {
    let folder = Folder::new();
    let plain = folder.json(&RUN.replace(" --cross-check", ""));
    let checked = folder.json(RUN);
    assert_eq!(plain["cross_check"], Value::Null);
    assert_eq!(checked["slack"], plain["slack"]);
    assert_eq!(checked["warnings"], json!([]));
    assert_eq!(checked["cross_check"]["endpoints"], 7);
    assert_eq!(checked["cross_check"]["differing"], json!([]));
    assert!(number(&checked["cross_check"]["hold_slack"]) > 0.0);
}

#[test]
fn a_worse_opensta_decides_every_figure_with_no_credit() {
    let plain = Folder::new().json(RUN);
    let expected = number(&plain["slack"]["sta"]) - 300.0;
    assert!(
        expected < 0.0 && number(&plain["slack"]["floating"]["lower"]) > 300.0,
        "the credit would hide it"
    );

    let folder = disagreeing("set_clock_uncertainty -setup 0.3 [get_clocks clk]", "");
    let run =
        folder.analyze(&format!("{RUN} --fail-on-violation --json r.json --write-signoff-sdc credits.sdc"));
    assert_eq!(run.status, Some(1), "{}", run.stderr);
    assert!(run.stdout.contains("Differences from OpenSTA") && run.stdout.contains("OpenSTA's worse slack"));
    assert!(!folder.read("credits.sdc").contains("_25_"));

    let result: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
    for figure in ["/sta", "/floating/lower", "/floating/upper", "/transition/lower"] {
        assert_close(result["slack"].pointer(figure).unwrap(), expected);
    }
    assert_close(
        &result["clocks"][0]["shortest_period"]["true"],
        number(&result["clocks"][0]["period"]) - expected,
    );
    assert_close(&differing(&result, "_25_/D")["opensta_slack"], expected);
    assert_eq!(differing(&result, "_25_/D")["slack"], plain["slack"]["sta"]);
}

#[test]
fn an_endpoint_that_only_opensta_times_takes_its_slack() {
    let half_cycle = "set_output_delay 0.5 -clock clk -clock_fall [all_outputs]";
    for hidden in ["set_false_path -to y", "set_false_path -from [all_clocks]", "set_case_analysis 0 _25_/Q"]
    {
        let result =
            disagreeing(half_cycle, hidden).json(&format!("{RUN} --html r.html --write-sdc false.sdc"));
        let slack = number(&differing(&result, "y")["opensta_slack"]);
        assert_eq!(differing(&result, "y")["slack"], Value::Null);
        assert_eq!(result["verdict"], "violated");
        assert_eq!(result["untimed"], json!([]));
        assert_close(&result["slack"]["floating"]["lower"], slack);
        let clock = &result["clocks"][0];
        assert_close(&clock["shortest_period"]["true"], number(&clock["period"]) - 2.0 * slack);
    }
}

#[test]
fn where_we_are_worse_our_slack_stands_and_is_listed() {
    let result = disagreeing("", "set_output_delay 2 -clock clk y").json(RUN);
    assert_eq!(differing(&result, "y")["adopted"], false);
    assert_eq!(differing(&result, "y")["slack"], result["slack"]["sta"]);
    assert_eq!(result["verdict"], "violated");
}

#[test]
fn a_hold_violation_is_reported_and_fails_strict() {
    let folder = Folder::new();
    folder.write("routed.sdc", folder.read("routed.sdc") + "set_output_delay -min -1 -clock clk y\n");
    let run = folder.analyze(&format!("{RUN} --fail-on-violation")).ok();
    assert!(run.stdout.replace('\n', " ").contains("ps, which is VIOLATED"), "{}", run.stdout);
    assert_eq!(folder.analyze(&format!("{RUN} --fail-on-violation --strict")).status, Some(1));
}

#[test]
fn a_period_and_a_hierarchical_json_netlist_reach_opensta() {
    let folder = Folder::new();
    for constraints in ["--period 2ns", "--sdc shared_datapath.sdc"] {
        let result =
            folder.json(&format!("shared_datapath.json --liberty cells.lib {constraints} --cross-check"));
        assert_eq!(result["cross_check"]["endpoints"], result["endpoints"].as_array().unwrap().len());
        assert_eq!(result["cross_check"]["differing"], json!([]));
        assert_eq!(result["warnings"], json!([]));
    }
}

#[test]
fn an_error_of_opensta_s_is_ours() {
    disagreeing("no_such_command", "").analyze(RUN).refused(&["OpenSTA", "routed.sdc", "no_such_command"]);
}

#[test]
fn what_the_sdc_prints_is_no_error() {
    let result = disagreeing("puts {Error: none}", "").json(RUN);
    assert_eq!(result["verdict"], "met");
}

/// Runs with a shell script in place of `sta`. An earlier result must outlive its failure.
fn with_program(folder: &Folder, script: &str, options: &str) -> Run {
    folder.write("program", format!("#!/bin/sh\n{script}\n")).write("r.json", "earlier");
    fs::set_permissions(folder.path("program"), fs::Permissions::from_mode(0o755)).unwrap();
    let run =
        folder.shell(&format!("TRUEDELAY_STA=./program truedelay analyze {RUN} --json r.json {options}"));
    assert_eq!(folder.read("r.json"), "earlier");
    run
}

#[test]
fn an_sta_that_is_missing_fails_or_prints_nothing_is_refused() {
    let folder = Folder::new();
    let missing = folder.shell(&format!("TRUEDELAY_STA=no-such-sta truedelay analyze {RUN}"));
    missing.refused(&["no-such-sta", "install it (the `opensta` package)"]);
    with_program(&folder, "echo out of licences; exit 7", "").refused(&["exit status: 7", "out of licences"]);
    with_program(&folder, "exit 0", "").refused(&["ended early", "printed nothing"]);
    with_program(&folder, "sta \"$@\"; exit 1", "").refused(&["exit status: 1"]);
    with_program(&folder, "sta \"$@\"; echo 'Error: late'", "").refused(&["Error: late"]);
}

#[test]
fn an_sta_that_hangs_is_ended_at_the_time_limit_with_all_that_it_started() {
    let folder = Folder::new();
    let script = format!("sleep 1000 & echo $! > '{}'; wait", folder.path("pid").display());
    with_program(&folder, &script, "--time-limit 1").refused(&["OpenSTA", "time limit"]);
    let ended = "while grep -qs '^State:.[RSD]' /proc/$(cat pid)/status; do sleep 0.05; done";
    folder.write("ended.sh", ended).shell("timeout 20 sh ended.sh").ok();
}

#[test]
fn a_message_that_is_not_known_to_be_harmless_leaves_the_verdict_open() {
    let result = disagreeing("set_load 0 [get_ports only_there]", "").json(RUN);
    assert!(result["verdict"] == "open" && warns(&result, "only_there"), "{}", result["warnings"]);
    let in_both = "set_load 0 [get_ports nowhere]";
    assert_eq!(disagreeing(in_both, in_both).json(RUN)["verdict"], "met");

    let folder = Folder::new();
    folder.write("cells.lib", folder.read("cells.lib").replacen("area : ", "dont_use : perhaps; area : ", 1));
    let result = folder.json(RUN);
    assert!(result["verdict"] == "open" && warns(&result, "cells.lib"), "{}", result["warnings"]);
}

#[test]
fn an_audit_proves_nothing_where_opensta_is_worse_or_in_doubt() {
    let verdict = |for_opensta: &str| {
        let folder = disagreeing(for_opensta, "");
        folder.write("routed.sdc", folder.read("routed.sdc") + "set_multicycle_path 2 -setup -to _25_/D\n");
        let audit =
            "truedelay audit routed.v --liberty cells.lib --sdc routed.sdc --spef routed.spef --json -";
        serde_json::from_str::<Value>(&folder.shell(audit).ok().stdout).unwrap()["exceptions"][0]["verdict"]
            .clone()
    };
    assert_eq!(verdict(""), "proved");
    assert_eq!(verdict("set_clock_uncertainty -setup 0.5 [get_clocks clk]"), "open");
    assert_eq!(verdict("set_load 0 [get_ports only_there]"), "open");
}
