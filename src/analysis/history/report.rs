//! The history model's part of a result: its summary, its witness and its critical path.

use super::trace::Tracer;
use super::{History, Witness};
use crate::analysis::Solved;
use crate::analysis::paths::{self, Trace};
use crate::analysis::request::Lookback;
use crate::analysis::result::{CycleTrace, HistorySummary, Path};
use crate::analysis::rows::Notes;
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::time::Time;
use crate::design::storage::Storage;
use crate::design::{InstanceId, Terminal};
use crate::primitives::scenario;
use crate::timing::checks::CheckId;

impl Solved<'_> {
    pub(in crate::analysis) fn history_summary(&self, history: &History) -> Result<HistorySummary> {
        let design = self.timer.design;
        let drivers = history.tracked().into_iter().flat_map(|net| self.timer.graph.drivers.get(net));
        let mut tracked: Vec<InstanceId> =
            drivers
                .filter_map(|&driver| {
                    if let Terminal::Pin(pin) = driver { Some(design.pins[pin].instance) } else { None }
                })
                .collect();
        tracked.sort_unstable();
        tracked.dedup();
        let is_flip_flop = |&instance: &InstanceId| {
            design.cell(instance).storage.iter().any(|bit| matches!(bit, Storage::FlipFlop(_)))
        };
        Ok(HistorySummary {
            lookback: history.lookback,
            resets: self.request.resets.clone(),
            tracked: tracked.len(),
            flip_flops: ids(design.instances.len()).filter(is_flip_flop).count(),
            reason: self.history_reason(history)?,
            trace: self.critical_run(history).map(|witness| self.cycle_trace(history, witness)),
        })
    }

    /// The run behind the design's lower bound, unless a check that keeps its floating figure is later.
    fn critical_run<'h>(&self, history: &'h History) -> Option<&'h Witness> {
        history.witness.as_ref().filter(|witness| witness.run.goal >= history.of(&self.goals.all).lower)
    }

    fn cycle_trace(&self, history: &History, witness: &Witness) -> CycleTrace {
        let Lookback { reset, .. } = history.lookback;
        let machine = &history.domains[witness.domain].machine;
        let output = witness.run.last().critical;
        let check = history.check_of(witness);
        Tracer { timer: self.timer, sta: self.sta, machine, run: &witness.run, check, output }.trace(reset)
    }

    /// The path that settles last in the last cycle of the critical run. If its register launched some
    /// cycles before, it has those periods too.
    pub(in crate::analysis) fn history_path(&self, history: &History) -> Option<Path> {
        let witness = self.critical_run(history)?;
        let machine = &history.domains[witness.domain].machine;
        let id = history.check_of(witness);
        let waves = machine.waves(witness.run.last(), witness.run.goal);
        let end = machine.scenario.signals[scenario::net_of(self.timer, self.sta, id)]?;
        let mut stages = paths::deciding_stages(&machine.scenario, &waves, end);
        let start = machine
            .scenario
            .stimuli
            .iter()
            .find(|stimulus| Some(stimulus.net) == stages.first().map(|stage| stage.net))?;
        let head_start: Time = -waves[start.source].late.finite()?;
        stages.iter_mut().for_each(|stage| stage.time = stage.time + head_start);
        let mut check = self.sta.checks[id].clone();
        check.required.relation = check.required.relation + head_start;
        Some(self.lay_out(&Trace::of_stages(self.timer, self.sta, &check, stages)?, &Notes::default()))
    }
}

impl History {
    fn check_of(&self, witness: &Witness) -> CheckId {
        self.domains[witness.domain].checks[witness.run.last().critical]
    }
}
