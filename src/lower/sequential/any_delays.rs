//! A machine in which each path takes as long as its constraint allows. `docs/audit.md` defines the model.
//!
//! It is made from the machine with real delays, so it has the same premises. Its gates take no time. A path of
//! N cycles starts with a buffer of N − ½ periods, so a signal is late exactly when it is *unsettled*. Since a
//! start may have more cycles to one endpoint than to another, each endpoint gets its own *view* of the gates
//! that such a path passes. Equal views are made once.

use rustc_hash::FxHashMap;

use super::NetMachine;
use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;
use crate::circuit::machine::{Asserted, Machine, Register, Run};
use crate::circuit::{Circuit, INSTANT, Kind, Op, Output, Signal};
use crate::design::InstanceId;
use crate::lower::net_circuit::{Mark, NetSignals, Stimulus};
use crate::timing::allowances::{Allowed, Grant, Tail, Tails};

/// A machine for any delays, with the way back to the design.
pub struct AnyDelays {
    pub machine: Machine,
    /// With every path in one cycle.
    pub nets: NetSignals,
    pub flow: super::Flow,
    /// Each signal that stands for a net in the machine with real delays, with one of its views.
    views: Vec<(Signal, Signal)>,
    /// Where the paths on trial from each register begin.
    starts: Vec<(InstanceId, Signal)>,
}

/// How a signal is looked at.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Sight {
    /// The way from it to the endpoint.
    tail: Tail,
    /// Once the start is passed: the cycles that the path has beyond the first.
    extra: u32,
}

#[derive(Clone, Copy)]
struct View {
    signal: Signal,
    blame: Blame,
}

/// When a view is unsettled by a path on trial.
#[derive(Clone, Copy, PartialEq)]
enum Blame {
    Never,
    /// Whenever it is unsettled.
    Always,
    /// When this signal is. It is always 1.
    While(Signal),
}

struct Builder<'a> {
    real: &'a Machine,
    marks: &'a FxHashMap<Signal, Mark>,
    tails: Tails<'a>,
    on_trial: Option<Grant>,
    /// The cycles that each release takes beyond the first.
    releases: FxHashMap<Signal, u32>,
    machine: Machine,
    /// Each real signal with every path in one cycle, and whether it is unsettled even so, or may have another view.
    plain: Vec<Signal>,
    is_unknown: Vec<bool>,
    is_behind_mark: Vec<bool>,
    /// An input for what never settles.
    restless: Signal,
    seen: FxHashMap<(Signal, Sight), View>,
    made: FxHashMap<(Signal, Vec<Signal>), Signal>,
    flights: FxHashMap<(Signal, u32), Signal>,
    /// The views that have the value of a plain signal.
    twins: Vec<(Signal, Signal)>,
    starts: Vec<(InstanceId, Signal)>,
}

impl NetMachine {
    /// This machine must be [marked](super::Wanted::is_marked). An output of the result fails only by a path that is
    /// `on_trial`, if any are. A reset that nothing times keeps its real delay, at a clock of `period`.
    pub fn for_any_delays(&self, tails: Tails, on_trial: Option<Grant>, period: Time) -> AnyDelays {
        let mut builder = Builder::new(self, tails, on_trial, period);
        for register in &self.machine.registers {
            builder.add_register(register);
        }
        for output in &self.machine.circuit.outputs {
            builder.add_output(output);
        }
        builder.finish(&self.nets, &self.flow)
    }
}

impl<'a> Builder<'a> {
    fn new(marked: &'a NetMachine, tails: Tails<'a>, on_trial: Option<Grant>, period: Time) -> Self {
        let real = &marked.machine;
        let marks = marked.nets.marks.as_ref().expect("the machine is marked");
        let releases = release_cycles(real, marks, period);
        let most = i64::from(tails.most_cycles()) + i64::from(releases.values().copied().max().unwrap_or(0));
        let mut circuit = Circuit::default();
        let mut plain = vec![Signal(0); real.circuit.gates.len()];
        for signal in real.circuit.signals() {
            match real.circuit.gates[signal].op {
                Op::Input(_) => plain[signal] = circuit.source(Op::Input),
                Op::Steady(_) => plain[signal] = circuit.source(Op::Steady),
                Op::Gate(_) => {}
            }
        }
        let restless = circuit.source(Op::Input);
        let horizon = Time(period.0.saturating_mul(most + 3).min(i64::MAX >> 8));
        let mut builder = Builder {
            real,
            marks,
            tails,
            on_trial,
            releases,
            plain,
            restless,
            machine: Machine { period, horizon, ..Machine::combinational(circuit) },
            is_unknown: Vec::new(),
            is_behind_mark: Vec::new(),
            seen: FxHashMap::default(),
            made: FxHashMap::default(),
            flights: FxHashMap::default(),
            twins: Vec::new(),
            starts: Vec::new(),
        };
        for signal in real.circuit.signals() {
            builder.add_plain(signal);
        }
        builder
    }

    fn add_plain(&mut self, signal: Signal) {
        let (gate, inputs) = (self.real.circuit.gates[signal], self.real.circuit.inputs(signal));
        let plain: Vec<Signal> = inputs.iter().map(|&input| self.plain[input]).collect();
        let is_early = gate.delay.max() <= -self.real.horizon;
        let is_late = gate.delay.max() >= self.real.horizon && !self.marks.contains_key(&signal);
        self.plain[signal] = match gate.op {
            Op::Gate(kind) if is_early => {
                self.machine.circuit.gate(kind, &plain, Pair::both(-self.machine.horizon))
            }
            Op::Gate(Kind::Buff) if is_late && self.real.circuit.inputs(inputs[0]).is_empty() => {
                self.flight(plain[0], 1)
            }
            Op::Gate(Kind::Buff) => plain[0],
            Op::Gate(kind) => self.machine.instant(kind, &plain),
            Op::Input(_) | Op::Steady(_) => self.plain[signal],
        };
        let is_marked = matches!(self.marks.get(&signal), Some(Mark::End(_) | Mark::Clear | Mark::Release));
        self.is_unknown.push(!is_early && (is_late || inputs.iter().any(|&input| self.is_unknown[input])));
        self.is_behind_mark
            .push(!is_early && (is_marked || inputs.iter().any(|&input| self.is_behind_mark[input])));
    }

    /// A source that is unsettled for `extra` cycles from each launch.
    fn flight(&mut self, source: Signal, extra: u32) -> Signal {
        let (period, horizon) = (self.machine.period, self.machine.horizon);
        let delay =
            Time(period.0.saturating_mul(extra.into())).min(horizon - period - period) + Time(period.0 / 2);
        *self.flights.entry((source, extra)).or_insert_with(|| {
            let flight = self.machine.circuit.gate(Kind::Buff, &[source], Pair::both(delay));
            self.twins.push((flight, source));
            flight
        })
    }

    /// Logic can be far deeper than the stack.
    fn view(&mut self, end: Signal) -> View {
        let mut waiting = vec![(end, Sight::default(), None)];
        while let Some((signal, sight, below)) = waiting.pop() {
            if self.known(signal, sight).is_some() {
                continue;
            }
            let Some(below) = below else {
                let below = self.sight_below(signal, sight);
                waiting.push((signal, sight, Some(below)));
                waiting.extend(self.real.circuit.inputs(signal).iter().map(|&input| (input, below, None)));
                continue;
            };
            let view = self.make_view(signal, sight, below);
            self.seen.insert((signal, sight), view);
        }
        self.known(end, Sight::default()).expect("it has been made")
    }

    fn known(&self, signal: Signal, sight: Sight) -> Option<View> {
        let gate = self.real.circuit.gates[signal];
        let is_settled = matches!(gate.op, Op::Steady(_)) || gate.delay.max() <= -self.real.horizon;
        if is_settled || (sight.tail.is_plain() && sight.extra == 0 && !self.is_behind_mark[signal]) {
            return Some(View { signal: self.plain[signal], blame: Blame::Never });
        }
        self.seen.get(&(signal, sight)).copied()
    }

    /// How a gate's inputs are looked at.
    fn sight_below(&mut self, signal: Signal, sight: Sight) -> Sight {
        let slower = |extra: u32| Sight { tail: Tail::default(), extra: sight.extra.saturating_add(extra) };
        match self.marks.get(&signal) {
            None => sight,
            Some(&Mark::End(end)) => Sight { tail: self.tails.at(end), extra: 0 },
            Some(&Mark::Arc { input, output }) => {
                Sight { tail: self.tails.before(sight.tail, input, output), ..sight }
            }
            Some(&Mark::Start(register)) => {
                match self.tails.granted(sight.tail, register).iter().map(|it| it.1).max() {
                    Some(Allowed::Cycles(cycles)) => slower(cycles - 1),
                    Some(Allowed::ForEver) | None => slower(0),
                }
            }
            // The reset may take a cycle to reach the register, and only then does the register's own path begin.
            Some(Mark::Clear) => slower(1),
            Some(Mark::Release) => slower(self.releases[&signal]),
        }
    }

    fn make_view(&mut self, signal: Signal, sight: Sight, below: Sight) -> View {
        let (plain, real_inputs) = (self.plain[signal], self.real.circuit.inputs(signal));
        let Op::Gate(kind) = self.real.circuit.gates[signal].op else {
            return View {
                signal: if sight.extra > 0 { self.flight(plain, sight.extra) } else { plain },
                blame: Blame::Never,
            };
        };
        let inputs: Vec<View> =
            real_inputs.iter().map(|&input| self.known(input, below).expect("it comes first")).collect();
        let is_changed = |(view, &input): (&View, &Signal)| is_changed_from(view, self.plain[input]);
        let own = match kind {
            _ if !inputs.iter().zip(real_inputs).any(is_changed) => plain,
            Kind::Buff => inputs[0].signal,
            _ => self.twin(signal, kind, inputs.iter().map(|input| input.signal).collect()),
        };
        let own = self.keep_early_edge(signal, own);
        if let Some(&Mark::Start(register)) = self.marks.get(&signal) {
            return self.start(signal, own, sight.tail, register);
        }
        let is_blameless = |(view, &input): (&View, &Signal)| {
            view.blame != Blame::Always
                && (is_changed_from(view, self.plain[input]) || self.is_unknown[input])
        };
        let blame = match inputs.iter().zip(real_inputs).any(is_blameless) {
            _ if inputs.iter().all(|input| input.blame == Blame::Never) => Blame::Never,
            false => Blame::Always,
            true => Blame::While(self.by_blamed_inputs(own, &inputs)),
        };
        View { signal: own, blame }
    }

    /// A real gate may be early at just one of its values.
    fn keep_early_edge(&mut self, real: Signal, view: Signal) -> Signal {
        let (delay, plain) = (self.real.circuit.gates[real].delay, self.plain[real]);
        let Some(value) = BOTH.into_iter().find(|&value| view != plain && delay[value] <= -self.real.horizon)
        else {
            return view;
        };
        let early = self.machine.early(plain, true);
        self.twin(real, Kind::controlled_by(value, false), vec![view, early])
    }

    /// A gate like a real one, on other views of its inputs.
    fn twin(&mut self, real: Signal, kind: Kind, inputs: Vec<Signal>) -> Signal {
        *self.made.entry((real, inputs)).or_insert_with_key(|(_, inputs)| {
            let twin = self.machine.circuit.gate(kind, inputs, INSTANT);
            self.twins.push((twin, self.plain[real]));
            twin
        })
    }

    fn start(&mut self, real: Signal, mut signal: Signal, tail: Tail, register: Option<InstanceId>) -> View {
        let granted = self.tails.granted(tail, register);
        if granted.iter().any(|&(_, allowed)| allowed == Allowed::ForEver) {
            let restless = self.flight(self.restless, 1);
            signal = match self.made.get(&(real, vec![restless])) {
                Some(&made) => made,
                None => {
                    let one = self.machine.circuit.settled(restless);
                    let unsettled = self.machine.instant(Kind::Xnor, &[signal, one]);
                    self.made.insert((real, vec![restless]), unsettled);
                    self.twins.push((unsettled, self.plain[real]));
                    unsettled
                }
            };
        }
        let is_blamed = granted.iter().any(|&(grant, _)| Some(grant) == self.on_trial);
        self.starts.extend(register.filter(|_| is_blamed).map(|register| (register, signal)));
        View { signal, blame: if is_blamed { Blame::Always } else { Blame::Never } }
    }

    /// Of signals that are always 1, an or is unsettled if all are, and an and if any is.
    fn by_blamed_inputs(&mut self, own: Signal, inputs: &[View]) -> Signal {
        let blamed: Vec<Signal> = inputs.iter().filter_map(|&input| self.blamed(input)).collect();
        let any = if let [only] = blamed[..] { only } else { self.machine.instant(Kind::And, &blamed) };
        let settled = self.machine.circuit.settled(own);
        self.machine.instant(Kind::Or, &[any, settled])
    }

    fn blamed(&mut self, view: View) -> Option<Signal> {
        match view.blame {
            Blame::Never => None,
            Blame::Always => Some(self.machine.circuit.settled(view.signal)),
            Blame::While(signal) => Some(signal),
        }
    }

    fn add_register(&mut self, register: &Register) {
        let view = self.view(register.next).signal;
        let next = self.machine.circuit.gate(Kind::Buff, &[view], Pair::both(-self.machine.period));
        self.twins.push((next, self.plain[register.next]));
        let held_by = register.held_by.iter().map(|&reset| self.asserted(reset)).collect();
        self.machine.registers.push(Register {
            source: self.plain[register.source],
            next,
            held_by,
            ..*register
        });
    }

    fn asserted(&self, reset: Asserted) -> Asserted {
        Asserted { source: self.plain[reset.source], ..reset }
    }

    fn add_output(&mut self, output: &Output) {
        let view = self.view(output.signal);
        let signal = if self.on_trial.is_some() { self.blamed(view) } else { Some(view.signal) };
        let cap = if signal.is_some() { Time::TICK } else { Time::NEVER };
        let offset = -self.machine.period;
        self.machine.circuit.outputs.push(Output {
            signal: signal.unwrap_or(view.signal),
            value: true,
            offset,
            cap,
        });
        self.machine.loads.push(None);
    }

    fn finish(mut self, real_nets: &NetSignals, flow: &super::Flow) -> AnyDelays {
        self.machine.resets = self.real.resets.iter().map(|&reset| self.asserted(reset)).collect();
        let Builder { mut machine, plain, .. } = self;
        machine.inputs = self.real.inputs.iter().map(|&input| plain[input]).chain([self.restless]).collect();
        machine.conditions = self.real.conditions.renamed(|signal| plain[signal]);
        let latest = machine.circuit.longest_paths();
        for register in &mut machine.registers {
            let can_fail = register.is_flip_flop && latest[register.next].max() > Time::ZERO;
            register.cap = if can_fail { Time::TICK } else { Time::NEVER };
        }
        let mut values: Vec<Signal> = machine.circuit.signals().collect();
        for (twin, plain) in self.twins {
            values[twin] = values[plain];
        }
        machine.plain_values = Some(values);
        let nets = NetSignals {
            signals: real_nets.signals.iter().map(|signal| signal.map(|signal| plain[signal])).collect(),
            is_trusted: real_nets.is_trusted.clone(),
            stimuli: real_nets
                .stimuli
                .iter()
                .map(|it| Stimulus { source: plain[it.source], ..*it })
                .collect(),
            marks: None,
            watch: real_nets.watch.renamed(|signal| plain[signal]),
        };
        let views = self.seen.into_iter().filter(|((real, _), view)| is_changed_from(view, plain[*real]));
        AnyDelays {
            machine,
            nets,
            flow: flow.renamed(|signal| plain[signal]),
            views: views.map(|((real, _), view)| (real, view.signal)).collect(),
            starts: self.starts,
        }
    }
}

fn is_changed_from(view: &View, plain: Signal) -> bool {
    view.signal != plain
}

/// The cycles beyond the first that the release of each reset takes to its furthest register, by the real delays.
fn release_cycles(real: &Machine, marks: &FxHashMap<Signal, Mark>, period: Time) -> FxHashMap<Signal, u32> {
    let mut lateness = vec![Time::NEVER; real.circuit.gates.len()];
    for register in &real.registers {
        lateness[register.next] = Time::ZERO;
    }
    for output in &real.circuit.outputs {
        lateness[output.signal] = lateness[output.signal].max(output.offset);
    }
    for signal in real.circuit.signals().rev() {
        lateness[signal] = lateness[signal] + real.circuit.gates[signal].delay.max();
        for &input in real.circuit.inputs(signal) {
            lateness[input] = lateness[input].max(lateness[signal]);
        }
    }
    let releases = marks.iter().filter(|(_, mark)| matches!(mark, Mark::Release));
    let cycles =
        |signal: Signal| (lateness[signal] + real.period - period).max(Time::ZERO).steps_up(period) as u32;
    releases.map(|(&signal, _)| (signal, cycles(signal))).collect()
}

impl AnyDelays {
    /// The signals by which an output is unsettled in a run's last cycle.
    fn unsettled_before(&self, run: &Run, outputs: &[usize]) -> Vec<Vec<Signal>> {
        let circuit = &self.machine.circuit;
        let waves = self.machine.waves(run.last(), run.goal);
        let before = |&output: &usize| {
            let mut found = rustc_hash::FxHashSet::default();
            let mut waiting = vec![circuit.outputs[output].signal];
            while let Some(signal) = waiting.pop() {
                if waves[signal].late > self.machine.period && found.insert(signal) {
                    waiting.extend(circuit.inputs(signal));
                }
            }
            let mut found = Vec::from_iter(found);
            found.sort_unstable();
            found
        };
        outputs.iter().map(before).collect()
    }

    /// For each of some outputs that a run fails, the registers from which a path on trial is in flight to it.
    pub fn culprits(&self, run: &Run, outputs: &[usize]) -> Vec<Vec<InstanceId>> {
        let among = |unsettled: Vec<Signal>| {
            self.starts
                .iter()
                .filter(|(_, start)| unsettled.binary_search(start).is_ok())
                .map(|it| it.0)
                .collect()
        };
        self.unsettled_before(run, outputs).into_iter().map(among).collect()
    }

    /// The nets as an output sees them, where they make it fail in a run. `real` has those of the marked machine.
    pub fn nets_for(&self, real: &NetSignals, run: &Run, output: usize) -> NetSignals {
        let unsettled = self.unsettled_before(run, &[output]).remove(0);
        let mut views: Vec<_> =
            self.views.iter().filter(|(_, view)| unsettled.binary_search(view).is_ok()).copied().collect();
        views.sort_unstable();
        let views = FxHashMap::from_iter(views);
        let mut nets = self.nets.clone();
        for (own, real) in nets.signals.iter_mut().zip(&real.signals) {
            *own = real.and_then(|real| views.get(&real).copied()).or(*own);
        }
        nets
    }
}
