//! Says why the STA path is not the true one.

use rustc_hash::FxHashMap;

use super::Solved;
use super::bounds::Witnessed;
use super::conflict::{Finding, Prover};
use super::paths::Trace;
use super::result::Reason;
use crate::base::error::Result;
use crate::primitives::trust::Trusts;
use crate::primitives::{Model, evaluate};
use crate::timing::Timer;
use crate::timing::checks::CheckId;
use crate::timing::graph::ArcId;

/// The stages of the longest path that a reason is sought for.
const LONGEST_EXPLAINED: usize = 10_000;

/// Why a path is false.
pub struct Explanation {
    pub reason: Reason,
    /// For each arc of the path at which a side input blocks it.
    pub notes: FxHashMap<ArcId, String>,
}

impl Solved<'_> {
    /// Explains a check's STA path, which is proved false. `witnessed` is the true critical one.
    pub(super) fn explain(&self, check: CheckId, witnessed: Option<&Witnessed>) -> Result<Explanation> {
        let trace = Trace::of_sta(self.timer, self.sta, &self.sta.checks[check]);
        let stop = self.stop();
        let is_feasible = !stop.is_set() && trace.stages.len() <= LONGEST_EXPLAINED;
        let Some(group) = self.bounds.group_of(check).filter(|_| is_feasible) else {
            return Ok(Explanation { reason: Reason::NotSought, notes: FxHashMap::default() });
        };
        let end = trace.stages.last().map(|stage| stage.net);
        let trusts = Trusts::of(self.timer, self.sta, &group.launch, end.into_iter());
        let mut prover = Prover::new(self.timer, trusts, self.request.settings.grounder, stop)?;
        let reason = match prover.examine(&trace, |_| true)? {
            Finding::Conflict(conflict) => {
                let notes = conflict
                    .iter()
                    .map(|passage| (passage.arcs[0], format!("needs {}", prover.condition(passage))))
                    .collect();
                return Ok(Explanation { reason: Reason::Conflict(prover.describe(&conflict)), notes });
            }
            Finding::Passable => Reason::Timing,
            Finding::Undecided => Reason::NotSought,
        };
        let same_circuit = witnessed.filter(|witnessed| group.is_for(witnessed));
        let notes = same_circuit.map(|witnessed| blockers(self.timer, &trace, witnessed));
        Ok(Explanation { reason, notes: notes.unwrap_or_default() })
    }
}

/// Where other inputs settle a cell of the path before the path's own input can, under the witness.
fn blockers(timer: &Timer, trace: &Trace, witnessed: &Witnessed) -> FxHashMap<ArcId, String> {
    let (design, graph) = (timer.design, &timer.graph);
    let waves = evaluate::evaluate(&witnessed.scenario.circuit, Model::Floating, witnessed.witness);
    let note = |id: ArcId| {
        let arc = &graph.arcs[id];
        let net = |index: usize| design.pins[design.pin(design.pins[arc.to].instance, index)].net;
        let wave = |index: usize| witnessed.scenario.signals[net(index)].map(|signal| waves[signal]);
        let (own, output) = (design.pin_index(arc.from), wave(design.pin_index(arc.to))?);
        let arrives = wave(own)?;
        let decides = |cube: &&Vec<(usize, bool)>| {
            cube.iter().all(|&(pin, level)| {
                pin != own && wave(pin).is_some_and(|side| side.second == level && side.late < arrives.late)
            })
        };
        let cube = graph.constants.cover(design, arc.to)?.cubes[output.second].iter().find(decides)?;
        let values: Vec<String> = cube
            .iter()
            .map(|&(pin, level)| format!("{}={}", design.net_name(net(pin)), u8::from(level)))
            .collect();
        Some((id, format!("{} decides first", values.join(", "))))
    };
    trace.stages.iter().filter_map(|stage| note(stage.arc?)).collect()
}
