//! The true critical delay of a gate-level netlist.

#![allow(dead_code)]

mod design;
mod error;
mod index;
mod limits;
mod time;

pub use error::Error;
