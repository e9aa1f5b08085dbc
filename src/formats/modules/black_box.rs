//! Cells with pins and no timing, for the types that `--black-box` names.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Indices, Module, Netlist, Symbol, is_supply_name};
use crate::base::index::ids;
use crate::design::cell::{Cell, CellPin, Direction};
use crate::design::{CellId, Design, PinId};

/// A cell with the module's ports.
pub fn declared(module: &Module) -> Cell {
    let ports = module.ports.iter().flat_map(|port| pins(&port.wire.name, port.wire.indices, port.direction));
    Cell { name: module.name.to_string(), pins: ports.collect(), ..Cell::default() }
}

/// A cell with the ports that its instances connect, named as OpenSTA names them. All are inputs
/// until [`find_outputs`] has seen the flat design.
pub fn undeclared(netlist: &Netlist, kind: Symbol) -> Cell {
    let mut cell = Cell { name: netlist.symbols.text(kind).to_owned(), is_guessed: true, ..Cell::default() };
    let mut known = FxHashSet::default();
    for module in &netlist.modules {
        let instances = module.instances.iter().filter(|instance| instance.kind == kind);
        for (position, connection) in instances.flat_map(|it| module.connections(it).iter().enumerate()) {
            let highest = connection.bits.len() as i64 - 1;
            let name =
                connection.port.map_or_else(|| port_at(position), |it| netlist.symbols.text(it).into());
            let indices = match connection.port {
                Some(_) => Indices { left: 0, right: highest },
                None => Indices { left: highest, right: 0 },
            };
            if highest >= 0 && !is_supply_name(&name) && known.insert(name.clone()) {
                cell.pins.extend(pins(&name, Some(indices).filter(|_| highest > 0), Direction::Input));
            }
        }
    }
    cell
}

/// The name of an undeclared type's port that is connected by position.
pub fn port_at(position: usize) -> String {
    format!("p_{position}")
}

/// The most connections that an instance of a type has.
pub fn positions(netlist: &Netlist, kind: &str) -> usize {
    let kind = netlist.symbols.find(kind);
    let instances = netlist.modules.iter().flat_map(|module| &module.instances);
    instances.filter(|it| Some(it.kind) == kind).map(|it| it.connections.len()).max().unwrap_or(0)
}

/// The pins of one port, most significant first.
fn pins(port: &str, indices: Option<Indices>, direction: Direction) -> Vec<CellPin> {
    let Some(indices) = indices else { return vec![CellPin::new(port, direction)] };
    let pin = |position: u64| CellPin {
        bus: Some(port.to_owned()),
        ..CellPin::new(format!("{port}[{}]", indices.at(position)), direction)
    };
    (0..indices.width()).rev().map(pin).collect()
}

/// Makes an output of each pin of these cells whose net has no other driver at any instance.
pub fn find_outputs(design: &mut Design, undeclared: &[CellId]) {
    if undeclared.is_empty() {
        return;
    }
    let mut is_driven: Vec<bool> = design.nets.iter().map(|net| net.tied.is_some()).collect();
    for driver in design.terminals().filter(|&terminal| design.drives(terminal)) {
        is_driven[design.net(driver)] = true;
    }
    let inputs: FxHashSet<(CellId, usize)> = ids::<PinId>(design.pins.len())
        .filter(|&pin| is_driven[design.pins[pin].net])
        .map(|pin| (design.instances[design.pins[pin].instance].cell, design.pin_index(pin)))
        .collect();
    for &cell in undeclared {
        for (index, pin) in Arc::make_mut(&mut design.cells[cell]).pins.iter_mut().enumerate() {
            if !inputs.contains(&(cell, index)) {
                pin.direction = Direction::Output;
            }
        }
    }
}
