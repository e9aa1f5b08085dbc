//! Delays from outside the library, attached to the design's pins: an SDF file's, or those that
//! OpenSTA calculates from parasitics.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::{CellArc, ClockSpan, Role, ThreeState, When};
use super::{Design, NetId, PinId, Terminal};
use crate::base::pair::{ByEdge, BySide, EarlyLate, Edge, LATE, Pair};
use crate::base::time::Time;

/// By early or late, then by edge. [`Time::NEVER`] where no value is given.
pub type Delays = BySide<ByEdge<Time>>;

pub const NO_DELAYS: Delays = Pair::both(Pair::both(Time::NEVER));

/// All the delays of one source.
#[derive(Debug)]
pub struct Annotation {
    pub origin: Origin,
    /// The entries for each pair of an instance's pins: from and to, or clock and data.
    pub arcs: FxHashMap<(PinId, PinId), Vec<Entry>>,
    /// The wire delay to each load.
    pub wires: FxHashMap<Terminal, Delays>,
    /// The loads for which the late delay of an edge is not stated.
    pub partial_wires: FxHashSet<Terminal>,
    /// The least time that a pin needs for a span of its clock.
    pub shortest_spans: FxHashMap<(PinId, ClockSpan), Time>,
    /// The nets that the SPEF has no parasitics for.
    pub bare_nets: FxHashSet<NetId>,
    /// The slews that OpenSTA has calculated, with the loads of the wires alone. Only if some path fails.
    pub drivers: FxHashMap<NetId, Driven>,
    /// What the file says of pins, arcs and nets that the design does not have.
    pub unapplied: Vec<String>,
}

/// The kind of file behind an annotation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Sdf,
    Spef,
    /// OpenSTA's estimate from a wire load model.
    WireLoad,
}

/// The delays, or the limits of a check, for some of the arcs between two pins.
#[derive(Clone, Debug)]
pub struct Entry {
    pub target: Target,
    /// The one arc of the cell that it is for, if that is known.
    pub arc: Option<usize>,
    /// The edge of the first pin, if the entry is for one only.
    pub from_edge: Option<Edge>,
    pub when: When,
    /// These replace the library's.
    pub delays: Delays,
    /// These replace the library's only where they are worse, since they were not stated for the purpose.
    pub hints: Delays,
    /// Whether it is from OpenSTA's `write_sdf`, which writes only one input edge of an arc that has two.
    pub is_merged: bool,
}

/// The kind of arc that an entry is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A plain delay, or that of a tri-state output that turns on or off.
    Delay(Option<ThreeState>),
    Check(Role),
}

impl Target {
    /// Whether an instance has an arc of this kind between two of its pins.
    pub fn is_between(self, design: &Design, from: PinId, to: PinId) -> bool {
        let instance = design.pins[from].instance;
        let mut arcs = design.cell(instance).arcs.iter().filter(|arc| Target::of(arc) == self);
        arcs.any(|arc| design.pin(instance, arc.from) == from && design.pin(instance, arc.to) == to)
    }

    pub fn of(arc: &CellArc) -> Target {
        if arc.role.is_check() { Target::Check(arc.role) } else { Target::Delay(arc.three_state) }
    }
}

impl Entry {
    /// An entry for both input edges, under any condition.
    pub fn new(target: Target, delays: Delays) -> Entry {
        Entry {
            target,
            arc: None,
            from_edge: None,
            when: When::Default,
            delays,
            hints: NO_DELAYS,
            is_merged: false,
        }
    }
}

impl Annotation {
    pub fn new(origin: Origin) -> Annotation {
        Annotation {
            origin,
            arcs: FxHashMap::default(),
            wires: FxHashMap::default(),
            partial_wires: FxHashSet::default(),
            shortest_spans: FxHashMap::default(),
            bare_nets: FxHashSet::default(),
            drivers: FxHashMap::default(),
            unapplied: Vec::new(),
        }
    }

    /// A load with several drivers gets the worst of their wires.
    pub fn add_wire(&mut self, load: Terminal, delays: Delays) {
        let known = self.wires.entry(load).or_insert(delays);
        *known = widest(*known, delays);
    }

    /// Of several limits for one span, the longest holds.
    pub fn add_span(&mut self, pin: PinId, span: ClockSpan, shortest: Time) {
        let known = self.shortest_spans.entry((pin, span)).or_insert(shortest);
        *known = shortest.max(*known);
    }

    /// Whether the late delays of both edges of the wire to a load are stated.
    pub fn has_whole_wire(&self, load: Terminal) -> bool {
        let is_whole = |delays: &Delays| delays[LATE].0.iter().all(|delay| !delay.is_never());
        self.wires.get(&load).is_some_and(is_whole) && !self.partial_wires.contains(&load)
    }
}

/// The earlier of the early delays and the later of the late ones.
pub fn widest(a: Delays, b: Delays) -> Delays {
    BySide::from_fn(|side| ByEdge::from_fn(|edge| worse(side, a[side][edge], b[side][edge])))
}

/// The later of two late delays, or the earlier of two early ones, of those that are given.
pub fn worse(side: EarlyLate, a: Time, b: Time) -> Time {
    if side == LATE || a.is_never() || b.is_never() { a.max(b) } else { a.min(b) }
}

/// A net's late slew at its driver in picoseconds, and its load in femtofarads.
#[derive(Clone, Copy, Debug)]
pub struct Driven {
    pub slew: ByEdge<f32>,
    pub load: ByEdge<f32>,
}
