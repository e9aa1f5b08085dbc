//! Gates that drive one net together. As in OpenSTA, the parts of their delays that the load causes
//! combine as parallel resistors do.

use super::{Calculator, Transition};
use crate::design::cell::{CellArc, Direction};
use crate::design::{PinId, Terminal};
use crate::timing::graph::Graph;

impl Calculator<'_> {
    /// Whether an output shares its net with others, none of which can let go of it.
    pub(super) fn is_parallel(&self, graph: &Graph, output: PinId) -> bool {
        let is_plain = |pin: PinId| {
            let pin = self.design.cell_pin(pin);
            pin.direction == Direction::Output && pin.three_state.is_none()
        };
        let drivers = graph.drivers.get(self.design.pins[output].net);
        drivers.len() > 1
            && drivers.iter().all(|&driver| matches!(driver, Terminal::Pin(pin) if is_plain(pin)))
    }

    /// The delay of the library's arc `member` into `output`, with the help of the net's other drivers.
    pub(super) fn parallel_delay(
        &self,
        graph: &Graph,
        output: PinId,
        member: usize,
        transition: Transition,
    ) -> Option<f64> {
        let design = self.design;
        let instance_of = |pin: PinId| &design.instances[design.pins[pin].instance];
        let own_arc = &design.cell(design.pins[output].instance).arcs[member];
        let own = self.split_delay(graph, output, own_arc, transition)?;
        let mut conductance = 0.0;
        for &driver in graph.drivers.get(design.pins[output].net) {
            let Terminal::Pin(pin) = driver else { continue };
            let is_twin =
                instance_of(pin).cell == instance_of(output).cell && design.pin_index(pin) == own_arc.to;
            let arcs = design.cell(design.pins[pin].instance).arcs.iter().enumerate().filter(|&(at, arc)| {
                let is_alike = arc.to == design.pin_index(pin)
                    && !arc.role.is_check()
                    && arc.edges[transition.from][transition.to];
                if is_twin { at == member } else { is_alike }
            });
            let delays =
                arcs.filter_map(|(_, arc)| Some(self.split_delay(graph, pin, arc, transition)?.of_load));
            let worst = delays.reduce(|a, b| transition.side.worse(a, b));
            conductance += worst.filter(|&delay| delay > 0.0).map_or(0.0, f64::recip);
        }
        Some(own.intrinsic + if conductance > 0.0 { conductance.recip() } else { own.of_load })
    }

    fn split_delay(
        &self,
        graph: &Graph,
        output: PinId,
        arc: &CellArc,
        transition: Transition,
    ) -> Option<SplitDelay> {
        let Transition { side, from, to } = transition;
        let input = self.design.pin(self.design.pins[output].instance, arc.from);
        let slew = self.input_slews(graph, input, arc.role)[side][from];
        let table = arc.delay[to].as_ref()?;
        let intrinsic = table.lookup(slew, 0.0);
        Some(SplitDelay {
            intrinsic,
            of_load: table.lookup(slew, self.loads[self.design.pins[output].net][side][to]) - intrinsic,
        })
    }
}

/// An arc's delay with no load, and what the load adds.
struct SplitDelay {
    intrinsic: f64,
    of_load: f64,
}
