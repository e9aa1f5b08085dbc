//! Bit-parallel path sensitization: one output's value for 2048 vectors at once, and which of them
//! could make it late.
//!
//! A vector could if it sensitizes a path of terms that are each on some path that is too long.
//! That takes one bit for each vector where a time takes 32, and misses no late vector.

use std::ops::Not;

use multiversion::multiversion;

use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::solve::network::{Network, Rail, Role, Term};

pub const WORDS: usize = 32;

/// One bit for each vector.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Bits(pub [u64; WORDS]);

impl Bits {
    pub fn zip(self, other: Bits, join: impl Fn(u64, u64) -> u64) -> Bits {
        Bits(std::array::from_fn(|word| join(self.0[word], other.0[word])))
    }
}

#[derive(Clone, Copy)]
struct Literal {
    slot: u32,
    inverted: bool,
}

const FALSE: Literal = Literal { slot: 0, inverted: false };

impl Not for Literal {
    type Output = Literal;
    fn not(self) -> Literal {
        Literal { inverted: !self.inverted, ..self }
    }
}

/// One literal of a sum of products.
struct Step {
    literal: Literal,
    ends_product: bool,
    ends_sum: bool,
}

/// The vectors that give the output its timed value, and those of them that could be late.
pub struct Filtered {
    pub holds: Bits,
    pub suspects: Bits,
}

/// The cone of one output, compiled to sums of products.
pub struct PathFilter {
    /// Each source's position in a vector, in the order that a simulator of the output has.
    pub positions: Vec<usize>,
    steps: Vec<Step>,
    /// [`FALSE`], then the sources, then one for each sum.
    slots: Vec<Bits>,
    /// Whether the output has its timed value, and whether it surely has it in time.
    holds: Literal,
    early: Literal,
}

impl PathFilter {
    /// For the vectors that could make `output` later than `beaten`.
    pub fn new(network: &Network, output: Term, beaten: Time) -> PathFilter {
        let nodes = network.cone([output.rail.node()].into_iter());
        let to_output = network.tails(&[output]);
        let is_long =
            |term: Term, reader: Rail| network.latest[term.rail] + term.delay + to_output[reader] > beaten;

        let mut filter = PathFilter {
            positions: Vec::new(),
            steps: Vec::new(),
            slots: vec![Bits::default()],
            holds: FALSE,
            early: FALSE,
        };
        let mut holds = vec![FALSE; to_output.len()];
        let mut early = holds.clone();
        for &node in &nodes {
            if let Role::Source { position, .. } = network.roles[node] {
                filter.positions.push(position as usize);
                let source = filter.slot();
                holds[node.rail(false)] = !source;
                holds[node.rail(true)] = source;
            }
        }
        for &node in nodes.iter().filter(|&&node| !network.is_source(node)) {
            let size = |value: bool| network.cubes(node.rail(value)).map(|cube| cube.len()).sum::<usize>();
            let value = size(true) < size(false);
            let sum = filter.sum(network, node.rail(value), |term| holds[term.rail]);
            holds[node.rail(value)] = sum;
            holds[node.rail(!value)] = !sum;
            for rail in BOTH.map(|value| node.rail(value)) {
                if network.latest[rail] + to_output[rail] > beaten {
                    let in_time =
                        |term: Term| if is_long(term, rail) { early[term.rail] } else { holds[term.rail] };
                    early[rail] = filter.sum(network, rail, in_time);
                }
            }
        }
        PathFilter { holds: holds[output.rail], early: early[output.rail], ..filter }
    }

    fn slot(&mut self) -> Literal {
        self.slots.push(Bits::default());
        Literal { slot: self.slots.len() as u32 - 1, inverted: false }
    }

    /// Whether any cube of `rail` has a true literal for each of its terms.
    fn sum(&mut self, network: &Network, rail: Rail, literal: impl Fn(Term) -> Literal) -> Literal {
        let first = self.steps.len();
        for cube in network.cubes(rail) {
            let length = cube.len();
            let step =
                |(at, term)| Step { literal: literal(term), ends_product: at == length, ends_sum: false };
            self.steps.extend((1..).zip(cube).map(step));
        }
        let Some(last) = self.steps[first..].last_mut() else { return FALSE };
        last.ends_sum = true;
        self.slot()
    }

    /// A measure of the work in one [`PathFilter::run`], in the simulator's steps.
    pub fn size(&self) -> usize {
        self.steps.len() + 4 * self.positions.len()
    }

    /// The vectors, by source.
    pub fn sources(&mut self) -> &mut [Bits] {
        &mut self.slots[1..=self.positions.len()]
    }

    pub fn run(&mut self) -> Filtered {
        run(&self.steps, &mut self.slots, self.positions.len() + 1);
        let holds = read(&self.slots, self.holds);
        let early = read(&self.slots, self.early);
        Filtered { holds, suspects: holds.zip(early, |holds, early| holds & !early) }
    }
}

#[inline(always)]
fn read(slots: &[Bits], literal: Literal) -> Bits {
    let mut bits = slots[literal.slot as usize];
    let flip = 0u64.wrapping_sub(literal.inverted.into());
    for word in &mut bits.0 {
        *word ^= flip;
    }
    bits
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn run(steps: &[Step], slots: &mut [Bits], mut next: usize) {
    let mut sum = [0; WORDS];
    let mut product = [u64::MAX; WORDS];
    for step in steps {
        let input = read(slots, step.literal).0;
        for word in 0..WORDS {
            product[word] &= input[word];
        }
        if step.ends_product {
            for word in 0..WORDS {
                sum[word] |= product[word];
            }
            product = [u64::MAX; WORDS];
            if step.ends_sum {
                slots[next] = Bits(std::mem::take(&mut sum));
                next += 1;
            }
        }
    }
}
