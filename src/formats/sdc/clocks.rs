//! The commands that make clocks.

use rustc_hash::FxHashSet;

use super::arguments::{Arguments, Outcome, count, elements, number};
use super::objects::{Class, Object};
use super::{Command, Reader, done};
use crate::base::index::{ids, push};
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{Clock, ClockEdge, ClockId, Derivation, Generated, Scope};

pub const COMMANDS: &[Command] = &[
    Command::new("create_clock", "-name= -period= -waveform= -add -comment= sources?", |reader, a| {
        reader.create(a)
    }),
    Command::new(
        "create_generated_clock",
        "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -invert -edges= -edge_shift= -combinational -add -comment= pins",
        |reader, a| reader.generate(a),
    ),
];

/// What a clock's source was named by.
#[derive(Clone, Copy, PartialEq)]
pub struct NamedSource {
    pub object: Object,
    /// The number of loads that the object stands for, or 0 if it is the source itself. Of two
    /// places on the way to a load, the one with fewer is nearer to it.
    pub loads: usize,
}

impl Reader<'_> {
    fn create(&mut self, arguments: &Arguments) -> Outcome {
        let period = self.time(arguments.required("-period")?)?;
        if period <= Time::ZERO {
            return Err("the period is not above 0; correct it".to_owned());
        }
        let waveform =
            match arguments.value("-waveform").map(|list| self.times(list)).transpose()?.as_deref() {
                None => Pair::new([Time(period.0 / 2), Time::ZERO]),
                Some(&[rise, fall]) if rise < fall && fall - rise < period => Pair::new([fall, rise]),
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
        let [source] = self.objects(arguments.required("-source")?, &[Class::Port, Class::Pin])?[..] else {
            return Err("-source is not one pin or port; correct it".to_owned());
        };
        let generated = Generated {
            source: self.loads_for(source)?,
            master: arguments.value("-master_clock").map(|name| self.one_clock(name)).transpose()?,
            is_master_guessed: false,
            rule: self.derivation(arguments)?,
            invert: arguments.has("-invert"),
            combinational: arguments.has("-combinational"),
            place: self.place.clone(),
        };
        self.define(arguments, Clock { generated: Some(generated), ..Clock::default() })
    }

    fn derivation(&self, arguments: &Arguments) -> Outcome<Derivation> {
        let factor = |word| match count(word)? {
            0 => Err("a factor or an edge is 0; count from 1".to_owned()),
            factor => Ok(factor),
        };
        let duty_cycle = arguments.value("-duty_cycle").map(number).transpose()?;
        match ["-divide_by", "-multiply_by", "-edges"].map(|name| arguments.value(name)) {
            [None, Some(times), None] if duty_cycle.is_none_or(|duty| duty > 0.0 && duty < 100.0) => {
                Ok(Derivation::Multiply { factor: factor(times)?, duty_cycle })
            }
            _ if duty_cycle.is_some() => {
                Err("-duty_cycle goes with -multiply_by, between 0 and 100; correct it".to_owned())
            }
            [Some(by), None, None] => Ok(Derivation::Divide(factor(by)?)),
            [None, None, None] if arguments.has("-combinational") => Ok(Derivation::Divide(1)),
            [None, None, Some(edges)] => {
                let edges: Vec<u32> = elements(edges).into_iter().map(factor).collect::<Outcome<_>>()?;
                let shifts = self.times(arguments.value("-edge_shift").unwrap_or("0 0 0"))?;
                match (edges.try_into(), shifts.try_into()) {
                    (Ok(edges), Ok(shifts)) => Ok(Derivation::Edges { edges, shifts }),
                    _ => Err("-edges and -edge_shift take three values; correct them".to_owned()),
                }
            }
            _ => Err("the frequency is not defined once; give one of -divide_by, -multiply_by and -edges"
                .to_owned()),
        }
    }

    /// A clock replaces one of its name, and keeps what was set on that.
    fn define(&mut self, arguments: &Arguments, new: Clock) -> Outcome {
        let list = arguments.operands.first();
        let objects = self.objects(list.unwrap_or(&""), &[Class::Port, Class::Pin, Class::Net])?;
        let first_source = objects.first().map(|&object| self.full_name(object));
        let name = arguments.value("-name").map(str::to_owned).or(first_source);
        let id = self.clock_named(name.ok_or("the clock has no name and no source; give -name or a port")?);
        let mut sources = Vec::new();
        for &object in &objects {
            sources.extend(self.claim_sources(id, object, arguments.has("-add"))?);
        }
        let clock = &mut self.constraints.clocks[id];
        clock.misses_source = list.is_some() && objects.is_empty();
        clock.period = new.period;
        clock.waveform = new.waveform;
        clock.generated = new.generated;
        clock.sources = sources;
        let standing: FxHashSet<Terminal> = self.constraints.clock_sources().collect();
        self.sources.retain(|source, _| standing.contains(source));
        done()
    }

    fn clock_named(&mut self, name: String) -> ClockId {
        let fresh =
            Clock { name, propagated: self.constraints.settings.propagate_new_clocks, ..Clock::default() };
        let clocks = &mut self.constraints.clocks;
        let Some(id) = ids(clocks.len()).find(|&id: &ClockId| clocks[id].name == fresh.name) else {
            return push(clocks, fresh);
        };
        if self.removed_clocks.remove(&id) {
            clocks[id] = fresh;
        }
        id
    }

    /// The terminals that an object makes sources of a clock. Each is taken from other clocks that
    /// are defined further from it, or without `-add` on the same object.
    fn claim_sources(&mut self, id: ClockId, object: Object, adds: bool) -> Outcome<Vec<Terminal>> {
        let own = match object {
            Object::Net(name) => {
                let drivers = self.wires.drivers(self.design.net_names[name].1);
                drivers.filter(|&driver| self.wires.is_on(name, driver)).min()
            }
            _ => object.terminal(),
        };
        let mut terminals = own.map_or_else(|| self.loads_for(object), |terminal| Ok(vec![terminal]))?;
        let named = match own {
            Some(terminal) => NamedSource { object: terminal.into(), loads: 0 },
            None => NamedSource { object, loads: terminals.len() },
        };
        terminals
            .retain(|terminal| self.sources.get(terminal).is_none_or(|known| known.loads >= named.loads));
        let mut taken = FxHashSet::default();
        for &terminal in &terminals {
            let known = self.sources.insert(terminal, named);
            if known.is_some_and(|known| known.loads > named.loads || (known == named && !adds)) {
                taken.insert(terminal);
            }
        }
        for other in ids::<ClockId>(self.constraints.clocks.len()).filter(|&other| other != id) {
            let sources = &mut self.constraints.clocks[other].sources;
            let had_sources = !sources.is_empty();
            sources.retain(|source| !taken.contains(source));
            if had_sources && sources.is_empty() {
                self.remove_clock(other);
            }
        }
        Ok(terminals)
    }

    /// As in OpenSTA, a clock that has lost all its sources is gone, with all that refers to it.
    fn remove_clock(&mut self, id: ClockId) {
        self.removed_clocks.insert(id);
        let constraints = &mut self.constraints;
        let is_other = |edge: &ClockEdge| edge.clock != id;
        let on_ports = constraints.input_delays.values_mut().chain(constraints.output_delays.values_mut());
        let on_pins =
            constraints.pin_input_delays.values_mut().chain(constraints.pin_output_delays.values_mut());
        for delays in on_ports.chain(on_pins).chain(constraints.early_input_delays.values_mut()) {
            delays.retain(|delay| delay.clock.as_ref().is_none_or(is_other));
        }
        let lists = constraints
            .exceptions
            .iter_mut()
            .flat_map(|exception| exception.from.iter_mut().chain(&mut exception.to));
        for list in lists {
            list.clocks.retain(|&clock| clock != id);
        }
        constraints.uncertainty.retain(|(launch, capture), _| is_other(launch) && is_other(capture));
        constraints.borrow_limits.remove(&Scope::Clock(id));
        for generated in constraints.clocks.iter_mut().filter_map(|clock| clock.generated.as_mut()) {
            generated.master = generated.master.filter(|&master| master != id);
        }
        let groups = self.clock_groups.iter_mut().flat_map(|named| &mut named.groups);
        for group in groups {
            group.retain(|&clock| clock != id);
        }
        self.warn(format_args!(
            "clock {} is replaced on all its sources, so what was set against it is gone; use -add to keep both",
            self.constraints.clocks[id].name.clone()
        ));
    }

    /// Marks the sources that stand for a module's pin.
    pub(super) fn mark_module_sources(&mut self) {
        for (&source, _) in self.sources.iter().filter(|(_, named)| named.loads > 0) {
            self.constraints.clock_pins.entry(source).or_default().is_behind_module_pin = true;
        }
    }
}
