//! Edges that pass from one library to another, which measures delays and slews at other thresholds.

use super::{Calculator, Quantities};
use crate::base::pair::{ByEdge, BySide, EARLY, EDGES, EarlyLate, Edge, LATE};
use crate::base::time::Time;
use crate::design::constraints::Constraints;
use crate::design::thresholds::{Converted, Thresholds};
use crate::design::{Design, NetId, Terminal};
use crate::timing::graph::Graph;

/// Whether any edge changes between two of the libraries in use.
pub fn differ(design: &Design, constraints: &Constraints) -> bool {
    let drivers = constraints.drivers.values().flat_map(|sides| &sides.0).flat_map(|edges| &edges.0);
    let cells = design.cells.iter().chain(drivers.filter_map(|driver| Some(&driver.cell.as_ref()?.cell)));
    let mut all: Vec<Thresholds> =
        cells.map(|cell| cell.thresholds).chain([design.port_thresholds]).collect();
    all.sort_by_key(|thresholds| thresholds.library);
    all.dedup_by_key(|thresholds| thresholds.library);
    let changes = |edge: Converted| (edge.slew - 1.0).abs() + edge.wire_delay.abs() > 1e-9;
    all.iter()
        .any(|from| all.iter().any(|to| EDGES.into_iter().any(|edge| changes(from.convert(to, edge, 1.0)))))
}

impl Calculator<'_> {
    /// The slews on a net, as one of its loads measures them.
    pub(super) fn slews_at(&self, graph: &Graph, load: Terminal, slews: Quantities) -> Quantities {
        if !self.libraries_differ {
            return slews;
        }
        self.worst_of(graph, load, |from, to, side, edge| from.convert(to, edge, slews[side][edge]).slew)
    }

    /// Makes the time between a driver's threshold and a load's the delay of the wire.
    pub(super) fn add_threshold_delays(&self, graph: &mut Graph) {
        for load in self.design.terminals().filter(|&load| self.libraries_differ && self.design.reads(load)) {
            let slews = self.slews[self.design.net(load)];
            let delays = self.worst_of(graph, load, |from, to, side, edge| {
                let [fast, slow] =
                    [EARLY, LATE].map(|side| from.convert(to, edge, slews[side][edge]).wire_delay);
                side.worse(fast, slow)
            });
            if delays != Quantities::default() {
                let delays = delays.map(|edges| edges.map(|delay| Time::UNIT.scaled(delay)));
                graph.wires.insert(load, delays);
            }
        }
    }

    /// For each side and edge, the worst of a quantity over the drivers of a load's net.
    fn worst_of(
        &self,
        graph: &Graph,
        load: Terminal,
        quantity: impl Fn(&Thresholds, &Thresholds, EarlyLate, Edge) -> f64,
    ) -> Quantities {
        let to = match load {
            Terminal::Port(_) => self.design.port_thresholds,
            Terminal::Pin(pin) => self.design.cell(self.design.pins[pin].instance).thresholds,
        };
        BySide::from_fn(|side| {
            ByEdge::from_fn(|edge| {
                let drivers = self.driver_thresholds(graph, self.design.net(load), side, edge);
                let values = drivers.map(|from| quantity(&from, &to, side, edge));
                values.reduce(|a, b| side.worse(a, b)).unwrap_or_default()
            })
        })
    }

    /// A port with no driving cell has none, and its edges are not converted.
    fn driver_thresholds(
        &self,
        graph: &Graph,
        net: NetId,
        side: EarlyLate,
        edge: Edge,
    ) -> impl Iterator<Item = Thresholds> {
        graph.drivers.get(net).iter().map(move |&driver| match driver {
            Terminal::Pin(pin) => self.design.cell(self.design.pins[pin].instance).thresholds,
            Terminal::Port(port) => {
                let driver =
                    self.constraints.drivers.get(&port).and_then(|drivers| drivers[side][edge].cell.as_ref());
                driver.map(|driver| driver.cell.thresholds).unwrap_or_default()
            }
        })
    }
}
