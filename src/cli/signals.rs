//! Ctrl-C, `kill` and a closed terminal.
//!
//! Once there are bounds to report, Ctrl-C ends the search and not the run. Before that, and for the
//! other signals, the run ends at once and leaves nothing behind.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::thread;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::base::error::{Error, Result};
use crate::base::{leftovers, system};

/// The flag that Ctrl-C raises, once the search has begun.
static INTERRUPT: Mutex<Option<Arc<AtomicBool>>> = Mutex::new(None);

fn interrupt() -> MutexGuard<'static, Option<Arc<AtomicBool>>> {
    INTERRUPT.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Takes the signals over, at the start of a run.
pub fn watch() -> Result<()> {
    static WATCHER: OnceLock<io::Result<()>> = OnceLock::new();
    *interrupt() = None;
    WATCHER.get_or_init(start_watcher).as_ref().copied().map_err(Error::internal)
}

fn start_watcher() -> io::Result<()> {
    // Under `nohup`, a closed terminal is to end nothing.
    let fatal = [SIGTERM, SIGHUP].into_iter().filter(|&signal| !system::is_ignored(signal));
    let mut signals = Signals::new(fatal.chain([SIGINT]))?;
    thread::Builder::new().spawn(move || signals.forever().for_each(act_on)).map(drop)
}

fn act_on(signal: i32) {
    if let (SIGINT, Some(flag)) = (signal, interrupt().as_ref()) {
        return flag.store(true, Ordering::Relaxed);
    }
    leftovers::remove_all();
    if signal == SIGINT {
        _ = writeln!(io::stderr(), "error: the run was interrupted before it had any result; run it again");
        system::exit(2);
    }
    _ = signal_hook::low_level::emulate_default_handler(signal);
}

/// A flag that Ctrl-C raises. From here on it no longer ends the run by itself.
pub fn on_interrupt() -> Arc<AtomicBool> {
    interrupt().get_or_insert_default().clone()
}
