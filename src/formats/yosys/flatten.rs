//! Expands the hierarchy into one design, and joins the nets that ports alias.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Netlist;
use super::json::{Bit, Instance, Module};
use super::link::{Linked, Type, is_power};
use crate::base::error::{Error, Result};
use crate::base::index::{ids, push};
use crate::design::cell::{Cell, Direction};
use crate::design::hierarchy::{ModuleInstance, ModulePin, SegmentId};
use crate::design::rtl::SourceLine;
use crate::design::{CellId, Design, Name, Net, NetId, Port, ScopeId};

/// One instance of a module, and the net of each of its bit numbers.
struct Scope {
    id: ScopeId,
    module: usize,
    nets: FxHashMap<u32, NetId>,
}

struct Flattener<'a> {
    design: Design,
    /// The union-find forest of nets that turn out to be one.
    parents: Vec<NetId>,
    /// Names that Yosys made up. They come after the user's.
    hidden: Vec<(Name, NetId)>,
    /// For each cell, the pins of each port, least significant first.
    ports: Vec<FxHashMap<&'a str, Vec<usize>>>,
}

/// The nets tied to 0 and to 1.
const TIED: [NetId; 2] = [NetId(0), NetId(1)];

pub fn flatten(netlist: &Netlist, linked: &Linked) -> Result<Design> {
    let modules = &netlist.json.modules.0;
    let design = Design { cells: linked.cells.clone(), ..Design::new(&modules[linked.top].0, netlist.file) };
    let ports = linked.cells.iter().map(|cell| ports_of(cell)).collect();
    let mut flat = Flattener { design, parents: TIED.to_vec(), hidden: Vec::new(), ports };
    let mut top = Scope { id: Name::TOP, module: linked.top, nets: FxHashMap::default() };
    flat.top_ports(&mut top, &modules[linked.top].1)?;
    let mut queue = VecDeque::from([top]);
    while let Some(mut scope) = queue.pop_front() {
        let module = &modules[scope.module].1;
        for (name, instance) in &module.cells.0 {
            match linked.types.get(instance.kind.as_ref()) {
                Some(&Type::Cell(cell)) => {
                    flat.cell(&mut scope, name, instance, cell, &linked.cells[cell])?
                }
                Some(&Type::Module(inner)) => {
                    queue.push_back(flat.module(&mut scope, name, instance, inner, &modules[inner].1)?)
                }
                None => {}
            }
        }
        flat.name_nets(&scope, module);
    }
    flat.finish()
}

/// The innermost place in a `src` attribute that is not in Yosys's own mapping files.
fn source_line(attribute: &str) -> Option<SourceLine> {
    let place = attribute.rsplit('|').find(|place| !place.contains("share/yosys/"))?;
    let (file, span) = place.rsplit_once(':')?;
    Some(SourceLine { file: file.into(), line: span.split(['.', '-']).next()?.parse().ok()? })
}

fn ports_of(cell: &Cell) -> FxHashMap<&str, Vec<usize>> {
    let mut ports: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    for (index, pin) in cell.pins.iter().enumerate().rev() {
        ports.entry(pin.bus.as_ref().unwrap_or(&pin.name)).or_default().push(index);
    }
    ports
}

impl Flattener<'_> {
    fn fresh(&mut self) -> NetId {
        let net = self.parents.len().into();
        push(&mut self.parents, net)
    }

    fn net(&mut self, scope: &mut Scope, bit: Bit) -> NetId {
        match bit {
            Bit::Net(number) => *scope.nets.entry(number).or_insert_with(|| self.fresh()),
            Bit::Constant(value) => TIED[usize::from(value)],
            Bit::Unknown => self.fresh(),
        }
    }

    fn root(&mut self, mut net: NetId) -> NetId {
        while self.parents[net] != net {
            self.parents[net] = self.parents[self.parents[net]];
            net = self.parents[net];
        }
        net
    }

    /// The lower number stays the root, so that a tied net keeps its number.
    fn join(&mut self, a: NetId, b: NetId) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
    }

    fn top_ports(&mut self, scope: &mut Scope, module: &Module) -> Result<()> {
        for (name, wire) in &module.ports.0 {
            let missing = || {
                Error::in_file(
                    &self.design.file,
                    format_args!("port `{name}` has no direction; write the JSON again with Yosys"),
                )
            };
            let (direction, base) = (wire.direction.ok_or_else(missing)?, Arc::<str>::from(name.as_ref()));
            for (position, &bit) in wire.bits.iter().enumerate() {
                let name = Name { scope: Name::TOP, base: base.clone(), bit: wire.index(position) };
                let net = self.net(scope, bit);
                self.design.ports.push(Port::new(name, direction, net));
            }
        }
        let mut ports: Vec<&Port> = self.design.ports.iter().collect();
        ports.sort_by_key(|port| !port.direction.is_input());
        self.design.net_names = ports.iter().map(|port| (port.name.clone(), port.net)).collect();
        Ok(())
    }

    fn misconnected(&self, name: &str, instance: &Instance, port: &str, width: Option<usize>) -> Error {
        let cause = match width {
            Some(width) => format!("connects the wrong number of bits to `{port}`, which has {width}; correct the netlist"),
            None if port.starts_with('$') => "connects its pins by position; connect them by name, or run `hierarchy` with the library read".to_owned(),
            None => format!("connects `{port}`, which that type does not have; use the library that the design was mapped to"),
        };
        Error::in_file(&self.design.file, format_args!("cell {name} of type `{}` {cause}", instance.kind))
    }

    fn cell(
        &mut self,
        scope: &mut Scope,
        name: &str,
        instance: &Instance,
        id: CellId,
        cell: &Cell,
    ) -> Result<()> {
        let mut nets = vec![None; cell.pins.len()];
        for (port, bits) in instance.connections.0.iter().filter(|(_, bits)| !bits.is_empty()) {
            match self.ports[id].get(port.as_ref()).map(Vec::len) {
                Some(width) if width == bits.len() => {
                    for (position, &bit) in bits.iter().enumerate() {
                        let pin = self.ports[id][port.as_ref()][position];
                        nets[pin] = Some(self.net(scope, bit));
                    }
                }
                None if is_power(port) || cell.power_pins.iter().any(|pin| pin == port) => {}
                width => return Err(self.misconnected(name, instance, port, width)),
            }
        }
        let nets: Vec<NetId> = nets.into_iter().map(|net| net.unwrap_or_else(|| self.fresh())).collect();
        let added = self.design.add_instance(Name { scope: scope.id, ..Name::scalar(name) }, id, &nets);
        self.design.instances[added].source = source_line(&instance.attributes.src);
        Ok(())
    }

    fn module(
        &mut self,
        outer: &mut Scope,
        name: &str,
        instance: &Instance,
        index: usize,
        module: &Module,
    ) -> Result<Scope> {
        let own_name = Name { scope: outer.id, ..Name::scalar(name) };
        let mut inner =
            Scope { id: self.design.add_scope(&own_name), module: index, nets: FxHashMap::default() };
        let widths: FxHashMap<&str, usize> =
            module.ports.0.iter().map(|(name, wire)| (name.as_ref(), wire.bits.len())).collect();
        let mut connected: FxHashMap<&str, &[Bit]> = FxHashMap::default();
        for (port, bits) in instance.connections.0.iter().filter(|(_, bits)| !bits.is_empty()) {
            let width = widths.get(port.as_ref()).copied();
            if width != Some(bits.len()) {
                return Err(self.misconnected(name, instance, port, width));
            }
            connected.insert(port, bits);
        }
        let id = self.design.hierarchy.modules.len().into();
        let first_pin = self.design.hierarchy.pins.len() as u32;
        for (port, wire) in &module.ports.0 {
            let base = Arc::<str>::from(port.as_ref());
            for (position, &bit) in wire.bits.iter().enumerate() {
                let outer_bit = connected.get(port.as_ref()).map_or(Bit::Unknown, |bits| bits[position]);
                let outside = self.segment(outer, outer_bit);
                let inside = self.segment(&mut inner, bit);
                self.join(outside, inside);
                self.design.hierarchy.pins.push(ModulePin {
                    instance: id,
                    name: Name { scope: inner.id, base: base.clone(), bit: wire.index(position) },
                    direction: wire.direction.unwrap_or(Direction::Inout),
                    net: inside,
                    inside: SegmentId(inside.0),
                    outside: SegmentId(outside.0),
                });
            }
        }
        let pins = first_pin..self.design.hierarchy.pins.len() as u32;
        let module = instance.kind.as_ref().into();
        self.design.hierarchy.modules.push(ModuleInstance { name: own_name, module, scope: inner.id, pins });
        Ok(inner)
    }

    /// Like [`Flattener::net`], but each constant is a segment of its own.
    fn segment(&mut self, scope: &mut Scope, bit: Bit) -> NetId {
        let net = self.net(scope, bit);
        if !TIED.contains(&net) {
            return net;
        }
        let own = self.fresh();
        self.join(own, net);
        own
    }

    fn name_nets(&mut self, scope: &Scope, module: &Module) {
        for (name, wire) in &module.netnames.0 {
            let base = Arc::<str>::from(name.as_ref());
            let names = if wire.hide_name.0 { &mut self.hidden } else { &mut self.design.net_names };
            for (position, bit) in wire.bits.iter().enumerate() {
                if let Bit::Net(number) = bit
                    && let Some(&net) = scope.nets.get(number)
                {
                    names
                        .push((Name { scope: scope.id, base: base.clone(), bit: wire.index(position) }, net));
                }
            }
        }
    }

    /// Numbers the joined nets.
    fn finish(mut self) -> Result<Design> {
        if self.root(TIED[1]) == TIED[0] {
            return Err(Error::in_file(
                &self.design.file,
                "a module's port joins the constants 0 and 1; correct the netlist",
            ));
        }
        let mut numbers: Vec<NetId> = Vec::with_capacity(self.parents.len());
        for net in ids::<NetId>(self.parents.len()) {
            let root = self.root(net);
            let tied = TIED.iter().position(|&tied| tied == net).map(|value| value == 1);
            numbers.push(if root == net {
                push(&mut self.design.nets, Net { name: None, tied })
            } else {
                numbers[root]
            });
        }
        let design = &mut self.design;
        if !design.hierarchy.modules.is_empty() {
            let hierarchy = &mut design.hierarchy;
            let names = design.net_names.iter().chain(&self.hidden);
            hierarchy.segment_count = numbers.len();
            hierarchy.pin_segments = design.pins.iter().map(|pin| SegmentId(pin.net.0)).collect();
            hierarchy.port_segments = design.ports.iter().map(|port| SegmentId(port.net.0)).collect();
            hierarchy.name_segments = names.map(|(_, net)| SegmentId(net.0)).collect();
            hierarchy.pins.iter_mut().for_each(|pin| pin.net = numbers[pin.net]);
        }
        design.pins.iter_mut().for_each(|pin| pin.net = numbers[pin.net]);
        design.ports.iter_mut().for_each(|port| port.net = numbers[port.net]);
        for (name, net) in std::mem::take(&mut design.net_names).into_iter().chain(self.hidden) {
            design.name_net(numbers[net], name);
        }
        Ok(self.design)
    }
}
