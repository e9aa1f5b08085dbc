//! Which signals may hide a path. When in doubt, none does.
//!
//! Checks are grouped by the signals that launch together with theirs. Within a group, a signal is
//! trusted only if everything that reaches it starts at that clock edge, on a single-cycle path,
//! and passes only logic whose function is known.

use std::collections::BTreeMap;

use crate::base::index::ids;
use crate::base::time::BOTH;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, ClockId};
use crate::design::{NetId, PinId, Terminal};
use crate::timing::checks::CheckId;
use crate::timing::exceptions::{Point, TagId};
use crate::timing::starts::{StartId, StartKind};
use crate::timing::{Sta, Timer};

/// The start points that are timed together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Launch {
    /// One clock edge, with the same edge of the virtual clocks that stand for it at the ports.
    pub edges: Vec<Option<ClockEdge>>,
    /// The starts on those edges whose paths to the group's endpoints are false or multicycle.
    pub excepted: Vec<TagId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// It carries no timed path, and may have any value at any time.
    Unknown,
    /// It carries timed paths, but its value may change at any time.
    Doubtful,
    Trusted,
}

impl Launch {
    /// The maskable checks, grouped.
    pub fn groups(timer: &Timer, sta: &Sta) -> Vec<(Launch, Vec<CheckId>)> {
        let clocks: Vec<ClockId> = ids(timer.constraints.clocks.len()).collect();
        let leaders: Vec<ClockId> = clocks.iter().map(|&clock| leader(timer, clock)).collect();
        let (tags, mut groups, mut next) = (&sta.arrivals.tags, BTreeMap::<Launch, Vec<CheckId>>::new(), 0);
        for checks in sta.checks.chunk_by(|a, b| a.endpoint == b.endpoint) {
            let events = sta.arrivals.on(timer.design.net(sta.endpoints[checks[0].endpoint].terminal));
            for (id, check) in (next..).map(CheckId).zip(checks).filter(|(_, check)| check.maskable) {
                let edges = match check.launch {
                    Some(ClockEdge { clock, edge }) => {
                        let peers = clocks.iter().filter(|&&other| leaders[other] == leaders[clock]);
                        peers.map(|&clock| Some(ClockEdge { clock, edge })).collect()
                    }
                    None => vec![None],
                };
                let is_timed = |origin: &TagId| {
                    checks.iter().any(|other| {
                        other.maskable && other.origin == *origin && other.capture == check.capture
                    })
                };
                let origins = events
                    .clone()
                    .filter(|(_, event)| edges.contains(&tags.tag(event.tag).clock))
                    .map(|(_, event)| tags.origin(event.tag));
                let mut excepted: Vec<TagId> = origins.filter(|origin| !is_timed(origin)).collect();
                excepted.sort_unstable();
                excepted.dedup();
                groups.entry(Launch { edges, excepted }).or_default().push(id);
            }
            next += checks.len() as u32;
        }
        groups.into_iter().collect()
    }

    pub fn times(&self, sta: &Sta, tag: TagId) -> bool {
        let tags = &sta.arrivals.tags;
        self.edges.contains(&tags.tag(tag).clock) && !self.excepted.contains(&tags.origin(tag))
    }
}

/// A virtual clock stands for the one related real clock with its waveform. Real clocks stay apart,
/// however alike they are.
fn leader(timer: &Timer, id: ClockId) -> ClockId {
    let clocks = &timer.constraints.clocks;
    let alike = |&other: &ClockId| {
        (clocks[other].period, clocks[other].waveform) == (clocks[id].period, clocks[id].waveform)
            && !clocks[other].sources.is_empty()
            && !timer.constraints.unrelated.contains(&(id, other))
    };
    match ids(clocks.len()).filter(alike).collect::<Vec<_>>()[..] {
        [real] if clocks[id].sources.is_empty() => real,
        _ => id,
    }
}

/// The trust in each net of a cone.
pub struct Trusts<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    nets: Vec<Trust>,
    /// The cone's nets that carry timed paths, in topological order.
    pub timed: Vec<NetId>,
}

impl<'a> Trusts<'a> {
    pub fn of(timer: &'a Timer, sta: &'a Sta, launch: &Launch, ends: impl Iterator<Item = NetId>) -> Self {
        let (design, graph) = (timer.design, &timer.graph);
        let mut this =
            Trusts { timer, sta, nets: vec![Trust::Unknown; design.nets.len()], timed: Vec::new() };
        let mut waiting: Vec<NetId> = ends.collect();
        while let Some(net) = waiting.pop() {
            if this.nets[net] == Trust::Unknown
                && sta.arrivals.on(net).any(|(_, event)| launch.times(sta, event.tag))
            {
                this.nets[net] = Trust::Doubtful;
                this.timed.push(net);
                waiting.extend(graph.arcs_into(net, Role::Through).map(|(_, arc)| design.pins[arc.from].net));
            }
        }
        this.timed.sort_unstable_by_key(|&net| graph.rank[net]);
        for at in 0..this.timed.len() {
            let net = this.timed[at];
            if this.is_sure(launch, net) {
                this.nets[net] = Trust::Trusted;
            }
        }
        this
    }

    /// The output pin that drives a net by a known function, if nothing else drives it.
    pub fn logic_driver(&self, net: NetId) -> Option<PinId> {
        let (design, graph) = (self.timer.design, &self.timer.graph);
        let alone = self.sta.arrivals.starts_on.get(net).is_empty() && design.nets[net].tied.is_none();
        match *graph.drivers.get(net) {
            [Terminal::Pin(pin)] if alone && graph.constants.cover(design, pin).is_some() => Some(pin),
            _ => None,
        }
    }

    /// The trust in what `input` passes to `output`, two pins of one instance.
    pub fn across(&self, input: PinId, output: PinId) -> Trust {
        let (design, tags, point) =
            (self.timer.design, &self.sta.arrivals.tags, Point::Terminal(Terminal::Pin(input)));
        let disabled = self.timer.graph.arc_between(design, input, output).is_none();
        match self.nets[design.pins[input].net] {
            _ if disabled || tags.is_cut(point) => Trust::Unknown,
            Trust::Trusted if tags.is_doubtful(point) => Trust::Doubtful,
            trust => trust,
        }
    }

    fn is_sure(&self, launch: &Launch, net: NetId) -> bool {
        let (design, graph, arrivals) = (self.timer.design, &self.timer.graph, &self.sta.arrivals);
        let &[driver] = graph.drivers.get(net) else { return false };
        if arrivals.tags.is_doubtful(Point::Terminal(driver)) || design.nets[net].tied.is_some() {
            return false;
        }
        if let Some(output) = self.logic_driver(net) {
            let pins = graph.constants.cover(design, output).into_iter().flat_map(|cover| &cover.pins);
            return pins.into_iter().all(|&(pin, _)| {
                self.across(design.pin(design.pins[output].instance, pin), output) == Trust::Trusted
            });
        }
        let is_sure = |&id: &StartId| {
            let start = &arrivals.starts[id];
            start.kind != StartKind::Clock
                && !arrivals.tags.is_doubtful(Point::Terminal(start.terminal))
                && BOTH
                    .into_iter()
                    .all(|edge| arrivals.origins[id][edge].is_some_and(|tag| launch.times(self.sta, tag)))
        };
        // An open latch passes whatever its data does. With no clocks it is a plain register.
        let passes = |role| graph.arcs_into(net, role).next().is_some();
        !passes(Role::Through)
            && (launch.edges == [None] || !passes(Role::Transparent))
            && arrivals.starts_on.get(net).iter().all(is_sure)
    }
}
