//! The longest path between each two registers of one clock edge.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::pair::{ByEdge, EDGE_PAIRS, EDGES, Pair};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, ClockId};
use crate::design::storage::Storage;
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit;
use crate::timing::checks::{CheckId, PathEnd};
use crate::timing::endpoints::CheckKind;
use crate::timing::followed::Followed;
use crate::timing::{Sta, Timer};

/// A flip-flop's data pin that may get a multiplier.
pub struct End {
    pub pin: PinId,
    pub edge: ClockEdge,
    /// Its single-cycle checks from its own clock edge, each with its launch group.
    pub checks: Vec<(CheckId, usize)>,
    /// Sorted by start.
    pub paths: Vec<Paths>,
}

/// The paths from one flip-flop to an [`End`].
#[derive(Clone, Copy)]
pub struct Paths {
    pub start: InstanceId,
    /// The time that the longest needs, or `None` if an exception has some already. Those are left alone.
    pub time: Option<Time>,
}

impl Paths {
    /// The cycles that they need at a period.
    pub fn cycles(self, period: Time) -> u32 {
        self.time.map_or(1, |time| time.steps_up(period).max(1) as u32)
    }
}

/// The flip-flops that only one clock edge reaches. An exception from any other would cross clocks.
/// Those that drive a declared reset are left out, since the model cuts that net from them and would not see their paths.
pub fn starts(timer: &Timer, sta: &Sta) -> FxHashMap<InstanceId, ClockEdge> {
    let before_resets = nets_before_resets(timer);
    let mut edges: FxHashMap<InstanceId, Option<ClockEdge>> = FxHashMap::default();
    for start in &sta.arrivals.starts {
        let Terminal::Pin(pin) = start.terminal else { continue };
        let instance = timer.design.pins[pin].instance;
        let own = start.clock.filter(|_| start.is_register() && is_flip_flop(timer, instance));
        let own = own.filter(|_| !before_resets.contains(&start.net));
        let known = edges.entry(instance).or_insert(own);
        *known = own.filter(|_| *known == own);
    }
    edges.into_iter().filter_map(|(instance, edge)| Some((instance, edge?))).collect()
}

fn nets_before_resets(timer: &Timer) -> FxHashSet<NetId> {
    let mut waiting = Vec::from_iter(timer.constraints.resets.keys().copied());
    let mut reached = FxHashSet::default();
    while let Some(net) = waiting.pop() {
        if reached.insert(net) {
            waiting.extend(
                timer.graph.arcs_into(net, Role::Through).map(|(_, arc)| timer.design.pins[arc.from].net),
            );
        }
    }
    reached
}

fn is_flip_flop(timer: &Timer, instance: InstanceId) -> bool {
    let storage = &timer.design.cell(instance).storage;
    !storage.is_empty() && storage.iter().all(|bit| matches!(bit, Storage::FlipFlop(_)))
}

/// The data pins of a clock whose checks from their own edge can all be judged. They have no paths yet.
pub fn ends(timer: &Timer, sta: &Sta, groups: &[(LaunchGroup, Vec<CheckId>)], clock: ClockId) -> Vec<End> {
    let proving = groups.iter().enumerate().filter(|(_, (launch, _))| launch.proves());
    let group_of: FxHashMap<CheckId, usize> =
        proving.flat_map(|(group, (_, ids))| ids.iter().map(move |&id| (id, group))).collect();
    let mut ends = Vec::new();
    let mut numbers = (0..).map(CheckId);
    for checks in sta.checks.chunk_by(|a, b| a.endpoint == b.endpoint) {
        let numbered = Vec::from_iter(checks.iter().zip(numbers.by_ref()));
        let endpoint = &sta.endpoints[checks[0].endpoint];
        let (Terminal::Pin(pin), Some(edge)) = (endpoint.terminal, checks[0].capture) else { continue };
        let is_plain =
            endpoint.captures.iter().all(|it| it.kind == CheckKind::Setup && it.edge.clock == Some(edge));
        let own = numbered.into_iter().filter(|(check, _)| check.launch == Some(edge));
        let own: Option<Vec<_>> = own.map(|(_, id)| Some((id, *group_of.get(&id)?))).collect();
        if let Some(checks) = own.filter(|own| !own.is_empty() && is_plain && edge.clock == clock)
            && is_flip_flop(timer, timer.design.pins[pin].instance)
        {
            ends.push(End { pin, edge, checks, paths: Vec::new() });
        }
    }
    ends
}

impl End {
    /// The time that its longest path needs.
    pub fn longest(&self, sta: &Sta, period: Time) -> Time {
        self.checks.iter().map(|&(id, _)| sta.checks[id].lateness() + period).max().unwrap_or(Time::NEVER)
    }

    /// Times its cone backwards. `excepted` has the registers with a path to it that an exception governs.
    pub fn find_paths(
        &mut self,
        timer: &Timer,
        sta: &Sta,
        starts: &FxHashMap<InstanceId, ClockEdge>,
        excepted: &FxHashSet<InstanceId>,
    ) {
        let Timer { design, graph, constraints, .. } = timer;
        let period = constraints.clocks[self.edge.clock].period;
        let mut rest: ByEdge<Time> = Pair::both(Time::NEVER);
        for check in self.checks.iter().map(|&(id, _)| &sta.checks[id]) {
            rest[check.edge] = rest[check.edge].max(net_circuit::offset(check) + period);
        }
        let key = |net: NetId| (graph.rank[net], net);
        let mut waiting = BTreeMap::from([(key(design.pins[self.pin].net), rest)]);
        let mut times: BTreeMap<InstanceId, Time> = BTreeMap::new();
        while let Some(((rank, net), rest)) = waiting.pop_last() {
            for start in sta.arrivals.starts_on.get(net).iter().map(|&id| &sta.arrivals.starts[id]) {
                let Terminal::Pin(pin) = start.terminal else { continue };
                if starts.get(&design.pins[pin].instance) == Some(&self.edge) {
                    let time = times.entry(design.pins[pin].instance).or_insert(Time::NEVER);
                    *time =
                        EDGES.into_iter().map(|edge| start.time[edge] + rest[edge]).fold(*time, Time::max);
                }
            }
            for (_, arc) in graph
                .arcs_into(net, Role::Through)
                .filter(|(_, arc)| graph.rank[design.pins[arc.from].net] < rank)
            {
                let delays = graph.data_delays(constraints, arc);
                let before = waiting.entry(key(design.pins[arc.from].net)).or_insert(Pair::both(Time::NEVER));
                for (from, to) in EDGE_PAIRS {
                    before[from] = before[from].max(delays[from][to] + rest[to]);
                }
            }
        }
        let paths = |(start, time)| Paths { start, time: (!excepted.contains(&start)).then_some(time) };
        self.paths = times.into_iter().map(paths).collect();
    }
}

/// For each endpoint, the cells from which some path to it has an exception.
pub fn excepted(timer: &Timer, governed: &mut Followed) -> FxHashMap<Terminal, FxHashSet<InstanceId>> {
    let mut ends: FxHashMap<Terminal, Vec<PathEnd>> = FxHashMap::default();
    for end in governed.ends().filter(|end| end.exception.is_some()) {
        ends.entry(governed.terminal(end)).or_default().push(end);
    }
    let instance = |terminal| {
        if let Terminal::Pin(pin) = terminal { Some(timer.design.pins[pin].instance) } else { None }
    };
    let mut starts = |ends: &[PathEnd]| {
        governed.starts_before(ends).iter().filter_map(|start| instance(start.terminal)).collect()
    };
    ends.iter().map(|(&end, paths)| (end, starts(paths))).collect()
}
