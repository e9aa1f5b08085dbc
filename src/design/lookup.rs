//! Finds the design's objects by the names and patterns that SDC and SDF use.

use rustc_hash::FxHashMap;

use super::{DIVIDER, Design, InstanceId, Name, PinId, PortId, Terminal, display_path};
use crate::base::index::ids;

/// Objects of one kind, by path.
pub struct Index<T> {
    all: Vec<(String, T)>,
    /// By the path as it prints, and by the name of a bus for all its bits.
    exact: FxHashMap<String, Vec<u32>>,
}

impl<T: Copy> Index<T> {
    /// Each item is a path, whether it is a bit of a bus, and the object.
    pub fn new(items: impl Iterator<Item = (String, bool, T)>) -> Self {
        let mut index = Index { all: Vec::new(), exact: FxHashMap::default() };
        for (number, (path, is_bit, object)) in (0..).zip(items) {
            let printed = display_path(&path);
            if let Some((bus, _)) = printed.rsplit_once('[').filter(|_| is_bit) {
                index.exact.entry(bus.to_owned()).or_default().push(number);
            }
            index.exact.entry(printed).or_default().push(number);
            index.all.push((path, object));
        }
        index
    }

    /// The objects with this name, which has no escapes.
    pub fn named(&self, name: &str) -> impl Iterator<Item = T> + use<'_, T> {
        self.exact.get(name).into_iter().flatten().map(|&number| self.all[number as usize].1)
    }

    pub fn matching(&self, pattern: &Pattern) -> Vec<T> {
        match pattern.literal() {
            Some(name) => self.named(&name).collect(),
            None => {
                self.all.iter().filter(|(path, _)| pattern.matches(path)).map(|&(_, object)| object).collect()
            }
        }
    }
}

impl Design {
    pub fn port_index(&self) -> Index<PortId> {
        Index::new(
            ids(self.ports.len())
                .map(|id: PortId| (self.path(&self.ports[id].name), self.ports[id].name.bit.is_some(), id)),
        )
    }

    pub fn instance_index(&self) -> Index<InstanceId> {
        Index::new(
            ids(self.instances.len()).map(|id: InstanceId| (self.path(&self.instances[id].name), false, id)),
        )
    }

    /// Each name's position in [`Design::net_names`].
    pub fn net_index(&self) -> Index<usize> {
        Index::new(
            self.net_names
                .iter()
                .enumerate()
                .map(|(at, (name, _))| (self.path(name), name.bit.is_some(), at)),
        )
    }

    /// The loads that one name of a net leads to. `terminals` are all those on the net. Flattening
    /// joins the pieces in several modules, and a load counts only if every driver's way to it
    /// runs through the named one.
    pub fn loads_behind(&self, name: &Name, terminals: &[Terminal]) -> Vec<Terminal> {
        let scope = |terminal: Terminal| match terminal {
            Terminal::Port(_) => "",
            Terminal::Pin(pin) => &self.scopes[self.instances[self.pins[pin].instance].name.scope],
        };
        // `None` outside the named module, and otherwise the part of it that a terminal is in.
        let part = |terminal| {
            scope(terminal).strip_prefix(&self.scopes[name.scope]).map(|rest| rest.split(DIVIDER).next())
        };
        let crosses = |driver, load| part(driver) != part(load) || part(load) == Some(Some(""));
        let drivers: Vec<Terminal> =
            terminals.iter().copied().filter(|&terminal| self.drives(terminal)).collect();
        terminals
            .iter()
            .copied()
            .filter(|&load| self.reads(load) && drivers.iter().all(|&driver| crosses(driver, load)))
            .collect()
    }

    pub fn pin_named(&self, instance: InstanceId, name: &str) -> Option<PinId> {
        self.cell(instance).pin(name).map(|index| self.pin(instance, index))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Letter(char),
    One,
    Many,
}

/// A name with `*` and `?`. A backslash makes the next character a letter, and a wildcard stays
/// within one level of hierarchy.
#[derive(Clone)]
pub struct Pattern {
    tokens: Vec<Token>,
    pub any_case: bool,
    /// Whether the pattern may start at any level.
    pub any_level: bool,
}

impl Pattern {
    pub fn new(text: &str) -> Pattern {
        let (mut tokens, mut letters) = (Vec::new(), text.chars());
        while let Some(c) = letters.next() {
            tokens.push(match c {
                '*' => Token::Many,
                '?' => Token::One,
                '\\' => Token::Letter(letters.next().unwrap_or('\\')),
                _ => Token::Letter(c),
            });
        }
        Pattern { tokens, any_case: false, any_level: false }
    }

    /// The parts before and after the last `/`: an instance's pattern and a pin's.
    pub fn split_pin(&self) -> Option<(Pattern, Pattern)> {
        let at = self.tokens.iter().rposition(|&token| token == Token::Letter('/'))?;
        let part = |tokens: &[Token]| Pattern { tokens: tokens.to_vec(), ..*self };
        Some((part(&self.tokens[..at]), part(&self.tokens[at + 1..])))
    }

    pub fn is_everything(&self) -> bool {
        self.tokens == [Token::Many]
    }

    fn literal(&self) -> Option<String> {
        let letter = |token: &Token| if let Token::Letter(c) = token { Some(*c) } else { None };
        if self.any_case || self.any_level { None } else { self.tokens.iter().map(letter).collect() }
    }

    /// Whether the pattern matches the path, or the bus that it is a bit of.
    pub fn matches(&self, path: &str) -> bool {
        let bus = path.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).map(|(bus, _)| bus);
        std::iter::once(path).chain(bus).any(|path| {
            let inner = path.match_indices(DIVIDER).map(|(at, _)| &path[at + 1..]).filter(|_| self.any_level);
            std::iter::once(path).chain(inner).any(|path| self.matches_whole(path))
        })
    }

    /// Backtracks to the last `*` only, so the time is at most quadratic.
    fn matches_whole(&self, mut path: &str) -> bool {
        let (mut next, mut retry): (usize, Option<(usize, &str)>) = (0, None);
        while let Some(c) = path.chars().next() {
            let fits = match self.tokens.get(next) {
                Some(Token::Many) => {
                    next += 1;
                    retry = Some((next, path));
                    continue;
                }
                Some(Token::One) => c != DIVIDER,
                Some(&Token::Letter(l)) => {
                    l == c || (l, c) == ('/', DIVIDER) || (self.any_case && l.eq_ignore_ascii_case(&c))
                }
                None => false,
            };
            if fits {
                (next, path) = (next + 1, &path[c.len_utf8()..]);
            } else if let Some((after, rest)) = retry
                && let Some(eaten) = rest.chars().next().filter(|&c| c != DIVIDER)
            {
                (next, path) = (after, &rest[eaten.len_utf8()..]);
                retry = Some((next, path));
            } else {
                return false;
            }
        }
        self.tokens[next..].iter().all(|&token| token == Token::Many)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_stay_within_a_level() {
        let path = format!("core{DIVIDER}a_reg[3]");
        let matches = |pattern: &str| Pattern::new(pattern).matches(&path);
        assert!(matches("core/a_*") && matches("*/a_reg\\[?\\]") && matches("c*/a_reg"));
        assert!(!matches("*") && !matches("a_*") && !matches("core/a\\*"));
        assert!(Pattern { any_level: true, ..Pattern::new("a_*") }.matches(&path));
    }
}
