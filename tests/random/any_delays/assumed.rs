//! `--assume` against a search of all states, and each trace against Icarus.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::machine::Machine;
use super::run;
use crate::seeds::{Campaign, Share};

/// What Icarus prints when it replays a trace's input on the monitor.
fn replayed(trace: &Value, machine: &Machine, folder: &Path) -> String {
    let values = |name: &str| {
        let signal = trace["signals"].as_array().unwrap().iter().find(|signal| signal["name"] == name);
        signal.map_or("0".repeat(trace["cycles"].as_u64().unwrap() as usize), |signal| {
            signal["values"].as_str().unwrap().to_owned()
        })
    };
    let mut bench = "module bench; reg clk = 0, n1; monitor it (clk, n1); initial begin #1;\n".to_owned();
    if trace["from_reset"] == false || machine.monitor.initial.is_none() {
        bench += &format!("it.state = 2'b{}{};\n", &values("state[1]")[..1], &values("state[0]")[..1]);
    }
    bench.extend(values("n1").chars().map(|value| format!("n1 = {value}; #1 clk = 1; #1 clk = 0;\n")));
    fs::write(folder.join("bench.v"), bench + "$display(\"done\"); end endmodule\n").unwrap();
    let script = "iverilog -g2012 -o bench bench.v monitor.v && vvp bench";
    String::from_utf8(Command::new("sh").args(["-c", script]).current_dir(folder).output().unwrap().stdout)
        .unwrap()
}

#[test]
fn under_a_monitor_each_verdict_is_that_of_a_search_of_all_states() {
    let mut campaign = Campaign::new(30);
    let mut shares = ["are proved only under the monitor", "have a refutation"].map(Share::of_seeds_that);
    for seed in campaign.seeds.clone() {
        let (machine, folder) = (Machine::with_monitor(seed), campaign.folder(seed));
        fs::write(folder.join("monitor.v"), machine.monitor.verilog()).unwrap();
        let failing = machine.failing();
        let mut findings = Vec::new();
        for is_from_reset in [false, true] {
            let audit = run("audit --any-delays --assume monitor.v", &machine, &folder, is_from_reset);
            for (exception, &fails) in audit["exceptions"].as_array().unwrap().iter().zip(&failing) {
                let verdict = exception["verdict"].as_str().unwrap();
                let is_right = match (fails, is_from_reset) {
                    (true, _) => verdict == if is_from_reset { "refuted" } else { "open" },
                    (false, true) => ["proved", "unused"].contains(&verdict),
                    (false, false) => verdict != "refuted",
                };
                findings.extend((!is_right).then(|| format!("{verdict}, and the search says {fails}")));
                let replay =
                    exception["trace"].is_object().then(|| replayed(&exception["trace"], &machine, &folder));
                findings.extend(
                    replay.filter(|log| log.trim() != "done").map(|log| format!("Icarus says {log}")),
                );
            }
        }
        let alone = Machine { monitor: super::monitor::Monitor::NONE, ..machine }.failing();
        shares[0].count(alone != failing);
        shares[1].count(failing.contains(&true));
        campaign.record(seed, &findings);
    }
    campaign.finish();
    shares.iter().for_each(|share| share.assert_at_least(5));
}
