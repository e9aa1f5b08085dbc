//! Lower bounds: local searches for slow vectors. The evaluator times whatever they find.

mod anneal;
pub mod border;
pub mod elites;
pub mod first_vector;
pub mod path_filter;

use anneal::Annealer;
use border::BorderSearch;

use super::bounds::SharedBounds;
use super::network::Network;
use super::problem::Scale;
use super::simulate::Simulator;
use crate::base::error::Result;
use crate::circuit::{Model, Witness};

/// The outputs that are simulated, from the top by their caps.
const MOST_OUTPUTS: usize = 256;
/// The simulator steps spent around an answer: as many as so far, within these bounds.
const FEWEST_POLISH_STEPS: u64 = 100_000;
const MOST_POLISH_STEPS: u64 = 500_000;

/// One thread's ways to find a slow vector without the solver.
pub struct LocalSearch<'a> {
    bounds: &'a SharedBounds,
    network: &'a Network,
    scale: Scale,
    seed: u64,
    /// It is built when it is first needed, for the outputs that still matter then.
    annealer: Option<Annealer>,
    border: BorderSearch,
    /// The simulator steps spent so far.
    pub work: u64,
}

impl<'a> LocalSearch<'a> {
    pub fn new(bounds: &'a SharedBounds, network: &'a Network, scale: Scale, seed: u64) -> Self {
        LocalSearch { bounds, network, scale, seed, annealer: None, border: BorderSearch::new(seed), work: 0 }
    }

    /// Spends `steps` on the floating model, half of them on each method.
    pub fn run(&mut self, steps: u64) -> Result<()> {
        self.anneal(None, steps / 2)?;
        self.work += steps / 2;
        self.border.run(self.bounds, self.network, self.scale, steps / 2)
    }

    /// Searches around one of the solver's answers, real or not.
    pub fn polish(&mut self, answer: &Witness) -> Result<()> {
        if self.bounds.problem.model == Model::Transition {
            self.seed += 1;
            return first_vector::improve(self.bounds, answer, self.seed);
        }
        self.anneal(Some(answer), self.work.clamp(FEWEST_POLISH_STEPS, MOST_POLISH_STEPS))
    }

    fn anneal(&mut self, start: Option<&Witness>, steps: u64) -> Result<()> {
        let Some(gap) = self.bounds.gap() else { return Ok(()) };
        let annealer = self.annealer.get_or_insert_with(|| {
            let circuit = &self.bounds.problem.circuit;
            let mut chosen = circuit.outputs_above(gap.beaten);
            chosen.truncate(MOST_OUTPUTS);
            Annealer::new(Simulator::new(circuit, self.network, &chosen, self.scale), self.scale, self.seed)
        });
        if let Some(start) = start {
            annealer.seed(&start.second);
        }
        self.work += steps;
        annealer.run(self.bounds, steps)
    }
}
