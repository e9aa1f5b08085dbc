//! The characters of Liberty in all its dialects: comments, strings, values and argument lists.

use std::borrow::Cow;

use crate::base::error::{Error, Result, excerpt};
use crate::base::limits;
use crate::formats::source::Source;

/// Where a statement starts.
#[derive(Clone, Copy, Debug)]
pub struct TextPosition {
    offset: usize,
    pub line: usize,
}

impl TextPosition {
    pub const START: TextPosition = TextPosition { offset: 0, line: 1 };
}

/// A position in a Liberty file. The texts that it returns still hold their line breaks.
pub struct Scanner<'a> {
    source: &'a Source,
    at: usize,
    /// The line of an offset at or before `at`.
    counted: TextPosition,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source, start: TextPosition) -> Self {
        Self { source, at: start.offset, counted: start }
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    pub fn peek(&self) -> Option<u8> {
        self.source.text.as_bytes().get(self.at).copied()
    }

    /// Moves past a character, if it is the next.
    pub fn eat(&mut self, mark: u8) -> bool {
        let found = self.peek() == Some(mark);
        self.at += usize::from(found);
        found
    }

    pub fn place(&mut self) -> TextPosition {
        let between = &self.source.text.as_bytes()[self.counted.offset..self.at];
        let line = self.counted.line + memchr::memchr_iter(b'\n', between).count();
        self.counted = TextPosition { offset: self.at, line };
        self.counted
    }

    fn fail(&self, message: impl std::fmt::Display) -> Error {
        self.source.error_at(self.at, message)
    }

    pub fn fail_at(&self, place: TextPosition, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.source.name, place.line, message)
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        match self.rest().lines().next().map(excerpt) {
            Some(found) => {
                self.fail(format_args!("expected {wanted} but found {found}; correct the Liberty syntax"))
            }
            None => self.fail(format_args!("the file ends before {wanted}; check that it is whole")),
        }
    }

    pub fn unclosed(&self, name: &str, start: TextPosition) -> Error {
        let name = excerpt(name);
        self.fail_at(
            start,
            format_args!("the {name} group that opens here is not closed; check that the file is whole"),
        )
    }

    pub fn check_depth(&self, depth: usize) -> Result<()> {
        match depth < limits::NESTING {
            true => Ok(()),
            false => Err(self.fail(format_args!(
                "groups nest past the limit of {}; check for missing `}}`",
                limits::NESTING
            ))),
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
    pub fn skip(&mut self) -> Result<()> {
        loop {
            match self.peek() {
                Some(b' ' | b'\t'..=b'\r' | b'\\') => self.at += 1,
                Some(b'/') if self.comment()? => {}
                Some(0x80..) => {
                    match self.rest().strip_prefix(|c: char| c.is_whitespace() || c == '\u{feff}') {
                        Some(rest) => self.at = self.source.text.len() - rest.len(),
                        None => return Ok(()),
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// Skips semicolons too, and says whether anything follows.
    pub fn skip_separators(&mut self) -> Result<bool> {
        self.skip()?;
        while self.eat(b';') {
            self.skip()?;
        }
        Ok(self.peek().is_some())
    }

    /// Reads the name of an attribute or a group.
    pub fn name(&mut self) -> Result<&'a str> {
        let rest = self.rest();
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-');
        let length = rest.bytes().take_while(is_letter).count();
        if length == 0 {
            return Err(self.unexpected("an attribute or a group"));
        }
        self.at += length;
        Ok(&rest[..length])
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

    /// Skips the rest of a group whose `{` has been passed.
    pub fn skip_group(&mut self, name: &str, start: TextPosition, depth: usize) -> Result<()> {
        let mut open = 1;
        while open > 0 {
            let next = self.rest().bytes().position(|byte| ENDS_PLAIN_TEXT[usize::from(byte)]);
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
    pub fn value(&mut self) -> Result<Cow<'a, str>> {
        self.skip()?;
        if self.peek() == Some(b'"') {
            return self.string().map(Cow::Borrowed);
        }
        let mut value = String::new();
        while let Some(c) = self.rest().chars().next() {
            let is_open = || value.trim_end().ends_with(['\\', '&', '|', '+', '*', '^', '(', '!']);
            if matches!(c, ';' | '}' | '{') || (c == '\n' && !is_open() && !self.line_continues()) {
                break;
            } else if c == ':' && !value.contains('[') {
                self.give_back_last_word(&mut value)?;
                break;
            } else if !self.comment()? {
                value.push(c);
                self.at += c.len_utf8();
            }
        }
        Ok(value.into())
    }

    /// The last word before a `:` names the next attribute, so a semicolon is missing on this line.
    fn give_back_last_word(&mut self, value: &mut String) -> Result<()> {
        let kept = value.trim_end().rfind(char::is_whitespace).ok_or_else(|| self.unexpected("`;`"))?;
        let before = self.source.text[..self.at].trim_end();
        self.at = before.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').len();
        value.truncate(kept);
        Ok(())
    }

    /// Whether the next line starts with an operator, and so belongs to this expression.
    fn line_continues(&self) -> bool {
        self.rest().trim_start().starts_with(['&', '|', '+', '*', '^', ')'])
    }

    /// The arguments after `(`.
    pub fn arguments(&mut self) -> Result<Vec<Cow<'a, str>>> {
        let mut arguments = Vec::new();
        let mut word = String::new();
        let mut open = 0usize;
        loop {
            if word.is_empty() {
                self.skip()?;
            }
            match self.rest().chars().next() {
                None | Some('{' | '}' | ';') => return Err(self.unexpected("`)`")),
                Some('"') => arguments.push(self.string()?.into()),
                Some('/') if self.comment()? => {}
                Some(c @ (',' | ')')) if open == 0 => {
                    self.at += 1;
                    if !word.is_empty() {
                        arguments.push(std::mem::take(&mut word).into());
                    }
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
}

/// The bytes that matter in a group that is skipped.
const ENDS_PLAIN_TEXT: [bool; 256] = {
    let mut table = [false; 256];
    table[b'{' as usize] = true;
    table[b'}' as usize] = true;
    table[b'"' as usize] = true;
    table[b'/' as usize] = true;
    table
};
