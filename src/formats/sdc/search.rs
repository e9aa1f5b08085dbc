//! Finds the netlist's objects by pattern. It must match no more than OpenSTA does, or a false path
//! would be wider here than there.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::arguments::Outcome;
use super::objects::Object;
use super::pattern::{Pattern, Query, dividers, escaped_name, escaping};
use crate::base::index::ids;
use crate::design::{Design, Name, ScopeId};

const BRACKETS: &[char] = &['[', ']'];

/// The objects of one kind in one scope, by their escaped names.
#[derive(Default)]
struct Directory {
    entries: Vec<(String, Object)>,
    by_name: FxHashMap<String, Vec<Object>>,
}

impl Directory {
    fn add(&mut self, name: String, object: Object) {
        self.by_name.entry(name.clone()).or_default().push(object);
        self.entries.push((name, object));
    }

    fn matching(&self, pattern: &Pattern) -> Vec<Object> {
        match pattern.literal() {
            Some(name) => self.by_name.get(name).cloned().unwrap_or_default(),
            None => self.scan(pattern),
        }
    }

    fn scan(&self, pattern: &Pattern) -> Vec<Object> {
        self.entries.iter().filter(|(name, _)| pattern.matches(name)).map(|&(_, object)| object).collect()
    }
}

/// The names of a design. Each kind is indexed when it is first asked for.
pub struct Search<'a> {
    design: &'a Design,
    /// The module instance that `current_instance` has entered.
    pub current: Option<Object>,
    /// By the name of the bus, for a bit of one.
    ports: OnceCell<Directory>,
    cells: OnceCell<Vec<Directory>>,
    nets: OnceCell<Vec<Directory>>,
}

/// Looks for the last part of a path in an instance, or at the top if there is none.
type LastPart<'a> = &'a dyn Fn(Option<Object>, &Pattern) -> Vec<Object>;

impl<'a> Search<'a> {
    pub fn new(design: &'a Design) -> Self {
        Search {
            design,
            current: None,
            ports: OnceCell::new(),
            cells: OnceCell::new(),
            nets: OnceCell::new(),
        }
    }

    /// A bus goes by its name, and its bits by `[3]`, `[7:4]` or `[*]` after a pattern for that name.
    pub fn ports(&self, query: Query) -> Outcome<Vec<Object>> {
        let mut spellings = vec![query.pattern.to_owned(), escaping(query.pattern, BRACKETS)];
        spellings.extend(
            subscripted(query.pattern).map(|(bus, bits)| format!("{}[{bits}]", escaping(bus, BRACKETS))),
        );
        for spelling in spellings {
            let found = match subscripted(&spelling) {
                Some((bus, bits)) => self.port_bits(&query.syntax.compile(bus)?, bits),
                None => self.ports_named(&query.syntax.compile(&spelling)?),
            };
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    /// Only for ports is every regular expression one, even if it looks like a plain name.
    fn ports_named(&self, pattern: &Pattern) -> Vec<Object> {
        if pattern.is_regex() { self.port_names().scan(pattern) } else { self.port_names().matching(pattern) }
    }

    fn port_bits(&self, bus: &Pattern, subscript: &str) -> Vec<Object> {
        let has_bit = |object: &Object| match *object {
            Object::Port(port) => self.design.ports[port].name.bit.is_some_and(|bit| selects(subscript, bit)),
            _ => false,
        };
        self.ports_named(bus).into_iter().filter(has_bit).collect()
    }

    /// Instances of library cells and of modules.
    pub fn cells(&self, query: Query) -> Outcome<Vec<Object>> {
        if !query.is_hierarchical {
            return self.along(self.current, query, &|parent, name| self.children(parent, name));
        }
        let pattern = query.syntax.compile(query.pattern)?;
        Ok(self.all_cells().filter(|&cell| pattern.matches(&cell.own_name(self.design))).collect())
    }

    /// A bus of nets has no name of its own, only its bits do.
    pub fn nets(&self, query: Query) -> Outcome<Vec<Object>> {
        let in_scope = |parent, name: &Pattern| match self.scope_of(parent) {
            Some(scope) => self.net_names()[scope].matching(name),
            None => Vec::new(),
        };
        if !query.is_hierarchical {
            return self.along(self.current, query, &in_scope);
        }
        let modules = ids(self.design.hierarchy.modules.len()).map(|id| Some(Object::Module(id)));
        let found = [None].into_iter().chain(modules).map(|parent| last_part(parent, query, &in_scope));
        Ok(found.collect::<Outcome<Vec<_>>>()?.concat())
    }

    /// Pins of library cells and of modules.
    pub fn pins(&self, query: Query) -> Outcome<Vec<Object>> {
        let design = self.design;
        if query.is_hierarchical {
            let pattern = query.syntax.compile(query.pattern)?;
            let name =
                |cell: Object, pin: Object| format!("{}/{}", cell.own_name(design), pin.own_name(design));
            let pins =
                self.all_cells().flat_map(|cell| cell.pins(design).into_iter().map(move |pin| (cell, pin)));
            return Ok(pins
                .filter(|&(cell, pin)| pattern.matches(&name(cell, pin)))
                .map(|(_, pin)| pin)
                .collect());
        }
        let query = if query.pattern == "*" { Query { pattern: "*/*", ..Query::default() } } else { query };
        self.along(self.current, query, &|cell, name| {
            let pins = cell.map(|cell| cell.pins(design)).unwrap_or_default();
            pins.into_iter().filter(|&pin| self.is_pin_named(pin, name)).collect()
        })
    }

    fn is_pin_named(&self, pin: Object, pattern: &Pattern) -> bool {
        match pin {
            Object::Pin(pin) => {
                let pin = self.design.cell_pin(pin);
                pattern.matches(&pin.name) || pin.bus.as_ref().is_some_and(|bus| pattern.matches(bus))
            }
            Object::ModulePin(pin) => {
                let name = &self.design.hierarchy.pins[pin].name;
                pattern.matches(&escaped(name)) || pattern.matches(&escaped_name(&name.base))
            }
            _ => false,
        }
    }

    /// Follows a path down from `parent`. A `/` that divides no levels is a letter of a name.
    fn along(&self, parent: Option<Object>, query: Query, last: LastPart) -> Outcome<Vec<Object>> {
        let mut found = Vec::new();
        for at in dividers(query.pattern).filter(|_| self.scope_of(parent).is_some()) {
            let first = Query { pattern: &query.pattern[..at], ..query };
            for child in last_part(parent, first, &|parent, name| self.children(parent, name))? {
                found.extend(self.along(
                    Some(child),
                    Query { pattern: &query.pattern[at + 1..], ..query },
                    last,
                )?);
            }
        }
        if found.is_empty() { last_part(parent, query, last) } else { Ok(found) }
    }

    fn children(&self, parent: Option<Object>, name: &Pattern) -> Vec<Object> {
        self.scope_of(parent).map_or(Vec::new(), |scope| self.cell_names()[scope].matching(name))
    }

    fn scope_of(&self, parent: Option<Object>) -> Option<ScopeId> {
        match parent {
            None => Some(Name::TOP),
            Some(Object::Module(module)) => Some(self.design.hierarchy.modules[module].scope),
            Some(_) => None,
        }
    }

    fn all_cells(&self) -> impl Iterator<Item = Object> + use<> {
        let modules = ids(self.design.hierarchy.modules.len()).map(Object::Module);
        ids(self.design.instances.len()).map(Object::Instance).chain(modules)
    }

    fn port_names(&self) -> &Directory {
        self.ports.get_or_init(|| {
            let mut directory = Directory::default();
            for (id, port) in ids(self.design.ports.len()).zip(&self.design.ports) {
                directory.add(escaped_name(&port.name.base), Object::Port(id));
            }
            directory
        })
    }

    fn cell_names(&self) -> &Vec<Directory> {
        self.cells.get_or_init(|| self.by_scope(self.all_cells()))
    }

    fn net_names(&self) -> &Vec<Directory> {
        self.nets.get_or_init(|| self.by_scope((0..self.design.net_names.len()).map(Object::Net)))
    }

    fn by_scope(&self, objects: impl Iterator<Item = Object>) -> Vec<Directory> {
        let mut directories: Vec<Directory> =
            self.design.scopes.iter().map(|_| Directory::default()).collect();
        for object in objects {
            let Some(name) = object.name(self.design) else { continue };
            directories[name.scope].add(escaped(name), object);
        }
        directories
    }
}

/// Takes all of a pattern for one name. Its brackets are letters of that name if they are no subscript.
fn last_part(parent: Option<Object>, query: Query, last: LastPart) -> Outcome<Vec<Object>> {
    let name = escaping(query.pattern, &['/']);
    let found = last(parent, &query.syntax.compile(&name)?);
    if found.is_empty() && name.contains(BRACKETS) {
        return Ok(last(parent, &query.syntax.compile(&escaping(&name, BRACKETS))?));
    }
    Ok(found)
}

fn escaped(name: &Name) -> String {
    match name.bit {
        Some(bit) => format!("{}[{bit}]", escaped_name(&name.base)),
        None => escaped_name(&name.base),
    }
}

/// The parts before and inside a pattern's closing brackets.
fn subscripted(pattern: &str) -> Option<(&str, &str)> {
    let (bus, bits) = pattern.strip_suffix(']')?.rsplit_once('[')?;
    (!bus.is_empty() && !bits.is_empty() && !bits.ends_with('\\')).then_some((bus, bits))
}

/// Whether a subscript has a bit. As in OpenSTA, whatever follows a number is not looked at.
fn selects(subscript: &str, bit: i64) -> bool {
    let number = |text: &str| {
        let digits = text
            .char_indices()
            .take_while(|&(at, letter)| letter.is_ascii_digit() || (at, letter) == (0, '-'));
        text[..digits.count()].parse::<i64>().ok()
    };
    let (first, last) = subscript.split_once(':').unwrap_or((subscript, subscript));
    match number(first).zip(number(last)) {
        Some((first, last)) => (first.min(last)..=first.max(last)).contains(&bit),
        None => subscript.starts_with('*') || Pattern::wildcards(subscript).matches(&bit.to_string()),
    }
}
