//! The values of a machine from one cycle to the next, with a bit for each of 64 runs. No capture fails here.

use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit, Node};
use crate::circuit::machine::{Machine, Register};
use crate::circuit::{Signal, Vector};
use crate::solve::network::{Network, Side};
use crate::solve::problem::Scale;
use crate::solve::simulate::{Recent, Simulator};

/// A slot of the values, times two, and plus one for its complement.
type Operand = u32;

/// Only what can reach a check that is later than some floor.
#[derive(Clone)]
pub struct Stepper {
    /// A slot of zeros, the sources by their positions, and then the gates.
    values: Vec<u64>,
    gates: Vec<[Operand; 2]>,
    allowed: Operand,
    nexts: Vec<Operand>,
    loaded: Vec<u64>,
    /// A register's position and reset value, with the position and level of one of its resets.
    holds: Vec<(usize, bool, usize, bool)>,
    /// The positions of the registers.
    pub registers: Vec<usize>,
    /// Those of the other sources but the declared resets: which the registers or conditions read, and which only the checks do.
    pub inputs: Vec<usize>,
    pub others: Vec<usize>,
    pub simulator: Simulator,
    /// The most that the simulator's rounding takes off a lateness.
    pub rounding: Time,
    /// For each of the simulator's sources.
    pub is_register: Vec<bool>,
}

pub fn all_lanes(value: bool) -> u64 {
    if value { u64::MAX } else { 0 }
}

impl Stepper {
    /// `None` if no check can be later than `floor`.
    pub fn new(machine: &Machine, floor: Time) -> Option<Stepper> {
        let circuit = machine.circuit();
        let open = Some(circuit.outputs_above(floor)).filter(|open| !open.is_empty())?;
        let ends = open.iter().map(|&at| circuit.outputs[at].signal).chain(machine.conditions.all());
        let matters = machine.influence(ends.collect(), usize::MAX);
        let registers: Vec<&Register> = machine.registers.iter().filter(|it| matters[it.source]).collect();
        let mut aig = Aig::default();
        let vector = Vec::from_iter((0..circuit.sources).map(|_| aig.input()));
        let bits = circuit.values(&mut aig, &vector);
        let allowed = aig.all(machine.conditions.all().map(|it| bits[it]));
        let nexts = Vec::from_iter(registers.iter().map(|register| bits[register.next]));
        let is_needed = aig.cone([&nexts[..], &[allowed]].concat());
        let mut slots = Vec::from_iter(0..aig.nodes.len() as u32);
        let operand =
            |slots: &[u32], bit: Bit| 2 * slots[usize::from(bit.variable())] + u32::from(bit.is_complement());
        let mut gates = Vec::new();
        for (at, &node) in aig.nodes.iter().enumerate().filter(|&(at, _)| is_needed[at]) {
            if let Node::And(inputs) = node {
                gates.push(inputs.map(|input| operand(&slots, input)));
                slots[at] = (circuit.sources + gates.len()) as u32;
            }
        }
        let position = |source: Signal| machine.position(source);
        let holds = Vec::from_iter(registers.iter().flat_map(|it| {
            it.held_by
                .iter()
                .map(|reset| (position(it.source), it.held_value, position(reset.source), reset.level))
        }));
        let registers = Vec::from_iter(registers.iter().map(|register| position(register.source)));
        let mut is_register = vec![false; circuit.sources];
        registers.iter().for_each(|&at| is_register[at] = true);
        let free = circuit
            .signals()
            .filter(|&it| matters[it] && machine.resets.iter().all(|reset| reset.source != it));
        let free = free.filter_map(|it| circuit.gates[it].op.position()).filter(|&at| !is_register[at]);
        let (inputs, others) =
            free.partition(|&at| is_needed[at + 1] || holds.iter().any(|hold| hold.2 == at));
        let network = Network::of(circuit, Side::Floating);
        let simulator = Simulator::new(circuit, &network, &open, Scale::of(circuit));
        Some(Stepper {
            values: vec![0; 1 + circuit.sources + gates.len()],
            allowed: operand(&slots, allowed),
            nexts: nexts.iter().map(|&next| operand(&slots, next)).collect(),
            loaded: Vec::new(),
            rounding: simulator.rounding(levels(&network)),
            is_register: simulator.sources.iter().map(|source| is_register[source.position]).collect(),
            gates,
            holds,
            registers,
            inputs,
            others,
            simulator,
        })
    }

    /// The sources, by their positions.
    pub fn words(&mut self) -> &mut [u64] {
        let end = self.values.len() - self.gates.len();
        &mut self.values[1..end]
    }

    pub fn word(&self, position: usize) -> u64 {
        self.values[position + 1]
    }

    /// A measure of the work in one [`Stepper::settle`], in the simulator's steps.
    pub fn size(&self) -> usize {
        self.gates.len() / 3 + self.registers.len() + self.inputs.len()
    }

    /// Applies the resets to the registers that they hold.
    fn hold(&mut self) {
        for &(own, value, reset, level) in &self.holds {
            let is_held = self.values[reset + 1] ^ all_lanes(!level);
            self.values[own + 1] = self.values[own + 1] & !is_held | all_lanes(value) & is_held;
        }
    }

    /// Works out this cycle from its sources, and returns the lanes in which the conditions hold.
    pub fn settle(&mut self) -> u64 {
        self.hold();
        let first = self.values.len() - self.gates.len();
        for (at, &[a, b]) in self.gates.iter().enumerate() {
            self.values[first + at] = read(&self.values, a) & read(&self.values, b);
        }
        read(&self.values, self.allowed)
    }

    /// The registers take their next values.
    pub fn clock(&mut self) {
        self.loaded.clear();
        self.loaded.extend(self.nexts.iter().map(|&next| read(&self.values, next)));
        for (&at, &word) in self.registers.iter().zip(&self.loaded) {
            self.values[at + 1] = word;
        }
    }
}

fn read(values: &[u64], operand: Operand) -> u64 {
    values[operand as usize >> 1] ^ u64::from(operand & 1).wrapping_neg()
}

/// The most nodes on a path.
fn levels(network: &Network) -> usize {
    let mut levels: Vec<usize> = Vec::new();
    for node in network.nodes() {
        levels.push(network.inputs(node).map(|input| levels[input] + 1).max().unwrap_or(1));
    }
    levels.into_iter().max().unwrap_or(0)
}

/// The values of the simulator's sources in one cycle, and how long ago each has launched.
#[derive(Clone)]
pub struct Launches {
    pub bits: Vec<u64>,
    pub recent: Vec<Recent>,
}

impl Launches {
    /// For a first cycle, in which the registers all launch, or all have long since.
    pub fn first(stepper: &Stepper, is_fresh: bool) -> Launches {
        let bits = stepper.simulator.sources.iter().map(|source| stepper.word(source.position)).collect();
        let recent =
            stepper.is_register.iter().map(|&is_register| [all_lanes(is_fresh || !is_register); 3]).collect();
        Launches { bits, recent }
    }

    /// Moves on to the cycle that the stepper has.
    pub fn follow(&mut self, stepper: &Stepper) {
        let sources = stepper.simulator.sources.iter().zip(&stepper.is_register);
        for ((bits, recent), (source, &is_register)) in
            self.bits.iter_mut().zip(&mut self.recent).zip(sources)
        {
            let launches =
                (std::mem::replace(bits, stepper.word(source.position)) ^ *bits) | all_lanes(!is_register);
            *recent = [launches, launches | recent[0], launches | recent[1]];
        }
    }

    /// Takes some lanes from another cycle.
    pub fn take(&mut self, other: &Launches, lanes: u64) {
        let own = self.bits.iter_mut().chain(self.recent.as_flattened_mut());
        for (own, other) in own.zip(other.bits.iter().chain(other.recent.as_flattened())) {
            *own = *own & !lanes | other & lanes;
        }
    }
}

/// One lane of the words of all sources.
pub fn lane_of(words: &[u64], lane: usize) -> Vector {
    words.iter().map(|word| word >> lane & 1 == 1).collect()
}
