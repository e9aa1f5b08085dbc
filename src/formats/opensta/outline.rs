//! The nets that a SPEF file describes, and the pins on them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::results::unescaped;
use crate::base::index::ids;
use crate::design::{CellId, Design, InstanceId, PinId, Terminal};
use crate::formats::source::Source;

/// Names as the file spells them, with its name map applied.
#[derive(Default)]
pub struct Outline<'a> {
    pub nets: Vec<&'a str>,
    connections: Vec<Connection<'a>>,
}

/// An `*I` entry.
struct Connection<'a> {
    instance: &'a str,
    pin: &'a str,
    net: &'a str,
}

impl<'a> Outline<'a> {
    pub fn of(spef: &'a Source) -> Self {
        let mut outline = Outline::default();
        let mut name_map: FxHashMap<&str, &str> = FxHashMap::default();
        let mut is_in_map = false;
        let mut delimiter = ":";
        for line in spef.text.lines().map(str::trim_start).filter(|line| line.starts_with('*')) {
            let mut words = line.split_whitespace();
            let keyword = words.next().unwrap_or_default();
            let name = words.next().unwrap_or_default();
            let mapped = |name: &'a str| name_map.get(name).copied().unwrap_or(name);
            match keyword {
                "*D_NET" | "*R_NET" => outline.nets.push(mapped(name)),
                "*DELIMITER" => delimiter = name,
                "*I" => {
                    if let Some(((instance, pin), net)) = name.rsplit_once(delimiter).zip(outline.nets.last())
                    {
                        outline.connections.push(Connection {
                            instance: mapped(instance),
                            pin: mapped(pin),
                            net,
                        });
                    }
                }
                _ if is_in_map && keyword[1..].bytes().all(|byte| byte.is_ascii_digit()) => {
                    name_map.insert(keyword, name);
                }
                _ => is_in_map = keyword == "*NAME_MAP",
            }
        }
        outline
    }

    /// Each pin that is on a net, as `instance/pin`.
    pub fn pins(&self) -> impl Iterator<Item = String> {
        self.connections.iter().map(|it| unescaped(&format!("{}/{}", it.instance, it.pin)))
    }
}

/// A netlist does not say which end of an undeclared black box's bus is bit 0. The SPEF does.
pub fn orient_black_boxes(design: &mut Design, files: &[Source]) {
    if !design.cells.iter().any(|cell| cell.is_guessed) {
        return;
    }
    let connections = files.iter().flat_map(|spef| Outline::of(spef).connections);
    let net_at: FxHashMap<String, String> = connections
        .map(|it| (unescaped(&format!("{}/{}", it.instance, it.pin)), unescaped(it.net)))
        .collect();
    let mut reversed: Vec<(CellId, String)> = Vec::new();
    for instance in ids::<InstanceId>(design.instances.len()).filter(|&id| design.cell(id).is_guessed) {
        let pins: Vec<PinId> = design.pins_of(instance).collect();
        for bits in pins.chunk_by(|&a, &b| design.cell_pin(a).bus == design.cell_pin(b).bus) {
            if let Some(bus) =
                design.cell_pin(bits[0]).bus.clone().filter(|_| is_reversed(design, bits, &net_at))
            {
                reversed.push((design.instances[instance].cell, bus));
            }
        }
    }
    reversed.sort();
    reversed.dedup();
    for (cell, bus) in reversed {
        let pins = Arc::make_mut(&mut design.cells[cell]).pins.iter_mut();
        let mut bits: Vec<_> = pins.filter(|pin| pin.bus.as_ref() == Some(&bus)).collect();
        let names: Vec<String> = bits.iter().rev().map(|pin| pin.name.clone()).collect();
        for (pin, name) in bits.iter_mut().zip(names) {
            pin.name = name;
        }
    }
}

/// Whether the SPEF has some bit of a bus on the net of the bit at the other end.
fn is_reversed(design: &Design, bits: &[PinId], net_at: &FxHashMap<String, String>) -> bool {
    bits.iter().zip(bits.iter().rev()).any(|(&bit, &mirrored)| {
        let other = design.pins[mirrored].net;
        let stated = net_at.get(&design.terminal_name(Terminal::Pin(bit)));
        let is_stated = |name| Some(&design.path(name)) == stated;
        design.pins[bit].net != other
            && design.net_names.iter().any(|(name, net)| *net == other && is_stated(name))
    })
}
