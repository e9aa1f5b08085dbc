//! The logic between a start point and its endpoints, in shapes that have false paths.

use super::Generator;
use crate::design::Edge;
use crate::design::cells::{self, Cell, DATA, RESET};
use crate::design::netlist::{NetId, NetKind, Point};
use crate::design::sdc::ClockEdge;

impl Generator {
    pub(super) fn lane(&mut self) {
        let mut net = if self.chance(70) { self.steady_signal() } else { self.any_signal() };
        for _ in 0..self.pick(&[1, 1, 2, 2, 3]) {
            net = self.stage(net);
            self.signals.push(net);
        }
        for _ in 0..self.rng.usize(1..=2) {
            self.endpoint(net);
        }
    }

    fn stage(&mut self, data: NetId) -> NetId {
        match self.rng.u8(..12) {
            0..3 => self.shared_select(data),
            3..6 => self.opposite_gates(data),
            6 | 7 => self.pulse(data),
            8 => self.skip(data),
            _ => self.any_gate(data),
        }
    }

    /// Two multiplexers on one select, which never both take their slow input.
    fn shared_select(&mut self, data: NetId) -> NetId {
        let select = self.side_input();
        let bypass = if self.chance(25) { self.constant() } else { self.any_signal() };
        let slow = self.delayed(data);
        let inputs = if self.rng.bool() { [bypass, slow, select] } else { [slow, bypass, select] };
        let first = self.netlist.add(&cells::MUX, &inputs);
        let slower = self.delayed(first);
        let other = self.any_signal();
        let inputs = if inputs[0] == slow { [other, slower, select] } else { [slower, other, select] };
        self.netlist.add(&cells::MUX, &inputs)
    }

    /// Two gates that need opposite values of one side input.
    fn opposite_gates(&mut self, data: NetId) -> NetId {
        let side = self.side_input();
        let slow = self.delayed(data);
        let cell = self.pick(&[&cells::AND, &cells::NAND]);
        let first = self.netlist.add(cell, &[slow, side]);
        let slower = self.delayed(first);
        if self.rng.bool() {
            let cell = self.pick(&[&cells::OR, &cells::NOR]);
            return self.netlist.add(cell, &[slower, side]);
        }
        let inputs = [slower, self.netlist.add(&cells::INV, &[side]), self.any_signal()];
        self.netlist.add(&cells::AOI, &inputs)
    }

    /// A signal against its own delayed copy: the output pulses, and ends where it began.
    fn pulse(&mut self, data: NetId) -> NetId {
        let late = self.delayed(data);
        let inverse = self.netlist.add(&cells::INV, &[late]);
        let cell = self.pick(&[&cells::AND, &cells::AND, &cells::NOR, &cells::NAND, &cells::XOR]);
        self.netlist.add(cell, &[data, inverse])
    }

    /// A carry-skip block, whose slow way is false only because the skip is fast.
    fn skip(&mut self, data: NetId) -> NetId {
        let propagate = self.side_input();
        let inputs = [self.any_signal(), data, propagate];
        let ripple = self.netlist.add(&cells::MUX, &inputs);
        let inputs = [self.delayed(ripple), data, propagate];
        self.netlist.add(&cells::MUX, &inputs)
    }

    fn any_gate(&mut self, data: NetId) -> NetId {
        let gates =
            [&cells::AND, &cells::OR, &cells::NAND, &cells::NOR, &cells::XOR, &cells::AOI, &cells::MUX];
        let cell = if self.chance(10) { &cells::TRISTATE } else { self.pick(&gates) };
        let mut inputs: Vec<NetId> = cell.inputs[1..].iter().map(|_| self.any_signal()).collect();
        inputs.insert(self.rng.usize(..=inputs.len()), data);
        self.netlist.add(cell, &inputs)
    }

    fn endpoint(&mut self, data: NetId) {
        let clock = self.main_tap();
        match self.rng.u8(..20) {
            0..4 => self.output(data),
            4..6 => self.capture(&cells::LOPSIDED_FLOP, &[clock, data]),
            6 => self.capture(&cells::FALLING_FLOP, &[clock, data]),
            7..10 => {
                let cell = self.pick(&[&cells::LATCH, &cells::LOW_LATCH]);
                self.capture(cell, &[clock, data]);
            }
            10 => {
                let clock = self.foreign_clock();
                self.capture(&cells::FLOP, &[clock, data]);
            }
            11 => {
                let inputs = [clock, self.input(), data];
                self.netlist.add(&cells::RESET_FLOP, &inputs);
                self.endpoints.push(Point::Input { instance: self.netlist.newest(), input: RESET });
            }
            12 => {
                let gated = self.gated_clock(data);
                self.register_on(&cells::FLOP, gated);
            }
            13 => self.enabled_register(clock, data),
            14..17 if !self.resets.is_empty() => {
                let reset = self.resets[self.rng.usize(..self.resets.len())];
                self.capture(&cells::RESET_FLOP, &[clock, data, reset]);
            }
            _ => self.capture(&cells::FLOP, &[clock, data]),
        }
    }

    /// Ends a lane at a register, whose output later lanes may use.
    fn capture(&mut self, cell: &'static Cell, inputs: &[NetId]) {
        let output = self.netlist.add(cell, inputs);
        self.endpoints.push(Point::Input { instance: self.netlist.newest(), input: DATA });
        self.signals.push(output);
        if self.chance(30) {
            self.output(output);
        }
    }

    /// A register that feeds itself while its enable is low.
    fn enabled_register(&mut self, clock: NetId, data: NetId) {
        let stored = self.netlist.net(NetKind::Wire);
        let inputs = [stored, data, self.any_signal()];
        let next = self.netlist.add(&cells::MUX, &inputs);
        let instance = self.netlist.drive(stored, &cells::FLOP, &[clock, next]);
        self.endpoints.push(Point::Input { instance, input: DATA });
    }

    pub(super) fn output(&mut self, data: NetId) {
        let port = self.netlist.net(NetKind::Output);
        self.netlist.drive(port, &cells::BUF, &[data]);
        self.delay_port(port, self.port_clock);
        if self.chance(10) {
            self.delay_port(port, ClockEdge { edge: Edge::Fall, ..self.port_clock });
        }
        self.endpoints.push(Point::Port(port));
    }
}
