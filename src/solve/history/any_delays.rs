//! Decides a machine for any delays with `encodings/any_delays.lp`.

use std::fmt::Write;

use super::bracket::{Finding, Question};
use super::supervise::supervise;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::machine::Machine;
use crate::circuit::{Op, Signal, Vector};
use crate::solve::Proof;
use crate::solve::clingo::Program;

const ENCODING: &str = include_str!("../../../encodings/any_delays.lp");
/// The most signals in all the cycles together. Grounding cannot be stopped, and beyond this it takes far longer than
/// the search, so a larger machine goes to clingo's backend as one with real delays does.
const MOST_GROUNDED: usize = 20_000;

/// The encoding with the facts of one question.
pub struct Instance {
    text: String,
    cycles: usize,
}

impl Instance {
    /// `None` if the machine has real delays, or is too large to ground.
    pub fn of(machine: &Machine, cycles: usize) -> Option<Instance> {
        let values = machine.plain_values.as_ref()?;
        let latest = machine.circuit.longest_paths();
        let checks = machine.circuit.outputs.iter().filter(|output| output.cap > Time::ZERO);
        let checks: Vec<Signal> = checks.map(|output| output.signal).collect();
        let matters =
            machine.influence(checks.iter().copied().chain(machine.conditions.all()).collect(), cycles + 1);
        let size = matters.iter().filter(|&&matters| matters).count() * (cycles + 1);
        if size > MOST_GROUNDED {
            return None;
        }
        let is_view = latest.iter().map(|latest| latest.max() > Time::ZERO).collect();
        let mut facts = Facts { machine, values, is_view, text: ENCODING.to_owned() };
        facts.add(format_args!("cycles({cycles}). sources({})", machine.circuit.sources));
        for check in checks {
            facts.add(format_args!("check({})", check.0));
        }
        for condition in machine.conditions.all() {
            facts.add(format_args!("assumed({})", values[condition].0));
        }
        facts.add_registers();
        let is_read = machine
            .circuit
            .reaching(machine.circuit.signals().filter(|&it| matters[it]).map(|it| values[it]));
        for signal in machine.circuit.signals() {
            if is_read[signal] && values[signal] == signal {
                facts.add_value(signal);
            }
            if matters[signal] && facts.is_view[signal] {
                facts.add_view(signal);
            }
        }
        Some(Instance { text: facts.text, cycles })
    }

    pub fn decide(self, question: Question) -> Result<Finding> {
        supervise(question, &mut |_| {}, move |bracket| {
            let Some(goal) = bracket.next_goal() else { return Ok(()) };
            let sources = bracket.machine().circuit.sources;
            let mut program = Program::new(&[])?;
            program.ground(&self.text)?;
            let mut vectors: Option<Vec<Vector>> = None;
            let refutation = program.optimise(&bracket.stop(), |shown| {
                let vectors = vectors.insert(vec![vec![false; sources]; self.cycles + 1]);
                for (_, number) in shown {
                    vectors[self.cycles - number as usize / sources][number as usize % sources] = true;
                }
                Ok(false)
            })?;
            match (vectors, refutation) {
                (Some(vectors), _) => bracket.reach(&vectors.into()),
                (None, Some(refutation)) => {
                    bracket.prove(Proof::refuted_above(goal - Time::TICK, refutation))
                }
                (None, None) => Ok(()),
            }
        })
    }
}

struct Facts<'a> {
    machine: &'a Machine,
    /// See [`Machine::plain_values`].
    values: &'a Vec<Signal>,
    /// Which signals can be unsettled.
    is_view: Vec<bool>,
    text: String,
}

impl Facts<'_> {
    fn add(&mut self, fact: std::fmt::Arguments) {
        writeln!(self.text, "{fact}.").expect("a string takes any text");
    }

    fn add_registers(&mut self) {
        for register in &self.machine.registers {
            let (own, value) = (register.source.0, u8::from(register.held_value));
            let view =
                if register.cap > Time::ZERO { register.next.0.to_string() } else { "settled".to_owned() };
            let next = self.values[register.next].0;
            self.add(format_args!("register({own},{next},{view})"));
            for reset in &register.held_by {
                self.add(format_args!("reset({own},{},{},{value})", reset.source.0, u8::from(reset.level)));
            }
        }
    }

    fn add_value(&mut self, signal: Signal) {
        let (own, values) = (signal.0, self.values);
        let inputs = self.machine.circuit.inputs(signal);
        let kind = match self.machine.circuit.gates[signal].op {
            Op::Input(position) | Op::Steady(position) => {
                return self.add(format_args!("source({own},{position})"));
            }
            Op::Gate(kind) => kind,
        };
        for (number, &input) in (1..).zip(inputs) {
            self.add(format_args!("wire({own},{})", values[input].0));
            if kind.controlling().is_none() {
                self.add(format_args!("term({own},{number},{})", values[input].0));
            }
        }
        match kind.controlling() {
            Some(level) => self.add(format_args!(
                "forces({own},{},{})",
                u8::from(level),
                u8::from(level != kind.inverts())
            )),
            None => self.add(format_args!("parity({own},{},{})", inputs.len(), u8::from(!kind.inverts()))),
        }
    }

    fn add_view(&mut self, signal: Signal) {
        let (own, values, circuit) = (signal.0, self.values, &self.machine.circuit);
        let gate = circuit.gates[signal];
        if gate.delay.max() > Time::ZERO {
            let extra = gate.delay.max().steps_down(self.machine.period);
            return self.add(format_args!("flight({own},{},{extra})", circuit.inputs(signal)[0].0));
        }
        for &input in circuit.inputs(signal) {
            match self.is_view[input] {
                true => self.add(format_args!("waits({own},{},{})", input.0, values[input].0)),
                false => self.add(format_args!("side({own},{})", values[input].0)),
            }
        }
        if let (Op::Gate(kind), [_, _, ..]) = (gate.op, circuit.inputs(signal))
            && let Some(level) = kind.controlling()
        {
            self.add(format_args!("control({own},{})", u8::from(level)));
        }
    }
}
