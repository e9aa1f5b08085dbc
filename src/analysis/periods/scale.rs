//! An exact factor on clock periods.

use std::cmp::Ordering;

use crate::base::time::Time;

/// The factor that turns `from` into `to`.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub to: Time,
    pub from: Time,
}

impl Scale {
    pub const ZERO: Scale = Scale { to: Time::ZERO, from: Time::TICK };
    pub const ONE: Scale = Scale { to: Time::TICK, from: Time::TICK };

    /// The scale that takes up `lateness` between two edges that are `relation` apart.
    pub fn that_absorbs(lateness: Time, relation: Time) -> Scale {
        Scale { to: (relation + lateness).max(Time::ZERO), from: relation }
    }

    /// A period at this scale, rounded up.
    pub fn of(self, period: Time) -> Time {
        let product = period.0 as u128 * self.to.0 as u128;
        Time(i64::try_from(product.div_ceil(self.from.0 as u128)).unwrap_or(i64::MAX))
    }

    pub fn factor(self) -> f64 {
        self.to.units() / self.from.units()
    }
}

impl Ord for Scale {
    fn cmp(&self, other: &Scale) -> Ordering {
        let product = |a: Time, b: Time| i128::from(a.0) * i128::from(b.0);
        product(self.to, other.from).cmp(&product(other.to, self.from))
    }
}

impl PartialOrd for Scale {
    fn partial_cmp(&self, other: &Scale) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Scale {
    fn eq(&self, other: &Scale) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Scale {}
