//! Designs whose slow paths are harmless only because of what their registers did before: counters
//! that enable a datapath now and then, and state that is fed back.

use super::{Generator, Reference};
use crate::design::cells;
use crate::design::netlist::{NetId, NetKind, Point};
use crate::design::sdc::{Clock, PortDelay, Source};
use crate::design::{Design, RiseFall};

/// One clock, and no hold violation even when gates are faster.
pub fn generate(seed: u64) -> Design {
    let mut generator = Generator::new(seed, Reference::Simulation);
    generator.balanced_clock();
    let phases = generator.controller();
    for _ in 0..generator.rng.usize(1..=2) {
        generator.datapath(&phases);
    }
    let sdf = (!generator.constraints.propagated && generator.chance(30)).then(|| generator.annotate());
    Design { netlist: generator.netlist, constraints: generator.constraints, sdf }
}

impl Generator {
    /// The first tap is the port, for clock gates. The second is one buffer on, for registers.
    fn balanced_clock(&mut self) {
        self.constraints.propagated = self.chance(30);
        let port = self.netlist.net(NetKind::Input);
        let period = self.pick(&[600, 1200, 4000]);
        let waveform = RiseFall { rise: 0, fall: period / 2 };
        let source = Source::Outside { port, defined_at: Point::Port(port) };
        self.constraints.clocks.push(Clock { period, waveform, source, latency: 0 });
        self.main_taps = vec![port, self.clock_cell(&cells::BUF, &[port])];
    }

    /// An input that comes after every register's clock.
    fn held_input(&mut self) -> NetId {
        let port = self.netlist.net(NetKind::Input);
        let delay = self.rng.i64(160..220);
        self.constraints.port_delays.push(PortDelay { port, reference: self.port_clock, delay });
        port
    }

    /// A net for a register that is made later, so that its output can be fed back.
    fn state(&mut self) -> NetId {
        let net = self.netlist.net(NetKind::Wire);
        self.signals.push(net);
        net
    }

    fn known_signal(&mut self) -> NetId {
        if self.chance(20) { self.held_input() } else { self.signals[self.rng.usize(..self.signals.len())] }
    }

    /// Returns signals that are high in some cycles only.
    fn controller(&mut self) -> Vec<NetId> {
        let low = self.state();
        let high = self.state();
        let [next_low, next_high] = match self.rng.u8(..3) {
            0 => [self.netlist.add(&cells::INV, &[low]), self.netlist.add(&cells::XOR, &[low, high])],
            1 => [self.netlist.add(&cells::INV, &[high]), low],
            _ => [self.netlist.add(&cells::NOR, &[low, high]), low],
        };
        let advance = self.chance(25).then(|| self.held_input());
        for (stored, next) in [(low, next_low), (high, next_high)] {
            let next = if self.chance(10) { self.delayed(next) } else { next };
            self.store(stored, next, advance);
        }
        let not_high = self.netlist.add(&cells::INV, &[high]);
        let decode =
            [(&cells::NOR, high), (&cells::AND, not_high), (&cells::AND, high), (&cells::NOR, not_high)];
        let mut phases = decode.map(|(cell, other)| self.netlist.add(cell, &[low, other])).to_vec();
        phases.push(low);
        phases
    }

    /// A source register, slow logic, and a register that takes the result and may feed it back.
    fn datapath(&mut self, phases: &[NetId]) {
        let load = self.pick(phases);
        let source = self.state();
        let result = self.state();
        let data = if self.chance(70) { self.held_input() } else { self.known_signal() };
        let enable = self.chance(90).then_some(load);
        self.store(source, data, enable);
        let mut net = source;
        for _ in 0..self.rng.usize(1..=2) {
            let slow = self.delayed(net);
            let cell = self.pick(&[&cells::XOR, &cells::AND, &cells::NOR, &cells::MUX, &cells::BUF]);
            let mut inputs: Vec<NetId> = cell.inputs[1..].iter().map(|_| self.side(source)).collect();
            inputs.insert(self.rng.usize(..=inputs.len()), slow);
            net = self.netlist.add(cell, &inputs);
        }
        let take = if self.rng.bool() { load } else { self.pick(phases) };
        let enable = self.chance(90).then_some(take);
        self.store(result, net, enable);
    }

    fn side(&mut self, source: NetId) -> NetId {
        if self.chance(40) { source } else { self.known_signal() }
    }

    /// Makes the register that drives `stored`. An enable is a multiplexer or a clock gate.
    fn store(&mut self, stored: NetId, mut next: NetId, enable: Option<NetId>) {
        let mut clock = self.main_taps[1];
        match enable {
            Some(enable) if self.chance(35) => {
                clock = self.clock_cell(&cells::CLOCK_GATE, &[self.main_taps[0], enable]);
            }
            Some(enable) => next = self.netlist.add(&cells::MUX, &[stored, next, enable]),
            None => {}
        }
        match self.some_reset() {
            Some(reset) => self.netlist.drive(stored, &cells::RESET_FLOP, &[clock, next, reset]),
            None => self.netlist.drive(stored, &cells::FLOP, &[clock, next]),
        };
    }

    /// None, one from a port, or one that a register asserts in mid-cycle.
    fn some_reset(&mut self) -> Option<NetId> {
        match self.rng.u8(..16) {
            0..4 => {
                let port = self.netlist.net(NetKind::Input);
                Some(self.netlist.add(&cells::BUF, &[port]))
            }
            4 => {
                let inputs = [self.main_taps[1], self.held_input()];
                let request = self.netlist.add(&cells::FLOP, &inputs);
                Some(self.netlist.add(&cells::SLOW, &[request]))
            }
            _ => None,
        }
    }
}
