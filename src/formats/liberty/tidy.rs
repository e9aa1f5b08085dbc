//! The pass in front of `liberty-parse`, which rejects half of the real libraries as they are.
//!
//! It rewrites a library in the one dialect that the crate always reads, bounds its nesting, gives
//! each group its line number, and drops what timing does not need. Cells are only located, and
//! are tidied when they are asked for, so an unused cell costs one scan for its closing brace.

use std::borrow::Cow;
use std::fmt::Write;

use super::scanner::{Scanner, TextPosition};
use super::vocabulary::{is_read_attribute, is_read_group};
use crate::base::error::Result;
use crate::formats::source::Source;

/// Starts every text value, so that the crate never takes a name such as `INF` for a number.
pub const TEXT_MARK: char = '=';

/// One group in the crate's dialect. The name of each group in it is `LINE=ARGUMENTS`.
#[derive(Default)]
pub struct Tidy<'a> {
    pub text: String,
    /// Most of a library is tables. They stay where they are, and the text has their numbers in
    /// this list.
    pub lists: Vec<NumberList<'a>>,
}

/// The value of a `values` or `index_N` attribute.
pub struct NumberList<'a> {
    pub line: usize,
    pub rows: Vec<Cow<'a, str>>,
}

/// One `library` group without its cells, and where those are.
#[derive(Default)]
pub struct Outline<'a> {
    pub header: Tidy<'a>,
    pub cells: Vec<Located>,
    pub scaled_cells: Vec<Located>,
}

/// A group that has been found, and not yet read.
pub struct Located {
    /// The group's arguments, joined by commas.
    pub name: String,
    pub place: TextPosition,
}

/// The libraries of a file.
pub fn outlines(source: &Source) -> Result<Vec<Outline<'_>>> {
    let mut tidier = Tidier { scanner: Scanner::new(source, TextPosition::START), out: Outline::default() };
    let mut outlines = Vec::new();
    while tidier.scanner.skip_separators()? {
        if !tidier.scanner.rest().starts_with("library") {
            return Err(tidier.scanner.unexpected("`library (name) {`"));
        }
        tidier.statement(0)?;
        outlines.push(std::mem::take(&mut tidier.out));
    }
    Ok(outlines)
}

/// The cell at a place that [`outlines`] gave.
pub fn cell(source: &Source, place: TextPosition) -> Result<Tidy<'_>> {
    let mut tidier = Tidier { scanner: Scanner::new(source, place), out: Outline::default() };
    tidier.statement(0)?;
    Ok(tidier.out.header)
}

struct Tidier<'a> {
    scanner: Scanner<'a>,
    out: Outline<'a>,
}

/// An attribute, or the head of a group.
struct Statement<'a> {
    name: &'a str,
    arguments: Vec<Cow<'a, str>>,
    start: TextPosition,
}

impl<'a> Tidier<'a> {
    fn statement(&mut self, depth: usize) -> Result<()> {
        let scanner = &mut self.scanner;
        let start = scanner.place();
        let name = scanner.name()?;
        scanner.skip()?;
        let arguments = if depth > 0 && (scanner.eat(b':') || scanner.eat(b'=')) {
            vec![scanner.value()?]
        } else if scanner.eat(b'(') {
            scanner.arguments()?
        } else {
            return Err(scanner.unexpected("`:` or `(`"));
        };
        scanner.skip()?;
        let statement = Statement { name, arguments, start };
        match scanner.eat(b'{') {
            true => self.group(statement, depth),
            false if depth == 0 => Err(scanner.unexpected("`{`")),
            false => self.attribute(statement),
        }
    }

    /// Recurses once for each level of groups, and so at most `limits::NESTING` deep.
    fn group(&mut self, Statement { name, arguments, start }: Statement<'a>, depth: usize) -> Result<()> {
        let joined = || arguments.iter().map(|argument| clean(argument)).collect::<Vec<_>>().join(",");
        let is_inner_cell = depth > 0 && name == "cell";
        if is_inner_cell {
            self.out.cells.push(Located { name: joined(), place: start });
        } else if name == "scaled_cell" {
            self.out.scaled_cells.push(Located { name: joined(), place: start });
        }
        if is_inner_cell || !is_read_group(name) {
            return self.scanner.skip_group(name, start, depth);
        }
        self.scanner.check_depth(depth)?;
        _ = write!(self.out.header.text, "{name}(\"{}{TEXT_MARK}{}\"){{", start.line, joined());
        while self.scanner.skip_separators()? {
            if self.scanner.eat(b'}') {
                self.out.header.text.push('}');
                return Ok(());
            }
            self.statement(depth + 1)?;
        }
        Err(self.scanner.unclosed(name, start))
    }

    fn attribute(&mut self, Statement { name, arguments, start }: Statement<'a>) -> Result<()> {
        let Tidy { text, lists } = &mut self.out.header;
        match (name, &arguments[..]) {
            ("include_file", _) => {
                return Err(self.scanner.fail_at(start, "include_file is not supported; paste the file in"));
            }
            ("values" | "index_1" | "index_2" | "index_3", _) => {
                _ = write!(text, "{name}:\"{}\";", lists.len());
                lists.push(NumberList { line: start.line, rows: arguments });
            }
            _ if !is_read_attribute(name) => {}
            (_, [value]) => _ = write!(text, "{name}:\"{TEXT_MARK}{}\";", clean(value)),
            _ => {
                let quoted: Vec<String> =
                    arguments.iter().map(|it| format!("\"{TEXT_MARK}{}\"", clean(it))).collect();
                _ = write!(text, "{name}({});", quoted.join(","));
            }
        }
        Ok(())
    }
}

/// A value on one line, without quotes or backslashes.
fn clean(text: &str) -> Cow<'_, str> {
    match text.contains(['\n', '\\', '"']) {
        true => text.replace('\n', " ").replace(['\\', '"'], "").trim().to_owned().into(),
        false => text.trim().into(),
    }
}
