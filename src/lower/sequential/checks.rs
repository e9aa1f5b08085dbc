//! The checks that show a register's pin to be captured in time.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::pair::{ByEdge, Edge, LATE, Pair};
use crate::base::time::Time;
use crate::design::constraints::PathKind;
use crate::design::{PinId, Terminal};
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit;
use crate::lower::resets::{self, AsyncReset, Level};
use crate::timing::checks::Check;
use crate::timing::endpoints::{CheckKind, Endpoint};
use crate::timing::exceptions::{Point, TagId};
use crate::timing::starts::Entry;
use crate::timing::{Sta, Timer};

/// When a pin must have settled.
#[derive(Clone, Copy)]
pub struct Deadline {
    /// What turns its net's settling time into a lateness, by the final value.
    pub offset: ByEdge<Time>,
    /// STA's lateness.
    pub cap: Time,
}

/// The single-cycle checks from one clock edge to the next.
pub struct OwnChecks<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    launch: &'a LaunchGroup,
    period: Time,
    at_pin: FxHashMap<PinId, Range<usize>>,
    /// The tags of the starts that no exception names. Any other start is not trusted anyway.
    plain_origins: FxHashSet<TagId>,
    endpoints: FxHashMap<Terminal, &'a Endpoint>,
    /// The longest that the launching edge takes to any register.
    pub latest_clock: Time,
}

impl<'a> OwnChecks<'a> {
    pub fn new(timer: &'a Timer, sta: &'a Sta, launch: &'a LaunchGroup, period: Time) -> Self {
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
        let endpoints = sta.endpoints.iter().map(|endpoint| (endpoint.terminal, endpoint)).collect();
        let launched = arrivals.starts.iter().filter(|start| launch.edges.contains(&start.clock));
        let latest_clock = launched.map(|start| start.latency).max().unwrap_or_default();
        OwnChecks { timer, sta, launch, period, at_pin, plain_origins, endpoints, latest_clock }
    }

    /// The pin's deadline, if each of `edges` is checked from every start that may be trusted.
    pub fn deadline(&self, pin: PinId, edges: &[Edge]) -> Option<Deadline> {
        let arrivals = &self.sta.arrivals;
        let checks = self.checks_at(pin);
        let starts_here = |check: &Check| {
            matches!(arrivals.starts[arrivals.events[check.event].start].entry, Entry::Load(_))
        };
        let is_longer = |check: &Check| self.launch.edges.contains(&check.launch) && !check.maskable;
        if self.timer.graph.cut_loads.contains(&Terminal::Pin(pin))
            || checks.iter().any(|check| starts_here(check) || is_longer(check))
        {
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
        let worst = |edge: Option<Edge>| {
            checks
                .clone()
                .filter(|check| edge.is_none_or(|edge| check.edge == edge))
                .map(net_circuit::offset)
                .max()
        };
        is_covered.then(|| Deadline {
            offset: Pair::from_fn(|edge| worst(Some(edge)).or(worst(None)).unwrap_or(-self.period)),
            cap: checks.clone().map(Check::lateness).max().unwrap_or(Time::NEVER),
        })
    }

    /// The deadline of a latch's `data`, which takes `delay` to the `enable` of a clock gate.
    pub fn through_latch(&self, data: PinId, delay: Time, enable: PinId) -> Option<Deadline> {
        let gating = self.checks_at(enable).iter().filter(|check| self.launch.edges.contains(&check.capture));
        let gating = gating.map(|check| net_circuit::offset(check) + check.required.relation).max()?;
        let offset = (delay + gating).max(self.setup_before_edge(data, CheckKind::Latch)?) - self.period;
        let events = self.sta.arrivals.on(self.timer.design.pins[data].net);
        let latest = events.map(|(_, event)| event.time).max().unwrap_or(Time::NEVER);
        let offset = offset + longest_wire(self.timer, data);
        self.checks_at(data)
            .iter()
            .all(|check| check.maskable)
            .then_some(Deadline { offset: Pair::both(offset), cap: latest + offset })
    }

    /// How late a reset can be at its pin, one period after a clock edge by which its root was released.
    pub fn untimed_release(&self, reset: AsyncReset) -> Time {
        let asserted = Level { net: self.timer.design.pins[reset.pin].net, value: reset.active };
        let path = resets::delay_from_root(self.timer, asserted) + longest_wire(self.timer, reset.pin);
        let recovery = self.setup_before_edge(reset.pin, CheckKind::Recovery).unwrap_or_default();
        self.latest_clock + path + recovery - self.period
    }

    /// How long before the clock's edge at its source a pin must have settled.
    fn setup_before_edge(&self, pin: PinId, kind: CheckKind) -> Option<Time> {
        let captures = self.endpoints.get(&Terminal::Pin(pin))?.captures.iter();
        let own = captures
            .filter(|capture| capture.kind == kind && self.launch.edges.contains(&capture.edge.clock));
        own.filter_map(|capture| {
            Some(capture.margin.max().finite()? + capture.edge.uncertainty - capture.edge.latency)
        })
        .max()
    }

    fn checks_at(&self, pin: PinId) -> &'a [Check] {
        self.at_pin.get(&pin).map_or(&[], |range| &self.sta.checks[range.clone()])
    }

    fn is_single_cycle(&self, check: &Check) -> bool {
        let edges = &self.launch.edges;
        check.maskable
            && check.effect.is_none()
            && edges.contains(&check.launch)
            && edges.contains(&check.capture)
    }
}

/// The delay from a pin's net to the pin, by either edge.
pub fn longest_wire(timer: &Timer, pin: PinId) -> Time {
    Pair::from_fn(|edge| timer.graph.wire(&timer.constraints, Terminal::Pin(pin), PathKind::Data, LATE, edge))
        .max()
}
