//! `all_registers`.

use rustc_hash::FxHashSet;

use super::arguments::{Arguments, Outcome};
use super::objects::{Object, handles};
use super::{Command, Reader};
use crate::base::index::ids;
use crate::base::pair::{EDGES, Edge, FALL, RISE};
use crate::design::cell::{CellArc, Drive, Role};
use crate::design::constraints::ClockId;
use crate::design::{InstanceId, NetId, PinId, Terminal};

pub const COMMANDS: &[Command] = &[Command::new(
    "all_registers",
    "-clock= -rise_clock= -fall_clock= -cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive -edge_triggered",
    |reader, a| reader.all_registers(a),
)];

/// An edge at a cell's input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PinEdge {
    pin: PinId,
    edge: Edge,
}

impl Reader<'_> {
    fn all_registers(&mut self, arguments: &Arguments) -> Outcome {
        let design = self.design;
        let kinds = arguments.either("-edge_triggered", "-level_sensitive");
        let clocked = self.clocked_edges(arguments)?;
        let mut found = Vec::new();
        for instance in ids::<InstanceId>(design.instances.len()) {
            let cell = design.cell(instance);
            let is_clocked = |arc: &CellArc| {
                let edges = EDGES.into_iter().filter(|&edge| arc.edges[edge].0.contains(&true));
                let mut edges = edges.map(|edge| PinEdge { pin: design.pin(instance, arc.from), edge });
                clocked.as_ref().is_none_or(|clocked| edges.any(|edge| clocked.contains(&edge)))
            };
            if kinds[cell.has(Role::Transparent)]
                && cell.arcs.iter().any(|arc| arc.role == Role::Launch && is_clocked(arc))
            {
                found.extend(self.parts_of(instance, arguments));
            }
        }
        handles(found)
    }

    /// A register itself, or those of its pins that the flags ask for.
    fn parts_of(&self, instance: InstanceId, arguments: &Arguments) -> Vec<Object> {
        let flags = ["-clock_pins", "-output_pins", "-data_pins", "-async_pins"];
        let mut parts = Vec::new();
        if arguments.has("-cells") || !flags.iter().any(|flag| arguments.has(flag)) {
            parts.push(Object::Instance(instance));
        }
        for flag in flags.into_iter().filter(|flag| arguments.has(flag)) {
            let pins = self.design.cell(instance).arcs.iter().filter_map(|arc| match (flag, arc.role) {
                ("-clock_pins", Role::Launch) | ("-async_pins", Role::SetClear) => Some(arc.from),
                ("-output_pins", Role::Launch)
                | ("-data_pins", Role::Setup)
                | ("-async_pins", Role::Recovery) => Some(arc.to),
                _ => None,
            });
            parts.extend(pins.map(|index| Object::Pin(self.design.pin(instance, index))));
        }
        parts
    }

    /// The edges that the named clocks make, or `None` if no clocks are named.
    fn clocked_edges(&mut self, arguments: &Arguments) -> Outcome<Option<FxHashSet<PinEdge>>> {
        let forms: [(&str, &[Edge]); 3] =
            [("-fall_clock", &[FALL]), ("-rise_clock", &[RISE]), ("-clock", &EDGES)];
        let Some((list, edges)) =
            forms.into_iter().find_map(|(option, edges)| Some((arguments.value(option)?, edges)))
        else {
            return Ok(None);
        };
        let mut reached = FxHashSet::default();
        for clock in self.clocks(list)? {
            reached.extend(self.follow_clock(clock, edges)?);
        }
        Ok(Some(reached))
    }

    /// Follows a clock through logic, up to the sources of others.
    fn follow_clock(&self, clock: ClockId, edges: &[Edge]) -> Outcome<FxHashSet<PinEdge>> {
        let design = self.design;
        let mut waiting = Vec::new();
        for &source in &self.constraints.clocks[clock].sources {
            let pins = match source {
                Terminal::Pin(pin) if !design.drives(source) => vec![pin],
                _ => self.clock_loads(design.net(source)),
            };
            waiting.extend(
                pins.into_iter().flat_map(|pin| edges.iter().map(move |&edge| PinEdge { pin, edge })),
            );
        }
        let mut reached = FxHashSet::default();
        while let Some(input) = waiting.pop() {
            if reached.insert(input) {
                waiting.extend(self.edges_after(input)?);
            }
        }
        Ok(reached)
    }

    fn edges_after(&self, input: PinEdge) -> Outcome<Vec<PinEdge>> {
        let design = self.design;
        let instance = design.pins[input.pin].instance;
        let arcs = design.cell(instance).arcs.iter();
        let mut after = Vec::new();
        for arc in arcs.filter(|arc| arc.role == Role::Through && arc.from == design.pin_index(input.pin)) {
            let output = design.pin(instance, arc.to);
            if arc.three_state.is_some() || self.sources.contains_key(&Terminal::Pin(output)) {
                continue;
            }
            if self.may_be_blocked(input.pin, output) {
                return self.unsupported(
                    Object::Instance(instance),
                    "constants may stop the clock there, so name the registers",
                );
            }
            for pin in self.clock_loads(design.pins[output].net) {
                after.extend(
                    EDGES
                        .into_iter()
                        .filter(|&edge| arc.edges[input.edge][edge])
                        .map(|edge| PinEdge { pin, edge }),
                );
            }
        }
        Ok(after)
    }

    /// The cell inputs on a net that have no clock of their own.
    fn clock_loads(&self, net: NetId) -> Vec<PinId> {
        let is_reached = |load: Terminal| {
            self.design.reads(load)
                && !self.sources.contains_key(&load)
                && !self.constraints.disabled_wires.contains(&load)
        };
        let pins = self.wires.terminals(net).iter().filter_map(|&load| match load {
            Terminal::Pin(pin) if is_reached(load) => Some(pin),
            _ => None,
        });
        pins.collect()
    }

    /// Whether the arc is disabled, or any constant is in the logic before its cell.
    fn may_be_blocked(&self, input: PinId, output: PinId) -> bool {
        let design = self.design;
        let constraints = &self.constraints;
        let is_disabled =
            [input, output].iter().any(|&pin| constraints.disabled.contains(&Terminal::Pin(pin)));
        let mut waiting = vec![Terminal::Pin(output)];
        let mut seen = FxHashSet::default();
        while let Some(terminal) = waiting.pop() {
            if constraints.cases.contains_key(&terminal) || design.nets[design.net(terminal)].tied.is_some() {
                return true;
            }
            match terminal {
                _ if terminal == Terminal::Pin(input) || !seen.insert(terminal) => {}
                _ if !design.drives(terminal) => waiting.extend(self.wires.drivers(design.net(terminal))),
                Terminal::Pin(pin) => match &design.cell_pin(pin).drive {
                    Drive::Logic(function) if function.pins().is_empty() => return true,
                    Drive::State { .. } => {}
                    _ => {
                        let pins = design.pins_of(design.pins[pin].instance).map(Terminal::Pin);
                        waiting.extend(pins.filter(|&pin| design.reads(pin)));
                    }
                },
                Terminal::Port(_) => {}
            }
        }
        is_disabled || constraints.disabled_arcs.contains(&(input, output))
    }
}
