//! The objects that commands work on. One passes through Tcl as an opaque word such as `@pin17`.

use rustc_hash::FxHashSet;

use super::Reader;
use super::arguments::{Outcome, elements};
use super::pattern::Query;
use crate::base::error::excerpt;
use crate::base::index::ids;
use crate::base::limits;
use crate::design::constraints::{ClockId, Unmatched};
use crate::design::hierarchy::{ModuleId, ModulePinId};
use crate::design::{Design, InstanceId, Name, PinId, PortId, Terminal, display_path};

/// Anything that a query can return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Port(PortId),
    Pin(PinId),
    ModulePin(ModulePinId),
    Instance(InstanceId),
    Module(ModuleId),
    /// A position in the design's net names.
    Net(usize),
    Clock(ClockId),
    Design,
    /// These three are by a cell's position in the libraries' catalogue. A library goes by its first.
    Library(usize),
    LibraryCell(usize),
    LibraryPin {
        cell: usize,
        pin: usize,
    },
}

/// The kinds of object, as SDC tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Port,
    Pin,
    Cell,
    Net,
    Clock,
    Design,
    Library,
    LibraryCell,
    LibraryPin,
}

impl Class {
    pub const ALL: [Class; 9] = [
        Class::Port,
        Class::Pin,
        Class::Cell,
        Class::Net,
        Class::Clock,
        Class::Design,
        Class::Library,
        Class::LibraryCell,
        Class::LibraryPin,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Class::Port => "port",
            Class::Pin => "pin",
            Class::Cell => "cell",
            Class::Net => "net",
            Class::Clock => "clock",
            Class::Design => "design",
            Class::Library => "library",
            Class::LibraryCell => "library cell",
            Class::LibraryPin => "library pin",
        }
    }
}

impl From<Terminal> for Object {
    fn from(terminal: Terminal) -> Object {
        match terminal {
            Terminal::Port(port) => Object::Port(port),
            Terminal::Pin(pin) => Object::Pin(pin),
        }
    }
}

impl Object {
    pub fn class(self) -> Class {
        match self {
            Object::Port(_) => Class::Port,
            Object::Pin(_) | Object::ModulePin(_) => Class::Pin,
            Object::Instance(_) | Object::Module(_) => Class::Cell,
            Object::Net(_) => Class::Net,
            Object::Clock(_) => Class::Clock,
            Object::Design => Class::Design,
            Object::Library(_) => Class::Library,
            Object::LibraryCell(_) => Class::LibraryCell,
            Object::LibraryPin { .. } => Class::LibraryPin,
        }
    }

    /// The port or library cell's pin that it is.
    pub fn terminal(self) -> Option<Terminal> {
        match self {
            Object::Port(port) => Some(Terminal::Port(port)),
            Object::Pin(pin) => Some(Terminal::Pin(pin)),
            _ => None,
        }
    }

    /// The name that the netlist gives it.
    pub fn name(self, design: &Design) -> Option<&Name> {
        match self {
            Object::Port(port) => Some(&design.ports[port].name),
            Object::ModulePin(pin) => Some(&design.hierarchy.pins[pin].name),
            Object::Instance(instance) => Some(&design.instances[instance].name),
            Object::Module(module) => Some(&design.hierarchy.modules[module].name),
            Object::Net(at) => Some(&design.net_names[at].0),
            _ => None,
        }
    }

    /// The last part of its path in the netlist.
    pub fn own_name(self, design: &Design) -> String {
        match (self, self.name(design)) {
            (Object::Pin(pin), _) => design.cell_pin(pin).name.clone(),
            (_, Some(name)) => design.path(&Name { scope: Name::TOP, ..name.clone() }),
            _ => String::new(),
        }
    }

    /// The pins of an instance of a library cell or a module.
    pub fn pins(self, design: &Design) -> Vec<Object> {
        match self {
            Object::Instance(instance) => design.pins_of(instance).map(Object::Pin).collect(),
            Object::Module(module) => {
                design.hierarchy.modules[module].pins().map(Object::ModulePin).collect()
            }
            _ => Vec::new(),
        }
    }

    fn handle(self) -> String {
        match self {
            Object::Port(id) => format!("@port{}", id.0),
            Object::Pin(id) => format!("@pin{}", id.0),
            Object::ModulePin(id) => format!("@modulepin{}", id.0),
            Object::Instance(id) => format!("@cell{}", id.0),
            Object::Module(id) => format!("@module{}", id.0),
            Object::Net(at) => format!("@net{at}"),
            Object::Clock(id) => format!("@clock{}", id.0),
            Object::Design => "@design0".to_owned(),
            Object::Library(at) => format!("@lib{at}"),
            Object::LibraryCell(at) => format!("@libcell{at}"),
            Object::LibraryPin { cell, pin } => format!("@libpin{cell}.{pin}"),
        }
    }
}

/// The Tcl list of some objects, each of them once.
pub fn handles(objects: impl IntoIterator<Item = Object>) -> Outcome {
    let mut seen = FxHashSet::default();
    let objects = objects.into_iter().filter(|&object| seen.insert(object));
    Ok(objects.map(Object::handle).collect::<Vec<_>>().join(" "))
}

/// How the patterns of a list are read.
#[derive(Clone, Copy, Default)]
pub struct Lookup {
    /// With an empty pattern.
    pub query: Query<'static>,
    pub is_quiet: bool,
}

impl Reader<'_> {
    /// The object that a word is the handle of.
    pub(super) fn object(&self, word: &str) -> Option<Object> {
        let design = self.design;
        let (kind, numbers) = word.split_at(word.find(|letter: char| letter.is_ascii_digit())?);
        let (number, member) = numbers.split_once('.').unwrap_or((numbers, ""));
        let number: usize = number.parse().ok()?;
        let (object, count) = match kind {
            "@port" => (Object::Port(number.into()), design.ports.len()),
            "@pin" => (Object::Pin(number.into()), design.pins.len()),
            "@modulepin" => (Object::ModulePin(number.into()), design.hierarchy.pins.len()),
            "@cell" => (Object::Instance(number.into()), design.instances.len()),
            "@module" => (Object::Module(number.into()), design.hierarchy.modules.len()),
            "@net" => (Object::Net(number), design.net_names.len()),
            "@clock" => (Object::Clock(number.into()), self.constraints.clocks.len()),
            "@design" => (Object::Design, 1),
            "@lib" => (Object::Library(number), self.catalog.len()),
            "@libcell" => (Object::LibraryCell(number), self.catalog.len()),
            "@libpin" => {
                let pin = member.parse().ok().filter(|&pin| self.catalog.pin(number, pin).is_some())?;
                (Object::LibraryPin { cell: number, pin }, self.catalog.len())
            }
            _ => return None,
        };
        (number < count).then_some(object)
    }

    /// Its path from the top, or from its library.
    pub(super) fn full_name(&self, object: Object) -> String {
        let design = self.design;
        match object {
            Object::Pin(pin) => design.terminal_name(Terminal::Pin(pin)),
            Object::Clock(clock) => self.constraints.clocks[clock].name.clone(),
            Object::Design => design.name.clone(),
            Object::Library(at) => self.catalog.entry(at).library.to_owned(),
            Object::LibraryCell(at) => {
                format!("{}/{}", self.catalog.entry(at).library, self.catalog.entry(at).cell)
            }
            Object::LibraryPin { cell, pin } => {
                self.catalog.pin(cell, pin).map(|pin| pin.name).unwrap_or_default()
            }
            _ => object.name(design).map(|name| display_path(&design.path(name))).unwrap_or_default(),
        }
    }

    /// The clocks that still exist.
    pub(super) fn all_clocks(&self) -> impl Iterator<Item = ClockId> {
        ids(self.constraints.clocks.len()).filter(|id| !self.removed_clocks.contains(id))
    }

    pub(super) fn matching(&self, class: Class, query: Query) -> Outcome<Vec<Object>> {
        if query.is_hierarchical && self.search.current.is_some() {
            return Err(
                "-hierarchical is not supported below current_instance; give whole paths from the top"
                    .to_owned(),
            );
        }
        match class {
            Class::Port => self.search.ports(query),
            Class::Pin => self.search.pins(query),
            Class::Cell => self.search.cells(query),
            Class::Net => self.search.nets(query),
            Class::Library => self.catalog.libraries(query),
            Class::LibraryCell => self.catalog.cells(query),
            Class::LibraryPin => self.catalog.pins(query),
            Class::Clock | Class::Design => {
                let pattern = query.syntax.compile(query.pattern)?;
                let all = self.all_clocks().map(Object::Clock).chain([Object::Design]);
                Ok(all
                    .filter(|&object| object.class() == class && pattern.matches(&self.full_name(object)))
                    .collect())
            }
        }
    }

    /// The objects of a list of handles and patterns. A pattern is tried on each class in turn.
    pub(super) fn objects(&mut self, list: &str, classes: &[Class]) -> Outcome<Vec<Object>> {
        self.look_up(list, classes, Lookup::default())
    }

    pub(super) fn look_up(&mut self, list: &str, classes: &[Class], lookup: Lookup) -> Outcome<Vec<Object>> {
        let mut found = Vec::new();
        self.add_list(list, classes, lookup, limits::NESTING, &mut found)?;
        Ok(found)
    }

    fn add_list(
        &mut self,
        list: &str,
        classes: &[Class],
        lookup: Lookup,
        depth: usize,
        found: &mut Vec<Object>,
    ) -> Outcome<()> {
        let wanted = || classes.iter().map(|class| class.name()).collect::<Vec<_>>().join(" or ");
        for word in elements(list) {
            if let Some(meant) = self.rtl.resolve(word) {
                found.extend(meant);
                continue;
            } else if let Some(object) = self.object(word) {
                if !classes.contains(&object.class()) {
                    return Err(format!(
                        "it is not supported on a {}; give a {}",
                        object.class().name(),
                        wanted()
                    ));
                }
                found.push(object);
                continue;
            }
            let matches = self.first_matching(classes, Query { pattern: word, ..lookup.query })?;
            if !matches.is_empty() {
                found.extend(matches);
            } else if depth > 0 && elements(word) != [word] {
                self.add_list(word, classes, lookup, depth - 1, found)?;
            } else {
                found.extend(self.unmatched(
                    Query { pattern: word, ..lookup.query },
                    classes,
                    lookup.is_quiet,
                )?);
            }
        }
        Ok(())
    }

    /// Warns of a pattern with no match. Returns the RTL registers that it names, if those are to be used.
    fn unmatched(&mut self, query: Query, classes: &[Class], is_quiet: bool) -> Outcome<Vec<Object>> {
        let meant = self.meant_by(query, classes)?;
        if !is_quiet {
            let wanted = classes.iter().map(|class| class.name()).collect::<Vec<_>>().join(" or ");
            let advice = meant.as_ref().map_or(String::new(), |(it, _)| {
                format!("; for the RTL registers of that name, write {}", it.spelling)
            });
            self.warn(format_args!("no {wanted} matches {}{advice}", excerpt(query.pattern)));
            self.constraints
                .unmatched
                .push(Unmatched { place: self.place.clone(), pattern: query.pattern.to_owned() });
        }
        Ok(meant.map(|(pattern, objects)| self.rtl.note(pattern, objects)).unwrap_or_default())
    }

    fn first_matching(&self, classes: &[Class], query: Query) -> Outcome<Vec<Object>> {
        let is_list = query.pattern.starts_with(['@', '{']);
        for &class in classes.iter().filter(|_| !is_list) {
            let found = self.matching(class, query)?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    pub(super) fn clocks(&mut self, list: &str) -> Outcome<Vec<ClockId>> {
        let clock = |object| if let Object::Clock(clock) = object { Some(clock) } else { None };
        Ok(self.objects(list, &[Class::Clock])?.into_iter().filter_map(clock).collect())
    }

    pub(super) fn one_clock(&mut self, list: &str) -> Outcome<ClockId> {
        match self.clocks(list)?[..] {
            [clock] => Ok(clock),
            _ => Err(format!("{} is not one clock; create the clock first, and name just it", excerpt(list))),
        }
    }

    /// The refusal of a command for an object that it could not be applied to safely.
    pub(super) fn unsupported<T>(&self, object: Object, remedy: &str) -> Outcome<T> {
        let what = match object {
            Object::Module(_) => "module instance",
            Object::ModulePin(_) => "module pin",
            _ => object.class().name(),
        };
        Err(format!("it is not supported on the {what} {}; {remedy}", excerpt(&self.full_name(object))))
    }
}
