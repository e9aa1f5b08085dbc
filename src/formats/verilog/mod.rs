//! Structural Verilog. It is read directly, and through Yosys where it needs more than a netlist
//! reader: macros, parameters in use, `generate`, operators or behavioural code.

mod body;
mod budget;
mod expressions;
mod lexer;
pub mod macros;
mod numbers;
mod parser;
pub mod through_yosys;

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::modules::{Module, Netlist};
use super::source::Source;
use crate::base::error::{Error, Result, Warnings};
use crate::tools::Allowance;
use parser::Parser;

/// Why the direct reader stopped.
pub enum Failure {
    /// The file is wrong, or past a limit.
    Invalid(Error),
    /// This is not what a netlist holds. It may still be Verilog. The error has no remedy yet.
    NotStructural(Error),
}

/// Reads the files of one design.
pub fn read(sources: &[Source], allowance: Allowance, warnings: &mut Warnings) -> Result<Netlist> {
    match read_directly(sources, warnings) {
        Ok(netlist) => Ok(netlist),
        Err(Failure::Invalid(error)) => Err(error),
        Err(Failure::NotStructural(obstacle)) => {
            log::info!("{obstacle}, so Yosys reads the Verilog");
            through_yosys::read(sources, &obstacle, allowance, warnings)
        }
    }
}

/// Reads the files without Yosys.
pub fn read_directly(sources: &[Source], warnings: &mut Warnings) -> Result<Netlist, Failure> {
    let mut netlist = Netlist::default();
    let mut definitions = Definitions::default();
    let mut stray_bits = Vec::new();
    for source in sources {
        let mut parser = Parser::new(source, &mut netlist.symbols)?;
        while let Some(mut parsed) = parser.module()? {
            stray_bits.append(&mut parsed.stray_bits);
            definitions.add(parsed.module, parsed.text).map_err(Failure::Invalid)?;
        }
    }
    if definitions.modules.is_empty() {
        let message = "there is no module in it; give the design's netlist";
        return Err(Failure::Invalid(Error::in_file(&sources[0].name, message)));
    }
    warnings.list("bits outside the range of their bus are taken as nets of their own", &stray_bits);
    Ok(Netlist { modules: definitions.modules, ..netlist })
}

/// The modules read so far, and the text of each.
#[derive(Default)]
struct Definitions<'a> {
    modules: Vec<Module>,
    texts: Vec<&'a str>,
    by_name: FxHashMap<String, usize>,
}

impl<'a> Definitions<'a> {
    /// A module may be given again word for word, or as a stub.
    fn add(&mut self, module: Module, text: &'a str) -> Result<()> {
        let index = match self.by_name.entry(module.name.to_string()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                new.insert(self.modules.len());
                self.modules.push(module);
                self.texts.push(text);
                return Ok(());
            }
        };
        let known = &self.modules[index];
        if module.is_stub || self.texts[index] == text {
            return Ok(());
        }
        if !known.is_stub {
            let message =
                format!("module `{}` is also defined in {}; leave one out", module.name, known.file);
            return Err(Error::in_file(&module.file, message));
        }
        self.modules[index] = module;
        self.texts[index] = text;
        Ok(())
    }
}
