//! The slew of each net: the worst that any of its drivers' arcs gives.

use super::{Calculator, worst};
use crate::base::index::Lists;
use crate::base::pair::{ByEdge, BySide, EDGE_PAIRS};
use crate::design::cell::{Cell, CellArc, Role};
use crate::design::{NetId, PinId, Terminal};
use crate::timing::constants::yields_to_conditions;
use crate::timing::graph::Graph;

/// By early or late, then by edge.
type Slews = BySide<ByEdge<Option<f64>>>;

impl Calculator<'_> {
    pub(super) fn find_slews(&mut self, graph: &Graph) {
        let arcs_into: Vec<Lists<usize>> =
            self.design.cells.iter().map(|cell| arcs_by_output(cell)).collect();
        // The order does not hold for a latch that is held open, nor for a wire that closes a loop.
        let mut logic = graph.arcs.iter().filter(|arc| arc.role == Role::Through);
        let has_open_latch =
            logic.any(|arc| self.design.cell(self.design.pins[arc.from].instance).has(Role::Transparent));
        for _ in 0..if has_open_latch || graph.structure.has_back_wires { 3 } else { 1 } {
            for &net in graph.structure.order.iter().filter(|&&net| graph.constants.net(net).is_none()) {
                let slews = self.both_sides(self.net_slews(graph, &arcs_into, net));
                self.slews[net] = slews.map(|edges| edges.map(|slew| slew.unwrap_or(0.0).max(0.0)));
            }
        }
    }

    fn net_slews(&self, graph: &Graph, arcs_into: &[Lists<usize>], net: NetId) -> Slews {
        let mut slews =
            self.port_slews.get(&net).map(|port| port.map(|edges| edges.map(Some))).unwrap_or_default();
        for &driver in graph.drivers.get(net) {
            let Terminal::Pin(output) = driver else { continue };
            let instance = self.design.pins[output].instance;
            let cell = self.design.cell(instance);
            for &index in arcs_into[usize::from(self.design.instances[instance].cell)]
                .get(self.design.pin_index(output))
            {
                let arc = &cell.arcs[index];
                let input = self.design.pin(instance, arc.from);
                if self.sets_slew(graph, cell, arc, input, output) {
                    self.add_slews(graph, arc, input, net, &mut slews);
                }
            }
        }
        slews
    }

    /// As in OpenSTA, an arc counts even if constants on other pins block it, and a latch's data does not.
    fn sets_slew(&self, graph: &Graph, cell: &Cell, arc: &CellArc, input: PinId, output: PinId) -> bool {
        let settings = &self.constraints.settings;
        let counts = match arc.role {
            Role::Transparent => graph.arc_between(self.design, input, output).is_some(),
            Role::SetClear => settings.set_clear_arcs,
            _ => true,
        };
        counts
            && graph.constants.pin(self.design, input).is_none()
            && !self.is_disabled(input, output)
            && !graph.structure.back_links.contains(&(input, output))
            && (settings.default_arcs || !yields_to_conditions(cell, arc))
    }

    fn add_slews(&self, graph: &Graph, arc: &CellArc, input: PinId, output: NetId, slews: &mut Slews) {
        let input_slews = self.input_slews(graph, input, arc.role);
        for (from, to) in EDGE_PAIRS.into_iter().filter(|&(from, to)| arc.edges[from][to]) {
            let Some(table) = &arc.slew[to] else { continue };
            for &side in self.sides {
                let slew = table.lookup(input_slews[side][from], self.loads[output][side][to]);
                worst(&mut slews[side][to], slew, side);
            }
        }
    }
}

/// The positions of a cell's delay arcs, by their output.
fn arcs_by_output(cell: &Cell) -> Lists<usize> {
    let arcs = cell.arcs.iter().enumerate().filter(|(_, arc)| !arc.role.is_check());
    Lists::group(cell.pins.len(), arcs.map(|(index, arc)| (arc.to, index)))
}
