//! The exceptions by the points that they name, and OpenSTA's order among them.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Point;
use crate::base::index::{ids, index_type, push};
use crate::base::pair::{Edge, Pair};
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, CountedClock, Effect, Exception, ExceptionId, NamedBy, Points};

index_type!(
    /// An exception, or a part of one whose `-from` or `-to` has both pins and clocks.
    RuleId
);

/// One of a rule's `-through` lists.
pub struct ThroughList {
    pub rule: RuleId,
    pub position: usize,
}

/// The exceptions, split so that each has one rank.
#[derive(Default)]
pub struct Rules {
    rules: Vec<Exception>,
    exception_of: Vec<ExceptionId>,
    pub effects: Vec<Effect>,
    pub from: FxHashMap<Point, Vec<RuleId>>,
    /// In the order of the rules, and then of their lists.
    pub through: FxHashMap<Point, Vec<ThroughList>>,
    /// The rules with only a `-to`, and under `None` those with no point at all.
    to: FxHashMap<Option<Point>, Vec<RuleId>>,
    pub ignores_latency: bool,
    pub limits_dead_ends: bool,
    pub has_margins: bool,
    pub limited_pins: FxHashSet<Terminal>,
}

impl std::ops::Index<RuleId> for Rules {
    type Output = Exception;
    fn index(&self, id: RuleId) -> &Exception {
        &self.rules[id]
    }
}

fn points(list: &Points) -> impl Iterator<Item = Point> {
    let terminals = list.terminals.iter().copied().map(Point::Terminal);
    terminals.chain(list.clocks.iter().copied().map(Point::Clock))
}

/// A list's points, or just `None` if there is no list.
pub(super) fn keys(list: &Option<Points>) -> Vec<Option<Point>> {
    list.as_ref().map_or(vec![None], |list| points(list).map(Some).collect())
}

/// A list's pins and its clocks, each as a list of their own.
fn parts(list: &Option<Points>) -> Vec<Option<Points>> {
    match list {
        Some(both) if !both.terminals.is_empty() && !both.clocks.is_empty() => vec![
            Some(Points { clocks: Vec::new(), ..both.clone() }),
            Some(Points { terminals: Vec::new(), ..both.clone() }),
        ],
        _ => vec![list.clone()],
    }
}

impl Rules {
    pub fn new(exceptions: &[Exception]) -> Rules {
        let mut rules = Rules::default();
        for (id, exception) in ids(exceptions.len()).zip(exceptions) {
            rules.effects.push(exception.effect);
            rules.has_margins |= matches!(exception.effect, Effect::Margin(_));
            if let Effect::MaxDelay { ignore_latency, .. } = exception.effect {
                rules.ignores_latency |= ignore_latency;
                rules.limits_dead_ends |= exception.to.is_none();
                let to =
                    exception.to.iter().filter(|_| exception.spelling.lists.last() != Some(&NamedBy::Cells));
                rules
                    .limited_pins
                    .extend(to.flat_map(|to| &to.terminals).filter(|end| matches!(end, Terminal::Pin(_))));
            }
            for from in parts(&exception.from) {
                for to in parts(&exception.to) {
                    rules.add(id, Exception { from: from.clone(), to, ..exception.clone() });
                }
            }
        }
        rules
    }

    /// Makes the multicycle path that has this rule count the clock that allows less time.
    pub fn count_stricter_clock(&mut self, rule: RuleId) {
        if let Effect::Multicycle { of, .. } = &mut self.effects[self.exception_of[rule]] {
            *of = CountedClock::Stricter;
        }
    }

    fn add(&mut self, exception: ExceptionId, part: Exception) {
        let rule: RuleId = push(&mut self.exception_of, exception);
        for point in part.from.iter().flat_map(points) {
            self.from.entry(point).or_default().push(rule);
        }
        for (position, list) in part.through.iter().enumerate() {
            for point in points(list) {
                self.through.entry(point).or_default().push(ThroughList { rule, position });
            }
        }
        if part.from.is_none() && part.through.is_empty() {
            for point in keys(&part.to) {
                self.to.entry(point).or_default().push(rule);
            }
        }
        self.rules.push(part);
    }

    pub fn ids(&self) -> impl Iterator<Item = RuleId> {
        ids(self.rules.len())
    }

    /// The rules whose `-from` has this edge of this point.
    pub fn starting_at(&self, point: Point, edge: Edge) -> impl Iterator<Item = RuleId> {
        let named = self.from.get(&point).into_iter().flatten().copied();
        named.filter(move |&rule| self[rule].from.as_ref().is_some_and(|from| from.edges[edge]))
    }

    /// The first in rank of the rules that end here: those `completed` on the way, and those with only a `-to`.
    /// Margins have a rank of their own.
    pub fn governing(
        &self,
        is_margin: bool,
        completed: impl Iterator<Item = RuleId>,
        end: Terminal,
        edge: Edge,
        capture: Option<ClockEdge>,
    ) -> Option<ExceptionId> {
        let keys = [None, Some(Point::Terminal(end))].into_iter();
        let keys = keys.chain(capture.map(|capture| Some(Point::Clock(capture.clock))));
        let ends_here = |to: &Points| {
            (to.edges[edge] && to.terminals.binary_search(&end).is_ok())
                || capture.is_some_and(|capture| to.edges[capture.edge] && to.clocks.contains(&capture.clock))
        };
        let candidates = completed.chain(keys.filter_map(|key| self.to.get(&key)).flatten().copied());
        let matching: Vec<RuleId> = candidates
            .filter(|&rule| matches!(self[rule].effect, Effect::Margin(_)) == is_margin)
            .filter(|&rule| self[rule].end_edges[edge] && self[rule].to.as_ref().is_none_or(ends_here))
            .collect();
        let is_replaced =
            |rule: RuleId| matching.iter().any(|&later| later > rule && self[later].restates(&self[rule]));
        let standing = matching.iter().copied().filter(|&rule| !is_replaced(rule));
        standing.max_by_key(|&rule| self[rule].rank()).map(|rule| self.exception_of[rule])
    }
}

/// Of two exceptions for one path, the greater governs. The fields are compared in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rank {
    is_false: bool,
    is_max_delay: bool,
    from_pins: bool,
    to_pins: bool,
    has_through: bool,
    from_clocks: bool,
    to_clocks: bool,
    is_setup_multicycle: bool,
    allowance: Reverse<i64>,
}

impl Exception {
    /// Whether a path that has passed all its lists is false wherever it ends.
    pub(super) fn is_final(&self) -> bool {
        self.effect == Effect::False && self.to.is_none() && self.end_edges == Pair::both(true)
    }

    pub(super) fn rank(&self) -> Rank {
        let has_pins = |list: &Option<Points>| list.as_ref().is_some_and(|list| !list.terminals.is_empty());
        let has_clocks = |list: &Option<Points>| list.as_ref().is_some_and(|list| !list.clocks.is_empty());
        Rank {
            is_false: self.effect == Effect::False,
            is_max_delay: matches!(self.effect, Effect::MaxDelay { .. }),
            from_pins: has_pins(&self.from),
            to_pins: has_pins(&self.to),
            has_through: !self.through.is_empty(),
            from_clocks: has_clocks(&self.from),
            to_clocks: has_clocks(&self.to),
            is_setup_multicycle: matches!(self.effect, Effect::Multicycle { .. })
                && self.spelling.is_setup_only,
            allowance: Reverse(match self.effect {
                Effect::False => 0,
                Effect::MaxDelay { delay, .. } => delay.0,
                Effect::Multicycle { cycles, .. } => cycles.into(),
                Effect::Margin(margin) => -margin.0,
            }),
        }
    }

    /// Whether it names a path that both have by the same objects as `earlier`, and so replaces it there.
    fn restates(&self, earlier: &Exception) -> bool {
        let edges = |list: &Option<Points>| list.as_ref().map(|list| list.edges);
        let has_same_ends = if self.spelling.lists.contains(&NamedBy::Other) {
            self.from == earlier.from && self.to == earlier.to
        } else {
            edges(&self.from) == edges(&earlier.from) && edges(&self.to) == edges(&earlier.to)
        };
        let without_allowance = |exception: &Exception| Rank { allowance: Reverse(0), ..exception.rank() };
        has_same_ends
            && without_allowance(self) == without_allowance(earlier)
            && self.spelling == earlier.spelling
            && self.through == earlier.through
            && self.end_edges == earlier.end_edges
    }
}
