//! Shows that a register's clock pin sees the clock's own edges, or some of them, and no others.
//!
//! STA takes any logic in a clock's way for a delay. But a multiplexer whose select moves, or a gate
//! whose enable moves during a pulse, makes edges of its own, and a register behind it then changes
//! in mid-cycle.

use std::iter::successors;

use rustc_hash::{FxHashMap, FxHashSet};

use super::resets;
use crate::design::cell::{Drive, Role};
use crate::design::constraints::{Clock, ClockEdge};
use crate::design::storage::Storage;
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::timing::endpoints::{CheckKind, EndpointId};
use crate::timing::exceptions::Point;
use crate::timing::starts::StartKind;
use crate::timing::{Sta, Timer};

/// A place in a clock's way that passes whole pulses only, but need not pass them all.
#[derive(Clone, Copy, Debug)]
pub struct Gating {
    pub kind: GateKind,
    /// The net that has the pulses which pass.
    pub net: NetId,
    /// Whether the clock is inverted after it.
    pub inverted: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum GateKind {
    Integrated(InstanceId),
    /// An and or an or whose enables change only while the clock holds its output.
    Discrete {
        clock: PinId,
        output: PinId,
    },
    /// Where a clock is defined, if that is inside the design or is one of several places.
    Source,
}

/// Traces clock pins back to their sources.
pub struct ClockPaths<'a> {
    timer: &'a Timer<'a>,
    sta: &'a Sta,
    sources: FxHashSet<Terminal>,
    /// For each enable pin that is judged or being judged: whether it is shown to cut no pulse.
    enables: FxHashMap<PinId, bool>,
    /// What [`ClockPaths::has_every_pulse`] has found.
    whole_sources: FxHashMap<NetId, bool>,
}

/// One cell in a clock's way.
struct Hop {
    input: PinId,
    inverts: bool,
    gate: Option<GateKind>,
}

/// The clock edge that closes a gate, and the gates that this clock has passed before.
struct Closing {
    edge: ClockEdge,
    gates: Vec<Gating>,
}

impl<'a> ClockPaths<'a> {
    pub fn new(timer: &'a Timer, sta: &'a Sta) -> Self {
        let sources = timer.constraints.clocks.iter().flat_map(|clock| &clock.sources).copied().collect();
        ClockPaths { timer, sta, sources, enables: FxHashMap::default(), whole_sources: FxHashMap::default() }
    }

    /// The gates between a clock's source and this pin. `None` if the pin may see other edges.
    pub fn gates_before(&mut self, mut pin: PinId) -> Option<Vec<Gating>> {
        let mut gates = Vec::new();
        let mut inverted = false;
        while !self.sources.contains(&Terminal::Pin(pin)) {
            let drivers = self.timer.graph.drivers.get(self.timer.design.pins[pin].net);
            let output = match *drivers {
                _ if self.is_source(self.timer.design.pins[pin].net) => break,
                [Terminal::Pin(output)] => output,
                _ => return None,
            };
            let hop = self.hop(output)?;
            let net = self.timer.design.pins[output].net;
            gates.extend(hop.gate.map(|kind| Gating { kind, net, inverted }));
            inverted ^= hop.inverts;
            pin = hop.input;
        }
        let net = self.timer.design.pins[pin].net;
        let source = Gating { kind: GateKind::Source, net, inverted };
        gates.extend((!self.has_every_pulse(net)).then_some(source));
        Some(gates)
    }

    /// Whether the clocks that are defined on a net come from one port each, through buffers.
    fn has_every_pulse(&mut self, source: NetId) -> bool {
        let Timer { design, graph, constraints, .. } = self.timer;
        let before_buffer = |&net: &NetId| {
            let &[Terminal::Pin(output)] = graph.drivers.get(net) else { return None };
            let &[(input, _)] = &graph.constants.cover(design, output)?.pins[..] else { return None };
            Some(design.pins[design.pin(design.pins[output].instance, input)].net)
        };
        let is_port = |net| graph.drivers.get(net).iter().any(|driver| matches!(driver, Terminal::Port(_)));
        *self.whole_sources.entry(source).or_insert_with(|| {
            let is_here = |clock: &&Clock| clock.sources.iter().any(|&at| design.net(at) == source);
            let mut clocks = constraints.clocks.iter().filter(is_here);
            clocks.all(|clock| clock.sources.len() == 1 && clock.generated.is_none())
                && successors(Some(source), before_buffer).take(design.nets.len()).any(is_port)
        })
    }

    /// Whether a clock is defined on the net's one driver, or on the port of a pad that only reads.
    fn is_source(&self, net: NetId) -> bool {
        let graph = &self.timer.graph;
        let drivers = graph.drivers.get(net);
        drivers.iter().any(|driver| self.sources.contains(driver))
            && (drivers.len() == 1 || graph.arcs_into(net, Role::Through).next().is_none())
    }

    fn hop(&mut self, output: PinId) -> Option<Hop> {
        let design = self.timer.design;
        let graph = &self.timer.graph;
        let instance = design.pins[output].instance;
        let is_wired = |input: PinId| graph.arc_between(design, input, output).is_some();
        if let Some(gate) = design.cell(instance).clock_gate.as_ref()
            && gate.output == design.pin_index(output)
        {
            let input = design.pin(instance, gate.clock.pin);
            let gate = Some(GateKind::Integrated(instance));
            return is_wired(input).then_some(Hop { input, inverts: false, gate });
        }
        let pins = &graph.constants.cover(design, output)?.pins;
        let (clocks, enables): (Vec<_>, Vec<_>) = pins
            .iter()
            .map(|&(pin, follows)| (design.pin(instance, pin), follows))
            .partition(|&(pin, _)| pins.len() == 1 || self.timer.is_clock_net(design.pins[pin].net));
        let [(input, follows)] = clocks[..] else { return None };
        let passes_whole = follows[true] != follows[false]
            && is_wired(input)
            && enables.iter().all(|&(enable, _)| self.cuts_no_pulse(enable, input));
        let gate = (!enables.is_empty()).then_some(GateKind::Discrete { clock: input, output });
        passes_whole.then_some(Hop { input, inverts: follows[false], gate })
    }

    /// Whether an enable is launched by the edge that closes its gate, and is checked against the
    /// edge that opens it.
    fn cuts_no_pulse(&mut self, enable: PinId, clock: PinId) -> bool {
        if let Some(&known) = self.enables.get(&enable) {
            return known;
        }
        self.enables.insert(enable, false);
        let closing = self
            .closing_edge(enable)
            .and_then(|edge| Some(Closing { edge, gates: self.gates_before(clock)? }));
        let is_safe = closing.is_some_and(|closing| self.changes_only_at(enable, &closing));
        self.enables.insert(enable, is_safe);
        is_safe
    }

    /// The edge that closes the gate, if the enable has gating checks against one clock and no exception.
    fn closing_edge(&self, enable: PinId) -> Option<ClockEdge> {
        let sta = self.sta;
        let is_here = |endpoint: EndpointId| sta.endpoints[endpoint].terminal == Terminal::Pin(enable);
        let mut checks = sta.checks.iter().filter(|check| is_here(check.endpoint)).peekable();
        let opening = checks.peek()?.capture?;
        let is_checked = checks.all(|check| {
            check.required.kind == CheckKind::ClockGating
                && check.capture == Some(opening)
                && check.effect.is_none()
        });
        (is_checked && self.has_no_exception(enable)).then_some(ClockEdge { edge: !opening.edge, ..opening })
    }

    /// Whether every path that comes to a pin has its plain check there.
    fn has_no_exception(&self, pin: PinId) -> bool {
        let sta = self.sta;
        let is_here = |endpoint: EndpointId| sta.endpoints[endpoint].terminal == Terminal::Pin(pin);
        !sta.loosened.contains(&Terminal::Pin(pin))
            && !sta.waived.iter().any(|waived| is_here(waived.endpoint))
            && sta.checks.iter().all(|check| !is_here(check.endpoint) || check.effect.is_none())
    }

    /// Whether all that reaches a pin comes through known logic from starts on one clock edge.
    fn changes_only_at(&mut self, end: PinId, closing: &Closing) -> bool {
        let Self { timer, sta, .. } = *self;
        let design = timer.design;
        let mut seen = FxHashSet::default();
        let mut waiting = vec![end];
        while let Some(pin) = waiting.pop() {
            let net = design.pins[pin].net;
            let &[driver] = timer.graph.drivers.get(net) else { return false };
            let points = [Terminal::Pin(pin), driver].map(Point::Terminal);
            if timer.is_clock_net(net) || points.iter().any(|&point| sta.arrivals.tags.is_doubtful(point)) {
                return false;
            } else if !seen.insert(net) {
                continue;
            }
            let logic = match driver {
                Terminal::Pin(output) => timer.graph.constants.cover(design, output).zip(Some(output)),
                Terminal::Port(_) => None,
            };
            match logic.filter(|_| sta.arrivals.starts_on.get(net).is_empty()) {
                Some((cover, output)) => {
                    let inputs =
                        cover.pins.iter().map(|&(pin, _)| design.pin(design.pins[output].instance, pin));
                    if inputs.clone().any(|input| timer.graph.arc_between(design, input, output).is_none()) {
                        return false;
                    }
                    waiting.extend(inputs);
                }
                None if self.starts_at(net, driver, closing) => {}
                None => return false,
            }
        }
        true
    }

    /// Whether a net is an input, or the output of a flip-flop or latch, that only the closing edge launches.
    fn starts_at(&mut self, net: NetId, driver: Terminal, closing: &Closing) -> bool {
        let arrivals = &self.sta.arrivals;
        let starts = arrivals.starts_on.get(net);
        !starts.is_empty()
            && self.timer.graph.arcs_into(net, Role::Through).next().is_none()
            && starts.iter().map(|&id| &arrivals.starts[id]).all(|start| {
                let is_regular = match (start.kind, start.terminal, driver) {
                    (StartKind::Input, _, Terminal::Port(_)) => true,
                    (StartKind::Register { .. }, Terminal::Pin(clock), Terminal::Pin(output)) => {
                        self.follows_its_clock(output)
                            && self.gates_before(clock).is_some_and(|own| self.is_shut(output, &own, closing))
                    }
                    _ => false,
                };
                is_regular
                    && start.clock == Some(closing.edge)
                    && !arrivals.tags.is_doubtful(Point::Terminal(start.terminal))
            })
    }

    /// Whether a stored bit passes nothing while the gate is open. A flip-flop never does. A latch must
    /// see each pulse that the gate sees, and have its data in time.
    fn is_shut(&self, output: PinId, own_gates: &[Gating], closing: &Closing) -> bool {
        let mut data = self.timer.graph.arcs_into(self.timer.design.pins[output].net, Role::Transparent);
        data.all(|(_, arc)| {
            own_gates.iter().all(|own| closing.gates.iter().any(|gate| gate.net == own.net))
                && self.has_no_exception(arc.from)
                && self.has_only_clocked_starts(arc.from)
        })
    }

    /// Whether a clock launches all that reaches a pin, and no exception names any of it.
    fn has_only_clocked_starts(&self, end: PinId) -> bool {
        let Timer { design, graph, .. } = self.timer;
        let arrivals = &self.sta.arrivals;
        let is_named = |terminal: Terminal| arrivals.tags.is_doubtful(Point::Terminal(terminal));
        let mut seen = FxHashSet::default();
        let mut waiting = vec![end];
        while let Some(pin) = waiting.pop() {
            let net = design.pins[pin].net;
            let mut starts = arrivals.starts_on.get(net).iter().map(|&id| &arrivals.starts[id]);
            if is_named(Terminal::Pin(pin))
                || graph.drivers.get(net).iter().copied().any(is_named)
                || starts.any(|start| start.clock.is_none() || is_named(start.terminal))
            {
                return false;
            } else if seen.insert(net) {
                waiting.extend(graph.arcs_into(net, Role::Through).map(|(_, arc)| arc.from));
            }
        }
        true
    }

    /// Whether an output is a stored bit that nothing from inside the design resets, and that
    /// changes only by arcs that are timed.
    fn follows_its_clock(&self, output: PinId) -> bool {
        let design = self.timer.design;
        let instance = design.pins[output].instance;
        let Drive::State { variable, .. } = design.cell_pin(output).drive else { return false };
        let is_timed =
            || self.timer.graph.arcs_into(design.pins[output].net, Role::Transparent).next().is_some();
        let forcing = match &design.cell(instance).storage[variable] {
            Storage::FlipFlop(flip_flop) if flip_flop.clock.is_some() => &flip_flop.forcing,
            Storage::Latch(latch) if latch.enable.is_some() && is_timed() => &latch.forcing,
            _ => return false,
        };
        resets::of_bit(self.timer, instance, forcing)
            .is_some_and(|all| all.iter().all(|reset| reset.is_external))
    }
}
