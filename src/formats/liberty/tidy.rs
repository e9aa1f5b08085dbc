//! The pass in front of `liberty-parse`, which rejects half of the real libraries as they are.
//!
//! It rewrites a library in the one dialect that the crate always reads, bounds its nesting, gives
//! each group its line number, and drops what timing does not need. Cells are only located, and
//! are tidied when they are asked for, so an unused cell costs one scan for its closing brace.

use std::fmt::Write;

use crate::base::error::{Error, Result, excerpt};
use crate::base::limits;
use crate::formats::source::Source;

/// Starts every text value, so that the crate never takes a name such as `INF` for a number.
pub const TEXT_MARK: char = '=';
/// The attribute that holds a group's line in the user's file.
pub const LINE: &str = "source_line";

const GROUPS: [&str; 24] = [
    "library",
    "operating_conditions",
    "scaling_factors",
    "lu_table_template",
    "type",
    "cell",
    "pin",
    "bus",
    "bundle",
    "pg_pin",
    "ff",
    "ff_bank",
    "latch",
    "latch_bank",
    "statetable",
    "timing",
    "cell_rise",
    "cell_fall",
    "rise_transition",
    "fall_transition",
    "rise_constraint",
    "fall_constraint",
    "rise_propagation",
    "fall_propagation",
];

/// Where a cell's group starts.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    offset: usize,
    pub line: usize,
}

/// The tidy text of one `library` group without its cells, and where those are.
#[derive(Default)]
pub struct Outline {
    pub header: String,
    pub cells: Vec<Located>,
    pub scaled_cells: Vec<Located>,
}

/// A group that has been found, and not yet read.
pub struct Located {
    /// The group's arguments, joined by commas.
    pub name: String,
    pub place: Place,
}

pub fn outlines(source: &Source) -> Result<Vec<Outline>> {
    let mut tidier = Tidier::new(source, Place { offset: 0, line: 1 });
    let mut outlines = Vec::new();
    while tidier.skip_separators()? {
        if !tidier.rest().starts_with("library") {
            return Err(tidier.unexpected("`library (name) {`"));
        }
        tidier.statement(0)?;
        outlines
            .push(Outline { header: std::mem::take(&mut tidier.out), ..std::mem::take(&mut tidier.found) });
    }
    Ok(outlines)
}

pub fn cell(source: &Source, place: Place) -> Result<String> {
    let mut tidier = Tidier::new(source, place);
    tidier.statement(0)?;
    Ok(tidier.out)
}

struct Tidier<'a> {
    source: &'a Source,
    at: usize,
    /// The line of an offset at or before `at`.
    counted: Place,
    out: String,
    /// The cells passed so far.
    found: Outline,
}

impl<'a> Tidier<'a> {
    fn new(source: &'a Source, start: Place) -> Self {
        Self { source, at: start.offset, counted: start, out: String::new(), found: Outline::default() }
    }

    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.source.text.as_bytes().get(self.at).copied()
    }

    fn place(&mut self) -> Place {
        let between = &self.source.text.as_bytes()[self.counted.offset..self.at];
        self.counted =
            Place { offset: self.at, line: self.counted.line + memchr::memchr_iter(b'\n', between).count() };
        self.counted
    }

    fn fail(&self, message: impl std::fmt::Display) -> Error {
        self.source.error_at(self.at, message)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        match self.rest().lines().next() {
            Some(found) => self.fail(format_args!(
                "expected {wanted} but found {}; correct the Liberty syntax",
                excerpt(found)
            )),
            None => self.fail(format_args!("the file ends before {wanted}; check that it is whole")),
        }
    }

    /// Skips one comment, if one starts here.
    fn comment(&mut self) -> Result<bool> {
        let rest = self.rest();
        if let Some(body) = rest.strip_prefix("/*") {
            self.at +=
                4 + body.find("*/").ok_or_else(|| self.fail("a comment is not closed; end it with */"))?;
        } else if rest.starts_with("//") {
            self.at += rest.find('\n').unwrap_or(rest.len());
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Skips space, backslashes and comments.
    fn skip(&mut self) -> Result<()> {
        loop {
            let rest =
                self.rest().trim_start_matches(|c: char| c.is_whitespace() || c == '\\' || c == '\u{feff}');
            self.at = self.source.text.len() - rest.len();
            if !self.comment()? {
                return Ok(());
            }
        }
    }

    /// Skips semicolons too, and says whether anything follows.
    fn skip_separators(&mut self) -> Result<bool> {
        self.skip()?;
        while self.peek() == Some(b';') {
            self.at += 1;
            self.skip()?;
        }
        Ok(self.peek().is_some())
    }

    fn string(&mut self) -> Result<&'a str> {
        let body = &self.rest()[1..];
        let closes = |&end: &usize| !body[..end].ends_with('\\') || body[..end].ends_with("\\\\");
        let end = memchr::memchr_iter(b'"', body.as_bytes()).find(closes);
        let end = end.ok_or_else(|| {
            self.fail("a string is not closed; end it with \", or check that the file is whole")
        })?;
        self.at += end + 2;
        Ok(&body[..end])
    }

    fn statement(&mut self, depth: usize) -> Result<()> {
        let (start, rest) = (self.place(), self.rest());
        let name = &rest
            [..rest.find(|c: char| !c.is_ascii_alphanumeric() && !"_.-".contains(c)).unwrap_or(rest.len())];
        if name.is_empty() {
            return Err(self.unexpected("an attribute or a group"));
        }
        self.at += name.len();
        self.skip()?;
        let arguments = match self.peek() {
            Some(b':' | b'=') if depth > 0 => vec![self.value()?],
            Some(b'(') => self.arguments()?,
            _ => return Err(self.unexpected("`:` or `(`")),
        };
        self.skip()?;
        if self.peek() != Some(b'{') {
            return if depth == 0 {
                Err(self.unexpected("`{`"))
            } else {
                self.attribute(name, &arguments, start)
            };
        }
        self.at += 1;
        let located = || Located { name: arguments.join(","), place: start };
        match name {
            "cell" if depth > 0 => self.found.cells.push(located()),
            "scaled_cell" => self.found.scaled_cells.push(located()),
            _ => {}
        }
        if !GROUPS.contains(&name) || (depth > 0 && name == "cell") {
            return self.skip_group(name, start, depth);
        }
        self.check_depth(depth)?;
        _ = write!(self.out, "{name}(\"{TEXT_MARK}{}\"){{{LINE}:\"{}\";", arguments.join(","), start.line);
        while self.skip_separators()? {
            if self.peek() == Some(b'}') {
                self.at += 1;
                self.out.push('}');
                return Ok(());
            }
            self.statement(depth + 1)?;
        }
        Err(self.unclosed(name, start))
    }

    fn check_depth(&self, depth: usize) -> Result<()> {
        match depth < limits::NESTING {
            true => Ok(()),
            false => Err(self.fail(format_args!(
                "groups nest past the limit of {}; check for missing `}}`",
                limits::NESTING
            ))),
        }
    }

    fn unclosed(&self, name: &str, start: Place) -> Error {
        let message = format!(
            "the {} group that opens here is not closed; check that the file is whole",
            excerpt(name)
        );
        Error::at_line(&self.source.name, start.line, message)
    }

    fn skip_group(&mut self, name: &str, start: Place, depth: usize) -> Result<()> {
        let mut open = 1;
        while open > 0 {
            let next = self.rest().bytes().position(|byte| matches!(byte, b'{' | b'}' | b'"' | b'/'));
            self.at += next.ok_or_else(|| self.unclosed(name, start))?;
            match self.peek() {
                Some(b'"') => _ = self.string()?,
                Some(b'/') if self.comment()? => {}
                byte => {
                    open = open + usize::from(byte == Some(b'{')) - usize::from(byte == Some(b'}'));
                    self.check_depth(depth + open)?;
                    self.at += 1;
                }
            }
        }
        Ok(())
    }

    /// The value after `:`. Without a semicolon it ends with its quotes, or with its line.
    fn value(&mut self) -> Result<String> {
        self.at += 1;
        self.skip()?;
        if self.peek() == Some(b'"') {
            return Ok(clean(self.string()?));
        }
        let mut value = String::new();
        while let Some(c) = self.rest().chars().next() {
            let open = || value.trim_end().ends_with(['\\', '&', '|', '+', '*', '^', '(', '!']);
            if matches!(c, ';' | '}' | '{') || (c == '\n' && !open() && !self.line_continues()) {
                break;
            } else if c == ':' && !value.contains('[') {
                // The last word names the next attribute, so a semicolon is missing on this line.
                let kept =
                    value.trim_end().rfind(char::is_whitespace).ok_or_else(|| self.unexpected("`;`"))?;
                self.at = self.source.text[..self.at].trim_end().len();
                self.at = self.source.text[..self.at]
                    .trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_')
                    .len();
                value.truncate(kept);
                break;
            } else if !self.comment()? {
                value.push(c);
                self.at += c.len_utf8();
            }
        }
        Ok(clean(&value))
    }

    /// Whether the next line starts with an operator, and so belongs to this expression.
    fn line_continues(&self) -> bool {
        self.rest().trim_start().starts_with(['&', '|', '+', '*', '^', ')'])
    }

    fn arguments(&mut self) -> Result<Vec<String>> {
        self.at += 1;
        let (mut arguments, mut word, mut open) = (Vec::new(), String::new(), 0usize);
        loop {
            match self.rest().chars().next() {
                None | Some('{' | '}' | ';') => return Err(self.unexpected("`)`")),
                Some('"') => arguments.push(clean(self.string()?)),
                Some('/') if self.comment()? => {}
                Some(c @ (',' | ')')) if open == 0 => {
                    self.at += 1;
                    arguments.extend(Some(clean(&std::mem::take(&mut word))).filter(|word| !word.is_empty()));
                    if c == ')' {
                        return Ok(arguments);
                    }
                }
                Some(c) => {
                    open = open + usize::from(c == '(') - usize::from(c == ')');
                    word.push(c);
                    self.at += c.len_utf8();
                }
            }
        }
    }

    /// Writes any attribute as a complex one. Lists of numbers go unmarked, for the crate to parse.
    fn attribute(&mut self, name: &str, values: &[String], start: Place) -> Result<()> {
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || name.contains(['.', '-']) || name == LINE {
            return Ok(());
        }
        if name == "include_file" {
            return Err(Error::at_line(
                &self.source.name,
                start.line,
                "include_file is not supported; paste the file in",
            ));
        }
        let mut quoted = Vec::new();
        for value in values {
            if name == "values" || name.starts_with("index_") {
                let numbers: Vec<&str> =
                    value.split([',', ' ', '\t']).filter(|word| !word.is_empty()).collect();
                if let Some(bad) =
                    numbers.iter().find(|word| word.len() > 64 || !word.parse().is_ok_and(f64::is_finite))
                {
                    let message = format!("{} in `{name}` is not a number; correct the table", excerpt(bad));
                    return Err(Error::at_line(&self.source.name, start.line, message));
                }
                quoted.push(format!("\"{}\"", numbers.join(",")));
            } else {
                quoted.push(format!("\"{TEXT_MARK}{value}\""));
            }
        }
        _ = write!(self.out, "{name}({});", quoted.join(","));
        Ok(())
    }
}

/// A value on one line, without quotes or backslashes.
fn clean(text: &str) -> String {
    text.replace('\n', " ").replace(['\\', '"'], "").trim().to_owned()
}
