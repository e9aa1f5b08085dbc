//! The result of an audit, which each of its reports is written from.

use crate::analysis::request::{Declared, Lookback};
use crate::analysis::result::{CrossCheck, CycleTrace, Provenance, Verdict};
use crate::base::stop::Halt;

/// Everything that `audit` has found.
pub struct Audit {
    pub design: String,
    pub cells: usize,
    pub provenance: Provenance,
    pub lookback: Lookback,
    pub any_delays: bool,
    pub until_used: bool,
    pub resets: Vec<Declared>,
    /// One for each command, in the files' order.
    pub exceptions: Vec<Audited>,
    pub assumptions: Vec<String>,
    pub assumed: Vec<crate::analysis::request::Assumed>,
    pub cross_check: Option<CrossCheck>,
    /// Why nothing can be proved from these inputs, as phrases.
    pub open_causes: Vec<String>,
    pub warnings: Vec<String>,
    pub halt: Option<Halt>,
    pub seconds: f64,
}

/// What is known of an exception, or of its paths to one endpoint. A command takes the first that
/// applies to any of its paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AuditVerdict {
    /// A trace from reset makes a check fail by such a path.
    Refuted,
    Open,
    /// It rests on the world outside.
    Assumed,
    Proved,
    /// The paths meet one cycle in plain STA.
    Unneeded,
    /// It covers no path.
    Unused,
}

impl AuditVerdict {
    pub const ALL: [AuditVerdict; 6] = [
        AuditVerdict::Refuted,
        AuditVerdict::Open,
        AuditVerdict::Assumed,
        AuditVerdict::Proved,
        AuditVerdict::Unneeded,
        AuditVerdict::Unused,
    ];

    pub fn name(self) -> &'static str {
        match self {
            AuditVerdict::Refuted => "refuted",
            AuditVerdict::Open => "open",
            AuditVerdict::Assumed => "assumed",
            AuditVerdict::Proved => "proved",
            AuditVerdict::Unneeded => "unneeded",
            AuditVerdict::Unused => "unused",
        }
    }
}

/// One `set_false_path` or `set_multicycle_path`.
pub struct Audited {
    pub file: String,
    pub line: usize,
    pub command: String,
    pub verdict: AuditVerdict,
    /// How many start points and endpoints it covers.
    pub starts: usize,
    pub endpoints: usize,
    /// The endpoints that have paths of each verdict. One may be counted under two.
    pub counts: Vec<Count>,
    /// What its author should know, in sentences.
    pub notes: Vec<String>,
    /// The shortest that shows a covered check to fail.
    pub trace: Option<CycleTrace>,
    /// Whether some of its captures can fail, and are proved only because their values are never used.
    pub rests_on_use: bool,
    /// Only for any delays.
    pub safe_cycles: Option<SafeCycles>,
    /// For a hold multiplier: the position of the setup command that it belongs to, whose verdict it has.
    pub part_of: Option<usize>,
    /// Whether it was judged as it was meant, although the flow will not read it so.
    pub is_ignored: bool,
}

/// The largest multiplier that is proved for some paths.
#[derive(Clone, Copy)]
pub enum SafeCycles {
    Exactly(u32),
    /// A limit has left the next one undecided.
    AtLeast(u32),
    Any,
}

/// A number of endpoints.
pub struct Count {
    pub verdict: AuditVerdict,
    pub endpoints: usize,
}

impl Audit {
    /// The first verdict that any exception has, and at best open if the inputs are in doubt.
    pub fn worst(&self) -> Option<AuditVerdict> {
        let doubt = (!self.open_causes.is_empty()).then_some(AuditVerdict::Open);
        self.exceptions.iter().map(|exception| exception.verdict).chain(doubt).min()
    }

    /// The verdict that the exit status follows.
    pub fn gate(&self) -> Verdict {
        match self.worst() {
            Some(AuditVerdict::Refuted) => Verdict::Violated,
            _ if self.exceptions.iter().any(|exception| exception.is_ignored) => Verdict::Violated,
            Some(AuditVerdict::Open) => Verdict::Open,
            _ => Verdict::Met,
        }
    }

    /// Each exception that has a trace, with it.
    pub fn traces(&self) -> impl Iterator<Item = (&Audited, &CycleTrace)> {
        self.exceptions.iter().filter_map(|exception| Some((exception, exception.trace.as_ref()?)))
    }
}
