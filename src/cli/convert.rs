//! `truedelay convert`.

use super::options::Convert;
use super::output_files::OutputFiles;
use crate::analysis;
use crate::base::error::{Error, Result, Warnings};
use crate::formats::opensta::Waivers;
use crate::job::DEFAULT_MEMORY;
use crate::job::load::{self, Loading};
use crate::tools::Allowance;

pub fn run(Convert { inputs, cycles, resolution, output }: &Convert) -> Result<()> {
    if cycles.is_some() && !inputs.has_constraints() {
        return Err(Error::new("--cycles needs a clock; give --sdc or --period"));
    }
    let files = OutputFiles::<String>::claim(&[(output, |facts| Ok(facts.clone().into()))], inputs)?;
    let allowance = Allowance { deadline: None, memory: u64::from(DEFAULT_MEMORY) << 20 };
    let loading = Loading {
        threads: 2,
        allowance,
        runs_opensta: !inputs.spef.is_empty(),
        waivers: Waivers::Applied,
        checks_limits: false,
        reads_rtl_names: false,
    };
    let mut warnings = Warnings::default();
    let (loaded, clocking) = load::load(&inputs.sources(), &loading, &mut warnings)?;
    files.spare_sourced(&loaded)?;
    let resolution =
        resolution.map(|time| time.resolve("--resolution", loaded.library_unit, false)).transpose()?;
    let timer = loaded.timer(clocking, &mut warnings)?;
    let source = loaded.provenance().delay_source;
    files.write(&analysis::export::convert::facts(&timer, source, resolution, cycles.map(usize::from))?)
}
