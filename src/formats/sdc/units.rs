//! The units of bare numbers.

use super::arguments::{Arguments, Outcome, number};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::base::time::{self, Time};

const SYNTAX: &str =
    "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits= -suffix=";

pub const COMMANDS: &[Command] = &[
    Command::new("set_cmd_units", SYNTAX, |reader, a| reader.set_units(a, |unit, scale| unit.scale = scale)),
    Command::new("set_units", SYNTAX, |reader, a| {
        reader.set_units(a, |unit, scale| unit.declared = Some(scale))
    }),
];

/// The units that matter to timing.
pub struct Units {
    /// In ps, fF and kΩ.
    pub time: Unit,
    pub capacitance: Unit,
    pub resistance: Unit,
    /// With unit or fan-out delays, times are plain numbers.
    pub is_plain: bool,
}

/// The unit of one quantity.
pub struct Unit {
    option: &'static str,
    pub scale: f64,
    /// What `set_units` says that it is. In OpenSTA that changes nothing.
    declared: Option<f64>,
}

impl Units {
    /// `library` is the picoseconds and femtofarads in the library's units.
    pub fn new(library: Option<(f64, f64)>, resistance: Option<f64>) -> Units {
        let unit = |option, scale| Unit { option, scale, declared: None };
        let (time, capacitance) = library.unwrap_or((1.0, 1.0));
        Units {
            time: unit("-time", time),
            capacitance: unit("-capacitance", capacitance),
            resistance: unit("-resistance", resistance.unwrap_or(1.0)),
            is_plain: library.is_none(),
        }
    }
}

impl Unit {
    /// A number in this unit. One that the script and OpenSTA would read differently is refused.
    fn value(&self, word: &str) -> Outcome<f64> {
        let number = number(word)?;
        match self.declared {
            Some(declared) if number != 0.0 && (declared / self.scale - 1.0).abs() > 1e-6 => Err(format!(
                "set_units {0} is not the library's unit, in which OpenSTA would still read {1}; use set_cmd_units {0}",
                self.option,
                excerpt(word)
            )),
            _ => Ok(number * self.scale),
        }
    }

    /// A load or a resistance.
    pub fn amount(&self, word: &str) -> Outcome<f64> {
        let amount = self.value(word)?;
        if amount < 0.0 { Err(format!("{} is negative; correct it", excerpt(word))) } else { Ok(amount) }
    }
}

impl Reader<'_> {
    pub(super) fn time(&self, word: &str) -> Outcome<Time> {
        Time::from_units(self.units.time.value(word)?)
            .ok_or_else(|| format!("{} is more than 1 ms; check its unit", excerpt(word)))
    }

    fn set_units(&mut self, arguments: &Arguments, set: fn(&mut Unit, f64)) -> Outcome {
        type Parse = fn(&str) -> Option<f64>;
        let Units { time, capacitance, resistance, is_plain: false } = &mut self.units else { return done() };
        let units: [(&mut Unit, Parse); 3] =
            [(time, time::picoseconds), (capacitance, time::femtofarads), (resistance, kilohms)];
        for (unit, parse) in units {
            let Some(word) = arguments.value(unit.option) else { continue };
            let wrong = || {
                format!(
                    "{} is not a unit for {}; write one such as ns, pF or kOhm",
                    excerpt(word),
                    unit.option
                )
            };
            let scale = parse(word).ok_or_else(wrong)?;
            set(unit, scale);
        }
        done()
    }
}

/// The kilohms in a unit such as `kOhm` or `100ohm`.
fn kilohms(unit: &str) -> Option<f64> {
    let (rest, symbol) = unit.trim().split_at_checked(unit.trim().len().checked_sub(3)?)?;
    let prefixes = [("M", 1e3), ("k", 1.0), ("K", 1.0), ("m", 1e-6), ("", 1e-3)];
    let (count, scale) =
        prefixes.into_iter().find_map(|(prefix, scale)| Some((rest.strip_suffix(prefix)?, scale)))?;
    let count = if count.is_empty() { 1.0 } else { number(count).ok()? };
    (symbol.eq_ignore_ascii_case("ohm") && count > 0.0).then_some(count * scale)
}
