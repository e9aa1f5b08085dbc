//! Writes a circuit as the facts that `encodings/circuit.lp` reads.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Circuit, Op, Output, Signal};
use crate::base::time::{BOTH, Pair, Time};
use crate::design::logic::Kind;
use crate::formats::facts::VERSION;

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
        let (own, depth) = (circuit.step(), circuit.depth());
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

/// Delays are rounded up. `with_bounds` adds the rounded-down delays and the outputs' caps, which
/// make the answer a proved upper bound. `name` must give each signal a distinct ground term.
pub fn write(circuit: &Circuit, grid: Grid, with_bounds: bool, name: impl Fn(Signal) -> String) -> String {
    let mut writer = Writer { text: format!("truedelay_facts({VERSION}).\n"), grid, with_bounds };
    for signal in circuit.signals() {
        let (own, gate) = (name(signal), circuit.gates[signal]);
        match gate.op {
            Op::Input(_) => _ = writeln!(writer.text, "input({own})."),
            Op::Steady(_) => _ = writeln!(writer.text, "steady({own})."),
            Op::Gate(kind) => {
                let (mut inputs, mut seen) = (Vec::new(), FxHashSet::default());
                for (position, &input) in circuit.inputs(signal).iter().enumerate() {
                    // Facts are a set, so an xor's repeated input needs a name of its own.
                    let repeat = !seen.insert(input) && kind.is_parity();
                    inputs.push(if repeat {
                        writer.buffer(format!("repeat({own},{position})"), name(input), Pair::default())
                    } else {
                        name(input)
                    });
                }
                writer.gate(&own, kind, &inputs, gate.delay);
            }
        }
    }
    // Outputs of one signal share a line, or a buffer that adds their offsets, where they can.
    let mut ends: Vec<(Signal, Pair<Option<&Output>>)> = Vec::new();
    let mut last = FxHashMap::default();
    for output in &circuit.outputs {
        let at = last
            .get(&output.signal)
            .copied()
            .filter(|&at: &usize| ends[at].1[output.value].is_none())
            .unwrap_or(ends.len());
        if at == ends.len() {
            ends.push((output.signal, Pair::default()));
        }
        ends[at].1[output.value] = Some(output);
        last.insert(output.signal, at);
    }
    for (number, &(signal, edges)) in ends.iter().enumerate() {
        let offsets = edges.map(|edge| edge.map_or(Time::ZERO, |output| output.offset - grid.base));
        let shared = with_bounds && last[&signal] != number;
        let end = if offsets == Pair::default() && !shared {
            name(signal)
        } else {
            writer.buffer(format!("check({number})"), name(signal), offsets)
        };
        writer.output(&end, edges.map(|edge| edge.map(|output| output.cap)));
    }
    writer.text
}

impl Writer {
    fn buffer(&mut self, name: String, input: String, delay: Pair<Time>) -> String {
        self.gate(&name, Kind::Buff, &[input], delay);
        name
    }

    fn gate(&mut self, name: &str, kind: Kind, inputs: &[String], delay: Pair<Time>) {
        let (kind, step, text) = (kind.name(), self.grid.step, &mut self.text);
        inputs.iter().for_each(|input| _ = write!(text, "gate_in({name},{kind},{input}). "));
        let slowest = delay.max().steps_up(step);
        _ = write!(text, "gate_delay({name},{kind},{slowest}).");
        for edge in BOTH {
            let (value, up, down) =
                (u8::from(edge), delay[edge].steps_up(step), delay[edge].steps_down(step));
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
