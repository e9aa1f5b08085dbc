//! Simulation of a machine, 64 runs at once. It finds witnesses that no model checker can count to, and proves a bound
//! where the states are few enough to list.

mod climb;
mod listing;
mod scout;
mod stepper;
mod walk;

pub use listing::Listing;
pub use scout::Scout;
