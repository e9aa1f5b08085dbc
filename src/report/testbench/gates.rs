//! A circuit's primitives as Verilog.

use std::fmt::Write;

use crate::base::error::printable;
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::circuit::{Circuit, Kind, Signal};

/// Verilog's own gate delays are inertial, and would swallow the glitches that the model keeps.
pub const DELAY_MODULE: &str = "
// A transport delay. An edge that a later one overtakes is dropped.
//
// One step of time is cut into SLOTS slots, and a gate acts in the slot of its LEVEL, after all
// its inputs. So edges that coincide make no pulse of zero width.
module delay #(parameter [63:0] SLOTS = 1, LEVEL = 0, RISE = 0, FALL = 0) (output reg y, input a);
  integer sent = 0, applied = 0;
  reg [32:0] arriving;
  always @(a) begin
    #(LEVEL - $time % SLOTS);
    sent = sent + 1;
    arriving <= #((a ? RISE : FALL) * SLOTS) {sent, a};
  end
  always @(arriving) if (arriving[32:1] > applied) {applied, y} = arriving;
endmodule
";

/// How a copy of the circuit is timed.
#[derive(Clone, Copy)]
pub enum Timing {
    /// With exactly its delays. Its wires are `n0`, `n1` and so on.
    Transport,
    /// By the floating rule: a gate is `x` as soon as its inputs allow, and has a value only after its
    /// delay. Its wires are `x0`, `x1` and so on.
    Floating,
}

/// The gates, with each signal's level and the time by which it is held back.
pub struct Gates<'a> {
    circuit: &'a Circuit,
    timing: Timing,
    pub text: String,
    pub levels: Vec<usize>,
    /// Verilog has no negative delay, so a gate with one runs late, and its readers allow for it.
    pub lags: Vec<Time>,
}

impl<'a> Gates<'a> {
    /// The sources' wires are the caller's to declare.
    pub fn new(circuit: &'a Circuit, timing: Timing) -> Self {
        let count = circuit.gates.len();
        Gates { circuit, timing, text: String::new(), levels: vec![0; count], lags: vec![Time::ZERO; count] }
    }

    fn wire(&self, signal: Signal) -> String {
        match self.timing {
            Timing::Transport => format!("n{}", signal.0),
            Timing::Floating => format!("x{}", signal.0),
        }
    }

    fn delay(&mut self, output: &str, input: &str, level: usize, delay: Pair<Time>, name: Option<&String>) {
        let name = name.map_or(String::new(), |name| format!("  // {}", printable(name)));
        let rise = delay[true].0;
        let fall = delay[false].0;
        _ = match self.timing {
            Timing::Transport => writeln!(
                self.text,
                "  wire {output}; delay #(SLOTS, {level}, 64'd{rise}, 64'd{fall}) d_{output} ({output}, {input});{name}"
            ),
            Timing::Floating => writeln!(
                self.text,
                "  wire {output}; assign #(64'd{rise} * SLOTS, 64'd{fall} * SLOTS, 0) {output} = {input};{name}"
            ),
        };
    }

    /// Adds a gate whose inputs are there.
    pub fn gate(&mut self, signal: Signal, kind: Kind, name: Option<&String>) {
        let inputs = self.circuit.inputs(signal);
        let level = 2 + inputs.iter().map(|&input| self.levels[input]).max().unwrap_or(0);
        let lag = inputs.iter().map(|&input| self.lags[input]).max().unwrap_or_default();
        let mut operands = Vec::new();
        for (position, &input) in inputs.iter().enumerate() {
            let mut operand = self.wire(input);
            if self.lags[input] < lag {
                let held = format!("{}_{position}", self.wire(signal));
                self.delay(&held, &operand, level - 1, Pair::both(lag - self.lags[input]), None);
                operand = held;
            }
            operands.push(operand);
        }
        let delay = self.circuit.gates[signal].delay;
        let lift = -delay[true].min(delay[false]).min(Time::ZERO);
        self.delay(
            &self.wire(signal),
            &expression(kind, &operands),
            level,
            delay.map(|delay| delay + lift),
            name,
        );
        self.levels[signal] = level;
        self.lags[signal] = lag + lift;
    }
}

/// A gate's function of its operands.
pub fn expression(kind: Kind, operands: &[String]) -> String {
    let operator = match kind.controlling() {
        Some(true) => "|",
        Some(false) => "&",
        None if kind.is_parity() => "^",
        None => "",
    };
    format!("{}({operator}{{{}}})", if kind.inverts() { "~" } else { "" }, operands.join(", "))
}

/// A Verilog string, with every byte that could end or escape it in octal.
pub fn string(text: &str) -> String {
    let byte = |byte: u8| {
        if byte.is_ascii_graphic() && !b"\"\\`".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}
