//! The witness as the reports show it: named vectors, waveforms, and the logic that replays it.

use crate::analysis::Solved;
use crate::analysis::bounds::Witnessed;
use crate::analysis::paths::Trace;
use crate::analysis::result::{Assignment, Evidence, Replay, Waveform};
use crate::base::index::ids;
use crate::base::time::Time;
use crate::circuit::{Model, Op, evaluate};
use crate::design::cell::Role;
use crate::design::{NetId, Terminal};
use crate::timing::starts::StartKind;
use crate::timing::{Sta, Timer};

impl Solved<'_> {
    /// `period` turns a lateness into the delay that the report gives.
    pub(in crate::analysis) fn evidence(&self, period: Time) -> Evidence {
        let critical = |model| {
            let check = self.bounds.critical(model, &self.goals.all)?;
            Some((check, self.bounds.witnessed(model, check)?))
        };
        let floating_witness =
            critical(Model::Floating).map(|(_, witnessed)| assignments(self.timer, self.sta, &witnessed));
        let Some((check, witnessed)) = critical(Model::Transition) else {
            return Evidence { floating_witness, ..Evidence::default() };
        };
        let endpoint = self.sta.endpoints[self.sta.checks[check].endpoint].terminal;
        let delay = self.bounds.of(Model::Transition, &[check]).lower + period;
        Evidence {
            witness: Some(assignments(self.timer, self.sta, &witnessed)),
            floating_witness,
            waveforms: waveforms(self.timer, &self.trace(Model::Transition, check), &witnessed),
            replay: self.request.extras.replay.then(|| replay(self.timer, &witnessed, endpoint, delay)),
        }
    }
}

/// A value for every input and register output. One that the circuit does not read is 0.
pub(super) fn assignments(timer: &Timer, sta: &Sta, witnessed: &Witnessed) -> Vec<Assignment> {
    let design = timer.design;
    let circuit = &witnessed.lowered.circuit;
    let reaches = circuit.reaching([witnessed.output.signal]);
    let mut set = vec![None; design.nets.len()];
    for stimulus in &witnessed.lowered.nets.stimuli {
        set[stimulus.net] = Some(stimulus);
    }
    let mut listed = vec![false; design.nets.len()];
    let starts =
        sta.arrivals.starts.iter().filter(|start| {
            start.kind != StartKind::Clock && !std::mem::replace(&mut listed[start.net], true)
        });
    let mut assignments = Vec::new();
    for start in starts {
        let mut assignment =
            Assignment { name: design.net_name(start.net), first: false, second: false, matters: false };
        if let Some(stimulus) = set[start.net] {
            let op = circuit.gates[stimulus.source].op;
            let value = |vector: &[bool]| op.position().is_some_and(|at| vector[at]) != stimulus.inverted;
            assignment.second = value(&witnessed.witness.second);
            assignment.first =
                if matches!(op, Op::Steady(_)) { assignment.second } else { value(&witnessed.witness.first) };
            assignment.matters = reaches[stimulus.source];
        }
        assignments.push(assignment);
    }
    assignments
}

/// The nets of a path under the two vectors, each after the side inputs of the cell that drives it.
fn waveforms(timer: &Timer, trace: &Trace, witnessed: &Witnessed) -> Vec<Waveform> {
    let design = timer.design;
    let waves = evaluate::evaluate(&witnessed.lowered.circuit, Model::Transition, witnessed.witness);
    let mut listed = vec![false; design.nets.len()];
    let mut nets = Vec::new();
    for stage in &trace.stages {
        listed[stage.net] = true;
    }
    for stage in &trace.stages {
        let sides = timer.graph.arcs_into(stage.net, Role::Through).map(|(_, arc)| design.pins[arc.from].net);
        nets.extend(sides.filter(|&net| !std::mem::replace(&mut listed[net], true)).map(|net| (net, false)));
        nets.push((stage.net, true));
    }
    let waveform = |(net, on_path): (NetId, bool)| {
        Some(Waveform {
            name: design.net_name(net),
            on_path,
            wave: waves[witnessed.lowered.nets.signals[net]?],
        })
    };
    nets.into_iter().filter_map(waveform).collect()
}

/// `delay` is the report's figure for this witness.
fn replay(timer: &Timer, witnessed: &Witnessed, endpoint: Terminal, delay: Time) -> Replay {
    let whole = &witnessed.lowered.circuit;
    let mut names = vec![None; whole.gates.len()];
    for (net, signal) in ids::<NetId>(timer.design.nets.len()).zip(&witnessed.lowered.nets.signals) {
        if let Some(signal) = *signal {
            names[signal] = Some(net);
        }
    }
    for stimulus in &witnessed.lowered.nets.stimuli {
        names[stimulus.source] = Some(stimulus.net);
    }
    let kept = names.into_iter().zip(whole.reaching([witnessed.output.signal])).filter(|&(_, kept)| kept);
    let names = kept.map(|(net, _)| net.map(|net| timer.design.net_name(net))).collect();
    Replay {
        circuit: whole.cone(vec![witnessed.output]),
        names,
        witness: witnessed.witness.clone(),
        endpoint: timer.design.terminal_name(endpoint),
        settled: evaluate::evaluate(whole, Model::Transition, witnessed.witness)[witnessed.output.signal]
            .late,
        delay,
    }
}
