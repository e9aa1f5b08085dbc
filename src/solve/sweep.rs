//! The floating delay of each of many endpoints that share a cone, by one disjunctive query for many.
//!
//! A call of the solver costs as much as thousands of simulated vectors, so simulation finds what
//! it can, and one solver is asked about all the goals that share a window: can any beat its best
//! witness? One proof then closes them all.

use std::ops::Range;
use std::sync::Arc;

use super::Proof;
use super::bounds::Statistics;
use super::clingo::Refutation;
use super::problem::Scale;
use super::proof::prover::{Configuration, Decision, Prover};
use super::proof::refine::Target;
use super::proof::window::{Networks, Window};
use super::witness::elites::Elites;
pub use super::witness::elites::Goal;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::{Circuit, Model, Vector, Witness};

/// The simulator steps that the goals on one solver are worth. Harder ones are left to the full search.
const BUDGET: u64 = 1_000_000_000;
/// A solver takes goals until it has this many percent more atoms than the first goal's cone has
/// nodes, and some more.
const GROWTH: usize = 400;
const SPARE_ATOMS: usize = 1000;
/// The rungs across a window. These windows are narrow, and each refinement costs a call.
const RUNGS: i64 = 8;

/// Goals on one circuit.
pub struct Sweep {
    pub circuit: Circuit,
    pub goals: Vec<Goal>,
    /// A goal is done when its bounds are this close.
    pub tolerance: Time,
    pub statistics: Statistics,
    /// The goals that are done, by their positions.
    pub proofs: Vec<(usize, Proof)>,
}

impl Sweep {
    /// Closes in on the goals until each is done or over budget, or until it is stopped. `seeds`
    /// are vectors to start from.
    pub fn run(&mut self, seeds: &[Arc<Vector>], stop: &Stop) -> Result<()> {
        let networks = Networks::of(&self.circuit, Model::Floating);
        let scale = Scale::of(&self.circuit);
        let Some(mut elites) = Elites::new(&self.circuit, &networks.late, scale) else { return Ok(()) };
        elites.start(seeds, &mut self.goals);
        let questions =
            Questions { circuit: &self.circuit, networks: &networks, scale, tolerance: self.tolerance };
        let default = Witness { first: Vec::new(), second: vec![false; self.circuit.sources] };
        let mut next = 0;
        while next < self.goals.len() && !stop.is_set() {
            let mut prover = Prover::new(&networks, Configuration::Tweety, default.clone(), stop.clone())?;
            prover.rungs = RUNGS;
            let chosen = next..next + questions.take(&self.goals[next..], &mut prover);
            match questions.close(&mut self.goals, chosen.clone(), &mut prover, &mut elites)? {
                Ending::Outgrown => {}
                Ending::TooHard => next = chosen.end,
                Ending::Closed(refutation) => {
                    next = chosen.end;
                    for at in chosen {
                        let goal = &mut self.goals[at];
                        goal.cap = goal.cap.min(scale.below(questions.next(goal)));
                        self.proofs.push((at, Proof::refuted_above(goal.cap, refutation.clone())));
                    }
                }
            }
            self.statistics += prover.take_statistics();
        }
        Ok(())
    }
}

/// Why a solver is put away.
enum Ending {
    /// None of its goals can beat its witness.
    Closed(Refutation),
    TooHard,
    /// Better witnesses have left most of its rungs useless, so a new one will be faster.
    Outgrown,
}

/// What turns goals into questions for a solver.
struct Questions<'a> {
    circuit: &'a Circuit,
    networks: &'a Networks,
    scale: Scale,
    tolerance: Time,
}

impl Questions<'_> {
    /// The least lateness that is of interest for a goal.
    fn next(&self, goal: &Goal) -> Time {
        self.scale.above(goal.lower + self.tolerance)
    }

    /// What it takes for an output to beat its goal's witness.
    fn targets(&self, goal: &Goal) -> Vec<Target> {
        let time = self.next(goal);
        let open = goal.outputs.clone().filter(|&output| self.circuit.outputs[output].cap >= time);
        open.map(|output| Target::of(self.networks.late.outputs[output], time)).collect()
    }

    /// Opens the windows of the first goals, for as long as they mostly coincide, and counts them.
    /// Every call pays for all atoms, so goals that share few are better off apart.
    fn take(&self, goals: &[Goal], prover: &mut Prover) -> usize {
        let mut most = None;
        for (taken, goal) in (1..).zip(goals) {
            prover.open(&self.targets(goal));
            let nodes = prover.window.nodes();
            if nodes > 0 && prover.window.clauses.atoms() > *most.get_or_insert(room(nodes)) {
                return taken;
            }
        }
        goals.len()
    }

    /// Asks whether any chosen goal can beat its witness, until none can.
    fn close(
        &self,
        goals: &mut [Goal],
        chosen: Range<usize>,
        prover: &mut Prover,
        elites: &mut Elites,
    ) -> Result<Ending> {
        let mut widest = Time::ZERO;
        let mut ruled_out = vec![Time::NEVER; goals.len()];
        loop {
            let targets: Vec<Target> =
                goals[chosen.clone()].iter().flat_map(|goal| self.targets(goal)).collect();
            let width = prover.window.width(&targets);
            widest = widest.max(width);
            if 2 * width.0 < widest.0 && prover.window.clauses.atoms() > 2 * room(prover.window.nodes()) {
                return Ok(Ending::Outgrown);
            }
            prover.open(&targets);
            // A goal's own witness misses its target by the least, so it would be the first answer.
            for at in chosen.clone() {
                if let Some(vector) = goals[at].vector.as_ref().filter(|_| ruled_out[at] < goals[at].lower) {
                    prover.window.refute(
                        &self.targets(&goals[at]),
                        &Witness { first: Vec::new(), second: vector.clone() },
                    );
                    ruled_out[at] = goals[at].lower;
                }
            }
            let accept = |_: &Window, answer: &Witness| {
                let before: Vec<Time> = goals[chosen.clone()].iter().map(|goal| goal.lower).collect();
                elites.offer(&answer.second, goals);
                Ok(goals[chosen.clone()].iter().zip(before).any(|(goal, before)| goal.lower > before))
            };
            match prover.decide(&targets, BUDGET.saturating_sub(prover.work), accept)? {
                Decision::Reached => {}
                Decision::Open => return Ok(Ending::TooHard),
                Decision::Proved(refutation) => return Ok(Ending::Closed(refutation)),
            }
        }
    }
}

/// The atoms that a solver on a cone of this many nodes should keep to.
fn room(nodes: usize) -> usize {
    nodes + nodes * GROWTH / 100 + SPARE_ATOMS
}
