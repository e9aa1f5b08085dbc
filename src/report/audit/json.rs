//! The JSON result of `audit`. `docs/audit.md` describes it.

use serde::{Serialize, Serializer};

use crate::analysis::audit::result::{self, Audited, Count};
use crate::analysis::result::VERSION;
use crate::report::json::history::{self, Trace};
use crate::report::json::run::{self, CrossCheck, Input};
use crate::report::json::{self, Levels, SCHEMA, each};

#[derive(Serialize)]
struct Audit<'a> {
    schema: u32,
    design: &'a str,
    time_unit: &'static str,
    any_delays: bool,
    until_used: bool,
    cycles: usize,
    resets: Levels,
    reset_cycles: Option<usize>,
    exceptions: Vec<Exception<'a>>,
    open_causes: &'a [String],
    cross_check: Option<CrossCheck<'a>>,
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
struct Exception<'a> {
    file: &'a str,
    line: usize,
    command: &'a str,
    verdict: &'static str,
    starts: usize,
    endpoints: usize,
    #[serde(serialize_with = "by_verdict")]
    counts: &'a [Count],
    notes: &'a [String],
    trace: Option<Trace<'a>>,
    safe_cycles: Option<u32>,
    part_of: Option<usize>,
    ignored_by_flow: bool,
    rests_on_until_used: bool,
}

#[derive(Serialize)]
struct Solver {
    stopped_by: Option<&'static str>,
    seconds: f64,
}

/// The result for programs.
pub fn write(audit: &result::Audit) -> String {
    json::text(&object(audit))
}

pub fn object(audit: &result::Audit) -> impl Serialize {
    Audit {
        schema: SCHEMA,
        design: &audit.design,
        time_unit: run::time_unit(&audit.provenance),
        any_delays: audit.any_delays,
        until_used: audit.until_used,
        cycles: audit.lookback.cycles,
        resets: history::resets(&audit.resets),
        reset_cycles: audit.lookback.reset,
        exceptions: each(&audit.exceptions),
        open_causes: &audit.open_causes,
        cross_check: audit.cross_check.as_ref().map(CrossCheck::from),
        warnings: &audit.warnings,
        assumptions: &audit.assumptions,
        assumed: &audit.assumed,
        version: VERSION,
        cells: audit.cells,
        delays: audit.provenance.delay_source,
        inputs: each(&audit.provenance.inputs),
        solver: Solver { stopped_by: audit.halt.map(run::halt), seconds: run::seconds(audit.seconds) },
    }
}

impl<'a> From<&'a Audited> for Exception<'a> {
    fn from(exception: &'a Audited) -> Self {
        Exception {
            file: &exception.file,
            line: exception.line,
            command: &exception.command,
            verdict: exception.verdict.name(),
            starts: exception.starts,
            endpoints: exception.endpoints,
            counts: &exception.counts,
            notes: &exception.notes,
            trace: exception.trace.as_ref().map(Trace::from),
            safe_cycles: match exception.safe_cycles {
                Some(result::SafeCycles::Exactly(cycles) | result::SafeCycles::AtLeast(cycles)) => {
                    Some(cycles)
                }
                Some(result::SafeCycles::Any) | None => None,
            },
            part_of: exception.part_of,
            rests_on_until_used: exception.rests_on_use,
            ignored_by_flow: exception.is_ignored,
        }
    }
}

fn by_verdict<S: Serializer>(counts: &&[Count], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(counts.iter().map(|count| (count.verdict.name(), count.endpoints)))
}
