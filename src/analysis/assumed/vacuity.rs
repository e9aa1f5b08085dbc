//! Assumptions that leave no run prove everything, and those that leave few prove little.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::Assumed;
use super::probe::{Probe, Prober};
use crate::analysis::budget::Stage;
use crate::analysis::history::safety::Safety;
use crate::analysis::history::sorting::Sorted;
use crate::analysis::registers::Registers;
use crate::analysis::request::{Lookback, Request};
use crate::base::error::{Error, Result, Warnings, some_of};
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::circuit::{Kind, Signal};
use crate::design::{NetId, Terminal};
use crate::timing::Timer;
use crate::timing::single_cycle::SingleCycle;

/// A run that cannot go on for this many cycles, after those that the model looks back on, is short.
const FEW_CYCLES: usize = 32;

/// The most time for finding the registers that never change.
const LONGEST_FOR_FROZEN: Duration = Duration::from_secs(5);

pub fn review(prober: &Prober, probe: &Probe, assumed: &[Assumed], warnings: &mut Warnings) -> Result<()> {
    let conditions = &probe.nets.watch.conditions;
    let all = probe.nets.watch.holding();
    let places = Vec::from_iter(conditions.iter().map(|it| assumed[it.number].place()));
    if random_run(&probe.machine, probe.lookback, FEW_CYCLES).last().counts {
        return Ok(());
    }
    match goes_on(prober, probe, &all, 0)? {
        Some(true) => {}
        Some(false) => {
            let mut count = 1;
            while count < all.len() && goes_on(prober, probe, &all[..count], 0)? != Some(false) {
                count += 1;
            }
            let Assumed { file, line, .. } = &assumed[conditions[count - 1].number];
            let others = if count > 1 { " together with those before it" } else { "" };
            let cycles =
                if probe.lookback.reset.is_some() { ", through the reset and past its release" } else { "" };
            let message = format!(
                "no run satisfies this assumption{others}{cycles}, so anything would be proved; correct it"
            );
            return Err(Error::at_line(file, *line, message));
        }
        None => warnings.doubt("no run was found in time that satisfies the assumptions", &places),
    }
    if !probe.machine.registers.is_empty() && goes_on(prober, probe, &all, FEW_CYCLES)? == Some(false) {
        warnings.list(&format!("no run goes on for {FEW_CYCLES} more cycles under these assumptions, so the proof covers only short ones"), &places);
    }
    Ok(())
}

/// It goes on for so many cycles after the first that is checked. Most questions need no more.
fn random_run(machine: &Machine, lookback: Lookback, more: usize) -> Run {
    let count = lookback.reset.unwrap_or(lookback.cycles) + 1 + more;
    machine.random_run(lookback.reset, count, Time::TICK, &mut fastrand::Rng::with_seed(0))
}

/// Whether some run keeps `assumed` for so many cycles after the first that is checked. `None` at a limit.
fn goes_on(prober: &Prober, probe: &Probe, assumed: &[Signal], more: usize) -> Result<Option<bool>> {
    let mut machine = probe.machine.clone();
    machine.conditions.assumed = assumed.to_vec();
    let mut lookback = probe.lookback;
    let is_late_enough = machine.after(lookback.reset.map_or(0, |length| length + more));
    lookback.cycles += if lookback.reset.is_none() { more } else { 0 };
    machine.flag(is_late_enough, true);
    Ok(match prober.ask(&machine, lookback)? {
        Safety::Proved => Some(false),
        Safety::Fails(_) => Some(true),
        Safety::Undecided => None,
    })
}

/// Warns of the registers at the `covered` pins that can change, but never do under the assumptions.
pub fn warn_of_frozen(
    timer: &Timer,
    single: &SingleCycle,
    request: &Request,
    lookback: Lookback,
    covered: impl Iterator<Item = Terminal>,
    warnings: &mut Warnings,
) -> Result<()> {
    if timer.constraints.monitors.is_empty() {
        return Ok(());
    }
    let design = timer.design;
    let register =
        |point: Terminal| if let Terminal::Pin(pin) = point { Some(design.pins[pin].instance) } else { None };
    let pins = BTreeSet::from_iter(covered.filter_map(register))
        .into_iter()
        .flat_map(|register| design.pins_of(register));
    let nets =
        Vec::from_iter(pins.filter(|&pin| design.drives(Terminal::Pin(pin))).map(|pin| design.pins[pin].net));
    let deadline = request.deadline(1.0).into_iter().chain([Instant::now() + LONGEST_FOR_FROZEN]).min();
    let prober = Prober { timer, single, lookback, settings: &request.settings, deadline };
    let names = Registers::new(timer);
    let mut frozen = BTreeSet::new();
    for Probe { mut machine, nets: own, lookback } in prober.probes(&nets) {
        let asked = own.stimuli.iter().filter(|stimulus| nets.contains(&stimulus.net));
        let flagged: Vec<NetId> =
            asked.filter_map(|it| flag_change(&mut machine, it.source).map(|_| it.net)).collect();
        let still = never_fail(&prober, &machine, lookback, (0..flagged.len()).collect())?.proved;
        machine.conditions.assumed.clear();
        frozen.extend(
            never_fail(&prober, &machine, lookback, still)?
                .failing
                .into_iter()
                .map(|at| names.net_name(flagged[at])),
        );
    }
    if !frozen.is_empty() {
        let frozen = some_of(&Vec::from_iter(frozen), 8);
        warnings.add(format_args!("the assumptions keep these covered registers from ever loading a new value, so the proof for them is empty: {frozen}"));
    }
    Ok(())
}

/// `None` if it is not tracked.
fn flag_change(machine: &mut Machine, source: Signal) -> Option<usize> {
    let next = machine.plain(machine.registers.iter().find(|register| register.source == source)?.next);
    let changes = machine.instant(Kind::Xor, &[source, next]);
    Some(machine.flag(changes, true))
}

struct Outcome {
    proved: Vec<usize>,
    failing: Vec<usize>,
}

fn never_fail(prober: &Prober, machine: &Machine, lookback: Lookback, asked: Vec<usize>) -> Result<Outcome> {
    let run = random_run(machine, lookback, 4 * FEW_CYCLES);
    let checked = run.cycles.into_iter().skip(lookback.reset.unwrap_or(lookback.cycles));
    let seen = BTreeSet::from_iter(
        checked.flat_map(|cycle| machine.failing(&Run { goal: run.goal, cycles: vec![cycle], lead: None })),
    );
    let (seen, asked): (Vec<usize>, Vec<usize>) = asked.into_iter().partition(|at| seen.contains(at));
    let (mut open, mut failing) = (asked.clone(), Vec::new());
    for stage in Stage::all(lookback) {
        let sorted = Sorted::of(machine, open, stage, prober.settings, stage.end(prober.deadline))?;
        open = [&sorted.failing[..], &sorted.undecided].concat();
        failing = sorted.failing;
    }
    Ok(Outcome {
        proved: asked.into_iter().filter(|at| !open.contains(at)).collect(),
        failing: [seen, failing].concat(),
    })
}
