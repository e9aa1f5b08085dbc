//! A random design, and the files that truedelay and OpenSTA read it from.

pub mod cells;
mod liberty;
pub mod netlist;
pub mod sdc;
pub mod sdf;

use std::fs;
use std::path::Path;

use netlist::Netlist;
use sdc::Constraints;

/// A time in picoseconds.
pub type Ps = i64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edge {
    Rise,
    Fall,
}

impl Edge {
    /// The edge that ends at `level`.
    pub fn to(level: bool) -> Edge {
        if level { Edge::Rise } else { Edge::Fall }
    }

    pub fn opposite(self) -> Edge {
        Edge::to(self == Edge::Fall)
    }

    pub fn name(self) -> &'static str {
        match self {
            Edge::Rise => "rise",
            Edge::Fall => "fall",
        }
    }
}

/// A time for each edge.
#[derive(Clone, Copy, Debug, Default)]
pub struct RiseFall {
    pub rise: Ps,
    pub fall: Ps,
}

impl RiseFall {
    pub fn of(self, edge: Edge) -> Ps {
        match edge {
            Edge::Rise => self.rise,
            Edge::Fall => self.fall,
        }
    }

    pub fn least(self) -> Ps {
        self.rise.min(self.fall)
    }
}

/// A time as Liberty and SDF state it here.
fn nanoseconds(time: Ps) -> String {
    format!("{:.3}", time as f64 / 1000.0)
}

#[derive(Clone)]
pub struct Design {
    pub netlist: Netlist,
    pub constraints: Constraints,
    pub sdf: Option<sdf::Sdf>,
}

impl Design {
    /// Writes `cells.lib`, `top.v`, `top.sdc` and, if there is one, `top.sdf`.
    pub fn write(&self, folder: &Path) {
        self.files().into_iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    }

    /// Each file's name and text.
    pub fn files(&self) -> Vec<(&'static str, String)> {
        let mut files = vec![
            ("cells.lib", liberty::LIBRARY.clone()),
            ("top.v", self.netlist.verilog()),
            ("top.sdc", self.constraints.sdc(&self.netlist)),
        ];
        files.extend(self.sdf.as_ref().map(|sdf| ("top.sdf", sdf.text.clone())));
        files
    }
}
