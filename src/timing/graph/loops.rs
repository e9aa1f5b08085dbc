//! Puts the nets in topological order, and breaks the combinational loops that prevent one.

use super::search::DepthFirst;
use super::{ArcId, Graph};
use crate::base::index::ids;
use crate::design::cell::Role;
use crate::design::{Design, NetId};
use crate::timing::untimed::BrokenArc;

impl Graph {
    pub(super) fn sort(&mut self, design: &Design) {
        self.order = self.sorted_nets(design);
        if self.order.len() < design.nets.len() {
            self.break_as_opensta(design);
            // OpenSTA sees no loop through a latch that is held open.
            self.break_arcs(self.search(design).back_edges);
            self.order = self.sorted_nets(design);
        }
        self.rank = vec![0; design.nets.len()];
        (0..).zip(&self.order).for_each(|(rank, &net)| self.rank[net] = rank);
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
            for (_, arc) in self.arcs_from(net).filter(|(_, arc)| arc.is_logic()) {
                let output = design.pins[arc.to].net;
                missing[output] -= 1;
                order.extend((missing[output] == 0).then_some(output));
            }
        }
        order
    }

    /// Breaks the arcs that OpenSTA does, as far as they are on a loop that a path could go round.
    fn break_as_opensta(&mut self, design: &Design) {
        let component = self.components(design);
        let is_on_loop = |&id: &ArcId| {
            let arc = &self.arcs[id];
            arc.is_logic()
                && component[design.pins[arc.from].net] == component[design.pins[arc.to].net]
                && self.structure.back_links.contains(&(arc.from, arc.to))
        };
        self.break_arcs(ids(self.arcs.len()).filter(is_on_loop).collect());
    }

    fn break_arcs(&mut self, arcs: Vec<ArcId>) {
        for id in arcs {
            let arc = &mut self.arcs[id];
            arc.role = Role::Disabled;
            self.broken.push(BrokenArc { from: arc.from, to: arc.to });
        }
    }

    fn search(&self, design: &Design) -> DepthFirst<ArcId> {
        let mut search = DepthFirst::new(design.nets.len());
        let head = |id: ArcId| self.arcs[id].is_logic().then(|| design.pins[self.arcs[id].to].net);
        ids(design.nets.len()).for_each(|net| search.visit(net, |net| self.from.get(net), head));
        search
    }

    /// For each net, one net of its strongly connected component, by Kosaraju's algorithm.
    fn components(&self, design: &Design) -> Vec<NetId> {
        let mut component: Vec<NetId> = ids(design.nets.len()).collect();
        let mut backwards = DepthFirst::new(design.nets.len());
        let tail = |id: ArcId| self.arcs[id].is_logic().then(|| design.pins[self.arcs[id].from].net);
        for &leader in self.search(design).finished.iter().rev() {
            backwards.visit(leader, |net| self.into.get(net), tail);
            backwards.finished.drain(..).for_each(|net| component[net] = leader);
        }
        component
    }
}
