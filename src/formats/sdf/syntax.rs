//! SDF's nested lists.

use crate::base::error::{Result, excerpt};
use crate::base::limits;
use crate::formats::source::Source;

#[derive(Debug)]
pub enum Item<'a> {
    /// Still with its escapes, and with its quotes if it is a string.
    Word(&'a str),
    List(List<'a>),
}

#[derive(Debug)]
pub struct List<'a> {
    /// The text between the brackets.
    pub text: &'a str,
    pub offset: usize,
    pub items: Vec<Item<'a>>,
}

impl<'a> List<'a> {
    /// The first word in upper case, and the items after it.
    pub fn keyword(&self) -> (String, &[Item<'a>]) {
        match self.items.split_first() {
            Some((Item::Word(word), rest)) => (word.to_ascii_uppercase(), rest),
            _ => (String::new(), &self.items),
        }
    }
}

impl<'a> Item<'a> {
    pub fn list(&self) -> Option<&List<'a>> {
        if let Item::List(list) = self { Some(list) } else { None }
    }

    pub fn word(&self) -> Option<&'a str> {
        if let Item::Word(word) = self { Some(word) } else { None }
    }
}

/// Hands out the entries of `DELAYFILE` one at a time, so the whole tree is never in memory.
pub struct Entries<'a> {
    source: &'a Source,
    rest: &'a str,
}

impl<'a> Entries<'a> {
    pub fn open(source: &'a Source) -> Result<Self> {
        let mut entries = Entries { source, rest: &source.text };
        if entries.token()? == "(" && entries.token()?.eq_ignore_ascii_case("DELAYFILE") {
            return Ok(entries);
        }
        Err(source.error_at(entries.offset(), "expected `(DELAYFILE`; give an SDF file"))
    }

    pub fn next(&mut self) -> Result<Option<List<'a>>> {
        let found = match self.token()? {
            "(" => return self.list(1).map(Some),
            ")" if self.skip()?.is_empty() => return Ok(None),
            ")" => self.rest,
            word => word,
        };
        Err(self.source.error_at(
            self.offset(),
            format_args!("{} is outside any entry; check the brackets", excerpt(found)),
        ))
    }

    fn offset(&self) -> usize {
        self.source.text.len() - self.rest.len()
    }

    fn cut_short(&self) -> crate::Error {
        self.source
            .error_at(self.offset(), "the file ends inside a list, string or comment; check that it is whole")
    }

    /// Recurses at most [`limits::NESTING`] deep.
    fn list(&mut self, depth: usize) -> Result<List<'a>> {
        let offset = self.offset();
        let mut items = Vec::new();
        if depth > limits::NESTING {
            return Err(self.source.error_at(
                offset,
                format_args!("lists nest past the limit of {}; check the brackets", limits::NESTING),
            ));
        }
        loop {
            match self.token()? {
                "(" => items.push(Item::List(self.list(depth + 1)?)),
                ")" => return Ok(List { text: &self.source.text[offset..self.offset() - 1], offset, items }),
                word => items.push(Item::Word(word)),
            }
        }
    }

    fn skip(&mut self) -> Result<&'a str> {
        loop {
            self.rest = self.rest.trim_start();
            if let Some(comment) = self.rest.strip_prefix("/*") {
                self.rest = comment.split_once("*/").ok_or_else(|| self.cut_short())?.1;
            } else if self.rest.starts_with("//") {
                self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
            } else {
                return Ok(self.rest);
            }
        }
    }

    fn token(&mut self) -> Result<&'a str> {
        let rest = self.skip()?;
        let length = match rest.chars().next().ok_or_else(|| self.cut_short())? {
            '(' | ')' => 1,
            '"' => 2 + rest[1..].find('"').ok_or_else(|| self.cut_short())?,
            _ => {
                let mut escaped = false;
                let ends = |c: char| {
                    let ends = !escaped && (c.is_whitespace() || c == '(' || c == ')');
                    escaped = !escaped && c == '\\';
                    ends
                };
                rest.find(ends).unwrap_or(rest.len())
            }
        };
        self.rest = &rest[length..];
        Ok(&rest[..length])
    }
}
