//! The line that shows the current bounds, when standard error is a terminal.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::analysis::result::Bounds;
use crate::circuit::Model;

pub struct Progress {
    enabled: bool,
    /// Whether the bounds are shown as slack.
    constrained: bool,
    started: Instant,
    shown: Option<Instant>,
}

impl Progress {
    const EVERY: Duration = Duration::from_millis(200);

    pub fn new(started: Instant, constrained: bool) -> Progress {
        // Logs of each step would tear the line, and --quiet wants none.
        let enabled = io::stderr().is_terminal() && log::max_level() == log::LevelFilter::Warn;
        Progress { enabled, constrained, started, shown: None }
    }

    pub fn show(&mut self, model: Model, Bounds { lower, upper }: Bounds) {
        if !self.enabled || self.shown.unwrap_or(self.started).elapsed() < Self::EVERY {
            return;
        }
        self.shown = Some(Instant::now());
        let bounds = match (self.constrained, lower.finite()) {
            (true, Some(lower)) => format!("slack {:.1} to {:.1}", -upper, -lower),
            (true, None) => format!("slack at least {:.1}", -upper),
            (false, Some(lower)) => format!("delay {lower:.1} to {upper:.1}"),
            (false, None) => format!("delay at most {upper:.1}"),
        };
        _ = write!(
            io::stderr(),
            "\r\x1b[K{} {bounds}, {} s (Ctrl-C reports these bounds)",
            model.name(),
            self.started.elapsed().as_secs()
        );
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.shown.is_some() {
            _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
