//! When the verdict is open, what it leaves out, `--strict`, and the names that it uses.

use serde_json::{Value, json};

use crate::support::*;

const RUN: &str = "routed.v --liberty cells.lib --sdc top.sdc";
const GATE: &str = "routed.v --liberty cells.lib --sdc top.sdc --fail-on-violation";
const WHOLE: &str = "source routed.sdc\n";

fn constrained(sdc: &str) -> Folder {
    let folder = Folder::new();
    folder.write("top.sdc", sdc);
    folder
}

#[test]
fn constraints_that_time_nothing_leave_it_open() {
    let run = constrained(&format!("{WHOLE}set_false_path -from [all_clocks]")).analyze(GATE);
    assert_eq!(run.status, Some(3));
    assert!(run.stdout.contains("Timing is OPEN: the constraints time no path."), "{}", run.stdout);
}

#[test]
fn a_clock_that_misses_its_source_leaves_it_open() {
    let sdc = "create_clock -name core -period 9 [get_ports clock]
        create_clock -name io -period 9
        set_input_delay 0 -clock io x
        set_max_delay 9 -from [get_ports x]";
    let result = constrained(sdc).json(RUN);
    assert_eq!(result["verdict"], "open");
    assert_eq!(
        result["open_causes"],
        json!(["the source of core matched nothing, which leaves 6 registers without a clock"])
    );
}

#[test]
fn met_says_what_it_leaves_out_and_why() {
    let folder =
        constrained("create_clock -period 9 clk\nset_input_delay 0 -clock clk x\nset_false_path -to _20_/D");
    let result = folder.json(RUN);
    let reason =
        |each: &Value| format!("{} {}", each["name"].as_str().unwrap(), each["reason"].as_str().unwrap());
    let reasons: Vec<String> = result["untimed"].as_array().unwrap().iter().map(reason).collect();
    assert_eq!(reasons, ["y no output delay", "_20_/D false path", "_24_/D unclocked data"]);
    assert_eq!(result["unconstrained"], json!(["y", "_24_/D"]));
    let report = folder.analyze(GATE).ok().stdout;
    assert!(report.contains(
        "That leaves out 3 of 7 endpoints (false path: 1, no output delay: 1, unclocked data: 1)."
    ));
    assert!(report.contains("- false path: _20_/D (word[0])"), "{report}");
}

#[test]
fn strict_fails_on_gaps_and_not_on_exceptions() {
    let status = |sdc: &str| constrained(sdc).analyze(&format!("{GATE} --strict")).status;
    assert_eq!(status(&format!("{WHOLE}set_false_path -to y")), Some(0));
    assert_eq!(status(&format!("{WHOLE}set_false_path -to [get_ports z]")), Some(3));
    assert_eq!(status("create_clock -period 9 clk"), Some(3));
    assert_eq!(status("create_clock -period 0.1 clk"), Some(1));
    let result = constrained("create_clock -period 9 clk").json(&format!("{RUN} --strict"));
    assert_eq!(result["strict"], json!(["6 unconstrained endpoints"]));
}

#[test]
fn registers_are_shown_with_their_rtl_name_and_source_line() {
    let folder = constrained(WHOLE);
    let netlist = folder
        .read("routed.v")
        .replace("DFF _25_", "(* src = \"rtl/core.v:12.3-14.6\" *) DFF _25_")
        .replace("parity", "net7");
    folder.write("routed.v", netlist);
    let result = folder.json(&format!("{RUN} --html r.html --report r.txt"));
    let expected = json!({"name": "_25_/D", "rtl_name": "y", "source": "rtl/core.v:12"});
    assert_eq!(result["true_path"]["endpoint"], expected);
    assert_eq!(result["endpoints"][0]["source"], expected["source"]);
    assert!(result["true_path"]["startpoint"]["rtl_name"].is_string());
    for file in ["r.html", "r.txt"] {
        assert!(folder.read(file).contains("Endpoint: _25_/D (y, rtl/core.v:12)"), "{file}");
    }
}
