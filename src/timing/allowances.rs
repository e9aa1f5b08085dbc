//! How many cycles the constraints allow each path, worked out from its endpoint back to its start.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Timer;
use super::checks::PathEnd;
use super::exceptions::TagId;
use super::followed::Followed;
use super::single_cycle::is_loosened;
use crate::base::time::Time;
use crate::design::constraints::{Effect, ExceptionId};
use crate::design::{InstanceId, PinId, Terminal};

/// The time that a path may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Allowed {
    Cycles(u32),
    ForEver,
}

/// What gives a path more than one cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Grant {
    Exception(ExceptionId),
    /// Multicycle paths that the constraints do not have yet.
    Proposal,
}

/// For some endpoints, the multiplier from each of some registers, sorted by register.
pub type Proposal = FxHashMap<Terminal, Vec<(InstanceId, u32)>>;

/// The exceptions that govern the paths with each tag. Sorted.
type Grants = Vec<(TagId, ExceptionId)>;

/// The constraints' own exceptions for paths within a clock.
#[derive(Default)]
pub struct Allowances {
    allowed: FxHashMap<ExceptionId, Allowed>,
    ends: FxHashMap<Terminal, Grants>,
    /// For each cell's input and output, the tags that a path can have after and before them. Sorted.
    steps: FxHashMap<(PinId, PinId), Vec<(TagId, TagId)>>,
}

impl Allowances {
    pub fn of(timer: &Timer, paths: &mut Followed) -> Allowances {
        let mut this = Allowances::default();
        let loosened = paths.sta.checks.iter().filter(|check| is_loosened(check)).map(PathEnd::from);
        let mut ends = Vec::new();
        for end in loosened.chain(paths.sta.waived.iter().copied()) {
            let (tags, tag) = (&paths.sta.arrivals.tags, paths.sta.arrivals.events[end.event].tag);
            let clock = tags
                .tag(tag)
                .clock
                .map(|edge| edge.clock)
                .filter(|&own| end.capture.is_some_and(|it| it.clock == own));
            if let Some((exception, clock)) = end.exception.zip(clock) {
                let allowed = allowed(tags.effect(exception), timer.constraints.clocks[clock].period);
                let known = this.allowed.entry(exception).or_insert(allowed);
                *known = allowed.max(*known);
                this.ends.entry(paths.terminal(end)).or_default().push((tag, exception));
                ends.push(end);
            }
        }
        for place in paths.places_before(&ends) {
            for way in paths.ways_to(place) {
                if let Some((arc, before)) = way.before {
                    let (arc, before) = (&timer.graph.arcs[arc], paths.sta.arrivals.events[before].tag);
                    this.steps.entry((arc.from, arc.to)).or_default().push((way.tag, before));
                }
            }
        }
        this.ends.values_mut().for_each(sort_as_set);
        this.steps.values_mut().for_each(sort_as_set);
        this
    }

    /// `None` for an exception that governs no path within a clock.
    pub fn allowed(&self, exception: ExceptionId) -> Option<Allowed> {
        self.allowed.get(&exception).copied()
    }
}

fn allowed(effect: Effect, period: Time) -> Allowed {
    let cycles = |count: i64| Allowed::Cycles(count.clamp(1, i32::MAX.into()) as u32);
    match effect {
        Effect::False => Allowed::ForEver,
        Effect::Multicycle { cycles: count, .. } => cycles(count.into()),
        // Without the latencies, the clock's skew adds to it.
        Effect::MaxDelay { delay, ignore_latency } => {
            cycles(delay.steps_up(period) + i64::from(ignore_latency))
        }
        Effect::Margin(_) => cycles(1),
    }
}

fn sort_as_set<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

/// The last part of some paths, by what it allows each way of beginning them. Equal ones are one value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tail {
    grants: u32,
    proposed: u32,
}

impl Tail {
    /// Whether every path that ends so has one cycle.
    pub fn is_plain(self) -> bool {
        self == Tail::default()
    }
}

/// Follows paths back from their endpoints.
pub struct Tails<'a> {
    allowances: &'a Allowances,
    proposal: Option<&'a Proposal>,
    /// An exception that is taken to allow something else.
    changed: Option<(ExceptionId, Allowed)>,
    grants: Numbering<Grants>,
    proposed: Numbering<&'a [(InstanceId, u32)]>,
}

impl<'a> Tails<'a> {
    pub fn new(
        allowances: &'a Allowances,
        proposal: Option<&'a Proposal>,
        changed: Option<(ExceptionId, Allowed)>,
    ) -> Self {
        Tails { allowances, proposal, changed, grants: Numbering::new(), proposed: Numbering::new() }
    }

    /// The largest multiplier of any path.
    pub fn most_cycles(&self) -> u32 {
        let own = self.allowances.allowed.values().chain(self.changed.as_ref().map(|(_, allowed)| allowed));
        let own = own
            .filter_map(|&allowed| if let Allowed::Cycles(cycles) = allowed { Some(cycles) } else { None });
        let proposed =
            self.proposal.into_iter().flat_map(Proposal::values).flatten().map(|&(_, cycles)| cycles);
        own.chain(proposed).max().unwrap_or(1)
    }

    pub fn at(&mut self, end: Terminal) -> Tail {
        let proposed = self.proposal.and_then(|proposal| proposal.get(&end));
        Tail {
            grants: self.grants.number(self.allowances.ends.get(&end).cloned().unwrap_or_default()),
            proposed: self.proposed.number(proposed.map_or(&[], Vec::as_slice)),
        }
    }

    /// The tail that is longer by one cell.
    pub fn before(&mut self, tail: Tail, input: PinId, output: PinId) -> Tail {
        if tail.grants == 0 {
            return tail;
        }
        let steps = self.allowances.steps.get(&(input, output)).map_or(&[][..], Vec::as_slice);
        let mut grants = Grants::new();
        for &(tag, exception) in &self.grants.values[tail.grants as usize] {
            let own =
                steps[steps.partition_point(|step| step.0 < tag)..].iter().take_while(|step| step.0 == tag);
            grants.extend(own.map(|&(_, before)| (before, exception)));
        }
        sort_as_set(&mut grants);
        Tail { grants: self.grants.number(grants), ..tail }
    }

    /// What the whole path is allowed beyond one cycle, if it starts here. Its edges may differ in that.
    pub fn granted(&self, tail: Tail, register: Option<InstanceId>) -> Vec<(Grant, Allowed)> {
        let own = self.grants.values[tail.grants as usize].iter().map(|&(_, exception)| {
            let changed = self.changed.filter(|&(changed, _)| changed == exception);
            (
                Grant::Exception(exception),
                changed.map_or(self.allowances.allowed[&exception], |(_, allowed)| allowed),
            )
        });
        let proposed = self.proposed.values[tail.proposed as usize];
        let at =
            register.and_then(|register| proposed.binary_search_by_key(&register, |&(start, _)| start).ok());
        let all = own.chain(at.map(|at| (Grant::Proposal, Allowed::Cycles(proposed[at].1))));
        all.filter(|&(_, allowed)| allowed > Allowed::Cycles(1)).collect()
    }
}

/// Gives equal values one number. The default value is 0.
struct Numbering<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Default + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Numbering { values: vec![T::default()], numbers: FxHashMap::from_iter([(T::default(), 0)]) }
    }

    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}
