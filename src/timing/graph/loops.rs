//! Puts the nets in topological order, and breaks the combinational loops that prevent one.

use super::search::DepthFirst;
use super::{Arc, ArcId, Cut, Graph};
use crate::base::index::{ids, index_type};
use crate::design::cell::Role;
use crate::design::{Design, NetId, PinId};

index_type!(
    /// A strongly connected component. They are numbered in topological order.
    ComponentId
);

/// An arc of a combinational loop, which carries no path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BrokenArc {
    pub from: PinId,
    pub to: PinId,
}

/// The nets of loops that pass a net with several drivers. OpenSTA breaks such a loop in the wire from
/// one driver to one load, so a path may come back to that net by another driver.
#[derive(Clone, Debug)]
pub struct Knot {
    /// They are next to each other in the graph's order.
    pub nets: Vec<NetId>,
}

impl Graph {
    pub(super) fn sort(&mut self, design: &Design) {
        self.order = self.sorted_nets(design);
        if self.order.len() < design.nets.len() {
            self.break_loops(design);
        }
        self.rank = vec![0; design.nets.len()];
        for (rank, &net) in (0..).zip(&self.order) {
            self.rank[net] = rank;
        }
    }

    /// Kahn's algorithm. It leaves out the nets that a loop reaches.
    fn sorted_nets(&self, design: &Design) -> Vec<NetId> {
        let nets = ids::<NetId>(design.nets.len());
        let mut missing: Vec<usize> =
            nets.clone().map(|net| self.arcs_into(net, Role::Through).count()).collect();
        let mut order: Vec<NetId> = nets.filter(|&net| missing[net] == 0).collect();
        let mut next = 0;
        while let Some(&net) = order.get(next) {
            next += 1;
            for output in self.outputs(design, net) {
                missing[output] -= 1;
                order.extend((missing[output] == 0).then_some(output));
            }
        }
        order
    }

    fn outputs(&self, design: &Design, net: NetId) -> impl Iterator<Item = NetId> {
        self.arcs_from(net).filter(|(_, arc)| arc.is_logic()).map(|(_, arc)| design.pins[arc.to].net)
    }

    fn break_loops(&mut self, design: &Design) {
        let component = self.components(design);
        self.break_as_opensta(design, &component);
        let knotted = self.break_the_rest(design, &component);
        self.order = self.sorted_nets(design);
        if knotted.contains(&true) {
            self.order.sort_by_key(|&net| component[usize::from(net)]);
            let components = self.order.chunk_by(|&first, &second| component[first] == component[second]);
            let knots = components.filter(|nets| knotted[component[nets[0]]]);
            self.knots = knots.map(|nets| Knot { nets: nets.to_vec() }).collect();
        }
    }

    /// Breaks the arcs that OpenSTA does, as far as they are on a loop that a path could go round.
    fn break_as_opensta(&mut self, design: &Design, component: &[ComponentId]) {
        let component_of = |pin: PinId| component[usize::from(design.pins[pin].net)];
        for id in ids::<ArcId>(self.arcs.len()) {
            let Arc { from, to, .. } = self.arcs[id];
            if self.arcs[id].is_logic()
                && component_of(from) == component_of(to)
                && self.structure.back_links.contains(&(from, to))
            {
                self.arcs[id].role = Role::Disabled;
                self.broken.push(BrokenArc { from, to });
            }
        }
    }

    /// Breaks the loops that OpenSTA breaks in a wire, and those through a latch that is held open,
    /// which it does not see. Returns which components are knots.
    fn break_the_rest(&mut self, design: &Design, component: &[ComponentId]) -> Vec<bool> {
        let mut has_shared_net = vec![false; design.nets.len()];
        for (net, &component) in ids::<NetId>(design.nets.len()).zip(component) {
            has_shared_net[component] |= self.drivers.get(net).len() > 1;
        }
        let mut knotted = vec![false; design.nets.len()];
        for edge in self.search(design).back_edges {
            let component = component[usize::from(edge.to)];
            knotted[component] = has_shared_net[component];
            for &id in self.into.get(edge.to) {
                let arc = &mut self.arcs[id];
                if arc.is_logic() && design.pins[arc.from].net == edge.from {
                    match knotted[component] {
                        true => arc.cut = Some(Cut::Knot),
                        false => arc.role = Role::Disabled,
                    }
                    self.broken.push(BrokenArc { from: arc.from, to: arc.to });
                }
            }
        }
        knotted
    }

    fn search(&self, design: &Design) -> DepthFirst<NetId> {
        let mut search = DepthFirst::new(design.nets.len());
        for net in ids(design.nets.len()) {
            search.visit(net, |net| self.outputs(design, net));
        }
        search
    }

    /// Each net's component, by Kosaraju's algorithm.
    fn components(&self, design: &Design) -> Vec<ComponentId> {
        let mut component = vec![ComponentId(0); design.nets.len()];
        let mut backwards = DepthFirst::new(design.nets.len());
        let inputs =
            |net: NetId| self.arcs_into(net, Role::Through).map(|(_, arc)| design.pins[arc.from].net);
        for (id, &leader) in ids(design.nets.len()).zip(self.search(design).finished.iter().rev()) {
            backwards.visit(leader, inputs);
            backwards.finished.drain(..).for_each(|net: NetId| component[net] = id);
        }
        component
    }

    /// The knot that a net is in.
    pub fn knot_of(&self, net: NetId) -> Option<&Knot> {
        let after = self.knots.partition_point(|knot| self.rank[knot.nets[0]] <= self.rank[net]);
        self.knots[..after]
            .last()
            .filter(|knot| self.rank[net] - self.rank[knot.nets[0]] < knot.nets.len() as u32)
    }
}
