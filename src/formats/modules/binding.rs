//! Matches an instance's connections to the pins of its cell or module.

use rustc_hash::FxHashMap;

use super::link::Linked;
use super::{Element, Instance, Module, Netlist, Symbol, Symbols, WireBit, black_box};
use crate::base::error::Result;
use crate::design::CellId;

/// The ports of a cell or a module.
pub struct Interface<'a> {
    by_name: FxHashMap<Symbol, Target>,
    /// `None` where the order of the ports is not known.
    by_position: Option<Vec<Target>>,
    pin_count: usize,
    /// For each symbol, whether a port of that name that the type lacks is taken for a power pin.
    supplies: &'a [bool],
}

/// What a connection leads to.
#[derive(Clone)]
enum Target {
    /// Least significant first.
    Pins(Vec<u32>),
    Power,
    Absent,
}

/// What one instance connects.
#[derive(Default)]
pub struct Binding {
    /// For each pin of its type.
    pub pins: Vec<Option<WireBit>>,
    /// The nets on its power pins.
    pub supplies: Vec<u32>,
}

/// Why a connection does not fit its port.
enum Fault {
    /// The port has this many bits.
    Width(usize),
    Twice,
    NoOrder,
    NoPort,
}

impl<'a> Interface<'a> {
    pub fn of_module(linked: &'a Linked, module: &Module) -> Self {
        let targets = || module.formals.iter().map(|formal| Target::Pins(formal.port_bits.clone()));
        let named = module.formals.iter().zip(targets()).filter_map(|(it, target)| Some((it.name?, target)));
        Interface {
            by_name: named.collect(),
            by_position: Some(targets().collect()),
            pin_count: module.ports.iter().map(|port| port.wire.bits.len()).sum(),
            supplies: &linked.supplies,
        }
    }

    /// A library lists pins in any order, so positions count only where a module declares them.
    pub fn of_cell(netlist: &Netlist, linked: &'a Linked, id: CellId) -> Self {
        let cell = &linked.cells[id];
        let symbols = &netlist.symbols;
        let mut ports: FxHashMap<&str, Vec<u32>> = FxHashMap::default();
        for (index, pin) in cell.pins.iter().enumerate().rev() {
            ports.entry(pin.bus.as_ref().unwrap_or(&pin.name)).or_default().push(index as u32);
        }
        let target = |port: &str| match ports.get(port) {
            Some(pins) => Target::Pins(pins.clone()),
            None if cell.power_pins.iter().any(|pin| pin == port) => Target::Power,
            None if symbols.find(port).is_some_and(|symbol| linked.supplies[symbol]) => Target::Power,
            None => Target::Absent,
        };
        let by_position = match linked.declarations[id] {
            Some(module) => {
                let names = netlist.modules[module].formals.iter().map(|formal| formal.name);
                Some(
                    names
                        .map(|name| name.map_or(Target::Absent, |name| target(symbols.text(name))))
                        .collect(),
                )
            }
            None if linked.undeclared.contains(&id) => {
                let count = black_box::positions(netlist, &cell.name);
                Some((0..count).map(|position| target(&black_box::port_at(position))).collect())
            }
            None => None,
        };
        let names = ports.keys().copied().chain(cell.power_pins.iter().map(String::as_str));
        let by_name = names.filter_map(|name| Some((symbols.find(name)?, target(name)))).collect();
        Interface { by_name, by_position, pin_count: cell.pins.len(), supplies: &linked.supplies }
    }

    /// Of a type that is defined nowhere.
    pub fn of_missing(linked: &'a Linked) -> Self {
        Interface {
            by_name: FxHashMap::default(),
            by_position: None,
            pin_count: 0,
            supplies: &linked.supplies,
        }
    }

    fn target(&self, port: Option<Symbol>, position: usize) -> Result<&Target, Fault> {
        Ok(match port {
            Some(port) => self.by_name.get(&port).unwrap_or(if self.supplies[usize::from(port)] {
                &Target::Power
            } else {
                &Target::Absent
            }),
            None => self.by_position.as_ref().ok_or(Fault::NoOrder)?.get(position).unwrap_or(&Target::Absent),
        })
    }
}

impl Binding {
    /// Replaces the binding by that of `instance`, which is in `module`.
    pub fn bind(
        &mut self,
        module: &Module,
        instance: &Instance,
        interface: &Interface,
        symbols: &Symbols,
    ) -> Result<()> {
        self.supplies.clear();
        self.pins.clear();
        self.pins.resize(interface.pin_count, None);
        for (position, connection) in module.connections(instance).iter().enumerate() {
            let bits = module.bits(&connection.bits);
            if bits.is_empty() {
                continue;
            }
            let target = interface.target(connection.port, position);
            target.and_then(|target| self.connect(target, bits, instance.element)).map_err(|fault| {
                let port = match connection.port {
                    Some(port) => format!("`{}`", symbols.text(port)),
                    None => format!("port {}", position + 1),
                };
                let kind = symbols.text(instance.kind);
                let cause = fault.describe(&port);
                module.error_at(instance, format_args!("cell {} of type `{kind}` {cause}", instance.name))
            })?;
        }
        Ok(())
    }

    fn connect(&mut self, target: &Target, bits: &[WireBit], element: Element) -> Result<(), Fault> {
        match target {
            Target::Pins(pins) => self.give(pins, bits, element),
            Target::Power => {
                self.supplies.extend(bits.iter().filter_map(|bit| bit.net()));
                Ok(())
            }
            Target::Absent => Err(Fault::NoPort),
        }
    }

    /// An array of instances shares out a connection that is wide enough for all. Only a constant
    /// is cut or padded to fit.
    fn give(&mut self, pins: &[u32], bits: &[WireBit], element: Element) -> Result<(), Fault> {
        let width = pins.len();
        let own = match bits.len() {
            length if length == width => bits,
            length if length == width * element.count as usize => &bits[width * element.position as usize..],
            _ if bits.iter().any(|bit| bit.net().is_some()) => return Err(Fault::Width(width)),
            _ => bits,
        };
        for (&pin, bit) in pins.iter().zip(WireBit::padded(own)) {
            if self.pins[pin as usize].replace(bit).is_some() {
                return Err(Fault::Twice);
            }
        }
        Ok(())
    }
}

impl Fault {
    fn describe(&self, port: &str) -> String {
        match self {
            Fault::Width(width) => {
                format!("connects the wrong number of bits to {port}, which has {width}; correct the netlist")
            }
            Fault::Twice => format!("connects {port} twice; correct the netlist"),
            Fault::NoOrder => "connects its pins by position, and a library gives them no order; connect \
                               them by name, or declare the cell as a module"
                .to_owned(),
            Fault::NoPort => format!(
                "connects {port}, which that type does not have; use the library that the design was mapped to"
            ),
        }
    }
}
