//! Gives each of an arc's repeated `IOPATH` entries to its own timing group.
//!
//! OpenSTA's `write_sdf` writes one entry for each group between two pins, from the library's last
//! to its first, and mostly says nothing of which is which.

use crate::base::pair::{EDGES, Edge, LATE};
use crate::design::Design;
use crate::design::annotation::{Annotation, Entry, Target};
use crate::design::cell::{CellArc, ThreeState, When};

/// Entries that do not line up stay as they are, and then the worst of them counts.
pub fn line_up(design: &Design, annotation: &mut Annotation) {
    for (&(from, to), entries) in &mut annotation.arcs {
        let arcs = &design.cell(design.pins[from].instance).arcs;
        let is_between = |arc: &CellArc| arc.from == design.pin_index(from) && arc.to == design.pin_index(to);
        for target in [Target::Delay(None), Target::Delay(Some(ThreeState::Enable))] {
            let is_written =
                |arc: &CellArc| Target::of(arc) == target && arc.delay.0.iter().any(Option::is_some);
            let groups: Vec<usize> =
                (0..arcs.len()).rev().filter(|&at| is_between(&arcs[at]) && is_written(&arcs[at])).collect();
            let repeated: Vec<&mut Entry> =
                entries.iter_mut().filter(|entry| entry.target == target).collect();
            if groups.len() > 1
                && groups.len() == repeated.len()
                && repeated.iter().zip(&groups).all(|(entry, &at)| fits(entry, &arcs[at]))
            {
                for (entry, at) in repeated.into_iter().zip(groups) {
                    entry.arc = Some(at);
                }
            }
        }
    }
}

/// Whether `write_sdf` could have written the entry for this group.
fn fits(entry: &Entry, arc: &CellArc) -> bool {
    let has_value = |edge: Edge| arc.delay[edge].is_none() || !entry.delays[LATE][edge].is_never();
    let agrees = !matches!(entry.when, When::Pins(_)) || entry.when == arc.when;
    entry.from_edge.is_none() && agrees && EDGES.into_iter().all(has_value)
}
