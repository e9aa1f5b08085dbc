//! What a run must not leave behind when a signal ends it: children, and temporary files and folders.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::{fs, io, mem, thread, time::Duration};

use tempfile::TempDir;

use super::system;

/// Something that is this process's to remove.
#[derive(Clone, PartialEq)]
pub enum Leftover {
    /// A child, with all that it has started.
    ProcessGroup(u32),
    Path(PathBuf),
}

static LEFTOVERS: Mutex<Vec<Leftover>> = Mutex::new(Vec::new());

fn leftovers() -> MutexGuard<'static, Vec<Leftover>> {
    LEFTOVERS.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// A value that [`remove_all`] knows of for as long as it lives. The value cleans up when it is dropped.
pub struct Tracked<T> {
    pub value: T,
    /// Dropped after the value.
    _entry: Entry,
}

struct Entry(Leftover);

impl Drop for Entry {
    fn drop(&mut self) {
        leftovers().retain(|other| *other != self.0);
    }
}

impl<T> Tracked<T> {
    /// No signal is acted on between making the value and listing it.
    pub fn new(make: impl FnOnce() -> io::Result<T>, leftover: fn(&T) -> Leftover) -> io::Result<Self> {
        let mut all = leftovers();
        let value = make()?;
        all.push(leftover(&value));
        Ok(Tracked { _entry: Entry(leftover(&value)), value })
    }
}

/// A temporary folder for a child to work in.
pub struct WorkFolder(Tracked<TempDir>);

impl WorkFolder {
    pub fn new() -> io::Result<WorkFolder> {
        WorkFolder::within(&std::env::temp_dir())
    }

    pub fn within(folder: &Path) -> io::Result<WorkFolder> {
        let make = || tempfile::Builder::new().prefix("truedelay-").tempdir_in(folder);
        Tracked::new(make, |folder| Leftover::Path(folder.path().to_owned())).map(WorkFolder)
    }

    pub fn path(&self) -> &Path {
        self.0.value.path()
    }
}

/// Removes everything, for a process that is about to end. Other threads can make nothing more.
pub fn remove_all() {
    let all = leftovers();
    for leftover in all.iter() {
        if let Leftover::ProcessGroup(leader) = leftover {
            system::kill_group(*leader);
        }
    }
    for leftover in all.iter() {
        if let Leftover::Path(path) = leftover {
            remove(path);
        }
    }
    mem::forget(all);
}

/// A dying child or another thread may still add a file, so this tries more than once.
fn remove(path: &Path) {
    for _ in 0..10 {
        if fs::remove_dir_all(path).or_else(|_| fs::remove_file(path)).is_ok() || !path.exists() {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
}

/// Ends the process at once, and leaves nothing behind. A thread may still be inside clingo, which cannot
/// be interrupted, and the C++ destructors of a normal exit would pull its tables from under it.
pub fn exit(status: u8) -> ! {
    remove_all();
    system::exit(status)
}
