//! The rules of `encodings/history.lp`, instantiated on demand: one ladder for each cycle, joined at
//! the registers. It is bounded model checking from an arbitrary state, unrolled backwards.
//!
//! A register's own check is at first free to fail wherever STA says that it could. It is timed only
//! once an answer has relied on a failure that the evaluator does not see.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::frame::{Frame, Rails};
use crate::base::error::Result;
use crate::base::pair::BOTH;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::Vector;
use crate::circuit::machine::{Machine, Run};
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::clingo::Answer;
use crate::solve::proof::refine::Target;

/// One solver for some cycles of a machine.
pub struct Unrolling<'a> {
    pub machine: &'a Machine,
    pub rails: Arc<Rails>,
    pub clauses: Clauses,
    /// The checked cycle first, and then each before it.
    pub frames: Vec<Frame>,
    /// For each frame but the oldest, how its registers follow from the cycle before.
    links: Vec<Vec<Link>>,
    /// For each frame, the values that some sources must have, by their position in a vector.
    pub pinned: Vec<FxHashMap<usize, bool>>,
    /// An assumption under which no earlier check fails.
    pub all_on_time: Literal,
    /// How many of the frames have the machine's conditions.
    conditioned: usize,
    query: Option<Query>,
}

/// A register in one cycle.
#[derive(Clone, Copy)]
struct Link {
    register: usize,
    launches: Literal,
    /// Whether its own check failed in the cycle before, and whether that is timed yet.
    failed: Literal,
    is_timed: bool,
}

/// The rules that hold for one goal only, each under one assumption.
struct Query {
    goal: Time,
    assumption: Literal,
    stated: FxHashSet<Vec<Literal>>,
}

/// What the solver claims for the cycles, from the oldest on.
pub struct Claim {
    pub vectors: Vec<Vector>,
    /// For each link, whether it has the register's own check fail.
    failed: Vec<Vec<bool>>,
}

impl<'a> Unrolling<'a> {
    /// Starts with the checked cycle alone, which is the floating model.
    pub fn new(machine: &'a Machine) -> Result<Self> {
        let rails = Arc::new(Rails::of(machine));
        let mut clauses = Clauses::new(&["--configuration=crafty"])?;
        let all_on_time = clauses.atom();
        let frames = vec![Frame::new(rails.clone())];
        Ok(Unrolling {
            machine,
            rails,
            clauses,
            frames,
            links: Vec::new(),
            pinned: vec![FxHashMap::default()],
            all_on_time,
            conditioned: 0,
            query: None,
        })
    }

    /// The cycles before the checked one.
    pub fn depth(&self) -> usize {
        self.links.len()
    }

    /// Adds a cycle before the oldest. All that was learnt still holds.
    pub fn deepen(&mut self) {
        self.frames.push(Frame::new(self.rails.clone()));
        self.links.push(Vec::new());
        self.pinned.push(FxHashMap::default());
    }

    /// Grounds the checked cycle's window for `goal`, with about `rungs` rungs across it.
    pub fn open(&mut self, goal: Time, rungs: i64) {
        let targets = self.rails.checks(self.machine, goal);
        self.frames[0].open(self.machine, &targets, rungs, &mut self.clauses);
    }

    /// Looks for cycles that may end in a check that is `goal` late. `Impossible` is a proof.
    pub fn ask(&mut self, goal: Time, conflicts: u64, stop: &Stop) -> Result<Answer<Claim>> {
        let query = self.state_query(goal);
        let sources = self.frames.iter().flat_map(|frame| &frame.ladder.sources).map(|&(_, atom)| atom);
        let wanted: Vec<Literal> =
            sources.chain(self.links.iter().flatten().map(|link| link.failed)).collect();
        let assumed = [vec![self.all_on_time, query], self.pinned_atoms()].concat();
        // Most failures need no earlier one, and such an answer is far more often real.
        let mut answer = self.clauses.solve(&assumed, &wanted, conflicts, stop)?;
        if matches!(&answer, Answer::Impossible(refutation) if refutation.blamed().contains(&0)) {
            answer = self.clauses.solve(&assumed[1..], &wanted, conflicts, stop)?;
        }
        Ok(match answer {
            Answer::Found(values) => Answer::Found(self.claim(values)),
            Answer::Impossible(refutation) => Answer::Impossible(refutation),
            Answer::Unknown => Answer::Unknown,
        })
    }

    fn pinned_atoms(&self) -> Vec<Literal> {
        let frames = self.frames.iter().zip(&self.pinned);
        let atoms = frames.flat_map(|(frame, pinned)| {
            frame
                .ladder
                .sources
                .iter()
                .filter_map(|(position, atom)| Some(atom.being(*pinned.get(position)?)))
        });
        atoms.collect()
    }

    fn claim(&self, values: Vec<bool>) -> Claim {
        let mut values = values.into_iter();
        let mut vectors = vec![vec![false; self.machine.circuit().sources]; self.frames.len()];
        for ((frame, pinned), vector) in self.frames.iter().zip(&self.pinned).zip(vectors.iter_mut().rev()) {
            for (&position, &value) in pinned {
                vector[position] = value;
            }
            for (&(position, _), value) in frame.ladder.sources.iter().zip(&mut values) {
                vector[position] = value;
            }
        }
        let failed = self.links.iter().map(|links| values.by_ref().take(links.len()).collect()).collect();
        Claim { vectors, failed }
    }

    /// Adds the rungs that rule out a claim, whose choices really give `run`.
    pub fn refute(&mut self, claim: &Claim, run: &Run) {
        let depth = self.depth();
        for age in (0..depth).rev() {
            let before = &run.cycles[depth - age - 1];
            let mut targets = Vec::new();
            for (link, &failed) in self.links[age].iter_mut().zip(&claim.failed[age]) {
                if failed && !before.fails[link.register] {
                    link.is_timed = true;
                    targets.extend(self.rails.own_check(link.register, run.goal));
                }
            }
            if !targets.is_empty() {
                let frame = &mut self.frames[age + 1];
                frame.open(self.machine, &targets, Frame::FIRST_RUNGS, &mut self.clauses);
                frame.rule_out(self.machine, before, run.goal, &targets, &mut self.clauses);
            }
        }
        let targets = self.rails.checks(self.machine, run.goal);
        self.frames[0].rule_out(self.machine, run.last(), run.goal, &targets, &mut self.clauses);
    }

    /// The atom that says that a register launches in the checked cycle, once that is linked.
    pub fn launches(&self, register: usize) -> Option<Literal> {
        self.links.first()?.iter().find(|link| link.register == register).map(|link| link.launches)
    }

    /// Joins each register that a cycle reads to its next value in the cycle before.
    pub fn link(&mut self) {
        for frame in &mut self.frames[self.conditioned..] {
            for &condition in &self.rails.conditions {
                let holds = frame.value(self.machine, condition, &mut self.clauses);
                self.clauses.add([holds]);
            }
        }
        self.conditioned = self.frames.len();
        for age in 0..self.depth() {
            while let Some(&register) = self.frames[age].registers.get(self.links[age].len()) {
                let link = self.join(age, register);
                self.links[age].push(link);
            }
        }
    }

    fn join(&mut self, age: usize, register: usize) -> Link {
        let machine = self.machine;
        let clauses = &mut self.clauses;
        let [frame, before] = &mut self.frames[age..age + 2] else { unreachable!("there is a cycle before") };
        let own = self.rails.source(machine, machine.registers[register].source);
        let value = frame.value(machine, own, clauses);
        let held = frame.holding(machine, register, clauses);
        let earlier = before.value(machine, own, clauses);
        let next = before.value(machine, self.rails.next(register)[true].rail, clauses);
        let link = Link { register, launches: clauses.atom(), failed: clauses.atom(), is_timed: false };
        clauses.add([!self.all_on_time, !link.failed]);
        for level in BOTH {
            clauses.add(held.iter().copied().chain([link.failed, !next.being(level), value.being(level)]));
            clauses.add([!link.launches, link.failed, !earlier.being(level), !value.being(level)]);
        }
        link
    }

    /// States all that depends on the goal, and returns the assumption that asks for it.
    fn state_query(&mut self, goal: Time) -> Literal {
        self.link();
        let mut rules = vec![self.rungs(0, &self.rails.checks(self.machine, goal))];
        rules.extend(self.failure_rules(goal));
        rules.extend(self.launch_rules(goal));
        if let Some(old) = self.query.take_if(|query| query.goal != goal) {
            self.clauses.add([!old.assumption]);
        }
        let new = || Query { goal, assumption: self.clauses.atom(), stated: FxHashSet::default() };
        let query = self.query.get_or_insert_with(new);
        for rule in rules {
            if !query.stated.contains(&rule) {
                self.clauses.add(rule.iter().copied().chain([!query.assumption]));
                query.stated.insert(rule);
            }
        }
        query.assumption
    }

    fn rungs(&self, age: usize, targets: &[Target]) -> Vec<Literal> {
        targets.iter().filter_map(|target| self.frames[age].ladder.floor(target.rail, target.time)).collect()
    }

    /// A register's own check fails only if its next value is late.
    fn failure_rules(&self, goal: Time) -> Vec<Vec<Literal>> {
        let mut rules = Vec::new();
        for (age, links) in self.links.iter().enumerate() {
            for link in links {
                let can_fail = self.machine.registers[link.register].cap >= goal;
                let targets = if can_fail { self.rails.own_check(link.register, goal) } else { Vec::new() };
                if link.is_timed || targets.is_empty() {
                    rules.push([vec![!link.failed], self.rungs(age + 1, &targets)].concat());
                }
            }
        }
        rules
    }

    /// A register is late only if it launched few enough edges ago. In the oldest cycle all launch.
    fn launch_rules(&self, goal: Time) -> Vec<Vec<Literal>> {
        let mut launches = vec![vec![None; self.machine.registers.len()]; self.depth()];
        for (links, launches) in self.links.iter().zip(&mut launches) {
            for link in links {
                launches[link.register] = Some(link.launches);
            }
        }
        let mut rules = Vec::new();
        for (age, links) in self.links.iter().enumerate() {
            for link in links {
                let node =
                    self.rails.source(self.machine, self.machine.registers[link.register].source).node();
                for (time, rung) in
                    BOTH.into_iter().flat_map(|value| self.frames[age].ladder.rungs(node.rail(value)))
                {
                    let oldest = age.saturating_add(self.machine.oldest_launch(time, goal));
                    let Some(recent) = launches.get(age..=oldest) else { continue };
                    let recent = recent
                        .iter()
                        .map(|cycle| cycle[link.register].expect("it is linked all the way back"));
                    rules.push(recent.chain([!rung]).collect());
                }
            }
        }
        rules
    }
}
