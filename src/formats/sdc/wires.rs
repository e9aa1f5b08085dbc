//! A module's pin or one module's piece of a net is a place on a flat net. It stands for the loads
//! that lie beyond it.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::Reader;
use super::arguments::Outcome;
use super::objects::Object;
use crate::base::index::{Lists, ids};
use crate::design::hierarchy::{ModulePinId, SegmentId, Wiring};
use crate::design::{Design, Name, NetId, Terminal};

/// The loads that every driver reaches by way of some place.
#[derive(Default)]
pub struct Beyond {
    pub loads: Vec<Terminal>,
    /// Whether some other load is reached that way by only some of its drivers.
    pub is_partial: bool,
}

/// What is on each net. Each part is worked out when it is first asked for.
pub struct Wires<'a> {
    design: &'a Design,
    terminals: OnceCell<Lists<Terminal>>,
    module_pins: OnceCell<Lists<ModulePinId>>,
    names: OnceCell<Lists<usize>>,
    wiring: OnceCell<Wiring<'a>>,
}

impl<'a> Wires<'a> {
    pub fn new(design: &'a Design) -> Self {
        Wires {
            design,
            terminals: OnceCell::new(),
            module_pins: OnceCell::new(),
            names: OnceCell::new(),
            wiring: OnceCell::new(),
        }
    }

    /// The ports and cell pins on a flat net.
    pub fn terminals(&self, net: NetId) -> &[Terminal] {
        let design = self.design;
        let all = design.terminals().map(|terminal| (design.net(terminal), terminal));
        self.terminals.get_or_init(|| Lists::group(design.nets.len(), all)).get(net)
    }

    pub fn drivers(&self, net: NetId) -> impl Iterator<Item = Terminal> + Clone {
        self.terminals(net).iter().copied().filter(|&terminal| self.design.drives(terminal))
    }

    fn module_pins(&self, net: NetId) -> &[ModulePinId] {
        let pins = &self.design.hierarchy.pins;
        let all = ids::<ModulePinId>(pins.len()).map(|id| (pins[id].net, id));
        self.module_pins.get_or_init(|| Lists::group(self.design.nets.len(), all)).get(net)
    }

    fn wiring(&self) -> &Wiring<'a> {
        self.wiring.get_or_init(|| Wiring::new(self.design))
    }

    /// The piece of its net that a name is for, unless the netlist is flat.
    fn segment(&self, name: usize) -> Option<SegmentId> {
        self.design.hierarchy.name_segments.get(name).copied()
    }

    /// Whether a terminal of its net is in the module of a named piece, and on that piece.
    pub fn is_on(&self, name: usize, terminal: Terminal) -> bool {
        self.design.hierarchy.segment(terminal) == self.segment(name)
    }

    /// The ports, cell pins and pins of module instances that a named net joins.
    pub fn joined_by(&self, name: usize) -> Vec<Object> {
        let net = self.design.net_names[name].1;
        let terminals = self.terminals(net).iter().copied().filter(|&terminal| self.is_on(name, terminal));
        let is_outside =
            |&&pin: &&ModulePinId| Some(self.design.hierarchy.pins[pin].outside) == self.segment(name);
        let module_pins = self.module_pins(net).iter().filter(is_outside).map(|&pin| Object::ModulePin(pin));
        terminals.map(Object::from).chain(module_pins).collect()
    }

    /// The named net that a port or pin is on.
    pub fn net_of(&self, object: Object) -> Option<Object> {
        let design = self.design;
        let (net, segment) = match object {
            Object::ModulePin(pin) => {
                (design.hierarchy.pins[pin].net, Some(design.hierarchy.pins[pin].outside))
            }
            _ => (design.net(object.terminal()?), design.hierarchy.segment(object.terminal()?)),
        };
        let all = design.net_names.iter().enumerate().map(|(at, &(_, net))| (net, at));
        let names = self.names.get_or_init(|| Lists::group(design.nets.len(), all)).get(net);
        names.iter().copied().find(|&name| self.segment(name) == segment).map(Object::Net)
    }

    pub fn beyond_pin(&self, id: ModulePinId) -> Beyond {
        let pin = &self.design.hierarchy.pins[id];
        let sides = self.wiring().sides(id);
        if sides.bypassed {
            return Beyond { loads: Vec::new(), is_partial: true };
        }
        let is_inside = |terminal: Terminal| sides.inside.binary_search(&terminal).is_ok();
        if self.drivers(pin.net).next().is_none() {
            let side = if pin.direction.is_input() { sides.inside } else { sides.outside };
            return Beyond { loads: side, is_partial: false };
        }
        self.beyond(pin.net, |driver, load| is_inside(driver) != is_inside(load))
    }

    pub fn beyond_net(&self, name: usize) -> Beyond {
        let net = self.design.net_names[name].1;
        let segment = self.segment(name);
        // For each terminal that is not on the piece itself, the module pin that leads to it.
        let mut branches: FxHashMap<Terminal, ModulePinId> = FxHashMap::default();
        for &id in self.module_pins(net) {
            let pin = &self.design.hierarchy.pins[id];
            if ![Some(pin.inside), Some(pin.outside)].contains(&segment) {
                continue;
            }
            let sides = self.wiring().sides(id);
            if sides.bypassed {
                return Beyond { loads: Vec::new(), is_partial: true };
            }
            let far = if Some(pin.inside) == segment { sides.outside } else { sides.inside };
            branches.extend(far.into_iter().map(|terminal| (terminal, id)));
        }
        self.beyond(net, |driver, load| {
            !branches.contains_key(&driver) || branches.get(&driver) != branches.get(&load)
        })
    }

    /// The loads beyond a module's pin or inner net: those to which the module only passes the wire on,
    /// and the others.
    pub fn split_feed_throughs(&self, object: Object) -> Option<(Vec<Terminal>, Vec<Terminal>)> {
        let design = self.design;
        let (scope, net, beyond) = match object {
            Object::ModulePin(id) => {
                (design.hierarchy.pins[id].name.scope, design.hierarchy.pins[id].net, self.beyond_pin(id))
            }
            Object::Net(name) if design.net_names[name].0.scope != Name::TOP => {
                (design.net_names[name].0.scope, design.net_names[name].1, self.beyond_net(name))
            }
            _ => return None,
        };
        let is_inside = |terminal: Terminal| match terminal {
            Terminal::Pin(pin) => design.scopes[design.instances[design.pins[pin].instance].name.scope]
                .starts_with(&design.scopes[scope]),
            Terminal::Port(_) => false,
        };
        let is_driven_inside = self.drivers(net).any(is_inside);
        Some(beyond.loads.into_iter().partition(|&load| !is_driven_inside && !is_inside(load)))
    }

    fn beyond(&self, net: NetId, passes: impl Fn(Terminal, Terminal) -> bool) -> Beyond {
        let drivers: Vec<Terminal> = self.drivers(net).collect();
        let mut beyond = Beyond::default();
        for &load in self.terminals(net).iter().filter(|&&terminal| self.design.reads(terminal)) {
            let others = drivers.iter().filter(|&&driver| driver != load);
            if others.clone().all(|&driver| passes(driver, load)) {
                beyond.loads.push(load);
            } else {
                beyond.is_partial |= others.clone().any(|&driver| passes(driver, load));
            }
        }
        beyond
    }
}

impl Reader<'_> {
    /// A port or cell pin itself, or the loads beyond a module's pin or a net.
    pub(super) fn loads_for(&self, object: Object) -> Outcome<Vec<Terminal>> {
        let beyond = match object {
            Object::ModulePin(pin) => self.wires.beyond_pin(pin),
            Object::Net(name) => self.wires.beyond_net(name),
            _ => return Ok(Vec::from_iter(object.terminal())),
        };
        match beyond.is_partial {
            true => {
                self.unsupported(object, "its net is driven from both sides of it, so name the cells' pins")
            }
            false => Ok(beyond.loads),
        }
    }
}
