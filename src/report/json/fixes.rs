//! What to fix, in JSON.

use serde::Serialize;

use super::Levels;
use super::figures::{slack, slack_bounds};
use super::history::Trace;
use super::paths::Path;
use crate::analysis::result::{self, Bounds, ShownBy};
use crate::base::time::Time;

#[derive(Serialize)]
pub struct Fixes<'a> {
    failing: usize,
    meeting: usize,
    open: usize,
    sta_total_negative_slack: Time,
    total_negative_slack: Bounds,
    problems: Vec<Problem<'a>>,
}

#[derive(Serialize)]
struct Problem<'a> {
    registers: Vec<Register<'a>>,
    endpoints: usize,
    slack: Bounds,
    total_negative_slack: Bounds,
    path: Option<Path<'a>>,
    witness: Option<Levels>,
    trace: Option<Trace<'a>>,
}

#[derive(Serialize)]
struct Register<'a> {
    name: &'a str,
    endpoints: usize,
}

impl<'a> From<&'a result::Fixes> for Fixes<'a> {
    fn from(fixes: &'a result::Fixes) -> Self {
        Fixes {
            failing: fixes.failing,
            meeting: fixes.meeting,
            open: fixes.open,
            sta_total_negative_slack: slack(fixes.sta_total),
            total_negative_slack: slack_bounds(fixes.total),
            problems: super::each(&fixes.problems),
        }
    }
}

impl<'a> From<&'a result::Problem> for Problem<'a> {
    fn from(problem: &'a result::Problem) -> Self {
        let (witness, trace) = match problem.example.as_ref().map(|example| &example.shown_by) {
            Some(ShownBy::Vector(vector)) => {
                (Some(vector.iter().map(|signal| (&signal.name, signal.second)).collect()), None)
            }
            Some(ShownBy::Cycles(trace)) => (None, Some(Trace::from(&**trace))),
            Some(ShownBy::Sta) | None => (None, None),
        };
        Problem {
            registers: problem
                .registers
                .iter()
                .map(|(name, endpoints)| Register { name, endpoints: *endpoints })
                .collect(),
            endpoints: problem.endpoints(),
            slack: slack_bounds(problem.worst),
            total_negative_slack: slack_bounds(problem.total),
            path: problem.example.as_ref().map(|example| Path::new(&example.path, true)),
            witness,
            trace,
        }
    }
}
