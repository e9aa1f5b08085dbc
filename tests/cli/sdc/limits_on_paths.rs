//! Constraints whose reading could lose a path.

use crate::support::*;

const RUN: &str = "top.v --liberty cells.lib --sdc top.sdc";

#[test]
fn a_block_under_maximum_delays_alone_has_a_true_slack() {
    let folder = Folder::new();
    let run = "carry_skip.json --liberty cells.lib --sdc top.sdc";
    let ports = "set_input_delay 0 -clock v [all_inputs]; set_output_delay 0 -clock v [all_outputs]";
    let clocked = folder.write("top.sdc", format!("create_clock -name v -period 1; {ports}")).json(run);
    let limited = folder.write("top.sdc", "set_max_delay 1 -from [all_inputs] -to [all_outputs]").json(run);
    assert_eq!(limited["slack"], clocked["slack"]);
    assert!(number(&limited["slack"]["floating"]["lower"]) > number(&limited["slack"]["sta"]) + 50.0);
}

#[test]
fn an_input_that_no_limit_covers_hides_no_path() {
    let folder = Folder::new();
    let netlist = "module top (input a, s, output y); BUF b0 (.A(a), .Y(n0)); BUF b1 (.A(n0), .Y(n1));
        MUX2 m0 (.A(n1), .B(a), .S(s), .Y(n2)); BUF b2 (.A(n2), .Y(n3)); BUF b3 (.A(n3), .Y(n4));
        MUX2 m1 (.A(n2), .B(n4), .S(s), .Y(y)); endmodule";
    let gain = |limit: &str| {
        let slack = folder.write("top.v", netlist).write("top.sdc", limit).json(RUN)["slack"].clone();
        number(&slack["floating"]["lower"]) - number(&slack["sta"])
    };
    assert!(gain("set_max_delay 1 -to y") > 10.0);
    assert_eq!(gain("set_max_delay 1 -from a -to y"), 0.0);
}

#[test]
fn a_failing_path_that_a_limit_cuts_off_leaves_the_verdict_open() {
    let folder = Folder::new();
    let netlist =
        "module top (input clk, output y); DFF r (.CLK(clk), .D(p), .Q(q)); DFF s (.CLK(clk), .D(q), .Q(p));
        BUF b (.A(q), .Y(y)); endmodule";
    let verdict = |output_delay: f64| {
        let constraints = format!(
            "create_clock -period 2 clk; set_output_delay {output_delay} -clock clk y; set_max_delay 1 -from r/Q -to s/D"
        );
        folder.write("top.v", netlist).write("top.sdc", constraints).json(RUN)["verdict"].clone()
    };
    assert_eq!(verdict(0.5), "met");
    assert_eq!(verdict(1.9), "open");
}

#[test]
fn a_wire_that_a_module_only_passes_on_takes_no_exception() {
    let folder = Folder::new();
    let netlist = "module pass (input i, output o); assign o = i; endmodule
        module top (input clk); DFF r (.CLK(clk), .D(n), .Q(q)); pass f (.i(q), .o(n)); endmodule";
    let clock = "create_clock -period 2 clk";
    let plain = folder.write("top.v", netlist).write("top.sdc", clock).json(RUN);
    for place in ["[get_pins f/o]", "[get_pins f/i]", "[get_cells f]", "[get_nets f/i]"] {
        let result =
            folder.write("top.sdc", format!("{clock}; set_multicycle_path 2 -through {place}")).json(RUN);
        assert!(result["slack"] == plain["slack"] && warns(&result, "only passes on"), "{place}");
    }
    folder
        .write("top.sdc", "set_max_delay 5 -through f/o")
        .analyze(RUN)
        .refused(&["only passes the wire on"]);
}

#[test]
fn a_command_that_opensta_ignores_leaves_the_verdict_open_unless_it_does_nothing() {
    let folder = Folder::new();
    let constraints = folder.read("routed.sdc");
    let run = "routed.v --liberty cells.lib --sdc top.sdc";
    for command in ["set_resistance {} _11_", "set_ideal_latency {} clk", "set_ideal_transition {} clk"] {
        for (value, verdict) in [("0", "met"), ("1", "open")] {
            folder.write("top.sdc", constraints.clone() + &command.replace("{}", value));
            assert_eq!(folder.json(run)["verdict"], verdict, "{command}");
        }
    }
}

#[test]
fn an_input_s_slew_holds_whichever_clock_it_names() {
    let folder = Folder::new();
    // 2.0.17 does not know the option.
    let cross_check = if opensta_is_old() { "" } else { "--cross-check" };
    let slack = |clock: &str| {
        let constraints = format!(
            "create_clock -period 2 clk; set_input_delay 1.8 -clock clk x; set_input_transition 0.4 {clock} x"
        );
        folder
            .write("top.sdc", constraints)
            .json(&format!("routed.v --liberty cells.lib --sdc top.sdc {cross_check}"))["slack"]
            .clone()
    };
    assert_eq!(slack("-clock clk -clock_fall"), slack(""));
}
