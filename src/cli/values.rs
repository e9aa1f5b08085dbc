//! The values that options take.

use std::str::FromStr;

use clap::ValueEnum;

use crate::analysis::request::Declared;
use crate::base::error::{Error, Result};
use crate::base::time::{self, Time};
use crate::solve;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Delays {
    /// The library's tables, or SDF
    Liberty,
    /// 1 for each gate
    Unit,
    /// The input pins driven, plus 1 for a primary output, and at least 1
    Fanout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Signoff {
    /// Holds from any earlier state, and when any gate is faster
    Floating,
    /// Holds for exactly these delays
    Transition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Encoding {
    /// Thresholds only where they can matter, below the floating bound
    Windowed,
    /// The published encoding with thresholds
    Advanced,
    /// The published encoding with aggregates
    Basic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Grounder {
    /// clingo for small circuits, else backend
    Auto,
    /// clingo grounds encodings/windowed.lp, on a time grid
    Clingo,
    /// The same rules go through clingo's backend, as they are needed
    Backend,
}

impl From<Encoding> for solve::Encoding {
    fn from(option: Encoding) -> Self {
        match option {
            Encoding::Windowed => Self::Windowed,
            Encoding::Advanced => Self::Advanced,
            Encoding::Basic => Self::Basic,
        }
    }
}

impl From<Grounder> for solve::Grounder {
    fn from(option: Grounder) -> Self {
        match option {
            Grounder::Auto => Self::Auto,
            Grounder::Clingo => Self::Clingo,
            Grounder::Backend => Self::Backend,
        }
    }
}

/// A number, with a unit or in the library's.
#[derive(Clone, Copy, Debug)]
pub struct GivenTime {
    number: f64,
    picoseconds: Option<f64>,
}

impl FromStr for GivenTime {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected a time of 0 or more, such as 4.2ns or 310ps";
        let digits = text.trim().trim_end_matches(char::is_alphabetic);
        let unit = &text.trim()[digits.len()..];
        let number = digits
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite() && *number >= 0.0)
            .ok_or(EXPECTED)?;
        Ok(GivenTime {
            number,
            picoseconds: if unit.is_empty() { None } else { Some(time::picoseconds(unit).ok_or(EXPECTED)?) },
        })
    }
}

impl GivenTime {
    /// `library` is the picoseconds in the library's unit, or `None` for integer delays.
    pub fn resolve(self, option: &str, library: Option<f64>, may_be_zero: bool) -> Result<Time> {
        let scale = match (self.picoseconds, library) {
            (Some(_), None) => {
                return Err(Error::new(format_args!(
                    "{option} has a unit, but these delays are plain numbers; drop the unit, or give --liberty"
                )));
            }
            (given, library) => given.or(library).unwrap_or(1.0),
        };
        let time = Time::from_units(self.number * scale).filter(|&time| may_be_zero || time > Time::ZERO);
        time.ok_or_else(|| {
            Error::new(format_args!("{option} is out of range; give a time above 0 and up to 1 ms"))
        })
    }
}

/// A time limit.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e9).contains(seconds))
        .ok_or("expected a number of seconds, or 0 for no limit")
}

/// `NET=VALUE`. A net's name may itself hold a `=`.
pub fn reset(text: &str) -> Result<Declared, &'static str> {
    match text.rsplit_once('=').map(|(net, value)| (net.trim(), value.trim())) {
        Some((net, value @ ("0" | "1"))) if !net.is_empty() => {
            Ok(Declared { net: net.to_owned(), value: value == "1" })
        }
        _ => Err("expected a net and the value that resets, such as rst_n=0"),
    }
}
