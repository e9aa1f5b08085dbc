//! The strategy: which lateness to ask about next, on how fine a ladder, and for how long.
//!
//! Every budget counts conflicts or simulator steps and never seconds, so that one thread always
//! takes the same course.

use std::sync::Arc;
use std::thread;

use super::anneal::Annealer;
use super::board::{Board, Statistics};
use super::clingo::Answer;
use super::first_vector;
use super::network::{Network, Side};
use super::window::Window;
use crate::error::Result;
use crate::primitives::{Model, Witness};
use crate::time::Time;

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(format!("K_{name}")).map_or(default, |v| v.parse().unwrap())
}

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
    let depth = circuit.depth();
    let least = circuit
        .outputs
        .iter()
        .map(|output| (output.offset - depth).min(output.cap))
        .min()
        .unwrap_or_default();
    let scale = Scale { step: circuit.step(), depth, least, top: circuit.cap() };
    thread::scope(|scope| {
        let mut prover = Prover::new(board, &networks, scale, 0)?;
        // Most designs are settled by the first query, before a helper would have started.
        prover.descend(true)?;
        let helpers =
            if board.problem.model == Model::Floating && board.open().is_some() { threads - 1 } else { 0 };
        for number in 1..=helpers.min(3) {
            let networks = &networks;
            scope.spawn(move || {
                if let Err(error) =
                    Prover::new(board, networks, scale, number as u64).and_then(|mut helper| helper.hunt())
                {
                    board.finish(Err(error));
                }
            });
        }
        prover.shares_annealing = helpers > 0;
        let result = prover.descend(false);
        board.finish(result);
        Ok(())
    })
}

struct Prover<'a> {
    board: &'a Board,
    networks: &'a [Arc<Network>],
    scale: Scale,
    window: Window<'a>,
    annealer: Option<Annealer>,
    seed: u64,
    shares_annealing: bool,
    /// How far below the upper bound the next goal is.
    stride: Time,
    /// The rungs that a ladder has across the window.
    fineness: i64,
    spurious: u64,
    /// The simulator steps that the work so far is worth.
    effort: usize,
}

enum Attempt {
    Proved,
    Reached,
    Undecided,
}

impl<'a> Prover<'a> {
    fn new(board: &'a Board, networks: &'a [Arc<Network>], scale: Scale, seed: u64) -> Result<Self> {
        let options = std::env::var(if seed == 0 { "K_OPT" } else { "K_OPT2" }).unwrap_or_default();
        let window = Window::new(&board.problem, networks, &options.split_whitespace().collect::<Vec<_>>())?;
        Ok(Prover {
            board,
            networks,
            scale,
            window,
            annealer: None,
            seed,
            shares_annealing: false,
            stride: Time::ZERO,
            fineness: knob("FINE", 32.0) as i64,
            spurious: 0,
            effort: 0,
        })
    }

    /// The first multiple of the step above `time`.
    fn above(&self, time: Time) -> Time {
        let step = self.scale.step;
        time.finite().map_or(self.scale.least, |time| Time((time.steps_down(step) + 1) * step.0))
    }

    /// Lowers the upper bound in growing strides, until the lower bound is in reach.
    fn descend(&mut self, once: bool) -> Result<()> {
        while let Some((beaten, upper)) = self.board.open() {
            let goal =
                self.above(beaten.max(upper - self.stride - Time::TICK)).max(self.scale.least).min(upper);
            let budget = (knob("BUDGET", 10000.0) as u64).max(self.window.clauses.program.conflicts / 2);
            let before = self.window.clauses.program.conflicts;
            let attempt = self.attempt(goal, budget)?;
            let spent = self.window.clauses.program.conflicts - before;
            self.stride = match attempt {
                Attempt::Undecided => Time((upper - goal).0 / 2),
                _ if spent > budget / 2 => self.stride,
                _ => Time(self.stride.0 * 2).max(Time(self.scale.depth.0 / 256)).max(self.scale.step),
            };
            if once {
                break;
            }
            self.anneal(
                if self.shares_annealing { 0 } else { spent as usize * knob("SIM", 10000.0) as usize }
                    + 1_000_000,
            )?;
        }
        Ok(())
    }

    /// Raises the lower bound: by annealing, and by asking for anything better.
    fn hunt(&mut self) -> Result<()> {
        let mut budget = 1000;
        while self.board.open().is_some() {
            self.anneal(budget as usize * knob("SIM2", 50000.0) as usize)?;
            if let Some((beaten, _)) = self.board.open().filter(|_| knob("HUNT", 1.0) > 0.0) {
                self.attempt(self.above(beaten), budget)?;
            }
            budget += budget / 2;
        }
        Ok(())
    }

    fn anneal(&mut self, work: usize) -> Result<()> {
        if self.board.problem.model == Model::Floating && self.annealer.is_none() {
            self.annealer = Annealer::new(self.board, &self.networks[0], self.scale, self.seed);
        }
        let Some(annealer) = &mut self.annealer else { return Ok(()) };
        self.effort += work;
        match annealer.enumeration_cost() {
            Some(cost) if cost <= 4 * self.effort => annealer.enumerate(self.board),
            _ => annealer.run(self.board, work),
        }
    }

    /// Asks about one goal, and refines the ladders until the answer is real or the budget is spent.
    fn attempt(&mut self, goal: Time, budget: u64) -> Result<Attempt> {
        let (board, mut spent) = (self.board, 0);
        let started = std::time::Instant::now();
        let spurious = self.spurious;
        let attempt = loop {
            let radius = Time((self.scale.top - goal).0 / self.fineness);
            self.window.open(goal, radius);
            let before = self.window.clauses.program.conflicts;
            let answer = self.window.ask(goal, &board.best().0, budget - spent, &board.stop)?;
            let conflicts = self.window.clauses.program.conflicts - before;
            board.count(Statistics { queries: 1, conflicts, ..Statistics::default() });
            spent += conflicts + knob("CALL", 50.0) as u64;
            let witness = match answer {
                Answer::Found(witness) => witness,
                Answer::Unknown => break Attempt::Undecided,
                Answer::Impossible(_) => {
                    board.prove(if goal <= self.scale.least {
                        Time::NEVER
                    } else {
                        goal - self.scale.step
                    })?;
                    break Attempt::Proved;
                }
            };
            let reached = board.offer(&witness)?;
            self.polish(&witness)?;
            if reached < goal {
                board.count(Statistics { refinements: 1, ..Statistics::default() });
                self.window.refute(goal, &witness);
                self.spurious += 1;
                if self.spurious.is_multiple_of(knob("HALVE", 20.0) as u64) {
                    self.fineness = (self.fineness * 2).min(1 << 30);
                }
            }
            if board.open().is_none_or(|(beaten, upper)| beaten >= goal || upper < goal) {
                break Attempt::Reached;
            } else if spent >= budget {
                break Attempt::Undecided;
            }
        };
        log::debug!(
            "solver {}: {goal} {} in {:.3} s, {spent} conflicts, {} refinements, {} atoms; best {}",
            self.seed,
            ["is impossible", "is settled", "is open"][match attempt {
                Attempt::Proved => 0,
                Attempt::Reached => 1,
                Attempt::Undecided => 2,
            }],
            started.elapsed().as_secs_f64(),
            self.spurious - spurious,
            self.window.clauses.atoms(),
            board.best().1
        );
        Ok(attempt)
    }

    /// Searches around an answer, real or not.
    fn polish(&mut self, witness: &Witness) -> Result<()> {
        if self.board.problem.model == Model::Transition {
            return first_vector::improve(self.board, witness, self.spurious);
        }
        self.anneal(0)?;
        self.annealer.iter_mut().for_each(|annealer| annealer.seed(&witness.second));
        self.anneal(knob("POLISH", 500000.0) as usize)
    }
}
