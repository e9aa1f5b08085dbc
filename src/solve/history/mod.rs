//! The search for the shortest safe period in the history and reset models.
//!
//! [`bound`] is the algorithm of `docs/history.md`. In both models it gallops down from
//! the best bound known, and decides each goal by counterexample-guided abstraction refinement. Every
//! lower bound is a run that [`Machine::run`] has evaluated.

mod abc;
mod any_delays;
mod bracket;
mod cycles;
mod enables;
mod explain;
mod frame;
mod invariant;
mod reset;
mod supervise;
mod tail;
#[cfg(test)]
mod tests;
mod unrolling;

use super::Answer;
use bracket::{Bracket, Decision};
pub use bracket::{Finding, Question};
use cycles::CycleProver;
pub use enables::{Changes, Event};
pub use explain::{Need, impossible_needs};
use reset::ResetProver;
use supervise::supervise;

use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::{Machine, Obligation, Run};

/// What is known of the cycles before the one that is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Past {
    /// There are this many, and they follow any state.
    Cycles(usize),
    /// They follow a reset that is held for this many.
    Reset(usize),
}

impl Past {
    /// The cycles for which the resets are held, if they are.
    pub fn reset(self) -> Option<usize> {
        if let Past::Reset(length) = self { Some(length) } else { None }
    }
}

/// Bounds the lateness of a machine's checks. `hint` is a trace from reset that was late for other checks.
pub fn bound(question: Question, past: Past, hint: Option<&Run>) -> Result<Finding> {
    match past {
        Past::Cycles(cycles) => match any_delays::Instance::of(question.machine, cycles) {
            Some(instance) => instance.decide(question),
            None => bound_history(question, cycles),
        },
        Past::Reset(length) => bound_reset(question, length, hint),
    }
}

/// Bounds the lateness `cycles` cycles after any state. Each depth bounds the next, so it looks one
/// cycle further back only when a goal fails, or is too hard, at the depth that it has.
fn bound_history(question: Question, cycles: usize) -> Result<Finding> {
    supervise(question, move |bracket| {
        let mut prover = CycleProver::new(bracket.machine())?;
        prover.deepen_to(cycles.min(1));
        while let Some(goal) = bracket.next_goal() {
            match prover.decide(goal, bracket)? {
                Decision::Safe(proof) => bracket.prove(proof)?,
                _ if prover.depth() < cycles => prover.deepen_to(prover.depth() + 1),
                Decision::Fails(run) => bracket.reach(&run.vectors())?,
                Decision::Unknown => bracket.back_off(goal),
            }
        }
        Ok(())
    })
}

/// Bounds the lateness in every cycle after a reset of `length` cycles.
fn bound_reset(question: Question, length: usize, hint: Option<&Run>) -> Result<Finding> {
    let hint = hint.map(Run::vectors);
    supervise(question, move |bracket| {
        let mut prover = ResetProver::new(bracket.machine(), length)?;
        if let Some(hint) = hint {
            prover.climb(&hint, bracket)?;
        } else if let Some(goal) = bracket.next_goal().filter(|_| bracket.wants_figure()) {
            prover.climb(&prover.simulate(goal), bracket)?;
        }
        while let Some(goal) = bracket.next_goal() {
            match prover.decide(goal, bracket)? {
                Decision::Safe(proof) => bracket.prove(proof)?,
                Decision::Fails(run) => prover.climb(&run.vectors(), bracket)?,
                Decision::Unknown => bracket.back_off(goal),
            }
        }
        Ok(())
    })
}

/// Whether ABC gives a proof that holds, for two latches that always load one value and so never differ.
pub fn abc_proves_a_truth(memory: u64, stop: &Stop) -> Result<bool> {
    let mut aig = Aig::default();
    let input = aig.input();
    let [first, second] = [aig.latch(), aig.latch()];
    aig.connect(first, input);
    aig.connect(second, input);
    aig.bad = aig.and(first, !second);
    Ok(match abc::check(&aig, abc::Engine::Pdr, abc::Limits { seconds: 10, memory }, stop)? {
        abc::Claim::Invariant(cubes) => {
            matches!(invariant::find_flaw(&aig, &cubes, stop)?, Answer::Impossible(_))
        }
        _ => false,
    })
}

/// A property that was added to a graph.
pub struct Property {
    pub bad: Bit,
    /// Whether its thresholds are fine enough to decide it as the model does.
    pub is_refined: bool,
}

/// Adds the property that no check is later than the question's floor. It is stated in the first
/// model that shows it: with ever more cycles of history, and then after a reset of some length.
pub fn state_property(
    question: Question,
    cycles: usize,
    reset: Option<usize>,
    aig: &mut Aig,
) -> Result<Property> {
    let machine: &Machine = question.machine;
    let goal = question.floor + Time::TICK;
    let mut bracket = Bracket::new(question);
    let mut prover = CycleProver::new(machine)?;
    let mut decision = bracket.insist(|bracket| prover.decide(goal, bracket))?;
    while matches!(decision, Decision::Fails(_)) && prover.depth() < cycles {
        prover.deepen_to(prover.depth() + 1);
        decision = bracket.insist(|bracket| prover.decide(goal, bracket))?;
    }
    let bad = match (&decision, reset) {
        (Decision::Fails(_), Some(length)) => {
            let mut prover = ResetProver::new(machine, length)?;
            decision = bracket.insist(|bracket| prover.decide(goal, bracket))?;
            Obligation::new(machine, &prover.thresholds(), goal).after_reset(aig, length).bad
        }
        _ => Obligation::new(machine, &prover.thresholds(), goal).after_any_state(aig, prover.depth()),
    };
    Ok(Property { bad, is_refined: !matches!(decision, Decision::Unknown) })
}
