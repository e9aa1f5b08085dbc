//! Look-ups in the tree that `liberty-parse` builds from tidy text.

use liberty_parse::Value;
use liberty_parse::ast::{GroupItem, LibertyAst};

use super::tidy::{LINE, TEXT_MARK};
use crate::base::error::{Error, Result, excerpt};
use crate::formats::expression::{Expression, Syntax};

/// Parses the tidy text of one group.
pub fn parse(file: &str, line: usize, tidy: &str) -> Result<GroupItem> {
    let parsed = LibertyAst::from_string(tidy).ok().and_then(|mut tree| tree.0.pop());
    parsed.ok_or_else(|| {
        Error::at_line(file, line, "this group is not valid Liberty; check its numbers and brackets")
    })
}

#[derive(Clone, Copy)]
pub struct Group<'a> {
    pub file: &'a str,
    pub kind: &'a str,
    /// The group's arguments, joined by commas.
    pub name: &'a str,
    items: &'a [GroupItem],
}

impl<'a> Group<'a> {
    pub fn of(file: &'a str, item: &'a GroupItem) -> Option<Self> {
        match item {
            GroupItem::Group(kind, name, items) => Some(Group { file, kind, name: unmarked(name), items }),
            _ => None,
        }
    }

    pub fn names(self) -> impl Iterator<Item = &'a str> {
        words(self.name)
    }

    pub fn children(self) -> impl Iterator<Item = Group<'a>> {
        self.items.iter().filter_map(move |item| Group::of(self.file, item))
    }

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

    pub fn texts(self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.values(name).unwrap_or_default().iter().filter_map(|value| match value {
            Value::String(text) => Some(unmarked(text)),
            _ => None,
        })
    }

    pub fn text(self, name: &str) -> Option<&'a str> {
        self.texts(name).next().filter(|text| !text.is_empty())
    }

    pub fn numbers(self, name: &str) -> Result<Vec<f64>> {
        let number = |word: &str| {
            let number = word.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| self.error(format_args!("`{name}` holds {}; give a number", excerpt(word))))
        };
        self.texts(name).flat_map(words).map(number).collect()
    }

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

    /// The lists of numbers in `values` or an index.
    pub fn rows(self, name: &str) -> Option<Vec<&'a [f64]>> {
        let row = |value: &'a Value| match value {
            Value::FloatGroup(row) => Some(row.as_slice()),
            _ => None,
        };
        self.values(name)?.iter().map(row).collect()
    }

    pub fn line(self) -> usize {
        self.rows(LINE).and_then(|rows| rows.first()?.first().copied()).map_or(1, |line| line as usize)
    }

    pub fn error(self, message: impl std::fmt::Display) -> Error {
        Error::at_line(self.file, self.line(), format_args!("{} ({}): {message}", self.kind, self.name))
    }
}

fn unmarked(text: &str) -> &str {
    text.strip_prefix(TEXT_MARK).unwrap_or(text)
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ', '\t']).filter(|word| !word.is_empty())
}
