//! A circuit with registers, for the history and reset models. `docs/history.md` defines both.
//!
//! All that is special to a register is ordinary gates in front of it: its enable, its clock gate,
//! its reset and its setup times. So its next value is a signal, and its own check fails when that
//! signal is late. What may change at any time is an input that arrives far too late.

mod certainty;
mod conditions;
mod lateness;
mod lead;
mod obligation;
mod run;
mod ternary;
pub mod usage;

pub use conditions::{Conditions, First};
pub use lateness::Thresholds;
pub use lead::{Lead, Stimuli};
pub use obligation::{Obligation, Observed};
pub use run::{Choices, Cycle, Run};

use super::{Circuit, Kind, Signal};
use crate::base::pair::Pair;
use crate::base::time::Time;

/// The logic of one clock edge, and the registers on that edge that are tracked.
#[derive(Clone)]
pub struct Machine {
    /// Its outputs are the checks.
    pub circuit: Circuit,
    /// For each output whose flip-flop has an enable: an early signal that is 1 when it loads.
    pub loads: Vec<Option<Signal>>,
    /// A register comes after any that holds it.
    pub registers: Vec<Register>,
    /// The sources to which the world outside can give any value. All others that are free are so only in
    /// the model.
    pub inputs: Vec<Signal>,
    /// The resets that the user has declared.
    pub resets: Vec<Asserted>,
    /// The clock's period. At a lateness of L, the period that is judged is L longer.
    pub period: Time,
    /// Longer than any path and any required time.
    pub horizon: Time,
    /// Only in a machine for any delays: for each signal, the first that has its value.
    pub plain_values: Option<Vec<Signal>>,
    pub conditions: Conditions,
}

/// A source, and the level at which it is asserted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Asserted {
    pub source: Signal,
    pub level: bool,
}

/// An input of the circuit that takes a signal's value at each edge.
#[derive(Clone, Debug)]
pub struct Register {
    pub source: Signal,
    /// Its settling time is the lateness of the register's own check.
    pub next: Signal,
    /// A bound on that lateness.
    pub cap: Time,
    /// While any of these is asserted, the register has `held_value`.
    pub held_by: Vec<Asserted>,
    pub held_value: bool,
    /// Whether it is a flip-flop of the design, and does not just remember a reset.
    pub is_flip_flop: bool,
}

impl Register {
    /// One that is not the design's, and never fails.
    pub fn auxiliary(source: Signal, next: Signal) -> Register {
        Register {
            source,
            next,
            cap: Time::NEVER,
            held_by: Vec::new(),
            held_value: false,
            is_flip_flop: false,
        }
    }
}

impl Machine {
    /// The floating model: no register is tracked.
    pub fn combinational(circuit: Circuit) -> Machine {
        let horizon = circuit.depth();
        let loads = vec![None; circuit.outputs.len()];
        Machine {
            circuit,
            loads,
            registers: Vec::new(),
            inputs: Vec::new(),
            resets: Vec::new(),
            period: horizon,
            horizon,
            plain_values: None,
            conditions: Conditions::default(),
        }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The same machine with other caps on its outputs. One that is capped at [`Time::NEVER`] is left out.
    pub fn with_caps(&self, cap: impl Fn(usize) -> Time) -> Machine {
        let mut machine = self.clone();
        for (at, output) in machine.circuit.outputs.iter_mut().enumerate() {
            output.cap = output.cap.min(cap(at));
        }
        machine
    }

    /// The same machine, in which each register that can be `goal` late has any value in each cycle.
    pub fn without_failing(&self, goal: Time) -> Machine {
        let mut machine = self.clone();
        machine.registers.retain(|register| register.cap < goal);
        machine
    }

    /// Which signals can reach any of `ends` in the last of so many cycles.
    pub fn influence(&self, mut ends: Vec<Signal>, cycles: usize) -> Vec<bool> {
        let mut matters = self.circuit.reaching(ends.iter().copied());
        for cycle in 1..=cycles {
            for register in self.registers.iter().filter(|register| matters[register.source]) {
                ends.extend((cycle < cycles).then_some(register.next));
                ends.extend(register.held_by.iter().map(|reset| reset.source));
            }
            let more = self.circuit.reaching(ends.iter().copied());
            if std::mem::replace(&mut matters, more) == matters {
                break;
            }
        }
        matters
    }

    /// A signal's value, so early that it delays nothing.
    pub fn early(&mut self, signal: Signal, level: bool) -> Signal {
        self.circuit.gate(Kind::unary(!level), &[signal], Pair::both(-self.horizon))
    }

    /// A gate that takes no time.
    pub fn instant(&mut self, kind: Kind, inputs: &[Signal]) -> Signal {
        self.circuit.gate(kind, inputs, Pair::default())
    }

    /// A source's position in a vector.
    pub fn position(&self, source: Signal) -> usize {
        self.circuit().gates[source].op.position().expect("it is a source")
    }

    /// The longest period at which a check that is `goal` late fails.
    pub fn period_below(&self, goal: Time) -> Time {
        (self.period + goal - Time::TICK).max(Time::TICK)
    }

    /// The most edges that may have passed since a register launched, if it is to settle no earlier
    /// than `time`.
    pub fn oldest_launch(&self, time: Time, goal: Time) -> usize {
        (-time).steps_down(self.period_below(goal)).max(0) as usize
    }
}
