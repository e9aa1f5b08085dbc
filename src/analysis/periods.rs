//! Each clock's slack, and the shortest period at which it is safe.

use super::Solved;
use super::result::ClockSummary;
use crate::base::index::ids;
use crate::base::time::Time;
use crate::design::constraints::{ClockId, Effect, Mode};
use crate::timing::checks::{Check, CheckId};

impl Solved<'_> {
    /// Every clock in the order of its creation, then the paths that no clock captures.
    pub(super) fn clocks(&self) -> Vec<ClockSummary> {
        if self.timer.constraints.mode == Mode::Free {
            return Vec::new();
        }
        let unclocked = self.goals.by_clock.iter().any(|group| group.clock.is_none()).then_some(None);
        ids(self.timer.constraints.clocks.len()).map(Some).chain(unclocked).map(|id| self.clock(id)).collect()
    }

    fn clock(&self, id: Option<ClockId>) -> ClockSummary {
        let clock = id.map(|id| &self.timer.constraints.clocks[id]);
        let group = self.goals.by_clock.iter().find(|group| group.clock == id);
        let checks = group.map_or(&[][..], |group| &group.checks);
        let period = clock.map(|clock| clock.period);
        let shortest = |lateness: &dyn Fn(CheckId) -> Time| {
            let of_check =
                |&id: &CheckId| shortest_period(&self.sta.checks[id], period?, lateness(id).finite()?);
            checks.iter().filter_map(of_check).max()
        };
        ClockSummary {
            name: clock.map_or("(no clock)".to_owned(), |clock| clock.name.clone()),
            period,
            lateness: self.bounds.figures(checks),
            sta_period: shortest(&|id| self.sta.checks[id].lateness()),
            true_period: shortest(&|id| self.bounds.of(self.request.signoff, &[id]).upper),
        }
    }
}

/// The period at which a check has no slack left, if all clocks scale together. A half-cycle path
/// gains only half of a longer period, and a maximum delay nothing.
fn shortest_period(check: &Check, period: Time, lateness: Time) -> Option<Time> {
    let relation = check.required.relation;
    let cycles = if relation > Time::ZERO { relation.0 as f64 / period.0 as f64 } else { 1.0 };
    let scales = !matches!(check.effect, Some(Effect::MaxDelay { .. }));
    scales.then(|| (period + Time((lateness.0 as f64 / cycles).ceil() as i64)).max(Time::ZERO))
}
