//! The algorithm of `docs/solver.md`: a galloping search from STA's bound down, while local search
//! raises the floor.
//!
//! Every budget counts simulator steps, or the conflicts that they are worth, and never seconds, so
//! that one thread always takes the same course.

use std::sync::OnceLock;
use std::thread;

use super::Proof;
use super::bounds::{Gap, SharedBounds};
use super::problem::Scale;
use super::proof::branch::Branching;
use super::proof::enumerate::Enumeration;
use super::proof::prover::{Configuration, Decision, Prover};
use super::proof::refine::Target;
use super::proof::slices::Slices;
use super::proof::window::Networks;
use super::witness::{LocalSearch, first_vector};
use crate::base::bounds::Gallop;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::Model;

/// One for the thread that proves, and then one for each helper, which so differ.
const CONFIGURATIONS: [Configuration; 4] =
    [Configuration::Crafty, Configuration::Trendy, Configuration::Tweety, Configuration::Jumpy];
/// The least that a goal may cost: about half a second. One that would close the gap gets more.
const FIRST_BUDGET: u64 = 200_000_000;
const CLOSING_FACTOR: u64 = 10;
/// Bounds are near if they are within one part in this many of the delay. Each goal between them then costs about as
/// much as the last, so the prover goes for that one and resumes it.
const NEAR: i64 = 32;

/// Most designs are settled by this much work, before a helper would have caught up.
const HEAD_START: u64 = 100_000_000;
/// What is simulated before the solver is asked for a verdict.
const FIRST_LOOK: u64 = 2_000_000;
/// The solver's work for each step of simulation on a thread that is alone, and for each step in
/// slices or cases that do not gain. Cases that hold the upper bound turn it round.
const PROOF_SHARE: u64 = 4;
/// A helper's steps of simulation for each step of its solver.
const SIMULATION_SHARE: u64 = 8;
/// Every vector is tried once that costs at most this many times the work so far. It then gets
/// several times the steps of the local search that it replaces.
const ENUMERATION_REACH: u64 = 16;
const ENUMERATION_SHARE: u64 = 16;

/// Searches until the bounds meet or it is told to stop.
pub fn search(bounds: &SharedBounds, threads: usize) -> Result<()> {
    let problem = &bounds.problem;
    if problem.model == Model::Transition {
        first_vector::improve(bounds, &bounds.witness(), 0)?;
    }
    if bounds.gap().is_none() {
        return Ok(());
    }
    let networks = &Networks::of(&problem.circuit, problem.model);
    let scale = Scale::of(&problem.circuit);
    let enumeration = &OnceLock::new();
    let mut leader = Worker::new(bounds, networks, enumeration, scale, 0)?;
    leader.head_start()?;
    let simulates = problem.model == Model::Floating && bounds.gap().is_some();
    let helpers = if simulates { threads.min(CONFIGURATIONS.len()) - 1 } else { 0 };
    thread::scope(|scope| {
        for number in 1..=helpers {
            scope.spawn(move || match Worker::new(bounds, networks, enumeration, scale, number) {
                Ok(mut helper) => bounds.finish(helper.raise_lower_bound()),
                Err(error) => bounds.finish(Err(error)),
            });
        }
        // The helpers run until they are told that the search is over.
        bounds.finish(leader.lower_upper_bound(simulates && helpers == 0));
    });
    Ok(())
}

/// One thread's ways to move the bounds.
struct Worker<'a> {
    bounds: &'a SharedBounds,
    /// With the bounds on inner nets that the prover started from.
    networks: Networks,
    scale: Scale,
    number: usize,
    prover: Prover,
    /// These three are made when they are first needed. All threads share the last.
    slices: Option<Slices>,
    branching: Option<Option<Branching>>,
    enumeration: &'a OnceLock<Option<Enumeration>>,
    local: LocalSearch<'a>,
    gallop: Gallop,
    /// The prover's work from which it may go for the closing goal again, once some goal has been too hard.
    closes_from: Option<u64>,
}

impl<'a> Worker<'a> {
    fn new(
        bounds: &'a SharedBounds,
        networks: &'a Networks,
        enumeration: &'a OnceLock<Option<Enumeration>>,
        scale: Scale,
        number: usize,
    ) -> Result<Self> {
        let problem = &bounds.problem;
        let mut prover =
            Prover::new(networks, CONFIGURATIONS[number], bounds.witness(), bounds.stop.clone())?;
        if problem.model == Model::Transition
            && let Some(hint) = &problem.hint
        {
            prover.window.pin(hint.second.clone());
        }
        Ok(Worker {
            bounds,
            networks: networks.clone(),
            scale,
            number,
            prover,
            slices: None,
            branching: None,
            enumeration,
            closes_from: None,

            local: LocalSearch::new(bounds, &networks.late, scale, number as u64),
            gallop: Gallop::new(if problem.is_decision { scale.top - scale.least } else { Time::ZERO }),
        })
    }

    /// The work spent on proofs so far.
    fn proof_work(&self) -> u64 {
        self.prover.work + self.slices.as_ref().map_or(0, |slices| slices.work)
    }

    /// Settles an easy problem with the solver alone, and the search around its answers.
    fn head_start(&mut self) -> Result<()> {
        let problem = &self.bounds.problem;
        if problem.is_decision && problem.model == Model::Floating {
            self.local.run(FIRST_LOOK)?;
        }
        while self.prover.work + self.local.work < HEAD_START
            && let Some(gap) = self.bounds.gap()
        {
            self.descend(gap, HEAD_START)?;
        }
        Ok(())
    }

    /// Proves ever lower goals, and turns to inner nets and to cases when one is too hard. In between it
    /// simulates, if no helper does or if every vector is being tried.
    fn lower_upper_bound(&mut self, simulates: bool) -> Result<()> {
        let mut simulated = 0;
        while let Some(gap) = self.bounds.gap() {
            let is_stuck = !self.descend(gap, u64::MAX)?;
            let is_enumerating = self.enumeration.get().into_iter().flatten().any(Enumeration::has_begun);
            let spent = self.proof_work() - simulated;
            if simulates || is_enumerating {
                self.simulate(spent / PROOF_SHARE)?;
            }
            simulated = self.proof_work();
            if is_stuck && self.bounds.problem.model == Model::Floating {
                self.tighten_inner_nets()?;
                if !is_enumerating {
                    self.split_cases(spent)?;
                }
            }
        }
        Ok(())
    }

    /// Simulates, and asks for anything better than the best witness, in turns that grow.
    fn raise_lower_bound(&mut self) -> Result<()> {
        let mut steps = FIRST_BUDGET;
        loop {
            self.simulate(steps)?;
            let Some(gap) = self.bounds.gap() else { return Ok(()) };
            self.decide(self.scale.above(gap.beaten), steps / SIMULATION_SHARE)?;

            steps += steps / 2;
        }
    }

    fn targets(&self, goal: Time) -> Vec<Target> {
        let outputs = self.networks.late.outputs.iter().zip(&self.bounds.problem.circuit.outputs);
        outputs.filter(|(_, output)| output.cap >= goal).map(|(&term, _)| Target::of(term, goal)).collect()
    }

    /// Tries to lower the upper bound by one stride, for at most `most` steps. Strides grow while
    /// proofs are cheap. Says whether the goal was decided.
    fn descend(&mut self, Gap { beaten, upper }: Gap, most: u64) -> Result<bool> {
        let before = self.prover.work;
        let closes = upper - beaten <= Time(self.scale.depth.0 / NEAR)
            && self.closes_from.is_some_and(|work| work <= before);
        let goal = self
            .scale
            .above(if closes { beaten } else { self.gallop.goal(upper - Time::TICK, beaten) })
            .min(upper);
        let would_close = goal == self.scale.above(beaten);
        let budget = (FIRST_BUDGET * if would_close { CLOSING_FACTOR } else { 1 }).max(before / 2).min(most);
        let is_decided = self.decide(goal, budget)?;
        if !is_decided && closes {
            self.closes_from = Some(self.prover.work + (self.prover.work - before));
        } else if !is_decided {
            self.closes_from.get_or_insert(0);
            self.gallop.back_off(goal, upper);
        } else if self.prover.work - before <= budget / 2 {
            let Scale { step, depth, least, top } = self.scale;
            self.gallop.speed_up(Time(depth.0 / 256).max(step), top - least);
        }
        Ok(is_decided)
    }

    /// Makes passes of slices for as long as they gain, or have cost little. After a gain the prover
    /// starts afresh, on windows that are now narrower.
    fn tighten_inner_nets(&mut self) -> Result<()> {
        let bounds = self.bounds;
        let slices = self.slices.get_or_insert_with(|| Slices::new((*self.networks.late).clone()));
        let mut has_gained = false;
        while slices.has_pass()
            && (has_gained || PROOF_SHARE * slices.work < self.prover.work)
            && let Some(Gap { upper, .. }) = bounds.gap()
        {
            slices.pass(bounds, self.scale)?;
            log::debug!(
                "slices of {}: the upper bound is {}",
                slices.size / 2,
                bounds.outcome().proof.upper()
            );
            has_gained = bounds.gap().is_some_and(|gap| gap.upper < upper);
            if has_gained {
                self.networks = Networks::floating(slices.network.clone());
                let work = self.prover.work;
                self.prover =
                    Prover::new(&self.networks, CONFIGURATIONS[0], bounds.witness(), bounds.stop.clone())?;
                self.prover.work = work;
            }
        }
        Ok(())
    }

    /// Branches on the inputs, for longer than the solver has just `spent` if that has given the best bound.
    fn split_cases(&mut self, spent: u64) -> Result<()> {
        let bounds = self.bounds;
        let new = || Branching::new(bounds, &self.networks.late, self.scale);
        let Some(branching) = self.branching.get_or_insert_with(new) else { return Ok(()) };
        let leads = bounds.gap().is_some_and(|gap| branching.proved == Some(gap.upper));
        branching.run(bounds, if leads { spent * PROOF_SHARE } else { spent / PROOF_SHARE })
    }

    /// Asks whether any output can be `goal` late, and records the proof or the witness. Says whether there is one.
    fn decide(&mut self, goal: Time, budget: u64) -> Result<bool> {
        let bounds = self.bounds;
        let targets = self.targets(goal);
        let decision = self.prover.decide(&targets, budget, |_, answer| {
            bounds.offer(answer)?;
            self.local.polish(answer)?;
            Ok(bounds.gap().is_none_or(|gap| gap.beaten >= goal || gap.upper < goal))
        })?;
        let statistics = self.prover.take_statistics();
        bounds.count(statistics);
        log::debug!(
            "solver {}: {goal} is {decision:?} after {} conflicts in {} calls on {} atoms; the best witness reaches {}",
            self.number,
            statistics.conflicts,
            statistics.queries,
            self.prover.window.clauses.atoms(),
            bounds.reached()
        );
        match decision {
            Decision::Proved(refutation) => {
                bounds.prove(Proof::refuted_above(self.scale.below(goal), refutation))?
            }
            Decision::Reached => {}
            Decision::Open => return Ok(false),
        }
        Ok(true)
    }

    /// Spends `steps` on local search, or on trying every vector once that is within reach.
    fn simulate(&mut self, steps: u64) -> Result<()> {
        let enumeration =
            self.enumeration.get_or_init(|| Enumeration::new(self.bounds, &self.networks.late, self.scale));
        let affordable = ENUMERATION_REACH * (self.proof_work() + self.local.work + steps);
        match enumeration {
            Some(all) if all.has_begun() || all.cost() <= affordable => {
                all.run(self.bounds, ENUMERATION_SHARE * steps)
            }
            _ => self.local.run(steps),
        }
    }
}
