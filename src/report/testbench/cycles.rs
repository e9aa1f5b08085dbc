//! A test bench that clocks a trace's registers, and shows what its endpoint captures.

use std::fmt::Write;

use super::gates::{DELAY_MODULE, Gates, Timing, expression, string};
use crate::analysis::result::{CycleTrace, Provenance, SourceStep, TracedLogic, TracedSource};
use crate::base::error::printable;
use crate::base::time::Time;
use crate::circuit::{Op, Signal};

const METHOD: &str = "//
// Starts from a trace's first state, applies its inputs, and lets the registers load their own next
// values. The endpoint's logic is there three times: with no delay (f0, f1, ...), with exactly its
// delays (n0, ...), and unknown from each launch until it has settled (x0, ...), which covers any
// faster gates. Delays are in thousandths of the report's unit.
//
//     iverilog -o replay this_file.v && vvp replay
";

/// One module for each trace, which prints its name with what it finds.
pub fn write_traces(title: &str, units: &Provenance, traces: &[(String, &CycleTrace)]) -> String {
    let mut text = format!("// {}\n{METHOD}", printable(title));
    if traces.is_empty() {
        return text + "module testbench;\n  initial $display(\"there is no trace to replay\");\nendmodule\n";
    }
    text += DELAY_MODULE;
    for (number, (name, trace)) in (1..).zip(traces) {
        text += &module(number, name, trace, units);
    }
    text
}

fn module(number: usize, name: &str, trace: &CycleTrace, units: &Provenance) -> String {
    let logic = &trace.logic;
    let [exact, floating] = [Timing::Transport, Timing::Floating].map(|timing| timed_gates(logic, timing));
    let end = logic.endpoint;
    let lag = exact.lags[end];
    let last_edge = Time(trace.period.0 * trace.failure as i64);
    format!(
        "
module trace{number};
  localparam [63:0] SLOTS = {slots}, PERIOD = 64'd{period}, CYCLES = {cycles};
  localparam [63:0] LAST_EDGE = 64'd{last_edge}, DEADLINE = 64'd{deadline}, SETTLE = 64'd{settle};
  integer cycle;
  event tick;
{wires}{sources}{functions}{exact}{floating}
  initial begin
    #SLOTS;
    for (cycle = 0; cycle < CYCLES; cycle = cycle + 1) begin
      -> tick;
      #(PERIOD * SLOTS);
    end
  end

  time settled = 0;
  reg by_delays, by_faster_gates;
  always @(x{end}) settled = $time;
  initial begin
    #((DEADLINE + 2) * SLOTS - 1);
    {{by_delays, by_faster_gates}} = {{n{end}, x{end}}};
    #(SETTLE * SLOTS);
    $display(\"%0s: %0s should capture %b at the end of cycle %0d, and needs it by {required:.3} {unit}\", {name}, {endpoint}, f{end}, CYCLES - 1);
    $display(\"  with exactly these delays it captures %b: %0s\", by_delays, by_delays === f{end} ? \"right\" : \"WRONG\");
    $display(\"  if gates may be faster it captures %b: %0s\", by_faster_gates, by_faster_gates === f{end} ? \"right\" : \"WRONG\");
    $display(\"  it has settled by %0.3f {unit}\", (settled / SLOTS - 1.0 - LAST_EDGE) / {per_unit}.0 - {lag:.3});
  end
endmodule
",
        slots = exact.levels[end] + 2,
        period = trace.period.0,
        cycles = trace.failure + 1,
        last_edge = last_edge.0,
        deadline = (last_edge + trace.required + lag).0.max(0),
        settle = (logic.circuit.depth() + lag + trace.period + Time(trace.required.0.abs())).0,
        wires = function_wires(logic),
        sources = logic.sources.iter().map(|source| self::source(logic, source)).collect::<String>(),
        functions = functions(logic),
        exact = exact.text,
        floating = floating.text,
        end = end.0,
        name = string(name),
        endpoint = string(&trace.endpoint.to_string()),
        required = trace.required,
        unit = units.unit(),
        per_unit = Time::UNIT.0,
    )
}

fn timed_gates(logic: &TracedLogic, timing: Timing) -> Gates<'_> {
    let circuit = &logic.circuit;
    let in_cone = circuit.reaching([logic.endpoint]);
    let mut gates = Gates::new(circuit, timing);
    for signal in circuit.signals().filter(|&signal| in_cone[signal]) {
        if let Op::Gate(kind) = circuit.gates[signal].op {
            gates.gate(signal, kind, logic.names.get(&signal));
        }
    }
    gates
}

/// The signals that the endpoint and the registers' next values are made of.
fn functional_signals(logic: &TracedLogic) -> impl Iterator<Item = Signal> {
    let nexts = logic.sources.iter().filter_map(|source| source.next);
    let in_cone = logic.circuit.reaching(nexts.chain([logic.endpoint]));
    logic.circuit.signals().filter(move |&signal| in_cone[signal])
}

fn function_wires(logic: &TracedLogic) -> String {
    let gates =
        functional_signals(logic).filter(|&signal| matches!(logic.circuit.gates[signal].op, Op::Gate(_)));
    gates.map(|signal| format!("  wire f{};\n", signal.0)).collect::<String>()
        + &logic
            .sources
            .iter()
            .map(|source| format!("  reg f{0}, x{0};\n", source.signal.0))
            .collect::<String>()
}

fn functions(logic: &TracedLogic) -> String {
    let mut text = String::new();
    for signal in functional_signals(logic) {
        if let Op::Gate(kind) = logic.circuit.gates[signal].op {
            let operands: Vec<String> =
                logic.circuit.inputs(signal).iter().map(|input| format!("f{}", input.0)).collect();
            _ = writeln!(text, "  assign f{} = {};", signal.0, expression(kind, &operands));
        }
    }
    text
}

/// An input or a register. Each of its constants has one bit for each cycle.
fn source(logic: &TracedLogic, source: &TracedSource) -> String {
    let bits = |pick: fn(&SourceStep) -> bool| {
        let digit = |nibble: &[SourceStep]| {
            format!("{:x}", nibble.iter().rev().fold(0, |sum, step| 2 * sum + u8::from(pick(step))))
        };
        format!("{}'h{}", source.steps.len(), source.steps.chunks(4).rev().map(digit).collect::<String>())
    };
    let own = source.signal.0;
    let name = logic
        .names
        .get(&source.signal)
        .map_or("a free choice of the model".to_owned(), |name| printable(name));
    let loaded = source.next.map_or(String::new(), |next| format!("!GIVEN{own}[cycle] ? f{} : ", next.0));
    format!(
        "  // {name}
  localparam [CYCLES-1:0] VALUE{own} = {}, GIVEN{own} = {}, LAUNCHES{own} = {};
  wire n{own} = f{own};
  always @(tick) begin
    f{own} <= {loaded}VALUE{own}[cycle];
    if (LAUNCHES{own}[cycle]) x{own} = 1'bx;
    #1 x{own} = f{own};
    if (f{own} !== VALUE{own}[cycle]) $display(\"the replay leaves the trace in cycle %0d\", cycle);
  end
",
        bits(|step| step.value),
        bits(|step| step.is_given),
        bits(|step| step.launches)
    )
}
