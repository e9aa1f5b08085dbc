//! The gates in front of a tracked flip-flop.

use rustc_hash::FxHashSet;

use super::mapping::Mapper;
use super::premises::{Condition, Premises, Pulses, Release, Reset, Unmet};
use crate::base::pair::{Edge, Pair};
use crate::base::time::Time;
use crate::circuit::machine::Register;
use crate::circuit::{Kind, Op, Signal};
use crate::design::cell::Drive;
use crate::design::logic::Truth;
use crate::design::storage::{FlipFlop, STORED, Storage};
use crate::design::{NetId, PinId, Terminal};
use crate::lower::net_circuit::Mark;
use crate::lower::trust::{self, Trust};

impl Mapper<'_> {
    /// Tracks each flip-flop of the launching edge on these nets whose premises are shown.
    pub(super) fn track(&mut self, nets: &[NetId]) {
        let mut seen = FxHashSet::default();
        let mut shown = Vec::new();
        for &net in nets {
            let &[Terminal::Pin(output)] = self.timer.graph.drivers.get(net) else { continue };
            let Some(Storage::FlipFlop(flip_flop)) = trust::stored_bit(self.timer, output) else { continue };
            if self.loadable.net(net) == Trust::Unknown
                || self.timer.constraints.resets.contains_key(&net)
                || !seen.insert(self.stimulus(net).source)
            {
                continue;
            }
            match Premises::of(self, output, flip_flop) {
                Ok(premises) => shown.push((output, premises)),
                Err(unmet) => self.leave_free(output, flip_flop, unmet),
            }
        }
        // A race is modelled from the next values of its starts.
        shown.sort_by_key(|(_, premises)| !premises.always_holds());
        let mut registers: Vec<(bool, Register)> = Vec::new();
        for (output, premises) in shown {
            let is_under_inner_reset = premises.reset().is_some_and(|reset| !reset.pin.is_external);
            registers.push((is_under_inner_reset, self.register(output, &premises)));
            let verdict = if premises.always_holds() { Ok(()) } else { Err(Unmet::Hold) };
            self.flip_flops.push((output, verdict));
        }
        registers.sort_by_key(|&(is_under_inner_reset, _)| is_under_inner_reset);
        self.machine.registers.extend(registers.into_iter().map(|(_, register)| register));
    }

    /// A flip-flop that does nothing but sample an asynchronous input really can have any value.
    fn leave_free(&mut self, output: PinId, flip_flop: &FlipFlop, unmet: Unmet) {
        let design = self.timer.design;
        let instance = design.pins[output].instance;
        let samples_a_port = |next: &Truth| matches!(next.pins[..], [only] if only != STORED && self.read(design.pin(instance, only)) == self.asynchronous);
        if unmet == Unmet::Setup
            && flip_flop.next_state.as_ref().is_some_and(samples_a_port)
            && trust::controls(self.timer, self.loading, output, &mut self.clocks)
                .is_some_and(|controls| controls.gates.is_empty() && controls.resets.is_empty())
        {
            let source = self.stimulus(design.pins[output].net).source;
            self.machine.inputs.push(source);
        }
        self.flip_flops.push((output, Err(unmet)));
    }

    fn register(&mut self, output: PinId, premises: &Premises) -> Register {
        let design = self.timer.design;
        // The source has the stored bit's value, or its complement if an inverted output came first.
        let stimulus = self.stimulus(design.pins[output].net);
        let is_inverted = matches!(design.cell_pin(output).drive, Drive::State { inverted: true, .. });
        let complemented = stimulus.inverted != is_inverted;
        let stored = self.machine.early(stimulus.source, !complemented);

        let mut cap = Time::NEVER;
        let mut next = self.captured(premises.next_state(), stored, &mut cap);
        for pulses in premises.pulses() {
            let loads = match pulses {
                Pulses::While(enable) => self.captured(enable, stored, &mut cap),
                Pulses::Any(net) => self.any_pulses(*net),
            };
            next = self.select(loads, next, stored);
        }
        let mut held_by = Vec::new();
        if let Some(reset) = premises.reset() {
            let now = self.asserted(reset.pin.root);
            held_by.push(now);
            held_by.extend(matches!(reset.release, Release::Untimed(_)).then(|| self.before(now)));
            let released = self.released(reset, &mut cap);
            let idle = self.machine.instant(Kind::unary(reset.pin.value), &[released]);
            next = self.machine.instant(Kind::controlled_by(reset.pin.value, false), &[next, idle]);
        }
        let next = self.machine.instant(Kind::unary(complemented), &[next]);
        self.next_values.insert(stimulus.source, next);
        let held_value = premises.reset().is_some_and(|reset| reset.pin.value) != complemented;
        Register { source: stimulus.source, next, cap, held_by, held_value, is_flip_flop: true }
    }

    /// A condition's value at the clock edge. Its settling time is the lateness of the pins that
    /// decide it, and `cap` is raised to STA's.
    pub(super) fn captured(&mut self, condition: &Condition, stored: Signal, cap: &mut Time) -> Signal {
        self.function(&condition.truth, |this, index| {
            match condition.pins.iter().find(|(own, _)| *own == index) {
                None => stored,
                Some((_, Err(_))) => this.unknown,
                Some((_, Ok(sampled))) => {
                    *cap =
                        if sampled.racers.is_empty() { sampled.deadline.cap.max(*cap) } else { -Time::NEVER };
                    this.at_edge(sampled)
                }
            }
        })
    }

    /// Whether the pulse at the end of a cycle comes to a net.
    fn any_pulses(&mut self, net: NetId) -> Signal {
        let circuit = &mut self.machine.circuit;
        *self.pulses.entry(net).or_insert_with(|| circuit.source(Op::Steady))
    }

    /// A multiplexer that waits for its select.
    fn select(&mut self, select: Signal, chosen: Signal, otherwise: Signal) -> Signal {
        let rows = (0..8usize).map(|row| row >> (row >> 2) & 1 == 1).collect();
        self.function(&Truth { pins: vec![0, 1, 2], rows }, |_, pin| [otherwise, chosen, select][pin])
    }

    /// A signal that is 1 while a reset is not asserted. Its settling time is its lateness for recovery.
    pub(super) fn released(&mut self, reset: &Reset, cap: &mut Time) -> Signal {
        let active = reset.pin.active;
        match &reset.release {
            Release::Untimed(lateness) => self.release(reset.pin.root, *lateness),
            Release::Timed(sampled) => {
                *cap = sampled.deadline.cap.max(*cap);
                let signal = self.mark(self.read(sampled.pin), Mark::End(Terminal::Pin(sampled.pin)));
                self.circuit().gate(
                    Kind::unary(active),
                    &[signal],
                    Pair::both(sampled.deadline.offset[Edge::to(!active)]),
                )
            }
        }
    }
}
