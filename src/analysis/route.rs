//! The two paths that a report shows: the true critical one, and STA's if that is longer.

use rustc_hash::FxHashMap;

use super::Solved;
use super::paths::Trace;
use super::result::Route;
use crate::base::error::Result;
use crate::primitives::Model;
use crate::timing::checks::CheckId;

impl<'a> Solved<'a> {
    pub(super) fn route(&self) -> Result<Route> {
        let model = self.request.signoff;
        let critical = self.bounds.critical(model, &self.goals.all);
        let mut route = Route {
            critical: critical
                .map(|check| self.trace(model, check).lay_out(self.timer, self.sta, &FxHashMap::default())),
            is_witnessed: critical.is_some_and(|check| self.sta.checks[check].maskable),
            ..Route::default()
        };
        let Some(worst) = self.worst_by_sta() else { return Ok(route) };
        let check = &self.sta.checks[worst];
        let mut notes = FxHashMap::default();
        if self.bounds.of(model, &[worst]).upper < check.lateness() {
            let witnessed = critical.and_then(|check| self.bounds.witnessed(model, check));
            let explanation = self.explain(worst, witnessed.as_ref())?;
            route.reason = Some(explanation.reason);
            notes = explanation.notes;
        }
        route.sta = Some(Trace::of_sta(self.timer, self.sta, check).lay_out(self.timer, self.sta, &notes));
        Ok(route)
    }

    /// STA's worst check, unless a witness is as late.
    fn worst_by_sta(&self) -> Option<CheckId> {
        let figures = self.bounds.figures(&self.goals.all);
        let worst = self.goals.all.iter().copied().find(|&id| self.sta.checks[id].lateness() == figures.sta);
        worst.filter(|_| figures.of(self.request.signoff).lower < figures.sta)
    }

    /// The path that a check's witness exercises, or else its STA path.
    pub(super) fn trace(&self, model: Model, id: CheckId) -> Trace<'a> {
        let check = &self.sta.checks[id];
        let witnessed = self.bounds.witnessed(model, id);
        let trace = witnessed.and_then(|found| Trace::of_witness(self.timer, self.sta, check, &found, model));
        trace.unwrap_or_else(|| Trace::of_sta(self.timer, self.sta, check))
    }
}
