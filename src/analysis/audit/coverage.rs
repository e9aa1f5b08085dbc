//! Which paths each exception governs, found by following STA's tags back from the endpoints.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::{Pair, Time};
use crate::design::constraints::{ClockEdge, ExceptionId};
use crate::design::storage::Storage;
use crate::design::{NetId, Terminal};
use crate::primitives::sequential::{PathGraph, PathNode, Way};
use crate::timing::arrivals::{Event, EventId};
use crate::timing::endpoints::{CheckKind, EndpointId};
use crate::timing::exceptions::{FalsePaths, TagId};
use crate::timing::starts::{Entry, StartKind};
use crate::timing::{Sta, Timer};

/// STA in which no path is dropped, and each path end knows its exception.
pub struct Governed<'a> {
    timer: &'a Timer<'a>,
    sta: Sta,
    ends: FxHashMap<ExceptionId, Vec<PathEnd>>,
    /// Every way onto each net that has been asked about.
    ways: FxHashMap<NetId, Vec<Event>>,
}

#[derive(Clone, Copy)]
struct PathEnd {
    endpoint: EndpointId,
    event: EventId,
    capture: Option<ClockEdge>,
}

/// A net, as the paths with one tag reach it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    net: NetId,
    tag: TagId,
}

/// The paths of one exception.
#[derive(Default)]
pub struct Coverage {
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
    pub edge: bool,
    /// Its node among the paths, and the latest arrival there.
    pub node: usize,
    pub arrival: Time,
}

/// What reaches a place.
#[derive(Clone, Copy)]
struct Reached {
    /// The latest arrival from a register, by edge.
    arrival: Pair<Time>,
    from_outside: bool,
}

impl<'a> Governed<'a> {
    pub fn new(timer: &'a Timer, stop: &Stop) -> Result<Self> {
        let sta = timer.analyse_until(&timer.constraints.exceptions, FalsePaths::Followed, stop)?;
        let mut ends: FxHashMap<ExceptionId, Vec<PathEnd>> = FxHashMap::default();
        let mut add = |exception: Option<ExceptionId>, endpoint, event, capture| {
            exception
                .into_iter()
                .for_each(|id| ends.entry(id).or_default().push(PathEnd { endpoint, event, capture }));
        };
        sta.checks.iter().for_each(|check| add(check.exception, check.endpoint, check.event, check.capture));
        sta.waived
            .iter()
            .for_each(|waived| add(waived.exception, waived.endpoint, waived.event, waived.capture));
        Ok(Governed { timer, sta, ends, ways: FxHashMap::default() })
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
        let ends = self.ends.remove(&exception).unwrap_or_default();
        let places = self.places_before(&ends);
        let numbers: FxHashMap<Place, usize> = places.iter().copied().zip(0..).collect();
        let mut coverage = Coverage::default();
        let mut reached = Vec::with_capacity(places.len());
        for &place in &places {
            let here = self.visit(place, &numbers, &reached, &mut coverage);
            reached.push(here);
        }
        for end in ends {
            let node = numbers[&self.place_of(end)];
            self.classify(end, node, reached[node], &mut coverage);
        }
        coverage
    }

    fn place_of(&self, end: PathEnd) -> Place {
        let net = self.timer.design.net(self.sta.endpoints[end.endpoint].terminal);
        Place { net, tag: self.sta.arrivals.events[end.event].tag }
    }

    /// The place that a way comes from, unless it is a start.
    fn place_before(&self, way: &Event) -> Option<Place> {
        let (arc, event) = way.before?;
        let net = self.timer.design.pins[self.timer.graph.arcs[arc].from].net;
        Some(Place { net, tag: self.sta.arrivals.events[event].tag })
    }

    fn ways_to(&self, place: Place) -> impl Iterator<Item = &Event> {
        self.ways[&place.net].iter().filter(move |way| way.tag == place.tag)
    }

    /// Every place on a path to one of the ends, in topological order.
    fn places_before(&mut self, ends: &[PathEnd]) -> Vec<Place> {
        let mut waiting: Vec<Place> = ends.iter().map(|&end| self.place_of(end)).collect();
        let mut seen = FxHashSet::default();
        while let Some(place) = waiting.pop() {
            if seen.insert(place) {
                self.ways
                    .entry(place.net)
                    .or_insert_with(|| self.timer.ways_onto(place.net, &mut self.sta.arrivals));
                waiting.extend(self.ways_to(place).filter_map(|way| self.place_before(way)));
            }
        }
        let mut places: Vec<Place> = seen.into_iter().collect();
        places.sort_unstable_by_key(|place| (self.timer.graph.rank[place.net], place.tag));
        places
    }

    /// Adds a place's node, with the ways that come from registers.
    fn visit(
        &self,
        place: Place,
        numbers: &FxHashMap<Place, usize>,
        known: &[Reached],
        coverage: &mut Coverage,
    ) -> Reached {
        let arrivals = &self.sta.arrivals;
        let mut node = PathNode { net: place.net, is_start: false, ways: Vec::new() };
        // The ways round a knot are not listed, so nothing behind one can be proved.
        let from_outside = self.timer.graph.knot_of(place.net).is_some();
        let mut here = Reached { arrival: Pair::both(Time::NEVER), from_outside };
        for way in self.ways_to(place) {
            let arrival = match way.before.zip(self.place_before(way)) {
                Some(((arc, event), before)) => {
                    let from = numbers[&before];
                    let event = &arrivals.events[event];
                    here.from_outside |= known[from].from_outside;
                    node.ways.push(Way { from, arc });
                    known[from].arrival[event.edge] + (way.time - event.time)
                }
                None => {
                    let start = &arrivals.starts[way.start];
                    let is_register = matches!(start.kind, StartKind::Register { .. });
                    coverage.starts.insert(start.terminal);
                    here.from_outside |= !is_register;
                    node.is_start |= is_register;
                    if is_register { way.time } else { Time::NEVER }
                }
            };
            here.arrival[way.edge] = here.arrival[way.edge].max(arrival);
        }
        node.ways.sort_unstable();
        node.ways.dedup();
        coverage.paths.nodes.push(node);
        here
    }

    fn classify(&self, end: PathEnd, node: usize, reached: Reached, coverage: &mut Coverage) {
        let terminal = self.sta.endpoints[end.endpoint].terminal;
        let event = &self.sta.arrivals.events[end.event];
        let launch = self.sta.arrivals.tags.tag(event.tag).clock;
        let clocks = launch.zip(end.capture).filter(|(launch, capture)| launch.clock == capture.clock);
        let start = &self.sta.arrivals.starts[event.start];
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
        let endpoint = &self.sta.endpoints[endpoint];
        let Terminal::Pin(pin) = endpoint.terminal else { return false };
        let cell = design.cell(design.pins[pin].instance);
        cell.clock_gate.is_some()
            || cell.storage.iter().any(|bit| matches!(bit, Storage::FlipFlop(_)))
            || endpoint.captures.iter().all(|capture| capture.kind == CheckKind::ClockGating)
    }
}
