//! Clocks, port delays and exceptions, resolved to the design's objects.

mod clocks;
mod derates;
mod exceptions;
pub mod monitor;
mod ports;

use rustc_hash::{FxHashMap, FxHashSet};

pub use clocks::{
    Clock, ClockEdge, ClockId, ClockPin, Derivation, GatingCheck, Generated, Latency, Sense, SourceLatency,
};
pub use derates::{Derate, Derates, Factors, PathKind};
pub use exceptions::{
    CountedClock, Effect, Exception, ExceptionCommand, ExceptionId, Fate, HoldRelief, NamedBy, Points,
    Relief, RtlPattern,
};
pub use ports::{Driver, DrivingCell, NetLoad, PortDelay, ReferencePin};

use super::cell::ClockSpan;
use super::{InstanceId, NetId, PinId, PortId, Terminal};
use crate::base::pair::{ByEdge, BySide, EarlyLate, LATE};
use crate::base::time::Time;

/// All that the SDC files say about setup timing.
#[derive(Clone, Debug, Default)]
pub struct Constraints {
    pub mode: Mode,
    pub settings: Settings,
    pub clocks: Vec<Clock>,
    /// What is set on the ports and pins of clock trees.
    pub clock_pins: FxHashMap<Terminal, ClockPin>,
    /// Pairs of clocks, in both orders, between which nothing is timed.
    pub unrelated: FxHashSet<(ClockId, ClockId)>,
    /// Setup uncertainty from a launching to a capturing edge. It replaces the clock's own.
    pub uncertainty: FxHashMap<(ClockEdge, ClockEdge), Time>,
    pub input_delays: FxHashMap<PortId, Vec<PortDelay>>,
    pub output_delays: FxHashMap<PortId, Vec<PortDelay>>,
    pub pin_input_delays: FxHashMap<PinId, Vec<PortDelay>>,
    pub pin_output_delays: FxHashMap<PinId, Vec<PortDelay>>,
    /// The `-min` input delays, which matter only to the related pin of a data check.
    pub early_input_delays: FxHashMap<Terminal, Vec<PortDelay>>,
    /// Loads in fF, by early or late and then by edge: a port's pin, and a port's wire.
    pub pin_loads: FxHashMap<PortId, BySide<ByEdge<f64>>>,
    pub wire_loads: FxHashMap<PortId, BySide<ByEdge<f64>>>,
    /// By early or late, then by edge.
    pub net_loads: FxHashMap<NetId, BySide<ByEdge<NetLoad>>>,
    /// By early or late, then by edge.
    pub drivers: FxHashMap<PortId, BySide<ByEdge<Driver>>>,
    pub exceptions: Vec<Exception>,
    /// Every command for an exception, in the files' order.
    pub exception_commands: Vec<ExceptionCommand>,
    /// Hold is not timed, but a sequential proof must know where no other tool times it either.
    pub hold_reliefs: Vec<HoldRelief>,
    pub cases: FxHashMap<Terminal, bool>,
    /// The terminals that no path leaves.
    pub disabled: FxHashSet<Terminal>,
    pub disabled_arcs: FxHashSet<(PinId, PinId)>,
    /// The loads behind a disabled module pin, which nothing reaches.
    pub disabled_wires: FxHashSet<Terminal>,
    pub derates: Derates,
    pub gating_checks: FxHashMap<Scope, GatingCheck>,
    /// The pins at which no clock-gating check is inferred, as the enable or as the clock.
    pub ungated: FxHashSet<PinId>,
    /// The most time that a latch may borrow.
    pub borrow_limits: FxHashMap<Scope, Time>,
    pub data_checks: Vec<DataCheck>,
    pub min_pulse_widths: FxHashMap<(Scope, ClockSpan), Time>,
    /// Each with [`Effect::Margin`]. They hold beside the exceptions, and not in their place.
    pub path_margins: Vec<Exception>,
    /// The pins inside paths at which a maximum delay starts new ones, and so ends all others. Sorted.
    pub path_breaks: Vec<Terminal>,
    /// The name that `set_wire_load_model` gives.
    pub wire_load_model: Option<String>,
    pub unmatched: Vec<Unmatched>,
    /// The nets that `--reset` declares, each with its active value. STA ignores them.
    pub resets: FxHashMap<NetId, bool>,
    /// From `--assume`.
    pub monitors: std::sync::Arc<[monitor::Monitor]>,
    /// The picoseconds in a bare time in SDC that is read after these files. `None` without SDC or units.
    pub time_unit: Option<f64>,
}

/// Where the constraints come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// No constraints: everything launches at 0, and there is no slack.
    #[default]
    Free,
    /// `--period`: one ideal clock reaches every register.
    Period,
    Sdc,
}

/// The analysis type, and the switches that OpenSTA's `sta_*` variables set.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub analysis: Analysis,
    /// Whether common-path pessimism is removed.
    pub crpr: bool,
    /// Whether it is removed only where both clock paths have the same edge.
    pub crpr_needs_same_edge: bool,
    pub gating_checks: bool,
    pub recovery_checks: bool,
    /// Whether paths pass from a register's clear or preset to its output.
    pub set_clear_arcs: bool,
    /// Whether an arc with no condition counts beside those that have one.
    pub default_arcs: bool,
    /// Whether each new clock starts as propagated.
    pub propagate_new_clocks: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            analysis: Analysis::OnChipVariation,
            crpr: true,
            crpr_needs_same_edge: false,
            gating_checks: true,
            recovery_checks: true,
            set_clear_arcs: false,
            default_arcs: true,
            propagate_new_clocks: false,
        }
    }
}

/// `set_operating_conditions -analysis_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Analysis {
    Single,
    BestAndWorstCase,
    OnChipVariation,
}

impl Settings {
    /// The side whose delays a late or an early clock has. Only on-chip variation mixes the two.
    pub fn clock_side(&self, side: EarlyLate) -> EarlyLate {
        if self.analysis == Analysis::OnChipVariation { side } else { LATE }
    }
}

/// What a value is set on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Design,
    Clock(ClockId),
    Instance(InstanceId),
    Pin(PinId),
}

/// `set_data_check`: `to` must settle before `from` changes, in the same cycle.
#[derive(Clone, Debug)]
pub struct DataCheck {
    pub from: Terminal,
    pub to: Terminal,
    /// Its `-clock`, which only sets it apart from another between the same pins.
    pub clock: Option<ClockId>,
    /// By the edge of `from`, then by that of `to`. [`Time::NEVER`] where none is set.
    pub margin: ByEdge<ByEdge<Time>>,
}

/// A line of an SDC file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SdcLine {
    pub file: String,
    pub line: usize,
}

impl std::fmt::Display for SdcLine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A pattern that matched no object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unmatched {
    pub place: SdcLine,
    pub pattern: String,
}

impl Constraints {
    /// When an edge comes in its clock's first cycle.
    pub fn edge_time(&self, edge: ClockEdge) -> Time {
        self.clocks[edge.clock].waveform[edge.edge]
    }

    /// The time that a multicycle path adds.
    pub fn extra_cycles(&self, launch: ClockEdge, capture: ClockEdge, effect: Option<Effect>) -> Time {
        let Some(Effect::Multicycle { cycles, of }) = effect else { return Time::ZERO };
        let added = |edge: ClockEdge| Time(self.clocks[edge.clock].period.0 * i64::from(cycles - 1));
        match of {
            CountedClock::Launch => added(launch),
            CountedClock::Capture => added(capture),
            CountedClock::Stricter => added(launch).min(added(capture)),
        }
    }

    /// All input and output delays.
    pub fn port_delays(&self) -> impl Iterator<Item = &PortDelay> {
        let on_ports = self.input_delays.values().chain(self.output_delays.values());
        on_ports.chain(self.pin_input_delays.values()).chain(self.pin_output_delays.values()).flatten()
    }

    /// Whether any clock takes the real delays of its tree, or of a part of it.
    pub fn propagates_a_clock(&self) -> bool {
        self.clocks.iter().any(|clock| clock.propagated) || self.clock_pins.values().any(|set| set.propagated)
    }

    /// Every port and pin that a clock is defined on.
    pub fn clock_sources(&self) -> impl Iterator<Item = Terminal> + Clone {
        self.clocks.iter().flat_map(|clock| &clock.sources).copied()
    }
}
