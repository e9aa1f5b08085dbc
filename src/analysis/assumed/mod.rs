//! The assumptions of `--assume`: who has to keep each, whether the design does, and whether any run is left.

mod claims;
mod probe;
mod vacuity;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::budget::part_of;
use super::request::{Assumed, Lookback, Request, Status};
use crate::base::error::{Error, Result, Warnings};
use crate::base::index::ids;
use crate::base::stop::Stop;
use crate::design::constraints::monitor::{Assumption, Monitor, MonitorClock, Subject};
use crate::design::constraints::{ClockEdge, ClockId};
use crate::design::{NetId, Terminal};
use crate::lower::resets::is_port;
use crate::timing::Timer;
use crate::timing::single_cycle::SingleCycle;
use probe::{Probe, Prober};

pub use vacuity::warn_of_frozen;

/// The share of the time limit that the review may take, and the most that it does.
const SHARE: f64 = 0.25;
const LONGEST: Duration = Duration::from_secs(60);

/// Adds the monitors to the timer's constraints, which must have the resets by now.
pub fn declare(timer: &mut Timer, mut monitors: Vec<Monitor>) -> Result<()> {
    for monitor in &mut monitors {
        monitor.clock = monitor.clock.map(|clock| with_declared(timer, monitor, clock)).transpose()?;
        let is_input = |net: NetId| is_port(timer, net) || timer.graph.constants.net(net).is_some();
        let is_chosen = |net: &NetId| is_port(timer, *net) && !timer.constraints.resets.contains_key(net);
        for at in 0..monitor.assumptions.len() {
            let (line, holds) = (monitor.assumptions[at].line, monitor.assumptions[at].holds);
            let nets = Vec::from_iter(monitor.nets_of(vec![holds]));
            if let Some(&clock) = nets.iter().find(|&&net| timer.is_clock_net(net)) {
                let message = format!(
                    "it reads the clock {} as a value; assume only of data",
                    timer.design.net_name(clock)
                );
                return Err(Error::at_line(&monitor.file, line, message));
            }
            let may_hold =
                monitor.logic.possibly(holds, |input| monitor.inputs[input].as_ref().is_none_or(is_chosen));
            let chooses = nets.iter().any(is_chosen) && may_hold != holds;
            monitor.assumptions[at].may_hold = may_hold;
            monitor.assumptions[at].subject = match nets.into_iter().all(is_input) {
                true => Subject::Inputs,
                false if chooses => Subject::Both,
                false => Subject::Design,
            };
        }
    }
    timer.constraints.monitors = monitors.into();
    Ok(())
}

/// Only a clock with one source outside has every pulse of the model's cycles.
fn with_declared(timer: &Timer, monitor: &Monitor, clock: MonitorClock) -> Result<MonitorClock> {
    let clocks = &timer.constraints.clocks;
    let starts_here = |&id: &ClockId| {
        clocks[id].sources.iter().any(|&source: &Terminal| timer.design.net(source) == clock.net)
    };
    let cause = match Vec::from_iter(ids(clocks.len()).filter(starts_here))[..] {
        [] if clocks.is_empty() => return Ok(clock),
        [id] if clocks[id].generated.is_none() && clocks[id].sources.len() == 1 => {
            return Ok(MonitorClock { declared: Some(ClockEdge { clock: id, edge: clock.edge }), ..clock });
        }
        [] => "is the source of no clock in the constraints; use the port that create_clock names",
        _ => {
            "is not the one source of one clock from outside, so its pulses are not the model's cycles; use such a port"
        }
    };
    Err(Error::at_line(
        &monitor.file,
        clock.line,
        format_args!("the clock {} {cause}", timer.design.net_name(clock.net)),
    ))
}

/// Refuses assumptions that leave no run, and tries to prove those about the design. One that is refuted puts
/// the whole result in doubt.
pub fn review(
    timer: &Timer,
    request: &Request,
    lookback: Lookback,
    warnings: &mut Warnings,
) -> Result<Vec<Assumed>> {
    let listed = |monitor: &Monitor| {
        let assumed = |it: &Assumption| Assumed {
            file: monitor.file.clone(),
            line: it.line,
            text: it.text.clone(),
            status: Status::Assumed,
            note: None,
        };
        Vec::from_iter(monitor.assumptions.iter().map(assumed))
    };
    let mut assumed = Vec::from_iter(timer.constraints.monitors.iter().flat_map(listed));
    if assumed.is_empty() {
        return Ok(assumed);
    }
    let stop = Stop::new(request.settings.interrupt.clone(), None);
    let mut governed =
        (!timer.constraints.exceptions.is_empty()).then(|| timer.governed(&stop)).transpose()?;
    let single = SingleCycle::new(timer, governed.as_mut(), &stop)?;
    let prober =
        Prober { timer, single: &single, lookback, settings: &request.settings, deadline: deadline(request) };
    let probes = prober.probes(&[]);
    warn_of_idle(timer, &probes, &assumed, warnings);
    for probe in &probes {
        vacuity::review(&prober, probe, &assumed, warnings)?;
    }
    claims::judge(&prober, &probes, &mut assumed)?;
    let refuted = assumed.iter().filter(|it| it.status == Status::Refuted).map(Assumed::place);
    warnings.doubt("the design breaks an assumption", &Vec::from_iter(refuted));
    Ok(assumed)
}

fn deadline(request: &Request) -> Option<Instant> {
    part_of(request.deadline(1.0), SHARE).into_iter().chain([Instant::now() + LONGEST]).min()
}

/// Warns of what binds no logic.
fn warn_of_idle(timer: &Timer, probes: &[Probe], assumed: &[Assumed], warnings: &mut Warnings) {
    let is_used = |number: usize| probes.iter().any(|probe| probe.condition(number).is_some());
    let unused = assumed.iter().zip(0..).filter(|&(_, number)| !is_used(number)).map(|(it, _)| it.place());
    warnings.list(
        "no timed path starts on the clock edge of these assumptions, so they bind nothing",
        &Vec::from_iter(unused),
    );
    let readings = probes.iter().flat_map(|probe| &probe.nets.watch.readings);
    let is_bound = |net: NetId| readings.clone().any(|(&other, reading)| other == net && reading.is_trusted);
    let nets = BTreeSet::from_iter(readings.clone().map(|(&net, _)| net));
    let unbound =
        nets.into_iter().filter(|&net| !is_bound(net) && !timer.constraints.resets.contains_key(&net));
    warnings.list(
        "these nets may change at any time, so no assumption binds them; time them from the clock with no exception, or use set_case_analysis",
        &Vec::from_iter(unbound.map(|net| timer.design.net_name(net))),
    );
}
