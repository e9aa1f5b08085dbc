//! The clock network: which clock edges reach each pin, and when.

mod credit;
mod generated;
pub mod ideal;
mod trace;

use rustc_hash::{FxHashMap, FxHashSet};

pub use credit::Branch;

use super::graph::Graph;
use crate::base::index::{index_type, push};
use crate::base::pair::{BySide, EARLY, EarlyLate, Edge, LATE, SIDES};
use crate::base::time::Time;
use crate::design::constraints::{ClockEdge, ClockId, Constraints, PathKind};
use crate::design::{Design, NetId, PinId, Terminal};

index_type!(ArrivalId);

/// A net, or a load on which something is set and which so differs from the rest of its net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Node {
    Net(NetId),
    Load(Terminal),
}

impl Node {
    /// The node that a clock or a setting on `terminal` is at.
    fn own(design: &Design, terminal: Terminal) -> Node {
        if design.drives(terminal) { Node::Net(design.net(terminal)) } else { Node::Load(terminal) }
    }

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
    pub edge: Edge,
    node: Node,
    declared: Declared,
    /// By early or late: the delay since the source's edge, and where it came from.
    time: BySide<Time>,
    before: BySide<Option<ArrivalId>>,
    /// The output pin that it came out of.
    driver: BySide<Option<PinId>>,
}

/// What the constraints have said of a clock on its way so far. The pairs are by early or late.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Declared {
    source_latency: BySide<Time>,
    /// The network latency of an ideal clock. `None` while the clock is propagated.
    ideal_latency: BySide<Option<Time>>,
    uncertainty: Time,
}

/// One edge of a clock at a pin or port. The pairs are by early or late.
#[derive(Clone, Copy, Debug)]
pub struct ClockAtPin {
    pub source: ClockEdge,
    /// The edge that it is here.
    pub edge: Edge,
    /// The delay since the source's edge that a register here sees, ideal or propagated.
    pub latency: BySide<Time>,
    /// The delay through the real cells and wires, also for an ideal clock.
    pub real_delay: BySide<Time>,
    /// The latency less an ideal clock's source latency: what `-ignore_clock_latency` ignores.
    pub ignored_latency: BySide<Time>,
    pub uncertainty: Time,
    pub branch: Option<Branch>,
}

/// One edge of a clock at one of its sources. The pairs are by early or late.
#[derive(Clone, Copy, Debug)]
pub struct Seed {
    pub edge: ClockEdge,
    pub source_latency: BySide<Time>,
    /// With a port's driver, or the wire from a module's pin.
    pub time: BySide<Time>,
}

type Reach = FxHashMap<Node, Vec<ArrivalId>>;

/// Every clock's arrivals.
#[derive(Clone, Default)]
pub struct ClockNetwork {
    arrivals: Vec<Arrival>,
    reach: Reach,
    /// The loads that have a node of their own.
    loads: FxHashSet<Terminal>,
    /// Each edge of each clock at its first source, which port delays refer to.
    roots: FxHashMap<ClockEdge, ArrivalId>,
    /// Each clock at each of its sources, also where it is stopped there.
    seeds: FxHashMap<(ClockId, Terminal), Vec<Seed>>,
    /// The register clock pins that `--period` clocks although no port's clock reaches them.
    pub assumed: Vec<PinId>,
    /// The nets on which any terminal has a clock.
    pub nets: FxHashSet<NetId>,
    /// Whether some delay is the worst of several readings of an SDF. The early and the late arrivals
    /// are then too far apart, which must not turn into slack.
    pub is_blurred: bool,
}

impl ClockNetwork {
    fn node(&self, design: &Design, terminal: Terminal) -> Node {
        if self.loads.contains(&terminal) { Node::Load(terminal) } else { Node::Net(design.net(terminal)) }
    }

    /// Adds an arrival to `reach`, or widens the one of its kind that is there.
    fn merge(&mut self, reach: &mut Reach, arrival: Arrival) {
        let here = reach.entry(arrival.node).or_default();
        let kind = |arrival: &Arrival| (arrival.source, arrival.edge, arrival.declared);
        match here.iter().find(|&&id| kind(&self.arrivals[id]) == kind(&arrival)) {
            Some(&id) => self.arrivals[id].widen(&arrival),
            None => here.push(push(&mut self.arrivals, arrival)),
        }
    }

    /// The arrivals on a terminal's node.
    pub fn at(
        &self,
        design: &Design,
        terminal: Terminal,
    ) -> impl Iterator<Item = (ArrivalId, &Arrival)> + Clone + use<'_> {
        self.reach.get(&self.node(design, terminal)).into_iter().flatten().map(|&id| (id, &self.arrivals[id]))
    }

    /// An arrival as a terminal on its node sees it.
    pub fn at_pin(
        &self,
        constraints: &Constraints,
        graph: &Graph,
        id: ArrivalId,
        pin: Terminal,
    ) -> ClockAtPin {
        let arrival = &self.arrivals[id];
        let declared = arrival.declared;
        let real_delay = BySide::from_fn(|side| {
            arrival.time[side] + arrival.wire(constraints, graph, pin, constraints.settings.clock_side(side))
        });
        let latency = BySide::from_fn(|side| {
            declared.ideal_latency[side]
                .map_or(real_delay[side], |ideal| declared.source_latency[side] + ideal)
        });
        ClockAtPin {
            source: arrival.source,
            edge: arrival.edge,
            latency,
            real_delay,
            ignored_latency: BySide::from_fn(|side| declared.ideal_latency[side].unwrap_or(real_delay[side])),
            uncertainty: declared.uncertainty,
            branch: self.branch(
                constraints,
                id,
                arrival.has_own_spread(graph, pin).then_some((pin, real_delay)),
            ),
        }
    }

    /// Both edges of a clock at one of its sources.
    pub fn seeds_at(&self, clock: ClockId, source: Terminal) -> &[Seed] {
        self.seeds.get(&(clock, source)).map_or(&[], Vec::as_slice)
    }

    /// The source latency that port delays against this edge have.
    pub fn source_latency(&self, constraints: &Constraints, edge: ClockEdge, side: EarlyLate) -> Time {
        match self.roots.get(&edge) {
            Some(&root) => self.arrivals[root].declared.source_latency[side],
            None => constraints.source_latency(edge, None, side).unwrap_or_default(),
        }
    }

    /// The clock path behind a port delay. Only a generated clock has one.
    pub fn port_branch(&self, constraints: &Constraints, edge: ClockEdge) -> Option<Branch> {
        constraints.clocks[edge.clock].generated.as_ref()?;
        self.branch(constraints, *self.roots.get(&edge)?, None)
    }
}

impl Arrival {
    /// The wire delay from this arrival to a load on its node.
    fn wire(&self, constraints: &Constraints, graph: &Graph, load: Terminal, side: EarlyLate) -> Time {
        match self.node {
            Node::Net(_) => graph.wire(constraints, load, PathKind::Clock, side, self.edge),
            Node::Load(_) => Time::ZERO,
        }
    }

    /// Whether the way to a load differs from early to late before any derate. Only then does
    /// OpenSTA credit it to a register that feeds itself.
    fn has_own_spread(&self, graph: &Graph, load: Terminal) -> bool {
        let Node::Net(net) = self.node else { return false };
        let drives = graph.drivers.get(net).iter().filter_map(|driver| graph.port_drive.get(driver));
        self.is_meshed()
            || drives
                .chain(graph.wires.get(&load))
                .any(|delays| delays[EARLY][self.edge] != delays[LATE][self.edge])
    }

    /// Whether its early and its late edge come from different drivers of one net.
    fn is_meshed(&self) -> bool {
        self.driver[EARLY] != self.driver[LATE]
    }

    /// Keeps the earlier early time and the later late one.
    fn widen(&mut self, other: &Arrival) {
        for side in SIDES {
            if other.time[side] != self.time[side] && side.prefers(other.time[side], self.time[side]) {
                self.time[side] = other.time[side];
                self.before[side] = other.before[side];
                self.driver[side] = other.driver[side];
            }
        }
    }
}
