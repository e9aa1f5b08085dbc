//! The properties of objects, for `get_property` and `-filter`. Those that need timing are refused.

use super::arguments::{Arguments, Outcome};
use super::filter::Compared;
use super::objects::{Class, Object, handles};
use super::{Command, Reader};
use crate::base::error::excerpt;
use crate::base::pair::{LATE, RISE};
use crate::design::cell::{Cell, Direction, Drive, Role};
use crate::design::constraints::ClockId;
use crate::design::logic::Function;

pub const COMMANDS: &[Command] = &[
    Command::new("get_property", "-object_type= -quiet object property", |reader, a| reader.get_property(a)),
    Command::new("object_method", "object method", |reader, a| reader.method(a)),
    Command::new("get_name", "objects", |reader, a| reader.names(a, "name")),
    Command::new("get_full_name get_object_name", "objects", |reader, a| reader.names(a, "full_name")),
];

/// A property's value.
pub enum Value {
    Flag(bool),
    Text(String),
    Number(f64),
    Objects(Vec<Object>),
}

impl Value {
    /// The value for a filter, which compares text.
    pub fn compared(self, reader: &Reader) -> Outcome<Compared> {
        match self {
            Value::Flag(flag) => Ok(Compared::Flag(flag)),
            Value::Text(text) => Ok(Compared::Text(text)),
            Value::Objects(objects) if objects.len() == 1 && objects[0].class() != Class::Pin => {
                reader.property(objects[0], "name")?.compared(reader)
            }
            _ => Err("a filter on a number or a list is not supported; test get_property in Tcl".to_owned()),
        }
    }

    fn in_tcl(self) -> Outcome {
        match self {
            Value::Flag(flag) => Ok(u8::from(flag).to_string()),
            Value::Text(text) => Ok(text),
            Value::Number(number) => Ok(format!("{number:.6}")),
            Value::Objects(objects) => handles(objects),
        }
    }
}

impl Reader<'_> {
    fn get_property(&mut self, arguments: &Arguments) -> Outcome {
        let classes = match arguments.value("-object_type") {
            None => &Class::ALL[..],
            Some("port") => &[Class::Port],
            Some("pin") => &[Class::Pin],
            Some("instance" | "cell") => &[Class::Cell],
            Some("net") => &[Class::Net],
            Some("clock") => &[Class::Clock],
            Some("library" | "lib" | "liberty_library") => &[Class::Library],
            Some("lib_cell" | "liberty_cell") => &[Class::LibraryCell],
            Some("lib_pin" | "liberty_port") => &[Class::LibraryPin],
            Some(other) => return Err(format!("{} is no object type; give one such as pin", excerpt(other))),
        };
        match self.objects(arguments.operands[0], classes)?[..] {
            [object] => self.property(object, arguments.operands[1])?.in_tcl(),
            _ => Err("it does not have exactly one object; loop over a list with foreach".to_owned()),
        }
    }

    /// `$object method`, for those of OpenSTA's methods that are properties too.
    fn method(&mut self, arguments: &Arguments) -> Outcome {
        let [handle, method] = arguments.operands[..] else { unreachable!("the syntax has two operands") };
        let object = self
            .object(handle)
            .ok_or_else(|| format!("{} is not one object; correct it", excerpt(handle)))?;
        let property = match (object, method) {
            // A method gives seconds, whatever the units are.
            (Object::Clock(id), "period") if self.constraints.clocks[id].generated.is_none() => {
                return Ok(format!("{:e}", self.constraints.clocks[id].period.units() * 1e-12));
            }
            (Object::Pin(_) | Object::ModulePin(_), "port_name") => "lib_pin_name",
            (Object::LibraryCell(_), "liberty_library") => "library",
            (Object::LibraryPin { .. }, "bus_name") => "name",
            (_, "name" | "direction" | "liberty_cell" | "sources") => method,
            _ if method.starts_with("is_") => method,
            _ => return Err(format!("the method {} is not supported; use get_property", excerpt(method))),
        };
        self.property(object, property)?.in_tcl()
    }

    fn names(&mut self, arguments: &Arguments, property: &str) -> Outcome {
        let objects = self.objects(arguments.operands[0], &Class::ALL)?;
        let names = objects.into_iter().map(|object| self.property(object, property)?.in_tcl());
        Ok(names.collect::<Outcome<Vec<_>>>()?.join(" "))
    }

    pub(super) fn property(&self, object: Object, name: &str) -> Outcome<Value> {
        let value = match name {
            "full_name" => Some(Value::Text(self.full_name(object))),
            "name" => Some(Value::Text(self.short_name(object))),
            _ => self.own_property(object, name),
        };
        value.ok_or_else(|| {
            let class = object.class().name();
            format!("the property {} of a {class} is not supported; see docs/constraints.md", excerpt(name))
        })
    }

    fn short_name(&self, object: Object) -> String {
        match object {
            Object::LibraryCell(at) => self.catalog.entry(at).cell.to_owned(),
            _ if matches!(object.class(), Class::Pin | Class::Cell | Class::Net) => {
                object.own_name(self.design)
            }
            _ => self.full_name(object),
        }
    }

    fn own_property(&self, object: Object, name: &str) -> Option<Value> {
        let design = self.design;
        let is_direction = matches!(name, "direction" | "port_direction" | "pin_direction");
        match (object, name) {
            (Object::Port(port), _) if is_direction => Some(direction(design.ports[port].direction)),
            (Object::ModulePin(pin), _) if is_direction => {
                Some(direction(design.hierarchy.pins[pin].direction))
            }
            (Object::Pin(_) | Object::ModulePin(_), "lib_pin_name") => {
                Some(Value::Text(object.own_name(design)))
            }
            (Object::Pin(_) | Object::Instance(_), "is_hierarchical") => Some(Value::Flag(false)),
            (Object::ModulePin(_) | Object::Module(_), "is_hierarchical") => Some(Value::Flag(true)),
            (Object::Pin(_) | Object::ModulePin(_), "is_port")
            | (Object::ModulePin(_), "is_register_clock")
            | (Object::Module(_), "is_buffer" | "is_inverter" | "is_clock_gate") => Some(Value::Flag(false)),
            (Object::Pin(pin), _) => {
                pin_property(design.cell(design.pins[pin].instance), design.pin_index(pin), name)
            }
            (Object::Module(module), "ref_name") => {
                Some(Value::Text(design.hierarchy.modules[module].module.to_string()))
            }
            (Object::Instance(instance), "ref_name") => Some(Value::Text(design.cell(instance).name.clone())),
            (Object::Instance(instance), "liberty_cell") => Some(Value::Objects(Vec::from_iter(
                self.catalog.position(design.cell(instance)).map(Object::LibraryCell),
            ))),
            (Object::Instance(instance), _) => cell_property(design.cell(instance), name),
            (Object::Clock(clock), _) => self.clock_property(clock, name),
            (Object::LibraryCell(_), "base_name") => Some(Value::Text(self.short_name(object))),
            (Object::LibraryCell(at), "library") => Some(Value::Objects(vec![self.catalog.library_of(at)])),
            (Object::LibraryCell(at), _) => cell_property(&self.catalog.cell(at).unwrap_or_default(), name),
            (Object::LibraryPin { cell, .. }, "lib_cell") => {
                Some(Value::Objects(vec![Object::LibraryCell(cell)]))
            }
            (Object::LibraryPin { cell, pin }, "capacitance") => Some(Value::Number(
                self.catalog.pin(cell, pin)?.capacitance[LATE][RISE] / self.units.capacitance.scale,
            )),
            (Object::LibraryPin { cell, pin }, _) => {
                pin_property(self.catalog.cell(cell)?.as_ref(), pin, name)
            }
            _ => None,
        }
    }

    fn clock_property(&self, id: ClockId, name: &str) -> Option<Value> {
        let clock = &self.constraints.clocks[id];
        match name {
            "period" if clock.generated.is_none() => {
                Some(Value::Number(clock.period.units() / self.units.time.scale))
            }
            "sources" => {
                Some(Value::Objects(clock.sources.iter().map(|source| self.sources[source].object).collect()))
            }
            "is_generated" => Some(Value::Flag(clock.generated.is_some())),
            "is_virtual" => Some(Value::Flag(clock.sources.is_empty())),
            "is_propagated" => Some(Value::Flag(clock.propagated)),
            _ => None,
        }
    }
}

fn direction(direction: Direction) -> Value {
    let name = match direction {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "bidirect",
    };
    Value::Text(name.to_owned())
}

fn pin_property(cell: &Cell, index: usize, name: &str) -> Option<Value> {
    let pin = &cell.pins[index];
    match name {
        "direction" | "port_direction" | "pin_direction" => Some(match pin.direction {
            Direction::Output if pin.three_state.is_some() => Value::Text("tristate".to_owned()),
            other => direction(other),
        }),
        "is_register_clock" => {
            Some(Value::Flag(cell.arcs.iter().any(|arc| arc.role == Role::Launch && arc.from == index)))
        }
        _ => None,
    }
}

fn cell_property(cell: &Cell, name: &str) -> Option<Value> {
    let output_for_one = cell.pins.iter().filter(|_| cell.pins.len() == 2).find_map(|pin| match &pin.drive {
        Drive::Logic(Function::Table(table)) if table.pins.len() == 1 => Some(table.value(|_| true)),
        _ => None,
    });
    match name {
        "is_buffer" => Some(Value::Flag(output_for_one == Some(true))),
        "is_inverter" => Some(Value::Flag(output_for_one == Some(false))),
        "is_clock_gate" => Some(Value::Flag(cell.clock_gate.is_some())),
        _ => None,
    }
}
