//! The rules of `encodings/windowed.lp` for one side, instantiated on demand: timed characteristic
//! functions, in the order encoding.
//!
//! Each rail has a ladder of rungs. A rung is the atom `late(side, signal, time)` for one value of
//! the signal. Only one direction of each rule is needed, since a query only ever wants a rung to
//! be true: a rung implies that some input is late (`pending`), and that no cube of early inputs
//! decides the rail (`masked`).
//!
//! At fine delays the exact thresholds are too many. A rule may then refer to the nearest rung
//! below the threshold that it needs. That only weakens it, so a proof stays a proof; an answer
//! may be spurious, and [`Ladder::deny`] adds the rungs that rule it out.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::pair::BOTH;
use crate::base::time::Time;
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::network::{Network, Node, Rail, Role, Term};

#[derive(Clone, Copy)]
struct Rung {
    time: Time,
    atom: Literal,
    /// How far below their thresholds the rungs of its rules may be.
    radius: Time,
}

/// The atoms and rules of one network.
pub struct Ladder {
    pub network: Arc<Network>,
    /// The atom that is true when a node is 1.
    values: Vec<Option<Literal>>,
    covered: usize,
    /// What each rail's lowest rung implies: its value, and in the transition model that it moves.
    bases: Vec<Option<Literal>>,
    rungs: Vec<Vec<Rung>>,
    /// For each clause body of each rail, the lowest rung that implies it.
    stated: FxHashMap<u64, Time>,
    /// The position in a vector and the atom of each source that has one.
    pub sources: Vec<(usize, Literal)>,
}

/// Thresholds that are wanted, by rail.
pub type Requests = BTreeMap<Rail, Vec<Time>>;

impl Ladder {
    pub fn new(network: Arc<Network>) -> Ladder {
        let nodes = network.roles.len();
        Ladder {
            network,
            values: vec![None; nodes],
            covered: 0,
            bases: vec![None; 2 * nodes],
            rungs: vec![Vec::new(); 2 * nodes],
            stated: FxHashMap::default(),
            sources: Vec::new(),
        }
    }

    /// Gives value atoms to the cone of `node`, and returns the nodes that had none, in order.
    pub fn cover(&mut self, node: Node, clauses: &mut Clauses) -> Vec<Node> {
        let mut waiting = vec![node];
        let mut new = Vec::new();
        while let Some(node) = waiting.pop() {
            if self.values[node].is_none() {
                let atom = *self.values[node].insert(clauses.atom());
                self.bases[node.rail(false)] = Some(!atom);
                self.bases[node.rail(true)] = Some(atom);
                new.push(node);
                waiting.extend(self.network.inputs(node));
            }
        }
        new.sort_unstable();
        self.covered += new.len();
        for &node in &new {
            if let Role::Source { position, .. } = self.network.roles[node] {
                self.sources.push((position as usize, self.value(node.rail(true))));
            }
            for rail in BOTH.map(|value| node.rail(value)) {
                for cube in self.network.cubes(rail) {
                    clauses.add(cube.map(|term| !self.value(term.rail)).chain([self.value(rail)]));
                }
            }
        }
        new
    }

    /// The number of nodes that have value atoms.
    pub fn covered(&self) -> usize {
        self.covered
    }

    pub fn is_covered(&self, node: Node) -> bool {
        self.values[node].is_some()
    }

    /// The literal that says that a covered rail holds.
    pub fn value(&self, rail: Rail) -> Literal {
        self.values[rail.node()].expect("a rail is covered before it is used").being(rail.value())
    }

    /// In the transition model, makes a node's rungs imply `moves`, and `moves` that it has a time.
    pub fn require_motion(&mut self, node: Node, moves: Literal, clauses: &mut Clauses) {
        for rail in BOTH.map(|value| node.rail(value)) {
            let base = clauses.atom();
            let value = self.value(rail);
            clauses.add([!base, value]);
            clauses.add([!base, moves]);
            clauses.add([!moves, !value, base]);
            self.bases[rail] = Some(base);
            self.state(rail, Time::NEVER, base, clauses);
        }
    }

    /// The highest rung at or below `time`, or `None` if the rail is never that late.
    pub fn floor(&self, rail: Rail, time: Time) -> Option<Literal> {
        let latest = self.network.latest[rail];
        if time > latest || latest.is_never() {
            return None;
        }
        self.rung_below(rail, time).map(|at| self.rungs[rail][at].atom).or(self.bases[rail])
    }

    /// A rail's rungs, from the earliest up.
    pub fn rungs(&self, rail: Rail) -> impl Iterator<Item = (Time, Literal)> {
        self.rungs[rail].iter().map(|rung| (rung.time, rung.atom))
    }

    fn rung_below(&self, rail: Rail, time: Time) -> Option<usize> {
        self.rungs[rail].partition_point(|rung| rung.time <= time).checked_sub(1)
    }

    fn insert(&mut self, rail: Rail, time: Time, radius: Time, clauses: &mut Clauses) -> Literal {
        let atom = clauses.atom();
        let at = self.rung_below(rail, time).map_or(0, |below| below + 1);
        clauses.add([!atom].into_iter().chain(self.floor(rail, time)));
        if let Some(above) = self.rungs[rail].get(at) {
            clauses.add([!above.atom, atom]);
        }
        self.rungs[rail].insert(at, Rung { time, atom, radius });
        atom
    }

    /// Makes sure of a rung at most `radius` below each request, and so on back to the inputs.
    /// Gives up, with the rules so far, once there are `most` atoms.
    ///
    /// The requests and their inputs get exact rungs. The bits of a register file tie closely, and each
    /// would otherwise pass for late by a rung of an earlier question, at the price of a call.
    pub fn build(&mut self, mut requests: Requests, radius: Time, most: usize, clauses: &mut Clauses) {
        let network = self.network.clone();
        let inputs = requests.keys().flat_map(|&rail| network.terms(rail)).map(|term| term.rail);
        let exact: FxHashSet<Rail> = inputs.chain(requests.keys().copied()).collect();
        let mut touched = Vec::new();
        while let Some((rail, mut times)) = requests.pop_last().filter(|_| clauses.atoms() < most) {
            times.sort_unstable();
            let reach = if exact.contains(&rail) { Time::ZERO } else { radius };
            for time in times.into_iter().filter(|&time| time <= network.latest[rail]) {
                let rung = match self
                    .rung_below(rail, time)
                    .map(|at| &mut self.rungs[rail][at])
                    .filter(|rung| time - rung.time <= reach)
                {
                    Some(rung) if rung.radius <= radius => continue,
                    Some(rung) => {
                        rung.radius = radius;
                        (rung.time, rung.atom)
                    }
                    None if time <= network.earliest[rail] + radius => continue,
                    None => (time, self.insert(rail, time, radius, clauses)),
                };
                touched.push((rail, rung));
                for term in network.terms(rail) {
                    requests.entry(term.rail).or_default().push(rung.0 - term.delay);
                }
            }
        }
        for (rail, (time, atom)) in touched {
            self.state(rail, time, atom, clauses);
        }
    }

    /// Picks a rung to rule out `time` for a rail whose real time, `real`, is earlier: one that is
    /// there if it fits between the two, or else a new one.
    pub fn deny(&mut self, rail: Rail, real: Time, time: Time, clauses: &mut Clauses) -> (Time, Literal) {
        match self.rung_below(rail, time).map(|at| self.rungs[rail][at]).filter(|rung| rung.time > real) {
            Some(rung) => (rung.time, rung.atom),
            None => (time, self.insert(rail, time, -Time::NEVER, clauses)),
        }
    }

    /// States the rules of a rung in terms of the rungs that its inputs have now. A source has none.
    pub fn state(&mut self, rail: Rail, time: Time, atom: Literal, clauses: &mut Clauses) {
        if self.network.is_source(rail.node()) {
            return;
        }
        let network = self.network.clone();
        let late = |ladder: &Ladder, term: Term| ladder.floor(term.rail, time - term.delay);
        let terms = network.terms(rail);
        let cubes = network.cubes(rail);
        let pending = terms.iter().filter_map(|&term| late(self, term)).collect();
        self.imply(rail, time, atom, pending, clauses);
        // If every cube names every input, as an xor's do, no input can mask another.
        let inputs = terms.chunk_by(|a, b| a.rail.node() == b.rail.node()).count();
        if terms.is_sorted_by(|a, b| a.rail < b.rail)
            && cubes.clone().all(|cube| cube.len() == inputs)
            && (cubes.len() == 1 || terms.len() == 2 * inputs)
        {
            return;
        }
        for cube in cubes {
            if cube.clone().all(|term| late(self, term) != Some(self.value(term.rail))) {
                let unmasked = cube
                    .flat_map(|term| [Some(!self.value(term.rail)), late(self, term)])
                    .flatten()
                    .collect();
                self.imply(rail, time, atom, unmasked, clauses);
            }
        }
    }

    /// Adds a clause unless a rung at or below this one has it already.
    fn imply(&mut self, rail: Rail, time: Time, atom: Literal, body: Vec<Literal>, clauses: &mut Clauses) {
        let mut hasher = DefaultHasher::new();
        (rail, &body).hash(&mut hasher);
        let lowest = self.stated.entry(hasher.finish()).or_insert(-Time::NEVER);
        if time < *lowest {
            *lowest = time;
            clauses.add(body.into_iter().chain([!atom]));
        }
    }
}
