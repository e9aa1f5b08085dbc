//! `get_ports` and its kin. An object is passed through Tcl as an opaque word such as `@pin17`.

use super::arguments::{Arguments, Outcome, elements};
use super::{Command, Reader};
use crate::base::error::excerpt;
use crate::base::index::ids;
use crate::base::limits;
use crate::design::cell::{Direction, Role};
use crate::design::constraints::{ClockId, Unmatched};
use crate::design::lookup::Pattern;
use crate::design::{InstanceId, PortId, Terminal, display_path};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Terminal(Terminal),
    Instance(InstanceId),
    /// A position in the design's net names.
    Net(usize),
    Clock(ClockId),
    Design,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Port,
    Pin,
    Instance,
    Net,
    Clock,
    Design,
}

impl Class {
    const ALL: [Class; 6] =
        [Class::Port, Class::Pin, Class::Instance, Class::Net, Class::Clock, Class::Design];

    fn name(self) -> &'static str {
        ["port", "pin", "cell", "net", "clock", "design"][self as usize]
    }
}

impl Object {
    fn parts(self) -> (Class, u32) {
        match self {
            Object::Terminal(Terminal::Port(id)) => (Class::Port, id.0),
            Object::Terminal(Terminal::Pin(id)) => (Class::Pin, id.0),
            Object::Instance(id) => (Class::Instance, id.0),
            Object::Net(at) => (Class::Net, at as u32),
            Object::Clock(id) => (Class::Clock, id.0),
            Object::Design => (Class::Design, 0),
        }
    }
}

fn handles(objects: impl IntoIterator<Item = Object>) -> Outcome {
    let mut seen = rustc_hash::FxHashSet::default();
    let handle = |(class, number): (Class, u32)| format!("@{}{number}", class.name());
    Ok(objects
        .into_iter()
        .filter(|&object| seen.insert(object))
        .map(Object::parts)
        .map(handle)
        .collect::<Vec<_>>()
        .join(" "))
}

const GET: &str = "-quiet -nocase -hierarchical patterns?";

pub const COMMANDS: &[Command] = &[
    ("get_ports get_port", GET, |reader, a| reader.get(a, Class::Port)),
    ("get_pins get_pin", GET, |reader, a| reader.get(a, Class::Pin)),
    ("get_cells get_cell", GET, |reader, a| reader.get(a, Class::Instance)),
    ("get_nets get_net", GET, |reader, a| reader.get(a, Class::Net)),
    ("get_clocks get_clock", GET, |reader, a| reader.get(a, Class::Clock)),
    ("all_inputs", "-no_clocks", |reader, a| reader.all_ports(Direction::is_input, a.has("-no_clocks"))),
    ("all_outputs", "", |reader, _| reader.all_ports(Direction::is_output, false)),
    ("all_clocks", "", |reader, _| handles(reader.every(Class::Clock))),
    (
        "all_registers",
        "-cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive -edge_triggered",
        |reader, a| reader.all_registers(a),
    ),
    ("current_design", "name?", |reader, a| reader.current_design(a)),
    ("get_name get_full_name get_object_name", "objects", |reader, a| reader.names(a)),
];

impl Reader<'_> {
    fn count(&self, class: Class) -> usize {
        let design = self.design;
        [
            design.ports.len(),
            design.pins.len(),
            design.instances.len(),
            design.net_names.len(),
            self.constraints.clocks.len(),
            1,
        ][class as usize]
    }

    fn every(&self, class: Class) -> impl Iterator<Item = Object> + use<> {
        (0..self.count(class)).map(move |number| object(class, number))
    }

    fn handle(&self, word: &str) -> Option<Object> {
        Class::ALL.into_iter().find_map(|class| {
            let number = word.strip_prefix('@')?.strip_prefix(class.name())?.parse().ok()?;
            (number < self.count(class)).then(|| object(class, number))
        })
    }

    fn matching(&self, class: Class, pattern: &Pattern) -> Vec<Object> {
        let design = self.design;
        let instances = |pattern| self.instances.get_or_init(|| design.instance_index()).matching(pattern);
        match class {
            Class::Port => self
                .ports
                .matching(pattern)
                .into_iter()
                .map(|port| Object::Terminal(Terminal::Port(port)))
                .collect(),
            Class::Instance => instances(pattern).into_iter().map(Object::Instance).collect(),
            Class::Net => self
                .nets
                .get_or_init(|| design.net_index())
                .matching(pattern)
                .into_iter()
                .map(Object::Net)
                .collect(),
            Class::Clock => {
                let clocks = &self.constraints.clocks;
                ids(clocks.len())
                    .filter(|&id: &ClockId| pattern.matches(&clocks[id].name))
                    .map(Object::Clock)
                    .collect()
            }
            Class::Pin if pattern.is_everything() => self.every(Class::Pin).collect(),
            Class::Pin => {
                let Some((instance, pin)) = pattern.split_pin() else { return Vec::new() };
                let pins = instances(&instance).into_iter().flat_map(|instance| design.pins_of(instance));
                pins.filter(|&id| pin.matches(&design.cell_pin(id).name))
                    .map(|id| Object::Terminal(Terminal::Pin(id)))
                    .collect()
            }
            Class::Design => Vec::from_iter(pattern.matches(&design.name).then_some(Object::Design)),
        }
    }

    /// The objects of a list of handles and patterns. A pattern is tried on each class in turn.
    pub(super) fn objects(&mut self, list: &str, classes: &[Class]) -> Outcome<Vec<Object>> {
        self.find(list, classes, None)
    }

    fn find(&mut self, list: &str, classes: &[Class], flags: Option<&Arguments>) -> Outcome<Vec<Object>> {
        let flag = |name: &str| flags.is_some_and(|flags| flags.has(name));
        let wanted = || classes.iter().map(|class| class.name()).collect::<Vec<_>>().join(" or ");
        let mut found = Vec::new();
        let mut words: Vec<(&str, usize)> = elements(list).into_iter().rev().map(|word| (word, 0)).collect();
        while let Some((word, depth)) = words.pop() {
            if let Some(object) = self.handle(word) {
                let class = object.parts().0;
                if !classes.contains(&class) {
                    return Err(format!("it is not supported on a {}; give a {}", class.name(), wanted()));
                }
                found.push(object);
                continue;
            }
            let mut pattern = Pattern::new(word);
            (pattern.any_case, pattern.any_level) = (flag("-nocase"), flag("-hierarchical"));
            let nested = word.starts_with(['@', '{']);
            let matches = classes
                .iter()
                .filter(|_| !nested)
                .map(|&class| self.matching(class, &pattern))
                .find(|found| !found.is_empty());
            match (matches, elements(word)) {
                (Some(matches), _) => found.extend(matches),
                (None, inner) if inner != [word] && depth < limits::NESTING => {
                    words.extend(inner.into_iter().rev().map(|word| (word, depth + 1)))
                }
                _ if flag("-quiet") => {}
                _ => {
                    self.warn(format_args!("no {} matches {}", wanted(), excerpt(word)));
                    let unmatched = Unmatched { place: self.place.clone(), pattern: word.to_owned() };
                    self.constraints.unmatched.push(unmatched);
                }
            }
        }
        Ok(found)
    }

    pub(super) fn terminals(&mut self, list: &str) -> Outcome<Vec<Terminal>> {
        let terminal = |object| if let Object::Terminal(terminal) = object { Some(terminal) } else { None };
        Ok(self.objects(list, &[Class::Port, Class::Pin])?.into_iter().filter_map(terminal).collect())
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

    fn get(&mut self, arguments: &Arguments, class: Class) -> Outcome {
        handles(self.find(arguments.operands.first().unwrap_or(&"*"), &[class], Some(arguments))?)
    }

    fn all_ports(&self, wanted: fn(Direction) -> bool, no_clocks: bool) -> Outcome {
        let is_clock =
            |port| self.constraints.clocks.iter().any(|clock| clock.sources.contains(&Terminal::Port(port)));
        let ports = ids::<PortId>(self.design.ports.len())
            .filter(|&port| wanted(self.design.ports[port].direction) && !(no_clocks && is_clock(port)));
        handles(ports.map(|port| Object::Terminal(Terminal::Port(port))))
    }

    fn all_registers(&self, arguments: &Arguments) -> Outcome {
        let (design, mut found) = (self.design, Vec::new());
        let kinds = arguments.either("-edge_triggered", "-level_sensitive");
        let pins = [
            ("-clock_pins", Role::Launch, false),
            ("-output_pins", Role::Launch, true),
            ("-data_pins", Role::Setup, true),
            ("-async_pins", Role::Recovery, true),
        ];
        let pins: Vec<_> = pins.into_iter().filter(|(flag, ..)| arguments.has(flag)).collect();
        for instance in ids(design.instances.len()) {
            let cell = design.cell(instance);
            if !cell.has(Role::Launch) || !kinds[cell.has(Role::Transparent)] {
                continue;
            }
            if pins.is_empty() || arguments.has("-cells") {
                found.push(Object::Instance(instance));
            }
            for &(_, role, at_end) in &pins {
                let ends = cell
                    .arcs
                    .iter()
                    .filter(|arc| arc.role == role)
                    .map(|arc| if at_end { arc.to } else { arc.from });
                found.extend(ends.map(|index| Object::Terminal(Terminal::Pin(design.pin(instance, index)))));
            }
        }
        handles(found)
    }

    fn current_design(&mut self, arguments: &Arguments) -> Outcome {
        if let Some(name) = arguments
            .operands
            .first()
            .filter(|&&name| name != self.design.name && self.handle(name).is_none())
        {
            let design = self.design;
            self.warn(format_args!(
                "current_design names {}, but the netlist's top is `{}`",
                excerpt(name),
                design.name
            ));
        }
        handles([Object::Design])
    }

    fn names(&mut self, arguments: &Arguments) -> Outcome {
        let objects = self.objects(arguments.operands[0], &Class::ALL)?;
        Ok(objects.into_iter().map(|object| self.full_name(object)).collect::<Vec<_>>().join(" "))
    }

    fn full_name(&self, object: Object) -> String {
        match object {
            Object::Terminal(terminal) => self.design.terminal_name(terminal),
            Object::Instance(instance) => self.design.instance_name(instance),
            Object::Net(at) => display_path(&self.design.path(&self.design.net_names[at].0)),
            Object::Clock(clock) => self.constraints.clocks[clock].name.clone(),
            Object::Design => self.design.name.clone(),
        }
    }

    /// An argument with names in place of its handles.
    pub(super) fn spelled(&self, list: &str) -> String {
        let name = |word: &str| self.handle(word).map_or(word.to_owned(), |object| self.full_name(object));
        match &elements(list).into_iter().map(name).collect::<Vec<_>>()[..] {
            [only] if !only.contains(['[', '$', ' ']) => only.clone(),
            names => format!("{{{}}}", names.join(" ")),
        }
    }
}

fn object(class: Class, number: usize) -> Object {
    match class {
        Class::Port => Object::Terminal(Terminal::Port(number.into())),
        Class::Pin => Object::Terminal(Terminal::Pin(number.into())),
        Class::Instance => Object::Instance(number.into()),
        Class::Net => Object::Net(number),
        Class::Clock => Object::Clock(number.into()),
        Class::Design => Object::Design,
    }
}
