//! One web page, with no script and nothing to fetch.

mod charts;

use std::fmt::Write;

use super::layout::{Table, printable};
use crate::analysis::result::{Report, Verdict};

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

fn table(table: &Table) -> String {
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

pub fn write(report: &Report) -> String {
    let class = match report.verdict() {
        Some(Verdict::Violated) => " violated",
        Some(Verdict::Open) => " open",
        _ => "",
    };
    let (design, title, style) =
        (escaped(&report.design), escaped(&report.title()), include_str!("style.css"));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{design}: true delay</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{design}</h1>\n<p class=\"dim\">{title}</p>\n\
         <div class=\"verdict{class}\">{}</div>\n{}",
        each("p", report.verdict_line().into_iter().chain(report.findings())),
        table(&report.summary_table())
    );
    let mut section = |heading: &str, content: String| {
        if !content.is_empty() {
            _ = writeln!(page, "<h2>{}</h2>\n{content}", escaped(heading));
        }
    };
    let list = |lines: Vec<String>| {
        if lines.is_empty() { String::new() } else { format!("<ul>{}</ul>", each("li", lines)) }
    };
    if !report.clocks.is_empty() {
        section("Clocks", table(&report.clock_table()));
    }
    if !report.endpoints.is_empty() {
        let rest = if report.endpoints.len() > charts::LABELLED {
            folded(&format!("All {} endpoints", report.endpoints.len()), &charts::all_endpoints(report))
        } else {
            String::new()
        };
        section(
            "Endpoints",
            charts::worst_endpoints(report)
                + &rest
                + &folded("The worst as a table", &table(&report.endpoint_table())),
        );
    }
    for (heading, path) in report.paths() {
        let reason =
            report.reason().filter(|_| report.route.sta.as_ref().is_some_and(|sta| std::ptr::eq(sta, path)));
        section(
            &heading,
            each("p", reason)
                + &charts::path(report, path)
                + &folded("As a table", &table(&report.path_table(path))),
        );
    }
    let vectors: String = report
        .witness_tables()
        .iter()
        .map(|(heading, vectors)| folded(&format!("{heading}: the vectors"), &table(vectors)))
        .collect();
    section("Witness", charts::waveforms(report) + &vectors);
    section("Unconstrained endpoints", list(report.unconstrained.clone()));
    section("Warnings", list(report.warnings.clone()));
    section("Assumptions", list(report.assumption_lines()));
    section("Inputs (SHA-256)", list(report.input_lines()));
    page + "</body>\n</html>\n"
}
