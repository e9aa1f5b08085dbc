//! The search for bounds on a circuit's lateness. [`search`] is the algorithm.
//!
//! Upper bounds come from [`proof`], and a sign-off rests on them. Lower bounds come only from
//! [`crate::circuit::evaluate`], so a fault in [`witness`] can cost time but not safety.

mod bounds;
mod clauses;
mod clingo;
mod grounded;
pub mod history;
mod network;
mod problem;
mod proof;
mod search;
mod simulate;
mod supervise;
pub mod sweep;
#[cfg(test)]
mod tests;
mod witness;

use std::time::Instant;

pub use bounds::{Outcome, Statistics};
pub use clingo::Answer;
pub use problem::{Encoding, Grounder, Problem, Settings};
pub use proof::evidence::Proof;
pub use proof::sensitize;
pub use supervise::limit_reached;

use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::Model;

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
    let Settings { resolution, threads, .. } = *settings;
    supervise::supervise(problem, settings, deadline, progress, move |bounds| match by_clingo {
        true => grounded::search(bounds, encoding, resolution, threads),
        false => search::search(bounds, threads),
    })
}
