//! What is known of every check in both models: a proved bound, and the best witness.

pub mod goals;
pub mod progress;
pub mod schedule;
mod sweep;
mod tighten;

use std::cmp::Reverse;
use std::sync::OnceLock;

use super::result::{Bounds, Figures};
use crate::base::error::Result;
use crate::base::index::{ids, index_type, push};
use crate::base::stop::Halt;
use crate::base::time::Time;
use crate::circuit::{ByModel, Circuit, Model, Output, Witness, evaluate};
use crate::lower::net_circuit::NetCircuit;
use crate::lower::trust::LaunchGroup;
use crate::solve::Proof;
use crate::solve::Statistics;
use crate::timing::checks::{Check, CheckId};
use crate::timing::{Sta, Timer};

index_type!(GroupId);
index_type!(WitnessId);

/// The checks that trust the same signals, and so share one circuit.
pub struct Group {
    pub launch: LaunchGroup,
    checks: Vec<CheckId>,
    lowered: OnceLock<NetCircuit>,
}

impl Group {
    /// Whether the witness is for this group's circuit.
    pub fn is_for(&self, witnessed: &Witnessed) -> bool {
        self.lowered.get().is_some_and(|lowered| std::ptr::eq(lowered, witnessed.lowered))
    }
}

/// What is known of one check.
#[derive(Clone, Copy)]
struct Known {
    bounds: ByModel<Bounds>,
    /// The witness that reaches the lower bound.
    witness: ByModel<Option<WitnessId>>,
    /// Where its upper and its lower bound come from, which is mostly one place. `None` if it keeps
    /// its STA figure.
    proved_at: Option<GroupSlot>,
    witnessed_at: Option<GroupSlot>,
}

/// A check's group, and its position among that group's outputs.
#[derive(Clone, Copy, PartialEq)]
pub struct GroupSlot {
    pub group: GroupId,
    pub position: usize,
}

/// The bounds on the lateness of every check.
pub struct CheckBounds<'a> {
    timer: &'a Timer<'a>,
    pub sta: &'a Sta,
    pub groups: Vec<Group>,
    known: Vec<Known>,
    witnesses: Vec<Witness>,
    pub statistics: Statistics,
    /// The limit that left some bounds apart.
    pub halt: Option<Halt>,
}

/// An output, with the vectors that reach its lower bound.
pub struct Witnessed<'a> {
    pub lowered: &'a NetCircuit,
    pub output: Output,
    pub witness: &'a Witness,
}

impl<'a> CheckBounds<'a> {
    /// Starts from STA's figures as the upper bounds.
    pub fn new(timer: &'a Timer, sta: &'a Sta) -> Self {
        let unsolved = |check: &Check| {
            let lower = if check.maskable { Time::NEVER } else { check.lateness() };
            let bounds = Bounds { lower, upper: check.lateness() };
            Known {
                bounds: ByModel::both(bounds),
                witness: ByModel::both(None),
                proved_at: None,
                witnessed_at: None,
            }
        };
        let mut known: Vec<Known> = sta.checks.iter().map(unsolved).collect();
        let groups: Vec<Group> = LaunchGroup::groups(timer, sta)
            .into_iter()
            .map(|(launch, checks)| Group { launch, checks, lowered: OnceLock::new() })
            .collect();
        for group in ids::<GroupId>(groups.len()) {
            for (position, &check) in groups[group].checks.iter().enumerate() {
                let place = Some(GroupSlot { group, position });
                if groups[group].launch.proves() {
                    known[check].proved_at = place;
                }
                if groups[group].launch.witnesses() {
                    known[check].witnessed_at = place;
                }
            }
        }
        let statistics = Statistics::default();
        CheckBounds { timer, sta, groups, known, witnesses: Vec::new(), statistics, halt: None }
    }

    /// The bounds on the worst lateness of some checks.
    pub fn of(&self, model: Model, checks: &[CheckId]) -> Bounds {
        checks.iter().map(|&check| self.known[check].bounds[model]).fold(Bounds::NEVER, Bounds::max)
    }

    /// The worst lateness of some checks, by STA and in both models.
    pub fn figures(&self, checks: &[CheckId]) -> Figures {
        let sta = checks.iter().map(|&check| self.sta.checks[check].lateness()).max().unwrap_or(Time::NEVER);
        Figures {
            sta,
            floating: self.of(Model::Floating, checks),
            transition: self.of(Model::Transition, checks),
            history: None,
        }
    }

    /// The first of the checks with the highest lower bound.
    pub fn critical(&self, model: Model, checks: &[CheckId]) -> Option<CheckId> {
        let lower = |check: &CheckId| self.known[*check].bounds[model].lower;
        checks
            .iter()
            .copied()
            .filter(|check| !lower(check).is_never())
            .min_by_key(|check| Reverse(lower(check)))
    }

    /// Where a check is solved: nowhere if it keeps its STA figure, and in two places if its
    /// witnesses need a circuit of their own.
    pub fn places(&self, check: CheckId) -> impl Iterator<Item = GroupSlot> + use<> {
        let Known { proved_at, witnessed_at, .. } = self.known[check];
        witnessed_at.filter(|_| witnessed_at != proved_at).into_iter().chain(proved_at)
    }

    /// The group that proves a check's upper bound.
    pub fn group_of(&self, check: CheckId) -> Option<&Group> {
        self.known[check].proved_at.map(|place| &self.groups[place.group])
    }

    /// A group's circuit, which is built when it is first needed.
    pub fn lowered(&self, group: GroupId) -> &NetCircuit {
        let group = &self.groups[group];
        group.lowered.get_or_init(|| NetCircuit::build(self.timer, self.sta, &group.launch, &group.checks))
    }

    /// The one group that both proves and witnesses a check, if it has one.
    pub fn sole_group(&self, check: CheckId) -> Option<GroupId> {
        let Known { proved_at, witnessed_at, .. } = self.known[check];
        proved_at.filter(|_| proved_at == witnessed_at).map(|place| place.group)
    }

    /// A check's output in the circuit that proves it. `None` if it keeps its STA figure.
    pub fn output(&self, check: CheckId) -> Option<Output> {
        self.known[check].proved_at.map(|place| self.lowered(place.group).circuit.outputs[place.position])
    }

    /// The vectors behind a check's lower bound.
    pub fn witnessed(&self, model: Model, check: CheckId) -> Option<Witnessed<'_>> {
        let witness = &self.witnesses[self.known[check].witness[model]?];
        let place = self.known[check].witnessed_at?;
        let lowered = self.lowered(place.group);
        Some(Witnessed { lowered, output: lowered.circuit.outputs[place.position], witness })
    }

    /// Lowers the upper bounds of some checks, if their group's proofs count. A floating bound holds
    /// for the transition model too.
    pub fn record_proof(
        &mut self,
        group: GroupId,
        model: Model,
        checks: &[CheckId],
        proof: Proof,
    ) -> Result<()> {
        if !self.groups[group].launch.proves() {
            return Ok(());
        }
        for &check in checks {
            for model in [model, Model::Transition] {
                let bounds = &mut self.known[check].bounds[model];
                bounds.upper = bounds.upper.min(proof.upper());
                bounds.check()?;
            }
        }
        Ok(())
    }

    /// Raises the lower bound of every check of a group that the vectors reach, if its witnesses count.
    pub fn record_witness(&mut self, group: GroupId, witness: Witness) -> Result<()> {
        if !self.groups[group].launch.witnesses() {
            return Ok(());
        }
        let lowered = self.lowered(group);
        let timed = Timed::on(&lowered.circuit, lowered.nets.watch.allowed(&lowered.circuit, witness));
        self.record_timed(&self.groups[group].checks.clone(), timed)
    }

    /// Raises the lower bounds of some checks, whose outputs are those that the vectors were timed on.
    pub fn record_timed(&mut self, checks: &[CheckId], timed: Timed) -> Result<()> {
        let id: WitnessId = push(&mut self.witnesses, timed.witness);
        for (&check, reached) in checks.iter().zip(timed.reached) {
            let known = &mut self.known[check];
            for model in [Model::Floating, Model::Transition] {
                if reached[model] > known.bounds[model].lower {
                    known.bounds[model].lower = reached[model];
                    known.witness[model] = Some(id);
                    known.bounds[model].check()?;
                }
            }
        }
        Ok(())
    }
}

/// Vectors, and the lateness that the evaluator finds for each output of a circuit.
pub struct Timed {
    witness: Witness,
    reached: Vec<ByModel<Time>>,
}

impl Timed {
    pub fn on(circuit: &Circuit, witness: Witness) -> Timed {
        let mut reached = vec![ByModel::both(Time::NEVER); circuit.outputs.len()];
        for model in [Model::Floating, Model::Transition] {
            let waves = evaluate::evaluate(circuit, model, &witness);
            for (reached, output) in reached.iter_mut().zip(&circuit.outputs) {
                reached[model] = output.lateness(waves[output.signal].second, waves[output.signal].late);
            }
        }
        Timed { witness, reached }
    }
}
