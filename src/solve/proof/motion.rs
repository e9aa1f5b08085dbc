//! What the transition model adds to a window: the first vector, and which gates are quiet.
//!
//! The rule `quiet` is added lazily: a gate counts as moving until a refuted answer shows otherwise.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ladder::Ladder;
use super::refine::{Demands, Settling, Target};
use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::circuit::Witness;
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::network::{Network, Node, Rail, Role};

/// One end of the time in which a signal may move.
#[derive(Clone, Copy)]
enum End {
    Late,
    Early,
}

const ENDS: [End; 2] = [End::Late, End::Early];

/// One value for each [`End`].
#[derive(Default)]
struct Ends<T> {
    late: T,
    early: T,
}

impl<T> Index<End> for Ends<T> {
    type Output = T;
    fn index(&self, end: End) -> &T {
        match end {
            End::Late => &self.late,
            End::Early => &self.early,
        }
    }
}

impl<T> IndexMut<End> for Ends<T> {
    fn index_mut(&mut self, end: End) -> &mut T {
        match end {
            End::Late => &mut self.late,
            End::Early => &mut self.early,
        }
    }
}

/// What each node really does under two vectors.
#[derive(Default)]
struct Waves {
    /// As they are before the node is found quiet.
    settlings: Ends<Vec<Settling>>,
    quiet: Vec<bool>,
}

/// The early side of a window. Its methods take the late side, which both models have.
pub struct Motion {
    pub early: Ladder,
    /// The encoding's `not quiet(G)`.
    moves: FxHashMap<Node, Literal>,
}

impl Motion {
    pub fn new(early: Arc<Network>) -> Motion {
        Motion { early: Ladder::new(early), moves: FxHashMap::default() }
    }

    /// Covers the cone of `end` on both sides, and gives each new node an atom for its motion.
    pub fn cover(&mut self, end: Node, late: &mut Ladder, clauses: &mut Clauses) {
        let new = late.cover(end, clauses);
        self.early.cover(end, clauses);
        let network = late.network.clone();
        for node in new {
            let moves = clauses.atom();
            self.moves.insert(node, moves);
            late.require_motion(node, moves, clauses);
            self.early.require_motion(node, moves, clauses);
            let rails = BOTH.map(|value| node.rail(value));
            match network.roles[node] {
                Role::Source { steady: false, .. } => clauses.add([moves]),
                Role::Source { steady: true, .. } => {
                    clauses.add([!moves]);
                    for rail in rails {
                        clauses.add([!late.value(rail), self.early.value(rail)]);
                    }
                }
                // A gate on inputs alone is quiet whenever it returns to its value.
                Role::Gate(delay) if network.inputs(node).all(|input| network.is_source(input)) => {
                    for rail in rails {
                        self.split(rail, delay[rail.value()], late, clauses);
                    }
                }
                _ => {}
            }
        }
    }

    /// The time that the early side must reach for a returning gate to move at all, if it has
    /// settled by `settled`. `None` for a node that is never found quiet.
    fn needed_early(&self, rail: Rail, settled: Time, late: &Ladder) -> Option<Time> {
        let Role::Gate(slow) = late.network.roles[rail.node()] else { return None };
        let Role::Gate(fast) = self.early.network.roles[rail.node()] else { return None };
        Some((slow[rail.value()] + fast[rail.value()]).max(Time::ZERO) - settled + Time::TICK)
    }

    /// The rule `quiet` for one split: a gate that returns to its value moves only if it settles
    /// after `settled`, or starts early enough before.
    fn split(&self, rail: Rail, settled: Time, late: &Ladder, clauses: &mut Clauses) {
        let Some(early) = self.needed_early(rail, settled, late) else { return };
        let changes = [!late.value(rail), !self.early.value(rail)];
        let pulses = [late.floor(rail, settled + Time::TICK), self.early.floor(rail, early)];
        clauses
            .add(changes.into_iter().chain(pulses.into_iter().flatten()).chain([!self.moves[&rail.node()]]));
    }

    fn evaluate(&self, witness: &Witness, late: &Ladder) -> Waves {
        let networks = Ends { late: &late.network, early: &self.early.network };
        let vectors = Ends { late: &witness.second, early: &witness.first };
        let mut waves = Waves::default();
        for node in late.network.nodes() {
            for end in ENDS {
                let settling = match networks[end].roles[node] {
                    Role::Source { position, steady: true } => {
                        Settling::of_source(node, witness.second[position as usize], Time::NEVER)
                    }
                    Role::Source { position, steady: false } => {
                        Settling::of_source(node, vectors[end][position as usize], Time::ZERO)
                    }
                    _ => Settling::of_gate(networks[end], node, &waves.settlings[end], |input| {
                        !waves.quiet[input]
                    }),
                };
                waves.settlings[end].push(settling);
            }
            let last = waves.settlings.late[node];
            let first = waves.settlings.early[node];
            let has_no_pulse = first.rail == last.rail
                && self.needed_early(last.rail, last.time, late).is_some_and(|needed| first.time < needed);
            waves.quiet.push(last.time.is_never() || first.time.is_never() || has_no_pulse);
        }
        waves
    }

    /// As [`super::refine::rule_out`], on both sides. A quiet node is shown to be quiet.
    pub fn rule_out(
        &mut self,
        witness: &Witness,
        targets: Vec<Target>,
        late: &mut Ladder,
        clauses: &mut Clauses,
    ) {
        let Waves { settlings, quiet } = self.evaluate(witness, late);
        let mut demands =
            Ends { late: Demands::new(&settlings.late, targets), early: Demands::new(&settlings.early, []) };
        let mut denials = Vec::new();
        let mut splits = Vec::new();
        for node in late.network.nodes().rev() {
            let networks = Ends { late: &late.network, early: &self.early.network };
            let asked = |end: End| Some((end, demands[end].on(node, networks[end])?));
            let mut times: Vec<(End, Time)> = ENDS.into_iter().filter_map(asked).collect();
            if quiet[node] && !times.is_empty() {
                times = match ENDS.into_iter().find(|&end| settlings[end][node].time.is_never()) {
                    Some(end) => vec![(end, Time::NEVER)],
                    None => {
                        let last = settlings.late[node];
                        splits.push(last);
                        let early =
                            self.needed_early(last.rail, last.time, late).map(|time| (End::Early, time));
                        early.into_iter().chain([(End::Late, last.time + Time::TICK)]).collect()
                    }
                };
            }
            let mut ladders = Ends { late: &mut *late, early: &mut self.early };
            for (end, time) in times {
                denials
                    .extend(demands[end].deny(node, time, ladders[end], clauses).map(|denial| (end, denial)));
            }
        }
        let mut ladders = Ends { late: &mut *late, early: &mut self.early };
        for (end, denial) in denials {
            denial.state(ladders[end], clauses);
        }
        for settling in splits {
            self.split(settling.rail, settling.time, late, clauses);
        }
    }
}
