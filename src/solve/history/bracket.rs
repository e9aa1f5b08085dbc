//! The two bounds on a machine's lateness, and the galloping search that picks each goal between them.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::circuit::machine::Choices;

use crate::base::bounds::{Bounds, Gallop};
use crate::base::error::{Error, Result};
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::solve::Proof;
use crate::solve::bounds::Statistics;
use crate::solve::problem::Settings;
use crate::solve::supervise::limit_reached;

/// The first stride is the delay divided by this.
const FIRST_STRIDES: i64 = 64;
/// The most times that a query's budget is doubled.
const MOST_DOUBLINGS: u32 = 8;

/// "How late can this machine's checks be?"
#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// The search starts from the caps of its outputs.
    pub machine: &'a Machine,
    /// A lateness that is reached elsewhere. Nothing below it needs a proof.
    pub floor: Time,
    /// Whether it is enough to know if any check is later than the floor.
    pub only_floor: bool,
    pub settings: &'a Settings,
    pub deadline: Option<Instant>,
}

/// What a search has found.
#[derive(Clone)]
pub struct Finding {
    /// At any longer period no check fails. It is not below the question's floor, unless the caps are.
    pub proof: Proof,
    /// The run with the highest goal at which a check fails.
    pub run: Option<Run>,
    pub halt: Option<Halt>,
    pub statistics: Statistics,
}

/// Whether a check can be as late as a goal.
pub enum Decision {
    Safe(Proof),
    Fails(Run),
    /// The budget is spent.
    Unknown,
}

/// The state of a search.
#[derive(Clone)]
pub struct Bracket<'a> {
    question: Question<'a>,
    found: Finding,
    gallop: Gallop,
    /// Whether the last goal was reached, and was the lowest that is open.
    is_climbing: bool,
    doublings: u32,
    /// Whether its machine may be later than the bound that it is given.
    is_relaxed: bool,
    /// Where each better bound is also put.
    published: Option<&'a Mutex<Finding>>,
}

impl<'a> Bracket<'a> {
    pub fn new(question: Question<'a>) -> Self {
        let proof = Proof::of_caps(question.machine.circuit());
        let found = Finding { proof, run: None, halt: None, statistics: Statistics::default() };
        Bracket {
            question,
            found,
            gallop: Gallop::new(Time::ZERO),
            is_climbing: false,
            doublings: 0,
            is_relaxed: false,
            published: None,
        }
    }

    pub fn publishing_to(self, finding: &'a Mutex<Finding>) -> Self {
        Bracket { published: Some(finding), ..self }
    }

    pub fn machine(&self) -> &'a Machine {
        self.question.machine
    }

    /// Whether more is asked than if any check is later than the floor.
    pub fn wants_figure(&self) -> bool {
        !self.question.only_floor
    }

    /// A search of a machine that has all of this one's runs, and more. Its proofs count here, and its runs do not.
    pub fn relaxed(&self, machine: &'a Machine) -> Bracket<'a> {
        let mut own = Bracket { is_relaxed: true, ..Bracket::new(Question { machine, ..self.question }) };
        own.follow(self);
        own
    }

    /// Takes over the bounds of the search that it was [relaxed](Bracket::relaxed) from.
    pub fn follow(&mut self, other: &Bracket) {
        self.question.floor = other.lower();
        self.found.proof.tighten(other.found.proof);
    }

    pub fn take_proof(&mut self, relaxed: &mut Bracket) -> Result<()> {
        self.count(std::mem::take(&mut relaxed.found.statistics));
        self.found.proof.tighten(relaxed.found.proof);
        self.check()
    }

    /// Does some work that is to end within a time, which is then no limit of the whole search.
    pub fn within<T>(&mut self, time: Duration, work: impl FnOnce(&mut Self) -> T) -> T {
        let deadline = self.question.deadline;
        self.question.deadline = deadline.into_iter().chain([Instant::now() + time]).min();
        let result = work(self);
        self.question.deadline = deadline;
        self.found.halt.take_if(|halt| *halt == Halt::Time);
        result
    }

    pub fn run(&self) -> Option<&Run> {
        self.found.run.as_ref()
    }

    pub fn conclude(&mut self, finding: Finding) {
        self.found = finding;
    }

    pub fn upper(&self) -> Time {
        self.found.proof.upper()
    }

    /// The lateness that is reached, or that needs no look. No period is shorter than nothing.
    pub fn lower(&self) -> Time {
        let reached = self.found.run.as_ref().map_or(Time::NEVER, |run| run.goal);
        reached.max(self.question.floor).max(-self.question.machine.period)
    }

    /// The lateness to ask about, unless the bounds have met or a limit is reached.
    pub fn next_goal(&mut self) -> Option<Time> {
        let gap = if self.question.only_floor { Time::ZERO } else { self.question.settings.gap };
        let beaten = self.lower() + gap;
        let is_answered = self.question.only_floor && self.found.run.is_some();
        if is_answered || self.upper() <= beaten || self.is_halted() {
            return None;
        }
        let lowest = beaten + Time::TICK;
        Some(if self.question.only_floor { lowest } else { self.gallop.goal(self.upper(), lowest) })
    }

    /// Lowers the upper bound. The strides grow.
    pub fn prove(&mut self, proof: Proof) -> Result<()> {
        self.found.proof.tighten(proof);
        let delay = self.question.machine.period + proof.upper() + Time::TICK;
        self.gallop.speed_up(Time(delay.0 / FIRST_STRIDES).max(Time::TICK), -Time::NEVER);
        self.is_climbing = false;
        self.check()
    }

    /// Raises the lower bound as far as these choices allow. The next goal is just above it, which may
    /// close the gap, unless that has just failed to: then it is halfway up.
    pub fn reach(&mut self, choices: &Choices) -> Result<()> {
        let machine = self.question.machine;
        let better = match self.question.only_floor {
            true => Some(machine.replay(choices, self.lower() + Time::TICK)).filter(Run::fails),
            false => machine.longest_failure(choices, self.lower()),
        };
        let Some(run) = better else { return Ok(()) };
        self.found.run = Some(run);
        if self.is_climbing {
            self.gallop.back_off(self.lower(), self.upper());
        } else {
            self.try_to_close();
        }
        self.is_climbing = !self.is_climbing;
        self.check()
    }

    /// Makes the next goal the one just above the lower bound, which is thought to be the best.
    pub fn try_to_close(&mut self) {
        self.gallop = Gallop::new(self.upper() - self.lower());
    }

    /// After an undecided goal, tries an easier one if there is any, and gives more to each.
    pub fn back_off(&mut self, goal: Time) {
        self.gallop.back_off(goal, self.upper());
        self.doublings = (self.doublings + 1).min(MOST_DOUBLINGS);
    }

    /// Asks with ever larger budgets until there is a decision or a limit.
    pub fn insist(&mut self, mut decide: impl FnMut(&mut Self) -> Result<Decision>) -> Result<Decision> {
        loop {
            let decision = decide(self)?;
            if !matches!(decision, Decision::Unknown) || self.is_halted() {
                return Ok(decision);
            }
            self.doublings = (self.doublings + 1).min(MOST_DOUBLINGS);
        }
    }

    /// What a query's first budget is now multiplied by.
    pub fn patience(&self) -> u64 {
        1 << self.doublings
    }

    /// Ends the search at a limit that a child has met.
    pub fn halt(&mut self, halt: Halt) {
        self.found.halt = Some(halt);
    }

    pub fn is_halted(&mut self) -> bool {
        self.found.halt = limit_reached(self.question.settings, self.question.deadline).or(self.found.halt);
        self.found.halt.is_some()
    }

    pub fn settings(&self) -> &Settings {
        self.question.settings
    }

    pub fn stop(&self) -> Stop {
        Stop::new(self.question.settings.interrupt.clone(), self.question.deadline)
    }

    pub fn count(&mut self, statistics: Statistics) {
        self.found.statistics += statistics;
    }

    pub fn finding(self) -> Finding {
        self.found
    }

    /// Publishes the bounds, unless they contradict each other.
    fn check(&self) -> Result<()> {
        let lower = self.found.run.as_ref().map_or(Time::NEVER, |run| run.goal);
        if !self.is_relaxed {
            Bounds { lower, upper: self.upper() }.check()?;
        }
        if let Some(shared) = self.published {
            *shared.lock().map_err(Error::internal)? = self.found.clone();
        }
        Ok(())
    }
}

impl Decision {
    /// For the log.
    pub fn name(&self) -> &'static str {
        match self {
            Decision::Safe(_) => "is safe",
            Decision::Fails(_) => "is reached",
            Decision::Unknown => "is open",
        }
    }
}
