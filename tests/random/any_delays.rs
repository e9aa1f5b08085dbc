//! `audit --any-delays` and `discover` against a search of all reachable states, and against simulation.

mod assumed;
mod machine;
mod monitor;
mod reference;
mod until_used;

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use serde_json::Value;

use crate::seeds::{Campaign, Share};
use machine::{Exception, Machine};
use reference::RESET_CYCLES;

const POWER_UPS: usize = 30;

fn run(command: &str, machine: &Machine, folder: &Path, is_from_reset: bool) -> Value {
    fs::write(folder.join("top.v"), machine.verilog()).unwrap();
    fs::write(folder.join("top.sdc"), machine.sdc()).unwrap();
    let reset =
        if is_from_reset { format!("--reset n0=0 --reset-cycles {RESET_CYCLES}") } else { String::new() };
    let words = format!("{command} top.v --sdc top.sdc --threads 1 --json - {reset} --liberty");
    let mut program = Command::new(env!("CARGO_BIN_EXE_truedelay"));
    program
        .args(words.split_whitespace())
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/illustrative.lib"));
    let output = program.current_dir(folder).output().unwrap();
    serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

fn misbehaves(machine: &Machine, seed: u64) -> bool {
    let mut rng = Rng::with_seed(seed);
    (0..POWER_UPS).any(|_| machine.misbehaves(&mut rng))
}

/// What is wrong with an exception's `safe_cycles`.
fn multiplier_fault(machine: &Machine, at: usize, safe_cycles: Option<u64>) -> Option<String> {
    let fails = |cycles: Option<u64>| {
        let mut changed = machine.clone();
        changed.exceptions[at].cycles = cycles.map(|cycles| cycles as u8);
        changed.failing()[at]
    };
    let is_wrong = fails(safe_cycles) || safe_cycles.is_some_and(|cycles| !fails(Some(cycles + 1)));
    is_wrong.then(|| format!("exception {at} has safe_cycles {safe_cycles:?}"))
}

#[test]
fn each_verdict_and_largest_multiplier_is_that_of_a_search_of_all_states() {
    let mut campaign = Campaign::new(120);
    let mut shares = ["have a proof", "have a refutation", "misbehave"].map(Share::of_seeds_that);
    for seed in campaign.seeds.clone() {
        let (machine, folder) = (Machine::random(seed), campaign.folder(seed));
        let [history, reset] =
            [false, true].map(|is_from_reset| run("audit --any-delays", &machine, &folder, is_from_reset));
        let failing = machine.failing();
        let mut findings = Vec::new();
        for (at, &fails) in failing.iter().enumerate() {
            let (weaker, exact) = (&history["exceptions"][at]["verdict"], &reset["exceptions"][at]);
            match (exact["verdict"].as_str().unwrap(), fails) {
                ("unused", false) => {}
                ("proved", false) | ("refuted", true) => {
                    findings.extend(multiplier_fault(&machine, at, exact["safe_cycles"].as_u64()))
                }
                (verdict, _) => {
                    findings.push(format!("exception {at} is {verdict}, and the search says {fails}"))
                }
            }
            findings.extend(
                (fails && weaker != "open")
                    .then(|| format!("exception {at} fails, and is {weaker} by history")),
            );
        }
        let misbehaves = misbehaves(&machine, seed);
        findings.extend(
            (misbehaves && !failing.contains(&true)).then(|| "simulation contradicts the proofs".to_owned()),
        );
        let has =
            |verdict: &str| reset["exceptions"].as_array().unwrap().iter().any(|it| it["verdict"] == verdict);
        shares
            .iter_mut()
            .zip([has("proved"), has("refuted"), misbehaves])
            .for_each(|(share, is_hit)| share.count(is_hit));
        campaign.record(seed, &findings);
    }
    campaign.finish();
    shares.iter().for_each(|share| share.assert_at_least(10));
}

#[test]
fn what_is_discovered_never_fails() {
    let mut campaign = Campaign::new(120);
    let mut share = Share::of_seeds_that("have a multicycle path");
    for seed in campaign.seeds.clone() {
        let mut machine = Machine { exceptions: Vec::new(), ..Machine::random(seed) };
        let found = run("discover", &machine, &campaign.folder(seed), seed % 2 == 1);
        let registers = |names: &Value| {
            Vec::from_iter(
                names
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|name| name.as_str().unwrap()[1..2].parse::<usize>().unwrap()),
            )
        };
        for command in found["multicycles"].as_array().unwrap() {
            let cycles = command["multiplier"].as_u64().map(|cycles| cycles as u8);
            machine.exceptions.push(Exception {
                cycles,
                from: registers(&command["from"]),
                through: None,
                to: registers(&command["to"]),
            });
        }
        share.count(!machine.exceptions.is_empty());
        let fails = machine.failing().contains(&true) || misbehaves(&machine, seed);
        campaign.record(seed, &Vec::from_iter(fails.then(|| format!("these fail:\n{}", machine.sdc()))));
    }
    campaign.finish();
    share.assert_at_least(10);
}
