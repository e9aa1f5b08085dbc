//! What is outside the ports: delays, drivers and loads.

use std::sync::Arc;

use super::{ClockEdge, SdcLine};
use crate::base::pair::{ByEdge, Edge};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::cell::Cell;

/// An input or output delay against one clock edge.
#[derive(Clone, Debug, Default)]
pub struct PortDelay {
    pub clock: Option<ClockEdge>,
    /// By the data's edge. [`Time::NEVER`] where none is set.
    pub delay: ByEdge<Time>,
    pub source_latency_included: bool,
    pub network_latency_included: bool,
    pub reference: Option<ReferencePin>,
}

/// `-reference_pin`: the delay counts from the clock's edge as it is there.
#[derive(Clone, Debug)]
pub struct ReferencePin {
    pub terminal: Terminal,
    pub edge: Edge,
    pub place: SdcLine,
}

/// What drives an input port. As in OpenSTA the first of these that is set counts, whatever their order.
#[derive(Clone, Debug, Default)]
pub struct Driver {
    pub cell: Option<DrivingCell>,
    /// In kΩ.
    pub resistance: Option<f64>,
    pub slew: Option<Time>,
}

/// The arc of a library cell that drives a port.
#[derive(Clone, Debug)]
pub struct DrivingCell {
    pub cell: Arc<Cell>,
    pub from: usize,
    pub to: usize,
    /// By the edge of `from`.
    pub input_slew: ByEdge<Time>,
}

/// `set_load` on a net.
#[derive(Clone, Copy, Debug, Default)]
pub struct NetLoad {
    /// In fF.
    pub capacitance: f64,
    /// Whether that includes the pins on the net.
    pub includes_pins: bool,
}
