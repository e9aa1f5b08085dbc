//! The algorithm of `docs/solver.md`: a galloping search from STA's bound down, in which each goal
//! is decided by counterexample-guided abstraction refinement, while local search raises the floor.
//!
//! Every budget counts conflicts or simulator steps and never seconds, so that one thread always
//! takes the same course.

use std::thread;

use super::bounds::{Gap, SharedBounds, Statistics};
use super::clingo::Answer;
use super::problem::Scale;
use super::proof::enumerate;
use super::proof::window::{Networks, Window};
use super::simulate::Simulator;
use super::witness::anneal::Annealer;
use super::witness::border::BorderSearch;
use super::witness::first_vector;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::primitives::{Model, Witness};

/// clasp's configurations for the prover and then for each helper, which so differ.
const CONFIGURATIONS: [&str; 4] = ["crafty", "trendy", "tweety", "jumpy"];
/// The conflicts for one goal. One that would close the gap gets [`CLOSING_FACTOR`] times as many.
const CONFLICTS: u64 = 20_000;
const CLOSING_FACTOR: u64 = 10;
/// What a call of the solver costs beyond its conflicts, in conflicts.
const CALL_COST: u64 = 50;
/// The rungs across a window at first, and the spurious answers after which they are doubled.
/// Refinement puts rungs just where they are needed, so a coarse start is the fastest.
const FIRST_RUNGS: i64 = 4;
const SPURIOUS_PER_DOUBLING: u64 = 50;
/// The simulator steps for each conflict: on a thread that also proves, and on a helper.
const STEPS_PER_CONFLICT: u64 = 5_000;
const HELPER_STEPS_PER_CONFLICT: u64 = 100_000;
/// The simulator steps spent around an answer: as many as so far, within these bounds.
const FEWEST_POLISH_STEPS: u64 = 100_000;
const MOST_POLISH_STEPS: u64 = 500_000;

/// Searches until the bounds meet or it is told to stop.
pub fn search(bounds: &SharedBounds, threads: usize) -> Result<()> {
    let problem = &bounds.problem;
    if problem.model == Model::Transition {
        first_vector::improve(bounds, &bounds.witness(), 0)?;
    }
    if bounds.gap().is_none() {
        return Ok(());
    }
    let networks = &Networks::of(&problem.circuit, problem.model);
    let scale = Scale::of(&problem.circuit);
    let mut prover = Worker::new(bounds, networks, scale, 0)?;
    // Most designs are settled before a helper would have caught up.
    while prover.conflicts() < CONFLICTS / 20
        && let Some(gap) = bounds.gap()
    {
        prover.descend(gap)?;
    }
    let takes_help = problem.model == Model::Floating && bounds.gap().is_some();
    let helpers = if takes_help { threads.min(CONFIGURATIONS.len()) - 1 } else { 0 };
    thread::scope(|scope| {
        for number in 1..=helpers {
            scope.spawn(move || match Worker::new(bounds, networks, scale, number) {
                Ok(mut helper) => bounds.finish(helper.raise_lower_bound()),
                Err(error) => bounds.finish(Err(error)),
            });
        }
        // The helpers run until they are told that the search is over.
        bounds.finish(prover.lower_upper_bound(helpers == 0));
    });
    Ok(())
}

/// One thread's solver and local searches.
struct Worker<'a> {
    bounds: &'a SharedBounds,
    networks: &'a Networks,
    scale: Scale,
    number: usize,
    window: Window<'a>,
    annealer: Option<Annealer>,
    border: BorderSearch,
    /// How far below the upper bound the next goal is.
    stride: Time,
    spurious: u64,
    /// The simulator steps that the work so far is worth.
    effort: u64,
}

impl<'a> Worker<'a> {
    fn new(bounds: &'a SharedBounds, networks: &'a Networks, scale: Scale, number: usize) -> Result<Self> {
        let configuration = format!("--configuration={}", CONFIGURATIONS[number]);
        Ok(Worker {
            bounds,
            networks,
            scale,
            number,
            window: Window::new(&bounds.problem, networks, &[&configuration])?,
            annealer: None,
            border: BorderSearch::new(number as u64),
            stride: Time::ZERO,
            spurious: 0,
            effort: 0,
        })
    }

    fn conflicts(&self) -> u64 {
        self.window.clauses.program.conflicts
    }

    /// Proves ever lower goals. With no helper it also simulates in between.
    fn lower_upper_bound(&mut self, is_alone: bool) -> Result<()> {
        while let Some(gap) = self.bounds.gap() {
            let before = self.conflicts();
            self.descend(gap)?;
            if is_alone {
                self.simulate((self.conflicts() - before) * STEPS_PER_CONFLICT)?;
            }
        }
        Ok(())
    }

    /// Simulates, and asks for anything better than the best witness, in turns that grow.
    fn raise_lower_bound(&mut self) -> Result<()> {
        let mut budget = CONFLICTS / 20;
        loop {
            self.simulate(budget * HELPER_STEPS_PER_CONFLICT)?;
            let Some(gap) = self.bounds.gap() else { return Ok(()) };
            self.decide(self.scale.above(gap.beaten), budget)?;
            budget += budget / 2;
        }
    }

    /// Tries to lower the upper bound by one stride. Strides grow while proofs are cheap.
    fn descend(&mut self, Gap { beaten, upper }: Gap) -> Result<()> {
        let goal = self.scale.above(beaten.max(upper - self.stride - Time::TICK)).min(upper);
        let before = self.conflicts();
        let would_close = goal == self.scale.above(beaten);
        let budget = (CONFLICTS * if would_close { CLOSING_FACTOR } else { 1 }).max(before / 2);
        self.stride = match self.decide(goal, budget)? {
            false => Time((upper - goal).0 / 2),
            true if self.conflicts() - before > budget / 2 => self.stride,
            true => Time(self.stride.0 * 2)
                .max(Time(self.scale.depth.0 / 256))
                .max(self.scale.step)
                .min(self.scale.top - self.scale.least),
        };
        Ok(())
    }

    /// Asks about one goal, and refines the ladders while the answers are spurious. Says whether
    /// the goal was proved or reached within the budget.
    fn decide(&mut self, goal: Time, budget: u64) -> Result<bool> {
        let bounds = self.bounds;
        let mut spent = 0;
        let settled = loop {
            let before = self.conflicts();
            let answer = self.ask(goal, budget - spent)?;
            spent += self.conflicts() - before + CALL_COST;
            match answer {
                Answer::Unknown => break false,
                Answer::Impossible(_) => bounds.prove(self.scale.below(goal))?,
                Answer::Found(witness) => {
                    if bounds.offer(&witness)? < goal {
                        self.refine(goal, &witness);
                    }
                    self.polish(&witness)?;
                }
            }
            if bounds.gap().is_none_or(|gap| gap.beaten >= goal || gap.upper < goal) {
                break true;
            } else if spent >= budget {
                break false;
            }
        };
        log::debug!(
            "solver {}: {goal} is {} after {spent} conflicts on {} atoms; the best witness reaches {}",
            self.number,
            if settled { "settled" } else { "open" },
            self.window.clauses.atoms(),
            bounds.reached()
        );
        Ok(settled)
    }

    fn ask(&mut self, goal: Time, budget: u64) -> Result<Answer<Witness>> {
        let rungs = FIRST_RUNGS << (self.spurious / SPURIOUS_PER_DOUBLING).min(32);
        self.window.open(goal, Time(self.window.width(goal).0 / rungs));
        let before = self.conflicts();
        let answer = self.window.ask(goal, &self.bounds.witness(), budget, &self.bounds.stop)?;
        self.bounds.count(Statistics { queries: 1, conflicts: self.conflicts() - before, refinements: 0 });
        Ok(answer)
    }

    fn refine(&mut self, goal: Time, spurious: &Witness) {
        self.bounds.count(Statistics { refinements: 1, ..Statistics::default() });
        self.window.refute(goal, spurious);
        self.spurious += 1;
    }

    /// Searches around an answer, real or not.
    fn polish(&mut self, witness: &Witness) -> Result<()> {
        if self.bounds.problem.model == Model::Transition {
            return first_vector::improve(self.bounds, witness, self.spurious);
        }
        self.anneal(0)?;
        self.annealer.iter_mut().for_each(|annealer| annealer.seed(&witness.second));
        self.anneal(self.effort.clamp(FEWEST_POLISH_STEPS, MOST_POLISH_STEPS))
    }

    /// Spends `steps` on each way of finding a slow vector without the solver.
    fn simulate(&mut self, steps: u64) -> Result<()> {
        if self.bounds.problem.model == Model::Transition {
            return Ok(());
        }
        self.anneal(steps)?;
        self.border.run(self.bounds, &self.networks.late, self.scale, steps)
    }

    /// Anneals, or tries every vector once that costs little more than what is already spent.
    fn anneal(&mut self, steps: u64) -> Result<()> {
        if self.annealer.is_none() {
            let simulator = Simulator::of_open_outputs(self.bounds, &self.networks.late, self.scale);
            self.annealer =
                simulator.map(|simulator| Annealer::new(simulator, self.scale, self.number as u64));
        }
        let Some(annealer) = &mut self.annealer else { return Ok(()) };
        self.effort += steps;
        match enumerate::cost(&annealer.simulator) {
            Some(cost) if cost <= 4 * self.effort => {
                enumerate::enumerate(&mut annealer.simulator, self.bounds)
            }
            _ => annealer.run(self.bounds, steps),
        }
    }
}
