//! Bounds on each check in the history and reset models, below the floating ones.

mod enable;
mod failures;
pub mod plan;
mod reason;
mod report;
pub mod resets;
pub mod safety;
pub mod sorting;
mod together;
pub mod trace;
mod untracked;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use plan::Plan;

use super::budget::Stage;
use super::budget::part_of;
use super::review::cross_check::Disputes;
use crate::base::error::Result;
use crate::base::index::ids;
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::circuit::Model;
use crate::circuit::machine::{Machine, Run};
use crate::design::PinId;
use crate::lower::net_circuit::NetSignals;
use crate::lower::sequential::{NetMachine, Unmet};
use crate::solve::history::{self, Finding, Past, Question};
use crate::solve::{Proof, Statistics, limit_reached};
use crate::timing::Timer;
use crate::timing::checks::CheckId;

use super::bounds::CheckBounds;
use super::bounds::goals::Goals;
use super::request::{Lookback, Request};
use super::result::Bounds;

/// What is known of every check once earlier cycles count.
pub struct History {
    pub lookback: Lookback,
    /// `None` if no earlier cycle counts, or a limit came first.
    pub plan: Option<Plan>,
    bounds: Vec<Bounds>,
    domains: Vec<Domain>,
    /// For each check, its domain. One that has none keeps its floating bounds.
    domain_of: Vec<Option<usize>>,
    /// The checks that no earlier cycle can help, so that a floating witness counts.
    keeps_floating: Vec<bool>,
    /// The run behind each lower bound.
    witnesses: BTreeMap<CheckId, Witness>,
    pub halt: Option<Halt>,
    pub statistics: Statistics,
}

/// A group of checks, and the machine that has an output for each.
struct Domain {
    checks: Vec<CheckId>,
    machine: Machine,
    nets: NetSignals,
    /// As [`NetMachine::flip_flops`].
    flip_flops: Vec<(PinId, std::result::Result<(), Unmet>)>,
}

struct Witness {
    domain: usize,
    run: Arc<Run>,
    /// The position of its check among the domain's.
    output: usize,
    /// Whether the run is held to a bound that was known before, and would else be later.
    is_capped: bool,
}

impl History {
    /// The machines, with the floating bounds so far. Nothing is searched yet.
    pub fn plan(
        timer: &Timer,
        floating: &CheckBounds,
        request: &Request,
        disputes: &Disputes,
        lookback: Lookback,
        deadline: Option<Instant>,
    ) -> Result<History> {
        let stop = Stop::new(request.settings.interrupt.clone(), deadline);
        let plan = match lookback.looks_back().then(|| Plan::new(timer, floating.sta, disputes, &stop)) {
            Some(Err(_)) if stop.is_set() => None,
            plan => plan.transpose()?,
        };
        Ok(History::new(timer, plan, floating, lookback, || limit_reached(&request.settings, deadline)))
    }

    /// Solves each clock, and then the endpoints that were asked for, until `deadline`.
    pub fn solve(&mut self, goals: &Goals, request: &Request, deadline: Option<Instant>) -> Result<()> {
        let clocks = goals.by_clock.iter().map(|group| &group.checks[..]).collect();
        let solved = request.extras.solved_endpoints.unwrap_or(0);
        let stages: [Vec<&[CheckId]>; 2] = match request.verdict_only {
            true => [vec![&goals.all], Vec::new()],
            false => [clocks, goals.by_endpoint.iter().take(solved).map(Vec::as_slice).collect()],
        };
        for stage in stages {
            for (done, goal) in stage.iter().enumerate() {
                self.tighten(goal, request, part_of(deadline, 1.0 / (stage.len() - done) as f64))?;
            }
        }
        Ok(())
    }

    fn new(
        timer: &Timer,
        plan: Option<Plan>,
        floating: &CheckBounds,
        lookback: Lookback,
        limit: impl Fn() -> Option<Halt>,
    ) -> History {
        let sta = floating.sta;
        let mut halt = None;
        let mut bounds: Vec<Bounds> =
            ids(sta.checks.len()).map(|check| floating.of(Model::Floating, &[check])).collect();
        let mut domain_of = vec![None; sta.checks.len()];
        let mut domains = Vec::new();
        let mut keeps_floating = vec![!lookback.looks_back() || plan.is_some(); sta.checks.len()];
        if lookback.looks_back() && plan.is_none() {
            halt = limit();
            for bounds in &mut bounds {
                bounds.lower = Time::NEVER;
            }
        }
        for (plan, group) in plan.iter().flat_map(|plan| plan.groups.iter().map(move |group| (plan, group))) {
            let may_gain = |check| plan.floor(check).is_never() || plan.floor(check) < bounds[check].upper;
            let Some(group) = group.with_only(may_gain) else { continue };
            for &check in &group.checks {
                bounds[check].lower = bounds[check].lower.min(plan.floor(check));
                keeps_floating[check] = false;
            }
            halt = limit();
            if halt.is_some() {
                continue;
            }
            for &check in &group.checks {
                domain_of[check] = Some(domains.len());
            }
            let NetMachine { machine, nets, flip_flops, .. } = plan.machine(timer, &group);
            domains.push(Domain { checks: group.checks, machine, nets, flip_flops });
        }
        History {
            lookback,
            plan,
            bounds,
            domains,
            domain_of,
            keeps_floating,
            witnesses: BTreeMap::new(),
            halt,
            statistics: Statistics::default(),
        }
    }

    /// The bounds on the worst lateness of some checks.
    pub fn of(&self, checks: &[CheckId]) -> Bounds {
        checks.iter().map(|&check| self.bounds[check]).fold(Bounds::NEVER, Bounds::max)
    }

    /// The first of the checks with the highest lower bound.
    pub fn critical(&self, checks: &[CheckId]) -> Option<CheckId> {
        let reached = checks.iter().copied().filter(|&check| !self.bounds[check].lower.is_never());
        reached.min_by_key(|&check| Reverse(self.bounds[check].lower))
    }

    /// Closes in on one goal, from its most critical domain down.
    fn tighten(&mut self, goal: &[CheckId], request: &Request, deadline: Option<Instant>) -> Result<()> {
        let mut parts = vec![Vec::new(); self.domains.len()];
        for &check in goal {
            if let Some(domain) = self.domain_of[check] {
                parts[domain].push(check);
            }
        }
        let mut parts: Vec<(usize, Vec<CheckId>)> = parts.into_iter().enumerate().collect();
        parts.sort_by_cached_key(|(_, checks)| Reverse(self.of(checks).upper));
        for (domain, checks) in parts {
            // With no earlier cycle, the history model is the floating one.
            for stage in
                Stage::for_figure(self.lookback).into_iter().filter(|stage| stage.past != Past::Cycles(0))
            {
                self.search(domain, &checks, goal, request, stage, deadline)?;
            }
        }
        Ok(())
    }

    /// Searches those `checks` of a `goal` that are in one domain: from any state, or after a reset.
    fn search(
        &mut self,
        domain: usize,
        checks: &[CheckId],
        goal: &[CheckId],
        request: &Request,
        stage: Stage,
        deadline: Option<Instant>,
    ) -> Result<()> {
        let reached = self.of(goal).lower;
        let floor = if request.verdict_only { Time::ZERO } else { reached };
        let upper = self.of(checks).upper;
        if upper <= floor || reached > floor {
            return Ok(());
        }
        let machine = &self.aimed_at(domain, checks);
        let settings = &request.settings;
        let question = Question {
            machine,
            floor,
            only_floor: request.verdict_only,
            settings,
            deadline: stage.end(deadline),
        };
        log::info!(
            "history: {} checks, {} registers, {:?}",
            checks.len(),
            machine.registers.len(),
            stage.past
        );
        let others = self
            .of(&Vec::from_iter(goal.iter().copied().filter(|check| checks.binary_search(check).is_err())));
        let mut progress = super::bounds::progress::Progress::new(request, true);
        let mut show = |own: Bounds| {
            progress.show(
                "history",
                others.max(Bounds { lower: if stage.is_final { own.lower } else { Time::NEVER }, ..own }),
            )
        };
        let finding = history::bound_watched(question, stage.past, None, &mut show)?;
        log::info!("history: {}", finding.proof);
        self.record(domain, checks, finding, stage.is_final);
        Ok(())
    }

    /// A domain's machine with only the outputs of `checks`, which are in order, each capped at its bound.
    fn aimed_at(&self, domain: usize, checks: &[CheckId]) -> Machine {
        let Domain { checks: all, machine, .. } = &self.domains[domain];
        machine.with_caps(|at| {
            checks.binary_search(&all[at]).map_or(Time::NEVER, |_| self.bounds[all[at]].upper)
        })
    }

    /// A proof always counts. A run, and a limit, count only in the model that is signed off.
    fn record(&mut self, domain: usize, checks: &[CheckId], finding: Finding, is_final: bool) {
        self.statistics += finding.statistics;
        let critical = finding.run.as_ref().map(|run| self.domains[domain].checks[run.last().critical]);
        let cap = critical.map_or(Time::NEVER, |check| self.bounds[check].upper);
        self.record_proof(checks, finding.proof);
        if !is_final {
            return;
        }
        self.halt = finding.halt.or(self.halt);
        let Some(run) = finding.run else {
            // With no check that can fail at any period, the bound is reached for want of a shorter one.
            if finding.proof.upper() <= -self.domains[domain].machine.period {
                for &check in checks {
                    self.bounds[check].lower = self.bounds[check].upper;
                }
            }
            return;
        };
        let check = self.domains[domain].checks[run.last().critical];
        if run.goal >= self.bounds[check].lower {
            self.bounds[check].lower = run.goal;
            let witness = Witness {
                domain,
                output: run.last().critical,
                is_capped: run.goal >= cap,
                run: Arc::new(run),
            };
            self.witnesses.insert(check, witness);
        }
    }

    fn record_proof(&mut self, checks: &[CheckId], proof: Proof) {
        for &check in checks {
            let floor = self.plan.as_ref().map_or(Time::NEVER, |plan| plan.floor(check));
            self.bounds[check].upper = self.bounds[check].upper.min(proof.at_least(floor).upper());
        }
    }

    /// The run behind the highest lower bound.
    fn witness(&self) -> Option<&Witness> {
        self.witnesses.values().rev().max_by_key(|witness| witness.run.goal)
    }

    pub fn machines(&self) -> impl Iterator<Item = &Machine> {
        self.domains.iter().map(|domain| &domain.machine)
    }
}
