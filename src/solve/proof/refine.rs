//! Counterexample-guided abstraction refinement (CEGAR) of one ladder: what a vector really does,
//! and the rungs that keep the solver from claiming more for it.

use super::ladder::Ladder;
use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::circuit::Vector;
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::network::{Network, Node, Rail, Role, Term};

/// The claim that a rail holds, and no earlier than a time.
#[derive(Clone, Copy)]
pub struct Target {
    pub rail: Rail,
    pub time: Time,
}

impl Target {
    /// What it takes for an output, given as a rail and an offset, to be `goal` late.
    pub fn of(output: Term, goal: Time) -> Target {
        Target { rail: output.rail, time: goal - output.delay }
    }
}

/// What a node really does under one vector.
#[derive(Clone, Copy)]
pub struct Settling {
    pub rail: Rail,
    pub time: Time,
    /// The position of the cube that decides it.
    pub cube: usize,
}

impl Settling {
    /// A source that has `value` from `time` on, which is [`Time::NEVER`] if it does not move.
    pub fn of_source(node: Node, value: bool, time: Time) -> Settling {
        Settling { rail: node.rail(value), time, cube: 0 }
    }

    /// Any other node, from the `settlings` of those before it. Only inputs that `move` take time.
    pub fn of_gate(
        network: &Network,
        node: Node,
        settlings: &[Settling],
        moves: impl Fn(Node) -> bool,
    ) -> Settling {
        let settling = |rail: Rail| settlings[usize::from(rail.node())];
        let mut best: Option<Settling> = None;
        for rail in BOTH.map(|value| node.rail(value)) {
            for (cube, terms) in network.cubes(rail).enumerate() {
                if terms.clone().all(|term| settling(term.rail).rail == term.rail) {
                    let moving = terms.filter(|term| moves(term.rail.node()));
                    let time = moving.map(|term| settling(term.rail).time + term.delay).max();
                    // In a slice, free sources can make a node later than it is proved to be.
                    let time = time.unwrap_or(Time::NEVER).min(network.latest[rail]);
                    if best.is_none_or(|best| time < best.time) {
                        best = Some(Settling { rail, time, cube });
                    }
                }
            }
        }
        best.expect("the cubes of the two rails cover every vector")
    }
}

/// Each node's settling. `source` gives that of a source, from its node and its position in a vector.
pub fn settlings(network: &Network, mut source: impl FnMut(Node, usize) -> Settling) -> Vec<Settling> {
    let mut settlings = Vec::with_capacity(network.roles.len());
    for node in network.nodes() {
        settlings.push(match network.roles[node] {
            Role::Source { position, .. } => source(node, position as usize),
            _ => Settling::of_gate(network, node, &settlings, |_| true),
        });
    }
    settlings
}

/// Each covered node's settling in the floating model. The others are given no time.
pub fn floating_settlings(ladder: &Ladder, vector: &Vector) -> Vec<Settling> {
    let network = &ladder.network;
    let mut settlings = Vec::with_capacity(network.roles.len());
    for node in network.nodes() {
        settlings.push(match network.roles[node] {
            _ if !ladder.is_covered(node) => Settling::of_source(node, false, Time::NEVER),
            Role::Source { position, .. } => {
                let value = vector[position as usize];
                Settling::of_source(node, value, network.latest[node.rail(value)])
            }
            _ => Settling::of_gate(network, node, &settlings, |_| true),
        });
    }
    settlings
}

/// Adds what lets unit propagation show that these settlings miss every target, each of which must
/// be later than its rail's settling: at most one rung for each node, along the cubes that decide.
///
/// Sources get no rungs. It returns what they are asked for and cannot be denied by
/// [`Network::latest`], which is nothing unless their settlings are earlier than that. The caller's own
/// rules must deny those, as [`Ladder::require_motion`] does for a source that does not move.
pub fn rule_out(
    ladder: &mut Ladder,
    settlings: &[Settling],
    targets: impl IntoIterator<Item = Target>,
    clauses: &mut Clauses,
) -> Vec<Target> {
    let mut demands = Demands::new(settlings, targets);
    let mut denials = Vec::new();
    let mut left = Vec::new();
    for node in ladder.network.nodes().rev() {
        let Some(time) = demands.on(node, &ladder.network) else { continue };
        if ladder.network.is_source(node) {
            left.push(Target { rail: demands.settling(node).rail, time });
        } else {
            denials.extend(demands.deny(node, time, ladder, clauses));
        }
    }
    for denial in denials {
        denial.state(ladder, clauses);
    }
    left
}

/// For each node, the earliest time that its settling must be shown not to reach.
pub struct Demands<'a> {
    settlings: &'a [Settling],
    times: Vec<Time>,
}

/// A rung that a settling does not reach. Its rules wait until its inputs have their rungs.
pub struct Denial {
    target: Target,
    atom: Literal,
}

impl<'a> Demands<'a> {
    pub fn new(settlings: &'a [Settling], targets: impl IntoIterator<Item = Target>) -> Self {
        let mut demands = Demands { settlings, times: vec![-Time::NEVER; settlings.len()] };
        for target in targets {
            demands.add(target);
        }
        demands
    }

    pub fn settling(&self, node: Node) -> Settling {
        self.settlings[usize::from(node)]
    }

    /// A rail that does not hold needs no denial.
    fn add(&mut self, Target { rail, time }: Target) {
        if self.settling(rail.node()).rail == rail {
            self.times[rail.node()] = self.times[rail.node()].min(time);
        }
    }

    /// The time to deny for a node, unless there is none or no path is that long.
    pub fn on(&self, node: Node, network: &Network) -> Option<Time> {
        Some(self.times[node]).filter(|&time| time <= network.latest[self.settling(node).rail])
    }

    /// Picks the rung that denies `time` for a node, and passes the demand on to its deciding cube.
    pub fn deny(
        &mut self,
        node: Node,
        time: Time,
        ladder: &mut Ladder,
        clauses: &mut Clauses,
    ) -> Option<Denial> {
        let Settling { rail, time: real, cube } = self.settling(node);
        if time > ladder.network.latest[rail] {
            return None;
        }
        let denial = time.finite().map(|time| {
            let (time, atom) = ladder.deny(rail, real, time, clauses);
            Denial { target: Target { rail, time }, atom }
        });
        let time = denial.as_ref().map_or(time, |denial| denial.target.time);
        for term in ladder.network.cubes(rail).nth(cube).into_iter().flatten() {
            self.add(Target { rail: term.rail, time: time - term.delay });
        }
        denial
    }
}

impl Denial {
    pub fn state(self, ladder: &mut Ladder, clauses: &mut Clauses) {
        ladder.state(self.target.rail, self.target.time, self.atom, clauses);
    }
}
