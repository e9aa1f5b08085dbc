//! Delays and slacks in JSON: of the design, of a clock and of an endpoint.

use serde::Serialize;

use super::paths::Pin;
use crate::analysis::result::{Bounds, ClockSummary, EndpointSummary, Figures, LimitSummary};
use crate::analysis::result::{Figure, Verdict};
use crate::base::time::Time;

#[derive(Serialize)]
pub struct Delays {
    sta: Time,
    floating: Bounds,
    transition: Bounds,
}

/// Here `lower` is proved, and a witness reaches `upper`.
#[derive(Serialize)]
pub struct Slacks {
    sta: Time,
    floating: Bounds,
    transition: Bounds,
    #[serde(skip_serializing_if = "Option::is_none")]
    history: Option<Bounds>,
}

#[derive(Serialize)]
pub struct Clock<'a> {
    name: &'a str,
    period: Option<Time>,
    slack: Slacks,
    shortest_period: ShortestPeriod,
    limited_by: Option<ClockLimit<'a>>,
}

#[derive(Serialize)]
struct ShortestPeriod {
    sta: Option<Time>,
    r#true: Option<Time>,
}

#[derive(Serialize)]
pub struct ClockLimit<'a> {
    pin: &'a str,
    clock: &'a str,
    check: &'static str,
    required: Time,
    actual: Time,
    slack: Time,
}

#[derive(Serialize)]
pub struct Endpoint<'a> {
    #[serde(flatten)]
    pin: Pin<'a>,
    check: &'static str,
    clock: Option<&'a str>,
    slack: Option<Slacks>,
    delay: Option<Delays>,
    verdict: Option<Verdict>,
}

/// The opposite of a lateness.
pub fn slack(lateness: Time) -> Time {
    lateness.finite().map_or(Time::NEVER, |lateness| -lateness)
}

pub fn slack_bounds(lateness: Bounds) -> Bounds {
    Bounds { lower: slack(lateness.upper), upper: slack(lateness.lower) }
}

impl From<&Figures> for Delays {
    fn from(delay: &Figures) -> Self {
        Delays { sta: delay.sta, floating: delay.floating, transition: delay.transition }
    }
}

impl From<&Figures> for Slacks {
    fn from(lateness: &Figures) -> Self {
        Slacks {
            sta: slack(lateness.sta),
            floating: slack_bounds(lateness.floating),
            transition: slack_bounds(lateness.transition),
            history: lateness.history.map(slack_bounds),
        }
    }
}

impl<'a> From<&'a ClockSummary> for Clock<'a> {
    fn from(clock: &'a ClockSummary) -> Self {
        Clock {
            name: &clock.name,
            period: clock.period,
            slack: Slacks::from(&clock.lateness),
            shortest_period: ShortestPeriod { sta: clock.sta_period, r#true: clock.true_period },
            limited_by: clock.limited_by.as_ref().map(ClockLimit::from),
        }
    }
}

impl<'a> From<&'a LimitSummary> for ClockLimit<'a> {
    fn from(limit: &'a LimitSummary) -> Self {
        ClockLimit {
            pin: &limit.pin,
            clock: &limit.clock,
            check: limit.span.name(),
            required: limit.required,
            actual: limit.actual,
            slack: limit.actual - limit.required,
        }
    }
}

impl<'a> Endpoint<'a> {
    /// Under constraints it has a slack, and a verdict by the sign-off figure. Else it has a delay.
    pub fn new(endpoint: &'a EndpointSummary, signoff: Option<Figure>) -> Self {
        let constrained = signoff.is_some();
        Endpoint {
            pin: Pin::from(&endpoint.pin),
            check: endpoint.kind.name(),
            clock: endpoint.clock.as_deref(),
            slack: constrained.then(|| Slacks::from(&endpoint.lateness)),
            delay: (!constrained).then(|| Delays::from(&endpoint.lateness)),
            verdict: signoff.map(|figure| Verdict::of(endpoint.lateness.of(figure))),
        }
    }
}
