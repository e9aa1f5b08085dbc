//! The query "can an output be this late?", asked again and again of one incremental solver.
//!
//! The *window* of a goal is the part of the circuit's times from which a path can still reach it.

use std::sync::Arc;

use super::ladder::{Ladder, Requests};
use super::motion::Motion;
use super::refine::{self, Settling, Target};
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::{Circuit, Model, Vector, Witness};
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::clingo::Answer;
use crate::solve::network::{Network, Side};

/// Beyond this many atoms, rungs come only from refinement.
const MOST_ATOMS: usize = 1_000_000;
/// The conflicts after which a pinned vector that gives no answer is let go.
const PINNED_CONFLICTS: u64 = 50_000;

/// The networks that a model needs.
#[derive(Clone)]
pub struct Networks {
    pub late: Arc<Network>,
    /// Only the transition model has it.
    early: Option<Arc<Network>>,
}

impl Networks {
    pub fn floating(network: Network) -> Networks {
        Networks { late: Arc::new(network), early: None }
    }

    pub fn of(circuit: &Circuit, model: Model) -> Networks {
        let network = |side| Arc::new(Network::of(circuit, side));
        match model {
            Model::Floating => Networks::floating(Network::of(circuit, Side::Floating)),
            Model::Transition => Networks { late: network(Side::Late), early: Some(network(Side::Early)) },
        }
    }
}

/// One solver, with the rules for every target that it has been asked about.
pub struct Window {
    pub clauses: Clauses,
    late: Ladder,
    /// Only the transition model has it.
    motion: Option<Motion>,
    /// The last query, unless it was proved impossible.
    query: Option<Query>,
    /// The floating witness. Some first vector nearly always makes it as slow in the transition
    /// model, and that is a far smaller search, so it stays the second vector while it gives answers.
    pinned: Option<Vector>,
}

/// An atom that implies one of some outputs' rungs.
struct Query {
    rungs: Vec<Literal>,
    atom: Literal,
}

impl Window {
    pub fn new(networks: &Networks, options: &[&str]) -> Result<Window> {
        Ok(Window {
            clauses: Clauses::new(options)?,
            late: Ladder::new(networks.late.clone()),
            motion: networks.early.clone().map(Motion::new),
            query: None,
            pinned: None,
        })
    }

    /// Tries `second` as the second vector before any other.
    pub fn pin(&mut self, second: Vector) {
        self.pinned = Some(second);
    }

    /// The nodes in its cone. The other atoms are mostly rungs.
    pub fn nodes(&self) -> usize {
        self.late.covered()
    }

    fn rungs(&self, targets: &[Target]) -> Vec<Literal> {
        targets.iter().filter_map(|target| self.late.floor(target.rail, target.time)).collect()
    }

    /// How far the targets are below their longest paths.
    pub fn width(&self, targets: &[Target]) -> Time {
        let room = |target: &Target| self.late.network.latest[target.rail] - target.time;
        targets.iter().map(room).max().unwrap_or_default().max(Time::ZERO)
    }

    /// Grounds the targets' window, with rungs at most `radius` below their thresholds.
    pub fn open(&mut self, targets: &[Target], radius: Time) {
        let mut requests = Requests::new();
        for &Target { rail, time } in targets {
            if time > self.late.network.latest[rail] {
                continue;
            }
            match &mut self.motion {
                Some(motion) => motion.cover(rail.node(), &mut self.late, &mut self.clauses),
                None => _ = self.late.cover(rail.node(), &mut self.clauses),
            }
            requests.entry(rail).or_default().push(time);
        }
        self.late.build(requests, radius, MOST_ATOMS, &mut self.clauses);
    }

    /// Looks for vectors that may reach any target. Their window must be open. `Impossible` is a
    /// proof; an answer may be spurious, and `default` fills the sources that it does not set.
    pub fn ask(
        &mut self,
        targets: &[Target],
        default: &Witness,
        conflicts: u64,
        stop: &Stop,
    ) -> Result<Answer<Witness>> {
        let query = self.query(targets);
        let sources = self.late.sources.iter().chain(self.early_sources());
        let wanted: Vec<Literal> = sources.map(|&(_, atom)| atom).collect();
        let mut assumed = self.pinned.as_ref().map_or(Vec::new(), |vector| holding(&self.late, vector));
        assumed.push(query.atom);
        let mut answer = self.clauses.solve(&assumed, &wanted, conflicts, stop)?;
        let is_fruitless = match answer {
            Answer::Found(_) => false,
            Answer::Impossible(_) => true,
            Answer::Unknown => self.clauses.program.conflicts >= PINNED_CONFLICTS,
        };
        if is_fruitless && self.pinned.take().is_some() {
            answer = self.clauses.solve(&[query.atom], &wanted, conflicts, stop)?;
        }
        Ok(match answer {
            Answer::Found(values) => {
                self.query = Some(query);
                Answer::Found(self.witness(&values, default))
            }
            Answer::Impossible(core) => {
                for atom in query.rungs.into_iter().chain([query.atom]) {
                    self.clauses.add([!atom]);
                }
                Answer::Impossible(core)
            }
            Answer::Unknown => {
                self.query = Some(query);
                Answer::Unknown
            }
        })
    }

    /// The last query if it still fits, or else a new one. With no path that long, its atom is false.
    fn query(&mut self, targets: &[Target]) -> Query {
        let mut rungs = self.rungs(targets);
        rungs.sort_unstable();
        rungs.dedup();

        match self.query.take() {
            Some(last) if last.rungs == rungs => return last,
            Some(last) => self.clauses.add([!last.atom]),
            None => {}
        }
        let atom = self.clauses.atom();
        self.clauses.add(rungs.iter().copied().chain([!atom]));
        Query { rungs, atom }
    }

    fn early_sources(&self) -> &[(usize, Literal)] {
        self.motion.as_ref().map_or(&[], |motion| &motion.early.sources)
    }

    /// The vectors in which the late side's sources, and then the early side's, have `values`.
    fn witness(&self, values: &[bool], default: &Witness) -> Witness {
        let mut witness = default.clone();
        let (second, first) = values.split_at(self.late.sources.len());
        for (&(at, _), &value) in self.late.sources.iter().zip(second) {
            witness.second[at] = value;
        }
        for (&(at, _), &value) in self.early_sources().iter().zip(first) {
            witness.first[at] = value;
        }
        witness
    }

    /// What each node does under a vector in the floating model, as far as the window goes.
    pub fn settlings(&self, vector: &Vector) -> Vec<Settling> {
        refine::floating_settlings(&self.late, vector)
    }

    /// Adds what lets unit propagation show that `witness` reaches no target.
    pub fn refute(&mut self, targets: &[Target], witness: &Witness) {
        let targets = targets.to_vec();
        match &mut self.motion {
            Some(motion) => motion.rule_out(witness, targets, &mut self.late, &mut self.clauses),
            None => {
                let settlings = self.settlings(&witness.second);
                refine::rule_out(&mut self.late, &settlings, targets, &mut self.clauses);
            }
        }
    }
}

/// The literals that hold a ladder's sources at `vector`.
fn holding(ladder: &Ladder, vector: &Vector) -> Vec<Literal> {
    ladder.sources.iter().map(|&(position, atom)| atom.being(vector[position])).collect()
}

#[cfg(test)]
impl Window {
    /// Whether the program, as it stands, lets these vectors reach a target.
    pub fn admits(&mut self, targets: &[Target], witness: &Witness) -> bool {
        let query = self.clauses.atom();
        self.clauses.add(self.rungs(targets).into_iter().chain([!query]));
        let mut first = witness.first.clone();
        for role in &self.late.network.roles {
            if let crate::solve::network::Role::Source { position, steady: true } = *role {
                first[position as usize] = witness.second[position as usize];
            }
        }
        let mut assumed = holding(&self.late, &witness.second);
        assumed.extend(self.motion.iter().flat_map(|motion| holding(&motion.early, &first)));
        assumed.push(query);
        matches!(self.clauses.solve(&assumed, &[], u64::MAX, &Stop::default()).unwrap(), Answer::Found(_))
    }
}
