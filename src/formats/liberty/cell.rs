//! Turns a `cell` group into a [`Cell`].

use super::arcs::ArcReader;
use super::group::Group;
use super::header::Header;
use super::pins::{Declared, Pins};
use super::storage::StoredBits;
use super::{clock_gate, clock_limits};
use crate::base::error::Result;
use crate::base::pair::{ByEdge, BySide, EARLY, EDGES, Edge, FALL, LATE, Pair, RISE};
use crate::design::cell::{
    ALL_EDGES, Cell, CellArc, CellPin, Direction, Drive, Role, ThreeStateDriver, from_edge,
};
use crate::design::logic::{Function, Truth};

pub fn read(header: &Header, group: Group) -> Result<Cell> {
    let pins = Pins::read(header, group)?;
    let mut stored = StoredBits::new(group, &pins);
    let mut cell = Cell {
        name: group.name.to_owned(),
        source: format!("{}:{}", group.file, group.line()),
        power_pins: group.groups("pg_pin").flat_map(Group::names).map(str::to_owned).collect(),
        thresholds: header.thresholds,
        clock_gate: clock_gate::find(group, &pins, &stored),
        ..Cell::default()
    };
    for (index, declared) in pins.declared.iter().enumerate() {
        let direction = direction(declared)?;
        cell.pins.push(CellPin {
            bus: declared
                .member
                .filter(|member| member.group.kind == "bus")
                .map(|it| it.group.name.to_owned()),
            capacitance: capacitance(header, group, declared, direction)?,
            drive: drive(&pins, &mut stored, index)?,
            three_state: three_state(&pins, index)?,
            ..CellPin::new(&declared.name, direction)
        });
    }
    ArcReader { header, group, pins: &pins, stored: &stored, cell: &mut cell }.read()?;
    clock_limits::add_plain_limits(header, &pins, &mut cell)?;
    clock_limits::mark_generated_clocks(group, &pins, &mut cell)?;
    mark_recovery_checks(&mut cell);
    for pin in 0..cell.pins.len() {
        complete_logic_arcs(&mut cell, pin);
        complete_storage_arcs(&mut cell, &pins, &stored, pin)?;
    }
    if stored.has_latch() || group.groups("statetable").next().is_some() {
        mark_transparent_arcs(&mut cell);
    }
    Ok(Cell { storage: stored.storage, ..cell })
}

fn direction(pin: &Declared) -> Result<Direction> {
    let direction = match pin.text("direction").map(str::to_ascii_lowercase).as_deref() {
        Some("input") => Direction::Input,
        // An internal pin is an output that nothing outside reads; arcs may pass it.
        Some("output" | "internal") => Direction::Output,
        Some("inout") => Direction::Inout,
        _ => {
            return Err(
                pin.groups[0].error("it has no valid `direction`; give input, output, inout or internal")
            );
        }
    };
    match pin.holder("pulse_clock") {
        Some(group) if direction.is_output() => Err(group.error(
            "`pulse_clock` is not supported; delete it, and define the pulse with create_generated_clock",
        )),
        _ => Ok(direction),
    }
}

/// A pin's own attributes replace its bus's, and an edge's replace the common one.
fn capacitance(
    header: &Header,
    cell: Group,
    pin: &Declared,
    direction: Direction,
) -> Result<BySide<ByEdge<f64>>> {
    const ATTRIBUTES: [(&str, &[Edge]); 5] = [
        ("capacitance", &EDGES),
        ("rise_capacitance", &[RISE]),
        ("fall_capacitance", &[FALL]),
        ("rise_capacitance_range", &[RISE]),
        ("fall_capacitance_range", &[FALL]),
    ];
    let mut capacitance = Pair::both(Pair::both(header.default_capacitance(direction)));
    for group in &pin.groups {
        for (name, edges) in ATTRIBUTES {
            let values = if name.ends_with("range") {
                group.numbers(name)?
            } else {
                Vec::from_iter(group.number(name)?)
            };
            let (Some(low), Some(high)) = (values.first(), values.last()) else { continue };
            for &edge in edges {
                capacitance[EARLY][edge] = low * header.capacitance;
                capacitance[LATE][edge] = high * header.capacitance;
            }
        }
    }
    let factor = header.scaling.of(cell).on("pin_cap");
    Ok(capacitance.map(|edges| edges.map(|value| value * factor)))
}

fn drive(pins: &Pins, stored: &mut StoredBits, pin: usize) -> Result<Drive> {
    let declared = &pins.declared[pin];
    if declared.text("three_state").is_some() {
        return Ok(Drive::Opaque);
    }
    let Some(function) = declared.expression("function")? else { return Ok(Drive::Opaque) };
    match function.table(|name| pins.input(name, pin)) {
        Some(table) => Ok(Drive::Logic(Function::Table(table))),
        None => Ok(stored.drive(pin, &function)?.unwrap_or(Drive::Opaque)),
    }
}

fn three_state(pins: &Pins, pin: usize) -> Result<Option<ThreeStateDriver>> {
    let table = |name: &str| -> Result<Option<Truth>> {
        Ok(pins.declared[pin].expression(name)?.and_then(|it| it.table(|name| pins.input(name, pin))))
    };
    let Some(disabled) = table("three_state")? else { return Ok(None) };
    Ok(Some(ThreeStateDriver { function: table("function")?, enabled: disabled.complement() }))
}

/// A setup check on a clear or preset is a recovery check.
fn mark_recovery_checks(cell: &mut Cell) {
    let forcing = flags(cell, Role::SetClear, |arc| arc.from);
    for arc in cell.arcs.iter_mut().filter(|arc| arc.role == Role::Setup && forcing[arc.to]) {
        arc.role = Role::Recovery;
    }
}

/// An arc from a checked pin to a launched one passes through an open latch.
fn mark_transparent_arcs(cell: &mut Cell) {
    let checked = flags(cell, Role::Setup, |arc| arc.to);
    let launched = flags(cell, Role::Launch, |arc| arc.to);
    for arc in cell.arcs.iter_mut().filter(|arc| arc.role == Role::Through) {
        if checked[arc.from] && launched[arc.to] {
            arc.role = Role::Transparent;
        }
    }
}

/// For each pin, whether it is the given end of an arc of this role.
fn flags(cell: &Cell, role: Role, end: fn(&CellArc) -> usize) -> Vec<bool> {
    let mut flags = vec![false; cell.pins.len()];
    for arc in cell.arcs.iter().filter(|arc| arc.role == role) {
        flags[end(arc)] = true;
    }
    flags
}

/// Adds an arc without tables from each input of the function that has none: Liberty delays refuse
/// it, and unit and fan-out delays use it. An output with an arc for one edge only, such as an open
/// drain, is timed for that edge; when it takes its other value is not known, so it is opaque.
fn complete_logic_arcs(cell: &mut Cell, output: usize) {
    let Drive::Logic(function) = &cell.pins[output].drive else { return };
    let mut lacks_an_edge = false;
    for &from in function.pins() {
        let between =
            || cell.arcs.iter().filter(|arc| (arc.from, arc.to, arc.role) == (from, output, Role::Through));
        let timed =
            ByEdge::from_fn(|edge| between().any(|arc| arc.edges[FALL][edge] || arc.edges[RISE][edge]));
        lacks_an_edge |= timed[FALL] != timed[RISE];
        if timed == Pair::both(false) {
            cell.arcs.push(CellArc::bare(from, output, Role::Through, ALL_EDGES));
        }
    }
    if lacks_an_edge {
        cell.pins[output].drive = Drive::Opaque;
    }
}

/// Adds the launch and the checks, without tables, of a stored bit that has no such arcs.
fn complete_storage_arcs(cell: &mut Cell, pins: &Pins, stored: &StoredBits, output: usize) -> Result<()> {
    let is_timed =
        |cell: &Cell, pin: usize| cell.arcs.iter().any(|arc| arc.to == pin && arc.role != Role::SetClear);
    if !matches!(cell.pins[output].drive, Drive::State { .. }) || is_timed(cell, output) {
        return Ok(());
    }
    let Some(group) = stored.group_of(output)? else { return Ok(()) };
    let is_latch = group.kind.starts_with("latch");
    let clock = group.expression(if is_latch { "enable" } else { "clocked_on" })?;
    let clock = clock.and_then(|clock| clock.table(|name| pins.resolve(name, output)));
    let Some(clock) = clock.filter(|table| !table.pins.is_empty()) else { return Ok(()) };
    let edge = Edge::to(clock.follows(0)[true]);
    cell.arcs.push(CellArc::bare(clock.pins[0], output, Role::Launch, from_edge(edge)));
    let data = group.expression(if is_latch { "data_in" } else { "next_state" })?;
    for name in data.map(|data| data.names).unwrap_or_default() {
        if let Some(pin) = pins.resolve(&name, output).filter(|&pin| !is_timed(cell, pin)) {
            cell.arcs.push(CellArc::bare(
                clock.pins[0],
                pin,
                Role::Setup,
                from_edge(edge.inverted_if(is_latch)),
            ));
        }
    }
    Ok(())
}
