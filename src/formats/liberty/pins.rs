//! The pins that a cell declares, with its buses and bundles expanded.

use rustc_hash::FxHashMap;

use super::group::{Group, words};
use super::header::{BusBits, Header, bus_types};
use crate::base::error::{Error, Result, excerpt};
use crate::base::limits;
use crate::formats::expression::Expression;

/// A cell's pins, and the names that stand for them.
pub struct Pins<'a> {
    header: &'a Header,
    pub declared: Vec<Declared<'a>>,
    by_name: FxHashMap<String, usize>,
    /// The pins of each bus and bundle.
    members: FxHashMap<&'a str, Vec<usize>>,
    /// How often groups have named a pin.
    mentions: usize,
}

/// A pin and the groups that describe it, outermost first: its bus or bundle, then its own.
pub struct Declared<'a> {
    pub name: String,
    pub member: Option<Member<'a>>,
    pub groups: Vec<Group<'a>>,
}

/// A pin's place in a bus or bundle.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub group: Group<'a>,
    pub position: usize,
    pub width: usize,
}

impl<'a> Declared<'a> {
    /// The innermost group that has this attribute.
    pub fn holder(&self, name: &str) -> Option<Group<'a>> {
        self.groups.iter().rev().copied().find(|group| group.text(name).is_some())
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.holder(name)?.text(name)
    }

    pub fn expression(&self, name: &str) -> Result<Option<Expression>> {
        self.holder(name).map_or(Ok(None), |group| group.expression(name))
    }
}

impl<'a> Pins<'a> {
    pub fn read(header: &'a Header, cell: Group<'a>) -> Result<Self> {
        let own_types = bus_types(cell)?;
        let mut pins = Pins {
            header,
            declared: Vec::new(),
            by_name: FxHashMap::default(),
            members: FxHashMap::default(),
            mentions: 0,
        };
        for group in cell.children() {
            match group.kind {
                "pin" => pins.add_pins(group, false)?,
                "bundle" => pins.add_members(
                    group,
                    group.texts("members").flat_map(words).map(str::to_owned).collect(),
                )?,
                "bus" => {
                    let name = group.text("bus_type").unwrap_or_default();
                    let bits = own_types.get(name).or(header.bus_types.get(name));
                    let bits = bits.ok_or_else(|| {
                        group.error("its bus_type is missing or has no `type` group; add it")
                    })?;
                    pins.add_members(group, pins.bit_names(group, group.name, *bits)?)?;
                }
                _ => {}
            }
        }
        Ok(pins)
    }

    fn add_members(&mut self, group: Group<'a>, names: Vec<String>) -> Result<()> {
        let width = names.len();
        let mut members = Vec::with_capacity(width);
        for (position, name) in names.into_iter().enumerate() {
            let pin = self.add(name, group)?;
            self.declared[pin].member = Some(Member { group, position, width });
            members.push(pin);
        }
        self.members.insert(group.name, members);
        group.groups("pin").try_for_each(|pin| self.add_pins(pin, group.kind == "bus"))
    }

    /// A pin inside a bus that is none of its bits could not be connected, and its arcs would be lost.
    fn add_pins(&mut self, group: Group<'a>, is_in_bus: bool) -> Result<()> {
        for name in group.names() {
            for name in self.expand(group, name)? {
                let pin = self.add(name, group)?;
                if is_in_bus && self.declared[pin].member.is_none() && group.groups("timing").next().is_some()
                {
                    return Err(
                        group.error("it is no bit of its bus; check the bus_type and bus_naming_style")
                    );
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, name: String, group: Group<'a>) -> Result<usize> {
        self.mentions += 1;
        if self.mentions > 4 * limits::CELL_PINS {
            return Err(too_many(group));
        }
        let pin = *self.by_name.entry(name.clone()).or_insert_with(|| {
            self.declared.push(Declared { name, member: None, groups: Vec::new() });
            self.declared.len() - 1
        });
        self.declared[pin].groups.push(group);
        Ok(pin)
    }

    fn bit_names(&self, group: Group, bus: &str, bits: BusBits) -> Result<Vec<String>> {
        if bits.from.abs_diff(bits.to) >= limits::CELL_PINS as u64 {
            return Err(too_many(group));
        }
        let [open, close] = self.header.brackets;
        let step = (bits.to - bits.from).signum();
        let name = |count: i64| format!("{bus}{open}{}{close}", bits.from + count * step);
        Ok((0..=(bits.to - bits.from).abs()).map(name).collect())
    }

    /// The names that one such as `d[63:0]` stands for.
    fn expand(&self, group: Group, name: &str) -> Result<Vec<String>> {
        let [open, close] = self.header.brackets;
        let range = || {
            let (bus, range) = name.strip_suffix(close)?.split_once(open)?;
            let (from, to) = range.split_once(':')?;
            Some((
                bus,
                BusBits { from: from.parse::<i32>().ok()?.into(), to: to.parse::<i32>().ok()?.into() },
            ))
        };
        range().map_or_else(|| Ok(vec![name.to_owned()]), |(bus, bits)| self.bit_names(group, bus, bits))
    }

    fn named(&self, name: &str) -> Option<&[usize]> {
        self.members.get(name).map(Vec::as_slice).or_else(|| self.by_name.get(name).map(std::slice::from_ref))
    }

    /// The pins that a word of an attribute stands for: a pin, a bus, a bundle or a range of bits.
    pub fn all_named(&self, group: Group, word: &str, attribute: &str) -> Result<Vec<usize>> {
        let mut pins = Vec::new();
        for name in self.expand(group, word)? {
            pins.extend(self.named(&name).ok_or_else(|| {
                group.error(format_args!("the cell has no pin {}; correct `{attribute}`", excerpt(&name)))
            })?);
        }
        Ok(pins)
    }

    /// The pin that `name` means as seen from `pin`: of a bus, the bit in the same position.
    pub fn resolve(&self, name: &str, pin: usize) -> Option<usize> {
        match self.named(name)? {
            &[only] => Some(only),
            members => members.get(self.declared[pin].member?.position).copied(),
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

/// The error for a cell past [`limits::CELL_PINS`].
pub fn too_many(group: Group) -> Error {
    group.error(format_args!(
        "the cell is past the limit of {} pins or arcs; split the macro",
        limits::CELL_PINS
    ))
}
