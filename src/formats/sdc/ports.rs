//! Input and output delays.

use super::arguments::{Arguments, Outcome};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::pair::{EARLY, EDGES, EarlyLate, Edge, FALL, LATE, Pair, RISE};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, PortDelay, ReferencePin};

const DELAY: &str = "-clock= -clock_fall -rise -fall -min -max -add_delay -reference_pin= -source_latency_included -network_latency_included delay ports";

pub const COMMANDS: &[Command] = &[
    Command::new("set_input_delay", DELAY, |reader, a| reader.input_delay(a)),
    Command::new("set_output_delay", DELAY, |reader, a| reader.output_delay(a)),
];

impl Reader<'_> {
    fn input_delay(&mut self, arguments: &Arguments) -> Outcome {
        let new = self.port_delay(arguments)?;
        for object in self.delayed_objects(arguments, &new, |reader, port| reader.design.drives(port))? {
            for terminal in self.loads_for(object)? {
                let constraints = &mut self.constraints;
                let delays = match terminal {
                    Terminal::Port(port) => constraints.input_delays.entry(port).or_default(),
                    Terminal::Pin(pin) => constraints.pin_input_delays.entry(pin).or_default(),
                };
                set(delays, &new, arguments, LATE);
                set(constraints.early_input_delays.entry(terminal).or_default(), &new, arguments, EARLY);
            }
        }
        done()
    }

    fn output_delay(&mut self, arguments: &Arguments) -> Outcome {
        let new = self.port_delay(arguments)?;
        for object in self.delayed_objects(arguments, &new, |reader, port| reader.design.reads(port))? {
            let terminals = match object {
                Object::ModulePin(pin) => self.wires.drivers(self.design.hierarchy.pins[pin].net).collect(),
                _ => Vec::from_iter(object.terminal()),
            };
            for terminal in terminals {
                let delays = match terminal {
                    Terminal::Port(port) if self.design.reads(terminal) => {
                        self.constraints.output_delays.entry(port).or_default()
                    }
                    Terminal::Port(_) => {
                        return self.unsupported(object, "an input port drives it, so name a cell's pin");
                    }
                    Terminal::Pin(pin) => self.constraints.pin_output_delays.entry(pin).or_default(),
                };
                set(delays, &new, arguments, LATE);
            }
        }
        done()
    }

    fn port_delay(&mut self, arguments: &Arguments) -> Outcome<PortDelay> {
        let delay = self.time(arguments.operands[0])?;
        let clock = arguments.value("-clock").map(|name| self.one_clock(name)).transpose()?;
        Ok(PortDelay {
            clock: clock.map(|clock| ClockEdge { clock, edge: clock_edge(arguments) }),
            delay: arguments.edges().map(|is_chosen| if is_chosen { delay } else { Time::NEVER }),
            source_latency_included: arguments.has("-source_latency_included"),
            network_latency_included: arguments.has("-network_latency_included"),
            reference: self.reference_pin(arguments)?,
        })
    }

    fn reference_pin(&mut self, arguments: &Arguments) -> Outcome<Option<ReferencePin>> {
        let Some(list) = arguments.value("-reference_pin") else { return Ok(None) };
        let [object] = self.objects(list, &[Class::Port, Class::Pin])?[..] else {
            return Err("-reference_pin is not one pin or port; correct it".to_owned());
        };
        let Some(terminal) = object.terminal() else { return self.unsupported(object, "name a cell's pin") };
        if !arguments.has("-clock") {
            return Err("-reference_pin has no -clock; name the clock that reaches it".to_owned());
        }
        Ok(Some(ReferencePin { terminal, edge: clock_edge(arguments), place: self.place.clone() }))
    }

    /// The ports and pins of the command, but for the sources of its own clock and ports that face the wrong way.
    fn delayed_objects(
        &mut self,
        arguments: &Arguments,
        delay: &PortDelay,
        faces: fn(&Reader, Terminal) -> bool,
    ) -> Outcome<Vec<Object>> {
        let mut objects = self.objects(arguments.operands[1], &[Class::Port, Class::Pin])?;
        let faces_away =
            |object: &Object| matches!(*object, Object::Port(port) if !faces(self, Terminal::Port(port)));
        let count = objects.len();
        objects.retain(|object| !faces_away(object));
        if objects.len() < count {
            self.warn("a port faces the wrong way for this command, and is left out");
        }
        let sources = delay.clock.map_or(&[][..], |edge| &self.constraints.clocks[edge.clock].sources);
        objects.retain(|object| object.terminal().is_none_or(|terminal| !sources.contains(&terminal)));
        Ok(objects)
    }
}

/// Sets a delay in the list for one side, if the command is for that side. Without `-add_delay` it
/// replaces those against other clock edges, and a delay for hold alone never removes one for setup.
fn set(delays: &mut Vec<PortDelay>, new: &PortDelay, arguments: &Arguments, side: EarlyLate) {
    let adds = arguments.has("-add_delay");
    let reference = |delay: &PortDelay| delay.reference.as_ref().map(|pin| pin.terminal);
    let known =
        delays.iter().position(|other| other.clock == new.clock && reference(other) == reference(new));
    let mut merged = known.map_or(Pair::both(Time::NEVER), |at| delays.remove(at).delay);
    if arguments.either("-min", "-max")[side] {
        delays.retain(|_| adds);
        for edge in EDGES.into_iter().filter(|&edge| !new.delay[edge].is_never()) {
            let is_kept = adds && !merged[edge].is_never() && side.prefers(merged[edge], new.delay[edge]);
            merged[edge] = if is_kept { merged[edge] } else { new.delay[edge] };
        }
    }
    delays.extend(merged.max().finite().map(|_| PortDelay { delay: merged, ..new.clone() }));
}

fn clock_edge(arguments: &Arguments) -> Edge {
    if arguments.has("-clock_fall") { FALL } else { RISE }
}
