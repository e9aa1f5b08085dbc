//! Patterns that match no instance, but do match registers of the RTL. Yosys calls a register `_123_`, and only its
//! output's net keeps the designer's name.

use std::collections::BTreeSet;

use super::Reader;
use super::arguments::Outcome;
use super::objects::{Class, Object};
use super::pattern::{Query, Syntax};
use crate::design::cell::Role;
use crate::design::constraints::RtlPattern;
use crate::design::{InstanceId, NetId, Terminal};

/// What stands in a query's result for such registers. Only a false or multicycle path reads it.
const HANDLE: &str = "@rtl";
/// How far a net is followed back through buffers.
const MOST_BUFFERS: usize = 8;
const REGISTERS_BEHIND: &str = "get_fanin -flat -startpoints_only -only_cells -to";

#[derive(Default)]
pub struct RtlNames {
    /// Whether a false or multicycle path takes the registers that were meant. The flow never does.
    pub is_read_as_meant: bool,
    found: Vec<(RtlPattern, Vec<Object>)>,
    /// The patterns that the exception which is being read has taken so.
    pub taken: Option<Vec<RtlPattern>>,
    /// The handles of the query that is being read.
    pub handles: Vec<String>,
}

impl RtlNames {
    /// What one of this file's handles stands for here. `None` for any other word.
    pub fn resolve(&mut self, word: &str) -> Option<Vec<Object>> {
        let (pattern, objects) = self.found.get(word.strip_prefix(HANDLE)?.parse::<usize>().ok()?)?;
        let Some(taken) = &mut self.taken else { return Some(Vec::new()) };
        taken.push(pattern.clone());
        Some(objects.clone())
    }

    /// Returns the registers if they are to be used at once.
    pub fn note(&mut self, pattern: RtlPattern, objects: Vec<Object>) -> Vec<Object> {
        if !self.is_read_as_meant {
            return Vec::new();
        }
        let handle = format!("{HANDLE}{}", self.found.len());
        self.found.push((pattern, objects));
        let objects = self.resolve(&handle).unwrap_or_default();
        self.handles.push(handle);
        objects
    }
}

impl Reader<'_> {
    /// The registers, or their pins, that a pattern with no match was meant for.
    pub(super) fn meant_by(
        &self,
        query: Query,
        classes: &[Class],
    ) -> Outcome<Option<(RtlPattern, Vec<Object>)>> {
        let meant =
            |spelling, objects| Some((RtlPattern { pattern: query.pattern.to_owned(), spelling }, objects));
        if classes.contains(&Class::Cell)
            && let Some((spelling, registers)) = self.rtl_registers(query)?
        {
            return Ok(meant(spelling, registers.into_iter().map(Object::Instance).collect()));
        }
        let Some((cell, pin)) = query.pattern.rsplit_once('/').filter(|_| classes.contains(&Class::Pin))
        else {
            return Ok(None);
        };
        let Some((cells, registers)) = self.rtl_registers(Query { pattern: cell, ..query })? else {
            return Ok(None);
        };
        let name = query.syntax.compile(pin)?;
        let pins = registers.into_iter().flat_map(|register| self.design.pins_of(register));
        let pins = Vec::from_iter(
            pins.filter(|&pin| name.matches(&self.design.cell_pin(pin).name)).map(Object::Pin),
        );
        let spelling = format!("[get_pins -of_objects {cells} -filter {{lib_pin_name =~ {pin}}}]");
        Ok(if pins.is_empty() { None } else { meant(spelling, pins) })
    }

    /// Other tools add `_reg` to a register's name, and keep the `/` that Yosys flattens to a dot.
    fn rtl_registers(&self, query: Query) -> Outcome<Option<(String, BTreeSet<InstanceId>)>> {
        let bare = query.pattern.replace("_reg", "");
        let spellings = [query.pattern.to_owned(), bare]
            .into_iter()
            .flat_map(|name| [name.clone(), name.replace('/', ".")]);
        for pattern in spellings.flat_map(|name| [name.clone(), format!("{name}[*]")]) {
            let nets = self.matching(Class::Net, Query { pattern: &pattern, ..query }).unwrap_or_default();
            let register = |&net: &Object| match net {
                Object::Net(name) => {
                    Some((self.full_name(net), self.register_behind(self.design.net_names[name].1)?))
                }
                _ => None,
            };
            let (names, registers): (Vec<String>, BTreeSet<InstanceId>) =
                nets.iter().filter_map(register).unzip();
            if !registers.is_empty() {
                let is_plain = names.len() == nets.len()
                    && !query.is_hierarchical
                    && matches!(query.syntax, Syntax::Wildcards);
                let names = if is_plain { pattern } else { names.join(" ") };
                return Ok(Some((
                    format!("[{REGISTERS_BEHIND} [get_pins -of_objects [get_nets {{{names}}}]]]"),
                    registers,
                )));
            }
        }
        Ok(None)
    }

    /// The register that drives a net, through buffers and inverters.
    fn register_behind(&self, mut net: NetId) -> Option<InstanceId> {
        let design = self.design;
        for _ in 0..=MOST_BUFFERS {
            let [Terminal::Pin(output)] = Vec::from_iter(self.wires.drivers(net))[..] else { return None };
            let instance = design.pins[output].instance;
            if design.cell(instance).has(Role::Launch) {
                return Some(instance);
            }
            let mut inputs =
                design.cell(instance).arcs.iter().filter(|arc| arc.role == Role::Through).map(|arc| arc.from);
            let input = inputs.next().filter(|&first| inputs.all(|other| other == first))?;
            net = design.pins[design.pin(instance, input)].net;
        }
        None
    }
}
