//! What the working commands share: their limits, and the request that their options make.

use std::thread;
use std::time::{Duration, Instant};

use super::options::{Limits, Sequential};
use super::signals;
use crate::analysis::request::{Lookback, Request, Wanted};
use crate::base::limits;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::solve::{Encoding, Grounder, Settings};
use crate::tools::Allowance;

impl Limits {
    pub fn threads(&self) -> usize {
        self.threads.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from)
    }

    fn duration(&self) -> Option<Duration> {
        (self.time_limit > 0.0).then(|| Duration::from_secs_f64(self.time_limit))
    }

    /// What tclsh, Yosys and OpenSTA may take.
    pub fn allowance(&self, started: Instant) -> Allowance {
        let memory = (u64::from(self.memory_limit) << 20).max(limits::CHILD_MEMORY);
        Allowance { deadline: self.duration().map(|limit| started + limit), memory }
    }

    /// A request for exact floating figures within these limits. From here on Ctrl-C ends the search
    /// and not the run.
    pub fn request(&self, started: Instant) -> Request {
        let settings = Settings {
            encoding: Encoding::Windowed,
            grounder: Grounder::Auto,
            resolution: None,
            gap: Time::ZERO,
            threads: self.threads(),
            memory: u64::from(self.memory_limit) << 20,
            end_of_run: self.duration().map(|limit| started + limit),
            interrupt: signals::on_interrupt(),
        };
        Request {
            settings,
            signoff: Model::Floating,
            lookback: None,
            resets: Vec::new(),
            verdict_only: false,
            tolerance: Time::ZERO,
            started,
            limit: self.duration(),
            wanted: Wanted::default(),
            strict: false,
        }
    }
}

impl Sequential {
    pub fn is_given(&self) -> bool {
        self.cycles.is_some() || !self.reset.is_empty()
    }

    /// History that is longer than the reset would not hold in the first cycles after it.
    pub fn lookback(&self, default_cycles: usize) -> Lookback {
        let reset = (!self.reset.is_empty()).then_some(usize::from(self.reset_cycles));
        let cycles = self.cycles.map_or(default_cycles, usize::from);
        Lookback { cycles: reset.map_or(cycles, |length| cycles.min(length)), reset }
    }
}
