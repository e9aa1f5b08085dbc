//! The floating model for 64 vectors at once, in the widest SIMD that the processor has.

use multiversion::multiversion;

use super::board::Board;
use super::network::{Network, Node, Rail, Role};
use crate::base::error::{Error, Result};
use crate::base::time::{BOTH, Time};
use crate::primitives::Circuit;

pub const LANES: usize = 64;

/// One time for each vector.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [i32; LANES]);

/// The time of a rail whose node has the other value. Paths are short enough that it stays far
/// above every real time, as [`QUIET`] stays far below.
const OFF: i32 = 1 << 30;
const QUIET: i32 = -(1 << 30);
const LONGEST: i64 = 1 << 27;

/// The cone of some outputs, compiled to slots of [`Lanes`]: two for each source, then two for
/// each other node.
pub struct Simulator {
    /// For each source, its position in a vector and its time.
    pub sources: Vec<(usize, i32)>,
    steps: Vec<Step>,
    /// Each output's slot, offset and cap.
    outputs: Vec<(u32, i32, i32)>,
    slots: Vec<Lanes>,
    /// The time that 1 stands for, and the lateness that 0 does.
    unit: Time,
    base: Time,
    /// Whether no time was rounded.
    pub exact: bool,
}

/// One term of a cube, and whether it is the last of its cube, and of its rail.
#[derive(Clone, Copy)]
struct Step {
    slot: u32,
    delay: i32,
    ends_cube: bool,
    ends_rail: bool,
}

impl Simulator {
    /// For the outputs at `chosen`, which must not be empty.
    pub fn new(circuit: &Circuit, network: &Network, chosen: &[usize], step: Time, depth: Time) -> Simulator {
        let base = chosen.iter().map(|&at| circuit.outputs[at].cap).max().unwrap_or_default();
        let unit = Time(step.0 * (depth.steps_up(step) / LONGEST + 1));
        let number = |time: Time| time.steps_down(unit).clamp(-2 * LONGEST, 2 * LONGEST) as i32;
        let mut nodes = network.cone(chosen.iter().map(|&at| network.outputs[at].rail.node()));
        nodes.sort_by_key(|&node| !matches!(network.roles[node], Role::Source { .. }));
        let mut first_slot = vec![0; network.roles.len()];
        (0..).step_by(2).zip(&nodes).for_each(|(slot, &node): (u32, &Node)| first_slot[node] = slot);
        let slot = |rail: Rail| first_slot[rail.node()] + u32::from(rail.value());
        let (mut sources, mut steps) = (Vec::new(), Vec::new());
        for &node in &nodes {
            if let Role::Source { position, steady } = network.roles[node] {
                sources.push((position as usize, if steady { QUIET } else { 0 }));
                continue;
            }
            for rail in BOTH.map(|value| node.rail(value)) {
                let cubes = network.cubes(rail);
                let count = cubes.len();
                for (number_of_cube, cube) in (1..).zip(cubes) {
                    let length = cube.len();
                    steps.extend((1..).zip(cube).map(|(at, term)| Step {
                        slot: slot(term.rail),
                        delay: number(term.delay),
                        ends_cube: at == length,
                        ends_rail: at == length && number_of_cube == count,
                    }));
                }
                if count == 0 {
                    // One of a source's two rails is always off.
                    steps.extend([0, 1].map(|slot| Step {
                        slot,
                        delay: 0,
                        ends_cube: slot == 1,
                        ends_rail: slot == 1,
                    }));
                }
            }
        }
        let output = |&at: &usize| {
            (
                slot(network.outputs[at].rail),
                number(network.outputs[at].delay - base),
                number(circuit.outputs[at].cap - base),
            )
        };
        let outputs = chosen.iter().map(output).collect();
        Simulator {
            sources,
            steps,
            outputs,
            slots: vec![Lanes([0; LANES]); 2 * nodes.len()],
            unit,
            base,
            exact: unit == step,
        }
    }

    /// A measure of the work in one [`Simulator::run`].
    pub fn size(&self) -> usize {
        self.steps.len() + 4 * self.sources.len() + self.outputs.len()
    }

    pub fn lateness(&self, score: i32) -> Time {
        if score < QUIET / 2 { Time::NEVER } else { Time(i64::from(score) * self.unit.0) + self.base }
    }

    /// The score of each vector. Bit `lane` of `bits[source]` is that source's value there.
    pub fn run(&mut self, bits: &[u64]) -> Lanes {
        run(&self.sources, bits, &self.steps, &self.outputs, &mut self.slots)
    }

    /// Offers the vector with the best score to the board, whose evaluator must agree with it.
    pub fn offer_best(&self, board: &Board, bits: &[u64], scores: &[i32; LANES]) -> Result<()> {
        let (lane, mut witness) = ((0..LANES).max_by_key(|&lane| scores[lane]).unwrap_or(0), board.best().0);
        for (bits, &(position, _)) in bits.iter().zip(&self.sources) {
            witness.second[position] = bits >> lane & 1 == 1;
        }
        let (claimed, reached) = (self.lateness(scores[lane]), board.offer(&witness)?);
        if self.exact && reached < claimed {
            return Err(Error::internal(format_args!(
                "a simulated delay of {claimed} evaluates to {reached}"
            )));
        }
        Ok(())
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2", "x86_64+sse4.1"))]
fn run(
    sources: &[(usize, i32)],
    bits: &[u64],
    steps: &[Step],
    outputs: &[(u32, i32, i32)],
    slots: &mut [Lanes],
) -> Lanes {
    for ((&(_, time), &bits), rails) in sources.iter().zip(bits).zip(slots.as_chunks_mut::<2>().0) {
        for lane in 0..LANES {
            let one = (bits >> (lane & 32)) as u32 >> (lane & 31) & 1 == 1;
            rails[0].0[lane] = if one { OFF } else { time };
            rails[1].0[lane] = if one { time } else { OFF };
        }
    }
    let (mut next, mut rail, mut cube) = (2 * sources.len(), [i32::MAX; LANES], [i32::MIN; LANES]);
    for step in steps {
        let input = &slots[step.slot as usize].0;
        for lane in 0..LANES {
            cube[lane] = cube[lane].max(input[lane].wrapping_add(step.delay));
        }
        if step.ends_cube {
            for lane in 0..LANES {
                rail[lane] = rail[lane].min(cube[lane]);
            }
            cube = [i32::MIN; LANES];
            if step.ends_rail {
                slots[next] = Lanes(std::mem::replace(&mut rail, [i32::MAX; LANES]));
                next += 1;
            }
        }
    }
    let mut scores = [QUIET; LANES];
    for &(slot, offset, cap) in outputs {
        for (score, &time) in scores.iter_mut().zip(&slots[slot as usize].0) {
            *score = (*score).max(if time > OFF / 2 { QUIET } else { time.wrapping_add(offset).min(cap) });
        }
    }
    Lanes(scores)
}
