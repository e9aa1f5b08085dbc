//! No endpoint sees a change later than its true slack allows, with the real delays or faster gates.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::design::Design;
use crate::generator::{Reference, generate};
use crate::path::Path;
use crate::requirements::Requirements;
use crate::seeds::{Campaign, Share};
use crate::simulator::{Capturing, Run, Speed, simulate};
use crate::truedelay::{self, Slack};

/// Pulses that a waived path or an untrusted signal holds, a false path through a latch's net, and one
/// to a divided clock.
const RARE_SEEDS: [u64; 5] = [749, 1427, 2095, 3945, 20608];
const CYCLES: i64 = 100;
const RUNS: [Speed; 4] = [Speed::Real, Speed::Real, Speed::Faster, Speed::Faster];
/// Reported times are rounded to femtoseconds.
const ROUNDING: f64 = 0.01;

#[derive(Default)]
struct Outcome {
    findings: Vec<String>,
    /// Whether some change came exactly as late as a slack that is better than STA's.
    reaches_true_slack: bool,
}

#[test]
fn no_change_comes_later_than_the_true_slack_allows() {
    let mut campaign = Campaign::new(300);
    let mut gaining = Share::of_seeds_that("gain over STA");
    let mut reaching = Share::of_seeds_that("reach a true slack in simulation");
    for seed in campaign.seeds_and(&RARE_SEEDS) {
        let design = generate(seed, Reference::Simulation);
        match truedelay::slacks(&design, &campaign.folder(seed), &[]) {
            Ok(slacks) => {
                let outcome = compare(&design, &slacks, &mut Rng::with_seed(seed));
                gaining.count(slacks.values().any(|slack| slack.gains()));
                reaching.count(outcome.reaches_true_slack);
                campaign.record(seed, &outcome.findings);
            }
            Err(error) => campaign.record(seed, &[error]),
        }
    }
    campaign.finish();
    gaining.assert_at_least(30);
    reaching.assert_at_least(15);
}

fn compare(design: &Design, slacks: &BTreeMap<String, Slack>, rng: &mut Rng) -> Outcome {
    let mut outcome = Outcome::default();
    for speed in RUNS {
        let trace = simulate(design, Run { speed, cycles: CYCLES, capturing: Capturing::Faithful }, rng);
        for (end, seen) in Requirements::new(design, &trace).worst_observations() {
            let name = design.netlist.name(end);
            let reported = slacks.get(&name);
            let margin = reported.map_or(f64::NEG_INFINITY, |slack| seen.slack as f64 - slack.proved);
            outcome.reaches_true_slack |= margin < 1.0 && reported.is_some_and(|slack| slack.gains());
            if margin < -ROUNDING {
                let claim = reported.map_or("no check".to_owned(), |slack| format!("{slack:?}"));
                let path = describe(design, &seen.path);
                outcome
                    .findings
                    .push(format!("{name} has {claim}, but {} ps ({speed:?}) by {path}", seen.slack));
            }
        }
        if !outcome.findings.is_empty() {
            break;
        }
    }
    outcome
}

/// Each point of a path, with its edge and its time since the launch.
fn describe(design: &Design, path: &Path) -> String {
    let steps = path.changes.iter().map(|change| {
        format!(
            "{} {} {}",
            design.netlist.name(change.point),
            change.edge.name(),
            change.time - path.launch.at
        )
    });
    format!(
        "c{} {}: {}",
        path.launch.of.clock,
        path.launch.of.edge.name(),
        steps.collect::<Vec<_>>().join(", ")
    )
}
