//! Arguments, logging and exit status.

use std::io::{self, Write};

use clap::Parser;

fn main() {
    let cli = truedelay::Cli::parse();
    env_logger::Builder::new()
        .filter_level(cli.log_level())
        .parse_default_env()
        .format(|out, record| {
            // A name from an input may hold characters that a terminal would obey.
            let shown = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
            let message: String = record.args().to_string().chars().map(shown).collect();
            match record.level() {
                log::Level::Warn => writeln!(out, "warning: {message}"),
                _ => writeln!(out, "{message}"),
            }
        })
        .init();
    truedelay::exit(truedelay::run(&cli).unwrap_or_else(|error| {
        _ = writeln!(io::stderr(), "error: {error}");
        error.exit_status()
    }));
}
