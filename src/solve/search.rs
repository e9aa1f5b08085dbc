//! The strategy: which lateness to ask about next, on how fine a ladder, and for how long.
//!
//! Every budget counts conflicts or simulator steps and never seconds, so that one thread always
//! takes the same course.

use std::sync::Arc;
use std::thread;

use super::anneal::Annealer;
use super::board::{Board, Statistics};
use super::border::Walker;
use super::clingo::Answer;
use super::first_vector;
use super::network::{Network, Side};
use super::window::Window;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::primitives::{Circuit, Model, Witness};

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
const POLISH_STEPS: (u64, u64) = (100_000, 500_000);

/// The times of a problem.
#[derive(Clone, Copy)]
pub struct Scale {
    /// Every lateness is a multiple of this.
    pub step: Time,
    pub depth: Time,
    /// Every lateness is between these.
    least: Time,
    top: Time,
}

impl Scale {
    pub fn of(circuit: &Circuit) -> Scale {
        let depth = circuit.depth();
        let least = circuit.outputs.iter().map(|output| (output.offset - depth).min(output.cap)).min();
        Scale { step: circuit.step(), depth, least: least.unwrap_or_default(), top: circuit.cap() }
    }
}

pub fn search(board: &Board, threads: usize) -> Result<()> {
    let circuit = &board.problem.circuit;
    let sides: &[Side] = match board.problem.model {
        Model::Floating => &[Side::Floating],
        Model::Transition => {
            first_vector::improve(board, &board.best().0, 0)?;
            &[Side::Late, Side::Early]
        }
    };
    if board.open().is_none() {
        return Ok(());
    }
    let networks: Vec<_> = sides.iter().map(|&side| Arc::new(Network::of(circuit, side))).collect();
    let scale = Scale::of(circuit);
    let mut prover = Prover::new(board, &networks, scale, 0)?;
    // Most designs are settled before a helper would have caught up.
    while prover.conflicts() < CONFLICTS / 20 && prover.descend()? {}
    let helpers = if board.problem.model == Model::Floating && board.open().is_some() {
        threads.min(CONFIGURATIONS.len()) - 1
    } else {
        0
    };
    thread::scope(|scope| {
        for number in 1..=helpers {
            let networks = &networks;
            scope.spawn(move || {
                if let Err(error) =
                    Prover::new(board, networks, scale, number).and_then(|mut helper| helper.hunt())
                {
                    board.finish(Err(error));
                }
            });
        }
        let mut prove = || loop {
            let before = prover.conflicts();
            if !prover.descend()? {
                return Ok(());
            } else if helpers == 0 {
                prover.simulate((prover.conflicts() - before) * STEPS_PER_CONFLICT)?;
            }
        };
        // The helpers run until the board is told that the search is over.
        board.finish(prove());
    });
    Ok(())
}

struct Prover<'a> {
    board: &'a Board,
    networks: &'a [Arc<Network>],
    scale: Scale,
    number: usize,
    window: Window<'a>,
    annealer: Option<Annealer>,
    walker: Walker,
    /// How far below the upper bound the next goal is.
    stride: Time,
    spurious: u64,
    /// The simulator steps that the work so far is worth.
    effort: u64,
}

impl<'a> Prover<'a> {
    fn new(board: &'a Board, networks: &'a [Arc<Network>], scale: Scale, number: usize) -> Result<Self> {
        let window =
            Window::new(&board.problem, networks, &[&format!("--configuration={}", CONFIGURATIONS[number])])?;
        Ok(Prover {
            board,
            networks,
            scale,
            number,
            window,
            annealer: None,
            walker: Walker::new(number as u64),
            stride: Time::ZERO,
            spurious: 0,
            effort: 0,
        })
    }

    fn conflicts(&self) -> u64 {
        self.window.clauses.program.conflicts
    }

    /// The first multiple of the step above `time`.
    fn above(&self, time: Time) -> Time {
        let Scale { step, least, .. } = self.scale;
        time.finite().map_or(least, |time| Time((time.steps_down(step) + 1) * step.0)).max(least)
    }

    /// Tries to lower the upper bound by one stride. Strides grow while proofs are cheap. Says
    /// whether there was anything left to do.
    fn descend(&mut self) -> Result<bool> {
        let Some((beaten, upper)) = self.board.open() else { return Ok(false) };
        let (goal, before) =
            (self.above(beaten.max(upper - self.stride - Time::TICK)).min(upper), self.conflicts());
        let budget =
            (CONFLICTS * if goal == self.above(beaten) { CLOSING_FACTOR } else { 1 }).max(before / 2);
        self.stride = match self.attempt(goal, budget)? {
            false => Time((upper - goal).0 / 2),
            true if self.conflicts() - before > budget / 2 => self.stride,
            true => Time(self.stride.0 * 2)
                .max(Time(self.scale.depth.0 / 256))
                .max(self.scale.step)
                .min(self.scale.top - self.scale.least),
        };
        Ok(true)
    }

    /// Raises the lower bound: by simulation, and by asking for anything better.
    fn hunt(&mut self) -> Result<()> {
        let mut budget = CONFLICTS / 20;
        loop {
            self.simulate(budget * HELPER_STEPS_PER_CONFLICT)?;
            let Some((beaten, _)) = self.board.open() else { return Ok(()) };
            self.attempt(self.above(beaten), budget)?;
            budget += budget / 2;
        }
    }

    /// Spends `steps` on each way of finding a slow vector without the solver.
    fn simulate(&mut self, steps: u64) -> Result<()> {
        self.anneal(steps)?;
        match self.board.problem.model {
            Model::Floating => self.walker.run(self.board, &self.networks[0], self.scale, steps),
            Model::Transition => Ok(()),
        }
    }

    /// Tries every vector once that costs little more than what is already spent.
    fn anneal(&mut self, steps: u64) -> Result<()> {
        if self.board.problem.model == Model::Floating && self.annealer.is_none() {
            self.annealer = Annealer::new(self.board, &self.networks[0], self.scale, self.number as u64);
        }
        let Some(annealer) = &mut self.annealer else { return Ok(()) };
        self.effort += steps;
        match annealer.enumeration_cost() {
            Some(cost) if cost <= 4 * self.effort => annealer.enumerate(self.board),
            _ => annealer.run(self.board, steps),
        }
    }

    /// Asks about one goal, and refines the ladders while the answers are spurious. Says whether
    /// the goal was proved or reached within the budget.
    fn attempt(&mut self, goal: Time, budget: u64) -> Result<bool> {
        let (board, mut spent) = (self.board, 0);
        let settled = loop {
            let rungs = FIRST_RUNGS << (self.spurious / SPURIOUS_PER_DOUBLING).min(32);
            self.window.open(goal, Time(self.window.width(goal).0 / rungs));
            let before = self.conflicts();
            let answer = self.window.ask(goal, &board.best().0, budget - spent, &board.stop)?;
            let conflicts = self.conflicts() - before;
            board.count(Statistics { queries: 1, conflicts, refinements: 0 });
            spent += conflicts + CALL_COST;
            match answer {
                Answer::Unknown => break false,
                Answer::Impossible(_) => board.prove(if goal <= self.scale.least {
                    Time::NEVER
                } else {
                    goal - self.scale.step
                })?,
                Answer::Found(witness) => {
                    if board.offer(&witness)? < goal {
                        board.count(Statistics { refinements: 1, ..Statistics::default() });
                        self.window.refute(goal, &witness);
                        self.spurious += 1;
                    }
                    self.polish(&witness)?;
                }
            }
            if board.open().is_none_or(|(beaten, upper)| beaten >= goal || upper < goal) {
                break true;
            } else if spent >= budget {
                break false;
            }
        };
        let (outcome, atoms) = (if settled { "settled" } else { "open" }, self.window.clauses.atoms());
        log::debug!(
            "solver {}: {goal} is {outcome} after {spent} conflicts on {atoms} atoms; the best witness reaches {}",
            self.number,
            board.best().1
        );
        Ok(settled)
    }

    /// Searches around an answer, real or not.
    fn polish(&mut self, witness: &Witness) -> Result<()> {
        if self.board.problem.model == Model::Transition {
            return first_vector::improve(self.board, witness, self.spurious);
        }
        self.anneal(0)?;
        self.annealer.iter_mut().for_each(|annealer| annealer.seed(&witness.second));
        self.anneal(self.effort.clamp(POLISH_STEPS.0, POLISH_STEPS.1))
    }
}
