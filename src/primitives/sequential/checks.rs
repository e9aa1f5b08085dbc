//! The checks that show a register's pin to be captured in time.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::time::{Pair, Time};
use crate::design::{PinId, Terminal};
use crate::primitives::launch::Launch;
use crate::primitives::scenario;
use crate::timing::checks::Check;
use crate::timing::exceptions::{Point, TagId};
use crate::timing::starts::Entry;
use crate::timing::{Sta, Timer};

/// When a pin must have settled.
#[derive(Clone, Copy)]
pub struct Deadline {
    /// What turns its net's settling time into a lateness, by the final value.
    pub offset: Pair<Time>,
    /// STA's lateness.
    pub cap: Time,
}

/// The single-cycle checks from one clock edge to the next.
pub struct OwnChecks<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    launch: &'a Launch,
    period: Time,
    at_pin: FxHashMap<PinId, Range<usize>>,
    /// The tags of the starts that no exception names. Any other start is not trusted anyway.
    plain_origins: FxHashSet<TagId>,
}

impl<'a> OwnChecks<'a> {
    pub fn new(timer: &'a Timer, sta: &'a Sta, launch: &'a Launch, period: Time) -> Self {
        let mut at_pin: FxHashMap<PinId, Range<usize>> = FxHashMap::default();
        for (at, check) in sta.checks.iter().enumerate() {
            if let Terminal::Pin(pin) = sta.endpoints[check.endpoint].terminal {
                at_pin.entry(pin).or_insert(at..at).end = at + 1;
            }
        }
        let arrivals = &sta.arrivals;
        let starts = arrivals.starts.iter().zip(&arrivals.origins);
        let plain = starts.filter(|(start, _)| !arrivals.tags.is_doubtful(Point::Terminal(start.terminal)));
        let plain_origins = plain.flat_map(|(_, origins)| origins.0).flatten().collect();
        OwnChecks { timer, sta, launch, period, at_pin, plain_origins }
    }

    /// The pin's deadline, if each of `edges` is checked from every start that may be trusted.
    pub fn deadline(&self, pin: PinId, edges: &[bool]) -> Option<Deadline> {
        let arrivals = &self.sta.arrivals;
        let checks = self.at_pin.get(&pin).map_or(&[][..], |range| &self.sta.checks[range.clone()]);
        let starts_here = |check: &Check| {
            matches!(arrivals.starts[arrivals.events[check.event].start].entry, Entry::Load(_))
        };
        if self.timer.graph.cut_loads.contains(&Terminal::Pin(pin)) || checks.iter().any(starts_here) {
            return None;
        }
        let checks = checks.iter().filter(|check| self.is_single_cycle(check));
        let is_covered = arrivals.on(self.timer.design.pins[pin].net).all(|(_, event)| {
            let origin = arrivals.tags.origin(event.tag);
            let matters = edges.contains(&event.edge)
                && self.launch.times(self.sta, event.tag)
                && self.plain_origins.contains(&origin);
            !matters || checks.clone().any(|check| check.origin == origin && check.edge == event.edge)
        });
        let worst = |edge: Option<bool>| {
            checks
                .clone()
                .filter(|check| edge.is_none_or(|edge| check.edge == edge))
                .map(scenario::offset)
                .max()
        };
        is_covered.then(|| Deadline {
            offset: Pair::from_fn(|edge| worst(Some(edge)).or(worst(None)).unwrap_or(-self.period)),
            cap: checks.clone().map(Check::lateness).max().unwrap_or(Time::NEVER),
        })
    }

    fn is_single_cycle(&self, check: &Check) -> bool {
        let edges = &self.launch.edges;
        check.maskable
            && check.effect.is_none()
            && edges.contains(&check.launch)
            && edges.contains(&check.capture)
    }
}
