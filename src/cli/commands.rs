//! Runs the command that the command line names.

use clap::CommandFactory;

use super::options::{Cli, Command};
use super::output::{self, Destination};
use super::signoff;
use super::{analyze, audit, convert, discover, doctor, signals};
use crate::base::error::{Error, Result};

/// Runs a command line, and returns its exit status.
///
/// After a limit or Ctrl-C, a thread may still be inside clingo's grounder, which cannot be
/// interrupted. A program that is done should then end through [`exit`](crate::exit).
pub fn run(cli: &Cli) -> Result<u8, Error> {
    signals::watch()?;
    let text = match &cli.command {
        Command::Analyze(options) => return analyze::run(options),
        Command::Audit(options) => return audit::run(options),
        Command::Discover(options) => return discover::run(options).map(|()| 0),
        Command::Convert(options) => return convert::run(options).map(|()| 0),
        Command::Signoff(options) => return signoff::run(options),
        Command::Corner { job, .. } => return signoff::run_corner(job).map(|()| 0),
        Command::Doctor => return doctor::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "truedelay", &mut script);
            script
        }
        Command::Man => manual().map_err(Error::internal)?,
    };
    output::write_all(&[(&Destination::Stdout, text)]).map(|()| 0)
}

/// One page, with the options of the working commands.
fn manual() -> std::io::Result<Vec<u8>> {
    let command = Cli::command();
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for inner in
        command.get_subcommands().filter(|inner| !inner.is_hide_set() && inner.get_arguments().count() > 1)
    {
        let part = clap_mangen::Man::new(inner.clone().bin_name(format!("truedelay {}", inner.get_name())));
        let mut options = Vec::new();
        part.render_synopsis_section(&mut options)?;
        part.render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
        page.extend(format!(".SH {}\n{options}", inner.get_name().to_uppercase()).bytes());
    }
    Ok(page)
}
