//! The reasons for which a path or an endpoint goes unchecked.

/// Why an endpoint has no check. Where several apply, the first is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    FalsePath,
    UnrelatedClocks,
    /// `set_disable_timing` or its kin removes the check, or every path to it.
    Disabled,
    /// The data is constant, or constants turn the check off.
    Constant,
    NoOutputDelay,
    /// No clock reaches the register.
    NoClock,
    /// Its paths start at inputs with no delay, or at registers with no clock.
    UnclockedData,
    /// Nothing drives it, or only a black box or a broken loop does.
    NoPath,
}

impl Reason {
    /// The reason in a few words, for reports.
    pub fn name(self) -> &'static str {
        match self {
            Reason::FalsePath => "false path",
            Reason::UnrelatedClocks => "unrelated clocks",
            Reason::Disabled => "disabled",
            Reason::Constant => "constant",
            Reason::NoOutputDelay => "no output delay",
            Reason::NoClock => "no clock",
            Reason::UnclockedData => "unclocked data",
            Reason::NoPath => "no path",
        }
    }

    /// Whether a timing exception or a clock group says that the paths need no check.
    pub fn is_exception(self) -> bool {
        matches!(self, Reason::FalsePath | Reason::UnrelatedClocks)
    }

    /// Whether paths arrive, and a constraint that would time them is missing.
    pub fn is_unconstrained(self) -> bool {
        matches!(self, Reason::NoOutputDelay | Reason::NoClock | Reason::UnclockedData)
    }
}
