//! What a reader must know to trust the result: doubts about the constraints, and assumptions.

use crate::base::error::Warnings;
use crate::design::cell::Role;
use crate::design::constraints::{Effect, Mode};
use crate::primitives::Model;
use crate::timing::arrivals::Event;
use crate::timing::endpoints::EndpointId;
use crate::timing::starts::StartKind;
use crate::timing::{Sta, Timer};

/// A period this many times longer or shorter than the longest path is probably in another unit.
const SUSPICIOUS: f64 = 100.0;

/// Warns of what looks wrong, and returns the unconstrained endpoints.
pub fn review(timer: &Timer, sta: &Sta, library_unit: Option<f64>, warnings: &mut Warnings) -> Vec<String> {
    let (design, constraints) = (timer.design, &timer.constraints);
    let name = |id: EndpointId| design.terminal_name(sta.endpoints[id].terminal);
    let unconstrained: Vec<String> = sta.unconstrained.iter().map(|&id| name(id)).collect();
    warnings.list("unconstrained endpoints, which are not timed", &unconstrained);
    if sta.checks.is_empty() {
        warnings.add("no path is timed");
    }
    let mut unmasked: Vec<_> =
        sta.checks.iter().filter(|check| !check.maskable).map(|check| check.endpoint).collect();
    unmasked.dedup();
    let unmasked: Vec<String> = unmasked.into_iter().map(name).collect();
    warnings.list("paths that are unclocked or longer than one cycle keep their STA slack, at", &unmasked);
    let Some(unit) = library_unit else { return unconstrained };
    let events = sta
        .checks
        .iter()
        .filter(|check| !matches!(check.effect, Some(Effect::MaxDelay { .. })))
        .map(|check| &sta.arrivals.events[check.event]);
    let own_delay = |event: &Event| {
        let start = &sta.arrivals.starts[event.start];
        // An input delay is in the period's unit, right or wrong, so it is left out.
        (event.time - if start.kind == StartKind::Input { start.time.max() } else { start.latency }).units()
    };
    let longest = events.map(own_delay).fold(0.0, f64::max);
    let fastest = constraints.clocks.iter().min_by_key(|clock| clock.period).filter(|_| longest > 0.0);
    if let Some(clock) = fastest
        .filter(|clock| !(1.0 / SUSPICIOUS..3.0 * SUSPICIOUS).contains(&(clock.period.units() / longest)))
    {
        let (name, period) = (&clock.name, clock.period);
        warnings.add(format_args!(
            "the period of {name} is {period} ps but the longest path takes {longest:.0} ps, which looks a thousand times off; bare times are in the library's unit of {unit:.0} ps"
        ));
    }
    unconstrained
}

pub fn assumptions(timer: &Timer, sta: &Sta, signoff: Model) -> Vec<&'static str> {
    let mode = timer.constraints.mode;
    let has_latches = timer.graph.arcs.iter().any(|arc| arc.role == Role::Transparent);
    let several = sta.checks.iter().any(|check| check.launch != sta.checks[0].launch)
        || !timer.constraints.exceptions.is_empty();
    let all = [
        (true, "Only setup is checked. Hold, removal, pulse width and data-to-data checks are not."),
        (true, "Registers, latches and macros may hold any state, reachable or not."),
        (
            mode == Mode::Free,
            "No constraints: everything launches at 0 on an ideal clock, and ports have no delay, slew or load.",
        ),
        (
            !timer.integer_delays && timer.sdf_coverage.is_none(),
            "Wires have no delay, and no load but set_load.",
        ),
        (
            mode != Mode::Free && several,
            "Signals from other clocks, and from false or multicycle paths, hide no path.",
        ),
        (
            mode != Mode::Free && has_latches,
            "Latches borrow time by their STA arrival, and their outputs hide no path.",
        ),
        (
            signoff == Model::Transition,
            "Sign-off is on the transition delay, which holds only for exactly these delays.",
        ),
    ];
    all.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect()
}
