//! Gathers the checks' bounds for the design, for each clock and for each endpoint.

mod clock_limits;
mod evidence;
mod fixes;

use super::Solved;
use super::bounds::goals::PathGroup;
use super::result::{EndpointSummary, Figures};
use crate::base::time::Time;
use crate::timing::checks::CheckId;

/// The endpoints that the text report lists unless it is told otherwise.
const LISTED_ENDPOINTS: usize = 10;

/// The design's delay, and the clock that it is measured against.
pub struct Headline {
    pub clock: Option<String>,
    pub period: Time,
    pub delay: Figures,
}

impl Solved<'_> {
    /// The critical clock's period minus the worst slack of the clocks that have that period. A
    /// virtual clock and its real one so count together.
    pub(super) fn headline(&self) -> Headline {
        let clocks = &self.timer.constraints.clocks;
        let groups = &self.goals.by_clock;
        let Some(critical) = groups.iter().rev().max_by_key(|group| self.proved(&group.checks).upper) else {
            return Headline { clock: None, period: Time::ZERO, delay: self.figures(&[]) };
        };
        let period = |group: &PathGroup| group.clock.map_or(Time::ZERO, |id| clocks[id].period);
        let alike = groups.iter().filter(|group| period(group) == period(critical));
        let checks: Vec<CheckId> = alike.flat_map(|group| &group.checks).copied().collect();
        // With no clock to capture it, a maximum delay stands in for the period.
        let limit = self
            .critical(&checks)
            .filter(|_| critical.clock.is_none())
            .map(|check| self.sta.checks[check].required.relation);
        let period = limit.unwrap_or(period(critical));
        Headline {
            clock: critical.clock.map(|id| clocks[id].name.clone()),
            period,
            delay: self.figures(&checks).plus(period),
        }
    }

    /// The worst endpoints and the critical one, which are listed, and the rest if an output has them.
    pub(super) fn endpoints(&self) -> Vec<EndpointSummary> {
        let extras = self.request.extras;
        let count = extras.solved_endpoints.unwrap_or(LISTED_ENDPOINTS);
        let critical = self.critical(&self.goals.all).filter(|_| count > 0);
        let mut endpoints = Vec::new();
        for (rank, checks) in self.goals.by_endpoint.iter().enumerate() {
            let listed = rank < count || critical.is_some_and(|check| checks.contains(&check));
            if listed || extras.every_endpoint {
                endpoints.push(self.endpoint(checks, listed));
            }
        }
        endpoints
    }

    fn endpoint(&self, checks: &[CheckId], listed: bool) -> EndpointSummary {
        let worst = checks
            .iter()
            .rev()
            .map(|&id| &self.sta.checks[id])
            .max_by_key(|check| check.lateness())
            .expect("an endpoint is listed for its checks");
        EndpointSummary {
            pin: self.registers.describe(self.sta.endpoints[worst.endpoint].terminal),
            kind: worst.required.kind,
            clock: worst.capture.map(|edge| self.timer.constraints.clocks[edge.clock].name.clone()),
            lateness: self.figures(checks),
            listed,
        }
    }
}
