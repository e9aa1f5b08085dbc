//! The timing that a sequential proof is built on. An exception says that a signal may come late, and
//! never shows that it does not. So every path is timed in one cycle, and of the exceptions there is left
//! only what they give away: the inputs and the hold checks that they waive.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::checks::{Check, PathEnd};
use super::exceptions::FalsePaths;
use super::followed::Followed;
use super::starts::{Start, StartKind};
use super::{Sta, Timer};
use crate::base::error::Result;
use crate::base::pair::Pair;
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::constraints::{Effect, Exception, ExceptionId, HoldRelief, Points, Relief};
use crate::design::{NetId, Terminal};

/// STA with no exception, but for a false path from each waived input.
pub struct SingleCycle {
    pub sta: Sta,
    /// The inputs with a path that some exception loosens. They may change at any time.
    pub waived_inputs: FxHashSet<Terminal>,
    /// The endpoints whose hold is not shown.
    pub races: FxHashMap<Terminal, Race>,
    /// For each command that waives hold, the outputs of the registers that start its paths.
    pub racers: Vec<FxHashSet<NetId>>,
}

/// Why a pin may take what the same clock edge launches.
#[derive(Clone, Debug)]
pub enum Race {
    /// OpenSTA finds its hold check violated.
    Lost,
    /// Its hold check is waived from some registers, by their positions in [`SingleCycle::racers`].
    With(Vec<usize>),
}

impl SingleCycle {
    /// `governed` is STA under the constraints' own exceptions, if there are any.
    pub fn new(timer: &Timer, governed: Option<&mut Followed>, stop: &Stop) -> Result<SingleCycle> {
        let mut inputs: Vec<Terminal> = Vec::new();
        let mut loosened = FxHashSet::default();
        if let Some(governed) = governed {
            let checks = governed.sta.checks.iter().filter(|check| is_loosened(check)).map(PathEnd::from);
            let waived = governed.sta.waived.iter().copied().filter(|end| end.exception.is_some());
            let ends: Vec<PathEnd> = checks.chain(waived).collect();
            loosened.extend(ends.iter().map(|&end| governed.terminal(end)));
            inputs.extend(inputs_among(&governed.starts_before(&ends)));
        }
        let mut races = FxHashMap::default();
        let mut racers = Vec::new();
        if let Some(mut relieved) = timer.with_hold_reliefs(stop)? {
            for ends in ends_without_hold(&relieved.sta).into_values() {
                let starts = relieved.starts_before(&ends);
                inputs.extend(inputs_among(&starts));
                loosened.extend(ends.iter().map(|&end| relieved.terminal(end)));
                let (paths, nodes) = relieved.graph(&ends, Start::is_register);
                let reached = paths.reached();
                for (&end, _) in ends.iter().zip(nodes).filter(|&(_, node)| reached[node]) {
                    let groups: &mut Vec<usize> = races.entry(relieved.terminal(end)).or_default();
                    groups.extend((groups.last() != Some(&racers.len())).then_some(racers.len()));
                }
                racers
                    .push(starts.iter().filter(|start| start.is_register()).map(|start| start.net).collect());
            }
        }
        let sta = timer.run_sta_until(&false_path_from(inputs.clone()), FalsePaths::Cut, stop)?;
        Ok(SingleCycle {
            sta: Sta { loosened, ..sta },
            waived_inputs: inputs.into_iter().collect(),
            races: races.into_iter().map(|(end, groups)| (end, Race::With(groups))).collect(),
            racers,
        })
    }

    /// Takes in the endpoints at which OpenSTA has less setup slack than we have, and those that fail hold.
    pub fn dispute(&mut self, setup: &FxHashSet<Terminal>, hold: &FxHashSet<Terminal>) {
        for check in &mut self.sta.checks {
            check.maskable &= !setup.contains(&self.sta.endpoints[check.endpoint].terminal);
        }
        // OpenSTA does not say from which start, so it may be one that no waiver names.
        self.races.extend(hold.iter().map(|&end| (end, Race::Lost)));
        self.sta.loosened.extend(setup.iter().chain(hold));
    }
}

/// A false path from some start points, or none if there are none.
pub fn false_path_from(mut starts: Vec<Terminal>) -> Vec<Exception> {
    starts.sort_unstable();
    starts.dedup();
    let from = (!starts.is_empty()).then(|| Points::of_terminals(starts, Pair::both(true)));
    Vec::from_iter(from.map(|from| Exception::new(Effect::False, Some(from), Vec::new(), None)))
}

/// Whether an exception may give a path more than its cycle.
pub(super) fn is_loosened(check: &Check) -> bool {
    match check.effect {
        Some(Effect::MaxDelay { .. }) => !check.maskable,
        effect => effect.is_some(),
    }
}

fn inputs_among(starts: &[Start]) -> impl Iterator<Item = Terminal> {
    starts.iter().filter(|start| start.kind == StartKind::Input).map(|start| start.terminal)
}

impl Timer<'_> {
    /// STA under the constraints' exceptions, with the false paths followed to their ends.
    pub fn governed(&self, stop: &Stop) -> Result<Followed<'_>> {
        let sta = self.run_sta_until(&self.constraints.exceptions, FalsePaths::Followed, stop)?;
        Ok(Followed::new(self, sta))
    }

    /// STA that only sorts the paths: one is false if its hold check is waived, and else has its setup
    /// multiplier, and its hold multiplier for a margin. `None` if no hold check can be relieved.
    fn with_hold_reliefs(&self, stop: &Stop) -> Result<Option<Followed<'_>>> {
        let reliefs = &self.constraints.hold_reliefs;
        let multicycles = self.constraints.exceptions.iter();
        let multicycles = multicycles.filter(|paths| matches!(paths.effect, Effect::Multicycle { .. }));
        if reliefs.is_empty() && multicycles.clone().all(|paths| setup_multiplier(Some(paths.effect)) > 0) {
            return Ok(None);
        }
        let marked = |relief: &HoldRelief| {
            let effect = match relief.kind {
                Relief::Multiplier(cycles) => Effect::Margin(Time(cycles.into())),
                Relief::Waived | Relief::Shortened => Effect::False,
            };
            Exception { effect, ..relief.paths.clone() }
        };
        let exceptions: Vec<Exception> = multicycles.cloned().chain(reliefs.iter().map(marked)).collect();
        Ok(Some(Followed::new(self, self.run_sta_exactly(&exceptions, FalsePaths::Followed, stop)?)))
    }
}

fn setup_multiplier(effect: Option<Effect>) -> i64 {
    if let Some(Effect::Multicycle { cycles, .. }) = effect { cycles.into() } else { 1 }
}

/// By the command that waives hold. Under `None` are the paths whose multipliers leave the hold check
/// before the launching edge.
fn ends_without_hold(sorted: &Sta) -> BTreeMap<Option<ExceptionId>, Vec<PathEnd>> {
    let mut ends: BTreeMap<_, Vec<PathEnd>> = BTreeMap::new();
    for &end in sorted.waived.iter().filter(|end| end.exception.is_some()) {
        let is_false = end.exception.is_some_and(|id| sorted.arrivals.tags.effect(id) == Effect::False);
        ends.entry(end.exception).or_default().extend(is_false.then_some(end));
    }
    let is_early = |check: &&Check| check.required.path_margin.0 >= setup_multiplier(check.effect);
    ends.entry(None).or_default().extend(sorted.checks.iter().filter(is_early).map(PathEnd::from));
    ends
}
