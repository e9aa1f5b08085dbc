//! Clocks, and what is set on the pins of their trees.

use rustc_hash::FxHashMap;

use super::{Constraints, SdcLine};
use crate::base::index::index_type;
use crate::base::pair::{ByEdge, BySide, EarlyLate, Edge};
use crate::base::time::Time;
use crate::design::Terminal;

index_type!(ClockId);

/// A network latency: by early or late, then by the clock's edge.
pub type Latency = BySide<ByEdge<Option<Time>>>;

/// A source latency: by `-min` or `-max`, and then as a [`Latency`].
pub type SourceLatency = BySide<Latency>;

/// A clock, real, virtual or generated.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub name: String,
    pub period: Time,
    /// The time of each edge.
    pub waveform: ByEdge<Time>,
    /// Empty for a virtual clock. A module's pin is replaced by the loads behind it.
    pub sources: Vec<Terminal>,
    /// Whether it was given a source that matched nothing.
    pub misses_source: bool,
    pub generated: Option<Generated>,
    pub propagated: bool,
    pub source_latency: SourceLatency,
    pub network_latency: Latency,
    /// By early or late, then by edge.
    pub slew: BySide<ByEdge<Time>>,
    pub uncertainty: Time,
}

/// How a generated clock follows its master.
#[derive(Clone, Debug)]
pub struct Generated {
    /// The `-source`: one terminal, or the loads behind a module's pin.
    pub source: Vec<Terminal>,
    pub master: Option<ClockId>,
    /// Whether several clocks reach the source, and none is named.
    pub is_master_guessed: bool,
    pub rule: Derivation,
    pub invert: bool,
    /// Whether the paths from the master pass no register.
    pub combinational: bool,
    pub place: SdcLine,
}

/// How a generated clock's edges come from its master's.
#[derive(Clone, Debug)]
pub enum Derivation {
    Divide(u32),
    Multiply {
        factor: u32,
        /// In per cent.
        duty_cycle: Option<f64>,
    },
    /// The master's edges, counted from 1, that make the rise, the fall and the next rise.
    Edges {
        edges: [u32; 3],
        shifts: [Time; 3],
    },
}

impl Derivation {
    /// Whether `-edge_shift` moves any edge.
    pub fn is_shifted(&self) -> bool {
        matches!(self, Derivation::Edges { shifts, .. } if *shifts != [Time::ZERO; 3])
    }
}

/// The rise or the fall of a clock, at its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClockEdge {
    pub clock: ClockId,
    pub edge: Edge,
}

/// What is set on one port or pin, for the clocks that pass it. The key `None` is for any clock.
#[derive(Clone, Debug, Default)]
pub struct ClockPin {
    pub network_latency: FxHashMap<Option<ClockId>, Latency>,
    pub source_latency: FxHashMap<Option<ClockId>, SourceLatency>,
    pub sense: FxHashMap<Option<ClockId>, Sense>,
    pub uncertainty: Option<Time>,
    pub propagated: bool,
    /// Whether it is a clock's source only in place of a module's pin, so that its wire counts.
    pub is_behind_module_pin: bool,
}

/// `set_sense`: which edges of a clock go on as a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Positive,
    Negative,
    Stop,
}

/// `set_clock_gating_check`, on one object.
#[derive(Clone, Copy, Debug, Default)]
pub struct GatingCheck {
    /// By the enable's edge.
    pub setup: ByEdge<Option<Time>>,
    /// The level of the clock during which the enable must not change, if it is given.
    pub active_level: Option<bool>,
}

impl ClockPin {
    /// The network latency that is set here for an edge.
    pub fn latency(&self, edge: ClockEdge, side: EarlyLate) -> Option<Time> {
        let set_for = |clock| self.network_latency.get(&clock)?[side][edge.edge];
        set_for(Some(edge.clock)).or_else(|| set_for(None))
    }

    /// Whether a clock still is one here, after an arc or wire that `inverts` it or does not.
    pub fn passes(&self, clock: ClockId, inverts: bool) -> bool {
        match self.sense.get(&Some(clock)).or(self.sense.get(&None)) {
            Some(Sense::Stop) => false,
            Some(Sense::Positive) => !inverts,
            Some(Sense::Negative) => inverts,
            None => true,
        }
    }
}

impl Constraints {
    /// The source latency that is set for an edge, on one of its sources or else on its clock.
    pub fn source_latency(&self, edge: ClockEdge, source: Option<Terminal>, side: EarlyLate) -> Option<Time> {
        let on_pin = source.and_then(|source| self.clock_pins.get(&source)).map(|pin| &pin.source_latency);
        let on_pin = on_pin.and_then(|set| set.get(&Some(edge.clock)).or(set.get(&None)));
        let latency = on_pin.unwrap_or(&self.clocks[edge.clock].source_latency);
        latency[self.settings.clock_side(side)][side][edge.edge]
    }

    /// The network latency that is set on a clock itself.
    pub fn network_latency(&self, edge: ClockEdge, side: EarlyLate) -> Time {
        self.clocks[edge.clock].network_latency[self.settings.clock_side(side)][edge.edge].unwrap_or_default()
    }
}
