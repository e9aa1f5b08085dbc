//! A time by STA and in each model.

use crate::base::bounds::Bounds;
use crate::base::time::Time;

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
        Figures {
            sta: self.sta + time,
            floating: self.floating.plus(time),
            transition: self.transition.plus(time),
            history: self.history.map(|history| history.plus(time)),
        }
    }
}
