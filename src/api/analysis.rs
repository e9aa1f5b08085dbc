//! The result of [`Design::analyze`](super::Design::analyze).

use crate::analysis::result::{self, EndpointSummary, Report};
use crate::base::time::Time;
use crate::report;

/// The true timing of a design, beside STA's.
///
/// Times are in picoseconds, or in gates if there is no library. A slack is infinite where nothing is timed or
/// nothing can switch. Without constraints, a slack is the opposite of a delay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// `None` without constraints.
    pub verdict: Option<Verdict>,
    /// The worst slack by STA.
    pub sta_slack: f64,
    /// The worst true slack, in the model that the options chose.
    pub true_slack: Bounds,
    /// Whether a limit or [`Cancel`](super::Cancel) ended the search.
    pub is_cut_short: bool,
    /// Each timed endpoint, from the worst by STA.
    pub endpoints: Vec<Endpoint>,
    /// Why timing is not met whatever the slack, as phrases.
    pub open_causes: Vec<String>,
    /// What was treated pessimistically, or could not be checked.
    pub warnings: Vec<String>,
    /// The report that the command line prints.
    pub report: String,
    /// All of the result, as `--json` writes it.
    pub json: String,
}

/// Whether a design meets its constraints. Sign off on [`Verdict::Met`] alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is proved to.
    Met,
    /// Some check fails.
    Violated,
    /// Neither is shown.
    Open,
}

/// What is known of a true slack.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// It is proved to be at least this.
    pub proved: f64,
    /// Some inputs leave only this much. Infinite if none have been found.
    pub witnessed: f64,
}

/// A pin or a port at which paths are checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Endpoint {
    /// As in the netlist, such as `count_reg/D`.
    pub name: String,
    /// The net that its register drives, as the designer wrote it.
    pub rtl_name: Option<String>,
    /// The clock that captures it.
    pub clock: Option<String>,
    /// Its slack by STA.
    pub sta_slack: f64,
    /// Its true slack. The bounds meet only as far as the design's worst slack needs.
    pub true_slack: Bounds,
}

impl Analysis {
    pub(super) fn of(result: &Report) -> Analysis {
        let endpoint = |end: &EndpointSummary| Endpoint {
            name: end.pin.name.clone(),
            rtl_name: end.pin.rtl_name.clone(),
            clock: end.clock.clone(),
            sta_slack: slack(end.lateness.sta),
            true_slack: Bounds::on_slack(end.lateness.of(result.signoff)),
        };
        Analysis {
            verdict: result.verdict().map(|verdict| match verdict {
                result::Verdict::Met => Verdict::Met,
                result::Verdict::Violated => Verdict::Violated,
                result::Verdict::Open => Verdict::Open,
            }),
            sta_slack: slack(result.lateness.sta),
            true_slack: Bounds::on_slack(result.lateness.of(result.signoff)),
            is_cut_short: result.solver.halt.is_some(),
            endpoints: result.endpoints.iter().map(endpoint).collect(),
            open_causes: result.gaps.open_causes.clone(),
            warnings: result.warnings.clone(),
            report: report::text::write(result),
            json: report::json::write(result),
        }
    }
}

impl Bounds {
    pub(super) fn on_slack(lateness: result::Bounds) -> Bounds {
        Bounds { proved: slack(lateness.upper), witnessed: slack(lateness.lower) }
    }
}

fn slack(lateness: Time) -> f64 {
    lateness.finite().map_or(f64::INFINITY, |lateness| (-lateness).units())
}
