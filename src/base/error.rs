//! The error type, and the warnings that a run collects for its report.

use std::fmt::{self, Display};

/// Why a run gave no result. The message names the file, the place, the cause and the remedy.
#[derive(Debug)]
pub struct Error {
    message: String,
    internal: bool,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Bad usage or bad input that belongs to no single file.
    pub(crate) fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), internal: false }
    }

    pub(crate) fn in_file(file: &str, message: impl Display) -> Self {
        Self::new(format_args!("{file}: {message}"))
    }

    pub(crate) fn at_line(file: &str, line: usize, message: impl Display) -> Self {
        Self::new(format_args!("{file}:{line}: {message}"))
    }

    /// A fault of this program, such as a witness that fails its check.
    pub(crate) fn internal(message: impl Display) -> Self {
        let message = format!("internal error: {message}; please report it with the inputs");
        Self { message, internal: true }
    }

    /// The command's exit status: 2 for bad usage or input, 4 for an internal error.
    pub fn exit_status(&self) -> u8 {
        if self.internal { 4 } else { 2 }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// What a run treated pessimistically or could not check. Each is logged and kept for the report.
#[derive(Debug, Default)]
pub(crate) struct Warnings(pub Vec<String>);

impl Warnings {
    const MOST: usize = 200;

    /// A list that takes no warning, for work that is repeated later.
    pub fn muted() -> Self {
        Warnings(vec![String::new(); Self::MOST + 1])
    }

    pub fn add(&mut self, message: impl Display) {
        let message = match self.0.len() {
            ..Self::MOST => message.to_string(),
            Self::MOST => "further warnings are left out".to_owned(),
            _ => return,
        };
        if !self.0.contains(&message) {
            log::warn!("{message}");
            self.0.push(message);
        }
    }

    /// One warning for a whole list of names, if there are any.
    pub fn list(&mut self, what: &str, names: &[String]) {
        if !names.is_empty() {
            self.add(format_args!("{what}: {}", some_of(names, 5)));
        }
    }
}

/// The first `most` names, and a count of the rest.
pub(crate) fn some_of(names: &[String], most: usize) -> String {
    let shown = names[..names.len().min(most)].join(", ");
    match names.len().saturating_sub(most) {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}

/// A piece of bad input, made short and printable enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let short: String = text.chars().take(60).map(printable).collect();
    let more = if text.chars().nth(60).is_some() { "..." } else { "" };
    format!("`{short}{more}`")
}
