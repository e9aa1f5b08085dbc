//! The parts that every web page is made of.

use std::fmt::Write;

use crate::analysis::result::Verdict;
use crate::base::error::printable;
use crate::report::layout::Section;
use crate::report::layout::Table;

/// A page as it grows.
pub struct Page(String);

impl Page {
    /// The page down to its conclusions, whose box has the style `class`.
    pub fn new(design: &str, subject: &str, title: &str, class: &str, conclusions: Vec<String>) -> Page {
        let design = escaped(design);
        let title = escaped(title);
        let style = include_str!("style.css");
        Page(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{design}: {subject}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{design}</h1>\n<p class=\"dim\">{title}</p>\n\
             <div class=\"verdict{class}\">{}</div>\n",
            each("p", conclusions)
        ))
    }

    pub fn add(&mut self, content: &str) {
        self.0 += content;
    }

    /// Nothing, if there is no content.
    pub fn section(&mut self, heading: &str, content: String) {
        if !content.is_empty() {
            _ = writeln!(self.0, "<h2>{}</h2>\n{content}", escaped(heading));
        }
    }

    pub fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}

pub fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// A sentence, with what stands between backticks as code.
fn prose(text: &str) -> String {
    let text = escaped(text);
    let parts: Vec<&str> = text.split('`').collect();
    let marked = parts.iter().enumerate().map(|(at, part)| match at % 2 {
        1 if at + 1 < parts.len() => format!("<code>{part}</code>"),
        1 => format!("&#96;{part}"),
        _ => (*part).to_owned(),
    });
    marked.collect()
}

/// The sentences and the tables of a section.
pub fn body(section: &Section) -> String {
    each("p", section.sentences.clone()) + &section.tables.iter().map(table).collect::<String>()
}

/// The style of the box that holds a verdict.
pub fn class(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        Some(Verdict::Violated) => " violated",
        Some(Verdict::Open) => " open",
        _ => "",
    }
}

pub fn each(tag: &str, texts: impl IntoIterator<Item = String>) -> String {
    texts.into_iter().map(|text| format!("<{tag}>{}</{tag}>", prose(&text))).collect()
}

/// Nothing, for a table with no rows.
pub fn table(table: &Table) -> String {
    if table.rows.is_empty() {
        return String::new();
    }
    let used =
        |column: &usize| table.rows.iter().any(|row| row.get(*column).is_some_and(|text| !text.is_empty()));
    let columns: Vec<usize> = (0..table.columns.len()).filter(used).collect();
    let row = |tag: &str, cells: &[String]| table_row(table, &columns, tag, cells);
    format!(
        "<div class=\"scroll\"><table>{}{}</table></div>\n",
        row("th", &table.headings()),
        table.rows.iter().map(|cells| row("td", cells)).collect::<String>()
    )
}

fn table_row(table: &Table, columns: &[usize], tag: &str, cells: &[String]) -> String {
    let mut row = String::from("<tr>");
    for &column in columns {
        let class = if table.columns[column].has_numbers { " class=\"number\"" } else { "" };
        _ = write!(row, "<{tag}{class}>{}</{tag}>", escaped(cells.get(column).map_or("", String::as_str)));
    }
    row + "</tr>\n"
}

pub fn folded(summary: &str, content: &str) -> String {
    format!("<details><summary>{}</summary>{content}</details>\n", escaped(summary))
}

pub fn list(lines: Vec<String>) -> String {
    if lines.is_empty() { String::new() } else { format!("<ul>{}</ul>", each("li", lines)) }
}
