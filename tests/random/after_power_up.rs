//! From the K-th edge after power-up on, no check fails at the period that `--cycles K` reports, and
//! none under an exception that the audit proves.

use fastrand::Rng;
use serde_json::Value;

use crate::design::cells::{DATA, RESET, RESET_FLOP};
use crate::design::netlist::{InstanceId, NetId, Netlist, Point};
use crate::design::sdc::{Effect, Exception, MAIN, Object, Selector};
use crate::design::{Design, Ps};
use crate::generator::sequential;
use crate::seeds::{Campaign, Share};
use crate::simulator::trace::Failure;
use crate::simulator::{Capturing, Run, Speed, simulate};
use crate::truedelay;

const POWER_UPS: usize = 40;
/// The cycles of each run that must pass.
const CHECKED_CYCLES: i64 = 10;
/// Here a register misses its recovery time, which the exception on its data does not cover.
const LATE_RECOVERY_SEEDS: [u64; 2] = [2177, 2795];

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
                set_period(&mut design, period);
                let failures = failures_in(&design, cycles, &mut Rng::with_seed(seed));
                stumbling.count(!failures.is_empty());
                first_too_late(&design, &failures, cycles)
            }
            Err(error) => vec![error],
        };
        campaign.record(seed, &findings);
    }
    campaign.finish();
    gaining.assert_at_least(25);
    stumbling.assert_at_least(10);
}

#[test]
fn no_check_fails_under_an_exception_that_the_audit_proves() {
    let mut campaign = Campaign::new(100);
    let mut proving = Share::of_seeds_that("have an exception proved");
    let mut failing = Share::of_seeds_that("keep failing under an exception that is not");
    for seed in campaign.seeds_and(&LATE_RECOVERY_SEEDS) {
        let mut rng = Rng::with_seed(seed);
        let mut design = sequential::generate(seed);
        set_period(&mut design, 2 * rng.i64(280..500));
        let registers = except_each_register(&mut design, &mut rng);
        let cycles = 1 + (seed % 3) as i64;
        let findings =
            match truedelay::audit(&design, &campaign.folder(seed), &["--cycles", &cycles.to_string()]) {
                Ok(result) => {
                    let entries = result["exceptions"].as_array().unwrap();
                    assert_eq!(entries.len(), registers.len());
                    let is_safe = |failure: &Failure| {
                        let position = registers.iter().position(|&register| register == failure.instance);
                        position.is_some_and(|position| is_shown_safe(&entries[position]))
                    };
                    let failures = failures_in(&design, cycles, &mut rng).into_iter();
                    let (under_safe, others): (Vec<_>, Vec<_>) =
                        failures.filter(|failure| failure.input == DATA).partition(is_safe);
                    proving.count(entries.iter().any(|entry| entry["verdict"] == "proved"));
                    failing.count(!first_too_late(&design, &others, cycles).is_empty());
                    first_too_late(&design, &under_safe, cycles)
                }
                Err(error) => vec![error],
            };
        campaign.record(seed, &findings);
    }
    campaign.finish();
    proving.assert_at_least(5);
    failing.assert_at_least(10);
}

fn is_shown_safe(exception: &Value) -> bool {
    exception["verdict"] == "proved" || exception["verdict"] == "unneeded"
}

/// Gives each register an exception on all the paths to its data, and returns them in that order.
fn except_each_register(design: &mut Design, rng: &mut Rng) -> Vec<InstanceId> {
    let instances = &design.netlist.instances;
    let registers: Vec<InstanceId> =
        (0..instances.len()).filter(|&id| instances[id].cell.is_register()).collect();
    for &instance in &registers {
        let effect = if rng.bool() { Effect::False } else { Effect::Multicycle(2) };
        let to = Selector::any_edge(Object::Point(Point::Input { instance, input: DATA }));
        design.constraints.exceptions.push(Exception {
            effect,
            from: None,
            through: Vec::new(),
            to: Some(to),
        });
    }
    registers
}

fn set_period(design: &mut Design, period: Ps) {
    let clock = &mut design.constraints.clocks[MAIN];
    clock.period = period;
    clock.waveform.fall = period / 2;
}

/// The first of the failures that comes after the cycles of history, as a finding.
fn first_too_late(design: &Design, failures: &[Failure], cycles: i64) -> Vec<String> {
    let period = design.constraints.clocks[MAIN].period;
    let too_late = failures.iter().find(|failure| failure.tick.at > cycles * period);
    Vec::from_iter(too_late.map(|failure| {
        let name = design.netlist.instance_name(failure.instance);
        let edge = failure.tick.at / period;
        format!("with --cycles {cycles}, {name} fails at edge {edge} of a {period} ps clock")
    }))
}

/// The checks that fail in many short runs.
fn failures_in(design: &Design, cycles: i64, rng: &mut Rng) -> Vec<Failure> {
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
