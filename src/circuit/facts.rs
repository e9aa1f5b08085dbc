//! Writes a circuit as the facts that `encodings/circuit.lp` reads.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::Machine;
use super::{Circuit, Kind, Op, Output, Signal};
use crate::base::index::push;
use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;

/// The newest `truedelay_facts(N)`, which has registers.
pub const VERSION: u32 = 2;
/// The version that is written for a circuit with none.
const COMBINATIONAL: u32 = 1;

/// The whole numbers that stand for times.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub step: Time,
    /// The lateness that the number 0 stands for at an output.
    pub base: Time,
    /// Whether every time is on the grid.
    pub exact: bool,
}

impl Grid {
    /// The time range that grounding can afford, in steps: for exact delays, and for rounded ones.
    const MOST_EXACT_STEPS: i64 = 2000;
    const ROUNDED_STEPS: i64 = 80;

    /// The given resolution; or else the circuit's own step if its range is modest, or a round
    /// step that keeps it so.
    pub fn choose(circuit: &Circuit, resolution: Option<Time>) -> Grid {
        let own = circuit.step();
        let depth = circuit.depth();
        let own = if own.0 % Time::UNIT.0 == 0 { Time::UNIT } else { own };
        let round = || {
            (0..18)
                .flat_map(|power| [1, 2, 5].map(|digit| Time(digit * 10i64.pow(power))))
                .find(|&step| depth.steps_up(step) <= Self::ROUNDED_STEPS)
        };
        let step = resolution
            .or((depth.steps_up(own) <= Self::MOST_EXACT_STEPS).then_some(own))
            .or_else(round)
            .unwrap_or(own);
        let least = circuit.outputs.iter().map(|output| output.offset).min().unwrap_or_default();
        Grid {
            step,
            base: Time(least.min(Time::ZERO).steps_down(step) * step.0),
            exact: circuit.step().0 % step.0 == 0,
        }
    }

    pub const OVERFLOW: &str =
        "at this --resolution the delays would overflow clingo's 32-bit integers; give a coarser one";

    /// Whether every time of the circuit is one of clingo's integers.
    pub fn fits(&self, circuit: &Circuit) -> bool {
        let offset = circuit.outputs.iter().map(|output| self.number(output.offset)).max().unwrap_or(0);
        circuit.depth().steps_up(self.step) + offset < i64::from(i32::MAX)
    }

    pub fn number(&self, lateness: Time) -> i64 {
        (lateness - self.base).steps_up(self.step)
    }

    pub fn lateness(&self, number: i64) -> Time {
        Time(number * self.step.0) + self.base
    }
}

struct Writer {
    text: String,
    grid: Grid,
    with_bounds: bool,
}

/// The outputs of one signal that share a line, by the value at which each is timed.
struct End<'a> {
    signal: Signal,
    outputs: Pair<Option<&'a Output>>,
}

/// Delays are rounded up. `with_bounds` adds the rounded-down delays and the outputs' caps, which
/// make the answer a proved upper bound. `name` must give each signal a distinct ground term.
pub fn write(circuit: &Circuit, grid: Grid, with_bounds: bool, name: impl Fn(Signal) -> String) -> String {
    let mut writer = Writer { text: format!("truedelay_facts({COMBINATIONAL}).\n"), grid, with_bounds };
    writer.circuit(circuit, &name);
    writer.text
}

/// The facts for `encodings/history.lp`: the circuit, and its registers.
pub fn write_machine(
    machine: &Machine,
    cycles: usize,
    grid: Grid,
    name: impl Fn(Signal) -> String,
) -> String {
    let period = (machine.period + grid.base).steps_down(grid.step);
    let text = format!("truedelay_facts({VERSION}).\ncycles({cycles}).\nperiod({period}).\n");
    let mut writer = Writer { text, grid, with_bounds: false };
    writer.circuit(machine.circuit(), &name);
    for register in &machine.registers {
        let own = name(register.source);
        let next = writer.buffer(format!("next({own})"), name(register.next), Pair::both(-grid.base));
        _ = writeln!(writer.text, "register({own},{next}).");
        for reset in &register.held_by {
            let [level, value] = [reset.level, register.held_value].map(u8::from);
            _ = writeln!(writer.text, "reset({own},{},{level},{value}).", name(reset.source));
        }
    }
    writer.text
}

/// Outputs of one signal share a line, or a buffer that adds their offsets, where they can.
fn ends(circuit: &Circuit) -> Vec<End<'_>> {
    let mut ends: Vec<End> = Vec::new();
    let mut last = FxHashMap::default();
    for output in &circuit.outputs {
        let shared =
            last.get(&output.signal).copied().filter(|&at: &usize| ends[at].outputs[output.value].is_none());
        let at = shared
            .unwrap_or_else(|| push(&mut ends, End { signal: output.signal, outputs: Pair::default() }));
        ends[at].outputs[output.value] = Some(output);
        last.insert(output.signal, at);
    }
    ends
}

impl Writer {
    fn circuit(&mut self, circuit: &Circuit, name: &impl Fn(Signal) -> String) {
        for signal in circuit.signals() {
            self.signal(circuit, signal, name);
        }
        let ends = ends(circuit);
        let last: FxHashMap<Signal, usize> = ends.iter().map(|end| end.signal).zip(0..).collect();
        for (number, End { signal, outputs }) in ends.iter().enumerate() {
            let offsets =
                outputs.map(|output| output.map_or(Time::ZERO, |output| output.offset - self.grid.base));
            let is_shared = self.with_bounds && last[signal] != number;
            let end = if offsets == Pair::default() && !is_shared {
                name(*signal)
            } else {
                self.buffer(format!("check({number})"), name(*signal), offsets)
            };
            self.output(&end, outputs.map(|output| output.map(|output| output.cap)));
        }
    }

    fn signal(&mut self, circuit: &Circuit, signal: Signal, name: &impl Fn(Signal) -> String) {
        let own = name(signal);
        let gate = circuit.gates[signal];
        let Op::Gate(kind) = gate.op else {
            let predicate = if matches!(gate.op, Op::Steady(_)) { "steady" } else { "input" };
            _ = writeln!(self.text, "{predicate}({own}).");
            return;
        };
        let mut inputs = Vec::new();
        let mut seen = FxHashSet::default();
        for (position, &input) in circuit.inputs(signal).iter().enumerate() {
            // Facts are a set, so an xor's repeated input needs a name of its own.
            let repeats = !seen.insert(input) && kind.is_parity();
            inputs.push(match repeats {
                true => self.buffer(format!("repeat({own},{position})"), name(input), Pair::default()),
                false => name(input),
            });
        }
        self.gate(&own, kind, &inputs, gate.delay);
    }

    fn buffer(&mut self, name: String, input: String, delay: Pair<Time>) -> String {
        self.gate(&name, Kind::Buff, &[input], delay);
        name
    }

    fn gate(&mut self, name: &str, kind: Kind, inputs: &[String], delay: Pair<Time>) {
        let kind = kind.name();
        let step = self.grid.step;
        let text = &mut self.text;
        for input in inputs {
            _ = write!(text, "gate_in({name},{kind},{input}). ");
        }
        let slowest = delay.max().steps_up(step);
        _ = write!(text, "gate_delay({name},{kind},{slowest}).");
        for edge in BOTH {
            let value = u8::from(edge);
            let up = delay[edge].steps_up(step);
            let down = delay[edge].steps_down(step);
            if up != slowest {
                _ = write!(text, " edge_delay({name},{value},{up}).");
            }
            if self.with_bounds && down != up {
                _ = write!(text, " early_delay({name},{value},{down}).");
            }
        }
        text.push('\n');
    }

    fn output(&mut self, name: &str, caps: Pair<Option<Time>>) {
        if !self.with_bounds && caps.0.iter().all(Option::is_some) {
            _ = writeln!(self.text, "output({name}).");
            return;
        }
        for (value, cap) in caps.0.into_iter().enumerate().filter_map(|(value, cap)| Some((value, cap?))) {
            _ = writeln!(self.text, "output({name},{value}).");
            if self.with_bounds {
                _ = writeln!(self.text, "limit({name},{value},{}).", self.grid.number(cap));
            }
        }
    }
}
