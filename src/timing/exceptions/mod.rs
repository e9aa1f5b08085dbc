//! Which exception governs a path. A path carries a tag: its clock and its progress through each
//! exception's `-from` and `-through` points.

mod merging;
mod rules;

use std::cmp;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::index::{index_type, push};
use crate::base::pair::{Edge, Pair};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{
    ClockEdge, ClockId, Constraints, Effect, Exception, ExceptionId, PathKind, Points,
};
use rules::{RuleId, Rules};

index_type!(TagId);

/// What an exception can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    Terminal(Terminal),
    Clock(ClockId),
}

/// All that sets a path apart from others on its net, but for its time and edge.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub clock: Option<ClockEdge>,
    /// Whether the path still is a clock, which is being used as data.
    pub kind: PathKind,
    /// The part of the launching clock's latency that `-ignore_clock_latency` ignores, if any exception has that.
    pub latency: Time,
    /// Whether it has passed a latch that is held open. As in OpenSTA, it then gets no common-path credit.
    pub is_past_latch: bool,
    /// The tag that the path started with, once it differs.
    origin: Option<TagId>,
    /// Sorted.
    progress: Vec<Progress>,
}

/// How many of a rule's `-through` lists a path has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Progress {
    rule: RuleId,
    passed: usize,
    /// Whether only OpenSTA has the path pass the first list, which is for the other edge.
    is_misread: bool,
}

/// What happens to a path once it is false wherever it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FalsePaths {
    /// It goes no further, which is the cheaper.
    Cut,
    /// It goes on to its endpoints, so that each is among the waived path ends.
    Followed,
}

/// Where and how a path starts.
pub struct Beginning<'a> {
    /// The terminals that `-from` can name, each with its edge.
    pub pins: &'a [(Terminal, Edge)],
    pub clock: Option<ClockEdge>,
    pub kind: PathKind,
    /// See [`Tag::latency`].
    pub latency: Time,
}

/// The tags that paths have had so far.
pub struct Tags {
    rules: Rules,
    false_paths: FalsePaths,
    tags: Vec<Tag>,
    known: FxHashMap<Tag, TagId>,
}

impl Tags {
    pub fn new(exceptions: &[Exception], false_paths: FalsePaths) -> Tags {
        let mut rules = Rules::new(exceptions);
        for rule in merging::mixed_multicycles(&rules) {
            rules.count_stricter_clock(rule);
        }
        Tags { rules, false_paths, tags: Vec::new(), known: FxHashMap::default() }
    }

    pub fn tag(&self, id: TagId) -> &Tag {
        &self.tags[id]
    }

    pub fn effect(&self, id: ExceptionId) -> Effect {
        self.rules.effects[id]
    }

    pub fn count(&self) -> usize {
        self.tags.len()
    }

    /// The tag that a path with this one started with.
    pub fn origin(&self, id: TagId) -> TagId {
        self.tags[id].origin.unwrap_or(id)
    }

    /// `None` once the path is false wherever it ends.
    fn intern(&mut self, mut tag: Tag) -> Option<TagId> {
        tag.progress.sort_unstable();
        tag.progress.dedup();
        let is_false =
            |progress: &Progress| self.is_complete(progress) && self.rules[progress.rule].is_final();
        if self.false_paths == FalsePaths::Cut && tag.progress.iter().any(is_false) {
            return None;
        }
        Some(self.id_of(tag))
    }

    fn id_of(&mut self, tag: Tag) -> TagId {
        *self.known.entry(tag).or_insert_with_key(|tag| push(&mut self.tags, tag.clone()))
    }

    /// The tag of unclocked data that no exception names.
    pub fn plain(&mut self) -> TagId {
        self.id_of(Tag {
            clock: None,
            kind: PathKind::Data,
            latency: Time::ZERO,
            is_past_latch: false,
            origin: None,
            progress: Vec::new(),
        })
    }

    fn is_complete(&self, progress: &Progress) -> bool {
        progress.passed == self.rules[progress.rule].through.len()
    }

    /// The tag of a path at its start.
    pub fn start(&mut self, beginning: &Beginning) -> Option<TagId> {
        let pins = beginning.pins.iter().map(|&(pin, edge)| (Point::Terminal(pin), edge));
        let clock = beginning.clock.map(|clock| (Point::Clock(clock.clock), clock.edge));
        let rules = pins.chain(clock).flat_map(|(point, edge)| self.rules.starting_at(point, edge));
        let progress = rules.map(|rule| Progress { rule, passed: 0, is_misread: false }).collect();
        let latency = if self.rules.ignores_latency { beginning.latency } else { Time::ZERO };
        self.intern(Tag {
            clock: beginning.clock,
            kind: beginning.kind,
            latency,
            is_past_latch: false,
            origin: None,
            progress,
        })
    }

    /// The tag after the pin that a path starts at. There OpenSTA passes one list at most, and takes
    /// either edge for a first `-through`. That is followed for maximum delays, and never for false paths.
    pub fn leave(&mut self, id: TagId, pin: Terminal, edge: Edge) -> Option<TagId> {
        self.leave_for(id, pin, edge, |_| true)
    }

    /// The tag behind an open latch's data pin, where a path starts again. A `-from` has to name that pin.
    pub fn leave_latch(&mut self, id: TagId, data: Terminal, edge: Edge) -> Option<TagId> {
        self.leave_for(id, data, edge, |from| from.terminals.binary_search(&data).is_ok())
    }

    fn leave_for(
        &mut self,
        id: TagId,
        pin: Terminal,
        edge: Edge,
        starts_here: impl Fn(&Points) -> bool,
    ) -> Option<TagId> {
        self.advance(id, Point::Terminal(pin), edge, |rule, position| {
            let list = &rule.through[position];
            let is_lenient = rule.from.is_none() && rule.effect != Effect::False;
            position == 0
                && (list.edges[edge] || is_lenient)
                && list.wire_ends.binary_search(&pin).is_err()
                && rule.from.as_ref().is_none_or(&starts_here)
        })
    }

    /// The tag after `point`.
    pub fn pass(&mut self, id: TagId, point: Point, edge: Edge) -> Option<TagId> {
        self.advance(id, point, edge, |rule, position| rule.through[position].edges[edge])
    }

    /// As in OpenSTA one point may pass several lists in a row, but not where it starts an exception.
    fn advance(
        &mut self,
        id: TagId,
        point: Point,
        edge: Edge,
        fits: impl Fn(&Exception, usize) -> bool,
    ) -> Option<TagId> {
        let Some(lists) = self.rules.through.get(&point) else { return Some(id) };
        let old = &self.tags[id];
        let mut progress = old.progress.clone();
        let mut started = Vec::new();
        for list in lists.iter().filter(|list| fits(&self.rules[list.rule], list.position)) {
            match progress.iter_mut().find(|known| known.rule == list.rule) {
                Some(known) if known.passed == list.position => known.passed += 1,
                None if list.position == 0 && self.rules[list.rule].from.is_none() => {
                    let rule = &self.rules[list.rule];
                    let is_misread =
                        !rule.through[0].edges[edge] && matches!(rule.effect, Effect::Multicycle { .. });
                    started.push(Progress { rule: list.rule, passed: 1, is_misread })
                }
                _ => {}
            }
        }
        progress.extend(started);
        if progress == old.progress {
            return Some(id);
        }
        self.intern(Tag { origin: Some(self.origin(id)), progress, ..*old })
    }

    /// The tag of a clock that goes on as plain data.
    pub fn as_data(&mut self, id: TagId) -> Option<TagId> {
        self.intern(Tag { kind: PathKind::Data, origin: Some(self.origin(id)), ..self.tags[id].clone() })
    }

    /// The tag after a latch that is held open.
    pub fn past_latch(&mut self, id: TagId) -> Option<TagId> {
        self.intern(Tag { is_past_latch: true, origin: Some(self.origin(id)), ..self.tags[id].clone() })
    }

    /// The exception for a path that ends here. If OpenSTA misreads a multicycle path, it is that of the
    /// two readings which allows less time.
    pub fn governing(
        &self,
        constraints: &Constraints,
        id: TagId,
        end: Terminal,
        edge: Edge,
        capture: Option<ClockEdge>,
    ) -> Option<ExceptionId> {
        let completed = self.tags[id].progress.iter().filter(|progress| self.is_complete(progress));
        let among = |misread: bool| {
            let counted = completed.clone().filter(|progress| misread || !progress.is_misread);
            self.rules.governing(false, counted.map(|progress| progress.rule), end, edge, capture)
        };
        let stated = among(false);
        match (self.tags[id].clock, capture) {
            (Some(launch), Some(capture)) if completed.clone().any(|progress| progress.is_misread) => {
                cmp::min_by_key(stated, among(true), |exception| {
                    constraints.extra_cycles(launch, capture, exception.map(|id| self.effect(id)))
                })
            }
            _ => stated,
        }
    }

    /// The `set_path_margin` of a path that ends here.
    pub fn path_margin(&self, id: TagId, end: Terminal, edge: Edge, capture: Option<ClockEdge>) -> Time {
        if !self.rules.has_margins {
            return Time::ZERO;
        }
        let completed = self.tags[id].progress.iter().filter(|progress| self.is_complete(progress));
        let margin = self.rules.governing(true, completed.map(|progress| progress.rule), end, edge, capture);
        if let Some(Effect::Margin(margin)) = margin.map(|id| self.effect(id)) { margin } else { Time::ZERO }
    }

    /// Whether some maximum delay has no `-to`, and so also holds where a path just stops.
    pub fn limits_dead_ends(&self) -> bool {
        self.rules.limits_dead_ends
    }

    /// The pins that the `-to` of a maximum delay names as pins.
    pub fn limited_pins(&self) -> &FxHashSet<Terminal> {
        &self.rules.limited_pins
    }

    /// Whether a false or multicycle path is declared to start at, or pass, this point. The
    /// signal there may then change at any time.
    pub fn is_doubtful(&self, point: Point) -> bool {
        let through = self.rules.through.get(&point).into_iter().flatten().map(|list| &list.rule);
        let mut named = self.rules.from.get(&point).into_iter().flatten().chain(through);
        named.any(|&rule| self.rules[rule].effect.is_waiver())
    }

    /// Whether every path through this point is false.
    pub fn is_cut(&self, point: Point) -> bool {
        self.rules.through.get(&point).into_iter().flatten().any(|list| {
            let rule = &self.rules[list.rule];
            rule.is_final()
                && rule.from.is_none()
                && matches!(&rule.through[..], [only] if only.edges == Pair::both(true))
        })
    }
}
