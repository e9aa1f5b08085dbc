//! One run of `analyze`: from a timed design to the result that every report is written from.

mod bounds;
mod conflict;
pub mod convert;
mod credits;
mod evidence;
mod explain;
mod false_paths;
mod goals;
mod names;
mod paths;
mod periods;
mod progress;
pub mod request;
pub mod result;
mod review;
mod route;
mod schedule;
mod summary;
mod tighten;
pub mod written;

use std::time::Instant;

use crate::base::error::{Result, Warnings};
use crate::base::stop::{Halt, Stop};
use crate::design::constraints::Mode;
use crate::timing::{Sta, Timer};
use bounds::CheckBounds;
use goals::Goals;
use request::Request;
use result::{Provenance, Report, SolverSummary};

/// A design after STA and the search, which each part of the result is read from.
struct Solved<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    request: &'a Request,
    goals: Goals,
    bounds: CheckBounds<'a>,
}

/// Runs STA, bounds the true delay, and gathers the result.
pub fn analyse(
    timer: &Timer,
    request: &Request,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Report> {
    let sta = &timer.analyse(&[])?;
    log::info!("STA: {} checks at {} endpoints", sta.checks.len(), sta.endpoints.len());
    let unconstrained = review::review(timer, sta, provenance.library_unit, &mut warnings);
    let goals = Goals::of(sta);
    let bounds = schedule::solve(timer, sta, &goals, request)?;
    Solved { timer, sta, request, goals, bounds }.report(provenance, unconstrained, warnings)
}

impl Solved<'_> {
    fn report(
        &self,
        provenance: Provenance,
        unconstrained: Vec<String>,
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
            unconstrained,
            evidence: self.evidence(headline.period),
            route: self.route()?,
            false_paths: wanted.false_paths.map(|most| self.false_paths(most)).transpose()?,
            credits: wanted.credits.then(|| self.credits()),
            sdf_coverage: self.timer.sdf_coverage,
            assumptions: review::assumptions(self.timer, self.sta, self.request.signoff),
            warnings: warnings.0,
            solver: self.solver_summary(),
        })
    }

    fn solver_summary(&self) -> SolverSummary {
        let statistics = self.bounds.statistics;
        SolverSummary {
            encoding: self.request.settings.encoding.name(),
            halt: self.bounds.halt,
            verdict_only: self.request.verdict_only,
            queries: statistics.queries,
            conflicts: statistics.conflicts,
            refinements: statistics.refinements,
            seconds: self.request.started.elapsed().as_secs_f64(),
        }
    }

    /// What ends the work that follows the search. There is none once memory has run out.
    fn stop(&self) -> Stop {
        let out_of_memory = self.bounds.halt == Some(Halt::Memory);
        let deadline = if out_of_memory { Some(Instant::now()) } else { self.request.deadline(1.0) };
        Stop::new(self.request.settings.interrupt.clone(), deadline)
    }
}
