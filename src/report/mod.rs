//! A writer for each form of a run's result.

pub mod html;
pub mod json;
mod layout;
pub mod sdc;
mod tables;
pub mod testbench;
pub mod text;
pub mod vcd;
mod wording;
