//! The records that `run.tcl` writes: whether it came to its end, and the slacks.

use std::process::ExitStatus;

use rustc_hash::FxHashMap;

use super::log::Log;
use crate::base::error::excerpt;
use crate::base::pair::{Edge, FALL, RISE};
use crate::base::time::Time;
use crate::design::{Design, Terminal};

/// A value, or why OpenSTA's output is of no use, with the remedy.
pub type Outcome<T> = Result<T, String>;

/// OpenSTA's own result for a design.
#[derive(Clone, Debug)]
pub struct Slacks {
    pub version: String,
    /// The worst setup path of each endpoint that it times.
    pub setup: FxHashMap<Terminal, EndpointSlack>,
    /// The worst of all, if it checks any.
    pub hold: Option<Time>,
    /// Whether an endpoint meets hold or removal. Outside an audit, most that do are left out.
    pub meets_hold: FxHashMap<Terminal, bool>,
}

/// The end of a setup path.
#[derive(Clone, Debug)]
pub struct EndpointSlack {
    pub slack: Time,
    /// Since the clocks' zero.
    pub required: Time,
    /// OpenSTA's word for the check, such as `recovery`.
    pub role: String,
    pub launch: Option<NamedEdge>,
    pub capture: Option<NamedEdge>,
}

/// An edge of a clock.
#[derive(Clone, Debug)]
pub struct NamedEdge {
    pub clock: String,
    pub edge: Edge,
}

/// The design's terminals by their printed names. `None` for a name that several have.
pub struct Names(FxHashMap<String, Option<Terminal>>);

impl Names {
    pub fn of(design: &Design) -> Names {
        let mut names = FxHashMap::default();
        for terminal in design.terminals() {
            names
                .entry(design.terminal_name(terminal))
                .and_modify(|known| *known = None)
                .or_insert(Some(terminal));
        }
        Names(names)
    }

    /// The terminal that OpenSTA calls `name`, which may have escapes.
    pub fn find(&self, name: &str) -> Outcome<Option<Terminal>> {
        match self.0.get(name).or_else(|| self.0.get(&unescaped(name))) {
            Some(None) => Err(format!("two pins are called {}; rename one", excerpt(name))),
            found => Ok(found.copied().flatten()),
        }
    }
}

pub fn unescaped(name: &str) -> String {
    let mut plain = String::new();
    let mut letters = name.chars();
    while let Some(letter) = letters.next() {
        plain.extend(if letter == '\\' { letters.next() } else { Some(letter) });
    }
    plain
}

/// OpenSTA's version, if it did every job without an error.
pub fn outcome(records: &str, log: &Log, status: ExitStatus) -> Outcome<String> {
    const REMEDY: &str = "correct the input, or use another OpenSTA through TRUEDELAY_STA";
    let last = records.lines().last().and_then(|line| line.split_once('\t'));
    match (log.first_error.as_deref(), last) {
        (Some(error), _) => Err(format!("{}; {REMEDY}", error.trim_end_matches('.'))),
        (None, Some(("failed", error))) => {
            // 2.0.17 gives a syntax error as a warning.
            let detail = log.last_line.as_ref().map_or(String::new(), |line| format!(" ({line})"));
            Err(format!("{}{detail}; {REMEDY}", error.trim_end_matches('.')))
        }
        (None, Some(("done", version))) if status.success() => Ok(version.to_owned()),
        _ => {
            let words = log.last_line.as_deref().map_or("nothing".to_owned(), excerpt);
            Err(format!(
                "it ended early ({status}) and printed {words}; check that it is OpenSTA, and that it runs"
            ))
        }
    }
}

pub fn malformed(record: &str) -> String {
    format!("its record {} makes no sense; use OpenSTA 2.0.17 or 3", excerpt(record))
}

/// A time that OpenSTA gives in seconds.
pub fn time(seconds: &str) -> Option<Time> {
    Time::from_units(seconds.parse::<f64>().ok()? * 1e12)
}

pub fn slacks(records: &str, names: &Names, version: String) -> Outcome<Slacks> {
    let mut slacks =
        Slacks { version, setup: FxHashMap::default(), hold: None, meets_hold: FxHashMap::default() };
    for record in records.lines() {
        if let Some(slack) = record.strip_prefix("hold\t") {
            let slack = time(slack).ok_or_else(|| malformed(record))?;
            slacks.hold = Some(slacks.hold.map_or(slack, |worst| worst.min(slack)));
        } else if let Some((name, is_met)) =
            record.strip_prefix("holds\t").and_then(|rest| rest.split_once('\t'))
        {
            if let Some(terminal) = names.find(name)? {
                *slacks.meets_hold.entry(terminal).or_insert(true) &= is_met == "1";
            }
        } else if let Some(fields) = record.strip_prefix("setup\t") {
            let (name, end) = path_end(fields).ok_or_else(|| malformed(record))?;
            let terminal = names.find(name)?.ok_or_else(|| {
                format!("it times {}, which is no port or cell pin here; end the path at one", excerpt(name))
            })?;
            if slacks.setup.get(&terminal).is_none_or(|known| end.slack < known.slack) {
                slacks.setup.insert(terminal, end);
            }
        }
    }
    Ok(slacks)
}

fn path_end(fields: &str) -> Option<(&str, EndpointSlack)> {
    let fields: Vec<&str> = fields.split('\t').collect();
    let &[name, slack, required, role, clock, edge, tag] = &fields[..] else { return None };
    let end = EndpointSlack {
        slack: time(slack)?,
        required: time(required)?,
        role: role.to_owned(),
        launch: launch_in(tag),
        capture: named_edge(clock, edge),
    };
    Some((name, end))
}

fn named_edge(clock: &str, edge: &str) -> Option<NamedEdge> {
    let edge = match edge {
        "^" => RISE,
        "v" => FALL,
        _ => return None,
    };
    Some(NamedEdge { clock: clock.to_owned(), edge })
}

/// Only a path's tag tells the launching edge in all versions: `12 ^ max/1 clk v clk_src ...`. 2.4 has
/// no space before the clock's name.
fn launch_in(tag: &str) -> Option<NamedEdge> {
    let mut words = tag.split_whitespace().skip_while(|word| !word.contains("max"));
    let side = words.next()?.split_once("max/").map_or("", |(_, rest)| rest);
    match side.trim_start_matches(|letter: char| letter.is_ascii_digit()) {
        "" => named_edge(words.next()?, words.next()?),
        clock => named_edge(clock, words.next()?),
    }
}

#[cfg(test)]
mod tests {
    use super::launch_in;

    #[test]
    fn every_version_s_tag_gives_the_launching_clock() {
        for tag in ["12 ^ max/1 clk v clk_src clk", "12 ^ max/1clk v clk_src clk", "12 default ^ max clk v x"]
        {
            let launch = launch_in(tag).unwrap();
            assert_eq!((launch.clock.as_str(), launch.edge), ("clk", super::FALL), "{tag}");
        }
    }
}
