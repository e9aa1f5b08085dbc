//! The signals that steer a lane. Some hold still for a cycle, and each of the others has its own
//! way to change in mid-cycle.

use super::Generator;
use crate::design::Edge;
use crate::design::cells::{self, DATA};
use crate::design::netlist::{NetId, NetKind, Point};
use crate::design::sdc::{Case, ClockEdge, Effect, Exception, Object, Selector};

impl Generator {
    pub(super) fn side_input(&mut self) -> NetId {
        let net = if self.chance(55) { self.steady_signal() } else { self.hazard() };
        self.signals.push(net);
        net
    }

    /// A signal that has been made before, or a new one.
    pub(super) fn any_signal(&mut self) -> NetId {
        match self.rng.u8(..10) {
            0..4 if !self.signals.is_empty() => self.signals[self.rng.usize(..self.signals.len())],
            0..8 => self.steady_signal(),
            8 => self.constant(),
            _ => self.side_input(),
        }
    }

    /// A signal that the main clock's rising edge launches, and nothing else.
    pub(super) fn steady_signal(&mut self) -> NetId {
        match self.rng.u8(..10) {
            0 | 1 => self.input(),
            2 => {
                let inputs = [self.register(), self.register()];
                let cell = self.pick(&[&cells::XOR, &cells::NAND, &cells::OR]);
                self.netlist.add(cell, &inputs)
            }
            3 => {
                let enable = self.register();
                let clock = self.gated_clock(enable);
                self.register_on(&cells::FLOP, clock)
            }
            4 => {
                let port = self.netlist.net(NetKind::Input);
                let reset = self.netlist.add(&cells::BUF, &[port]);
                self.register_under(reset)
            }
            _ => self.register(),
        }
    }

    fn hazard(&mut self) -> NetId {
        match self.rng.u8(..14) {
            0 => {
                let clock = self.main_tap();
                self.register_on(&cells::FALLING_FLOP, clock)
            }
            1 => {
                let clock = self.foreign_clock();
                self.register_on(&cells::FLOP, clock)
            }
            2 | 3 => self.open_latch(),
            4..=6 => {
                let reset = self.reset_from_logic();
                self.register_under(reset)
            }
            7 => self.main_tap(),
            8 => self.other_clock(),
            9 => self.bus(),
            10 => self.excepted_signal(),
            11 => self.loosely_timed_port(),
            12 => self.behind_disabled_arc(),
            _ => {
                let inputs = [self.steady_signal(), self.hazard()];
                let cell = self.pick(&[&cells::XOR, &cells::AND, &cells::NOR]);
                self.netlist.add(cell, &inputs)
            }
        }
    }

    pub(super) fn constant(&mut self) -> NetId {
        if self.rng.bool() {
            let cell = self.pick(&[&cells::TIE0, &cells::TIE1]);
            return self.netlist.add(cell, &[]);
        }
        let port = self.input();
        self.constraints.cases.push(Case { port, level: self.rng.bool() });
        port
    }

    fn late_register(&mut self) -> NetId {
        let early = self.register();
        self.delayed(early)
    }

    /// A latch whose data comes while it is open.
    fn open_latch(&mut self) -> NetId {
        let inputs = [self.main_tap(), self.late_register()];
        let cell = self.pick(&[&cells::LATCH, &cells::LATCH, &cells::LOW_LATCH]);
        let output = self.netlist.add(cell, &inputs);
        if self.chance(40) {
            self.constraints.disabled.push(Point::Input { instance: self.netlist.newest(), input: DATA });
        }
        output
    }

    /// A reset that asserts in mid-cycle.
    fn reset_from_logic(&mut self) -> NetId {
        let inputs = [self.late_register(), self.register()];
        let reset = if self.rng.bool() { inputs[0] } else { self.netlist.add(&cells::OR, &inputs) };
        self.resets.push(reset);
        reset
    }

    fn register_under(&mut self, reset: NetId) -> NetId {
        let inputs = [self.main_tap(), self.input(), reset];
        self.netlist.add(&cells::RESET_FLOP, &inputs)
    }

    /// A net with two tri-state drivers, which may overlap or both let go.
    pub(super) fn bus(&mut self) -> NetId {
        let enable = self.register();
        let other_enable =
            if self.chance(70) { self.netlist.add(&cells::INV, &[enable]) } else { self.register() };
        let bus = self.netlist.net(NetKind::Wire);
        for enable in [enable, other_enable] {
            let data = if self.rng.bool() { self.late_register() } else { self.register() };
            self.netlist.drive(bus, &cells::TRISTATE, &[data, enable]);
        }
        bus
    }

    /// A slow signal whose paths are false or multicycle.
    fn excepted_signal(&mut self) -> NetId {
        let early = self.register();
        let start = Selector::any_edge(Object::Cell(self.netlist.newest()));
        let late = self.delayed(early);
        let pin = Selector::any_edge(Object::Point(Point::Output(self.netlist.newest())));
        let effect = self.pick(&[Effect::False, Effect::Multicycle(2), Effect::MaxDelay(2 * self.period())]);
        let exception = match self.rng.bool() {
            true => Exception { effect, from: Some(start), through: Vec::new(), to: None },
            false => Exception { effect, from: None, through: vec![pin], to: None },
        };
        self.constraints.exceptions.push(exception);
        late
    }

    /// An input with no delay, with one from the falling edge, or with one from each edge.
    fn loosely_timed_port(&mut self) -> NetId {
        let port = self.netlist.net(NetKind::Input);
        for &edge in self.pick(&[&[][..], &[Edge::Fall], &[Edge::Rise, Edge::Fall]]) {
            self.delay_port(port, ClockEdge { edge, ..self.port_clock });
        }
        port
    }

    fn behind_disabled_arc(&mut self) -> NetId {
        let inputs = [self.late_register(), self.register()];
        let cell = self.pick(&[&cells::XOR, &cells::AND]);
        let output = self.netlist.add(cell, &inputs);
        self.constraints.disabled.push(Point::Input { instance: self.netlist.newest(), input: 0 });
        output
    }
}
