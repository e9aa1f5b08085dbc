//! Where paths start, and when.

use super::Timer;
use super::clocks::{Branch, ClockAtPin};
use super::graph::{Arc, ArcId, Cut};
use crate::base::index::{Lists, ids, index_type};
use crate::base::pair::{ByEdge, EDGES, EarlyLate, Edge, LATE, Pair};
use crate::base::time::Time;
use crate::design::cell::{Direction, Role};
use crate::design::constraints::{ClockEdge, ClockId, PathKind, PortDelay};
use crate::design::{NetId, PinId, PortId, Terminal};

index_type!(StartId);

/// The beginning of some paths.
#[derive(Clone, Debug)]
pub struct Start {
    /// An input port, a pin with an input delay, a register's clock pin, or a clock's source.
    pub terminal: Terminal,
    pub net: NetId,
    pub kind: StartKind,
    pub entry: Entry,
    pub clock: Option<ClockEdge>,
    /// The clock's delay to here.
    pub latency: Time,
    /// The part of that which `-ignore_clock_latency` ignores.
    pub ignored_latency: Time,
    pub branch: Option<Branch>,
    /// The arrival on `net` since the clock's edge, by the data's edge.
    pub time: ByEdge<Time>,
}

/// What starts a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StartKind {
    Input,
    /// `arc` is from the clock pin, or from the data pin of a latch that borrows.
    Register {
        arc: ArcId,
        clock_edge: Edge,
    },
    /// A clock's edge that is used as data.
    Clock,
}

/// How a start's paths come onto its net.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    /// From the net's driver.
    Driver,
    /// By one arc, with this edge at its first pin. The start reaches that pin, but not all of its net.
    Arc { arc: ArcId, edge: Edge },
    /// They reach only this load, and so are on no net's list.
    Load(Terminal),
}

impl Start {
    pub fn is_register(&self) -> bool {
        matches!(self.kind, StartKind::Register { .. })
    }

    /// Whether its paths are derated as a clock's.
    pub fn path_kind(&self) -> PathKind {
        if self.kind == StartKind::Clock { PathKind::Clock } else { PathKind::Data }
    }
}

impl Timer<'_> {
    /// The starts with their late times, or with their early ones.
    pub(super) fn starts(&self, side: EarlyLate) -> Vec<Start> {
        let mut finder = Finder { timer: self, side, loads: None, starts: Vec::new() };
        finder.inputs();
        finder.registers();
        finder.clocks();
        finder.starts.retain(|start| {
            !self.is_constant_start(start) && !self.constraints.disabled.contains(&start.terminal)
        });
        finder.starts
    }

    fn is_constant_start(&self, start: &Start) -> bool {
        self.graph.constants.net(start.net).is_some() || self.is_constant(start.terminal)
    }

    /// The part of a clock's latency that an input or output delay does not already include.
    pub(super) fn port_latency(&self, delay: &PortDelay, side: EarlyLate) -> Time {
        let source = delay.clock.filter(|_| !delay.source_latency_included);
        let source = source.map(|edge| self.clocks.source_latency(&self.constraints, edge, side));
        source.unwrap_or_default() + self.port_network_latency(delay, side)
    }

    /// The edges of a delay's clock at its `-reference_pin`.
    pub(super) fn reference_edges(&self, delay: &PortDelay) -> Vec<ClockAtPin> {
        let Some((pin, edge)) = delay.reference.as_ref().zip(delay.clock) else { return Vec::new() };
        self.clocks_at(pin.terminal)
            .filter(|at| at.source.clock == edge.clock && at.edge == pin.edge)
            .collect()
    }

    fn port_network_latency(&self, delay: &PortDelay, side: EarlyLate) -> Time {
        let edge = delay.clock.filter(|_| !delay.network_latency_included);
        edge.map(|edge| self.constraints.network_latency(edge, side)).unwrap_or_default()
    }

    /// The delay of the clock tree behind a macro's pin, if the clock is ideal and so takes no time for it.
    pub(super) fn ideal_macro_tree(&self, pin: PinId, clock: ClockAtPin, side: EarlyLate) -> Time {
        let tree = self
            .graph
            .macro_clock_trees
            .get(&pin)
            .filter(|_| !self.constraints.clocks[clock.source.clock].propagated);
        tree.map_or(Time::ZERO, |delays| delays[side][clock.edge])
    }

    /// The clock edges at a terminal.
    pub(super) fn clocks_at(&self, terminal: Terminal) -> impl Iterator<Item = ClockAtPin> + Clone {
        let arrivals = self.clocks.at(self.design, terminal);
        arrivals.map(move |(id, _)| self.clocks.at_pin(&self.constraints, &self.graph, id, terminal))
    }
}

struct Finder<'a> {
    timer: &'a Timer<'a>,
    side: EarlyLate,
    /// The loads of each net, once they are needed.
    loads: Option<Lists<Terminal>>,
    starts: Vec<Start>,
}

impl Finder<'_> {
    fn inputs(&mut self) {
        let design = self.timer.design;
        let constraints = &self.timer.constraints;
        let unclocked = [PortDelay::default()];
        for (id, port) in ids::<PortId>(design.ports.len()).zip(&design.ports) {
            let terminal = Terminal::Port(id);
            let delays = match constraints.input_delays.get(&id) {
                _ if !port.direction.is_input() || port.is_power => continue,
                Some(delays) if !delays.is_empty() => delays.as_slice(),
                _ if constraints.clock_sources().any(|source| source == terminal) => &[],
                _ => &unclocked,
            };
            self.input(terminal, delays);
        }
        let mut pins: Vec<_> = constraints.pin_input_delays.iter().collect();
        pins.sort_unstable_by_key(|&(pin, _)| pin);
        for (&pin, delays) in pins {
            self.input(Terminal::Pin(pin), delays);
        }
    }

    fn input(&mut self, terminal: Terminal, late_delays: &[PortDelay]) {
        let Timer { design, constraints, graph, clocks, .. } = self.timer;
        let early_delays = constraints.early_input_delays.get(&terminal).map_or(&[][..], Vec::as_slice);
        for delay in if self.side == LATE { late_delays } else { early_delays } {
            // As in OpenSTA, a delay against a clock has no meaning at that clock's own source.
            if delay.clock.is_some_and(|edge| constraints.clocks[edge.clock].sources.contains(&terminal)) {
                continue;
            }
            let latency = self.timer.port_latency(delay, self.side);
            let drive = |edge| graph.drive(constraints, terminal, PathKind::Data, self.side, edge);
            let start = Start {
                terminal,
                net: design.net(terminal),
                kind: StartKind::Input,
                entry: Entry::Driver,
                clock: delay.clock,
                latency,
                ignored_latency: self.timer.port_network_latency(delay, self.side),
                branch: delay.clock.and_then(|edge| clocks.port_branch(constraints, edge)),
                time: ByEdge::from_fn(|edge| latency + delay.delay[edge] + drive(edge)),
            };
            for reference in self.timer.reference_edges(delay) {
                self.add(Start {
                    clock: Some(reference.source),
                    latency: reference.latency[self.side],
                    ignored_latency: reference.ignored_latency[self.side],
                    branch: None,
                    time: start.time.map(|time| time - latency + reference.latency[self.side]),
                    ..start.clone()
                });
            }
            if delay.reference.is_none() {
                self.add(start);
            }
        }
    }

    fn registers(&mut self) {
        let graph = &self.timer.graph;
        for (id, arc) in ids(graph.arcs.len()).zip(&graph.arcs) {
            if arc.role == Role::Launch && arc.cut.is_none() {
                self.register(id, arc);
            }
        }
    }

    /// One start for each clock that makes an active edge, or else one with no clock.
    fn register(&mut self, id: ArcId, arc: &Arc) {
        let timer = self.timer;
        let terminal = Terminal::Pin(arc.from);
        let delays = timer.graph.delays(&timer.constraints, arc, PathKind::Data, self.side);
        for clock_edge in EDGES.into_iter().filter(|&edge| !delays[edge].max().is_never()) {
            let start = |clock: Option<ClockAtPin>| {
                let latency = clock.map_or(Time::ZERO, |clock| clock.latency[self.side]);
                let inner_tree =
                    clock.map_or(Time::ZERO, |clock| timer.ideal_macro_tree(arc.from, clock, self.side));
                Start {
                    terminal,
                    net: timer.design.pins[arc.to].net,
                    kind: StartKind::Register { arc: id, clock_edge },
                    entry: Entry::Driver,
                    clock: clock.map(|clock| clock.source),
                    latency,
                    ignored_latency: clock.map_or(Time::ZERO, |clock| clock.ignored_latency[self.side]),
                    branch: clock.and_then(|clock| clock.branch),
                    time: delays[clock_edge].map(|delay| latency + delay - inner_tree),
                }
            };
            let mut clocks = timer.clocks_at(terminal).filter(|clock| clock.edge == clock_edge).peekable();
            if clocks.peek().is_none() {
                self.starts.push(start(None));
            }
            self.starts.extend(clocks.map(|clock| start(Some(clock))));
        }
    }

    /// As data, even an ideal clock goes by the real delays, and so has no network latency.
    fn clocks(&mut self) {
        let constraints = &self.timer.constraints;
        for (id, clock) in ids::<ClockId>(constraints.clocks.len()).zip(&constraints.clocks) {
            // A clock on an output is the reference for other outputs, and is not checked itself.
            let is_output =
                |&source: &Terminal| matches!(source, Terminal::Port(_)) && !self.timer.design.drives(source);
            let is_on_module = |source: &Terminal| {
                constraints.clock_pins.get(source).is_some_and(|set| set.is_behind_module_pin)
            };
            for &terminal in clock.sources.iter().filter(|source| !is_output(source) || is_on_module(source))
            {
                for seed in self.timer.clocks.seeds_at(id, terminal) {
                    let mut time = Pair::both(Time::NEVER);
                    time[seed.edge.edge] = seed.time[self.side];
                    self.add(Start {
                        terminal,
                        net: self.timer.design.net(terminal),
                        kind: StartKind::Clock,
                        entry: Entry::Driver,
                        clock: Some(seed.edge),
                        latency: seed.source_latency[self.side],
                        ignored_latency: Time::ZERO,
                        branch: None,
                        time,
                    });
                }
            }
        }
    }

    /// Adds a start at a port or pin, for just the loads that it reaches. That is not the whole net
    /// for one on a load, nor beside an inout terminal, which does not see what it drives itself.
    fn add(&mut self, start: Start) {
        let design = self.timer.design;
        let drivers = self.timer.graph.drivers.get(start.net);
        let is_inout = |&driver: &Terminal| match driver {
            Terminal::Port(port) => design.ports[port].direction == Direction::Inout,
            Terminal::Pin(pin) => design.cell_pin(pin).direction == Direction::Inout,
        };
        if !design.drives(start.terminal) {
            self.add_at_load(&start, start.terminal);
        } else if matches!(start.terminal, Terminal::Port(_))
            && drivers.len() > 1
            && drivers.iter().any(is_inout)
        {
            for load in self.loads_of(start.net) {
                if load != start.terminal && !self.timer.graph.cut_loads.contains(&load) {
                    self.add_at_load(&start, load);
                }
            }
        } else {
            self.starts.push(start);
        }
    }

    fn loads_of(&mut self, net: NetId) -> Vec<Terminal> {
        let design = self.timer.design;
        let loads = design.terminals().filter(|&terminal| design.reads(terminal));
        let group = || Lists::group(design.nets.len(), loads.map(|load| (design.net(load), load)));
        self.loads.get_or_insert_with(group).get(net).to_vec()
    }

    /// Adds a start for the checks at a load, and one for each edge of each arc from it.
    fn add_at_load(&mut self, start: &Start, load: Terminal) {
        let Timer { design, constraints, graph, .. } = self.timer;
        self.starts.push(Start { entry: Entry::Load(load), ..start.clone() });
        let is_open = |arc: &Arc| arc.role == Role::Through && arc.cut != Some(Cut::AtOutput);
        for (id, arc) in
            graph.arcs_from(start.net).filter(|(_, arc)| Terminal::Pin(arc.from) == load && is_open(arc))
        {
            let path = if arc.passes_clock { start.path_kind() } else { PathKind::Data };
            let delays = match load == start.terminal {
                true => graph.cell_delays(constraints, arc, path, self.side),
                false => graph.delays(constraints, arc, path, self.side),
            };
            for edge in EDGES.into_iter().filter(|&edge| !start.time[edge].is_never()) {
                self.starts.push(Start {
                    net: design.pins[arc.to].net,
                    entry: Entry::Arc { arc: id, edge },
                    time: delays[edge].map(|delay| start.time[edge] + delay),
                    ..start.clone()
                });
            }
        }
    }
}
