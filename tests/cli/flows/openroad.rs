//! The targets for OpenROAD-flow-scripts, on a results folder that is laid out as the flow's.

use super::{add_launcher, parsed, two_cycles};
use crate::support::*;

/// The flow's variables, and the routed example as the result of both stages.
fn results() -> Folder {
    let folder = Folder::new();
    let variables = "SHELL = /usr/bin/env bash\n.SHELLFLAGS = -o pipefail -c\nLIB_FILES = cells.lib.gz
RESULTS_DIR = ./results\nREPORTS_DIR = ./reports\nLOG_DIR = ./logs\nPLATFORM_DIR = platform\nDESIGN_NAME = routed
PYTHON_EXE = python3\nOPENSTA_EXE = sta\nSLOW_LIB_FILES = slow.lib\nFAST_LIB_FILES = cells.lib\n";
    folder.write("Makefile", variables).shell("gzip -k cells.lib").ok();
    for file in ["1_2_yosys.v", "1_2_yosys.sdc", "6_final.v", "6_final.sdc", "6_final.spef"] {
        let extension = file.rsplit('.').next().unwrap();
        folder.write(&format!("results/{file}"), folder.read(&format!("routed.{extension}")));
    }
    folder
}

fn make(folder: &Folder, arguments: &str) -> Run {
    folder.shell(&format!(
        "make -f Makefile -f {} {arguments}",
        project("flows/openroad/truedelay.mk").display()
    ))
}

/// Whether a stage's STA metric is OpenSTA's worst slack after some commands.
fn has_opensta_s_slack(folder: &Folder, metrics: &str, key: &str, commands: &str) -> bool {
    let expected = worst(&folder.opensta(&["cells.lib"], "routed.v", "routed", commands));
    (number(&parsed(folder, metrics)[key]) - expected).abs() < 0.001
}

#[test]
fn both_stages_have_opensta_s_slack_with_the_platform_s_derates() {
    let folder = results();
    folder.write("platform/derate.tcl", "set_timing_derate -late 1.1\n");
    make(&folder, "truedelay_synth truedelay_final").ok();
    let sdc = "source routed.sdc; source platform/derate.tcl";
    let routed = format!("{sdc}; read_spef routed.spef");
    assert!(has_opensta_s_slack(&folder, "logs/1_truedelay.json", "synth__truedelay__sta__setup__ws", sdc));
    assert!(has_opensta_s_slack(
        &folder,
        "logs/6_truedelay.json",
        "finish__truedelay__sta__setup__ws",
        &routed
    ));
    assert!(number(&parsed(&folder, "logs/6_truedelay.json")["finish__truedelay__setup__ws"]) > 0.0);
    assert!(folder.read("results/6_truedelay_signoff.sdc").contains("set_max_delay"));
    assert!(folder.read("results/1_truedelay_false_paths.sdc").contains("False paths written"));
    assert!(make(&folder, "truedelay_synth").ok().stdout.contains("Nothing to be done"));
    make(&folder, "truedelay_synth TRUEDELAY_CYCLES=2").ok();
    assert_eq!(parsed(&folder, "reports/1_truedelay.json")["history"]["cycles"], 2);
}

#[test]
fn there_is_no_sign_off_without_parasitics() {
    let folder = results();
    folder.shell("rm results/6_final.spef").ok();
    let run = make(&folder, "truedelay_final");
    assert!(run.status == Some(2) && run.stderr.contains("6_final.spef"), "{}", run.stderr);
}

#[test]
fn every_corner_is_signed_off_and_the_worst_decides() {
    let folder = results();
    add_launcher(&folder);
    folder.write("slow.lib", folder.read("cells.lib").replace("0.0020", "0.0200"));
    let corners = "-j2 truedelay_final CORNERS='slow fast' TRUEDELAY_LAUNCHER='sh launcher'";
    make(&folder, corners).ok();
    assert_eq!(folder.read("launched").lines().count(), 2);
    for _ in 0..2 {
        let run = make(&folder, &format!("{corners} TRUEDELAY_FLAGS=--fail-on-violation"));
        assert!(
            run.status == Some(2) && run.stdout.contains("slow.rpt:Timing is VIOLATED"),
            "{}",
            run.stdout
        );
    }
    let metrics = parsed(&folder, "logs/6_truedelay.json");
    assert_eq!(metrics["finish__truedelay__setup__ws"], metrics["finish__truedelay__setup__ws__corner:slow"]);
    assert_eq!(metrics["finish__truedelay__met__corner:fast"], 1);
    assert_eq!(metrics["finish__truedelay__met"], 0);
}

#[test]
fn a_design_that_openroad_synthesised_is_taken_from_its_database() {
    let folder = results();
    folder.write("results/1_synth.odb", "").write("results/1_synth.sdc", "");
    let plan = make(&folder, "-n truedelay_synth SYNTH_USE_SYN=1 OPENROAD_CMD=openroad").ok().stdout;
    assert!(
        plan.contains("1_synth.odb") && plan.contains("results/1_synth.sdc") && !plan.contains("1_2_yosys"),
        "{plan}"
    );
}

#[test]
fn the_audit_target_judges_the_exceptions_at_the_first_corner() {
    let folder = results();
    folder.write("slow.lib", folder.read("cells.lib").replace("0.0020", "0.0200"));
    folder.write("results/1_2_yosys.sdc", two_cycles(0.8));
    make(&folder, "truedelay_audit CORNERS='fast slow'").ok();
    assert_eq!(parsed(&folder, "reports/1_truedelay_audit.json")["exceptions"][0]["verdict"], "proved");
    let run = make(&folder, "truedelay_audit CORNERS='slow fast' TRUEDELAY_AUDIT_FLAGS=--fail-on-violation");
    assert!(run.status == Some(2) && run.stdout.contains(".sdc:8: open"), "{}", run.stdout);
}

#[test]
fn the_flow_s_own_programs_are_found() {
    let folder = results();
    folder.shell("mkdir bin; touch bin/{openroad,yosys,yosys-abc}; chmod +x bin/*").ok();
    let flow = "OPENSTA_EXE=$PWD/bin/sta OPENROAD_EXE=$PWD/bin/openroad YOSYS_EXE=$PWD/bin/yosys";
    let plan = make(&folder, &format!("-n truedelay_final TRUEDELAY_STA= TRUEDELAY_ABC= {flow}")).ok().stdout;
    for (variable, program) in [("STA", "openroad"), ("ABC", "yosys-abc")] {
        assert!(
            plan.contains(&format!(
                "TRUEDELAY_{variable}={}",
                folder.path(&format!("bin/{program}")).display()
            )),
            "{plan}"
        );
    }
}

#[test]
fn the_signoff_target_fails_unless_every_corner_is_met() {
    let folder = results();
    folder.write("slow.lib", slow_library());
    make(&folder, "truedelay_signoff").ok();
    assert!(make(&folder, "truedelay_signoff").ok().stdout.contains("Nothing to be done"));
    let run = make(&folder, "truedelay_signoff CORNERS='slow fast'");
    assert!(run.status == Some(2) && run.stdout.contains("Timing is VIOLATED at slow."), "{}", run.stdout);
    assert_eq!(parsed(&folder, "reports/6_truedelay_signoff.json")["corners"][1]["verdict"], "met");
}

#[test]
fn discovered_paths_go_to_the_floorplan_once_and_are_audited_on_the_final_netlist() {
    let folder = results();
    folder
        .synthesize("slow_enable", "cells.lib")
        .write("results/1_2_yosys.sdc", super::FAST_CLOCK)
        .write("results/1_synth.sdc", super::FAST_CLOCK);
    folder.shell("cp slow_enable.gates.v results/1_2_yosys.v; cp slow_enable.gates.v results/6_final.v").ok();
    for flags in ["", "TRUEDELAY_DISCOVER_FLAGS=--cycles=2"] {
        make(&folder, &format!("truedelay_discover DESIGN_NAME=slow_enable {flags}")).ok();
        assert_eq!(folder.read("results/1_synth.sdc").matches("2 -setup").count(), 1);
    }
    for (multiplier, status) in [("2 -setup", 0), ("3 -setup", 2)] {
        folder
            .write("results/6_final.sdc", folder.read("results/1_synth.sdc").replace("2 -setup", multiplier));
        assert_eq!(make(&folder, "-B truedelay_audit_final DESIGN_NAME=slow_enable").status, Some(status));
    }
}
