//! The subcommands: each reads its inputs, does its work, and writes its outputs.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use clap::CommandFactory;

use super::load::{self, Loaded, Loading};
use super::options::{Analyze, Cli, Command, Convert, Inputs, Outputs, Signoff, Solving};
use super::output::{self, Destination};
use crate::analysis;
use crate::analysis::request::{Request, Wanted};
use crate::analysis::result::{Report, Verdict};
use crate::base::error::{Error, Result, Warnings};
use crate::base::stop::Stop;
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

/// One page, with the options of the working commands.
fn manual() -> std::io::Result<Vec<u8>> {
    let command = Cli::command();
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for inner in command.get_subcommands().filter(|inner| inner.get_arguments().count() > 1) {
        let part = clap_mangen::Man::new(inner.clone().bin_name(format!("truedelay {}", inner.get_name())));
        let mut options = Vec::new();
        part.render_synopsis_section(&mut options)?;
        part.render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
        page.extend(format!(".SH {}\n{options}", inner.get_name().to_uppercase()).bytes());
    }
    Ok(page)
}

/// Claims the output paths, and refuses one that is an input or another output.
fn claim<'a>(paths: impl IntoIterator<Item = &'a Path>, inputs: &Inputs) -> Result<Vec<Destination>> {
    let mut claimed = Vec::new();
    for path in paths {
        let destination = Destination::claim(path)?;
        destination.spare(inputs.paths())?;
        if claimed.contains(&destination) && !matches!(destination, Destination::Stream(_)) {
            let message = "two outputs would go to it; give each its own path";
            return Err(Error::in_file(&path.display().to_string(), message));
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

/// Writes one form of the result.
type Writer = fn(&Report) -> Result<String>;

/// The outputs of `analyze`, each with its writer.
struct Forms {
    destinations: Vec<Destination>,
    writers: Vec<Writer>,
}

fn analyze(options: &Analyze) -> Result<u8> {
    let Analyze { inputs, solving, outputs } = options;
    let started = Instant::now();
    refuse_without_constraints(options)?;
    let forms = Forms::claim(outputs, inputs)?;
    let threads =
        solving.threads.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    let limit = (solving.time_limit > 0.0).then(|| Duration::from_secs_f64(solving.time_limit));
    let runs_opensta = solving.cross_check || !inputs.spef.is_empty();
    let opensta = runs_opensta.then(|| opensta_stop(limit.map(|limit| started + limit))).transpose()?;

    let mut warnings = Warnings::default();
    if outputs.strict && !outputs.fail_on_violation {
        warnings.add("--strict changes the exit status only with --fail-on-violation");
    }
    let (loaded, clocking) = load::load(inputs, &Loading { threads, opensta }, &mut warnings)?;
    spare_sourced(&forms.destinations, &loaded)?;
    let timer = loaded.timer(clocking, &mut warnings)?;

    let (settings, tolerance) = settings(solving, threads, loaded.library_unit)?;
    let request = Request {
        settings,
        signoff: if solving.signoff == Signoff::Floating { Model::Floating } else { Model::Transition },
        verdict_only: solving.verdict_only,
        tolerance,
        started,
        limit,
        wanted: wanted(outputs),
        strict: outputs.strict,
    };
    let result = analysis::analyse(&timer, &request, loaded.opensta.as_ref(), loaded.provenance(), warnings)?;
    forms.write(&result)?;
    Ok(match result.gate().filter(|_| outputs.fail_on_violation) {
        Some(Verdict::Violated) => 1,
        Some(Verdict::Open) => 3,
        _ => 0,
    })
}

fn refuse_without_constraints(Analyze { inputs, solving, outputs }: &Analyze) -> Result<()> {
    let judging = [
        ("--fail-on-violation", outputs.fail_on_violation),
        ("--strict", outputs.strict),
        ("--verdict-only", solving.verdict_only),
        ("--cross-check", solving.cross_check && inputs.spef.is_empty()),
        ("--write-signoff-sdc", outputs.write_signoff_sdc.is_some()),
    ];
    match judging.into_iter().find(|&(_, given)| given && !inputs.has_constraints()) {
        Some((option, _)) => {
            Err(Error::new(format_args!("{option} has no constraints to judge by; give --sdc or --period")))
        }
        None => Ok(()),
    }
}

impl Forms {
    /// The text report goes to standard output, unless it has a file or another form goes there.
    fn claim(outputs: &Outputs, inputs: &Inputs) -> Result<Forms> {
        let text: Writer = |result| Ok(report::text::write(result));
        let all: [(&Option<PathBuf>, Writer); 7] = [
            (&outputs.report, text),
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
        let wanted = all.iter().filter_map(|&(path, writer)| Some((path.as_deref()?, writer)));
        let (paths, mut writers): (Vec<&Path>, Vec<Writer>) = wanted.unzip();
        let mut destinations = claim(paths, inputs)?;
        if outputs.report.is_none() && !destinations.contains(&Destination::Stdout) {
            destinations.push(Destination::Stdout);
            writers.push(text);
        }
        Ok(Forms { destinations, writers })
    }

    fn write(&self, result: &Report) -> Result<()> {
        let forms = self.destinations.iter().zip(&self.writers);
        let texts = forms.map(|(destination, writer)| Ok((destination, writer(result)?)));
        output::write_all(&texts.collect::<Result<Vec<_>>>()?)
    }
}

/// A flag that Ctrl-C raises. From here on it no longer ends the run by itself.
fn on_interrupt() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGINT, flag.clone()).map_err(Error::internal)?;
    Ok(flag)
}

/// OpenSTA has a process group of its own, so Ctrl-C must reach it through us.
fn opensta_stop(deadline: Option<Instant>) -> Result<Stop> {
    Ok(Stop::new(on_interrupt()?, deadline))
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
        interrupt: on_interrupt()?,
    };
    Ok((settings, tolerance))
}

fn convert(Convert { inputs, resolution, output }: &Convert) -> Result<()> {
    let destinations = claim([output.as_deref().unwrap_or(Path::new("-"))], inputs)?;
    let mut warnings = Warnings::default();
    let opensta = (!inputs.spef.is_empty()).then(|| opensta_stop(None)).transpose()?;
    let (loaded, clocking) = load::load(inputs, &Loading { threads: 2, opensta }, &mut warnings)?;
    spare_sourced(&destinations, &loaded)?;
    let resolution =
        resolution.map(|time| time.resolve("--resolution", loaded.library_unit, false)).transpose()?;
    let timer = loaded.timer(clocking, &mut warnings)?;
    let text = analysis::convert::facts(&timer, loaded.provenance().delay_source, resolution)?;
    output::write_all(&[(&destinations[0], text)])
}
