//! Writes a design as the structural Verilog that OpenSTA reads, with its hierarchy and its names.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::stubs::{direction_name, ports};
use crate::base::error::{Error, Result, excerpt};
use crate::base::index::{Lists, ids};
use crate::design::cell::Direction;
use crate::design::hierarchy::{ModuleId, ModulePin, SegmentId};
use crate::design::{Design, InstanceId, Name, NetId, ScopeId, Terminal};

/// The words that OpenSTA's reader reserves.
const KEYWORDS: &str = "assign defparam endmodule endspecify inout input module output parameter reg specify \
                        specparam supply0 supply1 tri wand wire wor";

/// The part of a net that lies in one module.
#[derive(Clone, Copy)]
struct Wire {
    net: NetId,
    segment: SegmentId,
}

/// One name of a wire, which may be a port's.
struct Signal<'a> {
    name: &'a Name,
    wire: Wire,
    direction: Option<Direction>,
}

/// Each module instance is written as a module of its own, since constants differ between them.
struct Writer<'a> {
    design: &'a Design,
    module_names: Vec<String>,
    /// What each scope holds.
    instances: Lists<InstanceId>,
    modules: Lists<ModuleId>,
    net_names: Lists<usize>,
    text: String,
    /// What the current module calls each of its wires.
    called: FxHashMap<SegmentId, String>,
}

pub fn write(design: &Design) -> Result<String> {
    let scopes = design.scopes.len();
    let modules = &design.hierarchy.modules;
    let instances = ids(design.instances.len()).map(|id: InstanceId| (design.instances[id].name.scope, id));
    let net_names = design.net_names.iter().enumerate().map(|(at, (name, _))| (name.scope, at));
    let mut writer = Writer {
        design,
        module_names: module_names(design)?,
        instances: Lists::group(scopes, instances),
        modules: Lists::group(scopes, ids(modules.len()).map(|id: ModuleId| (modules[id].name.scope, id))),
        net_names: Lists::group(scopes, net_names),
        text: String::new(),
        called: FxHashMap::default(),
    };
    for id in ids::<ModuleId>(modules.len()).rev() {
        let pins = modules[id].pins().map(|pin| &design.hierarchy.pins[pin]);
        let port = |pin: &'_ ModulePin| Wire { net: pin.net, segment: pin.inside };
        let ports =
            pins.map(|pin| Signal { name: &pin.name, wire: port(pin), direction: Some(pin.direction) });
        writer.module(&writer.module_names[usize::from(id)].clone(), modules[id].scope, ports.collect())?;
    }
    let ports = ids(design.ports.len()).zip(&design.ports).map(|(id, port)| Signal {
        name: &port.name,
        wire: wire_at(design, Terminal::Port(id)),
        direction: Some(port.direction),
    });
    writer.module(&identifier(design, &design.name)?, Name::TOP, ports.collect())?;
    Ok(writer.text)
}

/// A module's first instance keeps its name.
fn module_names(design: &Design) -> Result<Vec<String>> {
    let mut used = FxHashSet::default();
    let numbered = design.hierarchy.modules.iter().enumerate();
    let names = numbered.map(|(number, instance)| match used.insert(&instance.module) {
        true => identifier(design, &instance.module),
        false => identifier(design, &format!("{}_truedelay_{number}", instance.module)),
    });
    names.collect()
}

fn wire_at(design: &Design, terminal: Terminal) -> Wire {
    let net = design.net(terminal);
    Wire { net, segment: design.hierarchy.segment(terminal).unwrap_or(SegmentId(net.0)) }
}

fn identifier(design: &Design, name: &str) -> Result<String> {
    let is_letter = |letter: char| letter.is_ascii_alphabetic() || letter == '_';
    if name.starts_with(is_letter)
        && name.chars().all(|letter| is_letter(letter) || letter.is_ascii_digit())
        && !KEYWORDS.split(' ').any(|keyword| keyword == name)
    {
        return Ok(name.to_owned());
    }
    if name.is_empty() || name.contains(|letter: char| letter.is_whitespace() || letter.is_control()) {
        let message =
            format!("OpenSTA reads Verilog, which cannot hold the name {}; rename it", excerpt(name));
        return Err(Error::in_file(&design.file, message));
    }
    Ok(format!("\\{name} "))
}

fn concatenation(mut bits: Vec<String>) -> String {
    if bits.len() == 1 { bits.remove(0) } else { format!("{{{}}}", bits.join(", ")) }
}

impl<'a> Writer<'a> {
    fn module(&mut self, name: &str, scope: ScopeId, ports: Vec<Signal<'a>>) -> Result<()> {
        let mut header = Vec::new();
        for bits in ports.chunk_by(|a, b| a.name.base == b.name.base) {
            header.push(identifier(self.design, &bits[0].name.base)?);
        }
        _ = writeln!(self.text, "module {name} ({});", header.join(", "));
        let signals = self.with_net_names(scope, ports);
        self.declare(&signals)?;
        self.join(signals)?;
        for instance in self.instances.get(scope).to_vec() {
            self.cell_instance(instance)?;
        }
        for module in self.modules.get(scope).to_vec() {
            self.module_instance(module)?;
        }
        self.text += "endmodule\n";
        Ok(())
    }

    /// A module's ports, and then the other names that Verilog can hold.
    fn with_net_names(&self, scope: ScopeId, mut signals: Vec<Signal<'a>>) -> Vec<Signal<'a>> {
        let design = self.design;
        let ports: FxHashSet<&str> = signals.iter().map(|port| &*port.name.base).collect();
        for &at in self.net_names.get(scope) {
            let (name, net) = &design.net_names[at];
            let segment = design.hierarchy.name_segments.get(at).copied().unwrap_or(SegmentId(net.0));
            if !ports.contains(&*name.base) && identifier(design, &name.base).is_ok() {
                signals.push(Signal { name, wire: Wire { net: *net, segment }, direction: None });
            }
        }
        signals
    }

    /// Every bus runs from its highest bit down.
    fn declare(&mut self, signals: &[Signal]) -> Result<()> {
        let mut buses: BTreeMap<&str, Vec<&Signal>> = BTreeMap::new();
        for signal in signals {
            buses.entry(&signal.name.base).or_default().push(signal);
        }
        for (name, bits) in buses {
            let numbers = bits.iter().filter_map(|signal| signal.name.bit);
            let range =
                numbers.clone().max().zip(numbers.min()).map(|(high, low)| format!("[{high}:{low}] "));
            let kind = bits[0].direction.map_or("wire", direction_name);
            _ = writeln!(
                self.text,
                "{kind} {}{};",
                range.unwrap_or_default(),
                identifier(self.design, name)?
            );
        }
        Ok(())
    }

    /// Gives each wire one name for its pins, and assigns the others from it. An output port comes
    /// last, since a routed netlist assigns it from the net that the SPEF names.
    fn join(&mut self, mut signals: Vec<Signal>) -> Result<()> {
        self.called.clear();
        signals.sort_by_key(|signal| match signal.direction {
            Some(Direction::Input | Direction::Inout) => 0,
            None => 1,
            Some(Direction::Output) => 2,
        });
        for signal in signals {
            let bit = signal.name.bit.map(|bit| format!("[{bit}]")).unwrap_or_default();
            let name = identifier(self.design, &signal.name.base)? + &bit;
            match self.known(signal.wire) {
                Some(_)
                    if signal.direction == Some(Direction::Input) && self.constant(signal.wire).is_some() => {
                }
                Some(first) => _ = writeln!(self.text, "assign {name} = {first};"),
                None => _ = self.called.insert(signal.wire.segment, name),
            }
        }
        Ok(())
    }

    fn constant(&self, wire: Wire) -> Option<String> {
        self.design.nets[wire.net].tied.map(|value| format!("1'b{}", u8::from(value)))
    }

    fn known(&self, wire: Wire) -> Option<String> {
        self.constant(wire).or_else(|| self.called.get(&wire.segment).cloned())
    }

    /// A wire's name. One that has none is declared here.
    fn call(&mut self, wire: Wire) -> String {
        self.known(wire).unwrap_or_else(|| {
            let name = format!("truedelay_net_{}", wire.segment.0);
            _ = writeln!(self.text, "wire {name};");
            self.called.insert(wire.segment, name.clone());
            name
        })
    }

    fn cell_instance(&mut self, instance: InstanceId) -> Result<()> {
        let design = self.design;
        let cell = design.cell(instance);
        let mut wires = design.pins_of(instance).map(|pin| wire_at(design, Terminal::Pin(pin)));
        let mut connections = Vec::new();
        for pins in ports(cell) {
            let bits = wires.by_ref().take(pins.len()).map(|wire| self.call(wire)).collect();
            let port = identifier(design, pins[0].bus.as_ref().unwrap_or(&pins[0].name))?;
            connections.push(format!(".{port}({})", concatenation(bits)));
        }
        self.instance(&identifier(design, &cell.name)?, &design.instances[instance].name, &connections)
    }

    fn module_instance(&mut self, id: ModuleId) -> Result<()> {
        let hierarchy = &self.design.hierarchy;
        let mut pins: Vec<&ModulePin> =
            hierarchy.modules[id].pins().map(|pin| &hierarchy.pins[pin]).collect();
        let mut connections = Vec::new();
        for bus in pins.chunk_by_mut(|a, b| a.name.base == b.name.base) {
            bus.sort_by_key(|pin| std::cmp::Reverse(pin.name.bit));
            let bits = bus.iter().map(|pin| self.call(Wire { net: pin.net, segment: pin.outside })).collect();
            connections.push(format!(
                ".{}({})",
                identifier(self.design, &bus[0].name.base)?,
                concatenation(bits)
            ));
        }
        self.instance(&self.module_names[usize::from(id)].clone(), &hierarchy.modules[id].name, &connections)
    }

    fn instance(&mut self, kind: &str, name: &Name, connections: &[String]) -> Result<()> {
        let bit = name.bit.map(|bit| format!("[{bit}]")).unwrap_or_default();
        let name = identifier(self.design, &format!("{}{bit}", name.base))?;
        _ = writeln!(self.text, "{kind} {name} ({});", connections.join(", "));
        Ok(())
    }
}
