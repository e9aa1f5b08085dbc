//! The values that options take.

use clap::ValueEnum;

use crate::analysis::request::Declared;
use crate::{job, solve};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Delays {
    /// The library's tables, or SDF
    Liberty,
    /// 1 for each gate
    Unit,
    /// The input pins driven, plus 1 for a primary output, and at least 1
    Fanout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Signoff {
    /// Holds from any earlier state, and when any gate is faster
    Floating,
    /// Holds for exactly these delays
    Transition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Encoding {
    /// Thresholds only where they can matter, below the floating bound
    Windowed,
    /// The published encoding with thresholds
    Advanced,
    /// The published encoding with aggregates
    Basic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Grounder {
    /// clingo for small circuits, else backend
    Auto,
    /// clingo grounds encodings/windowed.lp, on a time grid
    Clingo,
    /// The same rules go through clingo's backend, as they are needed
    Backend,
}

impl From<Delays> for job::Delays {
    fn from(option: Delays) -> Self {
        match option {
            Delays::Liberty => Self::Liberty,
            Delays::Unit => Self::Unit,
            Delays::Fanout => Self::Fanout,
        }
    }
}

impl From<Encoding> for solve::Encoding {
    fn from(option: Encoding) -> Self {
        match option {
            Encoding::Windowed => Self::Windowed,
            Encoding::Advanced => Self::Advanced,
            Encoding::Basic => Self::Basic,
        }
    }
}

impl From<Grounder> for solve::Grounder {
    fn from(option: Grounder) -> Self {
        match option {
            Grounder::Auto => Self::Auto,
            Grounder::Clingo => Self::Clingo,
            Grounder::Backend => Self::Backend,
        }
    }
}

/// A time limit.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e9).contains(seconds))
        .ok_or("expected a number of seconds, or 0 for no limit")
}

/// `NET=VALUE`. A net's name may itself hold a `=`.
pub fn reset(text: &str) -> Result<Declared, &'static str> {
    match text.rsplit_once('=').map(|(net, value)| (net.trim(), value.trim())) {
        Some((net, value @ ("0" | "1"))) if !net.is_empty() => {
            Ok(Declared { net: net.to_owned(), value: value == "1" })
        }
        _ => Err("expected a net and the value that resets, such as rst_n=0"),
    }
}

/// A corner as the user gives it.
#[derive(Clone, Debug)]
pub struct CornerFiles {
    pub name: String,
    pub files: Vec<std::path::PathBuf>,
}

/// `NAME=FILE,...`.
pub fn corner(text: &str) -> Result<CornerFiles, &'static str> {
    const EXPECTED: &str = "expected a name and its files, such as slow=ss.lib,max.spef";
    let (name, files) = text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or(EXPECTED)?;
    let files: Vec<_> = files.split(',').filter(|file| !file.is_empty()).map(Into::into).collect();
    if files.is_empty() { Err(EXPECTED) } else { Ok(CornerFiles { name: name.trim().to_owned(), files }) }
}

/// A command line, split as a shell would split it.
#[derive(Clone, Debug)]
pub struct Words(pub Vec<String>);

pub fn words(text: &str) -> Result<Words, &'static str> {
    shlex::split(text).map(Words).ok_or("a quote is not closed")
}
