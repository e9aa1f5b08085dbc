//! Proves the floating delay of a cone with few inputs by exhaustive simulation.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::evidence::{Method, Proof};
use crate::base::error::Result;
use crate::base::time::Time;
use crate::solve::bounds::SharedBounds;
use crate::solve::network::Network;
use crate::solve::problem::Scale;
use crate::solve::simulate::{LANES, Simulator};

/// The sources that take all of their values within one run of the simulator.
const PER_RUN: usize = LANES.ilog2() as usize;
/// No cone with more sources is ever done.
const MOST_SOURCES: usize = 32;

/// A count through all vectors, which threads can join, break off and take up again.
pub struct Enumeration {
    simulator: Simulator,
    /// The outputs that are left out are no later than this.
    beaten: Time,
    count: Mutex<Count>,
}

/// How far an enumeration has come, in runs of the simulator.
struct Count {
    untaken: Range<u64>,
    unfinished: u64,
    best: i32,
}

impl Enumeration {
    /// For the outputs that may still beat the best witness. `None` if they have too many sources,
    /// or if their times do not fit the simulator.
    pub fn new(bounds: &SharedBounds, network: &Network, scale: Scale) -> Option<Enumeration> {
        let beaten = bounds.gap()?.beaten;
        let simulator =
            Simulator::exact_above(&bounds.problem.circuit, network, beaten, scale, MOST_SOURCES)?;
        let runs = 1 << simulator.sources.len().saturating_sub(PER_RUN);
        let count = Mutex::new(Count { untaken: 0..runs, unfinished: runs, best: i32::MIN });
        Some(Enumeration { simulator, beaten, count })
    }

    fn count(&self) -> MutexGuard<'_, Count> {
        self.count.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The simulator steps that are still to do.
    pub fn cost(&self) -> u64 {
        self.count().unfinished * self.simulator.size() as u64
    }

    pub fn has_begun(&self) -> bool {
        self.count().untaken.start > 0
    }

    /// Goes on for about `steps`. Whoever finishes the last run records the proof.
    pub fn run(&self, bounds: &SharedBounds, steps: u64) -> Result<()> {
        let mut simulator = self.simulator.clone();
        let mut bits = vec![0; simulator.sources.len()];
        for _ in 0..=steps / simulator.size() as u64 {
            let Some(run) = self.count().untaken.next().filter(|_| !bounds.stop.is_set()) else { break };
            for (source, bits) in bits.iter_mut().enumerate() {
                *bits = match source.checked_sub(PER_RUN) {
                    None => u64::MAX / ((1 << (1 << source)) + 1),
                    Some(digit) => 0u64.wrapping_sub(run >> digit & 1),
                };
            }
            let scores = simulator.run(&bits);
            let mut count = self.count();
            if scores.max() > count.best {
                count.best = scores.max();
                simulator.offer_best(bounds, &bits, &scores)?;
            }
            count.unfinished -= 1;
            if count.unfinished == 0 {
                let upper = simulator.lateness(count.best).max(self.beaten);
                bounds.prove(Proof::worked_out(upper, Method::Enumeration))?;
            }
        }
        Ok(())
    }
}
