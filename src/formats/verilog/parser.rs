//! The statements of a netlist: module headers, declarations, `assign` and instances.

use std::sync::Arc;

use super::Failure;
use super::body::{Assignment, Body, Budget, HeaderEntry, WireId};
use super::expressions::{expression, range};
use super::lexer::{Kind, Lexer};
use crate::design::cell::Direction;
use crate::formats::modules::{Connection, Element, Indices, Instance, Module, SourceLines, Symbols};
use crate::formats::source::Source;

pub struct Parser<'a, 'b> {
    source: &'a Source,
    file: Arc<str>,
    lexer: Lexer<'a>,
    symbols: &'b mut Symbols,
    source_lines: SourceLines,
    /// The module being read.
    body: Body<'a>,
}

/// One module of a file.
pub struct Parsed<'a> {
    pub module: Module,
    pub text: &'a str,
    /// The bits that it uses outside the range of their bus.
    pub stray_bits: Vec<String>,
}

/// What a declaration says of each name in it.
#[derive(Clone, Copy, Default)]
struct NetType {
    direction: Option<Direction>,
    supply: Option<bool>,
    indices: Option<Indices>,
    /// Whether `= value` is a first value, and no `assign`.
    is_variable: bool,
}

fn direction_of(word: &str) -> Option<Direction> {
    match word {
        "input" => Some(Direction::Input),
        "output" => Some(Direction::Output),
        "inout" => Some(Direction::Inout),
        _ => None,
    }
}

fn is_net_type(word: &str) -> bool {
    matches!(word, "wire" | "tri" | "tri0" | "tri1" | "uwire" | "reg" | "logic" | "supply0" | "supply1")
}

/// Keywords that start no statement of a netlist, and could be mistaken for the type of an instance.
fn is_other_keyword(word: &str) -> bool {
    const KEYWORDS: &str = "always and begin buf bufif0 bufif1 case cmos else end event for function generate \
        genvar if initial integer module nand nmos nor not notif0 notif1 or pmos pulldown pullup real task \
        time tran tranif0 tranif1 triand trior trireg wand wor xnor xor";
    word.len() <= "function".len() && KEYWORDS.split_ascii_whitespace().any(|keyword| keyword == word)
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(source: &'a Source, symbols: &'b mut Symbols) -> Result<Self, Failure> {
        let mut lexer = Lexer::new(source);
        lexer.advance()?;
        let body = Body::new(Module::default(), Budget::of_file(source.text.len()));
        let file = source.name.as_str().into();
        Ok(Parser { source, file, lexer, symbols, source_lines: SourceLines::default(), body })
    }

    /// Reads the next module, if there is one.
    pub fn module(&mut self) -> Result<Option<Parsed<'a>>, Failure> {
        while self.lexer.eat(b';')? {}
        match self.lexer.word() {
            "module" | "macromodule" => {}
            _ if self.lexer.kind == Kind::End => return Ok(None),
            _ => return Err(self.lexer.unexpected("`module`")),
        }
        let start = self.lexer.start;
        self.header()?;
        while self.lexer.word() != "endmodule" {
            self.statement()?;
        }
        self.body.finish(&self.lexer)?;
        let text = &self.source.text[start..self.lexer.start];
        self.lexer.advance()?;
        let module = std::mem::take(&mut self.body.module);
        Ok(Some(Parsed { module, text, stray_bits: std::mem::take(&mut self.body.stray_bits) }))
    }

    fn header(&mut self) -> Result<(), Failure> {
        let is_set = |name: &str| self.lexer.attribute(name).is_some_and(|value| !value.ends_with('0'));
        let is_marked_top = is_set("top");
        let is_stub = is_set("blackbox");
        self.lexer.advance()?;
        let name = self.lexer.name()?.into();
        let module = Module { name, file: self.file.clone(), is_marked_top, is_stub, ..Module::default() };
        self.body = Body::new(module, self.body.budget);
        if self.lexer.eat(b'#')? {
            self.lexer.expect(b'(')?;
            self.body.parameters = self.skip_past(b')')?;
        }
        if self.lexer.eat(b'(')? && !self.lexer.eat(b')')? {
            let mut declared = None;
            self.header_entry(&mut declared)?;
            while self.lexer.eat(b',')? {
                self.header_entry(&mut declared)?;
            }
            self.lexer.expect(b')')?;
        }
        self.lexer.expect(b';')
    }

    /// Reads `a`, `input [3:0] a`, `.d({p, q})` or `{p, q}`. A declaration lasts until the next.
    fn header_entry(&mut self, declared: &mut Option<NetType>) -> Result<(), Failure> {
        if direction_of(self.lexer.word()).is_some() {
            *declared = Some(self.net_type()?);
        }
        let name = matches!(self.lexer.kind, Kind::Word | Kind::Escaped)
            .then(|| self.symbols.intern(self.lexer.text));
        let entry = match (*declared, self.lexer.kind) {
            (_, Kind::Mark(b',' | b')')) => HeaderEntry { name: None, terms: 0..0 },
            (Some(net_type), _) => {
                let wire = self.declare(net_type)?;
                HeaderEntry { name, terms: self.body.whole(wire) }
            }
            (None, Kind::Mark(b'.')) => {
                let Connection { port, bits } = self.connection()?;
                HeaderEntry { name: port, terms: bits }
            }
            (None, _) => HeaderEntry { name, terms: expression(&mut self.lexer, &mut self.body)? },
        };
        self.body.header.push(entry);
        Ok(())
    }

    fn statement(&mut self) -> Result<(), Failure> {
        match self.lexer.word() {
            word if is_net_type(word) || direction_of(word).is_some() => self.declaration(),
            "assign" => self.assignments(),
            "parameter" | "localparam" | "specparam" => {
                let names = self.skip_past(b';')?;
                self.body.parameters.extend(names);
                Ok(())
            }
            // No module that is read here uses a parameter, so setting one changes nothing.
            "defparam" => self.skip_past(b';').map(drop),
            "specify" => self.skip_specify(),
            word if is_other_keyword(word) => Err(self.lexer.unexpected("a declaration or an instance")),
            _ => match self.lexer.kind {
                Kind::Word | Kind::Escaped => self.instances(),
                Kind::Mark(b';') => self.lexer.advance(),
                _ => Err(self.lexer.unexpected("`endmodule`")),
            },
        }
    }

    /// Skips past the next `end` that is outside brackets, and returns the names on the way.
    fn skip_past(&mut self, end: u8) -> Result<Vec<&'a str>, Failure> {
        let mut names = Vec::new();
        let mut open = 0usize;
        while open > 0 || !self.lexer.eat(end)? {
            match self.lexer.kind {
                Kind::Mark(b'(') => open += 1,
                Kind::Mark(b')') if open > 0 => open -= 1,
                Kind::Mark(b')' | b';') | Kind::End => {
                    return Err(self.lexer.unexpected(&format!("`{}`", char::from(end))));
                }
                Kind::Word | Kind::Escaped => names.push(self.lexer.text),
                _ => {}
            }
            self.lexer.advance()?;
        }
        Ok(names)
    }

    fn skip_specify(&mut self) -> Result<(), Failure> {
        while self.lexer.word() != "endspecify" {
            if self.lexer.kind == Kind::End || self.lexer.word() == "endmodule" {
                return Err(self.lexer.unexpected("`endspecify`"));
            }
            self.lexer.advance()?;
        }
        self.lexer.advance()
    }

    /// Skips `#1.5` or `#(...)`: a delay for simulation, or an instance's parameters.
    fn skip_delay(&mut self) -> Result<(), Failure> {
        if !self.lexer.eat(b'#')? {
            return Ok(());
        }
        if self.lexer.eat(b'(')? {
            return self.skip_past(b')').map(drop);
        }
        self.lexer.advance()?;
        if self.lexer.eat(b'.')? { self.lexer.advance() } else { Ok(()) }
    }

    /// Reads the part of a declaration that comes before its names.
    fn net_type(&mut self) -> Result<NetType, Failure> {
        let mut net_type = NetType::default();
        loop {
            match self.lexer.word() {
                "signed" => self.body.has_signed = true,
                "supply0" => net_type.supply = Some(false),
                "supply1" => net_type.supply = Some(true),
                "reg" | "logic" => net_type.is_variable = true,
                word if is_net_type(word) || matches!(word, "scalared" | "vectored") => {}
                word => match direction_of(word) {
                    Some(direction) => net_type.direction = Some(direction),
                    None => break,
                },
            }
            self.lexer.advance()?;
        }
        net_type.indices = range(&mut self.lexer)?;
        self.skip_delay()?;
        Ok(net_type)
    }

    fn declaration(&mut self) -> Result<(), Failure> {
        let net_type = self.net_type()?;
        loop {
            let wire = self.declare(net_type)?;
            if !net_type.is_variable && self.lexer.eat(b'=')? {
                let target = self.body.whole(wire);
                let source = expression(&mut self.lexer, &mut self.body)?;
                self.body.assignments.push(Assignment { target, source });
            }
            if !self.lexer.eat(b',')? {
                return self.lexer.expect(b';');
            }
        }
    }

    /// Declares the name that is here. A port is often declared twice: `output y; wire y;`.
    fn declare(&mut self, net_type: NetType) -> Result<WireId, Failure> {
        fn merge<T: PartialEq>(known: &mut Option<T>, new: Option<T>) -> bool {
            new.is_none_or(|new| known.replace(new).is_none_or(|old| Some(old) == *known))
        }
        let id = self.body.wire(self.lexer.name()?);
        let wire = &mut self.body.declarations[id];
        wire.is_declared = true;
        let agrees = merge(&mut wire.direction, net_type.direction)
            && merge(&mut wire.indices, net_type.indices)
            && merge(&mut wire.supply, net_type.supply);
        match agrees {
            true => Ok(id),
            false => {
                Err(self.lexer.invalid(format_args!("`{}` is declared in two ways; keep one", wire.name)))
            }
        }
    }

    fn assignments(&mut self) -> Result<(), Failure> {
        self.lexer.advance()?;
        self.skip_delay()?;
        loop {
            let target = expression(&mut self.lexer, &mut self.body)?;
            self.lexer.expect(b'=')?;
            let source = expression(&mut self.lexer, &mut self.body)?;
            self.body.assignments.push(Assignment { target, source });
            if !self.lexer.eat(b',')? {
                return self.lexer.expect(b';');
            }
        }
    }

    /// Reads `TYPE #(...) a (...), b [3:0] (...);`.
    fn instances(&mut self) -> Result<(), Failure> {
        let source = self.lexer.attribute("src").and_then(|attribute| self.source_lines.read(attribute));
        let kind = self.symbols.intern(self.lexer.name()?);
        self.skip_delay()?;
        loop {
            let line = self.lexer.line;
            let name = self.lexer.text;
            if self.lexer.kind != Kind::End && !self.body.instance_names.insert(name) {
                return Err(self
                    .lexer
                    .invalid(format_args!("a second instance is called `{name}`; rename it")));
            }
            self.lexer.name()?;
            let array = range(&mut self.lexer)?;
            let connections = self.connections()?;
            let instance = |name: Arc<str>, element: Element| Instance {
                name,
                kind,
                connections: connections.clone(),
                line,
                source: source.clone(),
                sets_parameters: false,
                element,
            };
            match array {
                None => self.body.module.instances.push(instance(name.into(), Element::SINGLE)),
                Some(indices) => {
                    self.body
                        .budget
                        .spend(indices.width() * (name.len() + connections.len()) as u64, &self.lexer)?;
                    let count = indices.width() as u32;
                    self.body.module.instances.extend((0..count).map(|position| {
                        let name = format!("{name}[{}]", indices.at(position.into()));
                        instance(name.into(), Element { position, count })
                    }));
                }
            }
            if !self.lexer.eat(b',')? {
                return self.lexer.expect(b';');
            }
        }
    }

    /// Reads the connections of one instance, and returns their part of the module's.
    fn connections(&mut self) -> Result<std::ops::Range<u32>, Failure> {
        let first = self.body.module.connections.len() as u32;
        self.lexer.expect(b'(')?;
        loop {
            let connection = self.connection()?;
            self.body.module.connections.push(connection);
            if !self.lexer.eat(b',')? {
                self.lexer.expect(b')')?;
                return Ok(first..self.body.module.connections.len() as u32);
            }
        }
    }

    /// Reads `.A(n)`, `.A()`, `n`, or nothing.
    fn connection(&mut self) -> Result<Connection, Failure> {
        let mut port = None;
        if self.lexer.eat(b'.')? {
            port = Some(self.symbols.intern(self.lexer.name()?));
            self.lexer.expect(b'(')?;
        }
        let bits = match self.lexer.kind {
            Kind::Mark(b',' | b')') => 0..0,
            _ => expression(&mut self.lexer, &mut self.body)?,
        };
        if port.is_some() {
            self.lexer.expect(b')')?;
        }
        Ok(Connection { port, bits })
    }
}
