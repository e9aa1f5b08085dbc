//! Warnings about nets and arcs that cannot be timed as they should be.

use super::Graph;
use crate::base::error::Warnings;
use crate::base::index::ids;
use crate::design::cell::{Drive, Role};
use crate::design::{Design, NetId, PinId, Terminal};

pub fn report(design: &Design, graph: &Graph, warnings: &mut Warnings) {
    let mut undriven = Vec::new();
    let mut contended = Vec::new();
    let mut boxed = Vec::new();
    let is_read = read_nets(design, graph);
    for net in
        ids::<NetId>(design.nets.len()).filter(|&net| is_read[net] && graph.constants.net(net).is_none())
    {
        match *graph.drivers.get(net) {
            [] => undriven.push(describe(design, graph, net)),
            _ if is_contended(design, graph, net) => contended.push(design.net_name(net)),
            [driver @ Terminal::Pin(pin)] if has_no_arc(design, pin) => {
                boxed.push(design.terminal_name(driver))
            }
            _ => {}
        }
    }
    warnings.list("undriven nets and x or z bits start no path and mask none", &undriven);
    warnings.list("nets with several drivers are timed from the latest and mask nothing", &contended);
    warnings.list("no path is timed into or out of black boxes, and their outputs mask none", &boxed);
    let broken = graph.broken.iter().map(|arc| {
        format!("{} to {}", design.terminal_name(Terminal::Pin(arc.from)), design.cell_pin(arc.to).name)
    });
    warnings.list("combinational loops are broken, so no path is timed from", &broken.collect::<Vec<_>>());
}

/// Which nets an output, a gate or a check reads.
fn read_nets(design: &Design, graph: &Graph) -> Vec<bool> {
    let mut is_read = vec![false; design.nets.len()];
    for port in design.ports.iter().filter(|port| port.direction.is_output() && !port.is_power) {
        is_read[port.net] = true;
    }
    for arc in graph.arcs.iter().filter(|arc| arc.role != Role::Launch) {
        is_read[design.pins[if arc.role.is_check() { arc.to } else { arc.from }].net] = true;
    }
    is_read
}

fn is_contended(design: &Design, graph: &Graph, net: NetId) -> bool {
    let always_drives = |&driver: &Terminal| match driver {
        Terminal::Pin(pin) => !matches!(design.cell_pin(pin).drive, Drive::Opaque),
        Terminal::Port(_) => !design.reads(driver),
    };
    let drivers = graph.drivers.get(net);
    design.nets[net].tied.is_some() || (drivers.len() > 1 && drivers.iter().any(always_drives))
}

fn has_no_arc(design: &Design, output: PinId) -> bool {
    let index = design.pin_index(output);
    !design.cell(design.pins[output].instance).arcs.iter().any(|arc| arc.to == index)
}

/// A net's name, or else a pin that reads it.
fn describe(design: &Design, graph: &Graph, net: NetId) -> String {
    match graph.arcs_from(net).next() {
        Some((_, arc)) if design.name_of(net).is_none() => design.terminal_name(Terminal::Pin(arc.from)),
        _ => design.net_name(net),
    }
}
