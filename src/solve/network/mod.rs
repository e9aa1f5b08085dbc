//! A circuit as the solver sees it, in dual-rail form: two rails for each node, one for each value.
//!
//! A rail's time is the minimum, over its cubes whose literals hold, of the maximum of those
//! literals' times plus delays. That one rule covers controlled and uncontrolled gates, and whole
//! cells once their buffers and inner gates are folded in.

mod build;
mod slice;

use std::ops::Range;

use crate::base::index::{Lists, ids, index_type};
use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;
use crate::circuit::{Circuit, Signal};

index_type!(Node);
index_type!(
    /// A node and a value of it.
    Rail
);

impl Node {
    pub fn rail(self, value: bool) -> Rail {
        Rail(self.0 * 2 + u32::from(value))
    }
}

impl Rail {
    pub fn node(self) -> Node {
        Node(self.0 / 2)
    }

    pub fn value(self) -> bool {
        self.0 % 2 == 1
    }

    fn other(self) -> Rail {
        Rail(self.0 ^ 1)
    }
}

/// A rail, delayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub rail: Rail,
    pub delay: Time,
}

/// Which times a network describes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// Settling times, with cells folded into single nodes.
    Floating,
    /// The two sides of the transition model, with a node for each gate. The early side's times
    /// are negated, which makes its rule the same as the late side's.
    Late,
    Early,
}

/// What a node stands for.
#[derive(Clone, Copy)]
pub enum Role {
    Source {
        position: u32,
        steady: bool,
    },
    /// A gate with its delay on this side, which the transition model may find quiet.
    Gate(Pair<Time>),
    /// A partial sum of a wide xor.
    Inner,
}

/// Every node comes after its inputs.
#[derive(Clone, Default)]
pub struct Network {
    pub roles: Vec<Role>,
    /// The circuit's signal that each node was made for.
    pub signals: Vec<Signal>,
    /// Each rail's terms, and its cubes as positions among them.
    terms: Lists<Term>,
    cubes: Lists<u32>,
    cube_ranges: Vec<Range<u32>>,
    /// Bounds on each rail's time, whenever it has one.
    pub latest: Vec<Time>,
    /// It only spares rungs, so a lower one is always safe.
    pub earliest: Vec<Time>,
    /// The term for each of the circuit's outputs, with its offset.
    pub outputs: Vec<Term>,
}

impl Network {
    pub fn of(circuit: &Circuit, side: Side) -> Network {
        build::network(circuit, side)
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        ids(self.roles.len())
    }

    pub fn rails(&self) -> impl DoubleEndedIterator<Item = Rail> + use<> {
        ids(self.latest.len())
    }

    pub fn is_source(&self, node: Node) -> bool {
        matches!(self.roles[node], Role::Source { .. })
    }

    /// The terms of all of a rail's cubes, each once.
    pub fn terms(&self, rail: Rail) -> &[Term] {
        self.terms.get(rail)
    }

    /// The ways for a rail to hold.
    pub fn cubes(
        &self,
        rail: Rail,
    ) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = Term> + Clone> + Clone {
        let terms = self.terms(rail);
        self.cube_ranges[rail]
            .clone()
            .map(move |cube| self.cubes.get(cube as usize).iter().map(move |&at| terms[at as usize]))
    }

    /// The nodes that reach any of `ends`, in order.
    pub fn cone(&self, ends: impl Iterator<Item = Node>) -> Vec<Node> {
        self.cone_within(ends, |_| true)
    }

    /// The same, by paths whose later nodes are all `inside`.
    fn cone_within(&self, ends: impl Iterator<Item = Node>, inside: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut reaches = vec![false; self.roles.len()];
        for end in ends {
            reaches[end] = true;
        }
        for node in self.nodes().rev() {
            if reaches[node] && inside(node) {
                for input in self.inputs(node) {
                    reaches[input] = true;
                }
            }
        }
        self.nodes().filter(|&node| reaches[node]).collect()
    }

    /// The nodes that a node reads, with repeats.
    pub fn inputs(&self, node: Node) -> impl Iterator<Item = Node> {
        BOTH.into_iter().flat_map(move |value| self.terms(node.rail(value))).map(|term| term.rail.node())
    }
}
