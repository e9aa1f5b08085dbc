//! Liberty libraries. Reading a file finds its cells; a cell is parsed when it is first used.

mod arcs;
mod cell;
mod clock_gate;
mod clock_limits;
mod group;
mod header;
mod pins;
mod scaling;
mod scanner;
mod storage;
mod tables;
mod tidy;
mod timing_type;
mod vocabulary;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::source::{Format, Source};
use crate::base::error::{Error, Result};
use crate::design::cell::Cell;
use crate::design::thresholds::Thresholds;
use header::Header;

/// The libraries of one run.
#[derive(Default)]
pub struct Libraries {
    /// In the order given.
    libraries: Vec<Library>,
}

/// One `library` group.
struct Library {
    source: Arc<Source>,
    header: Header,
    /// In the file's order.
    cells: Vec<Definition>,
    /// The definitions of each name. As in OpenSTA, the last one counts.
    by_name: FxHashMap<String, Vec<usize>>,
    scaled_cells: Vec<tidy::Located>,
}

struct Definition {
    located: tidy::Located,
    parsed: OnceLock<Arc<Cell>>,
}

impl Libraries {
    /// Reads the headers of a file's libraries, and finds their cells.
    pub fn add(&mut self, source: Source) -> Result<()> {
        source.expect(Format::Liberty)?;
        let source = Arc::new(source);
        let outlines = tidy::outlines(&source)?;
        if outlines.is_empty() {
            return Err(Error::in_file(&source.name, "there is no `library` group; give a Liberty file"));
        }
        for outline in outlines {
            let number = self.libraries.len() + 1;
            let header = group::parse(&source.name, 1, &outline.header, |group| Header::read(group, number))?;
            let mut by_name: FxHashMap<String, Vec<usize>> = FxHashMap::default();
            for (index, cell) in outline.cells.iter().enumerate() {
                by_name.entry(cell.name.clone()).or_default().push(index);
            }
            let cells =
                outline.cells.into_iter().map(|located| Definition { located, parsed: OnceLock::new() });
            let scaled_cells = outline.scaled_cells;
            self.libraries.push(Library {
                source: source.clone(),
                header,
                cells: cells.collect(),
                by_name,
                scaled_cells,
            });
        }
        Ok(())
    }

    /// The files, each of them once.
    pub fn sources(&self) -> Vec<&Source> {
        let mut sources: Vec<&Arc<Source>> = self.libraries.iter().map(|library| &library.source).collect();
        sources.dedup_by(|a, b| Arc::ptr_eq(a, b));
        sources.into_iter().map(Arc::as_ref).collect()
    }

    fn first(&self) -> Option<&Header> {
        self.libraries.first().map(|library| &library.header)
    }

    /// The picoseconds and femtofarads in the first library's units, which bare numbers are in.
    pub fn units(&self) -> Option<(f64, f64)> {
        self.first().map(|header| (header.time, header.capacitance))
    }

    /// The kilohms in the first library's unit of resistance.
    pub fn resistance_unit(&self) -> Option<f64> {
        self.first()?.resistance
    }

    /// The first library's thresholds, at which ports are measured.
    pub fn thresholds(&self) -> Thresholds {
        self.first().map(|header| header.thresholds).unwrap_or_default()
    }

    /// Whether some library defines operating conditions of this name.
    pub fn has_operating_conditions(&self, name: &str) -> bool {
        self.libraries.iter().any(|library| library.header.scaling.conditions.iter().any(|it| it == name))
    }

    /// Whether other operating conditions than each library's default would give other delays.
    pub fn is_scaled(&self) -> bool {
        self.libraries.iter().any(|it| it.header.scaling.depends_on_conditions || !it.scaled_cells.is_empty())
    }

    /// How many times the libraries define a cell.
    pub fn definitions(&self, name: &str) -> usize {
        self.libraries.iter().filter_map(|library| library.by_name.get(name)).map(Vec::len).sum()
    }

    /// A cell from the first library that has it, or from the named one.
    pub fn cell(&self, name: &str, library: Option<&str>) -> Result<Option<Arc<Cell>>> {
        let mut wanted = self.libraries.iter().filter(|it| library.is_none_or(|name| name == it.header.name));
        wanted.find_map(|library| Some(library.cell(*library.by_name.get(name)?.last()?))).transpose()
    }

    /// The name of the library and of the cell for each definition, in the order given.
    pub fn catalog(&self) -> impl Iterator<Item = (&str, &str)> {
        self.libraries.iter().flat_map(|library| {
            library.cells.iter().map(|cell| (library.header.name.as_str(), cell.located.name.as_str()))
        })
    }

    #[cfg_attr(not(test), allow(dead_code, reason = "the tests and the fuzzer walk whole libraries"))]
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.catalog().map(|(_, cell)| cell)
    }
}

impl Library {
    fn cell(&self, index: usize) -> Result<Arc<Cell>> {
        let Definition { located, parsed } = &self.cells[index];
        if let Some(cell) = parsed.get() {
            return Ok(cell.clone());
        }
        self.refuse_scaled(&located.name)?;
        let text = tidy::cell(&self.source, located.place)?;
        let cell =
            group::parse(&self.source.name, located.place.line, &text, |it| cell::read(&self.header, it))?;
        Ok(parsed.get_or_init(|| Arc::new(cell)).clone())
    }

    /// A `scaled_cell` for the default operating conditions replaces the cell's own tables.
    fn refuse_scaled(&self, cell: &str) -> Result<()> {
        let Some(conditions) = &self.header.scaling.default_conditions else { return Ok(()) };
        match self.scaled_cells.iter().find(|scaled| scaled.name.split(',').eq([cell, conditions])) {
            Some(scaled) => Err(Error::at_line(
                &self.source.name,
                scaled.place.line,
                format_args!("scaled_cell ({}) is not supported; use a library for that corner", scaled.name),
            )),
            None => Ok(()),
        }
    }
}
