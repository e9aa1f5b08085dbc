//! The history figure and its traces in JSON.

use serde::Serialize;

use super::{Levels, each};
use crate::analysis::request::Declared;
use crate::analysis::result::{self, Bounds, CycleTrace, HistorySummary, TracedSignal};
use crate::base::time::Time;
use crate::report::untracked;

#[derive(Serialize)]
pub struct History<'a> {
    #[serde(flatten)]
    delay: Bounds,
    cycles: usize,
    reset: bool,
    resets: Levels,
    reset_cycles: Option<usize>,
    tracked_registers: usize,
    registers: usize,
    untracked: Vec<Untracked<'a>>,
    path_miss: Option<PathMiss>,
    reason: Option<&'a str>,
    witness: Option<Trace<'a>>,
}

#[derive(Serialize)]
struct PathMiss {
    cycles: usize,
    by: Time,
}

#[derive(Serialize)]
struct Untracked<'a> {
    name: &'a str,
    rtl_name: Option<&'a str>,
    reason: &'static str,
    advice: &'static str,
}

#[derive(Serialize)]
pub struct Trace<'a> {
    endpoint: &'a str,
    cycles: usize,
    from_reset: bool,
    period: Time,
    settles: Time,
    required: Time,
    signals: Vec<Signal<'a>>,
    lead: Option<Lead<'a>>,
    failing_cycle: usize,
    used: Option<Used<'a>>,
    suggested_assumption: Option<String>,
}

#[derive(Serialize)]
struct Lead<'a> {
    cycles: usize,
    first_state: Levels,
    inputs: std::collections::BTreeMap<&'a str, String>,
}

/// Four cycles to a digit, with the first as its highest bit.
fn hexadecimal(values: &[bool]) -> String {
    let number =
        |four: &[bool]| four.iter().zip([8, 4, 2, 1]).map(|(&value, weight)| weight * u32::from(value)).sum();
    values.chunks(4).filter_map(|four| char::from_digit(number(four), 16)).collect()
}

#[derive(Serialize)]
struct Used<'a> {
    at: &'a str,
    value: u8,
    way: Vec<Holder<'a>>,
}

#[derive(Serialize)]
struct Holder<'a> {
    name: &'a str,
    cycle: usize,
}

/// Its values and marks have one digit for each cycle.
#[derive(Serialize)]
struct Signal<'a> {
    name: &'a str,
    net: &'a str,
    kind: &'static str,
    values: String,
    arbitrary: String,
}

pub fn resets(resets: &[Declared]) -> Levels {
    resets.iter().map(|reset| (&reset.net, reset.value)).collect()
}

impl<'a> History<'a> {
    pub fn new(history: &'a HistorySummary, delay: Bounds) -> Self {
        History {
            delay,
            cycles: history.lookback.cycles,
            reset: history.lookback.reset.is_some(),
            resets: resets(&history.resets),
            reset_cycles: history.lookback.reset,
            tracked_registers: history.tracked(),
            registers: history.flip_flops,
            untracked: each(&history.untracked),
            path_miss: history.miss.map(|miss| PathMiss { cycles: miss.cycles, by: miss.by }),
            reason: history.reason.as_deref(),
            witness: history.trace.as_ref().map(Trace::from),
        }
    }
}

impl<'a> From<&'a result::Untracked> for Untracked<'a> {
    fn from(register: &'a result::Untracked) -> Self {
        Untracked {
            name: &register.name,
            rtl_name: register.rtl_name.as_deref(),
            reason: untracked::name(register.unmet),
            advice: untracked::advice(register.unmet),
        }
    }
}

impl<'a> From<&'a CycleTrace> for Trace<'a> {
    fn from(trace: &'a CycleTrace) -> Self {
        Trace {
            endpoint: &trace.endpoint.name,
            cycles: trace.cycles(),
            lead: trace.lead.as_ref().map(|lead| Lead {
                cycles: lead.cycles,
                first_state: lead.first_state.iter().map(|(name, value)| (name, *value)).collect(),
                inputs: lead
                    .inputs
                    .iter()
                    .map(|(name, values)| (name.as_str(), hexadecimal(values)))
                    .collect(),
            }),
            failing_cycle: trace.failure,
            used: trace.usage.as_ref().map(|usage| Used {
                at: &usage.place.name,
                value: usage.value.into(),
                way: usage.way.iter().map(|(name, cycle)| Holder { name, cycle: *cycle }).collect(),
            }),
            suggested_assumption: trace.enable.as_ref().map(result::Enable::monitor),
            from_reset: trace.reset.is_some(),
            period: trace.period,
            settles: trace.settles,
            required: trace.required,
            signals: each(&trace.signals),
        }
    }
}

impl<'a> From<&'a TracedSignal> for Signal<'a> {
    fn from(signal: &'a TracedSignal) -> Self {
        Signal {
            name: &signal.name,
            net: &signal.net,
            kind: signal.kind.name(),
            values: signal.samples.iter().map(|sample| digit(sample.value)).collect(),
            arbitrary: signal.samples.iter().map(|sample| digit(sample.is_arbitrary)).collect(),
        }
    }
}

fn digit(value: bool) -> char {
    if value { '1' } else { '0' }
}
