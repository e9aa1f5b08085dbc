//! `set_data_check`, whose capturing edge is the earliest change of another signal.

use rustc_hash::FxHashMap;

use super::{Capture, CaptureEdge, CheckKind, EndpointList};
use crate::base::pair::{EARLY, EDGES, Edge};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, PathKind};
use crate::design::{NetId, Terminal};
use crate::timing::Timer;
use crate::timing::clocks::Branch;
use crate::timing::starts::{Entry, Start};

/// The earliest edge of one kind. Exceptions are not looked at, which can only add to these.
#[derive(Clone, Copy)]
struct Earliest {
    clock: ClockEdge,
    kind: PathKind,
    branch: Option<Branch>,
    edge: Edge,
    time: Time,
}

impl Timer<'_> {
    pub(super) fn add_data_checks(&self, list: &mut EndpointList) {
        let checks = &self.constraints.data_checks;
        if checks.is_empty() {
            return;
        }
        let starts = self.starts(EARLY);
        let on_nets = self.earliest_on_nets(&starts, checks.iter().map(|check| self.design.net(check.from)));
        for check in checks {
            let changes = self.earliest_at(check.from, &starts, &on_nets);
            let capture = |change: &Earliest| {
                let edge = CaptureEdge {
                    clock: Some(change.clock),
                    latency: change.time,
                    uncertainty: self.launch_uncertainty(change),
                    branch: change.branch,
                };
                Capture::new(CheckKind::Data, edge, check.margin[change.edge])
            };
            let unclocked =
                EDGES.map(|edge| Capture::new(CheckKind::Data, CaptureEdge::default(), check.margin[edge]));
            list.add(
                check.to,
                changes.iter().map(capture).chain(unclocked.into_iter().filter(|_| changes.is_empty())),
            );
        }
    }

    /// The largest uncertainty that the clock has anywhere.
    fn launch_uncertainty(&self, change: &Earliest) -> Time {
        let on_pins = self.constraints.clock_pins.values().filter_map(|set| set.uncertainty);
        on_pins.fold(self.constraints.clocks[change.clock.clock].uncertainty, Time::max)
    }

    fn earliest_on_nets(
        &self,
        starts: &[Start],
        ends: impl Iterator<Item = NetId>,
    ) -> FxHashMap<NetId, Vec<Earliest>> {
        let is_needed = self.graph.reaching(self.design, ends);
        let mut on_nets: FxHashMap<NetId, Vec<Earliest>> = FxHashMap::default();
        for start in
            starts.iter().filter(|start| is_needed[start.net] && !matches!(start.entry, Entry::Load(_)))
        {
            for change in changes_of(start) {
                keep_earliest(on_nets.entry(start.net).or_default(), change);
            }
        }
        for &net in self.graph.order.iter().filter(|&&net| is_needed[net]) {
            let mut found = on_nets.remove(&net).unwrap_or_default();
            for (_, arc) in self.graph.arcs_into(net, Role::Through) {
                for input in on_nets.get(&self.design.pins[arc.from].net).into_iter().flatten() {
                    let kind = if arc.passes_clock { input.kind } else { PathKind::Data };
                    let delays = self.graph.delays(&self.constraints, arc, kind, EARLY)[input.edge];
                    for edge in EDGES.into_iter().filter(|&edge| !delays[edge].is_never()) {
                        keep_earliest(
                            &mut found,
                            Earliest { kind, edge, time: input.time + delays[edge], ..*input },
                        );
                    }
                }
            }
            on_nets.insert(net, found);
        }
        on_nets
    }

    fn earliest_at(
        &self,
        pin: Terminal,
        starts: &[Start],
        on_nets: &FxHashMap<NetId, Vec<Earliest>>,
    ) -> Vec<Earliest> {
        let wired = |change: Earliest| {
            let wire = self.graph.wire(&self.constraints, pin, change.kind, EARLY, change.edge);
            Earliest { time: change.time + wire, ..change }
        };
        let on_net = on_nets.get(&self.design.net(pin)).filter(|_| !self.graph.cut_loads.contains(&pin));
        let own = starts.iter().filter(|start| start.entry == Entry::Load(pin)).flat_map(changes_of);
        on_net.into_iter().flatten().copied().map(wired).chain(own).collect()
    }
}

/// A start's edges, if a clock launches them.
fn changes_of(start: &Start) -> impl Iterator<Item = Earliest> {
    EDGES.into_iter().filter_map(|edge| {
        let time = start.time[edge].finite()?;
        Some(Earliest { clock: start.clock?, kind: start.path_kind(), branch: start.branch, edge, time })
    })
}

fn keep_earliest(changes: &mut Vec<Earliest>, new: Earliest) {
    let kind = |change: &Earliest| (change.clock, change.kind, change.branch, change.edge);
    match changes.iter_mut().find(|known| kind(known) == kind(&new)) {
        Some(known) => known.time = known.time.min(new.time),
        None => changes.push(new),
    }
}
