//! Where paths end, and the clock edges that capture them.

use rustc_hash::FxHashMap;

use super::Timer;
use super::clocks::ArrivalId;
use super::graph::Arc;
use crate::base::index::{ids, index_type, push};
use crate::base::time::{BOTH, EARLY, LATE, Pair, Time};
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, PortDelay};
use crate::design::logic::Literal;
use crate::design::{PinId, PortId, Terminal};

index_type!(EndpointId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckKind {
    Output,
    Setup,
    Latch,
    Recovery,
    ClockGating,
}

impl CheckKind {
    pub fn name(self) -> &'static str {
        ["output", "setup", "latch", "recovery", "clock gating"][self as usize]
    }
}

pub struct Endpoint {
    pub terminal: Terminal,
    pub captures: Vec<Capture>,
}

/// One way in which an endpoint is checked.
#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub kind: CheckKind,
    /// For a latch, the closing edge.
    pub edge: CaptureEdge,
    /// A latch's opening edge.
    pub opening: Option<CaptureEdge>,
    /// The setup time or output delay, by the data's edge. [`Time::NEVER`] if it is not checked.
    pub margin: Pair<Time>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CaptureEdge {
    pub clock: Option<ClockEdge>,
    pub latency: Time,
    pub arrival: Option<ArrivalId>,
}

impl Timer<'_> {
    pub(super) fn endpoints(&self) -> Vec<Endpoint> {
        let (design, mut endpoints, mut known) = (self.design, Vec::new(), FxHashMap::default());
        let mut add = |terminal: Terminal, captures: Vec<Capture>| {
            let id: EndpointId = *known
                .entry(terminal)
                .or_insert_with(|| push(&mut endpoints, Endpoint { terminal, captures: Vec::new() }));
            if !self.constraints.disabled.contains(&terminal) {
                endpoints[id].captures.extend(captures);
            }
        };
        for id in ids::<PortId>(design.ports.len()).filter(|&id| design.ports[id].direction.is_output()) {
            add(Terminal::Port(id), self.output_captures(id));
        }
        // A gate on a clock that clocks nothing is only logic, and is timed as such.
        let clock_pins = self
            .graph
            .arcs
            .iter()
            .filter(|arc| arc.role == Role::Launch || arc.role.is_check())
            .map(|arc| Terminal::Pin(arc.from));
        let sources = self.constraints.clocks.iter().flat_map(|clock| &clock.sources).copied();
        let is_used =
            self.graph.reaching(design, clock_pins.chain(sources).map(|terminal| design.net(terminal)));
        for arc in &self.graph.arcs {
            match arc.role {
                Role::Setup | Role::Recovery => add(Terminal::Pin(arc.to), self.register_captures(arc)),
                Role::Through if is_used[design.pins[arc.to].net] => self
                    .gated_pins(arc)
                    .into_iter()
                    .filter(|(_, captures)| !captures.is_empty())
                    .for_each(|(pin, captures)| add(Terminal::Pin(pin), captures)),
                _ => {}
            }
        }
        // Constants and disabled arcs take checks out of the graph, and their pins are still accounted for.
        for instance in ids(design.instances.len()) {
            for arc in design.cell(instance).arcs.iter().filter(|arc| arc.role.is_check()) {
                add(Terminal::Pin(design.pin(instance, arc.to)), Vec::new());
            }
        }
        endpoints
    }

    fn output_captures(&self, port: PortId) -> Vec<Capture> {
        let capture = |edge, margin| Capture { kind: CheckKind::Output, edge, opening: None, margin };
        let only_edge = self.design.own.as_ref().and_then(|own| own.only_edge.get(&port));
        let timed = |margin: Pair<Time>| {
            Pair::from_fn(|edge| if only_edge == Some(&!edge) { Time::NEVER } else { margin[edge] })
        };
        match self.constraints.output_delays.get(&port) {
            Some(delays) if !delays.is_empty() => {
                let edge = |delay: &PortDelay| CaptureEdge {
                    clock: delay.clock,
                    latency: self.port_latency(delay, EARLY),
                    arrival: None,
                };
                delays.iter().map(|delay| capture(edge(delay), timed(delay.delay))).collect()
            }
            _ => vec![capture(CaptureEdge::default(), timed(Pair::default()))],
        }
    }

    /// The clock edges that make `edge` at a pin.
    fn edges_at(&self, pin: PinId, edge: bool) -> impl Iterator<Item = CaptureEdge> {
        let arrivals =
            self.clocks.at(self.design, Terminal::Pin(pin)).filter(move |(_, arrival)| arrival.edge == edge);
        arrivals.map(move |(id, arrival)| CaptureEdge {
            clock: Some(arrival.source),
            latency: self.clocks.latency(&self.constraints, &self.graph, id, pin, EARLY),
            arrival: Some(id),
        })
    }

    fn register_captures(&self, arc: &Arc) -> Vec<Capture> {
        let (design, mut captures) = (self.design, Vec::new());
        let index = design.pin_index(arc.to);
        let is_latch = design
            .cell(design.pins[arc.to].instance)
            .arcs
            .iter()
            .any(|other| other.role == Role::Transparent && other.from == index);
        let kind = match arc.role {
            Role::Recovery => CheckKind::Recovery,
            _ if is_latch => CheckKind::Latch,
            _ => CheckKind::Setup,
        };
        for pin_edge in BOTH.into_iter().filter(|&edge| !arc.delay[LATE][edge].max().is_never()) {
            let margin =
                arc.delay[LATE][pin_edge].map(|margin| margin.scaled(self.constraints.derate[LATE].check));
            let mut edges: Vec<CaptureEdge> = self.edges_at(arc.from, pin_edge).collect();
            if edges.is_empty() {
                edges.push(CaptureEdge::default());
            }
            for edge in edges {
                let opposite = edge.clock.map(|closing| ClockEdge { edge: !closing.edge, ..closing });
                let opening = self
                    .edges_at(arc.from, !pin_edge)
                    .find(|other| kind == CheckKind::Latch && other.clock == opposite);
                captures.push(Capture { kind, edge, opening, margin });
            }
        }
        captures
    }

    /// If `arc` carries a clock into a gate whose output that clock can hold alone, the gate's
    /// other inputs must settle before the clock lets go.
    fn gated_pins(&self, arc: &Arc) -> Vec<(PinId, Vec<Capture>)> {
        let design = self.design;
        let is_clock = |pin: PinId| self.clocks.at(design, Terminal::Pin(pin)).next().is_some();
        if !is_clock(arc.from) {
            return Vec::new();
        }
        let Some(cover) = self.graph.constants.cover(design, arc.to) else { return Vec::new() };
        let clock = design.pin_index(arc.from);
        let holds = |&level: &bool| {
            let needs_other = |cube: &Vec<Literal>| cube.contains(&(clock, !level));
            cover.cubes.0.iter().any(|cubes| !cubes.is_empty() && cubes.iter().all(needs_other))
        };
        let Some(holding) = BOTH.into_iter().find(holds) else { return Vec::new() };
        let margin = Pair::both(self.constraints.gating_setup);
        let captures = || {
            self.edges_at(arc.from, !holding)
                .map(|edge| Capture { kind: CheckKind::ClockGating, edge, opening: None, margin })
                .collect()
        };
        let enables = cover
            .pins
            .iter()
            .map(|&(pin, _)| design.pin(design.pins[arc.to].instance, pin))
            .filter(|&pin| !is_clock(pin));
        enables.map(|pin| (pin, captures())).collect()
    }
}
