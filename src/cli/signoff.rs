//! `truedelay signoff`, and the hidden command that runs one of its corners.

use std::fs;
use std::path::Path;

use super::options::SignoffOptions;
use super::output_files::OutputFiles;
use super::{request, signals};
use crate::base::error::{Error, Result, Warnings};
use crate::job::corner::CornerJob;
use crate::job::librelane;
use crate::job::signoff::Runner;
use crate::report::signoff::Signoff;

/// Returns the exit status.
pub fn run(options: &SignoffOptions) -> Result<u8> {
    let job = request::job(&options.inputs, &options.sequential, &options.limits, true);
    refuse_mismatches(options)?;
    let files = OutputFiles::<Signoff>::claim(
        &[
            (&options.report, |signoff| Ok(signoff.text().into())),
            (&options.json, |signoff| Ok(signoff.json().into())),
            (&options.html, |signoff| Ok(signoff.html().into())),
        ],
        &options.inputs,
    )?;
    files.spare(job.sources.assume.iter())?;
    let started = job.limits.started;
    let runner = Runner::new(options.launcher.clone().map(|words| words.0).unwrap_or_default(), job.limits)?;
    let shared = CornerJob {
        name: "default".to_owned(),
        job,
        files: Vec::new(),
        environment: Vec::new(),
        doubts: Vec::new(),
        verdict_only: options.verdict_only,
        solved_endpoints: options.endpoints,
    };
    let mut warnings = Warnings::default();
    let jobs = match (&options.librelane, &options.corner[..]) {
        (Some(folder), _) => librelane::corners(folder, &shared, runner.folder(), &mut warnings)?,
        (None, []) => vec![shared],
        (None, given) => given
            .iter()
            .map(|it| CornerJob { name: it.name.clone(), files: it.files.clone(), ..shared.clone() })
            .collect(),
    };
    files.spare(
        jobs.iter()
            .flat_map(|job| job.files.iter().chain(&job.job.sources.netlist).chain(&job.job.sources.sdc)),
    )?;
    let corners = runner.run(jobs, &signals::on_interrupt())?;
    files.spare(corners.iter().flat_map(|corner| &corner.read))?;
    let signoff = Signoff {
        corners,
        strict: options.strict,
        warnings: warnings.messages,
        seconds: started.elapsed().as_secs_f64(),
    };
    for warning in &signoff.all_warnings()[signoff.warnings.len()..] {
        log::warn!("{warning}");
    }
    files.write(&signoff)?;
    Ok(request::exit_status(signoff.gate(), options.fail_on_violation))
}

fn refuse_mismatches(options: &SignoffOptions) -> Result<()> {
    let SignoffOptions { inputs, corner, librelane, .. } = options;
    let mut repeated = corner
        .iter()
        .enumerate()
        .filter(|&(at, own)| corner[..at].iter().any(|other| other.name == own.name));
    let message = match repeated.next() {
        Some((_, corner)) => {
            format!("two corners are called {}; give all its files in one --corner, with commas", corner.name)
        }
        None if librelane.is_some() => return Ok(()),
        None if !inputs.has_constraints() => {
            "signoff has no constraints to judge by; give --sdc or --period".to_owned()
        }
        None if corner.is_empty() && inputs.liberty.is_empty() => {
            "signoff has no corner; give --corner NAME=LIBERTY,SPEF".to_owned()
        }
        None if inputs.delays.is_some() => {
            "signoff takes its delays from the corners' files; leave out --delays".to_owned()
        }
        None => return Ok(()),
    };
    Err(Error::new(message))
}

/// Runs the job in a file, and leaves its ending beside it.
pub fn run_corner(file: &Path) -> Result<()> {
    let fault = |cause: &dyn std::fmt::Display| {
        Error::in_file(
            &file.display().to_string(),
            format_args!("{cause}; run `truedelay signoff` in a folder that its jobs share"),
        )
    };
    let text = fs::read(file).map_err(|cause| fault(&cause))?;
    let job: CornerJob = serde_json::from_slice(&text).map_err(|cause| fault(&cause))?;
    let ending = serde_json::to_vec(&job.run(signals::on_interrupt)).map_err(Error::internal)?;
    let draft = file.with_extension("draft");
    fs::write(&draft, ending)
        .and_then(|()| fs::rename(&draft, file.with_extension("result")))
        .map_err(|cause| fault(&cause))
}
