//! `audit --any-delays`, and constraints as designers write them.

use serde_json::{Value, json};

use crate::support::*;

const PATHS: &str = "-from [get_cells {a[*]* b[*]*}] -to [get_cells product*]";

/// The exceptions of an audit under a clock that every path meets.
fn audit(folder: &Folder, netlist: &str, sdc: &str, options: &str) -> Value {
    folder.write(
        "top.sdc",
        format!("create_clock -period 5 clk; set_input_delay 0 -clock clk [delete_from_list [all_inputs] [get_ports clk]]\n{sdc}"),
    );
    let run = folder
        .shell(&format!("truedelay audit {netlist} --liberty cells.lib --sdc top.sdc {options} --json -"));
    serde_json::from_str::<Value>(&run.ok().stdout).unwrap()["exceptions"].take()
}

#[test]
fn a_wrong_multiplier_on_a_short_path_is_refuted_with_its_start_and_its_enable() {
    let folder = Folder::new();
    let judged = |cycles: u8, options: &str| {
        let exception =
            &audit(&folder, "slow_enable.json", &format!("set_multicycle_path {cycles} {PATHS}"), options)[0];
        json!([exception["verdict"], exception["safe_cycles"]])
    };
    assert_eq!(judged(2, "--any-delays"), json!(["proved", 2]));
    assert_eq!(judged(3, "--reset rst_n=0"), json!(["unneeded", null]));
    assert_eq!(judged(3, "--any-delays"), json!(["open", 2]));
    assert_eq!(judged(3, "--any-delays --reset rst_n=0"), json!(["refuted", 2]));

    let command =
        "truedelay audit slow_enable.json --liberty cells.lib --sdc top.sdc --any-delays --reset rst_n=0";
    let report = folder.shell(&format!("{command} --testbench replay.v")).ok().stdout.replace('\n', " ");
    assert!(report.contains("The path starts at `") && report.contains("`enable` is 1"), "{report}");
    let replay = folder.shell("iverilog -o replay replay.v && vvp replay").ok().stdout;
    assert!(replay.contains("WRONG") && !replay.contains("leaves the trace"), "{replay}");
}

#[test]
fn no_exception_is_proved_by_a_mask_that_another_makes_late() {
    let folder = Folder::new();
    let own = format!("set_multicycle_path 2 {PATHS}\n");
    for other in ["set_multicycle_path 2", "set_max_delay 9", "set_false_path -setup"] {
        let sdc = format!("{own}{other} -from enable_reg -to [get_cells product*]");
        assert_eq!(audit(&folder, "slow_enable.json", &sdc, "--any-delays")[0]["verdict"], "open", "{other}");
    }
}

#[test]
fn a_matching_hold_multiplier_is_part_of_its_setup_command_and_both_are_as_typed() {
    let folder = Folder::new();
    let sdc = format!(
        "set n 2\nset_multicycle_path $n {PATHS}\nset_multicycle_path 1 -hold {PATHS}\nset_multicycle_path 0 -hold -to enable_reg"
    );
    let exceptions = audit(&folder, "slow_enable.json", &sdc, "--any-delays");
    let row = |at: usize| json!([exceptions[at]["verdict"], exceptions[at]["part_of"]]);
    assert_eq!([row(1), row(2)], [json!(["proved", 0]), json!(["assumed", null])]);
    assert_eq!(exceptions[0]["command"], format!("set_multicycle_path $n {PATHS}"));
}

#[test]
fn a_path_to_a_port_does_not_hide_the_endpoints_that_are_proved() {
    let folder = Folder::new();
    let sdc = "set_output_delay 0 -clock clk [all_outputs]\nset_multicycle_path 2 -from [get_cells {a[*]* product[0]*}] -to [concat [get_cells {product[7]*}] [all_outputs]]";
    audit(&folder, "slow_enable.json", sdc, "");
    let report = folder
        .shell("truedelay audit slow_enable.json --liberty cells.lib --sdc top.sdc --any-delays")
        .ok()
        .stdout;
    assert!(report.contains("1 proved, rest assumed"), "{report}");
}

#[test]
fn a_pattern_for_rtl_registers_is_judged_as_meant_and_fails_until_it_is_spelled_as_offered() {
    let folder = Folder::new();
    folder.synthesize("slow_enable", "cells.lib");
    for to in ["[get_cells product*]", "product_reg*", "[get_pins {product_reg[*]/D}]"] {
        let sdc = format!("set_multicycle_path 2 -from [get_cells {{a[*] b[*]}}] -to {to}");
        let meant = &audit(&folder, "slow_enable.gates.v", &sdc, "--any-delays")[0];
        assert_eq!(
            json!([meant["verdict"], meant["endpoints"], meant["ignored_by_flow"]]),
            json!(["proved", 8, true]),
            "{to}"
        );
        let arguments = "slow_enable.gates.v --liberty cells.lib --sdc top.sdc";
        let status =
            || folder.shell(&format!("truedelay audit {arguments} --any-delays --fail-on-violation")).status;
        assert_eq!(status(), Some(1));
        let ignoring = folder.json(arguments);
        assert!(warns(&ignoring, "get_fanin") && number(&ignoring["slack"]["sta"]) < 4000.0);

        let offered = |at: usize| meant["notes"][at].as_str().unwrap().rsplit('`').nth(1).unwrap().to_owned();
        let sdc =
            format!("set_multicycle_path 2 -from [concat {} {}] -to {}", offered(0), offered(1), offered(2));
        assert_eq!(audit(&folder, "slow_enable.gates.v", &sdc, "--any-delays")[0]["endpoints"], 8);
        assert_eq!(status(), Some(0));
        let theirs = folder.opensta(&["cells.lib"], "slow_enable.gates.v", "slow_enable", "source top.sdc");
        assert_eq!(disagreements(&folder.json(arguments), &theirs, 1000.0), []);
    }
}

#[test]
fn fan_in_and_fan_out_are_opensta_s() {
    let folder = Folder::new();
    let queries = [
        "get_fanin -to _25_/D",
        "get_fanin -to _25_/D -startpoints_only",
        "get_fanin -to _32_/Y -only_cells",
        "get_fanin -to y -flat -startpoints_only -only_cells",
        "get_fanin -to _24_/D -startpoints_only",
        "get_fanout -from _24_/Q",
        "get_fanout -from _25_/Q -endpoints_only",
        "get_fanout -from _32_/Y -only_cells -endpoints_only",
    ];
    for query in queries {
        let listing = |query: &str| {
            format!(
                "source routed.sdc; set all {{}}; foreach it [{query}] {{lappend all [get_full_name $it]}}; error \"<[lsort $all]>\""
            )
        };
        let between = |run: Run| (run.stdout + &run.stderr).split(['<', '>']).nth(1).map(str::to_owned);
        folder.write("ours.sdc", listing(&query.replace("get_", "all_")));
        folder.write("theirs.tcl", format!("read_liberty cells.lib; read_verilog routed.v; link_design routed; catch {{{}}} names; puts $names", listing(query)));
        let theirs =
            between(folder.shell("\"${TRUEDELAY_STA:-sta}\" -no_splash -exit theirs.tcl < /dev/null"))
                .unwrap();
        assert_eq!(
            between(folder.analyze("routed.v --liberty cells.lib --sdc ours.sdc")),
            Some(theirs),
            "{query}"
        );
    }
    folder.write("ours.sdc", "set_case_analysis 0 _33_/S; all_fanin -to _25_/D");
    folder.analyze("routed.v --liberty cells.lib --sdc ours.sdc").refused(&["-trace_arcs all"]);
}

#[test]
fn a_path_through_a_reset_that_is_declared_inside_is_not_proved() {
    let folder = Folder::new();
    let cells = "DFF a (.CLK(clk), .D(x), .Q(qa)); INV i (.A(qa), .Y(inner)); AND2 g (.A(inner), .B(z), .Y(d)); DFF b (.CLK(clk), .D(d), .Q(y));";
    folder.write("top.v", format!("module top (input clk, x, z, output y); {cells} endmodule"));
    let found =
        audit(&folder, "top.v", "set_multicycle_path 2 -from a -to b", "--any-delays --reset inner=0");
    assert_eq!((&found[0]["verdict"], &found[0]["safe_cycles"]), (&json!("refuted"), &json!(1)));
}
