//! Recognises an integrated clock gate: a latch, and an output that combines it with the clock.

use super::group::{Group, words};
use super::pins::Pins;
use super::storage::StoredBits;
use crate::design::logic::Truth;
use crate::design::storage::{ActiveEdge, ClockGate, Forcing, Latch, STORED};

/// The clock gate that a cell is, going by what it does: the polarity of an enable pin is in
/// none of the `clock_gate_*` attributes.
pub fn find(cell: Group, pins: &Pins, stored: &StoredBits) -> Option<ClockGate> {
    (0..pins.declared.len()).find_map(|output| {
        let pin = &pins.declared[output];
        let attribute = ["state_function", "function"].into_iter().find(|name| pin.text(name).is_some())?;
        let function = pin.holder(attribute)?.expression(attribute).ok()??;
        let node = function.names.iter().find(|name| pins.input(name, output).is_none())?;
        let latch = stored.latch_group(node, output).or_else(|| latch_table(pins, cell, node, output))?;
        let table =
            function.table(|name| if name == node { Some(STORED) } else { pins.input(name, output) })?;
        gate_of(&table, latch, output).filter(|_| pin.text("three_state").is_none())
    })
}

/// The latch that holds `node`, which is a node of a `statetable`, if the table is just that.
fn latch_table(pins: &Pins, cell: Group, node: &str, output: usize) -> Option<Latch> {
    let holder = pins.resolve(node, output).map(|pin| &pins.declared[pin]);
    if holder.is_some_and(|pin| pin.text("input_map").is_some()) {
        return None;
    }
    let node = holder.and_then(|pin| pin.text("internal_node")).unwrap_or(node);
    let table = cell.groups("statetable").next()?;
    let (inputs, nodes) = table.name.split_once(',')?;
    let inputs: Vec<usize> = words(inputs).map(|name| pins.input(name, output)).collect::<Option<_>>()?;
    let column = words(nodes).position(|name| name == node)?;
    let rows: Vec<StateRow> =
        table.text("table")?.split(',').map(|row| StateRow::parse(row, column)).collect::<Option<_>>()?;
    let mut distinct = inputs.clone();
    distinct.sort_unstable();
    distinct.dedup();
    if distinct.len() > WIDEST_STATE_TABLE || rows.iter().any(|row| row.levels.len() != inputs.len()) {
        return None;
    }
    let gives = |wanted: &[&str]| {
        Truth::from_fn(distinct.clone(), |value| {
            let row = rows.iter().find(|row| row.matches(&inputs, value));
            row.is_some_and(|row| wanted.contains(&row.next))
        })
    };
    let enable = ActiveEdge::of(&gives(&["L", "H"]))?;
    let holds_when_closed =
        ActiveEdge::of(&gives(&["N"])) == Some(ActiveEdge { edge: !enable.edge, ..enable });
    let data = gives(&["H"]).restrict(|pin| (pin == enable.pin).then_some(enable.edge.value()));
    holds_when_closed.then(|| Latch { enable: Some(enable), data: Some(data), forcing: Forcing::default() })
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
    let pulse = ActiveEdge::of(&at_level(clock.edge.value())).filter(|literal| literal.pin == STORED)?;
    let is_gate = at_level(opening.edge.value()).constant() == Some(opening.edge.value())
        && latch.forcing.clear.or(latch.forcing.preset).is_none()
        && !data.pins.contains(&clock.pin);
    let enabling_value = pulse.edge == clock.edge;
    let enable = Truth::from_fn(data.pins.clone(), |value| data.value(value) == enabling_value);
    is_gate.then_some(ClockGate { clock, output, enable })
}
