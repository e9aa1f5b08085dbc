//! The paths behind some path ends, found by following STA's tags back from the endpoints.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arrivals::Event;
use super::checks::PathEnd;
use super::exceptions::TagId;
use super::graph::ArcId;
use super::starts::Start;
use super::{Sta, Timer};
use crate::design::{NetId, Terminal};

/// STA whose paths can be listed. To see false paths too, make it with `FalsePaths::Followed`.
pub struct Followed<'a> {
    timer: &'a Timer<'a>,
    pub sta: Sta,
    /// Every way onto each net that has been asked about.
    ways: FxHashMap<NetId, Vec<Event>>,
}

/// A net, as the paths with one tag reach it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TaggedNet {
    pub net: NetId,
    tag: TagId,
}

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

impl PathGraph {
    /// For each node, whether a path from a start reaches it.
    pub fn reached(&self) -> Vec<bool> {
        let mut reached: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            reached.push(node.is_start || node.ways.iter().any(|way| reached[way.from]));
        }
        reached
    }
}

impl<'a> Followed<'a> {
    pub fn new(timer: &'a Timer, sta: Sta) -> Self {
        Followed { timer, sta, ways: FxHashMap::default() }
    }

    /// Those that are checked, and then those that are waived.
    pub fn ends(&self) -> impl Iterator<Item = PathEnd> {
        self.sta.checks.iter().map(PathEnd::from).chain(self.sta.waived.iter().copied())
    }

    pub fn terminal(&self, end: PathEnd) -> Terminal {
        self.sta.endpoints[end.endpoint].terminal
    }

    /// The start of every path to the ends. One may come more than once.
    pub fn starts_before(&mut self, ends: &[PathEnd]) -> Vec<Start> {
        let places = self.places_before(ends);
        let arrivals = &self.sta.arrivals;
        let ways = places.into_iter().flat_map(|place| self.ways_to(place));
        let first = ways.chain(ends.iter().map(|end| &arrivals.events[end.event]));
        first.filter(|way| way.before.is_none()).map(|way| arrivals.starts[way.start].clone()).collect()
    }

    /// The paths to the ends from the starts that `count`, and the node of each end.
    pub fn graph(&mut self, ends: &[PathEnd], counts: impl Fn(&Start) -> bool) -> (PathGraph, Vec<usize>) {
        let places = self.places_before(ends);
        let numbers: FxHashMap<TaggedNet, usize> = places.iter().copied().zip(0..).collect();
        let node = |&place: &TaggedNet| {
            let mut node = PathNode { net: place.net, is_start: false, ways: Vec::new() };
            for way in self.ways_to(place) {
                match way.before.zip(self.place_before(way)) {
                    Some(((arc, _), before)) => node.ways.push(Way { from: numbers[&before], arc }),
                    None => node.is_start |= counts(&self.sta.arrivals.starts[way.start]),
                }
            }
            node.ways.sort_unstable();
            node.ways.dedup();
            node
        };
        let nodes = places.iter().map(node).collect();
        (PathGraph { nodes }, ends.iter().map(|&end| numbers[&self.place_of(end)]).collect())
    }

    fn place_of(&self, end: PathEnd) -> TaggedNet {
        let net = self.timer.design.net(self.terminal(end));
        TaggedNet { net, tag: self.sta.arrivals.events[end.event].tag }
    }

    /// The place that a way comes from, unless it is a start.
    pub fn place_before(&self, way: &Event) -> Option<TaggedNet> {
        let (arc, event) = way.before?;
        let net = self.timer.design.pins[self.timer.graph.arcs[arc].from].net;
        Some(TaggedNet { net, tag: self.sta.arrivals.events[event].tag })
    }

    /// The ways onto a place that [`Followed::places_before`] has given.
    pub fn ways_to(&self, place: TaggedNet) -> impl Iterator<Item = &Event> {
        self.ways[&place.net].iter().filter(move |way| way.tag == place.tag)
    }

    /// Every place on a path to one of the ends, in the order of the nodes of their graph.
    pub fn places_before(&mut self, ends: &[PathEnd]) -> Vec<TaggedNet> {
        let mut waiting: Vec<TaggedNet> = ends.iter().map(|&end| self.place_of(end)).collect();
        let mut seen = FxHashSet::default();
        while let Some(place) = waiting.pop() {
            if seen.insert(place) {
                self.ways
                    .entry(place.net)
                    .or_insert_with(|| self.timer.ways_onto(place.net, &mut self.sta.arrivals));
                waiting.extend(self.ways_to(place).filter_map(|way| self.place_before(way)));
            }
        }
        let mut places: Vec<TaggedNet> = seen.into_iter().collect();
        places.sort_unstable_by_key(|place| (self.timer.graph.rank[place.net], place.tag));
        places
    }
}
