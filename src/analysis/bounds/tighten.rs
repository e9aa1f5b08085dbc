//! Closes in on the worst lateness of one goal, by branch and bound over batches of its checks.

use std::cmp::Reverse;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Instant;

use super::progress::Progress;
use super::{CheckBounds, GroupId, GroupSlot};
use crate::analysis::result::Bounds;
use crate::base::error::Result;
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::{Model, Output};
use crate::solve::{self, Encoding, Outcome, Problem, Settings};
use crate::timing::checks::CheckId;

/// The search for one goal in one model.
pub struct Tightening<'a, 'b> {
    pub bounds: &'b mut CheckBounds<'a>,
    pub model: Model,
    /// Whether only the sign of the goal's slack is asked for.
    pub verdict_only: bool,
    pub settings: &'b Settings,
    pub deadline: Option<Instant>,
    pub progress: &'b mut Progress,
}

/// A check that may still be the goal's worst.
#[derive(Clone, Copy)]
struct Candidate {
    check: CheckId,
    place: GroupSlot,
}

/// Checks of one group that share logic, and so one solver.
struct Batch {
    group: GroupId,
    checks: Vec<CheckId>,
    outputs: Vec<Output>,
}

impl Tightening<'_, '_> {
    /// Goes from the most critical checks down. What those reach spares the rest a proof below it,
    /// so the first batch is solved alone, and the others as many at once as there are threads.
    pub fn run(&mut self, goal: &[CheckId]) -> Result<Option<Halt>> {
        let mut open = self.candidates(goal);
        let mut reached =
            if self.is_unaided() { Time::NEVER } else { self.bounds.of(self.model, goal).lower };
        let mut at_once = 1;
        while !(self.verdict_only && reached > Time::ZERO) {
            let floor = if self.verdict_only { Time::ZERO } else { reached };
            open.retain(|candidate| self.upper(candidate.check) > floor + self.settings.gap);
            let batches: Vec<Batch> =
                std::iter::from_fn(|| self.take_batch(&mut open)).take(at_once).collect();
            if batches.is_empty() {
                break;
            }
            let outcomes = self.solve(&batches, floor, open.first().map(|candidate| candidate.check))?;
            let halt = outcomes.iter().find_map(|outcome| outcome.halt);
            for (batch, outcome) in batches.iter().zip(outcomes) {
                self.bounds.statistics += outcome.statistics;
                log::info!("{}: {}", self.model.name(), outcome.proof);
                self.bounds.record_proof(batch.group, self.model, &batch.checks, outcome.proof)?;
                if outcome.reached > reached {
                    self.bounds.record_witness(batch.group, outcome.witness)?;
                    reached = self.bounds.of(self.model, goal).lower;
                }
            }
            if halt.is_some() {
                return Ok(halt);
            }
            at_once = if self.is_unaided() { 1 } else { self.settings.threads };
        }
        Ok(None)
    }

    /// Solves batches side by side. `next` is the worst check that is in none of them.
    fn solve(&mut self, batches: &[Batch], floor: Time, next: Option<CheckId>) -> Result<Vec<Outcome>> {
        let problems: Vec<Problem> = batches.iter().map(|batch| self.problem(batch, floor)).collect();
        let settings = &Settings { threads: self.settings.threads / batches.len(), ..self.settings.clone() };
        let mut all =
            vec![Bounds { lower: floor, upper: next.map_or(Time::NEVER, |check| self.upper(check)) }];
        all.extend(problems.iter().map(|problem| Bounds { lower: floor, upper: problem.circuit.cap() }));
        let Tightening { model, deadline, .. } = *self;
        let shown = Mutex::new((&mut *self.progress, all));
        let show = &|at: usize, bounds: Bounds| {
            let (progress, all) = &mut *shown.lock().unwrap_or_else(PoisonError::into_inner);
            all[at] = bounds;
            progress.show(model.name(), all.iter().copied().fold(Bounds::NEVER, Bounds::max));
        };
        thread::scope(|scope| {
            let start = |(at, problem)| {
                scope.spawn(move || {
                    solve::solve(problem, settings, deadline, |lower, upper| {
                        show(at, Bounds { lower, upper })
                    })
                })
            };
            let searches: Vec<_> = (1..).zip(problems).map(start).collect();
            searches
                .into_iter()
                .map(|search| search.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        })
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
        let circuit = &self.bounds.lowered(group).circuit;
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
        let circuit = self.bounds.lowered(batch.group).circuit.cone(batch.outputs.clone());
        log::info!(
            "{}: {} checks, {} primitives",
            self.model.name(),
            batch.checks.len(),
            circuit.gates.len()
        );
        let critical = self.bounds.critical(Model::Floating, &batch.checks).filter(|_| !self.is_unaided());
        let hint = critical.and_then(|check| self.bounds.witnessed(Model::Floating, check));
        let hint = hint.filter(|hint| self.bounds.groups[batch.group].is_for(hint));
        Problem {
            circuit,
            model: self.model,
            floor,
            is_decision: self.verdict_only,
            hint: hint.map(|hint| hint.witness.clone()),
        }
    }
}
