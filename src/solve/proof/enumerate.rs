//! Proves the floating delay of a cone with few inputs by exhaustive simulation.

use crate::base::error::Result;
use crate::solve::bounds::SharedBounds;
use crate::solve::simulate::{LANES, Simulator};

/// The simulator steps that trying every vector may take: some tenths of a second.
const BUDGET: u64 = 200_000_000;
/// The sources that take all of their values within one run of the simulator.
const PER_RUN: usize = LANES.ilog2() as usize;

/// The simulator steps that trying every vector takes, if it is feasible and proves a bound.
pub fn cost(simulator: &Simulator) -> Option<u64> {
    let cost = runs(simulator)?.checked_mul(simulator.size() as u64)?;
    (cost <= BUDGET && simulator.complete && simulator.exact).then_some(cost)
}

fn runs(simulator: &Simulator) -> Option<u64> {
    1u64.checked_shl(simulator.sources.len().saturating_sub(PER_RUN) as u32)
}

/// Tries every vector, if that has a [`cost`].
pub fn enumerate(simulator: &mut Simulator, bounds: &SharedBounds) -> Result<()> {
    let Some(gap) = bounds.gap() else { return Ok(()) };
    let Some(runs) = cost(simulator).and(runs(simulator)) else { return Ok(()) };
    let mut bits = vec![0; simulator.sources.len()];
    let mut best = i32::MIN;
    for run in 0..runs {
        for (source, bits) in bits.iter_mut().enumerate() {
            *bits = match source.checked_sub(PER_RUN) {
                None => u64::MAX / ((1 << (1 << source)) + 1),
                Some(digit) => 0u64.wrapping_sub(run >> digit & 1),
            };
        }
        let scores = simulator.run(&bits);
        if scores.max() > best {
            best = scores.max();
            simulator.offer_best(bounds, &bits, &scores)?;
        }
    }
    bounds.prove(simulator.lateness(best).max(gap.beaten))
}
