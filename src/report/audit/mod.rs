//! The forms of an audit's result.

mod json;
mod wording;

pub(super) use json::object;
pub use json::write as json;

use super::html::markup::{self, Page};
use super::layout::Section;
use super::layout::{Text, wrapped};
use super::{testbench, vcd};
use crate::analysis::audit::result::Audit;
use crate::analysis::result::CycleTrace;
use crate::base::error::Result;

/// The text report.
pub fn text(audit: &Audit) -> String {
    let mut text = Text::new(&audit.title());
    text.paragraph(wrapped(audit.conclusions(), ""));
    if !audit.exceptions.is_empty() {
        text.paragraph(audit.table().lines());
    }
    for exception in audit.exceptions.iter().filter(|exception| exception.has_details()) {
        let mut lines = wrapped(exception.sentences(&audit.provenance), "");
        if let Some(trace) = &exception.trace {
            lines.push(String::new());
            lines.extend(trace.short_lines());
        }
        text.section(&exception.heading(), lines);
    }
    text.section("Warnings", wrapped(audit.warnings.clone(), "- "));
    text.section("Assumptions", wrapped(audit.assumptions.clone(), "- "));
    text.section("Inputs (SHA-256)", audit.provenance.input_lines());
    text.paragraph(vec![format!("Run time: {:.2} s", audit.seconds)]);
    text.finish()
}

/// The verdicts, as a part of a sign-off's report.
pub(super) fn section(audit: &Audit) -> Section {
    Section { heading: "Exceptions".to_owned(), sentences: audit.conclusions(), tables: vec![audit.table()] }
}

/// One offline web page.
pub fn html(audit: &Audit) -> String {
    let class = markup::class(Some(audit.gate()));
    let mut page =
        Page::new(&audit.design, "audit of exceptions", &audit.title(), class, audit.conclusions());
    page.add(&markup::table(&audit.table()));
    for exception in audit.exceptions.iter().filter(|exception| exception.has_details()) {
        let trace = exception.trace.as_ref().map(|trace| markup::table(&trace.table()));
        page.section(
            &exception.heading(),
            markup::each("p", exception.sentences(&audit.provenance)) + &trace.unwrap_or_default(),
        );
    }
    page.section("Warnings", markup::list(audit.warnings.clone()));
    page.section("Assumptions", markup::list(audit.assumptions.clone()));
    page.section("Inputs (SHA-256)", markup::list(audit.provenance.input_lines()));
    page.finish()
}

/// Each trace as a waveform.
pub fn vcd(audit: &Audit) -> Result<String> {
    vcd::write_traces(&audit.provenance, &named_traces(audit))
}

/// A test bench that replays each trace.
pub fn testbench(audit: &Audit) -> String {
    testbench::write_traces(&audit.title(), &audit.provenance, &named_traces(audit))
}

fn named_traces(audit: &Audit) -> Vec<(String, &CycleTrace)> {
    audit.traces().map(|(exception, trace)| (exception.place(), trace)).collect()
}
