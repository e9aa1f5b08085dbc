//! `audit --until-used` against a simulation in which each failed capture takes a random value.

use fastrand::Rng;

use super::machine::Machine;
use super::run;
use crate::seeds::{Campaign, Share};

const POWER_UPS: usize = 200;

#[test]
fn no_failed_capture_under_a_proved_exception_changes_an_output() {
    let mut campaign = Campaign::new(30);
    let mut shares = ["are proved only until used", "have a refutation"].map(Share::of_seeds_that);
    for seed in campaign.seeds.clone() {
        let machine = Machine::with_gated_outputs(seed);
        let audit = run("audit --any-delays --until-used", &machine, &campaign.folder(seed), true);
        let exceptions = audit["exceptions"].as_array().unwrap();
        let mut findings = Vec::new();
        for (at, (exception, fails)) in exceptions.iter().zip(machine.failing()).enumerate() {
            let mut rng = Rng::with_seed(seed);
            let shows = (0..POWER_UPS).any(|_| machine.shows_at_an_output(at, &mut rng));
            let verdict = exception["verdict"].as_str().unwrap();
            let is_right = shows == (verdict == "refuted")
                && (exception["rests_on_until_used"] == true) == (fails && verdict == "proved");
            findings.extend(
                (!is_right)
                    .then(|| format!("exception {at} is {verdict}; it fails: {fails}; that shows: {shows}")),
            );
        }
        shares[0].count(exceptions.iter().any(|it| it["rests_on_until_used"] == true));
        shares[1].count(exceptions.iter().any(|it| it["verdict"] == "refuted"));
        campaign.record(seed, &findings);
    }
    campaign.finish();
    shares.iter().for_each(|share| share.assert_at_least(10));
}
