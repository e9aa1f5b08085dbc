//! A writer for each form of a run's result.

pub mod audit;
mod buses;
mod cycles;
pub mod discovery;
mod findings;
mod fixes;
pub mod html;
pub mod json;
mod layout;
mod path_table;
pub mod sdc;
pub mod signoff;
mod tables;
pub mod testbench;
pub mod text;
mod untracked;
pub mod vcd;
mod witness_table;
mod wording;
