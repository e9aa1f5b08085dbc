//! The stored bits of a cell: its `ff` and `latch` groups, and the clock gates built of them.

use super::group::{Group, words};
use super::pins::Pins;
use crate::base::error::Result;
use crate::design::cell::Drive;
use crate::design::logic::Truth;
use crate::design::storage::{ActiveEdge, ClockGate, FlipFlop, Forcing, Latch, STORED, Storage};
use crate::formats::expression::Expression;

/// Stands for the complement of [`STORED`] until it is replaced.
const COMPLEMENT: usize = STORED - 1;

/// Collects the stored bits that a cell's outputs show.
pub struct StoredBits<'a> {
    pins: &'a Pins<'a>,
    /// The `ff`, `latch` and bank groups.
    pub groups: Vec<Group<'a>>,
    /// For each group, the variable that its outputs share.
    shared: Vec<Option<usize>>,
    pub storage: Vec<Storage>,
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
        let [name] = &function.names[..] else { return Ok(None) };
        let declares = |group: &Group| Variables::of(*group).number(name).is_some();
        let Some(number) = self.groups.iter().position(declares) else { return Ok(None) };
        let group = self.groups[number];
        let literal = function.table(|_| Some(0)).and_then(|table| ActiveEdge::of(&table));
        let Some(literal) = literal else { return Ok(None) };
        let of_complement = Variables::of(group).number(name) == Some(COMPLEMENT);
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
        Ok(Some(Drive::State { variable, inverted: literal.edge == of_complement }))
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

    /// The clock gate that a cell is, going by what it does: the polarity of an enable pin is in
    /// none of the `clock_gate_*` attributes.
    pub fn clock_gate(&self, cell: Group) -> Option<ClockGate> {
        (0..self.pins.declared.len()).find_map(|output| {
            let pin = &self.pins.declared[output];
            let attribute =
                ["state_function", "function"].into_iter().find(|name| pin.text(name).is_some())?;
            let function = pin.holder(attribute)?.expression(attribute).ok()??;
            let node = function.names.iter().find(|name| self.pins.input(name, output).is_none())?;
            let latch = self.latch_group(node, output).or_else(|| self.latch_table(cell, node, output))?;
            let table = function
                .table(|name| if name == node { Some(STORED) } else { self.pins.input(name, output) })?;
            gate_of(&table, latch, output).filter(|_| pin.text("three_state").is_none())
        })
    }

    /// The latch that holds `node`, which is a variable of a `latch` group.
    fn latch_group(&self, node: &str, output: usize) -> Option<Latch> {
        let named = |group: &&Group| group.kind == "latch" && Variables::of(**group).number(node).is_some();
        let group = *self.groups.iter().find(named)?;
        let Storage::Latch(mut latch) = self.describe(group, output, false).ok()? else { return None };
        if Variables::of(group).number(node) == Some(COMPLEMENT) {
            latch.data.as_mut()?.rows.iter_mut().for_each(|row| *row = !*row);
        }
        Some(latch)
    }

    /// The latch that holds `node`, which is a node of a `statetable`, if the table is just that.
    fn latch_table(&self, cell: Group, node: &str, output: usize) -> Option<Latch> {
        let holder = self.pins.resolve(node, output).map(|pin| &self.pins.declared[pin]);
        if holder.is_some_and(|pin| pin.text("input_map").is_some()) {
            return None;
        }
        let node = holder.and_then(|pin| pin.text("internal_node")).unwrap_or(node);
        let table = cell.groups("statetable").next()?;
        let (inputs, nodes) = table.name.split_once(',')?;
        let inputs: Vec<usize> =
            words(inputs).map(|name| self.pins.input(name, output)).collect::<Option<_>>()?;
        let column = words(nodes).position(|name| name == node)?;
        let rows: Vec<StateRow> =
            table.text("table")?.split(',').map(|row| StateRow::parse(row, column)).collect::<Option<_>>()?;
        let mut pins = inputs.clone();
        pins.sort_unstable();
        pins.dedup();
        if pins.len() > WIDEST_STATE_TABLE || rows.iter().any(|row| row.levels.len() != inputs.len()) {
            return None;
        }
        let gives = |wanted: &[&str]| {
            Truth::from_fn(pins.clone(), |value| {
                let row = rows.iter().find(|row| row.matches(&inputs, value));
                row.is_some_and(|row| wanted.contains(&row.next))
            })
        };
        let enable = ActiveEdge::of(&gives(&["L", "H"]))?;
        let holds_when_closed =
            ActiveEdge::of(&gives(&["N"])) == Some(ActiveEdge { edge: !enable.edge, ..enable });
        let data = gives(&["H"]).restrict(|pin| (pin == enable.pin).then_some(enable.edge));
        holds_when_closed.then(|| Latch {
            enable: Some(enable),
            data: Some(data),
            forcing: Forcing::default(),
        })
    }
}

/// A clock gate has a clock and a few enables.
const WIDEST_STATE_TABLE: usize = 8;

/// A row of a `statetable` that depends on levels of the inputs alone.
struct StateRow<'a> {
    /// For each input; `None` for either level.
    levels: Vec<Option<bool>>,
    next: &'a str,
}

impl<'a> StateRow<'a> {
    fn parse(text: &'a str, column: usize) -> Option<Self> {
        let [inputs, current, next] = text.split(':').collect::<Vec<_>>()[..] else { return None };
        let level = |word: &str| match word {
            "L" | "H" => Some(Some(word == "H")),
            "-" => Some(None),
            _ => None,
        };
        let levels = words(inputs).map(level).collect::<Option<_>>()?;
        let next = words(next).nth(column)?;
        words(current).all(|word| word == "-").then_some(StateRow { levels, next })
    }

    fn matches(&self, inputs: &[usize], value: &dyn Fn(usize) -> bool) -> bool {
        self.levels.iter().zip(inputs).all(|(level, &pin)| level.is_none_or(|level| level == value(pin)))
    }
}

/// The gate whose output is `function` of the clock and the bit in `latch`. The output must rest
/// while the latch is open.
fn gate_of(function: &Truth, latch: Latch, output: usize) -> Option<ClockGate> {
    let opening = latch.enable?;
    let data = latch.data?;
    let at_level = |level: bool| function.restrict(|pin| (pin == opening.pin).then_some(level));
    let clock = ActiveEdge { edge: !opening.edge, ..opening };
    let pulse = ActiveEdge::of(&at_level(clock.edge)).filter(|literal| literal.pin == STORED)?;
    let is_gate = at_level(opening.edge).constant() == Some(opening.edge)
        && latch.forcing.clear.or(latch.forcing.preset).is_none()
        && !data.pins.contains(&clock.pin);
    let enabling_value = pulse.edge == clock.edge;
    let enable = Truth::from_fn(data.pins.clone(), |value| data.value(value) == enabling_value);
    is_gate.then_some(ClockGate { clock, output, enable })
}
