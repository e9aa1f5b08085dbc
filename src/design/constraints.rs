//! Clocks, port delays and exceptions, resolved to the design's objects.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::Cell;
use super::{NetId, PinId, PortId, Terminal};
use crate::base::index::index_type;
use crate::base::time::{Pair, Time};

index_type!(ClockId);
index_type!(ExceptionId);

#[derive(Clone, Debug, Default)]
pub struct Constraints {
    pub mode: Mode,
    pub clocks: Vec<Clock>,
    /// Pairs of clocks, in both orders, between which nothing is timed.
    pub unrelated: FxHashSet<(ClockId, ClockId)>,
    /// Setup uncertainty from a launching to a capturing edge. It replaces the clock's own.
    pub uncertainty: FxHashMap<(ClockEdge, ClockEdge), Time>,
    pub input_delays: FxHashMap<PortId, Vec<PortDelay>>,
    pub output_delays: FxHashMap<PortId, Vec<PortDelay>>,
    /// Loads in fF, by early or late and then by edge: a port's pin, and a port's wire.
    pub pin_loads: FxHashMap<PortId, Pair<Pair<f64>>>,
    pub wire_loads: FxHashMap<PortId, Pair<Pair<f64>>>,
    /// A net's wire load. It replaces that of the net's ports.
    pub net_loads: FxHashMap<NetId, Pair<Pair<f64>>>,
    /// By early or late, then by edge.
    pub drivers: FxHashMap<PortId, Pair<Pair<Option<Driver>>>>,
    pub exceptions: Vec<Exception>,
    /// Every command for an exception, in the files' order.
    pub exception_commands: Vec<ExceptionCommand>,
    pub unmatched: Vec<Unmatched>,
    /// The nets that `--reset` declares, each with its active value. STA ignores them.
    #[allow(dead_code)]
    pub resets: FxHashMap<NetId, bool>,
    /// The picoseconds in a bare time in SDC that is read after these files. `None` without SDC or units.
    #[allow(dead_code)]
    pub time_unit: Option<f64>,
    pub cases: FxHashMap<Terminal, bool>,
    pub disabled: FxHashSet<Terminal>,
    pub disabled_arcs: FxHashSet<(PinId, PinId)>,
    /// By early or late.
    pub derate: Pair<Derate>,
    /// The setup margin of inferred clock-gating checks.
    pub gating_setup: Time,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// No constraints: everything launches at 0, and there is no slack.
    #[default]
    Free,
    /// `--period`: one ideal clock reaches every register.
    Period,
    Sdc,
}

#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub name: String,
    pub period: Time,
    /// The time of each edge.
    pub waveform: Pair<Time>,
    /// Empty for a virtual clock.
    pub sources: Vec<Terminal>,
    /// Whether it was given a source that matched nothing.
    pub misses_source: bool,
    pub generated: Option<Generated>,
    pub propagated: bool,
    /// The next three are by early or late, then by edge.
    pub source_latency: Pair<Pair<Option<Time>>>,
    pub network_latency: Pair<Pair<Time>>,
    pub slew: Pair<Pair<Time>>,
    pub uncertainty: Time,
}

/// How a generated clock follows its master.
#[derive(Clone, Debug)]
pub struct Generated {
    pub source: Terminal,
    pub master: Option<ClockId>,
    pub rule: Derivation,
    pub invert: bool,
    /// Whether the paths from the master pass no register.
    pub combinational: bool,
    /// The command's file and line, for messages.
    pub place: String,
}

#[derive(Clone, Debug)]
pub enum Derivation {
    Divide(u32),
    /// The factor, and the duty cycle in per cent.
    Multiply(u32, Option<f64>),
    /// Three of the master's edges, counted from 1, each with a shift.
    Edges([(u32, Time); 3]),
}

impl Derivation {
    /// Whether `-edge_shift` moves any edge.
    #[allow(dead_code)]
    pub fn is_shifted(&self) -> bool {
        matches!(self, Derivation::Edges(edges) if edges.iter().any(|&(_, shift)| shift != Time::ZERO))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClockEdge {
    pub clock: ClockId,
    pub edge: bool,
}

#[derive(Clone, Debug)]
pub struct PortDelay {
    pub clock: Option<ClockEdge>,
    /// By the data's edge. [`Time::NEVER`] where none is set.
    pub delay: Pair<Time>,
    pub source_latency_included: bool,
    pub network_latency_included: bool,
}

/// What drives an input port.
#[derive(Clone, Debug)]
pub enum Driver {
    Slew(Time),
    Cell { cell: std::sync::Arc<Cell>, from: Option<usize>, to: usize, input_slew: Pair<Time> },
}

/// Factors on delays. The pairs are by whether the path is a clock's.
#[derive(Clone, Copy, Debug)]
pub struct Derate {
    pub cell: Pair<f64>,
    pub wire: Pair<f64>,
    pub check: f64,
}

impl Default for Derate {
    fn default() -> Self {
        Self { cell: Pair::both(1.0), wire: Pair::both(1.0), check: 1.0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exception {
    pub effect: Effect,
    pub from: Option<Points>,
    pub through: Vec<Points>,
    pub to: Option<Points>,
    /// The data edges at the endpoint that it applies to.
    pub end_edges: Pair<bool>,
}

impl Exception {
    /// An exception for both edges at the endpoint.
    #[allow(dead_code)]
    pub fn new(effect: Effect, from: Option<Points>, through: Vec<Points>, to: Option<Points>) -> Self {
        Exception { effect, from, through, to, end_edges: Pair::both(true) }
    }
}

/// A line of an SDC file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub line: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A pattern that matched no object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unmatched {
    pub place: Place,
    pub pattern: String,
}

/// One run of `set_false_path`, `set_multicycle_path` or `set_max_delay`.
#[derive(Clone, Debug)]
#[allow(dead_code)]
pub struct ExceptionCommand {
    pub place: Place,
    /// The command as it is written, on one line. If it uses variables, they are filled in.
    pub text: String,
    pub effect: Effect,
    pub fate: Fate,
}

/// What came of a command for an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Applied(ExceptionId),
    /// One of its lists had no valid object.
    Dropped,
    HoldOnly,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    False,
    MaxDelay {
        delay: Time,
        ignore_latency: bool,
    },
    /// Cycles of the launching clock, or else of the capturing one.
    Multicycle {
        cycles: i32,
        of_launch: bool,
    },
}

/// One `-from`, `-through` or `-to` list. Each part is sorted.
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    pub terminals: Vec<Terminal>,
    pub clocks: Vec<ClockId>,
    pub edges: Pair<bool>,
}

impl Constraints {
    pub fn edge_time(&self, edge: ClockEdge) -> Time {
        self.clocks[edge.clock].waveform[edge.edge]
    }
}
