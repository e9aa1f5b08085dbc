//! One reader for each input format.

pub mod bench;
pub mod expression;
pub mod facts;
pub mod liberty;
pub mod modules;
pub mod monitor;
pub mod netlist;
pub mod opensta;
pub mod sdc;
pub mod sdf;
mod signals;
pub mod source;
#[cfg(test)]
mod tests;
pub mod verilog;
pub mod yosys;
