//! The witness as the reports show it: named vectors, waveforms, and the logic that replays it.

use super::bounds::Shown;
use super::paths::Trace;
use crate::design::cell::Role;
use crate::design::{NetId, Terminal};
use crate::index::ids;
use crate::primitives::{Model, Op, evaluate};
use crate::report::{Assignment, Replay, Waveform};
use crate::time::Time;
use crate::timing::starts::StartKind;
use crate::timing::{Sta, Timer};

/// A value for every input and register output. One that the circuit does not read is 0.
pub fn assignments(timer: &Timer, sta: &Sta, shown: &Shown) -> Vec<Assignment> {
    let (design, circuit) = (timer.design, &shown.scenario.circuit);
    let reaches = circuit.reaching([shown.output.signal]);
    let mut set = vec![None; design.nets.len()];
    shown.scenario.stimuli.iter().for_each(|stimulus| set[stimulus.net] = Some(stimulus));
    let mut listed = vec![false; design.nets.len()];
    let starts =
        sta.arrivals.starts.iter().filter(|start| {
            start.kind != StartKind::Clock && !std::mem::replace(&mut listed[start.net], true)
        });
    let assignment = |net: NetId| {
        let value = |vector: &[bool]| {
            set[net].is_some_and(|stimulus| {
                circuit.gates[stimulus.source].op.position().is_some_and(|at| vector[at]) != stimulus.inverted
            })
        };
        let is_steady =
            set[net].is_some_and(|stimulus| matches!(circuit.gates[stimulus.source].op, Op::Steady(_)));
        Assignment {
            name: design.net_name(net),
            first: value(if is_steady { &shown.witness.second } else { &shown.witness.first }),
            second: value(&shown.witness.second),
            matters: set[net].is_some_and(|stimulus| reaches[stimulus.source]),
        }
    };
    starts.map(|start| assignment(start.net)).collect()
}

/// The nets of a path under the two vectors, each after the side inputs of the cell that drives it.
pub fn waveforms(timer: &Timer, trace: &Trace, shown: &Shown) -> Vec<Waveform> {
    let (design, waves) =
        (timer.design, evaluate::evaluate(&shown.scenario.circuit, Model::Transition, shown.witness));
    let (mut listed, mut nets) = (vec![false; design.nets.len()], Vec::new());
    trace.stages.iter().for_each(|stage| listed[stage.net] = true);
    for stage in &trace.stages {
        let sides = timer.graph.arcs_into(stage.net, Role::Through).map(|(_, arc)| design.pins[arc.from].net);
        nets.extend(sides.filter(|&net| !std::mem::replace(&mut listed[net], true)).map(|net| (net, false)));
        nets.push((stage.net, true));
    }
    let waveform = |(net, on_path): (NetId, bool)| {
        Some(Waveform { name: design.net_name(net), on_path, wave: waves[shown.scenario.signals[net]?] })
    };
    nets.into_iter().filter_map(waveform).collect()
}

/// `delay` is the report's figure for this witness.
pub fn replay(timer: &Timer, shown: &Shown, endpoint: Terminal, delay: Time) -> Replay {
    let whole = &shown.scenario.circuit;
    let mut names = vec![None; whole.gates.len()];
    for (net, signal) in ids::<NetId>(timer.design.nets.len()).zip(&shown.scenario.signals) {
        signal.iter().for_each(|&signal| names[signal] = Some(net));
    }
    shown.scenario.stimuli.iter().for_each(|stimulus| names[stimulus.source] = Some(stimulus.net));
    let kept = names.into_iter().zip(whole.reaching([shown.output.signal])).filter(|&(_, kept)| kept);
    let names = kept.map(|(net, _)| net.map(|net| timer.design.net_name(net))).collect();
    Replay {
        circuit: whole.cone(vec![shown.output]),
        names,
        witness: shown.witness.clone(),
        endpoint: timer.design.terminal_name(endpoint),
        settled: evaluate::evaluate(whole, Model::Transition, shown.witness)[shown.output.signal].late,
        delay,
    }
}
