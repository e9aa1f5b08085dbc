//! A generated clock's source latency: the paths from its master, by way of its `-source`.

use rustc_hash::FxHashSet;

use super::{Arrival, ArrivalId, Node, Reach, Tracer, own_node};
use crate::base::time::Pair;
use crate::design::cell::Role;
use crate::design::constraints::{ClockId, Derivation, Generated};
use crate::design::{NetId, Terminal};
use crate::timing::graph::{Arc, Graph};

impl Tracer<'_> {
    /// By the edge at `pin`, the earliest and latest of those paths. As in OpenSTA, they pass other
    /// generated clocks, and also registers unless the clock is `-combinational`.
    pub(super) fn paths_from_master(
        &mut self,
        generated: &Generated,
        master: ClockId,
        pin: Terminal,
    ) -> Pair<Option<Arrival>> {
        let (design, network) = (self.design, &self.network);
        let roots = self.constraints.clocks[master].sources.iter().flat_map(|&root| network.at(design, root));
        let roots = roots.map(|(_, arrival)| *arrival).filter(|root| root.source.clock == master).collect();
        let at_source = self.follow(roots, generated.source, generated.combinational);
        let paths = self.follow(at_source, pin, generated.combinational);
        let fits = |path: &&Arrival| match generated.rule {
            Derivation::Divide(1) if generated.combinational => {
                (path.source.edge != path.edge) == generated.invert
            }
            Derivation::Edges(edges) => path.source.edge == (edges[usize::from(!path.edge)].0 % 2 == 1),
            _ => true,
        };
        Pair::from_fn(|edge| {
            paths.iter().filter(|path| path.edge == edge).filter(fits).copied().reduce(|mut all, other| {
                all.widen(&other);
                all
            })
        })
    }

    /// What becomes of `seeds` at `end`.
    fn follow(&mut self, seeds: Vec<Arrival>, end: Terminal, combinational: bool) -> Vec<Arrival> {
        let (design, graph) = (self.design, self.graph);
        let mut reach = Reach::default();
        seeds.into_iter().for_each(|seed| self.network.merge(&mut reach, seed));
        for net in self.fan_in(design.net(end), &reach, combinational) {
            let arcs = ways_into(graph, net, combinational);
            let found: Vec<Arrival> = arcs.flat_map(|arc| self.across(&reach, arc)).collect();
            found.into_iter().for_each(|arrival| self.network.merge(&mut reach, arrival));
        }
        let node = own_node(design, end);
        let onward = |&id: &ArrivalId| {
            let input = self.network.arrivals[id];
            if input.node == node {
                return input;
            }
            let time =
                Pair::from_fn(|late| input.time[late] + input.wire(self.constraints, graph, end, late));
            Arrival { node, time, before: Pair::both(Some(id)), ..input }
        };
        reach
            .get(&node)
            .or(reach.get(&Node::Net(design.net(end))))
            .into_iter()
            .flatten()
            .map(onward)
            .collect()
    }

    /// The nets that lead to `end`, each after its inputs unless they form a loop. It stops short
    /// of the nets in `reach`, and of those that `create_clock` names.
    fn fan_in(&self, end: NetId, reach: &Reach, combinational: bool) -> Vec<NetId> {
        let (design, graph) = (self.design, self.graph);
        let plain = self.constraints.clocks.iter().filter(|clock| clock.generated.is_none());
        let roots = plain.flat_map(|clock| &clock.sources).map(|&root| own_node(design, root));
        let mut seen: FxHashSet<Node> = roots.chain(reach.keys().copied()).collect();
        let (mut order, mut waiting) = (Vec::new(), vec![(end, false)]);
        while let Some((net, is_ready)) = waiting.pop() {
            if is_ready {
                order.push(net);
            } else if seen.insert(Node::Net(net)) {
                let arcs = ways_into(graph, net, combinational);
                waiting.push((net, true));
                waiting.extend(arcs.map(|arc| (design.pins[arc.from].net, false)));
            }
        }
        order
    }
}

/// The arcs into `net` that a path from the master may take.
fn ways_into(graph: &Graph, net: NetId, combinational: bool) -> impl Iterator<Item = &Arc> {
    graph.into.get(net).iter().map(|&id| &graph.arcs[id]).filter(move |arc| match arc.role {
        Role::Launch | Role::Transparent => !combinational,
        role => role == Role::Through,
    })
}
