//! The JSON result of `analyze`.

use serde::Serialize;

use super::figures::{Clock, ClockLimit, Endpoint, Slacks};
use super::fixes::Fixes;
use super::history::History;
use super::paths::{Path, Untimed};
use super::run::{self, CrossCheck, Input};
use super::{Levels, SCHEMA, each};
use crate::analysis::result::{Assignment, Bounds, Reason, Report, VERSION, Verdict};
use crate::base::time::Time;
use crate::design::annotation::Origin;

#[derive(Serialize)]
struct Analysis<'a> {
    schema: u32,
    design: &'a str,
    time_unit: &'static str,
    sta: Time,
    floating: Bounds,
    transition: Bounds,
    history: Option<History<'a>>,
    exact: bool,
    slack: Option<Slacks>,
    signoff: &'static str,
    verdict: Option<&'static str>,
    open_causes: &'a [String],
    strict: Option<Vec<String>>,
    critical_clock: Option<&'a str>,
    clocks: Vec<Clock<'a>>,
    clock_limits: Vec<ClockLimit<'a>>,
    witness: Option<Witness>,
    floating_witness: Option<Levels>,
    true_path: Option<Path<'a>>,
    sta_path: Option<Path<'a>>,
    conflict: Option<&'a str>,
    endpoints: Vec<Endpoint<'a>>,
    unconstrained: Vec<&'a str>,
    untimed: Vec<Untimed<'a>>,
    cross_check: Option<CrossCheck<'a>>,
    sdf: Option<Coverage>,
    spef: Option<Coverage>,
    warnings: &'a [String],
    assumptions: &'a [String],
    assumed: &'a [crate::analysis::request::Assumed],
    version: &'static str,
    cells: usize,
    delays: &'static str,
    library_time_unit_ps: Option<Time>,
    inputs: Vec<Input<'a>>,
    solver: Solver,
    fixes: Option<Fixes<'a>>,
}

#[derive(Serialize)]
struct Witness {
    first: Levels,
    second: Levels,
}

#[derive(Serialize)]
struct Coverage {
    arcs: usize,
    annotated_arcs: usize,
    wires: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    missing_nets: Option<usize>,
}

#[derive(Serialize)]
struct Solver {
    encoding: &'static str,
    stopped_by: Option<&'static str>,
    queries: u64,
    conflicts: u64,
    refinements: u64,
    seconds: f64,
}

pub fn object(report: &Report) -> impl Serialize {
    let constrained = report.constrained;
    let paths = &report.critical_paths;
    let unconstrained = report.gaps.untimed.iter().filter(|endpoint| endpoint.reason.is_unconstrained());
    Analysis {
        schema: SCHEMA,
        design: &report.design,
        time_unit: run::time_unit(&report.provenance),
        sta: report.delay.sta,
        floating: report.delay.floating,
        transition: report.delay.transition,
        history: report
            .history
            .as_ref()
            .map(|summary| History::new(summary, report.delay.of(report.signoff))),
        exact: report.is_exact(),
        slack: constrained.then(|| Slacks::from(&report.lateness)),
        signoff: report.signoff.name(),
        verdict: report.verdict().map(Verdict::name),
        open_causes: if constrained { &report.gaps.open_causes } else { &[] },
        strict: report.strict_findings(),
        critical_clock: report.critical_clock.as_deref(),
        clocks: each(&report.clocks),
        clock_limits: each(&report.clock_limits),
        witness: report
            .evidence
            .witness
            .as_deref()
            .map(|all| Witness { first: first(all), second: second(all) }),
        floating_witness: report.evidence.floating_witness.as_deref().map(second),
        true_path: paths.critical.as_ref().map(|path| Path::new(path, constrained)),
        sta_path: paths.sta.as_ref().map(|path| Path::new(path, constrained)),
        conflict: if let Some(Reason::Conflict(conflict)) = &paths.reason { Some(conflict) } else { None },
        endpoints: report
            .endpoints
            .iter()
            .map(|endpoint| Endpoint::new(endpoint, constrained.then_some(report.signoff)))
            .collect(),
        unconstrained: unconstrained.map(|endpoint| endpoint.pin.name.as_str()).collect(),
        untimed: each(&report.gaps.untimed),
        cross_check: report.cross_check.as_ref().map(CrossCheck::from),
        sdf: coverage(report, Origin::Sdf),
        spef: coverage(report, Origin::Spef),
        warnings: &report.warnings,
        assumptions: &report.assumptions,
        assumed: &report.assumed,
        version: VERSION,
        cells: report.cells,
        delays: report.provenance.delay_source,
        library_time_unit_ps: report.provenance.library_unit.and_then(Time::from_units),
        inputs: each(&report.provenance.inputs),
        solver: solver(report),
        fixes: report.fixes.as_ref().map(Fixes::from),
    }
}

fn first(witness: &[Assignment]) -> Levels {
    witness.iter().map(|signal| (&signal.name, signal.first)).collect()
}

fn second(witness: &[Assignment]) -> Levels {
    witness.iter().map(|signal| (&signal.name, signal.second)).collect()
}

/// `None` unless the delays have this origin.
fn coverage(report: &Report, origin: Origin) -> Option<Coverage> {
    let coverage = report.coverage.filter(|coverage| coverage.origin == origin)?;
    Some(Coverage {
        arcs: coverage.arcs,
        annotated_arcs: coverage.annotated_arcs,
        wires: coverage.wires,
        missing_nets: (origin == Origin::Spef).then_some(coverage.bare_nets),
    })
}

fn solver(report: &Report) -> Solver {
    let solver = &report.solver;
    Solver {
        encoding: solver.encoding,
        stopped_by: solver.halt.map(run::halt).or(report.stopped_at_verdict().then_some("verdict")),
        queries: solver.queries,
        conflicts: solver.conflicts,
        refinements: solver.refinements,
        seconds: run::seconds(solver.seconds),
    }
}
