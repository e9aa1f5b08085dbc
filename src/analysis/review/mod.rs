//! What a reader must know to trust the result: doubts about the constraints, and assumptions.

pub mod cross_check;
pub mod gaps;

use super::request::{Declared, Lookback, Request};
use crate::base::error::{Result, Warnings};
use crate::base::index::ids;
use crate::circuit::Model;
use crate::design::InstanceId;
use crate::design::cell::Role;
use crate::design::constraints::{Effect, Mode};
use crate::design::storage::Storage;
use crate::lower::resets::{self, AsyncReset};
use crate::timing::arrivals::Event;
use crate::timing::endpoints::EndpointId;
use crate::timing::starts::StartKind;
use crate::timing::{Sta, Timer};
use gaps::counted;

/// A period this many times longer or shorter than the longest path is probably in another unit.
const SUSPICIOUS: f64 = 100.0;

/// Warns of the endpoints that keep their STA slack, and of a period that looks wrong.
pub fn review(timer: &Timer, sta: &Sta, library_unit: Option<f64>, warnings: &mut Warnings) -> Result<()> {
    let mut unmasked: Vec<EndpointId> =
        sta.checks.iter().filter(|check| !check.maskable).map(|check| check.endpoint).collect();
    unmasked.dedup();
    let unmasked = names(timer, sta, &unmasked);
    warnings.list("paths that are unclocked or longer than one cycle keep their STA slack, at", &unmasked);
    if let Some(unit) = library_unit {
        review_period(timer, sta, unit, warnings);
    }
    let lost = timer.failures_lost_at_breaks(sta)?.into_iter().map(|end| timer.design.terminal_name(end));
    warnings.doubt(
        "a maximum delay from a pin inside a path cuts off other paths that fail",
        &Vec::from_iter(lost),
    );
    Ok(())
}

/// Warns of what is not timed although it should be.
pub fn review_untimed(timer: &Timer, sta: &Sta, warnings: &mut Warnings) {
    warnings.list("unconstrained endpoints, which are not timed", &names(timer, sta, &sta.unconstrained));
    if sta.checks.is_empty() {
        warnings.add("no path is timed");
    }
}

fn names(timer: &Timer, sta: &Sta, endpoints: &[EndpointId]) -> Vec<String> {
    endpoints.iter().map(|&id| timer.design.terminal_name(sta.endpoints[id].terminal)).collect()
}

/// `unit` is the picoseconds in the library's unit.
fn review_period(timer: &Timer, sta: &Sta, unit: f64, warnings: &mut Warnings) {
    let own_delay = |event: &Event| {
        let start = &sta.arrivals.starts[event.start];
        // An input delay is in the period's unit, right or wrong, so it is left out.
        (event.time - if start.kind == StartKind::Input { start.time.max() } else { start.latency }).units()
    };
    let clocked = sta.checks.iter().filter(|check| !matches!(check.effect, Some(Effect::MaxDelay { .. })));
    let longest = clocked.map(|check| own_delay(&sta.arrivals.events[check.event])).fold(0.0, f64::max);
    let Some(clock) = timer.constraints.clocks.iter().min_by_key(|clock| clock.period) else { return };
    if longest > 0.0 && !(1.0 / SUSPICIOUS..3.0 * SUSPICIOUS).contains(&(clock.period.units() / longest)) {
        warnings.add(format_args!(
            "the period of {} is {} ps but the longest path takes {longest:.0} ps, which looks a thousand times off; bare times are in the library's unit of {unit:.0} ps",
            clock.name, clock.period
        ));
    }
}

/// What the result takes for granted, in sentences.
pub fn assumptions(timer: &Timer, sta: &Sta, request: &Request) -> Vec<String> {
    let mode = timer.constraints.mode;
    let has_latches = timer.graph.arcs.iter().any(|arc| arc.role == Role::Transparent);
    let several = sta.checks.iter().any(|check| check.launch != sta.checks[0].launch)
        || !timer.constraints.exceptions.is_empty();
    let resets = async_resets(timer);
    let lookback = request.lookback.filter(|lookback| lookback.looks_back());
    let all = [
        (
            !request.extras.is_corner,
            "Only setup and the limits on clocks are checked. Hold and removal are not.",
        ),
        (lookback.is_none(), "Registers, latches and macros may hold any state, reachable or not."),
        (
            lookback.is_some(),
            "Latches, macros and registers that are not tracked may hold any state in each cycle.",
        ),
        (
            lookback.is_some(),
            "Each hold check that no exception waives is met. Where OpenSTA runs and finds one violated, that register is not tracked.",
        ),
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
            "Only signals that change once a cycle, from a path's own clock edge, hide it.",
        ),
        (
            mode != Mode::Free
                && timer.constraints.clocks.is_empty()
                && sta.checks.iter().any(|check| check.maskable),
            "The inputs under a maximum delay change together, and then keep their values until the outputs are read.",
        ),
        (
            resets.iter().any(|reset| reset.is_external),
            "An asynchronous reset that comes from a port through buffers is taken not to assert in a cycle that matters.",
        ),
        (
            resets.iter().any(|reset| !reset.is_external),
            "A register under a reset from inside the design hides a path only towards registers that the same signal resets, and that signal is taken to stay asserted until the next clock edge.",
        ),
        (
            mode != Mode::Free && has_latches,
            "Latches borrow time by their STA arrival, and their outputs hide no path.",
        ),
        (
            request.signoff == Model::Transition,
            "Sign-off is on the transition delay, which holds only for exactly these delays.",
        ),
    ];
    let general = all.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned());
    lookback
        .map(|lookback| past(lookback, &request.resets))
        .into_iter()
        .chain(request.assumed.iter().map(|it| it.sentence()))
        .chain(general)
        .collect()
}

/// The one thing that the history or the reset model asks of the user.
pub fn past(lookback: Lookback, resets: &[Declared]) -> String {
    let cycles = |count: usize| counted(count, "cycle", "cycles");
    let resets: Vec<String> = resets.iter().map(ToString::to_string).collect();
    match lookback.reset {
        Some(length) => format!(
            "The clock runs for {} with {} before anything matters, counted from when that has reached every register, and no reset is asserted again without that.",
            cycles(length),
            resets.join(" and ")
        ),
        None => format!(
            "The clock runs for {} after power-up before anything matters, as it does during reset. Nothing is assumed of those cycles.",
            cycles(lookback.cycles)
        ),
    }
}

/// The asynchronous pins of flip-flops that constants leave free to assert.
fn async_resets(timer: &Timer) -> Vec<AsyncReset> {
    let mut found = Vec::new();
    for instance in ids::<InstanceId>(timer.design.instances.len()) {
        for bit in &timer.design.cell(instance).storage {
            if let Storage::FlipFlop(flip_flop) = bit {
                found.extend(resets::of_bit(timer, instance, &flip_flop.forcing).unwrap_or_default());
            }
        }
    }
    found
}
