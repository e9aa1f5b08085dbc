//! "No check is this late" as a safety property, for a model checker.
//!
//! It is built from the primitives and the thresholds alone, and shares no code with the solver.

use rustc_hash::FxHashMap;

use super::lateness::{Comparisons, Late, Thresholds};
use super::{Machine, Register};
use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit};

/// A launch is remembered for this many cycles. An older one counts as recent.
const OLDEST_LAUNCH: usize = 256;

/// The property for one machine and one goal.
pub struct Obligation<'a> {
    machine: &'a Machine,
    goal: Time,
    comparisons: Comparisons<'a>,
}

/// The bits of one cycle that tell what happened in it.
pub struct Observed {
    pub vector: Vec<Bit>,
    /// For each register, whether its own check fails.
    pub fails: Vec<Bit>,
    /// Whether any check does.
    pub bad: Bit,
    /// Whether the machine's conditions hold.
    counts: Bit,
}

/// What a register carries into the next cycle. With all of it 0, it has any value and launches.
#[derive(Clone)]
struct Carried {
    on_time: Bit,
    next: Bit,
    value: Bit,
    /// For each n: whether it launched at most n edges ago.
    launched: Vec<Bit>,
}

impl Carried {
    fn bits(&self) -> impl Iterator<Item = Bit> {
        [self.on_time, self.next, self.value].into_iter().chain(self.launched.iter().copied())
    }
}

impl<'a> Obligation<'a> {
    pub fn new(machine: &'a Machine, thresholds: &'a Thresholds, goal: Time) -> Self {
        let own_checks = machine.registers.iter().flat_map(|register| own_check(register, goal));
        let comparisons =
            Comparisons::new(machine.circuit(), thresholds, checks(machine, goal).chain(own_checks));
        Obligation { machine, goal, comparisons }
    }

    /// The history model, unrolled: whether a check fails `depth` cycles after any state.
    pub fn after_any_state(&self, aig: &mut Aig, depth: usize) -> Bit {
        let mut state = self.state(|| Bit::FALSE);
        let (mut bad, mut counts) = (Bit::FALSE, Bit::TRUE);
        for _ in 0..=depth {
            let vector = (0..self.machine.circuit().sources).map(|_| aig.input()).collect();
            let observed = self.cycle(aig, vector, &mut state);
            (bad, counts) = (observed.bad, aig.and(counts, observed.counts));
        }
        aig.and(bad, counts)
    }

    /// The reset model: the resets are held for `length` cycles from any state. Then each is released
    /// for good, in a cycle of its own if there are several.
    pub fn after_reset(&self, aig: &mut Aig, length: usize) -> Observed {
        let released = (0..length).fold(Bit::TRUE, |sooner, _| {
            let later = aig.latch();
            aig.connect(later, sooner);
            later
        });
        let mut vector: Vec<Bit> = (0..self.machine.circuit().sources).map(|_| aig.input()).collect();
        for reset in &self.machine.resets {
            let own = self.machine.position(reset.source);
            let is_released = match self.machine.resets.len() {
                1 => released,
                _ => once(aig, released, vector[own]),
            };
            vector[own] = is_released.being(!reset.level);
        }
        let has_begun = aig.latch();
        aig.connect(has_begun, Bit::TRUE);
        for (own, value) in self.machine.initial_values() {
            vector[own] = aig.select(has_begun, vector[own], Bit::TRUE.being(value));
        }
        let latches = self.state(|| aig.latch());
        let mut state = latches.clone();
        let observed = self.cycle(aig, vector, &mut state);
        for (latch, next) in latches.iter().flat_map(Carried::bits).zip(state.iter().flat_map(Carried::bits))
        {
            aig.connect(latch, next);
        }
        let is_broken =
            if observed.counts == Bit::TRUE { Bit::FALSE } else { once(aig, Bit::TRUE, !observed.counts) };
        Observed { bad: aig.all([released, !is_broken, observed.bad]), ..observed }
    }

    fn state(&self, mut bit: impl FnMut() -> Bit) -> Vec<Carried> {
        let carried = |register: &Register| {
            let earliest = self.comparisons.earliest(register.source);
            let oldest =
                earliest.map_or(0, |time| self.machine.oldest_launch(time, self.goal).min(OLDEST_LAUNCH));
            Carried {
                on_time: bit(),
                next: bit(),
                value: bit(),
                launched: (0..=oldest).map(|_| bit()).collect(),
            }
        };
        self.machine.registers.iter().map(carried).collect()
    }

    /// Builds one cycle, and moves `state` on. `vector` has a free value for each source.
    fn cycle(&self, aig: &mut Aig, mut vector: Vec<Bit>, state: &mut [Carried]) -> Observed {
        let machine = self.machine;
        for (register, carried) in machine.registers.iter().zip(state.iter_mut()) {
            self.clock(aig, register, carried, &mut vector);
        }
        let sources = machine.registers.iter().map(|register| register.source);
        let carried: FxHashMap<_, _> = sources.zip(state.iter()).collect();
        let bits = self.comparisons.cycle(aig, &vector, |source, time| {
            let recent = carried
                .get(&source)
                .and_then(|carried| carried.launched.get(machine.oldest_launch(time, self.goal)));
            recent.copied().unwrap_or(Bit::TRUE)
        });
        for (register, carried) in machine.registers.iter().zip(state.iter_mut()) {
            carried.on_time =
                !aig.any(own_check(register, self.goal).map(|late| self.comparisons.bit(&bits, late)));
            carried.next = bits.values[register.next];
        }
        let bad = aig.any(checks(machine, self.goal).map(|late| self.comparisons.bit(&bits, late)));
        let counts = aig.all(machine.conditions.all().map(|condition| bits.values[condition]));
        Observed { vector, fails: state.iter().map(|carried| !carried.on_time).collect(), bad, counts }
    }

    /// Gives a register its value after the edge, and notes whether it launches.
    fn clock(&self, aig: &mut Aig, register: &Register, carried: &mut Carried, vector: &mut [Bit]) {
        let own = self.machine.position(register.source);
        let loaded = aig.select(carried.on_time, carried.next, vector[own]);
        let resets = register
            .held_by
            .iter()
            .map(|reset| vector[self.machine.position(reset.source)].being(reset.level));
        let is_held = aig.any(resets);
        vector[own] = aig.select(is_held, Bit::TRUE.being(register.held_value), loaded);
        let changes = aig.xor(vector[own], carried.value);
        let launches = aig.or(changes, !carried.on_time);
        let earlier = [Bit::FALSE].into_iter().chain(carried.launched.iter().copied());
        carried.launched =
            earlier.take(carried.launched.len()).map(|earlier| aig.or(launches, earlier)).collect();
        carried.value = vector[own];
    }
}

/// A bit that is 1 from the first cycle on in which both of two others are.
fn once(aig: &mut Aig, first: Bit, second: Bit) -> Bit {
    let earlier = aig.latch();
    let both = aig.and(first, second);
    let now = aig.or(earlier, both);
    aig.connect(earlier, now);
    now
}

/// The ways for a check to be `goal` late.
fn checks(machine: &Machine, goal: Time) -> impl Iterator<Item = Late> {
    let outputs = machine.circuit().outputs.iter().filter(move |output| output.cap >= goal);
    outputs.map(move |output| Late { signal: output.signal, value: output.value, time: goal - output.offset })
}

/// The ways for a register's own check to be `goal` late.
fn own_check(register: &Register, goal: Time) -> impl Iterator<Item = Late> {
    let values = BOTH.into_iter().filter(move |_| register.cap >= goal);
    values.map(move |value| Late { signal: register.next, value, time: goal })
}
