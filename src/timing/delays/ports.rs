//! The load on each net, and the slew and delay that an input's driver makes of it.

use rustc_hash::FxHashMap;

use super::{Quantities, checked, untimed, worst};
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::pair::{EDGES, EarlyLate, Edge, SIDES_AND_EDGES};
use crate::base::time::Time;
use crate::design::annotation::Delays;
use crate::design::cell::Role;
use crate::design::constraints::{Constraints, Driver, DrivingCell};
use crate::design::{Design, NetId, PinId, PortId, Terminal};
use crate::timing::graph::Graph;

/// One edge from a driver.
#[derive(Default)]
struct Driven {
    /// The part of the driver's delay that the load causes.
    delay: Time,
    slew: f64,
}

/// The capacitance of every pin of a net, its driver's too, plus `set_load`.
pub fn loads(design: &Design, constraints: &Constraints) -> Vec<Quantities> {
    let mut loads = vec![Quantities::default(); design.nets.len()];
    let includes_pins = |net: NetId, side: EarlyLate, edge: Edge| {
        constraints.net_loads.get(&net).is_some_and(|load| load[side][edge].includes_pins)
    };
    let pins =
        ids::<PinId>(design.pins.len()).map(|pin| (design.pins[pin].net, &design.cell_pin(pin).capacitance));
    let ports = constraints.pin_loads.iter().map(|(&port, load)| (design.ports[port].net, load));
    for (net, load) in pins.chain(ports) {
        for (side, edge) in
            SIDES_AND_EDGES.into_iter().filter(|&(side, edge)| !includes_pins(net, side, edge))
        {
            loads[net][side][edge] += load[side][edge];
        }
    }
    for (side, edge) in SIDES_AND_EDGES {
        for (&port, load) in &constraints.wire_loads {
            loads[design.ports[port].net][side][edge] += load[side][edge];
        }
        for (&net, load) in &constraints.net_loads {
            loads[net][side][edge] += load[side][edge].capacitance;
        }
    }
    loads
}

/// Sets the graph's port delays, and returns the slews of the nets of ports that have a driver.
pub fn drive(
    design: &Design,
    constraints: &Constraints,
    loads: &[Quantities],
    graph: &mut Graph,
) -> Result<FxHashMap<NetId, Quantities>> {
    let mut drives: FxHashMap<NetId, Quantities> = FxHashMap::default();
    for port in ids::<PortId>(design.ports.len()) {
        let Some(drivers) = constraints.drivers.get(&port) else { continue };
        let net = design.ports[port].net;
        let is_first = !drives.contains_key(&net);
        let slews = drives.entry(net).or_default();
        let mut delays = Delays::default();
        for (side, edge) in SIDES_AND_EDGES {
            let load = loads[usize::from(net)][side][edge];
            let driven = driven(design, &drivers[side][edge], load, side, edge)?;
            delays[side][edge] = driven.delay;
            if is_first || side.prefers(driven.slew, slews[side][edge]) {
                slews[side][edge] = driven.slew;
            }
        }
        graph.port_drive.insert(Terminal::Port(port), delays);
    }
    Ok(drives)
}

fn driven(design: &Design, driver: &Driver, load: f64, side: EarlyLate, edge: Edge) -> Result<Driven> {
    match driver {
        Driver { cell: Some(cell), .. } => by_cell(design, cell, load, side, edge),
        Driver { resistance: Some(resistance), .. } => {
            let too_slow =
                || Error::new("set_drive makes a delay of more than 1 ms; check its unit and the load's");
            let delay = Time::from_units(resistance * load).ok_or_else(too_slow)?;
            Ok(Driven { delay, slew: delay.units() })
        }
        Driver { slew, .. } => Ok(Driven { delay: Time::ZERO, slew: slew.unwrap_or_default().units() }),
    }
}

fn by_cell(design: &Design, driver: &DrivingCell, load: f64, side: EarlyLate, edge: Edge) -> Result<Driven> {
    let cell = &driver.cell;
    let mut delay = None;
    let mut slew = None;
    let drives = |role: Role| !role.is_check() && role != Role::SetClear;
    for arc in
        cell.arcs.iter().filter(|arc| (arc.from, arc.to) == (driver.from, driver.to) && drives(arc.role))
    {
        for from in EDGES.into_iter().filter(|&from| arc.edges[from][edge]) {
            let input_slew = driver.input_slew[from].units();
            let table = arc.delay[edge].as_ref();
            let table = table.ok_or_else(|| untimed(design, cell, &cell.pins[arc.from].name, arc.to))?;
            worst(
                &mut delay,
                checked(cell, table.lookup(input_slew, load) - table.lookup(input_slew, 0.0))?,
                side,
            );
            if let Some(table) = &arc.slew[edge] {
                worst(&mut slew, table.lookup(input_slew, load), side);
            }
        }
    }
    Ok(Driven { delay: delay.unwrap_or_default(), slew: slew.unwrap_or_default() })
}
