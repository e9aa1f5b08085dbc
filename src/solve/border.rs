//! Raises the floating lower bound by walking along the border between an output's two values.
//!
//! In arithmetic an output settles last when the lowest bits of the operands decide it, so that
//! adding 1 to an operand flips it. Such vectors are rare and have no slow neighbours to anneal
//! from. But bisection on one bus finds the border, and a second bus can then follow it: one bus
//! counts until the output flips, and the other until it flips back.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::board::Board;
use super::network::Network;
use super::screen::{Bits, Screen, WORDS};
use super::search::Scale;
use super::simulate::{LANES, Simulator};
use crate::base::error::Result;

/// Annealing does as well on a narrower bus, and a wider one is hardly a number.
const WIDTHS: RangeInclusive<usize> = 8..=128;
/// The steps from one bisection to the next.
const WALK: usize = 1024;
/// A walk has lost the border when fewer of its vectors cross it in a step.
const FEWEST_CROSSINGS: u32 = 32;
/// What setting out costs, in runs of the simulator.
const SETTING_OUT: usize = 16;

pub struct Walker {
    rng: Rng,
    /// The simulator steps that are granted and not yet spent.
    credit: i64,
}

impl Walker {
    pub fn new(seed: u64) -> Walker {
        Walker { rng: Rng::with_seed(seed), credit: 0 }
    }

    /// Walks for about `work` simulator steps, mostly for the outputs with the highest caps.
    pub fn run(&mut self, board: &Board, network: &Network, scale: Scale, work: u64) -> Result<()> {
        let circuit = &board.problem.circuit;
        self.credit += work as i64;
        while self.credit > 0
            && let Some((beaten, _)) = board.open()
        {
            let open = circuit.outputs_above(beaten);
            let output = open[self.rng.u32(..).trailing_ones() as usize % open.len()];
            let mut screen = Screen::new(network, network.outputs[output], beaten);
            self.credit -= (SETTING_OUT * (screen.size() + network.roles.len()) + circuit.sources) as i64;
            let mut buses = buses(board, &screen);
            self.rng.shuffle(&mut buses);
            let [across, back, ..] = &buses[..] else {
                self.credit = self.credit.min(0);
                break;
            };
            self.scatter(board, &mut screen, [across, back]);
            let simulator = Simulator::new(circuit, network, &[output], scale.step, scale.depth);
            let batch = Batch { bits: vec![0; simulator.sources.len()], count: 0, simulator };
            self.walk(board, screen, batch, [across, back])?;
        }
        Ok(())
    }

    /// Draws the vectors. Half keep the best witness outside the buses, since that may select the
    /// operation.
    fn scatter(&mut self, board: &Board, screen: &mut Screen, buses: [&[usize]; 2]) {
        let best = board.best().0.second;
        for source in 0..screen.positions.len() {
            let mut bits = Bits(std::array::from_fn(|_| self.rng.u64(..)));
            if !buses.iter().any(|bus| bus.contains(&source)) {
                bits.0[..WORDS / 2].fill(if best[screen.positions[source]] { u64::MAX } else { 0 });
            }
            screen.sources()[source] = bits;
        }
    }

    fn walk(
        &mut self,
        board: &Board,
        mut screen: Screen,
        mut batch: Batch,
        buses: [&[usize]; 2],
    ) -> Result<()> {
        let ([across, back], down) = (buses, self.rng.bool());
        let near = bisect(&mut screen, across);
        self.credit -= (across.len() * screen.size()) as i64;
        let mut before = near;
        for step in 0..WALK {
            let (side, suspects) = screen.run();
            self.credit -= (screen.size() + batch.add(board, screen.sources(), suspects)?) as i64;
            let crossings: u32 = side.0.iter().zip(before.0).map(|(a, b)| (a ^ b).count_ones()).sum();
            if (step > 0 && crossings < FEWEST_CROSSINGS) || board.stop.is_set() {
                break;
            }
            count(screen.sources(), across, side.zip(near, |side, near| !(side ^ near)), false);
            count(screen.sources(), back, side.zip(near, |side, near| side ^ near), down);
            before = side;
        }
        batch.time(board)
    }
}

/// The buses in the screen's cone, as its sources.
fn buses(board: &Board, screen: &Screen) -> Vec<Vec<usize>> {
    let circuit = &board.problem.circuit;
    let mut sources = vec![None; circuit.sources];
    screen.positions.iter().enumerate().for_each(|(source, &position)| sources[position] = Some(source));
    let in_cone = |bus: &Vec<usize>| bus.iter().filter_map(|&position| sources[position]).collect::<Vec<_>>();
    circuit.buses.iter().map(in_cone).filter(|bus| WIDTHS.contains(&bus.len())).collect()
}

/// Sets the bus to a number that gives the output the value that 0 gives it, while the next number,
/// if there is one, does not. Returns that value.
fn bisect(screen: &mut Screen, bus: &[usize]) -> Bits {
    bus.iter().for_each(|&source| screen.sources()[source] = Bits::default());
    let near = screen.run().0;
    for &source in bus.iter().rev() {
        screen.sources()[source] = Bits([u64::MAX; WORDS]);
        screen.sources()[source] = screen.run().0.zip(near, |side, near| !(side ^ near));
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

/// The vectors that passed the screen, and wait to be timed.
struct Batch {
    simulator: Simulator,
    bits: Vec<u64>,
    count: usize,
}

impl Batch {
    /// Takes as many of the `chosen` vectors as fit, and times a full batch. Returns the work done.
    fn add(&mut self, board: &Board, sources: &[Bits], chosen: Bits) -> Result<usize> {
        for (word, mut left) in chosen.0.into_iter().enumerate() {
            while left != 0 {
                for (bits, source) in self.bits.iter_mut().zip(sources) {
                    *bits = *bits << 1 | source.0[word] >> left.trailing_zeros() & 1;
                }
                (left, self.count) = (left & (left - 1), self.count + 1);
                if self.count == LANES {
                    return self.time(board).map(|()| self.simulator.size());
                }
            }
        }
        Ok(0)
    }

    fn time(&mut self, board: &Board) -> Result<()> {
        self.count = 0;
        let scores = self.simulator.run(&self.bits).0;
        match board.open() {
            Some((beaten, _)) if scores.iter().any(|&score| self.simulator.lateness(score) > beaten) => {
                self.simulator.offer_best(board, &self.bits, &scores)
            }
            _ => Ok(()),
        }
    }
}
