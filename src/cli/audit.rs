//! `truedelay audit`.

use super::options::AuditOptions;
use super::output_files::OutputFiles;
use super::{request, signals};
use crate::analysis::audit::result::Audit;
use crate::base::error::Result;
use crate::report;

/// Returns the exit status.
pub fn run(options: &AuditOptions) -> Result<u8> {
    let job = request::job(&options.inputs, &options.sequential, &options.limits, options.cross_check);
    let files = output_files(options)?;
    let audit = job.audit(options.any_delays, options.until_used, |loaded| {
        files.spare_sourced(loaded)?;
        Ok(job.limits.request(signals::on_interrupt()))
    })?;
    files.write(&audit)?;
    Ok(request::exit_status(audit.gate(), options.fail_on_violation))
}

fn output_files(AuditOptions { inputs, files, .. }: &AuditOptions) -> Result<OutputFiles<Audit>> {
    OutputFiles::<Audit>::claim(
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
