//! Long random runs from reset.
//!
//! A counter is the same in all 64 runs, and only time takes it further. So just some of the runs are timed in each
//! cycle, by turns, which makes the timing cost about as much as the values.

use std::sync::Arc;

use super::stepper::{Launches, Stepper, all_lanes, lane_of};
use crate::base::time::Time;
use crate::circuit::machine::{Choices, Lead, Machine, Stimuli};
use crate::solve::history::learning::Observations;
use crate::solve::simulate::LANES;

/// The cycles whose values are kept, and those that a run has after its lead.
const KEPT: usize = 256;
const LAST_CYCLES: usize = 16;

/// The most values of inputs that a lead may take to write down.
const MOST_STORED: usize = 1 << 26;

pub struct Walk<'a> {
    machine: &'a Machine,
    stepper: Stepper,
    /// The cycles for which the resets are held.
    reset: usize,
    seed: u64,
    cycle: usize,
    inputs: Stimuli,
    others: Stimuli,
    /// The lanes in which the conditions have held so far.
    alive: u64,
    first: Vec<u64>,
    /// The sources' words in the last cycles, as a ring.
    kept: Vec<Vec<u64>>,
    launches: Launches,
    /// The cycles that are waiting to be timed, and the lanes of those that count.
    batch: Launches,
    counted: u64,
    /// The lanes that are timed in each cycle.
    width: usize,
}

impl<'a> Walk<'a> {
    pub fn new(machine: &'a Machine, stepper: Stepper, reset: usize, seed: u64) -> Self {
        let launches = Launches::first(&stepper, true);
        let width = (LANES * stepper.size() / stepper.simulator.size()).clamp(1, LANES);
        let [inputs, others] = [(); 2].map(|()| Stimuli::new(0, 0));
        Walk {
            machine,
            stepper,
            reset,
            seed,
            cycle: 0,
            inputs,
            others,
            alive: 0,
            first: Vec::new(),
            kept: vec![Vec::new(); KEPT],
            batch: launches.clone(),
            launches,
            counted: 0,
            width: 1 << width.ilog2(),
        }
    }

    /// Goes on for about so much `work`. Returns the run with the latest check, if that is at least `goal` late.
    /// What the registers hold from the cycle `observed_from` on is added to the observations.
    pub fn go_on(
        &mut self,
        work: usize,
        goal: Time,
        mut observing: Option<(&mut Observations, usize)>,
    ) -> Option<Choices> {
        let mut best = (goal - self.stepper.rounding, None);
        let per_batch = LANES / self.width;
        for _ in 0..=work / (self.stepper.simulator.size() + per_batch * self.stepper.size()) {
            if self.alive == 0 || self.cycle * self.stepper.inputs.len().max(1) > MOST_STORED {
                self.power_up();
            }
            for turn in 0..per_batch {
                self.step();
                let lanes = (u64::MAX >> (LANES - self.width)) << (turn * self.width);
                self.batch.take(&self.launches, lanes);
                self.counted =
                    self.counted & !lanes | lanes & self.alive & all_lanes(self.cycle > self.reset);
                if let Some((observations, _)) = observing.as_mut().filter(|(_, from)| self.cycle > *from) {
                    observations.add(self.stepper.words(), self.alive, self.cycle % LANES);
                }
            }
            let simulator = &mut self.stepper.simulator;
            let scores =
                simulator.run_aged(&self.batch.bits, &self.batch.recent, self.machine.period_below(goal));
            let counted = (0..LANES).filter(|lane| self.counted >> lane & 1 == 1);
            if let Some(lane) = counted.max_by_key(|&lane| (scores.0[lane], LANES - lane))
                && simulator.lateness(scores.0[lane]) > best.0
            {
                let lateness = simulator.lateness(scores.0[lane]);
                best = (lateness, Some(self.choices(lane, self.cycle - per_batch + lane / self.width)));
            }
        }
        best.1
    }

    fn power_up(&mut self) {
        self.seed += 1;
        self.inputs = Stimuli::new(self.seed, self.stepper.inputs.len());
        self.others = Stimuli::new(!self.seed, self.stepper.others.len());
        let mut rng = fastrand::Rng::with_seed(self.seed ^ 1 << 40);
        self.stepper.words().fill_with(|| rng.u64(..));
        for (position, value) in self.machine.initial_values() {
            self.stepper.words()[position] = all_lanes(value);
        }
        (self.cycle, self.alive) = (0, u64::MAX);
    }

    fn step(&mut self) {
        let stepper = &mut self.stepper;
        if self.cycle > 0 {
            stepper.clock();
            self.inputs.advance();
            self.others.advance();
        }
        for at in 0..stepper.inputs.len() {
            let position = stepper.inputs[at];
            stepper.words()[position] = self.inputs.words[at];
        }
        for at in 0..stepper.others.len() {
            let position = stepper.others[at];
            stepper.words()[position] = self.others.words[at];
        }
        for reset in &self.machine.resets {
            stepper.words()[self.machine.position(reset.source)] =
                all_lanes(reset.level == (self.cycle < self.reset));
        }
        self.alive &= stepper.settle();
        if self.cycle == 0 {
            self.first = stepper.words().to_vec();
            self.launches = Launches::first(stepper, true);
        } else {
            self.launches.follow(stepper);
        }
        stepper.words().clone_into(&mut self.kept[self.cycle % KEPT]);
        self.cycle += 1;
    }

    /// One lane, up to a cycle of the last batch.
    fn choices(&self, lane: usize, last: usize) -> Choices {
        let is_whole = self.cycle <= KEPT;
        let first = if is_whole { 0 } else { last + 1 - LAST_CYCLES };
        let is_own = |&position: &usize| {
            self.machine.inputs.iter().any(|&input| self.machine.position(input) == position)
        };
        let lead = || Lead {
            cycles: first,
            first: lane_of(&self.first, lane),
            positions: self.stepper.inputs.clone(),
            seed: self.seed,
            lane,
            is_certain: self.stepper.inputs.iter().all(is_own),
        };
        Choices {
            lead: (!is_whole).then(lead).map(Arc::new),
            vectors: (first..=last).map(|cycle| lane_of(&self.kept[cycle % KEPT], lane)).collect(),
        }
    }
}
