//! The latest arrival on each net, for each edge and tag.

mod knots;

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::index::{Lists, ids, index_type, push};
use crate::base::limits;
use crate::base::pair::{ByEdge, EDGES, Edge, LATE, Pair, RISE};
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, PathKind};
use crate::design::{NetId, PinId, Terminal};
use crate::timing::Timer;
use crate::timing::clocks::Branch;
use crate::timing::exceptions::{Beginning, Point, TagId, Tags};
use crate::timing::graph::{Arc, ArcId};
use crate::timing::starts::{Entry, Start, StartId, StartKind};

index_type!(EventId);

/// Overlapping `-through` exceptions multiply the tags; past this many events the run is refused.
const MOST_EVENTS: usize = 100_000_000;

/// How often the limits are looked at.
const NETS_BETWEEN_LOOKS: usize = 64;

/// The latest edge of one kind on a net.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub tag: TagId,
    pub edge: Edge,
    pub time: Time,
    pub start: StartId,
    /// The arc and the event that it came by, unless it is at its start.
    pub before: Option<(ArcId, EventId)>,
}

/// Every start, and every event that follows from one.
pub struct Arrivals {
    pub starts: Vec<Start>,
    /// The tag of each start, by the data's edge. `None` where all its paths are false.
    pub origins: Vec<ByEdge<Option<TagId>>>,
    pub starts_on: Lists<StartId>,
    pub tags: Tags,
    pub events: Vec<Event>,
    on_net: Vec<Range<u32>>,
    /// The events of the starts that reach one load only.
    on_load: FxHashMap<Terminal, Vec<EventId>>,
}

impl Arrivals {
    /// The events on a net.
    pub fn on(&self, net: NetId) -> impl Iterator<Item = (EventId, &Event)> + Clone {
        self.on_net[net].clone().map(|index| (EventId(index), &self.events[EventId(index)]))
    }

    /// The clock path that launched an event, if it can earn credit.
    pub fn branch(&self, event: &Event) -> Option<Branch> {
        self.starts[event.start].branch.filter(|_| !self.tags.tag(event.tag).is_past_latch)
    }
}

impl Timer<'_> {
    pub(in crate::timing) fn arrivals(
        &self,
        starts: Vec<Start>,
        mut tags: Tags,
        stop: &Stop,
    ) -> Result<Arrivals> {
        let nets = self.design.nets.len();
        let origins =
            starts.iter().map(|start| ByEdge::from_fn(|edge| self.origin(start, edge, &mut tags))).collect();
        let on_nets = ids::<StartId>(starts.len()).filter(|&id| !matches!(starts[id].entry, Entry::Load(_)));
        let starts_on = Lists::group(nets, on_nets.map(|id| (starts[id].net, id)));
        let on_net = vec![0..0; nets];
        let mut arrivals = Arrivals {
            starts,
            origins,
            starts_on,
            tags,
            events: Vec::new(),
            on_net,
            on_load: FxHashMap::default(),
        };
        self.start_at_loads(&mut arrivals);
        let mut found = Vec::new();
        for (count, &net) in self.graph.order.iter().enumerate() {
            if let Some(halt) = (count % NETS_BETWEEN_LOOKS == 0).then(|| stop.cause()).flatten() {
                return Err(Error::new(match halt {
                    Halt::Interrupt => "the run was interrupted before it had any result; run it again",
                    _ => "STA still ran at the time limit; raise --time-limit",
                }));
            }
            match self.graph.knot_of(net) {
                Some(knot) if knot.nets[0] == net => self.untangle(knot, &mut arrivals),
                Some(_) => {}
                None => {
                    self.add_ways_onto(net, &mut arrivals, &mut found);
                    arrivals.on_net[net] = keep_latest(&mut arrivals, &mut found);
                }
            }
            if arrivals.events.len() > MOST_EVENTS {
                return Err(Error::new(
                    "the -through exceptions overlap in too many ways to follow; use fewer, or give them a -from",
                ));
            }
        }
        self.refuse_overflow(&arrivals)?;
        Ok(arrivals)
    }

    /// Adds an event that starts at its endpoint. No net lists it or its start, so it changes no other path.
    pub fn lone_event(
        &self,
        arrivals: &mut Arrivals,
        end: Terminal,
        clock: Option<ClockEdge>,
        time: Time,
    ) -> EventId {
        let start = Start {
            terminal: end,
            net: self.design.net(end),
            kind: StartKind::Clock,
            entry: Entry::Load(end),
            clock,
            latency: Time::ZERO,
            ignored_latency: Time::ZERO,
            branch: None,
            time: Pair::both(Time::NEVER),
        };
        let start = push(&mut arrivals.starts, start);
        arrivals.origins.push(Pair::both(None));
        let tag = arrivals.tags.plain();
        push(&mut arrivals.events, Event { tag, edge: RISE, time, start, before: None })
    }

    /// The events that reach a terminal. An inout does not see its own input delay.
    pub(in crate::timing) fn events_at(&self, arrivals: &Arrivals, terminal: Terminal) -> Vec<EventId> {
        let is_own = |event: &Event| {
            let start = &arrivals.starts[event.start];
            event.before.is_none() && start.entry == Entry::Driver && start.terminal == terminal
        };
        let on_net =
            arrivals.on(self.design.net(terminal)).filter(|_| !self.graph.cut_loads.contains(&terminal));
        let on_net =
            on_net.filter(|(_, event)| !(is_own(event) && self.design.reads(terminal))).map(|(id, _)| id);
        on_net.chain(arrivals.on_load.get(&terminal).into_iter().flatten().copied()).collect()
    }

    /// The tag that a start gives an edge on its net, before any `-through`.
    fn origin(&self, start: &Start, edge: Edge, tags: &mut Tags) -> Option<TagId> {
        start.time[edge].finite()?;
        let first = (start.terminal, first_edge(start, edge));
        let pins: &[_] = match (start.kind, start.entry) {
            (StartKind::Register { .. }, Entry::Arc { arc, edge }) => {
                &[first, (Terminal::Pin(self.graph.arcs[arc].from), edge)]
            }
            _ => &[first],
        };
        tags.start(&Beginning {
            pins,
            clock: start.clock,
            kind: start.path_kind(),
            latency: start.ignored_latency,
        })
    }

    /// A start's event for one edge on its net, unless a false path has ended it.
    fn start_event(&self, id: StartId, edge: Edge, arrivals: &mut Arrivals) -> Option<Event> {
        let start = &arrivals.starts[id];
        let tags = &mut arrivals.tags;
        let mut tag = tags.leave(arrivals.origins[id][edge]?, start.terminal, first_edge(start, edge))?;
        if let Entry::Arc { arc, edge: input_edge } = start.entry {
            let arc = &self.graph.arcs[arc];
            if arc.role == Role::Transparent {
                tag = tags.leave_latch(tag, Terminal::Pin(arc.from), input_edge)?;
            } else if Terminal::Pin(arc.from) != start.terminal {
                tag = tags.pass(tag, pin_point(arc.from), input_edge)?;
            }
            tag = self.after_arc(tags, tag, arc, input_edge, edge)?;
        } else if let StartKind::Register { arc, .. } = start.kind {
            tag = tags.pass(tag, pin_point(self.graph.arcs[arc].to), edge)?;
        }
        Some(Event { tag, edge, time: start.time[edge], start: id, before: None })
    }

    fn start_at_loads(&self, arrivals: &mut Arrivals) {
        for id in ids::<StartId>(arrivals.starts.len()) {
            let Entry::Load(load) = arrivals.starts[id].entry else { continue };
            for edge in EDGES {
                let Some(event) = self.start_event(id, edge, arrivals) else { continue };
                arrivals.on_load.entry(load).or_default().push(push(&mut arrivals.events, event));
            }
        }
    }

    /// Every way in which a start or an event comes onto a net, also those that a later one beats.
    pub fn ways_onto(&self, net: NetId, arrivals: &mut Arrivals) -> Vec<Event> {
        let mut found = Vec::new();
        self.add_ways_onto(net, arrivals, &mut found);
        found
    }

    fn add_ways_onto(&self, net: NetId, arrivals: &mut Arrivals, found: &mut Vec<Event>) {
        self.add_starts(net, arrivals, found);
        for (id, arc) in self.graph.arcs_into(net, Role::Through) {
            let inputs = arrivals.on_net[self.design.pins[arc.from].net].clone().map(EventId);
            self.cross(id, inputs, arrivals, found);
        }
    }

    fn add_starts(&self, net: NetId, arrivals: &mut Arrivals, found: &mut Vec<Event>) {
        for index in 0..arrivals.starts_on.get(net).len() {
            let id = arrivals.starts_on.get(net)[index];
            found.extend(EDGES.into_iter().filter_map(|edge| self.start_event(id, edge, arrivals)));
        }
    }

    /// Takes events on an arc's input to its output.
    fn cross(
        &self,
        id: ArcId,
        inputs: impl Iterator<Item = EventId>,
        arrivals: &mut Arrivals,
        found: &mut Vec<Event>,
    ) {
        let arc = &self.graph.arcs[id];
        let data_delays = self.graph.data_delays(&self.constraints, arc);
        let is_load = self.design.cell_pin(arc.from).direction.is_input();
        let Arrivals { tags, events, .. } = arrivals;
        for before in inputs {
            let input = events[before];
            let tag =
                if is_load { tags.pass(input.tag, pin_point(arc.from), input.edge) } else { Some(input.tag) };
            let Some(tag) = tag else { continue };
            for edge in EDGES.into_iter().filter(|&edge| !data_delays[input.edge][edge].is_never()) {
                let Some(tag) = self.after_arc(tags, tag, arc, input.edge, edge) else { continue };
                let delays = match tags.tag(tag).kind {
                    PathKind::Clock => self.graph.delays(&self.constraints, arc, PathKind::Clock, LATE),
                    PathKind::Data => data_delays,
                };
                let time = input.time + delays[input.edge][edge];
                found.push(Event { tag, edge, time, start: input.start, before: Some((id, before)) });
            }
        }
    }

    /// The tag on an arc's output. A clock that the arc does not pass goes on as data.
    fn after_arc(&self, tags: &mut Tags, mut id: TagId, arc: &Arc, from: Edge, to: Edge) -> Option<TagId> {
        let tag = tags.tag(id);
        if let (PathKind::Clock, Some(edge)) = (tag.kind, tag.clock) {
            let passes = |pin: PinId, inverts: bool| {
                self.constraints
                    .clock_pins
                    .get(&Terminal::Pin(pin))
                    .is_none_or(|set| set.passes(edge.clock, inverts))
            };
            if !(arc.passes_clock && passes(arc.from, false) && passes(arc.to, from != to)) {
                id = tags.as_data(id)?;
            }
        }
        if arc.is_open_latch {
            id = tags.past_latch(id)?;
        }
        tags.pass(id, pin_point(arc.to), to)
    }

    fn refuse_overflow(&self, arrivals: &Arrivals) -> Result<()> {
        let longest = 2.0 * limits::DELAY;
        let Some(event) = arrivals.events.iter().find(|event| event.time.units().abs() > longest) else {
            return Ok(());
        };
        let start = self.design.terminal_name(arrivals.starts[event.start].terminal);
        let message = format!(
            "a path from {start} is longer than {longest:e}, which would overflow clingo's 32-bit integers; use a larger unit for the delays"
        );
        Err(Error::in_file(&self.design.file, message))
    }
}

fn pin_point(pin: PinId) -> Point {
    Point::Terminal(Terminal::Pin(pin))
}

/// The edge at a start's own terminal that makes `edge` on its net.
fn first_edge(start: &Start, edge: Edge) -> Edge {
    match (start.kind, start.entry) {
        (StartKind::Register { clock_edge, .. }, _) => clock_edge,
        (_, Entry::Arc { edge, .. }) => edge,
        _ => edge,
    }
}

/// Keeps the latest event of each tag and edge, and with it any from another clock branch that
/// common-path credit could still make the worst. Returns where they are among the events.
fn keep_latest(arrivals: &mut Arrivals, found: &mut Vec<Event>) -> Range<u32> {
    let kept_from = arrivals.events.len() as u32;
    found.sort_by_key(|event| (event.tag, event.edge, -event.time));
    for rivals in found.chunk_by(|first, second| (first.tag, first.edge) == (second.tag, second.edge)) {
        let first = arrivals.events.len();
        // Whatever the capture, some kept event is at least this late after its credit.
        let mut floor = Time::NEVER;
        for event in rivals {
            if event.time <= floor {
                break;
            }
            if !is_covered(arrivals, &arrivals.events[first..], event) {
                let credit = arrivals.branch(event).map_or(Time::ZERO, |branch| branch.own_credit);
                floor = floor.max(event.time - credit);
                arrivals.events.push(*event);
            }
        }
    }
    found.clear();
    kept_from..arrivals.events.len() as u32
}

/// Whether later events from the same clock net are worse than `event` at every capture. Only one
/// of two registers can be the capturing one, which earns credit for its own wire too.
fn is_covered(arrivals: &Arrivals, later: &[Event], event: &Event) -> bool {
    let Some(branch) = arrivals.branch(event) else { return false };
    let later = later.iter().filter_map(|other| Some((other.time, arrivals.branch(other)?)));
    let mut alike = later.filter(|(_, other)| other.arrival == branch.arrival);
    let Some((time, first)) = alike.next() else { return false };
    first.pin == branch.pin
        || time - (first.own_credit - first.most_credit) >= event.time
        || alike.next().is_some()
}
