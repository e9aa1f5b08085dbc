//! Every STA slack is OpenSTA's, and the written SDC gives no more than was proved.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use crate::design::Design;
use crate::differences::{Endpoint, Side};
use crate::generator::{Reference, generate};
use crate::opensta::{Job, OpenSta, Timing, Version};
use crate::seeds::{Campaign, Share};
use crate::truedelay::{self, Slack};

pub const RARE_SEEDS: [u64; 12] = [
    264, 266, 942, // Data that misses a latch, and maximum delays at gates on a clock.
    1842, 2473, // Exceptions to a latch's closing edge.
    4680, // An early source latency above the late one.
    6436, // An unclocked path that hides too large a credit from 2.0.17.
    8172, // A multicycle path through the wrong edge of a clock pin.
    10967, 12171, 18906, // An SDF that is unclear about a clock.
    25934, // An early path that misses a latch, with more credit than the late ones.
];
/// The designs for one OpenSTA process.
const BATCH: usize = 50;
/// STA slacks agree to this, in ps, and so do a proof and its witness.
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
    findings: Vec<String>,
    /// OpenSTA 3.1 crashes when a path that waits for a `-through` net reaches an output port. Such a
    /// design has no reference.
    is_compared: bool,
}

#[test]
fn slacks_are_openstas_and_written_files_give_only_what_is_proved() {
    let mut campaign = Campaign::new(200);
    let mut with_false_paths = Share::of_seeds_that("have false paths written");
    let mut with_credits = Share::of_seeds_that("have credits written");
    let mut compared = Share::of_seeds_that("OpenSTA can time");
    let programs = OpenSta::all();
    let seeds = campaign.seeds_and(&RARE_SEEDS);
    for batch in seeds.chunks(BATCH) {
        let mut cases: Vec<Case> =
            batch.iter().filter_map(|&seed| Case::analyse(seed, &mut campaign)).collect();
        programs.iter().for_each(|opensta| time_all(opensta, &mut cases));
        for case in cases {
            campaign.record(case.seed, &case.findings);
            with_false_paths.count(case.written.contains(&FALSE_PATHS));
            compared.count(case.is_compared);
            with_credits.count(case.written.contains(&CREDITS));
        }
    }
    campaign.finish();
    with_false_paths.assert_at_least(10);
    with_credits.assert_at_least(15);
    compared.assert_at_least(80);
}

/// Adds to each case what one OpenSTA finds.
fn time_all(opensta: &OpenSta, cases: &mut [Case]) {
    let jobs: Vec<Job> = cases.iter().flat_map(Case::jobs).collect();
    let mut timings = opensta.time(&jobs).into_iter();
    for case in cases {
        let comparison = Comparison { case, version: opensta.version };
        if comparison.findings(timings.by_ref().take(case.jobs().count()).collect()).is_empty() {
            continue;
        }
        // OpenSTA can trip over what an earlier design left behind, so a fresh one decides.
        let alone: Vec<_> = case.jobs().flat_map(|job| opensta.time(&[job])).collect();
        if alone[0].is_err() {
            case.is_compared = false;
            continue;
        }
        let findings = comparison.findings(alone);
        case.findings.extend(findings.iter().map(|finding| format!("{:?}: {finding}", opensta.version)));
    }
}

impl Case {
    fn analyse(seed: u64, campaign: &mut Campaign) -> Option<Case> {
        let design = generate(seed, Reference::OpenSta);
        let folder = campaign.folder(seed);
        let options = ["--write-sdc", FALSE_PATHS, "--write-signoff-sdc", CREDITS];
        let slacks = truedelay::slacks(&design, &folder, &options);
        let slacks = slacks.map_err(|error| campaign.record(seed, &[error])).ok()?;
        let has_command = |file: &&str| fs::read_to_string(folder.join(file)).unwrap().contains("\nset_");
        let written = [FALSE_PATHS, CREDITS].into_iter().filter(has_command).collect();
        Some(Case { seed, design, folder, slacks, written, findings: Vec::new(), is_compared: true })
    }

    fn has_shared_credit(&self, endpoint: &str) -> bool {
        let credits = fs::read_to_string(self.folder.join(CREDITS)).unwrap();
        credits.lines().any(|line| line.contains(" shared ") && line.contains(&format!("{{{endpoint}}}")))
    }

    /// The design alone, and then with each written file.
    fn jobs(&self) -> impl Iterator<Item = Job> {
        let files = [None].into_iter().chain(self.written.iter().copied().map(Some));
        files.map(|written| Job { folder: self.folder.clone(), written })
    }
}

/// A case beside one version of OpenSTA.
struct Comparison<'a> {
    case: &'a Case,
    version: Version,
}

impl Comparison<'_> {
    fn findings(&self, timings: Vec<Result<Timing, String>>) -> Vec<String> {
        match timings.into_iter().collect::<Result<Vec<Timing>, String>>() {
            Ok(timings) => self.compare(&timings),
            Err(error) => vec![error],
        }
    }

    fn compare(&self, timings: &[Timing]) -> Vec<String> {
        let plain = &timings[0];
        let mut findings = sta_findings(&self.case.design, &self.case.slacks, &plain.setup, self.version);
        for (file, timing) in self.case.written.iter().zip(&timings[1..]) {
            let all = [
                self.setup_findings(file, plain, timing),
                self.hold_findings(file, plain, timing),
                timing.complaints.iter().filter(|line| !plain.complaints.contains(line)).cloned().collect(),
            ];
            findings.extend(all.iter().flatten().map(|finding| format!("with {file}: {finding}")));
        }
        findings
    }

    /// A file may leave OpenSTA's own slack as it is, or raise it as far as the proved one. False
    /// paths leave the other paths to OpenSTA, and so does a credit for one of several launching
    /// edges. These also pass on what it sees differently there.
    fn setup_findings(&self, file: &str, plain: &Timing, written: &Timing) -> Vec<String> {
        let finding = |(name, &own): (&String, &f64)| {
            let given = slack_in(&written.setup, name);
            let proved = self.case.slacks.get(name).map_or(own, |slack| slack.proved);
            let leaves_paths = || file == FALSE_PATHS || self.case.has_shared_credit(name);
            let is_excused =
                || leaves_paths() && self.endpoint(name).may_differ(self.version, Side::LessSlack);
            let tolerance = if file == FALSE_PATHS { AGREEMENT } else { 0.0 };
            let is_too_much = given > own.max(proved + tolerance) + ROUNDING && !is_excused();
            is_too_much.then(|| format!("{name} has {given:.2} ps, but {proved:.2} is proved"))
        };
        plain.setup.iter().filter_map(finding).collect()
    }

    fn hold_findings(&self, file: &str, plain: &Timing, written: &Timing) -> Vec<String> {
        let text = fs::read_to_string(self.case.folder.join(file)).unwrap();
        let names: BTreeSet<&String> = plain.hold.keys().chain(written.hold.keys()).collect();
        let finding = |name: &String| {
            let before = slack_in(&plain.hold, name);
            let after = slack_in(&written.hold, name);
            let is_excused = |end: Endpoint| {
                end.has_unsteady_hold(self.version)
                    || after < before && end.may_lose_hold_credit(self.version, &text)
            };
            let has_moved = (before - after).abs() > ROUNDING && !is_excused(self.endpoint(name));
            has_moved.then(|| format!("the hold slack of {name} goes from {before:.2} to {after:.2} ps"))
        };
        names.into_iter().filter_map(finding).collect()
    }

    fn endpoint(&self, name: &str) -> Endpoint<'_> {
        Endpoint::named(name, &self.case.design)
    }
}

/// The endpoints whose STA slack is not OpenSTA's, and that no listed difference excuses.
pub fn sta_findings(
    design: &Design,
    ours: &BTreeMap<String, Slack>,
    theirs: &BTreeMap<String, f64>,
    version: Version,
) -> Vec<String> {
    let names: BTreeSet<&String> = ours.keys().chain(theirs.keys()).collect();
    let finding = |name: &String| {
        let ours = ours.get(name).map_or(f64::INFINITY, |slack| slack.sta);
        let theirs = slack_in(theirs, name);
        let side = if ours > theirs { Side::MoreSlack } else { Side::LessSlack };
        let differs =
            (ours - theirs).abs() > AGREEMENT && !Endpoint::named(name, design).may_differ(version, side);
        differs.then(|| format!("{side:?} at {name}: {ours:.1} ps, and {theirs:.1} in OpenSTA"))
    };
    names.into_iter().filter_map(finding).collect()
}

/// An endpoint that is not timed has all the slack in the world.
fn slack_in(slacks: &BTreeMap<String, f64>, endpoint: &str) -> f64 {
    slacks.get(endpoint).copied().unwrap_or(f64::INFINITY)
}
