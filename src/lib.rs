//! The true critical delay of a gate-level netlist, beside the delay that static timing analysis
//! reports.
//!
//! ```
//! use truedelay::{Design, Options, Verdict};
//!
//! let design = Design::new("examples/slow_enable.json").liberty("examples/illustrative.lib").period(800.0);
//! let analysis = design.analyze(&Options::new().cycles(2))?;
//! assert_eq!(analysis.verdict, Some(Verdict::Met));
//! assert!(analysis.sta_slack < 0.0 && analysis.true_slack.proved > 0.0);
//! # Ok::<(), truedelay::Error>(())
//! ```
//!
//! A [`Design`] can be analysed or audited any number of times, and from several threads. That installs no
//! signal handler and prints nothing; warnings also go to the `log` crate.
//!
//! After a limit or a [`Cancel`], a thread may stay inside clingo's grounder for a while, which cannot be
//! interrupted. A program that is then done should end through [`exit`].
//!
//! The default feature `cli` adds `Cli` and `run`, which are the command line.

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Only the command line writes most of the forms of a result.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod api;
mod base;
mod circuit;
#[cfg(feature = "cli")]
mod cli;
mod design;
mod formats;
mod job;
mod lower;
mod report;
mod solve;
mod timing;
mod tools;

pub use api::{
    Analysis, Audit, Bounds, Cancel, Design, Endpoint, Exception, ExceptionVerdict, Options, Progress,
    Verdict,
};
pub use base::error::Error;
pub use base::leftovers::exit;
#[cfg(feature = "cli")]
pub use cli::{Cli, run};
