//! What cannot be applied safely is refused by name.

use crate::support::*;

#[test]
fn each_refusal_names_its_cause() {
    let folder = Folder::new();
    folder.write("top.v", project_text("tests/fixtures/oddities.v"));
    folder.write("oddities.lib", project_text("tests/fixtures/oddities.lib"));
    let cases = [
        ("set sta_dynamic_loop_breaking 1", "sta_dynamic_loop_breaking"),
        ("proc quietly {} {set ::sta_crpr_enabled yes}; quietly", "give 0 or 1"),
        ("set_units -time ps; set_input_delay 100 -clock clk a", "use set_cmd_units -time"),
        ("set_units -capacitance fF; set_load 5 y", "use set_cmd_units -capacitance"),
        ("set_operating_conditions slow", "no library has the conditions `slow`"),
        ("set_nothing 1 [get_nets qa]", "`set_nothing` is not a supported command"),
        ("[get_cells ra] delete", "the method `delete` is not supported"),
        ("set_min_delay 0 -reset_path -to y", "`-reset_path` is not supported"),
        ("set_input_delay 1 -reference_pin ra/CLK a", "-reference_pin has no -clock"),
        ("set_input_delay 1 -clock clk -reference_pin s0/A a", "does not reach its -reference_pin s0/A"),
        ("set_path_margin 1 -from [get_pins s0/A]", "it is no start point"),
        ("set_max_delay 1 -through ra/CLK -through ra/CLK", "ra/CLK is in two -through lists"),
        ("set_false_path -through a -through a", "a is in two -through lists"),
        ("set_max_delay 1 -from ra -through [get_nets qa] -through ra/Q", "ra/Q drives a net"),
        ("set_max_delay 1 -through [get_nets qa] -through set/A", "set/A is a load of the -through"),
        ("set_disable_timing [get_pins t0/Y]; set_max_delay 1 -from ra", "the disabled pin t0/Y"),
        ("set_max_delay 1 -from [get_cells u1]", "module instance `u1`"),
        ("set_timing_derate -late 1.1 [get_cells u1]", "module instance `u1`"),
        ("set_clock_uncertainty 0.1 [get_pins u1/ck]", "module pin `u1/ck`"),
        ("set_clock_latency -source 0.1 [get_pins ra/CLK]", "-source is for clocks"),
        ("set_case_analysis rising a", "`rising` is not supported"),
        ("set_sense -type data -stop_propagation s0/A", "-type `data`"),
        ("get_pins -filter {slack_max == 0}", "the property `slack_max` of a pin"),
        ("get_pins -filter {name ==}", "is not understood"),
        ("get_cells -regexp {u(}", "regular expression"),
        ("set_case_analysis 0 en; all_registers -clock clk", "constants may stop the clock"),
    ];
    for (command, cause) in cases {
        folder.write("top.sdc", format!("create_clock -period 5 clk\n{command}"));
        folder
            .analyze("top.v --liberty cells.lib --liberty oddities.lib --sdc top.sdc")
            .refused(&["top.sdc:2", cause]);
    }
}

#[test]
fn a_module_pin_with_drivers_on_both_sides_takes_no_limit() {
    let folder = Folder::new();
    folder.write("oddities.lib", project_text("tests/fixtures/oddities.lib"));
    folder.write(
        "top.v",
        "module half(inout w, input a, e); TBUF t (.A(a), .EN(e), .Y(w)); endmodule
         module top(input a, b, e, f, output y); half h (.w(y), .a(a), .e(e)); TBUF t (.A(b), .EN(f), .Y(y)); endmodule",
    );
    let design = "top.v --liberty cells.lib --liberty oddities.lib --sdc top.sdc";
    folder
        .write("top.sdc", "set_max_delay 1 -through [get_pins h/w]")
        .analyze(design)
        .refused(&["driven from both sides"]);
    let result =
        folder.write("top.sdc", "set_max_delay 1 -to y; set_false_path -through [get_pins h/w]").json(design);
    assert!(
        warns(&result, "some paths through it stay timed")
            && endpoint_slacks(&result, "/sta").contains_key("y")
    );
}
