//! Arguments, logging and exit status.

use std::io::{self, Write};

use clap::Parser;

fn main() {
    let cli = truedelay::Cli::parse();
    env_logger::Builder::new()
        .filter_level(cli.log_level())
        .parse_default_env()
        .format(|out, record| match record.level() {
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .init();
    truedelay::exit(truedelay::run(&cli).unwrap_or_else(|error| {
        _ = writeln!(io::stderr(), "error: {error}");
        error.exit_status()
    }));
}
