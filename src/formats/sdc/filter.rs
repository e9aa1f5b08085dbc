//! The expressions of `-filter`, such as `direction == input && name !~ *clk*`.

use super::arguments::Outcome;
use super::pattern::Pattern;
use crate::base::error::excerpt;
use crate::base::limits;

/// A condition on an object's properties.
#[derive(Debug, PartialEq)]
pub enum Filter {
    Any(Vec<Filter>),
    All(Vec<Filter>),
    Not(Box<Filter>),
    Equals { property: String, value: String },
    Matches { property: String, pattern: String },
}

/// A property's value, as a filter sees it.
pub enum Compared {
    Flag(bool),
    Text(String),
}

impl Filter {
    pub fn parse(text: &str) -> Outcome<Filter> {
        let mut parser = Parser { rest: text };
        parser.any(limits::NESTING).filter(|_| parser.rest.trim().is_empty()).ok_or_else(|| {
            format!("the filter {} is not understood; use == != =~ !~ && || ! and parentheses", excerpt(text))
        })
    }

    /// Every part is looked at, so that a wrong property is refused whatever the others are.
    pub fn holds(&self, value_of: &dyn Fn(&str) -> Outcome<Compared>) -> Outcome<bool> {
        let each =
            |parts: &[Filter]| parts.iter().map(|part| part.holds(value_of)).collect::<Outcome<Vec<bool>>>();
        Ok(match self {
            Filter::Any(parts) => each(parts)?.contains(&true),
            Filter::All(parts) => !each(parts)?.contains(&false),
            Filter::Not(part) => !part.holds(value_of)?,
            Filter::Equals { property, value } => match value_of(property)? {
                Compared::Flag(flag) => is_spelling(flag, value),
                Compared::Text(text) => text == *value,
            },
            Filter::Matches { property, pattern } => match value_of(property)? {
                Compared::Flag(flag) => is_spelling(flag, pattern) || pattern == "*",
                Compared::Text(text) => Pattern::wildcards(pattern).matches(&text),
            },
        })
    }
}

fn is_spelling(flag: bool, word: &str) -> bool {
    word == u8::from(flag).to_string() || word.eq_ignore_ascii_case(&flag.to_string())
}

/// Recursive descent. `depth` is how many more levels may open.
struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn any(&mut self, depth: usize) -> Option<Filter> {
        let mut parts = vec![self.all(depth)?];
        while self.take("||") {
            parts.push(self.all(depth)?);
        }
        Some(Filter::Any(parts))
    }

    fn all(&mut self, depth: usize) -> Option<Filter> {
        let mut parts = vec![self.term(depth)?];
        while self.take("&&") {
            parts.push(self.term(depth)?);
        }
        Some(Filter::All(parts))
    }

    fn term(&mut self, depth: usize) -> Option<Filter> {
        if self.take("!") {
            Some(Filter::Not(Box::new(self.term(depth.checked_sub(1)?)?)))
        } else if self.take("(") {
            self.any(depth.checked_sub(1)?).filter(|_| self.take(")"))
        } else {
            self.comparison()
        }
    }

    /// A property alone means that it is true.
    fn comparison(&mut self) -> Option<Filter> {
        self.take("@");
        let property = self.word(|letter| letter.is_ascii_alphabetic() || letter == '_')?.to_owned();
        let Some(operator) = ["==", "!=", "=~", "!~"].into_iter().find(|operator| self.take(operator)) else {
            return Some(Filter::Equals { property, value: "1".to_owned() });
        };
        let value = self
            .word(|letter| !letter.is_whitespace() && !"&|()".contains(letter))?
            .trim_matches('"')
            .to_owned();
        let test = match operator.ends_with('~') {
            true => Filter::Matches { property, pattern: value },
            false => Filter::Equals { property, value },
        };
        Some(if operator.starts_with('!') { Filter::Not(Box::new(test)) } else { test })
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self, fits: impl Fn(char) -> bool) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find(|letter| !fits(letter)).unwrap_or(text.len()));
        self.rest = rest;
        (!word.is_empty()).then_some(word)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn not_binds_before_and_and_that_before_or() {
        let value_of = |name: &str| {
            Ok(if name == "name" { Compared::Text("a[3]".to_owned()) } else { Compared::Flag(name == "yes") })
        };
        let holds = |text: &str| Filter::parse(text).unwrap().holds(&value_of).unwrap();
        assert!(
            ["yes || no && no", "!no && yes", "name=~a* && no==false", "!(name != a[3])"]
                .into_iter()
                .all(holds)
        );
        assert!(!["(yes || no) && no", "!yes || no", "name==a", "name !~ *3?"].into_iter().any(holds));
        assert!(
            ["", "name ==", "(yes", "yes no", &"(".repeat(100_000)]
                .iter()
                .all(|text| Filter::parse(text).is_err())
        );
    }
}
