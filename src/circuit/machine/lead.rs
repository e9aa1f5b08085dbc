//! The beginning of a long run from reset. It is stored by its inputs, which a seed gives again.

use fastrand::Rng;

use crate::circuit::Vector;

/// The cycles before those that a [`Run`](super::Run) has. In them each register takes its right value, as the model
/// always allows. The resets are held for the usual length, and released together.
#[derive(Debug)]
pub struct Lead {
    pub cycles: usize,
    /// The vector of the first cycle.
    pub first: Vector,
    /// The sources that the [`Stimuli`] of `seed` set, and the lane that is this run's.
    pub positions: Vec<usize>,
    pub seed: u64,
    pub lane: usize,
    /// Whether no freedom that the model added can have reached a register.
    pub is_certain: bool,
}

/// Random inputs for 64 runs at once. In half of them every input is new in each cycle. In the others inputs change
/// seldom or never, as modes and buttons do.
pub struct Stimuli {
    rng: Rng,
    cycle: u64,
    pub words: Vec<u64>,
}

/// The lanes whose inputs are drawn anew, with the cycles from one time to the next.
const PACES: [(u64, u64); 4] = [
    (0x5555_5555_5555_5555, 1),
    (0x0202_0202_0202_0202, 8),
    (0x0808_0808_0808_0808, 256),
    (0x2020_2020_2020_2020, 1 << 14),
];

impl Stimuli {
    pub fn new(seed: u64, count: usize) -> Stimuli {
        let mut rng = Rng::with_seed(seed);
        Stimuli { words: (0..count).map(|_| rng.u64(..)).collect(), rng, cycle: 0 }
    }

    pub fn advance(&mut self) {
        self.cycle += 1;
        let lanes = PACES
            .iter()
            .filter(|(_, pace)| self.cycle.is_multiple_of(*pace))
            .fold(0, |all, (lanes, _)| all | lanes);
        for word in &mut self.words {
            *word ^= self.rng.u64(..) & lanes;
        }
    }
}

impl Lead {
    /// For each of the positions, its value in each cycle.
    pub fn inputs(&self) -> Vec<Vec<bool>> {
        let mut stimuli = Stimuli::new(self.seed, self.positions.len());
        let mut inputs = vec![Vec::with_capacity(self.cycles); self.positions.len()];
        for _ in 0..if inputs.is_empty() { 0 } else { self.cycles } {
            for (values, word) in inputs.iter_mut().zip(&stimuli.words) {
                values.push(word >> self.lane & 1 == 1);
            }
            stimuli.advance();
        }
        inputs
    }
}
