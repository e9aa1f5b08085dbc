//! The command line: its options, its commands and their output files. Only this code knows clap.

mod commands;
mod load;
mod options;
mod output;

pub use commands::run;
pub use options::Cli;
