//! The paths that a report shows.

use crate::base::pair::Edge;
use crate::base::time::Time;
use crate::design::rtl::SourceLine;
use crate::timing::checks::Required;

/// The true critical path, and STA's.
#[derive(Default)]
pub struct CriticalPaths {
    /// The path behind the sign-off figure's lower bound, and whether a witness shows it.
    pub critical: Option<Path>,
    pub is_witnessed: bool,
    /// Whether that bound is OpenSTA's slack.
    pub is_adopted: bool,
    /// The STA path if it is longer, and why it is false if that is proved.
    pub sta: Option<Path>,
    pub reason: Option<Reason>,
}

/// Why the STA path is false.
pub enum Reason {
    /// False under all delays.
    Conflict(String),
    /// A vector can carry its edges, but never as late as STA has them.
    Timing,
    /// A vector can make it as late, but the cycles before cannot lead to one.
    History,
    NotSought,
}

/// A path from its launching to its capturing clock edge.
pub struct Path {
    pub start: NamedPin,
    pub end: NamedPin,
    pub launch: Option<ClockPoint>,
    pub launch_latency: Time,
    pub rows: Vec<Row>,
    pub capture: Option<ClockPoint>,
    pub is_max_delay: bool,
    /// The time of the launching edge, which `required` is counted from.
    pub zero: Time,
    pub required: Required,
    /// How much worse OpenSTA's slack is, where it stands.
    pub cross_check: Time,
}

impl Path {
    pub fn arrival(&self) -> Time {
        self.rows.last().map_or(Time::ZERO, |row| row.time)
    }

    pub fn required_time(&self) -> Time {
        self.zero + self.required.time() - self.cross_check
    }
}

/// An edge of a clock, and when it comes.
pub struct ClockPoint {
    pub name: String,
    pub edge: Edge,
    pub time: Time,
}

/// A pin on a path.
pub struct Row {
    pub pin: String,
    /// The cell's pin that the path enters by.
    pub input: Option<String>,
    pub cell: String,
    pub net: String,
    pub edge: Edge,
    pub delay: Time,
    pub time: Time,
    /// The pins and ports that it drives, and their slew in ps and load in fF where those are known.
    pub fanout: Option<usize>,
    pub slew: Option<f32>,
    pub load: Option<f32>,
    pub source: Option<SourceLine>,
    /// What blocks the path here.
    pub note: Option<String>,
}

/// A port or a pin, with what its designer would know it by.
pub struct NamedPin {
    pub name: String,
    /// The written name of the net that its register drives.
    pub rtl_name: Option<String>,
    pub source: Option<SourceLine>,
}
