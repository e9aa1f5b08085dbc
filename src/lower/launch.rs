//! Groups the checks that may trust the same signals, and so share one circuit.

use std::collections::BTreeMap;

use super::resets::{self, Level};
use crate::base::index::ids;
use crate::base::time::Time;
use crate::design::constraints::{ClockEdge, ClockId};
use crate::timing::checks::{Check, CheckId};
use crate::timing::endpoints::CheckKind;
use crate::timing::exceptions::TagId;
use crate::timing::{Sta, Timer};

/// The start points that are timed together, and what their endpoints have in common.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct LaunchGroup {
    /// One clock edge, with the same edge of the virtual clocks that stand for it at the ports.
    pub edges: Vec<Option<ClockEdge>>,
    /// The starts on those edges whose paths to the group's endpoints are false or multicycle.
    pub excepted: Vec<TagId>,
    /// The signals from inside the design that reset every endpoint of the group.
    pub resets: Vec<Level>,
    pub limits: Limits,
}

/// How a check's limit compares with the others at its endpoint.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limits {
    /// Both edges from every start have the same, so only the last edge matters.
    #[default]
    Even,
    /// Some edge or start has its own, so a pulse can break it.
    Uneven,
    /// As `Uneven`, and other starts may rightly arrive after it. A bound on the endpoint holds for
    /// the check, but a witness may be late by their paths alone.
    ProofOnly,
    /// The same check with those starts held still: a witness counts, and a bound does not.
    WitnessOnly { still: Vec<TagId> },
}

impl LaunchGroup {
    /// The maskable checks, grouped. One with [`Limits::ProofOnly`] is in a second group too.
    pub fn groups(timer: &Timer, sta: &Sta) -> Vec<(LaunchGroup, Vec<CheckId>)> {
        let twins = Twins::of(timer);
        let mut groups: BTreeMap<LaunchGroup, Vec<CheckId>> = BTreeMap::new();
        let mut numbers = ids::<CheckId>(sta.checks.len());
        for checks in sta.checks.chunk_by(|a, b| a.endpoint == b.endpoint) {
            let end = End { timer, sta, twins: &twins, checks };
            for (check, id) in checks.iter().zip(numbers.by_ref()).filter(|(check, _)| check.maskable) {
                for launch in end.launches(check) {
                    groups.entry(launch).or_default().push(id);
                }
            }
        }
        groups.into_iter().collect()
    }

    /// Whether paths with this tag are in the group's circuit.
    pub fn times(&self, sta: &Sta, tag: TagId) -> bool {
        let tags = &sta.arrivals.tags;
        self.edges.contains(&tags.tag(tag).clock) && !self.excepted.contains(&tags.origin(tag))
    }

    /// Whether the starts with this tag keep their value for all time.
    pub fn holds_still(&self, origin: TagId) -> bool {
        matches!(&self.limits, Limits::WitnessOnly { still } if still.contains(&origin))
    }

    /// Whether a bound that is proved on the group's circuit holds for its checks.
    pub fn proves(&self) -> bool {
        !matches!(self.limits, Limits::WitnessOnly { .. })
    }

    /// Whether a lateness that a vector reaches in the group's circuit is its check's own.
    pub fn witnesses(&self) -> bool {
        self.limits != Limits::ProofOnly
    }

    /// Whether no start is excepted, and only the last edge at an endpoint matters.
    pub fn is_plain(&self) -> bool {
        self.excepted.is_empty() && self.limits == Limits::Even
    }

    /// Whether a path that is false for this group's checks is false for those of `other`.
    pub fn covers(&self, other: &LaunchGroup) -> bool {
        self.edges == other.edges
            && other.is_plain()
            && self.resets.iter().all(|reset| other.resets.contains(reset))
    }
}

/// Whether an edge can break this check although the endpoint then settles at the other value.
pub fn counts_pulses(timer: &Timer, sta: &Sta, id: CheckId) -> bool {
    let check = &sta.checks[id];
    let first = sta.checks.partition_point(|other| other.endpoint < check.endpoint);
    let last = sta.checks.partition_point(|other| other.endpoint <= check.endpoint);
    let end = End { timer, sta, twins: &Twins::of(timer), checks: &sta.checks[first..last] };
    !end.is_even(&end.rivals(check))
}

/// The required time, less what belongs to one launching register or to the final value. Data that
/// is stable from its own setup time on is captured, whatever it did before. A latch's setup time
/// is a part of what it lends.
fn limit(check: &Check) -> Time {
    let required = &check.required;
    let own = match required.kind {
        CheckKind::Setup => required.margin,
        CheckKind::Latch => required.margin - required.borrowed,
        _ => Time::ZERO,
    };
    required.time() - required.credit + own
}

/// For each clock, the real clock that it stands for.
struct Twins(Vec<ClockId>);

impl Twins {
    fn of(timer: &Timer) -> Twins {
        Twins(ids(timer.constraints.clocks.len()).map(|clock| real_twin(timer, clock)).collect())
    }

    /// The edges that launch together with this one.
    fn edges(&self, launch: Option<ClockEdge>) -> Vec<Option<ClockEdge>> {
        let Some(ClockEdge { clock, edge }) = launch else { return vec![None] };
        let peers = ids::<ClockId>(self.0.len()).filter(|&other| self.0[other] == self.0[clock]);
        peers.map(|clock| Some(ClockEdge { clock, edge })).collect()
    }

    /// Whether `other`, at the same endpoint, times the same circuit against the same edge.
    fn compete(&self, check: &Check, other: &Check) -> bool {
        let real = |check: &Check| check.launch.map(|launch| (self.0[launch.clock], launch.edge));
        other.maskable && other.capture == check.capture && real(other) == real(check)
    }
}

/// A virtual clock stands for the one related real clock with its waveform. Real clocks stay apart,
/// however alike they are.
fn real_twin(timer: &Timer, id: ClockId) -> ClockId {
    let clocks = &timer.constraints.clocks;
    if !clocks[id].sources.is_empty() {
        return id;
    }
    let alike = |&other: &ClockId| {
        (clocks[other].period, clocks[other].waveform) == (clocks[id].period, clocks[id].waveform)
            && !clocks[other].sources.is_empty()
            && !timer.constraints.unrelated.contains(&(id, other))
    };
    match ids(clocks.len()).filter(alike).collect::<Vec<_>>()[..] {
        [real] => real,
        _ => id,
    }
}

/// The checks of one endpoint.
struct End<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    twins: &'a Twins,
    checks: &'a [Check],
}

impl End<'_> {
    /// The group of one of the checks, or its two groups.
    fn launches(&self, check: &Check) -> Vec<LaunchGroup> {
        let rivals = self.rivals(check);
        let edges = self.twins.edges(check.launch);
        let launch = LaunchGroup {
            excepted: self.excepted(&edges, &rivals),
            edges,
            resets: resets::at_endpoint(self.timer, self.sta.endpoints[check.endpoint].terminal, check),
            limits: Limits::Even,
        };
        if self.is_even(&rivals) {
            return vec![launch];
        }
        let still = rightly_later(check, &rivals);
        if still.is_empty() {
            return vec![LaunchGroup { limits: Limits::Uneven, ..launch }];
        }
        [Limits::ProofOnly, Limits::WitnessOnly { still }]
            .map(|limits| LaunchGroup { limits, ..launch.clone() })
            .into()
    }

    fn rivals(&self, check: &Check) -> Vec<&Check> {
        self.checks.iter().filter(|other| self.twins.compete(check, other)).collect()
    }

    /// Whether competing checks have one limit, and each path from their starts has it for both
    /// edges. A facts file's `output(S, Value)` is about the final value alone.
    fn is_even(&self, rivals: &[&Check]) -> bool {
        let tag = |check: &Check| self.sta.arrivals.events[check.event].tag;
        let is_paired = |path: &[&Check]| path.iter().any(|check| check.edge != path[0].edge);
        let is_other_way = |check: &Check| {
            rivals.iter().any(|rival| rival.origin == check.origin)
                && rivals.iter().all(|rival| tag(rival) != tag(check))
        };
        self.timer.design.own.is_some()
            || (rivals.iter().all(|check| limit(check) == limit(rivals[0]))
                && rivals.chunk_by(|a, b| tag(a) == tag(b)).all(is_paired)
                && !self.checks.iter().any(|check| !check.maskable && is_other_way(check)))
    }

    /// The starts on `edges` that reach the endpoint and have none of the checks.
    fn excepted(&self, edges: &[Option<ClockEdge>], checks: &[&Check]) -> Vec<TagId> {
        let arrivals = &self.sta.arrivals;
        let net = self.timer.design.net(self.sta.endpoints[self.checks[0].endpoint].terminal);
        let tags = arrivals.on(net).map(|(_, event)| event.tag);
        let origins = tags
            .filter(|&tag| edges.contains(&arrivals.tags.tag(tag).clock))
            .map(|tag| arrivals.tags.origin(tag));
        sorted(origins.filter(|&origin| checks.iter().all(|check| check.origin != origin)))
    }
}

/// The starts that would break a failing check's limit, which is not theirs.
fn rightly_later(check: &Check, rivals: &[&Check]) -> Vec<TagId> {
    let is_bound =
        |origin: TagId| rivals.iter().any(|rival| rival.origin == origin && limit(rival) <= limit(check));
    let late =
        rivals.iter().filter(|rival| check.lateness() > Time::ZERO && rival.arrival > check.required.time());
    sorted(late.map(|rival| rival.origin).filter(|&origin| !is_bound(origin)))
}

fn sorted(origins: impl Iterator<Item = TagId>) -> Vec<TagId> {
    let mut origins: Vec<TagId> = origins.collect();
    origins.sort_unstable();
    origins.dedup();
    origins
}
