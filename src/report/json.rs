//! The JSON result. `docs/results.md` describes it; keys are added, and never renamed or removed.

use serde_json::{Map, Value, json};

use super::untracked;
use crate::analysis::request::Declared;
use crate::analysis::result::{
    Assignment, Bounds, ClockSummary, CrossCheck, CycleTrace, Difference, EndpointSummary, Figures,
    HistorySummary, LimitSummary, NamedPin, Path, Provenance, Reason, Report, Row, Sample, TracedSignal,
    UntimedEndpoint, Untracked, VERSION, Verdict,
};
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::design::annotation::Origin;
use crate::formats::source::Fingerprint;
use crate::timing::Coverage;

pub(super) const SCHEMA: u32 = 1;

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
    let mut value = json!({
        "sta": slack(figures.sta),
        "floating": bounds(figures.floating),
        "transition": bounds(figures.transition),
    });
    figures.history.into_iter().for_each(|history| value["history"] = bounds(history));
    value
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
            "pin": row.pin, "from": row.input, "cell": row.cell, "net": row.net, "edge": row.edge.name(),
            "delay": time(row.delay), "time": time(row.time), "note": row.note,
        })
    };
    json!({
        "launch_clock": path.launch.as_ref().map(|clock| &clock.name),
        "capture_clock": path.capture.as_ref().map(|clock| &clock.name),
        "arrival": time(path.arrival()),
        "required": constrained.then(|| time(path.required_time())),
        "pins": path.rows.iter().map(row).collect::<Vec<_>>(),
        "startpoint": named_pin(&path.start),
        "endpoint": named_pin(&path.end),
    })
}

fn stopped_by(report: &Report) -> Option<&'static str> {
    report.solver.halt.map(halt).or(report.stopped_at_verdict().then_some("verdict"))
}

pub(super) fn halt(halt: Halt) -> &'static str {
    match halt {
        Halt::Time => "time",
        Halt::Memory => "memory",
        Halt::Interrupt => "interrupt",
    }
}

/// To the millisecond.
pub(super) fn seconds(seconds: f64) -> f64 {
    (seconds * 1e3).round() / 1e3
}

pub(super) fn time_unit(provenance: &Provenance) -> &'static str {
    if provenance.library_unit.is_some() { "ps" } else { "unit" }
}

pub(super) fn resets(resets: &[Declared]) -> Value {
    Value::Object(resets.iter().map(|reset| (reset.net.clone(), json!(u8::from(reset.value)))).collect())
}

fn history(history: &HistorySummary, delay: Bounds) -> Value {
    json!({
        "lower": time(delay.lower),
        "upper": time(delay.upper),
        "cycles": history.lookback.cycles,
        "reset": history.lookback.reset.is_some(),
        "resets": resets(&history.resets),
        "reset_cycles": history.lookback.reset,
        "tracked_registers": history.tracked(),
        "registers": history.flip_flops,
        "untracked": history.untracked.iter().map(untracked_register).collect::<Value>(),
        "path_miss": history.miss.map(|miss| json!({"cycles": miss.cycles, "by": time(miss.by)})),
        "reason": history.reason,
        "witness": history.trace.as_ref().map(trace),
    })
}

fn untracked_register(register: &Untracked) -> Value {
    json!({
        "name": register.name,
        "rtl_name": register.rtl_name,
        "reason": untracked::name(register.unmet),
        "advice": untracked::advice(register.unmet),
    })
}

/// Each signal has one digit for each cycle.
pub(super) fn trace(trace: &CycleTrace) -> Value {
    let signal = |signal: &TracedSignal| {
        let digits = |pick: fn(&Sample) -> bool| {
            signal.samples.iter().map(|sample| if pick(sample) { '1' } else { '0' }).collect::<String>()
        };
        json!({
            "name": signal.name,
            "net": signal.net,
            "kind": signal.kind.name(),
            "values": digits(|sample| sample.value),
            "arbitrary": digits(|sample| sample.is_arbitrary),
        })
    };
    json!({
        "endpoint": trace.endpoint.name,
        "cycles": trace.cycles(),
        "from_reset": trace.reset.is_some(),
        "period": time(trace.period),
        "settles": time(trace.settles),
        "required": time(trace.required),
        "signals": trace.signals.iter().map(signal).collect::<Vec<_>>(),
    })
}

fn named_pin(pin: &NamedPin) -> Value {
    json!({"name": pin.name, "rtl_name": pin.rtl_name, "source": pin.source.as_ref().map(ToString::to_string)})
}

fn clock(clock: &ClockSummary) -> Value {
    json!({
        "name": clock.name,
        "period": clock.period.map(time),
        "slack": slacks(&clock.lateness),
        "shortest_period": {"sta": clock.sta_period.map(time), "true": clock.true_period.map(time)},
        "limited_by": clock.limited_by.as_ref().map(clock_limit),
    })
}

fn clock_limit(limit: &LimitSummary) -> Value {
    json!({
        "pin": limit.pin,
        "clock": limit.clock,
        "check": limit.span.name(),
        "required": time(limit.required),
        "actual": time(limit.actual),
        "slack": time(limit.actual - limit.required),
    })
}

fn endpoint(endpoint: &EndpointSummary, constrained: bool) -> Value {
    let mut value = named_pin(&endpoint.pin);
    value["check"] = json!(endpoint.kind.name());
    value["clock"] = json!(endpoint.clock);
    value["slack"] = json!(constrained.then(|| slacks(&endpoint.lateness)));
    value["delay"] = json!((!constrained).then(|| delays(&endpoint.lateness)));
    value
}

fn untimed(endpoint: &UntimedEndpoint) -> Value {
    let mut value = named_pin(&endpoint.pin);
    value["reason"] = json!(endpoint.reason.name());
    value
}

pub(super) fn cross_check(found: &CrossCheck) -> Value {
    let difference = |difference: &Difference| {
        json!({
            "name": difference.name,
            "slack": difference.slack.map(time),
            "opensta_slack": difference.opensta_slack.map(time),
            "adopted": difference.is_adopted,
        })
    };
    json!({
        "version": found.version,
        "endpoints": found.endpoints,
        "differing": found.differing.iter().map(difference).collect::<Vec<_>>(),
        "hold_slack": found.hold_slack.map(time),
    })
}

/// `null` unless the delays have this origin.
fn coverage(coverage: Option<Coverage>, origin: Origin) -> Value {
    let Some(coverage) = coverage.filter(|coverage| coverage.origin == origin) else { return Value::Null };
    let mut value =
        json!({"arcs": coverage.arcs, "annotated_arcs": coverage.annotated_arcs, "wires": coverage.wires});
    if origin == Origin::Spef {
        value["missing_nets"] = json!(coverage.bare_nets);
    }
    value
}

pub(super) fn input(input: &Fingerprint) -> Value {
    json!({"role": input.role, "path": input.path.to_string_lossy(), "sha256": input.sha256})
}

fn solver(report: &Report) -> Value {
    let solver = &report.solver;
    json!({
        "encoding": solver.encoding,
        "stopped_by": stopped_by(report),
        "queries": solver.queries,
        "conflicts": solver.conflicts,
        "refinements": solver.refinements,
        "seconds": seconds(solver.seconds),
    })
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Met => "met",
        Verdict::Violated => "violated",
        Verdict::Open => "open",
    }
}

/// The whole result.
pub fn write(report: &Report) -> String {
    let delay = delays(&report.delay);
    let constrained = report.constrained;
    let critical_paths = &report.critical_paths;
    let witness = |all: &Vec<Assignment>| json!({"first": vector(all, |each| each.first), "second": vector(all, |each| each.second)});
    let unconstrained = report.gaps.untimed.iter().filter(|endpoint| endpoint.reason.is_unconstrained());
    let result = json!({
        "schema": SCHEMA,
        "design": report.design,
        "time_unit": time_unit(&report.provenance),
        "sta": delay["sta"],
        "floating": delay["floating"],
        "transition": delay["transition"],
        "history": report.history.as_ref().map(|summary| history(summary, report.delay.of(report.signoff))),
        "exact": report.is_exact(),
        "slack": constrained.then(|| slacks(&report.lateness)),
        "signoff": report.signoff.name(),
        "verdict": report.verdict().map(verdict),
        "open_causes": if constrained { &report.gaps.open_causes[..] } else { &[] },
        "strict": report.strict_findings(),
        "critical_clock": report.critical_clock,
        "clocks": report.clocks.iter().map(clock).collect::<Vec<_>>(),
        "clock_limits": report.clock_limits.iter().map(clock_limit).collect::<Vec<_>>(),
        "witness": report.evidence.witness.as_ref().map(witness),
        "floating_witness": report.evidence.floating_witness.as_ref().map(|all| vector(all, |each| each.second)),
        "true_path": critical_paths.critical.as_ref().map(|critical| path(critical, constrained)),
        "sta_path": critical_paths.sta.as_ref().map(|sta| path(sta, constrained)),
        "conflict": if let Some(Reason::Conflict(conflict)) = &critical_paths.reason { json!(conflict) } else { Value::Null },
        "endpoints": report.endpoints.iter().map(|each| endpoint(each, constrained)).collect::<Vec<_>>(),
        "unconstrained": unconstrained.map(|endpoint| &endpoint.pin.name).collect::<Vec<_>>(),
        "untimed": report.gaps.untimed.iter().map(untimed).collect::<Vec<_>>(),
        "cross_check": report.cross_check.as_ref().map(cross_check),
        "sdf": coverage(report.coverage, Origin::Sdf),
        "spef": coverage(report.coverage, Origin::Spef),
        "warnings": report.warnings,
        "assumptions": report.assumptions,
        "version": VERSION,
        "cells": report.cells,
        "delays": report.provenance.delay_source,
        "library_time_unit_ps": report.provenance.library_unit.and_then(Time::from_units).map(time),
        "inputs": report.provenance.inputs.iter().map(input).collect::<Vec<_>>(),
        "solver": solver(report),
    });
    format!("{result:#}\n")
}
