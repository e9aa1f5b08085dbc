//! Netlist shapes that trip tools up. Delays are 1 for each gate.

mod verilog;
mod yosys;

use serde_json::{Value, json};

use crate::support::*;

fn analyze(verilog: &str) -> Value {
    Folder::new().netlist("top", verilog).json("top.json")
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

fn endpoints(result: &Value) -> Vec<(&str, f64)> {
    result["endpoints"]
        .as_array()
        .unwrap()
        .iter()
        .map(|end| (end["name"].as_str().unwrap(), number(&end["delay"]["sta"])))
        .collect()
}

#[test]
fn a_tie_cell_starts_no_path() {
    let folder = Folder::new();
    folder.write("tie.lib", "library(t) { cell(TIE) { pin(Y) { direction : output; function : \"1\"; } } }");
    let verilog = "module top(input a, output y); TIE t (.Y(n0)); INV i1 (.A(n0), .Y(n1)); INV i2 (.A(n1), .Y(n2)); BUF i3 (.A(n2), .Y(n3)); AND2 g (.A(n3), .B(a), .Y(y)); endmodule";
    assert_eq!(
        figures(
            &folder
                .netlist("top", verilog)
                .json("top.json --liberty cells.lib --liberty tie.lib --delays unit")
        ),
        [1.0; 3]
    );
}

#[test]
fn bus_offsets_and_directions_name_the_bits() {
    let result = analyze(
        r"module top(input [0:3] a, output [9:2] y); \$_NOT_ g (.A(a[1]), .Y(y[8])); assign y[9] = 0, y[7:2] = 0; endmodule",
    );
    assert_eq!(
        (endpoints(&result), &result["true_path"]["pins"][0]["pin"]),
        (vec![("y[8]", 1.0)], &json!("a[1]"))
    );
    assert_eq!(keys(&result["witness"]["second"]), ["a[3]", "a[2]", "a[1]", "a[0]"]);
}

#[test]
fn an_output_may_be_wired_to_an_input_or_another_output() {
    let result = analyze(
        r"module top(input a, output y, z, w); \$_NOT_ g (.A(a), .Y(y)); assign z = y, w = a; endmodule",
    );
    assert_eq!(endpoints(&result), [("y", 1.0), ("z", 1.0), ("w", 0.0)]);
}

#[test]
fn a_scalar_may_look_like_a_bus() {
    let result =
        analyze(r"module top(input \in[0].x , output y); \$_NOT_ g (.A(\in[0].x ), .Y(y)); endmodule");
    assert_eq!(keys(&result["witness"]["second"]), ["in[0].x"]);
}

#[test]
fn one_net_may_be_on_two_pins_of_a_gate() {
    let result = analyze(
        r"module top(input a, output y); \$_NAND_ g (.A(a), .B(a), .Y(n)); \$_MUX_ m (.A(n), .B(n), .S(n), .Y(y)); endmodule",
    );
    assert_eq!(figures(&result), [2.0; 3]);
}

#[test]
fn hierarchy_is_flattened_through_aliases_and_constants() {
    let result = analyze(
        r"module pass(input a, output y, one); assign y = a, one = 1; endmodule
        module stage(input a, output y); pass p (.a(a), .y(n), .one(k)); \$_AND_ g (.A(n), .B(k), .Y(y)); endmodule
        module top(input a, output y); stage s1 (.a(a), .y(n)); stage s2 (.a(n), .y(y)); endmodule",
    );
    assert_eq!((figures(&result), &result["true_path"]["pins"][2]["pin"]), ([2.0; 3], &json!("s2/g/Y")));
}

#[test]
fn cells_need_no_directions_and_may_have_empty_connections() {
    let cells = json!({
        "scope": {"type": "$scopeinfo", "connections": {}},
        "spare": {"type": "DFF", "connections": {"CLK": [], "D": [], "Q": []}},
        "g": {"type": "NAND2", "connections": {"A": [2], "B": [], "Y": [3]}},
    });
    let ports = json!({"a": {"direction": "input", "bits": [2]}, "y": {"direction": "output", "bits": [3]}});
    let netlist = json!({"modules": {"top": {"attributes": {"top": "00000000000000000000000000000001"}, "ports": ports, "cells": cells}, "other": {}}});
    let result = Folder::new()
        .write("top.json", netlist.to_string())
        .json("top.json --liberty cells.lib --delays unit");
    assert!(figures(&result) == [1.0; 3] && warns(&result, "g/B"));
}

#[test]
fn x_and_z_bits_and_undriven_nets_neither_start_nor_stop_a_path() {
    for side in ["1'bx", "1'bz", "floating"] {
        let result = analyze(&format!(
            r"module top(input a, output y); wire floating; \$_AND_ g (.A(a), .B({side}), .Y(y)); endmodule"
        ));
        assert!(figures(&result) == [1.0; 3] && warns(&result, "start no path and mask none"), "{side}");
    }
}

#[test]
fn an_inout_port_starts_and_ends_paths() {
    let result = analyze(
        r"module top(inout p, input a, e, output y); \$_TBUF_ t (.A(a), .E(e), .Y(p)); \$_NOT_ g (.A(p), .Y(y)); endmodule",
    );
    assert_eq!(
        (endpoints(&result), figures(&result), &result["warnings"]),
        (vec![("y", 2.0), ("p", 1.0)], [2.0; 3], &json!([]))
    );
}

#[test]
fn a_tri_state_bus_is_timed_no_better_than_by_opensta() {
    let folder = Folder::new();
    let verilog = "module top(a, b, e, y); input a, b, e; output y; wire n, bus;
        INVX1 i (.A(e), .Y(n)); TBUFX1 t0 (.A(a), .EN(e), .Y(bus)); TBUFX1 t1 (.A(b), .EN(n), .Y(bus)); INVX1 o (.A(bus), .Y(y)); endmodule";
    folder.write("osu018.lib", osu018()).netlist("top", verilog);
    folder.write("top.sdc", "create_clock -name c -period 1; set_input_delay 0 -clock c [all_inputs]; set_output_delay 0 -clock c y");
    let result = folder.json("top.json --liberty osu018.lib --sdc top.sdc");
    let expected = 1000.0 * worst(&folder.opensta(&["osu018.lib"], "top.v", "top", "source top.sdc"));
    // OpenSTA lets a net's drivers share its load, and here each takes all of it.
    assert!(
        (-0.01..10.0).contains(&(expected - number(&result["slack"]["sta"])))
            && result["floating"]["lower"] == result["sta"],
        "{} and {expected}",
        result["slack"]
    );
}

#[test]
fn a_net_with_two_drivers_is_timed_from_the_later() {
    let result = analyze(
        r"module top(input a, b, output y); \$_NOT_ g (.A(a), .Y(n)); \$_NOT_ h (.A(n), .Y(y)); \$_NOT_ i (.A(b), .Y(y)); endmodule",
    );
    assert!(figures(&result) == [2.0; 3] && warns(&result, "several drivers"));
}

#[test]
fn a_design_with_no_logic_has_a_result() {
    assert_eq!(figures(&analyze("module top(input a, output y); assign y = a; endmodule")), [0.0; 3]);
    let folder = Folder::new();
    for body in ["", "assign y = 1;"] {
        let result = folder
            .netlist("top", &format!("module top(input a, output y); {body} endmodule"))
            .json("top.json --html a --vcd b --testbench c --write-sdc d --report e");
        assert!(result["sta"].is_null() && warns(&result, "no path is timed"));
    }
}

#[test]
fn every_kind_of_yosys_gate_and_register_is_known() {
    let folder = Folder::new();
    let rtl = "module top(input c, r, s, e, input [15:0] d, input [3:0] k, output reg [6:0] q);
        always @(posedge c) q[0] <= d[k];
        always @(negedge c or posedge r) if (r) q[1] <= 0; else if (e) q[1] <= ~(d[0] & d[1] | d[2] & d[3]);
        always @(posedge c) if (r) q[2] <= 1; else if (e) q[2] <= ~((d[4] | d[5]) & d[6]);
        always @(posedge c or posedge r or posedge s) if (r) q[3] <= 0; else if (s) q[3] <= 1; else q[3] <= d[1] ~^ d[7];
        always @(posedge c or posedge r) if (r) q[4] <= d[0]; else q[4] <= d[8] | ~d[9];
        always @* if (e) q[5] = d[2];
        always @(posedge c) if (e) begin if (r) q[6] <= 0; else q[6] <= d[3]; end endmodule";
    folder.write("top.v", rtl).shell("yosys -q -p 'read_verilog top.v; synth -noabc; muxcover -mux16; abc -g all; write_json top.json'").ok();
    let json = folder.read("top.json");
    assert!(
        ["$_MUX16_", "$_DFFE_NP0P_", "$_SDFFE_", "$_DFFSR_", "$_ALDFF_", "$_DLATCH_P_", "$_AOI4_"]
            .iter()
            .all(|cell| json.contains(cell)),
        "{json}"
    );
    assert_eq!(figures(&folder.json("top.json"))[0], 1.0);
}
