//! Verilog that is read directly, with no Yosys on the path. Delays are 1 for each gate.

use serde_json::Value;

use super::endpoints;
use crate::support::*;

const OPTIONS: &str = "--liberty cells.lib --delays unit";

fn run(folder: &Folder, arguments: &str) -> Run {
    folder.shell(&format!("PATH=/nonexistent {BINARY} analyze {arguments} --json -"))
}

fn result(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&run(folder, arguments).ok().stdout).unwrap()
}

fn read(verilog: &str) -> Value {
    result(Folder::new().write("top.v", verilog), &format!("top.v {OPTIONS}"))
}

/// A module whose `late` is two gates after `a`.
fn with_late(ports: &str, body: &str) -> String {
    format!(
        "module top(input a, b, {ports}); INV i (.A(a), .Y(n)); INV j (.A(n), .Y(late)); {body} endmodule"
    )
}

#[test]
fn it_gives_the_timing_of_yosys_s_json() {
    let folder = Folder::new();
    for (design, clock) in [("carry_skip", ""), ("counter", "--period 1"), ("shared_datapath", "--period 1")]
    {
        folder.shell(&format!("yosys -q -p 'read_json {design}.json; write_verilog -noexpr gates.v'")).ok();
        folder.shell("yosys -q -p 'read_verilog gates.v; write_json gates.json'").ok();
        let [direct, converted] = ["gates.v", "gates.json"]
            .map(|file| result(&folder, &format!("{file} --liberty cells.lib {clock}")));
        assert_eq!(figures(&direct), figures(&converted), "{design}");
        assert_eq!(endpoint_slacks(&direct, "/sta"), endpoint_slacks(&converted, "/sta"), "{design}");
    }
}

#[test]
fn modules_take_positions_port_expressions_and_open_ports() {
    let modules = "module pair(.d({p, q}), , r[1], s); input p, q; output [1:0] r; output s;
        INV g (.A(q), .Y(r[1])); assign s = p; endmodule";
    for instance in ["pair u ({late, b}, , y, z);", "pair u (.s(z), .r(y), .d({late, b}));"] {
        let result = read(&(with_late("output y, z", instance) + "\n" + modules));
        assert_eq!(endpoints(&result), [("z", 2.0), ("y", 1.0)], "{instance}");
    }
}

#[test]
fn a_declaration_gives_a_library_cell_its_order() {
    let top = with_late("output y", "NAND2 g (y, late, 1'b1, vdd);");
    assert_eq!(read(&format!("{top} module NAND2(output Y, input A, B, inout VDD); endmodule"))["sta"], 3);
    run(Folder::new().write("top.v", top), &format!("top.v {OPTIONS}")).refused(&["top.v:1", "by position"]);
}

#[test]
fn assignments_select_concatenate_repeat_pad_and_cut() {
    let body = "assign {y[0], y[3:2]} = {n, {2{late}}}, up = {late, n}; wire [0:1] up;
        assign #1.5 y[1] = (up[0]); wire [5:4] padded = late, cut = {late, b, n}; assign z = {padded, cut};";
    let result = read(&with_late("output [3:0] y, z", body));
    let mut delays = endpoints(&result);
    delays.sort_by_key(|&(name, _)| name);
    let expected = [
        ("y[0]", 1.0),
        ("y[1]", 2.0),
        ("y[2]", 2.0),
        ("y[3]", 2.0),
        ("z[0]", 1.0),
        ("z[1]", 0.0),
        ("z[2]", 2.0),
    ];
    assert_eq!(delays, expected);
}

#[test]
fn constants_and_supply_nets_tie_pins() {
    let passes = |side: &str| {
        let body =
            format!("supply0 low; supply1 high; wire [1:0] two = 2; AND2 g (.A(late), .B({side}), .Y(y));");
        read(&with_late("output y", &body))["sta"] == 3
    };
    assert!(["1", "'b1", "1'h1", "4 'sd 3", "high", "two[1]", "'bx", "1'bz"].into_iter().all(passes));
    assert!(!["0", "'b0", "2'b1_0", "low", "two[0]"].into_iter().any(passes));
}

#[test]
fn a_bit_that_no_declaration_covers_keeps_its_path() {
    let body = "INV g (.A(late), .Y(w[5])); INV h (.A(w[5]), .Y(y)); INV k (.A(b), .Y(w[4]));";
    assert_eq!(read(&with_late("output y", body))["sta"], 4);
    let result = read(&with_late("output y", &format!("wire [3:0] w; {body}")));
    assert!(result["sta"] == 4 && warns(&result, "w[4], w[5]"));
}

#[test]
fn names_are_opensta_s() {
    let folder = Folder::new();
    let verilog = r"module top(clk, \1st , one, \$y , \z[0] ); input clk, \1st ; input [0:0] one; output \$y , \z[0] ;
        DFF \2r[3] (.CLK(clk), .D(\1st ), .Q(\$y )); inner \a.b (.c(clk), .d(one), .q(\z[0] )); endmodule
        module inner(c, d, q); input c, d; output q; DFF \wire (.CLK(c), .D(d), .Q(q)); endmodule";
    let sdc = "create_clock -name c -period 1 clk; set_input_delay 0.3 -clock c {1st one[0]}
        set_output_delay 0 -clock c [all_outputs]";
    folder.write("top.v", verilog).write("top.sdc", sdc);
    let expected = folder.opensta(&["cells.lib"], "top.v", "top", "source top.sdc");
    let ours = folder.json("top.v --liberty cells.lib --sdc top.sdc");
    assert_eq!((expected.len(), disagreements(&ours, &expected, 1000.0)), (4, vec![]));
}

#[test]
fn what_is_meant_for_a_simulator_is_skipped() {
    let verilog = r#"`timescale 1 ns / 1 ps `default_nettype wire `celldefine
        (* keep, note = "a *) and \" a ," *) module top #(parameter W = (1 + 2)) (input a, output y); // endmodule
        localparam [1:0] K = {1'b0, 1'b1}; /* wire */
        specify (a *> y) = (1.0, 2.0); $setup(a, posedge y, 1); endspecify
        (* src = "top.v:3.1-3.9" *) INV #(.INIT(2'h1), .NAME("x;")) g ((* p *) .A(a), .Y(n)), h (.A(n), .Y(y));;
        defparam g.INIT = 2'h1, h.NAME = ")"; endmodule `endcelldefine"#;
    assert_eq!(read(verilog)["sta"], 2);
}

#[test]
fn an_array_of_instances_shares_out_its_buses() {
    let result = read(&with_late("output [1:0] y", "NAND2 g [0:1] (.A({late, b}), .B(b), .Y(y));"));
    assert_eq!(endpoints(&result), [("y[1]", 3.0), ("y[0]", 1.0)]);
    assert!(result["true_path"].to_string().contains("g[0]/Y"));
}

#[test]
fn several_files_make_one_design() {
    let folder = Folder::new();
    let inner = "(* top = 1 *) module inner(input i, output o); INV g (.A(i), .Y(o)); endmodule";
    folder.write("inner.v", inner).write("stub.v", "module inner(input i, output o); endmodule");
    folder
        .write("other.v", inner.replace("INV", "BUF"))
        .write("top.v", with_late("output y", "inner u (late, y);"));
    for files in ["top.v inner.v", "stub.v inner.v top.v inner.v stub.v"] {
        assert_eq!(result(&folder, &format!("{files} {OPTIONS}"))["sta"], 3, "{files}");
    }
    run(&folder, "top.v inner.v other.v").refused(&["other.v", "`inner` is also defined in inner.v"]);
    run(&folder, "top.v counter.json").refused(&["counter.json", "only Verilog"]);
}

#[test]
fn a_black_box_needs_no_declaration() {
    let folder = Folder::new();
    for instance in ["pll p (.in({late, b}), .out(k), .VDD(v));", "pll p ({late, b}, k);"] {
        folder.write("top.v", with_late("output y", &format!("{instance} AND2 g (.A(k), .B(n), .Y(y));")));
        run(&folder, &format!("top.v {OPTIONS}")).refused(&["`pll` (cell p)", "--black-box"]);
        let result = result(&folder, &format!("top.v {OPTIONS} --black-box pll"));
        assert!(result["sta"] == 2 && warns(&result, "black boxes") && !warns(&result, "several drivers"));
    }
}

#[test]
fn supplies_and_fill_cells_are_left_out() {
    let body = "tap t (.VPWR(VPWR), .VGND(rail)); INV g (.A(late), .Y(y), .VPWR(VPWR), .VGND(rail));";
    let sdc = "create_clock -name c -period 9; set_input_delay 1 -clock c [all_inputs]
        set_output_delay 1 -clock c [all_outputs]";
    let folder = Folder::new();
    folder.write("top.v", with_late("output y, inout VPWR, rail", body)).write("top.sdc", sdc);
    let result = folder.json(&format!("top.v {OPTIONS} --sdc top.sdc"));
    assert!(
        endpoint_slacks(&result, "/sta") == [("y".to_owned(), 4.0)].into()
            && warns(&result, "only power pins"),
        "{result}"
    );
}

#[test]
fn faults_are_refused_with_their_line() {
    let deep = format!("assign y = {}a;", "{".repeat(1_000_000));
    let cases = [
        ("INV g (.A(a)); INV g (.A(a));", "a second instance is called `g`"),
        ("INV g (.A(a), .A(y));", "connects `A` twice"),
        ("INV g (.A({a, a}));", "wrong number of bits"),
        ("wire [1:0] w; wire [2:0] w;", "declared in two ways"),
        ("INV g (.A(a), .Y(w[1])); assign {y, n} = w;", "both whole and by the bit"),
        ("endmodule \u{a0} module other;", "`\\u{a0}` is not Verilog"),
        ("input b;", "does not list port `b`"),
        ("assign 1'b0 = a;", "assigns to a constant"),
        ("/* open", "not closed"),
        ("wire [2000000000:0] w;", "past the limit of 4000000 bits"),
        ("assign y = {9999{{9999{{9999{a}}}}}};", "past the limit of 4000000 bits"),
        ("INV g [99999999:0] ();", "past the limit of 4000000 bits"),
        ("assign y = 99999999999'b0;", "too large"),
        (&deep, "limit of 64"),
        ("assign y = ~a;", "install yosys"),
    ];
    let folder = Folder::new();
    for (body, cause) in cases {
        folder.write("top.v", format!("module top(input a, output y); /*\n*/ {body} endmodule"));
        run(&folder, &format!("top.v {OPTIONS}")).refused(&["top.v:2:", cause]);
    }
    let whole = with_late("output y", "assign y = late;");
    for length in (7..whole.len()).step_by(5) {
        run(folder.write("cut.v", &whole[..length]), &format!("cut.v {OPTIONS}")).refused(&["cut.v:1:"]);
    }
    folder.write("top.v", "module top(output y); assign y = 0, y = 1; endmodule");
    run(&folder, "top.v").refused(&["net y joins the constants"]);
}
