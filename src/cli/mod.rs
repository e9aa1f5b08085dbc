//! The command line: its options, its commands and their output files. Only this code knows clap.

mod analyze;
mod audit;
mod commands;
mod convert;
mod discover;
mod doctor;
mod options;
mod output;
mod output_files;
mod progress;
mod request;
mod signals;
mod signoff;
mod values;

pub use commands::run;
pub use options::Cli;
