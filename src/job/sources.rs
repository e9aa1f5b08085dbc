//! The files of a design, and how they are to be timed.

use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::time::{self, Time};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sources {
    pub netlist: Vec<PathBuf>,
    pub liberty: Vec<PathBuf>,
    pub top: Option<String>,
    pub sdc: Vec<PathBuf>,
    pub sdf: Option<PathBuf>,
    pub spef: Vec<PathBuf>,
    /// Of one ideal clock, in place of any SDC.
    pub period: Option<GivenTime>,
    /// By default the library's, or else a facts file's own, or else unit delays.
    pub delays: Option<Delays>,
    pub black_box: Vec<String>,
    /// Verilog monitors.
    pub assume: Vec<PathBuf>,
}

/// Where delays come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Delays {
    Liberty,
    Unit,
    Fanout,
}

/// A number, with a unit or in the library's.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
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
    pub fn of_picoseconds(number: f64) -> GivenTime {
        GivenTime { number, picoseconds: Some(1.0) }
    }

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
