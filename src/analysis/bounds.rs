//! Bounds on every check in both models, tightened one goal at a time.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::time::Instant;

use super::progress::Progress;
use crate::Encoding;
use crate::error::{Error, Result};
use crate::primitives::scenario::Scenario;
use crate::primitives::trust::Launch;
use crate::primitives::{Model, Output, Witness, evaluate};
use crate::report::{Bounds, Figures};
use crate::solve::{self, Halt, Problem, Settings, Statistics};
use crate::time::Time;
use crate::timing::checks::{Check, CheckId};
use crate::timing::{Sta, Timer};

pub struct Group {
    pub launch: Launch,
    checks: Vec<CheckId>,
    scenario: OnceCell<Scenario>,
}

impl Group {
    pub fn is_for(&self, shown: &Shown) -> bool {
        self.scenario.get().is_some_and(|scenario| std::ptr::eq(scenario, shown.scenario))
    }
}

/// What is known of one check.
#[derive(Clone, Copy)]
struct Known {
    /// By model: the bounds, and the witness that reaches the lower one.
    bounds: [Bounds; 2],
    witness: [Option<u32>; 2],
    /// `None` if it keeps its STA figure.
    place: Option<Place>,
}

/// A check's group, and its position among that group's outputs.
#[derive(Clone, Copy)]
struct Place {
    group: u32,
    position: u32,
}

pub struct Ledger<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    pub groups: Vec<Group>,
    known: Vec<Known>,
    witnesses: Vec<Witness>,
    pub statistics: Statistics,
    pub halt: Option<Halt>,
}

/// The vectors behind a lower bound.
pub struct Shown<'a> {
    pub scenario: &'a Scenario,
    pub output: Output,
    pub witness: &'a Witness,
}

impl<'a> Ledger<'a> {
    pub fn new(timer: &'a Timer, sta: &'a Sta) -> Self {
        let unsolved = |check: &Check| {
            let bounds = Bounds {
                lower: if check.maskable { Time::NEVER } else { check.lateness() },
                upper: check.lateness(),
            };
            Known { bounds: [bounds; 2], witness: [None; 2], place: None }
        };
        let mut known: Vec<Known> = sta.checks.iter().map(unsolved).collect();
        let groups: Vec<Group> = Launch::groups(timer, sta)
            .into_iter()
            .map(|(launch, checks)| Group { launch, checks, scenario: OnceCell::new() })
            .collect();
        for (number, group) in (0..).zip(&groups) {
            (0..)
                .zip(&group.checks)
                .for_each(|(position, &check)| known[check].place = Some(Place { group: number, position }));
        }
        Ledger {
            timer,
            sta,
            groups,
            known,
            witnesses: Vec::new(),
            statistics: Statistics::default(),
            halt: None,
        }
    }

    pub fn bounds(&self, model: Model, checks: &[CheckId]) -> Bounds {
        let all = checks.iter().map(|&check| self.known[check].bounds[model as usize]);
        all.fold(Bounds::NEVER, |a, b| Bounds { lower: a.lower.max(b.lower), upper: a.upper.max(b.upper) })
    }

    /// The worst lateness of some checks.
    pub fn figures(&self, checks: &[CheckId]) -> Figures {
        let sta = checks.iter().map(|&check| self.sta.checks[check].lateness()).max().unwrap_or(Time::NEVER);
        Figures {
            sta,
            floating: self.bounds(Model::Floating, checks),
            transition: self.bounds(Model::Transition, checks),
        }
    }

    /// The first of the checks with the highest lower bound.
    pub fn critical(&self, model: Model, checks: &[CheckId]) -> Option<CheckId> {
        let lower = |check: &CheckId| self.known[*check].bounds[model as usize].lower;
        checks
            .iter()
            .copied()
            .filter(|check| !lower(check).is_never())
            .min_by_key(|check| Reverse(lower(check)))
    }

    pub fn group_of(&self, check: CheckId) -> Option<&Group> {
        self.known[check].place.map(|place| &self.groups[place.group as usize])
    }

    pub fn shown(&self, model: Model, check: CheckId) -> Option<Shown<'_>> {
        let Known { witness, place, .. } = self.known[check];
        let (scenario, witness) =
            (self.group_of(check)?.scenario.get()?, &self.witnesses[witness[model as usize]? as usize]);
        Some(Shown { scenario, output: scenario.circuit.outputs[place?.position as usize], witness })
    }

    /// Closes in on the worst lateness of `goal`, from its most critical checks down. What those
    /// reach spares the rest a proof below it.
    pub fn tighten(
        &mut self,
        model: Model,
        goal: &[CheckId],
        settings: &Settings,
        deadline: Option<Instant>,
        progress: &mut Progress,
    ) -> Result<Option<Halt>> {
        // The published encodings get no help from what the floating search has found.
        let unaided = model == Model::Transition && settings.encoding != Encoding::Windowed;
        let upper = |this: &Self, check: CheckId| {
            if unaided {
                this.sta.checks[check].lateness()
            } else {
                this.known[check].bounds[model as usize].upper
            }
        };
        let mut open: Vec<(CheckId, Place)> =
            goal.iter().filter_map(|&check| Some((check, self.known[check].place?))).collect();
        open.sort_by_key(|&(check, _)| Reverse(upper(self, check)));
        let mut floor = if unaided { Time::NEVER } else { self.bounds(model, goal).lower };
        loop {
            open.retain(|&(check, _)| upper(self, check) > floor + settings.gap);
            let Some(&(_, Place { group: index, .. })) = open.first() else { return Ok(None) };
            let group = &self.groups[index as usize];
            let circuit = &group
                .scenario
                .get_or_init(|| Scenario::build(self.timer, self.sta, &group.launch, &group.checks))
                .circuit;
            let output = |place: Place| circuit.outputs[place.position as usize];
            let near = circuit.neighbourhood(
                open.iter().filter(|(_, place)| place.group == index).map(|&(_, place)| output(place).signal),
            );
            let batch: Vec<_> = open
                .extract_if(.., |&mut (_, place)| place.group == index && near[output(place).signal])
                .collect();
            let (checks, outputs): (Vec<_>, _) = batch
                .into_iter()
                .map(|(check, place)| (check, Output { cap: upper(self, check), ..output(place) }))
                .unzip();
            let hint = self
                .critical(Model::Floating, &checks)
                .and_then(|check| self.shown(Model::Floating, check))
                .filter(|_| !unaided);
            let problem = Problem {
                circuit: circuit.cone(outputs),
                model,
                floor,
                hint: hint.map(|shown| shown.witness.clone()),
            };
            log::info!(
                "{}: {} checks, {} primitives",
                model.name(),
                checks.len(),
                problem.circuit.gates.len()
            );
            let rest = open.first().map_or(Time::NEVER, |&(check, _)| upper(self, check));
            let outcome = solve::solve(problem, settings, deadline, |lower, upper| {
                progress.show(model, Bounds { lower, upper: upper.max(rest) })
            })?;
            self.statistics += outcome.statistics;
            for &check in &checks {
                // The floating bound holds for the transition model too.
                self.known[check].bounds[model as usize..]
                    .iter_mut()
                    .for_each(|bounds| bounds.upper = bounds.upper.min(outcome.upper));
            }
            if outcome.reached > floor {
                self.record(index as usize, outcome.witness)?;
                floor = self.bounds(model, goal).lower;
            }
            if outcome.halt.is_some() {
                return Ok(outcome.halt);
            }
        }
    }

    /// Raises the lower bound of every check of a group that the vectors reach.
    fn record(&mut self, group: usize, witness: Witness) -> Result<()> {
        let group = &self.groups[group];
        let Some(Scenario { circuit, .. }) = group.scenario.get() else { return Ok(()) };
        for model in [Model::Floating, Model::Transition] {
            let waves = evaluate::evaluate(circuit, model, &witness);
            for (output, &check) in circuit.outputs.iter().zip(&group.checks) {
                let reached = output.lateness(waves[output.signal].second, waves[output.signal].late);
                let known = &mut self.known[check];
                let bounds = &mut known.bounds[model as usize];
                if reached > bounds.upper {
                    return Err(Error::internal(format_args!(
                        "a witness reaches {reached}, past the proved bound of {}",
                        bounds.upper
                    )));
                } else if reached > bounds.lower {
                    (bounds.lower, known.witness[model as usize]) =
                        (reached, Some(self.witnesses.len() as u32));
                }
            }
        }
        self.witnesses.push(witness);
        Ok(())
    }
}
