//! Lists every state of the registers that feed the critical logic, and times each step between two of them.
//!
//! Three things keep it on the safe side. A register that can fail is taken for an input. One that has not changed is
//! taken to have launched just one edge sooner. And what three-valued simulation of the reset leaves open may be anything.

use rustc_hash::FxHashSet;

use super::stepper::{Launches, Stepper, all_lanes};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::machine::Machine;
use crate::solve::proof::evidence::Proof;
use crate::solve::simulate::LANES;

/// A bit for each of the stepper's registers.
type State = u128;

const MOST_STATES: usize = 1 << 24;

/// The most sources whose every value is tried: in the first state, for each step, and for each timing.
const MOST_FREE: usize = 16;

/// Bit `n` of a lane's number, in each lane.
const LANE_BITS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// Where a source of the checks has its value from.
#[derive(Clone, Copy)]
enum Given {
    State(usize),
    Free(usize),
    Fixed(bool),
}

pub struct Listing {
    machine: Machine,
    stepper: Stepper,
    /// Only a lateness above this is of interest. The period is the one at which the next fails.
    floor: Time,
    seen: FxHashSet<State>,
    waiting: Vec<State>,
    /// The states that are still to be timed, each with the registers that launch.
    steps: Vec<(State, State)>,
    /// For each of the simulator's sources, and how many of them are free.
    given: Vec<Given>,
    free: usize,
    batch: Launches,
    filled: usize,
    latest: Time,
}

impl Listing {
    /// `None` if there are clearly too many states or inputs, or a register has another reset than the one that is declared.
    pub fn new(machine: &Machine, reset: usize, floor: Time) -> Option<Listing> {
        let machine = machine.without_failing(floor + Time::TICK);
        let &[released] = &machine.resets[..] else { return None };
        let stepper = Stepper::new(&machine, floor)
            .filter(|it| it.registers.len() <= State::BITS as usize && it.inputs.len() <= MOST_FREE)?;

        let own =
            machine.registers.iter().filter(|it| stepper.registers.contains(&machine.position(it.source)));
        own.flat_map(|it| &it.held_by).all(|reset| reset.source == released.source).then_some(())?;
        let mut free = 0;
        let given = Vec::from_iter(stepper.simulator.sources.iter().map(|source| {
            match stepper.registers.iter().position(|&at| at == source.position) {
                Some(bit) => Given::State(bit),
                None if source.position == machine.position(released.source) => Given::Fixed(!released.level),
                None => {
                    free += 1;
                    Given::Free(free - 1)
                }
            }
        }));
        let vectors = machine.through_reset(reset);
        let [.., before, first] = &vectors[..] else { return None };
        let bits = |is_set: &dyn Fn(usize) -> bool| {
            stepper.registers.iter().rev().fold(0, |state: State, &at| state << 1 | State::from(is_set(at)))
        };
        let (known, open) = (bits(&|at| first[at] == Some(true)), bits(&|at| first[at].is_none()));
        let launching = bits(&|at| first[at].is_none() || first[at] != before[at]);
        if free > MOST_FREE || open.count_ones() as usize > MOST_FREE {
            return None;
        }
        let subsets = std::iter::successors(Some(open), |&subset| Some((subset.checked_sub(1)?) & open));
        let waiting = Vec::from_iter(subsets.map(|subset| known | subset));
        log::debug!(
            "listing the states of {} registers, with {} and {free} free sources",
            stepper.registers.len(),
            stepper.inputs.len()
        );
        Some(Listing {
            seen: waiting.iter().copied().collect(),
            steps: waiting.iter().map(|&state| (state, launching)).collect(),
            batch: Launches::first(&stepper, true),
            filled: 0,
            latest: floor,
            machine,
            stepper,
            floor,
            waiting,
            given,
            free,
        })
    }

    pub fn is_hopeless(&self) -> bool {
        self.seen.len() > MOST_STATES
    }

    /// Goes on until it is stopped, is hopeless, or has timed every step.
    pub fn go_on(&mut self, stop: &Stop) -> Option<Proof> {
        for turn in 0u64.. {
            if (turn.is_multiple_of(64) || self.free + self.stepper.inputs.len() > 8)
                && (stop.is_set() || self.is_hopeless())
            {
                return None;
            } else if let Some((state, launching)) = self.steps.pop() {
                (0..1 << self.free).for_each(|choice| self.queue(state, launching, choice));
            } else if let Some(state) = self.waiting.pop() {
                self.expand(state);
            } else {
                break;
            }
        }
        self.time_batch();
        log::debug!("{} states are at most {} late", self.seen.len(), self.latest);
        Some(Proof::by_listing(self.latest))
    }

    /// Adds each step from a state.
    fn expand(&mut self, state: State) {
        let stepper = &mut self.stepper;
        let released = self.machine.resets[0];
        let count = stepper.inputs.len();
        for high in 0..1u64 << count.saturating_sub(LANE_BITS.len()) {
            stepper.words()[self.machine.position(released.source)] = all_lanes(!released.level);
            for bit in 0..stepper.registers.len() {
                let position = stepper.registers[bit];
                stepper.words()[position] = all_lanes(state >> bit & 1 == 1);
            }
            for at in 0..count {
                let position = stepper.inputs[at];
                stepper.words()[position] = LANE_BITS
                    .get(at)
                    .copied()
                    .unwrap_or_else(|| all_lanes(high >> (at - LANE_BITS.len()) & 1 == 1));
            }
            let allowed = stepper.settle();
            stepper.clock();

            for lane in (0..LANES.min(1 << count)).filter(|lane| allowed >> lane & 1 == 1) {
                let next = stepper
                    .registers
                    .iter()
                    .rev()
                    .fold(0, |next: State, &at| next << 1 | State::from(stepper.word(at) >> lane & 1));
                self.steps.push((next, next ^ state));
            }
        }
        self.steps.sort_unstable();
        self.steps.dedup();
        self.waiting.extend(self.steps.iter().map(|step| step.0).filter(|&next| self.seen.insert(next)));
    }

    fn queue(&mut self, state: State, launching: State, choice: u32) {
        let set = |word: &mut u64, value: bool| {
            *word = *word & !(1 << self.filled) | u64::from(value) << self.filled
        };
        for ((given, bits), recent) in self.given.iter().zip(&mut self.batch.bits).zip(&mut self.batch.recent)
        {
            match *given {
                Given::State(bit) => {
                    set(bits, state >> bit & 1 == 1);
                    set(&mut recent[0], launching >> bit & 1 == 1);
                }
                Given::Free(bit) => set(bits, choice >> bit & 1 == 1),
                Given::Fixed(value) => set(bits, value),
            }
        }
        self.filled += 1;
        if self.filled == LANES {
            self.time_batch();
        }
    }

    /// The evaluator has the last word on each step that may be the latest.
    fn time_batch(&mut self) {
        let goal = self.floor + Time::TICK;
        let (machine, simulator) = (&self.machine, &mut self.stepper.simulator);
        let scores = simulator.run_aged(&self.batch.bits, &self.batch.recent, machine.period_below(goal));
        for lane in 0..std::mem::take(&mut self.filled) {
            if simulator.lateness(scores.0[lane]) + self.stepper.rounding > self.latest {
                let mut vector = vec![false; machine.circuit.sources];
                simulator.read(&self.batch.bits, lane, &mut vector);
                let mut rests = vec![false; vector.len()];
                simulator.read(
                    &Vec::from_iter(self.batch.recent.iter().map(|recent| !recent[0])),
                    lane,
                    &mut rests,
                );
                let ages = machine
                    .registers
                    .iter()
                    .map(|it| u32::from(rests[machine.position(it.source)]))
                    .collect();
                self.latest = self.latest.max(machine.lateness(vector, ages, goal));
            }
        }
    }
}
