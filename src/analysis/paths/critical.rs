//! The two paths that a report shows: the true critical one, and STA's if that is longer.

use super::Trace;
use super::rows::Notes;
use crate::analysis::Solved;
use crate::analysis::result::{CriticalPaths, Path, Reason};
use crate::analysis::review::cross_check::Adopted;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::timing::checks::CheckId;

impl<'a> Solved<'a> {
    pub(in crate::analysis) fn critical_paths(&self) -> Result<CriticalPaths> {
        let model = self.request.signoff;
        let critical = self.critical(&self.goals.all);
        let within_a_cycle =
            || critical.and_then(|check| self.path(check, &self.trace(model, check), &Notes::default()));
        let mut critical_paths = CriticalPaths {
            critical: self
                .history
                .as_ref()
                .and_then(|history| self.history_path(history))
                .or_else(within_a_cycle),
            is_witnessed: critical.is_some_and(|check| self.sta.checks[check].maskable),
            is_adopted: critical.is_some_and(|check| self.adopted.contains_key(&check)),
            ..CriticalPaths::default()
        };
        let Some(worst) = self.worst_by_sta() else { return Ok(critical_paths) };
        let check = &self.sta.checks[worst];
        let mut notes = Notes::default();
        if self.bounds.of(model, &[worst]).upper < check.lateness() {
            let witnessed = self
                .bounds
                .critical(model, &self.goals.all)
                .and_then(|check| self.bounds.witnessed(model, check));
            let explanation = self.explain(worst, witnessed.as_ref())?;
            critical_paths.reason = Some(explanation.reason);
            notes = explanation.notes;
        } else if self.proved(&[worst]).upper < check.lateness() {
            critical_paths.reason = Some(Reason::History);
        }
        critical_paths.sta = self.path(worst, &Trace::of_sta(self.timer, self.sta, check), &notes);
        Ok(critical_paths)
    }

    /// A check's path as the report shows it. There is none for a check that only OpenSTA has.
    pub(in crate::analysis) fn path(&self, check: CheckId, trace: &Trace, notes: &Notes) -> Option<Path> {
        let extra = match self.adopted.get(&check) {
            Some(Adopted::Pathless) => return None,
            Some(&Adopted::Lowered(extra)) => extra,
            None => Time::ZERO,
        };
        let mut path = self.lay_out(trace, notes);
        path.required.margin = path.required.margin - extra;
        Some(Path { cross_check: extra, ..path })
    }

    /// STA's worst check, unless a witness is as late.
    fn worst_by_sta(&self) -> Option<CheckId> {
        let figures = self.figures(&self.goals.all);
        let worst = self.goals.all.iter().copied().find(|&id| self.sta.checks[id].lateness() == figures.sta);
        worst.filter(|_| figures.of(self.signoff()).lower < figures.sta)
    }

    /// The path that a check's witness exercises, or else its STA path.
    pub(in crate::analysis) fn trace(&self, model: Model, id: CheckId) -> Trace<'a> {
        let check = &self.sta.checks[id];
        let witnessed = self.bounds.witnessed(model, id);
        let trace = witnessed.and_then(|found| Trace::of_witness(self.timer, self.sta, check, &found, model));
        trace.unwrap_or_else(|| Trace::of_sta(self.timer, self.sta, check))
    }
}
