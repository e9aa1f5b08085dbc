//! Decides one goal of the history model with clingo, and refines while its answers are spurious.

use super::bracket::{Bracket, Decision};
use super::frame::{self, Frame};
use super::unrolling::Unrolling;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Thresholds};
use crate::solve::Proof;
use crate::solve::bounds::Statistics;
use crate::solve::clingo::Answer;

/// The conflicts for one goal at first.
const CONFLICTS: u64 = 20_000;
/// What a call of the solver costs beyond its conflicts, in conflicts.
const CALL_COST: u64 = 50;
/// The spurious answers after which the rungs across a window are doubled.
const SPURIOUS_PER_DOUBLING: u64 = 50;

/// A prover for the last of some cycles that follow any state.
pub struct CycleProver<'a> {
    unrolling: Unrolling<'a>,
    spurious: u64,
}

impl<'a> CycleProver<'a> {
    pub fn new(machine: &'a Machine) -> Result<Self> {
        Ok(CycleProver { unrolling: Unrolling::new(machine)?, spurious: 0 })
    }

    /// The cycles before the checked one.
    pub fn depth(&self) -> usize {
        self.unrolling.depth()
    }

    pub fn deepen_to(&mut self, depth: usize) {
        for _ in self.depth()..depth {
            self.unrolling.deepen();
        }
    }

    /// Looks only at runs in which a source has a value, `age` cycles before the checked one.
    pub fn pin(&mut self, age: usize, position: usize, value: bool) {
        self.unrolling.pinned[age].insert(position, value);
    }

    /// Asks about one goal, and refines while the answers are spurious and the budget lasts.
    pub fn decide(&mut self, goal: Time, bracket: &mut Bracket) -> Result<Decision> {
        let mut budget = CONFLICTS * bracket.patience();
        while budget > 0 && !bracket.is_halted() {
            self.unrolling.open(goal, Frame::FIRST_RUNGS << (self.spurious / SPURIOUS_PER_DOUBLING).min(32));
            let before = self.unrolling.clauses.program.conflicts;
            let answer = self.unrolling.ask(goal, budget, &bracket.stop())?;
            let conflicts = self.unrolling.clauses.program.conflicts - before;
            bracket.count(Statistics { queries: 1, conflicts, refinements: 0 });
            budget = budget.saturating_sub(conflicts + CALL_COST);
            let claim = match answer {
                Answer::Found(claim) => claim,
                Answer::Impossible(refutation) => {
                    let proof = Proof::refuted_above(goal - Time::TICK, refutation);
                    return Ok(self.logged(goal, Decision::Safe(proof)));
                }
                Answer::Unknown => break,
            };
            let run = self.unrolling.machine.run(&claim.vectors, goal);
            if run.fails() {
                return Ok(self.logged(goal, Decision::Fails(run)));
            }
            self.unrolling.refute(&claim, &run);
            self.spurious += 1;
            bracket.count(Statistics { refinements: 1, ..Statistics::default() });
        }
        Ok(self.logged(goal, Decision::Unknown))
    }

    fn logged(&self, goal: Time, decision: Decision) -> Decision {
        let clauses = &self.unrolling.clauses;
        log::debug!(
            "{} cycles back, {goal} {}, after {} spurious answers and {} conflicts on {} atoms",
            self.depth(),
            decision.name(),
            self.spurious,
            clauses.program.conflicts,
            clauses.atoms()
        );
        decision
    }

    /// Those of the checked cycle.
    pub fn last_thresholds(&self) -> Thresholds {
        frame::thresholds(&self.unrolling.frames[..1])
    }

    /// Those of all the cycles together.
    pub fn thresholds(&self) -> Thresholds {
        frame::thresholds(&self.unrolling.frames)
    }
}
