//! What to fix: the endpoints that STA fails, each decided, and the real failures in groups.

use super::{Assignment, Bounds, CycleTrace, NamedPin, Path};
use crate::base::time::Time;
use crate::formats::opensta::{BeyondLimit, LimitKind};

/// What is known of the endpoints that STA fails.
pub struct Fixes {
    /// Those that a witness shows to fail, those that are proved to meet, and the rest.
    pub failing: usize,
    pub meeting: usize,
    pub open: usize,
    /// The sum of their latenesses, which is the opposite of the total negative slack.
    pub sta_total: Time,
    pub total: Bounds,
    /// From the worst.
    pub problems: Vec<Problem>,
}

/// Failing endpoints of one RTL register, or of several whose paths share most of their delay.
pub struct Problem {
    /// From the worst, each with how many of its endpoints fail.
    pub registers: Vec<(String, usize)>,
    pub worst: Bounds,
    pub total: Bounds,
    /// Only the first problems have one.
    pub example: Option<Example>,
}

/// The worst path of a problem.
pub struct Example {
    pub path: Path,
    pub shown_by: ShownBy,
}

/// What makes a path fail.
pub enum ShownBy {
    /// The inputs and registers in its endpoint's cone.
    Vector(Vec<Assignment>),
    Cycles(Box<CycleTrace>),
    /// The path is STA's: no proof applies to it, or the witness takes another.
    Sta,
}

/// The checks that are OpenSTA's alone.
pub struct OpenStaChecks {
    /// The endpoints that fail hold or removal, from the worst, each with its slack.
    pub hold_violations: Vec<(NamedPin, Time)>,
    /// Why hold may be worse than that, as phrases.
    pub hold_doubts: Vec<String>,
    pub checked_limits: Vec<LimitKind>,
    pub beyond_limits: Vec<BeyondLimit>,
}

impl Problem {
    pub fn endpoints(&self) -> usize {
        self.registers.iter().map(|(_, count)| count).sum()
    }
}
