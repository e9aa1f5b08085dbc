//! What a run with history writes is true in the tool that reads it.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use serde_json::Value;

use crate::design::Design;
use crate::generator::{self, Reference, sequential, twins};
use crate::opensta::{Job, OpenSta, Timing};
use crate::seeds::{Campaign, Share};
use crate::truedelay;

const CREDITS: &str = "signoff.sdc";
/// The error of OpenSTA's single-precision times, in ps.
const ROUNDING: f64 = 0.02;

/// A design of each generator in turn, with the options of its model.
fn design_of(seed: u64) -> (Design, Vec<String>) {
    let cycles = 1 + Rng::with_seed(seed).i64(0..3);
    let history = vec![format!("--cycles={cycles}")];
    match seed % 4 {
        0 => (sequential::generate(seed), history),
        1 => (generator::generate(seed, Reference::Simulation), history),
        kind => {
            let twins = twins::generate(seed);
            (if kind == 2 { twins.claiming() } else { twins.design.clone() }, twins.options(cycles))
        }
    }
}

fn analyze(design: &Design, folder: &Path, options: &[String], more: &[&str]) -> Result<Value, String> {
    truedelay::analyze(
        design,
        folder,
        &options.iter().map(String::as_str).chain(more.iter().copied()).collect::<Vec<_>>(),
    )
}

#[test]
fn no_credit_gives_opensta_more_slack_than_a_witness_allows() {
    let mut campaign = Campaign::new(100);
    let mut raised = Share::of_seeds_that("have a slack raised in OpenSTA");
    let programs = OpenSta::all();
    for seed in campaign.seeds.clone() {
        let (design, options) = design_of(seed);
        let folder = campaign.folder(seed);
        let written = analyze(&design, &folder, &options, &["--write-signoff-sdc", CREDITS]);
        let findings = written
            .and_then(|_| analyze(&design, &folder, &options, &["--endpoints", "1000"]))
            .map(|solved| {
                let mut findings = Vec::new();
                for opensta in &programs {
                    let time = |written| opensta.time(&[Job { folder: folder.clone(), written }]).remove(0);
                    // 3.1 crashes on a few of the designs themselves.
                    let Ok(plain) = time(None) else { continue };
                    match time(Some(CREDITS)) {
                        Ok(credited) => {
                            raised.count(
                                plain
                                    .setup
                                    .iter()
                                    .any(|(name, own)| credited.setup.get(name) > Some(&(own + 1.0))),
                            );
                            findings.extend(excesses(&solved, &plain, &credited));
                        }
                        Err(error) => findings.push(error),
                    }
                }
                findings
            });
        campaign.record(seed, &findings.unwrap_or_else(|error| vec![error]));
    }
    campaign.finish();
    raised.assert_at_least(25);
}

/// A file may leave OpenSTA's own slack as it is, or raise it as far as the witness's.
fn excesses(solved: &Value, plain: &Timing, credited: &Timing) -> Vec<String> {
    let excess = |endpoint: &Value| {
        let name = endpoint["name"].as_str()?;
        let allowed = endpoint["slack"]["history"]["upper"].as_f64()?.max(*plain.setup.get(name)?);
        let given = credited.setup.get(name).copied().unwrap_or(f64::INFINITY);
        (given > allowed + ROUNDING).then(|| format!("{name} gets {given}, and may have {allowed}"))
    };
    solved["endpoints"].as_array().unwrap().iter().filter_map(excess).collect()
}

#[test]
fn abc_confirms_every_claim() {
    let mut campaign = Campaign::new(100);
    for seed in campaign.seeds.clone() {
        let (design, mut options) = design_of(seed);
        options.retain(|_| seed % 8 != 1);
        let folder = campaign.folder(seed);
        let confirmed = analyze(&design, &folder, &options, &["--write-aiger", "claim.aig"]).and_then(|_| {
            let output = Command::new("yosys-abc")
                .args(["-c", "read claim.aig; dprove -j"])
                .current_dir(&folder)
                .output();
            let log = String::from_utf8(output.unwrap().stdout).unwrap();
            if log.contains("UNSATISFIABLE") || log.contains("Networks are equivalent") {
                Ok(())
            } else {
                Err(log)
            }
        });
        campaign.record(seed, &Vec::from_iter(confirmed.err()));
    }
    campaign.finish();
}
