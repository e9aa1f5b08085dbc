//! What one job may take, and the plain request that stays within that.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use super::load::Loading;
use crate::analysis::request::{Extras, Request};
use crate::base::limits;
use crate::base::time::Time;
use crate::circuit::Model;
use crate::formats::opensta::Waivers;
use crate::solve::{Encoding, Grounder, Settings};
use crate::tools::Allowance;

/// In mebibytes.
pub const DEFAULT_MEMORY: u32 = 8192;

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Limits {
    #[serde(skip, default = "Instant::now")]
    pub started: Instant,
    pub time: Option<Duration>,
    /// In bytes.
    pub memory: u64,
    /// See [`Settings::memory_before`].
    pub memory_before: Option<u64>,
    /// By default one for each core.
    pub threads: Option<usize>,
}

impl Limits {
    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from))
    }

    fn deadline(&self) -> Option<Instant> {
        self.time.map(|limit| self.started + limit)
    }

    pub(super) fn loading(&self, runs_opensta: bool, waivers: Waivers) -> Loading {
        let allowance =
            Allowance { deadline: self.deadline(), memory: self.memory.max(limits::CHILD_MEMORY) };
        Loading {
            threads: self.threads(),
            allowance,
            runs_opensta,
            waivers,
            checks_limits: false,
            reads_rtl_names: false,
        }
    }

    /// A request for exact floating figures. Raising `interrupt` ends its search.
    pub fn request(&self, interrupt: Arc<AtomicBool>) -> Request {
        let settings = Settings {
            encoding: Encoding::Windowed,
            grounder: Grounder::Auto,
            resolution: None,
            gap: Time::ZERO,
            threads: self.threads(),
            memory: self.memory,
            memory_before: self.memory_before,
            end_of_run: self.deadline(),
            interrupt,
        };
        Request {
            settings,
            signoff: Model::Floating,
            lookback: None,
            resets: Vec::new(),
            assumed: Vec::new(),
            verdict_only: false,
            tolerance: Time::ZERO,
            started: self.started,
            limit: self.time,
            extras: Extras::default(),
            strict: false,
            watcher: None,
        }
    }
}
