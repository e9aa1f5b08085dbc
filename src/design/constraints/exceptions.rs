//! False paths, multicycle paths and maximum delays.

use super::{ClockId, SdcLine};
use crate::base::index::index_type;
use crate::base::pair::{ByEdge, Pair};
use crate::base::time::Time;
use crate::design::Terminal;

index_type!(ExceptionId);

/// A set of paths, and how they are timed.
#[derive(Clone, Debug, PartialEq)]
pub struct Exception {
    pub effect: Effect,
    pub from: Option<Points>,
    pub through: Vec<Points>,
    pub to: Option<Points>,
    /// The data edges at the endpoint that it applies to.
    pub end_edges: ByEdge<bool>,
    pub spelling: Spelling,
}

impl Exception {
    /// An exception for both edges at the endpoint.
    pub fn new(effect: Effect, from: Option<Points>, through: Vec<Points>, to: Option<Points>) -> Self {
        Exception { effect, from, through, to, end_edges: Pair::both(true), spelling: Spelling::default() }
    }
}

/// What an exception does to its paths.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    False,
    MaxDelay {
        delay: Time,
        ignore_latency: bool,
    },
    Multicycle {
        cycles: i32,
        of: CountedClock,
    },
    /// `set_path_margin`: the paths must arrive this much earlier.
    Margin(Time),
}

impl Effect {
    /// Whether it is a false or a multicycle path, which says that a signal may come late.
    pub fn is_waiver(self) -> bool {
        matches!(self, Effect::False | Effect::Multicycle { .. })
    }
}

/// The clock whose cycles a multicycle path counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CountedClock {
    Launch,
    Capture,
    /// The one of the two that allows less time.
    Stricter,
}

/// One `-from`, `-through` or `-to` list. Each part is sorted.
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    pub terminals: Vec<Terminal>,
    pub clocks: Vec<ClockId>,
    pub edges: ByEdge<bool>,
    /// Those of `terminals` that a path passes only if it comes to them by their wire, and not if it
    /// starts there.
    pub wire_ends: Vec<Terminal>,
}

impl Points {
    pub fn of_terminals(terminals: Vec<Terminal>, edges: ByEdge<bool>) -> Points {
        Points { terminals, clocks: Vec::new(), edges, wire_ends: Vec::new() }
    }

    pub fn of_clocks(clocks: Vec<ClockId>, edges: ByEdge<bool>) -> Points {
        Points { clocks, ..Points::of_terminals(Vec::new(), edges) }
    }
}

/// How an exception was written. In OpenSTA that decides between two that name the same path.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spelling {
    /// Whether it has `-setup` and not `-hold`.
    pub is_setup_only: bool,
    /// For `-from`, each `-through` and `-to`, as far as they are given.
    pub lists: Vec<NamedBy>,
}

/// The kind of object, apart from clocks, that a list holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamedBy {
    Pins,
    Cells,
    /// Nets, modules or their pins, or several kinds.
    Other,
}

/// One run of `set_false_path`, `set_multicycle_path` or `set_max_delay`.
#[derive(Clone, Debug)]
pub struct ExceptionCommand {
    pub place: SdcLine,
    /// The command as it is written, on one line, and if it uses variables, also with those filled in.
    pub text: String,
    pub filled_in: Option<String>,
    /// Those of its patterns that were read as they were meant.
    pub rtl_patterns: Vec<RtlPattern>,
    pub effect: Effect,
    pub fate: Fate,
    /// Whether it is a false path for hold too.
    pub waives_hold: bool,
    /// The paths of a command that is for hold alone, if its lists have any.
    pub hold_paths: Option<Exception>,
}

/// A pattern that matches no instance, but does match registers of the RTL.
#[derive(Clone, Debug)]
pub struct RtlPattern {
    pub pattern: String,
    /// A query that selects them.
    pub spelling: String,
}

/// What came of a command for an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Applied(ExceptionId),
    /// One of its lists had no valid object.
    Dropped,
    HoldOnly,
}

/// Some paths whose hold check a command waives or makes easier.
#[derive(Clone, Debug)]
pub struct HoldRelief {
    pub kind: Relief,
    /// Its effect means nothing.
    pub paths: Exception,
}

/// How a hold check is made easier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relief {
    /// By a false path.
    Waived,
    /// It moves back by this many cycles.
    Multiplier(i32),
    /// By a minimum delay or a path margin.
    Shortened,
}
