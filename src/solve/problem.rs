//! What a search is asked, and how it is to go about it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use crate::base::time::Time;
use crate::circuit::{Circuit, Model, Witness};

/// The question "how late can these outputs be?".
pub struct Problem {
    pub circuit: Circuit,
    pub model: Model,
    /// A lateness that is reached elsewhere. Nothing below it needs a proof.
    pub floor: Time,
    /// Whether it is enough to know if the floor can be beaten at all.
    pub is_decision: bool,
    /// Vectors to start from.
    pub hint: Option<Witness>,
}

/// The file in `encodings/` that solves the transition model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Windowed,
    Advanced,
    Basic,
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Encoding::Windowed => "windowed",
            Encoding::Advanced => "advanced",
            Encoding::Basic => "basic",
        }
    }
}

/// What instantiates an encoding's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grounder {
    /// clingo for small circuits, and else the backend.
    Auto,
    Clingo,
    Backend,
}

/// How to search, and within which limits.
#[derive(Clone)]
pub struct Settings {
    pub encoding: Encoding,
    pub grounder: Grounder,
    pub resolution: Option<Time>,
    /// The search ends when the bounds are this close.
    pub gap: Time,
    pub threads: usize,
    pub memory: u64,
    /// What the process held before the job, if it does other work too. Only the growth since then counts.
    pub memory_before: Option<u64>,
    /// The end of the whole run's time limit.
    pub end_of_run: Option<Instant>,
    /// Set by Ctrl-C.
    pub interrupt: Arc<AtomicBool>,
}

/// The range of a circuit's times.
#[derive(Clone, Copy)]
pub struct Scale {
    /// Every lateness is a multiple of this.
    pub step: Time,
    /// The longest path.
    pub depth: Time,
    /// Every lateness is between these.
    pub least: Time,
    pub top: Time,
}

impl Scale {
    pub fn of(circuit: &Circuit) -> Scale {
        let depth = circuit.depth();
        let least = circuit.outputs.iter().map(|output| (output.offset - depth).min(output.cap)).min();
        Scale { step: circuit.step(), depth, least: least.unwrap_or_default(), top: circuit.cap() }
    }

    /// The first lateness above `time`.
    pub fn above(self, time: Time) -> Time {
        let next = |time: Time| Time((time.steps_down(self.step) + 1) * self.step.0);
        time.finite().map_or(self.least, next).max(self.least)
    }

    /// The last lateness below `goal`.
    pub fn below(self, goal: Time) -> Time {
        if goal <= self.least { Time::NEVER } else { self.at_most(goal - Time::TICK) }
    }

    /// A bound, rounded down to a multiple of the step.
    pub fn at_most(self, time: Time) -> Time {
        time.finite().map_or(time, |time| Time(time.steps_down(self.step) * self.step.0))
    }
}
