//! What a run is asked for.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::base::time::Time;
use crate::circuit::Model;
use crate::design::constraints::Mode;
use crate::solve::Settings;
use crate::timing::Timer;

/// How to solve, and for how long.
#[derive(Clone)]
pub struct Request {
    pub settings: Settings,
    /// The model that decides the verdict, or that the history model builds on.
    pub signoff: Model,
    /// If earlier cycles count.
    pub lookback: Option<Lookback>,
    pub resets: Vec<Declared>,
    pub assumed: Vec<Assumed>,
    /// Whether the search ends as soon as met or violated is proved.
    pub verdict_only: bool,
    /// Bounds that are this close count as exact.
    pub tolerance: Time,
    pub started: Instant,
    pub limit: Option<Duration>,
    pub extras: Extras,
    /// Whether gaps in the constraints, and hold, count against the exit status.
    pub strict: bool,
    pub watcher: Option<Arc<dyn Watcher>>,
}

/// Who is told how a long search goes.
pub trait Watcher: Send + Sync {
    fn update(&self, update: Update);
    fn search_ended(&self) {}
}

/// The bounds on the worst lateness of the checks that are being searched.
#[derive(Clone, Copy)]
pub struct Update {
    /// The figure's name.
    pub model: &'static str,
    pub lower: Time,
    pub upper: Time,
    /// Without constraints, a lateness is a delay.
    pub constrained: bool,
}

/// A reset as the user gives it.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Declared {
    pub net: String,
    /// The value at which it is asserted.
    pub value: bool,
}

impl std::fmt::Display for Declared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.net, u8::from(self.value))
    }
}

/// How much of the past counts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lookback {
    /// The cycles before the one that is checked.
    pub cycles: usize,
    /// The cycles for which the resets are held, if only the states after them count.
    pub reset: Option<usize>,
}

impl Lookback {
    /// Whether it is anything but the floating model.
    pub fn looks_back(self) -> bool {
        self.cycles > 0 || self.reset.is_some()
    }
}

/// The parts of a result that cost time, and so are worked out only when an output shows them.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// How many of the worst endpoints are each solved.
    pub solved_endpoints: Option<usize>,
    /// A summary of every endpoint, and not only of the worst.
    pub every_endpoint: bool,
    /// The most false paths to look for.
    pub false_paths: Option<usize>,
    pub credits: bool,
    /// Whether the run is one corner of a sign-off, whose verdict has hold too.
    pub is_corner: bool,
    /// The logic that replays the witness.
    pub replay: bool,
    /// The claim behind the upper bound, made stronger by this much.
    pub obligation: Option<Time>,
}

impl Request {
    /// Whether each endpoint that STA fails is to be decided, unless the design meets timing.
    pub fn sorts_failures(&self, timer: &Timer) -> bool {
        !self.verdict_only && timer.constraints.mode != Mode::Free
    }

    /// This request with `share` of the time limit.
    pub fn within(&self, share: f64) -> Request {
        Request { limit: self.limit.map(|limit| limit.mul_f64(share)), ..self.clone() }
    }

    /// The time at which `share` of the limit is used up.
    pub fn deadline(&self, share: f64) -> Option<Instant> {
        self.limit.map(|limit| self.started + limit.mul_f64(share))
    }
}

/// One `assume` statement, as the reports list it.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Assumed {
    pub file: String,
    pub line: usize,
    pub text: String,
    pub status: Status,
    /// How a trace from reset breaks it.
    pub note: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Assumed,
    Proved,
    Refuted,
}

impl Assumed {
    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    pub fn sentence(&self) -> String {
        let status = match self.status {
            Status::Assumed => "is assumed in every cycle",
            Status::Proved => "is proved of the design",
            Status::Refuted => "is refuted",
        };
        let note = self.note.as_ref().map_or(String::new(), |note| format!(": {note}"));
        format!("`{}`, at {}, {status}{note}.", self.text, self.place())
    }
}
