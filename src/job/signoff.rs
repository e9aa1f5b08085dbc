//! Runs each corner of a sign-off as a process of its own, here or through a launcher. So each has its own
//! environment and memory, and one that dies takes no other with it.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use super::Limits;
use super::corner::{CornerJob, Ending};
use crate::base::error::{Error, Result, excerpt};
use crate::base::leftovers::WorkFolder;
use crate::base::stop::Stop;
use crate::report::signoff::Corner;
use crate::tools::{self, Finished};

/// Corners run side by side only while each can have this much memory, in bytes.
const LEAST_MEMORY: u64 = 1 << 30;
/// How long a job has to end by itself: after its time limit, and after Ctrl-C.
const OVERTIME: Duration = Duration::from_secs(60);
const AFTER_INTERRUPT: Duration = Duration::from_secs(3);
/// How long a result may take to show on a shared file system.
const FILE_DELAY: Duration = Duration::from_secs(5);

/// Where and how the corners run.
pub struct Runner {
    /// The words that start each job. With none, the jobs run here.
    launcher: Vec<String>,
    limits: Limits,
    folder: WorkFolder,
}

impl Runner {
    /// A launcher's jobs may run elsewhere, so their files go into the current folder, as the inputs are.
    pub fn new(launcher: Vec<String>, limits: Limits) -> Result<Runner> {
        let here = || env::current_dir().and_then(|folder| WorkFolder::within(&folder));
        let folder = if launcher.is_empty() { WorkFolder::new() } else { here() }.map_err(|cause| {
            let remedy =
                if launcher.is_empty() { "set TMPDIR" } else { "run in a folder that the jobs can write to" };
            Error::new(format_args!("cannot make a folder for the corners' jobs: {cause}; {remedy}"))
        })?;
        Ok(Runner { launcher, limits, folder })
    }

    /// For files that the jobs read.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// The result of each corner. It is an error only if every one has bad input.
    pub fn run(&self, jobs: Vec<CornerJob>, interrupt: &Arc<AtomicBool>) -> Result<Vec<Corner>> {
        let count = jobs.len();
        let at_once = self.at_once(count);
        let waiting = Mutex::new(jobs.into_iter().enumerate());
        let ended = Mutex::new(Vec::new());
        let take = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || {
            while let Some((number, mut job)) = take() {
                job.job.limits = self.share(count - number, at_once);
                let ending = self
                    .run_one(number, &job, interrupt)
                    .unwrap_or_else(|cause| Ending::Done(Box::new(Corner::failed(&job.name, cause))));
                log::info!("corner {} has ended", job.name);
                ended.lock().unwrap_or_else(PoisonError::into_inner).push((number, job.name, ending));
            }
        };
        thread::scope(|scope| {
            for _ in 0..at_once {
                scope.spawn(work);
            }
        });
        let mut ended = ended.into_inner().unwrap_or_else(PoisonError::into_inner);
        ended.sort_by_key(|&(number, ..)| number);
        if let [(_, _, Ending::Refused(error)), ..] = &ended[..]
            && ended.iter().all(|(.., ending)| matches!(ending, Ending::Refused(_)))
        {
            return Err(Error::new(error));
        }
        let corner = |(_, name, ending): (usize, String, Ending)| match ending {
            Ending::Done(corner) => *corner,
            Ending::Refused(error) => Corner::failed(&name, error),
        };
        Ok(ended.into_iter().map(corner).collect())
    }

    fn at_once(&self, corners: usize) -> usize {
        let room = self.limits.threads().min((self.limits.memory / LEAST_MEMORY) as usize).max(1);
        if self.launcher.is_empty() { corners.min(room) } else { corners }
    }

    /// The limits of a job that starts now, with `left` still to start. A launcher's jobs each get the whole.
    fn share(&self, left: usize, at_once: usize) -> Limits {
        if !self.launcher.is_empty() {
            return self.limits;
        }
        let rest = self.limits.time.map(|limit| limit.saturating_sub(self.limits.started.elapsed()));
        Limits {
            time: rest.map(|rest| rest / left.div_ceil(at_once) as u32),
            memory: self.limits.memory / at_once as u64,
            threads: Some(self.limits.threads() / at_once),
            ..self.limits
        }
    }

    /// The error says why there is no ending.
    fn run_one(&self, number: usize, job: &CornerJob, interrupt: &Arc<AtomicBool>) -> Result<Ending, String> {
        if interrupt.load(Ordering::Relaxed) {
            return Err("the run was interrupted before it".to_owned());
        }
        let file = self.folder().join(format!("{number}.job"));
        let text = serde_json::to_vec(job).map_err(|cause| cause.to_string())?;
        fs::write(&file, text).map_err(|cause| format!("its job cannot be written: {cause}"))?;
        let finished = self.wait(self.command(job, &file)?, job.job.limits.time, interrupt)?;
        let patience = Instant::now() + if finished.status.success() { FILE_DELAY } else { Duration::ZERO };
        loop {
            match fs::read(file.with_extension("result")) {
                Ok(result) => {
                    return serde_json::from_slice(&result)
                        .map_err(|cause| format!("its result cannot be read: {cause}"));
                }
                Err(_) if Instant::now() < patience => thread::sleep(FILE_DELAY / 50),
                Err(_) => return Err(without_result(&finished)),
            }
        }
    }

    fn command(&self, job: &CornerJob, file: &Path) -> Result<Command, String> {
        let program = env::current_exe().map_err(|cause| format!("this program cannot be found: {cause}"))?;
        let mut words = self.launcher.iter().map(OsString::from).chain([program.into()]);
        let mut command = Command::new(words.next().expect("there is a program"));
        command.args(words).args(["corner", "--quiet", "--"]).arg(&job.name).arg(file);
        command.envs(
            job.environment.iter().filter(|(name, _)| !name.is_empty() && !name.contains('=')).cloned(),
        );
        if self.launcher.is_empty() {
            // So nothing is left behind if the job is killed.
            command.env("TMPDIR", self.folder());
        }
        Ok(command)
    }

    /// The wait in a launcher's queue has no limit.
    fn wait(
        &self,
        command: Command,
        limit: Option<Duration>,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Finished, String> {
        let is_local = self.launcher.is_empty();
        let program = command.get_program().to_string_lossy().into_owned();
        let mut running =
            tools::spawn(command).map_err(|cause| format!("`{program}` did not start: {cause}"))?;
        let deadline = limit.filter(|_| is_local).map(|limit| Instant::now() + limit + OVERTIME);
        if !running.ends_before(&Stop::new(interrupt.clone(), deadline)) {
            // A job reports its bounds at SIGINT. A launcher takes its job off the cluster at SIGTERM.
            running.signal(if is_local { libc::SIGINT } else { libc::SIGTERM });
        }
        let stop = Stop::new(Arc::default(), Some(Instant::now() + AFTER_INTERRUPT));
        running.finish(&stop).map_err(|_| "its job was cut short".to_owned())
    }
}

fn without_result(finished: &Finished) -> String {
    let last = finished.log.lines().rev().find(|line| !line.trim().is_empty());
    let words = last.map_or(String::new(), |line| format!(", after {}", excerpt(line)));
    format!("its job ended with {}{words}", finished.status)
}
