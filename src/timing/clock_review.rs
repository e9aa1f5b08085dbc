//! The clocks that the constraints leave undefined, or open to more than one reading.

use rustc_hash::FxHashSet;

use super::Timer;
use crate::base::error::{Error, Result, Warnings};
use crate::base::index::ids;
use crate::design::constraints::{ClockId, Mode};
use crate::design::{NetId, PinId, Terminal};

impl Timer<'_> {
    pub(super) fn review_clocks(&self, warnings: &mut Warnings) -> Result<()> {
        if self.constraints.mode != Mode::Free {
            warnings
                .doubt("a clock that a library defines is not in the constraints", &self.undeclared_clocks());
        }
        warnings.doubt("several clocks could be the master of a generated clock", &self.guessed_masters());
        self.refuse_unclocked_references()
    }

    /// OpenSTA ignores a library's `generated_clock`, so the constraints have to repeat it.
    fn undeclared_clocks(&self) -> Vec<String> {
        let design = self.design;
        let declared: FxHashSet<NetId> =
            self.constraints.clock_sources().map(|source| design.net(source)).collect();
        let describe = |pin: PinId| {
            let clock = design.cell_pin(pin).generated_clock.as_ref()?;
            let net = design.pins[pin].net;
            let is_used = self.graph.arcs_from(net).next().is_some();
            let name = design.terminal_name(Terminal::Pin(pin));
            (is_used && !declared.contains(&net))
                .then(|| format!("`{clock}` needs a create_generated_clock on {name}"))
        };
        ids(design.pins.len()).filter_map(describe).collect()
    }

    /// Those on which some check may depend.
    fn guessed_masters(&self) -> Vec<String> {
        let clocks = &self.constraints.clocks;
        let describe = |id: ClockId| {
            let generated = clocks[id].generated.as_ref().filter(|generated| generated.is_master_guessed)?;
            let master = &clocks[generated.master?].name;
            let text =
                format!("{}: {} follows {master}; give -master_clock", generated.place, clocks[id].name);
            self.may_time_a_path(id).then_some(text)
        };
        ids(clocks.len()).filter_map(describe).collect()
    }

    /// A clock on an output times nothing, unless something refers to it.
    fn may_time_a_path(&self, id: ClockId) -> bool {
        let constraints = &self.constraints;
        let is_output =
            |&source: &Terminal| matches!(source, Terminal::Port(_)) && !self.design.drives(source);
        let mut masters = constraints.clocks.iter().filter_map(|clock| clock.generated.as_ref()?.master);
        !constraints.clocks[id].sources.iter().all(is_output)
            || masters.any(|master| master == id)
            || constraints.port_delays().any(|delay| delay.clock.is_some_and(|edge| edge.clock == id))
    }

    /// OpenSTA would drop such a delay in silence.
    fn refuse_unclocked_references(&self) -> Result<()> {
        let mut unreached =
            self.constraints.port_delays().filter(|delay| self.reference_edges(delay).is_empty());
        match unreached.find_map(|delay| delay.reference.as_ref()) {
            Some(reference) => {
                let name = self.design.terminal_name(reference.terminal);
                let message = format!(
                    "the delay's clock does not reach its -reference_pin {name}; correct one of them"
                );
                Err(Error::in_file(&reference.place.to_string(), message))
            }
            None => Ok(()),
        }
    }
}
