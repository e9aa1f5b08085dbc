//! `truedelay analyze`.

use std::sync::Arc;

use super::options::Analyze;
use super::output_files::OutputFiles;
use super::progress::ProgressLine;
use super::values::Signoff;
use super::{request, signals};
use crate::analysis::request::{Extras, Request};
use crate::analysis::result::Report;
use crate::base::error::{Error, Result, Warnings};
use crate::base::time::Time;
use crate::circuit::Model;
use crate::job::load::Loaded;
use crate::report;
use crate::solve::Settings;

/// Returns the exit status.
pub fn run(options: &Analyze) -> Result<u8> {
    let Analyze { inputs, solving, sequential, limits, outputs, .. } = options;
    let job = request::job(inputs, sequential, limits, solving.cross_check);
    refuse_mismatches(options)?;
    let files = output_files(options)?;
    let mut warnings = Warnings::default();
    if outputs.strict && !outputs.fail_on_violation {
        warnings.add("--strict changes the exit status only with --fail-on-violation");
    }
    let result = job.analyze(warnings, |loaded| {
        files.spare_sourced(loaded)?;
        full_request(options, job.limits.request(signals::on_interrupt()), loaded)
    })?;
    files.write(&result)?;
    Ok(result.gate().map_or(0, |verdict| request::exit_status(verdict, outputs.fail_on_violation)))
}

/// Refuses an option that the others leave without meaning.
fn refuse_mismatches(Analyze { inputs, solving, sequential, outputs, .. }: &Analyze) -> Result<()> {
    let judging = [
        ("--fail-on-violation", outputs.fail_on_violation),
        ("--strict", outputs.strict),
        ("--verdict-only", solving.verdict_only),
        ("--cross-check", solving.cross_check && inputs.spef.is_empty()),
        ("--write-signoff-sdc", outputs.write_signoff_sdc.is_some()),
    ];
    let on_floating = [
        ("--cycles", sequential.cycles.is_some()),
        ("--reset", !sequential.reset.is_empty()),
        ("--write-aiger", outputs.write_aiger.is_some()),
    ];
    let first = |options: &[(&'static str, bool)]| {
        options.iter().find(|(_, given)| *given).map(|&(option, _)| option)
    };
    let message = match (first(&judging), first(&on_floating[..2]), first(&on_floating)) {
        (_, Some(option), _) if !inputs.has_constraints() => {
            format!("{option} needs a clock; give --sdc or --period")
        }
        (Some(option), ..) if !inputs.has_constraints() => {
            format!("{option} has no constraints to judge by; give --sdc or --period")
        }
        (.., Some(option)) if solving.signoff == Signoff::Transition => {
            format!("{option} builds on the floating model; leave out --signoff transition")
        }
        _ => return Ok(()),
    };
    Err(Error::new(message))
}

fn output_files(Analyze { inputs, files, outputs, .. }: &Analyze) -> Result<OutputFiles<Report>> {
    OutputFiles::<Report>::claim(
        &[
            (&files.report, |result| Ok(report::text::write(result).into())),
            (&files.json, |result| Ok(report::json::write(result).into())),
            (&files.html, |result| Ok(report::html::write(result).into())),
            (&outputs.write_sdc, |result| {
                Ok(result
                    .false_paths
                    .iter()
                    .flat_map(|found| report::sdc::false_paths(result, found).into_bytes())
                    .collect())
            }),
            (&outputs.write_signoff_sdc, |result| {
                Ok(result
                    .credits
                    .iter()
                    .flat_map(|credits| report::sdc::signoff(result, credits).into_bytes())
                    .collect())
            }),
            (&outputs.write_aiger, |result| Ok(result.obligation.clone().unwrap_or_default())),
            (&files.vcd, |result| report::vcd::write(result).map(Into::into)),
            (&files.testbench, |result| Ok(report::testbench::write(result).into())),
        ],
        inputs,
    )
}

fn full_request(options: &Analyze, plain: Request, loaded: &Loaded) -> Result<Request> {
    let Analyze { solving, files, outputs, .. } = options;
    let library_unit = loaded.library_unit;
    let default = loaded.default_tolerance();
    let tolerance =
        solving.tolerance.map_or(Ok(default), |time| time.resolve("--tolerance", library_unit, true))?;
    let margin = outputs
        .aiger_margin
        .map_or(Ok(Time::ZERO), |time| time.resolve("--aiger-margin", library_unit, true))?;
    let settings = Settings {
        encoding: solving.encoding.into(),
        grounder: solving.grounder.into(),
        resolution: solving
            .resolution
            .map(|time| time.resolve("--resolution", library_unit, false))
            .transpose()?,
        // The last picosecond costs little, and closing it makes the figures the same in every run.
        gap: if tolerance > default { tolerance } else { Time::ZERO },
        ..plain.settings.clone()
    };
    let extras = Extras {
        solved_endpoints: outputs.endpoints,
        every_endpoint: files.json.is_some() || files.html.is_some(),
        false_paths: outputs.write_sdc.is_some().then_some(outputs.max_false_paths),
        credits: outputs.write_signoff_sdc.is_some(),
        is_corner: false,
        replay: files.testbench.is_some(),
        obligation: outputs.write_aiger.is_some().then_some(margin),
    };
    Ok(Request {
        settings,
        signoff: if solving.signoff == Signoff::Floating { Model::Floating } else { Model::Transition },
        watcher: ProgressLine::on_terminal(plain.started).map(|line| Arc::new(line) as _),
        verdict_only: solving.verdict_only,
        tolerance,
        extras,
        strict: outputs.strict,
        ..plain
    })
}
