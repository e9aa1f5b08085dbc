//! The linked, flattened netlist, and what constrains it.

pub mod annotation;
pub mod cell;
pub mod constraints;
pub mod hierarchy;
pub mod logic;
pub mod lookup;
pub mod rtl;
pub mod storage;
mod table;
pub mod thresholds;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::index::{ids, index_type, push};
use crate::base::pair::{ByEdge, Edge};
use crate::base::time::Time;
use cell::{Cell, CellPin, Direction};
use hierarchy::Hierarchy;
use rtl::SourceLine;
use thresholds::Thresholds;

index_type!(
    /// A cell type.
    CellId
);
index_type!(
    /// An instance of a cell.
    InstanceId
);
index_type!(
    /// A net of the flat design.
    NetId
);
index_type!(
    /// A pin of an instance.
    PinId
);
index_type!(
    /// One bit of a top-level port.
    PortId
);
index_type!(
    /// An instance of a module in the hierarchy that was flattened.
    ScopeId
);

/// Stands for a hierarchy divider in a path, where `/` may also be a letter of a name.
pub const DIVIDER: char = '\u{1}';

/// A path as reports print it.
pub fn display_path(path: &str) -> String {
    path.replace(DIVIDER, "/")
}

/// The bus and bit in a printed name. Synthesis often leaves a bus as scalars called `a[3]`.
pub fn bus_bit(name: &str) -> Option<(&str, i64)> {
    let (bus, bit) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((bus, bit.parse::<i32>().ok()?.into()))
}

/// A flat netlist of cells.
#[derive(Debug)]
pub struct Design {
    pub name: String,
    /// The netlist's file, for messages.
    pub file: String,
    pub cells: Vec<Arc<Cell>>,
    pub instances: Vec<Instance>,
    pub pins: Vec<Pin>,
    pub ports: Vec<Port>,
    pub nets: Vec<Net>,
    /// Every name of every net.
    pub net_names: Vec<(Name, NetId)>,
    /// The path of each scope, with a closing [`DIVIDER`]. The top's is empty.
    pub scopes: Vec<String>,
    pub hierarchy: Hierarchy,
    /// Where edges at the ports are measured: as in the first library.
    pub port_thresholds: Thresholds,
    /// Timing that the netlist brings along, as a facts file does.
    pub own: Option<OwnTiming>,
}

/// The name of an instance, net or port.
#[derive(Clone, Debug)]
pub struct Name {
    pub scope: ScopeId,
    pub base: Arc<str>,
    /// Set for a bit of a bus, and not for a scalar that is merely called `a[3]`.
    pub bit: Option<i64>,
}

impl Name {
    /// The scope of the top module.
    pub const TOP: ScopeId = ScopeId(0);

    /// A name in the top module that is no bit of a bus.
    pub fn scalar(base: &str) -> Name {
        Name { scope: Name::TOP, base: base.into(), bit: None }
    }
}

/// One use of a cell. Its pins follow each other in [`Design::pins`].
#[derive(Debug)]
pub struct Instance {
    pub name: Name,
    pub cell: CellId,
    /// Where the RTL describes it, if the netlist says.
    pub source: Option<SourceLine>,
    first_pin: PinId,
}

/// A pin of an instance.
#[derive(Clone, Copy, Debug)]
pub struct Pin {
    pub instance: InstanceId,
    /// An unconnected pin has a net of its own.
    pub net: NetId,
}

/// One bit of a top-level port.
#[derive(Debug)]
pub struct Port {
    pub name: Name,
    pub direction: Direction,
    pub net: NetId,
    /// Whether it is a supply: it reaches no signal pin, and either feeds power pins or is an
    /// inout with a supply's name.
    pub is_power: bool,
}

impl Port {
    /// A port that carries a signal.
    pub fn new(name: Name, direction: Direction, net: NetId) -> Port {
        Port { name, direction, net, is_power: false }
    }
}

/// A wire of the flat design.
#[derive(Clone, Copy, Debug, Default)]
pub struct Net {
    /// The preferred entry of [`Design::net_names`].
    pub name: Option<u32>,
    /// The constant that the netlist holds it at.
    pub tied: Option<bool>,
}

/// A place where a path can start, pass or end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Terminal {
    Port(PortId),
    Pin(PinId),
}

/// The delays and restrictions that a facts file states.
#[derive(Debug, Default)]
pub struct OwnTiming {
    /// The delay of each instance, by its output's edge.
    pub delays: Vec<ByEdge<Time>>,
    /// Inputs that hold one value for all time.
    pub steady: FxHashSet<PortId>,
    /// Outputs of which only one final value is timed.
    pub only_edge: FxHashMap<PortId, Edge>,
}

impl Design {
    /// An empty design.
    pub fn new(name: &str, file: &str) -> Design {
        Design {
            name: name.to_owned(),
            file: file.to_owned(),
            cells: Vec::new(),
            instances: Vec::new(),
            pins: Vec::new(),
            ports: Vec::new(),
            nets: Vec::new(),
            net_names: Vec::new(),
            scopes: vec![String::new()],
            hierarchy: Hierarchy::default(),
            port_thresholds: Thresholds::default(),
            own: None,
        }
    }

    pub fn add_net(&mut self) -> NetId {
        push(&mut self.nets, Net::default())
    }

    /// Gives a net one more name. The first is the one that reports use.
    pub fn name_net(&mut self, net: NetId, name: Name) {
        self.nets[net].name.get_or_insert(self.net_names.len() as u32);
        self.net_names.push((name, net));
    }

    /// Adds an instance, with one net for each pin of its cell.
    pub fn add_instance(&mut self, name: Name, cell: CellId, nets: &[NetId]) -> InstanceId {
        let first_pin = self.pins.len().into();
        let instance = push(&mut self.instances, Instance { name, cell, source: None, first_pin });
        self.pins.extend(nets.iter().map(|&net| Pin { instance, net }));
        instance
    }

    /// The type of an instance.
    #[inline]
    pub fn cell(&self, instance: InstanceId) -> &Cell {
        &self.cells[self.instances[instance].cell]
    }

    /// The instance's pin at `index` among its cell's pins.
    #[inline]
    pub fn pin(&self, instance: InstanceId, index: usize) -> PinId {
        PinId(self.instances[instance].first_pin.0 + index as u32)
    }

    pub fn pins_of(&self, instance: InstanceId) -> impl Iterator<Item = PinId> + Clone + '_ {
        (0..self.cell(instance).pins.len()).map(move |index| self.pin(instance, index))
    }

    /// The pin's position among its cell's pins.
    #[inline]
    pub fn pin_index(&self, pin: PinId) -> usize {
        (pin.0 - self.instances[self.pins[pin].instance].first_pin.0) as usize
    }

    /// What the cell says of a pin.
    #[inline]
    pub fn cell_pin(&self, pin: PinId) -> &CellPin {
        &self.cell(self.pins[pin].instance).pins[self.pin_index(pin)]
    }

    /// The net that a terminal is on.
    #[inline]
    pub fn net(&self, terminal: Terminal) -> NetId {
        match terminal {
            Terminal::Port(port) => self.ports[port].net,
            Terminal::Pin(pin) => self.pins[pin].net,
        }
    }

    /// Every port, then every pin.
    pub fn terminals(&self) -> impl Iterator<Item = Terminal> + Clone + use<> {
        ids(self.ports.len()).map(Terminal::Port).chain(ids(self.pins.len()).map(Terminal::Pin))
    }

    /// Whether the terminal drives its net.
    #[inline]
    pub fn drives(&self, terminal: Terminal) -> bool {
        match terminal {
            Terminal::Port(port) => self.ports[port].direction.is_input(),
            Terminal::Pin(pin) => self.cell_pin(pin).direction.is_output(),
        }
    }

    /// Whether the terminal reads its net.
    #[inline]
    pub fn reads(&self, terminal: Terminal) -> bool {
        match terminal {
            Terminal::Port(port) => self.ports[port].direction.is_output(),
            Terminal::Pin(pin) => self.cell_pin(pin).direction.is_input(),
        }
    }

    /// The full name, with [`DIVIDER`] between the levels.
    pub fn path(&self, name: &Name) -> String {
        let scope = &self.scopes[name.scope];
        let base = &name.base;
        match name.bit {
            Some(bit) => format!("{scope}{base}[{bit}]"),
            None => format!("{scope}{base}"),
        }
    }

    /// Like [`Design::path`], for a port or a pin.
    pub fn terminal_path(&self, terminal: Terminal) -> String {
        match terminal {
            Terminal::Port(port) => self.path(&self.ports[port].name),
            Terminal::Pin(pin) => {
                let instance = self.path(&self.instances[self.pins[pin].instance].name);
                format!("{instance}{DIVIDER}{}", self.cell_pin(pin).name)
            }
        }
    }

    /// As reports print it.
    pub fn terminal_name(&self, terminal: Terminal) -> String {
        display_path(&self.terminal_path(terminal))
    }

    /// As reports print it.
    pub fn instance_name(&self, instance: InstanceId) -> String {
        display_path(&self.path(&self.instances[instance].name))
    }

    /// The preferred name of a net, if it has any.
    pub fn name_of(&self, net: NetId) -> Option<&Name> {
        self.nets[net].name.map(|index| &self.net_names[index as usize].0)
    }

    /// As reports print it. A net with no name gets `$net` and its number.
    pub fn net_name(&self, net: NetId) -> String {
        self.name_of(net).map_or_else(|| format!("$net{}", net.0), |name| display_path(&self.path(name)))
    }
}
