//! Wildcard patterns and regular expressions, matched against one level's names as OpenSTA does.

use regex_lite::{Regex, RegexBuilder};

use super::arguments::Outcome;
use crate::base::error::excerpt;

/// How a query's patterns are to be read.
#[derive(Clone, Copy, Default)]
pub enum Syntax {
    #[default]
    Wildcards,
    Regex {
        any_case: bool,
    },
}

/// A pattern with the options of its query.
#[derive(Clone, Copy, Default)]
pub struct Query<'a> {
    pub pattern: &'a str,
    pub syntax: Syntax,
    /// Whether it is for one name at any level, and not for a path from the top.
    pub is_hierarchical: bool,
}

/// A pattern for one name.
pub struct Pattern {
    text: String,
    regex: Option<Regex>,
}

impl Syntax {
    pub fn compile(self, text: &str) -> Outcome<Pattern> {
        let Syntax::Regex { any_case } = self else { return Ok(Pattern::wildcards(text)) };
        // In Tcl these two are not word boundaries.
        let has_other_meaning = text.contains("\\b") || text.contains("\\B");
        let regex = RegexBuilder::new(&format!("^{text}$")).case_insensitive(any_case).build();
        match regex.ok().filter(|_| !has_other_meaning) {
            Some(regex) => Ok(Pattern { text: text.to_owned(), regex: Some(regex) }),
            None => Err(format!("{} is not a supported regular expression; simplify it", excerpt(text))),
        }
    }
}

impl Pattern {
    /// `*` is any text and `?` any one letter. A backslash is a letter too.
    pub fn wildcards(text: &str) -> Pattern {
        Pattern { text: text.to_owned(), regex: None }
    }

    pub fn is_regex(&self) -> bool {
        self.regex.is_some()
    }

    /// The one name that it stands for, if it has no wildcard.
    pub fn literal(&self) -> Option<&str> {
        let special: &[char] =
            if self.regex.is_some() { &['.', '+', '*', '?', '[', ']'] } else { &['*', '?'] };
        (!self.text.contains(special)).then_some(&self.text)
    }

    pub fn matches(&self, name: &str) -> bool {
        match &self.regex {
            Some(regex) => regex.is_match(name),
            None => matches_wildcards(self.text.as_bytes(), name.as_bytes()),
        }
    }
}

/// Backtracks to the last `*` only, so the time is at most quadratic.
fn matches_wildcards(mut pattern: &[u8], mut name: &[u8]) -> bool {
    let mut after_star: Option<&[u8]> = None;
    let mut unmatched = name;
    while let [letter, rest @ ..] = name {
        match (pattern, after_star) {
            ([b'*', tail @ ..], _) => {
                pattern = tail;
                after_star = Some(tail);
                unmatched = name;
            }
            ([first, tail @ ..], _) if first == letter || *first == b'?' => {
                pattern = tail;
                name = rest;
            }
            (_, Some(tail)) => {
                pattern = tail;
                unmatched = &unmatched[1..];
                name = unmatched;
            }
            (_, None) => return false,
        }
    }
    pattern.iter().all(|&letter| letter == b'*')
}

/// A name as patterns see it, with a backslash before each letter that would otherwise mean something.
pub fn escaped_name(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for letter in name.chars() {
        if matches!(letter, '[' | ']' | '/' | '\\') {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

/// A pattern with a backslash before each of `letters` that has none.
pub fn escaping(pattern: &str, letters: &[char]) -> String {
    let mut escaped = String::with_capacity(pattern.len());
    let mut is_escaped = false;
    for letter in pattern.chars() {
        if !is_escaped && letters.contains(&letter) {
            escaped.push('\\');
        }
        escaped.push(letter);
        is_escaped = !is_escaped && letter == '\\';
    }
    escaped
}

/// The positions of the dividers in a pattern.
pub fn dividers(pattern: &str) -> impl Iterator<Item = usize> {
    let mut is_escaped = false;
    pattern.char_indices().filter_map(move |(at, letter)| {
        let is_divider = letter == '/' && !is_escaped;
        is_escaped = !is_escaped && letter == '\\';
        is_divider.then_some(at)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_whole_names() {
        let matches = |pattern: &str| Pattern::wildcards(pattern).matches("state_reg_reg");
        assert!(["*", "*_reg", "s*e*g", "?tate_reg_reg*", "*reg_r?g"].into_iter().all(matches));
        assert!(!["", "state", "*_re", "?state*", "*x*"].into_iter().any(matches));
    }

    #[test]
    fn escapes_are_not_doubled() {
        assert_eq!(escaping(r"a[1]\[2\]", &['[', ']']), r"a\[1\]\[2\]");
        assert_eq!(dividers(r"a/b\/c/d").collect::<Vec<_>>(), [1, 6]);
    }
}
