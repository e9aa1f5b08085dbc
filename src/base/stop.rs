//! Ending work early: at a deadline, at a memory limit, or on Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Why work ended before it was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Time,
    Memory,
    Interrupt,
}

/// Tells a search or a child program to end, by a shared flag or at a deadline.
#[derive(Clone, Default)]
pub struct Stop {
    flag: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    pub fn new(flag: Arc<AtomicBool>, deadline: Option<Instant>) -> Stop {
        Stop { flag, deadline }
    }

    /// Raises the flag, for every clone.
    pub fn set(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.cause().is_some()
    }

    /// Why the work should end, if it should.
    pub fn cause(&self) -> Option<Halt> {
        if self.flag.load(Ordering::Relaxed) {
            return Some(Halt::Interrupt);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Halt::Time)
    }
}
