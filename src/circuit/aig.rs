//! And-inverter graphs with latches, and their AIGER form.

use std::ops::Not;

use flussab_aiger::aig::{OrderedAig, OrderedAndGate, OrderedLatch, Symbol, SymbolTarget};
use flussab_aiger::binary::Writer;
use rustc_hash::FxHashMap;

use crate::base::index::{ids, index_type, push};

index_type!(Variable);

/// A variable or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

/// What a variable is. Inputs and latches are numbered in the order in which they were made.
#[derive(Clone, Copy, Debug)]
pub enum Node {
    False,
    Input(usize),
    Latch(usize),
    And([Bit; 2]),
}

/// A latch starts at 0.
#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub output: Bit,
    pub next: Bit,
}

/// A safety property: `bad` is never 1. Every node comes after its inputs.
pub struct Aig {
    pub nodes: Vec<Node>,
    pub inputs: usize,
    pub latches: Vec<Latch>,
    pub bad: Bit,
    known: FxHashMap<[Bit; 2], Bit>,
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

impl Bit {
    pub const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    /// The bit that says that this one has `value`.
    pub fn being(self, value: bool) -> Bit {
        if value { self } else { !self }
    }

    /// This bit, given something with a complement for each variable.
    pub fn of<T: Copy + Not<Output = T>>(self, variables: &[T]) -> T {
        let variable = variables[usize::from(self.variable())];
        if self.0 & 1 == 1 { !variable } else { variable }
    }

    pub fn is_complement(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn variable(self) -> Variable {
        Variable(self.0 / 2)
    }
}

impl Default for Aig {
    fn default() -> Aig {
        Aig {
            nodes: vec![Node::False],
            inputs: 0,
            latches: Vec::new(),
            bad: Bit::FALSE,
            known: FxHashMap::default(),
        }
    }
}

impl Aig {
    fn add(&mut self, node: Node) -> Bit {
        let variable: Variable = push(&mut self.nodes, node);
        Bit(2 * variable.0)
    }

    pub fn input(&mut self) -> Bit {
        self.inputs += 1;
        self.add(Node::Input(self.inputs - 1))
    }

    /// A latch that stays 0 until [`Aig::connect`] gives it a next value.
    pub fn latch(&mut self) -> Bit {
        let output = self.add(Node::Latch(self.latches.len()));
        self.latches.push(Latch { output, next: Bit::FALSE });
        output
    }

    pub fn connect(&mut self, latch: Bit, next: Bit) {
        let Node::Latch(at) = self.nodes[latch.variable()] else { panic!("only a latch has a next value") };
        self.latches[at].next = next;
    }

    /// Equal gates are made once, and trivial ones not at all.
    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let inputs = [a.min(b), a.max(b)];
        match inputs {
            [low, high] if low == Bit::FALSE || low == !high => Bit::FALSE,
            [low, high] if low == Bit::TRUE || low == high => high,
            _ => self.known.get(&inputs).copied().unwrap_or_else(|| {
                let gate = self.add(Node::And(inputs));
                self.known.insert(inputs, gate);
                gate
            }),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Not::not))
    }

    pub fn select(&mut self, condition: Bit, chosen: Bit, otherwise: Bit) -> Bit {
        let ways = [self.and(condition, chosen), self.and(!condition, otherwise)];
        self.any(ways)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a, !b, b)
    }

    /// Adds the gates of a bit that reads no latch to a circuit, which has a signal for each input. They take no time.
    pub fn add_to(&self, circuit: &mut super::Circuit, inputs: &[super::Signal], bit: Bit) -> super::Signal {
        use super::{INSTANT, Kind, Signal};
        let mut signals: Vec<Option<Signal>> = Vec::new();
        let of = |circuit: &mut super::Circuit, signals: &[Option<Signal>], bit: Bit| {
            let signal = signals[usize::from(bit.variable())].expect("it is in the cone, and no constant");
            circuit.gate(Kind::unary(bit.is_complement()), &[signal], INSTANT)
        };
        for (&node, is_needed) in self.nodes.iter().zip(self.cone(vec![bit])) {
            signals.push(match node {
                Node::Input(at) => Some(inputs[at]),
                Node::And(both) if is_needed => {
                    let both = both.map(|input| of(circuit, &signals, input));
                    Some(circuit.gate(Kind::And, &both, INSTANT))
                }
                _ => None,
            });
        }
        of(circuit, &signals, bit)
    }

    /// Calls `visit` with the value of each variable in each cycle, given the inputs' values.
    pub fn simulate(&self, inputs: &[Vec<bool>], mut visit: impl FnMut(&[bool])) {
        let mut state = vec![false; self.latches.len()];
        for inputs in inputs {
            let mut values = Vec::with_capacity(self.nodes.len());
            for node in &self.nodes {
                values.push(match *node {
                    Node::False => false,
                    Node::Input(at) => inputs[at],
                    Node::Latch(at) => state[at],
                    Node::And([a, b]) => a.of(&values) && b.of(&values),
                });
            }
            state = self.latches.iter().map(|latch| latch.next.of(&values)).collect();
            visit(&values);
        }
    }

    /// The same property with just its cone of influence, in AIGER's order. It keeps every input.
    /// Latches with one next value become one.
    pub fn pruned(&self) -> Aig {
        let is_needed = self.cone(vec![self.bad]);
        let mut pruned = Aig::default();
        let inputs: Vec<Bit> = (0..self.inputs).map(|_| pruned.input()).collect();
        let mut renamed = vec![Bit::FALSE; self.nodes.len()];
        let latches = self.latches.iter().filter(|latch| is_needed[latch.output.variable()]);
        let mut by_next = FxHashMap::from_iter([(Bit::FALSE, Bit::FALSE)]);
        for latch in latches.clone() {
            renamed[latch.output.variable()] = *by_next.entry(latch.next).or_insert_with(|| pruned.latch());
        }
        for variable in ids::<Variable>(self.nodes.len()).filter(|&variable| is_needed[variable]) {
            match self.nodes[variable] {
                Node::Input(at) => renamed[variable] = inputs[at],
                Node::And([a, b]) => renamed[variable] = pruned.and(a.of(&renamed), b.of(&renamed)),
                Node::False | Node::Latch(_) => {}
            }
        }
        for latch in latches.filter(|latch| latch.next != Bit::FALSE) {
            pruned.connect(latch.output.of(&renamed), latch.next.of(&renamed));
        }
        Aig { bad: self.bad.of(&renamed), ..pruned }
    }

    /// The inputs that some bits depend on, in any cycle.
    pub fn inputs_before(&self, bits: Vec<Bit>) -> Vec<usize> {
        let needed = self.nodes.iter().zip(self.cone(bits)).filter(|&(_, is_needed)| is_needed);
        needed.filter_map(|(node, _)| if let Node::Input(at) = *node { Some(at) } else { None }).collect()
    }

    /// A bit that is 0 only if `bit` is 0 whatever the `unknown` inputs are in this cycle, by three-valued logic.
    pub fn possibly(&mut self, bit: Bit, is_unknown: impl Fn(usize) -> bool) -> Bit {
        let mut may_be: Vec<[Bit; 2]> = Vec::new();
        let of = |may_be: &[[Bit; 2]], bit: Bit| may_be[usize::from(bit.variable())][bit.0 as usize & 1];
        for variable in ids::<Variable>(usize::from(bit.variable()) + 1) {
            may_be.push(match self.nodes[variable] {
                Node::Input(at) if is_unknown(at) => [Bit::TRUE; 2],
                Node::And([a, b]) => {
                    [self.and(of(&may_be, a), of(&may_be, b)), self.or(of(&may_be, !a), of(&may_be, !b))]
                }
                _ => [Bit(2 * variable.0), !Bit(2 * variable.0)],
            });
        }
        of(&may_be, bit)
    }

    /// Which variables some bits depend on, in any cycle.
    pub fn cone(&self, mut waiting: Vec<Bit>) -> Vec<bool> {
        let mut is_needed = vec![false; self.nodes.len()];
        while let Some(bit) = waiting.pop() {
            if !std::mem::replace(&mut is_needed[bit.variable()], true) {
                match self.nodes[bit.variable()] {
                    Node::And(inputs) => waiting.extend(inputs),
                    Node::Latch(at) => waiting.push(self.latches[at].next),
                    Node::False | Node::Input(_) => {}
                }
            }
        }
        is_needed
    }

    /// A [pruned](Aig::pruned) graph as binary AIGER, with one output. Latch `n` is named `ln`.
    pub fn aiger(&self, comment: Option<String>) -> Vec<u8> {
        let gate = |node: &Node| match *node {
            Node::And([low, high]) => Some(OrderedAndGate { inputs: [high.0, low.0] }),
            _ => None,
        };
        let latch = |latch: &Latch| OrderedLatch { next_state: latch.next.0, initialization: Some(false) };
        let name = |at: usize| Symbol { target: SymbolTarget::Latch(at), name: format!("l{at}").into() };
        let ordered = OrderedAig {
            max_var_index: self.nodes.len() - 1,
            input_count: self.inputs,
            latches: self.latches.iter().map(latch).collect(),
            outputs: vec![self.bad.0],
            and_gates: self.nodes.iter().filter_map(gate).collect(),
            symbols: (0..self.latches.len()).map(name).collect(),
            comment,
            ..OrderedAig::default()
        };
        let mut bytes = Vec::new();
        Writer::<u32>::new(flussab::DeferredWriter::from_write(&mut bytes)).write_ordered_aig(&ordered);
        bytes
    }
}
