//! Timing is met at the reported min period, and is not met just below it.

use std::path::Path;

use serde_json::Value;

use crate::design::sdc::MAIN;
use crate::design::{Design, Ps};
use crate::generator::{Reference, generate};
use crate::seeds::{Campaign, Share};
use crate::truedelay;

/// At a multiple of this main period, every edge of every clock is on a whole picosecond.
const GRID: Ps = 12;
/// The solver's tolerance of 1 ps counts this many times where two edges are a twelfth of a period apart.
const TOLERANCE: f64 = 12.0;

#[test]
fn timing_is_met_at_the_min_period_and_not_below() {
    let mut campaign = Campaign::new(60);
    let mut with_period = Share::of_seeds_that("have a min period");
    for seed in campaign.seeds.clone() {
        let outcome = check(&generate(seed, Reference::Simulation), &campaign.folder(seed));
        with_period.count(outcome == Ok(true));
        campaign.record(seed, outcome.err().as_slice());
    }
    campaign.finish();
    with_period.assert_at_least(60);
}

/// Whether there is a min period, unless it is wrong.
fn check(design: &Design, folder: &Path) -> Result<bool, String> {
    let Some(scale) = least_scale(&truedelay::analyze(design, folder, &[])?) else { return Ok(false) };
    let shortest = scale * design.constraints.clocks[MAIN].period as f64;
    let above = GRID * (shortest / GRID as f64).ceil() as Ps;
    let below = GRID * ((shortest - TOLERANCE) / GRID as f64).floor() as Ps;
    for (period, should_be_met) in
        [(above, true), (below, false)].into_iter().filter(|&(period, _)| period > 0)
    {
        let verdict = truedelay::analyze(&at_period(design, period), folder, &[])?["verdict"].clone();
        if (verdict == "met") != should_be_met {
            return Err(format!("the min period is {shortest:.2} ps, but at {period} timing is {verdict}"));
        }
    }
    Ok(true)
}

/// The factor on all periods that serves every clock. `None` if none does, or none matters.
fn least_scale(result: &Value) -> Option<f64> {
    let mut scales = Vec::new();
    for clock in result["clocks"].as_array()? {
        let is_failing = clock["slack"]["floating"]["lower"].as_f64().is_some_and(|slack| slack < 0.0);
        match clock["shortest_period"]["true"].as_f64() {
            Some(shortest) => scales.push(shortest / clock["period"].as_f64()?),
            None if is_failing => return None,
            None => {}
        }
    }
    scales.into_iter().reduce(f64::max)
}

fn at_period(design: &Design, period: Ps) -> Design {
    let given = design.constraints.clocks[MAIN].period;
    let mut design = design.clone();
    for clock in &mut design.constraints.clocks {
        for time in [&mut clock.period, &mut clock.waveform.rise, &mut clock.waveform.fall] {
            *time = *time * period / given;
        }
    }
    design
}
