//! How a question is asked: its model, its limits, and who may watch or end it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Bounds;
use crate::analysis::request::{Declared, Request, Update, Watcher};
use crate::analysis::result;
use crate::base::error::{Error, Result};
use crate::base::system;
use crate::job::{DEFAULT_MEMORY, DEFAULT_RESET_CYCLES, Job, Limits, MOST_CYCLES, Sources};

/// Longer limits would overflow a deadline.
const LONGEST_LIMIT: Duration = Duration::from_secs(1_000_000_000);

/// How to analyse or audit. By default: the floating model, all cores, 8 GiB, and no time limit.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    cycles: Option<u16>,
    resets: Vec<Declared>,
    reset_cycles: Option<u16>,
    cross_check: bool,
    pub(super) any_delays: bool,
    pub(super) until_used: bool,
    assume: Vec<std::path::PathBuf>,
    time_limit: Option<Duration>,
    memory_limit: Option<u64>,
    threads: Option<usize>,
    cancel: Cancel,
    callback: Option<Arc<Callback>>,
}

/// Ends a search from another thread, or from its progress callback. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// What is known of the checks that a search is working on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The bounds on their worst slack. Without constraints, that is the opposite of their delay.
    pub slack: Bounds,
}

struct Callback(Box<dyn Fn(Progress) + Send + Sync>);

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// Counts only what this many earlier cycles allow.
    pub fn cycles(self, count: u16) -> Options {
        Options { cycles: Some(count), ..self }
    }

    /// Adds a reset, with the value that asserts it. Only the states that follow the resets count.
    pub fn reset(mut self, net: impl Into<String>, asserted: bool) -> Options {
        self.resets.push(Declared { net: net.into(), value: asserted });
        self
    }

    /// For how many cycles the resets are held. The default is 8.
    pub fn reset_cycles(self, count: u16) -> Options {
        Options { reset_cycles: Some(count), ..self }
    }

    /// Whether OpenSTA also runs. Where it is worse, its slack stands.
    pub fn cross_check(self, cross_check: bool) -> Options {
        Options { cross_check, ..self }
    }

    /// Has an audit judge each exception for every delay that the constraints allow.
    pub fn any_delays(self, any_delays: bool) -> Options {
        Options { any_delays, ..self }
    }

    /// Has an audit count a failed capture only if its value is used. It needs a reset.
    pub fn until_used(self, until_used: bool) -> Options {
        Options { until_used, ..self }
    }

    /// Adds a Verilog module with `assume` statements. Only the runs that satisfy them count.
    pub fn assume(mut self, file: impl Into<std::path::PathBuf>) -> Options {
        self.assume.push(file.into());
        self
    }

    /// Returns the bounds that are reached after this long.
    pub fn time_limit(self, limit: Duration) -> Options {
        Options { time_limit: Some(limit.min(LONGEST_LIMIT)), ..self }
    }

    /// Returns the bounds that are reached once the process has grown by this many bytes since the call.
    pub fn memory_limit(self, bytes: u64) -> Options {
        Options { memory_limit: Some(bytes), ..self }
    }

    /// Uses this many threads, and at least one.
    pub fn threads(self, count: usize) -> Options {
        Options { threads: Some(count.max(1)), ..self }
    }

    /// Lets `cancel` end the search. Reading the files is not interrupted.
    pub fn cancelled_by(self, cancel: &Cancel) -> Options {
        Options { cancel: cancel.clone(), ..self }
    }

    /// Calls `callback` up to five times a second while the design's figures are searched,
    /// from any of the search's threads.
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Options {
        Options { callback: Some(Arc::new(Callback(Box::new(callback)))), ..self }
    }

    pub(super) fn job(&self, sources: Sources) -> Result<Job> {
        let reset_cycles = self.reset_cycles.unwrap_or(DEFAULT_RESET_CYCLES);
        if self.cycles > Some(MOST_CYCLES) || !(1..=MOST_CYCLES).contains(&reset_cycles) {
            return Err(Error::new(format_args!(
                "a number of cycles is out of range; give up to {MOST_CYCLES}, and at least 1 for a reset"
            )));
        }
        let limits = Limits {
            started: Instant::now(),
            time: self.time_limit,
            memory: self.memory_limit.unwrap_or(u64::from(DEFAULT_MEMORY) << 20),
            memory_before: Some(system::resident_memory()),
            threads: self.threads,
        };
        let cycles = self.cycles.map(usize::from);
        Ok(Job {
            sources: Sources { assume: self.assume.clone(), ..sources },
            limits,
            cross_check: self.cross_check,
            cycles,
            resets: self.resets.clone(),
            reset_cycles: reset_cycles.into(),
        })
    }

    pub(super) fn request(&self, job: &Job) -> Request {
        let watcher = self.callback.clone().map(|callback| callback as _);
        Request { watcher, ..job.limits.request(self.cancel.0.clone()) }
    }
}

impl Cancel {
    /// One that has not been used.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Ends each search that was given this, and each later one at once. What is proved so far stands.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Watcher for Callback {
    fn update(&self, Update { lower, upper, .. }: Update) {
        self.0(Progress { slack: Bounds::on_slack(result::Bounds { lower, upper }) });
    }
}

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}
