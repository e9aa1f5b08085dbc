//! Which value of an entry goes to which arc: triples, `z` delays, and what `write_sdf` repeats or loses.

use serde_json::Value;

use crate::support::*;

/// One timing group from `A` to `Y`. Its delay is `base`, plus the input's slew.
fn group(attributes: &str, base: f64) -> String {
    let table = |name: &str| format!("{name} (by_slew) {{ values (\"{base}, {}\"); }}", base + 1.0);
    let slews = "rise_transition (scalar) { values (\"0\"); } fall_transition (scalar) { values (\"0\"); }";
    format!(
        "timing () {{ related_pin : A; {attributes} {} {} {slews} }}",
        table("cell_rise"),
        table("cell_fall")
    )
}

fn library() -> String {
    let cell = |name: &str, logic: &str, groups: &[String]| {
        let inputs = "pin (A) { direction : input; } pin (B) { direction : input; }";
        format!(
            "cell ({name}) {{ {inputs} pin (Y) {{ direction : output; {logic} {} }} }}\n",
            groups.concat()
        )
    };
    let from_b = group("timing_sense : non_unate;", 0.1).replace("related_pin : A", "related_pin : B");
    let positive = group("timing_sense : positive_unate;", 0.2);
    let negative = group("timing_sense : negative_unate;", 0.2);
    let enable = group("timing_sense : positive_unate; timing_type : three_state_enable;", 0.2);
    let disable = group("timing_sense : negative_unate; timing_type : three_state_disable;", 0.6);
    let xor = "function : \"A ^ B\";";
    let cells = [
        cell("PLAIN", "function : \"A\";", std::slice::from_ref(&positive)),
        cell("SPLIT", xor, &[positive, negative, from_b.clone()]),
        cell("MERGED", xor, &[group("timing_sense : non_unate;", 0.2), from_b.clone()]),
        cell("DRIVER", "function : \"B\"; three_state : \"!A\";", &[enable, disable, from_b]),
    ];
    let template = "lu_table_template (by_slew) { variable_1 : input_net_transition; index_1 (\"0, 1\"); }";
    format!("library (arcs) {{ time_unit : \"1ns\"; {template}\n{}}}", cells.concat())
}

const OPENSTA: &str = "(PROGRAM \"STA\")";

/// Times one cell from its pin `A`, under some `IOPATH A Y` entries.
fn timed(cell: &str, header: &str, entries: &[&str], sdc: &str) -> Value {
    let paths: String = entries.iter().map(|values| format!("(IOPATH A Y {values})")).collect();
    let sdf =
        format!("(DELAYFILE {header} (CELL (CELLTYPE \"{cell}\") (INSTANCE g) (DELAY (ABSOLUTE {paths}))))");
    let ports = "create_clock -name c -period 9; set_input_delay 0 -clock c a; set_output_delay 0 -clock c y";
    let folder = Folder::new();
    folder.write(
        "top.v",
        format!("module top (input a, b, output y); {cell} g (.A(a), .B(b), .Y(y)); endmodule"),
    );
    folder.write("arcs.lib", library()).write("top.sdf", sdf).write("top.sdc", format!("{ports}\n{sdc}"));
    folder.json("top.v --liberty arcs.lib --sdc top.sdc --sdf top.sdf")
}

fn delay(cell: &str, header: &str, entries: &[&str], sdc: &str) -> f64 {
    number(&timed(cell, header, entries, sdc)["sta"])
}

#[test]
fn a_triple_without_its_maximum_never_shortens_the_library_s_delay() {
    let cases = [
        ("(0.05::)", 200.0),
        ("(:0.05:)", 200.0),
        ("(0.05:0.7:)", 700.0),
        ("(::0.05)", 50.0),
        ("(0.05) ()", 200.0),
    ];
    for (values, expected) in cases {
        assert_eq!(delay("PLAIN", "", &[values], ""), expected, "{values}");
    }
    assert_eq!(timed("PLAIN", "", &["(0.05::)"], "")["sdf"]["annotated_arcs"], 0);
}

#[test]
fn a_plain_gate_takes_only_the_first_two_of_any_number_of_values() {
    for count in 2..=12 {
        let values = "(0.3) (0.4)".to_owned() + &" (5)".repeat(count - 2);
        assert_eq!(delay("PLAIN", "", &[&values], ""), 400.0, "{values}");
    }
}

#[test]
fn a_tri_state_takes_the_values_for_z() {
    let values = "(5) (5) (0.3) (0.1) (0.4) (0.15)";
    assert_eq!(delay("DRIVER", "", &[values], "set_false_path -rise_from a"), 400.0);
    assert_eq!(delay("DRIVER", "", &[values], "set_false_path -fall_from a"), 150.0);
    // Values that are only lent to `z` count where they are worse than the library's.
    assert_eq!(delay("DRIVER", "", &["(0.1) (0.1)"], ""), 600.0);
    assert_eq!(delay("DRIVER", "", &["(0.1) (0.1) (0.8)"], ""), 800.0);
    assert_eq!(delay("DRIVER", "", &["(0.1)"], ""), 100.0);
}

#[test]
fn the_arc_that_write_sdf_omits_keeps_the_library_s_delay() {
    let result = timed("DRIVER", OPENSTA, &["(0.25)"], "");
    assert_eq!(result["sta"], 600);
    assert!(warns(&result, "g/A to Y"));
    assert_eq!(delay("DRIVER", OPENSTA, &["(0.25)"], "set_false_path -fall_from a"), 250.0);
}

#[test]
fn the_input_edge_that_write_sdf_loses_is_estimated() {
    // The file has the falling input's delay to a rising output, and a rising input is 500 ps slower.
    let slow_rise = "set_input_transition -rise 0.5 a";
    assert_eq!(delay("MERGED", OPENSTA, &["(0.3) (0.7)"], slow_rise), 800.0);
    assert_eq!(delay("MERGED", "", &["(0.3) (0.7)"], slow_rise), 700.0);
}

#[test]
fn repeated_entries_go_to_their_own_groups_only_if_they_line_up() {
    // `write_sdf` starts with the library's last group, which is the inverting one.
    let entries = ["(0.9) (0.1)", "(0.3) (0.4)"];
    let only_rising = "set_false_path -fall_from a";
    assert_eq!(delay("SPLIT", OPENSTA, &entries, only_rising), 300.0);
    assert_eq!(delay("SPLIT", OPENSTA, &entries, ""), 900.0);
    assert_eq!(delay("SPLIT", "", &entries, only_rising), 900.0);
    assert_eq!(delay("SPLIT", OPENSTA, &[entries[0], entries[1], "(0.1)"], only_rising), 900.0);
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn write_sdf_of_a_routed_chip_gives_the_slacks_that_opensta_had() {
    let folder = Folder::new();
    let chip = corpus("tapeout").join("tt_um_SteffenReith_PiMACTop");
    let library = corpus("lib/sky130hd_tt.lib.gz");
    let sdc = corpus("tapeout/chip.sdc");
    let unzip =
        format!("zcat {chip:?}.spef.gz > chip.spef; zcat {library:?} | grep -v default_wire_load > sky.lib");
    // OpenSTA 2.0.17 joins each pair of the power pins of cells that it does not know.
    let without_power = format!("zcat {chip:?}.v.gz | sed -E 's/(\\.V[A-Z]+)\\(V[A-Z]+\\)/\\1()/' > chip.v");
    folder.shell(&format!("{unzip}; {without_power}")).ok();
    let commands = format!("source {sdc:?}; read_spef chip.spef; write_sdf -digits 6 chip.sdf");
    let expected = folder.opensta(&["sky.lib"], "chip.v", "tt_um_SteffenReith_PiMACTop", &commands);
    let result =
        folder.json(&format!("chip.v --liberty sky.lib --sdc {sdc:?} --sdf chip.sdf --verdict-only"));
    assert_eq!(disagreements(&result, &expected, 1000.0), []);
    assert_eq!(result["verdict"], "met");
}
