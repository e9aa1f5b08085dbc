//! Setup checks: each arrival at an endpoint against the time that it is required by.

use rustc_hash::FxHashMap;

use super::Timer;
use super::arrivals::{Arrivals, EventId};
use super::endpoints::{Capture, Endpoint, EndpointId};
use super::exceptions::{Point, TagId};
use super::latches::Passing;
pub use super::required::Required;
use super::required::{Checker, PathEnd, Requirement};
use super::untimed::Reason;
use crate::base::index::{ids, index_type};
use crate::base::time::{LATE, Time};
use crate::design::constraints::{ClockEdge, Effect, ExceptionId};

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
    /// The exception that governs the path, and its effect.
    #[allow(dead_code)]
    pub exception: Option<ExceptionId>,
    pub effect: Option<Effect>,
    /// The wire delay from the endpoint's net to the endpoint.
    pub wire: Time,
    pub arrival: Time,
    pub required: Required,
    /// Whether the check ends before its launching clock launches again. Only then can one
    /// vector of values be said to hold, and to hide a path.
    pub maskable: bool,
}

impl Check {
    /// The opposite of slack. With no constraints it is the arrival plus setup.
    pub fn lateness(&self) -> Time {
        self.arrival - self.required.time()
    }
}

/// A path that reaches an endpoint, and is not checked because the constraints say so.
#[derive(Clone, Copy, Debug)]
#[allow(dead_code)]
pub struct Waived {
    pub endpoint: EndpointId,
    pub event: EventId,
    pub capture: Option<ClockEdge>,
    /// [`Reason::FalsePath`] or [`Reason::UnrelatedClocks`].
    pub reason: Reason,
    /// The exception that governs the path.
    pub exception: Option<ExceptionId>,
}

/// What became of every path end, in the order of the endpoints.
#[derive(Default)]
pub(super) struct PathEnds {
    pub checks: Vec<Check>,
    pub waived: Vec<Waived>,
    /// For each endpoint, the first in their order of the reasons for which a path had no check.
    pub reasons: FxHashMap<EndpointId, Reason>,
    pub passing: Passing,
}

impl Timer<'_> {
    pub(super) fn checks(&self, endpoints: &[Endpoint], arrivals: &mut Arrivals) -> PathEnds {
        let mut visitor =
            Visitor { timer: self, arrivals, checker: Checker::new(self), found: PathEnds::default() };
        for (id, endpoint) in ids(endpoints.len()).zip(endpoints) {
            endpoint.captures.iter().for_each(|capture| visitor.capture(id, endpoint, capture));
        }
        PathEnds { passing: visitor.checker.passing, ..visitor.found }
    }
}

/// Visits each arrival at each endpoint.
struct Visitor<'a> {
    timer: &'a Timer<'a>,
    arrivals: &'a mut Arrivals,
    checker: Checker<'a>,
    found: PathEnds,
}

impl Visitor<'_> {
    fn capture(&mut self, id: EndpointId, endpoint: &Endpoint, capture: &Capture) {
        let first = self.found.checks.len();
        for event in self.arrivals.ids_on(self.timer.design.net(endpoint.terminal)) {
            if capture.margin[self.arrivals.events[event].edge].is_never() {
                continue;
            }
            if let Some(check) = self.path_end(id, endpoint, capture, event) {
                self.keep_worst(first, check);
            }
        }
    }

    /// The path's check. If it has none, the reason is recorded.
    fn path_end(
        &mut self,
        id: EndpointId,
        endpoint: &Endpoint,
        capture: &Capture,
        event_id: EventId,
    ) -> Option<Check> {
        let terminal = endpoint.terminal;
        let event = self.arrivals.events[event_id];
        let tags = &mut self.arrivals.tags;
        let Some(last) = tags.pass(event.tag, Point::Terminal(terminal), event.edge) else {
            self.note(id, Reason::FalsePath);
            return None;
        };
        let exception = tags.governing(last, terminal, event.edge, capture.edge.clock);
        let tags = &self.arrivals.tags;
        let wire = self.timer.graph.wire(&self.timer.constraints, terminal, LATE, event.edge, false);
        let end = PathEnd {
            terminal,
            capture,
            edge: event.edge,
            arrival: event.time + wire,
            launch: tags.tag(event.tag).clock,
            launch_latency: tags.tag(event.tag).latency,
            launch_arrival: self.arrivals.launch(&event),
            effect: exception.map(|id| tags.exception(id).effect),
        };
        match self.checker.requirement(&end) {
            Requirement::Timed { required, capture, maskable } => Some(Check {
                endpoint: id,
                event: event_id,
                edge: event.edge,
                origin: tags.origin(event.tag),
                launch: end.launch,
                capture,
                exception,
                effect: end.effect,
                wire,
                arrival: end.arrival,
                required,
                maskable,
            }),
            Requirement::Untimed(reason) => {
                if reason.is_exception() {
                    let capture = capture.edge.clock;
                    self.found.waived.push(Waived {
                        endpoint: id,
                        event: event_id,
                        capture,
                        reason,
                        exception,
                    });
                }
                self.note(id, reason);
                None
            }
        }
    }

    fn note(&mut self, id: EndpointId, reason: Reason) {
        let known = self.found.reasons.entry(id).or_insert(reason);
        *known = reason.min(*known);
    }

    /// Events that differ only in their clock branch are one check. Those of this capture start at `first`.
    fn keep_worst(&mut self, first: usize, check: Check) {
        let kind = |check: &Check| (self.arrivals.events[check.event].tag, check.edge);
        match self.found.checks[first..].last_mut().filter(|rival| kind(rival) == kind(&check)) {
            Some(rival) if rival.lateness() >= check.lateness() => {}
            Some(rival) => *rival = check,
            None => self.found.checks.push(check),
        }
    }
}
