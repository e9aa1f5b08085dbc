//! One web page, with no script and nothing to fetch.

mod charts;

use std::fmt::Write;

use super::layout::{Table, printable};
use crate::analysis::result::{Path, Report, Verdict};

fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

fn each(tag: &str, texts: impl IntoIterator<Item = String>) -> String {
    texts.into_iter().map(|text| format!("<{tag}>{}</{tag}>", escaped(&text))).collect()
}

/// Nothing, for a table with no rows.
fn table(table: &Table) -> String {
    if table.rows.is_empty() {
        return String::new();
    }
    let used =
        |column: &usize| table.rows.iter().any(|row| row.get(*column).is_some_and(|text| !text.is_empty()));
    let columns: Vec<usize> = (0..table.columns.len()).filter(used).collect();
    let row = |tag: &str, cells: &[String]| {
        let cell = |&column: &usize| {
            let class = if table.columns[column].1 { " class=\"number\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", escaped(cells.get(column).map_or("", String::as_str)))
        };
        format!("<tr>{}</tr>\n", columns.iter().map(cell).collect::<String>())
    };
    let headings: Vec<String> = table.columns.iter().map(|(heading, _)| heading.clone()).collect();
    format!(
        "<div class=\"scroll\"><table>{}{}</table></div>\n",
        row("th", &headings),
        table.rows.iter().map(|cells| row("td", cells)).collect::<String>()
    )
}

fn folded(summary: &str, content: &str) -> String {
    format!("<details><summary>{}</summary>{content}</details>\n", escaped(summary))
}

fn list(lines: Vec<String>) -> String {
    if lines.is_empty() { String::new() } else { format!("<ul>{}</ul>", each("li", lines)) }
}

/// The whole page.
pub fn write(report: &Report) -> String {
    let mut page = head(report);
    let mut section = |heading: &str, content: String| {
        if !content.is_empty() {
            _ = writeln!(page, "<h2>{}</h2>\n{content}", escaped(heading));
        }
    };
    if !report.clocks.is_empty() {
        section("Clocks", table(&report.clock_table()));
    }
    if !report.endpoints.is_empty() {
        section("Endpoints", endpoints(report));
    }
    for (heading, shown) in report.paths() {
        section(&heading, path(report, shown));
    }
    section("Witness", witness(report));
    section("Differences from OpenSTA", table(&report.difference_table()));
    section("Untimed endpoints", table(&report.untimed_table()));
    section("Warnings", list(report.warnings.clone()));
    section("Assumptions", list(report.assumption_lines()));
    section("Inputs (SHA-256)", list(report.input_lines()));
    page + "</body>\n</html>\n"
}

/// The page down to its summary table.
fn head(report: &Report) -> String {
    let class = match report.verdict() {
        Some(Verdict::Violated) => " violated",
        Some(Verdict::Open) => " open",
        _ => "",
    };
    let design = escaped(&report.design);
    let title = escaped(&report.title());
    let style = include_str!("style.css");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{design}: true delay</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{design}</h1>\n<p class=\"dim\">{title}</p>\n\
         <div class=\"verdict{class}\">{}</div>\n{}",
        each("p", report.conclusions()),
        table(&report.summary_table())
    )
}

fn endpoints(report: &Report) -> String {
    let count = report.endpoints.len();
    let all = (count > charts::LABELLED)
        .then(|| folded(&format!("All {count} endpoints"), &charts::all_endpoints(report)));
    charts::worst_endpoints(report)
        + &all.unwrap_or_default()
        + &folded("The worst as a table", &table(&report.endpoint_table()))
}

fn path(report: &Report, path: &Path) -> String {
    let is_sta_path = report.route.sta.as_ref().is_some_and(|sta| std::ptr::eq(sta, path));
    each("p", path.end_lines().into_iter().chain(report.reason().filter(|_| is_sta_path)))
        + &charts::path(report, path)
        + &folded("As a table", &table(&report.path_table(path)))
}

fn witness(report: &Report) -> String {
    let tables = report.witness_tables();
    let vectors =
        tables.iter().map(|(heading, vectors)| folded(&format!("{heading}: the vectors"), &table(vectors)));
    charts::waveforms(report) + &vectors.collect::<String>()
}
