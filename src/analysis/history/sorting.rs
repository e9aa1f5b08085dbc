//! Sorts a machine's outputs into those that can fail and those that cannot.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use crate::analysis::budget::Stage;
use crate::base::error::Result;
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::solve::Settings;
use crate::solve::history::{self, Question};

/// Once an exception is refuted, its other endpoints only add to a count, and get this long.
const AFTER_REFUTATION: Duration = Duration::from_secs(2);

/// What became of each output of a machine in one model.
#[derive(Default)]
pub struct Sorted {
    pub failing: Vec<usize>,
    /// Those of `failing` that a run fails in which every value is the design's own.
    pub certain: Vec<usize>,
    pub undecided: Vec<usize>,
    /// The first run, which is the shortest, or from reset the first that is certain. With it, the output that it fails.
    pub run: Option<(Run, usize)>,
    /// The limit that has ended the last model's search before it found a run.
    pub halt: Option<Halt>,
}

impl Sorted {
    /// Asks whether any of the `open` outputs can fail, takes out those that the run shows to, and repeats.
    pub fn of(
        whole: &Machine,
        open: Vec<usize>,
        stage: Stage,
        settings: &Settings,
        mut deadline: Option<Instant>,
    ) -> Result<Sorted> {
        let mut sorted = Sorted { undecided: open, ..Sorted::default() };
        while !sorted.undecided.is_empty() {
            let asked: FxHashSet<usize> = sorted.undecided.iter().copied().collect();
            let machine = &whole.with_caps(|at| if asked.contains(&at) { -Time::NEVER } else { Time::NEVER });
            let question = Question { machine, floor: Time::ZERO, only_floor: true, settings, deadline };
            let finding = history::bound(question, stage.past, sorted.run.as_ref().map(|(run, _)| run))?;
            let Some(run) = finding.run else {
                sorted.undecided.retain(|_| finding.proof.upper() > Time::ZERO);
                sorted.halt = finding.halt.filter(|_| stage.is_final && sorted.run.is_none());
                break;
            };
            let was_refuted = !sorted.certain.is_empty();
            sorted.take_out(machine, run, stage.past.reset().is_some());
            if !was_refuted && !sorted.certain.is_empty() {
                deadline = deadline.into_iter().chain([Instant::now() + AFTER_REFUTATION]).min();
            }
        }
        Ok(sorted)
    }

    /// Decides the outputs that a run fails.
    fn take_out(&mut self, machine: &Machine, run: Run, is_from_reset: bool) {
        let all = machine.failing(&run);
        let failing: Vec<usize> = self.undecided.extract_if(.., |at| all.binary_search(at).is_ok()).collect();
        let is_certain = machine.certain_failures(&run);
        let certain: Vec<usize> =
            failing.iter().copied().filter(|&at| is_from_reset && is_certain[at]).collect();
        let critical = run.last().critical;
        match certain.iter().find(|&&at| at == critical).or(certain.first()) {
            Some(&output) if self.certain.is_empty() => self.run = Some((run, output)),
            _ => _ = self.run.get_or_insert((run, critical)),
        }
        self.failing.extend(failing);
        self.certain.extend(certain);
    }
}
