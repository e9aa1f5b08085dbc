//! Narrows a machine's checks to some of their paths.
//!
//! A check fails *by* a path if every net of that path settles too late for what is left of it. The
//! path that settles a failing check last always does, so each failure is blamed on some path. The
//! gates added here compute the latest time at which that can hold of a chosen path.

use super::Machine;
use crate::base::time::{EDGE_PAIRS, Pair, Time};
use crate::design::NetId;
use crate::design::logic::Kind;
use crate::primitives::scenario;
use crate::primitives::{Output, Signal};
use crate::timing::Timer;
use crate::timing::graph::ArcId;

/// Some paths, with their shared parts stored once. Each node comes after those that lead to it.
#[derive(Default)]
pub struct PathGraph {
    pub nodes: Vec<PathNode>,
}

/// A net, as some of the paths reach it.
pub struct PathNode {
    pub net: NetId,
    /// Whether some of them start here.
    pub is_start: bool,
    pub ways: Vec<Way>,
}

/// An arc from an earlier node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    pub from: usize,
    pub arc: ArcId,
}

impl Machine {
    /// Makes each output late only by the paths to its nodes, which are given in the outputs' order.
    pub fn narrow(&mut self, timer: &Timer, paths: &PathGraph, ends: &[Vec<usize>]) {
        let mut by_paths: Vec<Option<Signal>> = Vec::with_capacity(paths.nodes.len());
        for node in &paths.nodes {
            let signal = self.by_paths(timer, paths, node, &by_paths);
            by_paths.push(signal);
        }
        for (at, ends) in ends.iter().enumerate() {
            let output = self.circuit().outputs[at];
            let mut inputs: Vec<Signal> = ends.iter().filter_map(|&end| by_paths[end]).collect();
            let cap = if inputs.is_empty() { Time::NEVER } else { output.cap };
            inputs.push(self.early(output.signal, output.value));
            let signal = self.instant(Kind::And, &inputs);
            self.scenario.circuit.outputs[at] = Output { signal, value: true, cap, ..output };
        }
    }

    /// A signal that is always 1. It settles with the node's net, or when the latest path arrives if
    /// that is sooner. `None` if no path to the node is in the circuit.
    fn by_paths(
        &mut self,
        timer: &Timer,
        paths: &PathGraph,
        node: &PathNode,
        known: &[Option<Signal>],
    ) -> Option<Signal> {
        let own = self.scenario.signals[node.net]?;
        let settled = self.scenario.circuit.settled(own);
        if node.is_start {
            return Some(settled);
        }
        let mut arrivals = Vec::new();
        for way in &node.ways {
            let (Some(before), Some(input)) =
                (known[way.from], self.scenario.signals[paths.nodes[way.from].net])
            else {
                continue;
            };
            let arc = &timer.graph.arcs[way.arc];
            let delays = scenario::pin_delays(timer, arc.from, arc.to);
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
                let delayed = self.scenario.circuit.gate(Kind::Buff, &[before], Pair::both(delays[from][to]));
                let mut inputs = vec![delayed, self.early(own, !to)];
                inputs.extend(self.scenario.is_trusted[node.net].then(|| self.early(input, !from)));
                arrivals.push(self.instant(Kind::Or, &inputs));
            }
        }
        let latest = (!arrivals.is_empty()).then(|| self.instant(Kind::And, &arrivals))?;
        Some(self.instant(Kind::Or, &[latest, settled]))
    }
}
