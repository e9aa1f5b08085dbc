//! Evaluates vectors by the model's definitions. It shares no code with the solver that it checks.

use super::{Circuit, Kind, Model, Op, Signal, Vector, Witness};
use crate::base::time::Time;

/// Until when a quiet signal keeps its first value.
pub const FOREVER: Time = Time(-Time::NEVER.0);

/// What one signal does. It has `first` until `early`, and `second` from `late` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wave {
    pub first: bool,
    pub second: bool,
    pub early: Time,
    pub late: Time,
}

impl Wave {
    fn quiet(value: bool) -> Wave {
        Wave { first: value, second: value, early: FOREVER, late: Time::NEVER }
    }
}

/// What each signal does under some vectors.
pub fn evaluate(circuit: &Circuit, model: Model, witness: &Witness) -> Vec<Wave> {
    match model {
        Model::Floating => floating_from(circuit, &witness.second, |_| Time::ZERO),
        Model::Transition => transition(circuit, witness),
    }
}

/// The largest lateness of an output, and that output's position.
pub fn worst(circuit: &Circuit, waves: &[Wave]) -> (Time, usize) {
    let lateness = |at: usize| {
        let wave = waves[usize::from(circuit.outputs[at].signal)];
        (circuit.outputs[at].lateness(wave.second, wave.late), at)
    };
    (0..circuit.outputs.len()).rev().map(lateness).max_by_key(|&(time, _)| time).unwrap_or((Time::NEVER, 0))
}

/// The largest lateness of an output under some vectors.
pub fn lateness(circuit: &Circuit, model: Model, witness: &Witness) -> Time {
    worst(circuit, &evaluate(circuit, model, witness)).0
}

/// The input that decides when a gate settles: the earliest controlling one, or else the latest.
pub fn deciding_input(circuit: &Circuit, waves: &[Wave], gate: Signal) -> Option<Signal> {
    let Op::Gate(kind) = circuit.gates[gate].op else { return None };
    let wave = |input: &Signal| waves[usize::from(*input)];
    let inputs = circuit.inputs(gate).iter().copied();
    let controlling = inputs.clone().filter(|input| Some(wave(input).second) == kind.controlling());
    controlling.min_by_key(|input| wave(input).late).or_else(|| inputs.max_by_key(|input| wave(input).late))
}

/// A gate's second value, and when its inputs have decided that.
fn settle(kind: Kind, inputs: &[Signal], waves: &[Wave]) -> Settled {
    let control = kind.controlling();
    let mut earliest_control: Option<Time> = None;
    let mut latest = Time::NEVER;
    let mut parity = false;
    for wave in inputs.iter().map(|&input| &waves[usize::from(input)]) {
        if Some(wave.second) == control {
            earliest_control = Some(earliest_control.map_or(wave.late, |known| known.min(wave.late)));
        }
        latest = latest.max(wave.late);
        parity ^= wave.second;
    }
    let plain = control.map_or(parity, |control| control == earliest_control.is_some());
    Settled { value: plain ^ kind.inverts(), time: earliest_control.unwrap_or(latest) }
}

struct Settled {
    value: bool,
    time: Time,
}

/// The floating model, in which the input at each position of the vector settles at `launch` of it.
/// Nothing is known of the earlier state, so `first` and `early` mean nothing.
pub fn floating_from(circuit: &Circuit, vector: &Vector, launch: impl Fn(usize) -> Time) -> Vec<Wave> {
    let mut waves: Vec<Wave> = Vec::with_capacity(circuit.gates.len());
    for signal in circuit.signals() {
        let gate = &circuit.gates[signal];
        let Settled { value, time } = match gate.op {
            Op::Input(at) => Settled { value: vector[at as usize], time: launch(at as usize) },
            Op::Steady(at) => Settled { value: vector[at as usize], time: Time::NEVER },
            Op::Gate(kind) => settle(kind, circuit.inputs(signal), &waves),
        };
        waves.push(Wave { late: time + gate.delay[value], ..Wave::quiet(value) });
    }
    waves
}

fn transition(circuit: &Circuit, witness: &Witness) -> Vec<Wave> {
    let mut waves: Vec<Wave> = Vec::with_capacity(circuit.gates.len());
    for signal in circuit.signals() {
        let gate = &circuit.gates[signal];
        let wave = match gate.op {
            Op::Input(at) => Wave {
                first: witness.first[at as usize],
                second: witness.second[at as usize],
                early: Time::ZERO,
                late: Time::ZERO,
            },
            Op::Steady(at) => Wave::quiet(witness.second[at as usize]),
            Op::Gate(kind) => {
                let inputs = circuit.inputs(signal).iter().map(|&input| waves[input]);
                let first = kind.output(inputs.clone().map(|wave| wave.first));
                let Settled { value: second, time: late } = settle(kind, circuit.inputs(signal), &waves);
                let held = inputs
                    .clone()
                    .filter(|wave| Some(wave.first) == kind.controlling())
                    .map(|wave| wave.early)
                    .max();
                let early = held.or(inputs.map(|wave| wave.early).min()).unwrap_or(FOREVER);
                let delayed = Wave {
                    first,
                    second,
                    early: early + gate.delay[!first],
                    late: late + gate.delay[second],
                };
                if first == second && (late <= early || delayed.late <= delayed.early) {
                    Wave::quiet(first)
                } else {
                    delayed
                }
            }
        };
        waves.push(wave);
    }
    waves
}
