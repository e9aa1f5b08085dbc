//! The latest arrival on each net, for each edge and tag.

use std::ops::Range;

use super::Timer;
use super::clocks::ArrivalId;
use super::exceptions::{Point, TagId, Tags};
use super::graph::ArcId;
use super::starts::{Start, StartId, StartKind};
use crate::base::error::{Error, Result};
use crate::base::index::{Lists, ids, index_type, push};
use crate::base::limits;
use crate::base::time::{BOTH, Pair, RISE, Time};
use crate::design::cell::Role;
use crate::design::constraints::ClockEdge;
use crate::design::{NetId, Terminal};

index_type!(EventId);

/// Overlapping `-through` exceptions multiply the tags; past this many events the run is refused.
const MOST_EVENTS: usize = 100_000_000;

/// The latest edge of one kind on a net.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub tag: TagId,
    pub edge: bool,
    pub time: Time,
    pub start: StartId,
    /// The arc and the event that it came by, unless it is at its start.
    pub before: Option<(ArcId, EventId)>,
}

pub struct Arrivals {
    pub starts: Vec<Start>,
    /// The tag of each start, by the data's edge. `None` where all its paths are false.
    pub origins: Vec<Pair<Option<TagId>>>,
    pub starts_on: Lists<StartId>,
    pub tags: Tags,
    pub events: Vec<Event>,
    on_net: Vec<Range<u32>>,
}

impl Arrivals {
    pub fn on(&self, net: NetId) -> impl Iterator<Item = (EventId, &Event)> + Clone {
        self.on_net[net].clone().map(|index| (EventId(index), &self.events[index as usize]))
    }

    /// The events on a net.
    pub fn ids_on(&self, net: NetId) -> impl Iterator<Item = EventId> + use<> {
        self.on_net[net].clone().map(EventId)
    }

    /// The clock arrival that launched an event, if a register did.
    pub fn launch(&self, event: &Event) -> Option<ArrivalId> {
        match self.starts[event.start].kind {
            StartKind::Register { arrival, .. } => arrival,
            _ => None,
        }
    }
}

impl Timer<'_> {
    pub(super) fn arrivals(&self, starts: Vec<Start>, mut tags: Tags) -> Result<Arrivals> {
        let (design, graph) = (self.design, &self.graph);
        let origin = |start: &Start| {
            Pair::from_fn(|edge| {
                let first_edge =
                    if let StartKind::Register { clock_edge, .. } = start.kind { clock_edge } else { edge };
                start.time[edge]
                    .finite()
                    .and_then(|_| tags.start(start.terminal, first_edge, start.clock, start.latency))
            })
        };
        let origins = starts.iter().map(origin).collect();
        let starts_on =
            Lists::group(design.nets.len(), ids(starts.len()).map(|id: StartId| (starts[id].net, id)));
        let mut this = Arrivals {
            starts,
            origins,
            starts_on,
            tags,
            events: Vec::new(),
            on_net: vec![0..0; design.nets.len()],
        };
        let mut found = Vec::new();
        for &net in &graph.order {
            self.events_on(net, &mut this, &mut found);
            let first = this.events.len() as u32;
            self.keep_latest(&mut this, &mut found);
            this.on_net[net] = first..this.events.len() as u32;
            if this.events.len() > MOST_EVENTS {
                return Err(Error::new(
                    "the -through exceptions overlap in too many ways to follow; use fewer, or give them a -from",
                ));
            }
        }
        if let Some(event) = this.events.iter().find(|event| event.time.units().abs() > 2.0 * limits::DELAY) {
            let start = design.terminal_name(this.starts[event.start].terminal);
            let message = format!(
                "a path from {start} is longer than {:e}, which would overflow clingo's 32-bit integers; use a larger unit for the delays",
                2.0 * limits::DELAY
            );
            return Err(Error::in_file(&design.file, message));
        }
        Ok(this)
    }

    /// Adds an event that starts at its endpoint. No net lists it or its start, so it changes no other path.
    #[allow(dead_code)]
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
            clock,
            latency: Time::ZERO,
            time: Pair::both(Time::NEVER),
        };
        let start = push(&mut arrivals.starts, start);
        arrivals.origins.push(Pair::both(None));
        let tag = arrivals.tags.start(end, RISE, None, Time::ZERO).unwrap_or(TagId(0));
        push(&mut arrivals.events, Event { tag, edge: RISE, time, start, before: None })
    }

    fn events_on(&self, net: NetId, arrivals: &mut Arrivals, found: &mut Vec<Event>) {
        let Arrivals { starts, origins, starts_on, tags, events, on_net } = arrivals;
        for &id in starts_on.get(net) {
            let start = &starts[id];
            let driver = if let StartKind::Register { arc, .. } = start.kind {
                Terminal::Pin(self.graph.arcs[arc].to)
            } else {
                start.terminal
            };
            for edge in BOTH {
                let tag = origins[id][edge].and_then(|tag| tags.pass(tag, Point::Terminal(driver), edge));
                found.extend(tag.map(|tag| Event {
                    tag,
                    edge,
                    time: start.time[edge],
                    start: id,
                    before: None,
                }));
            }
        }
        // A clock that is defined here replaces the clocks that arrive.
        let redefined = starts_on.get(net).iter().any(|&id| starts[id].kind == StartKind::Clock);
        for (id, arc) in self.graph.arcs_into(net, Role::Through) {
            let delays = self.graph.data_delays(&self.constraints, arc);
            let is_load = self.design.cell_pin(arc.from).direction.is_input();
            for index in on_net[self.design.pins[arc.from].net].clone() {
                let input = events[index as usize];
                if redefined && starts[input.start].kind == StartKind::Clock {
                    continue;
                }
                let tag = if is_load {
                    tags.pass(input.tag, Point::Terminal(Terminal::Pin(arc.from)), input.edge)
                } else {
                    Some(input.tag)
                };
                for edge in BOTH.into_iter().filter(|&edge| !delays[input.edge][edge].is_never()) {
                    let (time, before) = (input.time + delays[input.edge][edge], Some((id, EventId(index))));
                    let tag =
                        tag.and_then(|tag| tags.pass(tag, Point::Terminal(Terminal::Pin(arc.to)), edge));
                    found.extend(tag.map(|tag| Event { tag, edge, time, start: input.start, before }));
                }
            }
        }
    }

    /// Keeps the latest event of each tag and edge, and with it any from another clock branch that
    /// common-path credit could still make the worst.
    fn keep_latest(&self, arrivals: &mut Arrivals, found: &mut Vec<Event>) {
        found.sort_by_key(|event| (event.tag, event.edge, -event.time));
        for rivals in found.chunk_by(|a, b| (a.tag, a.edge) == (b.tag, b.edge)) {
            let (first, mut floor) = (arrivals.events.len(), Time::NEVER);
            for event in rivals {
                let launch = arrivals.launch(event);
                if event.time <= floor {
                    break;
                } else if arrivals.events[first..].iter().all(|kept| arrivals.launch(kept) != launch) {
                    floor = floor.max(
                        event.time
                            - launch.map_or(Time::ZERO, |id| self.clocks.most_credit(&self.constraints, id)),
                    );
                    arrivals.events.push(*event);
                }
            }
        }
        found.clear();
    }
}
