//! Says why the STA path is not the true one.

use rustc_hash::FxHashMap;

use super::Trace;
use super::conflict::{Finding, Naming, Passage, Prover};
use crate::analysis::Solved;
use crate::analysis::bounds::Witnessed;
use crate::analysis::registers::Registers;
use crate::analysis::result::Reason;
use crate::base::error::Result;
use crate::circuit::Model;
use crate::circuit::evaluate::{self, Wave};
use crate::design::NetId;
use crate::design::logic::Literal;
use crate::lower::trust::Trusts;
use crate::timing::Timer;
use crate::timing::checks::CheckId;
use crate::timing::graph::{Arc, ArcId};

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
    pub(in crate::analysis) fn explain(
        &self,
        check: CheckId,
        witnessed: Option<&Witnessed>,
    ) -> Result<Explanation> {
        let trace = Trace::of_sta(self.timer, self.sta, &self.sta.checks[check]);
        let stop = self.stop();
        let is_feasible = !stop.is_set() && trace.stages.len() <= LONGEST_EXPLAINED;
        let Some(group) = self.bounds.group_of(check).filter(|_| is_feasible) else {
            return Ok(Explanation { reason: Reason::NotSought, notes: FxHashMap::default() });
        };
        let end = trace.stages.last().map(|stage| stage.net);
        let trusts = Trusts::of(self.timer, self.sta, &group.launch, end.into_iter());
        let mut prover = Prover::new(self.timer, trusts, self.request.settings.grounder, stop)?;
        let reason = match prover.examine(&trace, |_| Naming::EachEdge)? {
            Finding::Conflict(conflict) => return Ok(by_conflict(&prover, &conflict)),
            Finding::Passable => Reason::Timing,
            Finding::Undecided => Reason::NotSought,
        };
        let same_circuit = witnessed.filter(|witnessed| group.is_for(witnessed));
        let notes = same_circuit.map(|witnessed| blockers(self.timer, &self.registers, &trace, witnessed));
        Ok(Explanation { reason, notes: notes.unwrap_or_default() })
    }
}

fn by_conflict(prover: &Prover, conflict: &[Passage]) -> Explanation {
    let note = |passage: &Passage| (passage.own(), format!("needs {}", prover.condition(passage)));
    Explanation {
        reason: Reason::Conflict(prover.describe(conflict)),
        notes: conflict.iter().map(note).collect(),
    }
}

/// Where other inputs settle a cell of the path before the path's own input can, under the witness.
fn blockers(
    timer: &Timer,
    names: &Registers,
    trace: &Trace,
    witnessed: &Witnessed,
) -> FxHashMap<ArcId, String> {
    let waves = evaluate::evaluate(&witnessed.lowered.circuit, Model::Floating, witnessed.witness);
    let wave_on = |net: NetId| witnessed.lowered.nets.signals[net].map(|signal| waves[signal]);
    let note = |id: ArcId| Some((id, blocker(timer, names, &timer.graph.arcs[id], wave_on)?));
    trace.stages.iter().filter_map(|stage| note(stage.arc?)).collect()
}

/// The side inputs that force an arc's output before its input has settled, if any do.
fn blocker(
    timer: &Timer,
    names: &Registers,
    arc: &Arc,
    wave_on: impl Fn(NetId) -> Option<Wave>,
) -> Option<String> {
    let design = timer.design;
    let net_at = |index: usize| design.pins[design.pin(design.pins[arc.to].instance, index)].net;
    let own = design.pin_index(arc.from);
    let arrival = wave_on(net_at(own))?.late;
    let value = wave_on(design.pins[arc.to].net)?.second;
    let holds_sooner = |&(pin, level): &Literal| {
        pin != own && wave_on(net_at(pin)).is_some_and(|side| side.second == level && side.late < arrival)
    };
    let cubes = &timer.graph.constants.cover(design, arc.to)?.cubes[value];
    let deciding = cubes.iter().find(|cube| cube.iter().all(holds_sooner))?;
    let setting = |&(pin, level): &Literal| names.setting(net_at(pin), level);
    Some(format!("{} decides first", deciding.iter().map(setting).collect::<Vec<_>>().join(", ")))
}
