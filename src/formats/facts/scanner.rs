//! Splits text into facts, and spells each ground term in one way.

use crate::base::error::{Error, Result, excerpt};
use crate::base::limits;
use crate::formats::source::Source;

pub struct Scanner<'a> {
    source: &'a Source,
    rest: &'a str,
    line: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source) -> Self {
        Scanner { source, rest: &source.text, line: 1 }
    }

    fn fail(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.source.name, self.line, message)
    }

    fn unexpected(&self) -> Error {
        let found = match self.rest.lines().next() {
            Some(text) => excerpt(text),
            None => return self.fail("the file ends inside a fact; check that it is whole"),
        };
        self.fail(format_args!(
            "cannot read {found}: a facts file holds ground facts only; remove rules, variables, arithmetic and directives such as #script and #include"
        ))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    fn skip(&mut self) -> Result<()> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if let Some(comment) = self.rest.strip_prefix("%*") {
                let end =
                    comment.find("*%").ok_or_else(|| self.fail("a comment is not closed; end it with *%"))?;
                self.take(end + 4);
            } else if self.rest.starts_with('%') {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else {
                return Ok(());
            }
        }
    }

    fn accept(&mut self, mark: char) -> Result<bool> {
        self.skip()?;
        let found = self.rest.starts_with(mark);
        self.take(usize::from(found));
        Ok(found)
    }

    fn word(&self) -> &'a str {
        let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '\'';
        &self.rest[..self.rest.find(|c| !is_letter(c)).unwrap_or(self.rest.len())]
    }

    fn identifier(&mut self) -> Result<&'a str> {
        let word = self.word();
        match word.trim_start_matches('_').starts_with(|c: char| c.is_ascii_lowercase()) {
            true => Ok(self.take(word.len())),
            false => Err(self.unexpected()),
        }
    }

    /// The next fact's line, name and arguments.
    pub fn fact(&mut self) -> Result<Option<(usize, &'a str, Vec<String>)>> {
        self.skip()?;
        if self.rest.is_empty() {
            return Ok(None);
        }
        let line = self.line;
        let name = self.identifier()?;
        let arguments = if self.accept('(')? { self.arguments(0)?.0 } else { Vec::new() };
        if self.accept('.')? { Ok(Some((line, name, arguments))) } else { Err(self.unexpected()) }
    }

    /// The terms up to the closing bracket, and whether a comma follows the last.
    fn arguments(&mut self, depth: usize) -> Result<(Vec<String>, bool)> {
        if depth > limits::NESTING {
            return Err(self.fail(format_args!(
                "a term nests past the limit of {}; use a flatter name",
                limits::NESTING
            )));
        }
        let mut terms = Vec::new();
        let mut comma = false;
        while !self.accept(')')? {
            if !terms.is_empty() && !comma {
                return Err(self.unexpected());
            }
            terms.push(self.term(depth)?);
            comma = self.accept(',')?;
        }
        Ok((terms, comma))
    }

    fn term(&mut self, depth: usize) -> Result<String> {
        if self.accept('(')? {
            let (mut terms, comma) = self.arguments(depth + 1)?;
            return Ok(match terms.len() {
                1 if comma => format!("({},)", terms[0]),
                1 => terms.remove(0),
                _ => format!("({})", terms.join(",")),
            });
        }
        if self.rest.starts_with('"') {
            let mut escaped = false;
            let closes = |c: char| {
                let closes = c == '\n' || (c == '"' && !escaped);
                escaped = c == '\\' && !escaped;
                closes
            };
            let end = self.rest[1..].find(closes).filter(|&end| self.rest[1 + end..].starts_with('"'));
            let end =
                end.ok_or_else(|| self.fail("a string is not closed; end it with \" on the same line"))?;
            return Ok(self.take(end + 2).to_owned());
        }
        if let Some(bound) = ["#inf", "#sup"].into_iter().find(|bound| self.rest.starts_with(bound)) {
            return Ok(self.take(bound.len()).to_owned());
        }
        let sign = if self.accept('-')? { "-" } else { "" };
        self.skip()?;
        let word = self.word();
        if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit()) {
            let digits = self.take(word.len()).trim_start_matches('0');
            return Ok(if digits.is_empty() { "0".to_owned() } else { format!("{sign}{digits}") });
        }
        let name = self.identifier()?;
        let terms = if self.accept('(')? { self.arguments(depth + 1)?.0 } else { Vec::new() };
        Ok(if terms.is_empty() {
            format!("{sign}{name}")
        } else {
            format!("{sign}{name}({})", terms.join(","))
        })
    }
}
