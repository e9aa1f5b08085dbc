//! Lowers the logic and the flip-flops of one clock edge to a [`Machine`]. `premises.rs` decides which of them
//! are tracked, and is the place to start reading.

mod any_delays;
mod checks;
mod clears;
mod cone;
mod flow;
mod latch_gate;
mod mapping;
mod paths;
mod premises;
mod races;
mod registers;
mod targets;
mod uses;
mod watching;

pub use any_delays::AnyDelays;
pub use flow::Flow;
pub use mapping::Wanted;
pub use premises::Unmet;
pub use targets::{Asks, Target};

use super::net_circuit::NetSignals;
use crate::circuit::machine::Machine;
use crate::design::PinId;

/// A machine, with the way back to the design.
pub struct NetMachine {
    pub machine: Machine,
    pub nets: NetSignals,
    /// An output of each flip-flop that the checks depend on, and whether it is tracked.
    pub flip_flops: Vec<(PinId, Result<(), Unmet>)>,
    /// Empty unless it is [wanted](Wanted::follows_captures).
    pub flow: Flow,
}
