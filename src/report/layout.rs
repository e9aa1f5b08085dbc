//! Lays text out: aligned tables and wrapped paragraphs.

use serde::{Deserialize, Serialize};

use crate::base::error::printable;

/// The width that sentences are wrapped to.
const WIDTH: usize = 100;

/// A part of a report, as both the text and the web page have it.
#[derive(Serialize, Deserialize)]
pub struct Section {
    pub heading: String,
    pub sentences: Vec<String>,
    pub tables: Vec<Table>,
}

/// Rows of text under headings. A row may be short of cells.
#[derive(Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
}

#[derive(Serialize, Deserialize)]
pub struct Column {
    pub heading: String,
    /// Numbers are aligned on the right.
    pub has_numbers: bool,
}

impl Table {
    /// A heading that starts with `>` is over numbers.
    pub fn new(headings: &[&str]) -> Table {
        let column = |heading: &&str| Column {
            heading: heading.trim_start_matches('>').to_owned(),
            has_numbers: heading.starts_with('>'),
        };
        Table { columns: headings.iter().map(column).collect(), rows: Vec::new() }
    }

    pub fn headings(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.heading.clone()).collect()
    }

    /// Aligned lines, without the columns that are empty in every row.
    pub fn lines(&self) -> Vec<String> {
        let widths: Vec<Option<usize>> = (0..self.columns.len()).map(|column| self.width(column)).collect();
        let line = |row: &[String]| self.line(row, &widths);
        let whole: usize = widths.iter().flatten().map(|width| width + 2).sum();
        let rule = "-".repeat(whole.saturating_sub(2).min(WIDTH));
        [line(&self.headings()), rule].into_iter().chain(self.rows.iter().map(|row| line(row))).collect()
    }

    fn line(&self, row: &[String], widths: &[Option<usize>]) -> String {
        let mut cells = Vec::new();
        for (at, column) in self.columns.iter().enumerate() {
            let Some(width) = widths[at] else { continue };
            let text = cell(row, at);
            cells.push(if column.has_numbers { format!("{text:>width$}") } else { format!("{text:width$}") });
        }
        cells.join("  ").trim_end().to_owned()
    }

    /// `None` for a column that is empty in every row.
    fn width(&self, column: usize) -> Option<usize> {
        let widest = self.rows.iter().map(|row| cell(row, column).chars().count()).max();
        widest.filter(|&width| width > 0).map(|width| width.max(self.columns[column].heading.len()))
    }
}

fn cell(row: &[String], column: usize) -> String {
    row.get(column).map_or(String::new(), |text| printable(text))
}

/// Each paragraph starts with the bullet, and its other lines are indented as far.
pub fn wrapped(paragraphs: impl IntoIterator<Item = String>, bullet: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in paragraphs {
        let mut line = bullet.to_owned();
        for word in paragraph.split(' ') {
            if line.len() > bullet.len() && line.len() + word.len() > WIDTH {
                lines.push(std::mem::replace(&mut line, " ".repeat(bullet.len())).trim_end().to_owned());
            }
            line += word;
            line.push(' ');
        }
        lines.push(line.trim_end().to_owned());
    }
    lines
}

/// A report as it grows.
pub struct Text(String);

impl Text {
    pub fn new(title: &str) -> Text {
        Text(printable(title) + "\n")
    }

    pub fn finish(self) -> String {
        self.0
    }

    /// Adds some lines after a blank one, if there are any.
    pub fn paragraph(&mut self, lines: Vec<String>) {
        if !lines.is_empty() {
            self.0 += "\n";
            for line in &lines {
                self.0 += &(printable(line) + "\n");
            }
        }
    }

    pub fn add(&mut self, section: &Section) {
        self.add_under(&section.heading, section);
    }

    pub fn add_under(&mut self, heading: &str, section: &Section) {
        let mut lines = wrapped(section.sentences.clone(), "");
        for table in section.tables.iter().filter(|table| !table.rows.is_empty()) {
            lines.extend((!lines.is_empty()).then(String::new));
            lines.extend(table.lines());
        }
        self.section(heading, lines);
    }

    pub fn section(&mut self, heading: &str, lines: Vec<String>) {
        if !lines.is_empty() {
            self.paragraph([vec![heading.to_owned(), "=".repeat(heading.chars().count())], lines].concat());
        }
    }
}
