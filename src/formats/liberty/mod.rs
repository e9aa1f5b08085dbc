//! Liberty libraries. Reading a file finds its cells; a cell is parsed when it is first used.

mod cell;
mod group;
mod header;
mod pins;
mod storage;
mod tidy;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::source::{Format, Source};
use crate::base::error::{Error, Result};
use crate::design::cell::Cell;
use group::Group;
use header::Header;

/// The libraries of one run.
#[derive(Default)]
pub struct Libraries {
    first: Option<Arc<Header>>,
    /// Every definition of each cell, in the order given.
    cells: FxHashMap<String, Vec<Definition>>,
}

struct Definition {
    source: Arc<Source>,
    header: Arc<Header>,
    place: tidy::Place,
    parsed: OnceLock<Arc<Cell>>,
}

impl Libraries {
    pub fn add(&mut self, source: Source) -> Result<()> {
        source.expect(Format::Liberty)?;
        let source = Arc::new(source);
        let outlines = tidy::outlines(&source)?;
        if outlines.is_empty() {
            return Err(Error::in_file(&source.name, "there is no `library` group; give a Liberty file"));
        }
        for outline in outlines {
            let header = Arc::new(with_group(&source.name, 1, &outline.header, Header::read)?);
            self.first.get_or_insert_with(|| header.clone());
            for (name, place) in outline.cells {
                let definition = Definition {
                    source: source.clone(),
                    header: header.clone(),
                    place,
                    parsed: OnceLock::new(),
                };
                self.cells.entry(name).or_default().push(definition);
            }
        }
        Ok(())
    }

    /// The picoseconds and femtofarads in the first library's units, which bare numbers are in.
    pub fn units(&self) -> Option<(f64, f64)> {
        self.first.as_ref().map(|header| (header.time, header.capacitance))
    }

    /// How many times the libraries define a cell.
    pub fn definitions(&self, name: &str) -> usize {
        self.cells.get(name).map_or(0, Vec::len)
    }

    /// The first definition of a cell, in any library or in the named one.
    pub fn cell(&self, name: &str, library: Option<&str>) -> Result<Option<Arc<Cell>>> {
        let wanted =
            |definition: &&Definition| library.is_none_or(|library| library == definition.header.name);
        let Some(Definition { source, header, place, parsed }) =
            self.cells.get(name).and_then(|all| all.iter().find(wanted))
        else {
            return Ok(None);
        };
        if parsed.get().is_none() {
            let text = tidy::cell(source, *place)?;
            _ = parsed.set(Arc::new(with_group(&source.name, place.line, &text, |group| {
                cell::read(header, group)
            })?));
        }
        Ok(parsed.get().cloned())
    }

    #[cfg_attr(not(test), allow(dead_code, reason = "the tests and the fuzzer walk whole libraries"))]
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cells.keys().map(String::as_str)
    }
}

fn with_group<T>(file: &str, line: usize, tidy: &str, read: impl FnOnce(Group) -> Result<T>) -> Result<T> {
    let tree = group::parse(file, line, tidy)?;
    read(Group::of(file, &tree).ok_or_else(|| Error::internal("liberty-parse gave no group"))?)
}
