//! What limits the runs of a machine that count, and how to ask about values alone.

use super::Machine;
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::circuit::{Kind, Op, Output, Signal, Vector};

/// A run counts for as long as these have held in every cycle.
#[derive(Clone, Default)]
pub struct Conditions {
    /// The user's assumptions.
    pub assumed: Vec<Signal>,
    /// What a search asks of its own runs. A run that breaks one is no less real.
    pub chosen: Vec<Signal>,
    /// The registers that are not the design's, but have a real value when a run from reset begins.
    pub first: Vec<First>,
}

#[derive(Clone, Copy)]
pub struct First {
    pub source: Signal,
    /// `None` if it may be either.
    pub value: Option<bool>,
}

impl Conditions {
    pub fn all(&self) -> impl Iterator<Item = Signal> + Clone {
        self.assumed.iter().chain(&self.chosen).copied()
    }

    pub fn renamed(&self, renamed: impl Fn(Signal) -> Signal) -> Conditions {
        let mut conditions = self.clone();
        let first = conditions.first.iter_mut().map(|first| &mut first.source);
        for signal in conditions.assumed.iter_mut().chain(&mut conditions.chosen).chain(first) {
            *signal = renamed(*signal);
        }
        conditions
    }
}

impl Machine {
    /// The values that the first vector of a run from reset must have, by position.
    pub fn initial_values(&self) -> impl Iterator<Item = (usize, bool)> {
        self.conditions.first.iter().filter_map(|first| Some((self.position(first.source), first.value?)))
    }

    pub fn power_up(&self, vector: &mut Vector) {
        for (position, value) in self.initial_values() {
            vector[position] = value;
        }
    }

    /// The first signal that has this one's value.
    pub fn plain(&self, signal: Signal) -> Signal {
        self.plain_values
            .as_ref()
            .and_then(|values| values.get(usize::from(signal)))
            .copied()
            .unwrap_or(signal)
    }

    /// Adds an output that fails by a tick just when `signal` has `value`, and returns its position.
    pub fn flag(&mut self, signal: Signal, value: bool) -> usize {
        let source = self.circuit.source(Op::Input);
        self.inputs.push(source);
        let late =
            self.circuit.gate(Kind::Buff, &[source], Pair::both(self.period + Time(self.period.0 / 2)));
        let complement = self.instant(Kind::Inv, &[late]);
        let inputs = [self.instant(Kind::Or, &[late, complement]), self.early(signal, value)];
        let signal = self.instant(Kind::And, &inputs);
        self.circuit.outputs.push(Output { signal, value: true, offset: -self.period, cap: Time::TICK });
        self.loads.push(None);
        if let Some(values) = &mut self.plain_values {
            values.extend(self.circuit.signals().skip(values.len()));
        }
        self.circuit.outputs.len() - 1
    }

    /// A source that is 0 for the first so many cycles of a run from reset, and then 1.
    pub fn after(&mut self, cycles: usize) -> Signal {
        let any = self.circuit.source(Op::Steady);
        let complement = self.instant(Kind::Inv, &[any]);
        let mut sooner = self.instant(Kind::Or, &[any, complement]);
        for _ in 0..cycles {
            let source = self.circuit.source(Op::Input);
            self.registers.push(super::Register::auxiliary(source, sooner));
            self.conditions.first.push(First { source, value: Some(false) });
            sooner = source;
        }
        sooner
    }
}
