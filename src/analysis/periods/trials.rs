//! Finds the shortest safe period by bisection, timing the design again at each trial.

use super::family::Family;
use super::scale::Scale;
use super::{Judge, worst_lateness};
use crate::analysis::Solved;
use crate::analysis::review::cross_check::Adopted;
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::limits;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::timing::Sta;
use crate::timing::checks::CheckId;
use crate::timing::exceptions::FalsePaths;

/// The step between trial periods. It is even, so that half a period needs no rounding.
const STEP: Time = Time(10);
/// The factors on a failing period that are tried, before no period is taken to be long enough.
const WIDENINGS: [i64; 3] = [2, 32, 4096];

/// The search for one family's shortest period, over the checks that have to be timed again.
pub struct Trials<'a> {
    pub solved: &'a Solved<'a>,
    pub family: &'a Family,
    pub judge: Judge,
    /// From then on, no further period counts as met.
    pub stop: &'a Stop,
}

impl Trials<'_> {
    /// The least scale from `least` up at which the checks are met, as they are at `enough`.
    pub fn shortest_from(&self, least: Scale, enough: Option<Scale>) -> Result<Option<Scale>> {
        let is_settled = self.family.retimed.is_empty() || enough == Some(least);
        if is_settled || (least > Scale::ZERO && self.is_met(least)?) {
            return Ok(Some(least));
        }
        let given = (least <= Scale::ONE && self.is_met(Scale::ONE)?).then_some(Scale::ONE);
        let met = match given.into_iter().chain(enough).min() {
            Some(met) => Some(met),
            None => self.widen(least.max(Scale::ONE))?,
        };
        met.map(|met| self.bisect(least, met)).transpose()
    }

    /// The family's longest period, in which the trials are counted.
    fn period(&self) -> Time {
        let periods =
            self.family.clocks.iter().map(|&clock| self.solved.timer.constraints.clocks[clock].period);
        periods.fold(Time::TICK, Time::max)
    }

    fn widen(&self, failing: Scale) -> Result<Option<Scale>> {
        let from = self.period();
        for times in WIDENINGS {
            let to = Time(failing.of(from).0.saturating_mul(times));
            if to.units() <= limits::DELAY && self.is_met(Scale { to, from })? {
                return Ok(Some(Scale { to, from }));
            }
        }
        Ok(None)
    }

    fn bisect(&self, failing: Scale, mut met: Scale) -> Result<Scale> {
        let from = self.period();
        let mut low = failing.of(from).steps_down(STEP);
        let mut high = met.of(from).steps_up(STEP);
        while high - low > 1 {
            let middle = low.midpoint(high);
            let trial = Scale { to: Time(middle * STEP.0), from };
            if self.is_met(trial)? {
                high = middle;
                met = trial;
            } else {
                low = middle;
            }
        }
        Ok(met)
    }

    /// Whether the checks are proved met. Once the run's time is up, only STA can show that.
    fn is_met(&self, scale: Scale) -> Result<bool> {
        if scale == Scale::ONE && self.solved.known(&self.family.retimed, self.judge).upper <= Time::ZERO {
            return Ok(true);
        }
        if self.stop.is_set() {
            return Ok(false);
        }
        // At a short period, a shifted edge can pass the next one.
        let Ok(timer) = self.solved.timer.with_clocks_scaled(scale.factor()) else { return Ok(false) };
        let sta = match timer.run_sta_until(&timer.constraints.exceptions, FalsePaths::Cut, self.stop) {
            Err(_) if self.stop.is_set() => return Ok(false),
            sta => sta?,
        };
        let mut limits =
            timer.clock_limits().into_iter().filter(|limit| self.family.clocks.contains(&limit.clock));
        if self.fails_in_opensta(scale, &sta) || limits.any(|limit| limit.lateness() > STEP) {
            return Ok(false);
        }
        let fails =
            |&id: &CheckId| sta.checks[id].lateness() > Time::ZERO && self.family.retimes(&sta.checks[id]);
        let failing: Vec<CheckId> = ids(sta.checks.len()).filter(fails).collect();
        let may_be_false = self.judge == Judge::Signoff
            && !self.solved.stop().is_set()
            && failing.iter().all(|&id| sta.checks[id].maskable);
        if failing.is_empty() || !may_be_false {
            return Ok(failing.is_empty());
        }
        Ok(worst_lateness(&timer, &sta, failing, &self.solved.side_request())? <= Time::ZERO)
    }

    /// OpenSTA ran at the given periods only. Where it was worse, it is taken to stay as much worse.
    fn fails_in_opensta(&self, scale: Scale, trial: &Sta) -> bool {
        self.solved.adopted.iter().any(|(&id, &adopted)| {
            let given = &self.solved.sta.checks[id];
            let mut own = trial.checks.iter().filter(|check| check.endpoint == given.endpoint);
            self.family.retimes(given)
                && match adopted {
                    Adopted::Lowered(extra) => own.any(|check| check.lateness() + extra > Time::ZERO),
                    Adopted::Pathless => scale < Scale::ONE || given.lateness() > Time::ZERO,
                }
        })
    }
}
