//! Expands the hierarchy into one design, in which each module instance has nets of its own.

use std::collections::VecDeque;

use super::binding::{Binding, Interface};
use super::finish::{Segments, TIED};
use super::link::{Linked, Type};
use super::{Instance, Module, Netlist, Wire, WireBit, black_box};
use crate::base::error::Result;
use crate::design::hierarchy::{ModuleInstance, ModulePin, SegmentId};
use crate::design::{CellId, Design, Name, NetId, Port, ScopeId};

/// One instance of a module.
#[derive(Clone, Copy)]
struct Scope<'a> {
    id: ScopeId,
    module: &'a Module,
    /// The segment of the module's net 0.
    first_segment: u32,
}

/// Until [`Segments::finish`], every [`NetId`] in `design` is the number of a segment.
struct Flattener<'a> {
    netlist: &'a Netlist,
    design: Design,
    segments: Segments,
    /// Of the instance at hand.
    binding: Binding,
    nets: Vec<NetId>,
}

pub fn flatten(netlist: &Netlist, linked: &Linked) -> Result<Design> {
    let top = &netlist.modules[linked.top];
    let mut design = Design { cells: linked.cells.clone(), ..Design::new(&top.name, &top.file) };
    design.instances.reserve(linked.size.instances as usize);
    design.pins.reserve(linked.size.pins as usize);
    design.net_names.reserve(linked.size.wire_bits as usize);
    let mut flat = Flattener {
        netlist,
        design,
        segments: Segments::new(),
        binding: Binding::default(),
        nets: Vec::new(),
    };
    let cells: Vec<Interface> =
        (0..linked.cells.len()).map(|cell| Interface::of_cell(netlist, linked, cell.into())).collect();
    let modules: Vec<Interface> =
        netlist.modules.iter().map(|module| Interface::of_module(linked, module)).collect();
    let missing = Interface::of_missing(linked);

    let top = flat.open_scope(Name::TOP, top);
    flat.add_ports(top);
    let mut waiting = VecDeque::from([top]);
    while let Some(scope) = waiting.pop_front() {
        for instance in &scope.module.instances {
            match linked.types[instance.kind].expect("linking has visited every instance") {
                Type::Cell(cell) => {
                    flat.connect(scope, instance, &cells[cell])?;
                    flat.add_cell(scope, instance, cell);
                }
                Type::Module(inner) => {
                    flat.connect(scope, instance, &modules[inner])?;
                    waiting.push_back(flat.add_module(scope, instance, &netlist.modules[inner]));
                }
                Type::Missing => flat.connect(scope, instance, &missing)?,
            }
        }
        flat.name_nets(scope);
    }
    let mut design = flat.segments.finish(flat.design)?;
    black_box::find_outputs(&mut design, &linked.undeclared);
    Ok(design)
}

impl<'a> Flattener<'a> {
    fn open_scope(&mut self, id: ScopeId, module: &'a Module) -> Scope<'a> {
        let first_segment = self.segments.add(module.net_count).0;
        for tie in &module.ties {
            self.segments.tie(NetId(first_segment + tie.net), tie.value);
        }
        Scope { id, module, first_segment }
    }

    fn segment(&mut self, scope: Scope, bit: WireBit) -> NetId {
        match bit {
            WireBit::Net(number) => NetId(scope.first_segment + number),
            WireBit::Constant(value) => TIED[value],
            WireBit::Unknown => self.segments.add(1),
        }
    }

    /// Like [`Flattener::segment`], but each constant is a segment of its own.
    fn boundary_segment(&mut self, scope: Scope, bit: WireBit) -> NetId {
        let WireBit::Constant(value) = bit else { return self.segment(scope, bit) };
        let segment = self.segments.add(1);
        self.segments.tie(segment, value);
        segment
    }

    /// Adds the top module's ports. They name their nets before any wire does, inputs first.
    fn add_ports(&mut self, top: Scope) {
        for port in &top.module.ports {
            for (name, bit) in top.named_bits(&port.wire) {
                let net = self.segment(top, bit);
                self.design.ports.push(Port::new(name, port.direction, net));
            }
        }
        let mut ports: Vec<&Port> = self.design.ports.iter().collect();
        ports.sort_by_key(|port| !port.direction.is_input());
        self.design.net_names.extend(ports.iter().map(|port| (port.name.clone(), port.net)));
    }

    fn connect(&mut self, scope: Scope, instance: &Instance, interface: &Interface) -> Result<()> {
        self.binding.bind(scope.module, instance, interface, &self.netlist.symbols)?;
        for &number in &self.binding.supplies {
            self.segments.feed_power_pin(NetId(scope.first_segment + number));
        }
        Ok(())
    }

    fn add_cell(&mut self, scope: Scope, instance: &Instance, cell: CellId) {
        self.nets.clear();
        for pin in 0..self.binding.pins.len() {
            let net = self.segment(scope, self.binding.pins[pin].unwrap_or(WireBit::Unknown));
            self.nets.push(net);
        }
        let added = self.design.add_instance(scope.name_of(instance), cell, &self.nets);
        self.design.instances[added].source = instance.source.clone();
    }

    fn add_module(&mut self, outer: Scope, instance: &Instance, module: &'a Module) -> Scope<'a> {
        let name = outer.name_of(instance);
        let id = self.design.add_scope(&name);
        let inner = self.open_scope(id, module);
        let first_pin = self.design.hierarchy.pins.len();
        for port in &module.ports {
            for (name, bit) in inner.named_bits(&port.wire) {
                let given = self.binding.pins[self.design.hierarchy.pins.len() - first_pin];
                let outside = self.boundary_segment(outer, given.unwrap_or(WireBit::Unknown));
                let inside = self.boundary_segment(inner, bit);
                self.design.hierarchy.pins.push(ModulePin {
                    instance: self.design.hierarchy.modules.len().into(),
                    name,
                    direction: port.direction,
                    net: inside,
                    inside: SegmentId(inside.0),
                    outside: SegmentId(outside.0),
                });
            }
        }
        let pins = first_pin as u32..self.design.hierarchy.pins.len() as u32;
        self.design.hierarchy.modules.push(ModuleInstance {
            name,
            module: module.name.clone(),
            scope: id,
            pins,
        });
        inner
    }

    fn name_nets(&mut self, scope: Scope) {
        for wire in &scope.module.wires {
            let names =
                if wire.is_hidden { &mut self.segments.hidden_names } else { &mut self.design.net_names };
            for (name, bit) in scope.named_bits(wire) {
                if let WireBit::Net(number) = bit {
                    names.push((name, NetId(scope.first_segment + number)));
                }
            }
        }
    }
}

impl<'a> Scope<'a> {
    fn name_of(self, instance: &Instance) -> Name {
        Name { scope: self.id, base: instance.name.clone(), bit: None }
    }

    fn named_bits(self, wire: &'a Wire) -> impl Iterator<Item = (Name, WireBit)> {
        let name =
            move |position| Name { scope: self.id, base: wire.name.clone(), bit: wire.index(position) };
        self.module.bits(&wire.bits).iter().enumerate().map(move |(position, &bit)| (name(position), bit))
    }
}
