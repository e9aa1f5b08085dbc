//! A run of some cycles as the reports show it: in the designer's names, and with the logic that
//! replays it.

use crate::analysis::result::Usage;
use crate::base::time::Time;
use crate::circuit::machine::usage::Course;
use rustc_hash::FxHashMap;

use crate::analysis::paths;
use crate::analysis::registers::Registers;
use crate::analysis::result::{
    CycleTrace, Part, Sample, SignalKind, SourceStep, TracedLogic, TracedSignal, TracedSource,
};
use crate::circuit::Signal;
use crate::circuit::evaluate::Wave;
use crate::circuit::machine::{Cycle, Machine, Run};
use crate::design::{NetId, Terminal, bus_bit};
use crate::lower::net_circuit::{self, NetSignals, Stimulus};
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};

/// Each signal that might be an enable costs a simulation of the last cycle.
const MOST_ENABLES_TRIED: usize = 16;

/// A run, with the design that it is of.
pub struct Tracer<'a> {
    pub timer: &'a Timer<'a>,
    pub sta: &'a Sta,
    pub machine: &'a Machine,
    pub nets: &'a NetSignals,
    pub run: &'a Run,
    /// The check that fails in the last cycle, and its position among the machine's outputs.
    pub check: CheckId,
    pub output: usize,
}

impl Tracer<'_> {
    /// `reset` is the length of the reset that the run starts with.
    pub fn trace(&self, reset: Option<usize>) -> CycleTrace {
        self.trace_of(reset, self.run, None)
    }

    /// The trace of a `whole` run, which goes on from this one until the captured value is used at a place.
    pub fn trace_to_use(
        &self,
        reset: usize,
        whole: &Run,
        course: &Course,
        (place, signal): (Terminal, Signal),
    ) -> CycleTrace {
        let mut trace = self.trace_of(Some(reset), whole, Some(signal));
        let names = Registers::new(self.timer);
        let net = |source: Signal| self.nets.stimuli.iter().find(|it| it.source == source).map(|it| it.net);
        let way = Vec::from_iter(
            course
                .registers
                .iter()
                .filter_map(|&(source, cycle)| Some((names.net_name(net(source)?), cycle))),
        );
        for signal in trace.signals.iter_mut().filter(|it| way.iter().any(|(name, _)| *name == it.name)) {
            signal.part = signal.part.min(Part::Way);
        }
        let shown = TracedNet {
            net: self.timer.design.net(place),
            kind: SignalKind::Use,
            part: Part::Way,
            signal,
            inverted: false,
            register: None,
        };
        let mut used = self.signals(&[shown], whole, &|net| names.net_name(net)).remove(0);
        used.name = self.timer.design.terminal_name(place);
        trace.usage = Some(Usage {
            way,
            place: names.describe(place),
            value: used.samples[whole.cycles.len() - 1].value,
        });
        trace.signals.push(used);
        trace
    }

    fn trace_of(&self, reset: Option<usize>, whole: &Run, used: Option<Signal>) -> CycleTrace {
        let check = &self.sta.checks[self.check];
        let end =
            self.nets.signals[net_circuit::net_of(self.timer, self.sta, self.check)].expect("it is timed");
        let waves = self.machine.waves(self.run.last(), self.run.goal);
        let matters = self.influence(used, whole.cycles.len());
        let period = self.machine.period_below(self.run.goal);
        let registers = Registers::new(self.timer);
        let name = |net: NetId| registers.net_name(net);
        let mut shown = self.shown_nets(&matters, &waves, end);
        self.mark_enables(&mut shown, &name);
        let start = shown.iter().find(|it| it.part == Part::Start && it.kind == SignalKind::Register);
        let enable = start.and_then(|start| self.enable(start.net, shown.iter().map(|it| it.net)));
        self.add_readings(&mut shown);
        let mut signals = self.signals(&shown, whole, &name);
        signals.extend(self.monitor_registers(whole));
        CycleTrace {
            endpoint: registers.describe(self.sta.endpoints[check.endpoint].terminal),
            period,
            reset,
            settles: waves[end].late,
            required: period - self.machine.period - self.machine.circuit().outputs[self.output].offset,
            signals,
            failure: self.run.cycles.len() - 1,
            lead: self.run.lead.as_deref().map(|lead| self.lead(lead)),
            usage: None,
            enable,
            logic: self.logic(&matters, end, &name),
        }
    }

    /// Which signals can reach the check, the assumptions or a use, within so many cycles.
    fn influence(&self, used: Option<Signal>, cycles: usize) -> Vec<bool> {
        let machine = self.machine;
        let mut ends = vec![machine.circuit().outputs[self.output].signal];
        ends.extend(machine.resets.iter().map(|reset| reset.source));
        ends.extend(machine.conditions.assumed.iter().copied().chain(used));
        machine.influence(ends, cycles)
    }

    fn lead(&self, lead: &crate::circuit::machine::Lead) -> crate::analysis::result::TracedLead {
        let (registers, inputs) = (self.register_numbers(), lead.inputs());
        let mut traced = crate::analysis::result::TracedLead {
            cycles: lead.cycles,
            first_state: Vec::new(),
            inputs: Vec::new(),
        };
        for stimulus in &self.nets.stimuli {
            let (name, position) =
                (self.timer.design.net_name(stimulus.net), self.machine.position(stimulus.source));
            if registers.contains_key(&stimulus.source) {
                traced.first_state.push((name, lead.first[position] != stimulus.inverted));
            } else if let Some(at) = lead.positions.iter().position(|&other| other == position) {
                traced
                    .inputs
                    .push((name, inputs[at].iter().map(|&value| value != stimulus.inverted).collect()));
            }
        }
        traced
    }

    /// A port is shown as the monitors see it, so that the trace satisfies them.
    fn add_readings(&self, shown: &mut Vec<TracedNet>) {
        for (&net, reading) in &self.nets.watch.readings {
            let is_port = crate::lower::resets::is_port(self.timer, net);
            match shown.iter_mut().find(|it| it.net == net && it.kind != SignalKind::Path) {
                Some(known) if is_port && !reading.is_trusted => {
                    (known.signal, known.inverted) = (reading.signal, false)
                }
                Some(_) => {}
                None => shown.push(TracedNet {
                    net,
                    kind: if is_port { SignalKind::Input } else { SignalKind::Monitor },
                    part: Part::Earlier,
                    signal: reading.signal,
                    inverted: false,
                    register: None,
                }),
            }
        }
    }

    fn monitor_registers(&self, run: &Run) -> impl Iterator<Item = TracedSignal> {
        self.nets.watch.registers.iter().map(move |register| {
            let position = self.machine.position(register.source);
            let sample = |cycle: &Cycle| Sample {
                value: cycle.vector[position],
                settles: Time::ZERO,
                is_arbitrary: false,
            };
            TracedSignal {
                net: register.name.clone(),
                name: register.name.clone(),
                kind: SignalKind::Monitor,
                part: Part::Earlier,
                samples: run.cycles.iter().map(sample).collect(),
            }
        })
    }

    /// The inputs and small registers that let the late path through: with one of them at its other value, the
    /// check would not fail.
    fn mark_enables(&self, shown: &mut [TracedNet], name: &impl Fn(NetId) -> String) {
        let bus = |net: NetId| {
            let name = name(net);
            bus_bit(&name).map_or(name.clone(), |(bus, _)| bus.to_owned())
        };
        let mut widths: FxHashMap<String, usize> = FxHashMap::default();
        for stimulus in &self.nets.stimuli {
            *widths.entry(bus(stimulus.net)).or_default() += 1;
        }
        let mut read: Vec<_> =
            shown.iter_mut().filter(|it| it.part == Part::Read && it.kind != SignalKind::Path).collect();
        read.sort_by_cached_key(|it| widths[&bus(it.net)]);
        let output = self.machine.circuit().outputs[self.output];
        for traced in read.into_iter().take(MOST_ENABLES_TRIED) {
            let Some(stimulus) = self.nets.stimuli.iter().find(|stimulus| stimulus.net == traced.net) else {
                continue;
            };
            let mut cycle = self.run.last().clone();
            cycle.vector[self.machine.position(stimulus.source)] ^= true;
            let wave = self.machine.waves(&cycle, self.run.goal)[output.signal];
            if wave.late + output.offset < self.run.goal {
                traced.part = Part::Enable;
            }
        }
    }

    /// The starts that matter, and then the nets after the start of the path that settles last.
    fn shown_nets(&self, matters: &[bool], waves: &[Wave], end: Signal) -> Vec<TracedNet> {
        let registers = self.register_numbers();
        let path = paths::deciding_stages(self.machine.circuit(), self.nets, waves, end);
        let is_read = self.machine.circuit().reaching([end]);
        let start = |stimulus: &Stimulus| {
            let register = registers.get(&stimulus.source).copied();
            let is_stored = self
                .timer
                .graph
                .drivers
                .get(stimulus.net)
                .iter()
                .all(|driver| matches!(driver, Terminal::Pin(_)))
                && !self.timer.constraints.resets.contains_key(&stimulus.net);
            let kind = match register {
                Some(_) => SignalKind::Register,
                None if is_stored => SignalKind::Untracked,
                None => SignalKind::Input,
            };
            let timed = self.nets.signals[stimulus.net];
            let inverted = timed.is_none() && stimulus.inverted;
            let part = match is_read[stimulus.source] {
                _ if path.first().is_some_and(|first| first.net == stimulus.net) => Part::Start,
                true => Part::Read,
                false => Part::Earlier,
            };
            TracedNet {
                net: stimulus.net,
                kind,
                part,
                signal: timed.unwrap_or(stimulus.source),
                inverted,
                register,
            }
        };
        let starts =
            self.nets.stimuli.iter().filter(|stimulus| matters[usize::from(stimulus.source)]).map(start);
        let on_path = |net: NetId| {
            Some(TracedNet {
                net,
                kind: SignalKind::Path,
                part: Part::Read,
                signal: self.nets.signals[net]?,
                inverted: false,
                register: None,
            })
        };
        starts.chain(path.iter().skip(1).filter_map(|stage| on_path(stage.net))).collect()
    }

    fn register_numbers(&self) -> FxHashMap<Signal, usize> {
        self.machine.registers.iter().map(|register| register.source).zip(0..).collect()
    }

    fn signals(&self, shown: &[TracedNet], run: &Run, name: &impl Fn(NetId) -> String) -> Vec<TracedSignal> {
        let signal = |shown: &TracedNet| TracedSignal {
            net: self.timer.design.net_name(shown.net),
            name: name(shown.net),
            kind: shown.kind,
            part: shown.part,
            samples: Vec::new(),
        };
        let mut signals: Vec<TracedSignal> = shown.iter().map(signal).collect();
        for (number, cycle) in run.cycles.iter().enumerate() {
            let waves = self.machine.waves(cycle, self.run.goal);
            for (signal, shown) in signals.iter_mut().zip(shown) {
                signal.samples.push(Sample {
                    value: waves[shown.signal].second != shown.inverted,
                    settles: waves[shown.signal].late,
                    is_arbitrary: shown
                        .register
                        .is_some_and(|register| number > 0 && run.cycles[number - 1].fails[register]),
                });
            }
        }
        signals
    }

    fn failed_before(&self, cycle: usize, register: usize) -> bool {
        cycle > 0 && self.run.cycles[cycle - 1].fails[register]
    }

    /// A source in each cycle, if it matters. `register` is its position among the machine's, if it is one.
    fn source(&self, signal: Signal, register: Option<usize>, matters: &[bool]) -> Option<TracedSource> {
        let machine = self.machine;
        let position =
            machine.circuit().gates[signal].op.position().filter(|_| matters[usize::from(signal)])?;
        // A register's next value is of no interest if it could only reach the check too late.
        let next = register.map(|at| machine.registers[at].next).filter(|&next| matters[usize::from(next)]);
        let mut steps = Vec::new();
        for (number, cycle) in self.run.cycles.iter().enumerate() {
            let is_forced =
                register.is_some_and(|at| self.failed_before(number, at) || self.is_held(at, cycle));
            steps.push(SourceStep {
                value: cycle.vector[position],
                is_given: number == 0 || next.is_none() || is_forced,
                launches: number == 0 || register.is_none_or(|at| cycle.ages[at] == 0),
            });
        }
        Some(TracedSource { signal, next, steps })
    }

    fn is_held(&self, register: usize, cycle: &Cycle) -> bool {
        self.machine.registers[register]
            .held_by
            .iter()
            .any(|&reset| self.machine.is_asserted(reset, &cycle.vector))
    }

    fn logic(&self, matters: &[bool], endpoint: Signal, name: &impl Fn(NetId) -> String) -> TracedLogic {
        let machine = self.machine;
        let circuit = machine.circuit();
        let registers = self.register_numbers();
        let source = |signal| self.source(signal, registers.get(&signal).copied(), matters);
        let stimuli = self.nets.stimuli.iter().map(|stimulus| (stimulus.source, stimulus.net));
        let nets =
            self.nets.signals.iter().zip(0..).filter_map(|(signal, net)| Some(((*signal)?, NetId(net))));
        let names = stimuli.chain(nets).filter(|&(signal, _)| matters[usize::from(signal)]);
        TracedLogic {
            circuit: circuit.clone(),
            endpoint,
            names: names.map(|(signal, net)| (signal, name(net))).collect(),
            sources: circuit.signals().filter_map(source).collect(),
        }
    }
}

/// A net that a trace shows, and the signal that has its value.
struct TracedNet {
    net: NetId,
    kind: SignalKind,
    part: Part,
    signal: Signal,
    inverted: bool,
    /// Its position among the machine's registers, if it is one.
    register: Option<usize>,
}
