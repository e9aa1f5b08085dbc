//! The LibreLane steps, under the real package.

use serde_json::{Value, json};

use super::{parsed, two_cycles};
use crate::support::*;

/// The routed example as the state's netlist, with two corners.
fn design() -> Folder {
    let folder = Folder::new();
    folder.write("slow.lib", slow_library()).write("netlist.v", folder.read("routed.v"));
    folder
}

fn run(folder: &Folder, config: Value) -> Run {
    let mut python = folder.command(project("target/venv/bin/python"));
    python.env("PYTHONPATH", project("flows/librelane")).env("PYTHONDONTWRITEBYTECODE", "1");
    python.arg(project("tests/fixtures/librelane_flow.py")).arg(config.to_string()).output().unwrap().into()
}

fn metrics(folder: &Folder, config: Value) -> Value {
    serde_json::from_str(run(folder, config).ok().stdout.lines().last().unwrap()).unwrap()
}

#[test]
fn every_corner_is_analysed_with_the_fallback_sdc() {
    let folder = design();
    let both = metrics(&folder, json!({"CLOCK_PERIOD": 1.0}));
    let slack = |name: &str| number(&both[format!("truedelay__{name}")]);
    assert!(
        slack("sta__setup__ws__corner:nom_tt") < 0.0 && slack("setup__ws__corner:nom_tt") > 0.0,
        "{both}"
    );
    assert!(slack("setup__ws") < 0.0 && slack("setup__ws") == slack("setup__ws__corner:nom_ss"), "{both}");

    let failed = run(&folder, json!({"CLOCK_PERIOD": 1.0, "TRUEDELAY_FAIL_ON_VIOLATION": true}));
    assert!(
        failed.status == Some(1) && failed.stderr.contains("not met at: nom_ss (violated)"),
        "{}",
        failed.stderr
    );
}

#[test]
fn after_routing_it_takes_the_spef_the_pnr_sdc_and_propagated_clocks() {
    let folder = design();
    let config = json!({"TRUEDELAY_CORNERS": ["nom_tt"], "PNR_SDC_FILE": "dir::pnr.sdc"});
    // The output's slack shrinks with the clock's latency, and the SDC uses one of the older names.
    folder.write(
        "pnr.sdc",
        "create_clock -name clk -period 2 clk\nset_output_delay [expr 17 * $::env(IO_PCT)] -clock clk y\n",
    );
    let mut too_early = config.clone();
    too_early["TRUEDELAY_ROUTED"] = json!(true);
    assert!(run(&folder, too_early).stderr.contains("There is no SPEF"));
    assert!(number(&metrics(&folder, config.clone())["truedelay__setup__ws"]) > 0.0);

    folder.write("netlist.spef", folder.read("routed.spef"));
    let commands = "set ::env(IO_PCT) 0.1; source pnr.sdc; set_propagated_clock clk; read_spef routed.spef";
    let expected = worst(&folder.opensta(&["cells.lib"], "routed.v", "routed", commands));
    let slack = number(&metrics(&folder, config)["truedelay__setup__ws"]);
    assert!(expected < -0.05 && (slack - expected).abs() < 0.001, "{slack} against {expected}");
}

#[test]
fn a_macro_is_timed_by_its_netlist_or_is_a_black_box() {
    let folder = design();
    let top = "module top (clk, next_phase, x, y, z); input clk, next_phase; input [3:0] x; output y, z;
        routed core (.clk(clk), .next_phase(next_phase), .x(x), .y(y)); analog pll (.i(y), .o(z)); endmodule";
    let views = json!({"gds": ["dir::empty"], "lef": ["dir::empty"]});
    let mut timed = views.clone();
    timed["nl"] = json!(["dir::routed.v"]);
    timed["spef"] = json!({"*": ["dir::routed.spef"]});
    timed["instances"] = json!({"core": {"location": [0, 0], "orientation": "N"}});
    let macros = json!({"routed": timed, "analog": views});
    let config = json!({"DESIGN_NAME": "top", "TRUEDELAY_CORNERS": ["nom_tt"], "TRUEDELAY_CYCLES": 1, "MACROS": macros});
    run(folder.write("netlist.v", top), config).ok();
    let result = parsed(&folder, "runs/run/1-truedelay-analyze/nom_tt.json");
    assert_eq!(result["delays"], "spef");
    assert_eq!(result["signoff"], "history");
    assert!(endpoint_slacks(&result, "/sta").contains_key("core/_25_/D"));
}

#[test]
fn the_audit_step_counts_the_exceptions_that_are_not_proved() {
    let folder = design();
    let config = json!({"STEP": "Truedelay.Audit", "PNR_SDC_FILE": "dir::pnr.sdc"});
    for (period, open) in [(1.1, 0.0), (0.4, 1.0)] {
        folder.write("pnr.sdc", two_cycles(period));
        assert_eq!(metrics(&folder, config.clone())["truedelay__audit__open__count"], open);
    }
}

#[test]
fn the_sdc_sees_what_the_flow_s_own_steps_give_it() {
    let folder = design();
    let checks = "foreach name {STEP_DIR SCRIPTS_DIR TECH_LEF CURRENT_NL} {if {![file exists $::env($name)]} {error $name}}";
    folder.write("pnr.sdc", format!("{checks}\ncreate_clock -name $::env(STEP_ID) -period 9 clk\n"));
    metrics(&folder, json!({"TRUEDELAY_CORNERS": ["nom_tt"], "PNR_SDC_FILE": "dir::pnr.sdc"}));
    assert_eq!(
        parsed(&folder, "runs/run/1-truedelay-analyze/nom_tt.json")["critical_clock"],
        "Truedelay.Analyze"
    );
}

/// A finished run of the sign-off step on the routed example, with the flow's own SDC. Returns its metrics.
fn finished_run(folder: &Folder) -> Value {
    folder
        .write("slow.lib", with_hold(&slow_library()))
        .write("cells.lib", with_hold(&folder.read("cells.lib")));
    folder.write("netlist.spef", folder.read("routed.spef"));
    metrics(folder, json!({"STEP": "Truedelay.Signoff", "CLOCK_PERIOD": 1.5, "IO_DELAY_CONSTRAINT": 20}))
}

#[test]
fn a_finished_run_is_signed_off_as_from_inside_the_flow_even_if_it_has_moved() {
    let folder = design();
    let inside = finished_run(&folder);
    folder.shell("mkdir moved; mv runs *.lib netlist.* moved").ok();
    let result = folder.signoff("--librelane moved/runs/run");
    assert_eq!(verdicts(&result), ["violated", "met", "violated"]);
    for corner in result["corners"].as_array().unwrap() {
        assert_eq!(corner["analysis"]["delays"], "spef");
        for (key, metric) in
            [("setup_slack", "setup"), ("sta_setup_slack", "sta__setup"), ("hold_slack", "hold")]
        {
            let metric = format!("truedelay__{metric}__ws__corner:{}", corner["name"].as_str().unwrap());
            assert!((number(&corner[key]) - 1000.0 * number(&inside[&metric])).abs() < 0.01, "{metric}");
        }
    }
}

#[test]
fn a_run_that_is_unfinished_or_of_another_version_is_refused() {
    let folder = design();
    finished_run(&folder);
    for (change, cause) in [
        ("rm -r final", "not finished"),
        ("mkdir 2-openroad-stapostpnr", "2-openroad-stapostpnr has not ended"),
        (r#"sed -i 's/"librelane_version": "3/"librelane_version": "4/' resolved.json"#, "version"),
        ("truncate -s 500 resolved.json", "resolved.json"),
        ("rm resolved.json", "no LibreLane run"),
    ] {
        folder.shell(&format!("rm -rf runs/copy; cp -r runs/run runs/copy; cd runs/copy; {change}")).ok();
        folder.shell("truedelay signoff --librelane runs/copy").refused(&["runs/copy", cause]);
    }
}

#[test]
fn discovered_paths_reach_later_steps_by_the_line_that_the_manual_gives() {
    let folder = design();
    folder.synthesize("slow_enable", "cells.lib").write("netlist.v", folder.read("slow_enable.gates.v"));
    let manual = project_text("docs/librelane.md");
    let lines = manual.split("```tcl\n").nth(1).unwrap().split("```").next().unwrap();
    folder.write("pnr.sdc", format!("{}{lines}", super::FAST_CLOCK));
    let config = json!({
        "STEP": "Truedelay.Discover Truedelay.Analyze Truedelay.Audit", "DESIGN_NAME": "slow_enable", "PNR_SDC_FILE": "dir::pnr.sdc",
        "TRUEDELAY_CORNERS": ["nom_tt"], "TRUEDELAY_AUDIT_ARGS": ["--any-delays"], "TRUEDELAY_FAIL_ON_VIOLATION": true,
    });
    let metrics = metrics(&folder, config);
    assert!(
        metrics["truedelay__multicycle__count"] == 1.0 && number(&metrics["truedelay__sta__setup__ws"]) > 0.0,
        "{metrics}"
    );
    assert!(number(&folder.signoff("--librelane runs/run")["corners"][0]["sta_setup_slack"]) > 0.0);
}
