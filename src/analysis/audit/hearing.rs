//! Takes the commands in turn, and shares the time among them.

use std::time::Instant;

use super::coverage::{Coverage, Governed};
use super::result::{AuditVerdict, Audited, Count};
use super::trial::{Judgement, Trials};
use super::{Terms, notes};
use crate::analysis::budget::{LAST_SEARCH, follow_up_end, part_of};
use crate::analysis::request::Request;
use crate::base::error::Result;
use crate::base::pair::Pair;
use crate::base::stop::Stop;
use crate::design::constraints::Effect;
use crate::design::constraints::{Exception, ExceptionCommand, ExceptionId, Fate};
use crate::solve::limit_reached;
use crate::timing::Timer;

pub struct Hearing<'a> {
    pub timer: &'a Timer<'a>,
    pub request: &'a Request,
    pub terms: Terms,
    pub governed: Governed<'a>,
    pub trials: Trials<'a>,
    /// When even the verdicts that need no search end.
    pub stop: Stop,
    /// Whether the inputs are in doubt.
    pub has_doubts: bool,
}

impl Hearing<'_> {
    pub fn judge_all(&mut self, commands: &[&ExceptionCommand]) -> Result<Vec<Audited>> {
        let applied = Vec::from_iter((0..commands.len()).filter(|&at| exception_of(commands[at]).is_some()));
        let mut verdicts = Vec::from_iter(commands.iter().map(|command| self.without_search(command)));
        // Those that ran out of time get what the others have left, for as long as some come to an end.
        let mut waiting = applied.clone();
        while !waiting.is_empty() {
            let mut cut_short = Vec::new();
            self.trials.halt = None;
            for (done, &at) in waiting.iter().enumerate() {
                if self.stop.is_set() {
                    self.trials.halt = self.stop.cause();
                    break;
                }
                let (audited, wants_time) = self.judge(commands[at], self.share(waiting.len() - done))?;
                verdicts[at] = audited;
                cut_short.extend(wants_time.then_some(at));
            }
            if cut_short.len() == waiting.len()
                || limit_reached(&self.request.settings, self.share(1)).is_some()
            {
                break;
            }
            waiting = cut_short;
        }
        if self.terms.any_delays && !self.has_doubts {
            let end = follow_up_end(self.request);
            for (done, &at) in applied.iter().enumerate() {
                self.add_safe_cycles(
                    commands[at],
                    &mut verdicts[at],
                    waiting.contains(&at),
                    part_of(end, 1.0 / (applied.len() - done) as f64),
                )?;
            }
        }
        self.join_hold_multipliers(commands, &mut verdicts);
        for (audited, command) in verdicts.iter_mut().zip(commands) {
            audited.notes.splice(..0, notes::of_spelling(command));
        }
        Ok(verdicts)
    }

    /// The pins at which the paths of some commands start and end, if there are assumptions.
    pub fn covered_registers(&mut self, commands: &[&ExceptionCommand]) -> Vec<crate::design::Terminal> {
        let commands = commands.iter().filter(|_| !self.timer.constraints.monitors.is_empty());
        let commands = Vec::from_iter(commands);
        commands
            .into_iter()
            .map(|command| self.coverage(command))
            .flat_map(|it| it.starts.into_iter().chain(it.endpoints))
            .collect()
    }

    fn share(&self, among: usize) -> Option<Instant> {
        part_of(self.request.deadline(LAST_SEARCH), 1.0 / among as f64)
    }

    fn coverage(&mut self, command: &ExceptionCommand) -> Coverage {
        exception_of(command).map(|exception| self.governed.coverage(exception)).unwrap_or_default()
    }

    fn without_search(&self, command: &ExceptionCommand) -> Audited {
        if let Some(exception) = exception_of(command) {
            return passed_over(command, self.governed.endpoint_count(exception));
        }
        let (coverage, judgement) = (Coverage::default(), Judgement::default());
        let notes = notes::of(self.timer, command, &coverage, &judgement, self.terms.lookback);
        audited(command, &coverage, judgement, notes)
    }

    /// Also says whether more time might change the verdict.
    fn judge(&mut self, command: &ExceptionCommand, deadline: Option<Instant>) -> Result<(Audited, bool)> {
        let coverage = self.coverage(command);
        let mut judgement = self.trials.judge(&coverage, command.waives_hold, deadline)?;
        log::info!("audited {}:{}", command.place.file, command.place.line);
        if self.has_doubts {
            judgement.doubt_all();
        }
        if self.terms.any_delays && self.timer.constraints.exceptions.iter().any(is_for_one_edge) {
            judgement.doubt_traces();
        }
        if let Effect::Multicycle { cycles, .. } = command.effect
            && let Some(enable) = judgement.trace.as_mut().and_then(|trace| trace.enable.as_mut())
        {
            enable.spacing = enable.spacing.max(cycles.max(0) as usize);
        }
        let notes = notes::of(self.timer, command, &coverage, &judgement, self.terms.lookback);
        let wants_time = judgement.wants_time();
        Ok((audited(command, &coverage, judgement, notes), wants_time))
    }

    fn add_safe_cycles(
        &mut self,
        command: &ExceptionCommand,
        audited: &mut Audited,
        is_cut_short: bool,
        deadline: Option<Instant>,
    ) -> Result<()> {
        if !self.stop.is_set() {
            let coverage = self.coverage(command);
            audited.safe_cycles = self.trials.safe_cycles(
                &coverage,
                audited.verdict >= AuditVerdict::Assumed,
                is_cut_short,
                deadline,
            )?;
            audited.notes.extend(audited.safe_cycles.map(notes::of_multiplier));
        }
        Ok(())
    }

    fn join_hold_multipliers(&self, commands: &[&ExceptionCommand], verdicts: &mut [Audited]) {
        for (at, hold) in commands.iter().enumerate() {
            let is_own = |&setup: &usize| {
                exception_of(commands[setup])
                    .is_some_and(|id| notes::is_hold_of(hold, &self.timer.constraints.exceptions[id]))
            };
            if let Some(setup) =
                (0..commands.len()).filter(is_own).min_by_key(|&setup| verdicts[setup].verdict)
            {
                verdicts[at].verdict = verdicts[setup].verdict;
                verdicts[at].safe_cycles = verdicts[setup].safe_cycles;
                verdicts[at].part_of = Some(setup);
                verdicts[at].notes.clear();
            }
        }
    }
}

fn exception_of(command: &ExceptionCommand) -> Option<ExceptionId> {
    if let Fate::Applied(exception) = command.fate { Some(exception) } else { None }
}

fn is_for_one_edge(exception: &Exception) -> bool {
    let lists = exception.from.iter().chain(&exception.through).chain(&exception.to);
    lists.map(|list| list.edges).chain([exception.end_edges]).any(|edges| edges != Pair::both(true))
}

/// A command that the time did not reach.
fn passed_over(command: &ExceptionCommand, endpoints: usize) -> Audited {
    let mut audited = audited(command, &Coverage::default(), Judgement::default(), Vec::new());
    if endpoints > 0 {
        audited.verdict = AuditVerdict::Open;
        audited.endpoints = endpoints;
        for count in audited.counts.iter_mut().filter(|count| count.verdict == AuditVerdict::Open) {
            count.endpoints = endpoints;
        }
        audited.notes.push("The run ended before it came to this one; raise --time-limit.".to_owned());
    }
    audited
}

fn audited(
    command: &ExceptionCommand,
    coverage: &Coverage,
    judgement: Judgement,
    notes: Vec<String>,
) -> Audited {
    let count = |verdict: AuditVerdict| {
        let inner =
            judgement.verdicts.iter().filter(|&(_, &other)| other == verdict).map(|(endpoint, _)| endpoint);
        let endpoints = match verdict {
            AuditVerdict::Assumed => {
                coverage.assumed.len() + inner.filter(|end| !coverage.assumed.contains(end)).count()
            }
            _ => inner.count(),
        };
        Count { verdict, endpoints }
    };
    let counts: Vec<Count> =
        AuditVerdict::ALL.into_iter().filter(|&verdict| verdict != AuditVerdict::Unused).map(count).collect();
    let uncovered =
        if matches!(command.fate, Fate::HoldOnly) { AuditVerdict::Assumed } else { AuditVerdict::Unused };
    Audited {
        file: command.place.file.to_string(),
        line: command.place.line,
        command: command.text.clone(),
        verdict: counts.iter().find(|count| count.endpoints > 0).map_or(uncovered, |count| count.verdict),
        starts: coverage.starts.len(),
        endpoints: coverage.endpoints.len(),
        counts,
        notes,
        rests_on_use: judgement.rests_on_use,
        trace: judgement.trace,
        safe_cycles: None,
        part_of: None,
        is_ignored: !command.rtl_patterns.is_empty(),
    }
}
