//! What the registers have been seen to hold, as a guess at all that they can: constants, equal and opposite
//! registers, and the values of small groups, which covers ranges and one-hot codes.

use rustc_hash::FxHashMap;

use super::groups::groups;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::Machine;

/// A group is given up once so many of its values had to be found by the solver.
const MOST_MISSED: usize = 24;

#[derive(Clone)]
pub struct Observations {
    registers: Vec<Seen>,
    groups: Vec<Group>,
    is_empty: bool,
}

#[derive(Clone)]
struct Seen {
    position: usize,
    first: bool,
    /// A hash of where it has differed from its first value. It is 0 for a constant.
    signature: u64,
}

#[derive(Clone)]
struct Group {
    positions: Vec<usize>,
    /// By their value, of which the last position is the lowest bit.
    is_seen: Vec<bool>,
    missed: usize,
}

impl Observations {
    /// Of the `registers` at some positions.
    pub fn new(machine: &Machine, registers: &[usize]) -> Observations {
        let group = |positions: Vec<usize>| Group {
            is_seen: vec![false; 1 << positions.len()],
            positions,
            missed: 0,
        };
        Observations {
            registers: registers
                .iter()
                .map(|&position| Seen { position, first: false, signature: 0 })
                .collect(),
            groups: groups(machine, registers).into_iter().map(group).collect(),
            is_empty: true,
        }
    }

    /// Takes in the `lanes` of some states. The groups take just one `lane`.
    pub fn add(&mut self, words: &[u64], lanes: u64, lane: usize) {
        if lanes >> lane & 1 == 0 {
            return;
        }
        let bit = |position: usize| words[position] >> lane & 1 == 1;
        for seen in &mut self.registers {
            seen.first = if self.is_empty { bit(seen.position) } else { seen.first };
            let differs = (words[seen.position] ^ u64::from(seen.first).wrapping_neg()) & lanes;
            seen.signature = (seen.signature.rotate_left(23) ^ differs).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        for group in &mut self.groups {
            let value = group.value(bit);
            group.is_seen[value] = true;
        }
        self.is_empty = false;
    }

    /// It changes whenever the guess does.
    pub fn extent(&self) -> [usize; 2] {
        [
            self.strength(),
            self.groups.iter().flat_map(|group| &group.is_seen).filter(|&&is_seen| is_seen).count(),
        ]
    }

    /// Takes in a state that the solver has found.
    pub(super) fn weaken(&mut self, state: &[bool]) {
        for group in &mut self.groups {
            group.missed += usize::from(!group.is_seen[group.value(|position| state[position])]);
        }
        self.groups.retain(|group| group.missed < MOST_MISSED);
        self.add(&Vec::from_iter(state.iter().map(|&value| u64::from(value))), 1, 0);
    }

    /// Forgets what is no register of this machine.
    pub(super) fn keep_only(&mut self, machine: &Machine) {
        let kept =
            rustc_hash::FxHashSet::from_iter(machine.registers.iter().map(|it| machine.position(it.source)));
        self.registers.retain(|seen| kept.contains(&seen.position));
        self.groups.retain(|group| group.positions.iter().all(|at| kept.contains(at)));
    }

    /// The number of registers that are constant or follow another, and of groups that lack a value.
    pub(super) fn strength(&self) -> usize {
        let signatures =
            rustc_hash::FxHashSet::from_iter(self.registers.iter().map(|seen| seen.signature).chain([0]));
        self.registers.len() + 1 - signatures.len()
            + self.groups.iter().filter(|group| group.is_seen.contains(&false)).count()
    }

    /// Whether a state is among those that the guess covers.
    pub(super) fn cover(&self, state: &[Bit], aig: &mut Aig) -> Bit {
        let mut leaders = FxHashMap::from_iter([(0, Bit::FALSE)]);
        let mut parts = Vec::new();
        for seen in &self.registers {
            let differs = state[seen.position].being(!seen.first);
            parts.push(!aig.xor(*leaders.entry(seen.signature).or_insert(differs), differs));
        }
        parts.extend(self.groups.iter().map(|group| table(&group.is_seen, &group.positions, state, aig)));
        aig.all(parts)
    }
}

impl Group {
    fn value(&self, bit: impl Fn(usize) -> bool) -> usize {
        self.positions.iter().fold(0, |value, &position| value << 1 | usize::from(bit(position)))
    }
}

/// A decision diagram, since the graph makes equal gates once.
fn table(rows: &[bool], positions: &[usize], state: &[Bit], aig: &mut Aig) -> Bit {
    if rows.iter().all(|&row| row == rows[0]) {
        return Bit::TRUE.being(rows[0]);
    }
    let (low, high) = rows.split_at(rows.len() / 2);
    let [low, high] = [low, high].map(|rows| table(rows, &positions[1..], state, aig));
    if low == high { low } else { aig.select(state[positions[0]], high, low) }
}
