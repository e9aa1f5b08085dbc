//! What the two SDC files hold: false paths, and credits.

use crate::base::time::Time;

/// A pattern, with its escapes, for one kind of query.
#[derive(Clone)]
pub enum SdcName {
    Port(String),
    Pin(String),
    Clock(String),
}

#[derive(Clone)]
pub struct FalsePath {
    /// The launching edge and its clocks, if other clocks' paths pass the same pins.
    pub from: Option<(bool, Vec<SdcName>)>,
    pub through: Vec<(Option<bool>, Vec<SdcName>)>,
    pub conflict: String,
    /// Of the longest path that it removes.
    pub lateness: Time,
}

pub struct FalsePaths {
    pub paths: Vec<FalsePath>,
    /// What STA gives with them, and why the longest path that is left stays.
    pub lateness: Time,
    pub remainder: Remainder,
}

#[derive(Clone, Copy)]
pub enum Remainder {
    Passable,
    Excepted,
    Count,
    Undecided,
}

#[derive(Default)]
pub struct Credits {
    pub given: Vec<Credit>,
    /// Endpoints whose credit a `set_max_delay` cannot safely give.
    pub withheld: Vec<String>,
}

pub enum CreditForm {
    MaxDelay(Time),
    OutputDelay(Time),
}

pub struct Credit {
    /// The launching clock of a maximum delay, or the capturing clock of an output delay.
    pub clock: SdcName,
    pub edge: bool,
    pub endpoint: SdcName,
    pub form: CreditForm,
    /// The lateness without the credit, and with it.
    pub sta: Time,
    pub proved: Time,
}
