//! A time that is known to lie between two others, and the search that closes in on it.

use super::error::{Error, Result};
use super::time::Time;

/// `lower` is what a witness reaches, and `upper` is proved. Either may be [`Time::NEVER`].
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Bounds {
    pub lower: Time,
    pub upper: Time,
}

impl Bounds {
    pub const NEVER: Bounds = Bounds::exactly(Time::NEVER);

    pub const fn exactly(time: Time) -> Bounds {
        Bounds { lower: time, upper: time }
    }

    /// The bounds on the later of two times.
    pub fn max(self, other: Bounds) -> Bounds {
        Bounds { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }

    pub fn plus(self, time: Time) -> Bounds {
        Bounds { lower: self.lower + time, upper: self.upper + time }
    }

    pub fn within(self, tolerance: Time) -> bool {
        self.upper <= self.lower + tolerance
    }

    /// Fails if the witness and the proof contradict each other.
    pub fn check(self) -> Result<()> {
        let Bounds { lower, upper } = self;
        if lower > upper {
            return Err(Error::internal(format_args!(
                "a witness reaches {lower}, past the proved bound of {upper}"
            )));
        }
        Ok(())
    }
}

/// Picks goals from an upper bound down, in strides that double while proofs come easily.
#[derive(Clone, Copy)]
pub struct Gallop {
    stride: Time,
}

impl Gallop {
    pub fn new(stride: Time) -> Gallop {
        Gallop { stride }
    }

    /// One stride below `upper`, and no lower than `lowest`.
    pub fn goal(self, upper: Time, lowest: Time) -> Time {
        lowest.max(upper - self.stride)
    }

    /// After a proof: doubles the stride, to at least `least` and at most `most`.
    pub fn speed_up(&mut self, least: Time, most: Time) {
        self.stride = Time(2 * self.stride.0).max(least).min(most);
    }

    /// After a goal that was too hard, or that was reached: the next is halfway from it to `upper`.
    pub fn back_off(&mut self, goal: Time, upper: Time) {
        self.stride = Time((upper - goal).0 / 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_witness_past_a_proof_is_an_internal_error() {
        assert!(Bounds::exactly(Time(5)).check().is_ok() && Bounds::NEVER.check().is_ok());
        assert_eq!(Bounds { lower: Time(6), upper: Time(5) }.check().unwrap_err().exit_status(), 4);
    }

    #[test]
    fn strides_double_up_to_a_limit_and_halve_at_a_hard_goal() {
        let mut gallop = Gallop::new(Time::ZERO);
        let mut goals = Vec::new();
        for _ in 0..4 {
            gallop.speed_up(Time(10), Time(50));
            goals.push(gallop.goal(Time(100), Time(55)).0);
        }
        assert_eq!(goals, [90, 80, 60, 55]);
        gallop.back_off(Time(60), Time(100));
        assert_eq!(gallop.goal(Time(100), Time::NEVER), Time(80));
    }
}
