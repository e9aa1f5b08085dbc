//! The text report.

use super::layout::{Text, wrapped};
use crate::analysis::result::{Path, Report};
use crate::base::error::some_of;

/// The names that are listed for each reason of being untimed, and the differences from OpenSTA.
const MOST_LISTED: usize = 100;

/// The whole report.
pub fn write(report: &Report) -> String {
    let mut text = Text::new(&report.title());
    text.paragraph(report.summary_table().lines());
    text.paragraph(wrapped(report.conclusions(), ""));
    if !report.clocks.is_empty() {
        text.section("Clocks", report.clock_table().lines());
    }
    for section in report.fix_sections() {
        text.add(&section);
    }
    for (heading, path) in report.paths() {
        text.section(&heading, path_lines(report, path));
    }
    text.paragraph(wrapped(report.reason(), ""));
    if let Some(trace) = report.trace() {
        text.section(
            "Witness",
            [wrapped(report.trace_sentences(trace), ""), vec![String::new()], trace.short_lines()].concat(),
        );
    }
    for (heading, table) in report.witness_tables() {
        text.section(heading, table.lines());
    }
    let endpoints = report.endpoint_table();
    if !endpoints.rows.is_empty() {
        let heading = format!("Worst endpoints ({} of {})", endpoints.rows.len(), report.endpoint_count);
        text.section(&heading, endpoints.lines());
    }
    let mut differences = report.difference_table();
    if !differences.rows.is_empty() {
        let all = differences.rows.len();
        differences.rows.truncate(MOST_LISTED);
        let heading = format!("Differences from OpenSTA ({} of {all})", differences.rows.len());
        text.section(&heading, differences.lines());
    }
    text.section(&format!("Untimed endpoints ({})", report.gaps.untimed.len()), untimed_lines(report));
    text.section("Warnings", wrapped(report.warnings.clone(), "- "));
    text.section("Assumptions", wrapped(report.assumption_lines(), "- "));
    text.section("Inputs (SHA-256)", report.input_lines());
    let hold = "Hold is not checked for this result. `truedelay signoff` checks it, at every corner.";
    text.paragraph(vec![format!("Run time: {:.2} s", report.solver.seconds), hold.to_owned()]);
    text.finish()
}

fn path_lines(report: &Report, path: &Path) -> Vec<String> {
    [path.end_lines(), vec![String::new()], report.path_table(path).lines()].concat()
}

fn untimed_lines(report: &Report) -> Vec<String> {
    let lines = report.untimed_by_reason().into_iter().map(|(reason, pins)| {
        let names: Vec<String> = pins.iter().map(ToString::to_string).collect();
        let kind = if reason.is_unconstrained() { "unconstrained, " } else { "" };
        format!("{kind}{}: {}", reason.name(), some_of(&names, MOST_LISTED))
    });
    wrapped(lines, "- ")
}
