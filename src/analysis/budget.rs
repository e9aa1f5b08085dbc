//! How the steps of a run share its time limit. Each figure is a part of the whole limit, unless it says.

use std::time::Instant;

use super::request::{Lookback, Request};

/// The last search ends here, which leaves time to write the result.
pub const LAST_SEARCH: f64 = 0.98;

/// The part of the time limit by which the floating and transition searches end.
pub fn floating_share(request: &Request) -> f64 {
    match (request.lookback, request.extras.obligation) {
        (None, None) => 1.0,
        (None, Some(_)) => 0.5,
        (Some(_), _) => 0.3,
    }
}

/// The same for the history search. It leaves time for the outputs that search again.
pub fn history_share(request: &Request) -> f64 {
    if request.extras.obligation.is_some() {
        0.6
    } else if request.extras.false_paths.is_some() {
        0.85
    } else {
        0.96
    }
}

/// When the search from any state ends, if it has until `deadline` together with any search from reset.
pub fn before_reset(lookback: Lookback, deadline: Option<Instant>) -> Option<Instant> {
    part_of(deadline, if lookback.reset.is_some() { 0.3 } else { 1.0 })
}

/// The time at which a share of what is left until `deadline` is used up.
pub fn part_of(deadline: Option<Instant>, share: f64) -> Option<Instant> {
    let now = Instant::now();
    deadline.map(|end| now + end.saturating_duration_since(now).mul_f64(share))
}
