//! The calls to the operating system that the standard library lacks. All `unsafe` is here.

#![allow(unsafe_code)]

use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

/// Makes a child die with the thread that starts it, even if this process is killed, gives it a
/// process group of its own, and caps the memory that it may write to. Address space that is only
/// reserved, as WebAssembly builds of Yosys do by the gigabyte, does not count.
pub fn tied(command: &mut Command, memory: u64) -> &mut Command {
    let prepare = move || {
        #[cfg(target_os = "linux")]
        // SAFETY: the call takes no pointer.
        unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL)
        };
        for (resource, bytes) in [(libc::RLIMIT_DATA, memory), (libc::RLIMIT_CORE, 0)] {
            let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
            // SAFETY: `limit` outlives the call. It fails only if a lower cap already holds.
            unsafe { libc::setrlimit(resource, &limit) };
        }
        Ok(())
    };
    // SAFETY: `prepare` neither allocates nor locks, so it may run between fork and exec.
    unsafe { command.process_group(0).pre_exec(prepare) }
}

/// Kills a child that [`tied`] has prepared, with every process that it has started.
pub fn kill_group(leader: u32) {
    signal_group(leader, libc::SIGKILL);
}

pub fn signal_group(leader: u32, signal: i32) {
    // SAFETY: the call takes no pointer.
    unsafe { libc::killpg(leader as libc::pid_t, signal) };
}

/// Whether the program that started this one has asked for a signal to be ignored.
pub fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and a null new action only reads the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Waits until there is something to read from a pipe, or its end. Says whether that came in time.
pub fn wait_for_input(pipe: &impl AsRawFd, patience: Duration) -> bool {
    let mut wanted = libc::pollfd { fd: pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one live `pollfd`.
    unsafe { libc::poll(&mut wanted, 1, patience.as_millis().min(60_000) as i32) > 0 }
}

/// The memory that this process holds now, in bytes, or where the system does not say, the most so far.
pub fn resident_memory() -> u64 {
    memory_status("VmRSS:").unwrap_or_else(peak_memory)
}

fn memory_status(key: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 = status.split_once(key)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

/// The most memory that this process has held, in bytes.
pub fn peak_memory() -> u64 {
    // Linux's `getrusage` would count the memory of the process that started this one.
    if let Some(bytes) = memory_status("VmHWM:") {
        return bytes;
    }
    // SAFETY: all zeros is a valid `rusage`, and the pointer is to a live one.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
}

/// Ends the process with no destructor run.
pub fn exit(status: u8) -> ! {
    // SAFETY: the call takes no pointer and does not return.
    unsafe { libc::_exit(status.into()) }
}
