//! A machine's outputs: the checks that it is asked about, each in the cycles in which its pin is loaded.

use super::mapping::Mapper;
use super::premises::{self, Pulses};
use crate::base::pair::{EDGES, Pair};
use crate::base::time::Time;
use crate::circuit::{Kind, Output, Signal};
use crate::design::logic::Truth;
use crate::design::storage::{FlipFlop, STORED, Storage};
use crate::design::{PinId, Terminal};
use crate::lower::net_circuit::Mark;
use crate::lower::{launch, net_circuit};
use crate::timing::checks::{Check, CheckId};
use crate::timing::endpoints::CheckKind;
use crate::timing::{Sta, Timer};

/// What one output asks.
#[derive(Clone)]
pub struct Target {
    /// A check of the single-cycle STA.
    pub check: CheckId,
    pub asks: Asks,
    /// See [`Output`].
    pub offset: Time,
    pub cap: Time,
    /// Whether an edge counts although the pin then settles at the other value.
    pub counts_pulses: bool,
}

#[derive(Clone)]
pub enum Asks {
    Setup,
    /// Whether it fails by the paths to some nodes of a path graph.
    SetupBy(Vec<usize>),
    /// Whether it is late at either value. The output is always 1.
    Settled,
    /// Whether the pin is unknown at the edge, as where a start from which hold is waived changes.
    Hold,
}

impl Target {
    /// A check as it stands.
    pub fn of(timer: &Timer, sta: &Sta, id: CheckId) -> Target {
        let check = &sta.checks[id];
        let counts_pulses = launch::counts_pulses(timer, sta, id);
        Target {
            check: id,
            asks: Asks::Setup,
            offset: net_circuit::offset(check),
            cap: check.lateness(),
            counts_pulses,
        }
    }

    pub(super) fn nodes(&self) -> &[usize] {
        if let Asks::SetupBy(nodes) = &self.asks { nodes } else { &[] }
    }
}

impl Mapper<'_> {
    /// `by_paths` has a signal for each node of the path graph that a path in the circuit reaches.
    pub(super) fn add_output(&mut self, target: &Target, by_paths: &[Option<Signal>]) {
        let sta = &self.single.sta;
        let check = &sta.checks[target.check];
        let end = sta.endpoints[check.endpoint].terminal;
        let own =
            self.nets.signals[self.timer.design.net(end)].expect("a check's own event makes its net timed");
        let mut signal = own;
        if target.counts_pulses {
            signal = self.circuit().either_way(signal);
        }
        let mut output = Output { signal, value: check.edge.value(), offset: target.offset, cap: target.cap };
        let pin = if let Terminal::Pin(pin) = end { Some(pin) } else { None };
        match &target.asks {
            Asks::Setup => {}
            Asks::Settled => {
                let seen = self.mark(own, Mark::End(end));
                output = Output { signal: self.circuit().settled(seen), value: true, ..output };
            }
            Asks::SetupBy(nodes) => {
                let mut inputs: Vec<Signal> = nodes.iter().filter_map(|&node| by_paths[node]).collect();
                let cap = if inputs.is_empty() { Time::NEVER } else { output.cap };
                inputs.push(self.machine.early(signal, check.edge.value()));
                output =
                    Output { signal: self.machine.instant(Kind::And, &inputs), value: true, cap, ..output };
            }
            Asks::Hold => {
                let sampled = pin.and_then(|pin| premises::sampled(self, pin, &EDGES).ok());
                let taken = sampled.map_or(self.unknown, |sampled| self.at_edge(&sampled));
                output = Output {
                    signal: self.circuit().settled(taken),
                    value: true,
                    offset: Time::ZERO,
                    ..output
                };
            }
        }
        let loads = pin.and_then(|pin| self.loads(pin, check));
        let output = loads.map_or(output, |loads| self.masked(output, loads, &target.asks));
        let loads = loads.map(|loads| self.machine.early(loads, true));
        self.machine.loads.push(loads);
        self.circuit().outputs.push(output);
    }

    /// A pin that is not loaded cannot fail, but only if what says so is in time itself.
    fn masked(&mut self, output: Output, loads: Signal, asks: &Asks) -> Output {
        let settled = self.circuit().settled(output.signal);
        let rests = self.circuit().gate(Kind::Inv, &[loads], Pair::both(-output.offset));
        let mut inputs = vec![self.machine.instant(Kind::Or, &[settled, rests])];
        // A hold output is always 1, and may be too late to be made early.
        inputs.extend(
            (!matches!(asks, Asks::Hold | Asks::Settled))
                .then(|| self.machine.early(output.signal, output.value)),
        );
        Output { signal: self.machine.instant(Kind::And, &inputs), value: true, ..output }
    }

    /// A signal that is 1 when a flip-flop may load a pin: by its own selects, its clock gates' enables, and
    /// a reset from inside the design. Its settling time is their lateness. `None` if it always may.
    fn loads(&mut self, pin: PinId, check: &Check) -> Option<Signal> {
        let design = self.timer.design;
        let instance = design.pins[pin].instance;
        let is_own_edge =
            check.required.kind == CheckKind::Setup && self.loading.edges.contains(&check.capture);
        let flip_flop = sole_flip_flop(&design.cell(instance).storage).filter(|_| is_own_edge)?;
        let gates = premises::pulses(self, instance, flip_flop.clock?).ok()?;
        let enables =
            gates.into_iter().filter_map(|gate| if let Pulses::While(on) = gate { Some(on) } else { None });
        let selects = selecting(flip_flop.next_state.as_ref()?, design.pin_index(pin));
        let selects = selects.map(|truth| premises::condition(self, instance, &truth));
        let mut inputs = Vec::new();
        let mut cap = Time::NEVER;
        for condition in enables.chain(selects).filter(|condition| condition.truth.constant() != Some(true)) {
            inputs.push(self.captured(&condition, self.unknown, &mut cap));
        }
        if let Ok(Some(reset)) = premises::asynchronous_pins(self, instance, flip_flop)
            && !reset.pin.is_external
        {
            inputs.push(self.released(&reset, &mut cap));
        }
        (!inputs.is_empty()).then(|| self.machine.instant(Kind::And, &inputs))
    }
}

/// The outputs of a cell with set and reset are described one by one, and load alike.
fn sole_flip_flop(storage: &[Storage]) -> Option<&FlipFlop> {
    let mut bits = storage.iter().map(|bit| if let Storage::FlipFlop(bit) = bit { Some(bit) } else { None });
    let first = bits.next()??;
    let pins = |bit: &FlipFlop| bit.next_state.as_ref().map(|next| next.pins.clone());
    let is_alike = |other: &FlipFlop| {
        other.clock == first.clock && pins(other) == pins(first) && other.forcing.is_like(&first.forcing)
    };
    bits.all(|other| other.is_some_and(is_alike)).then_some(first)
}

/// The values of a function's selects under which it depends on `pin`. `None` if that pin is a select
/// itself, or no pin of the function.
fn selecting(function: &Truth, pin: usize) -> Option<Truth> {
    let is_select = |pin: usize| pin != STORED && function.sense(pin) == Some(Pair::both(true));
    function.sense(pin).filter(|_| !is_select(pin))?;
    let pins: Vec<usize> = function.pins.iter().copied().filter(|&other| is_select(other)).collect();
    let depends = |row: usize| {
        let selected = |other: usize| Some(row >> pins.iter().position(|&select| select == other)? & 1 == 1);
        function.restrict(selected).pins.contains(&pin)
    };
    Some(Truth { rows: (0..1 << pins.len()).map(depends).collect(), pins })
}
