//! Which seeds run, where their files go, and how their failures are told.

use std::ops::Range;
use std::path::PathBuf;
use std::{env, fs};

use tempfile::TempDir;

/// The failures that are printed in full.
const PRINTED: usize = 200;

/// One test's pass over its seeds.
pub struct Campaign {
    pub seeds: Range<u64>,
    root: TempDir,
    failures: Vec<String>,
}

impl Campaign {
    pub fn new(default_count: u64) -> Campaign {
        let first = variable("TRUEDELAY_SEED").unwrap_or(0);
        let count = variable("TRUEDELAY_SEEDS").unwrap_or(default_count);
        let root = TempDir::with_prefix("truedelay-random-").unwrap();
        Campaign { seeds: first..first + count, root, failures: Vec::new() }
    }

    /// The seeds, with `more` unless the first seed was chosen.
    pub fn seeds_and(&self, more: &[u64]) -> Vec<u64> {
        let more = more.iter().copied().filter(|seed| self.seeds.start == 0 && !self.seeds.contains(seed));
        self.seeds.clone().chain(more).collect()
    }

    /// The folder for one seed's files.
    pub fn folder(&self, seed: u64) -> PathBuf {
        let folder = self.root.path().join(seed.to_string());
        fs::create_dir_all(&folder).unwrap();
        folder
    }

    /// Ends a seed. Its files are kept if there are findings.
    pub fn record(&mut self, seed: u64, findings: &[String]) {
        let folder = self.folder(seed);
        if findings.is_empty() {
            fs::remove_dir_all(folder).unwrap();
        } else {
            self.failures.push(format!("seed {seed} ({}):\n  {}", folder.display(), findings.join("\n  ")));
        }
    }

    /// Fails if any seed has.
    pub fn finish(mut self) {
        self.root.disable_cleanup(!self.failures.is_empty());
        assert!(
            self.failures.is_empty(),
            "{} of the seeds {:?} fail; repeat one with TRUEDELAY_SEED=N TRUEDELAY_SEEDS=1\n{}",
            self.failures.len(),
            self.seeds,
            self.failures[..self.failures.len().min(PRINTED)].join("\n")
        );
    }
}

/// Counts the seeds that exercise something, so that a test cannot pass emptily.
pub struct Share {
    what: &'static str,
    hits: usize,
    seeds: usize,
}

impl Share {
    /// Fewer seeds than this say nothing about a share.
    const SAMPLE: usize = 50;

    pub fn of_seeds_that(what: &'static str) -> Share {
        Share { what, hits: 0, seeds: 0 }
    }

    pub fn count(&mut self, is_hit: bool) {
        self.hits += usize::from(is_hit);
        self.seeds += 1;
    }

    pub fn assert_at_least(&self, percent: usize) {
        let told = format!("{} of {} seeds {}", self.hits, self.seeds, self.what);
        println!("{told}");
        assert!(self.seeds < Self::SAMPLE || 100 * self.hits >= percent * self.seeds, "only {told}");
    }
}

fn variable(name: &str) -> Option<u64> {
    env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a whole number")))
}
