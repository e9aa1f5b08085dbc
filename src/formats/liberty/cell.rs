//! Turns a `cell` group into a [`Cell`].

use rustc_hash::FxHashMap;

use super::group::{Group, words};
use super::header::Header;
use super::pins::{Declared, declare, expand, too_many};
use crate::base::error::{Result, excerpt};
use crate::base::limits;
use crate::base::time::{BOTH, EARLY, FALL, LATE, Pair, RISE};
use crate::design::cell::{Cell, CellArc, CellPin, Direction, Drive, Role, When, following, from_edge};
use crate::design::logic::{Function, Truth};
use crate::formats::expression::{Expression, Syntax};

struct Reader<'a> {
    header: &'a Header,
    group: Group<'a>,
    declared: Vec<Declared<'a>>,
    /// The pins that each name of a pin, bus or bundle stands for.
    named: FxHashMap<String, Vec<usize>>,
    /// The `ff` and `latch` groups.
    storage: Vec<Group<'a>>,
    cell: Cell,
}

pub fn read(header: &Header, group: Group) -> Result<Cell> {
    let cell = Cell {
        name: group.name.to_owned(),
        source: format!("{}:{}", group.file, group.line()),
        power_pins: group.groups("pg_pin").flat_map(Group::names).map(str::to_owned).collect(),
        ..Cell::default()
    };
    let storage = group
        .children()
        .filter(|child| matches!(child.kind, "ff" | "ff_bank" | "latch" | "latch_bank"))
        .collect();
    let mut reader = Reader {
        header,
        group,
        declared: declare(header, group)?,
        named: FxHashMap::default(),
        storage,
        cell,
    };
    reader.pins()?;
    for pin in 0..reader.declared.len() {
        reader.cell.pins[pin].drive = reader.drive(pin)?;
    }
    for pin in 0..reader.declared.len() {
        for group in reader.declared[pin].groups.clone() {
            group.groups("timing").try_for_each(|timing| reader.timing(pin, timing))?;
        }
    }
    reader.complete()?;
    Ok(reader.cell)
}

impl Reader<'_> {
    fn pins(&mut self) -> Result<()> {
        for (index, pin) in self.declared.iter().enumerate() {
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
            self.named.entry(pin.name.clone()).or_default().push(index);
            if let Some((group, _)) = pin.member {
                self.named.entry(group.name.to_owned()).or_default().push(index);
            }
        }
        Ok(())
    }

    /// The pin that `name` means as seen from `pin`: of a bus, the bit in the same position.
    fn resolve(&self, name: &str, pin: usize) -> Option<usize> {
        match self.named.get(name)?[..] {
            [only] => Some(only),
            ref members => members.get(self.declared[pin].member?.1).copied(),
        }
    }

    fn expression(&self, group: Group, name: &str) -> Result<Option<Expression>> {
        let parse = |text: &str| {
            Expression::parse(text, Syntax::Liberty).map_err(|cause| {
                group.error(format_args!(
                    "cannot use `{name}` {}: {cause}; correct the expression",
                    excerpt(text)
                ))
            })
        };
        group.text(name).map(parse).transpose()
    }

    fn drive(&self, pin: usize) -> Result<Drive> {
        let declared = &self.declared[pin];
        let Some(group) = declared.holder("function").filter(|_| declared.text("three_state").is_none())
        else {
            return Ok(Drive::Opaque);
        };
        let Some(function) = self.expression(group, "function")? else { return Ok(Drive::Opaque) };
        let input = |name: &str| {
            self.resolve(name, pin).filter(|&input| self.cell.pins[input].direction == Direction::Input)
        };
        if let Some(table) = function.table(input) {
            return Ok(Drive::Logic(Function::Table(table)));
        }
        let stored = |[name]: &[String; 1]| {
            let (number, second) =
                self.storage.iter().enumerate().find_map(|(number, group)| {
                    Some((number, group.names().position(|n| n == name)? == 1))
                })?;
            let inverted =
                function.table(|_| Some(0)).filter(|table| table.pins.len() == 1)?.rows[0] ^ second;
            // The bits of a bank share their variable's name but not its value, and an active
            // clear and preset together can make both outputs equal.
            let group = self.storage[number];
            let shared = !group.kind.ends_with("_bank")
                && (group.text("clear").is_none() || group.text("preset").is_none());
            Some(Drive::State { variable: if shared { number } else { self.storage.len() + pin }, inverted })
        };
        Ok(function.names.as_slice().try_into().ok().and_then(stored).unwrap_or(Drive::Opaque))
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
        let when = match self.expression(timing, "when")? {
            Some(when) => when.table(|name| self.resolve(name, to)).map_or(When::Unknown, When::Pins),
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
                delay: delay.clone(),
                slew: slew.clone(),
            });
        }
        if self.cell.arcs.len() > limits::CELL_PINS { Err(too_many(self.group)) } else { Ok(()) }
    }

    /// The pins that a timing group is from. With none named, a delay is from every input of the
    /// function, and a check or a launch is from every clock pin.
    fn related(&self, to: usize, timing: Group, role: Role) -> Result<Vec<usize>> {
        let width = self.declared[to].member.map_or(1, |(group, _)| self.named[group.name].len());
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
                    match self.named.get(&name).ok_or_else(unknown)? {
                        members if attribute == "related_pin" && members.len() == width => {
                            pins.extend(self.resolve(&name, to))
                        }
                        members => pins.extend(members),
                    }
                }
            }
        }
        if pins.is_empty() {
            let inputs =
                (0..self.declared.len()).filter(|&pin| pin != to && self.cell.pins[pin].direction.is_input());
            pins = match self.table_of(to) {
                Some(table) => table.pins.clone(),
                None if role == Role::Through => {
                    inputs.filter(|_| self.cell.pins[to].direction.is_output()).collect()
                }
                None => inputs.filter(|&pin| self.declared[pin].text("clock") == Some("true")).collect(),
            };
        }
        pins.retain(|&pin| pin != to && (role.is_check() || self.cell.pins[to].direction.is_output()));
        Ok(pins)
    }

    /// Marks a latch's data arcs, and adds an arc without tables wherever the cell's logic needs
    /// one and has none. Liberty delays refuse such an arc; unit and fan-out delays use it.
    fn complete(&mut self) -> Result<()> {
        let is_latch = self.storage.iter().any(|group| group.kind.starts_with("latch"));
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
        let group = self.storage[0];
        let [clock, data] = if is_latch { ["enable", "data_in"] } else { ["clocked_on", "next_state"] };
        let clock =
            self.expression(group, clock)?.and_then(|clock| clock.table(|name| self.resolve(name, output)));
        let Some(clock) = clock.filter(|table| !table.pins.is_empty()) else { return Ok(()) };
        let (clock, edge) = (clock.pins[0], clock.follows(0)[RISE]);
        self.cell.arcs.push(CellArc::bare(clock, output, Role::Launch, from_edge(edge)));
        for name in self.expression(group, data)?.map(|data| data.names).unwrap_or_default() {
            if let Some(pin) =
                self.resolve(&name, output).filter(|&pin| !self.cell.arcs.iter().any(|arc| arc.to == pin))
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
