//! Where a library measures delays and slews, and the conversion between two libraries.

use crate::base::pair::{ByEdge, Edge, RISE};

/// Shares of the supply voltage, each by edge.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Thresholds {
    /// Which library of the run they are of, counted from 1. 0 for a cell from none.
    pub library: usize,
    /// Where a delay starts, and where it ends.
    pub input: ByEdge<f64>,
    pub output: ByEdge<f64>,
    /// The distance between the two slew thresholds.
    pub slew_span: ByEdge<f64>,
    /// `slew_derate_from_library`.
    pub slew_derate: f64,
}

/// An edge as a load in another library sees it, in picoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Converted {
    pub slew: f64,
    /// From the driver's threshold to the load's. It may be negative.
    pub wire_delay: f64,
}

impl Thresholds {
    /// Converts an edge from a driver with these thresholds. As in OpenSTA, nothing changes within
    /// one library.
    pub fn convert(&self, load: &Thresholds, edge: Edge, slew: f64) -> Converted {
        if self.library == load.library || self.library == 0 || load.library == 0 {
            return Converted { slew, wire_delay: 0.0 };
        }
        let per_swing = slew / self.slew_span[edge];
        let rising_delay = per_swing * (load.input[edge] - self.output[edge]);
        Converted {
            slew: per_swing * self.slew_derate * load.slew_span[edge] / load.slew_derate,
            wire_delay: if edge == RISE { rising_delay } else { -rising_delay },
        }
    }
}
