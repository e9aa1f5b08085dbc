//! The one way in which a flip-flop comes to be tracked.
//!
//! A proof over cycles replaces a flip-flop by its next-state function. Silicon does that only if
//!
//! 1. **setup**: each pin that it samples is timed, with no exception;
//! 2. **hold**: no such pin takes what the same edge launches;
//! 3. **pulses**: its clock pin sees whole pulses of the clock, and the model says which;
//! 4. **asynchronous pins** act when the model says.
//!
//! [`Premises`] holds what shows each of them, and only [`Premises::of`] makes one. Where a premise is
//! shown for some cycles only, what it holds says so, and the register has any value in the others.

use super::checks::Deadline;
use super::latch_gate::LatchGate;
use super::mapping::Mapper;
use crate::base::pair::{BOTH, EDGES, Edge};
use crate::base::time::Time;
use crate::design::logic::Truth;
use crate::design::storage::{ActiveEdge, FlipFlop, STORED};
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::lower::clocking::{GateKind, Gating};
use crate::lower::resets::{self, AsyncReset};
use crate::lower::trust::Trust;
use crate::timing::single_cycle::Race;

/// Why a flip-flop is not tracked. Of several, the report gives the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unmet {
    Hold,
    Setup,
    Pulses,
    AsynchronousPins,
    /// The library does not say what it loads.
    Function,
    /// No check that earlier cycles could help depends on it.
    Unread,
}

/// All that lets one flip-flop be replaced by its next-state function.
pub struct Premises {
    next_state: Condition,
    pulses: Vec<Pulses>,
    reset: Option<Reset>,
}

/// A function of some pins of one instance, as a clock edge samples it.
pub struct Condition {
    pub truth: Truth,
    /// By their indices in the cell. A pin that lacks a premise is unknown whenever it matters.
    pub pins: Vec<(usize, Result<Sampled, Unmet>)>,
}

/// A pin whose setup and hold are accounted for.
#[derive(Clone)]
pub struct Sampled {
    pub pin: PinId,
    pub deadline: Deadline,
    /// The groups of registers from which its hold is waived. It is unknown when one of them changes.
    pub racers: Vec<usize>,
}

/// Which of its clock's pulses pass one gate.
pub enum Pulses {
    While(Condition),
    /// Any of them, but the same for all registers behind this net.
    Any(NetId),
}

/// An asynchronous pin, and when its release arrives.
pub struct Reset {
    pub pin: AsyncReset,
    pub release: Release,
}

pub enum Release {
    /// As its recovery check times it.
    Timed(Sampled),
    /// At any time in some cycle. It is then up to this late for the edge after the next.
    Untimed(Time),
}

impl Premises {
    /// The premises of the flip-flop behind `output`, or the first that fails.
    pub(super) fn of(mapper: &mut Mapper, output: PinId, flip_flop: &FlipFlop) -> Result<Premises, Unmet> {
        let design = mapper.timer.design;
        let instance = design.pins[output].instance;
        let pulses = pulses(mapper, instance, flip_flop.clock.ok_or(Unmet::Pulses)?)?;
        let reset = asynchronous_pins(mapper, instance, flip_flop)?;
        match design.pins[output].net {
            net if mapper.timer.is_clock_net(net) => return Err(Unmet::Unread),
            net if mapper.loadable.net(net) != Trust::Trusted => return Err(Unmet::Pulses),
            _ => {}
        }
        let next_state = condition(mapper, instance, flip_flop.next_state.as_ref().ok_or(Unmet::Function)?);
        let unmet: Option<Vec<Unmet>> =
            next_state.pins.iter().map(|(_, pin)| pin.as_ref().err().copied()).collect();
        match unmet.into_iter().flatten().min() {
            Some(at_every_pin) => Err(at_every_pin),
            None => Ok(Premises { next_state, pulses, reset }),
        }
    }

    pub fn next_state(&self) -> &Condition {
        &self.next_state
    }

    pub fn pulses(&self) -> &[Pulses] {
        &self.pulses
    }

    pub fn reset(&self) -> Option<&Reset> {
        self.reset.as_ref()
    }

    /// Whether hold is shown at each pin, and not only in the cycles in which nothing changes before it.
    pub fn always_holds(&self) -> bool {
        let enables =
            self.pulses.iter().filter_map(|gate| if let Pulses::While(on) = gate { Some(on) } else { None });
        enables.chain([&self.next_state]).flat_map(|condition| &condition.pins).all(|(_, pin)| match pin {
            Ok(pin) => pin.racers.is_empty(),
            Err(unmet) => *unmet != Unmet::Hold,
        })
    }
}

/// Setup and hold, for some `edges` of one pin.
pub(super) fn sampled(mapper: &Mapper, pin: PinId, edges: &[Edge]) -> Result<Sampled, Unmet> {
    let racers = match mapper.single.races.get(&Terminal::Pin(pin)) {
        Some(Race::Lost) => return Err(Unmet::Hold),
        Some(Race::With(racers)) => racers.clone(),
        None => Vec::new(),
    };
    let deadline = mapper.own_checks.deadline(pin, edges).filter(|_| !mapper.is_unknown(mapper.read(pin)));
    Ok(Sampled { pin, deadline: deadline.ok_or(Unmet::Setup)?, racers })
}

/// Setup and hold for each pin of a function that constants leave.
pub(super) fn condition(mapper: &Mapper, instance: InstanceId, truth: &Truth) -> Condition {
    let design = mapper.timer.design;
    let constant = |index: usize| mapper.timer.graph.constants.pin(design, design.pin(instance, index));
    let truth = truth.restrict(|index| if index == STORED { None } else { constant(index) });
    let indices = truth.pins.iter().copied().filter(|&index| index != STORED);
    let pins = indices.map(|index| (index, sampled(mapper, design.pin(instance, index), &EDGES))).collect();
    Condition { truth, pins }
}

/// Pulses: each gate on the way to a flip-flop's clock pin.
pub(super) fn pulses(
    mapper: &mut Mapper,
    instance: InstanceId,
    clock: ActiveEdge,
) -> Result<Vec<Pulses>, Unmet> {
    let gates =
        mapper.clocks.gates_before(mapper.timer.design.pin(instance, clock.pin)).ok_or(Unmet::Pulses)?;
    let passing = |gate: Gating| {
        enable(mapper, gate, clock.edge.inverted_if(gate.inverted))
            .map_or(Pulses::Any(gate.net), Pulses::While)
    };
    Ok(gates.into_iter().map(passing).collect())
}

/// The enable of a gate whose pulses start with `edge`.
fn enable(mapper: &Mapper, gating: Gating, edge: Edge) -> Option<Condition> {
    match gating.kind {
        GateKind::Integrated(instance) => {
            let gate = mapper.timer.design.cell(instance).clock_gate.as_ref()?;
            (gate.clock.edge == edge).then(|| condition(mapper, instance, &gate.enable))
        }
        GateKind::Discrete { clock, output } => {
            let gate = LatchGate::of(mapper.timer, clock, output).filter(|gate| gate.first_edge == edge)?;
            // For any delays, only the way to the latch is followed, and not that from it.
            if mapper.nets.marks.is_some() && mapper.single.sta.loosened.contains(&Terminal::Pin(gate.enable))
            {
                return None;
            }
            let sampled =
                Sampled { pin: gate.data, deadline: gate.deadline(&mapper.own_checks)?, racers: Vec::new() };
            let truth =
                Truth { pins: vec![0], rows: BOTH.map(|data| data == gate.passing).into_iter().collect() };
            Some(Condition { truth, pins: vec![(0, Ok(sampled))] })
        }
        GateKind::Source => None,
    }
}

/// Asynchronous pins. With both a set and a reset, the release of either may change the bit. One from inside
/// the design must come straight from a flip-flop of the same edge: see `clears.rs`.
pub(super) fn asynchronous_pins(
    mapper: &Mapper,
    instance: InstanceId,
    flip_flop: &FlipFlop,
) -> Result<Option<Reset>, Unmet> {
    let pin = match resets::of_bit(mapper.timer, instance, &flip_flop.forcing).as_deref() {
        Some(&[]) => return Ok(None),
        Some(&[only]) if only.is_external || mapper.loading.resets.contains(&only.root) => only,
        _ => return Err(Unmet::AsynchronousPins),
    };
    let is_timed = mapper.loadable.at(pin.pin) == Trust::Trusted;
    let release = match sampled(mapper, pin.pin, &[Edge::to(!pin.active)]) {
        _ if is_timed && mapper.single.races.contains_key(&Terminal::Pin(pin.pin)) => {
            return Err(Unmet::Hold);
        }
        Ok(timed) if is_timed => Release::Timed(timed),
        _ => Release::Untimed(mapper.own_checks.untimed_release(pin)),
    };
    Ok(Some(Reset { pin, release }))
}
