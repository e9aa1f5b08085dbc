//! Which flip-flops are tracked, and the premise that each of the others lacks.

use rustc_hash::FxHashMap;

use super::History;
use crate::analysis::Solved;
use crate::analysis::result::Untracked;
use crate::base::index::ids;
use crate::design::storage::Storage;
use crate::design::{InstanceId, Terminal};
use crate::lower::sequential::Unmet;

impl Solved<'_> {
    /// How many flip-flops there are, and those that no machine tracks.
    pub(super) fn untracked(&self, history: &History) -> (usize, Vec<Untracked>) {
        let design = self.timer.design;
        let mut verdicts: FxHashMap<InstanceId, Result<(), Unmet>> = FxHashMap::default();
        for &(output, verdict) in history.domains.iter().flat_map(|domain| &domain.flip_flops) {
            let known = verdicts.entry(design.pins[output].instance).or_insert(verdict);
            *known = verdict.min(*known);
        }
        let is_flip_flop = |&instance: &InstanceId| {
            design.cell(instance).storage.iter().any(|bit| matches!(bit, Storage::FlipFlop(_)))
        };
        let untracked = |instance: InstanceId| {
            let unmet = verdicts
                .get(&instance)
                .map_or(Some(self.why_in_no_machine(instance)), |known| known.err())?;
            let rtl_name = self.registers.register_name(instance);
            Some(Untracked { name: design.instance_name(instance), rtl_name, unmet })
        };
        let flip_flops = ids(design.instances.len()).filter(is_flip_flop);
        (flip_flops.clone().count(), flip_flops.filter_map(untracked).collect())
    }

    fn why_in_no_machine(&self, instance: InstanceId) -> Unmet {
        let design = self.timer.design;
        let arrivals = &self.sta.arrivals;
        let outputs = design.pins_of(instance).filter(|&pin| design.drives(Terminal::Pin(pin)));
        let mut starts = outputs.flat_map(|pin| arrivals.starts_on.get(design.pins[pin].net));
        if starts.any(|&start| arrivals.starts[start].clock.is_none()) {
            Unmet::Pulses
        } else {
            Unmet::Unread
        }
    }
}
