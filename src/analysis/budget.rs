//! How the steps of a run share its time limit. Each figure is a part of the whole limit, unless it says.

use std::time::{Duration, Instant};

use super::request::Extras;
use super::request::{Lookback, Request};
use crate::circuit::Model;
use crate::solve::Encoding;
use crate::solve::history::Past;

/// The last search ends here, which leaves time to write the result.
pub const LAST_SEARCH: f64 = 0.98;

/// The part of the time limit by which the floating and transition searches end.
pub fn floating_share(request: &Request) -> f64 {
    match (request.lookback, request.extras.obligation) {
        (None, None) => 1.0,
        (None, Some(_)) => 0.5,
        (Some(_), _) if request.settings.threads > 1 => 0.1,
        (Some(_), _) => 0.3,
    }
}

/// The part by which the history search ends. It leaves time for the outputs that search again.
pub fn history_share(request: &Request) -> f64 {
    if request.extras.obligation.is_some() {
        0.6
    } else if request.extras.false_paths.is_some() {
        0.85
    } else {
        0.96
    }
}

/// Where the search of one model ends, as a part of the floating and transition searches' own time.
pub fn model_share(request: &Request, model: Model) -> f64 {
    let seeks_false_paths = request.extras.false_paths.is_some();
    let needs_transition =
        request.signoff == Model::Transition || request.settings.encoding != Encoding::Windowed;
    match model {
        Model::Floating if needs_transition || seeks_false_paths => 0.6,
        Model::Floating => 0.95,
        Model::Transition if seeks_false_paths => 0.85,
        Model::Transition => LAST_SEARCH,
    }
}

/// The part of a stage's time in which easy endpoints share solvers. The rest is for the hard ones.
pub const SWEEP: f64 = 0.875;

/// Outside a sign-off, the work that follows a verdict gets this many times as long as the run has taken, or the least.
const FOLLOW_UP_FACTOR: u32 = 10;
const FOLLOW_UP_LEAST: Duration = Duration::from_secs(10);

/// When the work that follows a verdict ends: on failing endpoints, or on larger multipliers. It leaves time for the outputs that search again.
pub fn follow_up_end(request: &Request) -> Option<Instant> {
    let Extras { obligation, false_paths, is_corner, .. } = request.extras;
    let end = part_of(
        request.deadline(LAST_SEARCH),
        if obligation.is_some() || false_paths.is_some() { 0.3 } else { 1.0 },
    );
    let enough = Instant::now() + (request.started.elapsed() * FOLLOW_UP_FACTOR).max(FOLLOW_UP_LEAST);
    end.map(|end| if is_corner { end } else { end.min(enough) })
}

/// One search over cycles.
#[derive(Clone, Copy)]
pub struct Stage {
    pub past: Past,
    /// Whether it is in the model that was asked for, so that what it reaches counts too.
    pub is_final: bool,
    /// The part of the time that is left when it begins.
    share: f64,
}

impl Stage {
    /// History, and then reset: what holds from any state holds after a reset, and is far quicker to show.
    pub fn all(Lookback { cycles, reset }: Lookback) -> Vec<Stage> {
        let last = |past| Stage { past, is_final: true, share: 1.0 };
        match reset {
            Some(length) => vec![
                Stage { past: Past::Cycles(cycles), is_final: false, share: 0.3 },
                last(Past::Reset { length, cycles }),
            ],
            None => vec![last(Past::Cycles(cycles))],
        }
    }

    /// The search from reset goes on with history where that is hard, so a figure gives it less time alone.
    pub fn for_figure(lookback: Lookback) -> Vec<Stage> {
        let shorter = |stage: Stage| if stage.is_final { stage } else { Stage { share: 0.05, ..stage } };
        Stage::all(lookback).into_iter().map(shorter).collect()
    }

    /// When it ends if it begins now, and all stages have until `deadline`.
    pub fn end(self, deadline: Option<Instant>) -> Option<Instant> {
        part_of(deadline, self.share)
    }
}

/// The time at which a share of what is left until `deadline` is used up.
pub fn part_of(deadline: Option<Instant>, share: f64) -> Option<Instant> {
    let now = Instant::now();
    deadline.map(|end| now + end.saturating_duration_since(now).mul_f64(share))
}
