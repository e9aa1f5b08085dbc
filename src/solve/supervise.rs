//! A watchdog that holds a search to its limits on time and memory.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::bounds::{Outcome, SharedBounds};
use super::problem::{Problem, Settings};
use crate::base::error::{Error, Result};
use crate::base::stop::Halt;
use crate::base::system;
use crate::base::time::Time;

/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(20);

/// Runs `work` on a thread of its own. At a limit the thread is told to stop and is left behind,
/// since clingo cannot be interrupted while it grounds.
pub fn supervise(
    problem: Problem,
    settings: &Settings,
    deadline: Option<Instant>,
    mut progress: impl FnMut(Time, Time),
    work: impl FnOnce(&SharedBounds) -> Result<()> + Send + 'static,
) -> Result<Outcome> {
    let (done, ended) = mpsc::channel();
    let bounds = Arc::new(SharedBounds::new(problem, settings.gap, done));
    if bounds.gap().is_none() {
        return Ok(bounds.outcome());
    } else if let halt @ Some(_) = limit_reached(settings, deadline) {
        return Ok(Outcome { halt, ..bounds.outcome() });
    }
    let shared = bounds.clone();
    let worker = thread::spawn(move || shared.finish(work(&shared)));
    let ending = loop {
        match ended.recv_timeout(POLL) {
            Ok(result) => break result.map(|()| None),
            Err(RecvTimeoutError::Timeout) if !worker.is_finished() => {
                if let Some(gap) = bounds.gap() {
                    progress(gap.beaten, gap.upper);
                }
                if let halt @ Some(_) = limit_reached(settings, deadline) {
                    break Ok(halt);
                }
            }
            Err(_) => {
                let panicked = |_| Err(Error::internal("the solver's thread panicked"));
                break ended.try_recv().unwrap_or_else(panicked).map(|()| None);
            }
        }
    };
    bounds.stop.set();
    let halt = match ending {
        Err(error) if error.is_out_of_memory() => Some(Halt::Memory),
        ending => ending?,
    };
    let outcome = Outcome { halt, ..bounds.outcome() };
    outcome.bounds().check().map(|()| outcome)
}

/// The limit that has been reached, if any.
pub fn limit_reached(settings: &Settings, deadline: Option<Instant>) -> Option<Halt> {
    if settings.interrupt.load(Ordering::Relaxed) {
        Some(Halt::Interrupt)
    } else if memory_used(settings) > settings.memory {
        Some(Halt::Memory)
    } else {
        deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Halt::Time)
    }
}

fn memory_used(settings: &Settings) -> u64 {
    settings
        .memory_before
        .map_or_else(system::peak_memory, |before| system::resident_memory().saturating_sub(before))
}
