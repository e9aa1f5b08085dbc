//! The line that shows the current bounds, when standard error is a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::analysis::request::{Update, Watcher};

pub struct ProgressLine {
    started: Instant,
    is_shown: AtomicBool,
}

impl ProgressLine {
    /// Logs of each step would tear the line, and --quiet wants none.
    pub fn on_terminal(started: Instant) -> Option<ProgressLine> {
        let is_wanted = io::stderr().is_terminal() && log::max_level() == log::LevelFilter::Warn;
        is_wanted.then(|| ProgressLine { started, is_shown: AtomicBool::new(false) })
    }
}

impl Watcher for ProgressLine {
    fn update(&self, Update { model, lower, upper, constrained }: Update) {
        self.is_shown.store(true, Ordering::Relaxed);
        let bounds = match (constrained, lower.finite()) {
            (true, Some(lower)) => format!("slack {:.1} to {:.1}", -upper, -lower),
            (true, None) => format!("slack at least {:.1}", -upper),
            (false, Some(lower)) => format!("delay {lower:.1} to {upper:.1}"),
            (false, None) => format!("delay at most {upper:.1}"),
        };
        let seconds = self.started.elapsed().as_secs();
        _ = write!(io::stderr(), "\r\x1b[K{} {bounds}, {seconds} s (Ctrl-C reports these bounds)", model);
    }

    fn search_ended(&self) {
        if self.is_shown.swap(false, Ordering::Relaxed) {
            _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
