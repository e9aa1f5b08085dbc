//! Decides whether any of some targets can be reached, by counterexample-guided abstraction
//! refinement: ask on coarse ladders, and add rungs for as long as the answers are spurious.

use super::refine::Target;
use super::window::{Networks, Window};
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::Witness;
use crate::solve::bounds::Statistics;
use crate::solve::clingo::Answer;
use crate::solve::clingo::Refutation;

/// The rungs across a window at first, and the spurious answers after which they are doubled.
/// Refinement puts rungs just where they are needed, so a coarse start is the fastest.
const FIRST_RUNGS: i64 = 4;
const SPURIOUS_PER_DOUBLING: u64 = 50;
/// While a window has few rungs, each spurious answer makes it this much finer for the one question.
/// That is cheaper than a call for each of many paths that nearly tie.
const ZOOM: i64 = 4;
const MOST_ZOOM: i64 = 64;
/// What a call of the solver costs beyond its conflicts, in conflicts.
const CALL_COST: u64 = 20;
/// A conflict takes as long as some simulator steps, and some more for each atom.
const STEPS_PER_CONFLICT: u64 = 5_000;
const STEPS_PER_ATOM: u64 = 3;

/// One of clasp's sets of heuristics.
#[derive(Clone, Copy, Debug)]
pub enum Configuration {
    Crafty,
    Trendy,
    Tweety,
    Jumpy,
}

/// How a question ended.
#[derive(Debug)]
pub enum Decision {
    /// No vector reaches any target.
    Proved(Refutation),
    /// The caller has accepted an answer.
    Reached,
    /// Stopped, or out of budget.
    Open,
}

/// One incremental solver, and what it has cost.
pub struct Prover {
    pub window: Window,
    /// The simulator steps that its work so far is worth.
    pub work: u64,
    /// Gives the sources that an answer does not set.
    pub default: Witness,
    /// The rungs across a window, before any doubling.
    pub rungs: i64,
    spurious: u64,
    statistics: Statistics,
    stop: Stop,
}

impl Prover {
    pub fn new(
        networks: &Networks,
        configuration: Configuration,
        default: Witness,
        stop: Stop,
    ) -> Result<Prover> {
        let option = format!("--configuration={configuration:?}").to_lowercase();
        let window = Window::new(networks, &[&option])?;
        Ok(Prover {
            window,
            work: 0,
            default,
            rungs: FIRST_RUNGS,
            spurious: 0,
            statistics: Statistics::default(),
            stop,
        })
    }

    /// The solver's work since this was last called.
    pub fn take_statistics(&mut self) -> Statistics {
        std::mem::take(&mut self.statistics)
    }

    /// Asks until there is a proof, or `accept` takes an answer, or `budget` steps are spent.
    /// An answer that is not accepted must miss every target.
    pub fn decide(
        &mut self,
        targets: &[Target],
        budget: u64,
        mut accept: impl FnMut(&Window, &Witness) -> Result<bool>,
    ) -> Result<Decision> {
        let limit = self.work.saturating_add(budget);
        let mut zoom = 1;
        while self.work < limit && !self.stop.is_set() {
            self.open_finer(targets, zoom);
            match self.ask(targets, limit - self.work)? {
                Answer::Unknown => break,
                Answer::Impossible(refutation) => return Ok(Decision::Proved(refutation)),
                Answer::Found(witness) if accept(&self.window, &witness)? => return Ok(Decision::Reached),
                Answer::Found(spurious) => {
                    self.window.refute(targets, &spurious);
                    if 2 * self.window.clauses.atoms() < 3 * self.window.nodes() {
                        zoom = MOST_ZOOM.min(zoom * ZOOM);
                    }
                    self.spurious += 1;
                    self.statistics.refinements += 1;
                }
            }
        }
        Ok(Decision::Open)
    }

    /// Grounds the window of some targets.
    pub fn open(&mut self, targets: &[Target]) {
        self.open_finer(targets, 1);
    }

    fn open_finer(&mut self, targets: &[Target], zoom: i64) {
        let rungs = (zoom * self.rungs) << (self.spurious / SPURIOUS_PER_DOUBLING).min(32);
        self.window.open(targets, Time(self.window.width(targets).0 / rungs));
    }

    fn ask(&mut self, targets: &[Target], budget: u64) -> Result<Answer<Witness>> {
        let price = STEPS_PER_CONFLICT + STEPS_PER_ATOM * self.window.clauses.atoms() as u64;
        let before = self.window.clauses.program.conflicts;
        let answer = self.window.ask(targets, &self.default, budget / price + CALL_COST, &self.stop)?;
        let conflicts = self.window.clauses.program.conflicts - before;
        self.statistics += Statistics { queries: 1, conflicts, refinements: 0 };
        self.work += (conflicts + CALL_COST) * price;
        Ok(answer)
    }
}
