//! The commands that describe what is outside the ports.

use super::arguments::{Arguments, Outcome, number};
use super::queries::{Class, Object};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::base::time::{BOTH, LATE, Pair, Time};
use crate::design::cell::{Direction, Role};
use crate::design::constraints::{ClockEdge, Driver, PortDelay};
use crate::design::{PortId, Terminal};

const DELAY: &str = "-clock= -clock_fall -rise -fall -min -max -add_delay -source_latency_included -network_latency_included delay ports";

pub const COMMANDS: &[Command] = &[
    ("set_input_delay", DELAY, |reader, a| reader.port_delay(a, true)),
    ("set_output_delay", DELAY, |reader, a| reader.port_delay(a, false)),
    ("set_load", "-rise -fall -min -max -pin_load -wire_load capacitance objects", |reader, a| {
        reader.load(a)
    }),
    ("set_input_transition", "-rise -fall -min -max transition ports", |reader, a| {
        let slew = Driver::Slew(reader.time(a.operands[0])?);
        reader.drive(a, a.operands[1], slew)
    }),
    (
        "set_driving_cell",
        "-lib_cell= -library= -rise -fall -min -max -pin= -from_pin= -input_transition_rise= -input_transition_fall= -no_design_rule -dont_scale ports",
        |reader, a| reader.driving_cell(a),
    ),
];

impl Reader<'_> {
    /// The ports of a list that face the right way; the others get a warning.
    fn ports_facing(&mut self, list: &str, facing: fn(Direction) -> bool) -> Outcome<Vec<PortId>> {
        let mut ports = Vec::new();
        for object in self.objects(list, &[Class::Port])? {
            match object {
                Object::Terminal(Terminal::Port(port)) if facing(self.design.ports[port].direction) => {
                    ports.push(port)
                }
                _ => self.warn("a port faces the wrong way for this command, and is left out"),
            }
        }
        Ok(ports)
    }

    /// Without `-add_delay`, a delay replaces those that the port has against other clock edges.
    fn port_delay(&mut self, arguments: &Arguments, input: bool) -> Outcome {
        let delay = self.time(arguments.operands[0])?;
        let clock = arguments.value("-clock").map(|name| self.one_clock(name)).transpose()?;
        let clock = clock.map(|clock| ClockEdge { clock, edge: !arguments.has("-clock_fall") });
        let add = arguments.has("-add_delay");
        let edges = arguments.edges().map(|chosen| chosen && arguments.either("-min", "-max")[LATE]);
        for port in self.ports_facing(
            arguments.operands[1],
            if input { Direction::is_input } else { Direction::is_output },
        )? {
            let constraints = &mut self.constraints;
            if input
                && clock.is_some_and(|edge| {
                    constraints.clocks[edge.clock].sources.contains(&Terminal::Port(port))
                })
            {
                continue;
            }
            let delays = if input { &mut constraints.input_delays } else { &mut constraints.output_delays }
                .entry(port)
                .or_default();
            // A delay for hold alone never removes one for setup.
            delays.retain(|other| add || other.clock == clock || edges == Pair::both(false));
            let known =
                delays.iter().position(|other| other.clock == clock).map(|at| delays.remove(at).delay);
            let mut merged = known.unwrap_or(Pair::both(Time::NEVER));
            for edge in BOTH.into_iter().filter(|&edge| edges[edge]) {
                merged[edge] = if add { merged[edge].max(delay) } else { delay };
            }
            delays.extend(merged.max().finite().map(|_| PortDelay {
                clock,
                delay: merged,
                source_latency_included: arguments.has("-source_latency_included"),
                network_latency_included: arguments.has("-network_latency_included"),
            }));
        }
        done()
    }

    fn load(&mut self, arguments: &Arguments) -> Outcome {
        let load = number(arguments.operands[0])? * self.units.1;
        if load < 0.0 {
            return Err("the load is negative; correct it".to_owned());
        }
        for object in self.objects(arguments.operands[1], &[Class::Port, Class::Net])? {
            let constraints = &mut self.constraints;
            let slots = match object {
                Object::Terminal(Terminal::Port(port)) if arguments.has("-wire_load") => {
                    constraints.wire_loads.entry(port).or_default()
                }
                Object::Terminal(Terminal::Port(port)) => constraints.pin_loads.entry(port).or_default(),
                Object::Net(at) => constraints.net_loads.entry(self.design.net_names[at].1).or_default(),
                _ => continue,
            };
            arguments.assign(slots, load);
        }
        done()
    }

    fn driving_cell(&mut self, arguments: &Arguments) -> Outcome {
        let name = arguments.required("-lib_cell")?;
        let cell =
            self.libraries.cell(name, arguments.value("-library")).map_err(|error| error.to_string())?;
        let cell =
            cell.ok_or_else(|| format!("cell {} is in no library; add its --liberty file", excerpt(name)))?;
        let pin = |option: &str| {
            let find = |pin: &str| {
                cell.pin(pin).ok_or_else(|| format!("`{name}` has no pin {}; correct {option}", excerpt(pin)))
            };
            arguments.value(option).filter(|pin| !pin.is_empty()).map(find).transpose()
        };
        let (from, to) = (pin("-from_pin")?, pin("-pin")?);
        let drives = |role| matches!(role, Role::Through | Role::Launch);
        let arcs = cell.arcs.iter().filter(|arc| {
            drives(arc.role) && from.is_none_or(|pin| pin == arc.from) && to.is_none_or(|pin| pin == arc.to)
        });
        let outputs: Vec<usize> = arcs.map(|arc| arc.to).collect();
        let only = outputs.first().filter(|&&first| outputs.iter().all(|&other| other == first));
        let &to = only.ok_or_else(|| {
            format!("`{name}` does not have exactly one output with such an arc; name it with -pin")
        })?;
        let slew = |option: &str| self.time(arguments.value(option).unwrap_or("0"));
        let input_slew = Pair([slew("-input_transition_fall")?, slew("-input_transition_rise")?]);
        self.drive(arguments, arguments.operands[0], Driver::Cell { cell, from, to, input_slew })
    }

    fn drive(&mut self, arguments: &Arguments, list: &str, driver: Driver) -> Outcome {
        for port in self.ports_facing(list, Direction::is_input)? {
            arguments.assign(self.constraints.drivers.entry(port).or_default(), Some(driver.clone()));
        }
        done()
    }
}
