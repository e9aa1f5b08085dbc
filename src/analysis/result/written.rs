//! What the two SDC files hold: false paths, and credits.

use crate::base::pair::Edge;
use crate::base::time::Time;

/// Kept back from each credit, so that another tool's rounding cannot make the slack better.
pub const GUARD: Time = Time(500);

/// A pattern, with its escapes, for one kind of query.
#[derive(Clone)]
pub enum SdcName {
    Port(String),
    Pin(String),
    Clock(String),
}

/// The edges that an option such as `-through` or `-rise_through` is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edges {
    Both,
    /// Rising, if true.
    Only(Edge),
}

impl Edges {
    pub fn include(self, edge: Edge) -> bool {
        self != Edges::Only(!edge)
    }
}

/// The objects after one `-from`, `-through` or `-to`.
#[derive(Clone)]
pub struct SdcPoints {
    pub edges: Edges,
    pub names: Vec<SdcName>,
}

/// One `set_false_path`.
#[derive(Clone)]
pub struct FalsePath {
    /// The launching clocks, if other clocks' paths pass the same pins.
    pub from: Option<SdcPoints>,
    pub through: Vec<SdcPoints>,
    /// Why no vector passes, in words.
    pub conflict: String,
    /// Of the longest path that it removes.
    pub lateness: Time,
}

/// The paths that are false under all delays, from the longest down.
pub struct FalsePaths {
    pub paths: Vec<FalsePath>,
    /// What STA gives with them.
    pub lateness: Time,
    pub remainder: Remainder,
}

/// Why the longest path that is left stays.
#[derive(Clone, Copy)]
pub enum Remainder {
    /// Some vector sensitizes it.
    Passable,
    /// No exception can name it without covering other paths.
    Excepted,
    /// Without it, STA would show more slack than a witness has.
    Covering,
    /// There are as many exceptions as are allowed.
    Count,
    /// A limit ended the search.
    Undecided,
}

/// What gives each endpoint its proved slack in an STA tool.
#[derive(Default)]
pub struct Credits {
    pub given: Vec<Credit>,
    /// Endpoints whose credit a `set_max_delay` cannot safely give.
    pub withheld: Vec<String>,
    /// The picoseconds in the time unit that the user's SDC leaves in force, if there is one.
    pub command_unit: Option<f64>,
}

/// One `set_max_delay`, from a clock edge to an endpoint.
pub struct Credit {
    pub from: SdcPoints,
    pub to: SdcPoints,
    /// The limit that gives the whole credit.
    pub delay: Time,
    /// The part of that which is given only once OpenSTA has measured that it is due.
    pub doubt: Time,
    /// Whether the endpoint has no paths from other clock edges.
    pub is_sole_launch: bool,
    /// The uncertainty that OpenSTA 2.0 leaves out of a maximum delay to an output.
    pub output_uncertainty: Time,
    /// The lateness without the credit, and with it.
    pub sta: Time,
    pub proved: Time,
}
