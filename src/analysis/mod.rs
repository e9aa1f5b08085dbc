//! One run of `analyze`: from a timed design to the result that every report is written from.

mod bounds;
mod conflict;
mod credits;
mod evidence;
mod explain;
mod false_paths;
mod names;
mod paths;
mod progress;
mod review;
mod schedule;
mod summary;

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::design::constraints::{ClockId, Mode};
use crate::error::{Result, Warnings};
use crate::index::ids;
use crate::load::Loaded;
use crate::options::Outputs;
use crate::primitives::Model;
use crate::report::{EndpointSummary, Figures, Report, Route};
use crate::solve::{Settings, Stop};
use crate::time::Time;
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};
use bounds::Ledger;
use paths::Trace;

/// The endpoints that the text report lists unless it is told otherwise.
const LISTED_ENDPOINTS: usize = 10;

pub struct Request<'a> {
    pub settings: Settings,
    pub signoff: Model,
    pub tolerance: Time,
    pub started: Instant,
    pub limit: Option<Duration>,
    pub outputs: &'a Outputs,
}

struct Analysis<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    request: &'a Request<'a>,
    ledger: Ledger<'a>,
    all: Vec<CheckId>,
    by_clock: Vec<(Option<ClockId>, Vec<CheckId>)>,
    by_endpoint: Vec<Vec<CheckId>>,
}

pub fn analyse(loaded: &Loaded, timer: &Timer, request: &Request, mut warnings: Warnings) -> Result<Report> {
    let sta = &timer.analyse(&[])?;
    log::info!("STA: {} checks at {} endpoints", sta.checks.len(), sta.endpoints.len());
    let unconstrained = review::review(timer, sta, loaded.library_unit, &mut warnings);
    let (all, by_clock, by_endpoint) =
        (ids(sta.checks.len()).collect(), summary::by_clock(sta), summary::by_endpoint(sta));
    let mut analysis =
        Analysis { timer, sta, request, ledger: Ledger::new(timer, sta), all, by_clock, by_endpoint };
    analysis.solve()?;

    let Analysis { ledger, all, by_clock, by_endpoint, .. } = &analysis;
    let (outputs, signoff, stop) = (request.outputs, request.signoff, analysis.stop());
    let (lateness, constrained) = (ledger.figures(all), timer.constraints.mode != Mode::Free);
    let (critical_clock, period, delay) = analysis.delay();
    let shown =
        |model| ledger.critical(model, all).and_then(|check| Some((check, ledger.shown(model, check)?)));
    let (mut witness, mut waveforms, mut replay) = (None, Vec::new(), None);
    if let Some((check, shown)) = shown(Model::Transition) {
        witness = Some(evidence::assignments(timer, sta, &shown));
        waveforms = evidence::waveforms(timer, &analysis.trace(Model::Transition, check), &shown);
        let endpoint = sta.endpoints[sta.checks[check].endpoint].terminal;
        let delay = ledger.bounds(Model::Transition, &[check]).lower + period;
        replay = outputs.testbench.is_some().then(|| evidence::replay(timer, &shown, endpoint, delay));
    }
    let route = analysis.route(&stop)?;
    let (mut false_paths, mut credits) = (None, None);
    if outputs.write_sdc.is_some() {
        false_paths = Some(false_paths::find(timer, sta, ledger, lateness.floating.lower, request, &stop)?);
    }
    if outputs.write_signoff_sdc.is_some() {
        credits =
            Some(credits::credits(timer, sta, ledger, signoff, by_endpoint, lateness.of(signoff).upper));
    }
    Ok(Report {
        design: timer.design.name.clone(),
        cells: timer.design.instances.len(),
        delay_source: loaded.delay_source(),
        library_unit: loaded.library_unit,
        inputs: loaded.fingerprints.clone(),
        constrained,
        signoff,
        tolerance: request.tolerance,
        lateness,
        delay,
        critical_clock,
        clocks: if constrained { summary::clocks(timer, sta, ledger, signoff, by_clock) } else { Vec::new() },
        endpoints: analysis.endpoints(),
        endpoint_count: by_endpoint.len(),
        unconstrained,
        route,
        witness,
        floating_witness: shown(Model::Floating).map(|(_, shown)| evidence::assignments(timer, sta, &shown)),
        waveforms,
        replay,
        false_paths,
        credits,
        sdf_coverage: timer.sdf_coverage,
        assumptions: review::assumptions(timer, sta, signoff),
        warnings: warnings.0,
        encoding: request.settings.encoding,
        halt: ledger.halt,
        statistics: ledger.statistics,
        seconds: request.started.elapsed().as_secs_f64(),
    })
}

impl<'a> Analysis<'a> {
    /// The worst endpoints and the critical one, which are listed, and the rest if an output has them.
    fn endpoints(&self) -> Vec<(bool, EndpointSummary)> {
        let outputs = self.request.outputs;
        let count = outputs.endpoints.unwrap_or(LISTED_ENDPOINTS);
        let critical = self.ledger.critical(self.request.signoff, &self.all).filter(|_| count > 0);
        let mut endpoints = Vec::new();
        for (rank, checks) in self.by_endpoint.iter().enumerate() {
            let listed = rank < count || critical.is_some_and(|check| checks.contains(&check));
            if listed || outputs.json.is_some() || outputs.html.is_some() {
                endpoints.push((listed, summary::endpoint(self.timer, self.sta, &self.ledger, checks)));
            }
        }
        endpoints
    }

    /// The critical clock, its period, and the three figures: that period minus the worst slack of
    /// the clocks that have it. A virtual clock and its real one so count together.
    fn delay(&self) -> (Option<String>, Time, Figures) {
        let clocks = &self.timer.constraints.clocks;
        let period = |clock: &Option<ClockId>| clock.map_or(Time::ZERO, |id| clocks[id].period);
        let worst = self
            .by_clock
            .iter()
            .rev()
            .max_by_key(|(_, checks)| self.ledger.bounds(self.request.signoff, checks).upper);
        let Some((critical, _)) = worst else { return (None, Time::ZERO, self.ledger.figures(&[])) };
        let alike = self.by_clock.iter().filter(|(clock, _)| period(clock) == period(critical));
        let checks: Vec<CheckId> = alike.flat_map(|(_, checks)| checks).copied().collect();
        // With no clock to capture it, a maximum delay stands in for the period.
        let limit = self
            .ledger
            .critical(self.request.signoff, &checks)
            .filter(|_| critical.is_none())
            .map(|check| self.sta.checks[check].required.relation);
        let period = limit.unwrap_or(period(critical));
        (critical.map(|id| clocks[id].name.clone()), period, self.ledger.figures(&checks).plus(period))
    }

    /// The path that a check's witness exercises, or else its STA path.
    fn trace(&self, model: Model, id: CheckId) -> Trace<'a> {
        let check = &self.sta.checks[id];
        let witnessed = self
            .ledger
            .shown(model, id)
            .and_then(|shown| Trace::of_witness(self.timer, self.sta, check, &shown, model));
        witnessed.unwrap_or_else(|| Trace::of_sta(self.timer, self.sta, check))
    }

    fn route(&self, stop: &Stop) -> Result<Route> {
        let (timer, sta, model) = (self.timer, self.sta, self.request.signoff);
        let (critical, figures) = (self.ledger.critical(model, &self.all), self.ledger.figures(&self.all));
        let mut route = Route {
            critical: critical
                .map(|check| self.trace(model, check).lay_out(timer, sta, &FxHashMap::default())),
            ..Route::default()
        };
        let worst = self.all.iter().copied().find(|&id| sta.checks[id].lateness() == figures.sta);
        if let Some(worst) = worst.filter(|_| figures.of(model).lower < figures.sta) {
            let mut notes = FxHashMap::default();
            if self.ledger.bounds(model, &[worst]).upper < figures.sta {
                let reason;
                let shown = critical.and_then(|check| self.ledger.shown(model, check));
                (reason, notes) = explain::explain(
                    timer,
                    sta,
                    &self.ledger,
                    worst,
                    shown.as_ref(),
                    self.request.settings.grounder,
                    stop,
                )?;
                route.reason = Some(reason);
            }
            route.sta = Some(Trace::of_sta(timer, sta, &sta.checks[worst]).lay_out(timer, sta, &notes));
        }
        route.is_witnessed = critical.is_some_and(|check| sta.checks[check].maskable);
        Ok(route)
    }
}
