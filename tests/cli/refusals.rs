//! Bad input: exit status 2 and one message with the file, the place, the cause and the remedy.

use crate::support::*;

fn refuses(name: &str, content: &str, parts: &[&str]) {
    Folder::new().write(name, content).analyze(name).refused(&[&[name], parts].concat());
}

#[test]
fn missing_and_empty_files() {
    let folder = Folder::new();
    folder.write("empty", " \n");
    for place in [
        "{}",
        "counter.json --liberty {}",
        "counter.json --liberty cells.lib --sdc {}",
        "counter.json --liberty cells.lib --sdf {}",
    ] {
        folder.analyze(&place.replace("{}", "empty")).refused(&["empty: ", "is empty"]);
        folder.analyze(&place.replace("{}", "absent")).refused(&["absent: ", "No such file"]);
        folder.analyze(&place.replace("{}", ".")).refused(&["directory"]);
    }
}

#[test]
fn swapped_files() {
    let folder = Folder::new();
    folder.analyze("cells.lib --liberty counter.json").refused(&[
        "cells.lib",
        "a Liberty library",
        "with --liberty",
    ]);
    folder.analyze("counter.json --liberty counter.v").refused(&["counter.v", "a Verilog file"]);
    folder
        .analyze("counter.json --liberty cells.lib --sdc cells.lib")
        .refused(&["cells.lib", "not an SDC file"]);
    folder.analyze("counter.json --liberty cells.lib --sdf shared_datapath.sdc").refused(&["with --sdc"]);
    folder.analyze(BINARY).refused(&["binary data"]);
    folder.analyze("counter.json --liberty cells.lib --json result.json").ok();
    folder.analyze("result.json").refused(&["result.json:", "write_json"]);
}

#[test]
fn truncated_files() {
    let folder = Folder::new();
    folder.shell("gzip -k counter.json").ok();
    for (name, arguments) in
        [("counter.json", "cut"), ("counter.json.gz", "cut"), ("cells.lib", "counter.json --liberty cut")]
    {
        let whole = std::fs::read(folder.path(name)).unwrap();
        for length in (1..20).map(|part| whole.len() * part / 20) {
            folder.write("cut", &whole[..length]).analyze(arguments).refused(&["cut"]);
        }
    }
    refuses("cut.bench", "INPUT(a)\nOUTPUT(y)\nn = NOT(a)\n", &[":2:", "`y` is never defined"]);
    refuses("cut.bench", "INPUT(a)\nOUTPUT(y)\ny = AND(a, a", &[":3:"]);
    refuses("cut.lp", "gate_in(y,inv,a). gate_delay(y,inv,1).\ngate_in(z,inv,y).", &[":2:", "no gate_delay"]);
    refuses("cut.lp", "gate_in(y,inv,a). gate_delay(y,inv,1", &["ends inside a fact"]);
}

#[test]
fn unknown_cells_are_listed_together() {
    let folder = Folder::new();
    folder.analyze("counter.json").refused(&["counter.json", "`DFFR`", "`MUX2`", "`INV`", "--liberty"]);
    folder.shell("yosys -q -p 'read_verilog counter.v; proc; write_json coarse.json'").ok();
    folder.analyze("coarse.json").refused(&["`$add`", "`$adff`", "techmap"]);
    folder.shell("yosys -q -p 'read_verilog counter.v; synth; write_json generic.json'").ok();
    folder.analyze("generic.json --liberty cells.lib").refused(&["no Liberty timing", "-liberty"]);
}

#[test]
fn bad_structure() {
    let refuses = |verilog: &str, parts: &[&str]| {
        Folder::new().netlist("top", verilog).analyze("top.json --liberty cells.lib").refused(parts)
    };
    refuses("module top(input a); top again (.a(a)); endmodule", &["`top` instantiates itself"]);
    refuses("module top(input a, output y); INV g (.I(a), .Y(y)); endmodule", &["cell g", "`I`"]);
    refuses(
        "module top(input [1:0] a, output y); INV g (.A(a), .Y(y)); endmodule",
        &["cell g", "wrong number of bits"],
    );
    refuses("module top(input a, output y); INV g (a, y); endmodule", &["cell g", "by position"]);
    refuses(
        "module one(input a, output y); assign y = a; endmodule module two(input a, output y); assign y = a; endmodule",
        &["--top one of: one, two"],
    );
    Folder::new().analyze("counter.json --top absent").refused(&["no module `absent`", "counter"]);
}

#[test]
fn a_disabled_arc_breaks_a_loop() {
    let folder = Folder::new();
    folder.write("loop.bench", "INPUT(a)\nOUTPUT(y)\ny = NAND(a, n)\nn = NOT(y)\n");
    let ports = "create_clock -name c -period 5; set_input_delay 0 -clock c a; set_output_delay 0 -clock c y";
    for point in ["n", "n/A1", "n/Y"] {
        folder.write("top.sdc", format!("{ports}; set_disable_timing {point}"));
        assert_eq!(folder.json("loop.bench --sdc top.sdc")["slack"]["floating"]["lower"], 4, "{point}");
    }
}

#[test]
fn bad_bench_statements() {
    refuses("a.bench", "INPUT(a)\ny = MAJ(a, a)\n", &[":2:", "`maj` is not a gate"]);
    refuses("a.bench", "INPUT(a)\ny = NOT(a, a)\n", &[":2:", "with 2 inputs"]);
    refuses("a.bench", "INPUT(a)\ny = NOT(a)\ny = BUF(a)\n", &[":3:", "second driver"]);
}

#[test]
fn a_facts_file_holds_facts_only() {
    let gate = "gate_in(y,inv,a).\n";
    for statement in [
        "gate_in(z,inv,X) :- gate_in(X,_,_).",
        "output(y) :- output(a).",
        "#script (python)\nprint(1)\n#end.",
        "#include \"other.lp\".",
        "{ output(y) }.",
        "gate_delay(y,inv,1..3).",
    ] {
        refuses("a.lp", &format!("{gate}{statement}"), &[":2:", "facts only"]);
    }
    refuses("a.lp", &format!("{gate}gate_dealy(y,inv,2)."), &[":2:", "not a circuit fact"]);
    refuses("a.lp", &format!("{gate}gate_in(y,and,b)."), &[":2:", "two different types"]);
    refuses("a.lp", "truedelay_facts(3).", &["newer truedelay"]);
}

#[test]
fn delays_that_would_overflow_32_bits() {
    refuses("a.lp", "gate_in(y,inv,a). gate_delay(y,inv,3000000000).", &[":1:", "32-bit"]);
    let chain: String =
        (0..3).map(|n| format!("gate_in({},inv,{n}). gate_delay({},inv,999999999).", n + 1, n + 1)).collect();
    refuses("a.lp", &chain, &["32-bit"]);
    let folder = Folder::new();
    folder.write(
        "large.lp",
        "gate_in(y,inv,a). gate_delay(y,inv,999999937). gate_in(z,inv,y). gate_delay(z,inv,5).",
    );
    assert_eq!(figures(&folder.json("large.lp")), [999999942.0; 3]);
    folder.shell("truedelay convert large.lp --resolution 0.001").refused(&["32-bit"]);
}

#[test]
fn options_that_do_not_fit() {
    let folder = Folder::new();
    folder.analyze("glitch.lp --period 4ns").refused(&["--period has a unit"]);
    folder.analyze("glitch.lp --period 0").refused(&["--period is out of range"]);
    folder.analyze("glitch.lp --delays liberty").refused(&["no library"]);
    folder.analyze("glitch.lp --write-signoff-sdc out.sdc").refused(&["--sdc or --period"]);
    for options in
        ["--threads 0", "--time-limit nan", "--period 1 --sdc shared_datapath.sdc", "--period soon"]
    {
        assert_eq!(folder.analyze(&format!("glitch.lp {options}")).status, Some(2), "{options}");
    }
}
