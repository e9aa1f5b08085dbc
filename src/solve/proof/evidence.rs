//! An upper bound, together with what shows it. Nothing outside the solver can make one, and inside it each
//! kind takes the evidence that only its engine has.

use crate::base::time::Time;
use crate::circuit::Circuit;
use crate::solve::clingo::Refutation;

/// No output is later than [`Proof::upper`].
#[derive(Clone, Copy, Debug)]
pub struct Proof {
    upper: Time,
    method: Method,
}

/// How a bound was shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The outputs' caps, which are STA's or an earlier proof's.
    Caps,
    /// clingo has found that no vectors are later.
    Refutation,
    /// clingo has checked an invariant that excludes every later cycle.
    Invariant,
    /// The longest paths, from inner nets whose own bounds clingo has proved.
    Slices,
    /// Three-valued simulation of cases that cover every vector.
    Cases,
    /// Simulation of every vector.
    Enumeration,
    /// Simulation of every step between the states that follow a reset.
    Listing,
}

impl Proof {
    pub(in crate::solve) fn of_caps(circuit: &Circuit) -> Proof {
        Proof { upper: circuit.cap(), method: Method::Caps }
    }

    /// From clingo's answer that nothing is later than `upper`.
    pub(in crate::solve) fn refuted_above(upper: Time, _: Refutation) -> Proof {
        Proof { upper, method: Method::Refutation }
    }

    /// From clingo's answer that no state of an invariant leaves it, or is later than `upper`.
    pub(in crate::solve) fn by_invariant(upper: Time, _: Refutation) -> Proof {
        Proof { upper, method: Method::Invariant }
    }

    pub(in crate::solve) fn by_listing(upper: Time) -> Proof {
        Proof { upper, method: Method::Listing }
    }

    /// For the engines beside this file, which work their bounds out themselves.
    pub(super) fn worked_out(upper: Time, method: Method) -> Proof {
        Proof { upper, method }
    }

    pub fn upper(self) -> Time {
        self.upper
    }

    /// Takes `other` if that is the lower bound.
    pub fn tighten(&mut self, other: Proof) {
        if other.upper < self.upper {
            *self = other;
        }
    }

    /// The same proof of a bound that is at least `floor`.
    pub fn at_least(self, floor: Time) -> Proof {
        Proof { upper: self.upper.max(floor), ..self }
    }
}

impl std::fmt::Display for Proof {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "at most {} late, by {}", self.upper, format!("{:?}", self.method).to_lowercase())
    }
}
