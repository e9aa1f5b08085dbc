//! The libraries' cells and pins as objects, for `get_lib_cells` and its kin.

use std::cell::OnceCell;
use std::sync::Arc;

use super::arguments::Outcome;
use super::objects::Object;
use super::pattern::{Pattern, Query};
use crate::base::index::ids;
use crate::design::cell::{Cell, CellPin};
use crate::design::{CellId, Design, InstanceId};
use crate::formats::liberty::Libraries;

/// One definition of a cell.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub library: &'a str,
    pub cell: &'a str,
}

/// Every cell of every library, listed when it is first asked for.
pub struct Catalog<'a> {
    libraries: &'a Libraries,
    entries: OnceCell<Vec<Entry<'a>>>,
}

impl<'a> Catalog<'a> {
    pub fn new(libraries: &'a Libraries) -> Self {
        Catalog { libraries, entries: OnceCell::new() }
    }

    fn entries(&self) -> &[Entry<'a>] {
        self.entries
            .get_or_init(|| self.libraries.catalog().map(|(library, cell)| Entry { library, cell }).collect())
    }

    pub fn len(&self) -> usize {
        self.entries().len()
    }

    pub fn entry(&self, at: usize) -> Entry<'a> {
        self.entries()[at]
    }

    /// `None` for a cell that cannot be read, and so is in no design that got this far.
    pub fn cell(&self, at: usize) -> Option<Arc<Cell>> {
        let entry = self.entries().get(at)?;
        self.libraries.cell(entry.cell, Some(entry.library)).ok().flatten()
    }

    pub fn pin(&self, cell: usize, pin: usize) -> Option<CellPin> {
        self.cell(cell)?.pins.get(pin).cloned()
    }

    /// The pins of a library cell.
    pub fn pins_of(&self, cell: usize) -> impl Iterator<Item = Object> + use<> {
        (0..self.cell(cell).map_or(0, |cell| cell.pins.len()))
            .map(move |pin| Object::LibraryPin { cell, pin })
    }

    /// The library that a cell is in.
    pub fn library_of(&self, cell: usize) -> Object {
        let library = self.entry(cell).library;
        Object::Library(self.entries().iter().position(|entry| entry.library == library).unwrap_or(cell))
    }

    /// The definition that a design's cell comes from.
    pub fn position(&self, cell: &Cell) -> Option<usize> {
        let is_it = |&at: &usize| self.cell(at).is_some_and(|found| found.source == cell.source);
        (0..self.len()).filter(|&at| self.entry(at).cell == cell.name).find(is_it)
    }

    /// The design's cell that a definition is, if any.
    pub fn in_design(&self, design: &Design, at: usize) -> Option<CellId> {
        let is_it = |cell: &Arc<Cell>| cell.name == self.entry(at).cell && self.position(cell) == Some(at);
        design.cells.iter().position(is_it).map(CellId::from)
    }

    /// The instances of a library cell.
    pub fn instances(&self, design: &Design, at: usize) -> Vec<InstanceId> {
        let Some(cell) = self.in_design(design, at) else { return Vec::new() };
        ids(design.instances.len()).filter(|&id: &InstanceId| design.instances[id].cell == cell).collect()
    }

    pub fn libraries(&self, query: Query) -> Outcome<Vec<Object>> {
        let pattern = query.syntax.compile(query.pattern)?;
        let is_first = |&at: &usize| at == 0 || self.entry(at - 1).library != self.entry(at).library;
        let firsts = (0..self.len()).filter(is_first);
        Ok(firsts.filter(|&at| pattern.matches(self.entry(at).library)).map(Object::Library).collect())
    }

    /// By `library/cell`, or by `cell` in any library.
    pub fn cells(&self, query: Query) -> Outcome<Vec<Object>> {
        Ok(self.positions(query)?.into_iter().map(Object::LibraryCell).collect())
    }

    /// By `library/cell/pin`, or by `cell/pin`.
    pub fn pins(&self, query: Query) -> Outcome<Vec<Object>> {
        let Some((cells, pins)) = query.pattern.rsplit_once('/') else { return Ok(Vec::new()) };
        let pattern = query.syntax.compile(pins)?;
        let is_named = |pin: &CellPin| {
            pattern.matches(&pin.name) || pin.bus.as_ref().is_some_and(|bus| pattern.matches(bus))
        };
        let mut found = Vec::new();
        for at in self.positions(Query { pattern: cells, ..query })? {
            let Some(cell) = self.cell(at) else { continue };
            let named = cell.pins.iter().enumerate().filter(|(_, pin)| is_named(pin));
            found.extend(named.map(|(pin, _)| Object::LibraryPin { cell: at, pin }));
        }
        Ok(found)
    }

    fn positions(&self, query: Query) -> Outcome<Vec<usize>> {
        let (library, cell) = query.pattern.split_once('/').unwrap_or(("*", query.pattern));
        let library = Pattern::wildcards(library);
        let cell = query.syntax.compile(cell)?;
        let matches = |entry: Entry| library.matches(entry.library) && cell.matches(entry.cell);
        Ok((0..self.len()).filter(|&at| matches(self.entry(at))).collect())
    }
}
