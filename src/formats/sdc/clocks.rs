//! The commands that make and describe clocks.

use super::arguments::{Arguments, Outcome, count, elements, number};
use super::queries::{Class, Object};
use super::{Command, Reader, done};
use crate::base::index::{ids, push};
use crate::base::time::{BOTH, EARLY, FALL, LATE, Pair, RISE, Time};
use crate::design::Terminal;
use crate::design::constraints::{Clock, ClockEdge, ClockId, Derivation, Generated};

pub const COMMANDS: &[Command] = &[
    ("create_clock", "-name= -period= -waveform= -add -comment= sources?", |reader, a| reader.create(a)),
    (
        "create_generated_clock",
        "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -invert -edges= -edge_shift= -combinational -add -comment= pins",
        |reader, a| reader.generate(a),
    ),
    ("set_clock_latency", "-source -rise -fall -min -max -early -late latency clocks", |reader, a| {
        reader.latency(a)
    }),
    ("set_clock_transition", "-rise -fall -min -max transition clocks", |reader, a| reader.transition(a)),
    (
        "set_clock_uncertainty",
        "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise -fall -setup -hold uncertainty clocks?",
        |reader, a| reader.uncertainty(a),
    ),
    (
        "set_clock_groups",
        "-name= -logically_exclusive -physically_exclusive -asynchronous -allow_paths -group= -comment=",
        |reader, a| reader.groups(a),
    ),
    ("set_propagated_clock", "clocks", |reader, a| reader.propagate(a, true)),
    ("unset_propagated_clock remove_propagated_clock", "clocks", |reader, a| reader.propagate(a, false)),
    ("set_clock_gating_check", "-setup= -hold=", |reader, a| reader.gating(a)),
];

impl Reader<'_> {
    fn create(&mut self, arguments: &Arguments) -> Outcome {
        let period = self.time(arguments.required("-period")?)?;
        if period <= Time::ZERO {
            return Err("the period is not above 0; correct it".to_owned());
        }
        let waveform =
            match arguments.value("-waveform").map(|list| self.times(list)).transpose()?.as_deref() {
                None => Pair([Time(period.0 / 2), Time::ZERO]),
                Some(&[rise, fall]) if rise < fall && fall - rise < period => Pair([fall, rise]),
                Some(_) => {
                    return Err("the waveform is not one rise and then one fall within a period; correct it"
                        .to_owned());
                }
            };
        self.define(arguments, Clock { period, waveform, ..Clock::default() })
    }

    fn times(&self, list: &str) -> Outcome<Vec<Time>> {
        elements(list).into_iter().map(|word| self.time(word)).collect()
    }

    fn generate(&mut self, arguments: &Arguments) -> Outcome {
        let [source] = self.terminals(arguments.required("-source")?)?[..] else {
            return Err("-source is not one pin or port; correct it".to_owned());
        };
        let master = arguments.value("-master_clock").map(|name| self.one_clock(name)).transpose()?;
        let factor = |word| {
            count(word).and_then(|n| {
                if n > 0 { Ok(n) } else { Err("a factor or an edge is 0; count from 1".to_owned()) }
            })
        };
        let duty = arguments.value("-duty_cycle").map(number).transpose()?;
        let rule = match ["-divide_by", "-multiply_by", "-edges"].map(|name| arguments.value(name)) {
            [None, Some(times), None] if duty.is_none_or(|duty| duty > 0.0 && duty < 100.0) => {
                Derivation::Multiply(factor(times)?, duty)
            }
            _ if duty.is_some() => {
                return Err("-duty_cycle goes with -multiply_by, between 0 and 100; correct it".to_owned());
            }
            [Some(by), None, None] => Derivation::Divide(factor(by)?),
            [None, None, None] if arguments.has("-combinational") => Derivation::Divide(1),
            [None, None, Some(edges)] => {
                let edges: Vec<u32> = elements(edges).into_iter().map(factor).collect::<Outcome<_>>()?;
                let shifts = self.times(arguments.value("-edge_shift").unwrap_or("0 0 0"))?;
                if edges.len() != 3 || shifts.len() != 3 {
                    return Err("-edges and -edge_shift take three values; correct them".to_owned());
                }
                Derivation::Edges([0, 1, 2].map(|n| (edges[n], shifts[n])))
            }
            _ => {
                return Err(
                    "the frequency is not defined once; give one of -divide_by, -multiply_by and -edges"
                        .to_owned(),
                );
            }
        };
        let (invert, combinational) = (arguments.has("-invert"), arguments.has("-combinational"));
        let generated =
            Generated { source, master, rule, invert, combinational, place: self.place.to_string() };
        self.define(arguments, Clock { generated: Some(generated), ..Clock::default() })
    }

    /// Without `-add` the clock takes its sources from any other. It replaces one of its name.
    fn define(&mut self, arguments: &Arguments, mut clock: Clock) -> Outcome {
        clock.sources = self.terminals(arguments.operands.first().unwrap_or(&""))?;
        clock.misses_source = !arguments.operands.is_empty() && clock.sources.is_empty();
        let first_source = clock.sources.first().map(|&source| self.design.terminal_name(source));
        clock.name = arguments
            .value("-name")
            .map(str::to_owned)
            .or(first_source)
            .ok_or("the clock has no name and no source; give -name or a port")?;
        let clocks = &mut self.constraints.clocks;
        if !arguments.has("-add") {
            clocks
                .iter_mut()
                .for_each(|other| other.sources.retain(|source| !clock.sources.contains(source)));
        }
        match clocks.iter_mut().find(|other| other.name == clock.name) {
            Some(old) => {
                *old = Clock {
                    period: clock.period,
                    waveform: clock.waveform,
                    sources: clock.sources,
                    misses_source: clock.misses_source,
                    generated: clock.generated,
                    ..old.clone()
                }
            }
            None => _ = push::<ClockId, _>(clocks, clock),
        }
        done()
    }

    /// The clocks of a list, in which a clock's own source stands for it.
    fn clocks_or_sources(&mut self, list: &str) -> Outcome<Vec<ClockId>> {
        let mut found = Vec::new();
        for object in self.objects(list, &[Class::Clock, Class::Port, Class::Pin])? {
            let clocks = &self.constraints.clocks;
            let at = |terminal: Terminal| {
                ids(clocks.len()).filter(move |&id: &ClockId| clocks[id].sources == [terminal])
            };
            match object {
                Object::Clock(clock) => found.push(clock),
                Object::Terminal(terminal) if at(terminal).next().is_some() => found.extend(at(terminal)),
                _ => {
                    return Err(
                        "it is not supported on a pin or port that is not a clock's only source; give clocks"
                            .to_owned(),
                    );
                }
            }
        }
        Ok(found)
    }

    fn latency(&mut self, arguments: &Arguments) -> Outcome {
        let latency = self.time(arguments.operands[0])?;
        let sides = arguments.either("-early", "-late");
        for id in self.clocks_or_sources(arguments.operands[1])? {
            let clock = &mut self.constraints.clocks[id];
            if !arguments.has("-source") {
                arguments.assign(&mut clock.network_latency, latency);
                clock.propagated = false;
                continue;
            }
            let mut chosen = clock.source_latency;
            arguments.assign(&mut chosen, Some(latency));
            for side in [EARLY, LATE].into_iter().filter(|&side| sides[side]) {
                clock.source_latency[side] = chosen[side];
            }
        }
        done()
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
        if !arguments.either("-hold", "-setup")[true] {
            return done();
        }
        match (
            self.clock_edges(arguments, "from")?,
            self.clock_edges(arguments, "to")?,
            arguments.operands.get(1),
        ) {
            (None, None, Some(list)) => {
                for id in self.clocks_or_sources(list)? {
                    self.constraints.clocks[id].uncertainty = uncertainty;
                }
            }
            (Some(from), Some(mut to), None) => {
                to.retain(|to| arguments.edges()[to.edge]);
                let pairs = from.iter().flat_map(|&from| to.iter().map(move |&to| ((from, to), uncertainty)));
                self.constraints.uncertainty.extend(pairs);
            }
            _ => {
                return Err(
                    "it names no clocks, or names them twice; give a list of clocks, or both -from and -to"
                        .to_owned(),
                );
            }
        }
        done()
    }

    fn clock_edges(&mut self, arguments: &Arguments, side: &str) -> Outcome<Option<Vec<ClockEdge>>> {
        let forms: [(&str, &[bool]); 3] = [("-", &BOTH), ("-rise_", &[RISE]), ("-fall_", &[FALL])];
        let given = forms
            .into_iter()
            .find_map(|(prefix, edges)| Some((arguments.value(&format!("{prefix}{side}"))?, edges)));
        let Some((list, edges)) = given else { return Ok(None) };
        Ok(Some(
            self.clocks(list)?
                .into_iter()
                .flat_map(|clock| edges.iter().map(move |&edge| ClockEdge { clock, edge }))
                .collect(),
        ))
    }

    fn groups(&mut self, arguments: &Arguments) -> Outcome {
        let lists = arguments.options.iter().filter(|(option, _)| *option == "-group");
        let groups = lists.map(|(_, list)| self.clocks(list)).collect::<Outcome<Vec<_>>>()?;
        if !arguments.has("-allow_paths") {
            self.clock_groups.push(groups);
        }
        done()
    }

    /// A single group stands apart from all other clocks, also from those made later.
    pub(super) fn separate_groups(&mut self) {
        for mut groups in std::mem::take(&mut self.clock_groups) {
            if let [only] = &groups[..] {
                groups.push(ids(self.constraints.clocks.len()).filter(|id| !only.contains(id)).collect());
            }
            for (number, group) in groups.iter().enumerate() {
                let pairs =
                    group.iter().flat_map(|&a| groups[..number].iter().flatten().map(move |&b| (a, b)));
                self.constraints
                    .unrelated
                    .extend(pairs.filter(|(a, b)| a != b).flat_map(|(a, b)| [(a, b), (b, a)]));
            }
        }
    }

    fn propagate(&mut self, arguments: &Arguments, propagated: bool) -> Outcome {
        for id in self.clocks_or_sources(arguments.operands[0])? {
            let clock = &mut self.constraints.clocks[id];
            if propagated && !clock.sources.is_empty() {
                clock.network_latency = Pair::default();
            }
            clock.propagated = propagated && !clock.sources.is_empty();
        }
        done()
    }

    fn gating(&mut self, arguments: &Arguments) -> Outcome {
        if let Some(margin) = arguments.value("-setup") {
            self.constraints.gating_setup = self.time(margin)?;
        }
        done()
    }
}
