//! Declarations of ports and nets.

use super::Parser;
use crate::design::cell::Direction;
use crate::formats::modules::Indices;
use crate::formats::verilog::Failure;
use crate::formats::verilog::body::{Assignment, WireId};
use crate::formats::verilog::expressions::{expression, range};

/// What a declaration says of each name in it.
#[derive(Clone, Copy, Default)]
pub struct NetType {
    direction: Option<Direction>,
    supply: Option<bool>,
    indices: Option<Indices>,
    /// Whether `= value` is a first value, and no `assign`.
    is_variable: bool,
}

pub fn direction_of(word: &str) -> Option<Direction> {
    match word {
        "input" => Some(Direction::Input),
        "output" => Some(Direction::Output),
        "inout" => Some(Direction::Inout),
        _ => None,
    }
}

pub fn is_net_type(word: &str) -> bool {
    matches!(word, "wire" | "tri" | "tri0" | "tri1" | "uwire" | "reg" | "logic" | "supply0" | "supply1")
}

impl Parser<'_, '_> {
    /// Reads the part of a declaration that comes before its names.
    pub(super) fn net_type(&mut self) -> Result<NetType, Failure> {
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

    pub(super) fn declaration(&mut self) -> Result<(), Failure> {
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
    pub(super) fn declare(&mut self, net_type: NetType) -> Result<WireId, Failure> {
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
}
