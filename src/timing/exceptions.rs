//! Which exception governs a path. A path carries a tag: its clock and its progress through each
//! exception's `-from` and `-through` points.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::base::index::{index_type, push};
use crate::base::time::{Pair, Time};
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, ClockId, Effect, Exception, ExceptionId, Points};

index_type!(TagId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    Terminal(Terminal),
    Clock(ClockId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub clock: Option<ClockEdge>,
    /// The launching clock's latency, kept only if some exception ignores it.
    pub latency: Time,
    /// The tag that the path started with, once it differs.
    origin: Option<TagId>,
    /// Sorted pairs of an exception and the number of its `-through` lists passed.
    progress: Vec<(usize, usize)>,
}

/// What happens to a path once it is false wherever it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FalsePaths {
    /// It goes no further, which is the cheaper.
    Cut,
    /// It goes on to its endpoints, so that each is among the waived path ends.
    #[allow(dead_code)]
    Followed,
}

pub struct Tags {
    false_paths: FalsePaths,
    exceptions: Vec<Exception>,
    tags: Vec<Tag>,
    known: FxHashMap<Tag, TagId>,
    from: FxHashMap<Point, Vec<usize>>,
    /// Each exception, with the position of the list among its `-through`s.
    through: FxHashMap<Point, Vec<(usize, usize)>>,
    /// The exceptions with only a `-to`, and under `None` those with no point at all.
    to: FxHashMap<Option<Point>, Vec<usize>>,
    keeps_latency: bool,
}

fn points(list: &Points) -> impl Iterator<Item = Point> {
    let terminals = list.terminals.iter().copied().map(Point::Terminal);
    terminals.chain(list.clocks.iter().copied().map(Point::Clock))
}

impl Tags {
    pub fn new(exceptions: Vec<Exception>, false_paths: FalsePaths) -> Tags {
        let keeps_latency =
            exceptions.iter().any(|e| matches!(e.effect, Effect::MaxDelay { ignore_latency: true, .. }));
        let (tags, known, from, through, to) = Default::default();
        let mut this = Tags { false_paths, exceptions, tags, known, from, through, to, keeps_latency };
        for (index, exception) in this.exceptions.iter().enumerate() {
            exception
                .from
                .iter()
                .flat_map(points)
                .for_each(|point| this.from.entry(point).or_default().push(index));
            for (position, list) in exception.through.iter().enumerate() {
                points(list).for_each(|point| this.through.entry(point).or_default().push((index, position)));
            }
            if exception.from.is_none() && exception.through.is_empty() {
                let ends = exception.to.as_ref().map_or(vec![None], |list| points(list).map(Some).collect());
                ends.into_iter().for_each(|point| this.to.entry(point).or_default().push(index));
            }
        }
        this
    }

    pub fn tag(&self, id: TagId) -> &Tag {
        &self.tags[id]
    }

    pub fn exception(&self, id: ExceptionId) -> &Exception {
        &self.exceptions[id]
    }

    pub fn count(&self) -> usize {
        self.tags.len()
    }

    pub fn origin(&self, id: TagId) -> TagId {
        self.tags[id].origin.unwrap_or(id)
    }

    /// `None` once the path is false wherever it ends.
    fn intern(&mut self, mut tag: Tag) -> Option<TagId> {
        tag.progress.sort_unstable();
        tag.progress.dedup();
        if self.false_paths == FalsePaths::Cut
            && tag.progress.iter().any(|&(index, passed)| {
                passed == self.exceptions[index].through.len() && self.is_final(index)
            })
        {
            return None;
        }
        Some(*self.known.entry(tag).or_insert_with_key(|tag| push(&mut self.tags, tag.clone())))
    }

    fn is_final(&self, index: usize) -> bool {
        let exception = &self.exceptions[index];
        exception.effect == Effect::False && exception.to.is_none() && exception.end_edges == Pair::both(true)
    }

    /// The tag of a path that starts with `edge` at an input or at a register's clock pin.
    pub fn start(
        &mut self,
        terminal: Terminal,
        edge: bool,
        clock: Option<ClockEdge>,
        latency: Time,
    ) -> Option<TagId> {
        let starts = [(Point::Terminal(terminal), edge)]
            .into_iter()
            .chain(clock.map(|clock| (Point::Clock(clock.clock), clock.edge)));
        let mut progress = Vec::new();
        for (point, edge) in starts {
            let named = self.from.get(&point).into_iter().flatten();
            progress.extend(
                named
                    .filter(|&&index| {
                        self.exceptions[index].from.as_ref().is_some_and(|from| from.edges[edge])
                    })
                    .map(|&index| (index, 0)),
            );
        }
        self.intern(Tag {
            clock,
            latency: if self.keeps_latency { latency } else { Time::ZERO },
            origin: None,
            progress,
        })
    }

    /// The tag after `point`.
    pub fn pass(&mut self, id: TagId, point: Point, edge: bool) -> Option<TagId> {
        let Some(lists) = self.through.get(&point) else { return Some(id) };
        let (old, mut new) = (&self.tags[id], None);
        for &(index, position) in lists {
            let exception = &self.exceptions[index];
            let passed = old.progress.iter().find(|(other, _)| *other == index).map(|&(_, passed)| passed);
            if passed.or(exception.from.is_none().then_some(0)) == Some(position)
                && exception.through[position].edges[edge]
            {
                let tag = new.get_or_insert_with(|| Tag { origin: Some(self.origin(id)), ..old.clone() });
                tag.progress.retain(|(other, _)| *other != index);
                tag.progress.push((index, position + 1));
            }
        }
        new.map_or(Some(id), |tag| self.intern(tag))
    }

    /// The exception for a path that ends here, by OpenSTA's order: false paths, then maximum delays,
    /// then multicycle paths; within a kind the more specific, then the tighter.
    pub fn governing(
        &self,
        id: TagId,
        end: Terminal,
        edge: bool,
        capture: Option<ClockEdge>,
    ) -> Option<ExceptionId> {
        let completed = self.tags[id]
            .progress
            .iter()
            .filter(|&&(index, passed)| passed == self.exceptions[index].through.len())
            .map(|&(index, _)| index);
        let keys = [None, Some(Point::Terminal(end))]
            .into_iter()
            .chain(capture.map(|capture| Some(Point::Clock(capture.clock))));
        let ends_here = |to: &Points| {
            (to.edges[edge] && to.terminals.binary_search(&end).is_ok())
                || capture.is_some_and(|capture| to.edges[capture.edge] && to.clocks.contains(&capture.clock))
        };
        let matches = completed.chain(keys.filter_map(|key| self.to.get(&key)).flatten().copied());
        let matches: Vec<usize> = matches
            .filter(|&index| {
                self.exceptions[index].end_edges[edge]
                    && self.exceptions[index].to.as_ref().is_none_or(ends_here)
            })
            .collect();
        let replaced = |index: usize| {
            matches
                .iter()
                .any(|&later| later > index && restates(&self.exceptions[later], &self.exceptions[index]))
        };
        let standing = matches.iter().copied().filter(|&index| !replaced(index));
        standing.max_by_key(|&index| precedence(&self.exceptions[index])).map(ExceptionId::from)
    }

    /// Whether a false or multicycle path is declared to start at, or pass, this point. The
    /// signal there may then change at any time.
    pub fn is_doubtful(&self, point: Point) -> bool {
        let through = self.through.get(&point).into_iter().flatten().map(|(index, _)| index);
        let mut named = self.from.get(&point).into_iter().flatten().chain(through);
        named.any(|&index| !matches!(self.exceptions[index].effect, Effect::MaxDelay { .. }))
    }

    /// Whether every path through this point is false.
    pub fn is_cut(&self, point: Point) -> bool {
        self.through.get(&point).into_iter().flatten().any(|&(index, _)| {
            let exception = &self.exceptions[index];
            self.is_final(index)
                && exception.from.is_none()
                && matches!(&exception.through[..], [only] if only.edges == Pair::both(true))
        })
    }
}

fn restates(a: &Exception, b: &Exception) -> bool {
    std::mem::discriminant(&a.effect) == std::mem::discriminant(&b.effect)
        && (&a.from, &a.through, &a.to) == (&b.from, &b.through, &b.to)
}

fn precedence(exception: &Exception) -> impl Ord + use<> {
    let has_pins = |list: &Option<Points>| list.as_ref().is_some_and(|list| !list.terminals.is_empty());
    let has_clocks = |list: &Option<Points>| list.as_ref().is_some_and(|list| !list.clocks.is_empty());
    let (kind, allowance) = match exception.effect {
        Effect::False => (2, 0),
        Effect::MaxDelay { delay, .. } => (1, delay.0),
        Effect::Multicycle { cycles, .. } => (0, cycles.into()),
    };
    let Exception { from, through, to, .. } = exception;
    (
        kind,
        [has_pins(from), has_pins(to), !through.is_empty(), has_clocks(from), has_clocks(to)],
        Reverse(allowance),
    )
}
