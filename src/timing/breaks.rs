//! A maximum delay from a pin inside a path starts new paths there. As in OpenSTA, it also ends every
//! path that comes to that pin, even one that the limit does not cover.

use rustc_hash::FxHashMap;

use super::exceptions::FalsePaths;
use super::{Sta, Timer};
use crate::base::error::Result;
use crate::base::pair::Pair;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{Effect, Exception, Points};

/// The exception that ends the paths which come to these pins, and not those which start there.
pub fn as_false_path(breaks: &[Terminal]) -> Vec<Exception> {
    let pins =
        Points { wire_ends: breaks.to_vec(), ..Points::of_terminals(breaks.to_vec(), Pair::both(true)) };
    Vec::from_iter((!breaks.is_empty()).then(|| Exception::new(Effect::False, None, vec![pins], None)))
}

impl Timer<'_> {
    /// The endpoints that a path fails which `sta` has lost at a break, and which no limit covers.
    pub fn failures_lost_at_breaks(&self, sta: &Sta) -> Result<Vec<Terminal>> {
        if self.constraints.path_breaks.is_empty() {
            return Ok(Vec::new());
        }
        let covered = self.constraints.exceptions.iter().filter_map(|limit| self.paths_through_start(limit));
        let exceptions: Vec<Exception> = self.constraints.exceptions.iter().cloned().chain(covered).collect();
        let whole = self.run_sta_with_breaks(&exceptions, &[], FalsePaths::Cut, &Stop::default())?;
        let known = worst_lateness(sta);
        let is_lost = |(end, lateness): &(Terminal, Time)| {
            *lateness > known.get(end).copied().unwrap_or_default().max(Time::ZERO)
        };
        let mut lost: Vec<Terminal> =
            worst_lateness(&whole).into_iter().filter(is_lost).map(|(end, _)| end).collect();
        lost.sort_unstable();
        Ok(lost)
    }

    /// A false path for the whole paths whose last part a maximum delay from a break covers.
    fn paths_through_start(&self, limit: &Exception) -> Option<Exception> {
        let from = limit.from.as_ref().filter(|_| matches!(limit.effect, Effect::MaxDelay { .. }))?;
        let is_break = |pin: &Terminal| self.constraints.path_breaks.binary_search(pin).is_ok();
        let pins: Vec<Terminal> = from.terminals.iter().copied().filter(is_break).collect();
        let first = (!pins.is_empty()).then(|| Points::of_terminals(pins, from.edges))?;
        Some(Exception::new(
            Effect::False,
            None,
            [vec![first], limit.through.clone()].concat(),
            limit.to.clone(),
        ))
    }
}

fn worst_lateness(sta: &Sta) -> FxHashMap<Terminal, Time> {
    let mut worst: FxHashMap<Terminal, Time> = FxHashMap::default();
    for check in &sta.checks {
        let known = worst.entry(sta.endpoints[check.endpoint].terminal).or_insert(Time::NEVER);
        *known = check.lateness().max(*known);
    }
    worst
}
