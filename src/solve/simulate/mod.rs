//! Parallel-pattern timing simulation: the floating model for 64 vectors at once, in the widest SIMD
//! that the processor has.

mod ternary;

use std::num::NonZeroU32;
use std::ops::Range;

use multiversion::multiversion;

use super::bounds::SharedBounds;
use super::network::{Network, Node, Rail, Role};
use super::problem::Scale;
use crate::base::error::{Error, Result};
use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::circuit::{Circuit, Vector};

pub use ternary::Decided;

pub const LANES: usize = 64;

/// For each vector, whether a source has launched at the last edge, at one of the last two, and of the last three.
pub type Recent = [u64; 3];

/// One time for each vector.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [i32; LANES]);

impl Lanes {
    pub fn max(&self) -> i32 {
        self.0.into_iter().max().unwrap_or(i32::MIN)
    }

    pub fn best_lane(&self) -> usize {
        (0..LANES).max_by_key(|&lane| self.0[lane]).unwrap_or(0)
    }
}

/// The time of a rail whose node has the other value. Paths are short enough that it stays far
/// above every real time, as [`QUIET`] stays far below.
const OFF: i32 = 1 << 30;
const QUIET: i32 = -(1 << 30);
const LONGEST: i64 = 1 << 27;

/// The cone of some outputs, compiled to slots of [`Lanes`]: two that are always off, two for each
/// source, and then two for each node that is still to be read, which keeps them in the processor's cache.
#[derive(Clone)]
pub struct Simulator {
    pub sources: Vec<Source>,
    steps: Vec<Step>,
    outputs: Vec<End>,
    slots: Vec<Lanes>,
    /// The time that 1 stands for, and the lateness that 0 does.
    unit: Time,
    base: Time,
    /// Whether no time was rounded.
    pub exact: bool,
}

/// A source's position in a vector, and its time.
#[derive(Clone, Copy)]
pub struct Source {
    pub position: usize,
    time: i32,
}

/// An output, in the simulator's units.
#[derive(Clone, Copy)]
struct End {
    slot: u32,
    offset: i32,
    cap: i32,
}

/// One term of a cube.
#[derive(Clone, Copy)]
struct Step {
    slot: u32,
    delay: i32,
    ends_cube: bool,
    /// Where its rail's time goes, if it is the last term of the last cube.
    result: Option<NonZeroU32>,
}

/// Linear-scan allocation: each node's first slot, and the number of slots.
struct Slots {
    first: Vec<u32>,
    count: usize,
}

impl Slots {
    /// For `nodes` with the sources first. Those keep their slots, as the `ends` do.
    fn allocate(network: &Network, nodes: &[Node], ends: impl Iterator<Item = Node>) -> Slots {
        let mut last_reader = vec![None; network.roles.len()];
        for &node in nodes {
            for input in network.inputs(node) {
                last_reader[input] = Some(node);
            }
        }
        for kept in ends.chain(nodes.iter().copied().filter(|&node| network.is_source(node))) {
            last_reader[kept] = None;
        }
        let mut slots = Slots { first: vec![0; network.roles.len()], count: 2 };
        let mut free = Vec::new();
        for &node in nodes {
            slots.first[node] = free.pop().unwrap_or_else(|| {
                slots.count += 2;
                slots.count as u32 - 2
            });
            for input in network.inputs(node) {
                if last_reader[input].take_if(|reader| *reader == node).is_some() {
                    free.push(slots.first[input]);
                }
            }
        }
        slots
    }

    fn of(&self, rail: Rail) -> u32 {
        self.first[rail.node()] + u32::from(rail.value())
    }
}

impl Simulator {
    /// For the outputs at `chosen`, which must not be empty.
    pub fn new(circuit: &Circuit, network: &Network, chosen: &[usize], scale: Scale) -> Simulator {
        let Scale { step, depth, .. } = scale;
        let base = chosen.iter().map(|&at| circuit.outputs[at].cap).max().unwrap_or_default();
        let unit = Time(step.0 * (depth.steps_up(step) / LONGEST + 1));
        let number = |time: Time| time.steps_down(unit).clamp(-2 * LONGEST, 2 * LONGEST) as i32;
        let ends = chosen.iter().map(|&at| network.outputs[at].rail.node());
        let mut nodes = network.cone(ends.clone());
        nodes.sort_by_key(|&node| !network.is_source(node));
        let slots = Slots::allocate(network, &nodes, ends);
        let mut sources = Vec::new();
        let mut steps = Vec::new();
        for &node in &nodes {
            if let Role::Source { position, steady } = network.roles[node] {
                sources.push(Source { position: position as usize, time: if steady { QUIET } else { 0 } });
                continue;
            }
            for rail in BOTH.map(|value| node.rail(value)) {
                let first = steps.len();
                for cube in network.cubes(rail) {
                    let length = cube.len();
                    steps.extend((1..).zip(cube).map(|(at, term)| Step {
                        slot: slots.of(term.rail),
                        delay: number(term.delay),
                        ends_cube: at == length,
                        result: None,
                    }));
                }
                if steps.len() == first {
                    steps.push(Step { slot: 0, delay: 0, ends_cube: true, result: None });
                }
                let last = steps.len() - 1;
                steps[last].result = NonZeroU32::new(slots.of(rail));
            }
        }
        let output = |&at: &usize| End {
            slot: slots.of(network.outputs[at].rail),
            offset: number(network.outputs[at].delay - base),
            cap: number(circuit.outputs[at].cap - base),
        };
        let outputs = chosen.iter().map(output).collect();
        Simulator {
            sources,
            steps,
            outputs,
            slots: vec![Lanes([OFF; LANES]); slots.count],
            unit,
            base,
            exact: unit == step,
        }
    }

    /// One that a proof can rest on, for the outputs that may be later than `beaten`. `None` if they have
    /// more than `most` sources, or if a time would be rounded.
    pub fn exact_above(
        circuit: &Circuit,
        network: &Network,
        beaten: Time,
        scale: Scale,
        most: usize,
    ) -> Option<Simulator> {
        let open = circuit.outputs_above(beaten);
        let cone = network.cone(open.iter().map(|&at| network.outputs[at].rail.node()));
        let sources = cone.into_iter().filter(|&node| network.is_source(node)).count();
        let simulator = (1..=most).contains(&sources).then(|| Simulator::new(circuit, network, &open, scale));
        simulator.filter(|simulator| simulator.exact)
    }

    /// A measure of the work in one [`Simulator::run`].
    pub fn size(&self) -> usize {
        self.steps.len() + 4 * self.sources.len() + self.outputs.len()
    }

    /// The lateness that a score stands for.
    pub fn lateness(&self, score: i32) -> Time {
        if score < QUIET / 2 { Time::NEVER } else { Time(i64::from(score) * self.unit.0) + self.base }
    }

    /// The score of each vector. Bit `lane` of `bits[source]` is that source's value there.
    pub fn run(&mut self, bits: &[u64]) -> Lanes {
        run(&self.sources, bits, &self.steps, &mut self.slots);
        scores(&self.outputs, &self.slots)
    }

    /// As [`Simulator::run`], where a source took its value a `period` sooner for each of its words in `recent` that is 0.
    pub fn run_aged(&mut self, bits: &[u64], recent: &[Recent], period: Time) -> Lanes {
        let period = period.steps_down(self.unit).min(LONGEST / 2) as i32;
        set_aged(&self.sources, bits, recent, period, &mut self.slots);
        run(&[], &[], &self.steps, &mut self.slots);
        scores(&self.outputs, &self.slots)
    }

    /// The most that rounding takes off a path of so many nodes.
    pub fn rounding(&self, nodes: usize) -> Time {
        if self.exact { Time::ZERO } else { Time(self.unit.0 * (nodes as i64 + 2)) }
    }

    /// The scores of the last run for only some of the chosen outputs.
    pub fn scores(&self, outputs: Range<usize>) -> Lanes {
        scores(&self.outputs[outputs], &self.slots)
    }

    /// Copies one lane of `bits` into a vector.
    pub fn read(&self, bits: &[u64], lane: usize, vector: &mut Vector) {
        for (bits, source) in bits.iter().zip(&self.sources) {
            vector[source.position] = bits >> lane & 1 == 1;
        }
    }

    /// Offers the vector with the best score as a witness.
    pub fn offer_best(&self, bounds: &SharedBounds, bits: &[u64], scores: &Lanes) -> Result<()> {
        self.offer(bounds, bits, scores.best_lane(), scores.max())
    }

    /// Offers one lane's vector as a witness. The evaluator must agree with its score.
    pub fn offer(&self, bounds: &SharedBounds, bits: &[u64], lane: usize, score: i32) -> Result<()> {
        let mut witness = bounds.witness();
        self.read(bits, lane, &mut witness.second);
        let claimed = self.lateness(score);
        let reached = bounds.offer(&witness)?;
        if self.exact && reached < claimed {
            return Err(Error::internal(format_args!(
                "a simulated delay of {claimed} evaluates to {reached}"
            )));
        }
        Ok(())
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2", "x86_64+sse4.1"))]
fn run(sources: &[Source], bits: &[u64], steps: &[Step], slots: &mut [Lanes]) {
    let source_rails = &mut slots.as_chunks_mut::<2>().0[1..];
    for ((&Source { time, .. }, &bits), rails) in sources.iter().zip(bits).zip(source_rails) {
        for lane in 0..LANES {
            let one = (bits >> (lane & 32)) as u32 >> (lane & 31) & 1 == 1;
            rails[0].0[lane] = if one { OFF } else { time };
            rails[1].0[lane] = if one { time } else { OFF };
        }
    }
    let mut rail = [i32::MAX; LANES];
    let mut cube = [i32::MIN; LANES];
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
            if let Some(result) = step.result {
                slots[result.get() as usize] = Lanes(std::mem::replace(&mut rail, [i32::MAX; LANES]));
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2", "x86_64+sse4.1"))]
fn scores(outputs: &[End], slots: &[Lanes]) -> Lanes {
    let mut scores = [QUIET; LANES];
    for &End { slot, offset, cap } in outputs {
        for (score, &time) in scores.iter_mut().zip(&slots[slot as usize].0) {
            *score = (*score).max(if time > OFF / 2 { QUIET } else { time.wrapping_add(offset).min(cap) });
        }
    }
    Lanes(scores)
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2", "x86_64+sse4.1"))]
fn set_aged(sources: &[Source], bits: &[u64], recent: &[Recent], period: i32, slots: &mut [Lanes]) {
    let source_rails = &mut slots.as_chunks_mut::<2>().0[1..];
    for (((source, &bits), recent), rails) in sources.iter().zip(bits).zip(recent).zip(source_rails) {
        for lane in 0..LANES {
            let bit = |word: u64| ((word >> (lane & 32)) as u32 >> (lane & 31) & 1) as i32;
            let time = source.time - period * (bit(!recent[0]) + bit(!recent[1]) + bit(!recent[2]));
            rails[0].0[lane] = if bit(bits) == 1 { OFF } else { time };
            rails[1].0[lane] = if bit(bits) == 1 { time } else { OFF };
        }
    }
}
