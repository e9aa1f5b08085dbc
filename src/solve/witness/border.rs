//! Raises the floating lower bound by boundary tracing: it walks along the border between an
//! output's two values.
//!
//! In arithmetic an output settles last when the lowest bits of the operands decide it, so that
//! adding 1 to an operand flips it. Such vectors are rare and have no slow neighbours to anneal
//! from. But bisection on one bus finds the border, and a second bus can then follow it: one bus
//! counts until the output flips, and the other until it flips back.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::path_filter::{Bits, Filtered, PathFilter, WORDS};
use crate::base::error::Result;
use crate::solve::bounds::{Gap, SharedBounds};
use crate::solve::network::Network;
use crate::solve::problem::Scale;
use crate::solve::simulate::{LANES, Simulator};

/// Annealing does as well on a narrower bus, and a wider one is hardly a number.
const WIDTHS: RangeInclusive<usize> = 8..=128;
/// The steps from one bisection to the next.
const WALK: usize = 1024;
/// A walk has lost the border when fewer of its vectors cross it in a step.
const FEWEST_CROSSINGS: u32 = 32;
/// What setting out costs, in runs of the simulator.
const SETTING_OUT: usize = 16;

/// Walks that each start from new random vectors.
pub struct BorderSearch {
    rng: Rng,
    /// The simulator steps that are granted and not yet spent.
    credit: i64,
}

impl BorderSearch {
    pub fn new(seed: u64) -> BorderSearch {
        BorderSearch { rng: Rng::with_seed(seed), credit: 0 }
    }

    /// Walks for about `work` simulator steps, mostly for the outputs with the highest caps.
    pub fn run(&mut self, bounds: &SharedBounds, network: &Network, scale: Scale, work: u64) -> Result<()> {
        let circuit = &bounds.problem.circuit;
        self.credit += work as i64;
        while self.credit > 0
            && let Some(Gap { beaten, .. }) = bounds.gap()
        {
            let open = circuit.outputs_above(beaten);
            let output = open[self.rng.u32(..).trailing_ones() as usize % open.len()];
            let mut filter = PathFilter::new(network, network.outputs[output], beaten);
            self.credit -= (SETTING_OUT * (filter.size() + network.roles.len()) + circuit.sources) as i64;
            let mut buses = buses(bounds, &filter);
            self.rng.shuffle(&mut buses);
            let [across, back]: [&[usize]; 2] = match &buses[..] {
                [across, back, ..] => [across, back],
                // The top bits of a lone bus stay random, so that the vectors find different borders.
                [only] => [&only[..only.len() - self.rng.usize(..only.len() / 4)], &[]],
                [] => {
                    self.credit = self.credit.min(0);
                    break;
                }
            };
            self.scatter(bounds, &mut filter, &buses[..buses.len().min(2)]);
            let simulator = Simulator::new(circuit, network, &[output], scale);
            let batch = Batch { bits: vec![0; simulator.sources.len()], count: 0, simulator };
            self.walk(bounds, filter, batch, [across, back])?;
        }
        Ok(())
    }

    /// Draws the vectors. Half keep the best witness outside the buses, since that may select the
    /// operation.
    fn scatter(&mut self, bounds: &SharedBounds, filter: &mut PathFilter, buses: &[Vec<usize>]) {
        let best = bounds.witness().second;
        for source in 0..filter.positions.len() {
            let mut bits = Bits(std::array::from_fn(|_| self.rng.u64(..)));
            if !buses.iter().any(|bus| bus.contains(&source)) {
                bits.0[..WORDS / 2].fill(if best[filter.positions[source]] { u64::MAX } else { 0 });
            }
            filter.sources()[source] = bits;
        }
    }

    fn walk(
        &mut self,
        bounds: &SharedBounds,
        mut filter: PathFilter,
        mut batch: Batch,
        buses: [&[usize]; 2],
    ) -> Result<()> {
        let [across, back] = buses;
        let down = self.rng.bool();
        let near = bisect(&mut filter, across);
        self.credit -= (across.len() * filter.size()) as i64;
        let mut before = near;
        for step in 0..WALK {
            let Filtered { holds: side, suspects } = filter.run();
            self.credit -= (filter.size() + batch.add(bounds, filter.sources(), suspects)?) as i64;
            let crossings: u32 = side.0.iter().zip(before.0).map(|(a, b)| (a ^ b).count_ones()).sum();
            if (step > 0 && crossings < FEWEST_CROSSINGS) || bounds.stop.is_set() {
                break;
            }
            count(filter.sources(), across, side.zip(near, |side, near| !(side ^ near)), false);
            count(filter.sources(), back, side.zip(near, |side, near| side ^ near), down);
            before = side;
        }
        batch.time(bounds)
    }
}

/// The buses in the filter's cone, as its sources.
fn buses(bounds: &SharedBounds, filter: &PathFilter) -> Vec<Vec<usize>> {
    let circuit = &bounds.problem.circuit;
    let mut sources = vec![None; circuit.sources];
    for (source, &position) in filter.positions.iter().enumerate() {
        sources[position] = Some(source);
    }
    let in_cone = |bus: &Vec<usize>| bus.iter().filter_map(|&position| sources[position]).collect::<Vec<_>>();
    circuit.buses.iter().map(in_cone).filter(|bus| WIDTHS.contains(&bus.len())).collect()
}

/// Sets the bus to a number that gives the output the value that 0 gives it, while the next number,
/// if there is one, does not. Returns that value.
fn bisect(filter: &mut PathFilter, bus: &[usize]) -> Bits {
    for &source in bus {
        filter.sources()[source] = Bits::default();
    }
    let near = filter.run().holds;
    for &source in bus.iter().rev() {
        filter.sources()[source] = Bits([u64::MAX; WORDS]);
        filter.sources()[source] = filter.run().holds.zip(near, |side, near| !(side ^ near));
    }
    near
}

/// Counts the bus up or down by 1 in the `chosen` vectors.
fn count(sources: &mut [Bits], bus: &[usize], chosen: Bits, down: bool) {
    let mut carry = chosen;
    for &source in bus {
        let bit = sources[source];
        sources[source] = bit.zip(carry, |bit, carry| bit ^ carry);
        carry = bit.zip(carry, |bit, carry| carry & if down { !bit } else { bit });
    }
}

/// The vectors that passed the filter, and wait to be timed.
struct Batch {
    simulator: Simulator,
    bits: Vec<u64>,
    count: usize,
}

impl Batch {
    /// Takes as many of the `chosen` vectors as fit, and times a full batch. Returns the work done.
    fn add(&mut self, bounds: &SharedBounds, sources: &[Bits], chosen: Bits) -> Result<usize> {
        for (word, mut left) in chosen.0.into_iter().enumerate() {
            while left != 0 {
                for (bits, source) in self.bits.iter_mut().zip(sources) {
                    *bits = *bits << 1 | source.0[word] >> left.trailing_zeros() & 1;
                }
                left &= left - 1;
                self.count += 1;
                if self.count == LANES {
                    return self.time(bounds).map(|()| self.simulator.size());
                }
            }
        }
        Ok(0)
    }

    fn time(&mut self, bounds: &SharedBounds) -> Result<()> {
        self.count = 0;
        let scores = self.simulator.run(&self.bits);
        match bounds.gap() {
            Some(Gap { beaten, .. }) if self.simulator.lateness(scores.max()) > beaten => {
                self.simulator.offer_best(bounds, &self.bits, &scores)
            }
            _ => Ok(()),
        }
    }
}
