//! Which entries of an annotation apply to which Liberty arcs, and which arcs get none.

use rustc_hash::FxHashSet;

use super::graph::{ArcId, Graph};
use crate::base::error::Warnings;
use crate::base::index::ids;
use crate::base::pair::{EDGE_PAIRS, EarlyLate, Edge, LATE, SIDES};
use crate::base::time::Time;
use crate::design::annotation::{Annotation, Entry, Origin, Target, worse};
use crate::design::cell::{Cell, CellArc, Role, When};
use crate::design::constraints::Constraints;
use crate::design::{Design, NetId, Terminal};

/// How much of the design an annotation covers.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    pub origin: Origin,
    pub annotated_arcs: usize,
    pub arcs: usize,
    pub wires: usize,
    /// The nets that can switch and have no parasitics.
    pub bare_nets: usize,
    /// The file's entries that fit nothing in the design.
    pub unapplied: usize,
}

/// The entries between an arc's two pins, and one pair of edges that the arc joins.
#[derive(Clone, Copy)]
pub struct Annotated<'a> {
    pub entries: &'a [Entry],
    pub cell: &'a Cell,
    /// The arc's position among the cell's.
    pub arc: usize,
    pub from: Edge,
    pub to: Edge,
}

impl<'a> Annotated<'a> {
    /// The arc's early or late delay, or `None` if the library's stands. `estimate` gives the
    /// library's delay to the same output edge, from each input edge.
    pub fn delay(self, side: EarlyLate, estimate: impl Fn(Edge) -> Option<Time>) -> Option<Time> {
        let library = || estimate(self.from).unwrap_or(Time::NEVER);
        let worst = |a: Time, b: Time| worse(side, a, b);
        let mut stated = Time::NEVER;
        let mut hinted = Time::NEVER;
        for entry in self.applying(side) {
            let delay = entry.delays[side][self.to];
            if self.is_lost_in(entry) {
                // The entry is the other input edge's, so add what the library has between the two.
                let apart = estimate(self.from).zip(estimate(!self.from)).map(|(own, other)| own - other);
                hinted = worst(hinted, worst(delay, delay + apart.unwrap_or_default()));
            } else if self.is_partial(entry) {
                hinted = worst(hinted, delay);
            } else {
                stated = worst(stated, delay);
            }
            hinted = worst(hinted, entry.hints[side][self.to]);
        }
        match (stated.finite(), hinted.finite()) {
            (None, None) => None,
            (None, Some(_)) => Some(worst(hinted, library())),
            (Some(_), _) => Some(worst(hinted, stated)),
        }
    }

    fn arc(self) -> &'a CellArc {
        &self.cell.arcs[self.arc]
    }

    /// The entries for this kind of arc and these edges, whatever their group and condition.
    fn candidates(self, side: EarlyLate) -> impl Iterator<Item = &'a Entry> + Clone {
        self.entries.iter().filter(move |entry| {
            entry.target == Target::of(self.arc())
                && entry.from_edge != Some(!self.from)
                && !entry.delays[side][self.to].max(entry.hints[side][self.to]).is_never()
        })
    }

    /// An entry with the arc's own condition replaces the unconditional ones. One whose condition
    /// is that of no arc counts for them all.
    fn applying(self, side: EarlyLate) -> impl Iterator<Item = &'a Entry> + Clone {
        let has_own = self.candidates(side).any(|entry| has_condition_of(entry, self.arc()));
        self.candidates(side).filter(move |entry| match (entry.arc, &entry.when) {
            (Some(arc), _) => arc == self.arc,
            (None, When::Default) => !has_own,
            (None, _) => has_condition_of(entry, self.arc()) || self.is_foreign(entry),
        })
    }

    fn is_foreign(self, entry: &Entry) -> bool {
        let arc = self.arc();
        let mut siblings = self.cell.arcs.iter().filter(|other| other.from == arc.from && other.to == arc.to);
        entry.when != When::Default && !siblings.any(|other| has_condition_of(entry, other))
    }

    /// Whether the entry is for only some of the states in which the arc is live.
    fn is_partial(self, entry: &Entry) -> bool {
        entry.arc.is_none() && self.is_foreign(entry) && self.arc().when != When::Unknown
    }

    /// Of two input edges, `write_sdf` keeps the one that is opposite to the output's.
    fn is_lost_in(self, entry: &Entry) -> bool {
        let arc = self.arc();
        entry.is_merged
            && arc.edges[!self.from][self.to]
            && (self.from == self.to || arc.three_state.is_some())
    }

    fn is_covered(self) -> bool {
        self.applying(LATE).any(|entry| !entry.delays[LATE][self.to].is_never() && !self.is_lost_in(entry))
    }

    /// Whether OpenSTA, reading the same SDF, may give the arc less than we do. It takes the last
    /// entry that fits, and no value that is meant for something else.
    fn may_exceed_opensta(self) -> bool {
        let value = |entry: &Entry| entry.delays[LATE][self.to];
        let ours = self.applying(LATE).map(value).max();
        let fits = |entry: &&Entry| entry.when == When::Default || has_condition_of(entry, self.arc());
        let last = self.candidates(LATE).filter(fits).last().map(value);
        self.is_guessed(LATE) || last < ours
    }

    /// Whether a value counts that was not stated for this arc and these edges.
    fn is_guessed(self, side: EarlyLate) -> bool {
        self.applying(side).any(|entry| {
            !entry.hints[side][self.to].is_never() || self.is_lost_in(entry) || self.is_partial(entry)
        })
    }

    /// Whether the file leaves the early or the late delay open to more than one reading.
    fn is_unclear(self) -> bool {
        SIDES.into_iter().any(|side| {
            let values = self.applying(side).map(|entry| entry.delays[side][self.to]);
            self.is_guessed(side) || values.clone().min() != values.max()
        })
    }
}

fn has_condition_of(entry: &Entry, arc: &CellArc) -> bool {
    matches!(entry.when, When::Pins(_)) && entry.when == arc.when
}

/// Each Liberty arc behind an arc of the graph, with each pair of edges that it still joins.
fn members<'a>(
    design: &'a Design,
    graph: &'a Graph,
    annotation: &'a Annotation,
    id: ArcId,
) -> impl Iterator<Item = Annotated<'a>> {
    let pins = &graph.arcs[id];
    let cell = design.cell(design.pins[pins.from].instance);
    let entries = annotation.arcs.get(&(pins.from, pins.to)).map_or(&[][..], Vec::as_slice);
    graph.group(design, id).members.iter().flat_map(move |&(arc, edges)| {
        let joined = EDGE_PAIRS.into_iter().filter(move |&(from, to)| edges[from][to]);
        joined.map(move |(from, to)| Annotated { entries, cell, arc, from, to })
    })
}

/// The arcs of the graph that OpenSTA may time faster than we do, when it reads the same SDF.
pub fn slower_than_opensta(design: &Design, graph: &Graph, annotation: &Annotation) -> Vec<ArcId> {
    let may_exceed = |&id: &ArcId| members(design, graph, annotation, id).any(Annotated::may_exceed_opensta);
    match annotation.origin {
        Origin::Sdf => ids(graph.arcs.len()).filter(may_exceed).collect(),
        Origin::Spef | Origin::WireLoad => Vec::new(),
    }
}

/// Whether an SDF leaves a delay on the way of some clock open to more than one reading.
pub fn blurs_a_clock(
    design: &Design,
    graph: &Graph,
    annotation: &Annotation,
    clock_nets: &FxHashSet<NetId>,
) -> bool {
    let carries_clock = |&id: &ArcId| {
        let arc = &graph.arcs[id];
        [arc.from, arc.to].iter().all(|&pin| clock_nets.contains(&design.pins[pin].net))
    };
    let is_unclear = |id| members(design, graph, annotation, id).any(Annotated::is_unclear);
    annotation.origin == Origin::Sdf
        && (ids(graph.arcs.len()).filter(carries_clock).any(is_unclear)
            || annotation.partial_wires.iter().any(|&load| clock_nets.contains(&design.net(load))))
}

/// Counts what is annotated, and warns of what is not.
pub fn coverage(
    design: &Design,
    graph: &Graph,
    constraints: &Constraints,
    annotation: &Annotation,
    warnings: &mut Warnings,
) -> Coverage {
    let timed = ids::<ArcId>(graph.arcs.len()).filter(|&id| graph.arcs[id].role != Role::Disabled);
    let arcs = timed.clone().count();
    let name = |id: ArcId| {
        let arc = &graph.arcs[id];
        format!("{} to {}", design.terminal_name(Terminal::Pin(arc.from)), design.cell_pin(arc.to).name)
    };
    let is_missing = |&id: &ArcId| !members(design, graph, annotation, id).all(Annotated::is_covered);
    let missing: Vec<String> = timed.filter(is_missing).map(name).collect();
    let lack = match annotation.origin {
        Origin::Sdf => "are not in the SDF",
        Origin::Spef | Origin::WireLoad => "are not timed by OpenSTA",
    };
    let count = missing.len();
    warnings.list(
        &format!("{count} arcs {lack} and keep their Liberty estimate, which has no wire load"),
        &missing,
    );
    if annotation.origin == Origin::Sdf && constraints.wire_load_model.is_some() {
        warnings.doubt("the wire load model is not applied to the arcs that the SDF lacks", &missing);
    }

    let switches = |&net: &NetId| graph.constants.net(net).is_none();
    let mut bare: Vec<String> =
        annotation.bare_nets.iter().copied().filter(switches).map(|net| design.net_name(net)).collect();
    bare.sort();
    let nets = if bare.len() == 1 { "net is" } else { "nets are" };
    warnings.doubt(&format!("{} {nets} not in the SPEF", bare.len()), &bare);
    Coverage {
        origin: annotation.origin,
        annotated_arcs: arcs - count,
        arcs,
        wires: annotation.wires.len(),
        bare_nets: bare.len(),
        unapplied: annotation.unapplied.len(),
    }
}
