//! The history model's part of a result: its summary, its witness and its critical path.

use super::trace::Tracer;
use super::{Domain, History, Witness};
use crate::analysis::Solved;
use crate::analysis::paths::rows::Notes;
use crate::analysis::paths::{self, Stage, Trace};
use crate::analysis::request::Lookback;
use crate::analysis::result::{CycleTrace, HistorySummary, Miss, Path};
use crate::analysis::result::{Example, ShownBy};
use crate::base::error::Result;
use crate::base::time::Time;
use crate::lower::net_circuit;
use crate::timing::checks::CheckId;

impl Solved<'_> {
    pub(in crate::analysis) fn history_summary(&self, history: &History) -> Result<HistorySummary> {
        let (flip_flops, untracked) = self.untracked(history);
        Ok(HistorySummary {
            lookback: history.lookback,
            resets: self.request.resets.clone(),
            flip_flops,
            untracked,
            miss: self.critical_run(history).and_then(|witness| self.own_miss(history, witness)),
            reason: self.history_reason(history)?,
            trace: self.critical_run(history).map(|witness| self.cycle_trace(history, witness)),
        })
    }

    /// The run behind the design's lower bound, unless a check that keeps its floating figure is later.
    fn critical_run<'h>(&self, history: &'h History) -> Option<&'h Witness> {
        history.witness().filter(|witness| witness.run.goal >= history.of(&self.goals.all).lower)
    }

    fn cycle_trace(&self, history: &History, witness: &Witness) -> CycleTrace {
        let Lookback { reset, .. } = history.lookback;
        let Domain { machine, nets, .. } = &history.domains[witness.domain];
        let output = witness.output;
        let check = history.check_of(witness);
        Tracer { timer: self.timer, sta: self.sta, machine, nets, run: &witness.run, check, output }
            .trace(reset)
    }

    /// What the critical path misses by at the real period, if it fails and has more than one cycle.
    fn own_miss(&self, history: &History, witness: &Witness) -> Option<Miss> {
        let machine = &history.domains[witness.domain].machine;
        let goal = witness.run.goal;
        let output = machine.circuit().outputs[witness.output];
        let [stretched, by] = [goal, Time::TICK]
            .map(|goal| machine.waves(witness.run.last(), goal)[output.signal].late + output.offset);
        let stretch =
            Some(machine.period_below(goal) - machine.period).filter(|&stretch| stretch > Time::ZERO)?;
        let more = (by - stretched).steps_down(stretch);
        (more > 0 && !witness.is_capped).then_some(Miss { cycles: more as usize + 1, by })
    }

    /// The stages of the path that settles last, and how long before the last cycle it was launched.
    fn last_path(&self, history: &History, witness: &Witness) -> Option<(Vec<Stage>, Time)> {
        let Domain { machine, nets, .. } = &history.domains[witness.domain];
        let waves = machine.waves(witness.run.last(), witness.run.goal);
        let end = nets.signals[net_circuit::net_of(self.timer, self.sta, history.check_of(witness))]?;
        let stages = paths::deciding_stages(machine.circuit(), nets, &waves, end);
        let first = stages.first()?.net;
        let start = nets.stimuli.iter().find(|stimulus| stimulus.net == first)?;
        Some((stages, -waves[start.source].late.finite()?))
    }

    /// The path that settles last in the last cycle of the critical run. If its register launched some
    /// cycles before, it has those periods too.
    pub(in crate::analysis) fn history_path(&self, history: &History) -> Option<Path> {
        self.path_of(history, self.critical_run(history)?)
    }

    /// The path and the cycles that fail a check, if a run is behind its lower bound.
    pub(in crate::analysis) fn history_example(&self, history: &History, check: CheckId) -> Option<Example> {
        let witness = history.witnesses.get(&check)?;
        let shown_by = ShownBy::Cycles(Box::new(self.cycle_trace(history, witness)));
        Some(Example { path: self.path_of(history, witness)?, shown_by })
    }

    fn path_of(&self, history: &History, witness: &Witness) -> Option<Path> {
        let machine = &history.domains[witness.domain].machine;
        let (mut stages, head_start) = self.last_path(history, witness)?;
        for stage in &mut stages {
            stage.time = stage.time + head_start;
        }
        let mut check = self.sta.checks[history.check_of(witness)].clone();
        let excepted = machine.circuit().outputs[witness.output].offset - net_circuit::offset(&check);
        check.required.relation = check.required.relation - excepted + head_start;
        Some(self.lay_out(&Trace::of_stages(self.timer, self.sta, &check, stages)?, &Notes::default()))
    }
}

impl History {
    fn check_of(&self, witness: &Witness) -> CheckId {
        self.domains[witness.domain].checks[witness.output]
    }
}
