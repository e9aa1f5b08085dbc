//! The true critical delay of a gate-level netlist.

#![allow(dead_code)]

mod design;
mod error;
mod formats;
mod index;
mod limits;
mod primitives;
mod system;
mod time;
mod timing;

pub use error::Error;
