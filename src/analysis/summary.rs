//! Gathers the checks' bounds by clock and by endpoint.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::bounds::Ledger;
use crate::design::constraints::{ClockId, Effect};
use crate::index::ids;
use crate::primitives::Model;
use crate::report::{ClockSummary, EndpointSummary};
use crate::time::Time;
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};

/// The checks of each key, from the worst by STA.
fn grouped<K: Ord>(sta: &Sta, key: impl Fn(CheckId) -> K) -> Vec<(K, Vec<CheckId>)> {
    let mut groups: BTreeMap<K, Vec<CheckId>> = BTreeMap::new();
    ids(sta.checks.len()).for_each(|id| groups.entry(key(id)).or_default().push(id));
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups
        .sort_by_cached_key(|(_, checks)| Reverse(checks.iter().map(|&id| sta.checks[id].lateness()).max()));
    groups
}

/// By the clock that captures them, as OpenSTA groups paths.
pub fn by_clock(sta: &Sta) -> Vec<(Option<ClockId>, Vec<CheckId>)> {
    grouped(sta, |id| sta.checks[id].capture.map(|edge| edge.clock))
}

pub fn by_endpoint(sta: &Sta) -> Vec<Vec<CheckId>> {
    grouped(sta, |id| sta.checks[id].endpoint).into_iter().map(|(_, checks)| checks).collect()
}

/// Every clock in the order of its creation, then the paths that no clock captures.
pub fn clocks(
    timer: &Timer,
    sta: &Sta,
    ledger: &Ledger,
    model: Model,
    goals: &[(Option<ClockId>, Vec<CheckId>)],
) -> Vec<ClockSummary> {
    let clocks = &timer.constraints.clocks;
    let unclocked = goals.iter().any(|(clock, _)| clock.is_none()).then_some(None);
    let summary = |id: Option<ClockId>| {
        let checks = goals.iter().find(|(clock, _)| *clock == id).map_or(&[][..], |(_, checks)| checks);
        let period = id.map(|id| clocks[id].period);
        let shortest = |lateness: &dyn Fn(CheckId) -> Time| {
            checks.iter().filter_map(|&id| shortest_period(sta, id, period?, lateness(id).finite()?)).max()
        };
        ClockSummary {
            name: id.map_or("(no clock)".to_owned(), |id| clocks[id].name.clone()),
            period,
            lateness: ledger.figures(checks),
            sta_period: shortest(&|id| sta.checks[id].lateness()),
            true_period: shortest(&|id| ledger.bounds(model, &[id]).upper),
        }
    };
    ids(clocks.len()).map(Some).chain(unclocked).map(summary).collect()
}

/// The period at which a check has no slack left, if all clocks scale together. A half-cycle path
/// gains only half of a longer period, and a maximum delay nothing.
fn shortest_period(sta: &Sta, id: CheckId, period: Time, lateness: Time) -> Option<Time> {
    let check = &sta.checks[id];
    let relation = check.required.relation;
    let cycles = if relation > Time::ZERO { relation.0 as f64 / period.0 as f64 } else { 1.0 };
    let scales = !matches!(check.effect, Some(Effect::MaxDelay { .. }));
    scales.then(|| (period + Time((lateness.0 as f64 / cycles).ceil() as i64)).max(Time::ZERO))
}

pub fn endpoint(timer: &Timer, sta: &Sta, ledger: &Ledger, checks: &[CheckId]) -> EndpointSummary {
    let worst = checks
        .iter()
        .rev()
        .map(|&id| &sta.checks[id])
        .max_by_key(|check| check.lateness())
        .expect("an endpoint is listed for its checks");
    EndpointSummary {
        name: timer.design.terminal_name(sta.endpoints[worst.endpoint].terminal),
        kind: worst.required.kind,
        clock: worst.capture.map(|edge| timer.constraints.clocks[edge.clock].name.clone()),
        lateness: ledger.figures(checks),
    }
}
