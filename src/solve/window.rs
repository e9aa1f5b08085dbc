//! The query "can an output be this late?", asked again and again of one growing program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::clingo::{Answer, Clauses, Literal};
use super::ladder::{Ladder, Requests};
use super::network::{Network, Node, Rail, Role};
use super::{Problem, Stop};
use crate::base::error::Result;
use crate::base::time::{BOTH, Time};
use crate::primitives::{Model, Vector, Witness};

/// Beyond this many atoms, rungs come only from refinement.
const MOST_ATOMS: usize = 1_000_000;

/// The positions of the two sides in [`Window::sides`].
const LATE: usize = 0;
const EARLY: usize = 1;

pub struct Window<'a> {
    problem: &'a Problem,
    pub clauses: Clauses,
    /// The late side, and in the transition model the early one.
    sides: Vec<Ladder>,
    /// The transition model's `not quiet(G)`.
    moves: FxHashMap<Node, Literal>,
    /// The last query's outputs, and the atom that stands for it.
    query: Option<(Vec<Literal>, Literal)>,
    /// The floating witness. Some first vector nearly always makes it as slow in the transition
    /// model, and that is a far smaller search, so it stays the second vector while it gives answers.
    pinned: Option<&'a Vector>,
}

/// What a node does on one side under one vector, before it is found quiet.
#[derive(Clone, Copy)]
struct Course {
    rail: Rail,
    time: Time,
    /// The cube that decides it.
    cube: usize,
}

impl<'a> Window<'a> {
    pub fn new(problem: &'a Problem, networks: &[Arc<Network>], options: &[&str]) -> Result<Self> {
        let sides = networks.iter().cloned().map(Ladder::new).collect();
        let pinned =
            problem.hint.as_ref().filter(|_| problem.model == Model::Transition).map(|hint| &hint.second);
        Ok(Window {
            pinned,
            problem,
            clauses: Clauses::new(options)?,
            sides,
            moves: FxHashMap::default(),
            query: None,
        })
    }

    /// The rail and the time that each output needs to be `goal` late.
    fn targets(&self, goal: Time) -> Vec<(Rail, Time)> {
        let network = &self.sides[LATE].network;
        let outputs = network
            .outputs
            .iter()
            .zip(&self.problem.circuit.outputs)
            .filter(|(_, output)| output.cap >= goal);
        outputs
            .map(|(term, _)| (term.rail, goal - term.delay))
            .filter(|&(rail, time)| time <= network.latest[rail])
            .collect()
    }

    /// How far `goal` is below the longest path. The outputs' caps may be far lower than that.
    pub fn width(&self, goal: Time) -> Time {
        let latest = &self.sides[LATE].network.latest;
        self.targets(goal).into_iter().map(|(rail, time)| latest[rail] - time).max().unwrap_or_default()
    }

    /// Grounds the window for `goal`, with rungs at most `radius` below their thresholds.
    pub fn open(&mut self, goal: Time, radius: Time) {
        let mut requests = Requests::new();
        for (rail, time) in self.targets(goal) {
            self.cover(rail.node());
            requests.entry(rail).or_default().push(time);
        }
        self.sides[LATE].build(requests, radius, MOST_ATOMS, &mut self.clauses);
    }

    /// Looks for vectors that may reach `goal`, whose window must be open. `Impossible` is a proof;
    /// an answer may be spurious, and `default` fills the sources that it does not set.
    pub fn ask(
        &mut self,
        goal: Time,
        default: &Witness,
        conflicts: u64,
        stop: &Stop,
    ) -> Result<Answer<Witness>> {
        let mut outputs: Vec<Literal> = self
            .targets(goal)
            .into_iter()
            .filter_map(|(rail, time)| self.sides[LATE].floor(rail, time))
            .collect();
        outputs.sort_unstable();
        outputs.dedup();
        if outputs.is_empty() {
            return Ok(Answer::Impossible(Vec::new()));
        }
        let query = match self.query.take() {
            Some((known, atom)) if known == outputs => atom,
            old => {
                old.into_iter().for_each(|(_, atom)| self.clauses.add([!atom]));
                let atom = self.clauses.atom();
                self.clauses.add(outputs.iter().copied().chain([!atom]));
                atom
            }
        };
        let wanted: Vec<Literal> =
            self.sides.iter().flat_map(|side| &side.sources).map(|&(_, atom)| atom).collect();
        let pinned = self.pinned.iter().flat_map(|vector| {
            self.sides[LATE].sources.iter().map(|&(position, atom)| atom.being(vector[position]))
        });
        let mut answer =
            self.clauses.solve(&pinned.chain([query]).collect::<Vec<_>>(), &wanted, conflicts, stop)?;
        if !matches!(answer, Answer::Found(_)) && self.pinned.take().is_some() {
            answer = self.clauses.solve(&[query], &wanted, conflicts, stop)?;
        }
        Ok(match answer {
            Answer::Found(values) => {
                self.query = Some((outputs, query));
                let (mut witness, mut values) = (default.clone(), values.into_iter());
                for (side, vector) in self.sides.iter().zip([&mut witness.second, &mut witness.first]) {
                    side.sources
                        .iter()
                        .zip(&mut values)
                        .for_each(|(&(position, _), value)| vector[position] = value);
                }
                Answer::Found(witness)
            }
            Answer::Impossible(core) => {
                outputs.into_iter().chain([query]).for_each(|output| self.clauses.add([!output]));
                Answer::Impossible(core)
            }
            Answer::Unknown => {
                self.query = Some((outputs, query));
                Answer::Unknown
            }
        })
    }

    fn cover(&mut self, node: Node) {
        let new = self.sides[LATE].cover(node, &mut self.clauses);
        if self.sides.len() == 1 {
            return;
        }
        self.sides[EARLY].cover(node, &mut self.clauses);
        for node in new {
            let moves = self.clauses.atom();
            self.moves.insert(node, moves);
            self.sides.iter_mut().for_each(|side| side.require_motion(node, moves, &mut self.clauses));
            let network = self.sides[LATE].network.clone();
            match network.roles[node] {
                Role::Source { steady: false, .. } => self.clauses.add([moves]),
                Role::Source { steady: true, .. } => {
                    self.clauses.add([!moves]);
                    BOTH.into_iter().for_each(|value| {
                        self.clauses.add([
                            !self.sides[LATE].value(node.rail(value)),
                            self.sides[EARLY].value(node.rail(value)),
                        ])
                    });
                }
                // A gate on inputs alone is quiet whenever it returns to its value.
                Role::Gate(delay)
                    if network
                        .inputs(node)
                        .all(|input| matches!(network.roles[input], Role::Source { .. })) =>
                {
                    BOTH.into_iter().for_each(|value| self.split(node.rail(value), delay[value]));
                }
                _ => {}
            }
        }
    }

    /// The time that the early side must reach for a returning gate to move at all, if the late
    /// side's is at most `late`. `None` for a node that is never found quiet.
    fn needed_early(&self, rail: Rail, late: Time) -> Option<Time> {
        let [Role::Gate(slow), Role::Gate(fast)] =
            [LATE, EARLY].map(|side| self.sides[side].network.roles[rail.node()])
        else {
            return None;
        };
        Some((slow[rail.value()] + fast[rail.value()]).max(Time::ZERO) - late + Time::TICK)
    }

    /// The rule `quiet` for one split: a gate that returns to its value moves only if it settles
    /// after `late`, or starts early enough before.
    fn split(&mut self, rail: Rail, late: Time) {
        let Some(early) = self.needed_early(rail, late) else { return };
        let returns = self.sides.iter().map(|side| !side.value(rail));
        let open = [self.sides[LATE].floor(rail, late + Time::TICK), self.sides[EARLY].floor(rail, early)];
        self.clauses.add(
            returns.chain(open.into_iter().flatten()).chain([!self.moves[&rail.node()]]).collect::<Vec<_>>(),
        );
    }

    /// Each node's course on each side, and whether it is quiet.
    fn evaluate(&self, vectors: [&Vector; 2]) -> (Vec<Vec<Course>>, Vec<bool>) {
        let mut courses: Vec<Vec<Course>> = vec![Vec::new(); self.sides.len()];
        let mut quiet: Vec<bool> = Vec::new();
        for node in self.sides[LATE].network.nodes() {
            for ((side, courses), vector) in self.sides.iter().zip(&mut courses).zip(vectors) {
                let mut best = None;
                if let Role::Source { position, steady } = side.network.roles[node] {
                    let value = vectors[LATE][position as usize];
                    let rail = node.rail(if steady { value } else { vector[position as usize] });
                    best =
                        Some(Course { rail, time: if steady { Time::NEVER } else { Time::ZERO }, cube: 0 });
                }
                for rail in BOTH.map(|value| node.rail(value)) {
                    for (cube, terms) in side.network.cubes(rail).enumerate() {
                        if terms.clone().all(|term| courses[term.rail.node()].rail == term.rail) {
                            let moving = terms.filter(|term| !quiet[term.rail.node()]);
                            let time = moving
                                .map(|term| courses[term.rail.node()].time + term.delay)
                                .max()
                                .unwrap_or(Time::NEVER);
                            best = best.filter(|best: &Course| best.time <= time).or(Some(Course {
                                rail,
                                time,
                                cube,
                            }));
                        }
                    }
                }
                courses.push(best.expect("the cubes of the two rails cover every vector"));
            }
            let late = courses[LATE][node];
            quiet.push(
                late.time.is_never()
                    || courses.get(EARLY).is_some_and(|early| {
                        early[node].time.is_never()
                            || (early[node].rail == late.rail
                                && self
                                    .needed_early(late.rail, late.time)
                                    .is_some_and(|needed| early[node].time < needed))
                    }),
            );
        }
        (courses, quiet)
    }

    /// Adds what lets unit propagation show that `witness` does not reach `goal`: at most one rung
    /// for each node and side, along the cubes that really decide.
    pub fn refute(&mut self, goal: Time, witness: &Witness) {
        let (courses, quiet) = self.evaluate([&witness.second, &witness.first]);
        let unwanted = -Time::NEVER;
        let mut wanted = vec![vec![unwanted; quiet.len()]; self.sides.len()];
        for (rail, time) in
            self.targets(goal).into_iter().filter(|&(rail, _)| courses[LATE][rail.node()].rail == rail)
        {
            wanted[LATE][rail.node()] = wanted[LATE][rail.node()].min(time);
        }
        let (mut denied, mut splits) = (Vec::new(), Vec::new());
        for node in self.sides[LATE].network.nodes().rev() {
            let course = |side: usize| courses[side][node];
            let asked = |side: usize| {
                Some((side, wanted[side][node]))
                    .filter(|&(_, time)| time <= self.sides[side].network.latest[course(side).rail])
            };
            let mut denials: Vec<(usize, Time)> = (0..self.sides.len()).filter_map(asked).collect();
            if self.sides.len() == 2 && quiet[node] && !denials.is_empty() {
                denials = match [LATE, EARLY].into_iter().find(|&side| course(side).time.is_never()) {
                    Some(side) => vec![(side, Time::NEVER)],
                    None => {
                        splits.push(course(LATE));
                        let early =
                            self.needed_early(course(LATE).rail, course(LATE).time).map(|time| (EARLY, time));
                        early.into_iter().chain([(LATE, course(LATE).time + Time::TICK)]).collect()
                    }
                };
            }
            for (side, mut time) in denials {
                let (ladder, Course { rail, time: real, cube }) = (&mut self.sides[side], course(side));
                if time > ladder.network.latest[rail] {
                    continue;
                }
                if !time.is_never() {
                    let atom;
                    (time, atom) = ladder.deny(rail, real, time, &mut self.clauses);
                    denied.push((side, rail, time, atom));
                }
                for term in ladder.network.cubes(rail).nth(cube).into_iter().flatten() {
                    let slot = &mut wanted[side][term.rail.node()];
                    *slot = (*slot).min(time - term.delay);
                }
            }
        }
        denied
            .into_iter()
            .for_each(|(side, rail, time, atom)| self.sides[side].state(rail, time, atom, &mut self.clauses));
        splits.into_iter().for_each(|course| self.split(course.rail, course.time));
    }
}

#[cfg(test)]
impl Window<'_> {
    /// Whether the program, as it stands, lets these vectors reach `goal`.
    pub fn admits(&mut self, goal: Time, witness: &Witness) -> bool {
        let query = self.clauses.atom();
        let outputs: Vec<_> = self
            .targets(goal)
            .into_iter()
            .filter_map(|(rail, time)| self.sides[LATE].floor(rail, time))
            .collect();
        self.clauses.add(outputs.into_iter().chain([!query]));
        let is_steady = |position| {
            self.problem
                .circuit
                .gates
                .iter()
                .any(|gate| gate.op == crate::primitives::Op::Steady(position as u32))
        };
        let value = |side: usize, position: usize| {
            if side == LATE || is_steady(position) {
                witness.second[position]
            } else {
                witness.first[position]
            }
        };
        let fixed = self.sides.iter().enumerate().flat_map(|(side, ladder)| {
            ladder.sources.iter().map(move |&(position, atom)| atom.being(value(side, position)))
        });
        let assumed: Vec<Literal> = fixed.chain([query]).collect();
        matches!(self.clauses.solve(&assumed, &[], u64::MAX, &Stop::default()).unwrap(), Answer::Found(_))
    }
}
