//! `truedelay discover`, and its file in OpenSTA and in the audit.

use serde_json::{Value, json};

use crate::support::*;

const DESIGN: &str = "slow_enable.gates.v --liberty cells.lib";

fn discover(folder: &Folder, arguments: &str) -> Value {
    let run = folder.shell(&format!("truedelay discover {arguments} --write-sdc found.sdc --json -"));
    serde_json::from_str(&run.ok().stdout).unwrap()
}

fn synthesized() -> Folder {
    let folder = Folder::new();
    folder.synthesize("slow_enable", "cells.lib");
    folder
}

/// Writes `clock.sdc`, which is what `--period` stands for.
fn write_clock(folder: &Folder, picoseconds: f64) {
    let ports = "set_input_delay 0 -clock clk [delete_from_list [all_inputs] [get_ports clk]]; set_output_delay 0 -clock clk [all_outputs]";
    folder.write(
        "clock.sdc",
        format!("create_clock -name clk -period {} [get_ports clk]; {ports}", picoseconds / 1000.0),
    );
}

#[track_caller]
fn assert_proved(folder: &Folder, design: &str) {
    let run = folder.shell(&format!(
        "truedelay audit {design} --sdc clock.sdc --sdc found.sdc --any-delays --cycles 3 --fail-on-violation --json -"
    ));
    let audit: Value = serde_json::from_str(&run.ok().stdout).unwrap();
    let exceptions = audit["exceptions"].as_array().unwrap();
    assert!(!exceptions.is_empty() && exceptions.iter().all(|it| it["verdict"] == "proved"), "{design}");
}

#[test]
fn the_file_gives_opensta_the_period_and_keeps_hold_after_cells_are_renamed_and_buffered() {
    let folder = synthesized();
    folder.write("cells.lib", with_hold(&folder.read("cells.lib")));
    let found = discover(&folder, DESIGN);
    let [command] = &found["multicycles"].as_array().unwrap()[..] else { panic!("{found}") };
    assert_eq!(
        json!([command["multiplier"], command["rtl_from"], command["rtl_to"]]),
        json!([2, ["a", "b"], ["product"]])
    );
    assert!(command["to"][0].as_str().unwrap().ends_with("/D"));
    assert!(folder.read("found.sdc").contains("# `product` changes only when `enable` is 1"));

    write_clock(&folder, number(&found["clocks"][0]["shortest_period_after"]));
    let with = "source clock.sdc; source found.sdc";
    let setup = |netlist: &str, commands: &str| {
        worst(&folder.opensta(&["cells.lib"], netlist, "slow_enable", commands))
    };
    assert!(
        setup("slow_enable.gates.v", "source clock.sdc") < -0.3
            && setup("slow_enable.gates.v", with).abs() < 0.001
    );
    let hold =
        |commands: &str| folder.opensta_hold(&["cells.lib"], "slow_enable.gates.v", "slow_enable", commands);
    assert_eq!(hold(with), hold("source clock.sdc"));
    assert_proved(&folder, DESIGN);

    let output = regex_lite::Regex::new(r"(?s)DFF _(\d+)_ (\([^;]*?)\.Q\(([^)]*)\)\s*\);").unwrap();
    let moved = output
        .replace_all(
            &folder.read("slow_enable.gates.v"),
            "wire q$1; DFF moved$1 $2.Q(q$1)); BUF b$1 (.A(q$1), .Y($3));",
        )
        .into_owned();
    assert_eq!(moved.matches("DFF moved").count(), 16);
    assert!(
        folder.write("moved.v", moved).read("found.sdc").contains("-setup") && setup("moved.v", with) > -0.1
    );
    assert_proved(&folder, "moved.v --liberty cells.lib");
}

#[test]
fn it_aims_at_a_period_that_is_missed_and_else_at_the_shortest() {
    let folder = synthesized();
    let after = |options: &str| {
        number(&discover(&folder, &format!("{DESIGN} {options}"))["clocks"][0]["shortest_period_after"])
    };
    let shortest = after("");
    assert_eq!([after("--period 0.3"), after("--period 20")], [shortest; 2]);
    assert!(after("--period 1") <= 1000.0);
}

#[test]
fn nothing_is_written_that_is_not_proved() {
    let folder = synthesized();
    write_clock(&folder, 800.0);
    folder.write("late.sdc", "set_multicycle_path 2 -from [get_fanin -only_cells -startpoints_only -to [get_pins -of_objects [get_nets enable]]]");
    for arguments in [
        format!("{DESIGN} --time-limit 0.0001"),
        format!("{DESIGN} --cycles 0"),
        format!("{DESIGN} --sdc clock.sdc --sdc late.sdc"),
    ] {
        assert_eq!(discover(&folder, &arguments)["multicycles"], json!([]), "{arguments}");
        assert!(!folder.read("found.sdc").contains("set_multicycle_path"));
    }
    folder
        .write("none.sdc", "set_load 0.01 [all_outputs]")
        .shell(&format!("truedelay discover {DESIGN} --sdc none.sdc"))
        .refused(&["needs a clock"]);
}

#[test]
fn a_command_is_not_widened_to_a_bit_on_another_clock() {
    let folder = synthesized();
    let bit = regex_lite::Regex::new(r"\.CLK\(clk\)(,[^;]*\.Q\(\\a\[0\] \))").unwrap();
    let netlist = bit.replace(&folder.read("slow_enable.gates.v"), ".CLK(x[0])$1").into_owned();
    folder
        .write("slow_enable.gates.v", netlist)
        .write("two.sdc", "create_clock -period 0.8 clk; create_clock -period 0.8 {x[0]}");
    folder.write("two.sdc", folder.read("two.sdc") + "; set_clock_groups -asynchronous -group clk");
    let found = discover(&folder, &format!("{DESIGN} --sdc two.sdc"));
    assert_eq!(found["multicycles"][0]["rtl_from"], json!(["a[3:1]", "b"]), "{found}");
}

#[test]
fn a_path_through_a_declared_reset_gets_no_multiplier() {
    let folder = Folder::new();
    let chain: String = (0..20).map(|at| format!("BUF b{at} (.A(n{at}), .Y(n{}));", at + 1)).collect();
    let netlist = format!(
        "module top (input clk, r, output y); DFF sync (.CLK(clk), .D(r), .Q(n0)); {chain}
           INV turn (.A(y), .Y(t)); AND2 clear (.A(t), .B(n20), .Y(d)); DFF q (.CLK(clk), .D(d), .Q(y)); endmodule"
    );
    let found = discover(folder.write("top.v", netlist), "top.v --liberty cells.lib --reset n2=0");
    assert_eq!(found["multicycles"], json!([]));
}

#[test]
fn a_register_with_no_lasting_name_is_pointed_out() {
    let folder = synthesized();
    folder.shell(r"sed -i 's/\\a\[0\] /_999_/g' slow_enable.gates.v").ok();
    assert!(
        warns(&discover(&folder, DESIGN), "made up") && folder.read("found.sdc").contains("No lasting name")
    );
    write_clock(&folder, 800.0);
    assert_proved(&folder, DESIGN);
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn opensta_meets_the_known_period_of_each_chip_with_commands_that_the_audit_proves() {
    let folder = Folder::new();
    folder
        .shell(&format!(
            "zcat {} | grep -v default_wire_load > sky130.lib",
            corpus("lib/sky130hd_tt.lib.gz").display()
        ))
        .ok();
    let table = std::fs::read_to_string(corpus("tapeout/multicycle.tsv")).unwrap();
    assert_eq!(table.lines().count(), 9);
    for line in table.lines().skip(1) {
        let [chip, _, period] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        folder.shell(&format!("zcat {} > top.v", corpus(&format!("tapeout/{chip}.v.gz")).display())).ok();
        discover(&folder, "top.v --liberty sky130.lib --time-limit 60");
        write_clock(&folder, period.parse().unwrap());
        let slack =
            worst(&folder.opensta(&["sky130.lib"], "top.v", chip, "source clock.sdc; source found.sdc"));
        assert!(slack >= 0.0, "{chip}: {slack}");
        assert_proved(&folder, "top.v --liberty sky130.lib");
    }
}
