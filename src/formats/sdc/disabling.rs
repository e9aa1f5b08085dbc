//! The commands that take arcs out of the design: constants, and `set_disable_timing`.

use super::arguments::{Arguments, Outcome};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::design::cell::{Cell, CellArc};
use crate::design::{InstanceId, Terminal};

pub const COMMANDS: &[Command] = &[
    Command::new("set_case_analysis", "value pins", |reader, a| reader.case(a)),
    Command::new("set_logic_zero", "pins", |reader, a| reader.logic_value(a, false)),
    Command::new("set_logic_one", "pins", |reader, a| reader.logic_value(a, true)),
    Command::new("set_logic_dc", "ports", |reader, a| reader.unknown_value(a)),
    Command::new("set_disable_timing", "-from= -to= objects", |reader, a| reader.disable(a)),
];

impl Reader<'_> {
    /// The terminals that a constant on the ports and pins of a list holds.
    fn held(&mut self, list: &str) -> Outcome<Vec<Terminal>> {
        let objects = self.objects(list, &[Class::Port, Class::Pin])?;
        Ok(objects.into_iter().map(|object| self.loads_for(object)).collect::<Outcome<Vec<_>>>()?.concat())
    }

    fn case(&mut self, arguments: &Arguments) -> Outcome {
        let value = match arguments.operands[0] {
            "0" | "zero" => false,
            "1" | "one" => true,
            other => return Err(format!("the value {} is not supported; give 0 or 1", excerpt(other))),
        };
        for terminal in self.held(arguments.operands[1])? {
            self.constraints.cases.insert(terminal, value);
            self.logic_values.remove(&terminal);
        }
        done()
    }

    /// `set_case_analysis` goes before it, whatever their order.
    fn logic_value(&mut self, arguments: &Arguments, value: bool) -> Outcome {
        for terminal in self.held(arguments.operands[0])? {
            if !self.constraints.cases.contains_key(&terminal) || self.logic_values.contains(&terminal) {
                self.constraints.cases.insert(terminal, value);
                self.logic_values.insert(terminal);
            }
        }
        done()
    }

    /// A port may have any value anyway, so this only undoes `set_logic_zero` or `set_logic_one`.
    fn unknown_value(&mut self, arguments: &Arguments) -> Outcome {
        for port in
            self.objects(arguments.operands[0], &[Class::Port])?.into_iter().filter_map(Object::terminal)
        {
            if self.logic_values.remove(&port) {
                self.constraints.cases.remove(&port);
            }
        }
        done()
    }

    fn disable(&mut self, arguments: &Arguments) -> Outcome {
        let design = self.design;
        let classes = [Class::LibraryCell, Class::LibraryPin, Class::Cell, Class::Port, Class::Pin];
        for object in self.objects(arguments.operands[0], &classes)? {
            match object {
                Object::Instance(instance) => self.disable_arcs(arguments, instance)?,
                Object::LibraryCell(at) => {
                    let mut instances = self.catalog.instances(design, at).into_iter();
                    instances.try_for_each(|instance| self.disable_arcs(arguments, instance))?
                }
                Object::LibraryPin { cell, pin } => {
                    let pins = self
                        .catalog
                        .instances(design, cell)
                        .into_iter()
                        .map(|instance| design.pin(instance, pin));
                    self.constraints.disabled.extend(pins.map(Terminal::Pin));
                }
                Object::ModulePin(_) => {
                    let loads = self.loads_for(object)?;
                    self.constraints.disabled_wires.extend(loads);
                }
                Object::Module(_) => {
                    self.warn("the arcs inside a module are not disabled; name its cells or its pins")
                }
                _ => self.constraints.disabled.extend(object.terminal()),
            }
        }
        done()
    }

    /// As in OpenSTA, disabling a whole cell leaves its checks.
    fn disable_arcs(&mut self, arguments: &Arguments, instance: InstanceId) -> Outcome<()> {
        let design = self.design;
        let cell = design.cell(instance);
        let from = named_pins(cell, arguments, "-from")?;
        let to = named_pins(cell, arguments, "-to")?;
        let is_named = |arc: &&CellArc| {
            (from.is_some() || to.is_some() || !arc.role.is_check())
                && from.as_ref().is_none_or(|pins| pins.contains(&arc.from))
                && to.as_ref().is_none_or(|pins| pins.contains(&arc.to))
        };
        let ends = |arc: &CellArc| (design.pin(instance, arc.from), design.pin(instance, arc.to));
        self.constraints.disabled_arcs.extend(cell.arcs.iter().filter(is_named).map(ends));
        Ok(())
    }
}

/// The pin or the bits of the bus that an option names, if it is given.
fn named_pins(cell: &Cell, arguments: &Arguments, option: &str) -> Outcome<Option<Vec<usize>>> {
    let Some(name) = arguments.value(option) else { return Ok(None) };
    let is_named = |&pin: &usize| cell.pins[pin].name == name || cell.pins[pin].bus.as_deref() == Some(name);
    let pins: Vec<usize> = (0..cell.pins.len()).filter(is_named).collect();
    match pins.is_empty() {
        true => Err(format!("`{}` has no pin {}; correct {option}", cell.name, excerpt(name))),
        false => Ok(Some(pins)),
    }
}
