//! `get_fanin` and `get_fanout`, which other tools call `all_fanin` and `all_fanout`.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::arguments::{Arguments, Outcome};
use super::objects::{Class, Object, handles};
use super::{Command, Reader};
use crate::base::index::ids;
use crate::design::cell::{Drive, Role};
use crate::design::{NetId, PinId, Terminal};

pub const COMMANDS: &[Command] = &[
    Command::new(
        "get_fanin all_fanin",
        "-to= -flat -only_cells -startpoints_only -trace_arcs=",
        |reader, a| reader.cone(a, Towards::Starts),
    ),
    Command::new(
        "get_fanout all_fanout",
        "-from= -flat -only_cells -endpoints_only -trace_arcs=",
        |reader, a| reader.cone(a, Towards::Ends),
    ),
];

#[derive(Clone, Copy, PartialEq)]
enum Towards {
    Starts,
    Ends,
}

impl Reader<'_> {
    fn cone(&mut self, arguments: &Arguments, towards: Towards) -> Outcome {
        let design = self.design;
        let [option, last_only] = if towards == Towards::Starts {
            ["-to", "-startpoints_only"]
        } else {
            ["-from", "-endpoints_only"]
        };
        let list = arguments.value(option).ok_or_else(|| format!("it has no {option}; give one"))?;
        if !arguments.has("-flat") && !design.hierarchy.modules.is_empty() {
            return Err("it is not supported within one level of a hierarchy; add -flat".to_owned());
        }
        let blocked = match arguments.value("-trace_arcs") {
            Some("all") => None,
            None | Some("timing" | "enabled") => Some(self.maybe_constant()),
            Some(_) => return Err("-trace_arcs is not known; give timing, enabled or all".to_owned()),
        };
        let mut waiting = self.roots(list, towards)?;
        let mut seen = FxHashSet::default();
        let mut found = BTreeSet::new();
        while let Some(terminal) = waiting.pop() {
            if !seen.insert(terminal) {
                continue;
            } else if blocked.as_ref().is_some_and(|constant| self.may_be_cut(terminal, constant)) {
                let remedy = "a constant or a disabled arc may end the search there, so add -trace_arcs all";
                return self.unsupported(Object::from(terminal), remedy);
            }
            let next = self.neighbours(terminal, towards);
            if !arguments.has(last_only) || next.is_empty() || self.has_clock_role(terminal, towards) {
                found.insert(terminal);
            }
            waiting.extend(next);
        }
        if !arguments.has("-only_cells") {
            return handles(found.into_iter().map(Object::from));
        }
        let pins = found
            .into_iter()
            .filter_map(|terminal| if let Terminal::Pin(pin) = terminal { Some(pin) } else { None });
        handles(
            BTreeSet::from_iter(pins.map(|pin| design.pins[pin].instance)).into_iter().map(Object::Instance),
        )
    }

    fn roots(&mut self, list: &str, towards: Towards) -> Outcome<Vec<Terminal>> {
        let mut roots = Vec::new();
        for object in self.objects(list, &[Class::Port, Class::Pin, Class::Net])? {
            let net = match object {
                Object::Net(name) => self.design.net_names[name].1,
                Object::ModulePin(pin) => self.design.hierarchy.pins[pin].net,
                _ => {
                    roots.extend(object.terminal());
                    continue;
                }
            };
            match towards {
                Towards::Starts => roots.extend(self.wires.drivers(net)),
                Towards::Ends => roots.extend(self.loads_for(object)?),
            }
        }
        Ok(roots)
    }

    /// A fan-in goes through a register to its clock pin. A fan-out ends at any of a register's inputs.
    fn neighbours(&self, terminal: Terminal, towards: Towards) -> Vec<Terminal> {
        let design = self.design;
        let is_backwards = towards == Towards::Starts;
        if is_backwards && self.has_clock_role(terminal, towards) {
            return Vec::new();
        } else if design.drives(terminal) != is_backwards {
            let is_far = |&other: &Terminal| {
                other != terminal && if is_backwards { design.drives(other) } else { design.reads(other) }
            };
            return self.wires.terminals(design.net(terminal)).iter().copied().filter(is_far).collect();
        }
        let Terminal::Pin(pin) = terminal else { return Vec::new() };
        let (instance, own) = (design.pins[pin].instance, design.pin_index(pin));
        let arcs = design.cell(instance).arcs.iter().filter_map(|arc| match arc.role {
            Role::Through | Role::Launch if is_backwards && arc.to == own => Some(arc.from),
            Role::Through if !is_backwards && arc.from == own => Some(arc.to),
            _ => None,
        });
        arcs.map(|index| Terminal::Pin(design.pin(instance, index))).collect()
    }

    /// Whether a pin launches paths, or has a check.
    fn has_clock_role(&self, terminal: Terminal, towards: Towards) -> bool {
        let Terminal::Pin(pin) = terminal else { return false };
        let own = self.design.pin_index(pin);
        self.design.cell(self.design.pins[pin].instance).arcs.iter().any(|arc| match towards {
            Towards::Starts => arc.role == Role::Launch && arc.from == own,
            Towards::Ends => matches!(arc.role, Role::Setup | Role::Recovery) && arc.to == own,
        })
    }

    /// Whether OpenSTA might not pass a terminal, since it is disabled or some constant reaches it.
    fn may_be_cut(&self, terminal: Terminal, constant: &FxHashSet<NetId>) -> bool {
        let constraints = &self.constraints;
        let is_on = |&(from, to): &(PinId, PinId)| [from, to].map(Terminal::Pin).contains(&terminal);
        constant.contains(&self.design.net(terminal))
            || constraints.disabled.contains(&terminal)
            || constraints.disabled_wires.contains(&terminal)
            || constraints.disabled_arcs.iter().any(is_on)
    }

    /// The nets that some constant reaches through logic.
    fn maybe_constant(&self) -> FxHashSet<NetId> {
        let design = self.design;
        let is_tie = |&pin: &PinId| matches!(&design.cell_pin(pin).drive, Drive::Logic(function) if function.pins().is_empty());
        let mut waiting =
            Vec::from_iter(ids::<NetId>(design.nets.len()).filter(|&net| design.nets[net].tied.is_some()));
        waiting.extend(ids::<PinId>(design.pins.len()).filter(is_tie).map(|pin| design.pins[pin].net));
        waiting.extend(self.constraints.cases.keys().map(|&terminal| design.net(terminal)));
        let mut reached = FxHashSet::default();
        while let Some(net) = waiting.pop() {
            if reached.insert(net) {
                let loads = self.wires.terminals(net).iter().filter(|&&terminal| !design.drives(terminal));
                waiting.extend(
                    loads
                        .flat_map(|&load| self.neighbours(load, Towards::Ends))
                        .map(|output| design.net(output)),
                );
            }
        }
        reached
    }
}
