//! Every STA slack is the one that OpenSTA 3.1 is on record with.
//!
//! This holds the first seeds to the reference on a machine that does not have it.

use std::collections::BTreeMap;
use std::{env, fs};

use sha2::{Digest, Sha256};

use crate::against_opensta::{RARE_SEEDS, sta_differences};
use crate::design::Design;
use crate::differences::{self, Difference};
use crate::generator::{Reference, generate};
use crate::opensta::{Job, OpenSta, Version};
use crate::seeds::Campaign;
use crate::truedelay::{self, Slack};

/// A line for each design that OpenSTA can time: its seed, its digest, and each setup slack in ps.
/// With `TRUEDELAY_RECORD` set, the test writes it anew from the program in `TRUEDELAY_STA`.
const RECORDED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/random_opensta_3_1.tsv");
const SEEDS: u64 = 400;

#[test]
fn slacks_are_those_recorded_from_opensta_3_1() {
    let mut campaign = Campaign::new(SEEDS);
    if env::var_os("TRUEDELAY_RECORD").is_some() {
        record(&campaign);
    }
    let table = fs::read_to_string(RECORDED).unwrap();
    let mut found = Vec::new();
    for line in table.lines() {
        let [seed, recorded_digest, theirs] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("`{line}` does not have three columns")
        };
        let seed = seed.parse().unwrap();
        let design = generate(seed, Reference::OpenSta);
        assert_eq!(digest(&design), recorded_digest, "seed {seed} makes another design; record it again");
        let ours = truedelay::slacks(&design, &campaign.folder(seed), &[]).unwrap();
        let differences = sta_differences(seed, &ours, &slacks(theirs), Version::Reference);
        let unpinned = differences.iter().filter(|difference| !difference.is_pinned());
        let mut findings: Vec<String> = unpinned.map(ToString::to_string).collect();
        findings.extend(stale_pins(seed, &differences));
        findings.extend(unnoticed_errors(seed, &ours, &slacks(theirs)));
        campaign.record(seed, &findings);
        found.extend(differences);
    }
    differences::pin_if_asked(&found);
    campaign.finish();
    assert!(table.lines().count() as u64 > SEEDS * 4 / 5, "too few designs are on record");
}

/// A difference that has gone must leave the table.
fn stale_pins(seed: u64, differences: &[Difference]) -> Vec<String> {
    let pins = differences::pinned_against_reference().filter(|pin| pin.seed == seed);
    let stale = pins.filter(|pin| differences.iter().all(|found| found.endpoint != pin.endpoint));
    stale.map(|pin| format!("no longer differs: {pin}")).collect()
}

/// The endpoints with no pin at which a slack that is 5 ps off would pass.
fn unnoticed_errors(
    seed: u64,
    ours: &BTreeMap<String, Slack>,
    theirs: &BTreeMap<String, f64>,
) -> Vec<String> {
    let mut unnoticed = Vec::new();
    let is_pinned = |name: &&String| {
        differences::pinned_against_reference().any(|pin| (pin.seed, &pin.endpoint) == (seed, *name))
    };
    for name in ours.keys().filter(|name| !is_pinned(name)) {
        for error in [-5.0, 5.0] {
            let mut wrong = ours.clone();
            wrong.get_mut(name).unwrap().sta += error;
            if sta_differences(seed, &wrong, theirs, Version::Reference).iter().all(Difference::is_pinned) {
                unnoticed.push(format!("an error of {error} ps at {name} would pass"));
            }
        }
    }
    unnoticed
}

fn slacks(column: &str) -> BTreeMap<String, f64> {
    let pairs = column.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(endpoint, slack)| (endpoint.to_owned(), slack.parse().unwrap())).collect()
}

/// Tells a change to the generator from a fault.
fn digest(design: &Design) -> String {
    let texts: String = design.files().into_iter().map(|(_, text)| text).collect();
    format!("{:.8x}", Sha256::digest(texts))
}

fn record(campaign: &Campaign) {
    let opensta = OpenSta::all().into_iter().find(|opensta| opensta.version == Version::Reference);
    let opensta = opensta.expect("TRUEDELAY_STA names OpenSTA 3.1");
    let line = |seed: u64| {
        let design = generate(seed, Reference::OpenSta);
        let folder = campaign.folder(seed);
        design.write(&folder);
        let timing = opensta.time(&[Job { folder, written: None }]).pop()?.ok()?;
        let slacks: Vec<_> = timing.setup.iter().map(|(name, slack)| format!("{name}={slack:.1}")).collect();
        Some(format!("{seed}\t{}\t{}\n", digest(&design), slacks.join(" ")))
    };
    let seeds = (0..SEEDS).chain(RARE_SEEDS.into_iter().filter(|&seed| seed >= SEEDS));
    fs::write(RECORDED, seeds.filter_map(line).collect::<String>()).unwrap();
}
