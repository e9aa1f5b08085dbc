//! Keeps a search over cycles to the run's limits. clingo cannot be interrupted while it takes in a
//! large program, so the search has a thread of its own, which can be left behind.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use super::bracket::{Bracket, Finding, Question};
use crate::base::error::{Error, Result};
use crate::solve::supervise::limit_reached;

/// How often the limits are looked at, and so how long a search has to end by itself at one.
const POLL: Duration = Duration::from_millis(150);

/// Runs `search` on a bracket for the question. If it has to be left, what it has found so far stands.
pub fn supervise(
    question: Question,
    watch: &mut dyn FnMut(crate::base::bounds::Bounds),
    search: impl FnOnce(&mut Bracket) -> Result<()> + Send + 'static,
) -> Result<Finding> {
    let so_far = Arc::new(Mutex::new(Bracket::new(question).finding()));
    let (done, ended) = mpsc::channel();
    let (machine, settings, shared) = (question.machine.clone(), question.settings.clone(), so_far.clone());
    let Question { floor, only_floor, deadline, .. } = question;
    thread::spawn(move || {
        let question = Question { machine: &machine, floor, only_floor, settings: &settings, deadline };
        let mut bracket = Bracket::new(question).publishing_to(&shared);
        _ = done.send(search(&mut bracket).map(|()| bracket.finding()));
    });
    let mut halt = None;
    loop {
        match ended.recv_timeout(POLL) {
            Ok(finding) => return finding,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::internal("the solver's thread panicked"));
            }
            Err(_) if halt.is_some() => {
                return Ok(Finding { halt, ..so_far.lock().map_err(Error::internal)?.clone() });
            }
            Err(_) => {
                halt = limit_reached(question.settings, question.settings.end_of_run);
                let found = so_far.lock().map_err(Error::internal)?;
                let lower = found.run.as_ref().map_or(crate::base::time::Time::NEVER, |run| run.goal);
                watch(crate::base::bounds::Bounds { lower, upper: found.proof.upper() });
            }
        }
    }
}
