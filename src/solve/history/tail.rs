//! Bounded model checking of the last cycles of a trace from reset, with clingo.
//!
//! ABC starts afresh at each goal and each refinement. Once it has shown how long a trace must be, one
//! incremental solver finds the slowest trace of that length, and the thresholds that rule out the
//! spurious ones, far sooner. Nothing is proved here.

use super::bracket::{Bracket, Decision};
use super::cycles::CycleProver;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::Vector;
use crate::circuit::machine::{Machine, Run, Thresholds};

/// The most cycles that are searched again.
const LONGEST: usize = 24;

/// The traces that differ from a given one only in their last cycles.
pub struct Tail<'a> {
    machine: &'a Machine,
    /// The cycles that stay as they are.
    head: Vec<Vector>,
    prover: CycleProver<'a>,
}

impl<'a> Tail<'a> {
    /// `trace` is a run from reset. Its resets stay as they are, and so does the state after its head.
    pub fn of(machine: &'a Machine, trace: &[Vector]) -> Result<Self> {
        let (head, tail) = trace.split_at(trace.len().saturating_sub(LONGEST));
        let mut prover = CycleProver::new(machine)?;
        prover.deepen_to(tail.len() - 1);
        for (age, vector) in tail.iter().rev().enumerate() {
            let is_first = age + 1 == tail.len() && !head.is_empty();
            let registers = machine.registers.iter().filter(|_| is_first).map(|register| register.source);
            for source in machine.resets.iter().map(|reset| reset.source).chain(registers) {
                let position = machine.position(source);
                prover.pin(age, position, vector[position]);
            }
        }
        for (position, value) in machine.initial_values().filter(|_| head.is_empty()) { prover.pin(tail.len() - 1, position, value); }
Ok(Tail { machine, head: head.to_vec(), prover })
    }

    /// A whole run that is `goal` late, if one is found.
    pub fn reach(&mut self, goal: Time, bracket: &mut Bracket) -> Result<Option<Run>> {
        let Decision::Fails(run) = self.prover.decide(goal, bracket)? else { return Ok(None) };
        Ok(Some(self.machine.run(&self.whole(&run), goal)).filter(Run::fails))
    }

    /// The choices for the slowest whole run that is found above the bracket's lower bound.
    pub fn climb(&mut self, bracket: &mut Bracket) -> Result<Option<Vec<Vector>>> {
        let mut own = bracket.what_is_open();
        while let Some(goal) = own.next_goal() {
            match self.prover.decide(goal, &mut own)? {
                Decision::Safe(proof) => own.prove(proof)?,
                Decision::Fails(run) => own.reach(&run.vectors())?,
                Decision::Unknown => break,
            }
        }
        let found = own.finding();
        bracket.count(found.statistics);
        Ok(found.run.map(|run| self.whole(&run)))
    }

    fn whole(&self, tail: &Run) -> Vec<Vector> {
        [self.head.clone(), tail.vectors()].concat()
    }

    /// Those of the last cycle.
    pub fn thresholds(&self) -> Thresholds {
        self.prover.last_thresholds()
    }
}
