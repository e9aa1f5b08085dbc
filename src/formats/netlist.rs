//! Reads a netlist in whichever format it has.

use std::path::PathBuf;

use super::liberty::Libraries;
use super::source::{Fingerprint, Format, Source};
use super::yosys::{Linking, Netlist};
use super::{bench, facts, verilog};
use crate::base::error::{Error, Result, Warnings};
use crate::design::Design;

/// The netlist that the user names, and how to link it.
pub struct Wanted<'a> {
    pub files: &'a [PathBuf],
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
    wanted: Wanted,
    libraries: impl FnOnce() -> Result<Libraries>,
    warnings: &mut Warnings,
) -> Result<Linked> {
    let path = &wanted.files[0];
    let (mut source, fingerprint) = Source::read(path, "netlist")?;
    let unknown = || {
        Error::in_file(&source.name, "its format is not known; give Yosys JSON, Verilog, .bench or .lp facts")
    };
    let format = source.format().or(Format::of_name(path)).ok_or_else(unknown)?;
    if format == Format::Verilog {
        source = verilog::to_json(&source)?;
    }
    let fingerprints = vec![fingerprint];
    let design = match format {
        Format::Json | Format::Verilog => {
            let netlist = Netlist::parse(&source)?;
            let libraries = libraries()?;
            let design = netlist.link(&libraries, wanted.linking, warnings)?;
            return Ok(Linked { design, libraries, fingerprints });
        }
        Format::Bench | Format::Facts if wanted.linking.top.is_some() => {
            return Err(Error::in_file(&source.name, "this format has no modules; leave out --top"));
        }
        Format::Bench | Format::Facts if wanted.needs_cells => {
            return Err(Error::in_file(&source.name, "its gates are not library cells; leave out --liberty"));
        }
        Format::Bench => bench::read(&source)?,
        Format::Facts => facts::read(&source)?,
        other => return Err(source.misplaced(other, "a netlist")),
    };
    Ok(Linked { design, libraries: libraries()?, fingerprints })
}
