//! Raises the floating lower bounds of many goals at once, as MAP-Elites does: each goal keeps its
//! best vector, and the mutants of any of them are scored for all.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;

use crate::base::time::Time;
use crate::circuit::{Circuit, Vector};
use crate::solve::network::Network;
use crate::solve::problem::Scale;
use crate::solve::simulate::{LANES, Simulator};

/// The runs of the simulator on random vectors at the start.
const RANDOM_RUNS: usize = 16;
/// Most sources do not matter to any one goal, so a mutant flips one in this many.
const SOURCES_PER_FLIP: usize = 64;
/// How often each source is flipped in the search around one vector.
const FLIPS_PER_SOURCE: usize = 3;

/// Some outputs whose worst lateness is asked for, and what is known of it.
pub struct Goal {
    pub outputs: Range<usize>,
    /// What the simulator finds for `vector`, or else what is reached elsewhere.
    pub lower: Time,
    /// No vector is sought beyond this.
    pub cap: Time,
    pub vector: Option<Vector>,
}

/// The search around the goals' best vectors.
pub struct Elites {
    simulator: Simulator,
    /// The length of a vector.
    sources: usize,
    /// Bit `lane` of each word is that vector's value of one of the simulator's sources.
    bits: Vec<u64>,
    /// The goals whose vector is new, and so has not been searched around.
    fresh: VecDeque<usize>,
    rng: Rng,
}

impl Elites {
    /// `None` if the circuit's times do not fit the simulator.
    pub fn new(circuit: &Circuit, network: &Network, scale: Scale) -> Option<Elites> {
        let outputs: Vec<usize> = (0..circuit.outputs.len()).collect();
        let simulator =
            Some(Simulator::new(circuit, network, &outputs, scale)).filter(|simulator| simulator.exact)?;
        let bits = vec![0; simulator.sources.len()];
        Some(Elites {
            simulator,
            sources: circuit.sources,
            bits,
            fresh: VecDeque::new(),
            rng: Rng::with_seed(0),
        })
    }

    /// Tries `seeds` and random vectors, and climbs from the best.
    pub fn start(&mut self, seeds: &[Arc<Vector>], goals: &mut [Goal]) {
        for seeds in seeds.chunks(LANES) {
            for (bits, source) in self.bits.iter_mut().zip(&self.simulator.sources) {
                *bits = seeds.iter().fold(0, |bits, seed| bits << 1 | u64::from(seed[source.position]));
            }
            self.score(goals);
        }
        for _ in 0..RANDOM_RUNS {
            self.bits.fill_with(|| self.rng.u64(..));
            self.score(goals);
        }
        self.climb(goals);
    }

    /// Tries a vector and its neighbours, and climbs from any gain.
    pub fn offer(&mut self, vector: &Vector, goals: &mut [Goal]) {
        self.explore(vector, goals);
        self.climb(goals);
    }

    fn climb(&mut self, goals: &mut [Goal]) {
        while let Some(goal) = self.fresh.pop_front() {
            if let Some(vector) = goals[goal].vector.clone() {
                self.explore(&vector, goals);
            }
        }
    }

    /// Scores a vector, and mutants that flip each source a few times between them.
    fn explore(&mut self, vector: &Vector, goals: &mut [Goal]) {
        let count = self.bits.len();
        let flips = count / SOURCES_PER_FLIP + 1;
        for _ in 0..(FLIPS_PER_SOURCE * count).div_ceil(flips * LANES) {
            for (bits, source) in self.bits.iter_mut().zip(&self.simulator.sources) {
                *bits = if vector[source.position] { u64::MAX } else { 0 };
            }
            for lane in 1..LANES {
                for _ in 0..=self.rng.usize(..2 * flips) {
                    self.bits[self.rng.usize(..count)] ^= 1 << lane;
                }
            }
            self.score(goals);
        }
    }

    /// Simulates the vectors in `bits`, and keeps each for the goals that it is the best for.
    fn score(&mut self, goals: &mut [Goal]) {
        self.simulator.run(&self.bits);
        for (at, goal) in goals.iter_mut().enumerate().filter(|(_, goal)| goal.lower < goal.cap) {
            let scores = self.simulator.scores(goal.outputs.clone());
            let reached = self.simulator.lateness(scores.max());
            if reached > goal.lower {
                goal.lower = reached;
                let vector = goal.vector.get_or_insert_with(|| vec![false; self.sources]);
                self.simulator.read(&self.bits, scores.best_lane(), vector);
                if !self.fresh.contains(&at) {
                    self.fresh.push_back(at);
                }
            }
        }
    }
}
