//! A time by STA and in each model.

use crate::base::time::Time;

/// `lower` is what a witness reaches, and `upper` is proved. Either may be [`Time::NEVER`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: Time,
    pub upper: Time,
}

impl Bounds {
    pub const NEVER: Bounds = Bounds { lower: Time::NEVER, upper: Time::NEVER };

    /// The bounds on the later of two times.
    pub fn max(self, other: Bounds) -> Bounds {
        Bounds { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }

    pub fn within(self, tolerance: Time) -> bool {
        self.upper <= self.lower + tolerance
    }
}

/// A lateness, which is the opposite of slack, or a delay.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub sta: Time,
    pub floating: Bounds,
    pub transition: Bounds,
    /// If earlier cycles count.
    pub history: Option<Bounds>,
}

/// One of the true figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Floating,
    Transition,
    History,
}

impl Figure {
    pub fn name(self) -> &'static str {
        match self {
            Figure::Floating => "floating",
            Figure::Transition => "transition",
            Figure::History => "history",
        }
    }
}

impl Figures {
    /// With no history, that figure is the floating one.
    pub fn of(&self, figure: Figure) -> Bounds {
        match figure {
            Figure::Floating => self.floating,
            Figure::Transition => self.transition,
            Figure::History => self.history.unwrap_or(self.floating),
        }
    }

    pub fn plus(self, time: Time) -> Figures {
        let plus = |bounds: Bounds| Bounds { lower: bounds.lower + time, upper: bounds.upper + time };
        Figures {
            sta: self.sta + time,
            floating: plus(self.floating),
            transition: plus(self.transition),
            history: self.history.map(plus),
        }
    }
}
