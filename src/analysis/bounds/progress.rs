//! Tells whoever watches a search of its bounds, a few times a second.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::analysis::request::{Request, Update, Watcher};
use crate::analysis::result::Bounds;

pub struct Progress {
    watcher: Option<Arc<dyn Watcher>>,
    constrained: bool,
    last_told: Instant,
}

impl Progress {
    const EVERY: Duration = Duration::from_millis(200);

    pub fn new(request: &Request, constrained: bool) -> Progress {
        Progress { watcher: request.watcher.clone(), constrained, last_told: request.started }
    }

    pub fn show(&mut self, model: &'static str, Bounds { lower, upper }: Bounds) {
        if let Some(watcher) = self.watcher.as_ref().filter(|_| self.last_told.elapsed() >= Self::EVERY) {
            self.last_told = Instant::now();
            watcher.update(Update { model, lower, upper, constrained: self.constrained });
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(watcher) = &self.watcher {
            watcher.search_ended();
        }
    }
}
