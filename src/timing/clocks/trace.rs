//! Traces each clock from its sources through buffers, inverters and gates.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arrival, ArrivalId, ClockNetwork, Declared, Node, Reach, Seed};
use crate::base::error::Warnings;
use crate::base::index::push;
use crate::base::pair::{BySide, EDGES, EarlyLate, Edge, LATE, Pair, SIDES};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, ClockId, ClockPin, Constraints, Mode, PathKind};
use crate::design::{Design, NetId, Terminal};
use crate::timing::graph::{Arc, Cut, Graph};

pub(super) struct Tracer<'a> {
    pub design: &'a Design,
    pub constraints: &'a Constraints,
    pub graph: &'a Graph,
    pub network: ClockNetwork,
    /// The nodes that clocks are defined on. No other clock passes them.
    sources: FxHashSet<Node>,
    /// The loads of each net on which something is set, and which its clocks reach.
    marked_loads: FxHashMap<NetId, Vec<Terminal>>,
}

impl ClockNetwork {
    /// Traces the clocks in `order`. A generated clock whose master is known gets its latency.
    pub fn trace(
        design: &Design,
        constraints: &Constraints,
        graph: &Graph,
        order: &[ClockId],
        warnings: &mut Warnings,
    ) -> Self {
        let mut tracer = Tracer::new(design, constraints, graph);
        for &clock in order {
            let seeds = tracer.seeds(clock, warnings);
            for (node, arrivals) in tracer.spread(seeds) {
                tracer.network.reach.entry(node).or_default().extend(arrivals);
            }
        }
        let nodes = tracer.network.reach.keys().chain(&tracer.sources);
        tracer.network.nets = nodes.map(|node| node.net(design)).collect();
        if constraints.mode == Mode::Period {
            tracer.clock_the_rest();
        }
        tracer.network
    }
}

impl<'a> Tracer<'a> {
    fn new(design: &'a Design, constraints: &'a Constraints, graph: &'a Graph) -> Self {
        let mut network = ClockNetwork { loads: graph.cut_loads.clone(), ..ClockNetwork::default() };
        let mut marked_loads: FxHashMap<NetId, Vec<Terminal>> = FxHashMap::default();
        for &load in constraints.clock_pins.keys().filter(|&&terminal| !design.drives(terminal)) {
            if network.loads.insert(load) {
                marked_loads.entry(design.net(load)).or_default().push(load);
            }
        }
        let sources = constraints.clock_sources().map(|source| Node::own(design, source)).collect();
        Tracer { design, constraints, graph, network, sources, marked_loads }
    }

    /// Both edges of a clock at each of its sources.
    fn seeds(&mut self, id: ClockId, warnings: &mut Warnings) -> Vec<Arrival> {
        let constraints = self.constraints;
        let clock = &constraints.clocks[id];
        let from_master = self.paths_from_master(id);
        let mut seeds = Vec::new();
        for &terminal in &clock.sources {
            for edge in EDGES {
                let source = ClockEdge { clock: id, edge };
                let path = from_master.get(&terminal).map(|paths| paths[edge]);
                if matches!(path, Some(None))
                    && constraints.source_latency(source, Some(terminal), LATE).is_none()
                {
                    warnings.add(format_args!(
                        "generated clock {} has no path from its master, so it has no source latency",
                        clock.name
                    ));
                }
                let seed = self.seed(source, terminal, path.flatten());
                self.remember(seed, terminal);
                let set = constraints.clock_pins.get(&terminal);
                let is_stopped = set.is_some_and(|set| !set.passes(id, false) && !set.passes(id, true));
                seeds.extend((!is_stopped && !constraints.disabled.contains(&terminal)).then_some(seed));
            }
        }
        seeds
    }

    fn remember(&mut self, seed: Arrival, terminal: Terminal) {
        let ClockNetwork { arrivals, roots, seeds, .. } = &mut self.network;
        roots.entry(seed.source).or_insert_with(|| push(arrivals, seed));
        let as_data =
            Seed { edge: seed.source, source_latency: seed.declared.source_latency, time: seed.time };
        seeds.entry((seed.source.clock, terminal)).or_default().push(as_data);
    }

    /// An edge at one source. `path` is the one from a generated clock's master.
    fn seed(&mut self, source: ClockEdge, terminal: Terminal, path: Option<Arrival>) -> Arrival {
        let constraints = self.constraints;
        let clock = &constraints.clocks[source.clock];
        let given = BySide::from_fn(|side| constraints.source_latency(source, Some(terminal), side));
        let paths = BySide::from_fn(|side| path.filter(|_| given[side].is_none()));
        let source_latency = BySide::from_fn(|side| {
            given[side].or(paths[side].map(|path| path.time[side])).unwrap_or_default()
        });
        let ideal_latency =
            BySide::from_fn(|side| (!clock.propagated).then(|| constraints.network_latency(source, side)));
        let mut seed = Arrival {
            source,
            edge: source.edge,
            node: Node::own(self.design, terminal),
            declared: Declared { source_latency, ideal_latency, uncertainty: clock.uncertainty },
            time: BySide::from_fn(|side| source_latency[side] + self.drive(terminal, side, source.edge)),
            before: BySide::from_fn(|side| paths[side].and_then(|path| path.before[side])),
            driver: Pair::default(),
        };
        if let Some(set) = constraints.clock_pins.get(&terminal) {
            self.declare(&mut seed, set);
            if set.is_behind_module_pin && path.is_none() {
                return self.moved_to_driver(seed, terminal);
            }
        }
        seed
    }

    fn drive(&self, port: Terminal, side: EarlyLate, edge: Edge) -> Time {
        let side = self.constraints.settings.clock_side(side);
        self.graph.drive(self.constraints, port, PathKind::Clock, side, edge)
    }

    /// A clock on a module's pin starts at the net's driver, although it reaches only some loads.
    fn moved_to_driver(&mut self, seed: Arrival, load: Terminal) -> Arrival {
        let net = self.design.net(load);
        let drive = |side| {
            let delays =
                self.graph.drivers.get(net).iter().map(|&driver| self.drive(driver, side, seed.edge));
            delays.reduce(|a, b| side.worse(a, b)).unwrap_or_default()
        };
        let time = BySide::from_fn(|side| seed.time[side] + drive(side));
        let on_net = push(&mut self.network.arrivals, Arrival { node: Node::Net(net), time, ..seed });
        self.onto_load(on_net, load, |side| self.constraints.settings.clock_side(side))
    }

    /// Applies what is set on the pin that a clock has come to.
    fn declare(&self, arrival: &mut Arrival, set: &ClockPin) {
        let declared = &mut arrival.declared;
        for side in SIDES {
            let latency = set.latency(arrival.source, self.constraints.settings.clock_side(side));
            if latency.is_some() || set.propagated {
                declared.ideal_latency[side] = latency;
            }
        }
        declared.uncertainty = set.uncertainty.unwrap_or(declared.uncertainty);
    }

    /// The arrival after it has entered a pin, unless `set_sense` stops it there.
    fn enter(&self, mut arrival: Arrival, pin: Terminal, inverts: bool) -> Option<Arrival> {
        let Some(set) = self.constraints.clock_pins.get(&pin) else { return Some(arrival) };
        self.declare(&mut arrival, set);
        set.passes(arrival.source.clock, inverts).then_some(arrival)
    }

    /// An arrival on a net, at one of its loads. `delays_of` says which delays the early and late times take.
    pub fn onto_load(
        &self,
        id: ArrivalId,
        load: Terminal,
        delays_of: impl Fn(EarlyLate) -> EarlyLate,
    ) -> Arrival {
        let input = &self.network.arrivals[id];
        let wire = |side| input.wire(self.constraints, self.graph, load, delays_of(side));
        let time = BySide::from_fn(|side| input.time[side] + wire(side));
        Arrival {
            node: Node::Load(load),
            time,
            before: Pair::both(Some(id)),
            driver: Pair::default(),
            ..*input
        }
    }

    /// What an arc makes of arrivals at its first pin. `delays_of` is as for [`Tracer::onto_load`].
    pub fn across(
        &self,
        inputs: &[ArrivalId],
        arc: &Arc,
        delays_of: impl Fn(EarlyLate) -> EarlyLate,
    ) -> Vec<Arrival> {
        let delays = BySide::from_fn(|side| {
            self.graph.cell_delays(self.constraints, arc, PathKind::Clock, delays_of(side))
        });
        let node = Node::Net(self.design.pins[arc.to].net);
        let mut found = Vec::new();
        for &id in inputs {
            let input = self.onto_load(id, Terminal::Pin(arc.from), &delays_of);
            for edge in EDGES.into_iter().filter(|&edge| !arc.delay[LATE][input.edge][edge].is_never()) {
                let time = BySide::from_fn(|side| input.time[side] + delays[side][input.edge][edge]);
                let output = Arrival { edge, node, time, driver: Pair::both(Some(arc.to)), ..input };
                found.extend(self.enter(output, Terminal::Pin(arc.to), edge != input.edge));
            }
        }
        found
    }

    /// Everything that the seeds reach through logic, net by net in topological order.
    fn spread(&mut self, seeds: Vec<Arrival>) -> Reach {
        let mut reach = Reach::default();
        let mut waiting = BTreeSet::new();
        let mut found = seeds;
        loop {
            for net in self.record(&mut reach, found) {
                let arcs = self.graph.arcs_from(net).filter(|(_, arc)| !self.inputs(&reach, arc).is_empty());
                waiting.extend(arcs.map(|(_, arc)| self.graph.rank[self.design.pins[arc.to].net]));
            }
            let Some(rank) = waiting.pop_first() else { return reach };
            let arcs =
                self.graph.into.get(self.graph.order[rank as usize]).iter().map(|&id| &self.graph.arcs[id]);
            let delays_of = |side| self.constraints.settings.clock_side(side);
            found = arcs.flat_map(|arc| self.across(self.inputs(&reach, arc), arc, delays_of)).collect();
        }
    }

    /// Adds arrivals to `reach`, also at the marked loads of their nets, and returns those nets.
    fn record(&mut self, reach: &mut Reach, found: Vec<Arrival>) -> BTreeSet<NetId> {
        let nets: BTreeSet<NetId> = found.iter().map(|arrival| arrival.node.net(self.design)).collect();
        for arrival in found {
            self.network.merge(reach, arrival);
        }
        let mut at_loads = Vec::new();
        for net in &nets {
            for &load in self.marked_loads.get(net).into_iter().flatten() {
                let delays_of = |side| self.constraints.settings.clock_side(side);
                let on_net = reach.get(&Node::Net(*net)).into_iter().flatten();
                at_loads.extend(
                    on_net.filter_map(|&id| self.enter(self.onto_load(id, load, delays_of), load, false)),
                );
            }
        }
        for arrival in at_loads {
            self.network.merge(reach, arrival);
        }
        nets
    }

    /// The arrivals that go on as clocks by an arc.
    fn inputs<'r>(&self, reach: &'r Reach, arc: &Arc) -> &'r [ArrivalId] {
        let input = self.network.node(self.design, Terminal::Pin(arc.from));
        let is_open = arc.role == Role::Through
            && arc.passes_clock
            && arc.cut != Some(Cut::Knot)
            && !self.sources.contains(&Node::Net(self.design.pins[arc.to].net))
            && (arc.cut != Some(Cut::Pad) || self.sources.contains(&input));
        reach.get(&input).filter(|_| is_open).map_or(&[], Vec::as_slice)
    }

    /// Under `--period`, clocks the registers that nothing reached.
    fn clock_the_rest(&mut self) {
        let network = &mut self.network;
        for pin in self.graph.arcs.iter().filter(|arc| arc.is_clocked()).map(|arc| arc.from) {
            let terminal = Terminal::Pin(pin);
            if network.at(self.design, terminal).next().is_some() {
                continue;
            }
            let node = Node::Load(terminal);
            let root = |edge| Arrival {
                source: ClockEdge { clock: ClockId(0), edge },
                edge,
                node,
                declared: Declared { ideal_latency: Pair::both(Some(Time::ZERO)), ..Declared::default() },
                time: Pair::default(),
                before: Pair::default(),
                driver: Pair::default(),
            };
            network.reach.insert(node, EDGES.map(|edge| push(&mut network.arrivals, root(edge))).to_vec());
            network.loads.insert(terminal);
            network.assumed.push(pin);
        }
    }
}
