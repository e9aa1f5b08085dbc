//! A self-contained Verilog test bench that replays the witness on the endpoint's cone.

use std::fmt::Write;

use super::layout::printable;
use crate::analysis::result::{Replay, Report};
use crate::base::time::{FALL, Pair, RISE, Time};
use crate::design::logic::Kind;
use crate::primitives::{Op, Signal};

/// Verilog's own gate delays are inertial, and would swallow the glitches that the model keeps.
const DELAY_MODULE: &str = "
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

/// The gates, with each signal's level and the time by which it is held back.
#[derive(Default)]
struct Gates {
    text: String,
    levels: Vec<usize>,
    /// Verilog has no negative delay, so a gate with one runs late, and its readers allow for it.
    lags: Vec<Time>,
}

impl Gates {
    fn delay(&mut self, output: &str, input: &str, level: usize, delay: Pair<Time>, name: Option<&String>) {
        let name = name.map_or(String::new(), |name| format!("  // {}", printable(name)));
        let (rise, fall) = (delay[RISE].0, delay[FALL].0);
        _ = writeln!(
            self.text,
            "  wire {output}; delay #(SLOTS, {level}, 64'd{rise}, 64'd{fall}) d_{output} ({output}, {input});{name}"
        );
    }

    fn gate(&mut self, replay: &Replay, signal: Signal, kind: Kind) {
        let (inputs, delay) = (replay.circuit.inputs(signal), replay.circuit.gates[signal].delay);
        let level = 2 + inputs.iter().map(|&input| self.levels[input]).max().unwrap_or(0);
        let lag = inputs.iter().map(|&input| self.lags[input]).max().unwrap_or_default();
        let mut operands = Vec::new();
        for (position, &input) in inputs.iter().enumerate() {
            let mut operand = format!("n{}", input.0);
            if self.lags[input] < lag {
                let held = format!("n{}_{position}", signal.0);
                self.delay(&held, &operand, level - 1, Pair::both(lag - self.lags[input]), None);
                operand = held;
            }
            operands.push(operand);
        }
        let operator = if kind.is_parity() {
            "^"
        } else {
            kind.controlling().map_or("", |value| if value { "|" } else { "&" })
        };
        let logic =
            format!("{}({operator}{{{}}})", if kind.inverts() { "~" } else { "" }, operands.join(", "));
        let lift = -delay[RISE].min(delay[FALL]).min(Time::ZERO);
        self.delay(
            &format!("n{}", signal.0),
            &logic,
            level,
            delay.map(|delay| delay + lift),
            replay.names[signal].as_ref(),
        );
        self.levels.push(level);
        self.lags.push(lag + lift);
    }
}

pub fn write(report: &Report) -> String {
    let title = printable(&report.title());
    let Some(replay) = &report.evidence.replay else {
        return format!(
            "// {title}\nmodule testbench;\n  initial $display(\"there is no witness to replay\");\nendmodule\n"
        );
    };
    let (mut gates, mut first, mut second) = (Gates::default(), String::new(), String::new());
    for signal in replay.circuit.signals() {
        let op = replay.circuit.gates[signal].op;
        if let Op::Gate(kind) = op {
            gates.gate(replay, signal, kind);
        } else if let Some(at) = op.position() {
            let after = replay.witness.second[at];
            let before = if matches!(op, Op::Steady(_)) { after } else { replay.witness.first[at] };
            let name = replay.names[signal]
                .as_ref()
                .map_or("a choice for a signal that cannot be trusted".to_owned(), |name| printable(name));
            _ = writeln!(gates.text, "  reg n{};  // {name}", signal.0);
            _ = writeln!(first, "    n{} = {};", signal.0, u8::from(before));
            if before != after {
                _ = writeln!(second, "    n{} = {};", signal.0, u8::from(after));
            }
            gates.levels.push(0);
            gates.lags.push(Time::ZERO);
        }
    }
    let end = replay.circuit.outputs[0].signal;
    let (slots, lag, unit, margin) =
        (gates.levels[end] + 1, gates.lags[end], report.unit(), replay.delay - replay.settled);
    let (settle, endpoint, claimed) =
        ((replay.circuit.depth() + lag + Time::UNIT).0, string(&replay.endpoint), replay.delay);
    let (end, gates, per_unit) = (end.0, gates.text, Time::UNIT.0);
    format!(
        "// {title}
//
// Applies the witness's first vector, lets it settle, applies the second, and prints when the
// endpoint last switched. Delays are in thousandths of the report's unit.
//
//     iverilog -o replay this_file.v && vvp replay
{DELAY_MODULE}
module testbench;
  localparam [63:0] SLOTS = {slots}, SETTLE = 64'd{settle};
{gates}
  time launched = 0, switched = 0;
  real last;
  always @(n{end}) if (launched) switched = $time;

  initial begin
    #SLOTS;
{first}    #(SETTLE * SLOTS);
    launched = $time;
{second}    #(SETTLE * SLOTS);
    last = (switched - launched) / SLOTS / {per_unit}.0 - {lag:.3};
    if (switched) begin
      $display(\"%0s last switched at %0.3f {unit}\", {endpoint}, last);
      $display(\"with its margin, a delay of %0.3f {unit}\", last + ({margin:.3}));
    end else $display(\"%0s did not switch\", {endpoint});
    $display(\"the witness's transition delay is {claimed:.3} {unit}\");
    $finish;
  end
endmodule
"
    )
}

/// A Verilog string, with every byte that could end or escape it in octal.
fn string(text: &str) -> String {
    let byte = |byte: u8| {
        if byte.is_ascii_graphic() && !b"\"\\`".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}
