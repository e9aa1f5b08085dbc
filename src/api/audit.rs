//! The result of [`Design::audit`](super::Design::audit).

use crate::analysis::audit::result::{self, AuditVerdict, Audited};
use crate::report;

/// A verdict for each false and multicycle path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    /// One for each command, in the files' order.
    pub exceptions: Vec<Exception>,
    /// Whether a limit or [`Cancel`](super::Cancel) ended a search.
    pub is_cut_short: bool,
    /// Why nothing can be proved from these inputs, as phrases.
    pub open_causes: Vec<String>,
    /// What was treated pessimistically, or could not be checked.
    pub warnings: Vec<String>,
    /// The report that the command line prints.
    pub report: String,
    /// All of the result, as `--json` writes it.
    pub json: String,
}

/// One `set_false_path` or `set_multicycle_path`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exception {
    /// The SDC file that has it.
    pub file: String,
    /// Its line there, counted from 1.
    pub line: usize,
    /// Its text, on one line.
    pub command: String,
    /// What is known of it.
    pub verdict: ExceptionVerdict,
    /// What its author should know, in sentences.
    pub notes: Vec<String>,
}

/// What is known of an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExceptionVerdict {
    /// A trace from reset makes a check fail by a path that it covers.
    Refuted,
    /// Neither that nor a proof is found.
    Open,
    /// It rests on the world outside, or on a hold check that is not shown.
    Assumed,
    /// No check can fail by a path that it covers.
    Proved,
    /// Its paths meet one cycle in plain STA.
    Unneeded,
    /// It covers no path.
    Unused,
}

impl Audit {
    pub(super) fn of(result: &result::Audit) -> Audit {
        Audit {
            exceptions: result.exceptions.iter().map(Exception::of).collect(),
            is_cut_short: result.halt.is_some(),
            open_causes: result.open_causes.clone(),
            warnings: result.warnings.clone(),
            report: report::audit::text(result),
            json: report::audit::json(result),
        }
    }
}

impl Exception {
    fn of(audited: &Audited) -> Exception {
        let verdict = match audited.verdict {
            AuditVerdict::Refuted => ExceptionVerdict::Refuted,
            AuditVerdict::Open => ExceptionVerdict::Open,
            AuditVerdict::Assumed => ExceptionVerdict::Assumed,
            AuditVerdict::Proved => ExceptionVerdict::Proved,
            AuditVerdict::Unneeded => ExceptionVerdict::Unneeded,
            AuditVerdict::Unused => ExceptionVerdict::Unused,
        };
        Exception {
            file: audited.file.clone(),
            line: audited.line,
            command: audited.command.clone(),
            verdict,
            notes: audited.notes.clone(),
        }
    }
}
