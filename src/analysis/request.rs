//! What a run is asked for.

use std::time::{Duration, Instant};

use crate::base::time::Time;
use crate::primitives::Model;
use crate::solve::Settings;

/// How to solve, and for how long.
pub struct Request {
    pub settings: Settings,
    /// The model that decides the verdict.
    pub signoff: Model,
    /// Whether the search ends as soon as met or violated is proved.
    pub verdict_only: bool,
    /// Bounds that are this close count as exact.
    pub tolerance: Time,
    pub started: Instant,
    pub limit: Option<Duration>,
    pub wanted: Wanted,
    /// Whether gaps in the constraints, and hold, count against the exit status.
    pub strict: bool,
}

/// The parts of a result that cost time, and so are worked out only when an output shows them.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    /// How many of the worst endpoints are each solved.
    pub solved_endpoints: Option<usize>,
    /// A summary of every endpoint, and not only of the worst.
    pub every_endpoint: bool,
    /// The most false paths to look for.
    pub false_paths: Option<usize>,
    pub credits: bool,
    /// The logic that replays the witness.
    pub replay: bool,
}

impl Request {
    /// The time at which `share` of the limit is used up.
    pub fn deadline(&self, share: f64) -> Option<Instant> {
        self.limit.map(|limit| self.started + limit.mul_f64(share))
    }
}
