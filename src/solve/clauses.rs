//! Incremental SAT solving under assumptions, on clingo's backend.

use std::ops::Not;

use clingo::{Atom, Model, SolverLiteral};

use super::clingo::{Answer, Program};
use crate::base::error::Result;
use crate::base::stop::Stop;

/// An atom of [`Clauses`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(i32);

impl Literal {
    /// The literal that says that this one has `value`.
    pub fn being(self, value: bool) -> Literal {
        if value { self } else { !self }
    }
}

impl Not for Literal {
    type Output = Literal;
    fn not(self) -> Literal {
        Literal(-self.0)
    }
}

/// A ground program of choice rules and constraints, fed through clingo's backend.
pub struct Clauses {
    pub program: Program,
    /// The atoms that clingo has, and the number that were handed out.
    atoms: Vec<Atom>,
    count: i32,
    /// The clauses that clingo does not have yet, each closed by a 0.
    waiting: Vec<Literal>,
}

impl Clauses {
    pub fn new(options: &[&str]) -> Result<Clauses> {
        let mut program = Program::new(&[&["--eq=0", "--supp-models", "--sat-prepro=no"], options].concat())?;
        program.control()?.set_enable_enumeration_assumption(false)?;
        Ok(Clauses { program, atoms: Vec::new(), count: 0, waiting: Vec::new() })
    }

    pub fn atom(&mut self) -> Literal {
        self.count += 1;
        Literal(self.count)
    }

    pub fn atoms(&self) -> usize {
        self.count as usize
    }

    /// Requires that one of the literals holds.
    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.waiting.extend(clause);
        self.waiting.push(Literal(0));
    }

    /// Looks for an answer in which all of `assumed` hold, and gives the truth of each of `wanted`.
    pub fn solve(
        &mut self,
        assumed: &[Literal],
        wanted: &[Literal],
        conflicts: u64,
        stop: &Stop,
    ) -> Result<Answer<Vec<bool>>> {
        let atoms = &mut self.atoms;
        let mut backend = self.program.control()?.backend()?;
        for _ in atoms.len()..self.count as usize {
            let atom = backend.add_atom(None)?;
            backend.rule(true, &[atom], &[])?;
            atoms.push(atom);
        }
        let native = |literal: Literal| {
            let atom = SolverLiteral::from(atoms[literal.0.unsigned_abs() as usize - 1]);
            if literal.0 > 0 { atom } else { atom.negate() }
        };
        let mut body = Vec::new();
        for literal in self.waiting.drain(..) {
            if literal == Literal(0) {
                backend.rule(false, &[], &body)?;
                body.clear();
            } else {
                body.push(native(!literal));
            }
        }
        drop(backend);
        let read = |model: &Model| {
            Ok(Some(wanted.iter().map(|&literal| model.is_true(native(literal))).collect::<Result<_, _>>()?))
        };
        self.program.search(
            &assumed.iter().map(|&literal| native(literal)).collect::<Vec<_>>(),
            Some(conflicts),
            stop,
            read,
        )
    }
}
