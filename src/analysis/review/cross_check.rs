//! Compares each endpoint's STA slack with OpenSTA's, and makes the worse of the two hold.
//!
//! This happens to the checks themselves, before anything is solved. So every figure, model and
//! output that is worked out from them inherits it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::result::{CrossCheck, Difference};
use crate::base::error::Result;
use crate::base::index::{ids, push};
use crate::base::pair::RISE;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, ClockId};
use crate::formats::opensta::{EndpointSlack, NamedEdge, Slacks};
use crate::timing::checks::{Check, CheckId, Required};
use crate::timing::endpoints::{CheckKind, Endpoint, EndpointId};
use crate::timing::exceptions::FalsePaths;
use crate::timing::{Sta, Timer};

/// Where our slack is the worse by more than this, the endpoint is listed too.
const NOTABLE: Time = Time::UNIT;

/// How a check that has OpenSTA's slack was made.
#[derive(Clone, Copy)]
pub enum Adopted {
    /// From one of ours, whose margin is longer by this much.
    Lowered(Time),
    /// From nothing, since we time no such path.
    Pathless,
}

/// What OpenSTA has found, by endpoint.
#[derive(Default)]
pub struct Disputes {
    pub setup: FxHashSet<Terminal>,
    pub hold: FxHashSet<Terminal>,
}

/// The outcome of the cross-check.
pub struct Comparison {
    pub summary: CrossCheck,
    pub adopted: FxHashMap<CheckId, Adopted>,
}

/// Gives each endpoint at which OpenSTA is worse a check with OpenSTA's slack, and no credit.
pub fn apply(timer: &Timer, sta: &mut Sta, opensta: &Slacks) -> Comparison {
    let mut checks = checks_by_terminal(sta);
    for &terminal in opensta.setup.keys() {
        checks.entry(terminal).or_default();
    }
    let mut differing = Vec::new();
    let mut added = Vec::new();
    for (terminal, own) in &mut checks {
        let slack = own.iter().map(|check| -check.lateness()).min();
        let theirs = opensta.setup.get(terminal);
        let worse = theirs.filter(|theirs| slack.is_none_or(|slack| theirs.slack < slack - rounding(theirs)));
        let is_better = |theirs: &EndpointSlack| Some(theirs.slack - NOTABLE - rounding(theirs)) > slack;
        if worse.is_some() || theirs.is_none_or(is_better) {
            differing.push(Difference {
                terminal: *terminal,
                name: timer.design.terminal_name(*terminal),
                slack,
                opensta_slack: theirs.map(|theirs| theirs.slack),
                is_adopted: worse.is_some(),
            });
        }
        if let Some(worse) = worse {
            for check in own.iter_mut() {
                check.maskable = false;
            }
            added.push(adopt(timer, sta, *terminal, own, worse));
        }
    }
    differing.sort_by_key(|difference| (!difference.is_adopted, difference.opensta_slack));
    let adopted = rebuild(sta, checks.into_values().flatten(), added);
    let summary = CrossCheck {
        version: opensta.version.clone(),
        endpoints: opensta.setup.len(),
        differing,
        hold_slack: opensta.hold,
    };
    Comparison { summary, adopted }
}

/// The endpoints at which no sequential proof may go by our own timing.
pub fn disputes(summary: Option<&CrossCheck>, opensta: Option<&Slacks>) -> Disputes {
    let adopted = summary.into_iter().flat_map(CrossCheck::adopted);
    let checked = opensta.iter().flat_map(|slacks| &slacks.meets_hold);
    let hold = checked.filter(|&(_, &is_met)| !is_met).map(|(&end, _)| end).collect();
    Disputes { setup: adopted.map(|difference| difference.terminal).collect(), hold }
}

/// OpenSTA adds in single precision, so a difference this small is none.
fn rounding(end: &EndpointSlack) -> Time {
    Time(50 + ((end.required.0.abs() + end.slack.0.abs()) >> 22))
}

fn checks_by_terminal(sta: &Sta) -> BTreeMap<Terminal, Vec<Check>> {
    let mut checks: BTreeMap<Terminal, Vec<Check>> = BTreeMap::new();
    for check in &sta.checks {
        checks.entry(sta.endpoints[check.endpoint].terminal).or_default().push(check.clone());
    }
    checks
}

/// Puts the checks back in the order of their endpoints, and says where the added ones are.
fn rebuild(
    sta: &mut Sta,
    own: impl Iterator<Item = Check>,
    added: Vec<(Check, Adopted)>,
) -> FxHashMap<CheckId, Adopted> {
    let mut is_adopted = vec![false; sta.endpoints.len()];
    for (check, _) in &added {
        is_adopted[check.endpoint] = true;
    }
    sta.untimed.retain(|untimed| !is_adopted[untimed.endpoint]);
    sta.unconstrained.retain(|&endpoint| !is_adopted[endpoint]);

    let added = added.into_iter().map(|(check, how)| (check, Some(how)));
    let mut all: Vec<_> = own.map(|check| (check, None)).chain(added).collect();
    all.sort_by_key(|(check, _)| check.endpoint);
    let adopted = ids(all.len()).zip(&all).filter_map(|(id, (_, how))| Some((id, (*how)?))).collect();
    sta.checks = all.into_iter().map(|(check, _)| check).collect();
    adopted
}

/// A check with OpenSTA's slack. It follows our worst path between the same clocks, if there is one.
fn adopt(
    timer: &Timer,
    sta: &mut Sta,
    terminal: Terminal,
    own: &[Check],
    theirs: &EndpointSlack,
) -> (Check, Adopted) {
    let launch = clock_edge(timer, theirs.launch.as_ref());
    let capture = clock_edge(timer, theirs.capture.as_ref());
    let clock = |edge: Option<ClockEdge>| edge.map(|edge| edge.clock);
    let alike = own.iter().filter(|check| check.launch == launch && clock(check.capture) == clock(capture));
    if let Some(worst) = alike.max_by_key(|check| check.lateness()) {
        let extra = -theirs.slack - worst.lateness();
        let required = Required { margin: worst.required.margin + extra, ..worst.required };
        return (Check { required, ..worst.clone() }, Adopted::Lowered(extra));
    }
    let relation = relation(timer, launch, capture, theirs.required);
    let arrival = relation - theirs.slack;
    let event = timer.lone_event(&mut sta.arrivals, terminal, launch, arrival);
    let check = Check {
        endpoint: endpoint_at(sta, terminal),
        event,
        edge: RISE,
        origin: sta.arrivals.events[event].tag,
        launch,
        capture,
        exception: None,
        effect: None,
        wire: Time::ZERO,
        arrival,
        required: bare_requirement(kind_of(terminal, &theirs.role), relation),
        maskable: false,
    };
    (check, Adopted::Pathless)
}

fn clock_edge(timer: &Timer, named: Option<&NamedEdge>) -> Option<ClockEdge> {
    let named = named?;
    let clock = timer.constraints.clocks.iter().position(|clock| clock.name == named.clock)?;
    Some(ClockEdge { clock: ClockId::from(clock), edge: named.edge })
}

/// The time from the launching to the capturing edge: their closest distance, and the whole cycles
/// by which OpenSTA's required time is later than that.
fn relation(timer: &Timer, launch: Option<ClockEdge>, capture: Option<ClockEdge>, required: Time) -> Time {
    let constraints = &timer.constraints;
    let Some(capture) = capture else { return required };
    let period = constraints.clocks[capture.clock].period;
    let step = launch.map_or(period, |launch| period.gcd(constraints.clocks[launch.clock].period));
    let start = launch.map_or(Time::ZERO, |launch| constraints.edge_time(launch));
    let closest = Time((constraints.edge_time(capture) - start - Time::TICK).0.rem_euclid(step.0.max(1)) + 1);
    if step < period {
        return closest;
    }
    let cycles = (required - start - closest + Time(period.0 / 2)).steps_down(period).max(0);
    closest + Time(cycles * period.0)
}

fn bare_requirement(kind: CheckKind, relation: Time) -> Required {
    let none = Time::ZERO;
    Required {
        kind,
        relation,
        latency: none,
        uncertainty: none,
        credit: none,
        margin: none,
        path_margin: none,
        borrowed: none,
    }
}

fn kind_of(terminal: Terminal, role: &str) -> CheckKind {
    match role {
        _ if matches!(terminal, Terminal::Port(_)) => CheckKind::Output,
        "recovery" => CheckKind::Recovery,
        "data check setup" | "non-sequential setup" => CheckKind::Data,
        "latch setup" => CheckKind::Latch,
        "clock gating setup" => CheckKind::ClockGating,
        _ => CheckKind::Setup,
    }
}

fn endpoint_at(sta: &mut Sta, terminal: Terminal) -> EndpointId {
    match sta.endpoints.iter().position(|endpoint| endpoint.terminal == terminal) {
        Some(known) => known.into(),
        None => push(&mut sta.endpoints, Endpoint { terminal, captures: Vec::new() }),
    }
}

/// Both timers leave out the false and multicycle paths, so that they compare the paths on trial.
pub fn without_waivers(timer: &Timer, slacks: &Slacks, stop: &Stop) -> Result<CrossCheck> {
    let limits = timer.constraints.exceptions.iter().filter(|exception| !exception.effect.is_waiver());
    let mut sta = timer.run_sta_until(&Vec::from_iter(limits.cloned()), FalsePaths::Cut, stop)?;
    Ok(apply(timer, &mut sta, slacks).summary)
}
