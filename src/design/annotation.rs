//! Delays from an SDF file, attached to the design's pins.

use rustc_hash::FxHashMap;

use super::PinId;
use super::Terminal;
use super::cell::{Role, When};
use crate::base::time::{Pair, Time};

/// By early or late, then by edge. [`Time::NEVER`] where the file gives no value.
pub type Delays = Pair<Pair<Time>>;

#[derive(Debug, Default)]
pub struct Annotation {
    /// The entries for each pair of an instance's pins: from and to, or clock and data.
    pub arcs: FxHashMap<(PinId, PinId), Vec<Entry>>,
    /// The wire delay to each load.
    pub wires: FxHashMap<Terminal, Delays>,
}

#[derive(Debug)]
pub struct Entry {
    /// The kind of check, or `None` for a delay.
    pub check: Option<Role>,
    /// The edge of the first pin, if the entry is for one only.
    pub from_edge: Option<bool>,
    pub when: When,
    pub delays: Delays,
}

/// The earlier of the early delays and the later of the late ones.
pub fn widest(a: Delays, b: Delays) -> Delays {
    Pair::from_fn(|late| {
        Pair::from_fn(|edge| {
            let (a, b) = (a[late][edge], b[late][edge]);
            if late || a.is_never() || b.is_never() { a.max(b) } else { a.min(b) }
        })
    })
}
