//! Decides one goal of the reset model with ABC, and refines the thresholds while its traces are
//! spurious. Exact thresholds would make the circuit far too large for it.

use std::sync::Arc;

use fastrand::Rng;

use super::abc::{self, Claim, Engine, LatchValue};
use super::bracket::{Bracket, Decision};
use super::frame::{self, Frame, Rails};
use super::invariant;
use super::tail::Tail;
use crate::base::error::Result;
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::Vector;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::Choices;
use crate::circuit::machine::{Machine, Obligation, Observed, Run, Thresholds};
use crate::solve::bounds::Statistics;
use crate::solve::clauses::Clauses;
use crate::solve::proof::refine::Target;
use crate::solve::{Answer, Proof};

/// The rungs across a window at first, and the spurious traces after which they are doubled.
const FIRST_RUNGS: i64 = 1;
const SPURIOUS_PER_DOUBLING: u64 = 8;
/// The gate evaluations and the cycles that a random run may take.
const SIMULATED_GATES: usize = 10_000_000;
const SIMULATED_CYCLES: usize = 300;

/// A prover for all the cycles that follow a reset.
pub struct ResetProver<'a> {
    machine: &'a Machine,
    /// The cycles for which the reset is held.
    length: usize,
    rails: Arc<Rails>,
    /// The thresholds, which are the same in every cycle. The frame's clauses are never solved.
    frame: Frame,
    clauses: Clauses,
    /// More thresholds, from the searches of tails.
    learnt: Thresholds,
    spurious: u64,
    /// The one that answered last comes first.
    engines: [Engine; 2],
}

/// One cycle as the coarse circuit has it.
struct Claimed {
    vector: Vector,
    fails: Vec<bool>,
}

impl<'a> ResetProver<'a> {
    pub fn new(machine: &'a Machine, length: usize) -> Result<Self> {
        let rails = Arc::new(Rails::of(machine));
        let frame = Frame::new(rails.clone());
        Ok(ResetProver {
            machine,
            length,
            rails,
            frame,
            clauses: Clauses::new(&[])?,
            learnt: Thresholds::default(),
            spurious: 0,
            engines: [Engine::Pdr, Engine::Bmc],
        })
    }

    pub fn thresholds(&self) -> Thresholds {
        let mut thresholds = frame::thresholds(std::slice::from_ref(&self.frame));
        add_thresholds(&mut thresholds, &self.learnt);
        thresholds
    }

    /// Raises the lower bound by a trace, and then by the slowest that differs from it only at its end.
    pub fn climb(&mut self, trace: &Choices, bracket: &mut Bracket) -> Result<()> {
        bracket.reach(trace)?;
        if bracket.next_goal().is_some()
            && let Some(slower) = Tail::of(self.machine, trace)?.climb(bracket)?
        {
            bracket.reach(&slower)?;
        }
        bracket.try_to_close();
        Ok(())
    }

    /// Random inputs after a reset, up to the cycle with the latest check.
    pub fn simulate(&self, goal: Time) -> Vec<Vector> {
        let circuit = self.machine.circuit();
        let count = self.length + (SIMULATED_GATES / circuit.gates.len()).clamp(1, SIMULATED_CYCLES);
        let run = self.machine.random_run(Some(self.length), count, goal, &mut Rng::with_seed(0));
        let latest = (self.length..count).rev().max_by_key(|&cycle| run.cycles[cycle].lateness);
        run.vectors()[..=latest.unwrap_or(self.length)].to_vec()
    }

    /// Asks about one goal after another, until one is not decided within a time.
    pub fn go_on(&mut self, bracket: &mut Bracket, each: std::time::Duration) -> Result<()> {
        while let Some(goal) = bracket.next_goal() {
            match self.decide(goal, bracket, each.as_secs().max(1))? {
                Decision::Safe(proof) => bracket.prove(proof)?,
                Decision::Fails(run) => self.climb(&run.choices(), bracket)?,
                Decision::Unknown => {
                    bracket.back_off(goal);
                    break;
                }
            }
        }
        Ok(())
    }

    /// Asks ABC about one goal, and refines while its traces are spurious.
    fn decide(&mut self, goal: Time, bracket: &mut Bracket, seconds: u64) -> Result<Decision> {
        while !bracket.is_halted() {
            let mut aig = Aig::default();
            let observed = self.state(goal, &mut aig);
            let pruned = aig.pruned();
            log::debug!(
                "after reset, {goal}: {} gates, {} latches",
                pruned.nodes.len(),
                pruned.latches.len()
            );
            let inputs = match self.ask(&pruned, bracket, seconds)? {
                Claim::Undecided => break,
                Claim::OutOfMemory => {
                    bracket.halt(Halt::Memory);
                    break;
                }
                Claim::Invariant(cubes) => return certify(&pruned, &cubes, goal, bracket),
                Claim::Trace(inputs) => inputs,
            };
            let claimed = replay(&aig, &observed, &inputs)?;
            let run =
                self.machine.run(&claimed.iter().map(|cycle| cycle.vector.clone()).collect::<Vec<_>>(), goal);
            if run.fails() {
                return Ok(Decision::Fails(run));
            }
            let mut tail = Tail::of(self.machine, &run.choices())?;
            if let Some(run) = tail.reach(goal, bracket)? {
                return Ok(Decision::Fails(run));
            }
            bracket.count(Statistics { refinements: 1, ..Statistics::default() });
            add_thresholds(&mut self.learnt, &tail.thresholds());
            if !self.refute(&claimed, &run) {
                break;
            }
        }
        Ok(Decision::Unknown)
    }

    /// With two threads the engines race. With one, they take turns.
    fn ask(&mut self, aig: &Aig, bracket: &mut Bracket, seconds: u64) -> Result<Claim> {
        if aig.bad == Bit::FALSE {
            return Ok(Claim::Invariant(Vec::new()));
        }
        bracket.count(Statistics { queries: 1, ..Statistics::default() });
        let limits = abc::Limits { seconds, memory: bracket.settings().memory };
        if bracket.settings().threads > 1 {
            return abc::race(aig, limits, &bracket.stop());
        }
        let mut without_answer = Claim::Undecided;
        for _ in 0..self.engines.len() {
            match abc::check(aig, self.engines[0], limits, &bracket.stop())? {
                Claim::Undecided => {}
                Claim::OutOfMemory => without_answer = Claim::OutOfMemory,
                claim => return Ok(claim),
            }
            self.engines.reverse();
        }
        Ok(without_answer)
    }

    /// Opens the windows of every check that could be `goal` late, and builds the property.
    fn state(&mut self, goal: Time, aig: &mut Aig) -> Observed {
        let machine = self.machine;
        let rungs = FIRST_RUNGS << (self.spurious / SPURIOUS_PER_DOUBLING).min(32);
        let checks = self.rails.checks(machine, goal);
        self.frame.open(machine, &checks, rungs, &mut self.clauses);
        let can_fail = (0..machine.registers.len()).filter(|&at| machine.registers[at].cap >= goal);
        let own_checks: Vec<Target> = can_fail.flat_map(|at| self.rails.own_check(at, goal)).collect();
        self.frame.open(machine, &own_checks, rungs, &mut self.clauses);
        let observed = Obligation::new(machine, &self.thresholds(), goal).after_reset(aig, self.length);
        aig.bad = observed.bad;
        observed
    }

    /// Adds the thresholds that rule out each failure that the run does not have, up to the cycle in
    /// which the two part. Says whether there were any.
    fn refute(&mut self, claimed: &[Claimed], run: &Run) -> bool {
        let before = self.clauses.atoms();
        let agreed =
            claimed.iter().zip(&run.cycles).take_while(|(claimed, real)| claimed.vector == real.vector);
        for (claimed, real) in agreed {
            let unfounded = (0..real.fails.len()).filter(|&at| claimed.fails[at] && !real.fails[at]);
            let targets: Vec<Target> = unfounded.flat_map(|at| self.rails.own_check(at, run.goal)).collect();
            if !targets.is_empty() {
                self.frame.rule_out(self.machine, real, run.goal, &targets, &mut self.clauses);
            }
        }
        let checks = self.rails.checks(self.machine, run.goal);
        self.frame.rule_out(self.machine, run.last(), run.goal, &checks, &mut self.clauses);
        self.spurious += 1;
        self.clauses.atoms() > before
    }
}

fn add_thresholds(thresholds: &mut Thresholds, more: &Thresholds) {
    for (signal, more) in more {
        for (times, more) in thresholds.entry(*signal).or_default().0.iter_mut().zip(&more.0) {
            times.extend(more);
            times.sort_unstable();
            times.dedup();
        }
    }
}

/// A goal is safe only if ABC's invariant is checked.
fn certify(aig: &Aig, cubes: &[Vec<LatchValue>], goal: Time, bracket: &Bracket) -> Result<Decision> {
    match invariant::find_flaw(aig, cubes, &bracket.stop())? {
        Answer::Impossible(refutation) => {
            Ok(Decision::Safe(Proof::by_invariant(goal - Time::TICK, refutation)))
        }
        Answer::Found(()) => Err(abc::fault("gave a proof that does not hold")),
        Answer::Unknown => Ok(Decision::Unknown),
    }
}

/// What ABC's inputs do in the coarse circuit, whose last cycle they must make bad.
fn replay(aig: &Aig, observed: &Observed, inputs: &[Vec<bool>]) -> Result<Vec<Claimed>> {
    let mut cycles = Vec::new();
    let mut is_bad = false;
    aig.simulate(inputs, |values| {
        let read = |bits: &[Bit]| bits.iter().map(|bit| bit.of(values)).collect();
        cycles.push(Claimed { vector: read(&observed.vector), fails: read(&observed.fails) });
        is_bad = aig.bad.of(values);
    });
    if is_bad { Ok(cycles) } else { Err(abc::fault("gave a trace that does not fail")) }
}
