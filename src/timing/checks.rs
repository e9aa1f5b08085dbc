//! Setup checks: each arrival at an endpoint against the time that it is required by.

use rustc_hash::FxHashMap;

use super::Timer;
use super::arrivals::{Arrivals, Event, EventId};
use super::clocks::Branch;
use super::endpoints::{Capture, CheckKind, Endpoint, EndpointId};
use super::exceptions::{Point, TagId};
use super::latches::Borrowing;
use super::reason::Reason;
pub use super::required::Required;
use super::required::{self, Checker, Requirement};
use super::starts::{Entry, StartKind};
use crate::base::index::{ids, index_type};
use crate::base::pair::{Edge, LATE};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, Effect, ExceptionId, PathKind};

index_type!(CheckId);

/// The worst path of one tag and edge to one capturing edge. Times are since the launching edge.
#[derive(Clone, Debug)]
pub struct Check {
    pub endpoint: EndpointId,
    pub event: EventId,
    pub edge: Edge,
    pub origin: TagId,
    pub launch: Option<ClockEdge>,
    pub capture: Option<ClockEdge>,
    /// The exception that governs the path, and its effect.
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

/// The paths with one tag and edge, at an endpoint and against one capturing edge.
#[derive(Clone, Copy, Debug)]
pub struct PathEnd {
    pub endpoint: EndpointId,
    pub event: EventId,
    pub capture: Option<ClockEdge>,
    pub exception: Option<ExceptionId>,
}

impl From<&Check> for PathEnd {
    fn from(&Check { endpoint, event, capture, exception, .. }: &Check) -> Self {
        PathEnd { endpoint, event, capture, exception }
    }
}

/// What became of every path end, in the order of the endpoints.
#[derive(Default)]
pub(super) struct PathEnds {
    pub checks: Vec<Check>,
    /// The paths that are not checked because the constraints say so.
    pub waived: Vec<PathEnd>,
    /// For each endpoint, the first in their order of the reasons for which a path had no check.
    pub reasons: FxHashMap<EndpointId, Reason>,
    pub borrowing: Borrowing,
}

impl Timer<'_> {
    /// `saturated` is empty, or says for each net whether its data passes a latch as late as it can.
    pub(super) fn checks(
        &self,
        endpoints: &[Endpoint],
        arrivals: &mut Arrivals,
        saturated: &[bool],
    ) -> PathEnds {
        let mut visitor = Visitor {
            timer: self,
            arrivals,
            checker: Checker::new(self, saturated),
            treats_clocks_as_data: self.constraints.derates.treat_clocks_as_data(),
            is_behind_knot: self.nets_behind_knots(),
            found: PathEnds::default(),
        };
        for (id, endpoint) in ids(endpoints.len()).zip(endpoints) {
            visitor.endpoint(id, endpoint);
        }
        PathEnds { borrowing: visitor.checker.borrowing, ..visitor.found }
    }

    fn nets_behind_knots(&self) -> Option<Vec<bool>> {
        let knots = &self.graph.knots;
        (!knots.is_empty())
            .then(|| self.graph.reached(self.design, knots.iter().flat_map(|knot| &knot.nets).copied()))
    }

    /// The exception that governs an event at an endpoint, against a capturing edge.
    pub fn exception_at(
        &self,
        arrivals: &mut Arrivals,
        id: EventId,
        end: Terminal,
        capture: Option<ClockEdge>,
    ) -> Option<ExceptionId> {
        let tag = self.last_tag(arrivals, id, end)?;
        arrivals.tags.governing(&self.constraints, tag, end, arrivals.events[id].edge, capture)
    }

    /// An event's tag once it has come from its net to an endpoint.
    fn last_tag(&self, arrivals: &mut Arrivals, id: EventId, end: Terminal) -> Option<TagId> {
        let event = arrivals.events[id];
        match is_wired(self, arrivals, &event, end) {
            true => arrivals.tags.pass(event.tag, Point::Terminal(end), event.edge),
            false => Some(event.tag),
        }
    }
}

/// Whether an event has a wire to pass before it is at `end`.
fn is_wired(timer: &Timer, arrivals: &Arrivals, event: &Event, end: Terminal) -> bool {
    let start = &arrivals.starts[event.start];
    timer.design.reads(end) && !(start.entry == Entry::Load(end) && start.terminal == end)
}

/// Visits each arrival at each endpoint.
struct Visitor<'a> {
    timer: &'a Timer<'a>,
    arrivals: &'a mut Arrivals,
    checker: Checker<'a>,
    treats_clocks_as_data: bool,
    is_behind_knot: Option<Vec<bool>>,
    found: PathEnds,
}

/// An event at an endpoint.
struct Arrived {
    endpoint: EndpointId,
    terminal: Terminal,
    id: EventId,
    event: Event,
    /// Its tag at the endpoint itself.
    tag: TagId,
    wire: Time,
}

impl Visitor<'_> {
    fn endpoint(&mut self, id: EndpointId, endpoint: &Endpoint) {
        if endpoint.captures.is_empty() || self.timer.is_constant(endpoint.terminal) {
            return;
        }
        let events = self.timer.events_at(self.arrivals, endpoint.terminal);
        let paths: Vec<Arrived> =
            events.into_iter().filter_map(|event| self.arrive(id, endpoint.terminal, event)).collect();
        for capture in &endpoint.captures {
            let first = self.found.checks.len();
            for path in paths.iter().filter(|path| !capture.margin[path.event.edge].is_never()) {
                if let Some(check) = self.check(path, capture) {
                    self.keep_worst(first, check);
                }
            }
        }
    }

    fn arrive(&mut self, endpoint: EndpointId, terminal: Terminal, id: EventId) -> Option<Arrived> {
        let Some(tag) = self.timer.last_tag(self.arrivals, id, terminal) else {
            self.note(endpoint, Reason::FalsePath);
            return None;
        };
        let event = self.arrivals.events[id];
        let kind = self.arrivals.tags.tag(tag).kind;
        let wire = match is_wired(self.timer, self.arrivals, &event, terminal) {
            true => self.timer.graph.wire(&self.timer.constraints, terminal, kind, LATE, event.edge),
            false => Time::ZERO,
        };
        Some(Arrived { endpoint, terminal, id, event, tag, wire })
    }

    /// The path's check against one capture. If it has none, the reason is recorded.
    fn check(&mut self, path: &Arrived, capture: &Capture) -> Option<Check> {
        let tags = &self.arrivals.tags;
        let tag = tags.tag(path.tag);
        let exception = self.governing(path, capture);
        let end = required::PathEnd {
            terminal: path.terminal,
            capture,
            edge: path.event.edge,
            arrival: path.event.time + path.wire,
            launch: tag.clock,
            ignored_latency: tag.latency,
            branch: self.branch(path),
            effect: exception.map(|id| tags.effect(id)),
            path_margin: tags.path_margin(path.tag, path.terminal, path.event.edge, capture.edge.clock),
        };
        if let Some(opening) = capture.opening {
            let exception = self.against(path, Some(opening.clock.source));
            self.checker
                .let_through(&required::PathEnd { effect: exception.map(|id| tags.effect(id)), ..end });
        }
        // A clock is not the enable of another.
        let is_limited = matches!(end.effect, Some(Effect::MaxDelay { .. }));
        let requirement = match capture.kind {
            CheckKind::ClockGating if !is_limited && self.is_clock(path) => {
                Requirement::Untimed(Reason::NoPath)
            }
            _ => self.checker.requirement(&end),
        };
        match requirement {
            Requirement::Timed { required, capture, maskable } => Some(Check {
                endpoint: path.endpoint,
                event: path.id,
                edge: end.edge,
                origin: tags.origin(path.tag),
                launch: end.launch,
                capture,
                exception,
                effect: end.effect,
                wire: path.wire,
                arrival: end.arrival,
                required,
                maskable: maskable && self.is_modelled(path, required.kind),
            }),
            Requirement::Untimed(reason) => {
                let waived = PathEnd {
                    endpoint: path.endpoint,
                    event: path.id,
                    capture: capture.edge.clock,
                    exception,
                };
                self.found.waived.extend(reason.is_exception().then_some(waived));
                self.note(path.endpoint, reason);
                None
            }
        }
    }

    /// Where there is no check of the library's or output delay, OpenSTA looks for a maximum delay
    /// without regard to the capturing clock.
    fn governing(&self, path: &Arrived, capture: &Capture) -> Option<ExceptionId> {
        let is_inferred = matches!(capture.kind, CheckKind::ClockGating | CheckKind::Data);
        let limit = is_inferred.then(|| self.against(path, None)).flatten();
        limit
            .filter(|&id| matches!(self.arrivals.tags.effect(id), Effect::MaxDelay { .. }))
            .or_else(|| self.against(path, capture.edge.clock))
    }

    fn against(&self, path: &Arrived, capture: Option<ClockEdge>) -> Option<ExceptionId> {
        self.arrivals.tags.governing(
            &self.timer.constraints,
            path.tag,
            path.terminal,
            path.event.edge,
            capture,
        )
    }

    /// Whether the path is a clock's, and `set_sense` has not ended that.
    fn is_clock(&self, path: &Arrived) -> bool {
        let tag = self.arrivals.tags.tag(path.tag);
        tag.kind == PathKind::Clock
            && self.timer.clocks_at(path.terminal).any(|clock| Some(clock.source) == tag.clock)
    }

    /// The clock path that the launch has. A clock that is used as data is its own.
    fn branch(&self, path: &Arrived) -> Option<Branch> {
        let tag = self.arrivals.tags.tag(path.tag);
        if tag.kind == PathKind::Data {
            return self.arrivals.branch(&path.event);
        }
        let this_path = (tag.clock, path.event.edge, path.event.time + path.wire);
        let mut clocks = self.timer.clocks_at(path.terminal);
        clocks.find(|clock| (Some(clock.source), clock.edge, clock.real_delay[LATE]) == this_path)?.branch
    }

    /// Whether the graph's arcs and data delays alone give the path.
    fn is_modelled(&self, path: &Arrived, kind: CheckKind) -> bool {
        let start = &self.arrivals.starts[path.event.start];
        !matches!(start.entry, Entry::Load(_))
            && !self.is_behind_knot.as_ref().is_some_and(|nets| nets[self.timer.design.net(path.terminal)])
            && !matches!(kind, CheckKind::Data | CheckKind::DeadEnd)
            && (start.kind != StartKind::Clock || self.treats_clocks_as_data)
    }

    fn note(&mut self, id: EndpointId, reason: Reason) {
        let known = self.found.reasons.entry(id).or_insert(reason);
        *known = reason.min(*known);
    }

    /// Events that differ only in their clock branch are one check. Those of this capture start at `first`.
    fn keep_worst(&mut self, first: usize, check: Check) {
        let kind = |check: &Check| (self.arrivals.events[check.event].tag, check.edge, check.maskable);
        match self.found.checks[first..].last_mut().filter(|rival| kind(rival) == kind(&check)) {
            Some(rival) if rival.lateness() >= check.lateness() => {}
            Some(rival) => *rival = check,
            None => self.found.checks.push(check),
        }
    }
}
