//! How a cell stores bits, and how an integrated clock gate passes its clock.

use super::logic::Truth;
use crate::base::pair::Edge;

/// Stands for a register's own stored bit among the pins of [`FlipFlop::next_state`].
pub const STORED: usize = usize::MAX;

/// One stored bit of a cell.
#[derive(Clone, Debug, PartialEq)]
pub enum Storage {
    FlipFlop(FlipFlop),
    Latch(Latch),
    /// A bit that may change in ways that are not described: it has a second clock, an
    /// asynchronous load, or a clear or preset that depends on other state.
    Other,
}

/// A bit that changes at a clock edge.
#[derive(Clone, Debug, PartialEq)]
pub struct FlipFlop {
    /// `None` if the clock is an expression of several pins.
    pub clock: Option<ActiveEdge>,
    /// Over input pins and [`STORED`]. `None` if it depends on anything else.
    pub next_state: Option<Truth>,
    pub forcing: Forcing,
}

/// A bit that follows its data while it is open.
#[derive(Clone, Debug, PartialEq)]
pub struct Latch {
    /// The edge that opens it. `None` if it has no enable, or one of several pins.
    pub enable: Option<ActiveEdge>,
    /// Over input pins. `None` if it has no data, or data that depends on anything else.
    pub data: Option<Truth>,
    pub forcing: Forcing,
}

/// An edge of one of a cell's pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ActiveEdge {
    pub pin: usize,
    pub edge: Edge,
}

/// The asynchronous clear and preset of a stored bit, each true while it is asserted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Forcing {
    pub clear: Option<Truth>,
    pub preset: Option<Truth>,
    /// The bit's value while both are asserted, where the cell defines one.
    pub under_both: Option<bool>,
}

/// A latch-based clock gate. Its output repeats each pulse of the clock that starts with
/// `clock.edge` while `enable` holds, and otherwise rests at `!clock.edge`.
#[derive(Clone, Debug, PartialEq)]
pub struct ClockGate {
    pub clock: ActiveEdge,
    pub output: usize,
    /// Over input pins, the test enable included. It is sampled at `clock.edge`.
    pub enable: Truth,
}

impl Forcing {
    /// Whether the same conditions force both bits, to whichever values.
    pub fn is_like(&self, other: &Forcing) -> bool {
        [[&other.clear, &other.preset], [&other.preset, &other.clear]].contains(&[&self.clear, &self.preset])
    }
}

impl ActiveEdge {
    /// The edge that makes a function of one pin true.
    pub fn of(function: &Truth) -> Option<ActiveEdge> {
        match function.pins[..] {
            [pin] => Some(ActiveEdge { pin, edge: Edge::to(function.value(|_| true)) }),
            _ => None,
        }
    }
}
