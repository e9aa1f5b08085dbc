//! The records that `run.tcl` writes: whether it came to its end, and the slacks.

use std::process::ExitStatus;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::log::Log;
use crate::base::error::excerpt;
use crate::base::pair::Pair;
use crate::base::pair::{Edge, FALL, RISE};
use crate::base::time::Time;
use crate::design::NetId;
use crate::design::annotation::Driven;
use crate::design::{Design, Terminal};

/// A value, or why OpenSTA's output is of no use, with the remedy.
pub type Outcome<T> = Result<T, String>;

/// OpenSTA's own result for a design.
#[derive(Clone, Debug, Default)]
pub struct Slacks {
    pub version: String,
    /// The worst setup path of each endpoint that it times.
    pub setup: FxHashMap<Terminal, EndpointSlack>,
    /// The worst of all, if it checks any.
    pub hold: Option<Time>,
    /// Whether an endpoint meets hold or removal. Outside an audit, most that do are left out.
    pub meets_hold: FxHashMap<Terminal, bool>,
    /// The endpoints that do not, by OpenSTA's names, each with its slack.
    pub hold_violations: Vec<(String, Option<Terminal>, Time)>,
    /// Why hold may be worse than that, as phrases.
    pub hold_doubts: Vec<String>,
    /// The kinds of limit that it has checked, and the pins that are beyond one.
    pub checked_limits: Vec<LimitKind>,
    pub beyond_limits: Vec<BeyondLimit>,
}

/// What the library or the constraints may limit at a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LimitKind {
    Slew,
    Capacitance,
    Fanout,
}

/// In picoseconds, in femtofarads, or as a count.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BeyondLimit {
    pub check: LimitKind,
    pub pin: String,
    pub limit: f64,
    pub value: f64,
}

impl LimitKind {
    fn named(name: &str) -> Option<LimitKind> {
        match name {
            "slew" => Some(LimitKind::Slew),
            "capacitance" => Some(LimitKind::Capacitance),
            "fanout" => Some(LimitKind::Fanout),
            _ => None,
        }
    }

    /// A value that OpenSTA gives in seconds, in farads or as a count, to three decimals.
    fn value(self, text: &str) -> Option<f64> {
        let scale = match self {
            LimitKind::Slew => 1e12,
            LimitKind::Capacitance => 1e15,
            LimitKind::Fanout => 1.0,
        };
        Some((text.parse::<f64>().ok()? * scale * 1e3).round() / 1e3)
    }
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
    let mut slacks = Slacks { version, ..Slacks::default() };
    for record in records.lines() {
        let Some((kind, fields)) = record.split_once('\t') else { continue };
        let bad = || malformed(record);
        match kind {
            "hold" => {
                let slack = time(fields).ok_or_else(bad)?;
                slacks.hold = Some(slacks.hold.map_or(slack, |worst| worst.min(slack)));
            }
            "holds" => {
                let (name, seconds) = fields.split_once('\t').ok_or_else(bad)?;
                slacks.add_hold(name, names.find(name)?, seconds.parse().map_err(|_| bad())?);
            }
            "setup" => {
                let (name, end) = path_end(fields).ok_or_else(bad)?;
                let terminal = names.find(name)?.ok_or_else(|| {
                    format!(
                        "it times {}, which is no port or cell pin here; end the path at one",
                        excerpt(name)
                    )
                })?;
                if slacks.setup.get(&terminal).is_none_or(|known| end.slack < known.slack) {
                    slacks.setup.insert(terminal, end);
                }
            }
            "checked" => slacks.checked_limits.push(LimitKind::named(fields).ok_or_else(bad)?),
            "beyond" => slacks.beyond_limits.push(beyond_limit(fields).ok_or_else(bad)?),
            _ => {}
        }
    }
    slacks.hold_violations.sort_by(|a, b| (a.2, &a.0).cmp(&(b.2, &b.0)));
    let mut seen = FxHashSet::default();
    slacks.hold_violations.retain(|(name, ..)| seen.insert(name.clone()));
    Ok(slacks)
}

impl Slacks {
    fn add_hold(&mut self, name: &str, terminal: Option<Terminal>, seconds: f64) {
        if let Some(terminal) = terminal {
            *self.meets_hold.entry(terminal).or_insert(true) &= seconds >= 0.0;
        }
        if seconds < 0.0 {
            let slack = Time((seconds * 1e15).round() as i64).min(-Time::TICK);
            self.hold_violations.push((unescaped(name), terminal, slack));
        }
    }
}

fn beyond_limit(fields: &str) -> Option<BeyondLimit> {
    let &[kind, pin, limit, value] = &fields.split('\t').collect::<Vec<_>>()[..] else { return None };
    let check = LimitKind::named(kind)?;
    Some(BeyondLimit { check, pin: unescaped(pin), limit: check.value(limit)?, value: check.value(value)? })
}

/// What OpenSTA has calculated at each driver, by its net.
pub fn drivers(records: &str, design: &Design, names: &Names) -> Outcome<FxHashMap<NetId, Driven>> {
    let mut drivers = FxHashMap::default();
    for record in records.lines().filter(|record| record.starts_with("driver\t")) {
        let fields: Vec<&str> = record.split('\t').collect();
        let numbers: Vec<f32> = fields.iter().skip(2).filter_map(|field| field.parse().ok()).collect();
        let &[fall, rise, farads] = &numbers[..] else { return Err(malformed(record)) };
        if let Some(driver) = names.find(fields[1])? {
            let driven =
                Driven { slew: Pair::new([fall * 1e12, rise * 1e12]), load: Pair::both(farads * 1e15) };
            drivers.insert(design.net(driver), driven);
        }
    }
    Ok(drivers)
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
