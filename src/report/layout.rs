//! Lays text out: aligned tables and wrapped paragraphs.

/// The width that sentences are wrapped to.
const WIDTH: usize = 100;

pub struct Table {
    /// Each column's heading, and whether it holds numbers.
    pub columns: Vec<(String, bool)>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A heading that starts with `>` is over numbers.
    pub fn new(headings: &[&str]) -> Table {
        Table {
            columns: headings
                .iter()
                .map(|heading| (heading.trim_start_matches('>').to_owned(), heading.starts_with('>')))
                .collect(),
            rows: Vec::new(),
        }
    }

    /// Aligned lines, without the columns that are empty in every row.
    pub fn lines(&self) -> Vec<String> {
        let cell =
            |row: &[String], column: usize| row.get(column).map_or(String::new(), |text| printable(text));
        let widest = |column: usize| {
            self.rows.iter().map(|row| cell(row, column).chars().count()).max().filter(|&width| width > 0)
        };
        let shown: Vec<(usize, usize)> = (0..self.columns.len())
            .filter_map(|column| Some((column, widest(column)?.max(self.columns[column].0.len()))))
            .collect();
        let line = |row: &[String]| {
            let padded = |&(column, width): &(usize, usize)| {
                let padding = " ".repeat(width - cell(row, column).chars().count());
                if self.columns[column].1 {
                    padding + &cell(row, column)
                } else {
                    cell(row, column) + &padding
                }
            };
            shown.iter().map(padded).collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        let headings: Vec<String> = self.columns.iter().map(|(heading, _)| heading.clone()).collect();
        let rule =
            "-".repeat(shown.iter().map(|(_, width)| width + 2).sum::<usize>().saturating_sub(2).min(WIDTH));
        [line(&headings), rule].into_iter().chain(self.rows.iter().map(|row| line(row))).collect()
    }
}

/// Text on one line, whatever a name holds.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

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
            lines.iter().for_each(|line| self.0 += &(printable(line) + "\n"));
        }
    }

    pub fn section(&mut self, heading: &str, lines: Vec<String>) {
        if !lines.is_empty() {
            self.paragraph([vec![heading.to_owned(), "=".repeat(heading.chars().count())], lines].concat());
        }
    }
}
