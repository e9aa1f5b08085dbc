//! Times an exception's paths as single-cycle ones, and asks whether a check can fail by them.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::coverage::{Coverage, InnerEnd};
use super::result::Standing;
use crate::analysis::history::trace::Tracer;
use crate::analysis::history::{part_of, resets};
use crate::analysis::request::Lookback;
use crate::analysis::result::{CrossCheck, CycleTrace};
use crate::base::error::{Result, Warnings};
use crate::base::index::ids;
use crate::base::stop::Halt;
use crate::base::time::{Pair, Time};
use crate::design::constraints::{Effect, Exception, Points};
use crate::design::{PortId, Terminal};
use crate::primitives::launch::Launch;
use crate::primitives::scenario;
use crate::primitives::sequential::{Machine, Run};
use crate::solve::history::{self, Question};
use crate::solve::{Settings, limit_reached};
use crate::timing::checks::CheckId;
use crate::timing::exceptions::FalsePaths;
use crate::timing::{Sta, Timer};

/// The part of an exception's time that the history model gets, if the reset model is to follow.
const BEFORE_RESET: f64 = 0.3;

/// Once an exception is refuted, its other endpoints only add to a count, and get this long.
const AFTER_REFUTATION: Duration = Duration::from_secs(2);

/// STA with every path inside the design timed in one cycle.
pub struct Trials<'a> {
    timer: &'a Timer<'a>,
    sta: Sta,
    groups: Vec<(Launch, Vec<CheckId>)>,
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
    pub standings: BTreeMap<Terminal, Standing>,
    pub trace: Option<CycleTrace>,
    /// Whether a limit left some of them undecided.
    pub is_cut_short: bool,
    /// Whether some are open because OpenSTA is worse there, or the inputs are in doubt.
    pub is_disputed: bool,
}

/// A check that the exception's paths miss in plain STA.
struct Suspect {
    check: CheckId,
    nodes: Vec<usize>,
    lateness: Time,
}

/// What became of each output of a machine in one model.
struct Sorted {
    failing: Vec<usize>,
    undecided: Vec<usize>,
    /// The first run, which is the shortest.
    run: Option<Run>,
}

impl Judgement {
    /// Takes back all that rests on the delays being right.
    pub fn doubt_all(&mut self) {
        for standing in self.standings.values_mut().filter(|standing| **standing >= Standing::Proved) {
            *standing = Standing::Open;
            self.is_disputed = true;
        }
    }

    fn note(&mut self, endpoint: Terminal, standing: Standing) {
        let known = self.standings.entry(endpoint).or_insert(standing);
        *known = standing.min(*known);
    }
}

impl<'a> Trials<'a> {
    pub fn new(
        timer: &'a Timer,
        lookback: Lookback,
        settings: &'a Settings,
        opensta: Option<&CrossCheck>,
    ) -> Result<Self> {
        let mut sta = timer.analyse_under(&untimed_inputs(timer), FalsePaths::Cut)?;
        let adopted =
            opensta.iter().flat_map(|found| &found.differing).filter(|difference| difference.is_adopted);
        let disputed: FxHashMap<Terminal, Time> =
            adopted.filter_map(|difference| Some((difference.terminal, difference.opensta_slack?))).collect();
        for check in &mut sta.checks {
            check.maskable &= !disputed.contains_key(&sta.endpoints[check.endpoint].terminal);
        }
        let groups = Launch::groups(timer, &sta);
        let mut checks: FxHashMap<Terminal, Vec<(CheckId, usize)>> = FxHashMap::default();
        for (group, (_, ids)) in groups.iter().enumerate().filter(|(_, (launch, _))| launch.proves()) {
            for &id in ids {
                checks.entry(sta.endpoints[sta.checks[id].endpoint].terminal).or_default().push((id, group));
            }
        }
        Ok(Trials { timer, sta, groups, checks, disputed, lookback, settings, halt: None })
    }

    pub fn sta(&self) -> &Sta {
        &self.sta
    }

    /// Warns if the declared resets seem to hold the design still.
    pub fn review_resets(&self, warnings: &mut Warnings) {
        let largest = self.groups.iter().max_by_key(|(_, checks)| checks.len());
        let machine = largest.map(|(launch, checks)| Machine::build(self.timer, &self.sta, launch, checks));
        resets::review(machine.iter(), warnings);
    }

    pub fn judge(&mut self, coverage: &Coverage, deadline: Option<Instant>) -> Result<Judgement> {
        let mut judgement = Judgement::default();
        let mut groups: BTreeMap<usize, BTreeMap<CheckId, Suspect>> = BTreeMap::new();
        for end in &coverage.inner {
            if let Some(&slack) = self.disputed.get(&end.terminal) {
                judgement
                    .note(end.terminal, if slack < Time::ZERO { Standing::Open } else { Standing::Unneeded });
                judgement.is_disputed |= slack < Time::ZERO;
                continue;
            }
            let checks = self.checks_of(end);
            judgement
                .note(end.terminal, if checks.is_empty() { Standing::Assumed } else { Standing::Unneeded });
            for (check, group) in checks {
                let single_cycle = &self.sta.checks[check];
                let lateness = single_cycle.lateness().min(end.arrival + scenario::offset(single_cycle));
                if lateness > Time::ZERO {
                    let new = Suspect { check, nodes: Vec::new(), lateness };
                    let suspect = groups.entry(group).or_default().entry(check).or_insert(new);
                    suspect.nodes.push(end.node);
                    suspect.lateness = suspect.lateness.max(lateness);
                }
            }
        }
        let count = groups.len();
        for (done, (group, suspects)) in groups.into_iter().enumerate() {
            let suspects: Vec<Suspect> = suspects.into_values().collect();
            self.try_group(
                group,
                coverage,
                &suspects,
                part_of(deadline, 1.0 / (count - done) as f64),
                &mut judgement,
            )?;
        }
        Ok(judgement)
    }

    fn checks_of(&self, end: &InnerEnd) -> Vec<(CheckId, usize)> {
        let is_same = |&(id, _): &(CheckId, usize)| {
            let check = &self.sta.checks[id];
            check.launch == Some(end.launch) && check.capture == Some(end.capture) && check.edge == end.edge
        };
        self.checks.get(&end.terminal).into_iter().flatten().copied().filter(is_same).collect()
    }

    /// History proves what it can. What fails there, or is undecided, goes on to the reset model.
    fn try_group(
        &mut self,
        group: usize,
        coverage: &Coverage,
        suspects: &[Suspect],
        deadline: Option<Instant>,
        judgement: &mut Judgement,
    ) -> Result<()> {
        let checks: Vec<CheckId> = suspects.iter().map(|suspect| suspect.check).collect();
        if let Some(halt) = limit_reached(self.settings, deadline) {
            let endpoints =
                checks.iter().map(|&id| self.sta.endpoints[self.sta.checks[id].endpoint].terminal);
            endpoints.for_each(|endpoint| judgement.note(endpoint, Standing::Open));
            judgement.is_cut_short = true;
            self.halt = Some(halt);
            return Ok(());
        }
        let mut machine = Machine::build(self.timer, &self.sta, &self.groups[group].0, &checks);
        let ends: Vec<Vec<usize>> = suspects.iter().map(|suspect| suspect.nodes.clone()).collect();
        machine.narrow(self.timer, &coverage.paths, &ends);

        let share = if self.lookback.reset.is_some() { BEFORE_RESET } else { 1.0 };
        let all = (0..suspects.len()).collect();
        let by_history = self.sort(&mut machine, suspects, all, None, part_of(deadline, share))?;
        let mut open = [by_history.failing, by_history.undecided.clone()].concat();
        let mut refuted = Sorted { failing: Vec::new(), undecided: by_history.undecided, run: None };
        if self.lookback.reset.is_some() {
            refuted = self.sort(&mut machine, suspects, open, self.lookback.reset, deadline)?;
            open = refuted.undecided.clone();
        }

        let endpoint = |at: usize| self.sta.endpoints[self.sta.checks[checks[at]].endpoint].terminal;
        (0..checks.len()).for_each(|at| judgement.note(endpoint(at), Standing::Proved));
        open.iter().for_each(|&at| judgement.note(endpoint(at), Standing::Open));
        refuted.failing.iter().for_each(|&at| judgement.note(endpoint(at), Standing::Refuted));
        judgement.is_cut_short |= !refuted.undecided.is_empty();

        let reset = refuted.run.as_ref().and(self.lookback.reset);
        let run = refuted.run.or(by_history.run.filter(|run| open.contains(&run.last().critical)));
        let trace = run.map(|run| {
            let output = run.last().critical;
            Tracer {
                timer: self.timer,
                sta: &self.sta,
                machine: &machine,
                run: &run,
                check: checks[output],
                output,
            }
            .trace(reset)
        });
        let traces = judgement.trace.take().into_iter().chain(trace);
        judgement.trace = traces.min_by_key(|trace| (trace.reset.is_none(), trace.cycles()));
        Ok(())
    }

    /// Asks whether any of the `open` outputs can fail, takes out those that the run shows to, and repeats.
    fn sort(
        &mut self,
        machine: &mut Machine,
        suspects: &[Suspect],
        open: Vec<usize>,
        reset: Option<usize>,
        mut deadline: Option<Instant>,
    ) -> Result<Sorted> {
        let mut sorted = Sorted { failing: Vec::new(), undecided: open, run: None };
        while !sorted.undecided.is_empty() {
            let outputs = &mut machine.scenario.circuit.outputs;
            outputs.iter_mut().for_each(|output| output.cap = Time::NEVER);
            sorted.undecided.iter().for_each(|&at| outputs[at].cap = suspects[at].lateness);
            let upper = machine.circuit().cap();
            let question = Question {
                machine,
                upper,
                floor: Time::ZERO,
                only_floor: true,
                settings: self.settings,
                deadline,
            };
            let finding = match reset {
                Some(length) => history::bound_reset(question, length, sorted.run.as_ref())?,
                None => history::bound_history(question, self.lookback.cycles)?,
            };
            let Some(run) = finding.run else {
                sorted.undecided.retain(|_| finding.upper > Time::ZERO);
                self.halt = finding
                    .halt
                    .filter(|_| reset == self.lookback.reset && sorted.run.is_none())
                    .or(self.halt);
                break;
            };
            let waves = machine.waves(run.last(), run.goal);
            let outputs = &machine.circuit().outputs;
            let fails = |at: &mut usize| {
                outputs[*at].lateness(waves[outputs[*at].signal].second, waves[outputs[*at].signal].late)
                    >= run.goal
            };
            sorted.failing.extend(sorted.undecided.extract_if(.., fails));
            if sorted.run.is_none() && reset.is_some() {
                deadline = deadline.into_iter().chain([Instant::now() + AFTER_REFUTATION]).min();
            }
            sorted.run.get_or_insert(run);
        }
        Ok(sorted)
    }
}

/// A false path from each input that an exception declares to be slow or asynchronous: by its name, or by
/// its virtual clock's. Such an input may change at any time.
fn untimed_inputs(timer: &Timer) -> Vec<Exception> {
    let constraints = &timer.constraints;
    let loosening = constraints.exceptions.iter().filter(|exception| exception.effect.is_waiver());
    let lists: Vec<&Points> =
        loosening.flat_map(|exception| exception.from.iter().chain(&exception.through)).collect();
    let is_named = |&port: &PortId| {
        let delays = constraints.input_delays.get(&port).into_iter().flatten();
        let clocks = delays
            .filter_map(|delay| Some(delay.clock?.clock))
            .filter(|&clock| constraints.clocks[clock].sources.is_empty());
        timer.design.ports[port].direction.is_input()
            && lists.iter().any(|list| {
                list.terminals.contains(&Terminal::Port(port))
                    || clocks.clone().any(|clock| list.clocks.contains(&clock))
            })
    };
    let terminals = ids(timer.design.ports.len()).filter(is_named).map(Terminal::Port).collect();
    let from = Points::of_terminals(terminals, Pair::both(true));
    vec![Exception::new(Effect::False, Some(from), Vec::new(), None)]
}
