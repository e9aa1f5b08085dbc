//! How the engines share a search that is not easy. They take turns that grow, and each goes on where it left off.
//!
//! | Engine | Moves | Model |
//! |---|---|---|
//! | Scouts | The lower bound | Both |
//! | The history prover | The upper bound, and from any state the lower too | Both; from reset, under a learnt invariant |
//! | The listing of states | The upper bound | Reset |
//! | ABC | Both bounds | Reset |

use std::cell::OnceCell;
use std::thread;
use std::time::{Duration, Instant};

use super::Past;
use super::bracket::{Bracket, Decision};
use super::cycles::CycleProver;
use super::learning::{self, Invariant};
use super::reset::ResetProver;
use super::simulation::{Listing, Scout};
use crate::base::error::{Error, Result};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::machine::{Machine, Obligation, Run};

/// Most questions are settled by one engine within this time, and so take the same course in each run.
const HEAD_START: Duration = Duration::from_secs(2);

/// The first turn, and what each is multiplied by for the next.
const FIRST_TURN: Duration = Duration::from_millis(700);
const GROWTH: f64 = 1.5;

/// An engine that has moved no bound in its last turn gets this share of a turn.
const IDLE_SHARE: f64 = 0.4;

/// Room for the machine under each of the ever stronger invariants.
pub type Strengthened = [OnceCell<Machine>; 4];

/// The search from any state.
pub fn from_any_state(bracket: &mut Bracket, cycles: usize) -> Result<()> {
    let mut prover = Descent::new(bracket.machine(), cycles)?;
    bracket.within(HEAD_START / 2, |bracket| prover.go_on(bracket))?;
    let mut scouts = Scouts::new(Past::Cycles(cycles));
    let mut turn = FIRST_TURN;
    while bracket.next_goal().is_some() {
        scouts.alone(bracket, turn)?;
        scouts.beside(bracket, turn * 3, |bracket| prover.go_on(bracket))?;
        turn = turn.mul_f64(GROWTH);
    }
    Ok(())
}

/// The history prover. Each depth bounds the next, so it looks one cycle further back only when a goal fails,
/// or is too hard, at the depth that it has.
struct Descent<'a> {
    prover: CycleProver<'a>,
    cycles: usize,
}

impl<'a> Descent<'a> {
    fn new(machine: &'a Machine, cycles: usize) -> Result<Self> {
        let mut prover = CycleProver::new(machine)?;
        prover.deepen_to(cycles.min(1));
        Ok(Descent { prover, cycles })
    }

    fn go_on(&mut self, bracket: &mut Bracket) -> Result<()> {
        let prover = &mut self.prover;
        while let Some(goal) = bracket.next_goal() {
            match prover.decide(goal, bracket)? {
                Decision::Safe(proof) => bracket.prove(proof)?,
                Decision::Unknown if bracket.is_halted() => break,
                _ if prover.depth() < self.cycles => prover.deepen_to(prover.depth() + 1),
                Decision::Fails(run) => bracket.reach(&run.choices())?,
                Decision::Unknown => bracket.back_off(goal),
            }
        }
        Ok(())
    }
}

/// One scout for each thread. They are made when they are first needed.
struct Scouts<'a> {
    past: Past,
    team: Option<Vec<Scout<'a>>>,
    has_gained: bool,
}

impl<'a> Scouts<'a> {
    fn new(past: Past) -> Self {
        Scouts { past, team: None, has_gained: true }
    }

    /// A turn on all threads. After their first, that is needed only if none is spare for them beside a prover.
    fn alone(&mut self, bracket: &mut Bracket<'a>, turn: Duration) -> Result<()> {
        if bracket.next_goal().is_none() || (self.team.is_some() && bracket.settings().threads > 1) {
            return Ok(());
        }
        let turn = if self.has_gained { turn } else { turn.mul_f64(IDLE_SHARE) };
        let lower = bracket.lower();
        self.search(bracket, 0, turn, |_| Ok(()))?;
        self.has_gained = bracket.lower() > lower;
        Ok(())
    }

    /// Another engine's turn, with scouts on the other threads.
    fn beside(
        &mut self,
        bracket: &mut Bracket<'a>,
        turn: Duration,
        engine: impl FnOnce(&mut Bracket<'a>) -> Result<()>,
    ) -> Result<()> {
        if bracket.next_goal().is_none() { Ok(()) } else { self.search(bracket, 1, turn, engine) }
    }

    fn search(
        &mut self,
        bracket: &mut Bracket<'a>,
        taken: usize,
        turn: Duration,
        engine: impl FnOnce(&mut Bracket<'a>) -> Result<()>,
    ) -> Result<()> {
        let (floor, threads) = (bracket.lower(), bracket.settings().threads);
        let team = self.team.get_or_insert_with(|| Scout::team(bracket.machine(), self.past, floor, threads));
        let ceiling = if bracket.wants_figure() {
            bracket.upper() - bracket.settings().gap
        } else {
            floor + Time::TICK
        };
        let best = bracket.run().cloned();
        let found = bracket.within(turn, |bracket| {
            let (limit, over) = (bracket.stop(), Stop::default());
            thread::scope(|scope| {
                let stop = if taken == 0 { &limit } else { &over };
                let search = |scout: &mut Scout| scout.search(floor, ceiling, best.clone(), stop);
                let threads = Vec::from_iter(
                    team.iter_mut().take(threads - taken).map(|scout| scope.spawn(move || search(scout))),
                );
                let result = engine(bracket);
                over.set();
                let found = threads
                    .into_iter()
                    .map(|thread| thread.join().map_err(|_| Error::internal("a simulation panicked")));
                result.and(found.collect::<Result<Vec<_>>>())
            })
        })?;
        found.into_iter().flatten().try_for_each(|run| bracket.reach(&run.choices()))
    }
}

/// The search from reset.
pub struct FromReset<'a> {
    past: Past,
    length: usize,
    abc: ResetProver<'a>,
    scouts: Scouts<'a>,
    /// With its own bounds, since a run from any state shows nothing here.
    descent: Option<(Descent<'a>, Bracket<'a>)>,
    invariant: Option<Invariant>,
    /// How much had been observed when an invariant was last learnt.
    observed: Option<[usize; 2]>,
    strengthened: &'a [OnceCell<Machine>],
    listing: Option<Listing>,
    /// The floor at which the states were last listed. It is never tried if that is the highest time.
    listed_at: Time,
    is_proved_by_history: bool,
}

impl<'a> FromReset<'a> {
    pub fn new(machine: &'a Machine, past: Past, strengthened: &'a Strengthened) -> Result<Self> {
        let length = past.reset().expect("it is from reset");
        Ok(FromReset {
            past,
            length,
            abc: ResetProver::new(machine, length)?,
            scouts: Scouts::new(past),
            descent: None,
            invariant: None,
            observed: None,
            strengthened,
            listing: None,
            listed_at: Time::NEVER,
            is_proved_by_history: false,
        })
    }

    /// The listing leaves no thresholds that a property could be stated with.
    pub fn without_listing(self) -> Self {
        FromReset { listed_at: -Time::NEVER, ..self }
    }

    /// `hint` is a run that was late for other checks.
    pub fn search(&mut self, bracket: &mut Bracket<'a>, hint: Option<&Run>) -> Result<()> {
        bracket.within(HEAD_START, |bracket| {
            if let Some(hint) = hint {
                self.abc.climb(&hint.choices(), bracket)?;
            } else if let Some(goal) = bracket.next_goal().filter(|_| bracket.wants_figure()) {
                self.abc.climb(&self.abc.simulate(goal).into(), bracket)?;
            }
            self.abc.go_on(bracket, HEAD_START / 2)
        })?;
        let (mut turn, mut abc_gains, mut descends) = (FIRST_TURN, true, true);
        while bracket.next_goal().is_some() {
            self.scouts.alone(bracket, turn)?;
            self.list(bracket, if descends { turn.mul_f64(IDLE_SHARE) } else { turn })?;
            if !descends {
                self.learn(bracket, turn * 2)?;
            }
            descends = self.descend(bracket, turn * 4)?;
            let before = (bracket.lower(), bracket.upper());
            let share = turn.mul_f64(match (descends, abc_gains) {
                (true, false) => IDLE_SHARE / 2.0,
                (false, true) => 2.0,
                _ => 1.0,
            });
            bracket.within(share * 2, |bracket| self.abc.go_on(bracket, share))?;
            abc_gains = before != (bracket.lower(), bracket.upper());
            if !descends && bracket.settings().threads > 1 && bracket.next_goal().is_some() {
                self.scouts.search(bracket, 0, turn, |_| Ok(()))?;
            }
            turn = turn.mul_f64(GROWTH);
        }
        Ok(())
    }

    fn list(&mut self, bracket: &mut Bracket<'a>, turn: Duration) -> Result<()> {
        if self.listing.is_none() && bracket.lower() > self.listed_at {
            self.listed_at = bracket.lower();
            self.listing = Listing::new(bracket.machine(), self.length, self.listed_at);
        }
        let Some(listing) = &mut self.listing else { return Ok(()) };
        let mut proof = None;
        self.scouts.beside(bracket, turn, |bracket| {
            proof = listing.go_on(&bracket.stop());
            Ok(())
        })?;
        if listing.is_hopeless() {
            self.listed_at = -Time::NEVER;
        }
        self.listing.take_if(|listing| proof.is_some() || listing.is_hopeless());
        proof.map_or(Ok(()), |proof| bracket.prove(proof))
    }

    /// The history prover starts again under an invariant that says more than the last. That waits until it has
    /// nothing left to do, so that it first gets as far as it would from any state.
    fn learn(&mut self, bracket: &mut Bracket<'a>, turn: Duration) -> Result<()> {
        let observations = self.scouts.team.iter().flatten().find_map(|scout| scout.observations.clone());
        let (Some(observations), Some((room, rest)), Some(_)) =
            (observations, self.strengthened.split_first(), bracket.next_goal())
        else {
            return Ok(());
        };
        if self.observed.replace(observations.extent()) == Some(observations.extent()) {
            return Ok(());
        }
        let (machine, goal, started) = (bracket.machine(), bracket.lower() + Time::TICK, Instant::now());
        let learnt = bracket.within(turn, |bracket| {
            learning::learn(machine, observations, self.past, goal, &bracket.stop())
        })?;
        self.observed.take_if(|_| learnt.is_none());
        log::debug!(
            "an invariant of strength {:?} after {:.1?}",
            learnt.as_ref().map(Invariant::strength),
            started.elapsed()
        );
        if let Some(learnt) =
            learnt.filter(|it| it.strength() > self.invariant.as_ref().map_or(0, Invariant::strength))
        {
            let machine = room.get_or_init(|| learnt.applied_to(machine));
            self.descent = Some((Descent::new(machine, self.past.cycles())?, bracket.relaxed(machine)));
            (self.invariant, self.strengthened) = (Some(learnt), rest);
        }
        Ok(())
    }

    /// Says whether the history prover has more to do.
    fn descend(&mut self, bracket: &mut Bracket<'a>, turn: Duration) -> Result<bool> {
        if bracket.next_goal().is_none() {
            return Ok(false);
        } else if self.descent.is_none() {
            self.descent = Some((
                Descent::new(bracket.machine(), self.past.cycles())?,
                bracket.relaxed(bracket.machine()),
            ));
        }
        let (descent, own) = self.descent.as_mut().expect("it has been made");
        own.follow(bracket);
        self.scouts.beside(bracket, turn, |_| own.within(turn, |own| descent.go_on(own)))?;
        self.is_proved_by_history = own.upper() < bracket.upper();
        bracket.take_proof(own)?;
        Ok(own.next_goal().is_some())
    }

    /// Adds the claim that no check is `goal` late, as the engine that came to prove it has it.
    pub fn property(&self, machine: &Machine, goal: Time, aig: &mut Aig) -> Bit {
        let Some((Descent { prover, .. }, own)) = self.descent.as_ref().filter(|_| self.is_proved_by_history)
        else {
            return Obligation::new(machine, &self.abc.thresholds(), goal).after_reset(aig, self.length).bad;
        };
        let fails =
            Obligation::new(own.machine(), &prover.thresholds(), goal).after_any_state(aig, prover.depth());
        let flaw = self.invariant.as_ref().map_or(Bit::FALSE, |invariant| invariant.flaw(machine, aig));
        aig.or(fails, flaw)
    }
}
