//! A clock gate that is made of a latch and an and or an or.

use super::checks::{Deadline, OwnChecks};
use crate::base::pair::{BOTH, Edge};
use crate::base::time::Time;
use crate::design::cell::{Drive, Role};
use crate::design::storage::{ActiveEdge, Storage};
use crate::design::{PinId, Terminal};
use crate::lower::resets::{self, Level};
use crate::lower::trust;
use crate::timing::Timer;
use crate::timing::graph::longest;

/// It passes each pulse before which the latch's data is `passing`.
pub struct LatchGate {
    pub data: PinId,
    pub passing: bool,
    /// The edge at the gate's output that a pulse starts with.
    pub first_edge: Edge,
    /// The gate's pin that the latch drives, and the longest delay from `data` to that pin's net.
    pub enable: PinId,
    delay: Time,
}

impl LatchGate {
    /// The gate between two pins, which is known to pass whole pulses, if one latch alone enables it.
    pub fn of(timer: &Timer, clock: PinId, output: PinId) -> Option<LatchGate> {
        let Timer { design, graph, constraints, .. } = timer;
        let cover = graph.constants.cover(design, output).filter(|cover| cover.pins.len() == 2)?;
        let &(index, _) = cover.pins.iter().find(|&&(pin, _)| pin != design.pin_index(clock))?;
        let enable = design.pin(design.pins[output].instance, index);
        let mut choices = BOTH.into_iter().flat_map(|resting| BOTH.map(|blocking| (resting, blocking)));
        let (resting, blocking) =
            choices.find(|&(resting, blocking)| cover.cubes[resting].contains(&vec![(index, blocking)]))?;

        let open = Level { net: design.pins[enable].net, value: !blocking };
        let root = resets::root(timer, open);
        let &[Terminal::Pin(stored)] = graph.drivers.get(root.net) else { return None };
        let Storage::Latch(latch) = trust::stored_bit(timer, stored)? else { return None };
        let Drive::State { inverted, .. } = design.cell_pin(stored).drive else { return None };
        let instance = design.pins[stored].instance;
        resets::of_bit(timer, instance, &latch.forcing).filter(Vec::is_empty)?;
        let setting = ActiveEdge::of(latch.data.as_ref()?)?;
        let through = graph.arcs_into(root.net, Role::Transparent);
        let through = through.map(|(_, arc)| longest(graph.data_delays(constraints, arc))).max()?;
        Some(LatchGate {
            data: design.pin(instance, setting.pin),
            passing: (root.value != inverted) == setting.edge.value(),
            first_edge: Edge::to(!resting),
            enable,
            delay: through + resets::delay_from_root(timer, open),
        })
    }

    /// The data must be there before the latch closes, and through it before the pulse starts.
    pub fn deadline(&self, checks: &OwnChecks) -> Option<Deadline> {
        checks.through_latch(self.data, self.delay, self.enable)
    }
}
