//! What a library asks of a clock, or says of one: periods, pulse widths and clocks of its own.

use serde_json::{Value, json};

use crate::support::*;

const RUN: &str = "top.v --liberty cells.lib --sdc top.sdc";
const CLOCK_PIN: &str = "pin (CLK) { direction : input; capacitance : 0.0025; clock : true;";

/// A flip-flop that toggles, with more to its clock pin.
fn toggle(limits: &str, constraints: &str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "cells.lib",
        folder.read("cells.lib").replacen(CLOCK_PIN, &format!("{CLOCK_PIN} {limits}"), 1),
    );
    let netlist = "module top (input clk); BUF b (.A(clk), .Y(c)); DFF r (.CLK(c), .D(d), .Q(q)); INV g (.A(q), .Y(d)); endmodule";
    folder.write("top.v", netlist).write("top.sdc", constraints);
    folder
}

fn timing(kind: &str, rise: f64, fall: f64) -> String {
    format!(
        "timing () {{ related_pin : CLK; timing_type : {kind};
            rise_constraint (scalar) {{ values (\"{rise}\"); }} fall_constraint (scalar) {{ values (\"{fall}\"); }} }}"
    )
}

fn min_period(result: &Value) -> f64 {
    number(&result["clocks"][0]["shortest_period"]["true"])
}

#[test]
fn each_way_to_write_a_limit_sets_the_min_period_and_the_verdict() {
    let limits = [
        (timing("minimum_period", 3.0, 3.0), "period"),
        ("min_period : 3;".to_owned(), "period"),
        ("minimum_period () { constraint : 3; }".to_owned(), "period"),
        (timing("min_pulse_width", 1.5, 0.2), "high pulse"),
        ("min_pulse_width_low : 1.5;".to_owned(), "low pulse"),
        ("min_pulse_width () { constraint_high : 1.5; constraint_low : 1; }".to_owned(), "high pulse"),
    ];
    for (limit, check) in limits {
        for (period, verdict) in [(3.0, "met"), (2.9, "violated")] {
            let result = toggle(&limit, &format!("create_clock -period {period} clk")).json(RUN);
            assert_eq!((&result["verdict"], min_period(&result)), (&json!(verdict), 3000.0), "{limit}");
            assert_eq!(result["clocks"][0]["limited_by"]["check"], check);
            assert_eq!(result["clock_limits"][0]["pin"], "r/CLK");
        }
    }
    let report = toggle("min_period : 3;", "create_clock -period 2 clk").analyze(RUN).ok().stdout;
    assert!(
        report.contains("VIOLATED: r/CLK needs a period of 3000.0 ps") && !report.contains("MHz"),
        "{report}"
    );
}

#[test]
fn a_pulse_is_as_wide_as_the_waveform_and_the_tree_make_it() {
    let clock = "create_clock -period 4 -waveform {0 1} clk";
    assert_eq!(min_period(&toggle("min_pulse_width_high : 0.5;", clock).json(RUN)), 2000.0);
    let folder = toggle("min_pulse_width_high : 0.5;", &format!("{clock}; set_propagated_clock clk"));
    let sdf = "(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE \"BUF\") (INSTANCE b) (DELAY (ABSOLUTE (IOPATH A Y (700) (100))))))";
    let result = folder.write("top.sdf", sdf).json(&format!("{RUN} --sdf top.sdf"));
    assert_eq!((&result["clock_limits"][0]["actual"], &result["verdict"]), (&json!(400), &json!("violated")));
}

#[test]
fn sdc_and_sdf_replace_the_library_s_limit() {
    let folder = toggle(
        "min_pulse_width_high : 0.5;",
        "create_clock -period 2 clk; set_min_pulse_width -high 1.2 r/CLK",
    );
    assert_eq!(min_period(&folder.json(RUN)), 2400.0);
    let folder = toggle("", "create_clock -period 2 clk; set_min_pulse_width 1.1");
    assert_eq!(folder.json(RUN)["verdict"], "violated");
    for (check, period) in
        [("(WIDTH (negedge CLK) (1300))", 2600.0), ("(PERIOD (posedge CLK) (2700))", 2700.0)]
    {
        let sdf = format!(
            "(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE \"DFF\") (INSTANCE r)
                (DELAY (ABSOLUTE (IOPATH (posedge CLK) Q (100)))) (TIMINGCHECK {check})))"
        );
        let folder = toggle("min_pulse_width_low : 0.5;", "create_clock -period 2 clk");
        assert_eq!(min_period(&folder.write("top.sdf", sdf).json(&format!("{RUN} --sdf top.sdf"))), period);
    }
}

#[test]
fn a_clock_that_only_the_library_defines_leaves_the_verdict_open() {
    let verdict = |constraints: &str| {
        let folder = toggle("", &format!("create_clock -period 8 clk\n{constraints}"));
        let pll = "cell (BUF) { generated_clock (fast) { clock_pin : Y; master_pin : A; multiplied_by : 4; }";
        folder.write("cells.lib", folder.read("cells.lib").replace("cell (BUF) {", pll)).json(RUN)["verdict"]
            .clone()
    };
    assert_eq!(verdict(""), "open");
    assert_eq!(verdict("create_generated_clock -source clk -multiply_by 4 b/Y"), "met");
}

#[test]
fn two_drivers_of_a_clock_net_share_no_credit() {
    let folder = Folder::new();
    let netlist = "module top (clk); input clk; wire c, m, n, p, q; BUF u (.A(clk), .Y(c));
        INV v (.A(clk), .Y(n)); BUF w (.A(n), .Y(m)); INV x (.A(m), .Y(c));
        DFF r (.CLK(c), .D(p), .Q(q)); DFF s (.CLK(c), .D(q), .Q(p)); endmodule";
    folder.write("top.v", netlist).write("top.sdc", "create_clock -period 2 clk; set_propagated_clock clk");
    let ideal = number(&folder.json("top.v --liberty cells.lib --period 2")["slack"]["sta"]);
    assert!(number(&folder.json(RUN)["slack"]["sta"]) < ideal - 50.0);
}

#[test]
fn a_master_is_guessed_only_where_no_check_depends_on_it() {
    let folder = Folder::new();
    let netlist = "module top (input a, b, s, output z, y); MUX2 m (.A(a), .B(b), .S(s), .Y(z));
        DFF r (.CLK(a), .D(d), .Q(y)); INV g (.A(y), .Y(d)); endmodule";
    let clocks = "create_clock -period 2 a; create_clock -period 5 b; create_generated_clock -source m/Y -divide_by 1 z";
    assert_eq!(folder.write("top.v", netlist).write("top.sdc", clocks).json(RUN)["verdict"], "met");
    let result = folder.write("top.sdc", format!("{clocks}; set_output_delay 0 -clock z y")).json(RUN);
    assert!(result["verdict"] == "open" && warns(&result, "give -master_clock"));
}
