//! Factors on delays and checks, from `set_timing_derate`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::pair::{ByEdge, BySide, EarlyLate, Edge};
use crate::base::time::Time;
use crate::design::Terminal;

/// All the factors.
#[derive(Clone, Debug, Default)]
pub struct Derates {
    /// By an arc's first pin, and the edge there.
    pub cell: Derate,
    /// By any terminal of the net.
    pub wire: Derate,
    /// By the checked pin, and the edge there.
    pub check: Derate,
}

/// The factors on one kind of delay.
#[derive(Clone, Debug, Default)]
pub struct Derate {
    pub design: Factors,
    /// Where an instance, a library cell or a net has factors of its own.
    pub own: FxHashMap<Terminal, Arc<Factors>>,
}

/// The factors that are set on one object: by early or late, then by edge.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Factors {
    pub clock: BySide<ByEdge<Option<f64>>>,
    pub data: BySide<ByEdge<Option<f64>>>,
}

/// What a path carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PathKind {
    Clock,
    Data,
}

impl Factors {
    fn get(&self, path: PathKind, side: EarlyLate, edge: Edge) -> Option<f64> {
        match path {
            PathKind::Clock => self.clock[side][edge],
            PathKind::Data => self.data[side][edge],
        }
    }

    /// Those of these factors that make late delays longer, or early ones shorter, than `other`'s do.
    pub fn where_worse(&self, other: &Factors) -> Factors {
        Factors::from_fn(|path, side, edge| {
            self.get(path, side, edge)
                .filter(|&own| side.prefers(own, other.get(path, side, edge).unwrap_or(1.0)))
        })
    }

    fn from_fn(factor: impl Fn(PathKind, EarlyLate, Edge) -> Option<f64>) -> Factors {
        let table = |path| BySide::from_fn(|side| ByEdge::from_fn(|edge| factor(path, side, edge)));
        Factors { clock: table(PathKind::Clock), data: table(PathKind::Data) }
    }

    /// These factors, with `other`'s where there are none.
    pub fn or(&self, other: &Factors) -> Factors {
        Factors::from_fn(|path, side, edge| self.get(path, side, edge).or(other.get(path, side, edge)))
    }
}

impl Derate {
    /// `delay`, times the factor for an edge at a terminal.
    pub fn apply(&self, delay: Time, at: Terminal, path: PathKind, side: EarlyLate, edge: Edge) -> Time {
        let own = self.own.get(&at).and_then(|own| own.get(path, side, edge));
        own.or(self.design.get(path, side, edge)).map_or(delay, |factor| delay.scaled(factor))
    }
}

impl Derates {
    /// Whether a clock that is used as data is delayed just as data is.
    pub fn treat_clocks_as_data(&self) -> bool {
        let mut all = [&self.cell, &self.wire]
            .into_iter()
            .flat_map(|derate| derate.own.values().map(Arc::as_ref).chain([&derate.design]));
        all.all(|factors| factors.clock == factors.data)
    }
}
