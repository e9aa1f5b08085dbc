//! Each endpoint is timed or has a reason, and loops are broken with one warning.

use std::collections::BTreeMap;

use crate::support::*;

fn oddities(sdc: &str) -> serde_json::Value {
    let folder = Folder::new();
    folder.write("top.v", project_text("tests/fixtures/oddities.v"));
    folder.write("oddities.lib", project_text("tests/fixtures/oddities.lib"));
    folder.write("top.sdc", sdc).json("top.v --liberty cells.lib --liberty oddities.lib --sdc top.sdc")
}

#[test]
fn an_endpoint_without_a_check_has_its_reason() {
    let result = oddities(
        "create_clock -period 2 clk
         create_clock -period 2 -name far
         set_clock_groups -asynchronous -group far
         set_input_delay 0 -clock far b
         set_case_analysis 0 en
         set_false_path -from [get_cells u1/r]
         set_disable_timing [get_pins u2/r/Q]",
    );
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let untimed = result["untimed"].as_array().unwrap().iter();
    let reasons: BTreeMap<String, String> =
        untimed.map(|end| (text(&end["name"]), text(&end["reason"]))).collect();
    let expected = [
        ("ra/D", "unclocked data"),
        ("rb/D", "unrelated clocks"),
        ("gate/E", "constant"),
        ("gated_reg/D", "constant"),
        ("ripple_reg/D", "no clock"),
        ("u1/s/D", "false path"),
        ("u2/s/D", "disabled"),
        ("z", "no output delay"),
    ];
    assert_eq!(expected.map(|(name, _)| (name, reasons[name].as_str())), expected);
    let timed = endpoint_slacks(&result, "/sta");
    assert!(!reasons.contains_key("VPWR") && !timed.contains_key("VPWR"));
    // Six signal outputs, and the checked pins of 19 flip-flops, a clear, 3 latches, a gate and a macro's two.
    assert_eq!(timed.len() + reasons.len(), 6 + 19 + 1 + 3 + 1 + 2);
}

#[test]
fn loops_are_broken_with_one_warning() {
    let result = oddities("create_clock -period 2 clk");
    let warnings = result["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap());
    let of_loops: Vec<&str> = warnings.filter(|warning| warning.contains("loops are broken")).collect();
    assert!(
        matches!(of_loops[..], [only] if only.contains("ring0/B to Y") && !only.contains("pad")),
        "{of_loops:?}"
    );
}
