//! Bounded model checking of the last cycles of a trace from reset, with clingo.
//!
//! ABC starts afresh at each goal and each refinement. Once it has shown how long a trace must be, one
//! incremental solver finds the slowest trace of that length, and the thresholds that rule out the
//! spurious ones, far sooner. Nothing is proved here.

use super::bracket::{Bracket, Decision};
use super::cycles::CycleProver;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::machine::Choices;
use crate::circuit::machine::{Machine, Run, Thresholds};

/// The most cycles that are searched again.
const LONGEST: usize = 24;

/// The traces that differ from a given one only in their last cycles.
pub struct Tail<'a> {
    machine: &'a Machine,
    /// The cycles that stay as they are.
    head: Choices,
    prover: CycleProver<'a>,
}

impl<'a> Tail<'a> {
    /// `trace` is a run from reset. Its resets stay as they are, and so does the state after its head.
    pub fn of(machine: &'a Machine, trace: &Choices) -> Result<Self> {
        let (head, tail) = trace.vectors.split_at(trace.vectors.len().saturating_sub(LONGEST));
        let is_whole = head.is_empty() && trace.lead.is_none();
        let mut prover = CycleProver::new(machine)?;
        prover.deepen_to(tail.len() - 1);
        for (age, vector) in tail.iter().rev().enumerate() {
            let is_first = age + 1 == tail.len() && !is_whole;
            let registers = machine.registers.iter().filter(|_| is_first).map(|register| register.source);
            for source in machine.resets.iter().map(|reset| reset.source).chain(registers) {
                let position = machine.position(source);
                prover.pin(age, position, vector[position]);
            }
        }
        for (position, value) in machine.initial_values().filter(|_| is_whole) {
            prover.pin(tail.len() - 1, position, value);
        }
        Ok(Tail { machine, head: Choices { lead: trace.lead.clone(), vectors: head.to_vec() }, prover })
    }

    /// A whole run that is `goal` late, if one is found.
    pub fn reach(&mut self, goal: Time, bracket: &mut Bracket) -> Result<Option<Run>> {
        let Decision::Fails(run) = self.prover.decide(goal, bracket)? else { return Ok(None) };
        Ok(Some(self.machine.replay(&self.whole(&run), goal)).filter(Run::fails))
    }

    /// The choices for the slowest whole run that is found above the bracket's lower bound.
    pub fn climb(&mut self, bracket: &mut Bracket) -> Result<Option<Choices>> {
        let mut own = bracket.relaxed(bracket.machine());
        while let Some(goal) = own.next_goal() {
            match self.prover.decide(goal, &mut own)? {
                Decision::Safe(proof) => own.prove(proof)?,
                Decision::Fails(run) => own.reach(&run.choices())?,
                Decision::Unknown => break,
            }
        }
        let found = own.finding();
        bracket.count(found.statistics);
        Ok(found.run.map(|run| self.whole(&run)))
    }

    fn whole(&self, tail: &Run) -> Choices {
        Choices {
            lead: self.head.lead.clone(),
            vectors: [self.head.vectors.clone(), tail.vectors()].concat(),
        }
    }

    /// Those of the last cycle.
    pub fn thresholds(&self) -> Thresholds {
        self.prover.last_thresholds()
    }
}
