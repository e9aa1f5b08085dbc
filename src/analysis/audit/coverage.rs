//! Which paths each exception governs.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::pair::{ByEdge, Edge, Pair};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, ExceptionId};
use crate::design::storage::Storage;
use crate::timing::Timer;
use crate::timing::checks::PathEnd;
use crate::timing::endpoints::{CheckKind, EndpointId};
use crate::timing::followed::{Followed, PathGraph, TaggedNet};
use crate::timing::starts::{Entry, Start};

/// STA in which no path is dropped, and each path end knows its exception.
pub struct Governed<'a> {
    timer: &'a Timer<'a>,
    paths: Followed<'a>,
    ends: FxHashMap<ExceptionId, Vec<PathEnd>>,
}

/// The paths of one exception.
#[derive(Default)]
pub struct Coverage {
    pub exception: Option<ExceptionId>,
    pub starts: FxHashSet<Terminal>,
    pub endpoints: BTreeSet<Terminal>,
    /// The endpoints of those that rest on the world outside.
    pub assumed: BTreeSet<Terminal>,
    /// Whether any starts or ends at a port, or crosses clocks.
    pub leaves_its_clock: bool,
    /// The others, which are between registers of one clock.
    pub paths: PathGraph,
    pub inner: Vec<InnerEnd>,
}

/// Where some paths between registers of one clock end.
pub struct InnerEnd {
    pub terminal: Terminal,
    pub launch: ClockEdge,
    pub capture: ClockEdge,
    pub edge: Edge,
    /// Its node among the paths, and the latest arrival there.
    pub node: usize,
    pub arrival: Time,
}

/// What reaches a place.
#[derive(Clone, Copy)]
struct Reached {
    /// The latest arrival from a register, by edge.
    arrival: ByEdge<Time>,
    from_outside: bool,
}

impl<'a> Governed<'a> {
    pub fn new(timer: &'a Timer, paths: Followed<'a>) -> Self {
        let mut ends: FxHashMap<ExceptionId, Vec<PathEnd>> = FxHashMap::default();
        for (exception, end) in paths.ends().filter_map(|end| Some((end.exception?, end))) {
            ends.entry(exception).or_default().push(end);
        }
        Governed { timer, paths, ends }
    }

    pub fn endpoint_count(&self, exception: ExceptionId) -> usize {
        self.ends
            .get(&exception)
            .into_iter()
            .flatten()
            .map(|end| end.endpoint)
            .collect::<FxHashSet<_>>()
            .len()
    }

    pub fn coverage(&mut self, exception: ExceptionId) -> Coverage {
        let ends = self.ends.get(&exception).cloned().unwrap_or_default();
        let (paths, nodes) = self.paths.graph(&ends, Start::is_register);
        let places = self.paths.places_before(&ends);
        let numbers: FxHashMap<TaggedNet, usize> = places.iter().copied().zip(0..).collect();
        let mut coverage = Coverage { exception: Some(exception), paths, ..Coverage::default() };
        let mut reached = Vec::with_capacity(places.len());
        for &place in &places {
            let here = self.visit(place, &numbers, &reached, &mut coverage);
            reached.push(here);
        }
        for (end, node) in ends.into_iter().zip(nodes) {
            self.classify(end, node, reached[node], &mut coverage);
        }
        coverage
    }

    /// What reaches a place. Its starts are added to the coverage.
    fn visit(
        &self,
        place: TaggedNet,
        numbers: &FxHashMap<TaggedNet, usize>,
        known: &[Reached],
        coverage: &mut Coverage,
    ) -> Reached {
        let arrivals = &self.paths.sta.arrivals;
        // The ways round a knot are not listed, so nothing behind one can be proved.
        let from_outside = self.timer.graph.knot_of(place.net).is_some();
        let mut here = Reached { arrival: Pair::both(Time::NEVER), from_outside };
        for way in self.paths.ways_to(place) {
            let arrival = match way.before.zip(self.paths.place_before(way)) {
                Some(((_, event), before)) => {
                    let from = numbers[&before];
                    let event = &arrivals.events[event];
                    here.from_outside |= known[from].from_outside;
                    known[from].arrival[event.edge] + (way.time - event.time)
                }
                None => {
                    let start = &arrivals.starts[way.start];
                    coverage.starts.insert(start.terminal);
                    here.from_outside |= !start.is_register();
                    if start.is_register() { way.time } else { Time::NEVER }
                }
            };
            here.arrival[way.edge] = here.arrival[way.edge].max(arrival);
        }
        here
    }

    fn classify(&self, end: PathEnd, node: usize, reached: Reached, coverage: &mut Coverage) {
        let terminal = self.paths.sta.endpoints[end.endpoint].terminal;
        let event = &self.paths.sta.arrivals.events[end.event];
        let launch = self.paths.sta.arrivals.tags.tag(event.tag).clock;
        let clocks = launch.zip(end.capture).filter(|(launch, capture)| launch.clock == capture.clock);
        let start = &self.paths.sta.arrivals.starts[event.start];
        let starts_here = matches!(start.entry, Entry::Load(_));
        coverage.starts.extend(starts_here.then_some(start.terminal));
        let leaves =
            starts_here || reached.from_outside || clocks.is_none() || matches!(terminal, Terminal::Port(_));
        let is_auditable = self.is_auditable(end.endpoint);
        coverage.endpoints.insert(terminal);
        coverage.leaves_its_clock |= leaves;
        if leaves || !is_auditable {
            coverage.assumed.insert(terminal);
        }
        if let Some(((launch, capture), arrival)) =
            clocks.zip(reached.arrival[event.edge].finite()).filter(|_| is_auditable)
        {
            coverage.inner.push(InnerEnd { terminal, launch, capture, edge: event.edge, node, arrival });
        }
    }

    /// Whether an endpoint is a flip-flop's or a clock gate's, and not a port's, a latch's or a macro's.
    fn is_auditable(&self, endpoint: EndpointId) -> bool {
        let design = self.timer.design;
        let endpoint = &self.paths.sta.endpoints[endpoint];
        let Terminal::Pin(pin) = endpoint.terminal else { return false };
        let cell = design.cell(design.pins[pin].instance);
        cell.clock_gate.is_some()
            || cell.storage.iter().any(|bit| matches!(bit, Storage::FlipFlop(_)))
            || endpoint.captures.iter().all(|capture| capture.kind == CheckKind::ClockGating)
    }
}
