//! The true critical delay of a gate-level netlist, beside the delay that static timing analysis
//! reports.
//!
//! The interface is the command line and its JSON result. The library offers just enough to run
//! that command line from another program:
//!
//! ```no_run
//! use clap::Parser;
//!
//! let cli = truedelay::Cli::parse_from(["truedelay", "analyze", "c17.bench", "--json", "c17.json"]);
//! let status = truedelay::run(&cli).unwrap_or_else(|error| error.exit_status());
//! truedelay::exit(status);
//! ```
//!
//! Data flows one way, and no stage imports a later one: `base` → `tools` → `circuit` → `solve` →
//! `design` → `formats` → `timing` → `lower` → `analysis` → `report` → `cli`.

#![deny(unsafe_code)]

mod analysis;
mod base;
mod circuit;
mod cli;
mod design;
mod formats;
mod lower;
mod report;
mod solve;
mod timing;
mod tools;

pub use base::error::Error;
pub use base::leftovers::exit;
pub use cli::{Cli, run};
