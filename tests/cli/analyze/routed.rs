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
fn missing_nets_are_named_and_leave_the_verdict_open() {
    let folder =
        with_spef(|spef| with_nets(spef, |net| !net.starts_with("_11_ ") && !net.starts_with("x[2] ")));
    assert!(warns(&folder.json(RUN), "2 nets are not in the SPEF: _11_, x[2]"));
    assert_eq!(folder.analyze(&format!("{RUN} --fail-on-violation")).status, Some(3));
}

#[test]
fn a_file_that_is_cut_between_two_nets_is_never_met() {
    let spef = Folder::new().read("routed.spef");
    for (end, _) in spef.match_indices("*D_NET").skip(1).step_by(5) {
        assert_eq!(with_spef(|spef| spef[..end].to_owned()).json(RUN)["verdict"], "open");
    }
}

#[test]
fn a_net_that_lacks_a_load_leaves_the_verdict_open() {
    let folder = Folder::new();
    folder.write(
        "routed.v",
        folder.read("routed.v").replace("endmodule", "INV added (.A(_11_), .Y()); endmodule"),
    );
    assert_eq!(folder.json(RUN)["verdict"], "open");
}

#[test]
fn of_a_triple_the_largest_value_counts() {
    let in_triples = |spef: &str| {
        let mut is_capacitance = false;
        let line = |line: &str| {
            is_capacitance = if line.starts_with('*') { line.starts_with("*CAP") } else { is_capacitance };
            match line.rsplit_once(' ').filter(|_| is_capacitance && !line.starts_with('*')) {
                Some((node, value)) => format!("{node} 0.001:0.002:{value}\n"),
                None => format!("{line}\n"),
            }
        };
        spef.lines().map(line).collect()
    };
    let result = with_spef(in_triples).json(RUN);
    assert_eq!(result["slack"], Folder::new().json(RUN)["slack"]);
    assert_eq!(result["verdict"], "open", "the clock is propagated");
    assert_eq!(with_spef(in_triples).json(&RUN.replace("--sdc routed.sdc", "--period 2"))["verdict"], "met");
}

#[test]
fn the_order_of_the_files_changes_nothing() {
    let folder = Folder::new();
    let top = "module top (clk, next_phase, x, y); input clk, next_phase; input [3:0] x; output y; wire glue;
        routed core (.clk(clk), .next_phase(next_phase), .x(x), .y(glue)); BUF last (.A(glue), .Y(y)); endmodule";
    let header = with_nets(&folder.read("routed.spef"), |_| false).replace("\"routed\"", "\"top\"");
    let header = header.split("*PORTS").next().unwrap();
    let glue = "*D_NET glue 40\n*CONN\n*I core:y O\n*I last:A I\n*CAP\n1 last:A 40\n*RES\n1 core:y last:A 0.5\n*END\n";
    folder.write("top.v", top).write("top.spef", format!("{header}{glue}"));
    let slacks = |files: &str| {
        endpoint_slacks(
            &folder.json(&format!("top.v routed.v --liberty cells.lib --sdc routed.sdc {files}")),
            "/sta",
        )
    };
    let top_first = slacks("--spef top.spef --spef routed.spef");
    assert_eq!(slacks("--spef routed.spef --spef top.spef"), top_first);
    if opensta_is_old() {
        // It cannot join a net across a module's pin.
        let files = "--spef top.spef --spef routed.spef";
        assert_eq!(
            folder.json(&format!("top.v routed.v --liberty cells.lib --sdc routed.sdc {files}"))["verdict"],
            "open"
        );
    } else {
        assert!(top_first["y"] < slacks("--spef routed.spef")["y"] - 20.0);
    }
}

#[test]
fn two_files_for_one_net_are_refused() {
    let folder = Folder::new();
    folder.write("fast.spef", folder.read("routed.spef"));
    folder
        .analyze(&format!("{RUN} --spef fast.spef"))
        .refused(&["fast.spef", "already has parasitics in routed.spef"]);
}

#[test]
fn exceptions_and_path_groups_reach_opensta() {
    let folder = Folder::new();
    let exceptions = "group_path -name inputs -from [get_ports x*]
        foreach port {next_phase} { set_false_path -from $port }
        set_multicycle_path 2 -to [get_pins _25_/D]\nset_max_delay 3 -to y\n";
    let result = folder.write("routed.sdc", folder.read("routed.sdc") + exceptions).json(RUN);
    assert!(
        endpoint_slacks(&result, "/sta")["_25_/D"] > 900.0 && result["verdict"] == "met",
        "{}",
        result["warnings"]
    );
    let example = folder.json("exceptions.json --liberty cells.lib --sdc exceptions.sdc --cross-check");
    assert_eq!(example["open_causes"], json!([]));
}

#[test]
fn tabs_in_a_table_change_nothing() {
    let folder = Folder::new();
    let expected = folder.json(RUN)["slack"].clone();
    let result = folder.write("cells.lib", folder.read("cells.lib").replace(", 0.", ",\t0.")).json(RUN);
    assert_eq!((&result["slack"], &result["warnings"]), (&expected, &json!([])));
}

#[test]
fn an_undeclared_black_box_s_bus_runs_as_the_spef_says() {
    for (first, second) in [(0, 1), (1, 0)] {
        let on_net = |spef: &str, net: &str, driver: &str, bit: usize| {
            let (before, rest) = spef.split_once(&format!("*D_NET {net} ")).unwrap();
            let rest = rest.replacen("*CAP", &format!("*I m:d[{bit}] I\n*CAP"), 1);
            let rest = rest.replacen("*END", &format!("99 {driver} m:d[{bit}] 0.01\n*END"), 1);
            format!("{before}*D_NET {net} {rest}")
        };
        let folder =
            with_spef(|spef| on_net(&on_net(spef, "_10_", "_30_:Y", first), "_11_", "_31_:Y", second));
        folder.write(
            "routed.v",
            folder.read("routed.v").replace("endmodule", "box m (.d({_11_, _10_})); endmodule"),
        );
        let result = folder.json(&format!("{RUN} --black-box box"));
        assert_eq!(result["verdict"], "met", "{}", result["warnings"]);
    }
}

#[test]
fn a_wire_load_model_gives_opensta_s_delays() {
    let folder = Folder::new();
    let model = "wire_load (big) { capacitance : 0.004; resistance : 0.1; slope : 1; fanout_length (1, 1); }
        lu_table_template (delay)";
    folder.write("cells.lib", folder.read("cells.lib").replace("lu_table_template (delay)", model));
    let run = "routed.v --liberty cells.lib --sdc routed.sdc";
    let wireless = number(&folder.json(run)["slack"]["sta"]);
    let result =
        folder.write("routed.sdc", folder.read("routed.sdc") + "set_wire_load_model -name big\n").json(run);
    let expected = folder.opensta(&["cells.lib"], "routed.v", "routed", "source routed.sdc");
    assert_eq!(disagreements(&result, &expected, 1000.0), []);
    assert!(result["delays"] == "wire load" && number(&result["slack"]["sta"]) < wireless - 50.0);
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
    let library = project_text("examples/illustrative.lib").replace("\"1ns\"", "\"2ns\"");
    Folder::new().write("cells.lib", library).analyze(RUN).refused(&["cells.lib", "unknown unit"]);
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
