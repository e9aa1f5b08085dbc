//! The bounds that a problem's threads share, and the watch that is kept on time and memory.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{Problem, Settings, Stop};
use crate::base::error::{Error, Result};
use crate::base::stop::Halt;
use crate::base::system;
use crate::base::time::Time;
use crate::primitives::{Witness, evaluate};

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub queries: u64,
    pub conflicts: u64,
    /// Answers that evaluation refuted, and that led to finer thresholds.
    pub refinements: u64,
}

impl std::ops::AddAssign for Statistics {
    fn add_assign(&mut self, other: Statistics) {
        self.queries += other.queries;
        self.conflicts += other.conflicts;
        self.refinements += other.refinements;
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// The best vectors, and what they reach.
    pub witness: Witness,
    pub reached: Time,
    /// No output is later. It is not below the problem's floor, unless the caps are.
    pub upper: Time,
    pub halt: Option<Halt>,
    pub statistics: Statistics,
}

pub struct Board {
    pub problem: Problem,
    pub stop: Stop,
    gap: Time,
    outcome: Mutex<Outcome>,
    done: mpsc::Sender<Result<()>>,
}

impl Board {
    fn outcome(&self) -> MutexGuard<'_, Outcome> {
        self.outcome.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// While the search should go on: the lateness to beat, and the upper bound.
    pub fn open(&self) -> Option<(Time, Time)> {
        let outcome = self.outcome();
        let beaten = outcome.reached.max(self.problem.floor) + self.gap;
        (outcome.upper > beaten && !self.stop.is_set()).then_some((beaten, outcome.upper))
    }

    pub fn best(&self) -> (Witness, Time) {
        let outcome = self.outcome();
        (outcome.witness.clone(), outcome.reached)
    }

    /// Evaluates vectors, keeps them if they are the best so far, and returns what they reach.
    pub fn offer(&self, witness: &Witness) -> Result<Time> {
        let reached = evaluate::lateness(&self.problem.circuit, self.problem.model, witness);
        self.update(|outcome| {
            if reached > outcome.reached {
                (outcome.witness, outcome.reached) = (witness.clone(), reached);
            }
        })?;
        Ok(reached)
    }

    pub fn prove(&self, upper: Time) -> Result<()> {
        self.update(|outcome| outcome.upper = outcome.upper.min(upper))
    }

    pub fn count(&self, statistics: Statistics) {
        self.outcome().statistics += statistics;
    }

    fn update(&self, change: impl FnOnce(&mut Outcome)) -> Result<()> {
        let (reached, upper) = {
            let mut outcome = self.outcome();
            change(&mut outcome);
            (outcome.reached, outcome.upper)
        };
        if reached > upper {
            return Err(Error::internal(format_args!(
                "a witness reaches {reached}, past the proved bound of {upper}"
            )));
        }
        if self.open().is_none() {
            self.finish(Ok(()));
        }
        Ok(())
    }

    /// Ends the search, without a wait for any thread to free its memory.
    pub fn finish(&self, result: Result<()>) {
        _ = self.done.send(result);
    }
}

/// Runs `work` on a thread of its own. At a limit the thread is told to stop and is left behind,
/// since clingo cannot be interrupted while it grounds.
pub fn supervise(
    problem: Problem,
    settings: &Settings,
    deadline: Option<Instant>,
    mut progress: impl FnMut(Time, Time),
    work: impl FnOnce(&Board) -> Result<()> + Send + 'static,
) -> Result<Outcome> {
    let zeros = vec![false; problem.circuit.sources];
    let witness =
        problem.hint.clone().unwrap_or_else(|| Witness { first: vec![true; zeros.len()], second: zeros });
    let reached = evaluate::lateness(&problem.circuit, problem.model, &witness);
    let outcome = Outcome {
        witness,
        reached,
        upper: problem.circuit.cap(),
        halt: None,
        statistics: Statistics::default(),
    };
    let (done, ended) = mpsc::channel();
    let board = Arc::new(Board {
        problem,
        stop: Stop::default(),
        gap: settings.gap,
        outcome: Mutex::new(outcome),
        done,
    });
    let limit = || match () {
        () if settings.interrupt.load(Ordering::Relaxed) => Some(Halt::Interrupt),
        () if system::peak_memory() > settings.memory => Some(Halt::Memory),
        () => deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Halt::Time),
    };
    let (mut halt, mut result) = (None, Ok(()));
    if board.open().is_some() {
        halt = limit();
    }
    if board.open().is_some() && halt.is_none() {
        let shared = board.clone();
        let worker = thread::spawn(move || shared.finish(work(&shared)));
        while halt.is_none() {
            match ended.recv_timeout(Duration::from_millis(20)) {
                Ok(ending) => result = ending,
                Err(RecvTimeoutError::Timeout) if !worker.is_finished() => {
                    board.open().into_iter().for_each(|(lower, upper)| progress(lower, upper));
                    halt = limit();
                    continue;
                }
                Err(_) => {
                    result = ended
                        .try_recv()
                        .unwrap_or_else(|_| Err(Error::internal("the solver's thread panicked")))
                }
            }
            break;
        }
    }
    board.stop.set();
    // Under a cap that the system sets, an allocation inside clingo fails first.
    if result.as_ref().is_err_and(|error| error.to_string().contains("BadAlloc")) {
        (halt, result) = (Some(Halt::Memory), Ok(()));
    }
    result.map(|()| Outcome { halt, ..board.outcome().clone() })
}
