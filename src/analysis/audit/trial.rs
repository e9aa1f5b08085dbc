//! Asks whether a check can fail by an exception's paths, with their real delays or with any that it allows.

use std::collections::BTreeMap;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Terms;
use super::coverage::{Coverage, InnerEnd};
use super::multiplier::Multipliers;
use super::result::{AuditVerdict, SafeCycles};
use super::until_used::{self, Fate};
use crate::analysis::budget::{Stage, part_of};
use crate::analysis::history::resets;
use crate::analysis::history::sorting::Sorted;
use crate::analysis::history::trace::Tracer;
use crate::analysis::result::{CrossCheck, CycleTrace};
use crate::base::error::{Result, Warnings};
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::design::Terminal;
use crate::design::constraints::ExceptionId;
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit;
use crate::lower::net_circuit::NetSignals;
use crate::lower::sequential::{Asks, NetMachine, Target};
use crate::lower::sequential::{Flow, Wanted};
use crate::solve::{Settings, limit_reached};
use crate::timing::allowances::{Allowances, Grant, Tails};
use crate::timing::checks::CheckId;
use crate::timing::single_cycle::SingleCycle;
use crate::timing::{Sta, Timer};

/// STA with every path inside the design timed in one cycle.
pub struct Trials<'a> {
    timer: &'a Timer<'a>,
    pub single: SingleCycle,
    groups: Vec<(LaunchGroup, Vec<CheckId>)>,
    /// The checks at each endpoint, each with its group.
    checks: FxHashMap<Terminal, Vec<(CheckId, usize)>>,
    /// The endpoints at which OpenSTA is worse than we are, each with its slack there.
    disputed: FxHashMap<Terminal, Time>,
    terms: Terms,
    /// Only for any delays.
    allowances: Option<Allowances>,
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
    /// Whether some are open only because the model gives both edges of a path the longer of their times.
    pub has_edges: bool,
    /// Whether some are proved only because their values are never used.
    pub rests_on_use: bool,
    /// Whether some are open because their taint is used, although their values change nothing.
    pub has_harmless_taint: bool,
}

/// A machine with an output for each target.
#[derive(Clone, Copy)]
struct Case<'a> {
    machine: &'a Machine,
    flow: &'a Flow,
    /// The nets as an output sees them in a run that it fails.
    nets: &'a dyn Fn(&Run, usize) -> NetSignals,
    targets: &'a [Target],
}

/// With `--until-used`, the share of a question's time for whether its captures fail at all.
const BEFORE_FOLLOWING: f64 = 0.3;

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

    /// Takes back each refutation.
    pub fn doubt_traces(&mut self) {
        for verdict in self.verdicts.values_mut().filter(|verdict| **verdict == AuditVerdict::Refuted) {
            *verdict = AuditVerdict::Open;
            self.has_edges = true;
        }
    }

    /// Whether more time might change the command's verdict.
    pub fn wants_time(&self) -> bool {
        self.is_cut_short && self.verdicts.values().min() == Some(&AuditVerdict::Open)
    }

    /// Keeps the trace that is certain, from reset, and shortest.
    fn offer(&mut self, trace: CycleTrace, is_certain: bool) {
        let rank =
            |is_certain: bool, trace: &CycleTrace| (!is_certain, trace.reset.is_none(), trace.cycles());
        if self
            .trace
            .as_ref()
            .is_none_or(|known| rank(is_certain, &trace) < rank(self.is_trace_certain, known))
        {
            (self.trace, self.is_trace_certain) = (Some(trace), is_certain);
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
        terms: Terms,
        allowances: Option<Allowances>,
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
        Trials { timer, single, groups, checks, disputed, terms, allowances, settings, halt: None }
    }

    pub fn sta(&self) -> &Sta {
        &self.single.sta
    }

    /// Warns if the declared resets seem to hold the design still.
    pub fn review_resets(&self, warnings: &mut Warnings) {
        let machine = self.groups.iter().max_by_key(|(_, checks)| checks.len()).map(|(launch, checks)| {
            let targets: Vec<Target> =
                checks.iter().map(|&id| Target::of(self.timer, self.sta(), id)).collect();
            NetMachine::build(
                self.timer,
                &self.single,
                launch,
                Wanted { targets: &targets, ..Wanted::default() },
            )
            .machine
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
        let setup = match self.allowances {
            Some(_) => self.settling_questions(coverage, &mut judgement),
            None => self.setup_questions(coverage, &mut judgement),
        };
        self.ask(setup, coverage, coverage.exception.map(Grant::Exception), deadline, &mut judgement)?;
        if waives_hold && judgement.verdicts.values().min() == Some(&AuditVerdict::Proved) {
            let mut hold = Judgement::default();
            let questions = self.hold_questions(coverage, &mut hold);
            self.ask(questions, coverage, None, deadline, &mut hold)?;
            for (&endpoint, _) in
                hold.verdicts.iter().filter(|&(_, &verdict)| verdict != AuditVerdict::Proved)
            {
                judgement.note(endpoint, AuditVerdict::Assumed);
                judgement.may_race = true;
            }
            judgement.rests_on_use |= hold.rests_on_use;
        }
        Ok(judgement)
    }

    /// `None` unless every path of the exception can be judged for any delays.
    pub fn safe_cycles(
        &self,
        coverage: &Coverage,
        is_proved: bool,
        is_cut_short: bool,
        deadline: Option<Instant>,
    ) -> Result<Option<SafeCycles>> {
        let mut unasked = Judgement::default();
        let questions = self.settling_questions(coverage, &mut unasked);
        let is_whole = coverage.assumed.is_empty() && unasked.verdicts.is_empty() && !questions.is_empty();
        let Some((exception, allowances)): Option<(ExceptionId, _)> =
            coverage.exception.zip(self.allowances.as_ref()).filter(|_| is_whole)
        else {
            return Ok(None);
        };
        let marked = |(group, targets): (usize, BTreeMap<CheckId, Target>)| {
            self.machine(group, &Vec::from_iter(targets.into_values()), coverage)
        };
        let machines = questions.into_iter().map(marked).collect();
        Multipliers { exception, machines, allowances, terms: self.terms, settings: self.settings, deadline }
            .largest(is_proved, is_cut_short)
            .map(Some)
    }

    /// For any delays: one for each endpoint. One that the model cannot follow is noted at once.
    fn settling_questions(&self, coverage: &Coverage, judgement: &mut Judgement) -> Questions {
        let mut questions = Questions::new();
        let mut seen = FxHashSet::default();
        for end in &coverage.inner {
            let checks = self.checks_of(end);
            if self.disputed.contains_key(&end.terminal) {
                judgement.note(end.terminal, AuditVerdict::Open);
                judgement.is_disputed = true;
                continue;
            } else if checks.is_empty() {
                judgement.note(end.terminal, AuditVerdict::Assumed);
            }
            for (check, group) in
                checks.into_iter().filter(|&(_, group)| seen.insert((end.terminal, group, end.capture)))
            {
                let target = Target { asks: Asks::Settled, ..Target::of(self.timer, self.sta(), check) };
                questions.entry(group).or_default().insert(check, target);
            }
        }
        questions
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

    fn machine(&self, group: usize, targets: &[Target], coverage: &Coverage) -> NetMachine {
        let is_marked = self.allowances.is_some();
        let paths = Some(&coverage.paths).filter(|_| !is_marked);
        let wanted = Wanted { targets, paths, is_marked, follows_captures: self.terms.until_used, nets: &[] };
        NetMachine::build(self.timer, &self.single, &self.groups[group].0, wanted)
    }

    fn endpoint(&self, target: &Target) -> Terminal {
        self.sta().endpoints[self.sta().checks[target.check].endpoint].terminal
    }

    /// The groups share the time evenly. For any delays, a failure counts only if it is by a path `on_trial`.
    fn ask(
        &mut self,
        questions: Questions,
        coverage: &Coverage,
        on_trial: Option<Grant>,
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
            let real = self.machine(group, &targets, coverage);
            let any = self
                .allowances
                .as_ref()
                .map(|it| real.for_any_delays(Tails::new(it, None, None), on_trial, real.machine.period));
            let nets = |run: &Run, output: usize| {
                any.as_ref().map_or_else(|| real.nets.clone(), |any| any.nets_for(&real.nets, run, output))
            };
            let (machine, flow) =
                any.as_ref().map_or((&real.machine, &real.flow), |any| (&any.machine, &any.flow));
            self.try_case(&Case { machine, flow, nets: &nets, targets: &targets }, deadline, judgement)?;
        }
        Ok(())
    }

    /// History proves what it can. What fails there, or is undecided, goes on to the reset model, and may then be
    /// followed until it is used.
    fn try_case(&mut self, case: &Case, deadline: Option<Instant>, judgement: &mut Judgement) -> Result<()> {
        let Case { machine, flow, targets, .. } = *case;
        let is_followed = |&at: &usize| flow.captures.get(at).is_some_and(|registers| !registers.is_empty());
        let end = part_of(deadline, if self.terms.until_used { BEFORE_FOLLOWING } else { 1.0 });
        let mut open: Vec<usize> = (0..targets.len()).collect();
        let mut sorted = Sorted::default();
        let mut shown = None;
        for stage in Stage::all(self.terms.lookback) {
            sorted = Sorted::of(machine, open, stage, self.settings, stage.end(end))?;
            open = [&sorted.failing[..], &sorted.undecided].concat();
            shown = sorted.run.take().map(|(run, output)| (run, output, stage.past.reset())).or(shown);
        }
        let followed = Vec::from_iter(open.extract_if(.., |at| is_followed(at)));
        for outputs in [&mut sorted.failing, &mut sorted.certain, &mut sorted.undecided] {
            outputs.retain(|at| !is_followed(at));
        }
        self.halt = sorted.halt.filter(|_| !sorted.undecided.is_empty()).or(self.halt);
        judgement.has_unreal_trace |=
            self.terms.lookback.reset.is_some() && sorted.certain.len() < sorted.failing.len();
        judgement.is_cut_short |= !sorted.undecided.is_empty();
        for (at, target) in targets.iter().enumerate() {
            judgement.note(
                self.endpoint(target),
                match open.contains(&at) {
                    true if sorted.certain.contains(&at) => AuditVerdict::Refuted,
                    true => AuditVerdict::Open,
                    false => AuditVerdict::Proved,
                },
            );
        }
        let is_unproved = !followed.is_empty() && !self.follow(case, &followed, deadline, judgement)?;
        let is_shown = |output: &usize| {
            open.contains(output) || (is_unproved && judgement.trace.is_none() && followed.contains(output))
        };
        if let Some((run, output, reset)) = shown.filter(|(_, output, _)| is_shown(output)) {
            let trace = self.tracer(case, machine, &(case.nets)(&run, output), &run, output).trace(reset);
            judgement.offer(trace, sorted.certain.contains(&output));
        }
        Ok(())
    }

    /// Says whether the values that some outputs capture are proved never to be used.
    fn follow(
        &mut self,
        case: &Case,
        outputs: &[usize],
        deadline: Option<Instant>,
        judgement: &mut Judgement,
    ) -> Result<bool> {
        let reset = self.terms.lookback.reset.expect("--until-used needs a reset");
        match until_used::follow(case.machine, case.flow, outputs, reset, self.settings, deadline)? {
            Fate::NeverUsed => {
                judgement.rests_on_use = true;
                return Ok(true);
            }
            Fate::Used { machine, run, course, is_certain } => {
                let failed = Run { cycles: run.cycles[..=course.captured].to_vec(), ..run.clone() };
                let nets = (case.nets)(&failed, course.output);
                let tracer = self.tracer(case, &machine, &nets, &failed, course.output);
                judgement.offer(
                    tracer.trace_to_use(reset, &run, &course, case.flow.uses[course.place]),
                    is_certain,
                );
                judgement.has_unreal_trace |= !is_certain;
                if is_certain {
                    judgement.note(self.endpoint(&case.targets[course.output]), AuditVerdict::Refuted);
                }
            }
            Fate::OnlyTainted => judgement.has_harmless_taint = true,
            Fate::Undecided => {
                judgement.is_cut_short = true;
                self.halt = limit_reached(self.settings, deadline).or(self.halt);
            }
        }
        for &output in outputs {
            judgement.note(self.endpoint(&case.targets[output]), AuditVerdict::Open);
        }
        Ok(false)
    }

    fn tracer<'t>(
        &'t self,
        case: &Case,
        machine: &'t Machine,
        nets: &'t NetSignals,
        run: &'t Run,
        output: usize,
    ) -> Tracer<'t> {
        Tracer {
            timer: self.timer,
            sta: self.sta(),
            machine,
            nets,
            run,
            check: case.targets[output].check,
            output,
        }
    }
}
