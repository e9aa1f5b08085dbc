//! The text report.

use super::layout::{printable, wrapped};
use crate::analysis::result::Report;
use crate::base::error::some_of;

pub fn write(report: &Report) -> String {
    let mut text = printable(&report.title()) + "\n";
    let mut section = |heading: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            text += "\n";
            let underline = "=".repeat(heading.chars().count());
            let heading = [heading, &underline].into_iter().filter(|line| !line.is_empty());
            heading
                .chain(lines.iter().map(String::as_str))
                .for_each(|line| text += &(printable(line) + "\n"));
        }
    };
    section("", report.summary_table().lines());
    section("", wrapped(report.verdict_line().into_iter().chain(report.findings()), ""));
    if !report.clocks.is_empty() {
        section("Clocks", report.clock_table().lines());
    }
    for (heading, path) in report.paths() {
        let ends = [("Startpoint", path.rows.first()), ("Endpoint", path.rows.last())];
        let ends = ends.into_iter().filter_map(|(what, row)| Some(format!("{what}: {}", row?.pin)));
        section(&heading, ends.chain([String::new()]).chain(report.path_table(path).lines()).collect());
    }
    section("", wrapped(report.reason(), ""));
    report.witness_tables().into_iter().for_each(|(heading, table)| section(heading, table.lines()));
    let endpoints = report.endpoint_table();
    if !endpoints.rows.is_empty() {
        section(
            &format!("Worst endpoints ({} of {})", endpoints.rows.len(), report.endpoint_count),
            endpoints.lines(),
        );
    }
    let unconstrained = (!report.unconstrained.is_empty()).then(|| some_of(&report.unconstrained, 100));
    section(&format!("Unconstrained endpoints ({})", report.unconstrained.len()), wrapped(unconstrained, ""));
    section("Warnings", wrapped(report.warnings.clone(), "- "));
    section("Assumptions", wrapped(report.assumption_lines(), "- "));
    section("Inputs (SHA-256)", report.input_lines());
    section("", vec![format!("Run time: {:.2} s", report.solver.seconds)]);
    text
}
