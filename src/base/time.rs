//! Exact time.

use std::fmt;
use std::ops::{Add, Neg, Sub};

use crate::base::limits;

/// A time in thousandths of the report's unit: femtoseconds, when that unit is the picosecond.
///
/// Sums are exact, so the solver and the evaluator that checks it cannot differ by rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub i64);

impl Time {
    pub const ZERO: Time = Time(0);
    /// The smallest step.
    pub const TICK: Time = Time(1);
    /// One picosecond, or one unit of integer delays.
    pub const UNIT: Time = Time(1000);
    /// The time of an event that does not happen. It is below every time and absorbs any sum.
    pub const NEVER: Time = Time(-(1 << 61));

    /// `None` if the value is not a number or is past [`limits::DELAY`].
    pub fn from_units(units: f64) -> Option<Time> {
        (units.abs() <= limits::DELAY).then(|| Time((units * 1e3).round() as i64))
    }

    pub fn units(self) -> f64 {
        self.0 as f64 / 1e3
    }

    pub fn is_never(self) -> bool {
        self == Time::NEVER
    }

    /// The time, unless it is [`Time::NEVER`].
    pub fn finite(self) -> Option<Time> {
        (!self.is_never()).then_some(self)
    }

    pub fn scaled(self, factor: f64) -> Time {
        self.finite().map_or(self, |t| Time((t.0 as f64 * factor).round() as i64))
    }

    /// The largest step that divides both times.
    pub fn gcd(self, other: Time) -> Time {
        let mut a = self.0.abs();
        let mut b = other.0.abs();
        while b != 0 {
            (a, b) = (b, a % b);
        }
        Time(a)
    }

    /// The number of whole `step`s, rounded down.
    pub fn steps_down(self, step: Time) -> i64 {
        self.0.div_euclid(step.0)
    }

    /// The number of whole `step`s, rounded up.
    pub fn steps_up(self, step: Time) -> i64 {
        -(-self.0).div_euclid(step.0)
    }
}

impl Add for Time {
    type Output = Time;
    fn add(self, other: Time) -> Time {
        if self.is_never() || other.is_never() { Time::NEVER } else { Time(self.0 + other.0) }
    }
}

impl Sub for Time {
    type Output = Time;
    fn sub(self, other: Time) -> Time {
        self + -other
    }
}

impl Neg for Time {
    type Output = Time;
    fn neg(self) -> Time {
        Time(-self.0)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.finite() {
            Some(time) => fmt::Display::fmt(&time.units(), f),
            None => f.pad("never"),
        }
    }
}

/// The picoseconds in a unit such as `ns`, `1ps` or `100 ps`.
pub fn picoseconds(unit: &str) -> Option<f64> {
    with_prefix(unit, 's').map(|seconds| seconds * 1e12)
}

/// The femtofarads in a unit such as `pF` or `1ff`.
pub fn femtofarads(unit: &str) -> Option<f64> {
    with_prefix(unit, 'f').map(|farads| farads * 1e15)
}

fn with_prefix(unit: &str, symbol: char) -> Option<f64> {
    let unit = unit.trim().to_ascii_lowercase();
    let rest = unit.strip_suffix(symbol)?;
    let prefixes = [('f', 1e-15), ('p', 1e-12), ('n', 1e-9), ('u', 1e-6), ('m', 1e-3)];
    let prefixed = prefixes.iter().find_map(|&(p, scale)| Some((rest.strip_suffix(p)?, scale)));
    let (count, scale) = prefixed.unwrap_or((rest, 1.0));
    let count = if count.is_empty() { 1.0 } else { count.trim().parse::<f64>().ok()? };
    (count.is_finite() && count > 0.0).then_some(count * scale)
}

/// In units. A whole number stays one, and a time that never comes is `null`.
impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.finite() {
            None => serializer.serialize_none(),
            Some(time) if time.0 % Time::UNIT.0 == 0 => serializer.serialize_i64(time.0 / Time::UNIT.0),
            Some(time) => serializer.serialize_f64(time.units()),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Time {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        let units = Option::<f64>::deserialize(deserializer)?;
        Ok(units.map_or(Time::NEVER, |units| Time((units * 1e3).round() as i64)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_take_a_count_and_any_case() {
        let close = |a: Option<f64>, b: f64| (a.unwrap() / b - 1.0).abs() < 1e-12;
        assert!(close(picoseconds("1ns"), 1000.0));
        assert!(close(picoseconds("100 PS"), 100.0));
        assert!(close(femtofarads("pF"), 1000.0));
        assert_eq!(picoseconds("0ns"), None);
        assert_eq!(picoseconds("fast"), None);
    }

    #[test]
    fn never_absorbs_sums() {
        assert_eq!(Time::NEVER + Time(5), Time::NEVER);
        assert_eq!(Time::NEVER - Time(5), Time::NEVER);
        assert_eq!((Time(-7).steps_down(Time(2)), Time(-7).steps_up(Time(2))), (-4, -3));
    }
}
