//! `--spef`: OpenSTA's delays from parasitics.

use serde_json::{Value, json};

use crate::support::*;

const RUN: &str = "routed.v --liberty cells.lib --sdc routed.sdc --spef routed.spef";

/// The example, with one edit of its SPEF.
fn with_spef(edit: impl Fn(&str) -> String) -> Folder {
    let folder = Folder::new();
    folder.write("routed.spef", edit(&folder.read("routed.spef")));
    folder
}

/// The SPEF's header, with those of its nets that are wanted.
fn with_nets(spef: &str, is_wanted: impl Fn(&str) -> bool) -> String {
    let mut parts = spef.split("*D_NET ");
    let header = parts.next().unwrap().to_owned();
    parts.filter(|net| is_wanted(net)).fold(header, |text, net| text + "*D_NET " + net)
}

/// Each slack is OpenSTA's by our own STA, and not by the cross-check.
#[track_caller]
fn assert_agrees(result: &Value) {
    assert_eq!(result["cross_check"]["differing"], json!([]));
    assert_eq!(result["spef"]["annotated_arcs"], result["spef"]["arcs"]);
    assert_eq!(result["spef"]["missing_nets"], 0);
}

#[test]
fn the_example_has_opensta_s_slacks_and_still_shows_its_false_path() {
    let folder = Folder::new();
    let result = folder.json(RUN);
    let expected =
        folder.opensta(&["cells.lib"], "routed.v", "routed", "source routed.sdc; read_spef routed.spef");
    assert_agrees(&result);
    assert_eq!(disagreements(&result, &expected, 1000.0), []);
    assert_eq!(result["delays"], "spef");
    assert_eq!(result["warnings"], json!([]));
    assert_eq!(result["verdict"], "met");
    assert!(number(&result["slack"]["sta"]) < 0.0);
}

#[test]
fn zipped_and_oddly_encoded_or_named_inputs_give_the_same() {
    let folder = Folder::new();
    let expected = folder.json(RUN)["slack"].clone();
    let utf16 = |name: &str| -> Vec<u8> {
        let text = format!("\u{feff}{}", folder.read(name).replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    folder.write("a b/[exit] {.spef", utf16("routed.spef")).write("a b/inner.sdc", utf16("routed.sdc"));
    folder.write("a b/$top.sdc", "source [file dirname [info script]]/inner.sdc\n");
    folder.shell("gzip routed.v cells.lib 'a b/$top.sdc'; mkdir 't m p'").ok();
    let run = "routed.v.gz --liberty <(cat cells.lib.gz) --sdc 'a b/$top.sdc.gz' --spef 'a b/[exit] {.spef' --json -";
    let run = folder.shell(&format!("TMPDIR=\"$PWD/t m p\" truedelay analyze {run} && rmdir 't m p'")).ok();
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()["slack"], expected);
}

#[test]
fn a_json_netlist_and_several_spef_files_give_the_same() {
    let folder = Folder::new();
    let expected = folder.json(RUN)["slack"].clone();
    let spef = folder.read("routed.spef");
    folder.netlist("gates", &folder.read("routed.v"));
    folder.write("a.spef", with_nets(&spef, |net| net.starts_with('_')));
    folder.write("b.spef", with_nets(&spef, |net| !net.starts_with('_')));
    let result = folder.json("gates.json --liberty cells.lib --sdc routed.sdc --spef a.spef --spef b.spef");
    assert_agrees(&result);
    assert_eq!(result["slack"], expected);
}

#[test]
fn a_period_or_no_constraints_will_do() {
    let folder = Folder::new();
    let clocked = folder.json("routed.v --liberty cells.lib --period 2 --spef routed.spef");
    let wireless = folder.json("routed.v --liberty cells.lib --period 2");
    assert_agrees(&clocked);
    assert!(number(&clocked["sta"]) > number(&wireless["sta"]) + 50.0);
    let free = folder.json("routed.v --liberty cells.lib --spef routed.spef");
    assert!((number(&free["sta"]) - number(&clocked["sta"])).abs() < 50.0);
    folder
        .shell("truedelay convert routed.v --liberty cells.lib --spef routed.spef | grep -q gate_delay")
        .ok();
}

#[test]
fn black_boxes_fill_cells_and_power_pins_are_no_obstacle() {
    let folder = Folder::new();
    let more = "FILL f1 (.VPWR(VPWR), .VGND(VGND)); FILL f2 (.VPWR(VPWR), .VGND(VGND));
        macro m (.c(clknet_1), .d(word[1:0]), .q());
        endmodule
        module macro (c, d, q); input c; input [1:0] d; output q; DFF r (.CLK(c), .D(d[0]), .Q(q)); endmodule";
    let netlist =
        folder.read("routed.v").replace("endmodule", more).replace("(.A(clk),", "(.VPWR(VPWR), .A(clk),");
    let result = folder.write("routed.v", netlist).json(&format!("{RUN} --black-box macro"));
    assert_agrees(&result);
    assert_eq!(result["cross_check"]["endpoints"], 7);
}

#[test]
fn a_block_s_spef_goes_to_its_instances() {
    let folder = Folder::new();
    let top = "module top (clk, next_phase, x, y); input clk, next_phase; input [3:0] x; output y;
        routed core (.clk(clk), .next_phase(next_phase), .x(x), .y(y)); endmodule";
    folder
        .write("top.v", top)
        .write("inner.spef", with_nets(&folder.read("routed.spef"), |net| !net.contains("*P ")));
    let flat = folder.json(&RUN.replace("routed.spef", "inner.spef"));
    let nested = folder.json("top.v routed.v --liberty cells.lib --sdc routed.sdc --spef inner.spef");
    assert_eq!(nested["spef"], flat["spef"]);
    assert_eq!(nested["slack"], flat["slack"]);
}

#[test]
fn the_default_wire_load_is_left_out_as_in_opensta_3() {
    let folder = Folder::new();
    let model = "wire_load (big) { capacitance : 1; resistance : 0; slope : 1; fanout_length (1, 1); }
        default_wire_load : big;\n  lu_table_template (delay)";
    folder.write("cells.lib", folder.read("cells.lib").replace("lu_table_template (delay)", model));
    let result = folder.json("routed.v --liberty cells.lib --sdc routed.sdc --cross-check");
    assert_eq!(result["cross_check"]["differing"], json!([]));
}

#[test]
fn missing_nets_are_named_and_fail_strict() {
    let folder =
        with_spef(|spef| with_nets(spef, |net| !net.starts_with("_11_ ") && !net.starts_with("x[2] ")));
    let result = folder.json(RUN);
    assert!(warns(&result, "2 nets are not in the SPEF and have no wire load or delay: _11_, x[2]"));
    assert!(folder.analyze(RUN).stdout.contains("That leaves out the wires of 2 nets"));
    assert_eq!(folder.analyze(&format!("{RUN} --fail-on-violation --strict")).status, Some(3));
}

#[test]
fn parasitics_of_another_revision_leave_the_verdict_open() {
    let result = with_spef(|spef| spef.replace("*D_NET _11_", "*D_NET _99_")).json(RUN);
    assert_eq!(result["verdict"], "open");
    assert!(warns(&result, "net _99_ not found"));
}

#[test]
fn parasitics_that_are_of_no_use_are_refused() {
    let refused = |edit: &dyn Fn(&str) -> String, parts: &[&str]| with_spef(edit).analyze(RUN).refused(parts);
    refused(&|spef| spef[..spef.len() - 30].to_owned(), &["OpenSTA", "routed.spef", "syntax error"]);
    refused(
        &|spef| spef.replace("routed", "other").replace("_1", "_9"),
        &["routed.spef", "not for `routed`"],
    );
    refused(&|spef| with_nets(spef, |_| false), &["routed.spef"]);
    refused(&|_| "(DELAYFILE)".to_owned(), &["routed.spef", "give it with --sdf"]);
    Folder::new().analyze(&format!("{RUN} --delays unit")).refused(&["--spef would be replaced"]);
    Folder::new().analyze(&format!("{RUN} --json routed.spef")).refused(&["both an input and an output"]);
}

#[test]
fn a_library_unit_that_opensta_would_misread_is_refused() {
    Folder::new().write("cells.lib", slow_library()).analyze(RUN).refused(&["cells.lib", "unknown unit"]);
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn taped_out_chips_have_opensta_s_slacks() {
    let library = corpus("lib/sky130hd_tt.lib.gz");
    let sdc = corpus("tapeout/chip.sdc");
    for chip in ["CKPope_top", "I2C_to_SPI", "calculator_muehlbb", "moving_average_master"] {
        let [netlist, spef] = ["v", "spef"].map(|kind| corpus(&format!("tapeout/tt_um_{chip}.{kind}.gz")));
        let run = format!("{netlist:?} --liberty {library:?} --sdc {sdc:?} --spef {spef:?} --verdict-only");
        let result = Folder::new().json(&run);
        assert_agrees(&result);
        assert!(number(&result["cross_check"]["endpoints"]) > 20.0, "{chip}");
    }
}
