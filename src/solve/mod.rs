//! The search for bounds on a circuit's lateness.
//!
//! Upper bounds come from clingo's proofs, or from trying every vector of a small cone. Lower
//! bounds come only from [`crate::primitives::evaluate`], whatever found the vectors.

mod anneal;
mod board;
mod border;
mod clingo;
mod first_vector;
mod grounded;
mod ladder;
mod network;
mod screen;
mod search;
pub mod sensitize;
mod simulate;
#[cfg(test)]
mod tests;
mod window;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub use board::{Outcome, Statistics};
pub use clingo::Answer;

use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::primitives::{Circuit, Model, Witness};

/// The question "how late can these outputs be?".
pub struct Problem {
    pub circuit: Circuit,
    pub model: Model,
    /// A lateness that is reached elsewhere. Nothing below it needs a proof.
    pub floor: Time,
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
    /// Set by Ctrl-C.
    pub interrupt: Arc<AtomicBool>,
}

/// Searches until the bounds meet or a limit is reached. `progress` sees the bounds as they move.
pub fn solve(
    problem: Problem,
    settings: &Settings,
    deadline: Option<Instant>,
    progress: impl FnMut(Time, Time),
) -> Result<Outcome> {
    let encoding = if problem.model == Model::Floating { Encoding::Windowed } else { settings.encoding };
    let by_clingo = match (encoding, settings.grounder) {
        (Encoding::Basic | Encoding::Advanced, _) | (_, Grounder::Clingo) => true,
        (_, Grounder::Auto) => grounded::is_small(&problem.circuit),
        (_, Grounder::Backend) => false,
    };
    let (resolution, threads) = (settings.resolution, settings.threads);
    match by_clingo {
        true => board::supervise(problem, settings, deadline, progress, move |board| {
            grounded::search(board, encoding, resolution, threads)
        }),
        false => board::supervise(problem, settings, deadline, progress, move |board| {
            search::search(board, threads)
        }),
    }
}
