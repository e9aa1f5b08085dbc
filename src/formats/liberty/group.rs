//! Look-ups in the tree that `liberty-parse` builds from tidy text.

use liberty_parse::Value;
use liberty_parse::ast::{GroupItem, LibertyAst};

use super::tidy::{NumberList, TEXT_MARK, Tidy};
use super::vocabulary::is_read_attribute;
use crate::base::error::{Error, Result, excerpt};
use crate::formats::expression::{Expression, Syntax};

/// Parses the tidy text of the group at a line of a file, and hands it to `read`.
pub fn parse<T>(file: &str, line: usize, tidy: &Tidy, read: impl FnOnce(Group) -> Result<T>) -> Result<T> {
    let tree = LibertyAst::from_string(&tidy.text).ok();
    let group = tree.as_ref().and_then(|tree| Group::of(file, &tidy.lists, tree.0.last()?));
    read(
        group.ok_or_else(|| {
            Error::at_line(file, line, "this group is not valid Liberty; check its brackets")
        })?,
    )
}

/// A Liberty group, such as `pin (A) { ... }`.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    pub file: &'a str,
    line: &'a str,
    pub kind: &'a str,
    /// The group's arguments, joined by commas.
    pub name: &'a str,
    items: &'a [GroupItem],
    lists: &'a [NumberList<'a>],
}

impl<'a> Group<'a> {
    fn of(file: &'a str, lists: &'a [NumberList], item: &'a GroupItem) -> Option<Self> {
        let GroupItem::Group(kind, head, items) = item else { return None };
        let digits = head.bytes().take_while(u8::is_ascii_digit).count();
        Some(Group { file, line: &head[..digits], kind, name: unmarked(&head[digits..]), items, lists })
    }

    /// Its arguments, one by one.
    pub fn names(self) -> impl Iterator<Item = &'a str> {
        words(self.name)
    }

    pub fn children(self) -> impl Iterator<Item = Group<'a>> {
        self.items.iter().filter_map(move |item| Group::of(self.file, self.lists, item))
    }

    /// Its children of one kind.
    pub fn groups(self, kind: &'a str) -> impl Iterator<Item = Group<'a>> {
        self.children().filter(move |group| group.kind == kind)
    }

    /// The last attribute of this name.
    fn values(self, name: &str) -> Option<&'a [Value]> {
        self.items.iter().rev().find_map(|item| match item {
            GroupItem::ComplexAttr(key, values) if key == name => Some(values.as_slice()),
            GroupItem::SimpleAttr(key, value) if key == name => Some(std::slice::from_ref(value)),
            _ => None,
        })
    }

    /// The values of an attribute.
    pub fn texts(self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        debug_assert!(is_read_attribute(name), "`{name}` is not in the vocabulary");
        self.values(name).unwrap_or_default().iter().filter_map(|value| match value {
            Value::String(text) => Some(unmarked(text)),
            _ => None,
        })
    }

    /// The first value of an attribute, unless it is empty.
    pub fn text(self, name: &str) -> Option<&'a str> {
        self.texts(name).next().filter(|text| !text.is_empty())
    }

    /// The numbers in an attribute. There are none if it is missing.
    pub fn numbers(self, name: &str) -> Result<Vec<f64>> {
        let number = |word: &str| {
            let number = word.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| self.error(format_args!("`{name}` holds {}; give a number", excerpt(word))))
        };
        self.texts(name).flat_map(words).map(number).collect()
    }

    /// The one number in an attribute, if it is there.
    pub fn number(self, name: &str) -> Result<Option<f64>> {
        match self.numbers(name)?[..] {
            [] => Ok(None),
            [number] => Ok(Some(number)),
            _ => Err(self
                .error(format_args!("`{name}` holds several values; give one number, with a decimal point"))),
        }
    }

    /// The Boolean expression in an attribute.
    pub fn expression(self, name: &str) -> Result<Option<Expression>> {
        let parse = |text: &str| {
            Expression::parse(text, Syntax::Liberty).map_err(|cause| {
                let text = excerpt(text);
                self.error(format_args!("cannot use `{name}` {text}: {cause}; correct the expression"))
            })
        };
        self.text(name).map(parse).transpose()
    }

    /// The rows of numbers in `values` or an index. There are none if it is missing.
    pub fn rows(self, name: &str) -> Result<Vec<Vec<f64>>> {
        let Some([Value::FloatGroup(number)]) = self.values(name) else { return Ok(Vec::new()) };
        let list = &self.lists[number[0] as usize];
        let number = |word: &str| {
            word.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
                let message = format!("{} in `{name}` is not a number; correct the table", excerpt(word));
                Error::at_line(self.file, list.line, message)
            })
        };
        list.rows.iter().map(|row| table_words(row).map(number).collect()).collect()
    }

    pub fn line(self) -> usize {
        self.line.parse().unwrap_or(1)
    }

    /// An error that names this group and its line.
    pub fn error(self, message: impl std::fmt::Display) -> Error {
        Error::at_line(self.file, self.line(), format_args!("{} ({}): {message}", self.kind, self.name))
    }
}

fn unmarked(text: &str) -> &str {
    text.strip_prefix(TEXT_MARK).unwrap_or(text)
}

/// The numbers of a row, which may run over several lines.
fn table_words(row: &str) -> impl Iterator<Item = &str> {
    let is_gap = |byte: &u8| matches!(byte, b',' | b' ' | b'\t' | b'\n' | b'\\');
    let mut rest = row;
    std::iter::from_fn(move || {
        let start = rest.bytes().take_while(is_gap).count();
        let length = rest[start..].bytes().take_while(|byte| !is_gap(byte)).count();
        let word = &rest[start..start + length];
        rest = &rest[start + length..];
        Some(word).filter(|word| !word.is_empty())
    })
}

/// The names or numbers in a list.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ', '\t']).filter(|word| !word.is_empty())
}
