//! Reads a netlist in whichever format it has.

use std::path::{Path, PathBuf};

use super::liberty::Libraries;
use super::modules::Linking;
use super::source::{Fingerprint, Format, Source};
use super::{bench, facts, verilog, yosys};
use crate::base::error::{Error, Result, Warnings};
use crate::design::Design;
use crate::tools::Allowance;

/// The netlist that the user names, and how to link it.
pub struct NetlistRequest<'a> {
    pub files: &'a [PathBuf],
    /// For Yosys, if it must read them.
    pub allowance: Allowance,
    pub linking: Linking<'a>,
    /// Whether the delays are to come from a library, so that its gates must be library cells.
    pub needs_cells: bool,
}

/// A linked design, with the libraries that its cells are from.
pub struct Linked {
    pub design: Design,
    pub libraries: Libraries,
    /// Of the netlist's files.
    pub fingerprints: Vec<Fingerprint>,
}

/// `libraries` is called only once the netlist is parsed, so that they can be read meanwhile.
pub fn read(
    wanted: NetlistRequest,
    libraries: impl FnOnce() -> Result<Libraries>,
    warnings: &mut Warnings,
) -> Result<Linked> {
    let files = wanted.files.iter().map(|path| Source::read(path, "netlist"));
    let (mut sources, fingerprints): (Vec<Source>, Vec<Fingerprint>) = files.collect::<Result<_>>()?;
    let netlist = match common_format(&sources, wanted.files)? {
        Format::Verilog => verilog::read(&std::mem::take(&mut sources), wanted.allowance, warnings)?,
        Format::Json => yosys::read(sources.remove(0))?,
        format => {
            let design = read_gates(&sources[0], format, &wanted)?;
            return Ok(Linked { design, libraries: libraries()?, fingerprints });
        }
    };
    let libraries = libraries()?;
    let design = netlist.link(&libraries, wanted.linking, warnings)?;
    Ok(Linked { design, libraries, fingerprints })
}

/// Only Verilog can be spread over several files.
fn common_format(sources: &[Source], paths: &[PathBuf]) -> Result<Format> {
    let formats: Vec<Format> =
        sources.iter().zip(paths).map(|(it, path)| format_of(it, path)).collect::<Result<_>>()?;
    match sources.iter().zip(&formats).find(|(_, format)| **format != Format::Verilog) {
        Some((source, _)) if sources.len() > 1 => Err(Error::in_file(
            &source.name,
            "this is not Verilog, and only Verilog files make one design together; give one netlist",
        )),
        _ => Ok(formats[0]),
    }
}

fn format_of(source: &Source, path: &Path) -> Result<Format> {
    match source.format().or(Format::of_name(path)) {
        Some(format @ (Format::Json | Format::Verilog | Format::Bench | Format::Facts)) => Ok(format),
        Some(other) => Err(source.misplaced(other, "a netlist")),
        None => Err(Error::in_file(
            &source.name,
            "its format is not known; give Yosys JSON, Verilog, .bench or .lp facts",
        )),
    }
}

/// Reads a `.bench` or facts file, which has neither modules nor library cells.
fn read_gates(source: &Source, format: Format, wanted: &NetlistRequest) -> Result<Design> {
    if wanted.linking.top.is_some() {
        return Err(Error::in_file(&source.name, "this format has no modules; leave out --top"));
    }
    if wanted.needs_cells {
        return Err(Error::in_file(&source.name, "its gates are not library cells; leave out --liberty"));
    }
    if format == Format::Bench { bench::read(source) } else { facts::read(source) }
}
