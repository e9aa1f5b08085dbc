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
mod learning;
mod reset;
mod schedule;
mod simulation;
mod supervise;
mod tail;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_from_reset;
mod unrolling;

use super::Answer;
use crate::base::bounds::Bounds;
use bracket::{Bracket, Decision};
pub use bracket::{Finding, Question};
use cycles::CycleProver;
pub use enables::{Changes, Event};
pub use explain::{Need, impossible_needs};
use schedule::{FromReset, Strengthened};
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
    /// They follow a reset that is held for `length` cycles. A proof by history may look back on `cycles` of them.
    Reset { length: usize, cycles: usize },
}

impl Past {
    /// The cycles for which the resets are held, if they are.
    pub fn reset(self) -> Option<usize> {
        if let Past::Reset { length, .. } = self { Some(length) } else { None }
    }

    fn cycles(self) -> usize {
        let (Past::Cycles(cycles) | Past::Reset { cycles, .. }) = self;
        cycles
    }
}

/// Bounds the lateness of a machine's checks. `hint` is a trace from reset that was late for other checks.
pub fn bound(question: Question, past: Past, hint: Option<&Run>) -> Result<Finding> {
    bound_watched(question, past, hint, &mut |_| {})
}

/// The same, and `watch` is told the bounds some times a second.
pub fn bound_watched(
    question: Question,
    past: Past,
    hint: Option<&Run>,
    watch: &mut dyn FnMut(Bounds),
) -> Result<Finding> {
    let hint = hint.cloned();
    match past {
        Past::Cycles(cycles) => match any_delays::Instance::of(question.machine, cycles) {
            Some(instance) => instance.decide(question),
            None => supervise(question, watch, move |bracket| schedule::from_any_state(bracket, cycles)),
        },
        Past::Reset { .. } => supervise(question, watch, move |bracket| {
            let strengthened = Strengthened::default();
            // The search's bracket lives no longer than its machines.
            let mut own = bracket.clone();
            FromReset::new(own.machine(), past, &strengthened)?.search(&mut own, hint.as_ref())?;
            bracket.conclude(own.finding());
            Ok(())
        }),
    }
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
    if let (Decision::Fails(_), Some(length)) = (&decision, reset) {
        let strengthened = Strengthened::default();
        let mut bracket = Bracket::new(question);
        let mut search =
            FromReset::new(machine, Past::Reset { length, cycles }, &strengthened)?.without_listing();
        search.search(&mut bracket, None)?;
        let is_refined = bracket.upper() < goal || bracket.run().is_some();
        return Ok(Property { bad: search.property(machine, goal, aig), is_refined });
    }
    let bad = Obligation::new(machine, &prover.thresholds(), goal).after_any_state(aig, prover.depth());
    Ok(Property { bad, is_refined: !matches!(decision, Decision::Unknown) })
}
