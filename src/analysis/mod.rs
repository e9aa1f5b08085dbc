//! One run of `analyze`: from a timed design to the result that every report is written from.

mod bounds;
mod conflict;
pub mod convert;
mod credits;
mod cross_check;
mod evidence;
mod explain;
mod false_paths;
pub mod gaps;
mod goals;
mod names;
mod paths;
mod periods;
mod progress;
mod registers;
pub mod request;
pub mod result;
mod review;
mod route;
mod rows;
mod schedule;
mod summary;
mod tighten;
pub mod written;

use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::base::error::{Result, Warnings};
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::Mode;
use crate::formats::opensta::Slacks;
use crate::solve::{Encoding, Grounder};
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};
use bounds::CheckBounds;
use cross_check::{Adopted, Comparison};
use goals::Goals;
use registers::Registers;
use request::Request;
use result::{CrossCheck, Provenance, Report, SolverSummary};

/// A design after STA and the search, which each part of the result is read from.
struct Solved<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    request: &'a Request,
    goals: Goals,
    bounds: CheckBounds<'a>,
    registers: Registers<'a>,
    opensta: Option<&'a Slacks>,
    /// The checks that have OpenSTA's slack.
    adopted: FxHashMap<CheckId, Adopted>,
}

/// Runs STA, bounds the true delay, and gathers the result. `opensta` is for the cross-check.
pub fn analyse(
    timer: &Timer,
    request: &Request,
    opensta: Option<&Slacks>,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Report> {
    let mut sta = timer.analyse(&[])?;
    log::info!("STA: {} checks at {} endpoints", sta.checks.len(), sta.endpoints.len());
    review::review(timer, &sta, provenance.library_unit, &mut warnings);
    let comparison = opensta.map(|slacks| cross_check::apply(timer, &mut sta, slacks));
    let (cross_check, adopted) = comparison.map(|Comparison { summary, adopted }| (summary, adopted)).unzip();
    review::review_untimed(timer, &sta, &mut warnings);

    let goals = Goals::of(&sta);
    let bounds = schedule::solve(timer, &sta, &goals, request)?;
    let registers = Registers::new(timer);
    let solved = Solved {
        timer,
        sta: &sta,
        request,
        goals,
        bounds,
        registers,
        opensta,
        adopted: adopted.unwrap_or_default(),
    };
    solved.report(provenance, cross_check, warnings)
}

impl Solved<'_> {
    fn report(
        &self,
        provenance: Provenance,
        cross_check: Option<CrossCheck>,
        warnings: Warnings,
    ) -> Result<Report> {
        let wanted = self.request.wanted;
        let headline = self.headline();
        Ok(Report {
            design: self.timer.design.name.clone(),
            cells: self.timer.design.instances.len(),
            provenance,
            constrained: self.timer.constraints.mode != Mode::Free,
            signoff: self.request.signoff,
            tolerance: self.request.tolerance,
            lateness: self.bounds.figures(&self.goals.all),
            delay: headline.delay,
            critical_clock: headline.clock,
            clocks: self.clocks(),
            endpoints: self.endpoints(),
            endpoint_count: self.goals.by_endpoint.len(),
            gaps: gaps::gaps(self.timer, self.sta, &self.registers, cross_check.as_ref()),
            strict: self.request.strict,
            cross_check,
            evidence: self.evidence(headline.period),
            route: self.route()?,
            false_paths: wanted.false_paths.map(|most| self.false_paths(most)).transpose()?,
            credits: wanted.credits.then(|| self.credits()),
            coverage: self.timer.sdf_coverage,
            assumptions: review::assumptions(self.timer, self.sta, self.request.signoff),
            warnings: warnings.0,
            solver: self.solver_summary(),
        })
    }

    fn solver_summary(&self) -> SolverSummary {
        let statistics = self.bounds.statistics;
        let settings = &self.request.settings;
        SolverSummary {
            encoding: settings.encoding.name(),
            may_round: settings.encoding != Encoding::Windowed
                || settings.grounder == Grounder::Clingo
                || settings.resolution.is_some(),
            halt: self.bounds.halt,
            verdict_only: self.request.verdict_only,
            queries: statistics.queries,
            conflicts: statistics.conflicts,
            refinements: statistics.refinements,
            seconds: self.request.started.elapsed().as_secs_f64(),
        }
    }

    /// An endpoint's setup slack in OpenSTA, if there is a cross-check and it times the endpoint.
    #[allow(dead_code, reason = "the credits do not use it yet")]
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
