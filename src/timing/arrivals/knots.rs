//! Arrivals in a knot. They are found driver by driver, in the order that OpenSTA has its pins in.

use rustc_hash::FxHashMap;

use super::{Arrivals, Event, EventId, keep_latest};
use crate::design::NetId;
use crate::design::cell::Role;
use crate::timing::Timer;
use crate::timing::graph::{ArcId, Cut, Knot};

impl Timer<'_> {
    /// Each arc sees the drivers that come before its own, and each net in the end has them all.
    pub(super) fn untangle(&self, knot: &Knot, arrivals: &mut Arrivals) {
        let graph = &self.graph;
        let mut found = Vec::new();
        let mut so_far: FxHashMap<NetId, Vec<EventId>> = FxHashMap::default();
        for &net in &knot.nets {
            self.add_starts(net, arrivals, &mut found);
            so_far.insert(net, keep_latest(arrivals, &mut found).map(EventId).collect());
        }
        for &id in &self.arcs_in_order(knot) {
            let arc = &graph.arcs[id];
            let input = self.design.pins[arc.from].net;
            let inputs =
                so_far.get(&input).cloned().unwrap_or_else(|| arrivals.on(input).map(|(id, _)| id).collect());
            self.cross(id, inputs.into_iter(), arrivals, &mut found);
            let kept = keep_latest(arrivals, &mut found).map(EventId);
            so_far.entry(self.design.pins[arc.to].net).or_default().extend(kept);
        }
        for &net in &knot.nets {
            let mut all: Vec<Event> = so_far[&net].iter().map(|&id| arrivals.events[id]).collect();
            arrivals.on_net[net] = keep_latest(arrivals, &mut all);
        }
    }

    /// Among the arcs into one driver, any from its own net comes first, so that it sees none of the others.
    fn arcs_in_order(&self, knot: &Knot) -> Vec<ArcId> {
        let graph = &self.graph;
        let mut arcs: Vec<ArcId> = knot.nets.iter().flat_map(|&net| graph.into.get(net)).copied().collect();
        arcs.retain(|&id| {
            graph.arcs[id].role == Role::Through && matches!(graph.arcs[id].cut, None | Some(Cut::Knot))
        });
        arcs.sort_by_key(|&id| {
            let arc = &graph.arcs[id];
            (
                graph.structure.driver_rank[arc.to],
                self.design.pins[arc.from].net != self.design.pins[arc.to].net,
            )
        });
        arcs
    }
}
