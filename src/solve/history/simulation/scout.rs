//! One thread's search for a witness: it walks from reset, and climbs from the slowest run that is known.

use super::climb::Climb;
use super::stepper::Stepper;
use super::walk::Walk;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::machine::{Machine, Run};
use crate::solve::history::Past;
use crate::solve::history::learning::{Observations, first_observed};

/// The simulator's steps between two looks at the limit: some hundredths of a second.
const WORK: usize = 8_000_000;

pub struct Scout<'a> {
    machine: &'a Machine,
    past: Past,
    stepper: Stepper,
    walk: Option<Walk<'a>>,
    /// With the goal of the slowest run that it has started from or found.
    climb: Option<(Climb<'a>, Time)>,
    seed: u64,
    rounds: usize,
    /// Only the first scout from reset has any.
    pub observations: Option<Observations>,
}

impl<'a> Scout<'a> {
    /// So many that differ, or none if no check can be later than `floor`.
    pub fn team(machine: &'a Machine, past: Past, floor: Time, count: usize) -> Vec<Scout<'a>> {
        let Some(stepper) = Stepper::new(machine, floor) else { return Vec::new() };
        let scout = |number: u64| Scout {
            machine,
            past,
            stepper: stepper.clone(),
            climb: None,
            seed: number << 32,
            rounds: 0,
            walk: past.reset().map(|length| Walk::new(machine, stepper.clone(), length, number << 32)),
            observations: (number == 0 && past.reset().is_some())
                .then(|| Observations::new(machine, &stepper.registers)),
        };
        (0..count as u64).map(scout).collect()
    }

    /// Looks for runs that are later than `floor` and than the `best` so far, until it is stopped or one
    /// reaches `ceiling`.
    pub fn search(
        &mut self,
        mut floor: Time,
        ceiling: Time,
        mut best: Option<Run>,
        stop: &Stop,
    ) -> Option<Run> {
        loop {
            self.rounds += 1;
            let goal = floor + Time::TICK;
            let walks = !self.rounds.is_multiple_of(3) || best.is_none();
            let found = match self.walk.as_mut().filter(|_| walks) {
                Some(walk) => {
                    walk.go_on(WORK, goal, self.observations.as_mut().zip(first_observed(self.past)))
                }
                None => self.climb_from(best.as_ref()).go_on(WORK, goal),
            };
            if let Some(run) = found.and_then(|choices| self.machine.longest_failure(&choices, floor)) {
                floor = run.goal;
                if let Some((_, reached)) = self.climb.as_mut().filter(|_| self.walk.is_none() || !walks) {
                    *reached = run.goal;
                }
                best = Some(run);
            }
            if floor >= ceiling || stop.is_set() {
                return best;
            }
        }
    }

    /// It starts again from a slower run than its own, and now and then since it may have strayed.
    fn climb_from(&mut self, best: Option<&Run>) -> &mut Climb<'a> {
        const ROUNDS_PER_START: usize = 96;
        let reached = best.map_or(Time::NEVER, |run| run.goal);
        self.climb.take_if(|(_, own)| *own < reached || self.rounds.is_multiple_of(ROUNDS_PER_START));
        let start = || {
            self.seed += 1;
            let random = || {
                self.machine.random_run(
                    None,
                    self.past.cycles() + 1,
                    Time::TICK,
                    &mut fastrand::Rng::with_seed(self.seed),
                )
            };
            let choices = best.map_or_else(|| random().choices(), Run::choices);
            (Climb::new(self.machine, self.stepper.clone(), choices, self.walk.is_some(), self.seed), reached)
        };
        &mut self.climb.get_or_insert_with(start).0
    }
}
