//! Raises the floating lower bound by simulation: annealing in 64 chains, or trying every vector.

use fastrand::Rng;

use super::board::Board;
use super::network::Network;
use super::search::Scale;
use super::simulate::{LANES, Simulator};
use crate::base::error::Result;
use crate::primitives::Vector;

/// The outputs that are simulated, from the top by their caps.
const MOST_OUTPUTS: usize = 256;
/// The simulator steps that trying every vector may take: some tenths of a second.
const ENUMERATION_BUDGET: u64 = 200_000_000;
/// How often neighbouring chains may swap their vectors, in sweeps.
const GENERATION: usize = 64;
/// The sweeps without a gain after which all chains start afresh.
const STUCK: usize = 5000;
/// The loss that the coldest and the hottest chain accept, as parts of the longest path.
const COLDEST: f32 = 0.001;
const HOTTEST: f32 = 0.016;

pub struct Annealer {
    simulator: Simulator,
    /// Whether every output that could still matter is simulated.
    complete: bool,
    /// Bit `lane` of each word is that chain's value of one source.
    bits: Vec<u64>,
    scores: [i32; LANES],
    /// The loss that each chain accepts on average.
    heat: [f32; LANES],
    rng: Rng,
    sweeps: usize,
    /// The best score since the chains last started, and the sweep that found it.
    record: (i32, usize),
}

impl Annealer {
    /// `None` if the search is over.
    pub fn new(board: &Board, network: &Network, scale: Scale, seed: u64) -> Option<Annealer> {
        let (circuit, (beaten, _)) = (&board.problem.circuit, board.open()?);
        let mut chosen = circuit.outputs_above(beaten);
        let complete = chosen.len() <= MOST_OUTPUTS;
        chosen.truncate(MOST_OUTPUTS);
        let simulator = Simulator::new(circuit, network, &chosen, scale.step, scale.depth);
        let mut rng = Rng::with_seed(seed);
        let bits = simulator.sources.iter().map(|_| rng.u64(..)).collect();
        let range = scale.depth.0 as f32 / (simulator.lateness(1) - simulator.lateness(0)).0 as f32;
        let heat = std::array::from_fn(|lane| {
            range * COLDEST * (HOTTEST / COLDEST).powf(lane as f32 / LANES as f32)
        });
        Some(Annealer {
            simulator,
            complete,
            bits,
            scores: [i32::MIN; LANES],
            heat,
            rng,
            sweeps: 0,
            record: (i32::MIN, 0),
        })
    }

    /// The simulator steps that trying every vector takes, if it is feasible and proves a bound.
    pub fn enumeration_cost(&self) -> Option<u64> {
        let runs = 1u64.checked_shl(self.bits.len().saturating_sub(6) as u32)?;
        runs.checked_mul(self.simulator.size() as u64)
            .filter(|&cost| cost <= ENUMERATION_BUDGET && self.complete && self.simulator.exact)
    }

    /// Tries every vector.
    pub fn enumerate(&mut self, board: &Board) -> Result<()> {
        let (Some((beaten, _)), mut best) = (board.open(), i32::MIN) else { return Ok(()) };
        let runs = 1u64 << self.bits.len().saturating_sub(6);
        for run in 0..runs {
            for (source, bits) in self.bits.iter_mut().enumerate() {
                *bits = if source < 6 {
                    u64::MAX / ((1 << (1 << source)) + 1)
                } else {
                    0u64.wrapping_sub(run >> (source - 6) & 1)
                };
            }
            self.scores = self.simulator.run(&self.bits).0;
            if self.best_score() > best {
                best = self.best_score();
                self.simulator.offer_best(board, &self.bits, &self.scores)?;
            }
        }
        board.prove(self.simulator.lateness(best).max(beaten))
    }

    /// Restarts a quarter of the chains from a vector.
    pub fn seed(&mut self, vector: &Vector) {
        let lanes = 0x1111_1111_1111_1111u64 << self.rng.u32(..4);
        for (bits, &(position, _)) in self.bits.iter_mut().zip(&self.simulator.sources) {
            *bits = if vector[position] { *bits | lanes } else { *bits & !lanes };
        }
        self.scores = self.simulator.run(&self.bits).0;
    }

    /// Anneals for about `work` simulator steps.
    pub fn run(&mut self, board: &Board, work: u64) -> Result<()> {
        let (sweeps, mut trial) = (work as usize / (self.simulator.size() + 2000) + 1, self.bits.clone());
        let Some((mut beaten, _)) = board.open() else { return Ok(()) };
        for _ in 0..sweeps {
            trial.copy_from_slice(&self.bits);
            (0..LANES).for_each(|lane| self.mutate(&mut trial, 1 << lane));
            let (scores, mut taken) = (self.simulator.run(&trial).0, 0u64);
            for (lane, score) in scores.into_iter().enumerate() {
                if score as f32 >= self.scores[lane] as f32 + self.heat[lane] * self.rng.f32().ln() {
                    self.scores[lane] = score;
                    taken |= 1 << lane;
                }
            }
            self.bits.iter_mut().zip(&trial).for_each(|(bits, trial)| *bits ^= (*bits ^ trial) & taken);
            self.sweeps += 1;
            let improved = self.simulator.lateness(self.best_score()) > beaten;
            if improved {
                self.simulator.offer_best(board, &self.bits, &self.scores)?;
            }
            if improved || self.sweeps.is_multiple_of(GENERATION) {
                let Some(bounds) = board.open() else { break };
                beaten = bounds.0;
            }
            if self.sweeps.is_multiple_of(GENERATION) {
                self.exchange();
            }
            // Chains that have long found nothing better are stuck, so start them afresh.
            if self.best_score() > self.record.0 {
                self.record = (self.best_score(), self.sweeps);
            } else if self.sweeps - self.record.1 > STUCK {
                (self.scores, self.record) = ([i32::MIN; LANES], (i32::MIN, self.sweeps));
                self.bits.fill(0);
            }
        }
        Ok(())
    }

    /// Flips a few sources, or sets a run of neighbours, or draws a new vector of long runs. Sources
    /// are in the order of their buses, and runs of equal bits are what send a carry far.
    fn mutate(&mut self, bits: &mut [u64], lane: u64) {
        let (rng, count) = (&mut self.rng, bits.len());
        let mut fill = |rng: &mut Rng, from: usize, value: bool| {
            let longest = 2 << rng.u32(..6);
            let to = count.min(from + 1 + rng.usize(..longest));
            bits[from..to]
                .iter_mut()
                .for_each(|bits| *bits = if value { *bits | lane } else { *bits & !lane });
            to
        };
        match rng.u8(..16) {
            0 if count <= 1024 => {
                let (mut from, mut value) = (0, rng.bool());
                while from < count {
                    (from, value) = (fill(rng, from, value), !value);
                }
            }
            0..4 => {
                for _ in 0..=rng.u8(..).trailing_ones() {
                    let (from, value) = (rng.usize(..count), rng.bool());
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
                self.bits
                    .iter_mut()
                    .for_each(|bits| *bits ^= ((*bits >> cold ^ *bits >> (cold + 1)) & 1) * (3 << cold));
            }
        }
    }

    fn best_score(&self) -> i32 {
        self.scores.into_iter().max().unwrap_or(i32::MIN)
    }
}
