//! The search for the shortest safe period in the history and reset models.
//!
//! [`bound_history`] and [`bound_reset`] are the algorithm of `docs/history.md`. Both gallop down from
//! the best bound known, and decide each goal by counterexample-guided abstraction refinement. Every
//! lower bound is a run that [`Machine::run`] has evaluated.

mod abc;
mod bracket;
mod cycles;
mod explain;
mod frame;
mod invariant;
mod reset;
mod supervise;
mod tail;
#[cfg(test)]
mod tests;
mod unrolling;

use bracket::{Bracket, Decision};
pub use bracket::{Finding, Question};
use cycles::CycleProver;
pub use explain::{Need, impossible_needs};
use reset::ResetProver;
use supervise::supervise;

use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::{Machine, Obligation, Run};

/// Bounds the lateness `cycles` cycles after any state. Each depth bounds the next, so it looks one
/// cycle further back only when a goal fails, or is too hard, at the depth that it has.
pub fn bound_history(question: Question, cycles: usize) -> Result<Finding> {
    supervise(question, move |bracket| {
        let mut prover = CycleProver::new(bracket.machine())?;
        prover.deepen_to(cycles.min(1));
        while let Some(goal) = bracket.next_goal() {
            match prover.decide(goal, bracket)? {
                Decision::Safe => bracket.prove(goal)?,
                _ if prover.depth() < cycles => prover.deepen_to(prover.depth() + 1),
                Decision::Fails(run) => bracket.reach(&run.vectors())?,
                Decision::Unknown => bracket.back_off(goal),
            }
        }
        Ok(())
    })
}

/// Bounds the lateness in every cycle after a reset of `length` cycles. `hint` is a trace from reset
/// that was late for other checks.
pub fn bound_reset(question: Question, length: usize, hint: Option<&Run>) -> Result<Finding> {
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
                Decision::Safe => bracket.prove(goal)?,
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
        abc::Claim::Invariant(cubes) => invariant::proves(&aig, &cubes, stop)? == Some(true),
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
