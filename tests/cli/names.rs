//! Names stay text in every output, and in the script that Yosys gets.

use serde_json::json;

use crate::evidence::replay;
use crate::support::*;

const NAMES: [&str; 7] = [
    "q\"uote'",
    "[error run]",
    "$x;error run",
    "<script>&",
    "two\nlines\nerror run",
    "back\\slash */ `e %d \\",
    "} [error run] {*",
];

/// Two multiplexers with a false path between them, in which everything is called `name`.
fn netlist(name: &str) -> String {
    let named = |role: &str| format!("{role}{name}");
    let mux = |a: u32, b: u32, y: u32| json!({"type": "MUX2", "connections": {"A": [a], "B": [b], "S": [3], "Y": [y]}});
    let buffer = |a: u32, y: u32| json!({"type": "BUF", "connections": {"A": [a], "Y": [y]}});
    let cells = json!({named("b1"): buffer(2, 4), named("b2"): buffer(4, 5), named("m1"): mux(5, 2, 6), named("m2"): mux(2, 6, 7)});
    let port = |direction: &str, bit: u32| json!({"direction": direction, "bits": [bit]});
    let ports =
        json!({named("a"): port("input", 2), named("s"): port("input", 3), named("y"): port("output", 7)});
    json!({"modules": {name: {"ports": ports, "cells": cells, "netnames": {named("$end "): {"bits": [6]}}}}})
        .to_string()
}

#[test]
fn awkward_names_and_paths_stay_text() {
    let mut matched = 0;
    for name in NAMES {
        let folder = Folder::new();
        let path = name.replace('/', "_");
        let sdc = "create_clock -name c -period 1; set_input_delay 0 -clock c [all_inputs]; set_output_delay 0 -clock c [all_outputs]";
        folder
            .write(&format!("{path}.json"), netlist(name))
            .write("top.json", netlist(name))
            .write(&format!("{path}.sdc"), sdc)
            .write("top.sdc", sdc);
        let outputs = "--liberty cells.lib --json result.json --html page.html --vcd wave.vcd --write-sdc false.sdc --write-signoff-sdc signoff.sdc";
        let run = Run::from(
            folder
                .command(BINARY)
                .args(["analyze", &format!("{path}.json"), "--sdc", &format!("{path}.sdc")])
                .args(outputs.split(' '))
                .output()
                .unwrap(),
        )
        .ok();
        let result: serde_json::Value = serde_json::from_str(&folder.read("result.json")).unwrap();
        assert!(
            result["design"] == name
                && !run.stdout.contains("\nerror run")
                && !folder.read("page.html").contains("<script")
        );

        // Read back as Tcl, each file runs nothing, and gives the true slack if it can name the pins.
        let design = "top.json --liberty cells.lib --sdc top.sdc";
        for file in ["false.sdc", "signoff.sdc"] {
            let again = folder.json(&format!("{design} --sdc {file}"));
            let gain = number(&again["slack"]["sta"]) - number(&result["slack"]["sta"]);
            assert!(
                !warns(&again, "matches") && (gain > 10.0) == folder.read(file).contains("\nset_"),
                "{name:?} in {file}"
            );
            matched += usize::from(gain > 10.0);
        }
        let vcd = folder.read("wave.vcd");
        let mut parser = vcd::Parser::new(vcd.as_bytes());
        assert!(parser.parse_header().is_ok() && parser.all(|command| command.is_ok()), "{vcd}");
        replay(&folder, design);

        folder.shell("truedelay convert top.json --liberty cells.lib --delays unit > facts.lp").ok();
        assert_eq!(figures(&folder.json("facts.lp"))[1], 2.0);
        let clingo = folder.shell(&format!(
            "{} -m clingo {} facts.lp",
            project("target/venv/bin/python").display(),
            project("encodings/advanced.lp").display()
        ));
        assert!(clingo.stdout.contains("delay(2)") && clingo.stderr.is_empty(), "{}", clingo.stderr);

        folder.write(&format!("{path}.v"), r"module top(input a, output y); INV g (.A(a), .Y(y)); endmodule");
        Run::from(
            folder
                .command(BINARY)
                .args(["analyze", &format!("{path}.v"), "--liberty", "cells.lib"])
                .output()
                .unwrap(),
        )
        .ok();
    }
    assert_eq!(matched, 8);
}
