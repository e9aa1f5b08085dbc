//! The JSON result of `discover`. `docs/discover.md` describes it.

use serde::Serialize;

use crate::analysis::discover::result::{self, ClockGain};
use crate::analysis::result::VERSION;
use crate::base::time::Time;
use crate::report::json::run::{self, Input};
use crate::report::json::{self, Levels, SCHEMA, each, history};

#[derive(Serialize)]
struct Discovery<'a> {
    schema: u32,
    design: &'a str,
    time_unit: &'static str,
    cycles: usize,
    resets: Levels,
    reset_cycles: Option<usize>,
    clocks: Vec<Clock<'a>>,
    multicycles: Vec<Multicycle<'a>>,
    open_causes: &'a [String],
    warnings: &'a [String],
    assumptions: &'a [String],
    assumed: &'a [crate::analysis::request::Assumed],
    version: &'static str,
    cells: usize,
    delays: &'static str,
    inputs: Vec<Input<'a>>,
    solver: Solver,
}

#[derive(Serialize)]
struct Clock<'a> {
    name: &'a str,
    period: Option<Time>,
    shortest_period_before: Time,
    shortest_period_after: Time,
    limited_from: &'a str,
    limited_to: &'a str,
}

#[derive(Serialize)]
struct Multicycle<'a> {
    multiplier: u32,
    from: &'a [String],
    to: &'a [String],
    rtl_from: &'a [String],
    rtl_to: &'a [String],
    reason: &'a str,
}

#[derive(Serialize)]
struct Solver {
    stopped_by: Option<&'static str>,
    seconds: f64,
}

pub fn write(found: &result::Discovery) -> String {
    json::text(&Discovery {
        schema: SCHEMA,
        design: &found.design,
        time_unit: run::time_unit(&found.provenance),
        cycles: found.lookback.cycles,
        resets: history::resets(&found.resets),
        reset_cycles: found.lookback.reset,
        clocks: each(&found.clocks),
        multicycles: each(&found.multicycles),
        open_causes: &found.open_causes,
        warnings: &found.warnings,
        assumptions: &found.assumptions,
        assumed: &found.assumed,
        version: VERSION,
        cells: found.cells,
        delays: found.provenance.delay_source,
        inputs: each(&found.provenance.inputs),
        solver: Solver { stopped_by: found.halt.map(run::halt), seconds: run::seconds(found.seconds) },
    })
}

impl<'a> From<&'a ClockGain> for Clock<'a> {
    fn from(clock: &'a ClockGain) -> Self {
        Clock {
            name: &clock.name,
            period: clock.period,
            shortest_period_before: clock.before,
            shortest_period_after: clock.after,
            limited_from: &clock.start.name,
            limited_to: &clock.end.name,
        }
    }
}

impl<'a> From<&'a result::Multicycle> for Multicycle<'a> {
    fn from(result::Multicycle { multiplier, from, to, reason }: &'a result::Multicycle) -> Self {
        Multicycle {
            multiplier: *multiplier,
            from: &from.names,
            to: &to.names,
            rtl_from: &from.rtl_names,
            rtl_to: &to.rtl_names,
            reason,
        }
    }
}
