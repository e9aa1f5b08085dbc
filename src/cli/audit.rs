//! `truedelay audit`.

use std::time::Instant;

use super::forms::Forms;
use super::load::{self, Loading};
use super::options::AuditOptions;
use crate::analysis::audit::result::{Audit, Standing};
use crate::analysis::history::resets;
use crate::analysis::request::Request;
use crate::base::error::{Error, Result, Warnings};
use crate::formats::opensta::Waivers;
use crate::{analysis, report};

/// Returns the exit status.
pub fn run(options: &AuditOptions) -> Result<u8> {
    let AuditOptions { inputs, sequential, limits, fail_on_violation, .. } = options;
    let started = Instant::now();
    if inputs.sdc.is_empty() {
        return Err(Error::new("audit has no exceptions to judge; give --sdc"));
    }
    let forms = forms(options)?;
    let runs_opensta = options.cross_check || !inputs.spef.is_empty();
    let loading = Loading {
        threads: limits.threads(),
        allowance: limits.allowance(started),
        runs_opensta,
        waivers: Waivers::LeftOut,
    };
    let mut warnings = Warnings::default();
    let (loaded, clocking) = load::load(inputs, &loading, &mut warnings)?;
    forms.spare_sourced(&loaded)?;
    let mut timer = loaded.timer(clocking, &mut warnings)?;
    resets::declare(&mut timer, &sequential.reset)?;

    let lookback = sequential.lookback(analysis::audit::default_cycles(&timer));
    let request = Request { resets: sequential.reset.clone(), ..limits.request(started) };
    let audit = analysis::audit::audit(
        &timer,
        &request,
        lookback,
        loaded.opensta.as_ref(),
        loaded.provenance(),
        warnings,
    )?;
    forms.write(&audit)?;
    Ok(match audit.worst().filter(|_| *fail_on_violation) {
        Some(Standing::Refuted) => 1,
        Some(Standing::Open) => 3,
        _ => 0,
    })
}

fn forms(AuditOptions { inputs, files, .. }: &AuditOptions) -> Result<Forms<Audit>> {
    Forms::<Audit>::claim(
        &[
            (&files.report, |audit| Ok(report::audit::text(audit).into())),
            (&files.json, |audit| Ok(report::audit::json(audit).into())),
            (&files.html, |audit| Ok(report::audit::html(audit).into())),
            (&files.vcd, |audit| report::audit::vcd(audit).map(Into::into)),
            (&files.testbench, |audit| Ok(report::audit::testbench(audit).into())),
        ],
        inputs,
    )
}
