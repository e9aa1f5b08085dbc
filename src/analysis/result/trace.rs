//! The witness of the history and reset models: some cycles that end in a failed check.

use rustc_hash::FxHashMap;

use super::paths::NamedPin;
use crate::base::time::Time;
use crate::circuit::{Circuit, Signal};

/// Cycles that end in a failed check.
pub struct CycleTrace {
    pub endpoint: NamedPin,
    /// The clock's period.
    pub period: Time,
    /// The cycles for which the reset is held at first. `None` for a trace from an arbitrary state.
    pub reset: Option<usize>,
    /// When the endpoint's net settles in the last cycle, and when it must have.
    pub settles: Time,
    pub required: Time,
    /// The inputs and registers that it depends on, and then the nets of the late path.
    pub signals: Vec<TracedSignal>,
    pub logic: TracedLogic,
    /// The cycle in which the check fails. It is the last, unless the trace goes on to a use.
    pub failure: usize,
    pub lead: Option<TracedLead>,
    pub usage: Option<Usage>,
    pub enable: Option<Enable>,
}

/// The cycles of a long trace from reset that come before those which it shows.
pub struct TracedLead {
    pub cycles: usize,
    /// Each register's net, with its value in the first cycle.
    pub first_state: Vec<(String, bool)>,
    /// Each other net that the registers read, with its value in each cycle.
    pub inputs: Vec<(String, Vec<bool>)>,
}

/// How the captured value goes on, until it is used in the last cycle.
pub struct Usage {
    /// Each register that has it, and from which cycle.
    pub way: Vec<(String, usize)>,
    pub place: NamedPin,
    /// The wrong value there.
    pub value: bool,
}

/// An input that has to be active in two cycles: for the path's start to load, and for its end to.
pub struct Enable {
    pub port: String,
    pub level: bool,
    pub cycles: [usize; 2],
    /// The least distance in cycles that would rule the trace out.
    pub spacing: usize,
    /// The clock's port, and whether it is its rising edge that counts.
    pub clock: String,
    pub rises: bool,
}

/// What a signal is to a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SignalKind {
    Input,
    /// A tracked flip-flop.
    Register,
    /// A stored bit that is not tracked, and so has any value in each cycle.
    Untracked,
    /// A monitor's register, or a net inside the design that it reads.
    Monitor,
    /// Where a captured value is used.
    Use,
    Path,
}

/// How much a signal has to do with the failure, from the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// It launches the late path.
    Start,
    /// It carries the captured value to its use.
    Way,
    /// At its other value, the late path would not get through.
    Enable,
    /// The endpoint reads it in the last cycle.
    Read,
    /// It only leads to the values of those.
    Earlier,
}

/// A net in each cycle.
pub struct TracedSignal {
    /// As the netlist has it, and as its designer wrote it.
    pub net: String,
    pub name: String,
    pub kind: SignalKind,
    pub part: Part,
    pub samples: Vec<Sample>,
}

/// A net in one cycle.
#[derive(Clone, Copy)]
pub struct Sample {
    pub value: bool,
    /// Since the cycle's clock edge. It may switch until then.
    pub settles: Time,
    /// Whether it is a register whose own check failed at that edge, so that its value is arbitrary.
    pub is_arbitrary: bool,
}

/// What a test bench needs.
pub struct TracedLogic {
    pub circuit: Circuit,
    pub endpoint: Signal,
    /// The name of each signal that is a net.
    pub names: FxHashMap<Signal, String>,
    pub sources: Vec<TracedSource>,
}

/// A source of the circuit that the endpoint depends on.
pub struct TracedSource {
    pub signal: Signal,
    /// What it loads, if it is a register.
    pub next: Option<Signal>,
    pub steps: Vec<SourceStep>,
}

/// A source in one cycle.
#[derive(Clone, Copy)]
pub struct SourceStep {
    pub value: bool,
    /// Whether it takes that value from the trace, and not from its next-state logic.
    pub is_given: bool,
    pub launches: bool,
}

impl SignalKind {
    pub fn name(self) -> &'static str {
        match self {
            SignalKind::Input => "input",
            SignalKind::Register => "register",
            SignalKind::Untracked => "untracked",
            SignalKind::Monitor => "monitor",
            SignalKind::Use => "use",
            SignalKind::Path => "path",
        }
    }
}

impl CycleTrace {
    pub fn cycles(&self) -> usize {
        self.signals.first().map_or(0, |signal| signal.samples.len())
    }
}
