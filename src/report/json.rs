//! The JSON result. `docs/results.md` describes it; keys are added, and never renamed or removed.

use serde_json::{Map, Value, json};

use crate::analysis::result::{Assignment, Bounds, Figures, Path, Reason, Report, Row, VERSION, Verdict};
use crate::base::stop::Halt;
use crate::base::time::Time;

const SCHEMA: u32 = 1;

/// A whole number stays one, and a time that never comes is `null`.
fn time(time: Time) -> Value {
    match time.finite() {
        None => Value::Null,
        Some(time) if time.0 % Time::UNIT.0 == 0 => json!(time.0 / Time::UNIT.0),
        Some(time) => json!(time.units()),
    }
}

fn slack(lateness: Time) -> Value {
    lateness.finite().map_or(Value::Null, |lateness| time(-lateness))
}

fn delays(figures: &Figures) -> Value {
    let bounds = |bounds: Bounds| json!({"lower": time(bounds.lower), "upper": time(bounds.upper)});
    json!({"sta": time(figures.sta), "floating": bounds(figures.floating), "transition": bounds(figures.transition)})
}

fn slacks(figures: &Figures) -> Value {
    let bounds = |bounds: Bounds| json!({"lower": slack(bounds.upper), "upper": slack(bounds.lower)});
    json!({"sta": slack(figures.sta), "floating": bounds(figures.floating), "transition": bounds(figures.transition)})
}

fn vector(assignments: &[Assignment], pick: fn(&Assignment) -> bool) -> Value {
    Value::Object(
        assignments
            .iter()
            .map(|each| (each.name.clone(), json!(u8::from(pick(each)))))
            .collect::<Map<_, _>>(),
    )
}

fn path(path: &Path, constrained: bool) -> Value {
    let row = |row: &Row| {
        json!({
            "pin": row.pin, "from": row.input, "cell": row.cell, "net": row.net, "edge": if row.edge { "rise" } else { "fall" },
            "delay": time(row.delay), "time": time(row.time), "note": row.note,
        })
    };
    json!({
        "launch_clock": path.launch.as_ref().map(|clock| &clock.name),
        "capture_clock": path.capture.as_ref().map(|clock| &clock.name),
        "arrival": time(path.arrival()),
        "required": constrained.then(|| time(path.required_time())),
        "pins": path.rows.iter().map(row).collect::<Vec<_>>(),
    })
}

fn stopped_by(report: &Report) -> Option<&'static str> {
    match report.solver.halt {
        Some(Halt::Time) => Some("time"),
        Some(Halt::Memory) => Some("memory"),
        Some(Halt::Interrupt) => Some("interrupt"),
        None => report.stopped_at_verdict().then_some("verdict"),
    }
}

pub fn write(report: &Report) -> String {
    let (delay, constrained, route) = (delays(&report.delay), report.constrained, &report.route);
    let clocks = report.clocks.iter().map(|clock| {
        let shortest = json!({"sta": clock.sta_period.map(time), "true": clock.true_period.map(time)});
        json!({"name": clock.name, "period": clock.period.map(time), "slack": slacks(&clock.lateness), "shortest_period": shortest})
    });
    let endpoints = report.endpoints.iter().map(|endpoint| {
        let (slack, delay) = (constrained.then(|| slacks(&endpoint.lateness)), (!constrained).then(|| delays(&endpoint.lateness)));
        json!({"name": endpoint.name, "check": endpoint.kind.name(), "clock": endpoint.clock, "slack": slack, "delay": delay})
    });
    let inputs = report.provenance.inputs.iter().map(
        |input| json!({"role": input.role, "path": input.path.to_string_lossy(), "sha256": input.sha256}),
    );
    let solver = &report.solver;
    let result = json!({
        "schema": SCHEMA,
        "design": report.design,
        "time_unit": if report.provenance.library_unit.is_some() { "ps" } else { "unit" },
        "sta": delay["sta"],
        "floating": delay["floating"],
        "transition": delay["transition"],
        "exact": report.is_exact(),
        "slack": constrained.then(|| slacks(&report.lateness)),
        "signoff": report.signoff.name(),
        "verdict": report.verdict().map(|verdict| match verdict { Verdict::Met => "met", Verdict::Violated => "violated", Verdict::Open => "open" }),
        "critical_clock": report.critical_clock,
        "clocks": clocks.collect::<Vec<_>>(),
        "witness": report.evidence.witness.as_ref().map(|all| json!({"first": vector(all, |each| each.first), "second": vector(all, |each| each.second)})),
        "floating_witness": report.evidence.floating_witness.as_ref().map(|all| vector(all, |each| each.second)),
        "true_path": route.critical.as_ref().map(|critical| path(critical, constrained)),
        "sta_path": route.sta.as_ref().map(|sta| path(sta, constrained)),
        "conflict": if let Some(Reason::Conflict(conflict)) = &route.reason { json!(conflict) } else { Value::Null },
        "endpoints": endpoints.collect::<Vec<_>>(),
        "unconstrained": report.unconstrained,
        "sdf": report.sdf_coverage.map(|sdf| json!({"arcs": sdf.arcs, "annotated_arcs": sdf.annotated_arcs, "wires": sdf.wires})),
        "warnings": report.warnings,
        "assumptions": report.assumptions,
        "version": VERSION,
        "cells": report.cells,
        "delays": report.provenance.delay_source,
        "library_time_unit_ps": report.provenance.library_unit.and_then(Time::from_units).map(time),
        "inputs": inputs.collect::<Vec<_>>(),
        "solver": {
            "encoding": solver.encoding,
            "stopped_by": stopped_by(report),
            "queries": solver.queries,
            "conflicts": solver.conflicts,
            "refinements": solver.refinements,
            "seconds": (report.solver.seconds * 1e3).round() / 1e3,
        },
    });
    format!("{result:#}\n")
}
