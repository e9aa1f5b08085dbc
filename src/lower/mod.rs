//! Lowers a timed netlist to the circuit that the solver sees: which signals may hide a path, each cell's
//! gates, and which registers are tracked.

mod clocking;
mod doubt;
pub mod launch;
mod mapping;
pub mod net_circuit;
pub mod resets;
pub mod sequential;
#[cfg(test)]
mod tests;
pub mod trust;
pub mod watch;
