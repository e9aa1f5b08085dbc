//! Small random sequential circuits with unit delays, and the history and reset models by enumeration.
//! It shares no code with the analysis. Times are in thousandths of a gate.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;

pub const GATE: i64 = 1000;
/// The signals are `rst_n`, the data inputs, the registers, and then the gates.
const INPUTS: usize = 2;
const REGISTERS: usize = 4;
const GATES: usize = 12;
const FIRST_REGISTER: usize = 1 + INPUTS;
const FIRST_GATE: usize = FIRST_REGISTER + REGISTERS;
const NEVER: i64 = i64::MIN / 2;

struct Gate {
    kind: &'static str,
    inputs: Vec<usize>,
}

struct Register {
    data: usize,
    enable: Option<usize>,
    /// The value that `rst_n` gives it.
    reset: Option<bool>,
}

pub struct Circuit {
    gates: Vec<Gate>,
    registers: Vec<Register>,
}

/// A register's value, and the edges since it launched.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stored {
    value: bool,
    age: i64,
}

/// What a register brings to an edge. `None` if its check failed, or nothing is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    next: bool,
    before: Stored,
}

type State = [Option<Pending>; REGISTERS];

#[derive(Clone, Copy)]
struct Signal {
    value: bool,
    settles: i64,
    /// The same by the paths from register 0 alone.
    by_first: i64,
}

/// Which failures count.
#[derive(Clone, Copy, PartialEq)]
pub enum Paths {
    All,
    FromFirstRegister,
}

impl Circuit {
    /// The first two registers hardly change, and the others lie behind more logic.
    pub fn random(seed: u64) -> Circuit {
        let mut rng = Rng::with_seed(seed);
        let gate = |known: usize| {
            let kind = ["AND", "OR", "NAND", "NOR", "XOR", "NOT"][rng.usize(..6)];
            let side =
                if rng.u8(..4) == 0 { rng.usize(1..known) } else { rng.usize(FIRST_REGISTER..FIRST_GATE) };
            let main = if known == FIRST_GATE { FIRST_REGISTER } else { known - 1 - rng.usize(..2) };
            Gate { kind, inputs: if kind == "NOT" { vec![main] } else { vec![main, side] } }
        };
        let gates = (FIRST_GATE..FIRST_GATE + GATES).map(gate).collect();
        let register = |number: usize| Register {
            data: if number < 2 {
                rng.usize(1..FIRST_GATE + 4)
            } else {
                FIRST_GATE + GATES - 1 - rng.usize(..4)
            },
            enable: (rng.u8(..2) == 0).then(|| rng.usize(FIRST_REGISTER..FIRST_GATE + 2)),
            reset: (rng.u8(..3) > 0).then(|| rng.bool()),
        };
        Circuit { gates, registers: (0..REGISTERS).map(register).collect() }
    }

    pub fn verilog(&self) -> String {
        let mut text = "module top(input clk, rst_n, n1, n2);\n".to_owned();
        (FIRST_REGISTER..FIRST_GATE + GATES).for_each(|net| _ = writeln!(text, "wire n{net};"));
        for (number, register) in self.registers.iter().enumerate() {
            let reset = register.reset.map_or(String::new(), |value| format!("N{}", u8::from(value)));
            let kind =
                if register.enable.is_some() { format!("DFFE_P{reset}P") } else { format!("DFF_P{reset}") };
            let enable = register.enable.map_or(String::new(), |net| format!(".E(n{net}), "));
            let reset = register.reset.map_or("", |_| ".R(rst_n), ");
            let own = FIRST_REGISTER + number;
            _ = writeln!(
                text,
                r"\$_{kind}_ r{number} (.C(clk), {enable}{reset}.D(n{}), .Q(n{own}));",
                register.data
            );
        }
        for (net, gate) in (FIRST_GATE..).zip(&self.gates) {
            let pins: String =
                ["A", "B"].iter().zip(&gate.inputs).map(|(pin, net)| format!(".{pin}(n{net}), ")).collect();
            _ = writeln!(text, r"\$_{}_ g{net} ({pins}.Y(n{net}));", gate.kind);
        }
        text + "endmodule\n"
    }

    /// The longest path from register 0 to any register, if there is one.
    pub fn longest_from_first(&self) -> Option<i64> {
        let mut arrivals: Vec<Option<i64>> =
            (0..FIRST_GATE).map(|net| (net == FIRST_REGISTER).then_some(0)).collect();
        for gate in &self.gates {
            arrivals
                .push(gate.inputs.iter().filter_map(|&input| arrivals[input]).max().map(|time| time + GATE));
        }
        let pins =
            self.registers.iter().flat_map(|register| register.enable.into_iter().chain([register.data]));
        pins.filter_map(|net| arrivals[net]).max()
    }

    /// Whether a check can fail `cycles` cycles after any state.
    pub fn fails_after(&self, cycles: usize, period: i64, paths: Paths) -> bool {
        let mut states = BTreeSet::from([[None; REGISTERS]]);
        for _ in 0..cycles {
            states = self.step(&states, &[false, true], period, paths).0;
        }
        self.step(&states, &[false, true], period, paths).1
    }

    /// Whether a check can fail after a reset of `length` cycles.
    pub fn fails_from_reset(&self, length: usize, period: i64, paths: Paths) -> bool {
        let mut states = BTreeSet::from([[None; REGISTERS]]);
        for _ in 0..length {
            states = self.step(&states, &[false], period, paths).0;
        }
        let mut seen = states.clone();
        while !states.is_empty() {
            let (next, fails) = self.step(&states, &[true], period, paths);
            if fails {
                return true;
            }
            states = next.into_iter().filter(|state| seen.insert(*state)).collect();
        }
        false
    }

    /// Every state one cycle on, and whether a check can fail in that cycle.
    fn step(
        &self,
        states: &BTreeSet<State>,
        resets: &[bool],
        period: i64,
        paths: Paths,
    ) -> (BTreeSet<State>, bool) {
        let mut cycles = BTreeSet::new();
        for (state, &rst_n) in states.iter().flat_map(|state| resets.iter().map(move |rst_n| (state, rst_n)))
        {
            for choice in 0..1 << REGISTERS {
                let stored = |number: usize| {
                    self.clocked(number, state[number], rst_n, choice >> number & 1 == 1, period)
                };
                cycles.insert((rst_n, std::array::from_fn::<_, REGISTERS, _>(stored)));
            }
        }
        let mut next = BTreeSet::new();
        let mut fails = false;
        for ((rst_n, stored), inputs) in
            cycles.iter().flat_map(|cycle| (0..1 << INPUTS).map(move |inputs| (cycle, inputs)))
        {
            let signals = self.settle(*rst_n, inputs, stored, period);
            let late =
                |net: usize| if paths == Paths::All { signals[net].settles } else { signals[net].by_first };
            fails |= self
                .registers
                .iter()
                .any(|register| register.checked(&signals, period).any(|net| late(net) > period));
            next.insert(std::array::from_fn(|number| {
                self.registers[number].pending(&signals, stored[number], period)
            }));
        }
        (next, fails)
    }

    fn clocked(
        &self,
        number: usize,
        pending: Option<Pending>,
        rst_n: bool,
        choice: bool,
        period: i64,
    ) -> Stored {
        let held = self.registers[number].reset.filter(|_| !rst_n);
        let value = held.or(pending.map(|pending| pending.next)).unwrap_or(choice);
        let unchanged = pending.filter(|pending| pending.before.value == value);
        let forgotten = GATES as i64 * GATE / period + 1;
        Stored { value, age: unchanged.map_or(0, |pending| forgotten.min(pending.before.age + 1)) }
    }

    /// The floating rule.
    fn settle(&self, rst_n: bool, inputs: usize, stored: &[Stored], period: i64) -> Vec<Signal> {
        let ports = [rst_n].into_iter().chain((0..INPUTS).map(|bit| inputs >> bit & 1 == 1));
        let mut signals: Vec<Signal> =
            ports.map(|value| Signal { value, settles: 0, by_first: NEVER }).collect();
        for (number, stored) in stored.iter().enumerate() {
            let settles = -stored.age * period;
            signals.push(Signal {
                value: stored.value,
                settles,
                by_first: if number == 0 { settles } else { NEVER },
            });
        }
        for gate in &self.gates {
            let inputs = gate.inputs.iter().map(|&input| signals[input]);
            let control = (!["XOR", "NOT"].contains(&gate.kind)).then_some(gate.kind.ends_with("OR"));
            let controlling: Vec<Signal> =
                inputs.clone().filter(|input| Some(input.value) == control).collect();
            let value = match control {
                Some(control) => control != controlling.is_empty(),
                None => inputs.clone().fold(false, |sum, input| sum ^ input.value),
            };
            let first_control = controlling.iter().map(|input| input.settles).min();
            let settles = first_control.or(inputs.clone().map(|input| input.settles).max()).unwrap() + GATE;
            let causes = if controlling.is_empty() { inputs.collect() } else { controlling };
            let by_first = settles.min(causes.iter().map(|input| input.by_first).max().unwrap() + GATE);
            signals.push(Signal { value: value ^ gate.kind.starts_with('N'), settles, by_first });
        }
        signals
    }
}

impl Register {
    /// The nets on the pins that it may load in this cycle. A late enable keeps nothing out.
    fn checked(&self, signals: &[Signal], period: i64) -> impl Iterator<Item = usize> {
        let may_load = self.enable.is_none_or(|net| signals[net].value || signals[net].settles > period);
        self.enable.into_iter().chain(may_load.then_some(self.data))
    }

    fn pending(&self, signals: &[Signal], before: Stored, period: i64) -> Option<Pending> {
        if let Some(next) = self.reset.filter(|_| !signals[0].value) {
            return Some(Pending { next, before });
        }
        let loads = self.enable.is_none_or(|net| signals[net].value);
        let next = if loads { signals[self.data].value } else { before.value };
        self.checked(signals, period)
            .all(|net| signals[net].settles <= period)
            .then_some(Pending { next, before })
    }
}
