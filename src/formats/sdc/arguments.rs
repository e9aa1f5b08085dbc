//! A command's options and operands, and the Tcl lists inside them.

use crate::base::error::excerpt;
use crate::base::time::{BOTH, Pair};

/// A command's result, or the cause and remedy of its failure.
pub type Outcome<T = String> = Result<T, String>;

pub struct Arguments<'a> {
    /// In the order given. A flag has an empty value.
    pub options: Vec<(&'static str, &'a str)>,
    pub operands: Vec<&'a str>,
}

impl<'a> Arguments<'a> {
    /// `syntax` lists the options, with `=` after one that takes a value, and then the operands,
    /// with `?` after an optional one. An option may be shortened while it stays unique.
    pub fn parse(syntax: &'static str, words: &'a [String]) -> Outcome<Self> {
        let (options, operands): (Vec<&'static str>, Vec<_>) =
            syntax.split_whitespace().partition(|word| word.starts_with('-'));
        let mut parsed = Arguments { options: Vec::new(), operands: Vec::new() };
        let mut words = words.iter();
        while let Some(word) = words.next() {
            if !word.strip_prefix('-').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic()))
            {
                parsed.operands.push(word);
                continue;
            }
            let name = |option: &'static str| option.trim_end_matches('=');
            let mut fitting: Vec<_> =
                options.iter().copied().filter(|option| option.starts_with(word.as_str())).collect();
            if fitting.iter().any(|&option| name(option) == word) {
                fitting.retain(|&option| name(option) == word);
            }
            let [option] = fitting[..] else {
                let known: Vec<_> = options.iter().map(|&option| name(option)).collect();
                let remedy = if known.is_empty() {
                    "remove it".to_owned()
                } else {
                    format!("use only {}", known.join(" "))
                };
                return Err(format!("option {} is not supported; {remedy}", excerpt(word)));
            };
            let value = if option.ends_with('=') {
                words.next().ok_or_else(|| format!("{word} has no value; add one"))?
            } else {
                ""
            };
            parsed.options.push((name(option), value));
        }
        let needed = operands.iter().filter(|operand| !operand.ends_with('?')).count();
        if !(needed..=operands.len()).contains(&parsed.operands.len()) {
            return Err(format!(
                "it has {} operands; give: {}",
                parsed.operands.len(),
                if operands.is_empty() { "none".to_owned() } else { operands.join(" ") }
            ));
        }
        Ok(parsed)
    }

    pub fn value(&self, name: &str) -> Option<&'a str> {
        self.options.iter().rev().find(|(option, _)| *option == name).map(|&(_, value)| value)
    }

    pub fn required(&self, name: &str) -> Outcome<&'a str> {
        self.value(name).ok_or_else(|| format!("{name} is missing; add it"))
    }

    pub fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// Which of two opposite flags apply. Neither means both.
    pub fn either(&self, low: &str, high: &str) -> Pair<bool> {
        Pair([self.has(low) || !self.has(high), self.has(high) || !self.has(low)])
    }

    pub fn edges(&self) -> Pair<bool> {
        self.either("-fall", "-rise")
    }

    /// Sets the entries that `-min`, `-max`, `-rise` and `-fall` select.
    pub fn assign<T: Clone>(&self, slots: &mut Pair<Pair<T>>, value: T) {
        let (sides, edges) = (self.either("-min", "-max"), self.edges());
        for late in BOTH.into_iter().filter(|&late| sides[late]) {
            for edge in BOTH.into_iter().filter(|&edge| edges[edge]) {
                slots[late][edge] = value.clone();
            }
        }
    }
}

pub fn number(word: &str) -> Outcome<f64> {
    let number = word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{} is not a number; correct it", excerpt(word)))
}

pub fn count(word: &str) -> Outcome<u32> {
    let number = number(word)?;
    let fits = number.fract() == 0.0 && (0.0..=1e6).contains(&number);
    fits.then_some(number as u32)
        .ok_or_else(|| format!("{} is not a whole number up to a million; correct it", excerpt(word)))
}

/// The elements of a Tcl list, without their braces. Backslashes are kept, since in SDC they
/// escape the characters of a name.
pub fn elements(list: &str) -> Vec<&str> {
    let (mut found, mut start, mut depth, mut escaped) = (Vec::new(), None, 0usize, false);
    for (at, c) in list.char_indices() {
        if !escaped && depth == 0 && c.is_whitespace() {
            found.extend(start.take().map(|start| &list[start..at]));
            continue;
        }
        let opened = list[*start.get_or_insert(at)..].starts_with('{');
        match c {
            '{' if opened && !escaped => depth += 1,
            '}' if !escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        escaped = !escaped && c == '\\';
    }
    found.extend(start.map(|start| &list[start..]));
    let bare = |element| {
        str::strip_prefix(element, '{').and_then(|inner| inner.strip_suffix('}')).unwrap_or(element)
    };
    found.into_iter().map(bare).filter(|element| !element.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_keep_escapes_and_lose_braces() {
        assert_eq!(elements("a\\[3\\] {b c} {} d\\ e\n{{f} g}"), ["a\\[3\\]", "b c", "d\\ e", "{f} g"]);
    }

    #[test]
    fn options_may_be_shortened_but_not_invented() {
        let words = ["-cl", "c", "-1.5", "a"].map(String::from);
        let parsed = Arguments::parse("-clock= -max delay ports", &words).unwrap();
        assert_eq!((parsed.value("-clock"), parsed.operands), (Some("c"), vec!["-1.5", "a"]));
        assert!(Arguments::parse("-clock= -clock_fall delay ports", &words).is_err());
    }
}
