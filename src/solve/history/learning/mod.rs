//! Learns an invariant from simulation, and proves it by induction with clingo.
//!
//! It must hold once the resets have been held for a while from any state, and no cycle may leave it, whatever the inputs
//! and the resets do. Each state that breaks a guess is one more observation, which weakens the next guess.

mod groups;
mod observations;

use super::Past;
use super::invariant::encode;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit, Node};
use crate::circuit::machine::Machine;
use crate::solve::clauses::Clauses;
use crate::solve::clingo::Answer;

pub use observations::Observations;

/// The first cycle that the history of a check after the release can reach. `None` if the resets have not acted by then.
pub fn first_observed(past: Past) -> Option<usize> {
    Some(past.reset()?.saturating_sub(past.cycles())).filter(|&cycle| cycle > 0)
}

/// What holds from the [`first_observed`] cycle on. Only [`learn`] makes one.
pub struct Invariant {
    observations: Observations,
    /// No register that it needs can be this late.
    goal: Time,
    first: usize,
}

/// The states that an induction is about, by the sources' positions.
struct Induction {
    base: Vec<Bit>,
    before: Vec<Bit>,
    after: Vec<Bit>,
    /// Whether the machine's conditions hold in the cycle `before`.
    counts: Bit,
}

/// The strongest guess from the observations that is proved, for any goal from `goal` on. `None` at the limit.
pub fn learn(
    machine: &Machine,
    mut observations: Observations,
    past: Past,
    goal: Time,
    stop: &Stop,
) -> Result<Option<Invariant>> {
    let Some(first) = first_observed(past) else { return Ok(None) };
    let machine = machine.without_failing(goal);
    observations.keep_only(&machine);
    let mut aig = Aig::default();
    let induction = Induction::new(&machine, first, &mut aig);
    for of_base in [true, false] {
        loop {
            aig.bad = induction.flaws(&observations, &mut aig)[usize::from(!of_base)];
            let inputs = match satisfy(&aig.pruned(), stop)? {
                Answer::Impossible(_) => break,
                Answer::Unknown => return Ok(None),
                Answer::Found(inputs) => inputs,
            };
            let state = if of_base { &induction.base } else { &induction.after };
            aig.simulate(&[inputs], |values| {
                observations.weaken(&Vec::from_iter(state.iter().map(|bit| bit.of(values))))
            });
        }
    }
    // The guess has changed since its base was shown.
    let invariant = Invariant { observations, goal, first };
    let mut aig = Aig::default();
    aig.bad = invariant.flaw(&machine, &mut aig);
    Ok(matches!(satisfy(&aig.pruned(), stop)?, Answer::Impossible(_)).then_some(invariant))
}

/// The inputs under which a graph without latches is bad.
fn satisfy(aig: &Aig, stop: &Stop) -> Result<Answer<Vec<bool>>> {
    let mut clauses = Clauses::new(&[])?;
    let atoms = encode(aig, &mut clauses);
    clauses.add([aig.bad.of(&atoms)]);
    let inputs = aig.nodes.iter().zip(&atoms).filter(|(node, _)| matches!(node, Node::Input(_)));
    clauses.solve(&[], &Vec::from_iter(inputs.map(|(_, &atom)| atom)), u64::MAX, stop)
}

impl Induction {
    fn new(machine: &Machine, first: usize, aig: &mut Aig) -> Induction {
        let mut base = vector(machine, None, true, aig);
        for cycle in 1..=first {
            let values = machine.circuit.values(aig, &base);
            base = vector(machine, Some(&values), cycle < first, aig);
        }
        let before = vector(machine, None, false, aig);
        let values = machine.circuit.values(aig, &before);
        let counts = aig.all(machine.conditions.all().map(|it| values[it]));
        Induction { base, before, after: vector(machine, Some(&values), false, aig), counts }
    }

    /// Whether a guess fails in the base, and whether it does in a step.
    fn flaws(&self, guess: &Observations, aig: &mut Aig) -> [Bit; 2] {
        let [base, before, after] =
            [&self.base, &self.before, &self.after].map(|state| guess.cover(state, aig));
        [!base, aig.all([self.counts, before, !after])]
    }
}

/// The sources of a cycle, after one with these `values` if there is one. The resets are free unless they are `held`.
fn vector(machine: &Machine, values: Option<&[Bit]>, held: bool, aig: &mut Aig) -> Vec<Bit> {
    let mut vector = Vec::from_iter((0..machine.circuit.sources).map(|_| aig.input()));
    for reset in machine.resets.iter().filter(|_| held) {
        vector[machine.position(reset.source)] = Bit::TRUE.being(reset.level);
    }
    for register in &machine.registers {
        let own = machine.position(register.source);
        let loaded = values.map_or(vector[own], |values| values[usize::from(register.next)]);
        let is_held = aig.any(
            register.held_by.iter().map(|reset| vector[machine.position(reset.source)].being(reset.level)),
        );
        vector[own] = aig.select(is_held, Bit::TRUE.being(register.held_value), loaded);
    }
    vector
}

impl Invariant {
    /// A bit that can be 1 only if the induction does not hold.
    pub fn flaw(&self, machine: &Machine, aig: &mut Aig) -> Bit {
        let flaws = Induction::new(&machine.without_failing(self.goal), self.first, aig)
            .flaws(&self.observations, aig);
        aig.any(flaws)
    }

    /// How much it says. Zero if it is always true.
    pub fn strength(&self) -> usize {
        self.observations.strength()
    }

    /// The machine with only the runs that keep it in every cycle. It must say something.
    pub fn applied_to(&self, machine: &Machine) -> Machine {
        let mut machine = Machine { plain_values: None, ..machine.clone() };
        let mut aig = Aig::default();
        let state = Vec::from_iter((0..machine.circuit.sources).map(|_| aig.input()));
        let holds = self.observations.cover(&state, &mut aig);
        let sources = Vec::from_iter(
            machine.circuit.signals().filter(|&it| machine.circuit.gates[it].op.position().is_some()),
        );
        let holds = aig.add_to(&mut machine.circuit, &sources, holds);
        machine.conditions.chosen.push(holds);
        machine
    }
}
