//! Closes in on the worst lateness of one goal, by branch and bound over batches of its checks.

use std::cmp::Reverse;
use std::time::Instant;

use super::bounds::{CheckBounds, GroupId, Place};
use super::progress::Progress;
use super::result::Bounds;
use crate::base::error::Result;
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::primitives::{Model, Output};
use crate::solve::{self, Encoding, Problem, Settings};
use crate::timing::checks::CheckId;

/// The search for one goal in one model.
pub struct Tightening<'a, 'b> {
    pub bounds: &'b mut CheckBounds<'a>,
    pub model: Model,
    pub settings: &'b Settings,
    pub deadline: Option<Instant>,
    pub progress: &'b mut Progress,
}

/// A check that may still be the goal's worst.
#[derive(Clone, Copy)]
struct Candidate {
    check: CheckId,
    place: Place,
}

/// Checks of one group that share logic, and so one solver.
struct Batch {
    group: GroupId,
    checks: Vec<CheckId>,
    outputs: Vec<Output>,
}

impl Tightening<'_, '_> {
    /// Goes from the most critical checks down. What those reach spares the rest a proof below it.
    pub fn run(&mut self, goal: &[CheckId]) -> Result<Option<Halt>> {
        let mut open = self.candidates(goal);
        let mut floor = if self.is_unaided() { Time::NEVER } else { self.bounds.of(self.model, goal).lower };
        loop {
            open.retain(|candidate| self.upper(candidate.check) > floor + self.settings.gap);
            let Some(batch) = self.take_batch(&mut open) else { return Ok(None) };
            let rest = open.first().map_or(Time::NEVER, |candidate| self.upper(candidate.check));
            let problem = self.problem(&batch, floor);
            let outcome = solve::solve(problem, self.settings, self.deadline, |lower, upper| {
                self.progress.show(self.model, Bounds { lower, upper: upper.max(rest) })
            })?;
            self.bounds.statistics += outcome.statistics;
            self.bounds.record_proof(batch.group, self.model, &batch.checks, outcome.upper);
            if outcome.reached > floor {
                self.bounds.record_witness(batch.group, outcome.witness)?;
                floor = self.bounds.of(self.model, goal).lower;
            }
            if outcome.halt.is_some() {
                return Ok(outcome.halt);
            }
        }
    }

    /// The published encodings get no help from what the floating search has found.
    fn is_unaided(&self) -> bool {
        self.model == Model::Transition && self.settings.encoding != Encoding::Windowed
    }

    fn upper(&self, check: CheckId) -> Time {
        match self.is_unaided() {
            true => self.bounds.sta.checks[check].lateness(),
            false => self.bounds.of(self.model, &[check]).upper,
        }
    }

    /// The checks that a search can improve on, from the highest upper bound down.
    fn candidates(&self, goal: &[CheckId]) -> Vec<Candidate> {
        let of_check =
            |&check: &CheckId| self.bounds.places(check).map(move |place| Candidate { check, place });
        let mut candidates: Vec<Candidate> = goal.iter().flat_map(of_check).collect();
        candidates.sort_by_key(|candidate| Reverse(self.upper(candidate.check)));
        candidates
    }

    /// Takes the first candidate out, with those near it.
    fn take_batch(&self, open: &mut Vec<Candidate>) -> Option<Batch> {
        let group = open.first()?.place.group;
        let circuit = &self.bounds.scenario(group).circuit;
        let output = |candidate: &Candidate| circuit.outputs[candidate.place.position];
        let in_group = open.iter().filter(|candidate| candidate.place.group == group);
        let near = circuit.neighbourhood(in_group.map(|candidate| output(candidate).signal));
        let (checks, outputs) = open
            .extract_if(.., |candidate| candidate.place.group == group && near[output(candidate).signal])
            .map(|candidate| {
                (candidate.check, Output { cap: self.upper(candidate.check), ..output(&candidate) })
            })
            .unzip();
        Some(Batch { group, checks, outputs })
    }

    fn problem(&self, batch: &Batch, floor: Time) -> Problem {
        let circuit = self.bounds.scenario(batch.group).circuit.cone(batch.outputs.clone());
        log::info!(
            "{}: {} checks, {} primitives",
            self.model.name(),
            batch.checks.len(),
            circuit.gates.len()
        );
        let critical = self.bounds.critical(Model::Floating, &batch.checks).filter(|_| !self.is_unaided());
        let hint = critical.and_then(|check| self.bounds.witnessed(Model::Floating, check));
        let hint = hint.filter(|hint| self.bounds.groups[batch.group].is_for(hint));
        Problem { circuit, model: self.model, floor, hint: hint.map(|hint| hint.witness.clone()) }
    }
}
