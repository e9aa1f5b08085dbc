//! SDF annotation.

mod arcs;

use serde_json::json;

use crate::support::*;

const NETLIST: &str = r"module top(input clk, input [1:0] a, output y); wire n;
    XOR2 \g[0] (.A(a[0]), .B(a[1]), .Y(n)); DFF \r.x (.CLK(clk), .D(n), .Q(y)); TAP tap (.VPWR(p), .VGND(g)); endmodule";

const SDF: &str = r#"(DELAYFILE (SDFVERSION "3.0") (DIVIDER .) (TIMESCALE 100 ps) // a comment (
  (CELL (CELLTYPE "top") (INSTANCE) (DELAY (ABSOLUTE
    (INTERCONNECT a[0] g\[0\].A (.1:.2:.3) (0.1))
    (INTERCONNECT g\[0\].Y r\.x.D (::0.05)))))
  (CELL (CELLTYPE "XOR2") (INSTANCE g\[0\]) (DELAY (ABSOLUTE
    (COND B == 1'b0 (IOPATH (posedge A) Y (1:2:4) ()))
    (cond "inverting" (B==1'b1) (iopath (posedge A) Y () (7)))
    (IOPATH (negedge A) Y (1) (1))
    (IOPATH B Y (2) (2)))))
  (CELL (CELLTYPE "DFF") (INSTANCE r\.x)
    (DELAY (ABSOLUTE (IOPATH (posedge CLK) Q (3 : 3 : 3))))
    (TIMINGCHECK (SETUPHOLD (posedge D) (posedge CLK) (0.5) (9)) (SETUP (COND on (negedge D)) (posedge CLK) (0.25)) (WIDTH (posedge CLK) (9)))))
"#;

const RUN: &str = "top.json --liberty cells.lib --sdf top.sdf";

fn folder(sdf: &str) -> Folder {
    let folder = Folder::new();
    folder.netlist("top", NETLIST).write("top.sdf", sdf);
    folder
}

#[test]
fn edges_conditions_triples_timescale_and_escapes() {
    let result = folder(SDF).json(RUN);
    // The wire's rise 30, a rising A to a falling Y 700, the wire 5, and the falling setup 25.
    assert_eq!(
        (figures(&result)[..2].to_vec(), &result["sdf"]),
        (vec![760.0; 2], &json!({"arcs": 4, "annotated_arcs": 4, "wires": 2}))
    );
    assert_eq!(
        result["warnings"],
        json!(["skipped cells that have only power pins and are not in the library: TAP"])
    );
}

#[test]
fn a_constant_leaves_only_its_own_condition() {
    let result = folder(SDF)
        .write(
            "top.sdc",
            "create_clock -period 1 clk; set_input_delay 0 -clock clk a; set_case_analysis 0 a[1]",
        )
        .json(&format!("{RUN} --sdc top.sdc"));
    assert_eq!(result["sta"], 30 + 400 + 5 + 50);
}

#[test]
fn what_is_missing_on_either_side_is_warned_of() {
    let result = folder(&SDF.replace("(IOPATH B Y", "(IOPATH Z Y")).json(RUN);
    assert_eq!(result["sdf"]["annotated_arcs"], 3);
    assert!(
        warns(
            &result,
            "1 arcs are not in the SDF and keep their Liberty estimate, which has no wire load: g[0]/B to Y"
        ) && warns(&result, "do not fit the netlist: g[0]/Z")
    );
}

#[test]
fn an_entry_that_fits_nothing_leaves_the_verdict_open() {
    let verdict = |from: &str, to: &str| {
        folder(&SDF.replace(from, to)).json(&format!("{RUN} --period 9"))["verdict"].take()
    };
    assert_eq!(verdict("(IOPATH B Y", "(IOPATH B Y (1)) (IOPATH B Y"), "met");
    assert_eq!(verdict("(INTERCONNECT a[0]", "(INTERCONNECT p tap.VPWR (1)) (INTERCONNECT a[0]"), "met");
    assert_eq!(verdict("(IOPATH B Y", "(IOPATH B A (1)) (IOPATH B Y"), "open");
    assert_eq!(verdict("r\\.x.D", "r\\.y.D"), "open");
    assert_eq!(verdict("(WIDTH", "(SETUP Q CLK (1)) (WIDTH"), "open");
}

#[test]
fn what_cannot_be_applied_is_refused() {
    let cases: [(&str, &str, &[&str]); 5] = [
        (
            "ABSOLUTE (IOPATH (posedge CLK)",
            "INCREMENT (IOPATH (posedge CLK)",
            &["top.sdf:11", "not supported"],
        ),
        ("(7)", "(slow)", &["top.sdf:7", "`slow` is not a delay"]),
        ("(7)", "(1e12)", &["top.sdf:7", "at most 1 ms"]),
        ("\"XOR2\"", "\"NAND2\"", &["top.sdf:5", "is a `NAND2` here but a `XOR2` in the netlist"]),
        ("(9)))))", "(9)", &["top.sdf:13", "check that it is whole"]),
    ];
    for (from, to, parts) in cases {
        folder(&SDF.replace(from, to)).analyze(RUN).refused(parts);
    }
}

#[test]
fn opensta_s_own_sdf_gives_no_better_slack_than_it_had() {
    let folder = Folder::new();
    folder.write("osu018.lib", osu018()).synthesize("shared_datapath", "osu018.lib");
    let more = "set_driving_cell -lib_cell INVX1 [all_inputs]\nset_propagated_clock clk\n";
    folder.write("shared_datapath.sdc", folder.read("shared_datapath.sdc") + more);
    let loaded = "source shared_datapath.sdc; set_load 0.1 [all_outputs]; write_sdf -digits 5 loaded.sdf";
    let expected = folder.opensta(&["osu018.lib"], "shared_datapath.gates.v", "shared_datapath", loaded);
    let result =
        folder.json("shared_datapath.json --liberty osu018.lib --sdc shared_datapath.sdc --sdf loaded.sdf");
    for (name, ours, theirs) in disagreements(&result, &expected, 1000.0) {
        assert!((theirs.unwrap() - ours.unwrap()).abs() < 30.0, "{name}: {ours:?} against {theirs:?}");
    }
}
