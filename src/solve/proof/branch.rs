//! Bounds the floating delay of a cone with few inputs by branch and bound on those inputs.
//!
//! A *case* decides some sources and leaves the rest open. Three-valued simulation bounds all its
//! vectors at once, and a case that may beat the goal is split on one more source. When none is left
//! the goal is proved, and the next pass starts afresh on a lower one, as in iterative deepening.

use super::evidence::{Method, Proof};
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::solve::bounds::{Gap, SharedBounds};
use crate::solve::network::Network;
use crate::solve::problem::Scale;
use crate::solve::simulate::{Decided, LANES, Simulator};

/// A case's values fit one word.
const MOST_SOURCES: usize = u64::BITS as usize;
/// The steps of plain simulation that one of three-valued simulation is worth.
const STEP_PRICE: u64 = 2;
/// The first goal is this small a share of the longest path below the bound.
const FIRST_STRIDE: i64 = 256;

/// The first `depth` sources in the order of splitting, with a bit for the value of each.
#[derive(Clone, Copy, Default)]
struct Case {
    depth: usize,
    values: u64,
}

impl Case {
    fn halves(self) -> [Case; 2] {
        [0, 1].map(|value| Case { depth: self.depth + 1, values: self.values | value << self.depth })
    }
}

/// A search through cases, which can be broken off and taken up again.
pub struct Branching {
    simulator: Simulator,
    /// The simulator's sources, in the order of splitting.
    order: Vec<usize>,
    /// The outputs that are left out are no later than this.
    beaten: Time,
    scale: Scale,
    pass: Pass,
    /// The bound from the last pass that has ended.
    pub proved: Option<Time>,
}

/// The proof of one goal, as far as it has come.
struct Pass {
    goal: Time,
    /// How far the goal is below the bound that the pass started from.
    stride: Time,
    /// The cases that may beat the goal. The deepest are last.
    waiting: Vec<Case>,
    /// The highest bound of a case that is closed.
    highest: Time,
    /// The runs of the simulator in this pass and in the one before.
    runs: u64,
    earlier_runs: u64,
}

impl Pass {
    fn new(upper: Time, stride: Time, earlier_runs: u64) -> Pass {
        let waiting = vec![Case::default()];
        Pass { goal: upper - stride, stride, waiting, highest: Time::NEVER, runs: 0, earlier_runs }
    }

    /// Aims at two to four times the work, so that little is lost by starting afresh.
    fn next(&self, upper: Time, scale: Scale) -> Pass {
        let stride = match self.runs / self.earlier_runs {
            0 | 1 => self.stride.0 * 2,
            2 | 3 => self.stride.0,
            _ => self.stride.0 / 2,
        };
        Pass::new(upper, Time(stride).min(scale.depth).max(scale.step), self.runs)
    }
}

impl Branching {
    /// For the outputs that may still beat the best witness. `None` if they have too many sources,
    /// or if their times do not fit the simulator.
    pub fn new(bounds: &SharedBounds, network: &Network, scale: Scale) -> Option<Branching> {
        let Gap { beaten, upper } = bounds.gap()?;
        let mut simulator =
            Simulator::exact_above(&bounds.problem.circuit, network, beaten, scale, MOST_SOURCES)?;
        let order = order_of_splitting(&mut simulator, &bounds.stop);
        let pass = Pass::new(upper, Time(scale.depth.0 / FIRST_STRIDE).max(scale.step), 1);
        Some(Branching { simulator, order, beaten, scale, pass, proved: None })
    }

    /// Goes on for about `steps`, and records the proof at the end of each pass.
    pub fn run(&mut self, bounds: &SharedBounds, steps: u64) -> Result<()> {
        for _ in 0..=steps / (STEP_PRICE * self.simulator.size() as u64) {
            let Some(gap) = bounds.gap() else { break };
            self.split(bounds, self.pass.goal.max(gap.beaten))?;
            if self.pass.waiting.is_empty() {
                let upper = self.pass.highest.max(self.beaten);
                log::debug!("cases: {upper} is proved in {} runs", self.pass.runs);
                bounds.prove(Proof::worked_out(upper, Method::Cases))?;
                self.proved = Some(upper);
                self.pass = self.pass.next(upper.min(gap.upper), self.scale);
            }
        }
        Ok(())
    }

    /// Bounds the halves of the deepest cases, one in each lane. Those that may beat `goal` wait in turn.
    fn split(&mut self, bounds: &SharedBounds, goal: Time) -> Result<()> {
        let rest = self.pass.waiting.len().saturating_sub(LANES / 2);
        let cases: Vec<Case> = self.pass.waiting.drain(rest..).flat_map(Case::halves).collect();
        let values = self.values(&cases);
        let scores = self.simulator.bound(&values);
        self.pass.runs += 1;
        for (lane, &case) in cases.iter().enumerate() {
            let bound = self.simulator.lateness(scores.0[lane]);
            let is_vector = case.depth == self.order.len();
            if is_vector && bound > bounds.reached() {
                let bits: Vec<u64> = values.iter().map(|value| value.one).collect();
                self.simulator.offer(bounds, &bits, lane, scores.0[lane])?;
            }
            if is_vector || bound <= goal {
                self.pass.highest = self.pass.highest.max(bound);
            } else {
                self.pass.waiting.push(case);
            }
        }
        Ok(())
    }

    /// What the cases decide, by source.
    fn values(&self, cases: &[Case]) -> Vec<Decided> {
        let mut values = vec![Decided::default(); self.order.len()];
        for (lane, case) in cases.iter().enumerate() {
            for (place, &source) in self.order[..case.depth].iter().enumerate() {
                let value = case.values >> place & 1;
                values[source].one |= value << lane;
                values[source].zero |= (value ^ 1) << lane;
            }
        }
        values
    }
}

/// Finds the order from its end: of the sources that random vectors still decide, the last is the
/// one that raises their bounds least when it is left open.
fn order_of_splitting(simulator: &mut Simulator, stop: &Stop) -> Vec<usize> {
    let mut random = fastrand::Rng::with_seed(0);
    let drawn = simulator.sources.iter().map(|_| random.u64(..));
    let mut values: Vec<Decided> = drawn.map(|one| Decided { zero: !one, one }).collect();
    let mut order: Vec<usize> = (0..values.len()).collect();
    for last in (1..order.len()).rev().take_while(|_| !stop.is_set()) {
        let harm = |&place: &usize| {
            let mut values = values.clone();
            values[order[place]] = Decided::default();
            simulator.bound(&values).0.into_iter().map(i64::from).sum::<i64>()
        };
        let least = (0..=last).min_by_key(harm).unwrap_or(last);
        order.swap(least, last);
        values[order[last]] = Decided::default();
    }
    order
}
