//! Seeded random circuits, small enough to try every pair of vectors on.

use fastrand::Rng;

use super::{Circuit, Kind, Model, Op, Output, Signal, Vector, Witness, evaluate};
use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;

#[derive(Clone, Copy, PartialEq)]
pub enum Delays {
    /// One whole delay for each gate, as the published model has.
    Plain,
    /// Whole rise and fall delays, some of them 0 or negative, and some steady inputs.
    RiseFall,
    /// The same on no common grid, with offsets on the outputs.
    Fine,
}

/// Gates mostly read recent signals, which makes paths that meet again.
pub fn circuit(seed: u64, delays: Delays, inputs: usize, gates: usize) -> Circuit {
    let mut rng = Rng::with_seed(seed);
    let mut circuit = Circuit::default();
    for number in 0..inputs {
        circuit.source(if delays != Delays::Plain && number > 1 && rng.u8(..6) == 0 {
            Op::Steady
        } else {
            Op::Input
        });
    }
    let time = |rng: &mut Rng| match delays {
        Delays::Plain => Time(rng.i64(1..=4) * Time::UNIT.0),
        Delays::RiseFall => Time([-1, 0, 0, 1, 1, 2, 2, 3, 3, 4][rng.usize(..10)] * Time::UNIT.0),
        Delays::Fine => Time(rng.i64(-200..4000)),
    };
    for _ in 0..gates {
        let kind = [&Kind::ALL[..], &Kind::ALL[..4], &Kind::ALL[..4]].concat()[rng.usize(..16)];
        let count = if kind.is_unary() { 1 } else { rng.usize(2..=3) };
        let known = circuit.gates.len();
        let operands: Vec<Signal> =
            (0..count).map(|_| (known - 1 - rng.usize(..known).min(rng.usize(..known))).into()).collect();
        let delay = match delays {
            Delays::Plain => Pair::both(time(&mut rng)),
            _ if rng.u8(..4) == 0 => Pair::default(),
            _ => Pair::new([time(&mut rng), time(&mut rng)]),
        };
        circuit.gate(kind, &operands, delay);
    }
    let arrivals = sta(&circuit);
    for signal in circuit.signals().rev().take(rng.usize(1..=2)) {
        for value in BOTH {
            let offset = if delays == Delays::Fine { time(&mut rng) } else { Time::ZERO };
            circuit.outputs.push(Output { signal, value, offset, cap: arrivals[signal][value] + offset });
        }
    }
    circuit
}

/// The longest path to each signal, by its final value.
pub fn sta(circuit: &Circuit) -> Vec<Pair<Time>> {
    let mut arrivals: Vec<Pair<Time>> = Vec::new();
    for signal in circuit.signals() {
        let gate = circuit.gates[signal];
        let inputs = circuit.inputs(signal);
        arrivals.push(Pair::from_fn(|value| match gate.op {
            Op::Gate(kind) => {
                let arrival = |&input: &Signal| {
                    if kind.is_parity() {
                        arrivals[input].max()
                    } else {
                        arrivals[input][value ^ kind.inverts()]
                    }
                };
                inputs.iter().map(arrival).max().unwrap() + gate.delay[value]
            }
            _ => Time::ZERO,
        }));
    }
    arrivals
}

pub fn vectors(circuit: &Circuit) -> impl Iterator<Item = Vector> + Clone + use<> {
    let count = circuit.sources;
    (0..1u32 << count).map(move |bits| (0..count).map(|at| bits >> at & 1 == 1).collect())
}

/// Every vector, or every pair of them.
pub fn witnesses(circuit: &Circuit, model: Model) -> impl Iterator<Item = Witness> + use<> {
    let all = vectors(circuit);
    let firsts = if model == Model::Floating { 1 } else { usize::MAX };
    all.clone()
        .take(firsts)
        .flat_map(move |first| all.clone().map(move |second| Witness { first: first.clone(), second }))
}

pub fn exhaustive(circuit: &Circuit, model: Model) -> Time {
    witnesses(circuit, model).map(|witness| evaluate::lateness(circuit, model, &witness)).max().unwrap()
}
