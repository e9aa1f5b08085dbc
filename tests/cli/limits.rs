//! Past a limit a run is refused quickly; below it nothing recurses; at a solver limit it reports.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::*;

/// Runs under a cap of 1 GB and 20 s, which a run that ignored the limit would break.
fn capped(folder: &Folder, arguments: &str) -> Run {
    folder.shell(&format!("ulimit -v 1000000; timeout 20 truedelay analyze {arguments}"))
}

#[test]
fn file_size() {
    let folder = Folder::new();
    folder.shell("truncate -s 3G huge.json; head -c 100M /dev/zero | tr '\\0' ' ' | gzip > part; for n in $(seq 22); do cat part; done > huge.gz").ok();
    capped(&folder, "huge.json").refused(&["huge.json", "limit of 2 GiB"]);
    capped(&folder, "huge.gz").refused(&["huge.gz", "limit of 2 GiB"]);
    capped(&folder, "/dev/zero").refused(&["binary data"]);
}

#[test]
fn nesting() {
    let folder = Folder::new();
    let deep = 1_000_000;
    for group in ["pin(a) {", "other(a) {"] {
        capped(
            folder.write("deep.lib", format!("library(l) {{ {}", group.repeat(deep))),
            "counter.json --liberty deep.lib",
        )
        .refused(&["deep.lib:1", "limit of 64"]);
    }
    capped(
        folder.write("deep.sdf", format!("(DELAYFILE {}", "(".repeat(deep))),
        "counter.json --liberty cells.lib --sdf deep.sdf",
    )
    .refused(&["limit of 64"]);
    capped(folder.write("deep.lp", format!("gate_in({}", "f(".repeat(deep))), "deep.lp")
        .refused(&["limit of 64"]);
    capped(folder.write("deep.json", format!("{{\"creator\": {}", "[".repeat(deep))), "deep.json")
        .refused(&["deep.json"]);
    let brackets = format!("\"!{}A{}\"", "(".repeat(deep), ")".repeat(deep));
    capped(
        folder.write("brackets.lib", folder.read("cells.lib").replace("\"!A\"", &brackets)),
        "counter.json --liberty brackets.lib",
    )
    .ok();
}

/// Modules that each hold `copies` of the next.
fn hierarchy(levels: usize, copies: usize) -> String {
    let module = |level: usize| {
        let cell = if level + 1 < levels {
            json!({"type": format!("m{}", level + 1)})
        } else {
            json!({"type": "$_NOT_"})
        };
        (
            format!("m{level}"),
            json!({"cells": (0..copies).map(|copy| (format!("c{copy}"), cell.clone())).collect::<Value>()}),
        )
    };
    json!({"modules": (0..levels).map(module).collect::<Value>()}).to_string()
}

#[test]
fn hierarchy_depth_and_flattened_size() {
    let folder = Folder::new();
    capped(folder.write("deep.json", hierarchy(50_000, 1)), "deep.json").refused(&["64 levels"]);
    capped(folder.write("wide.json", hierarchy(40, 4)), "wide.json").refused(&["limit of 10000000 cells"]);
    capped(folder.write("fine.json", hierarchy(60, 1)), "fine.json").ok();
}

#[test]
fn a_cell_s_inputs_terms_and_pins() {
    let folder = Folder::new();
    folder.netlist("top", "module top(output y); G g (.Y(y)); endmodule");
    let cell = |count: usize, operator: &str| {
        let pins: Vec<String> = (0..count).map(|pin| format!("A{pin}")).collect();
        format!(
            "library(l) {{ cell(G) {{ pin({}) {{ direction : input; }} pin(Y) {{ direction : output; function : \"{}\"; }} }} }}",
            pins.join(","),
            pins.join(operator)
        )
    };
    let run =
        |library: String| capped(folder.write("g.lib", library), "top.json --liberty g.lib --delays unit");
    run(cell(20, "&")).ok();
    run(cell(64, "&")).refused(&["g.lib:1", "limit of 20 inputs"]);
    run(cell(20, "^")).refused(&["limit of 4096 product terms"]);
    run("library(l) { cell(G) { pin(D[2000000000:0]) { direction : input; } } }".to_owned())
        .refused(&["limit of 100000 pins"]);
}

#[test]
fn a_chain_of_a_million_gates_works() {
    let folder = Folder::new();
    let mut bench = "INPUT(n0)\nINPUT(s)\nOUTPUT(n1000000)\n".to_owned();
    (0..1_000_000).for_each(|n| {
        _ = if n % 2 == 0 {
            writeln!(bench, "n{} = NOT(n{n})", n + 1)
        } else {
            writeln!(bench, "n{} = NAND(n{n}, s)", n + 1)
        }
    });
    let summary = folder
        .write("chain.bench", bench)
        .shell("ulimit -s 1024; truedelay analyze chain.bench | sed -n 5,7p")
        .ok()
        .stdout;
    assert_eq!(
        summary.lines().map(|line| line.split_whitespace().nth(1).unwrap()).collect::<Vec<_>>(),
        ["1000000"; 3]
    );
}

#[test]
fn a_gate_with_thousands_of_inputs_works() {
    let names: Vec<String> = (0..20_000).map(|n| format!("a{n}")).collect();
    let names = names.join(", ");
    let folder = Folder::new();
    folder.write(
        "wide.bench",
        format!("INPUT({names})\nOUTPUT(y)\nn = NOR({names})\nx = XOR({names})\ny = OR(n, x)\n"),
    );
    assert_eq!(figures(&folder.json("wide.bench")), [2.0; 3]);
}

/// A 24-bit multiplier, which no machine settles in these tests' time.
fn hard_design() -> Folder {
    let folder = Folder::new();
    folder
        .write("hard.v", "module hard(input [23:0] a, b, output [47:0] y); assign y = a * b; endmodule")
        .synthesize("hard", "cells.lib");
    folder
}

fn assert_stopped(result: &Value, by: &str) {
    let [lower, upper, sta] = [&result["floating"]["lower"], &result["floating"]["upper"], &result["sta"]]
        .map(|time| time.as_f64());
    assert!(
        result["solver"]["stopped_by"] == by && result["exact"] == false && lower <= upper && upper <= sta,
        "{}",
        result["solver"]
    );
}

#[test]
fn time_memory_and_ctrl_c_give_the_bounds_so_far() {
    let folder = hard_design();
    let design = "hard.json --liberty cells.lib";
    assert_stopped(&folder.json(&format!("{design} --time-limit 1")), "time");
    assert_stopped(&folder.json(&format!("{design} --memory-limit 1")), "memory");
    // The published encoding is still grounding when each of these limits comes.
    let grounding = format!("{design} --encoding advanced --resolution 0.1ps --tolerance 1ns");
    assert_eq!(folder.json(&format!("{grounding} --time-limit 1"))["solver"]["stopped_by"], "time");
    assert_eq!(folder.json(&format!("{grounding} --memory-limit 150"))["solver"]["stopped_by"], "memory");

    let mut child = folder
        .command(BINARY)
        .args(format!("analyze {design} -vv --json result.json").split(' '))
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
    assert!(log.any(|line| line.unwrap().starts_with("solver 0")));
    folder.shell(&format!("kill -INT {}", child.id())).ok();
    log.for_each(drop);
    assert!(child.wait().unwrap().success());
    assert_stopped(&serde_json::from_str(&folder.read("result.json")).unwrap(), "interrupt");

    let on_terminal = folder
        .shell(&format!("script -qec 'truedelay analyze {design} --time-limit 1 --report report' /dev/null"))
        .ok()
        .stdout;
    assert!(
        on_terminal.contains("floating delay ")
            && !folder.analyze(&format!("{design} --time-limit 0.5")).ok().stderr.contains("floating")
    );
}
