//! Runs a machine by the model's rules. It shares no code with the solvers that it checks.

use std::sync::Arc;

use super::Lead;
use fastrand::Rng;

use super::{Asserted, Machine};
use crate::base::time::Time;
use crate::circuit::Vector;
use crate::circuit::evaluate::{self, Wave};

/// Successive cycles that the model allows, when every check that is `goal` late fails.
#[derive(Clone, Debug)]
pub struct Run {
    pub goal: Time,
    pub cycles: Vec<Cycle>,
    pub lead: Option<Arc<Lead>>,
}

/// What a run is made from: a vector for each cycle, perhaps after a lead.
#[derive(Clone)]
pub struct Choices {
    pub lead: Option<Arc<Lead>>,
    pub vectors: Vec<Vector>,
}

impl From<Vec<Vector>> for Choices {
    fn from(vectors: Vec<Vector>) -> Choices {
        Choices { lead: None, vectors }
    }
}

/// After a lead, a register counts as having launched this long ago. That can only make the run look faster.
const LONG_AGO: u32 = 1 << 12;

/// One cycle of a run.
#[derive(Clone, Debug)]
pub struct Cycle {
    pub vector: Vector,
    /// For each register: the edges since it last launched, and whether its own check fails.
    pub ages: Vec<u32>,
    pub fails: Vec<bool>,
    /// The worst lateness of a check, and that check's position among the outputs.
    pub lateness: Time,
    pub critical: usize,
    /// Whether the machine's conditions have held so far. If not, no check counts as late.
    pub counts: bool,
}

impl Run {
    pub fn last(&self) -> &Cycle {
        self.cycles.last().expect("a run has a cycle")
    }

    /// Whether a check fails in the last cycle.
    pub fn fails(&self) -> bool {
        self.last().lateness >= self.goal
    }

    pub fn choices(&self) -> Choices {
        Choices { lead: self.lead.clone(), vectors: self.vectors() }
    }

    /// The values of every source in each cycle.
    pub fn vectors(&self) -> Vec<Vector> {
        self.cycles.iter().map(|cycle| cycle.vector.clone()).collect()
    }
}

impl Machine {
    /// Runs one cycle for each of `choices`. A register takes its value from there only where the
    /// model leaves it free.
    pub fn run(&self, choices: &[Vector], goal: Time) -> Run {
        self.run_after(None, choices, goal)
    }

    pub fn replay(&self, choices: &Choices, goal: Time) -> Run {
        self.run_after(choices.lead.clone(), &choices.vectors, goal)
    }

    fn run_after(&self, lead: Option<Arc<Lead>>, choices: &[Vector], goal: Time) -> Run {
        let mut cycles: Vec<Cycle> = Vec::with_capacity(choices.len());
        let mut waves = Vec::new();
        for choice in choices {
            let mut cycle = self.clock(cycles.last().map(|before| (before, &waves[..])), choice);
            if lead.is_some() && cycles.is_empty() {
                cycle.ages.fill(LONG_AGO);
            }
            (cycle, waves) = self.time(cycle, goal);
            cycles.push(cycle);
        }
        Run { goal, cycles, lead }
    }

    /// So many cycles with random choices, after a `reset` of some length or from any state. Each cycle has some tries
    /// to keep the conditions.
    pub fn random_run(&self, reset: Option<usize>, count: usize, goal: Time, rng: &mut Rng) -> Run {
        const TRIES: usize = 16;
        let mut cycles: Vec<Cycle> = Vec::with_capacity(count);
        let mut waves = Vec::new();
        for number in 0..count {
            let before = cycles.last().map(|before| (before, &waves[..]));
            let mut tries = if before.is_none_or(|(cycle, _)| cycle.counts) { TRIES } else { 1 };
            let (cycle, next) = loop {
                let mut choice: Vector = (0..self.circuit.sources).map(|_| rng.bool()).collect();
                if let Some(length) = reset {
                    for reset in &self.resets {
                        choice[self.position(reset.source)] = reset.level == (number < length);
                    }
                    if number == 0 {
                        self.power_up(&mut choice);
                    }
                }
                let step = self.time(self.clock(before, &choice), goal);
                tries -= 1;
                if step.0.counts || tries == 0 {
                    break step;
                }
            };
            waves = next;
            cycles.push(cycle);
        }
        Run { goal, cycles, lead: None }
    }

    /// The worst lateness in one cycle, in which the registers have these ages.
    pub fn lateness(&self, vector: Vector, ages: Vec<u32>, goal: Time) -> Time {
        let cycle =
            Cycle { vector, ages, fails: Vec::new(), lateness: Time::NEVER, critical: 0, counts: true };
        evaluate::worst(self.circuit(), &self.waves(&cycle, goal)).0
    }

    fn time(&self, mut cycle: Cycle, goal: Time) -> (Cycle, Vec<Wave>) {
        let waves = self.waves(&cycle, goal);
        let lateness = |at: usize| waves[self.registers[at].next].late.min(self.registers[at].cap);
        cycle.fails = (0..self.registers.len()).map(|at| lateness(at) >= goal).collect();
        cycle.counts &= self.conditions.all().all(|condition| waves[condition].second);
        if cycle.counts {
            (cycle.lateness, cycle.critical) = evaluate::worst(self.circuit(), &waves);
        }
        (cycle, waves)
    }

    /// The values and ages after a clock edge.
    fn clock(&self, before: Option<(&Cycle, &[Wave])>, choice: &Vector) -> Cycle {
        let mut vector = choice.clone();
        let mut ages = Vec::with_capacity(self.registers.len());
        for (at, register) in self.registers.iter().enumerate() {
            let own = self.position(register.source);
            let on_time = before.filter(|(cycle, _)| !cycle.fails[at]);
            if register.held_by.iter().any(|&reset| self.is_asserted(reset, &vector)) {
                vector[own] = register.held_value;
            } else if let Some((_, waves)) = on_time {
                vector[own] = waves[usize::from(register.next)].second;
            }
            let unchanged = on_time.filter(|(cycle, _)| cycle.vector[own] == vector[own]);
            ages.push(unchanged.map_or(0, |(cycle, _)| cycle.ages[at] + 1));
        }
        Cycle {
            vector,
            ages,
            fails: Vec::new(),
            lateness: Time::NEVER,
            critical: 0,
            counts: before.is_none_or(|(cycle, _)| cycle.counts),
        }
    }

    /// The outputs that fail in a run's last cycle, by their positions.
    pub fn failing(&self, run: &Run) -> Vec<usize> {
        let waves = self.waves(run.last(), run.goal);
        let outputs = self.circuit().outputs.iter().enumerate().filter(|_| run.last().counts);
        outputs
            .filter(|(_, output)| {
                output.lateness(waves[output.signal].second, waves[output.signal].late) >= run.goal
            })
            .map(|(at, _)| at)
            .collect()
    }

    pub fn is_asserted(&self, reset: Asserted, vector: &Vector) -> bool {
        vector[self.position(reset.source)] == reset.level
    }

    /// When each input of a cycle took its value, by position: at 0, or some periods before.
    pub fn launch_times(&self, cycle: &Cycle, goal: Time) -> Vec<Time> {
        let mut times = vec![Time::ZERO; cycle.vector.len()];
        let period = self.period_below(goal);
        for (register, &age) in self.registers.iter().zip(&cycle.ages) {
            times[self.position(register.source)] = Time(-period.0 * i64::from(age));
        }
        times
    }

    /// What each signal does in a cycle, by the floating rule.
    pub fn waves(&self, cycle: &Cycle, goal: Time) -> Vec<Wave> {
        let times = self.launch_times(cycle, goal);
        evaluate::floating_from(self.circuit(), &cycle.vector, |position| times[position])
    }

    /// The run of these choices with the highest goal at which its last cycle still fails, among those
    /// above `least`. A longer period is what such a run rules out.
    pub fn longest_failure(&self, choices: &Choices, least: Time) -> Option<Run> {
        let mut best = Some(self.replay(choices, least + Time::TICK)).filter(Run::fails)?;
        let mut highest = best.last().lateness;
        let mut goal = highest;
        while best.goal < highest {
            let run = self.replay(choices, goal);
            if run.fails() {
                best = run;
            } else {
                highest = goal - Time::TICK;
            }
            goal = Time((best.goal + highest).steps_up(Time(2)));
        }
        Some(best)
    }
}
