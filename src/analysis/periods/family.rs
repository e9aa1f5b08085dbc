//! The clocks whose periods can only change together, and how their checks answer such a change.

use crate::base::index::ids;
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{Clock, ClockId, Effect};
use crate::timing::checks::{Check, CheckId};
use crate::timing::clock_limits::ClockLimit;
use crate::timing::endpoints::{CheckKind, EndpointId};
use crate::timing::{Sta, Timer};

/// Clocks that are joined by timed paths, or that are generated from one another.
pub struct Family {
    pub clocks: Vec<ClockId>,
    /// The checks whose slack grows by just as much as the time between their two edges.
    pub proportional: Vec<CheckId>,
    /// The other checks, which have to be timed again at each period.
    pub retimed: Vec<CheckId>,
    /// The endpoints of those, in order.
    retimed_endpoints: Vec<EndpointId>,
}

impl Family {
    /// The families that have a check between two clock edges, or a limit.
    pub fn all(timer: &Timer, sta: &Sta, limits: &[ClockLimit]) -> Vec<Family> {
        let after_latch = nets_after_latches(timer);
        let heads = heads(timer, sta);
        let family = |head: ClockId| {
            let clocks = ids(heads.len()).filter(|&clock: &ClockId| heads[clock] == head).collect();
            Family::of(timer, sta, clocks, &after_latch)
        };
        let families = ids(heads.len()).filter(|&clock: &ClockId| heads[clock] == clock).map(family);
        let is_limited = |family: &Family| limits.iter().any(|limit| family.clocks.contains(&limit.clock));
        families.filter(|family| family.has_period(sta) || is_limited(family)).collect()
    }

    fn of(timer: &Timer, sta: &Sta, clocks: Vec<ClockId>, after_latch: &[bool]) -> Family {
        let has_shift = clocks.iter().any(|&clock| has_shifted_edge(&timer.constraints.clocks[clock]));
        let own = ids(sta.checks.len()).filter(|&id: &CheckId| belongs(&sta.checks[id], &clocks));
        let own: Vec<CheckId> = own.collect();
        let mut family =
            Family { clocks, proportional: Vec::new(), retimed: Vec::new(), retimed_endpoints: Vec::new() };
        // What may hide a path depends on all the checks of its endpoint, so they go together.
        for checks in own.chunk_by(|&a, &b| sta.checks[a].endpoint == sta.checks[b].endpoint) {
            let endpoint = sta.checks[checks[0]].endpoint;
            let net = timer.design.net(sta.endpoints[endpoint].terminal);
            if !has_shift
                && !after_latch[usize::from(net)]
                && checks.iter().all(|&id| is_proportional(&sta.checks[id]))
            {
                family.proportional.extend(checks);
            } else {
                family.retimed.extend(checks);
                family.retimed_endpoints.push(endpoint);
            }
        }
        family
    }

    fn has_period(&self, sta: &Sta) -> bool {
        self.proportional.iter().chain(&self.retimed).any(|&id| !is_max_delay(&sta.checks[id]))
    }

    /// Whether a check at some other period stands for one of [`Family::retimed`].
    pub fn retimes(&self, check: &Check) -> bool {
        belongs(check, &self.clocks) && self.retimed_endpoints.binary_search(&check.endpoint).is_ok()
    }
}

/// For each clock, the first clock of its family.
fn heads(timer: &Timer, sta: &Sta) -> Vec<ClockId> {
    let clocks = &timer.constraints.clocks;
    let mut heads: Vec<ClockId> = ids(clocks.len()).collect();
    let by_paths = sta.checks.iter().filter_map(|check| Some([check.launch?.clock, check.capture?.clock]));
    let by_masters =
        ids(clocks.len()).filter_map(|id: ClockId| Some([id, clocks[id].generated.as_ref()?.master?]));
    for [a, b] in by_paths.chain(by_masters) {
        let kept = heads[a].min(heads[b]);
        let merged = heads[a].max(heads[b]);
        if kept != merged {
            for head in heads.iter_mut().filter(|head| **head == merged) {
                *head = kept;
            }
        }
    }
    heads
}

fn belongs(check: &Check, clocks: &[ClockId]) -> bool {
    check.capture.or(check.launch).is_some_and(|edge| clocks.contains(&edge.clock))
}

fn is_max_delay(check: &Check) -> bool {
    matches!(check.effect, Some(Effect::MaxDelay { .. }))
}

/// A latch that borrows has no slack at any period. A maximum delay does not grow with the period,
/// and hides no path once it is longer than that.
fn is_proportional(check: &Check) -> bool {
    check.required.kind != CheckKind::Latch && !is_max_delay(check) && check.required.relation > Time::ZERO
}

/// An `-edge_shift` stays as it is when the master's period changes.
fn has_shifted_edge(clock: &Clock) -> bool {
    clock.generated.as_ref().is_some_and(|generated| generated.rule.is_shifted())
}

/// For each net, whether its arrival depends on how much some latch borrows.
fn nets_after_latches(timer: &Timer) -> Vec<bool> {
    let graph = &timer.graph;
    let mut after_latch = vec![false; timer.design.nets.len()];
    for &net in &graph.order {
        after_latch[net] = graph.arcs_into(net, Role::Transparent).next().is_some()
            || graph
                .arcs_into(net, Role::Through)
                .any(|(_, arc)| after_latch[timer.design.pins[arc.from].net]);
    }
    after_latch
}
