//! `truedelay discover`.

use super::options::DiscoverOptions;
use super::output_files::OutputFiles;
use super::{request, signals};
use crate::analysis::discover::result::Discovery;
use crate::base::error::Result;
use crate::report::discovery;

pub fn run(options: &DiscoverOptions) -> Result<()> {
    let job = request::job(&options.inputs, &options.sequential, &options.limits, options.cross_check);
    let files = OutputFiles::<Discovery>::claim(
        &[
            (&options.report, |found| Ok(discovery::text(found).into())),
            (&options.json, |found| Ok(discovery::json(found).into())),
            (&options.write_sdc, |found| Ok(discovery::sdc(found).into())),
        ],
        &options.inputs,
    )?;
    let found = job.discover(options.max_multiplier.map(u32::from), |loaded| {
        files.spare_sourced(loaded)?;
        Ok(job.limits.request(signals::on_interrupt()))
    })?;
    files.write(&found)
}
