//! The timing graph: nets joined by the live arcs of instances, in topological order.

mod build;
mod doubts;
mod loops;
mod search;
pub mod structure;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::constants::{ArcGroup, Constants};
use crate::base::index::{Lists, index_type};
use crate::base::pair::{ByEdge, BySide, EarlyLate, Edge, LATE, Pair};
use crate::base::time::Time;
use crate::design::annotation::Delays;
use crate::design::annotation::Driven;
use crate::design::cell::{ClockSpan, Role};
use crate::design::constraints::{Constraints, PathKind};
use crate::design::{Design, NetId, PinId, Terminal};
pub use loops::{BrokenArc, Knot};
use structure::Structure;

index_type!(ArcId);

/// Delays by the edge of the arc's first pin, then by that of its second.
/// [`Time::NEVER`] for edges that it does not join.
pub type EdgeDelays = ByEdge<ByEdge<Time>>;

/// The largest delay, whatever the edges.
pub fn longest(delays: EdgeDelays) -> Time {
    delays.map(Pair::max).max()
}

/// The library's arcs of one role between two pins of an instance, as far as constants leave them.
#[derive(Clone)]
pub struct Arc {
    pub from: PinId,
    pub to: PinId,
    pub role: Role,
    /// Why the arc passes on nothing from its net, if it does not.
    pub cut: Option<Cut>,
    /// Whether a clock that takes the arc is still a clock after it.
    pub passes_clock: bool,
    /// Whether it passes the data of a latch that no clock closes.
    pub is_open_latch: bool,
    group: u32,
    /// By early or late, before derating. For a check, the margin.
    pub delay: BySide<EdgeDelays>,
}

/// Why an arc that has a delay is no part of the paths on its net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// A clock is defined on its output, and replaces all that arrives there.
    AtOutput,
    /// A clock is defined on its input, or the wire to it is disabled.
    AtInput,
    /// It reads a pad's inout pin, which shows it the port and not what the pad itself drives.
    Pad,
    /// It closes a loop in a [`Knot`], where STA still follows it.
    Knot,
    /// It is a latch's check that is disabled. It still says when the latch closes.
    Unchecked,
}

/// A design's arcs and their delays.
#[derive(Clone)]
pub struct Graph {
    pub constants: Constants,
    pub structure: Structure,
    pub arcs: Vec<Arc>,
    /// The arcs from asynchronous pins, where STA leaves them out. One with no table has no delay.
    pub forcing_arcs: Vec<Arc>,
    /// For each net, its drivers, the delay arcs that drive it, and all arcs that start at it.
    pub drivers: Lists<Terminal>,
    pub into: Lists<ArcId>,
    pub from: Lists<ArcId>,
    /// Every net after those that reach it through logic, and each net's place in that order.
    pub order: Vec<NetId>,
    pub rank: Vec<u32>,
    /// The wire delay to a load, where SDF gives one.
    pub wires: FxHashMap<Terminal, Delays>,
    /// The delay that its load adds to an input port's driver.
    pub port_drive: FxHashMap<Terminal, Delays>,
    /// The part of a macro's arcs that is its own clock tree, by its clock pin.
    pub macro_clock_trees: FxHashMap<PinId, Delays>,
    /// The least time that each pin needs for a span of its clock, by the library or an annotation.
    pub shortest_spans: BTreeMap<(PinId, ClockSpan), Time>,
    /// The arcs that were taken out to break combinational loops.
    pub broken: Vec<BrokenArc>,
    /// In topological order.
    pub knots: Vec<Knot>,
    /// The loads that nothing on their net reaches: see [`Cut::AtInput`].
    pub cut_loads: FxHashSet<Terminal>,
    /// By net, for reports. It is empty if the delays do not come from slews and loads that are known.
    pub driven: Vec<Driven>,
}

impl Arc {
    /// Whether paths on its input's net go on through logic by this arc.
    pub fn is_logic(&self) -> bool {
        self.role == Role::Through && self.cut.is_none()
    }

    /// Whether its first pin is a register's clock pin.
    pub fn is_clocked(&self) -> bool {
        matches!(self.role, Role::Launch | Role::Setup | Role::Recovery)
    }
}

impl Graph {
    /// The library's arcs that an arc stands for.
    pub fn group(&self, design: &Design, arc: ArcId) -> &ArcGroup {
        self.group_of(design, &self.arcs[arc])
    }

    pub fn group_of(&self, design: &Design, arc: &Arc) -> &ArcGroup {
        &self.constants.view(design.pins[arc.from].instance).arcs[arc.group as usize]
    }

    /// The arcs of one role that drive a net, but for those that are cut.
    pub fn arcs_into(&self, net: NetId, role: Role) -> impl Iterator<Item = (ArcId, &Arc)> + Clone {
        let arcs = self.into.get(net).iter().map(|&id| (id, &self.arcs[id]));
        arcs.filter(move |(_, arc)| arc.role == role && arc.cut.is_none())
    }

    /// All the arcs that start at a net.
    pub fn arcs_from(&self, net: NetId) -> impl Iterator<Item = (ArcId, &Arc)> + Clone {
        self.from.get(net).iter().map(|&id| (id, &self.arcs[id]))
    }

    /// The arc through logic from one pin of an instance to another, unless it is disabled, cut or broken.
    pub fn arc_between(&self, design: &Design, from: PinId, to: PinId) -> Option<ArcId> {
        // A net's arcs are in the order of their pins, so a wide gate costs no more than a sort.
        let arcs = self.into.get(design.pins[to].net);
        let ends = |&id: &ArcId| (self.arcs[id].to, self.arcs[id].from);
        let first = arcs.partition_point(|id| ends(id) < (to, from));
        let between = arcs[first..].iter().take_while(|id| ends(id) == (to, from));
        between.copied().find(|&id| self.arcs[id].is_logic())
    }

    /// Which nets reach any of `ends` through logic.
    pub fn reaching(&self, design: &Design, ends: impl Iterator<Item = NetId>) -> Vec<bool> {
        let mut reaches = vec![false; design.nets.len()];
        for net in ends {
            reaches[net] = true;
        }
        for &net in self.order.iter().rev() {
            if let Some(knot) = self.knot_of(net).filter(|knot| knot.nets.last() == Some(&net)) {
                let any_reaches = knot.nets.iter().any(|&net| reaches[net]);
                for &net in &knot.nets {
                    reaches[net] = any_reaches;
                }
            }
            if reaches[net] {
                for (_, arc) in self.arcs_into(net, Role::Through) {
                    reaches[design.pins[arc.from].net] = true;
                }
            }
        }
        reaches
    }

    /// Which nets any of `starts` reaches through logic.
    pub fn reached(&self, design: &Design, starts: impl Iterator<Item = NetId>) -> Vec<bool> {
        let mut is_reached = vec![false; design.nets.len()];
        for net in starts {
            is_reached[net] = true;
        }
        for &net in &self.order {
            is_reached[net] |=
                self.arcs_into(net, Role::Through).any(|(_, arc)| is_reached[design.pins[arc.from].net]);
        }
        is_reached
    }

    /// The derated wire delay to a load.
    pub fn wire(
        &self,
        constraints: &Constraints,
        load: Terminal,
        path: PathKind,
        side: EarlyLate,
        edge: Edge,
    ) -> Time {
        let derated =
            |wire: &Delays| constraints.derates.wire.apply(wire[side][edge], load, path, side, edge);
        self.wires.get(&load).map_or(Time::ZERO, derated)
    }

    /// The derated delay from an input port to its net.
    pub fn drive(
        &self,
        constraints: &Constraints,
        port: Terminal,
        path: PathKind,
        side: EarlyLate,
        edge: Edge,
    ) -> Time {
        let derated =
            |drive: &Delays| constraints.derates.wire.apply(drive[side][edge], port, path, side, edge);
        self.port_drive.get(&port).map_or(Time::ZERO, derated)
    }

    /// The derated delays from an arc's first pin to its output.
    pub fn cell_delays(
        &self,
        constraints: &Constraints,
        arc: &Arc,
        path: PathKind,
        side: EarlyLate,
    ) -> EdgeDelays {
        let derated =
            |delay, edge| constraints.derates.cell.apply(delay, Terminal::Pin(arc.from), path, side, edge);
        ByEdge::from_fn(|edge| arc.delay[side][edge].map(|delay| derated(delay, edge)))
    }

    /// The derated delays from the net of an arc's first pin to its output. The wire to a register's
    /// clock or data pin is part of that pin's arrival, and is left out.
    pub fn delays(
        &self,
        constraints: &Constraints,
        arc: &Arc,
        path: PathKind,
        side: EarlyLate,
    ) -> EdgeDelays {
        let delays = self.cell_delays(constraints, arc, path, side);
        if arc.role != Role::Through || self.wires.is_empty() {
            return delays;
        }
        ByEdge::from_fn(|edge| {
            let wire = self.wire(constraints, Terminal::Pin(arc.from), path, side, edge);
            delays[edge].map(|delay| wire + delay)
        })
    }

    /// The late [`Graph::delays`] of a data path.
    pub fn data_delays(&self, constraints: &Constraints, arc: &Arc) -> EdgeDelays {
        self.delays(constraints, arc, PathKind::Data, LATE)
    }
}
