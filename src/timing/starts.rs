//! Where paths start, and when.

use super::Timer;
use super::clocks::ArrivalId;
use super::graph::ArcId;
use crate::base::index::{ids, index_type};
use crate::base::time::{BOTH, LATE, Pair, Time};
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, PortDelay};
use crate::design::{NetId, Terminal};

index_type!(StartId);

#[derive(Clone, Debug)]
pub struct Start {
    /// An input port, a register's clock pin, or a clock's source.
    pub terminal: Terminal,
    pub net: NetId,
    pub kind: StartKind,
    pub clock: Option<ClockEdge>,
    /// The clock's delay to here.
    pub latency: Time,
    /// The arrival on `net` since the clock's edge, by the data's edge.
    pub time: Pair<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StartKind {
    Input,
    Register {
        arc: ArcId,
        clock_edge: bool,
        arrival: Option<ArrivalId>,
    },
    /// A clock's edge that is used as data.
    Clock,
}

impl Timer<'_> {
    pub(super) fn starts(&self) -> Vec<Start> {
        let mut starts = Vec::new();
        self.start_inputs(&mut starts);
        self.start_registers(&mut starts);
        self.start_clocks(&mut starts);
        starts.retain(|start| {
            self.graph.constants.net(start.net).is_none()
                && !self.constraints.disabled.contains(&start.terminal)
        });
        starts
    }

    /// The part of a clock's latency that an input or output delay does not already include.
    pub(super) fn port_latency(&self, delay: &PortDelay, late: bool) -> Time {
        let Some(edge) = delay.clock else { return Time::ZERO };
        let clock = &self.constraints.clocks[edge.clock];
        let source =
            if delay.source_latency_included { Time::ZERO } else { self.clocks.source_latency(edge, late) };
        source
            + if delay.network_latency_included || clock.propagated {
                Time::ZERO
            } else {
                clock.network_latency[late][edge.edge]
            }
    }

    fn start_inputs(&self, starts: &mut Vec<Start>) {
        let (design, constraints) = (self.design, &self.constraints);
        let unclocked = [PortDelay {
            clock: None,
            delay: Pair::default(),
            source_latency_included: false,
            network_latency_included: false,
        }];
        for (id, port) in
            ids(design.ports.len()).zip(&design.ports).filter(|(_, port)| port.direction.is_input())
        {
            let terminal = Terminal::Port(id);
            let is_clock = || constraints.clocks.iter().any(|clock| clock.sources.contains(&terminal));
            let delays = match constraints.input_delays.get(&id) {
                Some(delays) if !delays.is_empty() => delays.as_slice(),
                _ if is_clock() => continue,
                _ => &unclocked,
            };
            for delay in delays {
                let latency = self.port_latency(delay, LATE);
                let time = Pair::from_fn(|edge| {
                    latency + delay.delay[edge] + self.graph.drive(constraints, terminal, LATE, edge, false)
                });
                starts.push(Start {
                    terminal,
                    net: port.net,
                    kind: StartKind::Input,
                    clock: delay.clock,
                    latency,
                    time,
                });
            }
        }
    }

    fn start_registers(&self, starts: &mut Vec<Start>) {
        let (design, constraints, graph) = (self.design, &self.constraints, &self.graph);
        for (id, arc) in ids(graph.arcs.len()).zip(&graph.arcs).filter(|(_, arc)| arc.role == Role::Launch) {
            let (terminal, net, delays) =
                (Terminal::Pin(arc.from), design.pins[arc.to].net, graph.data_delays(constraints, arc));
            for clock_edge in BOTH.into_iter().filter(|&edge| !delays[edge].max().is_never()) {
                let mut add = |arrival: Option<ArrivalId>, clock: Option<ClockEdge>| {
                    let latency = arrival
                        .map_or(Time::ZERO, |id| self.clocks.latency(constraints, graph, id, arc.from, LATE));
                    let kind = StartKind::Register { arc: id, clock_edge, arrival };
                    starts.push(Start {
                        terminal,
                        net,
                        kind,
                        clock,
                        latency,
                        time: delays[clock_edge].map(|delay| latency + delay),
                    });
                };
                let mut arrivals = self
                    .clocks
                    .at(design, terminal)
                    .filter(|(_, arrival)| arrival.edge == clock_edge)
                    .peekable();
                if arrivals.peek().is_none() {
                    add(None, None);
                }
                arrivals.for_each(|(id, arrival)| add(Some(id), Some(arrival.source)));
            }
        }
    }

    fn start_clocks(&self, starts: &mut Vec<Start>) {
        let (design, constraints) = (self.design, &self.constraints);
        for (id, clock) in ids(constraints.clocks.len()).zip(&constraints.clocks) {
            for &terminal in clock.sources.iter().filter(|&&source| design.drives(source)) {
                for edge in BOTH {
                    let source = ClockEdge { clock: id, edge };
                    let network =
                        if clock.propagated { Time::ZERO } else { clock.network_latency[LATE][edge] };
                    let latency = self.clocks.source_latency(source, LATE) + network;
                    let mut time = Pair::both(Time::NEVER);
                    time[edge] = latency + self.graph.drive(constraints, terminal, LATE, edge, true);
                    starts.push(Start {
                        terminal,
                        net: design.net(terminal),
                        kind: StartKind::Clock,
                        clock: Some(source),
                        latency,
                        time,
                    });
                }
            }
        }
    }
}
