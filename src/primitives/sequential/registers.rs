//! The gates in front of a tracked flip-flop, and the enables that mask a check.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Register;
use super::cone::data_pins;
use super::mapping::Mapper;
use crate::base::time::{BOTH, Pair, Time};
use crate::design::cell::Drive;
use crate::design::logic::{Kind, Truth};
use crate::design::storage::{ActiveEdge, FlipFlop, STORED, Storage};
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::primitives::clocking::Gating;
use crate::primitives::resets::AsyncReset;
use crate::primitives::trust::{self, Trust};
use crate::primitives::{Op, Output, Signal};
use crate::timing::checks::Check;
use crate::timing::endpoints::CheckKind;

/// A condition on the pins of one instance.
struct Condition {
    instance: InstanceId,
    truth: Truth,
}

impl Mapper<'_> {
    /// Tracks each trusted flip-flop on these nets whose next value is known.
    pub(super) fn track(&mut self, nets: &[NetId]) {
        let mut seen = FxHashSet::default();
        let mut under_inner_reset = Vec::new();
        for &net in nets {
            let Some(Terminal::Pin(output)) = self.loadable.plain_driver(net) else { continue };
            if self.loadable.net(net) != Trust::Trusted
                || self.timer.constraints.resets.contains_key(&net)
                || trust::stored_bit(self.timer, output).is_none()
                || !seen.insert(self.stimulus(net).source)
            {
                continue;
            }
            match self.register(output) {
                Some((register, Some(AsyncReset { is_external: false, .. }))) => {
                    under_inner_reset.push(register)
                }
                found => self.machine.registers.extend(found.map(|(register, _)| register)),
            }
        }
        self.machine.registers.extend(under_inner_reset);
    }

    /// The register behind an output, and its asynchronous reset. One with both a set and a reset is
    /// not tracked, since the release of either may change it.
    fn register(&mut self, output: PinId) -> Option<(Register, Option<AsyncReset>)> {
        let design = self.timer.design;
        let instance = design.pins[output].instance;
        let Storage::FlipFlop(flip_flop) = trust::stored_bit(self.timer, output)? else { return None };
        let controls = trust::controls(self.timer, self.loading, output, &mut self.clocks)?;
        let pins = data_pins(self.timer, instance, flip_flop);
        let is_unknown = |&pin: &PinId| {
            self.timer.graph.constants.pin(design, pin).is_none()
                && (self.read(pin) == self.unknown || self.own_checks.deadline(pin, &BOTH).is_none())
        };
        if controls.resets.len() > 1 || (!pins.is_empty() && pins.iter().all(is_unknown)) {
            return None;
        }
        // The source has the stored bit's value, or its complement if an inverted output came first.
        let stimulus = self.stimulus(design.pins[output].net);
        let is_inverted = matches!(design.cell_pin(output).drive, Drive::State { inverted: true, .. });
        let complemented = stimulus.inverted != is_inverted;
        let stored = self.machine.early(stimulus.source, !complemented);

        let mut cap = Time::NEVER;
        let next_state = Condition { instance, truth: flip_flop.next_state.clone()? };
        let mut next = self.captured(&next_state, stored, &mut cap);
        for &gating in &controls.gates {
            let loads = match self.enable(gating, flip_flop.clock?) {
                Some(enable) => self.captured(&enable, stored, &mut cap),
                None => self.circuit().source(Op::Steady),
            };
            next = self.select(loads, next, stored);
        }
        let reset = controls.resets.first().copied();
        let mut held_by = Vec::new();
        if let Some(reset) = reset {
            let now = self.asserted(reset.root);
            let timed = self.timed_release(reset, &mut cap);
            held_by.push(now);
            held_by.extend(timed.is_none().then(|| self.before(now)));
            let released = timed.unwrap_or_else(|| self.release(reset.root));
            let idle = self.machine.instant(Kind::unary(reset.value), &[released]);
            next = self.machine.instant(Kind::controlled_by(reset.value, false), &[next, idle]);
        }
        let register = Register {
            source: stimulus.source,
            next: self.machine.instant(Kind::unary(complemented), &[next]),
            cap,
            held_by,
            held_value: reset.is_some_and(|reset| reset.value) != complemented,
            is_flip_flop: true,
        };
        Some((register, reset))
    }

    /// A condition's value at the clock edge. Its settling time is the lateness of the pins that
    /// decide it, and `cap` is raised to STA's.
    fn captured(&mut self, condition: &Condition, stored: Signal, cap: &mut Time) -> Signal {
        let design = self.timer.design;
        self.function(&self.under_constants(condition), |this, index| {
            if index == STORED {
                return stored;
            }
            let pin = design.pin(condition.instance, index);
            let Some(deadline) = this.own_checks.deadline(pin, &BOTH) else { return this.unknown };
            *cap = deadline.cap.max(*cap);
            let signal = this.read(pin);
            this.circuit().gate(Kind::Buff, &[signal], deadline.offset)
        })
    }

    fn under_constants(&self, condition: &Condition) -> Truth {
        let design = self.timer.design;
        let constant =
            |index: usize| self.timer.graph.constants.pin(design, design.pin(condition.instance, index));
        condition.truth.restrict(|index| if index == STORED { None } else { constant(index) })
    }

    /// A multiplexer that waits for its select.
    fn select(&mut self, select: Signal, chosen: Signal, otherwise: Signal) -> Signal {
        let rows = (0..8usize).map(|row| row >> (row >> 2) & 1 == 1).collect();
        self.function(&Truth { pins: vec![0, 1, 2], rows }, |_, pin| [otherwise, chosen, select][pin])
    }

    /// The enable of an integrated gate whose pulses start with the edge that a flip-flop takes.
    fn enable(&self, gating: Gating, clock: ActiveEdge) -> Option<Condition> {
        let Gating::Integrated { instance, inverted } = gating else { return None };
        let gate = self.timer.design.cell(instance).clock_gate.as_ref()?;
        (gate.clock.edge == (clock.edge != inverted))
            .then(|| Condition { instance, truth: gate.enable.clone() })
    }

    /// A signal that is 1 while a reset is not asserted, with its recovery check's lateness, if the
    /// release is timed.
    fn timed_release(&mut self, reset: AsyncReset, cap: &mut Time) -> Option<Signal> {
        let deadline = self.own_checks.deadline(reset.pin, &[!reset.active])?;
        if self.loadable.at(reset.pin) != Trust::Trusted {
            return None;
        }
        *cap = deadline.cap.max(*cap);
        let signal = self.read(reset.pin);
        Some(self.circuit().gate(
            Kind::unary(reset.active),
            &[signal],
            Pair::both(deadline.offset[!reset.active]),
        ))
    }

    /// Makes the last output count only in cycles in which its flip-flop loads that pin.
    pub(super) fn mask_last_output(&mut self, end: Terminal, check: &Check) {
        let loads = if let Terminal::Pin(pin) = end { self.loads(pin, check) } else { None };
        self.machine.loads.push(loads);
        let Some(loads) = loads else { return };
        let output = self.circuit().outputs.pop().expect("it was just added");
        let timed = self.machine.instant(Kind::unary(!output.value), &[output.signal]);
        let signal = self.machine.instant(Kind::And, &[timed, loads]);
        self.circuit().outputs.push(Output { signal, value: true, ..output });
    }

    /// An early signal that is 1 when a flip-flop may load a pin. `None` if it always may.
    fn loads(&mut self, pin: PinId, check: &Check) -> Option<Signal> {
        let design = self.timer.design;
        let mut inputs = Vec::new();
        for condition in self.loading_conditions(pin, check)? {
            let truth = self.under_constants(&condition);
            let signal_of =
                |&index: &usize| Some((index, self.reliable(design.pin(condition.instance, index))?));
            let signals: Option<FxHashMap<usize, Signal>> = truth.pins.iter().map(signal_of).collect();
            if let Some(signals) = signals.filter(|_| truth.constant() != Some(true)) {
                let holds = self.function(&truth, |_, index| signals[&index]);
                inputs.push(self.machine.early(holds, true));
            }
        }
        (!inputs.is_empty()).then(|| self.machine.instant(Kind::And, &inputs))
    }

    /// What must hold for a flip-flop to load a data pin: its own selects, and its clock gates' enables.
    fn loading_conditions(&mut self, pin: PinId, check: &Check) -> Option<Vec<Condition>> {
        let design = self.timer.design;
        let instance = design.pins[pin].instance;
        let is_own_edge =
            check.required.kind == CheckKind::Setup && self.loading.edges.contains(&check.capture);
        let storage = &design.cell(instance).storage;
        let mut readers = storage.iter().map(|bit| match bit {
            Storage::FlipFlop(FlipFlop { clock: Some(clock), next_state: Some(next), .. }) => {
                Some((*clock, next))
            }
            _ => None,
        });
        // The outputs of a cell with set and reset are described one by one, and load alike.
        let (clock, next) = readers.next()??;
        if !is_own_edge
            || !readers.all(|other| other.is_some_and(|other| other.0 == clock && other.1.pins == next.pins))
        {
            return None;
        }
        let gates = self.clocks.gates_before(design.pin(instance, clock.pin))?;
        let own = selecting(next, design.pin_index(pin)).map(|truth| Condition { instance, truth });
        Some(gates.into_iter().filter_map(|gating| self.enable(gating, clock)).chain(own).collect())
    }

    /// The signal on a pin that is trusted and has its own check.
    fn reliable(&self, pin: PinId) -> Option<Signal> {
        let is_reliable =
            self.checked.at(pin) == Trust::Trusted && self.own_checks.deadline(pin, &BOTH).is_some();
        self.machine.scenario.signals[self.timer.design.pins[pin].net].filter(|_| is_reliable)
    }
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
