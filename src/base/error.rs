//! The error type, and the warnings that a run collects for its report.

use std::fmt::{self, Display};

/// Why a run gave no result. The message names the file, the place, the cause and the remedy.
#[derive(Debug)]
pub struct Error {
    message: String,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    Input,
    Internal,
    /// Under a cap that the system sets, an allocation inside clingo fails before the limit is seen.
    OutOfMemory,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Bad usage or bad input that belongs to no single file.
    pub(crate) fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), cause: Cause::Input }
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
        Self { message, cause: Cause::Internal }
    }

    pub(crate) fn out_of_memory(message: impl Display) -> Self {
        Self { cause: Cause::OutOfMemory, ..Self::internal(message) }
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.cause == Cause::OutOfMemory
    }

    /// The command's exit status: 2 for bad usage or input, 4 for an internal error.
    pub fn exit_status(&self) -> u8 {
        if self.cause == Cause::Input { 2 } else { 4 }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.message))
    }
}

impl std::error::Error for Error {}

/// What a run treated pessimistically or could not check. Each is logged and kept for the report.
#[derive(Debug, Default)]
pub(crate) struct Warnings {
    pub messages: Vec<String>,
    /// Why nothing that the run finds can be signed off, as phrases. Each has its details among the messages.
    pub doubts: Vec<String>,
    is_muted: bool,
}

impl Warnings {
    const MOST: usize = 200;

    /// A list that takes no message, for work that is repeated later.
    pub fn muted() -> Self {
        Warnings { is_muted: true, ..Warnings::default() }
    }

    pub fn add(&mut self, message: impl Display) {
        match self.messages.len() {
            ..Self::MOST => self.keep(message.to_string()),
            Self::MOST => self.keep("further warnings are left out".to_owned()),
            _ => {}
        }
    }

    /// One warning for a whole list of names, if there are any.
    pub fn list(&mut self, what: &str, names: &[String]) {
        if !names.is_empty() {
            self.add(format_args!("{what}: {}", some_of(names, 5)));
        }
    }

    /// Leaves the verdict open for `cause`, if there are any `details`. No doubt is ever left out.
    pub fn doubt(&mut self, cause: &str, details: &[String]) {
        if details.is_empty() {
            return;
        }
        self.keep(format!("{cause}: {}", some_of(details, 5)));
        if !self.doubts.iter().any(|known| known == cause) {
            self.doubts.push(cause.to_owned());
        }
    }

    fn keep(&mut self, message: String) {
        if !self.is_muted && !self.messages.contains(&message) {
            log::warn!("{message}");
            self.messages.push(message);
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

/// Text on one line, with nothing in it that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}
