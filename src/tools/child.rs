//! A child program that never outlives the run.

use std::io::{self, Read};
use std::process::{self, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::Tool;
use crate::base::leftovers::{Leftover, Tracked};
use crate::base::stop::{Halt, Stop};
use crate::base::system;

/// How often a running child's [`Stop`] is looked at.
const POLL: Duration = Duration::from_millis(1);
/// The bytes of a child's log that are kept.
const LONGEST_LOG: u64 = 64 << 20;

/// Why a child did not run to its end.
#[derive(Debug)]
pub enum Failure {
    /// With the program's name, the cause and the remedy, in words.
    NotStarted(String),
    Stopped(Halt),
}

/// A running program. Dropping it ends the program and all that the program has started.
pub struct Child(Tracked<process::Child>);

/// A program that is spoken to through its standard input and output.
pub struct Dialogue {
    pub child: Child,
    pub input: ChildStdin,
    pub output: ChildStdout,
}

/// A program that works by itself, while its log is collected.
pub struct Running {
    child: Child,
    log: JoinHandle<String>,
}

/// A program that has run to its end.
pub struct Finished {
    pub status: ExitStatus,
    /// Its standard output and standard error, as they came.
    pub log: String,
}

impl Finished {
    /// Whether it failed for lack of memory, by the words of C++, Tcl, WebAssembly or the loader.
    pub fn ran_out_of_memory(&self) -> bool {
        let words = ["bad_alloc", "out of memory", "unable to alloc", "unable to realloc", "MemoryError"];
        !self.status.success() && words.iter().any(|words| self.log.contains(words))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        system::kill_group(self.0.value.id());
        _ = self.0.value.wait();
    }
}

impl Running {
    /// Waits for the program's end, and says whether that came before `stop`.
    pub fn ends_before(&mut self, stop: &Stop) -> bool {
        while !self.log.is_finished() || matches!(self.child.0.value.try_wait(), Ok(None)) {
            if stop.is_set() {
                return false;
            }
            thread::sleep(POLL);
        }
        true
    }

    pub fn signal(&self, signal: i32) {
        system::signal_group(self.child.0.value.id(), signal);
    }

    /// Waits for the program's end, or until `stop`.
    pub fn finish(mut self, stop: &Stop) -> Result<Finished, Failure> {
        loop {
            if self.log.is_finished()
                && let Some(status) = self.child.0.value.try_wait().map_err(|cause| Failure::lost(&cause))?
            {
                return Ok(Finished { status, log: self.log.join().unwrap_or_default() });
            }
            if let Some(halt) = stop.cause() {
                return Err(Failure::Stopped(halt));
            }
            thread::sleep(POLL);
        }
    }
}

impl Failure {
    fn lost(cause: &io::Error) -> Failure {
        Failure::NotStarted(format!("it cannot be waited for: {cause}; do not ignore SIGCHLD"))
    }
}

impl Tool {
    /// The command that starts this tool, for [`Tool::run`].
    pub fn command(&self) -> Command {
        Command::new(self.program())
    }

    /// Starts the tool with pipes to both ends, and at most `memory` bytes of memory.
    pub fn converse(&self, memory: u64) -> Result<Dialogue, Failure> {
        let mut command = self.command();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = start(command, memory).map_err(|cause| self.not_started(&cause))?;
        let input = child.0.value.stdin.take().expect("standard input is a pipe");
        let output = child.0.value.stdout.take().expect("standard output is a pipe");
        Ok(Dialogue { child, input, output })
    }

    /// Runs a command of this tool to its end, or until `stop`.
    pub fn run(&self, command: Command, memory: u64, stop: &Stop) -> Result<Finished, Failure> {
        self.spawn(command, memory)?.finish(stop)
    }

    /// Starts a command of this tool in the background. It dies with the thread that calls this.
    pub fn spawn(&self, command: Command, memory: u64) -> Result<Running, Failure> {
        spawn_within(command, memory).map_err(|cause| self.not_started(&cause))
    }

    fn not_started(&self, cause: &io::Error) -> Failure {
        Failure::NotStarted(format!("`{}` did not start: {cause}; {}", self.program().display(), self.remedy))
    }
}

/// Starts a command that keeps to its own limit on memory. It dies with the thread that calls this.
pub fn spawn(command: Command) -> io::Result<Running> {
    spawn_within(command, u64::MAX)
}

fn spawn_within(mut command: Command, memory: u64) -> io::Result<Running> {
    let (reader, writer) = io::pipe()?;
    command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    let child = start(command, memory)?;
    Ok(Running { child, log: thread::spawn(move || read_log(reader)) })
}

/// Takes the command, so that this process's copies of the child's pipes are closed.
fn start(mut command: Command, memory: u64) -> io::Result<Child> {
    let spawn = || system::tied(&mut command, memory).spawn();
    Tracked::new(spawn, |child| Leftover::ProcessGroup(child.id())).map(Child)
}

fn read_log(mut pipe: impl Read) -> String {
    let mut bytes = Vec::new();
    _ = pipe.by_ref().take(LONGEST_LOG).read_to_end(&mut bytes);
    _ = io::copy(&mut pipe, &mut io::sink());
    String::from_utf8_lossy(&bytes).into_owned()
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Failure::NotStarted(message) => message,
            Failure::Stopped(Halt::Interrupt) => "it was interrupted; run again",
            Failure::Stopped(_) => "it still ran at the time limit; raise --time-limit",
        })
    }
}
