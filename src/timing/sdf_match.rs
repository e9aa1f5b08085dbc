//! Which SDF entries annotate which Liberty arcs.

use super::graph::{ArcId, Graph};
use crate::base::error::Warnings;
use crate::base::index::ids;
use crate::base::time::{EDGE_PAIRS, LATE, Time};
use crate::design::annotation::{Annotation, Entry};
use crate::design::cell::{Cell, CellArc, Role, When};
use crate::design::{Design, Terminal};

/// How much of the design an SDF file annotates.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    pub annotated_arcs: usize,
    pub arcs: usize,
    pub wires: usize,
}

/// The worst of the entries for one arc and its edges.
///
/// An entry with the arc's own condition replaces the unconditional ones. One whose condition is
/// that of no arc counts for them all.
pub fn delay(
    entries: &[Entry],
    cell: &Cell,
    arc: &CellArc,
    late: bool,
    from: bool,
    to: bool,
) -> Option<Time> {
    let check = arc.role.is_check().then_some(arc.role);
    let given = entries.iter().filter(|entry| {
        entry.check == check && entry.from_edge != Some(!from) && !entry.delays[late][to].is_never()
    });
    let same = |entry: &Entry, arc: &CellArc| matches!(entry.when, When::Pins(_)) && entry.when == arc.when;
    let siblings = || cell.arcs.iter().filter(|other| (other.from, other.to) == (arc.from, arc.to));
    let has_own = given.clone().any(|entry| same(entry, arc));
    let applies = |entry: &&Entry| match entry.when {
        When::Default => !has_own,
        _ => same(entry, arc) || !siblings().any(|other| same(entry, other)),
    };
    let delays = given.filter(applies).map(|entry| entry.delays[late][to]);
    if late { delays.max() } else { delays.min() }
}

pub fn coverage(
    design: &Design,
    graph: &Graph,
    annotation: &Annotation,
    warnings: &mut Warnings,
) -> Coverage {
    let timed = ids::<ArcId>(graph.arcs.len()).filter(|&id| graph.arcs[id].role != Role::Disabled);
    let (arcs, mut missing) = (timed.clone().count(), Vec::new());
    for id in timed {
        let arc = &graph.arcs[id];
        let cell = design.cell(design.pins[arc.from].instance);
        let entries = annotation.arcs.get(&(arc.from, arc.to)).map_or(&[][..], Vec::as_slice);
        let annotated = graph.group(design, id).members.iter().all(|&(member, edges)| {
            EDGE_PAIRS.into_iter().all(|(from, to)| {
                !edges[from][to] || delay(entries, cell, &cell.arcs[member], LATE, from, to).is_some()
            })
        });
        if !annotated {
            missing.push(format!(
                "{} to {}",
                design.terminal_name(Terminal::Pin(arc.from)),
                design.cell_pin(arc.to).name
            ));
        }
    }
    warnings.list(
        &format!(
            "{} arcs are not in the SDF and keep their Liberty estimate, which has no wire load",
            missing.len()
        ),
        &missing,
    );
    Coverage { annotated_arcs: arcs - missing.len(), arcs, wires: annotation.wires.len() }
}
