//! The model for any delays, by a search of all reachable states, and a simulation that can contradict it.

use std::collections::HashSet;

use fastrand::Rng;

use super::machine::{Gate, INPUT, Machine, REGISTERS, RESET};

pub const RESET_CYCLES: u8 = 4;

/// The value of each source, and the edges since it launched. No more is kept than can matter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    cycle: u8,
    values: [bool; REGISTERS.end],
    ages: [u8; REGISTERS.end],
    monitor: u8,
}

/// A net's value, and a bit for each exception by which it is unsettled.
type Level = (bool, u32);

impl Machine {
    /// Follows each path on its own. `start` gives the level that a whole path begins with.
    fn level(&self, path: &mut Vec<usize>, start: &mut impl FnMut(&[usize]) -> Level) -> Level {
        let Some(gate) = self.gate(path[path.len() - 1]) else { return start(path) };
        let mut read = |net: usize| {
            path.push(net);
            let level = self.level(path, start);
            path.pop();
            level
        };
        let controlled = |control: bool, a: Level, b: Level| match [a, b].contains(&(control, 0)) {
            true => (control, 0),
            false => (if a.0 == control { control } else { b.0 }, a.1 | b.1),
        };
        match gate {
            Gate::Not(a) => [read(a)].map(|(value, blame)| (!value, blame))[0],
            Gate::And(a, b) => controlled(false, read(a), read(b)),
            Gate::Or(a, b) => controlled(true, read(a), read(b)),
            Gate::Xor(a, b) => [(read(a), read(b))].map(|(a, b)| (a.0 != b.0, a.1 | b.1))[0],
            Gate::Mux(select, data) => match (read(select), data.map(read)) {
                ((select, 0), data) => data[usize::from(select)],
                ((select, blame), data) => (data[usize::from(select)].0, blame | data[0].1 | data[1].1),
            },
        }
    }

    /// For each exception, whether a check can fail by it after the reset.
    pub fn failing(&self) -> Vec<bool> {
        let oldest = |net: usize| {
            self.exceptions
                .iter()
                .filter(|it| it.from.contains(&net))
                .filter_map(|it| it.cycles)
                .max()
                .map_or(0, |cycles| cycles - 1)
        };
        let first = |bits: u32, monitor: u8| State {
            monitor,
            cycle: 0,
            values: std::array::from_fn(|net| net > INPUT && bits >> net & 1 == 1),
            ages: [0; REGISTERS.end],
        };
        let mut waiting = Vec::from_iter(
            self.monitor
                .first_states()
                .flat_map(|monitor| (0..1 << REGISTERS.end).map(move |bits| first(bits, monitor))),
        );
        let mut seen = HashSet::new();
        let mut blamed = 0;
        while let Some(state) = waiting.pop() {
            if !seen.insert(state) {
                continue;
            }
            for input in [false, true] {
                let Some(monitor) = self.monitor.next[usize::from(state.monitor)][usize::from(input)] else {
                    continue;
                };
                let mut after = vec![State { monitor, cycle: RESET_CYCLES.min(state.cycle + 1), ..state }];
                for register in REGISTERS {
                    let (value, blame) = self.captured(state, input, register);
                    blamed |= if state.cycle == RESET_CYCLES { blame } else { 0 };
                    let age = if blame != 0 || value != state.values[register] {
                        0
                    } else {
                        oldest(register).min(state.ages[register] + 1)
                    };
                    let taking = |mut next: State, value: bool| {
                        (next.values[register], next.ages[register]) = (value, age);
                        next
                    };
                    let wrong =
                        Vec::from_iter(after.iter().filter(|_| blame != 0).map(|&next| taking(next, !value)));
                    after = after.into_iter().map(|next| taking(next, value)).chain(wrong).collect();
                }
                waiting.extend(after);
            }
        }
        (0..self.exceptions.len()).map(|at| blamed >> at & 1 == 1).collect()
    }

    fn captured(&self, mut state: State, input: bool, register: usize) -> Level {
        (state.values[RESET], state.values[INPUT]) = (state.cycle == RESET_CYCLES, input);
        self.level(&mut vec![self.next(register)], &mut |path| {
            let start = path[path.len() - 1];
            let is_in_flight =
                |&at: &usize| self.exceptions[at].cycles.is_none_or(|cycles| state.ages[start] + 1 < cycles);
            (state.values[start], self.governing(path, register).filter(is_in_flight).map_or(0, |at| 1 << at))
        })
    }

    /// Whether an output differs from that of a twin, when each capture that fails by an exception takes a random value.
    pub fn shows_at_an_output(&self, exception: usize, rng: &mut Rng) -> bool {
        let mut state = State {
            cycle: 0,
            values: std::array::from_fn(|_| rng.bool()),
            ages: [0; REGISTERS.end],
            monitor: 0,
        };
        let mut twin = state;
        for _ in 0..40 {
            let input = rng.bool();
            let shown = |mut state: State| {
                (state.values[RESET], state.values[INPUT]) = (state.cycle == RESET_CYCLES, input);
                Vec::from_iter(self.outputs.iter().map(|&net| {
                    self.level(&mut vec![net], &mut |path| (state.values[path[path.len() - 1]], 0)).0
                }))
            };
            if shown(state) != shown(twin) {
                return true;
            }
            let (before, twin_before) = (state, twin);
            for register in REGISTERS {
                let (value, blame) = self.captured(before, input, register);
                let is_wrong = before.cycle == RESET_CYCLES && blame >> exception & 1 == 1;
                state.values[register] = if is_wrong { rng.bool() } else { value };
                let launches = blame != 0 || value != before.values[register];
                state.ages[register] = if launches { 0 } else { before.ages[register] + 1 };
                twin.values[register] = self.captured(twin_before, input, register).0;
            }
            state.cycle = RESET_CYCLES.min(state.cycle + 1);
            twin.cycle = state.cycle;
        }
        false
    }

    /// Whether a register takes a wrong value after the reset, when each path is a wire with any delay that it is
    /// allowed. At an edge, each then brings its start's value of some cycles ago.
    pub fn misbehaves(&self, rng: &mut Rng) -> bool {
        let mut past: Vec<[bool; REGISTERS.end]> =
            (0..8).map(|_| std::array::from_fn(|_| rng.bool())).collect();
        for cycle in 0..40 {
            let now = past.len() - 1;
            (past[now][RESET], past[now][INPUT]) = (cycle >= RESET_CYCLES, rng.bool());
            let mut next = past[now];
            for register in REGISTERS {
                let mut delayed = |path: &[usize]| {
                    let allowed = self
                        .governing(path, register)
                        .map_or(1, |at| self.exceptions[at].cycles.map_or(now, usize::from));
                    (past[now - rng.usize(..allowed)][path[path.len() - 1]], 0)
                };
                next[register] = self.level(&mut vec![self.next(register)], &mut delayed).0;
                let right = self
                    .level(&mut vec![self.next(register)], &mut |path| (past[now][path[path.len() - 1]], 0))
                    .0;
                if cycle >= RESET_CYCLES && next[register] != right {
                    return true;
                }
            }
            past.push(next);
        }
        false
    }
}
