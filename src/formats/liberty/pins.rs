//! The pins that a cell declares, with its buses and bundles expanded.

use rustc_hash::FxHashMap;

use super::group::{Group, words};
use super::header::{Header, bus_types};
use crate::base::error::{Error, Result};
use crate::base::limits;

/// A pin and the groups that describe it, outermost first: its bus or bundle, then its own.
pub struct Declared<'a> {
    pub name: String,
    /// The bus or bundle, and the pin's position in it.
    pub member: Option<(Group<'a>, usize)>,
    pub groups: Vec<Group<'a>>,
}

impl<'a> Declared<'a> {
    /// The innermost group that has this attribute.
    pub fn holder(&self, name: &str) -> Option<Group<'a>> {
        self.groups.iter().rev().copied().find(|group| group.text(name).is_some())
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.holder(name)?.text(name)
    }
}

/// A cell's pins, and the names that stand for them.
pub struct Pins<'a> {
    pub declared: Vec<Declared<'a>>,
    /// The pins that each name of a pin, bus or bundle stands for.
    pub named: FxHashMap<String, Vec<usize>>,
}

impl<'a> Pins<'a> {
    pub fn read(header: &Header, cell: Group<'a>) -> Result<Self> {
        let declared = declare(header, cell)?;
        let mut named: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, pin) in declared.iter().enumerate() {
            named.entry(pin.name.clone()).or_default().push(index);
            if let Some((group, _)) = pin.member {
                named.entry(group.name.to_owned()).or_default().push(index);
            }
        }
        Ok(Pins { declared, named })
    }

    /// The pin that `name` means as seen from `pin`: of a bus, the bit in the same position.
    pub fn resolve(&self, name: &str, pin: usize) -> Option<usize> {
        match self.named.get(name)?[..] {
            [only] => Some(only),
            ref members => members.get(self.declared[pin].member?.1).copied(),
        }
    }

    /// Like [`Pins::resolve`], for inputs only.
    pub fn input(&self, name: &str, pin: usize) -> Option<usize> {
        let is_input = |&input: &usize| {
            self.declared[input].text("direction").is_some_and(|it| it.eq_ignore_ascii_case("input"))
        };
        self.resolve(name, pin).filter(is_input)
    }
}

pub fn too_many(group: Group) -> Error {
    group.error(format_args!(
        "the cell is past the limit of {} pins or arcs; split the macro",
        limits::CELL_PINS
    ))
}

fn bits(group: Group, bus: &str, (from, to): (i64, i64)) -> Result<Vec<String>> {
    if from.abs_diff(to) >= limits::CELL_PINS as u64 {
        return Err(too_many(group));
    }
    let step = (to - from).signum();
    Ok((0..=(to - from).abs()).map(|count| format!("{bus}[{}]", from + count * step)).collect())
}

/// The pins that a name such as `d[63:0]` stands for.
pub fn expand(group: Group, name: &str) -> Result<Vec<String>> {
    let range = || {
        let (bus, range) = name.strip_suffix(']')?.split_once('[')?;
        let (from, to) = range.split_once(':')?;
        Some((bus, (from.parse().ok()?, to.parse().ok()?)))
    };
    range().map_or_else(|| Ok(vec![name.to_owned()]), |(bus, range)| bits(group, bus, range))
}

fn declare<'a>(header: &Header, cell: Group<'a>) -> Result<Vec<Declared<'a>>> {
    let own_types = bus_types(cell)?;
    let mut declared: Vec<Declared> = Vec::new();
    let mut index: FxHashMap<String, usize> = FxHashMap::default();
    let mut mentions = 0;
    let mut add = |name: String, member: Option<(Group<'a>, usize)>, group: Group<'a>| {
        mentions += 1;
        let at = *index.entry(name.clone()).or_insert_with(|| {
            declared.push(Declared { name, member, groups: Vec::new() });
            declared.len() - 1
        });
        declared[at].groups.push(group);
        if mentions > 4 * limits::CELL_PINS { Err(too_many(cell)) } else { Ok(()) }
    };
    for group in cell.children() {
        let members = match group.kind {
            "pin" => Vec::new(),
            "bundle" => group.texts("members").flat_map(words).map(str::to_owned).collect(),
            "bus" => {
                let range = group
                    .text("bus_type")
                    .and_then(|name| own_types.get(name).or(header.bus_types.get(name)));
                bits(
                    group,
                    group.name,
                    *range.ok_or_else(|| {
                        group.error("its bus_type is missing or has no `type` group; add it")
                    })?,
                )?
            }
            _ => continue,
        };
        for (position, name) in members.into_iter().enumerate() {
            add(name, Some((group, position)), group)?;
        }
        for pin in std::iter::once(group).chain(group.children()).filter(|group| group.kind == "pin") {
            for name in pin.names() {
                expand(pin, name)?.into_iter().try_for_each(|name| add(name, None, pin))?;
            }
        }
    }
    Ok(declared)
}
