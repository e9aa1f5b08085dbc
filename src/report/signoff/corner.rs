//! What one corner's job hands back: its verdicts and figures, and its part of each report.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::analysis::audit::result::{Audit, AuditVerdict};
use crate::analysis::result::{OpenStaChecks, Report, Verdict};
use crate::analysis::review::gaps::counted;
use crate::base::error::some_of;
use crate::base::time::Time;
use crate::formats::opensta::{BeyondLimit, LimitKind};
use crate::report::audit;
use crate::report::html::histogram::Histogram;
use crate::report::json::{self, figures::slack};
use crate::report::layout::{Section, Table};

/// The rows of a list of violations that the reports for people show.
const MOST_LISTED: usize = 10;

/// One corner of a sign-off.
#[derive(Serialize, Deserialize)]
pub struct Corner {
    pub summary: Summary,
    pub design: Option<String>,
    /// Why the verdict is violated, as phrases.
    pub(super) violations: Vec<String>,
    /// What is listed and does not decide the verdict, as phrases. `--strict` fails on them.
    pub(super) remarks: Vec<String>,
    pub(super) histogram: Option<Histogram>,
    pub(super) sections: Vec<Section>,
    pub warnings: Vec<String>,
    pub(super) assumptions: Vec<String>,
    pub(super) assumed: Vec<crate::analysis::request::Assumed>,
    pub(super) inputs: Vec<String>,
    /// The files that it has read, which no output may replace.
    pub read: Vec<std::path::PathBuf>,
}

/// A corner as the JSON result has it. A verdict is `null` for a check that was not made.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub name: String,
    pub verdict: Verdict,
    pub setup_slack: Time,
    pub sta_setup_slack: Time,
    pub hold_slack: Time,
    /// Of the minimum periods and pulse widths.
    pub clock_limit_slack: Time,
    pub checks: Checks,
    pub open_causes: Vec<String>,
    pub hold_violations: Vec<HoldViolation>,
    pub checked_limits: Vec<LimitKind>,
    pub limit_violations: Vec<BeyondLimit>,
    pub unconstrained: Vec<String>,
    pub error: Option<String>,
    pub analysis: Option<Value>,
    pub audit: Option<Value>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Checks {
    pub setup: Option<Verdict>,
    pub hold: Option<Verdict>,
    pub clock_limits: Option<Verdict>,
    pub exceptions: Option<Verdict>,
}

#[derive(Serialize, Deserialize)]
pub struct HoldViolation {
    name: String,
    rtl_name: Option<String>,
    slack: Time,
}

impl Corner {
    /// A corner that has no result.
    pub fn failed(name: &str, error: String) -> Corner {
        let summary = Summary {
            name: name.to_owned(),
            verdict: Verdict::Open,
            setup_slack: Time::NEVER,
            sta_setup_slack: Time::NEVER,
            hold_slack: Time::NEVER,
            clock_limit_slack: Time::NEVER,
            checks: Checks::default(),
            open_causes: vec![format!("there is no result ({error})")],
            hold_violations: Vec::new(),
            checked_limits: Vec::new(),
            limit_violations: Vec::new(),
            unconstrained: Vec::new(),
            error: Some(error),
            analysis: None,
            audit: None,
        };
        Corner {
            summary,
            design: None,
            violations: Vec::new(),
            remarks: Vec::new(),
            histogram: None,
            sections: Vec::new(),
            warnings: Vec::new(),
            assumptions: Vec::new(),
            assumed: Vec::new(),
            inputs: Vec::new(),
            read: Vec::new(),
        }
    }

    pub fn of(name: &str, report: &Report) -> Corner {
        let mut corner = Corner {
            design: Some(report.design.clone()),
            remarks: report.gaps.strict_causes.clone(),
            histogram: Histogram::of(report),
            warnings: report.warnings.clone(),
            assumptions: report.assumption_lines(),
            assumed: report.assumed.clone(),
            inputs: report.input_lines(),
            read: report.provenance.inputs.iter().map(|input| input.path.clone()).collect(),
            ..Corner::failed(name, String::new())
        };
        let analysis = serde_json::to_value(json::analysis(report)).ok();
        corner.summary = Summary {
            verdict: Verdict::Met,
            open_causes: Vec::new(),
            error: None,
            analysis,
            ..corner.summary
        };
        corner.add_setup(report);
        corner.add_clock_limits(report);
        match &report.opensta_checks {
            Some(checks) => {
                corner.add_hold(report, checks);
                corner.add_limits(checks);
            }
            None => corner.doubt(
                "hold is not checked, since there is no OpenSTA; install it, or name it in TRUEDELAY_STA"
                    .to_owned(),
            ),
        }
        corner.add_unconstrained(report);
        corner
    }

    /// Leaves the verdict open, unless it is violated.
    pub fn doubt(&mut self, cause: String) {
        self.summary.verdict = self.summary.verdict.and(Verdict::Open);
        self.summary.open_causes.push(cause);
    }

    fn violate(&mut self, what: String) {
        self.summary.verdict = Verdict::Violated;
        self.violations.push(what);
    }

    fn add_setup(&mut self, report: &Report) {
        let lateness = report.lateness.of(report.signoff);
        self.summary.setup_slack = slack(lateness.upper);
        self.summary.sta_setup_slack = slack(report.lateness.sta);
        let verdict = Verdict::of(lateness);
        match verdict {
            Verdict::Violated => self
                .violate(format!("setup fails, with a true slack of {} ps", report.slack_bounds(lateness))),
            Verdict::Open => {
                self.doubt("setup is neither proved nor shown to fail; raise --time-limit".to_owned())
            }
            Verdict::Met => {}
        }
        for cause in &report.gaps.open_causes {
            self.doubt(cause.clone());
        }
        self.summary.checks.setup =
            Some(if report.gaps.open_causes.is_empty() { verdict } else { verdict.and(Verdict::Open) });
        self.sections.push(Section {
            heading: "Setup".to_owned(),
            sentences: report.findings(),
            tables: vec![report.clock_table()],
        });
        self.sections.extend(report.fix_sections());
    }

    fn add_clock_limits(&mut self, report: &Report) {
        let worst = report.clock_limits.first();
        self.summary.clock_limit_slack = worst.map_or(Time::NEVER, |limit| limit.actual - limit.required);
        self.summary.checks.clock_limits = Some(Verdict::Met);
        let Some(broken) = report.broken_limit() else { return };
        self.summary.checks.clock_limits = Some(Verdict::Violated);
        self.violate(report.limit_clause(broken));
        let mut table = Table::new(&["Pin", "Clock", "Check", ">Required", ">Actual"]);
        for limit in report.clock_limits.iter().filter(|limit| limit.actual < limit.required) {
            let [required, actual] = [limit.required, limit.actual].map(|time| report.time(time));
            table.rows.push(vec![
                limit.pin.clone(),
                limit.clock.clone(),
                limit.span.name().to_owned(),
                required,
                actual,
            ]);
        }
        self.list("Minimum period and pulse width", table);
    }

    fn add_hold(&mut self, report: &Report, checks: &OpenStaChecks) {
        let worst = report.cross_check.as_ref().and_then(|found| found.hold_slack);
        let violation = checks.hold_violations.first().map(|&(_, slack)| slack);
        let worst = worst.into_iter().chain(violation).min();
        self.summary.hold_slack = worst.unwrap_or(Time::NEVER);
        for doubt in &checks.hold_doubts {
            self.doubt(doubt.clone());
        }
        self.summary.checks.hold =
            Some(if checks.hold_doubts.is_empty() { Verdict::Met } else { Verdict::Open });
        let Some(worst) = worst.filter(|&slack| slack < Time::ZERO) else { return };
        self.summary.checks.hold = Some(Verdict::Violated);
        let endpoints = counted(checks.hold_violations.len(), "endpoint", "endpoints");
        self.violate(format!("hold fails at {endpoints}, with a slack of {} ps", report.time(worst)));
        let mut table = Table::new(&["Endpoint", ">Slack"]);
        for (pin, slack) in &checks.hold_violations {
            table.rows.push(vec![pin.to_string(), report.time(*slack)]);
            self.summary.hold_violations.push(HoldViolation {
                name: pin.name.clone(),
                rtl_name: pin.rtl_name.clone(),
                slack: *slack,
            });
        }
        self.list("Hold and removal", table);
    }

    fn add_limits(&mut self, checks: &OpenStaChecks) {
        let kinds = [
            (LimitKind::Slew, "slew", "ps"),
            (LimitKind::Capacitance, "capacitance", "fF"),
            (LimitKind::Fanout, "fan-out", "loads"),
        ];
        for (kind, name, unit) in kinds {
            let mut beyond: Vec<&BeyondLimit> =
                checks.beyond_limits.iter().filter(|limit| limit.check == kind).collect();
            beyond.sort_by(|a, b| (b.value - b.limit).total_cmp(&(a.value - a.limit)));
            if !checks.checked_limits.contains(&kind) {
                self.warnings
                    .push(format!("this OpenSTA does not check the limits on {name}; use OpenSTA 3"));
            } else if !beyond.is_empty() {
                self.remarks
                    .push(format!("{} beyond a limit on {name}", counted(beyond.len(), "pin", "pins")));
                let mut table = Table::new(&["Pin", ">Limit", ">Value"]);
                table.rows.extend(
                    beyond.iter().map(|it| {
                        vec![it.pin.clone(), format!("{:.1}", it.limit), format!("{:.1}", it.value)]
                    }),
                );
                self.list(&format!("Beyond a limit on {name}, in {unit}"), table);
            }
        }
        self.summary.checked_limits = checks.checked_limits.clone();
        self.summary.limit_violations = checks.beyond_limits.clone();
    }

    fn add_unconstrained(&mut self, report: &Report) {
        let mut table = Table::new(&["Endpoint", "Reason"]);
        for endpoint in report.gaps.untimed.iter().filter(|endpoint| endpoint.reason.is_unconstrained()) {
            table.rows.push(vec![endpoint.pin.to_string(), endpoint.reason.name().to_owned()]);
            self.summary.unconstrained.push(endpoint.pin.name.clone());
        }
        self.list("Endpoints with no constraint", table);
    }

    pub fn add_audit(&mut self, found: &Audit) {
        let places = |verdict| {
            let judged = found.exceptions.iter().filter(|exception| exception.verdict == verdict);
            some_of(
                &judged.map(|exception| format!("{}:{}", exception.file, exception.line)).collect::<Vec<_>>(),
                3,
            )
        };
        let verdict = found.gate();
        match found.worst() {
            Some(AuditVerdict::Refuted) => {
                self.violate(format!("an exception is refuted ({})", places(AuditVerdict::Refuted)))
            }
            Some(AuditVerdict::Open) => {
                self.doubt(format!("an exception is open ({})", places(AuditVerdict::Open)))
            }
            _ if verdict != Verdict::Met => {
                self.violate("an exception names RTL registers, and the flow will ignore it".to_owned())
            }
            _ => {}
        }
        self.summary.verdict = self.summary.verdict.and(verdict);
        self.summary.checks.exceptions = Some(verdict);
        self.summary.audit = serde_json::to_value(audit::object(found)).ok();
        self.sections.push(audit::section(found));
    }

    /// A section with the first rows of a table, if it has any.
    fn list(&mut self, heading: &str, mut table: Table) {
        let all = table.rows.len();
        table.rows.truncate(MOST_LISTED);
        if all > 0 {
            let heading = format!("{heading} ({} of {all})", table.rows.len());
            self.sections.push(Section { heading, sentences: Vec::new(), tables: vec![table] });
        }
    }
}
