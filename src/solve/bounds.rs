//! The two bounds of a branch and bound, which all threads of a search share.

use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};

use super::Proof;
use super::problem::Problem;
use crate::base::bounds::Bounds;
use crate::base::error::Result;
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::circuit::{Witness, evaluate};

/// The work that the solver has done.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub queries: u64,
    pub conflicts: u64,
    /// Answers that evaluation refuted, and that led to finer thresholds.
    pub refinements: u64,
}

impl std::ops::AddAssign for Statistics {
    fn add_assign(&mut self, other: Statistics) {
        self.queries += other.queries;
        self.conflicts += other.conflicts;
        self.refinements += other.refinements;
    }
}

/// What a search has found.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The best vectors, and what they reach.
    pub witness: Witness,
    pub reached: Time,
    /// Its bound is not below the problem's floor, unless the caps are.
    pub proof: Proof,
    pub halt: Option<Halt>,
    pub statistics: Statistics,
}

impl Outcome {
    pub fn bounds(&self) -> Bounds {
        Bounds { lower: self.reached, upper: self.proof.upper() }
    }
}

/// The latenesses that are still undecided.
#[derive(Clone, Copy)]
pub struct Gap {
    /// Only a lateness above this is of interest.
    pub beaten: Time,
    pub upper: Time,
}

/// A problem, with its best witness and its proved bound so far.
pub struct SharedBounds {
    pub problem: Problem,
    pub stop: Stop,
    /// The search ends when the bounds are this close.
    tolerance: Time,
    outcome: Mutex<Outcome>,
    done: mpsc::Sender<Result<()>>,
}

impl SharedBounds {
    /// Starts from the problem's hint and caps. `done` is told when the search is over.
    pub fn new(problem: Problem, tolerance: Time, done: mpsc::Sender<Result<()>>) -> SharedBounds {
        let sources = problem.circuit.sources;
        let all_fall = || Witness { first: vec![true; sources], second: vec![false; sources] };
        let witness = problem.hint.clone().unwrap_or_else(all_fall);
        let outcome = Outcome {
            reached: evaluate::lateness(&problem.circuit, problem.model, &witness),
            witness,
            proof: Proof::of_caps(&problem.circuit),
            halt: None,
            statistics: Statistics::default(),
        };
        SharedBounds { problem, stop: Stop::default(), tolerance, outcome: Mutex::new(outcome), done }
    }

    fn lock(&self) -> MutexGuard<'_, Outcome> {
        self.outcome.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn outcome(&self) -> Outcome {
        self.lock().clone()
    }

    /// `None` once the search should end.
    pub fn gap(&self) -> Option<Gap> {
        let outcome = self.lock();
        let beaten = outcome.reached.max(self.problem.floor) + self.tolerance;
        let is_decided = self.problem.is_decision && outcome.reached > self.problem.floor;
        let upper = outcome.proof.upper();
        (upper > beaten && !is_decided && !self.stop.is_set()).then_some(Gap { beaten, upper })
    }

    /// The best vectors so far.
    pub fn witness(&self) -> Witness {
        self.lock().witness.clone()
    }

    /// What the best vectors reach.
    pub fn reached(&self) -> Time {
        self.lock().reached
    }

    /// Evaluates vectors, keeps them if they are the best so far, and returns what they reach.
    pub fn offer(&self, witness: &Witness) -> Result<Time> {
        let reached = evaluate::lateness(&self.problem.circuit, self.problem.model, witness);
        self.update(|outcome| {
            if reached > outcome.reached {
                outcome.witness = witness.clone();
                outcome.reached = reached;
            }
        })?;
        Ok(reached)
    }

    pub fn prove(&self, proof: Proof) -> Result<()> {
        self.update(|outcome| outcome.proof.tighten(proof))
    }

    pub fn count(&self, statistics: Statistics) {
        self.lock().statistics += statistics;
    }

    fn update(&self, change: impl FnOnce(&mut Outcome)) -> Result<()> {
        let mut outcome = self.lock();
        change(&mut outcome);
        outcome.bounds().check()
    }

    /// Ends the search, without a wait for any thread to free its memory. A thread counts its work
    /// first, so that a search on one thread always reports the same.
    pub fn finish(&self, result: Result<()>) {
        _ = self.done.send(result);
    }
}
