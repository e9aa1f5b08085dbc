//! The calls to the operating system that the standard library lacks. All `unsafe` is here.

#![allow(unsafe_code)]

use std::os::unix::process::CommandExt;
use std::process::Command;

/// Makes a child die with the thread that starts it, even if this process is killed, gives it a
/// process group of its own, and caps its address space.
pub fn tied(command: &mut Command, memory: Option<u64>) -> &mut Command {
    let prepare = move || {
        #[cfg(target_os = "linux")]
        // SAFETY: the call takes no pointer.
        unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL)
        };
        if let Some(bytes) = memory {
            let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
            // SAFETY: `limit` outlives the call. It fails only if a lower cap already holds.
            unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) };
        }
        Ok(())
    };
    // SAFETY: `prepare` neither allocates nor locks, so it may run between fork and exec.
    unsafe { command.process_group(0).pre_exec(prepare) }
}

/// Kills a child that [`tied`] has prepared, with every process that it has started.
pub fn kill_group(leader: u32) {
    // SAFETY: the call takes no pointer.
    unsafe { libc::killpg(leader as libc::pid_t, libc::SIGKILL) };
}

/// The most memory that this process has held, in bytes.
pub fn peak_memory() -> u64 {
    // Linux's `getrusage` would count the memory of the process that started this one.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes =
        status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next()?.parse::<u64>().ok());
    if let Some(kibibytes) = kibibytes {
        return kibibytes << 10;
    }
    // SAFETY: all zeros is a valid `rusage`, and the pointer is to a live one.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
}

/// Ends the process at once. A thread may still be grounding, which clingo cannot interrupt, and
/// the C++ destructors of a normal exit would pull its tables from under it.
pub fn exit(status: u8) -> ! {
    // SAFETY: the call takes no pointer and does not return.
    unsafe { libc::_exit(status.into()) }
}
