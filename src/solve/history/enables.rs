//! When can a register change? The answers explain a multicycle path; no proof rests on them.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::invariant::encode;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::circuit::Signal;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::{Asserted, Machine};
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::clingo::Answer;

/// The random cycles, and the most values in all of them.
const SAMPLES: usize = 512;
const SAMPLED_VALUES: usize = 40_000_000;
const CONFLICTS: u64 = 2000;

/// One cycle of a machine, from any state.
pub struct Changes<'a> {
    machine: &'a Machine,
    values: Vec<Bit>,
    /// For each register, whether its next value differs from its own.
    changes: Vec<Bit>,
    /// The value of each variable in some random cycles.
    samples: Vec<Vec<bool>>,
    clauses: Clauses,
    atoms: Vec<Literal>,
}

/// Something that happens in some cycles.
pub struct Event {
    causes: Vec<Bit>,
    counts: Bit,
    /// The random cycles in which it does.
    samples: Vec<usize>,
}

impl<'a> Changes<'a> {
    pub fn of(machine: &'a Machine) -> Result<Self> {
        let mut aig = Aig::default();
        let mut vector: Vec<Bit> = (0..machine.circuit.sources).map(|_| aig.input()).collect();
        // An asynchronous reset is no load.
        let held = machine.registers.iter().flat_map(|register| &register.held_by);
        for &Asserted { source, level } in machine.resets.iter().chain(held) {
            vector[machine.position(source)] = Bit::FALSE.being(level);
        }
        let values = machine.circuit.values(&mut aig, &vector);
        let changes =
            machine.registers.iter().map(|it| aig.xor(values[it.source], values[it.next])).collect();
        let mut rng = Rng::with_seed(0);
        // Few ones, so that one-hot states come up too.
        let mut inputs =
            |sample: usize| Vec::from_iter((0..aig.inputs).map(|_| rng.usize(..2 + sample % 4) == 0));
        let mut samples = Vec::new();
        aig.simulate(
            &Vec::from_iter((0..SAMPLES.min(SAMPLED_VALUES / aig.nodes.len())).map(&mut inputs)),
            |values| samples.push(values.to_vec()),
        );
        let mut clauses = Clauses::new(&[])?;
        let atoms = encode(&aig, &mut clauses);
        Ok(Changes { machine, values, changes, samples, clauses, atoms })
    }

    /// That any of some registers is about to change, or any of some gates is 1. Cycles in which `excused` is asserted
    /// do not count. `None` if a source is no tracked register's.
    pub fn event(&self, signals: &[Signal], excused: Option<Asserted>) -> Option<Event> {
        let bit = |&signal: &Signal| match self.machine.circuit.gates[signal].op.position() {
            Some(_) => Some(self.changes[self.machine.registers.iter().position(|it| it.source == signal)?]),
            None => Some(self.values[signal]),
        };
        let causes: Vec<Bit> = signals.iter().map(bit).collect::<Option<_>>()?;
        let counts = excused.map_or(Bit::TRUE, |it| self.values[it.source].being(!it.level));
        let happens =
            |&at: &usize| counts.of(&self.samples[at]) && causes.iter().any(|bit| bit.of(&self.samples[at]));
        Some(Event { samples: (0..self.samples.len()).filter(happens).collect(), causes, counts })
    }

    /// Some of the values that a `word`, from its lowest bit, has at an event.
    pub fn seen(&self, event: &Event, word: &[Signal]) -> BTreeSet<u64> {
        event
            .samples
            .iter()
            .map(|&at| number(word.iter().map(|&bit| self.values[bit].of(&self.samples[at]))))
            .collect()
    }

    /// All of those values. `None` if there are more than `most`, or if that is hard to tell.
    pub fn all(
        &mut self,
        event: &Event,
        word: &[Signal],
        most: usize,
        stop: &Stop,
    ) -> Result<Option<BTreeSet<u64>>> {
        let mut found = self.seen(event, word);
        let word: Vec<Literal> = word.iter().map(|&bit| self.values[bit].of(&self.atoms)).collect();
        let asked = self.clauses.atom();
        self.clauses.add(event.causes.iter().map(|bit| bit.of(&self.atoms)).chain([!asked]));
        let assumed = [event.counts.of(&self.atoms), asked];
        let mut new = Vec::from_iter(found.iter().copied());
        while found.len() <= most {
            for value in new.drain(..) {
                self.clauses.add(
                    word.iter().zip(0..).map(|(bit, at)| bit.being(value >> at & 1 == 0)).chain([!asked]),
                );
            }
            match self.clauses.solve(&assumed, &word, CONFLICTS, stop)? {
                Answer::Found(bits) => new.push(number(bits.into_iter())),
                Answer::Impossible(_) => return Ok(Some(found)),
                Answer::Unknown => break,
            }
            found.extend(&new);
        }
        Ok(None)
    }
}

fn number(bits: impl Iterator<Item = bool>) -> u64 {
    bits.zip(0..).map(|(bit, at)| u64::from(bit) << at).sum()
}
