//! Narrows a machine's checks to some of their paths.
//!
//! A check fails *by* a path if every net of that path settles too late for what is left of it. The
//! path that settles a failing check last always does, so each failure is blamed on some path. The
//! gates added here compute the latest time at which that can hold of a chosen path.

use super::mapping::Mapper;
use crate::base::pair::{EDGE_PAIRS, Pair};
use crate::circuit::{Kind, Signal};
use crate::lower::net_circuit;
use crate::timing::followed::{PathGraph, PathNode};

impl Mapper<'_> {
    /// For each node, the signal of [`Mapper::by_paths`].
    pub(super) fn follow(&mut self, paths: &PathGraph, ends: &[usize]) -> Vec<Option<Signal>> {
        let mut is_needed = vec![false; paths.nodes.len()];
        for &end in ends {
            is_needed[end] = true;
        }
        for (at, node) in paths.nodes.iter().enumerate().rev() {
            for way in &node.ways {
                is_needed[way.from] |= is_needed[at];
            }
        }
        let mut by_paths: Vec<Option<Signal>> = Vec::with_capacity(paths.nodes.len());
        for (node, is_needed) in paths.nodes.iter().zip(is_needed) {
            let signal = if is_needed { self.by_paths(paths, node, &by_paths) } else { None };
            by_paths.push(signal);
        }
        by_paths
    }

    /// A signal that is always 1. It settles with the node's net, or when the latest path arrives if
    /// that is sooner. `None` if no path to the node is in the circuit.
    fn by_paths(&mut self, paths: &PathGraph, node: &PathNode, known: &[Option<Signal>]) -> Option<Signal> {
        let timer = self.timer;
        let own = self.nets.signals[node.net]?;
        let settled = self.machine.circuit.settled(own);
        if node.is_start {
            return Some(settled);
        }
        let mut arrivals = Vec::new();
        for way in &node.ways {
            let (Some(before), Some(input)) = (known[way.from], self.nets.signals[paths.nodes[way.from].net])
            else {
                continue;
            };
            let arc = &timer.graph.arcs[way.arc];
            let delays = net_circuit::pin_delays(timer, arc.from, arc.to);
            let pins =
                timer.graph.constants.cover(timer.design, arc.to).into_iter().flat_map(|cover| &cover.pins);
            let follows = pins
                .into_iter()
                .find(|&&(pin, _)| pin == timer.design.pin_index(arc.from))
                .map(|&(_, follows)| follows);
            for (from, to) in
                EDGE_PAIRS.into_iter().filter(|&(from, to)| follows.is_none_or(|follows| follows[from == to]))
            {
                // An or settles with its earliest 1, so other edges than these take no time. An
                // untrusted net may hold an edge that its input has taken back.
                let delayed = self.machine.circuit.gate(Kind::Buff, &[before], Pair::both(delays[from][to]));
                let mut inputs = vec![delayed, self.machine.early(own, !to.value())];
                inputs
                    .extend(self.nets.is_trusted[node.net].then(|| self.machine.early(input, !from.value())));
                arrivals.push(self.machine.instant(Kind::Or, &inputs));
            }
        }
        let latest = (!arrivals.is_empty()).then(|| self.machine.instant(Kind::And, &arrivals))?;
        Some(self.machine.instant(Kind::Or, &[latest, settled]))
    }
}
