//! Finds the shortest period at which the multipliers that it needs are safe, and then commands for them.

use std::collections::BTreeMap;
use std::time::Instant;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::commands::{self, Command, Ranges};
use super::pairs::End;
use crate::analysis::budget::part_of;
use crate::analysis::history::safety::Safety;
use crate::analysis::request::Lookback;
use crate::base::error::Result;
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::design::Terminal;
use crate::lower::launch::LaunchGroup;
use crate::lower::sequential::{AnyDelays, Asks, NetMachine, Target};
use crate::solve::{Settings, limit_reached};
use crate::timing::Timer;
use crate::timing::allowances::{Allowances, Grant, Proposal, Tails};
use crate::timing::checks::CheckId;
use crate::timing::single_cycle::SingleCycle;

/// The share of the time that is left which one question may take.
const QUESTION_SHARE: f64 = 0.25;
/// Periods that differ by less than one part in this many are not told apart.
const RESOLUTION: i64 = 2000;
/// The random runs that are tried before the solver, and the most cycles after a reset in one.
const RANDOM_RUNS: usize = 24;
const CYCLES_AFTER_RESET: usize = 16;

/// The ends of one launch group.
pub struct Group {
    pub marked: NetMachine,
    /// The position of each output's end.
    pub ends: Vec<usize>,
}

impl Group {
    pub fn all(
        timer: &Timer,
        single: &SingleCycle,
        launches: &[(LaunchGroup, Vec<CheckId>)],
        ends: &[End],
    ) -> Vec<Group> {
        let mut members: BTreeMap<usize, BTreeMap<usize, Target>> = BTreeMap::new();
        for (at, end) in ends.iter().enumerate() {
            for &(check, group) in &end.checks {
                members
                    .entry(group)
                    .or_default()
                    .insert(at, Target { asks: Asks::Settled, ..Target::of(timer, &single.sta, check) });
            }
        }
        let group = |(launch, members): (usize, BTreeMap<usize, Target>)| {
            let (ends, targets): (Vec<usize>, Vec<Target>) = members.into_iter().unzip();
            Group {
                marked: NetMachine::build(
                    timer,
                    single,
                    &launches[launch].0,
                    crate::lower::sequential::Wanted {
                        targets: &targets,
                        is_marked: true,
                        ..Default::default()
                    },
                ),
                ends,
            }
        };
        members.into_iter().map(group).collect()
    }
}

/// The search for one clock.
pub struct Search<'a> {
    pub ends: &'a [End],
    pub groups: &'a [Group],
    pub allowances: &'a Allowances,
    pub settings: &'a Settings,
    pub deadline: Option<Instant>,
    /// The limit that has left some question undecided.
    pub halt: Option<Halt>,
}

/// What came of a proposal.
enum Outcome<'a> {
    Proved,
    Fails(&'a Group, Box<AnyDelays>, Vec<Run>),
    Undecided,
}

impl<'a> Search<'a> {
    /// Whether it is safe to give each path just the cycles that it needs at a period.
    pub fn is_safe(&mut self, period: Time, lookback: Lookback) -> Result<bool> {
        let needs = |end: &End| {
            let cycles = end.paths.iter().map(|paths| (paths.start, paths.cycles(period)));
            (Terminal::Pin(end.pin), cycles.filter(|&(_, cycles)| cycles > 1).collect())
        };
        let is_safe = matches!(
            self.judge(&self.ends.iter().map(needs).collect(), period, lookback, 1)?,
            Outcome::Proved
        );
        log::info!("a period of {period} is {}", if is_safe { "proved" } else { "not proved" });
        Ok(is_safe)
    }

    /// Bisects between `floor` and a period that is `safe`, on those at which some path needs another cycle.
    pub fn shortest(&mut self, floor: Time, mut safe: Time, lookback: Lookback) -> Result<Time> {
        let times =
            FxHashSet::from_iter(self.ends.iter().flat_map(|end| &end.paths).filter_map(|paths| paths.time));
        let steps = |time: Time| {
            (1..).map(move |cycles| Time(time.steps_up(Time(cycles)))).take_while(move |&step| step > floor)
        };
        let mut periods =
            Vec::from_iter(times.into_iter().flat_map(steps).chain([floor]).filter(|&period| period < safe));
        periods.sort_unstable();
        periods.dedup_by(|longer, shorter| longer.0 - shorter.0 < shorter.0 / RESOLUTION);
        let mut open = &periods[..];
        while !open.is_empty() && !self.is_over() {
            let middle = open.len() / 2;
            if self.is_safe(open[middle], lookback)? {
                (safe, open) = (open[middle], &open[..middle]);
            } else {
                open = &open[middle + 1..];
            }
        }
        Ok(safe)
    }

    /// Commands for a period that is safe. It starts from the widest, and takes out what each failure blames.
    pub fn commands(&mut self, mut ranges: Ranges, period: Time, lookback: Lookback) -> Result<Vec<Command>> {
        while !self.is_over() {
            let commands = ranges.commands();
            let proposal = commands::proposal(&commands, self.ends);
            log::info!("trying {} commands", commands.len());
            match self.judge(&proposal, period, lookback, RANDOM_RUNS)? {
                Outcome::Proved => return Ok(commands),
                Outcome::Fails(group, any, runs) => {
                    let news =
                        runs.into_iter().map(|run| self.learn(group, &any, run, &proposal, &mut ranges));
                    if news.filter(|&is_news| is_news).count() == 0 {
                        break;
                    }
                }
                Outcome::Undecided => break,
            }
        }
        // These cover just what `is_safe` has proved.
        ranges.narrow();
        Ok(ranges.commands())
    }

    /// If only needed paths fail in a run's last cycle, the cause is a failure in an earlier one.
    fn learn(
        &self,
        group: &Group,
        any: &AnyDelays,
        mut run: Run,
        proposal: &Proposal,
        ranges: &mut Ranges,
    ) -> bool {
        let mut is_news = false;
        let mut has_culprit = false;
        while run.cycles.len() > 1 && !has_culprit {
            let failing = any.machine.failing(&run);
            for (&output, culprits) in failing.iter().zip(any.culprits(&run, &failing)) {
                let end = group.ends[output];
                for &(start, multiplier) in
                    proposal[&Terminal::Pin(self.ends[end].pin)].iter().filter(|it| culprits.contains(&it.0))
                {
                    has_culprit |= !ranges.needs(start, end, multiplier);
                    is_news |= ranges.bar(start, end, multiplier);
                }
            }
            run.cycles.pop();
        }
        is_news
    }

    /// Returns up to `wanted` failing runs.
    fn judge(
        &mut self,
        proposal: &Proposal,
        period: Time,
        lookback: Lookback,
        wanted: usize,
    ) -> Result<Outcome<'a>> {
        let deadline = part_of(self.deadline, QUESTION_SHARE);
        for group in self.groups {
            let any = group.marked.for_any_delays(
                Tails::new(self.allowances, Some(proposal), None),
                Some(Grant::Proposal),
                period,
            );
            let random = (0..RANDOM_RUNS).take_while(|_| limit_reached(self.settings, deadline).is_none());
            let runs = Vec::from_iter(
                random.map(|seed| random_run(&any.machine, lookback, seed)).filter(Run::fails).take(wanted),
            );
            if !runs.is_empty() {
                return Ok(Outcome::Fails(group, Box::new(any), runs));
            }
            match Safety::of(&any.machine, lookback, self.settings, deadline)? {
                Safety::Proved => {}
                Safety::Fails(run) => return Ok(Outcome::Fails(group, Box::new(any), vec![run])),
                Safety::Undecided => {
                    self.halt = limit_reached(self.settings, deadline).or(self.halt);
                    return Ok(Outcome::Undecided);
                }
            }
        }
        Ok(Outcome::Proved)
    }

    fn is_over(&mut self) -> bool {
        let halt = limit_reached(self.settings, self.deadline);
        self.halt = halt.or(self.halt);
        halt.is_some()
    }
}

fn random_run(machine: &Machine, lookback: Lookback, seed: usize) -> Run {
    let mut rng = Rng::with_seed(seed as u64);
    let last = lookback.reset.map_or(lookback.cycles, |length| length + rng.usize(..CYCLES_AFTER_RESET));
    machine.random_run(lookback.reset, last + 1, Time::TICK, &mut rng)
}
