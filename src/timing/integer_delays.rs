//! Unit and fan-out delays, and a facts file's own: one delay for each gate.

use super::graph::Graph;
use crate::base::index::ids;
use crate::base::pair::{ByEdge, Pair};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::{Design, NetId, PinId};

/// Gives each arc through logic the delay of its output pin, by edge. Registers take no time.
fn assign(graph: &mut Graph, delay: impl Fn(PinId) -> ByEdge<Time>) {
    for arc in graph.arcs.iter_mut().filter(|arc| arc.role == Role::Through) {
        let delay = delay(arc.to);
        arc.delay =
            arc.delay.map(|side| side.map(|joined| ByEdge::from_fn(|edge| joined[edge] + delay[edge])));
    }
}

pub fn unit(graph: &mut Graph) {
    assign(graph, |_| Pair::both(Time::UNIT));
}

/// The input pins driven, plus 1 for a primary output, and at least 1.
pub fn fanout(design: &Design, graph: &mut Graph) {
    let mut loads = vec![0i64; design.nets.len()];
    for port in design.ports.iter().filter(|port| port.direction.is_output()) {
        loads[port.net] = 1;
    }
    let inputs = ids::<PinId>(design.pins.len()).filter(|&pin| design.cell_pin(pin).direction.is_input());
    for pin in inputs {
        loads[design.pins[pin].net] += 1;
    }
    let delay = |net: NetId| Time(loads[net].max(1) * Time::UNIT.0);
    assign(graph, |pin| Pair::both(delay(design.pins[pin].net)));
}

pub fn own(design: &Design, delays: &[ByEdge<Time>], graph: &mut Graph) {
    assign(graph, |pin| delays[usize::from(design.pins[pin].instance)]);
}
