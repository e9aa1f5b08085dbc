//! Each kind of timing group and delay attribute is applied or refused, and none is dropped.

use std::collections::BTreeMap;

use super::{RUN, arc, from, gate, library, run, sta};
use crate::support::*;

fn typed(related: &str, timing_type: &str, delay: u32) -> String {
    arc(&format!("related_pin : {related};"), &format!("timing_type : {timing_type};"), delay)
}

/// A check with a margin for each edge of the data.
fn check(related: &str, timing_type: &str, rise: u32, fall: u32) -> String {
    format!(
        "timing() {{ related_pin : {related}; timing_type : {timing_type};
        rise_constraint(scalar) {{ values(\"{rise}\"); }} fall_constraint(scalar) {{ values(\"{fall}\"); }} }}"
    )
}

/// The flip-flop `F`, with more timing groups on its clear, its data and its output.
fn flip_flop(on_clear: &str, on_data: &str, on_output: &str) -> String {
    format!(
        "cell(F) {{ ff(IQ, IQN) {{ clocked_on : CK; next_state : D; clear : R; }}
        pin(CK) {{ direction : input; clock : true; }} pin(R) {{ direction : input; {on_clear} }}
        pin(D) {{ direction : input; {on_data} }} pin(Q) {{ direction : output; function : IQ; {on_output} }} }}"
    )
}

const REGISTER: &str = "F f (.CK(c), .R(b), .D(a), .Q(y));";

/// Each endpoint's slack under a clock of 1000 ps on `c`, with the other ports at 0.
fn slacks(folder: &Folder, more: &str) -> BTreeMap<String, f64> {
    let clock = "create_clock -name c -period 1000 c; set_input_delay 0 -clock c {a b d}";
    folder.write("top.sdc", format!("{clock}; set_output_delay 0 -clock c {{y q}}"));
    endpoint_slacks(&folder.json(&format!("{RUN} --sdc top.sdc {more}")), "/sta")
}

#[test]
fn a_bit_of_a_bus_is_related_to_every_bit_of_another() {
    let cell = |on_bus: &str, on_bit: &str| {
        library(&format!(
            "type(two) {{ bit_width : 2; bit_from : 1; bit_to : 0; }} cell(M) {{
            bus(A) {{ bus_type : two; direction : input; }}
            bus(Y) {{ bus_type : two; direction : output; {on_bus} pin(Y[0]) {{ {on_bit} }} }} }}"
        ))
    };
    let crossed = "M m (.A({a, 1'b0}), .Y({n, y}));";
    assert_eq!(sta(&cell("", &from("A", 40)), crossed), Some(40.0));
    assert_eq!(sta(&cell(&arc("related_bus_pins : A;", "", 40), ""), crossed), Some(40.0));
    for paired in ["A", "A[1:0]"] {
        assert_eq!(sta(&cell(&from(paired, 40), ""), crossed), None);
    }
}

#[test]
fn a_bus_s_bits_are_named_in_the_library_s_style() {
    let cell = |style: &str| {
        library(&format!(
            "{style} type(two) {{ bit_width : 2; bit_from : 1; bit_to : 0; }} cell(M) {{ pin(A) {{ direction : input; }}
            bus(Y) {{ bus_type : two; direction : output; pin(\"Y<1>\") {{ {} }} }} }}",
            from("A", 40)
        ))
    };
    let body = "M m (.A(a), .Y({y, n}));";
    assert_eq!(sta(&cell("bus_naming_style : \"%s<%d>\";"), body), Some(40.0));
    run(&cell(""), body).analyze(RUN).refused(&["test.lib:3", "no bit of its bus"]);
}

#[test]
fn an_arc_with_no_type_takes_it_from_the_flip_flop() {
    let setup = check("CK", "setup_rising", 10, 10);
    let cell = flip_flop("", &setup, &[from("CK", 100), from("R", 700)].concat());
    assert_eq!(slacks(&run(&library(&cell), REGISTER), "")["y"], 900.0);
    let inverted =
        cell.replace("function : IQ", "function : \"!IQ\"").replace("values(\"100\")", "values(1)");
    assert_eq!(slacks(&run(&library(&inverted), REGISTER), "")["y"], 300.0);
    let falling = cell.replace("clocked_on : CK", "clocked_on : \"!CK\"");
    assert_eq!(slacks(&run(&library(&falling), REGISTER), "")["y"], 400.0);
}

#[test]
fn an_edge_arc_from_a_latch_s_data_passes_the_open_latch() {
    let latch = format!(
        "cell(L) {{ latch(IQ, IQN) {{ enable : G; data_in : D; }} pin(G) {{ direction : input; }}
        pin(D) {{ direction : input; {} }} pin(Q) {{ direction : output; function : IQ; {} {} }} }}
        cell(B) {{ pin(A) {{ direction : input; }} pin(Y) {{ direction : output; function : A; {} }} }}",
        check("G", "setup_falling", 10, 10),
        typed("G", "rising_edge", 50),
        typed("D", "rising_edge", 300),
        from("A", 200)
    );
    let body = "L first (.G(c), .D(a), .Q(n)); B late (.A(n), .Y(y));";
    let combinational = latch.replace("related_pin : D; timing_type : rising_edge;", "related_pin : D;");
    let [edge, plain] = [latch, combinational].map(|cells| {
        let folder = run(&library(&cells), body);
        let late_input = "set_input_delay 100 -clock c a";
        slacks(folder.write("late.sdc", late_input), "--sdc late.sdc")["y"]
    });
    assert_eq!([edge, plain], [400.0; 2]);
}

#[test]
fn a_latch_s_inverted_output_is_timed_in_opensta_s_sense_too() {
    let data = "timing() { related_pin : D; timing_sense : negative_unate;
        cell_rise(scalar) { values(300); } cell_fall(scalar) { values(100); } }";
    let latch = format!(
        "cell(L) {{ latch(IQ, IQN) {{ enable : G; data_in : D; }} pin(G) {{ direction : input; }}
        pin(D) {{ direction : input; {} }} pin(QN) {{ direction : output; function : IQN; {} {data} }} }}",
        check("G", "setup_falling", 10, 10),
        typed("G", "rising_edge", 50)
    );
    let folder = run(&library(&latch), "L l (.G(c), .D(a), .QN(y));");
    for edge in ["rise", "fall"] {
        folder.write("late.sdc", format!("set_input_delay -{edge} 200 -clock c a"));
        assert_eq!(slacks(&folder, "--sdc late.sdc")["y"], 500.0, "{edge}");
    }
}

#[test]
fn a_latch_that_only_a_state_table_describes_borrows_nothing() {
    let latch = format!(
        r#"cell(L) {{ statetable("G D", M) {{ table : "H L : - : L, H H : - : H, L - : - : N"; }}
        pin(G) {{ direction : input; }} pin(D) {{ direction : input; {} }}
        pin(Q) {{ direction : output; internal_node : M; {} {} }} }}"#,
        check("G", "setup_falling", 10, 10),
        typed("G", "rising_edge", 50),
        from("D", 300)
    );
    let folder = run(&library(&latch), "L l (.G(c), .D(a), .Q(y));");
    folder.write("late.sdc", "set_input_delay 600 -clock c a");
    let slacks = slacks(&folder, "--sdc late.sdc");
    assert_eq!((slacks["l/D"], slacks["y"]), (-110.0, 100.0));
}

#[test]
fn the_setup_half_of_a_nochange_check_is_timed() {
    let launch = typed("CK", "rising_edge", 100);
    let cases = [("high_high", 970.0), ("low_high", 920.0), ("high_low", 470.0), ("low_low", 420.0)];
    for (levels, slack) in cases {
        let cell = flip_flop("", &check("CK", &format!("nochange_{levels}"), 30, 80), &launch);
        assert_eq!(slacks(&run(&library(&cell), REGISTER), "")["f/D"], slack, "{levels}");
    }
}

#[test]
fn a_non_sequential_setup_check_is_an_endpoint() {
    let cell = flip_flop("", &check("CK", "non_seq_setup_rising", 30, 80), &typed("CK", "rising_edge", 100));
    assert_eq!(slacks(&run(&library(&cell), REGISTER), "")["f/D"], 920.0);
}

#[test]
fn a_clear_arc_is_timed_on_request() {
    let cell = flip_flop("", "", &(typed("CK", "rising_edge", 100) + &typed("R", "clear", 700)));
    let folder = run(&library(&cell), REGISTER);
    folder.write("clear.sdc", "set sta_preset_clear_arcs_enabled 1");
    assert_eq!(["", "--sdc clear.sdc"].map(|more| slacks(&folder, more)["y"]), [900.0, 300.0]);
}

#[test]
fn an_ideal_clock_replaces_a_macro_s_own_clock_tree() {
    let tree = arc("", "timing_type : min_clock_tree_path;", 40)
        + &arc("", "timing_type : max_clock_tree_path;", 60);
    let cell = flip_flop("", &check("CK", "setup_rising", 10, 10), &typed("CK", "rising_edge", 100))
        .replace("cell(F) {", "cell(F) { is_macro_cell : true;")
        .replace("clock : true;", &tree);
    let folder = run(&library(&cell), REGISTER);
    folder.write("routed.sdc", "set_propagated_clock [all_clocks]");
    let [ideal, propagated] = ["", "--sdc routed.sdc"].map(|more| slacks(&folder, more));
    assert_eq!([ideal["f/D"], ideal["y"], propagated["f/D"], propagated["y"]], [950.0, 960.0, 990.0, 900.0]);
}

#[test]
fn an_edge_is_converted_between_libraries() {
    // The delay is the input slew, and the output slew is 60.
    let buffer = |name: &str, thresholds: &str| {
        let tables = ["rise", "fall"].map(|edge| {
            format!("cell_{edge}(t) {{ values(\"0, 1\"); }} {edge}_transition(scalar) {{ values(60); }}")
        });
        library(&format!(
            "{thresholds} lu_table_template(t) {{ variable_1 : input_net_transition; index_1(\"0, 1\"); }}
            cell({name}) {{ pin(A) {{ direction : input; }}
            pin(Y) {{ direction : output; function : A; timing() {{ related_pin : A; {} }} }} }}",
            tables.concat()
        ))
    };
    let folder = run(&buffer("P", ""), "P p (.A(a), .Y(n)); Q r (.A(n), .Y(y));");
    let delay = |thresholds: &str| {
        folder.write("other.lib", buffer("Q", thresholds).replace("library(test)", "library(other)"));
        number(&folder.json(&format!("{RUN} --liberty other.lib"))["sta"])
    };
    let thresholds = [
        "",
        "slew_derate_from_library : 0.5;",
        "slew_upper_threshold_pct_rise : 95;",
        "input_threshold_pct_fall : 40;",
    ];
    assert_eq!(thresholds.map(delay), [60.0, 120.0, 75.0, 70.0]);
}

#[test]
fn limits_on_early_changes_and_on_pulses_change_nothing() {
    let types = "hold_rising removal_falling non_seq_hold_rising skew_rising min_pulse_width minimum_period";
    let others: String = types.split(' ').map(|timing_type| check("CK", timing_type, 5000, 5000)).collect();
    let cell =
        flip_flop("", &(check("CK", "setup_rising", 10, 20) + &others), &typed("CK", "rising_edge", 100));
    assert_eq!(slacks(&run(&library(&cell), REGISTER), "")["f/D"], 980.0);
}

#[test]
fn an_output_with_one_edge_is_timed_for_it_and_hides_nothing() {
    let inputs = "related_pin : \"A B C\"; timing_sense : negative_unate;";
    let library = gate("\"!(A B C)\"", &arc(inputs, "timing_type : combinational_fall;", 25));
    let folder = run(&library, "G g (.A(a), .B(b), .C(c), .Y(y));");
    assert_eq!(figures(&folder.json(RUN))[..2], [25.0; 2]);
    // A falling output can only make the next one rise.
    assert_eq!(sta(&library, "G g (.A(a), .B(b), .C(c), .Y(n)); G h (.A(n), .B(n), .C(n), .Y(y));"), None);
}

#[test]
fn k_factors_scale_to_the_default_operating_conditions() {
    let conditions =
        "nom_temperature : 25; nom_voltage : 2; nom_process : 1; default_operating_conditions : hot;
        operating_conditions(hot) { temperature : 125; voltage : 1.5; process : 1; }
        k_temp_cell_rise : 0.005; k_volt_cell_rise : -0.4; k_temp_setup_fall : 0.01; k_process_cell_fall : 9;
        scaling_factors(own) { k_temp_cell_fall : 0.02; }";
    let cell = flip_flop("", &check("CK", "setup_rising", 30, 20), &typed("CK", "rising_edge", 100));
    let slacks_of = |cell: &str| {
        let slacks = slacks(&run(&library(&format!("{conditions} {cell}")), REGISTER), "");
        [slacks["y"], slacks["f/D"]]
    };
    assert_eq!(slacks_of(&cell), [820.0, 960.0]);
    assert_eq!(slacks_of(&cell.replace("cell(F) {", "cell(F) { scaling_factors : own;")), [700.0, 970.0]);
}

#[test]
fn k_factors_scale_loads_and_slews() {
    // The delay is the input slew plus the load, and the output slew is 10.
    let tables: String = ["rise", "fall"]
        .map(|edge| {
            format!(
                "cell_{edge}(t) {{ values(\"0, 1\", \"1, 2\"); }} {edge}_transition(scalar) {{ values(10); }}"
            )
        })
        .concat();
    let cells = format!(
        "nom_temperature : 0; default_operating_conditions : hot; operating_conditions(hot) {{ temperature : 100; }}
        default_input_pin_cap : 4; lu_table_template(t) {{ variable_1 : input_net_transition;
        variable_2 : total_output_net_capacitance; index_1(\"0, 1\"); index_2(\"0, 1\"); }}
        cell(B) {{ pin(A) {{ direction : input; }}
        pin(Y) {{ direction : output; function : A; timing() {{ related_pin : A; {tables} }} }} }}"
    );
    let delay =
        |factor: &str| sta(&library(&format!("{factor} {cells}")), "B g (.A(a), .Y(n)); B h (.A(n), .Y(y));");
    let factors = ["", "k_temp_pin_cap : 0.01;", "k_temp_fall_transition : 0.005;"];
    assert_eq!(factors.map(delay), [14.0, 18.0, 19.0].map(Some));
}

#[test]
fn a_tri_state_s_edge_follows_from_its_enable() {
    let cells = format!(
        "cell(T) {{ pin(A, E) {{ direction : input; }}
        pin(Y) {{ direction : output; function : A; three_state : E; {} {} {} }} }}",
        from("A", 1),
        typed("E", "three_state_enable", 70),
        typed("E", "three_state_disable", 20)
    );
    let folder = run(&library(&cells), "T t (.A(a), .E(b), .Y(y));");
    folder.write("edge.sdc", "set_input_delay 500 -rise -clock c b");
    assert_eq!(slacks(&folder, "--sdc edge.sdc")["y"], 480.0);
}

#[test]
fn within_one_library_the_last_definition_wins() {
    let cell = |delay| {
        format!(
            "cell(B) {{ pin(A) {{ direction : input; }} pin(Y) {{ direction : output; {} }} }}",
            from("A", delay)
        )
    };
    assert_eq!(sta(&library(&(cell(10) + &cell(30))), "B g (.A(a), .Y(y));"), Some(30.0));
}

#[test]
fn what_cannot_be_applied_is_refused() {
    let launch = typed("CK", "rising_edge", 100);
    let plain = flip_flop("", "", &launch);
    let corner = "default_operating_conditions : hot;";
    let second_table = launch.replace("cell_fall", "cell_rise(scalar) { values(\"5\"); } cell_fall");
    let unrelated = check("CK", "setup_rising", 1, 1).replace("related_pin : CK;", "");
    let cases = [
        (format!("{corner} {plain} scaled_cell(F, hot) {{ }}"), "scaled_cell (F,hot)"),
        (format!("{corner} k_temp_cell_rise : 1; {plain}"), "no operating_conditions `hot`"),
        (flip_flop("", "", &format!("pulse_clock : rise_triggered_high_pulse; {launch}")), "pulse_clock"),
        (flip_flop("", &from("CK", 5), &launch), "a delay to an input pin"),
        (flip_flop("", "", &second_table), "another such table"),
        (flip_flop("", "", &launch.replace("cell_fall", "fall_transition")), "no delay table"),
        (flip_flop("", &unrelated, &launch).replace("clock : true;", ""), "no `related_pin`"),
        (flip_flop("", &check("CK", "setup_sideways", 1, 1), &launch), "not a timing_type"),
    ];
    for (cells, cause) in cases {
        run(&library(&cells), REGISTER).analyze(RUN).refused(&["test.lib:", cause]);
    }
}
