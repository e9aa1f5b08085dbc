//! Every STA slack is OpenSTA's, and the written SDC gives no more than was proved.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use crate::differences::{self, Difference, STA};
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
/// The seeds below this, and the chosen ones, have every difference pinned.
const PINNED_SEEDS: u64 = 200;
/// OpenSTA reads their SDF as faster on a path that a written file leaves alone.
const FASTER_SDF_SEEDS: [u64; 4] = [712, 924, 1291, 1899];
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
    folder: PathBuf,
    slacks: BTreeMap<String, Slack>,
    /// The written files that hold a command.
    written: Vec<&'static str>,
    differences: Vec<Difference>,
    /// What else went wrong.
    findings: Vec<String>,
    /// OpenSTA 3.1 crashes when a path that waits for a `-through` net reaches an output port. Such a
    /// design has no reference.
    is_compared: bool,
}

#[test]
fn slacks_are_openstas_and_written_files_give_only_what_is_proved() {
    let mut campaign = Campaign::new(PINNED_SEEDS);
    let mut with_false_paths = Share::of_seeds_that("have false paths written");
    let mut with_credits = Share::of_seeds_that("have credits written");
    let mut compared = Share::of_seeds_that("OpenSTA can time");
    let programs = OpenSta::all();
    let seeds = campaign.seeds_and(&chosen_seeds());
    let mut found = Vec::new();
    for batch in seeds.chunks(BATCH) {
        let mut cases: Vec<Case> =
            batch.iter().filter_map(|&seed| Case::analyse(seed, &mut campaign)).collect();
        programs.iter().for_each(|opensta| time_all(opensta, &mut cases));
        for mut case in cases {
            case.findings
                .extend(case.differences.iter().filter(|it| !is_allowed(it)).map(ToString::to_string));
            campaign.record(case.seed, &case.findings);
            found.append(&mut case.differences);
            with_false_paths.count(case.written.contains(&FALSE_PATHS));
            compared.count(case.is_compared);
            with_credits.count(case.written.contains(&CREDITS));
        }
    }
    differences::pin_if_asked(&found);
    campaign.finish();
    with_false_paths.assert_at_least(10);
    with_credits.assert_at_least(15);
    compared.assert_at_least(80);
}

fn chosen_seeds() -> Vec<u64> {
    [&RARE_SEEDS[..], &FASTER_SDF_SEEDS].concat()
}

/// A longer campaign has no pins. It looks for optimism against 3.1, and for faults in the written files.
fn is_allowed(difference: &Difference) -> bool {
    let has_pins = difference.seed < PINNED_SEEDS || chosen_seeds().contains(&difference.seed);
    if has_pins { difference.is_pinned() } else { difference.is_pessimism() }
}

/// Adds to each case what one OpenSTA finds.
fn time_all(opensta: &OpenSta, cases: &mut [Case]) {
    let jobs: Vec<Job> = cases.iter().flat_map(Case::jobs).collect();
    let mut timings = opensta.time(&jobs).into_iter();
    for case in cases {
        let comparison = Comparison { case, version: opensta.version };
        let in_batch = comparison.differences(timings.by_ref().take(case.jobs().count()).collect());
        if in_batch.is_ok_and(|differences| differences.iter().all(is_allowed)) {
            continue;
        }
        // OpenSTA can trip over what an earlier design left behind, so a fresh one decides.
        let alone: Vec<_> = case.jobs().flat_map(|job| opensta.time(&[job])).collect();
        if alone[0].is_err() {
            case.is_compared = false;
            continue;
        }
        match comparison.differences(alone) {
            Ok(differences) => case.differences.extend(differences),
            Err(finding) => case.findings.push(format!("{}: {finding}", opensta.version.name())),
        }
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
        Some(Case {
            seed,
            folder,
            slacks,
            written,
            differences: Vec::new(),
            findings: Vec::new(),
            is_compared: true,
        })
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
    /// Fails if OpenSTA stops, or complains of a written file.
    fn differences(&self, timings: Vec<Result<Timing, String>>) -> Result<Vec<Difference>, String> {
        let timings = timings.into_iter().collect::<Result<Vec<Timing>, String>>()?;
        let plain = &timings[0];
        let mut differences = sta_differences(self.case.seed, &self.case.slacks, &plain.setup, self.version);
        for (file, timing) in self.case.written.iter().zip(&timings[1..]) {
            if let Some(complaint) = timing.complaints.iter().find(|line| !plain.complaints.contains(line)) {
                return Err(format!("with {file}: {complaint}"));
            }
            differences.extend(self.excess_slacks(file, plain, timing));
            differences.extend(self.moved_hold_slacks(file, plain, timing));
        }
        Ok(differences)
    }

    /// A file may leave OpenSTA's own slack as it is, or raise it as far as the proved one.
    fn excess_slacks(&self, file: &str, plain: &Timing, written: &Timing) -> Vec<Difference> {
        let excess = |(name, &own): (&String, &f64)| {
            let given = slack_in(&written.setup, name);
            let proved = self.case.slacks.get(name).map_or(own, |slack| slack.proved);
            let tolerance = if file == FALSE_PATHS { AGREEMENT } else { 0.0 };
            (given > own.max(proved + tolerance) + ROUNDING)
                .then(|| self.difference(format!("setup with {file}"), name, proved, given))
        };
        plain.setup.iter().filter_map(excess).collect()
    }

    fn moved_hold_slacks(&self, file: &str, plain: &Timing, written: &Timing) -> Vec<Difference> {
        let names: BTreeSet<&String> = plain.hold.keys().chain(written.hold.keys()).collect();
        let moved = |name: &String| {
            let before = slack_in(&plain.hold, name);
            let after = slack_in(&written.hold, name);
            ((before - after).abs() > ROUNDING)
                .then(|| self.difference(format!("hold with {file}"), name, before, after))
        };
        names.into_iter().filter_map(moved).collect()
    }

    fn difference(&self, what: String, endpoint: &str, expected: f64, opensta: f64) -> Difference {
        let endpoint = endpoint.to_owned();
        Difference { version: self.version, seed: self.case.seed, what, endpoint, expected, opensta }
    }
}

/// The endpoints whose STA slack is not OpenSTA's.
pub fn sta_differences(
    seed: u64,
    ours: &BTreeMap<String, Slack>,
    theirs: &BTreeMap<String, f64>,
    version: Version,
) -> Vec<Difference> {
    let names: BTreeSet<&String> = ours.keys().chain(theirs.keys()).collect();
    let difference = |name: &String| {
        let expected = ours.get(name).map_or(f64::INFINITY, |slack| slack.sta);
        let opensta = slack_in(theirs, name);
        ((expected - opensta).abs() > AGREEMENT).then(|| Difference {
            version,
            seed,
            what: STA.to_owned(),
            endpoint: name.clone(),
            expected,
            opensta,
        })
    };
    names.into_iter().filter_map(difference).collect()
}

/// An endpoint that is not timed has all the slack in the world.
fn slack_in(slacks: &BTreeMap<String, f64>, endpoint: &str) -> f64 {
    slacks.get(endpoint).copied().unwrap_or(f64::INFINITY)
}
