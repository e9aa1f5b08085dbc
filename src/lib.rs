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
//! Data flows one way: `formats` → `design` → `timing` → `primitives` → `solve` → `analysis` →
//! `report`.

#![deny(unsafe_code)]

mod analysis;
mod commands;
mod convert;
mod design;
mod error;
mod formats;
mod index;
mod limits;
mod load;
mod options;
mod output;
mod primitives;
mod report;
mod solve;
mod system;
mod time;
mod timing;

pub use commands::run;
pub use error::Error;
pub use options::Cli;
pub use system::exit;

use options::{Encoding, Grounder};
