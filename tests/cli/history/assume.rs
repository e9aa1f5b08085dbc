//! `--assume`.

use serde_json::{Value, json};

use crate::support::*;

const PACED: &str = "paced.json --liberty cells.lib --sdc paced.sdc";

fn audit(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.shell(&format!("truedelay audit {arguments} --json -")).ok().stdout).unwrap()
}

fn verdict(audit: &Value) -> &str {
    audit["exceptions"][0]["verdict"].as_str().unwrap()
}

/// A monitor with these inputs beside the clock, whose statements start in line 2.
fn monitor(folder: &Folder, inputs: &str, statements: &str) {
    folder.write("m.v", format!("module m (input clk, {inputs});\n{statements}\nendmodule\n"));
}

/// What Icarus prints when a trace's inputs drive `never_twice`.
fn replayed(folder: &Folder, trace: &Value) -> String {
    let en = trace["signals"].as_array().unwrap().iter().find(|signal| signal["name"] == "en").unwrap();
    let cycles: String = en["values"]
        .as_str()
        .unwrap()
        .chars()
        .map(|value| format!("en = {value}; #1 clk = 1; #1 clk = 0;"))
        .collect();
    folder.write(
        "bench.v",
        format!(
            "module bench; reg clk = 0, en; never_twice it (clk, en); initial begin {cycles} end endmodule"
        ),
    );
    folder.shell("iverilog -g2012 bench.v paced_assume.v && ./a.out").ok().stdout
}

#[test]
fn an_enable_from_a_port_is_proved_for_as_many_cycles_as_are_assumed() {
    let folder = Folder::new();
    let any = format!("{PACED} --reset rst_n=0 --any-delays");
    for options in [&format!("{PACED} --reset rst_n=0"), &any] {
        let alone = audit(&folder, options);
        assert_eq!(verdict(&alone), "refuted");
        let trace = &alone["exceptions"][0]["trace"];
        assert!(replayed(&folder, trace).contains("ERROR"));
        folder.write("suggested.v", trace["suggested_assumption"].as_str().unwrap());
        for file in ["paced_assume.v", "suggested.v"] {
            let result = audit(&folder, &format!("{options} --assume {file}"));
            assert_eq!((verdict(&result), &result["warnings"]), ("proved", &json!([])));
        }
    }
    folder.write(
        "paced.sdc",
        folder.read("paced.sdc").replace("2 -setup", "3 -setup").replace("1 -hold", "2 -hold"),
    );
    let result = audit(&folder, &format!("{any} --assume paced_assume.v"));
    let exception = &result["exceptions"][0];
    assert_eq!((&exception["verdict"], &exception["safe_cycles"]), (&json!("refuted"), &json!(2)));
    assert_eq!(replayed(&folder, &exception["trace"]), "");
    assert_eq!(
        result["assumed"],
        json!([{"file": "paced_assume.v", "line": 7, "text": "assume (!(en && was_on))", "status": "assumed", "note": null}])
    );
}

#[test]
fn every_command_takes_an_assumption_and_lists_it() {
    let folder = Folder::new();
    folder.write("clock.sdc", folder.read("paced.sdc").split("\n\n").next().unwrap());
    let inputs = "paced.json --liberty cells.lib --sdc clock.sdc";
    let listed = "`assume (!(en && was_on))`, at paced_assume.v:7";
    for model in ["--cycles 2", "--reset rst_n=0"] {
        assert_eq!(folder.json(&format!("{inputs} {model}"))["verdict"], "violated");
        let outputs = "--write-aiger claim.aig --write-signoff-sdc credits.sdc --write-sdc false.sdc --report report.txt";
        let result = folder.json(&format!("{inputs} {model} --assume paced_assume.v {outputs}"));
        assert_eq!(result["verdict"], "met");
        let log = folder.shell("yosys-abc -c 'read claim.aig; dprove -j'").ok().stdout;
        assert!(log.contains("UNSATISFIABLE") || log.contains("Networks are equivalent"), "{log}");
        ["credits.sdc", "false.sdc", "report.txt"]
            .iter()
            .for_each(|file| assert!(folder.read(file).contains(listed), "{file}"));
    }
    let discover = |options: &str| {
        folder.shell(&format!("truedelay discover {inputs} --write-sdc found.sdc {options}")).ok();
        folder.read("found.sdc")
    };
    assert!(!discover("").contains("set_multicycle_path"));
    let found = discover("--assume paced_assume.v");
    assert!(found.contains("set_multicycle_path 2") && found.contains(listed), "{found}");
    let result = folder.signoff(&format!("{inputs} --cycles 2 --assume paced_assume.v"));
    assert_eq!(
        (number(&result["corners"][0]["setup_slack"]) > 0.0, &result["assumed"][0]["line"]),
        (true, &json!(7))
    );
}

/// `x` reaches `y` through eight buffers, but only while both selects are 1.
fn two_selects() -> Folder {
    let folder = Folder::new();
    let chain: String = (0..8).map(|at| format!("BUF b{at} (.A(n{at}), .Y(n{}));", at + 1)).collect();
    let gates = "AND2 g0 (.A(x), .B(s[0]), .Y(n0)); AND2 g1 (.A(n8), .B(s[1]), .Y(y));";
    folder
        .write("top.v", format!("module top (input x, input [1:0] s, output y); {chain} {gates} endmodule"));
    folder
}

#[test]
fn a_mode_lowers_the_floating_delay_and_binds_both_vectors() {
    let folder = two_selects();
    let run = |assumption: &str| {
        folder.write("m.v", format!("module m (input [1:0] s); always @* assume ({assumption}); endmodule"));
        folder.json("top.v --liberty cells.lib --delays unit --assume m.v --write-aiger claim.aig")
    };
    assert_eq!(run("s[1] == 0")["floating"], json!({"lower": 1, "upper": 1}));
    assert!(folder.shell("yosys-abc -c 'read claim.aig; dprove -j'").ok().stdout.contains("UNSATISFIABLE"));
    let result = run("$onehot(s)");
    assert_eq!(number(&result["floating"]["upper"]), 10.0);
    for vector in ["first", "second"] {
        assert_ne!(
            result["witness"][vector]["s[0]"], result["witness"][vector]["s[1]"],
            "{}",
            result["witness"]
        );
    }
}

#[test]
fn an_assumption_never_lets_an_untrusted_signal_hide_a_path() {
    let folder = two_selects();
    folder.write("m.v", "module m (input [1:0] s); always @* assume (!s[1]); endmodule");
    let run = |more: &str| {
        folder.write("top.sdc", format!("create_clock -name c -period 5; set_output_delay 0 -clock c y; set_input_delay 0 -clock c {{x s[0]}}; {more}"));
        folder.json("top.v --liberty cells.lib --delays unit --sdc top.sdc --assume m.v")
    };
    assert_eq!(run("set_input_delay 0 -clock c {s[1]}")["verdict"], "met");
    for more in ["", "set_input_delay 0 -clock c {s[1]}; set_false_path -from {s[1]}"] {
        let result = run(more);
        assert_eq!(result["verdict"], "violated");
        assert!(warns(&result, "no assumption binds them"));
    }
    let folder = Folder::new();
    folder.write("paced.sdc", folder.read("paced.sdc") + "set_false_path -setup -from en\n");
    assert_eq!(verdict(&audit(&folder, &format!("{PACED} --reset rst_n=0 --assume paced_assume.v"))), "open");
}

#[test]
fn an_empty_proof_is_refused_or_warned_of() {
    let folder = Folder::new();
    let options = format!("{PACED} --reset rst_n=0 --assume m.v");
    for statements in [
        "always @* assume (en);\nalways @* assume (!en);",
        "always @* assume (en);\nalways @* assume (rst_n);",
    ] {
        monitor(&folder, "input en, input rst_n", statements);
        folder.shell(&format!("truedelay audit {options}")).refused(&["m.v:3", "no run satisfies"]);
    }
    monitor(&folder, "input en", "always @* assume (en && !en);");
    folder.analyze(&format!("{PACED} --assume m.v")).refused(&["m.v:2", "no run satisfies"]);
    monitor(
        &folder,
        "input en",
        "reg [3:0] n = 0; always @(posedge clk) begin n <= n + 1; assume (n < 12); end",
    );
    assert!(warns(&audit(&folder, &options), "covers only short ones"));
    monitor(&folder, "input en", "always @* assume (!en);");
    let result = audit(&folder, &options);
    assert!(verdict(&result) == "proved" && warns(&result, "from ever loading"), "{}", result["warnings"]);
}

#[test]
fn a_claim_about_the_design_is_proved_refuted_or_assumed() {
    let folder = Folder::new();
    let judge = |claim: &str, model: &str| {
        monitor(
            &folder,
            "input rst_n, input start, input [2:0] busy",
            &format!("always @(posedge clk) if (rst_n) assume ({claim});"),
        );
        folder.json(&format!("read_when_ready.json --liberty cells.lib --period 5 {model} --assume m.v"))
    };
    for (claim, model, status, verdict) in [
        ("!(busy & (busy - 1))", "--reset rst_n=0", "proved", "met"),
        ("!(busy & (busy - 1))", "--cycles 1", "assumed", "met"),
        ("!(start && busy)", "--reset rst_n=0", "assumed", "met"),
        ("!busy[2]", "--reset rst_n=0", "refuted", "open"),
        ("!busy[2] && !(start && busy)", "--reset rst_n=0", "refuted", "open"),
    ] {
        let result = judge(claim, model);
        assert_eq!(
            (&result["assumed"][0]["status"], &result["verdict"]),
            (&json!(status), &json!(verdict)),
            "{claim}"
        );
    }
}

#[test]
fn a_fault_in_a_monitor_is_refused_at_its_line() {
    let folder = Folder::new();
    let refused =
        |parts: &[&str]| folder.shell(&format!("truedelay audit {PACED} --assume m.v")).refused(parts);
    for (inputs, statements, line, cause) in [
        ("\ninput enable", "always @* assume (enable);", 2, "no port or net"),
        ("input [2:0] x", "always @* assume (x);", 1, "6 bits"),
        ("input [6:1] x", "always @* assume (x);", 1, "no `x[6]`"),
        ("input en", "\nalways @* assume (en &&);", 3, "syntax error"),
        ("input en", "always @* assume (ne);", 2, "ne"),
        (
            "input en, input rst_n",
            "always @(posedge clk) assume (en);\nalways @(posedge rst_n) assume (en);",
            3,
            "second clock",
        ),
        (
            "input en",
            "reg r; always @(posedge clk) r <= en;\nalways @(negedge clk) assume (r);",
            3,
            "second clock",
        ),
        ("input en, input rst_n", "always @(posedge rst_n) assume (en);", 2, "source of no clock"),
        ("input en", "always @* assume (en || clk);", 2, "reads the clock"),
        ("input en", "wire w;\nalways @* assume (w || en);", 2, "no driver"),
        ("input en", "wire w = !w && en;\nalways @* assume (w);", 2, "depends on itself"),
        ("input en, input rst_n", "reg r; always @* if (en) r = rst_n;\nalways @* assume (r);", 2, "latch"),
    ] {
        monitor(&folder, inputs, statements);
        refused(&[&format!("m.v:{line}"), cause]);
    }
    monitor(&folder, "input en", "always @* assert (en);");
    refused(&["m.v", "no assume"]);
}

#[test]
fn a_monitor_that_yosys_doubts_proves_nothing() {
    let folder = Folder::new();
    monitor(&folder, "input en, input [5:0] x", "always @* assume (!en || (x[7] && x[0]));");
    let result = audit(&folder, &format!("{PACED} --assume m.v"));
    assert_eq!(
        (verdict(&result), &result["open_causes"]),
        ("open", &json!(["Yosys doubts the assumptions"]))
    );
}
