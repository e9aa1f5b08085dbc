//! A circuit with registers, for the history and reset models. `docs/history.md` defines both.
//!
//! All that is special to a register is ordinary gates in front of it: its enable, its clock gate,
//! its reset and its setup times. So its next value is a signal, and its own check fails when that
//! signal is late. What may change at any time is an input that arrives far too late.

mod checks;
mod cone;
mod lateness;
mod mapping;
mod obligation;
mod paths;
mod registers;
mod run;
mod ternary;

pub use lateness::Thresholds;
pub use obligation::{Obligation, Observed};
pub use paths::{PathGraph, PathNode, Way};
pub use run::{Cycle, Run};

use super::scenario::Scenario;
use super::{Circuit, Signal};
use crate::base::time::Time;

/// The logic of one clock edge, and the registers on that edge that are tracked.
#[derive(Clone)]
pub struct Machine {
    /// Its outputs are the checks.
    pub scenario: Scenario,
    /// For each output whose flip-flop has an enable: an early signal that is 1 when it loads.
    pub loads: Vec<Option<Signal>>,
    /// A register comes after any that holds it.
    pub registers: Vec<Register>,
    /// The resets that the user has declared.
    pub resets: Vec<Asserted>,
    /// The clock's period. At a lateness of L, the period that is judged is L longer.
    pub period: Time,
    /// Longer than any path and any required time.
    pub horizon: Time,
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
    /// Whether it is a flip-flop of the design, and not a reset's value of the cycle before.
    pub is_flip_flop: bool,
}

impl Machine {
    /// The floating model: no register is tracked.
    pub fn combinational(scenario: Scenario) -> Machine {
        let horizon = scenario.circuit.depth();
        let loads = vec![None; scenario.circuit.outputs.len()];
        Machine { scenario, loads, registers: Vec::new(), resets: Vec::new(), period: horizon, horizon }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.scenario.circuit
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
