//! What the queries return.

use crate::support::*;

/// The names that each query gives on a fixture, after `create_clock -period 5 clk`.
#[track_caller]
fn check(top: &str, cases: &[(&str, &str)]) {
    let folder = Folder::new();
    folder.write("top.v", project_text(&format!("tests/fixtures/{top}.v")));
    folder.write("oddities.lib", project_text("tests/fixtures/oddities.lib"));
    let line = |query: &str| match query.starts_with("get_property") || query.starts_with("get_name") {
        true => format!("puts \"found:[{query}]\"\n"),
        false => format!("puts \"found:[get_full_name [{query}]]\"\n"),
    };
    let script: String = cases.iter().map(|(query, _)| line(query)).collect();
    folder.write("top.sdc", format!("create_clock -period 5 clk\n{script}"));
    let log = folder.analyze("top.v --liberty cells.lib --liberty oddities.lib --sdc top.sdc -v").ok().stderr;
    let found = log.lines().filter_map(|line| line.strip_prefix("found:"));
    assert_eq!(cases.iter().map(|case| case.0).zip(found).collect::<Vec<_>>(), cases);
}

#[test]
fn patterns_match_what_opensta_s_do() {
    check(
        "oddities",
        &[
            ("get_ports {d[1] a}", "d[1] a"),
            ("get_ports {d[*]}", "d[0] d[1] d[2]"),
            ("get_ports {d?1?}", ""),
            ("get_ports -nocase CLK?", ""),
            ("get_ports -regexp -nocase {CLK\\d}", "clk2"),
            ("get_cells u?", "u1 u2"),
            ("get_cells cb", ""),
            ("get_cells -hierarchical cb", "u1/cb u2/cb"),
            ("get_cells -hierarchical u1/c*", ""),
            ("get_cells -hierarchical flat/n*", "flat/name"),
            ("get_cells {state_reg[*]}", "state_reg[0] state_reg[1]"),
            ("get_cells state_reg", ""),
            ("get_cells -regexp {u[2-9]/[rs]}", "u2/r u2/s"),
            ("get_pins u1/cb/*", "u1/cb/A u1/cb/Y"),
            ("get_pins u2/in", "u2/in[0] u2/in[1]"),
            ("get_pins -hierarchical pass/Y", "u1/pass/Y u2/pass/Y"),
            ("get_nets u1/inner", "u1/inner"),
            ("get_nets d", ""),
        ],
    );
}

#[test]
fn objects_lead_to_their_relatives_and_properties() {
    check(
        "oddities",
        &[
            ("get_pins -of_objects [get_nets m0]", "state_reg[0]/D u1/out u2/in[1]"),
            ("get_cells -of_objects [get_pins {ra/D u1/ck}]", "ra u1"),
            ("get_nets -of_objects [get_cells u1/cb]", "u1/ck u1/inner"),
            ("get_ports -of_objects [get_nets bus]", "bus"),
            ("get_ports -filter {direction == bidirect && name !~ V*}", "io bus"),
            ("get_cells * -filter is_hierarchical", "u1 u2"),
            ("get_cells -filter {is_clock_gate || ref_name == TIE}", "tie gate"),
            ("get_pins t0/* -filter direction==tristate", "t0/Y"),
            ("get_libs odd*", "oddities"),
            ("get_lib_cells -filter is_buffer", "illustrative/BUF"),
            ("get_lib_cells -of_objects [get_cells pad]", "oddities/PAD"),
            ("get_lib_pins oddities/GATE/*CLK", "CLK GCLK"),
            ("delete_from_list [all_outputs] [concat VPWR [get_ports {io bus}]]", "y z osc held"),
            ("get_property [get_clocks clk] period", "5.000000"),
            ("get_property -object_type instance u1 ref_name", "unit"),
            ("get_property [get_pins ra/CLK] is_register_clock", "1"),
            ("get_name [get_pins u1/cb/A]", "A"),
        ],
    );
}

#[test]
fn the_all_commands_find_ports_clocks_and_registers() {
    check(
        "mixed",
        &[
            ("all_inputs -no_clocks", "clk2 rst_n mode en d[0] d[1] d[2] d[3] x"),
            ("all_clocks", "clk"),
            ("all_registers -level_sensitive", "low_latch"),
            ("all_registers -async_pins", "carry_reg/RN"),
            ("all_registers -level_sensitive -data_pins -output_pins", "low_latch/Q low_latch/D"),
            ("all_registers -fall_clock clk -edge_triggered", "enable_reg fall_reg inverted_reg"),
        ],
    );
}
