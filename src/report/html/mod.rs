//! One web page, with no script and nothing to fetch.

mod charts;
mod drawing;
pub(super) mod histogram;
pub(super) mod markup;

use markup::{Page, each, folded, list, table};

use crate::analysis::result::{Path, Report};

/// The whole page.
pub fn write(report: &Report) -> String {
    let mut page = head(report);
    if !report.clocks.is_empty() {
        page.section("Clocks", table(&report.clock_table()));
    }
    if !report.endpoints.is_empty() {
        page.section("Endpoints", endpoints(report));
    }
    for section in report.fix_sections() {
        page.section(&section.heading, markup::body(&section));
    }
    for (heading, shown) in report.paths() {
        page.section(&heading, path(report, shown));
    }
    page.section("Witness", witness(report));
    page.section("Differences from OpenSTA", table(&report.difference_table()));
    page.section("Untimed endpoints", table(&report.untimed_table()));
    page.section("Warnings", list(report.warnings.clone()));
    page.section("Assumptions", list(report.assumption_lines()));
    page.section("Inputs (SHA-256)", list(report.input_lines()));
    page.finish()
}

/// The page down to its summary table.
fn head(report: &Report) -> Page {
    let class = markup::class(report.verdict());
    let mut page = Page::new(&report.design, "true delay", &report.title(), class, report.conclusions());
    page.add(&table(&report.summary_table()));
    page
}

fn endpoints(report: &Report) -> String {
    let count = report.endpoints.len();
    let all = (count > charts::LABELLED)
        .then(|| folded(&format!("All {count} endpoints"), &charts::all_endpoints(report)));
    let slacks = histogram::Histogram::of(report).map(|histogram| histogram.drawn());
    slacks.unwrap_or_default()
        + &charts::worst_endpoints(report)
        + &all.unwrap_or_default()
        + &folded("The worst as a table", &table(&report.endpoint_table()))
}

fn path(report: &Report, path: &Path) -> String {
    let is_sta_path = report.critical_paths.sta.as_ref().is_some_and(|sta| std::ptr::eq(sta, path));
    each("p", path.end_lines().into_iter().chain(report.reason().filter(|_| is_sta_path)))
        + &charts::path(report, path)
        + &folded("As a table", &table(&report.path_table(path)))
}

fn witness(report: &Report) -> String {
    if let Some(trace) = report.trace() {
        return each("p", report.trace_sentences(trace)) + &table(&trace.table());
    }
    let tables = report.witness_tables();
    let vectors =
        tables.iter().map(|(heading, vectors)| folded(&format!("{heading}: the vectors"), &table(vectors)));
    charts::waveforms(report) + &vectors.collect::<String>()
}
