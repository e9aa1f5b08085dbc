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
mod summary;

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::Encoding;
use crate::design::constraints::{ClockId, Mode};
use crate::error::{Result, Warnings};
use crate::index::ids;
use crate::load::Loaded;
use crate::options::Outputs;
use crate::primitives::Model;
use crate::report::{Figures, Report, Route};
use crate::solve::{Halt, Settings, Stop};
use crate::time::Time;
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};
use bounds::Ledger;
use paths::Trace;
use progress::Progress;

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
    let (lateness, (critical_clock, period, delay)) = (ledger.figures(all), analysis.delay());
    let listed = outputs.endpoints.unwrap_or(LISTED_ENDPOINTS).min(by_endpoint.len());
    let critical = ledger.critical(signoff, all).filter(|_| listed > 0);
    let every = outputs.json.is_some() || outputs.html.is_some();
    let endpoints = by_endpoint.iter().enumerate().map(|(rank, checks)| {
        (rank < listed || critical.is_some_and(|check| checks.contains(&check)), checks)
    });
    let endpoints = endpoints
        .filter(|&(listed, _)| listed || every)
        .map(|(listed, checks)| (listed, summary::endpoint(timer, sta, ledger, checks)));
    let shown =
        |model| ledger.critical(model, all).and_then(|check| Some((check, ledger.shown(model, check)?)));
    let transition = shown(Model::Transition);
    let end_name =
        |check: CheckId| timer.design.terminal_name(sta.endpoints[sta.checks[check].endpoint].terminal);
    Ok(Report {
        design: timer.design.name.clone(),
        cells: timer.design.instances.len(),
        delay_source: loaded.delay_source(),
        library_unit: loaded.library_unit,
        inputs: loaded.fingerprints.clone(),
        constrained: timer.constraints.mode != Mode::Free,
        signoff,
        tolerance: request.tolerance,
        lateness,
        delay,
        critical_clock,
        clocks: if timer.constraints.mode == Mode::Free {
            Vec::new()
        } else {
            summary::clocks(timer, sta, ledger, signoff, by_clock)
        },
        endpoints: endpoints.collect(),
        endpoint_count: by_endpoint.len(),
        unconstrained,
        route: analysis.route(&stop)?,
        witness: transition.as_ref().map(|(_, shown)| evidence::assignments(timer, sta, shown)),
        floating_witness: shown(Model::Floating).map(|(_, shown)| evidence::assignments(timer, sta, &shown)),
        waveforms: transition
            .as_ref()
            .map(|(check, shown)| {
                evidence::waveforms(timer, &analysis.trace(Model::Transition, *check), shown)
            })
            .unwrap_or_default(),
        replay: transition
            .filter(|_| outputs.testbench.is_some())
            .map(|(check, shown)| evidence::replay(timer, &shown, end_name(check), period)),
        false_paths: outputs
            .write_sdc
            .as_ref()
            .map(|_| {
                false_paths::find(
                    timer,
                    sta,
                    ledger,
                    lateness.floating.lower,
                    outputs.max_false_paths,
                    request.settings.grounder,
                    &stop,
                )
            })
            .transpose()?,
        credits: outputs
            .write_signoff_sdc
            .as_ref()
            .map(|_| credits::credits(timer, sta, ledger, signoff, by_endpoint, lateness.of(signoff).upper)),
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
    /// The time at which `share` of the limit is used up.
    fn deadline(&self, share: f64) -> Option<Instant> {
        self.request.limit.map(|limit| self.request.started + limit.mul_f64(share))
    }

    fn stop(&self) -> Stop {
        let deadline =
            if self.ledger.halt == Some(Halt::Memory) { Some(Instant::now()) } else { self.deadline(1.0) };
        Stop::new(self.request.settings.interrupt.clone(), deadline)
    }

    /// Solves each clock in both models, and then the endpoints that were asked for. The floating
    /// search leaves some time for the rest.
    fn solve(&mut self) -> Result<()> {
        let (request, settings) = (self.request, &self.request.settings);
        let mut progress = Progress::new(request.started, self.timer.constraints.mode != Mode::Free);
        let needs_more = request.signoff == Model::Transition
            || settings.encoding != Encoding::Windowed
            || request.outputs.write_sdc.is_some();
        let clocks: Vec<&[CheckId]> = self.by_clock.iter().map(|(_, checks)| &checks[..]).collect();
        let endpoints: Vec<&[CheckId]> = self
            .by_endpoint
            .iter()
            .take(request.outputs.endpoints.unwrap_or(0))
            .map(|checks| &checks[..])
            .collect();
        let windowed = Settings { encoding: Encoding::Windowed, ..settings.clone() };
        let last = if request.outputs.write_sdc.is_some() { 0.85 } else { 0.98 };
        let mut stages = vec![
            (Model::Floating, &clocks, &windowed, if needs_more { 0.6 } else { 0.95 }),
            (Model::Transition, &clocks, settings, last),
            (Model::Floating, &endpoints, &windowed, last),
        ];
        stages.extend((request.signoff == Model::Transition).then_some((
            Model::Transition,
            &endpoints,
            &windowed,
            last,
        )));
        for (model, goals, settings, share) in stages {
            let end = self.deadline(share);
            let mut open = goals.clone();
            // Each goal first gets an equal part of the time, and then what the others left.
            for is_last in [false, true] {
                let mut halted = Vec::new();
                for (number, goal) in open.iter().enumerate() {
                    let now = Instant::now();
                    let deadline = end
                        .map(|end| now + end.saturating_duration_since(now) / (open.len() - number) as u32);
                    let halt = self.ledger.tighten(model, goal, settings, deadline, &mut progress)?;
                    if halt == Some(Halt::Time) && !is_last && open.len() > 1 {
                        halted.push(*goal);
                    } else {
                        self.ledger.halt = halt.or(self.ledger.halt);
                    }
                }
                open = halted;
            }
        }
        Ok(())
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
