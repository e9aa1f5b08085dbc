//! Times an exception's paths as single-cycle ones, and asks whether a check can fail by them.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::coverage::{Coverage, InnerEnd};
use super::result::AuditVerdict;
use crate::analysis::budget::Stage;
use crate::analysis::budget::part_of;
use crate::analysis::history::resets;
use crate::analysis::history::trace::Tracer;
use crate::analysis::request::Lookback;
use crate::analysis::result::{CrossCheck, CycleTrace};
use crate::base::error::{Result, Warnings};
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::design::Terminal;
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit;
use crate::lower::sequential::{Asks, NetMachine, Target};
use crate::solve::history::{self, Question};
use crate::solve::{Settings, limit_reached};
use crate::timing::checks::CheckId;
use crate::timing::followed::PathGraph;
use crate::timing::single_cycle::SingleCycle;
use crate::timing::{Sta, Timer};

/// Once an exception is refuted, its other endpoints only add to a count, and get this long.
const AFTER_REFUTATION: Duration = Duration::from_secs(2);

/// STA with every path inside the design timed in one cycle.
pub struct Trials<'a> {
    timer: &'a Timer<'a>,
    single: SingleCycle,
    groups: Vec<(LaunchGroup, Vec<CheckId>)>,
    /// The checks at each endpoint, each with its group.
    checks: FxHashMap<Terminal, Vec<(CheckId, usize)>>,
    /// The endpoints at which OpenSTA is worse than we are, each with its slack there.
    disputed: FxHashMap<Terminal, Time>,
    lookback: Lookback,
    settings: &'a Settings,
    pub halt: Option<Halt>,
}

/// What the trial of one exception has shown.
#[derive(Default)]
pub struct Judgement {
    /// For each endpoint of a path between registers of one clock.
    pub verdicts: BTreeMap<Terminal, AuditVerdict>,
    pub trace: Option<CycleTrace>,
    is_trace_certain: bool,
    /// Whether a limit left some of them undecided.
    pub is_cut_short: bool,
    /// Whether some are open because OpenSTA is worse there, or the inputs are in doubt.
    pub is_disputed: bool,
    /// Whether some are open because a trace from reset rests on a freedom that the model added.
    pub has_unreal_trace: bool,
    /// Whether some are assumed because the exception waives a hold check that may fail.
    pub may_race: bool,
}

/// What became of each output of a machine in one model.
#[derive(Default)]
struct Sorted {
    failing: Vec<usize>,
    /// Those of `failing` that a run fails in which every value is the design's own.
    certain: Vec<usize>,
    undecided: Vec<usize>,
    /// The first run, which is the shortest, or from reset the first that is certain. With it, the output that it fails.
    run: Option<(Run, usize)>,
}

/// The questions for each group of checks.
type Questions = BTreeMap<usize, BTreeMap<CheckId, Target>>;

impl Judgement {
    /// Takes back all that rests on the delays being right.
    pub fn doubt_all(&mut self) {
        for verdict in self.verdicts.values_mut().filter(|verdict| **verdict >= AuditVerdict::Proved) {
            *verdict = AuditVerdict::Open;
            self.is_disputed = true;
        }
    }

    fn note(&mut self, endpoint: Terminal, verdict: AuditVerdict) {
        let known = self.verdicts.entry(endpoint).or_insert(verdict);
        *known = verdict.min(*known);
    }
}

impl<'a> Trials<'a> {
    pub fn new(
        timer: &'a Timer,
        single: SingleCycle,
        lookback: Lookback,
        settings: &'a Settings,
        opensta: Option<&CrossCheck>,
    ) -> Self {
        let sta = &single.sta;
        let adopted = opensta.into_iter().flat_map(CrossCheck::adopted);
        let disputed: FxHashMap<Terminal, Time> =
            adopted.filter_map(|difference| Some((difference.terminal, difference.opensta_slack?))).collect();
        let groups = LaunchGroup::groups(timer, sta);
        let mut checks: FxHashMap<Terminal, Vec<(CheckId, usize)>> = FxHashMap::default();
        for (group, (_, ids)) in groups.iter().enumerate().filter(|(_, (launch, _))| launch.proves()) {
            for &id in ids {
                checks.entry(sta.endpoints[sta.checks[id].endpoint].terminal).or_default().push((id, group));
            }
        }
        Trials { timer, single, groups, checks, disputed, lookback, settings, halt: None }
    }

    pub fn sta(&self) -> &Sta {
        &self.single.sta
    }

    /// Warns if the declared resets seem to hold the design still.
    pub fn review_resets(&self, warnings: &mut Warnings) {
        let machine = self.groups.iter().max_by_key(|(_, checks)| checks.len()).map(|(launch, checks)| {
            let targets: Vec<Target> =
                checks.iter().map(|&id| Target::of(self.timer, self.sta(), id)).collect();
            NetMachine::build(self.timer, &self.single, launch, &targets, &PathGraph::default()).machine
        });
        resets::review(machine.iter(), warnings);
    }

    /// An exception that `waives_hold` is proved only if hold is shown too.
    pub fn judge(
        &mut self,
        coverage: &Coverage,
        waives_hold: bool,
        deadline: Option<Instant>,
    ) -> Result<Judgement> {
        let mut judgement = Judgement::default();
        let setup = self.setup_questions(coverage, &mut judgement);
        self.ask(setup, coverage, deadline, &mut judgement)?;
        if waives_hold && judgement.verdicts.values().min() == Some(&AuditVerdict::Proved) {
            let mut hold = Judgement::default();
            let questions = self.hold_questions(coverage, &mut hold);
            self.ask(questions, coverage, deadline, &mut hold)?;
            for (&endpoint, _) in
                hold.verdicts.iter().filter(|&(_, &verdict)| verdict != AuditVerdict::Proved)
            {
                judgement.note(endpoint, AuditVerdict::Assumed);
                judgement.may_race = true;
            }
        }
        Ok(judgement)
    }

    /// The checks that the exception's paths miss in plain STA. What needs no search is noted at once.
    fn setup_questions(&self, coverage: &Coverage, judgement: &mut Judgement) -> Questions {
        let mut questions = Questions::new();
        for end in &coverage.inner {
            if let Some(&slack) = self.disputed.get(&end.terminal) {
                judgement.note(
                    end.terminal,
                    if slack < Time::ZERO { AuditVerdict::Open } else { AuditVerdict::Unneeded },
                );
                judgement.is_disputed |= slack < Time::ZERO;
                continue;
            }
            let checks = self.checks_of(end);
            judgement.note(
                end.terminal,
                if checks.is_empty() { AuditVerdict::Assumed } else { AuditVerdict::Unneeded },
            );
            for (check, group) in checks {
                let single_cycle = &self.sta().checks[check];
                let cap = single_cycle.lateness().min(end.arrival + net_circuit::offset(single_cycle));
                if cap > Time::ZERO {
                    let new = || Target {
                        asks: Asks::SetupBy(Vec::new()),
                        cap,
                        ..Target::of(self.timer, self.sta(), check)
                    };
                    let target = questions.entry(group).or_default().entry(check).or_insert_with(new);
                    target.cap = target.cap.max(cap);
                    if let Asks::SetupBy(nodes) = &mut target.asks {
                        nodes.push(end.node);
                    }
                }
            }
        }
        questions
    }

    /// One for each endpoint whose hold OpenSTA has not shown. One that the model cannot time is noted at once.
    fn hold_questions(&self, coverage: &Coverage, hold: &mut Judgement) -> Questions {
        let mut questions = Questions::new();
        let mut seen = FxHashSet::default();
        for end in coverage.inner.iter().filter(|end| self.single.races.contains_key(&end.terminal)) {
            let Some(&(check, group)) = self.checks_of(end).first() else {
                hold.note(end.terminal, AuditVerdict::Assumed);
                continue;
            };
            if seen.insert((end.terminal, group)) {
                let target =
                    Target { asks: Asks::Hold, cap: Time::UNIT, ..Target::of(self.timer, self.sta(), check) };
                questions.entry(group).or_default().insert(check, target);
            }
        }
        questions
    }

    fn checks_of(&self, end: &InnerEnd) -> Vec<(CheckId, usize)> {
        let is_same = |&(id, _): &(CheckId, usize)| {
            let check = &self.sta().checks[id];
            check.launch == Some(end.launch) && check.capture == Some(end.capture) && check.edge == end.edge
        };
        self.checks.get(&end.terminal).into_iter().flatten().copied().filter(is_same).collect()
    }

    fn endpoint(&self, target: &Target) -> Terminal {
        self.sta().endpoints[self.sta().checks[target.check].endpoint].terminal
    }

    /// The groups share the time evenly.
    fn ask(
        &mut self,
        questions: Questions,
        coverage: &Coverage,
        deadline: Option<Instant>,
        judgement: &mut Judgement,
    ) -> Result<()> {
        let count = questions.len();
        for (done, (group, targets)) in questions.into_iter().enumerate() {
            let targets: Vec<Target> = targets.into_values().collect();
            let deadline = part_of(deadline, 1.0 / (count - done) as f64);
            if let Some(halt) = limit_reached(self.settings, deadline) {
                for target in &targets {
                    judgement.note(self.endpoint(target), AuditVerdict::Open);
                }
                judgement.is_cut_short = true;
                self.halt = Some(halt);
                continue;
            }
            let machine =
                NetMachine::build(self.timer, &self.single, &self.groups[group].0, &targets, &coverage.paths);
            self.try_machine(machine, &targets, deadline, judgement)?;
        }
        Ok(())
    }

    /// History proves what it can. What fails there, or is undecided, goes on to the reset model.
    fn try_machine(
        &mut self,
        NetMachine { machine, nets, .. }: NetMachine,
        targets: &[Target],
        deadline: Option<Instant>,
        judgement: &mut Judgement,
    ) -> Result<()> {
        let mut open: Vec<usize> = (0..targets.len()).collect();
        let mut sorted = Sorted::default();
        let mut shown = None;
        for stage in Stage::all(self.lookback) {
            sorted = self.sort(&machine, open, stage, stage.end(deadline))?;
            open = [&sorted.failing[..], &sorted.undecided].concat();
            shown = sorted.run.take().map(|(run, output)| (run, output, stage.past.reset())).or(shown);
        }
        judgement.has_unreal_trace |=
            self.lookback.reset.is_some() && sorted.certain.len() < sorted.failing.len();
        for target in targets {
            judgement.note(self.endpoint(target), AuditVerdict::Proved);
        }
        for &at in &open {
            judgement.note(self.endpoint(&targets[at]), AuditVerdict::Open);
        }
        for &at in &sorted.certain {
            judgement.note(self.endpoint(&targets[at]), AuditVerdict::Refuted);
        }
        judgement.is_cut_short |= !sorted.undecided.is_empty();

        let Some((run, output, reset)) = shown.filter(|(_, output, _)| open.contains(output)) else {
            return Ok(());
        };
        let check = targets[output].check;
        let trace = Tracer {
            timer: self.timer,
            sta: self.sta(),
            machine: &machine,
            nets: &nets,
            run: &run,
            check,
            output,
        }
        .trace(reset);
        let is_certain = sorted.certain.contains(&output);
        let rank =
            |is_certain: bool, trace: &CycleTrace| (!is_certain, trace.reset.is_none(), trace.cycles());
        if judgement
            .trace
            .as_ref()
            .is_none_or(|known| rank(is_certain, &trace) < rank(judgement.is_trace_certain, known))
        {
            (judgement.trace, judgement.is_trace_certain) = (Some(trace), is_certain);
        }
        Ok(())
    }

    /// Asks whether any of the `open` outputs can fail, takes out those that the run shows to, and repeats.
    fn sort(
        &mut self,
        whole: &Machine,
        open: Vec<usize>,
        stage: Stage,
        mut deadline: Option<Instant>,
    ) -> Result<Sorted> {
        let mut sorted = Sorted { undecided: open, ..Sorted::default() };
        while !sorted.undecided.is_empty() {
            let asked: FxHashSet<usize> = sorted.undecided.iter().copied().collect();
            let machine = &whole.with_caps(|at| if asked.contains(&at) { -Time::NEVER } else { Time::NEVER });
            let question =
                Question { machine, floor: Time::ZERO, only_floor: true, settings: self.settings, deadline };
            let finding = history::bound(question, stage.past, sorted.run.as_ref().map(|(run, _)| run))?;
            let Some(run) = finding.run else {
                sorted.undecided.retain(|_| finding.proof.upper() > Time::ZERO);
                self.halt = finding.halt.filter(|_| stage.is_final && sorted.run.is_none()).or(self.halt);
                break;
            };
            let was_refuted = !sorted.certain.is_empty();
            sorted.take_out(machine, run, stage.past.reset().is_some());
            if !was_refuted && !sorted.certain.is_empty() {
                deadline = deadline.into_iter().chain([Instant::now() + AFTER_REFUTATION]).min();
            }
        }
        Ok(sorted)
    }
}

impl Sorted {
    /// Decides the outputs that a run fails.
    fn take_out(&mut self, machine: &Machine, run: Run, is_from_reset: bool) {
        let all = machine.failing(&run);
        let failing: Vec<usize> = self.undecided.extract_if(.., |at| all.binary_search(at).is_ok()).collect();
        let is_certain = machine.certain_failures(&run);
        let certain: Vec<usize> =
            failing.iter().copied().filter(|&at| is_from_reset && is_certain[at]).collect();
        let critical = run.last().critical;
        match certain.iter().find(|&&at| at == critical).or(certain.first()) {
            Some(&output) if self.certain.is_empty() => self.run = Some((run, output)),
            _ => _ = self.run.get_or_insert((run, critical)),
        }
        self.failing.extend(failing);
        self.certain.extend(certain);
    }
}
