//! A generated clock's source latency: the paths from its master, by way of its `-source`.

use std::collections::BTreeMap;
use std::convert::identity;

use rustc_hash::{FxHashMap, FxHashSet};

use super::trace::Tracer;
use super::{Arrival, ArrivalId, Node, Reach};
use crate::base::pair::{ByEdge, Edge, FALL, RISE};
use crate::design::cell::Role;
use crate::design::constraints::{ClockId, Derivation, Generated};
use crate::design::{NetId, Terminal};
use crate::timing::graph::{Arc, Graph};

impl Tracer<'_> {
    /// For each source of a clock and each edge there, the earliest and latest of those paths. As
    /// in OpenSTA, they pass other generated clocks, and also registers unless the clock is
    /// `-combinational`. Behind an ideal master there are none to look for.
    pub(super) fn paths_from_master(&mut self, id: ClockId) -> FxHashMap<Terminal, ByEdge<Option<Arrival>>> {
        let clocks = &self.constraints.clocks;
        let Some(generated) = &clocks[id].generated else { return FxHashMap::default() };
        let Some(master) = generated.master.filter(|&master| clocks[master].propagated) else {
            return FxHashMap::default();
        };
        let roots = clocks[master].sources.iter().flat_map(|&root| self.network.at(self.design, root));
        let roots: Vec<Arrival> =
            roots.map(|(_, root)| *root).filter(|root| root.source.clock == master).collect();
        let at_source = self.follow(&roots, &generated.source, generated.combinational);
        let at_source: Vec<Arrival> = at_source.into_values().flatten().collect();
        let paths = self.follow(&at_source, &clocks[id].sources, generated.combinational);
        paths
            .into_iter()
            .map(|(pin, paths)| (pin, ByEdge::from_fn(|edge| widest(generated, &paths, edge))))
            .collect()
    }

    /// What becomes of `seeds` at each of `ends`.
    fn follow(
        &mut self,
        seeds: &[Arrival],
        ends: &[Terminal],
        combinational: bool,
    ) -> BTreeMap<Terminal, Vec<Arrival>> {
        let design = self.design;
        let mut reach = Reach::default();
        for &seed in seeds {
            self.network.merge(&mut reach, seed);
        }
        for net in self.fan_in(ends, &reach, combinational) {
            let across = |arc: &Arc| self.across(self.at_end(&reach, Terminal::Pin(arc.from)), arc, identity);
            let found: Vec<Arrival> = ways_into(self.graph, net, combinational).flat_map(across).collect();
            for arrival in found {
                self.network.merge(&mut reach, arrival);
            }
        }
        let arrived = |end: Terminal| {
            let onward = |&id: &ArrivalId| match self.network.arrivals[id] {
                arrival if arrival.node == Node::own(design, end) => arrival,
                _ => self.onto_load(id, end, identity),
            };
            self.at_end(&reach, end).iter().map(onward).collect()
        };
        ends.iter().map(|&end| (end, arrived(end))).collect()
    }

    /// The arrivals on a terminal, or else on its net.
    fn at_end<'r>(&self, reach: &'r Reach, end: Terminal) -> &'r [ArrivalId] {
        let on_net = || reach.get(&Node::Net(self.design.net(end)));
        reach.get(&Node::Load(end)).or_else(on_net).map_or(&[], Vec::as_slice)
    }

    /// The nets that lead to `ends`, each after its inputs unless they form a loop. It stops short
    /// of the nets in `reach`, and of those that `create_clock` names.
    fn fan_in(&self, ends: &[Terminal], reach: &Reach, combinational: bool) -> Vec<NetId> {
        enum Step {
            Enter(NetId),
            Leave(NetId),
        }
        let design = self.design;
        let plain = self.constraints.clocks.iter().filter(|clock| clock.generated.is_none());
        let roots = plain.flat_map(|clock| &clock.sources).map(|&root| Node::own(design, root));
        let mut seen: FxHashSet<Node> = roots.chain(reach.keys().copied()).collect();
        let mut order = Vec::new();
        let mut steps: Vec<Step> = ends.iter().map(|&end| Step::Enter(design.net(end))).collect();
        while let Some(step) = steps.pop() {
            match step {
                Step::Leave(net) => order.push(net),
                Step::Enter(net) if seen.insert(Node::Net(net)) => {
                    steps.push(Step::Leave(net));
                    let arcs = ways_into(self.graph, net, combinational);
                    steps.extend(arcs.map(|arc| Step::Enter(design.pins[arc.from].net)));
                }
                Step::Enter(_) => {}
            }
        }
        order
    }
}

/// The arcs into `net` that a path from the master may take.
fn ways_into(graph: &Graph, net: NetId, combinational: bool) -> impl Iterator<Item = &Arc> {
    graph.into.get(net).iter().map(|&id| &graph.arcs[id]).filter(move |arc| match arc.role {
        Role::Launch | Role::Transparent => !combinational,
        Role::Through => arc.passes_clock,
        _ => false,
    })
}

/// The earliest and the latest of the paths that can make `edge` of a generated clock.
fn widest(generated: &Generated, paths: &[Arrival], edge: Edge) -> Option<Arrival> {
    let fits = |path: &&Arrival| match generated.rule {
        Derivation::Divide(1) if generated.combinational => {
            (path.source.edge != path.edge) == generated.invert
        }
        Derivation::Edges { edges: [rise, fall, _], .. } => {
            let number = if edge == RISE { rise } else { fall };
            path.source.edge == if number % 2 == 1 { RISE } else { FALL }
        }
        _ => true,
    };
    paths.iter().filter(|path| path.edge == edge).filter(fits).copied().reduce(|mut all, other| {
        all.widen(&other);
        all
    })
}
