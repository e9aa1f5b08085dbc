//! Setup checks: each arrival at an endpoint against the time that it is required by.

use rustc_hash::FxHashMap;

use super::Timer;
use super::arrivals::{Arrivals, Event, EventId};
use super::endpoints::{Capture, CaptureEdge, CheckKind, Endpoint, EndpointId};
use super::exceptions::{Point, TagId};
use super::latches::Passing;
use super::waveforms;
use crate::base::index::{ids, index_type};
use crate::base::time::{LATE, Pair, Time};
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, Effect, Mode};

index_type!(CheckId);

/// The worst path of one tag and edge to one capturing edge. Times are since the launching edge.
#[derive(Clone, Debug)]
pub struct Check {
    pub endpoint: EndpointId,
    pub event: EventId,
    pub edge: bool,
    pub origin: TagId,
    pub launch: Option<ClockEdge>,
    pub capture: Option<ClockEdge>,
    pub effect: Option<Effect>,
    /// The wire delay from the endpoint's net to the endpoint.
    pub wire: Time,
    pub arrival: Time,
    pub required: Required,
    /// Whether the check ends before its launching clock launches again. Only then can one
    /// vector of values be said to hold, and to hide a path.
    pub maskable: bool,
}

/// The terms of a required time.
#[derive(Clone, Copy, Debug)]
pub struct Required {
    pub kind: CheckKind,
    /// From the launching to the capturing edge, or the maximum delay.
    pub relation: Time,
    pub latency: Time,
    pub uncertainty: Time,
    /// Common-path pessimism that is given back.
    pub credit: Time,
    pub margin: Time,
    /// The time that a latch takes from the next stage.
    pub borrowed: Time,
}

impl Required {
    pub fn time(&self) -> Time {
        self.relation + self.latency - self.uncertainty + self.credit - self.margin + self.borrowed
    }
}

impl Check {
    /// The opposite of slack. With no constraints it is the arrival plus setup.
    pub fn lateness(&self) -> Time {
        self.arrival - self.required.time()
    }
}

struct Checker<'a> {
    timer: &'a Timer<'a>,
    relations: FxHashMap<(ClockEdge, ClockEdge), Time>,
    passing: Passing,
}

impl Timer<'_> {
    /// The checks, in the order of their endpoints; the endpoints that nothing constrains; and the
    /// data that passes latches.
    pub(super) fn checks(
        &self,
        endpoints: &[Endpoint],
        arrivals: &mut Arrivals,
    ) -> (Vec<Check>, Vec<EndpointId>, Passing) {
        let (mut checks, mut unconstrained): (Vec<Check>, _) = (Vec::new(), Vec::new());
        let mut checker =
            Checker { timer: self, relations: FxHashMap::default(), passing: Passing::default() };
        for (id, endpoint) in ids(endpoints.len()).zip(endpoints) {
            let events: Vec<(EventId, Event)> =
                arrivals.on(self.design.net(endpoint.terminal)).map(|(id, event)| (id, *event)).collect();
            let mut covered = events.is_empty();
            for capture in &endpoint.captures {
                let mut last = None;
                for (event_id, event) in
                    events.iter().filter(|(_, event)| !capture.margin[event.edge].is_never())
                {
                    let tag = arrivals.tags.pass(event.tag, Point::Terminal(endpoint.terminal), event.edge);
                    let effect = tag.map_or(Some(Effect::False), |tag| {
                        arrivals.tags.effect(tag, endpoint.terminal, event.edge, capture.edge.clock)
                    });
                    let launch = arrivals.tags.tag(event.tag).clock;
                    let unrelated = launch
                        .zip(capture.edge.clock)
                        .is_some_and(|(a, b)| self.constraints.unrelated.contains(&(a.clock, b.clock)));
                    if effect == Some(Effect::False) {
                        covered = true;
                        continue;
                    }
                    let wire = self.graph.wire(&self.constraints, endpoint.terminal, LATE, event.edge, false);
                    let arrival = event.time + wire;
                    // Data from an unrelated clock has no check, but it still passes an open latch.
                    let required =
                        checker.required(arrivals, event, arrival, (endpoint.terminal, capture), effect);
                    covered |= unrelated || required.is_some();
                    // As in OpenSTA, a maximum delay to an output holds across clock groups.
                    let is_limited =
                        capture.kind == CheckKind::Output && matches!(effect, Some(Effect::MaxDelay { .. }));
                    let Some((required, clock, maskable)) = required.filter(|_| !unrelated || is_limited)
                    else {
                        continue;
                    };
                    let origin = arrivals.tags.origin(event.tag);
                    let check = Check {
                        endpoint: id,
                        event: *event_id,
                        edge: event.edge,
                        origin,
                        launch,
                        capture: clock,
                        effect,
                        wire,
                        arrival,
                        required,
                        maskable,
                    };
                    // Events that differ only in their clock branch are one check.
                    match checks.last_mut().filter(|_| last == Some((event.tag, event.edge))) {
                        Some(rival) if rival.lateness() >= check.lateness() => {}
                        Some(rival) => *rival = check,
                        None => checks.push(check),
                    }
                    last = Some((event.tag, event.edge));
                }
            }
            unconstrained.extend((!covered).then_some(id));
        }
        (checks, unconstrained, checker.passing)
    }
}

impl Checker<'_> {
    /// The required time, the edge that it is measured from, and whether the check is maskable.
    /// At a latch, it also records when the data passes.
    fn required(
        &mut self,
        arrivals: &Arrivals,
        event: &Event,
        arrival: Time,
        (end, capture): (Terminal, &Capture),
        effect: Option<Effect>,
    ) -> Option<(Required, Option<ClockEdge>, bool)> {
        let (timer, constraints) = (self.timer, &self.timer.constraints);
        let tag = arrivals.tags.tag(event.tag);
        let at = |edge: CaptureEdge, relation: Time, margin: Time| {
            let between =
                tag.clock.zip(edge.clock).and_then(|pair| constraints.uncertainty.get(&pair).copied());
            let uncertainty = between
                .or(edge.clock.map(|edge| constraints.clocks[edge.clock].uncertainty))
                .unwrap_or_default();
            let credit = arrivals
                .launch(event)
                .zip(edge.arrival)
                .map_or(Time::ZERO, |(a, b)| timer.clocks.credit(constraints, a, b));
            Required {
                kind: capture.kind,
                relation,
                latency: edge.latency,
                uncertainty,
                credit,
                margin,
                borrowed: Time::ZERO,
            }
        };
        let margin = capture.margin[event.edge];
        let within_cycle = |relation: Time| {
            tag.clock.is_some_and(|launch| relation <= constraints.clocks[launch.clock].period)
        };
        if constraints.mode == Mode::Free {
            return Some((at(capture.edge, Time::ZERO, margin), None, true));
        }
        if let Some(Effect::MaxDelay { delay, ignore_latency }) = effect {
            let mut required = at(capture.edge, delay, margin);
            if ignore_latency {
                (required.latency, required.credit) = (tag.latency, Time::ZERO);
            }
            // At an output OpenSTA leaves out the clock's latency, and 2.0 also its uncertainty.
            if capture.kind == CheckKind::Output && !ignore_latency {
                required.latency = required.latency.min(Time::ZERO);
            }
            return Some((required, capture.edge.clock, within_cycle(delay)));
        }
        let closing = capture.edge.clock?;
        let Some(launch) = tag.clock else {
            // An unclocked path to an output starts at 0 and has a cycle, as in OpenSTA 2.0.
            let relation = constraints.clocks[closing.clock].period + constraints.edge_time(closing);
            return (capture.kind == CheckKind::Output)
                .then(|| (at(capture.edge, relation, margin), Some(closing), false));
        };
        let mut relation = *self
            .relations
            .entry((launch, closing))
            .or_insert_with(|| waveforms::relation(constraints, launch, closing));
        if let Some(Effect::Multicycle { cycles, of_launch }) = effect {
            let period = constraints.clocks[if of_launch { launch } else { closing }.clock].period;
            relation = relation + Time(period.0 * i64::from(cycles - 1));
        }
        let (last, maskable) =
            (at(capture.edge, relation, margin), effect.is_none() && within_cycle(relation));
        let Some((opening, opens)) = capture.opening.and_then(|opening| Some((opening, opening.clock?)))
        else {
            return Some((last, Some(closing), maskable));
        };
        // An open latch lets late data through, up to its setup time before it closes.
        let width = (constraints.edge_time(closing) - constraints.edge_time(opens))
            .0
            .rem_euclid(constraints.clocks[closing.clock].period.0);
        let open = at(opening, relation - Time(width), Time::ZERO);
        // OpenSTA closes it by the opening edge's uncertainty. The check takes the larger of the two.
        let closes = Required { uncertainty: open.uncertainty, ..last }.time();
        let passes = arrival.min(closes) - open.relation;
        let known = &mut self.passing.entry((end, opens)).or_insert(Pair::both(Time::NEVER))[event.edge];
        *known = passes.max(*known);
        let borrowed = arrival.max(open.time()).min(closes.min(last.time())) - open.time();
        Some((Required { borrowed, ..open }, Some(opens), maskable))
    }
}
