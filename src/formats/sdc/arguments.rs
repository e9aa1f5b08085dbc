//! A command's options and operands, and the Tcl lists inside them.

use crate::base::error::excerpt;
use crate::base::pair::{ByEdge, BySide, EarlyLate, Key, Pair};

/// A command's result, or the cause and remedy of its failure.
pub type Outcome<T = String> = Result<T, String>;

/// An option as it is given. A flag has an empty value.
pub struct Given<'a> {
    pub name: &'static str,
    pub value: &'a str,
}

impl Given<'_> {
    /// The edges that an option such as `-rise_from` or `-to` is for.
    pub fn edges(&self) -> ByEdge<bool> {
        Pair::new([!self.name.starts_with("-rise"), !self.name.starts_with("-fall")])
    }
}

/// The words of one command.
pub struct Arguments<'a> {
    /// In the order given.
    pub options: Vec<Given<'a>>,
    pub operands: Vec<&'a str>,
}

impl<'a> Arguments<'a> {
    /// `syntax` lists the options, with `=` after one that takes a value, and then the operands,
    /// with `?` after an optional one. An option may be shortened while it stays unique.
    pub fn parse(syntax: &'static str, words: &'a [String]) -> Outcome<Self> {
        let options: Vec<&'static str> =
            syntax.split_whitespace().filter(|word| word.starts_with('-')).collect();
        let mut parsed = Arguments { options: Vec::new(), operands: Vec::new() };
        let mut words = words.iter();
        while let Some(word) = words.next() {
            if !word
                .strip_prefix('-')
                .is_some_and(|rest| rest.starts_with(|letter: char| letter.is_ascii_alphabetic()))
            {
                parsed.operands.push(word);
                continue;
            }
            let option = option_for(word, &options)?;
            let value = match option.ends_with('=') {
                true => words.next().ok_or_else(|| format!("{word} has no value; add one"))?,
                false => "",
            };
            parsed.options.push(Given { name: option_name(option), value });
        }
        parsed.check_operands(syntax)?;
        Ok(parsed)
    }

    fn check_operands(&self, syntax: &str) -> Outcome<()> {
        let operands: Vec<&str> = syntax.split_whitespace().filter(|word| !word.starts_with('-')).collect();
        let needed = operands.iter().filter(|operand| !operand.ends_with('?')).count();
        if (needed..=operands.len()).contains(&self.operands.len()) {
            return Ok(());
        }
        let wanted = if operands.is_empty() { "none".to_owned() } else { operands.join(" ") };
        Err(format!("it has {} operands; give: {wanted}", self.operands.len()))
    }

    /// The last value of an option.
    pub fn value(&self, name: &str) -> Option<&'a str> {
        self.options.iter().rev().find(|option| option.name == name).map(|option| option.value)
    }

    pub fn required(&self, name: &str) -> Outcome<&'a str> {
        self.value(name).ok_or_else(|| format!("{name} is missing; add it"))
    }

    pub fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// Whether it is not for hold alone.
    pub fn is_for_setup(&self) -> bool {
        self.has("-setup") || !self.has("-hold")
    }

    /// Which of two opposite flags apply. Neither means both.
    pub fn either<K: Key>(&self, low: &str, high: &str) -> Pair<bool, K> {
        Pair::new([self.has(low) || !self.has(high), self.has(high) || !self.has(low)])
    }

    /// The sides that two opposite flags select, such as `-min` and `-max`.
    pub fn sides(&self, early: &str, late: &str) -> impl Iterator<Item = EarlyLate> + use<> {
        self.either(early, late).chosen()
    }

    /// The edges that `-rise` and `-fall` select.
    pub fn edges(&self) -> ByEdge<bool> {
        self.either("-fall", "-rise")
    }

    /// Sets the entries that `-min`, `-max`, `-rise` and `-fall` select.
    pub fn assign<T: Copy>(&self, slots: &mut BySide<ByEdge<T>>, value: T) {
        for side in self.sides("-min", "-max") {
            for edge in self.edges().chosen() {
                slots[side][edge] = value;
            }
        }
    }
}

fn option_name(option: &'static str) -> &'static str {
    option.trim_end_matches('=')
}

/// The option that a word is, or is the start of.
fn option_for(word: &str, options: &[&'static str]) -> Outcome<&'static str> {
    let exact = options.iter().copied().find(|&option| option_name(option) == word);
    let longer: Vec<&'static str> =
        options.iter().copied().filter(|option| option.starts_with(word)).collect();
    exact.or(longer.first().copied().filter(|_| longer.len() == 1)).ok_or_else(|| {
        let known: Vec<&str> = options.iter().copied().map(option_name).collect();
        let remedy =
            if known.is_empty() { "remove it".to_owned() } else { format!("use only {}", known.join(" ")) };
        format!("option {} is not supported; {remedy}", excerpt(word))
    })
}

/// A finite number.
pub fn number(word: &str) -> Outcome<f64> {
    let number = word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{} is not a number; correct it", excerpt(word)))
}

/// A whole number of cycles or edges.
pub fn count(word: &str) -> Outcome<u32> {
    let number = number(word)?;
    let fits = number.fract() == 0.0 && (0.0..=1e6).contains(&number);
    fits.then_some(number as u32)
        .ok_or_else(|| format!("{} is not a whole number up to a million; correct it", excerpt(word)))
}

/// The elements of a Tcl list, without their braces. Backslashes are kept, since in SDC they
/// escape the characters of a name.
pub fn elements(list: &str) -> Vec<&str> {
    let mut found = Vec::new();
    let mut start = None;
    let mut depth = 0usize;
    let mut escaped = false;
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
