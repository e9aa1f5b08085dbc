//! The commands that describe a clock's tree, for the whole clock or from one pin on.

use super::arguments::{Arguments, Outcome};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::base::pair::{EDGES, Edge, FALL, RISE};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, ClockId, ClockPin, Latency, Sense, SourceLatency};

pub const COMMANDS: &[Command] = &[
    Command::new(
        "set_clock_latency",
        "-source -clock= -rise -fall -min -max -early -late latency objects",
        |reader, a| reader.latency(a),
    ),
    Command::new("set_clock_transition", "-rise -fall -min -max transition clocks", |reader, a| {
        reader.transition(a)
    }),
    Command::new(
        "set_clock_uncertainty",
        "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise -fall -setup -hold uncertainty objects?",
        |reader, a| reader.uncertainty(a),
    ),
    Command::new("set_propagated_clock", "objects", |reader, a| reader.propagate(a, true)),
    Command::new("unset_propagated_clock remove_propagated_clock", "objects", |reader, a| {
        reader.propagate(a, false)
    }),
    Command::new(
        "set_sense",
        "-type= -clock= -clocks= -positive -negative -stop_propagation pins",
        |reader, a| reader.typed_sense(a),
    ),
    Command::new(
        "set_clock_sense",
        "-clock= -clocks= -positive -negative -stop_propagation pins",
        |reader, a| reader.sense(a),
    ),
];

const CLOCKS_OR_PINS: &[Class] = &[Class::Clock, Class::Port, Class::Pin];

impl Reader<'_> {
    fn clock_pin(&mut self, terminal: Terminal) -> &mut ClockPin {
        self.constraints.clock_pins.entry(terminal).or_default()
    }

    fn latency(&mut self, arguments: &Arguments) -> Outcome {
        let latency = self.time(arguments.operands[0])?;
        let is_source = arguments.has("-source");
        if !is_source && (arguments.has("-early") || arguments.has("-late")) {
            return Err(
                "-early and -late go with -source; use -min and -max for a network latency".to_owned()
            );
        }
        let only_clock = arguments.value("-clock").map(|name| self.one_clock(name)).transpose()?;
        for object in self.objects(arguments.operands[1], CLOCKS_OR_PINS)? {
            match object {
                Object::Clock(id) if is_source => {
                    assign_source(arguments, &mut self.constraints.clocks[id].source_latency, latency)
                }
                Object::Clock(id) => {
                    arguments.assign(&mut self.constraints.clocks[id].network_latency, Some(latency));
                    self.constraints.clocks[id].propagated = false;
                }
                _ if is_source => self.source_latency_on_pin(arguments, object, only_clock, latency)?,
                _ => self.network_latency_on_pin(arguments, object, only_clock, latency)?,
            }
        }
        done()
    }

    fn source_latency_on_pin(
        &mut self,
        arguments: &Arguments,
        pin: Object,
        clock: Option<ClockId>,
        latency: Time,
    ) -> Outcome<()> {
        let sources = self.sources.iter().filter(|(_, named)| named.object == pin);
        let sources: Vec<Terminal> = sources.map(|(&source, _)| source).collect();
        if sources.is_empty() {
            return self.unsupported(pin, "-source is for clocks and their sources");
        }
        for source in sources {
            assign_source(
                arguments,
                self.clock_pin(source).source_latency.entry(clock).or_default(),
                latency,
            );
        }
        Ok(())
    }

    /// The latency that is set nearer to a load wins.
    fn network_latency_on_pin(
        &mut self,
        arguments: &Arguments,
        pin: Object,
        clock: Option<ClockId>,
        latency: Time,
    ) -> Outcome<()> {
        let terminals = self.loads_for(pin)?;
        let distance = if pin.terminal().is_some() { 0 } else { terminals.len() };
        for terminal in terminals {
            let nearest = self.latency_distances.entry(terminal).or_insert(distance);
            if distance <= *nearest {
                *nearest = distance;
                let set = self.clock_pin(terminal);
                arguments.assign(set.network_latency.entry(clock).or_default(), Some(latency));
                set.propagated = false;
            }
        }
        Ok(())
    }

    fn transition(&mut self, arguments: &Arguments) -> Outcome {
        let slew = self.time(arguments.operands[0])?;
        for id in self.clocks(arguments.operands[1])? {
            arguments.assign(&mut self.constraints.clocks[id].slew, slew);
        }
        done()
    }

    fn uncertainty(&mut self, arguments: &Arguments) -> Outcome {
        let uncertainty = self.time(arguments.operands[0])?;
        if !arguments.is_for_setup() {
            return done();
        }
        let launches = self.clock_edges(arguments, "from")?;
        let captures = self.clock_edges(arguments, "to")?;
        match (launches, captures, arguments.operands.get(1)) {
            (None, None, Some(list)) => self.own_uncertainty(list, uncertainty),
            (Some(launches), Some(mut captures), None) => {
                captures.retain(|capture| arguments.edges()[capture.edge]);
                let pairs = launches
                    .iter()
                    .flat_map(|&launch| captures.iter().map(move |&capture| (launch, capture)));
                self.constraints.uncertainty.extend(pairs.map(|pair| (pair, uncertainty)));
                done()
            }
            _ => Err("it names no clocks, or names them twice; give a list of clocks, or both -from and -to"
                .to_owned()),
        }
    }

    fn own_uncertainty(&mut self, list: &str, uncertainty: Time) -> Outcome {
        for object in self.objects(list, CLOCKS_OR_PINS)? {
            match (object, object.terminal()) {
                (Object::Clock(id), _) => self.constraints.clocks[id].uncertainty = uncertainty,
                (_, Some(terminal)) => self.clock_pin(terminal).uncertainty = Some(uncertainty),
                _ => {
                    return self
                        .unsupported(object, "OpenSTA would ignore it, so name the clock or a cell's pin");
                }
            }
        }
        done()
    }

    fn clock_edges(&mut self, arguments: &Arguments, side: &str) -> Outcome<Option<Vec<ClockEdge>>> {
        let forms: [(&str, &[Edge]); 3] = [("-", &EDGES), ("-rise_", &[RISE]), ("-fall_", &[FALL])];
        let given = forms
            .into_iter()
            .find_map(|(prefix, edges)| Some((arguments.value(&format!("{prefix}{side}"))?, edges)));
        let Some((list, edges)) = given else { return Ok(None) };
        let both = |clock| edges.iter().map(move |&edge| ClockEdge { clock, edge });
        Ok(Some(self.clocks(list)?.into_iter().flat_map(both).collect()))
    }

    /// Propagation removes the network latency that is set on the same object.
    fn propagate(&mut self, arguments: &Arguments, propagated: bool) -> Outcome {
        for object in self.objects(arguments.operands[0], CLOCKS_OR_PINS)? {
            match (object, object.terminal()) {
                (Object::Clock(id), _) => {
                    let clock = &mut self.constraints.clocks[id];
                    clock.propagated = propagated && !clock.sources.is_empty();
                    if clock.propagated {
                        clock.network_latency = Latency::default();
                    }
                }
                (_, Some(terminal)) => {
                    let set = self.clock_pin(terminal);
                    set.propagated = propagated;
                    set.network_latency.retain(|clock, _| !propagated || clock.is_some());
                }
                _ => {
                    return self
                        .unsupported(object, "OpenSTA would ignore it, so name the clock or a cell's pin");
                }
            }
        }
        done()
    }

    fn typed_sense(&mut self, arguments: &Arguments) -> Outcome {
        match arguments.value("-type") {
            Some("clock") => self.sense(arguments),
            Some(other) => {
                Err(format!("-type {} is not supported; use set_disable_timing for data", excerpt(other)))
            }
            None => {
                self.warn("set_sense without -type clock is not applied, as in OpenSTA; the clocks go on");
                done()
            }
        }
    }

    fn sense(&mut self, arguments: &Arguments) -> Outcome {
        let flags = [
            ("-positive", Sense::Positive),
            ("-negative", Sense::Negative),
            ("-stop_propagation", Sense::Stop),
        ];
        let given: Vec<Sense> =
            flags.into_iter().filter(|(flag, _)| arguments.has(flag)).map(|(_, sense)| sense).collect();
        let [sense] = given[..] else {
            return Err(
                "it does not have one sense; give -positive, -negative or -stop_propagation".to_owned()
            );
        };
        let clocks: Vec<Option<ClockId>> = match arguments.value("-clocks").or(arguments.value("-clock")) {
            Some(list) => self.clocks(list)?.into_iter().map(Some).collect(),
            None => vec![None],
        };
        for object in self.objects(arguments.operands[0], &[Class::Port, Class::Pin])? {
            match object.terminal() {
                Some(terminal) => {
                    self.clock_pin(terminal).sense.extend(clocks.iter().map(|&clock| (clock, sense)))
                }
                None => {
                    self.warn("a sense on a module's pin is not applied, as in OpenSTA; the clocks go on")
                }
            }
        }
        done()
    }
}

/// Sets the entries that `-min`, `-max`, `-early`, `-late`, `-rise` and `-fall` select.
fn assign_source(arguments: &Arguments, slots: &mut SourceLatency, latency: Time) {
    for max in arguments.sides("-min", "-max") {
        for side in arguments.sides("-early", "-late") {
            for edge in arguments.edges().chosen() {
                slots[max][side][edge] = Some(latency);
            }
        }
    }
}
