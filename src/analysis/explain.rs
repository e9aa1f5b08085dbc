//! Says why the STA path is not the true one.

use rustc_hash::FxHashMap;

use super::bounds::{Ledger, Shown};
use super::conflict::{Finding, Prover};
use super::paths::Trace;
use crate::Grounder;
use crate::error::Result;
use crate::primitives::trust::Trusts;
use crate::primitives::{Model, evaluate};
use crate::report::Reason;
use crate::solve::Stop;
use crate::timing::checks::CheckId;
use crate::timing::graph::ArcId;
use crate::timing::{Sta, Timer};

/// The stages of the longest path that a reason is sought for.
const LONGEST_EXPLAINED: usize = 10_000;

/// The reason, and a note for each arc of the path at which a side input blocks it.
pub fn explain(
    timer: &Timer,
    sta: &Sta,
    ledger: &Ledger,
    check: CheckId,
    shown: Option<&Shown>,
    grounder: Grounder,
    stop: &Stop,
) -> Result<(Reason, FxHashMap<ArcId, String>)> {
    let trace = Trace::of_sta(timer, sta, &sta.checks[check]);
    let Some(group) =
        ledger.group_of(check).filter(|_| !stop.is_set() && trace.stages.len() <= LONGEST_EXPLAINED)
    else {
        return Ok((Reason::NotSought, FxHashMap::default()));
    };
    let trusts =
        Trusts::of(timer, sta, &group.launch, trace.stages.last().map(|stage| stage.net).into_iter());
    let mut prover = Prover::new(timer, trusts, grounder, stop.clone())?;
    let reason = match prover.examine(&trace, |_| true)? {
        Finding::Conflict(conflict) => {
            let notes = conflict
                .iter()
                .map(|passage| (passage.arcs[0], format!("needs {}", prover.condition(passage))))
                .collect();
            return Ok((Reason::Conflict(prover.describe(&conflict)), notes));
        }
        Finding::Passable => Reason::Timing,
        Finding::Undecided => Reason::NotSought,
    };
    let same_circuit = shown.filter(|shown| group.is_for(shown));
    Ok((reason, same_circuit.map(|shown| blockers(timer, &trace, shown)).unwrap_or_default()))
}

/// Where other inputs settle a cell of the path before the path's own input can, under the witness.
fn blockers(timer: &Timer, trace: &Trace, shown: &Shown) -> FxHashMap<ArcId, String> {
    let (design, graph) = (timer.design, &timer.graph);
    let waves = evaluate::evaluate(&shown.scenario.circuit, Model::Floating, shown.witness);
    let note = |id: ArcId| {
        let arc = &graph.arcs[id];
        let net = |index: usize| design.pins[design.pin(design.pins[arc.to].instance, index)].net;
        let wave = |index: usize| shown.scenario.signals[net(index)].map(|signal| waves[signal]);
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
