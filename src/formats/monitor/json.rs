//! The parts of Yosys's JSON that a monitor needs.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Deserialize)]
pub struct Netlist {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub struct Module {
    pub ports: BTreeMap<String, Port>,
    pub cells: BTreeMap<String, Cell>,
    pub netnames: BTreeMap<String, Wire>,
}

#[derive(Deserialize)]
pub struct Port {
    pub direction: String,
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub attributes: Attributes,
    pub connections: BTreeMap<String, Vec<Connection>>,
}

#[derive(Deserialize)]
pub struct Wire {
    pub bits: Vec<Connection>,
    pub attributes: Attributes,
    #[serde(default)]
    offset: i64,
    #[serde(default)]
    upto: u8,
}

#[derive(Deserialize)]
pub struct Attributes {
    #[serde(default)]
    src: String,
    /// A digit for each bit, from the highest.
    #[serde(default)]
    pub init: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(untagged)]
pub enum Connection {
    Net(u64),
    Constant(char),
}

impl Netlist {
    /// The modules that no other instantiates, with or without parameters.
    pub fn tops(&self) -> impl Iterator<Item = &String> {
        let is_used = |name: &String| {
            let mut cells = self.modules.values().flat_map(|module| module.cells.values());
            cells.any(|cell| {
                cell.kind == *name
                    || (cell.kind.starts_with("$paramod") && cell.kind.split('\\').nth(1) == Some(name))
            })
        };
        self.modules.keys().filter(move |name| !is_used(name))
    }
}

impl Wire {
    /// The name of the bit at a position, by the declared range.
    pub fn bit_name(&self, name: &str, position: usize) -> String {
        let from_lowest = if self.upto == 0 { position } else { self.bits.len() - 1 - position };
        if self.bits.len() == 1 && self.offset == 0 {
            name.to_owned()
        } else {
            format!("{name}[{}]", self.offset + from_lowest as i64)
        }
    }
}

impl Attributes {
    /// The first and the last line of what it comes from.
    pub fn lines(&self) -> (usize, usize) {
        self.src.rsplit('|').find_map(|place| lines(place.strip_prefix(super::COPY)?)).unwrap_or((1, 1))
    }

    pub fn line(&self) -> usize {
        self.lines().0
    }

    /// The line and the column before which it ends.
    pub fn end(&self) -> Option<(usize, usize)> {
        let (line, column) = self.src.rsplit(['|', '-']).next()?.split_once('.')?;
        Some((line.parse().ok()?, column.parse().ok()?))
    }
}

/// The lines of a place such as `:5.3-6.20` or `:5`.
pub fn lines(place: &str) -> Option<(usize, usize)> {
    let number = |text: &str| {
        text.split(|it: char| !it.is_ascii_digit()).next()?.parse().ok().filter(|&line| line > 0)
    };
    let place = place.strip_prefix(':')?.split_whitespace().next()?;
    let first = number(place)?;
    Some((first, place.split_once('-').and_then(|(_, last)| number(last)).unwrap_or(first)))
}
