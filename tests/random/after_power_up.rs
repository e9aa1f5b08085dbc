//! At the period that `--cycles K` reports, no check fails from the K-th edge after power-up on.

use fastrand::Rng;

use crate::design::cells::{DATA, RESET, RESET_FLOP};
use crate::design::netlist::{InstanceId, NetId, Netlist};
use crate::design::sdc::MAIN;
use crate::design::{Design, Ps};
use crate::generator::sequential;
use crate::seeds::{Campaign, Share};
use crate::simulator::trace::Failure;
use crate::simulator::{Capturing, Run, Speed, simulate};
use crate::truedelay;

const POWER_UPS: usize = 40;
/// The cycles of each run that must pass.
const CHECKED_CYCLES: i64 = 10;

#[test]
fn no_check_fails_after_the_cycles_of_history() {
    let mut campaign = Campaign::new(150);
    let mut gaining = Share::of_seeds_that("gain over the floating figure");
    let mut stumbling = Share::of_seeds_that("fail a check in their first cycles");
    for seed in campaign.seeds.clone() {
        let mut design = sequential::generate(seed);
        let cycles = 1 + (seed % 3) as i64;
        let options = ["--cycles", &cycles.to_string()];
        let findings = match truedelay::analyze(&design, &campaign.folder(seed), &options) {
            Ok(result) => {
                let slack = |model: &str| result["slack"][model]["lower"].as_f64().unwrap();
                gaining.count(slack("history") > slack("floating") + 1.0);
                let period = result["clocks"][0]["shortest_period"]["true"].as_f64().unwrap().ceil() as Ps;
                let failures = failures_at(&mut design, period, cycles, &mut Rng::with_seed(seed));
                stumbling.count(!failures.is_empty());
                let too_late = failures.iter().find(|failure| failure.tick.at > cycles * period);
                Vec::from_iter(too_late.map(|failure| {
                    let name = design.netlist.instance_name(failure.instance);
                    let edge = failure.tick.at / period;
                    format!("with --cycles {cycles}, {name} fails at edge {edge} of a {period} ps clock")
                }))
            }
            Err(error) => vec![error],
        };
        campaign.record(seed, &findings);
    }
    campaign.finish();
    gaining.assert_at_least(25);
    stumbling.assert_at_least(10);
}

/// The checks that fail in many short runs at `period`.
fn failures_at(design: &mut Design, period: Ps, cycles: i64, rng: &mut Rng) -> Vec<Failure> {
    let clock = &mut design.constraints.clocks[MAIN];
    clock.period = period;
    clock.waveform.fall = period / 2;
    let mut failures = Vec::new();
    for speed in [Speed::Real, Speed::Faster].into_iter().cycle().take(POWER_UPS) {
        let run = Run { speed, cycles: cycles + CHECKED_CYCLES, capturing: Capturing::GarbageIfLate };
        failures.extend(simulate(design, run, rng).failures);
    }
    failures.retain(|failure| is_timed(&design.netlist, failure.instance));
    failures
}

/// No path starts at a reset, so nothing is promised of data that an inner reset can move.
fn is_timed(netlist: &Netlist, register: InstanceId) -> bool {
    !is_moved_by_reset(netlist, netlist.instances[register].inputs[DATA].net)
}

fn is_moved_by_reset(netlist: &Netlist, net: NetId) -> bool {
    netlist.drivers(net).map(|id| &netlist.instances[id]).any(|driver| match driver.cell.is_register() {
        true => driver.cell.is(&RESET_FLOP) && is_clocked(netlist, driver.inputs[RESET].net),
        false => driver.inputs.iter().any(|input| is_moved_by_reset(netlist, input.net)),
    })
}

/// Whether a chain of buffers starts at a register.
fn is_clocked(netlist: &Netlist, net: NetId) -> bool {
    let mut drivers = netlist.drivers(net).map(|id| &netlist.instances[id]);
    drivers.any(|driver| driver.cell.is_register() || is_clocked(netlist, driver.inputs[0].net))
}
