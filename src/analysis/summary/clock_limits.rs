//! The limits on clocks' periods and pulse widths that a report lists.

use rustc_hash::FxHashSet;

use crate::analysis::Solved;
use crate::analysis::result::LimitSummary;
use crate::base::time::Time;
use crate::design::Terminal;
use crate::timing::clock_limits::ClockLimit;

impl Solved<'_> {
    /// The worst for each span of each clock, and all that fail. From the worst.
    pub(in crate::analysis) fn listed_limits(&self) -> Vec<LimitSummary> {
        let mut limits: Vec<&ClockLimit> = self.limits.iter().collect();
        limits.sort_by_key(|limit| -limit.lateness());
        let mut seen = FxHashSet::default();
        limits.retain(|limit| seen.insert((limit.clock, limit.span)) || limit.lateness() > Time::ZERO);
        limits.into_iter().map(|limit| self.limit_summary(limit)).collect()
    }

    pub(in crate::analysis) fn limit_summary(&self, limit: &ClockLimit) -> LimitSummary {
        LimitSummary {
            pin: self.timer.design.terminal_name(Terminal::Pin(limit.pin)),
            clock: self.timer.constraints.clocks[limit.clock].name.clone(),
            span: limit.span,
            required: limit.required,
            actual: limit.actual,
        }
    }
}
