//! The stored bits of a cell: its `ff` and `latch` groups.

use super::group::Group;
use super::pins::Pins;
use crate::base::error::Result;
use crate::base::pair::{Edge, Pair};
use crate::design::cell::Drive;
use crate::design::logic::Truth;
use crate::design::storage::{ActiveEdge, FlipFlop, Forcing, Latch, STORED, Storage};
use crate::formats::expression::Expression;

/// Stands for the complement of [`STORED`] until it is replaced.
const COMPLEMENT: usize = STORED - 1;

/// Collects the stored bits that a cell's outputs show.
pub struct StoredBits<'a> {
    pins: &'a Pins<'a>,
    /// The `ff`, `latch` and bank groups.
    groups: Vec<Group<'a>>,
    /// For each group, the variable that its outputs share.
    shared: Vec<Option<usize>>,
    pub storage: Vec<Storage>,
}

/// What an input does to a stored bit.
pub enum Control {
    /// This edge of it loads the bit, or opens the latch.
    Clock { edge: Edge },
    /// The open latch takes its value, or the opposite.
    LatchData { inverts: bool },
    /// It clears or presets the bit.
    Forcing,
}

/// The two names that a storage group gives to its bit.
#[derive(Clone, Copy)]
struct Variables<'a> {
    plain: Option<&'a str>,
    complement: Option<&'a str>,
}

impl<'a> Variables<'a> {
    fn of(group: Group<'a>) -> Self {
        Variables { plain: group.names().next(), complement: group.names().nth(1) }
    }

    fn number(self, name: &str) -> Option<usize> {
        match Some(name) {
            name if name == self.plain => Some(STORED),
            name if name == self.complement => Some(COMPLEMENT),
            _ => None,
        }
    }
}

impl<'a> StoredBits<'a> {
    pub fn new(cell: Group<'a>, pins: &'a Pins<'a>) -> Self {
        let stores = |child: &Group| matches!(child.kind, "ff" | "ff_bank" | "latch" | "latch_bank");
        let groups: Vec<Group> = cell.children().filter(stores).collect();
        StoredBits { pins, shared: vec![None; groups.len()], groups, storage: Vec::new() }
    }

    /// The drive of an output whose function is one stored bit or its complement.
    pub fn drive(&mut self, output: usize, function: &Expression) -> Result<Option<Drive>> {
        let Some(number) = self.declaring(function) else { return Ok(None) };
        let group = self.groups[number];
        let literal = function.table(|_| Some(0)).and_then(|table| ActiveEdge::of(&table));
        let Some(literal) = literal else { return Ok(None) };
        let of_complement = Variables::of(group).number(&function.names[0]) == Some(COMPLEMENT);
        let variable = match self.shared[number] {
            Some(variable) => variable,
            None => {
                self.storage.push(self.describe(group, output, of_complement)?);
                self.storage.len() - 1
            }
        };
        // The bits of a bank share their variable's name but not its value, and an active clear
        // and preset together can make both outputs equal.
        let has_both = group.text("clear").is_some() && group.text("preset").is_some();
        if !group.kind.ends_with("_bank") && !has_both {
            self.shared[number] = Some(variable);
        }
        Ok(Some(Drive::State { variable, inverted: literal.edge.value() == of_complement }))
    }

    /// The bit of a group that `output` shows, through the group's complement or not.
    fn describe(&self, group: Group, output: usize, of_complement: bool) -> Result<Storage> {
        let over_inputs = |name: &str| -> Result<Option<Truth>> {
            Ok(group.expression(name)?.and_then(|it| it.table(|name| self.pins.input(name, output))))
        };
        let under_both =
            match group.text(if of_complement { "clear_preset_var2" } else { "clear_preset_var1" }) {
                Some("L") => Some(of_complement),
                Some("H") => Some(!of_complement),
                _ => None,
            };
        let forcing = Forcing { clear: over_inputs("clear")?, preset: over_inputs("preset")?, under_both };
        let has = |name: &str| group.text(name).is_some();
        let is_described =
            has("clear") == forcing.clear.is_some() && has("preset") == forcing.preset.is_some();
        if !is_described || has("clocked_on_also") || has("enable_also") {
            return Ok(Storage::Other);
        }
        let edge = |name: &str| over_inputs(name).map(|table| ActiveEdge::of(&table?));
        Ok(if group.kind.starts_with("latch") {
            Storage::Latch(Latch { enable: edge("enable")?, data: over_inputs("data_in")?, forcing })
        } else {
            let next_state =
                group.expression("next_state")?.and_then(|it| self.with_state(&it, group, output));
            Storage::FlipFlop(FlipFlop { clock: edge("clocked_on")?, next_state, forcing })
        })
    }

    /// The table of an expression over input pins and the stored bit of `group`.
    fn with_state(&self, expression: &Expression, group: Group, output: usize) -> Option<Truth> {
        let variables = Variables::of(group);
        let table = expression.table(|name| variables.number(name).or(self.pins.input(name, output)))?;
        let mut pins: Vec<usize> =
            table.pins.iter().map(|&pin| if pin == COMPLEMENT { STORED } else { pin }).collect();
        pins.dedup();
        Some(Truth::from_fn(pins, |value| {
            table.value(|pin| if pin == COMPLEMENT { !value(STORED) } else { value(pin) })
        }))
    }

    pub fn has_latch(&self) -> bool {
        self.groups.iter().any(|group| group.kind.starts_with("latch"))
    }

    /// The group whose variable is the whole function of `output`.
    pub fn group_of(&self, output: usize) -> Result<Option<Group<'a>>> {
        if self.groups.is_empty() {
            return Ok(None);
        }
        let function = self.pins.declared[output].expression("function")?;
        Ok(function.and_then(|function| Some(self.groups[self.declaring(&function)?])))
    }

    /// The number of the group whose variable is the only name in `function`.
    fn declaring(&self, function: &Expression) -> Option<usize> {
        let [name] = &function.names[..] else { return None };
        self.groups.iter().position(|group| Variables::of(*group).number(name).is_some())
    }

    /// What `pin` does to the stored bit that `output` shows.
    pub fn control(&self, pin: usize, output: usize) -> Result<Option<Control>> {
        let Some(group) = self.group_of(output)? else { return Ok(None) };
        let sense = |name: &str| -> Result<Option<Pair<bool>>> {
            let table =
                group.expression(name)?.and_then(|it| it.table(|name| self.pins.resolve(name, output)));
            Ok(table.and_then(|table| table.sense(pin)))
        };
        let is_latch = group.kind.starts_with("latch");
        Ok(if let Some(sense) = sense(if is_latch { "enable" } else { "clocked_on" })? {
            (sense[true] != sense[false]).then_some(Control::Clock { edge: Edge::to(sense[true]) })
        } else if let Some(sense) = sense("data_in")?.filter(|_| is_latch) {
            Some(Control::LatchData { inverts: !sense[true] })
        } else {
            sense("clear")?.or(sense("preset")?).map(|_| Control::Forcing)
        })
    }

    /// The latch that holds `node`, which is a variable of a `latch` group.
    pub fn latch_group(&self, node: &str, output: usize) -> Option<Latch> {
        let named = |group: &&Group| group.kind == "latch" && Variables::of(**group).number(node).is_some();
        let group = *self.groups.iter().find(named)?;
        let Storage::Latch(mut latch) = self.describe(group, output, false).ok()? else { return None };
        if Variables::of(group).number(node) == Some(COMPLEMENT) {
            latch.data = latch.data.map(Truth::complement);
        }
        Some(latch)
    }
}
