//! Limits and signals reach every part of a run, and nothing is left behind.
//!
//! No test here measures time. Each runs under a `timeout` that work without an end would reach.

use std::fmt::Write;

use serde_json::Value;

use crate::support::*;

const ENDLESS: &str = "create_clock -period 2 clk\nif {[namespace exists ::sta]} {while 1 {}}\n";

/// Sends a signal once a temporary folder holds a file, and gives the run's exit status.
fn signalled(folder: &Folder, arguments: &str, file: &str, signal: &str) -> Run {
    let script = format!(
        "mkdir -p tmp; TMPDIR=$PWD/tmp truedelay analyze {arguments} --json r.json & run=$!
        timeout 60 sh -c 'until [ -e tmp/*/{file} ]; do sleep 0.02; done'; kill -{signal} $run; wait $run"
    );
    let run = folder.write("r.json", "earlier").shell(&script);
    folder.shell("rmdir tmp").ok();
    assert_eq!(folder.read("r.json"), "earlier");
    run
}

#[test]
fn a_signal_ends_opensta_and_yosys_and_removes_their_folders() {
    let folder = Folder::new();
    let spinning = "module top (output y); function f (input a); while (1) f = a; endfunction assign y = f(0); endmodule";
    folder.write("endless.sdc", ENDLESS).write("spinning.v", spinning);
    for (arguments, file) in [
        ("routed.v --liberty cells.lib --sdc endless.sdc --cross-check", "design.job"),
        ("spinning.v", "netlist0.v"),
    ] {
        assert_eq!(signalled(&folder, arguments, file, "TERM").status, Some(128 + 15));
        signalled(&folder, arguments, file, "INT").refused(&["interrupted"]);
    }
}

#[test]
fn verilog_that_expands_without_end_is_refused() {
    let folder = Folder::new();
    let refused = |text: &str, parts: &[&str]| {
        folder.write("top.v", text).shell("timeout 60 truedelay analyze top.v --time-limit 20").refused(parts)
    };
    let module =
        |range: &str| format!("module top (input [{range}] a, output [{range}] y); assign y = a; endmodule");
    refused(&module("300000000:0"), &["top.v:1", "limit"]);
    refused(&format!("`define TOP 300000000\n{}", module("`TOP:0")), &["top.v", "Yosys"]);
    refused(
        &format!("`define A `B\n`define B 1 + `A\n{}", module("`A:0")),
        &["top.v:1", "expands to itself"],
    );
    refused("`include \"/dev/zero\"\n", &["top.v:1", "`include is not followed"]);
}

#[test]
fn an_endless_script_ends_at_the_time_limit() {
    let folder = Folder::new();
    let run = folder
        .write("top.sdc", "while 1 {}")
        .analyze("routed.v --liberty cells.lib --sdc top.sdc --time-limit 1");
    run.refused(&["top.sdc", "still ran at the time limit"]);
}

#[test]
fn a_chain_of_borrowing_latches_needs_no_round_for_each() {
    let mut netlist = "module top (input clk, n0, output n10000); INV i (.A(clk), .Y(clk_n));\n".to_owned();
    for at in 0..10_000 {
        let clock = ["clk", "clk_n"][at % 2];
        _ = writeln!(netlist, "LATCH l{at} (.CLK({clock}), .D(n{at}), .Q(n{}));", at + 1);
    }
    let folder = Folder::new();
    folder.write("top.v", netlist + "endmodule");
    let run = folder
        .shell("timeout 60 truedelay analyze top.v --liberty cells.lib --period 0.2 --time-limit 1")
        .ok();
    assert!(run.stdout.contains("Timing is VIOLATED"), "{}", run.stdout);
}

#[test]
fn an_audit_past_its_limit_leaves_the_rest_open() {
    let audit = "truedelay audit exceptions.json --liberty cells.lib --sdc exceptions.sdc --time-limit 0.0001 --json -";
    let result: Value = serde_json::from_str(&Folder::new().shell(audit).ok().stdout).unwrap();
    assert_eq!(result["solver"]["stopped_by"], "time");
    assert_eq!(result["exceptions"][0]["verdict"], "open");
}

#[test]
fn abc_at_the_memory_limit_leaves_the_proved_bound() {
    let folder = Folder::new();
    let abc = "#!/bin/sh\nulimit -d 3000\nexec yosys-abc \"$@\"\n";
    folder.write("small-abc", abc).shell("chmod +x small-abc").ok();
    for threads in [1, 2] {
        let design =
            format!("exceptions.json --liberty cells.lib --period 0.7 --reset rst_n=0 --threads {threads}");
        let run =
            folder.shell(&format!("TRUEDELAY_ABC=./small-abc truedelay analyze {design} --json -")).ok();
        let result: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!(result["solver"]["stopped_by"], "memory");
        assert!(number(&result["history"]["upper"]) <= number(&result["floating"]["upper"]));
    }
}

#[test]
fn an_output_to_standard_error_adds_to_the_log() {
    let folder = Folder::new();
    for (target, redirection) in [("/dev/stderr", "2>> log"), ("/dev/fd/3", "3>> log")] {
        folder
            .write("log", "earlier\n")
            .analyze(&format!("counter.json --liberty cells.lib --json {target} {redirection}"))
            .ok();
        assert!(folder.read("log").starts_with("earlier\n") && folder.read("log").contains("\"schema\""));
    }
}

#[test]
fn no_escape_character_of_a_name_reaches_the_terminal() {
    let folder = Folder::new();
    let netlist = folder.read("counter.json").replace("\"counter\"", "\"a\\u001b[2Jb\"");
    folder.write("odd.json", netlist).write("odd.sdc", "puts \"\\033\\[2J\"; get_ports \"\\033x\"");
    for arguments in
        ["odd.json -vv --liberty cells.lib --sdc odd.sdc", "odd.json --top $'\\e[2J'", "$'\\e[2J.v'"]
    {
        let run = folder.analyze(arguments);
        assert!(!run.stderr.is_empty() && !(run.stdout + &run.stderr).contains('\u{1b}'), "{arguments}");
    }
}

#[test]
fn a_list_of_many_lines_is_read_in_one_pass() {
    let folder = Folder::new();
    let list = "x[0] x[1] x[2] x[3] next_phase\n".repeat(200_000);
    folder.write(
        "top.sdc",
        format!("create_clock -period 2 clk\nset_input_delay 5 -clock clk {{\n{list}}}\nset_load 0 y"),
    );
    assert_eq!(folder.json("routed.v --liberty cells.lib --sdc top.sdc")["verdict"], "violated");
}
