//! What every JSON result says of its run: the inputs, the cross-check, and what ended it.

use std::borrow::Cow;

use serde::Serialize;

use super::each;
use crate::analysis::result::{self, Provenance};
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::formats::source::Fingerprint;

#[derive(Serialize)]
pub struct Input<'a> {
    role: &'a str,
    path: Cow<'a, str>,
    sha256: &'a str,
}

#[derive(Serialize)]
pub struct CrossCheck<'a> {
    version: &'a str,
    endpoints: usize,
    differing: Vec<Difference<'a>>,
    hold_slack: Option<Time>,
}

#[derive(Serialize)]
struct Difference<'a> {
    name: &'a str,
    slack: Option<Time>,
    opensta_slack: Option<Time>,
    adopted: bool,
}

pub fn halt(halt: Halt) -> &'static str {
    match halt {
        Halt::Time => "time",
        Halt::Memory => "memory",
        Halt::Interrupt => "interrupt",
    }
}

/// To the millisecond.
pub fn seconds(seconds: f64) -> f64 {
    (seconds * 1e3).round() / 1e3
}

pub fn time_unit(provenance: &Provenance) -> &'static str {
    if provenance.library_unit.is_some() { "ps" } else { "unit" }
}

impl<'a> From<&'a Fingerprint> for Input<'a> {
    fn from(input: &'a Fingerprint) -> Self {
        Input { role: input.role, path: input.path.to_string_lossy(), sha256: &input.sha256 }
    }
}

impl<'a> From<&'a result::CrossCheck> for CrossCheck<'a> {
    fn from(found: &'a result::CrossCheck) -> Self {
        CrossCheck {
            version: &found.version,
            endpoints: found.endpoints,
            differing: each(&found.differing),
            hold_slack: found.hold_slack,
        }
    }
}

impl<'a> From<&'a result::Difference> for Difference<'a> {
    fn from(difference: &'a result::Difference) -> Self {
        Difference {
            name: &difference.name,
            slack: difference.slack,
            opensta_slack: difference.opensta_slack,
            adopted: difference.is_adopted,
        }
    }
}
