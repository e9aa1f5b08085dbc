//! The result of `discover`, which each of its reports is written from.

use crate::analysis::request::{Declared, Lookback};
use crate::analysis::result::{NamedPin, Provenance};
use crate::base::stop::Halt;
use crate::base::time::Time;

/// Everything that `discover` has found.
pub struct Discovery {
    pub design: String,
    pub cells: usize,
    pub provenance: Provenance,
    pub lookback: Lookback,
    pub resets: Vec<Declared>,
    pub clocks: Vec<ClockGain>,
    /// They are proved together.
    pub multicycles: Vec<Multicycle>,
    pub assumptions: Vec<String>,
    pub assumed: Vec<crate::analysis::request::Assumed>,
    /// Why nothing can be proved from these inputs, as phrases.
    pub open_causes: Vec<String>,
    pub warnings: Vec<String>,
    pub halt: Option<Halt>,
    pub seconds: f64,
}

/// A clock's shortest period in STA, without the new commands and with them.
pub struct ClockGain {
    pub name: String,
    /// `None` if no constraint gives one.
    pub period: Option<Time>,
    pub before: Time,
    pub after: Time,
    /// The path that sets `after`.
    pub start: NamedPin,
    pub end: NamedPin,
}

/// A setup multiplier with its hold multiplier.
pub struct Multicycle {
    pub multiplier: u32,
    pub from: Selection,
    pub to: Selection,
    /// Why it is safe, as a sentence with no full stop.
    pub reason: String,
}

/// Some registers, or data pins of theirs.
pub struct Selection {
    /// As the netlist has them now.
    pub names: Vec<String>,
    /// As the designer knows them, with a bus once.
    pub rtl_names: Vec<String>,
    /// Together they select just these.
    pub queries: Vec<Query>,
    /// The instances that only a made-up name selects.
    pub made_up: Vec<String>,
}

/// Some registers in SDC.
pub struct Query {
    pub by: SelectedBy,
    /// The library's name for the pin of each, or `None` for the register itself.
    pub pin: Option<String>,
    pub patterns: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SelectedBy {
    /// The name of the net that a register drives. It lasts when cells are renamed, resized or buffered.
    Net,
    Instance,
}
