//! One run of `analyze`: from a timed design to the result that every report is written from.

pub mod assumed;
pub mod audit;
mod bounds;
mod budget;
pub mod discover;
pub mod export;
pub mod history;
mod paths;
mod periods;
mod registers;
pub mod request;
pub mod result;
pub mod review;
mod summary;

use std::cell::OnceCell;
use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::base::error::{Result, Warnings};
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::circuit::Model;
use crate::design::Terminal;
use crate::design::constraints::Mode;
use crate::formats::opensta::Slacks;
use crate::solve::{Encoding, Grounder};
use crate::timing::checks::CheckId;
use crate::timing::clock_limits::ClockLimit;
use crate::timing::exceptions::FalsePaths;
use crate::timing::{Sta, Timer};
use bounds::CheckBounds;
use bounds::goals::Goals;
use bounds::schedule;
use history::History;
use registers::Registers;
use request::Request;
use result::{Bounds, CrossCheck, Figure, Figures, Provenance, Report, SolverSummary};
use review::cross_check::{self, Adopted, Comparison};
use review::gaps;

/// A design after STA and the search, which each part of the result is read from.
struct Solved<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    request: &'a Request,
    goals: Goals,
    limits: Vec<ClockLimit>,
    bounds: CheckBounds<'a>,
    history: Option<History>,
    registers: Registers<'a>,
    opensta: Option<&'a Slacks>,
    /// The checks that have OpenSTA's slack.
    adopted: FxHashMap<CheckId, Adopted>,
    /// By net. They are counted when a path is first laid out.
    fanouts: OnceCell<Vec<usize>>,
}

/// Runs STA, bounds the true delay, and gathers the result. `opensta` is for the cross-check.
pub fn analyze(
    timer: &Timer,
    request: &Request,
    opensta: Option<&Slacks>,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Report> {
    let on_interrupt = Stop::new(request.settings.interrupt.clone(), None);
    let mut sta = timer.run_sta_until(&timer.constraints.exceptions, FalsePaths::Cut, &on_interrupt)?;
    log::info!("STA: {} checks at {} endpoints", sta.checks.len(), sta.endpoints.len());
    review::review(timer, &sta, provenance.library_unit, &mut warnings)?;
    let comparison = opensta.map(|slacks| cross_check::apply(timer, &mut sta, slacks));
    let (cross_check, adopted) = comparison.map(|Comparison { summary, adopted }| (summary, adopted)).unzip();
    review::review_untimed(timer, &sta, &mut warnings);

    let goals = Goals::of(&sta);
    let mut bounds = schedule::solve(timer, &sta, &goals, &request.within(budget::floating_share(request)))?;
    let deadline = request.deadline(budget::history_share(request));
    let disputes = cross_check::disputes(cross_check.as_ref(), opensta);
    let history = request
        .lookback
        .map(|lookback| History::plan(timer, &bounds, request, &disputes, lookback, deadline));
    let mut history = history.transpose()?;
    if let Some(history) = &mut history {
        history.solve_beside(&mut bounds, &goals, request, deadline)?;
    }
    if let Some(history) = history.as_ref().filter(|history| history.lookback.reset.is_some()) {
        history::resets::review(history.machines(), &mut warnings);
    }
    let registers = Registers::new(timer);
    let mut solved = Solved {
        timer,
        sta: &sta,
        request,
        goals,
        limits: timer.clock_limits(),
        bounds,
        history,
        registers,
        opensta,
        adopted: adopted.unwrap_or_default(),
        fanouts: OnceCell::new(),
    };
    solved.decide_failures()?;
    solved.report(provenance, cross_check, warnings)
}

impl Solved<'_> {
    /// A sign-off sorts whatever may fail. Otherwise a path must be shown to fail, so that `--tolerance` can leave
    /// the verdict open.
    fn has_failures_to_sort(&self) -> bool {
        let Bounds { lower, upper } = self.proved(&self.goals.all);
        self.request.sorts_failures(self.timer)
            && if self.request.extras.is_corner { upper } else { lower } > Time::ZERO
    }

    /// Finds out which endpoints really fail.
    fn decide_failures(&mut self) -> Result<()> {
        let request = self.request;
        if !self.has_failures_to_sort() || self.stop().is_set() {
            return Ok(());
        }
        let end = budget::follow_up_end(request);
        let share = if self.history.is_some() { 0.5 } else { 1.0 };
        schedule::decide_each(
            &mut self.bounds,
            &self.goals.by_endpoint,
            request,
            budget::part_of(end, share),
        )?;
        if let Some(history) = &mut self.history {
            history.adopt(&self.bounds);
            history.decide_each(&self.goals.by_endpoint, request, end)?;
        }
        Ok(())
    }

    /// The figure that decides the verdict.
    fn signoff(&self) -> Figure {
        match self.request.signoff {
            _ if self.history.is_some() => Figure::History,
            Model::Floating => Figure::Floating,
            Model::Transition => Figure::Transition,
        }
    }

    /// The worst lateness of some checks, by STA and in each model.
    fn figures(&self, checks: &[CheckId]) -> Figures {
        Figures {
            history: self.history.as_ref().map(|history| history.of(checks)),
            ..self.bounds.figures(checks)
        }
    }

    /// The bounds on the worst lateness of some checks, in the figure that sign-off rests on.
    fn proved(&self, checks: &[CheckId]) -> Bounds {
        self.history
            .as_ref()
            .map_or_else(|| self.bounds.of(self.request.signoff, checks), |history| history.of(checks))
    }

    /// The first of the checks with the highest lower bound in that figure.
    fn critical(&self, checks: &[CheckId]) -> Option<CheckId> {
        match &self.history {
            Some(history) => history.critical(checks),
            None => self.bounds.critical(self.request.signoff, checks),
        }
    }

    /// Whether earlier cycles do not count yet, and a register launches a path that may fail.
    fn may_gain_from_history(&self) -> bool {
        let is_launched = |&id: &CheckId| {
            let check = &self.sta.checks[id];
            let start = &self.sta.arrivals.starts[self.sta.arrivals.events[check.event].start];
            check.maskable && self.proved(&[id]).upper > Time::ZERO && start.is_register()
        };
        self.history.is_none()
            && self.timer.constraints.mode != Mode::Free
            && self.goals.all.iter().any(is_launched)
    }

    fn report(
        &self,
        provenance: Provenance,
        cross_check: Option<CrossCheck>,
        mut warnings: Warnings,
    ) -> Result<Report> {
        let extras = self.request.extras;
        let headline = self.headline();
        Ok(Report {
            design: self.timer.design.name.clone(),
            cells: self.timer.design.instances.len(),
            provenance,
            constrained: self.timer.constraints.mode != Mode::Free,
            signoff: self.signoff(),
            tolerance: self.request.tolerance,
            lateness: self.figures(&self.goals.all),
            delay: headline.delay,
            critical_clock: headline.clock,
            clocks: self.clock_summaries(&mut warnings)?,
            clock_limits: self.listed_limits(),
            endpoints: self.endpoints(),
            endpoint_count: self.goals.by_endpoint.len(),
            gaps: gaps::gaps(self.timer, self.sta, &self.registers, cross_check.as_ref(), &warnings),
            strict: self.request.strict,
            cross_check,
            opensta_checks: self.opensta.map(|slacks| self.opensta_checks(slacks)),
            fixes: self.fixes(),
            has_waivers: self
                .timer
                .constraints
                .exception_commands
                .iter()
                .any(|command| command.effect.is_waiver()),
            evidence: self.evidence(headline.period),
            critical_paths: self.critical_paths()?,
            history: self.history.as_ref().map(|history| self.history_summary(history)).transpose()?,
            may_gain_from_history: self.may_gain_from_history(),
            false_paths: extras.false_paths.map(|most| self.false_paths(most)).transpose()?,
            credits: extras.credits.then(|| self.signoff_credits()).transpose()?,
            obligation: extras.obligation.map(|margin| self.obligation(margin, &mut warnings)).transpose()?,
            coverage: self.timer.sdf_coverage,
            assumptions: review::assumptions(self.timer, self.sta, self.request),
            assumed: self.request.assumed.clone(),
            warnings: warnings.messages,
            solver: self.solver_summary(),
        })
    }

    fn solver_summary(&self) -> SolverSummary {
        let mut statistics = self.bounds.statistics;
        if let Some(history) = &self.history {
            statistics += history.statistics;
        }
        let settings = &self.request.settings;
        SolverSummary {
            encoding: settings.encoding.name(),
            may_round: settings.encoding != Encoding::Windowed
                || settings.grounder == Grounder::Clingo
                || settings.resolution.is_some(),
            halt: self.history.as_ref().and_then(|history| history.halt).or(self.bounds.halt),
            verdict_only: self.request.verdict_only,
            queries: statistics.queries,
            conflicts: statistics.conflicts,
            refinements: statistics.refinements,
            seconds: self.request.started.elapsed().as_secs_f64(),
        }
    }

    /// An endpoint's setup slack in OpenSTA, if there is a cross-check and it times the endpoint.
    fn opensta_slack(&self, endpoint: Terminal) -> Option<Time> {
        Some(self.opensta?.setup.get(&endpoint)?.slack)
    }

    /// What ends the work that follows the search. There is none once memory has run out.
    fn stop(&self) -> Stop {
        let out_of_memory = self.bounds.halt == Some(Halt::Memory);
        let deadline = if out_of_memory { Some(Instant::now()) } else { self.request.deadline(1.0) };
        Stop::new(self.request.settings.interrupt.clone(), deadline)
    }
}
