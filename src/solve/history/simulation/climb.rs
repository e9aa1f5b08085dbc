//! Local search over the free values of a run: 64 changed copies at once, of which the slowest is kept.

use fastrand::Rng;

use super::stepper::{Launches, Stepper, all_lanes};
use crate::base::time::Time;
use crate::circuit::machine::{Choices, Machine};
use crate::solve::simulate::LANES;

/// After so many steps with no gain it takes some steps whatever they lose.
const PATIENCE: usize = 300;
const KICKS: usize = 3;

/// A value that one lane changes.
struct Change {
    cycle: usize,
    position: usize,
    lane: usize,
}

pub struct Climb<'a> {
    machine: &'a Machine,
    stepper: Stepper,
    choices: Choices,
    /// The positions that may change: in the first cycle, and in the others.
    free: [Vec<usize>; 2],
    score: i32,
    stale: usize,
    rng: Rng,
}

impl<'a> Climb<'a> {
    /// A run `from_reset` keeps its resets, and what it must begin with.
    pub fn new(
        machine: &'a Machine,
        stepper: Stepper,
        choices: Choices,
        from_reset: bool,
        seed: u64,
    ) -> Self {
        let resets =
            machine.resets.iter().filter(|_| !from_reset).map(|reset| machine.position(reset.source));
        let later = Vec::from_iter(stepper.inputs.iter().chain(&stepper.others).copied().chain(resets));
        let is_given = |at: usize| {
            choices.lead.is_some() || (from_reset && machine.initial_values().any(|it| it.0 == at))
        };
        let state = stepper.registers.iter().copied().filter(|&at| !is_given(at));
        let free = [later.iter().copied().chain(state).collect(), later];
        Climb { machine, stepper, choices, free, score: i32::MIN, stale: 0, rng: Rng::with_seed(seed) }
    }

    /// Goes on for about so much `work`. Returns the slowest run, if that is at least `goal` late.
    pub fn go_on(&mut self, work: usize, goal: Time) -> Option<Choices> {
        let mut best = (goal - self.stepper.rounding, None);
        let cost = self.stepper.simulator.size()
            + self.choices.vectors.len() * (self.stepper.size() + self.free[1].len());
        for _ in 0..=work / cost {
            let changes = self.changes();
            let (lane, score) = self.best_lane(&changes, goal)?;
            self.stale = if score > self.score && self.stale < PATIENCE {
                0
            } else {
                (self.stale + 1) % (PATIENCE + KICKS + 1)
            };
            if score >= self.score || self.stale > PATIENCE {
                self.score = score;
                for change in changes.iter().filter(|change| change.lane == lane) {
                    self.choices.vectors[change.cycle][change.position] ^= true;
                }
                if self.stepper.simulator.lateness(score) > best.0 {
                    best = (self.stepper.simulator.lateness(score), Some(self.choices.clone()));
                }
            }
        }
        best.1
    }

    /// A few for each lane, in the order of their cycles. The first cycle and the last ones get the most.
    fn changes(&mut self) -> Vec<Change> {
        let (rng, count) = (&mut self.rng, self.choices.vectors.len());
        let mut changes = Vec::new();
        for lane in 0..LANES {
            for _ in 0..if self.stale >= PATIENCE { 16 } else { 1 << rng.u32(..3) } {
                let back = rng.usize(..count.min(2 << rng.clone().u32(..=count.ilog2())));
                let cycle = if rng.u8(..3) == 0 || self.free[1].is_empty() { 0 } else { count - 1 - back };
                changes.extend(rng.choice(&self.free[cycle.min(1)]).map(|&position| Change {
                    cycle,
                    position,
                    lane,
                }));
            }
        }
        changes.sort_by_key(|change| change.cycle);
        changes
    }

    /// `None` if nothing can change.
    fn best_lane(&mut self, changes: &[Change], goal: Time) -> Option<(usize, i32)> {
        let stepper = &mut self.stepper;
        let resets =
            Vec::from_iter(self.machine.resets.iter().map(|reset| self.machine.position(reset.source)));
        let mut waiting = Some(changes).filter(|changes| !changes.is_empty())?;
        let (mut alive, mut launches) = (u64::MAX, None::<Launches>);
        for (cycle, vector) in self.choices.vectors.iter().enumerate() {
            if cycle == 0 {
                stepper.words().iter_mut().zip(vector).for_each(|(word, &value)| *word = all_lanes(value));
            } else {
                stepper.clock();
                self.free[1]
                    .iter()
                    .chain(&resets)
                    .for_each(|&at| stepper.words()[at] = all_lanes(vector[at]));
            }
            while let Some(change) = waiting.first().filter(|change| change.cycle == cycle) {
                stepper.words()[change.position] ^= 1 << change.lane;
                waiting = &waiting[1..];
            }
            alive &= stepper.settle();
            match &mut launches {
                Some(launches) => launches.follow(stepper),
                None => launches = Some(Launches::first(stepper, self.choices.lead.is_none())),
            }
        }
        let Launches { bits, recent } = launches?;
        let scores = stepper.simulator.run_aged(&bits, &recent, self.machine.period_below(goal));
        (0..LANES)
            .map(|lane| (lane, if alive >> lane & 1 == 1 { scores.0[lane] } else { i32::MIN }))
            .max_by_key(|it| it.1)
    }
}
