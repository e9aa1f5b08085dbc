//! The sentences and the table that an audit's reports for people share.

use crate::analysis::audit::result::{Audit, AuditVerdict, Audited, Count};
use crate::analysis::result::Provenance;
use crate::report::layout::Table;
use crate::report::wording::lookback_phrase;

/// The letters of a command that the table shows.
const LONGEST_COMMAND: usize = 200;

impl Audit {
    pub(super) fn title(&self) -> String {
        self.provenance.title(&self.design, self.cells)
    }

    pub(super) fn conclusions(&self) -> Vec<String> {
        let count = |verdict: AuditVerdict| {
            let count = self.commands().filter(|exception| exception.verdict == verdict).count();
            (count > 0).then(|| format!("{count} {}", verdict.name()))
        };
        let counts: Vec<String> = AuditVerdict::ALL.into_iter().filter_map(count).collect();
        let delays = if self.any_delays { "for any delays, " } else { "" };
        let used = if self.until_used { "until used, " } else { "" };
        let model = format!("{delays}{used}{}", lookback_phrase(self.lookback, &self.resets));
        let ignored = self
            .exceptions
            .iter()
            .filter(|exception| exception.is_ignored)
            .map(Audited::place)
            .collect::<Vec<_>>();
        let ignored = (!ignored.is_empty()).then(|| {
            format!("The flow will ignore the RTL names in {}.", crate::base::error::some_of(&ignored, 3))
        });
        let summary = match self.exceptions.len() {
            0 => "The constraints have no false path and no multicycle path to audit.".to_owned(),
            _ => format!("Exceptions, judged {model}: {}.", counts.join(", ")),
        };
        let doubts = (!self.open_causes.is_empty())
            .then(|| format!("Nothing counts as proved, since {}.", self.open_causes.join(", and ")));
        let cross_check = self.cross_check.as_ref().map(|found| {
            let worse = found.adopted().count();
            format!(
                "Without the exceptions, OpenSTA {} is worse at {worse} of its {} endpoints.",
                found.version, found.endpoints
            )
        });
        let halt =
            self.halt.map(|_| "The search ended early, which can only leave an exception open.".to_owned());
        [Some(summary), ignored, doubts, cross_check, halt].into_iter().flatten().collect()
    }

    /// A matching hold multiplier is a part of its setup command.
    fn commands(&self) -> impl Iterator<Item = &Audited> {
        self.exceptions.iter().filter(|exception| exception.part_of.is_none())
    }

    pub(super) fn table(&self) -> Table {
        let mut table = Table::new(&["Place", "Verdict", ">Starts", ">Endpoints", "Command"]);
        for exception in self.commands() {
            let mut command: String = exception.command.chars().take(LONGEST_COMMAND).collect();
            if command.len() < exception.command.len() {
                command += "...";
            }
            let counts = [exception.starts, exception.endpoints].map(|count| count.to_string());
            table.rows.push(
                [exception.place(), exception.outcome()].into_iter().chain(counts).chain([command]).collect(),
            );
        }
        table
    }
}

impl Audited {
    pub(super) fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    pub(super) fn heading(&self) -> String {
        format!("{}: {}", self.place(), self.outcome())
    }

    /// The verdict. Paths that rest on the world outside do not hide the endpoints that are proved.
    fn outcome(&self) -> String {
        let is_proved = |count: &&Count| count.verdict == AuditVerdict::Proved && count.endpoints > 0;
        match self.counts.iter().find(is_proved).filter(|_| self.verdict == AuditVerdict::Assumed) {
            Some(proved) => format!("{} proved, rest assumed", proved.endpoints),
            None => self.verdict.name().to_owned(),
        }
    }

    /// Whether there is more to say than its row in the table does.
    pub(super) fn has_details(&self) -> bool {
        self.part_of.is_none() && (self.trace.is_some() || !self.notes.is_empty() || self.kinds().len() > 1)
    }

    fn kinds(&self) -> Vec<String> {
        let counts = self.counts.iter().filter(|count| count.endpoints > 0);
        counts.map(|count| format!("{} {}", count.endpoints, count.verdict.name())).collect()
    }

    pub(super) fn sentences(&self, units: &Provenance) -> Vec<String> {
        let kinds = (self.kinds().len() > 1)
            .then(|| format!("Endpoints, by their paths: {}.", self.kinds().join(", ")));
        let trace = self.trace.iter().flat_map(|trace| trace.sentences(units));
        [self.command.clone()].into_iter().chain(kinds).chain(self.notes.clone()).chain(trace).collect()
    }
}
