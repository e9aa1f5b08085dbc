//! The circuit of primitives for one group of checks.

use std::collections::BTreeMap;

use super::watch::{self, Watch};
use rustc_hash::FxHashMap;

use super::doubt::Reading;
use super::launch::{self, LaunchGroup};
use super::trust::{Trust, Trusts};
use crate::base::index::ids;
use crate::base::pair::{ByEdge, Edge, LATE, Pair};
use crate::base::time::Time;
use crate::circuit::{Circuit, INSTANT, Kind, Op, Output, Signal};
use crate::design::cell::{Drive, Role};
use crate::design::constraints::PathKind;
use crate::design::{Design, InstanceId, NetId, PinId, Terminal, bus_bit};
use crate::timing::checks::{Check, CheckId};
use crate::timing::graph::{Arc, EdgeDelays};
use crate::timing::starts::StartId;
use crate::timing::{Sta, Timer};

/// A part of the design as primitives, with the way back to its nets.
pub struct NetCircuit {
    pub circuit: Circuit,
    pub nets: NetSignals,
}

/// How a circuit stands for nets.
#[derive(Clone)]
pub struct NetSignals {
    /// The signal of each net that is in the circuit.
    pub signals: Vec<Option<Signal>>,
    /// Which nets are trusted. The signal of any other may stand for an edge before its last.
    pub is_trusted: Vec<bool>,
    /// The nets that a vector sets.
    pub stimuli: Vec<Stimulus>,
    /// The gates at which paths start, pass a cell or end, if they are asked for.
    pub marks: Option<FxHashMap<Signal, Mark>>,
    pub watch: Watch,
}

/// What a gate stands for on a path.
#[derive(Clone, Copy)]
pub enum Mark {
    /// With its register, if it has one.
    Start(Option<InstanceId>),
    Arc {
        input: PinId,
        output: PinId,
    },
    End(Terminal),
    /// The way of a reset from inside the design through a register.
    Clear,
    /// The release of a reset that nothing times.
    Release,
}

impl NetSignals {
    /// A signal's marked copy, or itself if marks are not asked for.
    pub fn mark(&mut self, circuit: &mut Circuit, signal: Signal, mark: Mark) -> Signal {
        let Some(marks) = &mut self.marks else { return signal };
        let copy = circuit.gate(Kind::Buff, &[signal], INSTANT);
        marks.insert(copy, mark);
        copy
    }
}

/// A net that starts paths.
#[derive(Clone, Copy)]
pub struct Stimulus {
    pub net: NetId,
    /// The source behind it.
    pub source: Signal,
    pub inverted: bool,
}

struct Builder<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    launch: &'a LaunchGroup,
    trusts: &'a Trusts<'a>,
    lowered: NetCircuit,
    stored: StoredBits,
    waits: FxHashMap<NetId, Signal>,
}

/// What a circuit has before its nets.
#[derive(Default)]
pub struct Prelude {
    pub circuit: Circuit,
    pub stored: StoredBits,
    /// For some starts, a signal that is always 0. The start settles no earlier than that does.
    pub waits: FxHashMap<NetId, Signal>,
    /// Whether the circuit is to have [marks](Mark).
    pub is_marked: bool,
}

/// The sources that have been given out. The outputs of one stored bit share one.
#[derive(Default)]
pub struct StoredBits(FxHashMap<StoredBit, Stimulus>);

impl StoredBits {
    /// The source behind a start's net. It is a new one from `source`, unless its stored bit has one.
    pub fn stimulus(&mut self, timer: &Timer, net: NetId, source: impl FnOnce() -> Signal) -> Stimulus {
        let design = timer.design;
        let own = |inverted| Stimulus { net, source: source(), inverted };
        let &[Terminal::Pin(output)] = timer.graph.drivers.get(net) else { return own(false) };
        let Drive::State { variable, inverted } = design.cell_pin(output).drive else { return own(false) };
        let bit = StoredBit { instance: design.pins[output].instance, variable };
        let first = *self.0.entry(bit).or_insert_with(|| own(inverted));
        Stimulus { net, source: first.source, inverted: inverted != first.inverted }
    }
}

/// One of the bits that an instance stores.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct StoredBit {
    instance: InstanceId,
    variable: usize,
}

/// The net that a check is on.
pub fn net_of(timer: &Timer, sta: &Sta, check: CheckId) -> NetId {
    timer.design.net(sta.endpoints[sta.checks[check].endpoint].terminal)
}

/// What turns the settling time of a check's net into its lateness. Common-path credit belongs to one
/// launching register, so the true delay goes without.
pub fn offset(check: &Check) -> Time {
    check.wire + check.required.credit - check.required.time()
}

/// An arc's late delays. A clock that is used as data keeps a clock's derates, which may be larger.
fn arc_delays(timer: &Timer, arc: &Arc) -> EdgeDelays {
    let data = timer.graph.data_delays(&timer.constraints, arc);
    if !timer.is_clock_net(timer.design.pins[arc.from].net) {
        return data;
    }
    let clock = timer.graph.delays(&timer.constraints, arc, PathKind::Clock, LATE);
    Pair::from_fn(|from| Pair::from_fn(|to| data[from][to].max(clock[from][to])))
}

/// The delays of a cover's pin to its output, for every pair of edges.
pub fn pin_delays(timer: &Timer, input: PinId, output: PinId) -> EdgeDelays {
    let graph = &timer.graph;
    graph.arc_between(timer.design, input, output).map_or(Pair::default(), |id| {
        complete(arc_delays(timer, &graph.arcs[id]), graph.group(timer.design, id).outside_function)
    })
}

impl NetCircuit {
    /// The circuit has one output for each check, in order.
    pub fn build(timer: &Timer, sta: &Sta, launch: &LaunchGroup, checks: &[CheckId]) -> NetCircuit {
        let trusts = Trusts::of(
            timer,
            sta,
            launch,
            checks.iter().map(|&id| net_of(timer, sta, id)).chain(watch::watched_nets(timer, launch)),
        );
        let mut lowered = NetCircuit::of_nets(timer, sta, launch, &trusts, Prelude::default(), |_| false);
        for &check in checks {
            lowered.add_output(timer, sta, check);
        }
        let NetCircuit { circuit, nets } = &mut lowered;
        nets.watch =
            Watch::add(timer, launch, circuit, |net| nets.signals[net].filter(|_| nets.is_trusted[net]));
        nets.watch.guard_outputs(circuit);
        lowered.circuit.buses = lowered.buses(timer.design).into();
        lowered
    }

    /// The circuit of the timed nets, with no output yet. A net that `is_cut` is a free input, which
    /// arrives when STA says.
    pub fn of_nets(
        timer: &Timer,
        sta: &Sta,
        launch: &LaunchGroup,
        trusts: &Trusts,
        Prelude { circuit, stored, waits, is_marked }: Prelude,
        is_cut: impl Fn(NetId) -> bool,
    ) -> NetCircuit {
        let signals = vec![None; timer.design.nets.len()];
        let is_trusted = ids(signals.len()).map(|net| trusts.net(net) == Trust::Trusted).collect();
        let lowered = NetCircuit {
            circuit,
            nets: NetSignals {
                signals,
                is_trusted,
                stimuli: Vec::new(),
                marks: is_marked.then(FxHashMap::default),
                watch: Watch::default(),
            },
        };
        let mut builder = Builder { timer, sta, launch, trusts, lowered, stored, waits };
        for &net in &trusts.timed {
            let signal = match trusts.logic_driver(net) {
                _ if is_cut(net) => builder.cut(net),
                Some(output) => builder.logic(output),
                None => builder.start_or_bus(net),
            };
            builder.lowered.nets.signals[net] = Some(signal);
        }
        builder.lowered
    }

    /// Times a check whose net is in the circuit.
    fn add_output(&mut self, timer: &Timer, sta: &Sta, id: CheckId) {
        let check = &sta.checks[id];
        let mut signal =
            self.nets.signals[net_of(timer, sta, id)].expect("a check's own event makes its net timed");
        if launch::counts_pulses(timer, sta, id) {
            signal = self.circuit.either_way(signal);
        }
        self.circuit.outputs.push(Output {
            signal,
            value: check.edge.value(),
            offset: offset(check),
            cap: check.lateness(),
        });
    }

    /// The sources that are named as the bits of a bus.
    fn buses(&self, design: &Design) -> Vec<Vec<usize>> {
        let mut buses: BTreeMap<String, BTreeMap<i64, usize>> = BTreeMap::new();
        for stimulus in &self.nets.stimuli {
            if let Some((bus, bit)) = bus_bit(&design.net_name(stimulus.net))
                && let Some(position) = self.circuit.gates[stimulus.source].op.position()
            {
                buses.entry(bus.to_owned()).or_default().insert(bit, position);
            }
        }
        buses.into_values().map(|bits| bits.into_values().collect()).collect()
    }
}

impl Builder<'_> {
    fn mark(&mut self, signal: Signal, mark: Mark) -> Signal {
        self.lowered.nets.mark(&mut self.lowered.circuit, signal, mark)
    }

    fn mark_start(&mut self, signal: Signal, net: NetId) -> Signal {
        let register = match *self.timer.graph.drivers.get(net) {
            [Terminal::Pin(output)] => Some(self.timer.design.pins[output].instance),
            _ => None,
        };
        self.mark(signal, Mark::Start(register))
    }

    /// What `output` sees of the net on `input`.
    fn read(&mut self, input: PinId, output: PinId) -> Signal {
        let net = self.timer.design.pins[input].net;
        let signal =
            self.lowered.nets.signals[net].map(|signal| self.mark(signal, Mark::Arc { input, output }));
        match (self.trusts.across(input, output), signal) {
            (Trust::Trusted, Some(signal)) => signal,
            (Trust::Doubtful, Some(signal)) => {
                let signal = self.with_every_edge(signal, self.trusts.net(net));
                self.lowered.circuit.distrusted(signal)
            }
            _ => self.lowered.circuit.source(Op::Steady),
        }
    }

    /// A signal that stands for each of its edges. A trusted one stands only for its last.
    fn with_every_edge(&mut self, signal: Signal, trust: Trust) -> Signal {
        if trust == Trust::Trusted { self.lowered.circuit.either_way(signal) } else { signal }
    }

    fn logic(&mut self, output: PinId) -> Signal {
        let design = self.timer.design;
        let cover = self.timer.graph.constants.cover(design, output).expect("a logic driver has a cover");
        let inputs = cover.pins.iter().map(|&(index, _)| design.pin(design.pins[output].instance, index));
        let pins: Vec<_> = inputs
            .clone()
            .map(|input| (self.read(input, output), pin_delays(self.timer, input, output)))
            .collect();
        let last = self.lowered.circuit.cover(cover, &pins);
        if self.trusts.net(design.pins[output].net) == Trust::Trusted {
            return last;
        }
        let reading = |(input, (signal, delays))| Reading {
            signal,
            delays,
            is_trusted: self.trusts.across(input, output) == Trust::Trusted,
        };
        let pins: Vec<Reading> = inputs.zip(pins).map(reading).collect();
        match pins.iter().filter(|pin| pin.is_trusted).count() {
            0 => last,
            all if all == pins.len() => self.lowered.circuit.either_way(last),
            _ => self.lowered.circuit.with_held_edges(last, cover, &pins),
        }
    }

    /// A start point, a net with several drivers, or the output of a cell with no function.
    fn start_or_bus(&mut self, net: NetId) -> Signal {
        let graph = &self.timer.graph;
        let mut arcs: Vec<(Signal, EdgeDelays)> = Vec::new();
        for (_, arc) in graph.arcs_into(net, Role::Through) {
            let signal = self.read(arc.from, arc.to);
            let signal = self.with_every_edge(signal, self.trusts.across(arc.from, arc.to));
            arcs.push((signal, arc_delays(self.timer, arc)));
        }
        match self.start(net) {
            Some(signal) if arcs.is_empty() => return signal,
            Some(signal) => arcs.push((
                signal,
                Pair::new([Pair::new([Time::ZERO, Time::NEVER]), Pair::new([Time::NEVER, Time::ZERO])]),
            )),
            None => {}
        }
        self.lowered.circuit.any_of(&arcs)
    }

    fn cut(&mut self, net: NetId) -> Signal {
        let events = self.sta.arrivals.on(net).map(|(_, event)| event);
        let timed = events.filter(|event| self.launch.times(self.sta, event.tag));
        let latest = |edge| timed.clone().filter(|event| event.edge == edge).map(|event| event.time).max();
        let arrival = Pair::from_fn(|edge| latest(edge).or(latest(!edge)).expect("the net is timed"));
        let source = self.lowered.circuit.source(Op::Input);
        self.lowered.nets.stimuli.push(Stimulus { net, source, inverted: false });
        let signal = self.lowered.circuit.gate(Kind::Buff, &[source], arrival.by_value());
        self.mark_start(signal, net)
    }

    /// An input, and a buffer that delays it to its arrival.
    fn start(&mut self, net: NetId) -> Option<Signal> {
        let arrival = self.arrival(net);
        let known = arrival.max().finite()?;
        let arrival = arrival.map(|time| time.finite().unwrap_or(known)).by_value();
        let stimulus = self.stimulus(net);
        self.lowered.nets.stimuli.push(stimulus);
        let circuit = &mut self.lowered.circuit;
        let signal = match self.timer.integer_delays && arrival == Pair::default() && !stimulus.inverted {
            true => stimulus.source,
            false => circuit.gate(Kind::unary(stimulus.inverted), &[stimulus.source], arrival),
        };
        let wait = self.waits.get(&net).copied().map(|wait| self.mark(wait, Mark::Clear));
        let signal =
            wait.map_or(signal, |wait| self.lowered.circuit.gate(Kind::Xor, &[signal, wait], INSTANT));
        Some(self.mark_start(signal, net))
    }

    /// The latest timed start on a net, by edge.
    fn arrival(&self, net: NetId) -> ByEdge<Time> {
        let arrivals = &self.sta.arrivals;
        Pair::from_fn(|edge| {
            let is_timed = |&&id: &&StartId| {
                arrivals.origins[id][edge].is_some_and(|tag| self.launch.times(self.sta, tag))
            };
            let timed = arrivals.starts_on.get(net).iter().filter(is_timed);
            timed.map(|&id| arrivals.starts[id].time[edge]).max().unwrap_or(Time::NEVER)
        })
    }

    fn stimulus(&mut self, net: NetId) -> Stimulus {
        let op = if self.is_steady(net) { Op::Steady } else { Op::Input };
        self.stored.stimulus(self.timer, net, || self.lowered.circuit.source(op))
    }

    /// Whether a start keeps its value for all time.
    fn is_steady(&self, net: NetId) -> bool {
        let arrivals = &self.sta.arrivals;
        let is_declared = |driver: &Terminal| matches!((driver, &self.timer.design.own), (Terminal::Port(port), Some(own)) if own.steady.contains(port));
        let mut origins = arrivals.starts_on.get(net).iter().flat_map(|&id| arrivals.origins[id].0).flatten();
        self.timer.graph.drivers.get(net).iter().any(is_declared)
            || origins.all(|origin| self.launch.holds_still(origin))
    }
}

/// Gives a delay to each pair of edges that the library does not time:
/// the pin's other delay to that output edge, or none for a pin that the output only waits for.
fn complete(delays: EdgeDelays, outside_function: bool) -> EdgeDelays {
    let other = |from: Edge, to: Edge| delays[!from][to].finite().filter(|_| !outside_function);
    Pair::from_fn(|from| {
        Pair::from_fn(|to| delays[from][to].finite().or_else(|| other(from, to)).unwrap_or_default())
    })
}
