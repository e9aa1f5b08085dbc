//! The result of a run, which every report is written from.

mod evidence;
mod figures;
mod fixes;
mod paths;
mod trace;
pub mod written;

pub use crate::base::bounds::Bounds;
pub use crate::lower::sequential::Unmet;
pub use evidence::{Assignment, Evidence, Replay, Waveform};
pub use figures::{Figure, Figures};
pub use fixes::{Example, Fixes, OpenStaChecks, Problem, ShownBy};
pub use paths::{ClockPoint, CriticalPaths, NamedPin, Path, Reason, Row};
pub use trace::{
    CycleTrace, Enable, Part, Sample, SignalKind, SourceStep, TracedLead, TracedLogic, TracedSignal,
    TracedSource, Usage,
};

use super::request::{Declared, Lookback};
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::cell::ClockSpan;
use crate::formats::source::Fingerprint;
use crate::timing::endpoints::CheckKind;
use crate::timing::{Coverage, untimed};
use written::Credits;
use written::FalsePaths;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Everything that `analyze` has found.
pub struct Report {
    pub design: String,
    pub cells: usize,
    pub provenance: Provenance,
    pub constrained: bool,
    pub signoff: Figure,
    pub tolerance: Time,
    /// The worst over all checks.
    pub lateness: Figures,
    pub delay: Figures,
    pub critical_clock: Option<String>,
    pub clocks: Vec<ClockSummary>,
    /// The worst of each span of each clock, and all that fail. From the worst.
    pub clock_limits: Vec<LimitSummary>,
    /// From the worst by STA.
    pub endpoints: Vec<EndpointSummary>,
    pub endpoint_count: usize,
    pub gaps: Gaps,
    /// Whether `--strict` is given.
    pub strict: bool,
    pub cross_check: Option<CrossCheck>,
    pub opensta_checks: Option<OpenStaChecks>,
    /// If setup is not proved to be met.
    pub fixes: Option<Fixes>,
    /// Whether the constraints have a false path or a multicycle path.
    pub has_waivers: bool,
    pub critical_paths: CriticalPaths,
    pub evidence: Evidence,
    pub history: Option<HistorySummary>,
    /// Whether the history model, which was not asked for, could improve the worst check.
    pub may_gain_from_history: bool,
    /// The claim behind the upper bound, as AIGER.
    pub obligation: Option<Vec<u8>>,
    pub false_paths: Option<FalsePaths>,
    pub credits: Option<Credits>,
    /// Of the SDF or the SPEF.
    pub coverage: Option<Coverage>,
    pub assumptions: Vec<String>,
    /// Those of `--assume`, which are among the others too.
    pub assumed: Vec<super::request::Assumed>,
    pub warnings: Vec<String>,
    pub solver: SolverSummary,
}

/// Where the inputs and their delays come from.
pub struct Provenance {
    /// In a word, such as `liberty` or `sdf`.
    pub delay_source: &'static str,
    /// The picoseconds in the library's time unit, or `None` for integer delays.
    pub library_unit: Option<f64>,
    pub inputs: Vec<Fingerprint>,
}

/// What the history figure rests on, and what shows it.
pub struct HistorySummary {
    pub lookback: Lookback,
    pub resets: Vec<Declared>,
    pub flip_flops: usize,
    pub untracked: Vec<Untracked>,
    pub miss: Option<Miss>,
    /// Why the floating figure's witness cannot happen, as a clause.
    pub reason: Option<String>,
    /// The cycles that reach the lower bound.
    pub trace: Option<CycleTrace>,
}

impl HistorySummary {
    pub fn tracked(&self) -> usize {
        self.flip_flops - self.untracked.len()
    }
}

/// A flip-flop that may have any value, in some cycles or in all.
#[derive(Clone, Debug)]
pub struct Untracked {
    pub name: String,
    pub rtl_name: Option<String>,
    pub unmet: Unmet,
}

/// A failing path of several cycles. The history slack is its miss divided among them.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub cycles: usize,
    pub by: Time,
}

/// What was not timed, and the doubts about what was. The causes are phrases for a report.
pub struct Gaps {
    pub untimed: Vec<UntimedEndpoint>,
    /// With any of these, timing is not met, whatever the slack.
    pub open_causes: Vec<String>,
    /// The same under `--strict`.
    pub strict_causes: Vec<String>,
    /// Whether the cross-check has found a negative hold slack.
    pub violates_hold: bool,
}

/// An output or a pin with a check, at which no path is timed.
pub struct UntimedEndpoint {
    pub pin: NamedPin,
    pub reason: untimed::Reason,
}

/// How OpenSTA's slacks compare with ours.
pub struct CrossCheck {
    pub version: String,
    /// How many it times.
    pub endpoints: usize,
    /// Those at which it is worse come first.
    pub differing: Vec<Difference>,
    pub hold_slack: Option<Time>,
}

impl CrossCheck {
    /// The endpoints at which OpenSTA is worse, so that its slack stands.
    pub fn adopted(&self) -> impl Iterator<Item = &Difference> {
        self.differing.iter().filter(|difference| difference.is_adopted)
    }
}

/// An endpoint's STA slack by each timer, if that one times it.
pub struct Difference {
    pub terminal: Terminal,
    pub name: String,
    pub slack: Option<Time>,
    pub opensta_slack: Option<Time>,
    /// Whether OpenSTA's is the worse, and so stands.
    pub is_adopted: bool,
}

/// What the search cost, and what ended it.
pub struct SolverSummary {
    pub encoding: &'static str,
    /// Whether it may have rounded delays to a time grid.
    pub may_round: bool,
    pub halt: Option<Halt>,
    /// Whether it was to end as soon as the verdict was proved.
    pub verdict_only: bool,
    pub queries: u64,
    pub conflicts: u64,
    pub refinements: u64,
    /// Of the whole run.
    pub seconds: f64,
}

/// Whether setup timing holds. `Open` is for when neither is proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Met,
    Violated,
    Open,
}

impl Verdict {
    /// What some bounds on a lateness decide.
    pub fn of(lateness: Bounds) -> Verdict {
        if lateness.lower > Time::ZERO {
            Verdict::Violated
        } else if lateness.upper > Time::ZERO {
            Verdict::Open
        } else {
            Verdict::Met
        }
    }

    /// The verdict on two things together.
    pub fn and(self, other: Verdict) -> Verdict {
        if self == Verdict::Met || other == Verdict::Violated { other } else { self }
    }

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Met => "met",
            Verdict::Violated => "violated",
            Verdict::Open => "open",
        }
    }
}

impl Report {
    /// `None` with no constraints.
    pub fn verdict(&self) -> Option<Verdict> {
        let bounds = self.lateness.of(self.signoff);
        self.constrained.then_some(match () {
            () if bounds.lower > Time::ZERO || self.broken_limit().is_some() => Verdict::Violated,
            () if bounds.upper > Time::ZERO || !self.gaps.open_causes.is_empty() => Verdict::Open,
            () => Verdict::Met,
        })
    }

    /// The worst limit on a clock's period or pulse width, if it is not met.
    pub fn broken_limit(&self) -> Option<&LimitSummary> {
        self.clock_limits.first().filter(|limit| limit.actual < limit.required)
    }

    /// The verdict that the exit status follows. Under `--strict` it can be worse.
    pub fn gate(&self) -> Option<Verdict> {
        Some(match self.verdict()? {
            _ if self.strict && self.gaps.violates_hold => Verdict::Violated,
            Verdict::Met if self.strict && !self.gaps.strict_causes.is_empty() => Verdict::Open,
            verdict => verdict,
        })
    }

    /// What `--strict` fails on, if it is given.
    pub fn strict_findings(&self) -> Option<Vec<String>> {
        let hold = self.gaps.violates_hold.then(|| "a hold violation".to_owned());
        self.strict.then(|| hold.into_iter().chain(self.gaps.strict_causes.clone()).collect())
    }

    /// Whether the bounds are apart because only the verdict was asked for.
    pub fn stopped_at_verdict(&self) -> bool {
        let bounds = self.lateness.of(self.signoff);
        let is_decided = bounds.lower > Time::ZERO || bounds.upper <= Time::ZERO;
        self.solver.verdict_only && self.solver.halt.is_none() && is_decided && !self.is_exact()
    }

    pub fn is_exact(&self) -> bool {
        let exact = |figures: &Figures| {
            [Figure::Floating, Figure::Transition, Figure::History]
                .iter()
                .all(|&figure| figures.of(figure).within(self.tolerance))
        };
        exact(&self.lateness) && exact(&self.delay)
    }
}

/// The figures of the paths that one clock captures.
pub struct ClockSummary {
    pub name: String,
    pub period: Option<Time>,
    pub lateness: Figures,
    /// The shortest safe period, by STA and by the sign-off figure.
    pub sta_period: Option<Time>,
    pub true_period: Option<Time>,
    /// The limit of a cell that sets the true period, if no path does.
    pub limited_by: Option<LimitSummary>,
}

/// The least time that a pin needs for a span of its clock.
pub struct LimitSummary {
    pub pin: String,
    pub clock: String,
    pub span: ClockSpan,
    pub required: Time,
    pub actual: Time,
}

/// The figures of one timed endpoint.
pub struct EndpointSummary {
    pub pin: NamedPin,
    pub kind: CheckKind,
    pub clock: Option<String>,
    pub lateness: Figures,
    /// Whether the text report lists it.
    pub listed: bool,
}
