//! The figures and sentences that the reports for people share.

use std::collections::BTreeMap;
use std::fmt;

use crate::analysis::request::{Declared, Lookback};
use crate::analysis::result::{Bounds, CycleTrace, NamedPin, Path, Provenance, Reason, Report, VERSION};
use crate::analysis::review::gaps::counted;
use crate::base::time::Time;
use crate::design::annotation::Origin;
use crate::formats::source::Fingerprint;
use crate::timing::untimed;

/// The name, and in brackets what the designer knows it by.
impl fmt::Display for NamedPin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = self.source.as_ref().map(ToString::to_string);
        let known: Vec<String> = self.rtl_name.clone().into_iter().chain(source).collect();
        if known.is_empty() {
            f.write_str(&self.name)
        } else {
            write!(f, "{} ({})", self.name, known.join(", "))
        }
    }
}

impl Path {
    pub(super) fn end_lines(&self) -> Vec<String> {
        vec![format!("Startpoint: {}", self.start), format!("Endpoint: {}", self.end)]
    }
}

impl Provenance {
    pub(super) fn unit(&self) -> &'static str {
        if self.library_unit.is_some() { "ps" } else { "units" }
    }

    pub(super) fn time(&self, time: Time) -> String {
        match time.finite() {
            None => "none".to_owned(),
            Some(time) if self.library_unit.is_some() => format!("{time:.1}"),
            Some(time) => time.to_string(),
        }
    }

    pub(super) fn title(&self, design: &str, cells: usize) -> String {
        format!(
            "truedelay {VERSION}: {design}, {cells} cells, {} delays, times in {}",
            self.delay_source,
            self.unit()
        )
    }

    pub(super) fn input_lines(&self) -> Vec<String> {
        let line =
            |input: &Fingerprint| format!("{}  {} ({})", input.sha256, input.path.display(), input.role);
        self.inputs.iter().map(line).collect()
    }
}

/// Such as "with 3 cycles of history".
pub fn lookback_phrase(lookback: Lookback, resets: &[Declared]) -> String {
    let resets: Vec<String> = resets.iter().map(ToString::to_string).collect();
    match lookback.reset {
        Some(_) => format!("on the states that follow the reset {}", resets.join(" and ")),
        None => format!("with {} of history", counted(lookback.cycles, "cycle", "cycles")),
    }
}

impl Report {
    pub(super) fn unit(&self) -> &'static str {
        self.provenance.unit()
    }

    pub(super) fn time(&self, time: Time) -> String {
        self.provenance.time(time)
    }

    /// The cycles that reach the history figure.
    pub(super) fn trace(&self) -> Option<&CycleTrace> {
        self.history.as_ref()?.trace.as_ref()
    }

    /// What that trace is to the result, where it starts, and how it ends.
    pub(super) fn trace_sentences(&self, trace: &CycleTrace) -> Vec<String> {
        let is_met = self.lateness.of(self.signoff).upper <= Time::ZERO;
        let role = "No cycle fails at the given period. This is the slowest trace that was found, so it is the one that limits the min period.";
        is_met.then(|| role.to_owned()).into_iter().chain(trace.sentences(&self.provenance)).collect()
    }

    pub(super) fn slack(&self, lateness: Time) -> String {
        self.time(lateness.finite().map_or(lateness, |lateness| -lateness))
    }

    pub(super) fn delay_bounds(&self, bounds: Bounds) -> String {
        match bounds.lower.finite() {
            _ if bounds.within(self.tolerance) => self.time(bounds.upper),
            Some(lower) => format!("{} to {}", self.time(lower), self.time(bounds.upper)),
            None => format!("<= {}", self.time(bounds.upper)),
        }
    }

    /// The proved slack, marked if it may be better.
    pub(super) fn slack_bounds(&self, bounds: Bounds) -> String {
        format!("{}{}", if bounds.within(self.tolerance) { "" } else { ">= " }, self.slack(bounds.upper))
    }

    pub(super) fn title(&self) -> String {
        self.provenance.title(&self.design, self.cells)
    }

    /// The paths to show, each with its heading.
    pub(super) fn paths(&self) -> Vec<(String, &Path)> {
        let is_exact = self.lateness.of(self.signoff).within(self.tolerance);
        let critical = format!(
            "{} ({})",
            if is_exact { "True critical path" } else { "Longest true path found" },
            self.signoff.name()
        );
        let sta = format!(
            "STA path ({})",
            if self.critical_paths.reason.is_some() { "false" } else { "not yet shown true or false" }
        );
        [(critical, &self.critical_paths.critical), (sta, &self.critical_paths.sta)]
            .into_iter()
            .filter_map(|(heading, path)| Some((heading, path.as_ref()?)))
            .collect()
    }

    pub(super) fn reason(&self) -> Option<String> {
        Some(match self.critical_paths.reason.as_ref()? {
            Reason::Conflict(conflict) => format!("The STA path is false under all delays: it {conflict}, and no input gives that."),
            Reason::Timing if self.lateness.floating.upper == self.lateness.sta => {
                "The STA path is false for exactly these delays: from an unknown state it can be exercised, but by no pair of vectors.".to_owned()
            }
            Reason::Timing => "The STA path is false for these delays only: wherever an input lets it pass, a side input decides one of its gates first. The marks show where under the witness.".to_owned(),
            Reason::History => "The STA path is false by its history: from an arbitrary state it can be exercised, but the cycles before lead to no such state.".to_owned(),
            Reason::NotSought => "The STA path is proved false; the search for a short reason ended at a limit.".to_owned(),
        })
    }

    pub(super) fn input_lines(&self) -> Vec<String> {
        self.provenance.input_lines()
    }

    pub(super) fn assumption_lines(&self) -> Vec<String> {
        let coverage = self.coverage.map(|coverage| {
            let source = match coverage.origin {
                Origin::Sdf => "SDF annotates",
                Origin::WireLoad => "From the wire load model, OpenSTA has calculated",
                Origin::Spef => "From the SPEF, OpenSTA has calculated",
            };
            format!(
                "{source} {} of {} arcs, and {} wires.",
                coverage.annotated_arcs, coverage.arcs, coverage.wires
            )
        });
        coverage.into_iter().chain(self.assumptions.clone()).collect()
    }

    pub(super) fn untimed_by_reason(&self) -> BTreeMap<untimed::Reason, Vec<&NamedPin>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for endpoint in &self.gaps.untimed {
            groups.entry(endpoint.reason).or_default().push(&endpoint.pin);
        }
        groups
    }
}
