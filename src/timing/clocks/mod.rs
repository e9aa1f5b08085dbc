//! Traces each clock from its sources through buffers, inverters and gates.

mod generated;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Arc, Graph};
use crate::base::error::Warnings;
use crate::base::index::{index_type, push};
use crate::base::time::{BOTH, EARLY, LATE, Pair, Time};
use crate::design::annotation::widest;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, ClockId, Constraints, Mode};
use crate::design::{Design, NetId, PinId, Terminal};

index_type!(ArrivalId);

/// A net, or a load on which a clock is defined and which so differs from the rest of its net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Node {
    Net(NetId),
    Load(Terminal),
}

impl Node {
    fn net(self, design: &Design) -> NetId {
        match self {
            Node::Net(net) => net,
            Node::Load(terminal) => design.net(terminal),
        }
    }
}

/// One edge of a clock, reaching a node.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub source: ClockEdge,
    /// The edge that it is here.
    pub edge: bool,
    node: Node,
    /// By early or late: the delay since the source's edge, and where it came from.
    time: Pair<Time>,
    before: Pair<Option<ArrivalId>>,
}

type Reach = FxHashMap<Node, Vec<ArrivalId>>;

#[derive(Clone, Default)]
pub struct ClockNetwork {
    arrivals: Vec<Arrival>,
    reach: Reach,
    /// The nodes that clocks are defined on. No other clock passes them.
    sources: FxHashSet<Node>,
    /// The source latency of each clock: by early or late, then by edge.
    insertion: Vec<Pair<Pair<Time>>>,
    /// The slew at each register clock pin that only ideal clocks reach.
    ideal: FxHashMap<PinId, Pair<Pair<Time>>>,
    /// The register clock pins that `--period` clocks although no port's clock reaches them.
    pub assumed: Vec<PinId>,
    /// The nets on which any terminal has a clock.
    pub nets: FxHashSet<NetId>,
}

struct Tracer<'a> {
    design: &'a Design,
    constraints: &'a Constraints,
    graph: &'a Graph,
    network: ClockNetwork,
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
        let sources = constraints
            .clocks
            .iter()
            .flat_map(|clock| &clock.sources)
            .map(|&source| own_node(design, source))
            .collect();
        let network = ClockNetwork {
            sources,
            insertion: vec![Pair::default(); constraints.clocks.len()],
            ..Self::default()
        };
        let mut tracer = Tracer { design, constraints, graph, network };
        order.iter().for_each(|&clock| tracer.clock(clock, warnings));
        let nodes = tracer.network.reach.keys().chain(&tracer.network.sources);
        tracer.network.nets = nodes.map(|node| node.net(design)).collect();
        tracer.registers();
        tracer.network
    }

    fn node(&self, design: &Design, terminal: Terminal) -> Node {
        Some(Node::Load(terminal))
            .filter(|load| self.sources.contains(load))
            .unwrap_or(Node::Net(design.net(terminal)))
    }

    /// Adds an arrival to `reach`, or widens the one of its kind that is there.
    fn merge(&mut self, reach: &mut Reach, arrival: Arrival) {
        let (here, arrivals) = (reach.entry(arrival.node).or_default(), &mut self.arrivals);
        match here
            .iter()
            .find(|&&id| (arrivals[id].source, arrivals[id].edge) == (arrival.source, arrival.edge))
        {
            Some(&id) => arrivals[id].widen(&arrival),
            None => here.push(push(arrivals, arrival)),
        }
    }

    pub fn at(
        &self,
        design: &Design,
        terminal: Terminal,
    ) -> impl Iterator<Item = (ArrivalId, &Arrival)> + Clone + use<'_> {
        self.reach.get(&self.node(design, terminal)).into_iter().flatten().map(|&id| (id, &self.arrivals[id]))
    }

    /// The slew of an ideal clock at a register. With no constraints every register has one.
    pub fn ideal_slew(&self, constraints: &Constraints, pin: PinId) -> Option<Pair<Pair<Time>>> {
        if constraints.mode == Mode::Free { Some(Pair::default()) } else { self.ideal.get(&pin).copied() }
    }

    pub fn source_latency(&self, edge: ClockEdge, late: bool) -> Time {
        self.insertion[edge.clock][late][edge.edge]
    }

    /// The delay from a clock's edge to a pin that it reaches.
    pub fn latency(
        &self,
        constraints: &Constraints,
        graph: &Graph,
        id: ArrivalId,
        pin: PinId,
        late: bool,
    ) -> Time {
        let arrival = &self.arrivals[id];
        let clock = &constraints.clocks[arrival.source.clock];
        match clock.propagated {
            true => arrival.time[late] + arrival.wire(constraints, graph, Terminal::Pin(pin), late),
            false => {
                self.source_latency(arrival.source, late) + clock.network_latency[late][arrival.source.edge]
            }
        }
    }

    /// The most common-path pessimism that a launch by this arrival can be credited with. A
    /// port's driving cell earns none for the registers on the port's own net, as in OpenSTA.
    pub fn most_credit(&self, constraints: &Constraints, id: ArrivalId) -> Time {
        let arrival = &self.arrivals[id];
        let time = match constraints.clocks[arrival.source.clock].propagated && arrival.before[LATE].is_some()
        {
            true => arrival.time,
            false => Pair::from_fn(|late| self.source_latency(arrival.source, late)),
        };
        (time[LATE] - time[EARLY]).max(Time::ZERO)
    }

    /// The part of a clock path that launch and capture share cannot be both late and early.
    pub fn credit(&self, constraints: &Constraints, launch: ArrivalId, capture: ArrivalId) -> Time {
        let path = |id: ArrivalId, late: bool| {
            std::iter::successors(Some(id), move |&id| self.arrivals[id].before[late])
        };
        let most = self.most_credit(constraints, launch).min(self.most_credit(constraints, capture));
        let [a, b] = [launch, capture].map(|id| self.arrivals[id].source.clock);
        if most == Time::ZERO || !constraints.clocks[a].propagated || !constraints.clocks[b].propagated {
            // All of an ideal clock's source latency is shared.
            return if a == b { most } else { Time::ZERO };
        }
        let same = |a: &Arrival, b: &Arrival| a.node == b.node && a.source.clock == b.source.clock;
        let shared = path(launch, LATE).find_map(|a| {
            Some([a, path(capture, EARLY).find(|&b| same(&self.arrivals[a], &self.arrivals[b]))?])
        });
        let spread = |id: ArrivalId| self.most_credit(constraints, id);
        shared.map_or(Time::ZERO, |[a, b]| spread(a).min(spread(b)).min(spread(launch)))
    }
}

impl Arrival {
    fn wire(&self, constraints: &Constraints, graph: &Graph, load: Terminal, late: bool) -> Time {
        match self.node {
            Node::Net(_) => graph.wire(constraints, load, late, self.edge, true),
            Node::Load(_) => Time::ZERO,
        }
    }

    /// Keeps the earlier early time and the later late one.
    fn widen(&mut self, other: &Arrival) {
        for late in BOTH {
            if other.time[late] != self.time[late] && (other.time[late] > self.time[late]) == late {
                (self.time[late], self.before[late]) = (other.time[late], other.before[late]);
            }
        }
    }
}

fn own_node(design: &Design, terminal: Terminal) -> Node {
    if design.drives(terminal) { Node::Net(design.net(terminal)) } else { Node::Load(terminal) }
}

impl Tracer<'_> {
    fn clock(&mut self, id: ClockId, warnings: &mut Warnings) {
        let (design, constraints) = (self.design, self.constraints);
        let clock = &constraints.clocks[id];
        self.network.insertion[id] = clock.source_latency.map(|edges| edges.map(Option::unwrap_or_default));
        let mut seeds = Vec::new();
        for &terminal in clock.sources.iter().filter(|&&source| !constraints.disabled.contains(&source)) {
            // Behind an ideal master, a generated clock has only the latency that is set on it.
            let paths = clock.generated.as_ref().and_then(|generated| {
                let master = generated.master.filter(|&master| constraints.clocks[master].propagated)?;
                Some(self.paths_from_master(generated, master, terminal))
            });
            for edge in BOTH {
                let drive = |late| self.graph.drive(constraints, terminal, late, edge, true);
                let time =
                    Pair::from_fn(|late| clock.source_latency[late][edge].unwrap_or_default() + drive(late));
                let mut root = Arrival {
                    source: ClockEdge { clock: id, edge },
                    edge,
                    node: own_node(design, terminal),
                    time,
                    before: Pair::default(),
                };
                for late in BOTH.into_iter().filter(|&late| clock.source_latency[late][edge].is_none()) {
                    match paths.map(|paths| paths[edge]) {
                        Some(Some(path)) => {
                            (root.time[late], root.before[late]) = (path.time[late], path.before[late]);
                            self.network.insertion[id][late][edge] = path.time[late];
                        }
                        Some(None) => warnings.add(format_args!(
                            "generated clock {} has no path from its master, so it has no source latency",
                            clock.name
                        )),
                        None => {}
                    }
                }
                seeds.push(root);
            }
        }
        for (node, arrivals) in self.spread(seeds) {
            self.network.reach.entry(node).or_default().extend(arrivals);
        }
    }

    /// What an arc makes of the arrivals in `reach` at its first pin.
    fn across(&self, reach: &Reach, arc: &Arc) -> Vec<Arrival> {
        let (pin, mut found) = (Terminal::Pin(arc.from), Vec::new());
        let inputs = reach.get(&Node::Load(pin)).or(reach.get(&self.network.node(self.design, pin)));
        for &id in inputs.into_iter().flatten() {
            let input = &self.network.arrivals[id];
            for edge in BOTH.into_iter().filter(|&edge| !arc.delay[LATE][input.edge][edge].is_never()) {
                let delay = |late: bool| {
                    arc.delay[late][input.edge][edge].scaled(self.constraints.derate[late].cell[true])
                };
                let time = Pair::from_fn(|late| {
                    input.time[late] + input.wire(self.constraints, self.graph, pin, late) + delay(late)
                });
                found.push(Arrival {
                    edge,
                    node: Node::Net(self.design.pins[arc.to].net),
                    time,
                    before: Pair::both(Some(id)),
                    ..*input
                });
            }
        }
        found
    }

    /// Everything that the seeds reach through logic.
    fn spread(&mut self, seeds: Vec<Arrival>) -> Reach {
        let (design, graph) = (self.design, self.graph);
        let (mut reach, mut waiting, mut found) = (Reach::default(), BTreeSet::new(), seeds);
        loop {
            for arrival in found {
                self.network.merge(&mut reach, arrival);
                let net = arrival.node.net(design);
                let outputs = graph
                    .from
                    .get(net)
                    .iter()
                    .map(|&id| &graph.arcs[id])
                    .filter(|arc| arc.role == Role::Through)
                    .map(|arc| design.pins[arc.to].net);
                waiting.extend(
                    outputs
                        .filter(|&net| !self.network.sources.contains(&Node::Net(net)))
                        .map(|net| graph.rank[net]),
                );
            }
            let Some(rank) = waiting.pop_first() else { return reach };
            found = graph
                .arcs_into(graph.order[rank as usize], Role::Through)
                .flat_map(|(_, arc)| self.across(&reach, arc))
                .collect();
        }
    }

    /// Records the ideal slews, and under `--period` clocks the registers that nothing reached.
    fn registers(&mut self) {
        let (design, constraints, network) = (self.design, self.constraints, &mut self.network);
        for pin in self
            .graph
            .arcs
            .iter()
            .filter(|arc| arc.role == Role::Launch || arc.role.is_check())
            .map(|arc| arc.from)
        {
            let terminal = Terminal::Pin(pin);
            if constraints.mode == Mode::Period && network.at(design, terminal).next().is_none() {
                let node = Node::Load(terminal);
                let root = |edge| Arrival {
                    source: ClockEdge { clock: ClockId(0), edge },
                    edge,
                    node,
                    time: Pair::default(),
                    before: Pair::default(),
                };
                network.reach.insert(node, BOTH.map(|edge| push(&mut network.arrivals, root(edge))).to_vec());
                network.sources.insert(node);
                network.assumed.push(pin);
            }
            let clocks =
                network.at(design, terminal).map(|(_, arrival)| &constraints.clocks[arrival.source.clock]);
            if clocks.clone().all(|clock| !clock.propagated)
                && let Some(slew) = clocks.map(|clock| clock.slew).reduce(widest)
            {
                network.ideal.insert(pin, slew);
            }
        }
    }
}
