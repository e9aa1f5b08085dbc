//! The largest multiplier that is safe for an exception's paths, for any delays.

use std::time::Instant;

use super::Terms;
use super::result::SafeCycles;
use super::until_used::is_never_used;
use crate::analysis::budget::part_of;
use crate::analysis::history::safety::Safety;
use crate::base::error::Result;
use crate::design::constraints::ExceptionId;
use crate::lower::sequential::NetMachine;
use crate::solve::{Settings, limit_reached};
use crate::timing::allowances::{Allowances, Allowed, Grant, Tails};

/// No model remembers a launch for this many cycles, so a multiplier beyond it is a false path.
const ENDLESS: u32 = 1024;

/// The paths of one exception, with the others as they are.
pub struct Multipliers<'a> {
    pub exception: ExceptionId,
    /// Marked machines with an output for each of its endpoints.
    pub machines: Vec<NetMachine>,
    pub allowances: &'a Allowances,
    pub terms: Terms,
    pub settings: &'a Settings,
    pub deadline: Option<Instant>,
}

impl Multipliers<'_> {
    /// `is_proved` says whether the exception is, as it stands, and `is_open` whether a limit has left that undecided.
    pub fn largest(&self, is_proved: bool, is_open: bool) -> Result<SafeCycles> {
        let (mut safe, mut unsafe_from) = match self.allowances.allowed(self.exception) {
            Some(Allowed::ForEver) if is_proved => return Ok(SafeCycles::Any),
            Some(Allowed::Cycles(cycles)) if is_proved => (cycles, u32::MAX),
            Some(Allowed::Cycles(cycles)) => (1, cycles),
            _ => (1, u32::MAX),
        };
        let mut is_undecided = is_open && unsafe_from < u32::MAX;
        let mut stride = 1;
        while safe + 1 < unsafe_from {
            let cycles = (safe + stride).min(safe + (unsafe_from - safe) / 2);
            match self.safety(Allowed::Cycles(cycles))? {
                Safety::Proved if cycles >= ENDLESS => return Ok(SafeCycles::Any),
                Safety::Proved if stride == 2 && matches!(self.safety(Allowed::ForEver)?, Safety::Proved) => {
                    return Ok(SafeCycles::Any);
                }
                Safety::Proved => (safe, stride) = (cycles, 2 * stride),
                other => (unsafe_from, is_undecided) = (cycles, matches!(other, Safety::Undecided)),
            }
        }
        Ok(if is_undecided { SafeCycles::AtLeast(safe) } else { SafeCycles::Exactly(safe) })
    }

    fn safety(&self, allowed: Allowed) -> Result<Safety> {
        let deadline = part_of(self.deadline, 0.5);
        let lookback = if let Allowed::Cycles(cycles) = allowed {
            self.terms.for_multiplier(cycles)
        } else {
            self.terms.lookback
        };
        for marked in &self.machines {
            if limit_reached(self.settings, deadline).is_some() {
                return Ok(Safety::Undecided);
            }
            let tails = Tails::new(self.allowances, None, Some((self.exception, allowed)));
            let any =
                marked.for_any_delays(tails, Some(Grant::Exception(self.exception)), marked.machine.period);
            match Safety::of(&any.machine, lookback, self.settings, deadline)? {
                Safety::Proved => {}
                _ if self.terms.until_used
                    && is_never_used(&any.machine, &any.flow, lookback, self.settings, deadline)? => {}
                other => return Ok(other),
            }
        }
        Ok(Safety::Proved)
    }
}
