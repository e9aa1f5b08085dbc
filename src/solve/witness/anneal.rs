//! Raises the floating lower bound by simulated annealing in 64 chains, with parallel tempering.

use fastrand::Rng;

use crate::base::error::Result;
use crate::circuit::Vector;
use crate::solve::bounds::{Gap, SharedBounds};
use crate::solve::problem::Scale;
use crate::solve::simulate::{LANES, Lanes, Simulator};

/// How often neighbouring chains may swap their vectors, in sweeps.
const GENERATION: usize = 64;
/// The sweeps without a gain after which all chains start afresh.
const STUCK: usize = 5000;
/// The loss that the coldest and the hottest chain accept, as parts of the longest path.
const COLDEST: f32 = 0.001;
const HOTTEST: f32 = 0.016;

/// One chain of vectors for each lane of a simulator.
pub struct Annealer {
    simulator: Simulator,
    /// Bit `lane` of each word is that chain's value of one source.
    bits: Vec<u64>,
    scores: [i32; LANES],
    /// The loss that each chain accepts on average.
    heat: [f32; LANES],
    rng: Rng,
    sweeps: usize,
    record: Record,
}

/// The best score since the chains last started, and the sweep that found it.
struct Record {
    score: i32,
    sweep: usize,
}

impl Annealer {
    pub fn new(simulator: Simulator, scale: Scale, seed: u64) -> Annealer {
        let mut rng = Rng::with_seed(seed);
        let bits = simulator.sources.iter().map(|_| rng.u64(..)).collect();
        let range = scale.depth.0 as f32 / (simulator.lateness(1) - simulator.lateness(0)).0 as f32;
        let heat = std::array::from_fn(|lane| {
            range * COLDEST * (HOTTEST / COLDEST).powf(lane as f32 / LANES as f32)
        });
        Annealer {
            simulator,
            bits,
            scores: [i32::MIN; LANES],
            heat,
            rng,
            sweeps: 0,
            record: Record { score: i32::MIN, sweep: 0 },
        }
    }

    /// Restarts a quarter of the chains from a vector.
    pub fn seed(&mut self, vector: &Vector) {
        let lanes = 0x1111_1111_1111_1111u64 << self.rng.u32(..4);
        for (bits, source) in self.bits.iter_mut().zip(&self.simulator.sources) {
            *bits = if vector[source.position] { *bits | lanes } else { *bits & !lanes };
        }
        self.scores = self.simulator.run(&self.bits).0;
    }

    /// Anneals for about `work` simulator steps.
    pub fn run(&mut self, bounds: &SharedBounds, work: u64) -> Result<()> {
        let sweeps = work as usize / (self.simulator.size() + 2000) + 1;
        let mut trial = self.bits.clone();
        let Some(Gap { mut beaten, .. }) = bounds.gap() else { return Ok(()) };
        for _ in 0..sweeps {
            self.sweep(&mut trial);
            let improved = self.simulator.lateness(self.best_score()) > beaten;
            if improved {
                self.simulator.offer_best(bounds, &self.bits, &Lanes(self.scores))?;
            }
            if improved || self.sweeps.is_multiple_of(GENERATION) {
                let Some(gap) = bounds.gap() else { break };
                beaten = gap.beaten;
            }
            if self.sweeps.is_multiple_of(GENERATION) {
                self.exchange();
            }
            self.restart_if_stuck();
        }
        Ok(())
    }

    /// One Metropolis step in each chain. `trial` is scratch space.
    fn sweep(&mut self, trial: &mut [u64]) {
        trial.copy_from_slice(&self.bits);
        for lane in 0..LANES {
            self.mutate(trial, 1 << lane);
        }
        let mut taken = 0u64;
        for (lane, score) in self.simulator.run(trial).0.into_iter().enumerate() {
            if score as f32 >= self.scores[lane] as f32 + self.heat[lane] * self.rng.f32().ln() {
                self.scores[lane] = score;
                taken |= 1 << lane;
            }
        }
        for (bits, trial) in self.bits.iter_mut().zip(&*trial) {
            *bits ^= (*bits ^ trial) & taken;
        }
        self.sweeps += 1;
    }

    fn restart_if_stuck(&mut self) {
        if self.best_score() > self.record.score {
            self.record = Record { score: self.best_score(), sweep: self.sweeps };
        } else if self.sweeps - self.record.sweep > STUCK {
            self.record = Record { score: i32::MIN, sweep: self.sweeps };
            self.scores = [i32::MIN; LANES];
            self.bits.fill(0);
        }
    }

    /// Flips a few sources, or sets a run of neighbours, or draws a new vector of long runs. Sources
    /// are in the order of their buses, and runs of equal bits are what send a carry far.
    fn mutate(&mut self, bits: &mut [u64], lane: u64) {
        let rng = &mut self.rng;
        let count = bits.len();
        let mut fill = |rng: &mut Rng, from: usize, value: bool| {
            let longest = 2 << rng.u32(..6);
            let to = count.min(from + 1 + rng.usize(..longest));
            for bits in &mut bits[from..to] {
                *bits = if value { *bits | lane } else { *bits & !lane };
            }
            to
        };
        match rng.u8(..16) {
            0 if count <= 1024 => {
                let mut from = 0;
                let mut value = rng.bool();
                while from < count {
                    from = fill(rng, from, value);
                    value = !value;
                }
            }
            0..4 => {
                for _ in 0..=rng.u8(..).trailing_ones() {
                    let from = rng.usize(..count);
                    let value = rng.bool();
                    fill(rng, from, value);
                }
            }
            _ => (0..=rng.u8(..).trailing_ones()).for_each(|_| bits[rng.usize(..count)] ^= lane),
        }
    }

    /// Parallel tempering: better vectors sink to the colder chains.
    fn exchange(&mut self) {
        for cold in (0..LANES - 1).rev() {
            let gain = (self.scores[cold + 1] as f32 - self.scores[cold] as f32)
                * (1.0 / self.heat[cold] - 1.0 / self.heat[cold + 1]);
            if gain >= self.rng.f32().ln() {
                self.scores.swap(cold, cold + 1);
                for bits in &mut self.bits {
                    *bits ^= ((*bits >> cold ^ *bits >> (cold + 1)) & 1) * (3 << cold);
                }
            }
        }
    }

    fn best_score(&self) -> i32 {
        self.scores.into_iter().max().unwrap_or(i32::MIN)
    }
}
