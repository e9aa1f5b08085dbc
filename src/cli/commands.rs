//! The subcommands: each reads its inputs, does its work, and writes its outputs.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use clap::CommandFactory;

use super::load::{self, Loaded};
use super::options::{Analyze, Cli, Command, Convert, Inputs, Outputs, Signoff, Solving};
use super::output::{self, Destination};
use crate::analysis;
use crate::analysis::request::{Request, Wanted};
use crate::analysis::result::{Report, Verdict};
use crate::base::error::{Error, Result, Warnings};
use crate::base::time::Time;
use crate::primitives::Model;
use crate::report;
use crate::solve::Settings;

/// Runs a command line, and returns its exit status.
///
/// After a limit or Ctrl-C, a thread may still be inside clingo's grounder, which cannot be
/// interrupted. A program that is done should then end through [`exit`](crate::exit).
pub fn run(cli: &Cli) -> Result<u8, Error> {
    let text = match &cli.command {
        Command::Analyze(options) => return analyze(options),
        Command::Convert(options) => return convert(options).map(|()| 0),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "truedelay", &mut script);
            script
        }
        Command::Man => manual().map_err(Error::internal)?,
    };
    output::write_all(&[(&Destination::Stdout, String::from_utf8_lossy(&text).into_owned())]).map(|()| 0)
}

/// One page, with the options of both working commands.
fn manual() -> std::io::Result<Vec<u8>> {
    let (mut page, command) = (Vec::new(), Cli::command());
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for inner in command.get_subcommands().filter(|inner| inner.get_arguments().count() > 1) {
        let name = inner.get_name().to_uppercase();
        let (mut options, part) = (
            Vec::new(),
            clap_mangen::Man::new(inner.clone().bin_name(format!("truedelay {}", inner.get_name()))),
        );
        part.render_synopsis_section(&mut options)?;
        part.render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
        page.extend(format!(".SH {name}\n{options}").bytes());
    }
    Ok(page)
}

/// Claims the output paths, and refuses one that is an input or another output.
fn claim<'a>(paths: impl IntoIterator<Item = &'a Path>, inputs: &Inputs) -> Result<Vec<Destination>> {
    let mut claimed = Vec::new();
    for path in paths {
        let destination = Destination::claim(path)?;
        destination.spare(
            inputs
                .netlist
                .iter()
                .chain(&inputs.liberty)
                .chain(&inputs.sdc)
                .chain(&inputs.sdf)
                .map(PathBuf::as_path),
        )?;
        if claimed.contains(&destination) && !matches!(destination, Destination::Stream(_)) {
            return Err(Error::in_file(
                &path.display().to_string(),
                "two outputs would go to it; give each its own path",
            ));
        }
        claimed.push(destination);
    }
    Ok(claimed)
}

/// SDC can read files that the command line does not name.
fn spare_sourced(destinations: &[Destination], loaded: &Loaded) -> Result<()> {
    destinations.iter().try_for_each(|destination| {
        destination.spare(loaded.fingerprints.iter().map(|input| input.path.as_path()))
    })
}

type Writer = fn(&Report) -> Result<String>;

fn analyze(Analyze { inputs, solving, outputs }: &Analyze) -> Result<u8> {
    let started = Instant::now();
    for (option, given) in [
        ("--fail-on-violation", outputs.fail_on_violation),
        ("--verdict-only", solving.verdict_only),
        ("--write-signoff-sdc", outputs.write_signoff_sdc.is_some()),
    ] {
        if given && inputs.sdc.is_empty() && inputs.period.is_none() {
            return Err(Error::new(format_args!(
                "{option} has no constraints to judge by; give --sdc or --period"
            )));
        }
    }
    let forms: [(&Option<PathBuf>, Writer); 7] = [
        (&outputs.report, |result| Ok(report::text::write(result))),
        (&outputs.json, |result| Ok(report::json::write(result))),
        (&outputs.html, |result| Ok(report::html::write(result))),
        (&outputs.write_sdc, |result| {
            Ok(result.false_paths.iter().map(|found| report::sdc::false_paths(result, found)).collect())
        }),
        (&outputs.write_signoff_sdc, |result| {
            Ok(result.credits.iter().map(|credits| report::sdc::signoff(result, credits)).collect())
        }),
        (&outputs.vcd, report::vcd::write),
        (&outputs.testbench, |result| Ok(report::testbench::write(result))),
    ];
    let mut destinations = claim(forms.iter().filter_map(|(path, _)| path.as_deref()), inputs)?;
    let mut writers: Vec<Writer> =
        forms.iter().filter(|(path, _)| path.is_some()).map(|&(_, writer)| writer).collect();
    if outputs.report.is_none() && !destinations.contains(&Destination::Stdout) {
        destinations.push(Destination::Stdout);
        writers.push(forms[0].1);
    }
    let threads =
        solving.threads.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    let mut warnings = Warnings::default();
    let (loaded, clocking) = load::load(inputs, threads, &mut warnings)?;
    spare_sourced(&destinations, &loaded)?;
    let timer = loaded.timer(clocking, &mut warnings)?;
    let (settings, tolerance) = settings(solving, threads, loaded.library_unit)?;
    let signoff = if solving.signoff == Signoff::Floating { Model::Floating } else { Model::Transition };
    let limit = (solving.time_limit > 0.0).then(|| Duration::from_secs_f64(solving.time_limit));
    let request = Request {
        settings,
        signoff,
        verdict_only: solving.verdict_only,
        tolerance,
        started,
        limit,
        wanted: wanted(outputs),
    };
    let result = analysis::analyse(&timer, &request, loaded.provenance(), warnings)?;
    let texts =
        destinations.iter().zip(writers).map(|(destination, writer)| Ok((destination, writer(&result)?)));
    output::write_all(&texts.collect::<Result<Vec<_>>>()?)?;
    Ok(match result.verdict().filter(|_| outputs.fail_on_violation) {
        Some(Verdict::Violated) => 1,
        Some(Verdict::Open) => 3,
        _ => 0,
    })
}

fn wanted(outputs: &Outputs) -> Wanted {
    Wanted {
        solved_endpoints: outputs.endpoints,
        every_endpoint: outputs.json.is_some() || outputs.html.is_some(),
        false_paths: outputs.write_sdc.is_some().then_some(outputs.max_false_paths),
        credits: outputs.write_signoff_sdc.is_some(),
        replay: outputs.testbench.is_some(),
    }
}

/// The solver's settings and the tolerance. From here on Ctrl-C ends the search and not the run.
fn settings(solving: &Solving, threads: usize, library_unit: Option<f64>) -> Result<(Settings, Time)> {
    let default = if library_unit.is_some() { Time::UNIT } else { Time::ZERO };
    let tolerance =
        solving.tolerance.map_or(Ok(default), |time| time.resolve("--tolerance", library_unit, true))?;
    let interrupt = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone()).map_err(Error::internal)?;
    let settings = Settings {
        encoding: solving.encoding.into(),
        grounder: solving.grounder.into(),
        resolution: solving
            .resolution
            .map(|time| time.resolve("--resolution", library_unit, false))
            .transpose()?,
        // The last picosecond costs little, and closing it makes the figures the same in every run.
        gap: if tolerance > default { tolerance } else { Time::ZERO },
        threads,
        memory: u64::from(solving.memory_limit) << 20,
        interrupt,
    };
    Ok((settings, tolerance))
}

fn convert(Convert { inputs, resolution, output }: &Convert) -> Result<()> {
    let destinations = claim([output.as_deref().unwrap_or(Path::new("-"))], inputs)?;
    let mut warnings = Warnings::default();
    let (loaded, clocking) = load::load(inputs, 2, &mut warnings)?;
    spare_sourced(&destinations, &loaded)?;
    let resolution =
        resolution.map(|time| time.resolve("--resolution", loaded.library_unit, false)).transpose()?;
    let timer = loaded.timer(clocking, &mut warnings)?;
    let text = analysis::convert::facts(&timer, loaded.provenance().delay_source, resolution)?;
    output::write_all(&[(&destinations[0], text)])
}
