//! A self-contained Verilog test bench that replays the witness on the endpoint's cone.

mod cycles;
mod gates;

use std::fmt::Write;

pub use cycles::write_traces;
use gates::{DELAY_MODULE, Gates, Timing, string};

use crate::analysis::result::{Replay, Report};
use crate::base::error::printable;
use crate::base::time::Time;
use crate::circuit::{Op, Signal};

/// The statements that apply each of the two vectors.
#[derive(Default)]
struct Vectors {
    first: String,
    second: String,
}

/// Replays the history witness if there is one, and else the two vectors.
pub fn write(report: &Report) -> String {
    let title = printable(&report.title());
    if let Some(trace) = report.trace() {
        return write_traces(&report.title(), &report.provenance, &[(report.design.clone(), trace)]);
    }
    let Some(replay) = &report.evidence.replay else {
        return format!(
            "// {title}\nmodule testbench;\n  initial $display(\"there is no witness to replay\");\nendmodule\n"
        );
    };
    let mut gates = Gates::new(&replay.circuit, Timing::Transport);
    let mut vectors = Vectors::default();
    for signal in replay.circuit.signals() {
        match replay.circuit.gates[signal].op {
            Op::Gate(kind) => gates.gate(signal, kind, replay.names[signal].as_ref()),
            Op::Input(at) | Op::Steady(at) => gates.text += &vectors.source(replay, signal, at as usize),
        }
    }
    let end = replay.circuit.outputs[0].signal;
    let slots = gates.levels[end] + 1;
    let lag = gates.lags[end];
    let settle = (replay.circuit.depth() + lag + Time::UNIT).0;
    let margin = replay.delay - replay.settled;
    let Vectors { first, second } = vectors;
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
",
        gates = gates.text,
        end = end.0,
        per_unit = Time::UNIT.0,
        unit = report.unit(),
        endpoint = string(&replay.endpoint),
        claimed = replay.delay,
    )
}

impl Vectors {
    /// Sets the source at a position in both vectors, and returns its declaration.
    fn source(&mut self, replay: &Replay, signal: Signal, position: usize) -> String {
        let after = replay.witness.second[position];
        let is_steady = matches!(replay.circuit.gates[signal].op, Op::Steady(_));
        let before = if is_steady { after } else { replay.witness.first[position] };
        _ = writeln!(self.first, "    n{} = {};", signal.0, u8::from(before));
        if before != after {
            _ = writeln!(self.second, "    n{} = {};", signal.0, u8::from(after));
        }
        let name = replay.names[signal].as_deref().unwrap_or("a choice for a signal that cannot be trusted");
        format!("  reg n{};  // {}\n", signal.0, printable(name))
    }
}
