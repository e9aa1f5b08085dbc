//! Liberty as vendors write it. Every delay here is in ps, so the right value can be read off.

mod timing;

use crate::support::*;

/// A timing group from `related` with one delay for both edges.
fn arc(related: &str, more: &str, delay: u32) -> String {
    format!(
        "timing() {{ {related} {more} cell_rise(scalar) {{ values(\"{delay}\"); }} cell_fall(scalar) {{ values(\"{delay}\"); }} }}"
    )
}

fn from(pin: &str, delay: u32) -> String {
    arc(&format!("related_pin : \"{pin}\";"), "", delay)
}

fn library(cells: &str) -> String {
    format!("library(test) {{ time_unit : \"1ps\"; capacitive_load_unit(1, ff);\n{cells}\n}}")
}

/// The cell `G` with the inputs `A`, `B` and `C`.
fn gate(function: &str, arcs: &str) -> String {
    library(&format!(
        "cell(G) {{ pin(A, B, C) {{ direction : input; }} pin(Y) {{ direction : output; function : {function}; {arcs} }} }}"
    ))
}

fn run(library: &str, body: &str) -> Folder {
    let folder = Folder::new();
    folder.write("test.lib", library).netlist(
        "top",
        &format!("module top(input a, b, c, input [1:0] d, output y, output [1:0] q); {body} endmodule"),
    );
    folder
}

const RUN: &str = "top.json --liberty test.lib";

fn sta(library: &str, body: &str) -> Option<f64> {
    run(library, body).json(RUN)["sta"].as_f64()
}

/// Whether `A` reaches the output for each value of `B` and `C`, counted as `B + 2 * C`.
fn passes(function: &str) -> [bool; 4] {
    let library = gate(function, &from("A B C", 10));
    [0, 1, 2, 3].map(|row| {
        sta(&library, &format!("G g (.A(a), .B(1'b{}), .C(1'b{}), .Y(y));", row % 2, row / 2)).is_some()
    })
}

#[test]
fn a_space_is_and_a_quote_is_not_and_xor_binds_tightest() {
    assert_eq!(passes("\"A B' C\""), [false, false, true, false]);
    assert_eq!(passes("\"A B^C\""), [false, true, true, false]);
    assert_eq!(passes("\"(A + B)' * C\""), [false, false, true, false]);
}

#[test]
fn expressions_may_be_unquoted_and_span_lines() {
    assert_eq!(passes("(A & !B) | C"), [true, false, false, false]);
    assert_eq!(passes("(A & \\\n !B)\n | C"), [true, false, false, false]);
}

const PLAIN: &str = "G g (.A(a), .B(b), .C(c), .Y(y));";

#[test]
fn punctuation_is_forgiven() {
    let clean = gate("\"A B C\"", &from("A B C", 10));
    let forms = [
        clean.replace(';', "\n"),
        clean.replace(';', " "),
        clean.replace(';', ";;").replace('}', "};"),
        clean.replace(" {", "\n{"),
        clean.replace("; ", "; // note {\n").replace(") {", ") /* } */ {"),
        clean.replace("values(", "values( \\\n").replace("\"10\")", "\"10\" \\ \n)"),
        clean.replace("\"10\"", "10").replace("\"1ps\"", "1ps").replace("(G)", "(\"G\")"),
        clean.replace("pin(A, B, C)", "pin(\"A\", \"B\",C)"),
    ];
    for form in forms {
        assert_eq!(sta(&form, PLAIN), Some(10.0), "{form}");
    }
}

/// A buffer whose delay is 100 plus 10 for each fF, with an input of 2 fF.
fn buffer(name: &str, units: &str, [capacitance, index, values]: [&str; 3]) -> String {
    let table = |kind: &str| format!("{kind}(by_load) {{ values(\"{values}\"); }}");
    format!(
        "library({name}) {{ {units} lu_table_template(by_load) {{ variable_1 : total_output_net_capacitance; index_1(\"{index}\"); }}
        cell({name}) {{ pin(A) {{ direction : input; capacitance : {capacitance}; }}
        pin(Y) {{ direction : output; function : \"A\"; timing() {{ related_pin : A; {} {} }} }} }} }}",
        table("cell_rise"),
        table("cell_fall")
    )
}

#[test]
fn libraries_in_different_units_mix() {
    let folder = run(
        &buffer("P", "time_unit : 1ps; capacitive_load_unit(1, fF);", ["\"2\"", "0, 10", "100, 200"]),
        "P p (.A(a), .Y(n)); N m (.A(n), .Y(k)); P r (.A(k), .Y(y));",
    );
    folder.write(
        "nano.lib",
        buffer(
            "N",
            "time_unit : \"1ns\"; capacitive_load_unit(1.0, \"pF\");",
            ["0.002", "0 0.01", "0.1, 0.2"],
        ),
    );
    assert_eq!(folder.json(&format!("{RUN} --liberty nano.lib"))["sta"], 340);
    // A bare number is in the first library's unit.
    assert_eq!(
        folder.json("top.json --liberty nano.lib --liberty test.lib --period 0.5")["slack"]["sta"],
        160
    );
}

#[test]
fn a_table_s_axes_follow_its_template() {
    let cell = |variables: [&str; 2], values: &str| {
        let tables: String =
            ["cell_rise", "cell_fall"].map(|kind| format!("{kind}(t) {{ values({values}); }}")).concat();
        let template = format!(
            "lu_table_template(t) {{ variable_1 : {}; variable_2 : {}; index_1(\"0, 1\"); index_2(\"0, 1\"); }}",
            variables[0], variables[1]
        );
        library(&format!(
            "{template} cell(G) {{ pin(A) {{ direction : input; }} pin(Y) {{ direction : output; capacitance : 3; function : A; timing() {{ related_pin : A; {tables} }} }} }}"
        ))
    };
    let slew = "input_net_transition";
    let load = "total_output_net_capacitance";
    for library in
        [cell([slew, load], "\"10, 11\", \"50, 51\""), cell([load, slew], "\"10, 50\", \"11, 51\"")]
    {
        assert_eq!(sta(&library, "G g (.A(a), .Y(y));"), Some(13.0));
    }
}

#[test]
fn a_timing_group_with_no_related_pin_is_from_every_input() {
    assert_eq!(
        sta(&gate("\"A B C\"", &arc("", "", 17)), "G g (.A(1'b1), .B(1'b1), .C(c), .Y(y));"),
        Some(17.0)
    );
}

#[test]
fn when_arcs_compete_until_a_constant_decides() {
    let when = |condition: &str, delay| arc("related_pin : A;", &format!("when : \"{condition}\";"), delay);
    let library =
        gate("\"A ^ B ^ C\"", &[when("B", 30), when("!B C", 20), from("A", 25), from("B C", 1)].concat());
    let with = |b: &str, c: &str| sta(&library, &format!("G g (.A(a), .B({b}), .C({c}), .Y(y));"));
    assert_eq!([with("b", "c"), with("1'b0", "c"), with("1'b0", "1'b1")], [30.0, 25.0, 20.0].map(Some));
}

#[test]
fn the_spelling_of_a_function_changes_nothing() {
    let arcs = [from("A", 10), from("B", 20), from("C", 40)].concat();
    let body = "G g (.A(a), .B(a), .C(c), .Y(n)); G h (.A(n), .B(b), .C(c), .Y(y));";
    let [a, b] = ["\"A !C + B C\"", "\"!((!A + C) (!B + !C)) + A B\""].map(|function| {
        run(&gate(function, &arcs), body).shell(&format!("truedelay convert {RUN}")).ok().stdout
    });
    assert_eq!(a, b);
}

#[test]
fn the_first_of_two_definitions_wins_with_a_warning() {
    let folder = run(&gate("\"A B C\"", &from("A B C", 10)), PLAIN);
    let result = folder
        .write("again.lib", gate("\"A B C\"", &from("A B C", 99)))
        .json(&format!("{RUN} --liberty again.lib"));
    assert!(result["sta"] == 10 && warns(&result, "defined more than once"));
}

#[test]
fn a_macro_has_bus_pins() {
    let setup = |delay| {
        arc("related_pin : CK;", "timing_type : setup_rising;", delay)
            .replace("cell_rise", "rise_constraint")
            .replace("cell_fall", "fall_constraint")
    };
    let library = library(&format!(
        "type(two) {{ bit_width : 2; bit_from : 1; bit_to : 0; }} cell(RAM) {{ memory() {{ type : ram; }} pin(CK) {{ direction : input; clock : true; }}
        bus(D) {{ bus_type : two; direction : input; pin(D[1]) {{ {} }} pin(D[0:0]) {{ {} }} }}
        bus(Q) {{ bus_type : two; direction : output; {} }} }}",
        setup(70),
        setup(50),
        arc("related_pin : CK;", "timing_type : rising_edge;", 300)
    ));
    let slacks = endpoint_slacks(
        &run(&library, "RAM m (.CK(c), .D({q[0], a}), .Q(q));").json(&format!("{RUN} --period 1000")),
        "/sta",
    );
    assert_eq!(["m/D[1]", "m/D[0]", "q[1]"].map(|name| slacks[name]), [630.0, 950.0, 700.0]);
}

#[test]
fn a_bundle_pairs_its_members() {
    let library = library(&format!(
        "cell(TWO) {{ bundle(A) {{ members(A0, A1); direction : input; }} bundle(Y) {{ members(Y0, Y1); direction : output; function : \"!A\"; {} }} }}",
        from("A", 40)
    ));
    assert_eq!(sta(&library, "TWO t (.A0(a), .Y0(n), .A1(n), .Y1(y));"), Some(80.0));
}

#[test]
fn an_arc_between_outputs_is_timed() {
    let library = library(&format!(
        "cell(HA) {{ pin(A, B) {{ direction : input; }} pin(CON) {{ direction : output; function : \"!(A B)\"; {} }}
        pin(SN) {{ direction : output; function : \"!(A ^ B)\"; {} {} }} }}",
        from("A B", 30),
        from("A B", 20),
        arc("related_pin : CON;", "timing_sense : negative_unate;", 15)
    ));
    assert_eq!(figures(&run(&library, "HA h (.A(a), .B(b), .SN(y));").json(RUN)), [45.0; 3]);
}

#[test]
fn storage_without_timing_serves_unit_delays_only() {
    let library = library(
        "cell(L) { latch(IQ, IQN) { enable : (CLK); data_in : D; } pin(CLK, D) { direction : input; } pin(Q) { direction : output; function : IQ; } }",
    );
    let folder = run(&library, r"L l (.CLK(c), .D(n), .Q(y)); \$_NOT_ i (.A(y), .Y(n));");
    assert_eq!(folder.json(&format!("{RUN} --delays unit"))["sta"], 1);
    let alone = run(&library, "L l (.CLK(c), .D(a), .Q(y));");
    alone.analyze(RUN).refused(&["test.lib:2", "no delay table from CLK to Q"]);
}

#[test]
fn broken_tables_and_functions_are_refused_with_their_line() {
    let good = project_text("examples/illustrative.lib");
    let line =
        |part: &str| format!("cells.lib:{}", 1 + good[..good.find(part).unwrap()].matches('\n').count());
    let row = "\"0.0240, 0.2200\"";
    let cases = [
        (row, "\"0.0240\"", "rows of [1, 2]"),
        (row, "\"0.0240, fast\"", "`fast` in `values` is not a number"),
        (row, "\"0.0240, nan\"", "is not a number"),
        (
            "cell_rise (delay) { values (\"0.0240",
            "cell_rise (absent) { values (\"0.0240",
            "no such lu_table_template",
        ),
    ];
    for (from, to, cause) in cases {
        Folder::new()
            .write("cells.lib", good.replacen(from, to, 1))
            .analyze("counter.json --liberty cells.lib")
            .refused(&[&line(from), cause]);
    }
    let cases = [
        (row, "\"1e12, 1e12\"", "32-bit"),
        ("\"!A\"", "\"!(A\"", "brackets do not balance"),
        ("index_2 (\"0.001, 0.05\")", "index_2 (\"0.05, 0.05\")", "does not increase"),
        ("capacitance : 0.0020", "capacitance : 0,0020", "decimal point"),
        ("\"1ns\"", "\"1 parsec\"", "time_unit"),
    ];
    for (from, to, cause) in cases {
        Folder::new()
            .write("cells.lib", good.replace(from, to))
            .analyze("counter.json --liberty cells.lib")
            .refused(&["cells.lib:", cause]);
    }
}
