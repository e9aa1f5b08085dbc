//! The statements of a netlist: module headers, declarations, `assign` and instances.

mod declarations;
mod instances;

use std::sync::Arc;

use super::Failure;
use super::body::{Assignment, Body, HeaderEntry};
use super::budget::Budget;
use super::expressions::expression;
use super::lexer::{Kind, Lexer};
use crate::formats::modules::{Connection, Module, SourceLines, Symbols};
use crate::formats::source::Source;
use declarations::{NetType, direction_of, is_net_type};

/// Reads the modules of one file.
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

/// Keywords that start no statement of a netlist, and could be mistaken for the type of an instance.
#[rustfmt::skip]
fn is_other_keyword(word: &str) -> bool {
    matches!(
        word,
        "always" | "begin" | "case" | "else" | "end" | "event" | "for" | "function" | "generate" | "genvar"
            | "if" | "initial" | "integer" | "module" | "real" | "task" | "time"
            | "and" | "buf" | "nand" | "nor" | "not" | "or" | "xnor" | "xor"
            | "bufif0" | "bufif1" | "notif0" | "notif1" | "pulldown" | "pullup"
            | "cmos" | "nmos" | "pmos" | "tran" | "tranif0" | "tranif1"
            | "triand" | "trior" | "trireg" | "wand" | "wor"
    )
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
}
