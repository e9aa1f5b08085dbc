//! Each clock's slack, and the shortest period at which it is safe.
//!
//! The slack of most checks grows in proportion to the period, so their shortest period follows
//! from the slack. The others are timed again at trial periods.

mod family;
mod scale;
mod trials;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Solved;
use super::bounds::goals::{Goals, PathGroup};
use super::bounds::schedule;
use super::request::{Extras, Request};
use super::result::{Bounds, ClockSummary};
use crate::base::error::{Result, Warnings};
use crate::base::index::ids;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::constraints::{ClockId, Mode};
use crate::timing::checks::CheckId;
use crate::timing::clock_limits::ClockLimit;
use crate::timing::{Sta, Timer};
use family::Family;
use scale::Scale;
use trials::Trials;

/// How long the trial periods may take once the time limit is reached.
const GRACE: Duration = Duration::from_millis(500);

/// Which slack decides whether a check is met.
#[derive(Clone, Copy, PartialEq)]
enum Judge {
    Sta,
    Signoff,
}

/// How far a family's periods can shrink. `None` if no period meets timing, or none matters.
#[derive(Clone, Copy, Default)]
struct Shortest {
    sta: Option<Scale>,
    signoff: Option<Scale>,
    limited_by: Option<ClockLimit>,
}

impl Solved<'_> {
    /// Every clock in the order of its creation, then the paths that no clock captures.
    pub(super) fn clock_summaries(&self, warnings: &mut Warnings) -> Result<Vec<ClockSummary>> {
        let constraints = &self.timer.constraints;
        if constraints.mode == Mode::Free {
            return Ok(Vec::new());
        }
        let mut shortest = vec![Shortest::default(); constraints.clocks.len()];
        let deadline = self.request.deadline(1.0).map(|deadline| deadline.max(Instant::now()) + GRACE);
        let stop = Stop::new(self.request.settings.interrupt.clone(), deadline);
        for family in Family::all(self.timer, self.sta, &self.limits) {
            let found = self.shortest(&family, &stop)?;
            if stop.is_set() && !family.retimed.is_empty() {
                warnings
                    .add("the search for the min periods ended early, so they are safe but may be too long");
            }
            for &clock in &family.clocks {
                shortest[clock] = found;
            }
        }
        let clocks = ids::<ClockId>(shortest.len()).map(|clock| self.clock(Some(clock), shortest[clock]));
        let has_unclocked = self.goals.by_clock.iter().any(|group| group.clock.is_none());
        Ok(clocks.chain(has_unclocked.then(|| self.clock(None, Shortest::default()))).collect())
    }

    fn clock(&self, id: Option<ClockId>, shortest: Shortest) -> ClockSummary {
        let clock = id.map(|id| &self.timer.constraints.clocks[id]);
        let group = self.goals.by_clock.iter().find(|group| group.clock == id);
        let period = clock.map(|clock| clock.period);
        ClockSummary {
            name: clock.map_or("(no clock)".to_owned(), |clock| clock.name.clone()),
            period,
            lateness: self.figures(group.map_or(&[], |group| &group.checks)),
            sta_period: shortest.sta.zip(period).map(|(scale, period)| scale.of(period)),
            true_period: shortest.signoff.zip(period).map(|(scale, period)| scale.of(period)),
            limited_by: shortest.limited_by.map(|limit| self.limit_summary(&limit)),
        }
    }

    fn shortest(&self, family: &Family, stop: &Stop) -> Result<Shortest> {
        let scale_of = |limit: &ClockLimit| Scale::that_absorbs(limit.lateness(), limit.nominal);
        let own = self.limits.iter().filter(|limit| family.clocks.contains(&limit.clock));
        let tightest = own.copied().max_by_key(scale_of);
        let floor = tightest.as_ref().map_or(Scale::ZERO, scale_of);
        let search = |judge, enough| {
            let least = self.proportional_limit(family, judge)?.max(floor);
            Trials { solved: self, family, judge, stop }.shortest_from(least, enough)
        };
        let sta = search(Judge::Sta, None)?;
        let signoff = search(Judge::Signoff, sta)?;
        Ok(Shortest { sta, signoff, limited_by: tightest.filter(|_| signoff == Some(floor)) })
    }

    /// The scale at which the proportional checks have no slack left. A half-cycle path gains only
    /// half of a longer period, so the worst slack need not be the one that decides.
    fn proportional_limit(&self, family: &Family, judge: Judge) -> Result<Scale> {
        let mut by_relation: BTreeMap<Time, Vec<CheckId>> = BTreeMap::new();
        for &id in &family.proportional {
            by_relation.entry(self.sta.checks[id].required.relation).or_default().push(id);
        }
        let mut classes: Vec<(Time, Vec<CheckId>)> = by_relation.into_iter().collect();
        classes.sort_by_cached_key(|(relation, checks)| {
            let known = self.known(checks, judge);
            Reverse([known.upper, known.lower].map(|lateness| Scale::that_absorbs(lateness, *relation)))
        });
        let mut limit = Scale::ZERO;
        for (relation, checks) in classes {
            let known = self.known(&checks, judge);
            if Scale::that_absorbs(known.upper, relation) > limit {
                limit = limit.max(Scale::that_absorbs(self.tightened(checks, known)?, relation));
            }
        }
        Ok(limit)
    }

    /// What is known of the worst lateness of some checks at the given periods.
    fn known(&self, checks: &[CheckId], judge: Judge) -> Bounds {
        let sta = self.bounds.figures(checks).sta;
        if judge == Judge::Sta { Bounds { lower: sta, upper: sta } } else { self.proved_at_any_scale(checks) }
    }

    /// A history bound holds only down to the period that it stands for. A check that has a part of the
    /// period may so claim only that part of a positive slack, and one that has several misses in each.
    fn proved_at_any_scale(&self, checks: &[CheckId]) -> Bounds {
        let upper = |&id: &CheckId| {
            let check = &self.sta.checks[id];
            let proved = self.proved(&[id]).upper;
            let period = check.launch.map(|edge| self.timer.constraints.clocks[edge.clock].period);
            let part = period.map_or(1.0, |period| check.required.relation.units() / period.units());
            proved.max(proved.scaled(part.max(0.0))).min(self.bounds.of(self.request.signoff, &[id]).upper)
        };
        Bounds { upper: checks.iter().map(upper).max().unwrap_or(Time::NEVER), ..self.proved(checks) }
    }

    /// The proved lateness of checks that the search passed over, since their slack is not the worst.
    fn tightened(&self, checks: Vec<CheckId>, known: Bounds) -> Result<Time> {
        let was_cut_short = self.bounds.halt.is_some() || self.request.verdict_only;
        if was_cut_short || known.within(self.request.tolerance) {
            return Ok(known.upper);
        }
        let request = Request { verdict_only: false, ..self.side_request() };
        Ok(known.upper.min(worst_lateness(self.timer, self.sta, checks, &request)?))
    }

    /// A request for a verdict alone, within the limits of the run.
    fn side_request(&self) -> Request {
        Request { verdict_only: true, extras: Extras::default(), ..self.request.clone() }
    }
}

/// Proves a bound on the worst lateness of some checks, in the sign-off model.
fn worst_lateness(timer: &Timer, sta: &Sta, checks: Vec<CheckId>, request: &Request) -> Result<Time> {
    let by_clock = vec![PathGroup { clock: None, checks: checks.clone() }];
    let goals = Goals { all: checks, by_clock, by_endpoint: Vec::new() };
    Ok(schedule::solve(timer, sta, &goals, request)?.of(request.signoff, &goals.all).upper)
}
