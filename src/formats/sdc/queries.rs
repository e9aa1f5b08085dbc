//! `get_ports` and its kin.

use rustc_hash::FxHashSet;

use super::arguments::{Arguments, Outcome, elements};
use super::filter::Filter;
use super::objects::{Class, Lookup, Object, handles};
use super::pattern::{Query, Syntax};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::base::index::ids;
use crate::design::cell::Direction;
use crate::design::{PortId, Terminal};

const GET: &str = "-quiet -nocase -regexp -hierarchical -filter= -of_objects= patterns?";

pub const COMMANDS: &[Command] = &[
    Command::new("get_ports get_port", GET, |reader, a| reader.get(a, Class::Port)),
    Command::new("get_pins get_pin", GET, |reader, a| reader.get(a, Class::Pin)),
    Command::new("get_cells get_cell", GET, |reader, a| reader.get(a, Class::Cell)),
    Command::new("get_nets get_net", GET, |reader, a| reader.get(a, Class::Net)),
    Command::new("get_clocks get_clock", GET, |reader, a| reader.get(a, Class::Clock)),
    Command::new("get_libs get_lib", GET, |reader, a| reader.get(a, Class::Library)),
    Command::new("get_lib_cells get_lib_cell", GET, |reader, a| reader.get(a, Class::LibraryCell)),
    Command::new("get_lib_pins get_lib_pin", GET, |reader, a| reader.get(a, Class::LibraryPin)),
    Command::new("all_inputs", "-no_clocks", |reader, a| {
        reader.all_ports(Direction::is_input, a.has("-no_clocks"))
    }),
    Command::new("all_outputs", "", |reader, _| reader.all_ports(Direction::is_output, false)),
    Command::new("all_clocks", "", |reader, _| handles(reader.all_clocks().map(Object::Clock))),
    Command::new("current_design", "name?", |reader, a| reader.current_design(a)),
    Command::new("current_instance", "instance?", |reader, a| reader.current_instance(a)),
    Command::new("delete_from_list", "list objects", |reader, a| reader.delete_from_list(a)),
];

impl Reader<'_> {
    fn get(&mut self, arguments: &Arguments, class: Class) -> Outcome {
        self.rtl.handles.clear();
        let found = match (arguments.value("-of_objects"), arguments.operands.first()) {
            (Some(_), Some(_)) => {
                return Err("it has both patterns and -of_objects; use -filter with the latter".to_owned());
            }
            (Some(list), None) => self.of_objects(list, class)?,
            (None, Some(patterns)) => {
                let lookup = self.lookup(arguments);
                self.look_up(patterns, &[class], lookup)?
            }
            (None, None) => {
                let pattern = if class == Class::LibraryPin { "*/*" } else { "*" };
                let is_hierarchical = arguments.has("-hierarchical");
                self.matching(class, Query { pattern, is_hierarchical, ..Query::default() })?
            }
        };
        let Some(expression) = arguments.value("-filter") else {
            let words = [handles(found)?].into_iter().chain(self.rtl.handles.drain(..));
            return Ok(words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "));
        };
        let filter = Filter::parse(expression)?;
        let mut kept = Vec::new();
        for object in found {
            if filter.holds(&|name| self.property(object, name)?.compared(self))? {
                kept.push(object);
            }
        }
        handles(kept)
    }

    fn lookup(&mut self, arguments: &Arguments) -> Lookup {
        let any_case = arguments.has("-nocase");
        if any_case && !arguments.has("-regexp") {
            self.warn("-nocase has no effect without -regexp, as in OpenSTA");
        }
        let syntax = if arguments.has("-regexp") { Syntax::Regex { any_case } } else { Syntax::Wildcards };
        let query = Query { pattern: "", syntax, is_hierarchical: arguments.has("-hierarchical") };
        Lookup { query, is_quiet: arguments.has("-quiet") }
    }

    /// The objects of one class that belong to, or are joined to, those of a list.
    fn of_objects(&mut self, list: &str, class: Class) -> Outcome<Vec<Object>> {
        let owners: &[Class] = match class {
            Class::Port => &[Class::Net],
            Class::Pin => &[Class::Cell, Class::Net],
            Class::Cell => &[Class::Port, Class::Pin, Class::Net],
            Class::Net => &[Class::Cell, Class::Pin, Class::Port],
            Class::LibraryCell => &[Class::Cell],
            Class::LibraryPin => &[Class::LibraryCell],
            _ => return Err("option `-of_objects` is not supported here; give patterns".to_owned()),
        };
        let owners = self.objects(list, owners)?;
        Ok(owners.into_iter().flat_map(|owner| self.related(owner, class)).collect())
    }

    fn related(&self, owner: Object, class: Class) -> Vec<Object> {
        let design = self.design;
        let each = |objects: Vec<Object>| {
            objects.into_iter().flat_map(|object| self.related(object, class)).collect()
        };
        let joined =
            |name, class| self.wires.joined_by(name).into_iter().filter(|pin| pin.class() == class).collect();
        match (class, owner) {
            (Class::Port | Class::Pin, Object::Net(name)) => joined(name, class),
            (Class::Pin, _) => owner.pins(design),
            (Class::Cell, Object::Pin(pin)) => vec![Object::Instance(design.pins[pin].instance)],
            (Class::Cell, Object::ModulePin(pin)) => {
                vec![Object::Module(design.hierarchy.pins[pin].instance)]
            }
            (Class::Cell, Object::Net(name)) => each(joined(name, Class::Pin)),
            (Class::Cell, _) => each(Vec::from_iter(self.wires.net_of(owner))),
            (Class::Net, Object::Instance(_) | Object::Module(_)) => each(owner.pins(design)),
            (Class::Net, _) => Vec::from_iter(self.wires.net_of(owner)),
            (Class::LibraryCell, Object::Instance(instance)) => {
                Vec::from_iter(self.catalog.position(design.cell(instance)).map(Object::LibraryCell))
            }
            (Class::LibraryPin, Object::LibraryCell(cell)) => self.catalog.pins_of(cell).collect(),
            _ => Vec::new(),
        }
    }

    fn all_ports(&self, wanted: fn(Direction) -> bool, without_clocks: bool) -> Outcome {
        let clocked: FxHashSet<Terminal> =
            self.constraints.clock_sources().filter(|_| without_clocks).collect();
        let ports =
            ids::<PortId>(self.design.ports.len()).filter(|&port| wanted(self.design.ports[port].direction));
        handles(ports.filter(|&port| !clocked.contains(&Terminal::Port(port))).map(Object::Port))
    }

    fn current_design(&mut self, arguments: &Arguments) -> Outcome {
        let top = &self.design.name;
        if let Some(name) =
            arguments.operands.first().filter(|&name| name != top && self.object(name).is_none())
        {
            self.warn(format_args!(
                "current_design names {}, but the netlist's top is `{top}`",
                excerpt(name)
            ));
        }
        handles([Object::Design])
    }

    /// As in OpenSTA, the instance is named from the top, and with no name it is the top.
    fn current_instance(&mut self, arguments: &Arguments) -> Outcome {
        self.search.current = None;
        if let Some(name) = arguments.operands.first() {
            let [module @ Object::Module(_)] = self.objects(name, &[Class::Cell])?[..] else {
                return Err(format!(
                    "{} is not one module instance; give its path from the top",
                    excerpt(name)
                ));
            };
            self.search.current = Some(module);
        }
        done()
    }

    /// Takes objects, or their exact names, out of a list of objects or names.
    fn delete_from_list(&mut self, arguments: &Arguments) -> Outcome {
        let deleted: FxHashSet<&str> = elements(arguments.operands[1]).into_iter().collect();
        let is_deleted = |word: &str| {
            deleted.contains(word)
                || self.object(word).is_some_and(|object| deleted.contains(self.full_name(object).as_str()))
        };
        let kept = elements(arguments.operands[0]).into_iter().filter(|word| !is_deleted(word));
        Ok(kept.map(|word| format!("{{{word}}}")).collect::<Vec<_>>().join(" "))
    }
}
