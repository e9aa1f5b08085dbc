//! The monitors' logic, as gates beside the design's.
//!
//! An assumption is about values alone. So a monitor reads a net of the circuit only where that is trusted to settle
//! on its value once in a cycle. For any other net it gets a value of its own, which binds nothing in the design.

use std::collections::BTreeMap;

use super::launch::LaunchGroup;
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::circuit::aig::{Bit, Node};
use crate::circuit::{Circuit, INSTANT, Kind, Op, Signal, Vector, Witness, evaluate};
use crate::design::NetId;
use crate::design::constraints::monitor::Monitor;
use crate::timing::Timer;

/// The signals of the monitors in one circuit.
#[derive(Clone, Default)]
pub struct Watch {
    pub conditions: Vec<Condition>,
    pub registers: Vec<WatchRegister>,
    pub readings: BTreeMap<NetId, Reading>,
    /// The sources that a monitor leaves free.
    pub free: Vec<Signal>,
}

/// One assumption.
#[derive(Clone, Copy)]
pub struct Condition {
    /// Its position among those of all monitors.
    pub number: usize,
    pub holds: Signal,
    pub may_hold: Signal,
}

#[derive(Clone)]
pub struct WatchRegister {
    pub name: String,
    pub source: Signal,
    pub next: Signal,
    pub initial: Option<bool>,
}

/// What the monitors see of a net.
#[derive(Clone, Copy)]
pub struct Reading {
    pub signal: Signal,
    pub is_trusted: bool,
}

/// The nets that the monitors of a launch group read.
pub fn watched_nets<'a>(timer: &'a Timer, launch: &'a LaunchGroup) -> impl Iterator<Item = NetId> + 'a {
    timer
        .constraints
        .monitors
        .iter()
        .filter(|monitor| monitor.counts_cycles_of(&launch.edges))
        .flat_map(Monitor::nets)
}

impl Watch {
    /// `trusted` has the signal of each of the [`watched_nets`] that is trusted.
    pub fn add(
        timer: &Timer,
        launch: &LaunchGroup,
        circuit: &mut Circuit,
        trusted: impl Fn(NetId) -> Option<Signal>,
    ) -> Watch {
        let mut watch = Watch::default();
        for net in watched_nets(timer, launch) {
            watch.readings.entry(net).or_insert_with(|| {
                let signal =
                    timer.graph.constants.net(net).map(|value| circuit.constant(value)).or(trusted(net));
                Reading {
                    signal: signal.unwrap_or_else(|| circuit.source(Op::Input)),
                    is_trusted: signal.is_some(),
                }
            });
        }
        let mut first_number = 0;
        for monitor in timer.constraints.monitors.iter() {
            if monitor.counts_cycles_of(&launch.edges) {
                watch.add_monitor(monitor, first_number, circuit);
            }
            first_number += monitor.assumptions.len();
        }
        watch
    }

    fn add_monitor(&mut self, monitor: &Monitor, first_number: usize, circuit: &mut Circuit) {
        let logic = &monitor.logic;
        let is_needed =
            logic.cone(monitor.assumptions.iter().flat_map(|it| [it.holds, it.may_hold]).collect());
        let mut signals: Vec<Option<Signal>> = Vec::with_capacity(logic.nodes.len());
        let of = |circuit: &mut Circuit, signals: &[Option<Signal>], bit: Bit| {
            let signal = signals[usize::from(bit.variable())].expect("it is needed");
            if bit.is_complement() { circuit.gate(Kind::Inv, &[signal], INSTANT) } else { signal }
        };
        for (&node, &is_needed) in logic.nodes.iter().zip(&is_needed) {
            signals.push(is_needed.then(|| match node {
                Node::False => circuit.constant(false),
                Node::Latch(_) => circuit.source(Op::Input),
                Node::Input(at) => {
                    monitor.inputs[at].map(|net| self.readings[&net].signal).unwrap_or_else(|| {
                        self.free.push(circuit.source(Op::Input));
                        self.free[self.free.len() - 1]
                    })
                }
                Node::And(inputs) => {
                    let inputs = inputs.map(|input| of(circuit, &signals, input));
                    circuit.gate(Kind::And, &inputs, INSTANT)
                }
            }));
        }
        for (latch, register) in logic.latches.iter().zip(&monitor.registers) {
            if let Some(source) = signals[usize::from(latch.output.variable())] {
                let next = of(circuit, &signals, latch.next);
                self.registers.push(WatchRegister {
                    name: register.name.clone(),
                    source,
                    next,
                    initial: register.initial,
                });
            }
        }
        for (number, assumption) in (first_number..).zip(&monitor.assumptions) {
            let [holds, may_hold] =
                [assumption.holds, assumption.may_hold].map(|bit| of(circuit, &signals, bit));
            self.conditions.push(Condition { number, holds, may_hold });
        }
    }

    /// The same monitors in a circuit that was made from this one's.
    pub fn renamed(&self, renamed: impl Fn(Signal) -> Signal) -> Watch {
        let mut watch = self.clone();
        let conditions = watch.conditions.iter_mut().flat_map(|it| [&mut it.holds, &mut it.may_hold]);
        let registers = watch.registers.iter_mut().flat_map(|it| [&mut it.source, &mut it.next]);
        let readings = watch.readings.values_mut().map(|it| &mut it.signal);
        for signal in conditions.chain(registers).chain(readings).chain(&mut watch.free) {
            *signal = renamed(*signal);
        }
        watch
    }

    pub fn holding(&self) -> Vec<Signal> {
        self.conditions.iter().map(|condition| condition.holds).collect()
    }

    /// Lets each output end at its value only while every assumption holds. That is known so early that it delays nothing.
    pub fn guard_outputs(&self, circuit: &mut Circuit) {
        if self.conditions.is_empty() {
            return;
        }
        let early = Pair::both(-(circuit.depth() + circuit.depth() + Time::UNIT));
        let guards = Pair::from_fn(|value: bool| {
            circuit.gate(Kind::controlled_by(false, !value), &self.holding(), early)
        });
        for at in 0..circuit.outputs.len() {
            let output = circuit.outputs[at];
            let kind = Kind::controlled_by(!output.value, false);
            circuit.outputs[at].signal = circuit.gate(kind, &[output.signal, guards[output.value]], INSTANT);
        }
    }

    /// The witness with a first vector that the monitors allow before its second. The solver binds only the second.
    pub fn allowed(&self, circuit: &Circuit, witness: Witness) -> Witness {
        const TRIES: usize = 64;
        if self.conditions.is_empty() {
            return witness;
        }
        let is_read =
            circuit.reaching(self.holding().into_iter().chain(self.registers.iter().map(|it| it.next)));
        let read = Vec::from_iter(
            circuit.signals().filter(|&it| is_read[it]).filter_map(|it| circuit.gates[it].op.position()),
        );
        let mut rng = fastrand::Rng::with_seed(0);
        let candidate = |number: usize| {
            let mut first = witness.first.clone();
            for &at in read.iter().filter(|_| number > 0) {
                first[at] =
                    witness.second[at] != (number < TRIES && rng.usize(..read.len().max(2)) < 2 - number % 2);
            }
            first
        };
        let first =
            (0..=TRIES).map(candidate).find(|first| self.allows(circuit, first, witness.second.clone()));
        Witness { first: first.unwrap_or_else(|| witness.second.clone()), second: witness.second }
    }

    fn allows(&self, circuit: &Circuit, first: &Vector, mut second: Vector) -> bool {
        let holds =
            |waves: &[evaluate::Wave]| self.conditions.iter().all(|it| waves[usize::from(it.holds)].second);
        let before = evaluate::floating_from(circuit, first, |_| Time::ZERO);
        for register in &self.registers {
            second[circuit.gates[register.source].op.position().expect("it is a source")] =
                before[register.next].second;
        }
        holds(&before) && holds(&evaluate::floating_from(circuit, &second, |_| Time::ZERO))
    }
}
