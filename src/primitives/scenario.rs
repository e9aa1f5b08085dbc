//! The circuit of primitives for one group of checks.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::trust::{Launch, Trust, Trusts};
use super::{Circuit, Op, Output, Signal};
use crate::base::time::{BOTH, Pair, Time};
use crate::design::cell::{Drive, Role};
use crate::design::logic::Kind;
use crate::design::{Design, InstanceId, NetId, PinId, Terminal, bus_bit};
use crate::timing::checks::CheckId;
use crate::timing::graph::EdgeDelays;
use crate::timing::starts::StartKind;
use crate::timing::{Sta, Timer};

pub struct Scenario {
    pub circuit: Circuit,
    /// The signal of each net that is in the circuit.
    pub signals: Vec<Option<Signal>>,
    /// The nets that a vector sets.
    pub stimuli: Vec<Stimulus>,
}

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
    launch: &'a Launch,
    trusts: &'a Trusts<'a>,
    scenario: Scenario,
    /// The outputs of one stored bit share a source.
    stored: FxHashMap<(InstanceId, usize), (Signal, bool)>,
}

impl Scenario {
    /// The circuit has one output for each check, in order.
    pub fn build(timer: &Timer, sta: &Sta, launch: &Launch, checks: &[CheckId]) -> Scenario {
        let design = timer.design;
        let net_of = |id: CheckId| design.net(sta.endpoints[sta.checks[id].endpoint].terminal);
        let trusts = Trusts::of(timer, sta, launch, checks.iter().map(|&id| net_of(id)));
        let scenario = Scenario {
            circuit: Circuit::default(),
            signals: vec![None; design.nets.len()],
            stimuli: Vec::new(),
        };
        let mut builder =
            Builder { timer, sta, launch, trusts: &trusts, scenario, stored: FxHashMap::default() };
        for &net in &trusts.timed {
            let signal = match trusts.logic_driver(net) {
                Some(output) => builder.logic(output),
                None => builder.start_or_bus(net),
            };
            builder.scenario.signals[net] = Some(signal);
        }
        let mut scenario = builder.scenario;
        let output = |&id: &CheckId| {
            let check = &sta.checks[id];
            // Common-path credit belongs to one launching register, so the true delay goes without.
            let offset = check.wire + check.required.credit - check.required.time();
            let signal = scenario.signals[net_of(id)].expect("a check's own event makes its net timed");
            Output { signal, value: check.edge, offset, cap: check.lateness() }
        };
        scenario.circuit.outputs = checks.iter().map(output).collect();
        scenario.circuit.buses = scenario.buses(design).into();
        scenario
    }

    /// The sources that are named as the bits of a bus.
    fn buses(&self, design: &Design) -> Vec<Vec<usize>> {
        let mut buses: BTreeMap<String, BTreeMap<i64, usize>> = BTreeMap::new();
        for stimulus in &self.stimuli {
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
    /// What `output` sees of the net on `input`.
    fn read(&mut self, input: PinId, output: PinId) -> Signal {
        let (net, circuit) = (self.timer.design.pins[input].net, &mut self.scenario.circuit);
        match (self.trusts.across(input, output), self.scenario.signals[net]) {
            (Trust::Trusted, Some(signal)) => signal,
            (Trust::Doubtful, Some(signal)) => circuit.distrusted(signal),
            _ => circuit.source(Op::Steady),
        }
    }

    fn logic(&mut self, output: PinId) -> Signal {
        let (design, graph) = (self.timer.design, &self.timer.graph);
        let cover = graph.constants.cover(design, output).expect("a logic driver has a cover");
        let mut pins = Vec::with_capacity(cover.pins.len());
        for &(index, _) in &cover.pins {
            let input = design.pin(design.pins[output].instance, index);
            let delays = graph.arc_between(design, input, output).map_or(Pair::default(), |id| {
                let delays = graph.data_delays(&self.timer.constraints, &graph.arcs[id]);
                complete(delays, graph.group(design, id).outside_function)
            });
            pins.push((self.read(input, output), delays));
        }
        self.scenario.circuit.cover(cover, &pins)
    }

    /// A start point, a net with several drivers, or the output of a cell with no function.
    fn start_or_bus(&mut self, net: NetId) -> Signal {
        let graph = &self.timer.graph;
        let mut arcs: Vec<(Signal, EdgeDelays)> = Vec::new();
        for (_, arc) in graph.arcs_into(net, Role::Through) {
            arcs.push((self.read(arc.from, arc.to), graph.data_delays(&self.timer.constraints, arc)));
        }
        match self.start(net) {
            Some(signal) if arcs.is_empty() => return signal,
            Some(signal) => {
                arcs.push((signal, Pair([Pair([Time::ZERO, Time::NEVER]), Pair([Time::NEVER, Time::ZERO])])))
            }
            None => {}
        }
        self.scenario.circuit.any_of(&arcs)
    }

    /// An input, and a buffer that delays it to its arrival.
    fn start(&mut self, net: NetId) -> Option<Signal> {
        let (design, arrivals) = (self.timer.design, &self.sta.arrivals);
        let (mut arrival, mut bit) = (Pair::both(Time::NEVER), None);
        for &id in arrivals.starts_on.get(net) {
            for edge in BOTH.into_iter().filter(|&edge| {
                arrivals.origins[id][edge].is_some_and(|tag| self.launch.times(self.sta, tag))
            }) {
                arrival[edge] = arrival[edge].max(arrivals.starts[id].time[edge]);
            }
            if let StartKind::Register { arc, .. } = arrivals.starts[id].kind
                && self.timer.graph.drivers.get(net).len() == 1
            {
                let output = self.timer.graph.arcs[arc].to;
                if let Drive::State { variable, inverted } = design.cell_pin(output).drive {
                    bit = Some(((design.pins[output].instance, variable), inverted));
                }
            }
        }
        let known = arrival.max().finite()?;
        let (arrival, circuit) =
            (arrival.map(|time| time.finite().unwrap_or(known)), &mut self.scenario.circuit);
        let (source, inverted) = match bit {
            Some((bit, inverted)) => {
                let (source, first) =
                    *self.stored.entry(bit).or_insert_with(|| (circuit.source(Op::Input), inverted));
                (source, inverted != first)
            }
            None => {
                let is_steady = |driver: &Terminal| matches!((driver, &design.own), (Terminal::Port(port), Some(own)) if own.steady.contains(port));
                (
                    circuit.source(if self.timer.graph.drivers.get(net).iter().any(is_steady) {
                        Op::Steady
                    } else {
                        Op::Input
                    }),
                    false,
                )
            }
        };
        self.scenario.stimuli.push(Stimulus { net, source, inverted });
        let bare = self.timer.integer_delays && arrival == Pair::default() && !inverted;
        Some(if bare { source } else { circuit.gate(Kind::unary(inverted), &[source], arrival) })
    }
}

/// Gives a delay to each pair of edges that the library does not time:
/// the pin's other delay to that output edge, or none for a pin that the output only waits for.
fn complete(delays: EdgeDelays, outside_function: bool) -> EdgeDelays {
    let other = |from: bool, to: bool| delays[!from][to].finite().filter(|_| !outside_function);
    Pair::from_fn(|from| {
        Pair::from_fn(|to| delays[from][to].finite().or_else(|| other(from, to)).unwrap_or_default())
    })
}
