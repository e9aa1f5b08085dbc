//! Instances of cells and modules, and their connections.

use std::ops::Range;

use super::Parser;
use crate::design::rtl::SourceLine;
use crate::formats::modules::{Connection, Element, Indices, Instance, Symbol};
use crate::formats::verilog::Failure;
use crate::formats::verilog::expressions::{expression, range};
use crate::formats::verilog::lexer::Kind;

impl Parser<'_, '_> {
    /// Reads `TYPE #(...) a (...), b [3:0] (...);`.
    pub(super) fn instances(&mut self) -> Result<(), Failure> {
        let source = self.lexer.attribute("src").and_then(|attribute| self.source_lines.read(attribute));
        let kind = self.symbols.intern(self.lexer.name()?);
        self.skip_delay()?;
        loop {
            self.instance(kind, source.clone())?;
            if !self.lexer.eat(b',')? {
                return self.lexer.expect(b';');
            }
        }
    }

    fn instance(&mut self, kind: Symbol, source: Option<SourceLine>) -> Result<(), Failure> {
        let line = self.lexer.line;
        let name = self.lexer.name()?;
        if !self.body.instance_names.insert(name) {
            return Err(self.lexer.invalid(format_args!("a second instance is called `{name}`; rename it")));
        }
        let array = range(&mut self.lexer)?;
        let connections = self.connections()?;
        let element = Element::SINGLE;
        let instance =
            Instance { name: name.into(), kind, connections, line, source, sets_parameters: false, element };
        match array {
            Some(indices) => self.add_array(&instance, indices)?,
            None => self.body.module.instances.push(instance),
        }
        Ok(())
    }

    /// Adds the instances `name[3]` to `name[0]` that `name [3:0]` stands for.
    fn add_array(&mut self, array: &Instance, indices: Indices) -> Result<(), Failure> {
        let each = array.name.len() + array.connections.len();
        self.body.budget.spend(indices.width() * each as u64, &self.lexer)?;
        let count = indices.width() as u32;
        self.body.module.instances.extend((0..count).map(|position| Instance {
            name: format!("{}[{}]", array.name, indices.at(position.into())).into(),
            element: Element { position, count },
            ..array.clone()
        }));
        Ok(())
    }

    /// Reads the connections of one instance, and returns their part of the module's.
    fn connections(&mut self) -> Result<Range<u32>, Failure> {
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
    pub(super) fn connection(&mut self) -> Result<Connection, Failure> {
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
