//! Small random machines: a controller with a reset, and registers that load when it says so.

use fastrand::Rng;

use super::monitor::Monitor;

/// The nets are numbered: `rst_n`, an input, the registers, and then the gates.
pub const RESET: usize = 0;
pub const INPUT: usize = 1;
pub const REGISTERS: std::ops::Range<usize> = 2..8;
const DATA: std::ops::Range<usize> = 4..8;

#[derive(Clone, Copy)]
pub enum Gate {
    Not(usize),
    And(usize, usize),
    Or(usize, usize),
    Xor(usize, usize),
    /// A select, and what it passes at 0 and at 1.
    Mux(usize, [usize; 2]),
}

/// A multiplier, or with `None` a false path.
#[derive(Clone)]
pub struct Exception {
    pub cycles: Option<u8>,
    pub from: Vec<usize>,
    pub through: Option<usize>,
    pub to: Vec<usize>,
}

#[derive(Clone)]
pub struct Machine {
    pub gates: Vec<Gate>,
    pub next: Vec<usize>,
    /// No two give one path different multipliers.
    pub exceptions: Vec<Exception>,
    pub outputs: Vec<usize>,
    /// Of the input.
    pub monitor: Monitor,
}

impl Machine {
    pub fn random(seed: u64) -> Machine {
        let mut rng = Rng::with_seed(seed);
        let mut machine = Machine {
            gates: Vec::new(),
            next: Vec::new(),
            exceptions: Vec::new(),
            outputs: REGISTERS.collect(),
            monitor: Monitor::NONE,
        };
        let [low, high] = [2, 3];
        let [not_low, not_high] = [low, high].map(|bit| machine.add(Gate::Not(bit)));
        let counts = match rng.u8(..4) {
            0 => [not_low, machine.add(Gate::Xor(low, high))],
            1 => [not_high, low],
            2 => [machine.add(Gate::And(not_low, not_high)), low],
            _ => [machine.add(Gate::And(not_low, INPUT)), low],
        };
        machine.next = counts.map(|count| machine.add(Gate::And(count, RESET))).into();
        let mut logic = Vec::from_iter(DATA);
        for register in DATA {
            let (a, b) = (logic[rng.usize(..logic.len())], rng.usize(INPUT..DATA.end));
            let mut data = machine.add([Gate::And(a, b), Gate::Or(a, b), Gate::Xor(a, b)][rng.usize(..3)]);
            logic.push(data);
            if register < DATA.start + 2 && rng.u8(..4) > 0 {
                data = INPUT;
            }
            for _ in 0..rng.u8(..3) * rng.u8(..3) {
                data = machine.add(Gate::Not(data));
            }
            let phase = Gate::And([low, not_low][rng.usize(..2)], [high, not_high, RESET][rng.usize(..3)]);
            let enable = machine.add(phase);
            let loaded = machine.add(Gate::Mux(enable, [register, data]));
            let next = if rng.u8(..4) > 0 { machine.add(Gate::And(loaded, RESET)) } else { loaded };
            machine.next.push(next);
        }
        for from in [vec![4], vec![5, 7]].into_iter().take(rng.usize(1..3)) {
            machine.exceptions.push(Exception {
                cycles: [Some(2), Some(2), Some(2), Some(3), Some(3), Some(4), None][rng.usize(..7)],
                through: (rng.u8(..3) == 0).then(|| logic[rng.usize(DATA.len()..logic.len())]),
                to: DATA
                    .filter(|&register| register == 6 || (!from.contains(&register) && rng.bool()))
                    .collect(),
                from,
            });
        }
        machine
    }

    /// Its controller mostly follows the input.
    pub fn with_monitor(seed: u64) -> Machine {
        let mut rng = Rng::with_seed(!seed);
        let mut machine = Machine { monitor: Monitor::random(&mut rng), ..Machine::random(seed) };
        if rng.u8(..4) > 0 {
            machine.next[0] = machine.add(Gate::And(INPUT, RESET));
        }
        machine
    }

    /// Two data registers are seen, each in some phase of the controller.
    pub fn with_gated_outputs(seed: u64) -> Machine {
        let mut rng = Rng::with_seed(!seed);
        let mut machine = Machine::random(seed);
        let mut output = |register: usize| {
            let [low, high] = [2, 3].map(|bit| if rng.bool() { bit } else { machine.add(Gate::Not(bit)) });
            let phase = machine.add(Gate::And(low, high));
            machine.add(Gate::And(phase, register))
        };
        machine.outputs = [5, 6].map(&mut output).into();
        // This one captures in every cycle.
        machine.next[6 - REGISTERS.start] = machine.add([Gate::And(4, 5), Gate::Xor(4, 7)][rng.usize(..2)]);
        machine.exceptions[0].through = None;
        machine
    }

    fn add(&mut self, gate: Gate) -> usize {
        self.gates.push(gate);
        REGISTERS.end + self.gates.len() - 1
    }

    pub fn gate(&self, net: usize) -> Option<Gate> {
        self.gates.get(net.checked_sub(REGISTERS.end)?).copied()
    }

    pub fn next(&self, register: usize) -> usize {
        self.next[register - REGISTERS.start]
    }

    /// The position of the exception for a path, which is listed from its end.
    pub fn governing(&self, path: &[usize], end: usize) -> Option<usize> {
        self.exceptions.iter().position(|it| {
            it.to.contains(&end)
                && it.from.contains(&path[path.len() - 1])
                && it.through.is_none_or(|net| path.contains(&net))
        })
    }

    pub fn verilog(&self) -> String {
        let outputs = Vec::from_iter(self.outputs.iter().map(|net| format!("n{net}"))).join(", ");
        let mut text = format!("module top (input clk, n0, n1, output {outputs});\n");
        for (net, gate) in (REGISTERS.end..).zip(&self.gates) {
            text += &match gate {
                Gate::Not(a) => format!("INV g{net} (.A(n{a})"),
                Gate::And(a, b) => format!("AND2 g{net} (.A(n{a}), .B(n{b})"),
                Gate::Or(a, b) => format!("OR2 g{net} (.A(n{a}), .B(n{b})"),
                Gate::Xor(a, b) => format!("XOR2 g{net} (.A(n{a}), .B(n{b})"),
                Gate::Mux(select, [a, b]) => format!("MUX2 g{net} (.S(n{select}), .A(n{a}), .B(n{b})"),
            };
            text += &format!(", .Y(n{net}));\n");
        }
        text.extend(
            REGISTERS.map(|net| format!("DFF r{net} (.CLK(clk), .D(n{}), .Q(n{net}));\n", self.next(net))),
        );
        text + "endmodule\n"
    }

    /// The inputs come early, so that registers limit the clock.
    pub fn sdc(&self) -> String {
        let mut text = "create_clock -period 5 clk; set_input_delay -1 -clock clk {n0 n1}\n".to_owned();
        for exception in &self.exceptions {
            let cells =
                |registers: &[usize]| Vec::from_iter(registers.iter().map(|net| format!("r{net}"))).join(" ");
            let command = exception
                .cycles
                .map_or("set_false_path".to_owned(), |cycles| format!("set_multicycle_path {cycles}"));
            let through = exception.through.map_or(String::new(), |net| format!("-through g{net}/Y"));
            text += &format!(
                "{command} -setup -from {{{}}} {through} -to {{{}}}\n",
                cells(&exception.from),
                cells(&exception.to)
            );
        }
        text
    }
}
