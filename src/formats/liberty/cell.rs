//! Turns a `cell` group into a [`Cell`].

use super::group::{Group, words};
use super::header::Header;
use super::pins::{Pins, expand, too_many};
use super::storage::StoredBits;
use crate::base::error::{Result, excerpt};
use crate::base::limits;
use crate::base::time::{BOTH, EARLY, FALL, LATE, Pair, RISE};
use crate::design::cell::{
    Cell, CellArc, CellPin, Direction, Drive, Role, ThreeState, ThreeStateDriver, When, following, from_edge,
};
use crate::design::logic::{Function, Truth};

struct Reader<'a> {
    header: &'a Header,
    group: Group<'a>,
    pins: &'a Pins<'a>,
    stored: StoredBits<'a>,
    cell: Cell,
}

pub fn read(header: &Header, group: Group) -> Result<Cell> {
    let cell = Cell {
        name: group.name.to_owned(),
        source: format!("{}:{}", group.file, group.line()),
        power_pins: group.groups("pg_pin").flat_map(Group::names).map(str::to_owned).collect(),
        ..Cell::default()
    };
    let pins = Pins::read(header, group)?;
    let mut reader = Reader { header, group, pins: &pins, stored: StoredBits::new(group, &pins), cell };
    reader.pins()?;
    for pin in 0..pins.declared.len() {
        reader.cell.pins[pin].drive = reader.drive(pin)?;
        reader.cell.pins[pin].three_state = reader.three_state(pin)?;
    }
    for pin in 0..pins.declared.len() {
        for group in pins.declared[pin].groups.clone() {
            group.groups("timing").try_for_each(|timing| reader.timing(pin, timing))?;
        }
    }
    reader.complete()?;
    Ok(Cell { clock_gate: reader.stored.clock_gate(group), storage: reader.stored.storage, ..reader.cell })
}

impl Reader<'_> {
    fn pins(&mut self) -> Result<()> {
        for pin in &self.pins.declared {
            let direction = match pin.text("direction").map(str::to_ascii_lowercase).as_deref() {
                Some("input") => Direction::Input,
                // An internal pin is an output that nothing outside reads; arcs may pass it.
                Some("output" | "internal") => Direction::Output,
                Some("inout") => Direction::Inout,
                _ => {
                    return Err(pin.groups[0]
                        .error("it has no valid `direction`; give input, output, inout or internal"));
                }
            };
            let mut capacitance = Pair::both(Pair::both(self.header.default_capacitance(direction)));
            let mut set = |name: &str, edges: &[bool]| -> Result<()> {
                let Some(group) = pin.holder(name) else { return Ok(()) };
                let values = if name.ends_with("range") {
                    group.numbers(name)?
                } else {
                    Vec::from_iter(group.number(name)?)
                };
                if let (Some(low), Some(high)) = (values.first(), values.last()) {
                    for &edge in edges {
                        capacitance[EARLY][edge] = low * self.header.capacitance;
                        capacitance[LATE][edge] = high * self.header.capacitance;
                    }
                }
                Ok(())
            };
            set("capacitance", &BOTH)?;
            set("rise_capacitance", &[RISE])?;
            set("fall_capacitance", &[FALL])?;
            set("rise_capacitance_range", &[RISE])?;
            set("fall_capacitance_range", &[FALL])?;
            let bus =
                pin.member.filter(|(group, _)| group.kind == "bus").map(|(group, _)| group.name.to_owned());
            self.cell.pins.push(CellPin { bus, capacitance, ..CellPin::new(&pin.name, direction) });
        }
        Ok(())
    }

    fn drive(&mut self, pin: usize) -> Result<Drive> {
        let declared = &self.pins.declared[pin];
        let Some(group) = declared.holder("function").filter(|_| declared.text("three_state").is_none())
        else {
            return Ok(Drive::Opaque);
        };
        let Some(function) = group.expression("function")? else { return Ok(Drive::Opaque) };
        match function.table(|name| self.pins.input(name, pin)) {
            Some(table) => Ok(Drive::Logic(Function::Table(table))),
            None => Ok(self.stored.drive(pin, &function)?.unwrap_or(Drive::Opaque)),
        }
    }

    fn three_state(&self, pin: usize) -> Result<Option<ThreeStateDriver>> {
        let table = |name: &str| -> Result<Option<Truth>> {
            let Some(group) = self.pins.declared[pin].holder(name) else { return Ok(None) };
            Ok(group.expression(name)?.and_then(|it| it.table(|name| self.pins.input(name, pin))))
        };
        let Some(mut enabled) = table("three_state")? else { return Ok(None) };
        enabled.rows.iter_mut().for_each(|row| *row = !*row);
        Ok(Some(ThreeStateDriver { function: table("function")?, enabled }))
    }

    fn table_of(&self, pin: usize) -> Option<&Truth> {
        match &self.cell.pins[pin].drive {
            Drive::Logic(Function::Table(table)) => Some(table),
            _ => None,
        }
    }

    /// The sense that the function shows, for an arc that states none.
    fn inferred_sense(&self, from: usize, to: usize) -> Pair<bool> {
        self.table_of(to).and_then(|table| table.sense(from)).unwrap_or(Pair::both(true))
    }

    fn timing(&mut self, to: usize, timing: Group) -> Result<()> {
        let kind = timing.text("timing_type").unwrap_or("combinational");
        let Some((role, clock_edge)) = role_of(kind).ok_or_else(|| {
            timing.error(format_args!("{} is not a timing_type; correct it", excerpt(kind)))
        })?
        else {
            return Ok(());
        };
        if timing.children().any(|table| table.kind.ends_with("_propagation")) {
            return Err(timing.error(
                "rise_propagation and fall_propagation are not supported; use cell_rise and cell_fall",
            ));
        }
        let tables = |fall: &str, rise: &str| -> Result<Pair<_>> {
            let table =
                |name: &str| timing.groups(name).last().map(|group| self.header.table(group)).transpose();
            Ok(Pair([table(fall)?, table(rise)?]))
        };
        let delay = if role.is_check() {
            tables("fall_constraint", "rise_constraint")?
        } else {
            tables("cell_fall", "cell_rise")?
        };
        let slew = tables("fall_transition", "rise_transition")?;
        let sense = match timing.text("timing_sense") {
            None => None,
            Some("positive_unate") => Some(Pair([false, true])),
            Some("negative_unate") => Some(Pair([true, false])),
            Some("non_unate") => Some(Pair::both(true)),
            Some(other) => {
                return Err(
                    timing.error(format_args!("{} is not a timing_sense; correct it", excerpt(other)))
                );
            }
        };
        let when = match timing.expression("when")? {
            Some(when) => when.table(|name| self.pins.resolve(name, to)).map_or(When::Unknown, When::Pins),
            None => When::Default,
        };
        let bare = delay.0.iter().all(Option::is_none);
        let wanted = Pair::from_fn(|edge| {
            (bare || delay[edge].is_some()) && !kind.ends_with(if edge { "_fall" } else { "_rise" })
        });
        for from in self.related(to, timing, role)? {
            let sense = sense.unwrap_or_else(|| self.inferred_sense(from, to));
            let edges = match clock_edge {
                Some(edge) => from_edge(edge),
                // The sense names the edge of the enable; the output may go either way.
                None if kind.starts_with("three_state") => sense.map(Pair::both),
                None => following(sense),
            };
            let edges = edges.map(|row| Pair::from_fn(|edge| row[edge] && wanted[edge]));
            self.cell.arcs.push(CellArc {
                from,
                to,
                role,
                edges,
                when: when.clone(),
                three_state: kind.strip_prefix("three_state_").map(|rest| {
                    if rest.starts_with("enable") { ThreeState::Enable } else { ThreeState::Disable }
                }),
                delay: delay.clone(),
                slew: slew.clone(),
            });
        }
        if self.cell.arcs.len() > limits::CELL_PINS { Err(too_many(self.group)) } else { Ok(()) }
    }

    /// The pins that a timing group is from. With none named, a delay is from every input of the
    /// function, and a check or a launch is from every clock pin.
    fn related(&self, to: usize, timing: Group, role: Role) -> Result<Vec<usize>> {
        let width = self.pins.declared[to].member.map_or(1, |(group, _)| self.pins.named[group.name].len());
        let mut pins = Vec::new();
        for attribute in ["related_pin", "related_bus_pins"] {
            for word in timing.texts(attribute).flat_map(words) {
                for name in expand(timing, word)? {
                    let unknown = || {
                        timing.error(format_args!(
                            "the cell has no pin {}; correct `{attribute}`",
                            excerpt(&name)
                        ))
                    };
                    match self.pins.named.get(&name).ok_or_else(unknown)? {
                        members if attribute == "related_pin" && members.len() == width => {
                            pins.extend(self.pins.resolve(&name, to))
                        }
                        members => pins.extend(members),
                    }
                }
            }
        }
        if pins.is_empty() {
            let inputs = (0..self.pins.declared.len())
                .filter(|&pin| pin != to && self.cell.pins[pin].direction.is_input());
            pins = match self.table_of(to) {
                Some(table) => table.pins.clone(),
                None if role == Role::Through => {
                    inputs.filter(|_| self.cell.pins[to].direction.is_output()).collect()
                }
                None => inputs.filter(|&pin| self.pins.declared[pin].text("clock") == Some("true")).collect(),
            };
        }
        pins.retain(|&pin| pin != to && (role.is_check() || self.cell.pins[to].direction.is_output()));
        Ok(pins)
    }

    /// Marks a latch's data arcs, and adds an arc without tables wherever the cell's logic needs
    /// one and has none. Liberty delays refuse such an arc; unit and fan-out delays use it.
    fn complete(&mut self) -> Result<()> {
        let is_latch = self.stored.groups.iter().any(|group| group.kind.starts_with("latch"));
        for pin in 0..self.cell.pins.len() {
            let arcs = &self.cell.arcs;
            match &self.cell.pins[pin].drive {
                Drive::Logic(function) => {
                    let timed = |from: usize, edge: bool| {
                        let mut between = arcs
                            .iter()
                            .filter(|arc| (arc.from, arc.to, arc.role) == (from, pin, Role::Through));
                        between.any(|arc| arc.edges[FALL][edge] || arc.edges[RISE][edge])
                    };
                    let lacking =
                        function.pins().iter().map(|&from| (from, Pair::from_fn(|edge| !timed(from, edge))));
                    let lacking = lacking.filter(|&(_, edges)| edges != Pair::both(false));
                    let missing: Vec<_> = lacking
                        .map(|(from, edges)| CellArc::bare(from, pin, Role::Through, Pair::both(edges)))
                        .collect();
                    self.cell.arcs.extend(missing);
                }
                Drive::State { .. } if !arcs.iter().any(|arc| arc.to == pin) => {
                    self.add_storage_arcs(pin, is_latch)?
                }
                _ => {}
            }
        }
        if is_latch || self.group.groups("statetable").next().is_some() {
            let reached = |role: Role| {
                self.cell.arcs.iter().filter(|arc| arc.role == role).map(|arc| arc.to).collect::<Vec<_>>()
            };
            let (checked, launched) = (reached(Role::Setup), reached(Role::Launch));
            for arc in self.cell.arcs.iter_mut().filter(|arc| arc.role == Role::Through) {
                if checked.contains(&arc.from) && launched.contains(&arc.to) {
                    arc.role = Role::Transparent;
                }
            }
        }
        Ok(())
    }

    fn add_storage_arcs(&mut self, output: usize, is_latch: bool) -> Result<()> {
        let group = self.stored.groups[0];
        let [clock, data] = if is_latch { ["enable", "data_in"] } else { ["clocked_on", "next_state"] };
        let clock =
            group.expression(clock)?.and_then(|clock| clock.table(|name| self.pins.resolve(name, output)));
        let Some(clock) = clock.filter(|table| !table.pins.is_empty()) else { return Ok(()) };
        let (clock, edge) = (clock.pins[0], clock.follows(0)[RISE]);
        self.cell.arcs.push(CellArc::bare(clock, output, Role::Launch, from_edge(edge)));
        for name in group.expression(data)?.map(|data| data.names).unwrap_or_default() {
            if let Some(pin) = self
                .pins
                .resolve(&name, output)
                .filter(|&pin| !self.cell.arcs.iter().any(|arc| arc.to == pin))
            {
                self.cell.arcs.push(CellArc::bare(clock, pin, Role::Setup, from_edge(edge ^ is_latch)));
            }
        }
        Ok(())
    }
}

/// The role and clock edge of a `timing_type`; `Some(None)` for one that setup timing does not
/// use, and `None` for an unknown one.
fn role_of(kind: &str) -> Option<Option<(Role, Option<bool>)>> {
    let unused = [
        "hold_",
        "removal_",
        "skew_",
        "nochange_",
        "non_seq_",
        "min_",
        "max_",
        "minimum_period",
        "clear",
        "preset",
        "retaining",
    ];
    Some(Some(match kind {
        "rising_edge" | "falling_edge" => (Role::Launch, Some(kind == "rising_edge")),
        "setup_rising" | "setup_falling" => (Role::Setup, Some(kind == "setup_rising")),
        "recovery_rising" | "recovery_falling" => (Role::Recovery, Some(kind == "recovery_rising")),
        _ if kind.starts_with("combinational") || kind.starts_with("three_state_") => (Role::Through, None),
        _ => return unused.iter().any(|prefix| kind.starts_with(prefix)).then_some(None),
    }))
}
