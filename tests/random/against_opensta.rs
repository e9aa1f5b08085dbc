//! Every STA slack is OpenSTA's, and the written SDC gives no more than was proved.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use crate::design::Design;
use crate::differences::{self, Side};
use crate::generator::{Reference, generate};
use crate::opensta::{self, Job, Timing, Version};
use crate::seeds::{Campaign, Share};
use crate::truedelay::{self, Slack};

/// The designs for one OpenSTA process.
const BATCH: usize = 50;
/// STA slacks agree to this, in ps.
const AGREEMENT: f64 = 1.0;
/// The error of OpenSTA's single-precision times, in ps.
const ROUNDING: f64 = 0.02;
const FALSE_PATHS: &str = "false.sdc";
const CREDITS: &str = "signoff.sdc";

/// A design that truedelay has analysed.
struct Case {
    seed: u64,
    design: Design,
    folder: PathBuf,
    slacks: BTreeMap<String, Slack>,
    /// The written files that hold a command.
    written: Vec<&'static str>,
    version: Version,
}

#[test]
fn slacks_are_openstas_and_written_files_give_only_what_is_proved() {
    let mut campaign = Campaign::new(200);
    let mut with_false_paths = Share::of_seeds_that("have false paths written");
    let mut with_credits = Share::of_seeds_that("have credits written");
    let version = opensta::version();
    let seeds: Vec<u64> = campaign.seeds.clone().collect();
    for batch in seeds.chunks(BATCH) {
        let cases: Vec<Case> =
            batch.iter().filter_map(|&seed| Case::analyse(seed, version, &mut campaign)).collect();
        let jobs: Vec<Job> = cases.iter().flat_map(Case::jobs).collect();
        let mut timings = opensta::time(&jobs).into_iter();
        for case in &cases {
            let mut findings = case.findings(timings.by_ref().take(case.jobs().count()));
            if !findings.is_empty() {
                // OpenSTA can trip over what an earlier design left behind, so a fresh one decides.
                findings = case.findings(case.jobs().flat_map(|job| opensta::time(&[job])));
            }
            campaign.record(case.seed, &findings);
            with_false_paths.count(case.written.contains(&FALSE_PATHS));
            with_credits.count(case.written.contains(&CREDITS));
        }
    }
    campaign.finish();
    with_false_paths.assert_at_least(10);
    with_credits.assert_at_least(15);
}

impl Case {
    fn analyse(seed: u64, version: Version, campaign: &mut Campaign) -> Option<Case> {
        let design = generate(seed, Reference::OpenSta);
        let folder = campaign.folder(seed);
        let options = ["--write-sdc", FALSE_PATHS, "--write-signoff-sdc", CREDITS];
        let slacks = truedelay::slacks(&design, &folder, &options);
        let slacks = slacks.map_err(|error| campaign.record(seed, &[error])).ok()?;
        let has_command = |file: &&str| fs::read_to_string(folder.join(file)).unwrap().contains("\nset_");
        let written = [FALSE_PATHS, CREDITS].into_iter().filter(has_command).collect();
        Some(Case { seed, design, folder, slacks, written, version })
    }

    /// The design alone, and then with each written file.
    fn jobs(&self) -> impl Iterator<Item = Job> {
        let files = [None].into_iter().chain(self.written.iter().copied().map(Some));
        files.map(|written| Job { folder: self.folder.clone(), written })
    }

    fn findings(&self, timings: impl Iterator<Item = Result<Timing, String>>) -> Vec<String> {
        let timings: Vec<_> = timings.collect();
        match timings.into_iter().collect::<Result<Vec<Timing>, String>>() {
            Ok(timings) => self.compare(&timings),
            Err(error) => vec![error],
        }
    }

    fn compare(&self, timings: &[Timing]) -> Vec<String> {
        let plain = &timings[0];
        let mut findings = self.sta_findings(plain);
        for (file, timing) in self.written.iter().zip(&timings[1..]) {
            let all = [
                self.setup_findings(file, plain, timing),
                hold_findings(plain, timing),
                timing.complaints.clone(),
            ];
            findings.extend(all.iter().flatten().map(|finding| format!("with {file}: {finding}")));
        }
        findings
    }

    fn sta_findings(&self, plain: &Timing) -> Vec<String> {
        let names: BTreeSet<&String> = self.slacks.keys().chain(plain.setup.keys()).collect();
        let finding = |name: &String| {
            let ours = self.slacks.get(name).map_or(f64::INFINITY, |slack| slack.sta);
            let theirs = slack_in(&plain.setup, name);
            let side = if ours > theirs { Side::MoreSlack } else { Side::LessSlack };
            let differs = (ours - theirs).abs() > AGREEMENT && !self.is_listed(name, side);
            differs.then(|| format!("{side:?} at {name}: {ours:.1} ps, and {theirs:.1} in OpenSTA"))
        };
        names.into_iter().filter_map(finding).collect()
    }

    /// A file may leave OpenSTA's own slack as it is, or raise it as far as the proved one. False
    /// paths leave the other paths to OpenSTA, so they also pass on what it sees differently there.
    fn setup_findings(&self, file: &str, plain: &Timing, written: &Timing) -> Vec<String> {
        let finding = |(name, &own): (&String, &f64)| {
            let given = slack_in(&written.setup, name);
            let proved = self.slacks.get(name).map_or(own, |slack| slack.proved);
            let is_excused = || file == FALSE_PATHS && self.is_listed(name, Side::LessSlack);
            let is_too_much = given > own.max(proved) + ROUNDING && !is_excused();
            is_too_much.then(|| format!("{name} has {given:.2} ps, but {proved:.2} is proved"))
        };
        plain.setup.iter().filter_map(finding).collect()
    }

    fn is_listed(&self, endpoint: &str, side: Side) -> bool {
        differences::allow(&self.design, endpoint, self.version, side)
    }
}

fn hold_findings(plain: &Timing, written: &Timing) -> Vec<String> {
    let names: BTreeSet<&String> = plain.hold.keys().chain(written.hold.keys()).collect();
    let finding = |name: &String| {
        let before = slack_in(&plain.hold, name);
        let after = slack_in(&written.hold, name);
        let has_moved = (before - after).abs() > ROUNDING;
        has_moved.then(|| format!("the hold slack of {name} goes from {before:.2} to {after:.2} ps"))
    };
    names.into_iter().filter_map(finding).collect()
}

/// An endpoint that is not timed has all the slack in the world.
fn slack_in(slacks: &BTreeMap<String, f64>, endpoint: &str) -> f64 {
    slacks.get(endpoint).copied().unwrap_or(f64::INFINITY)
}
