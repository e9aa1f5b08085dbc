//! The loads on ports and nets, and the drivers of inputs.

use std::sync::Arc;

use super::arguments::{Arguments, Outcome};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::base::pair::Pair;
use crate::design::cell::{Cell, Role};
use crate::design::constraints::{Driver, DrivingCell, NetLoad};

pub const COMMANDS: &[Command] = &[
    Command::new(
        "set_load",
        "-rise -fall -min -max -pin_load -wire_load -subtract_pin_load capacitance objects",
        |reader, a| reader.load(a),
    ),
    // As in OpenSTA, a slew holds whichever clock it is given for.
    Command::new(
        "set_input_transition",
        "-rise -fall -min -max -clock= -clock_fall transition ports",
        |reader, a| {
            let slew = reader.time(a.operands[0])?;
            reader.drive(a, a.operands[1], |driver| driver.slew = Some(slew))
        },
    ),
    Command::new("set_drive", "-rise -fall -min -max resistance ports", |reader, a| {
        let resistance = reader.units.resistance.amount(a.operands[0])?;
        reader.drive(a, a.operands[1], |driver| driver.resistance = Some(resistance))
    }),
    Command::new(
        "set_driving_cell",
        "-lib_cell= -cell= -library= -rise -fall -min -max -pin= -from_pin= -input_transition_rise= -input_transition_fall= -no_design_rule -dont_scale ports",
        |reader, a| {
            let cell = reader.driving_cell(a)?;
            reader.drive(a, a.operands[0], |driver| driver.cell = Some(cell.clone()))
        },
    ),
];

impl Reader<'_> {
    fn load(&mut self, arguments: &Arguments) -> Outcome {
        let capacitance = self.units.capacitance.amount(arguments.operands[0])?;
        let is_wire = arguments.has("-wire_load") && !arguments.has("-pin_load");
        for object in self.objects(arguments.operands[1], &[Class::Port, Class::Net])? {
            let constraints = &mut self.constraints;
            match object {
                Object::Port(port) if is_wire => {
                    arguments.assign(constraints.wire_loads.entry(port).or_default(), capacitance)
                }
                Object::Port(port) => {
                    arguments.assign(constraints.pin_loads.entry(port).or_default(), capacitance)
                }
                Object::Net(name) => {
                    // As in OpenSTA, a net's load is for both edges.
                    let load = NetLoad { capacitance, includes_pins: arguments.has("-subtract_pin_load") };
                    let slots = constraints.net_loads.entry(self.design.net_names[name].1).or_default();
                    for side in arguments.sides("-min", "-max") {
                        slots[side] = Pair::both(load);
                    }
                }
                _ => {}
            }
        }
        done()
    }

    /// Changes the entries of each input that `-min`, `-max`, `-rise` and `-fall` select.
    fn drive(&mut self, arguments: &Arguments, list: &str, change: impl Fn(&mut Driver)) -> Outcome {
        for object in self.objects(list, &[Class::Port])? {
            let Object::Port(port) = object else { continue };
            if !self.design.ports[port].direction.is_input() {
                self.warn("a port faces the wrong way for this command, and is left out");
                continue;
            }
            let drivers = self.constraints.drivers.entry(port).or_default();
            for side in arguments.sides("-min", "-max") {
                for edge in arguments.edges().chosen() {
                    change(&mut drivers[side][edge]);
                }
            }
        }
        done()
    }

    /// As in OpenSTA, the arc is from the cell's first input unless `-from_pin` names another.
    fn driving_cell(&self, arguments: &Arguments) -> Outcome<DrivingCell> {
        let cell = self.library_cell(arguments)?;
        let pin = |option: &str| {
            let unknown =
                |pin: &str| format!("`{}` has no pin {}; correct {option}", cell.name, excerpt(pin));
            let name = arguments.value(option).filter(|pin| !pin.is_empty());
            name.map(|name| cell.pin(name).ok_or_else(|| unknown(name))).transpose()
        };
        let from = pin("-from_pin")?;
        let to = pin("-pin")?;
        let arcs = cell.arcs.iter().filter(|arc| {
            matches!(arc.role, Role::Through | Role::Launch)
                && from.is_none_or(|pin| pin == arc.from)
                && to.is_none_or(|pin| pin == arc.to)
        });
        let first = arcs
            .clone()
            .min_by_key(|arc| arc.from)
            .filter(|first| arcs.clone().all(|arc| arc.to == first.to));
        let arc = first.ok_or_else(|| {
            format!("`{}` does not have exactly one output with such an arc; name it with -pin", cell.name)
        })?;
        let slew = |option: &str| self.time(arguments.value(option).unwrap_or("0"));
        let input_slew = Pair::new([slew("-input_transition_fall")?, slew("-input_transition_rise")?]);
        Ok(DrivingCell { from: arc.from, to: arc.to, input_slew, cell: cell.clone() })
    }

    /// The cell of `-lib_cell` and `-library`, each of which is a name or an object.
    fn library_cell(&self, arguments: &Arguments) -> Outcome<Arc<Cell>> {
        let word = arguments.value("-cell").map_or_else(|| arguments.required("-lib_cell"), Ok)?;
        let library = arguments.value("-library").map(|word| match self.object(word) {
            Some(Object::Library(at)) => self.catalog.entry(at).library,
            _ => word,
        });
        let cell = match self.object(word) {
            Some(Object::LibraryCell(at)) => {
                self.libraries.cell(self.catalog.entry(at).cell, Some(self.catalog.entry(at).library))
            }
            _ => self.libraries.cell(word, library),
        };
        let cell = cell.map_err(|error| error.to_string())?;
        cell.ok_or_else(|| format!("cell {} is in no library; add its --liberty file", excerpt(word)))
    }
}
