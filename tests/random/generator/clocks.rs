//! Clocks and their trees: skew, gates, multiplexers and dividers.

use super::{Generator, Reference};
use crate::design::cells::{self, Cell};
use crate::design::netlist::{NetId, NetKind, Point};
use crate::design::sdc::{Case, Clock, ClockEdge, ClockId, MAIN, Source};
use crate::design::{Edge, Ps, RiseFall};

impl Generator {
    /// Creates the main clock with a skewed tree, and sometimes a virtual twin for the ports.
    pub(super) fn main_clock(&mut self) {
        self.constraints.propagated = self.rng.bool();
        self.constraints.in_picoseconds = self.reference == Reference::OpenSta && self.chance(10);
        let period = self.pick(&[1200, 1800, 2400, 2400, 3600, 4800]);
        let fall = period * self.pick(&[2, 3, 3, 3, 4]) / 6;
        let port = self.netlist.net(NetKind::Input);
        let source = Source::Outside { port, defined_at: Point::Port(port) };
        self.create_clock(period, RiseFall { rise: 0, fall }, source);
        self.main_taps.push(port);
        for _ in 0..self.rng.usize(..=3) {
            let parent = self.main_tap();
            let tap = self.clock_cell(&cells::BUF, &[parent]);
            self.main_taps.push(tap);
        }
        if self.chance(20) {
            let clock = self.create_clock(period, RiseFall { rise: 0, fall }, Source::Virtual);
            self.port_clock = ClockEdge { clock, edge: Edge::Rise };
        }
    }

    pub(super) fn main_tap(&mut self) -> NetId {
        self.main_taps[self.rng.usize(..self.main_taps.len())]
    }

    /// Another clock, defined on its port or on a pin of the buffer behind it.
    pub(super) fn other_clock(&mut self) -> NetId {
        let period = self.period() * self.pick(&[1, 2, 2, 2, 3, 4]) / 2;
        let rise = period * self.pick(&[0, 0, 1, 2]) / 6;
        let fall = rise + period * self.pick(&[2, 3]) / 6;
        let port = self.netlist.net(NetKind::Input);
        let net = self.clock_cell(&cells::BUF, &[port]);
        let pin = Point::Input { instance: self.netlist.newest(), input: 0 };
        let defined_at = self.pick(&[Point::Port(port), Point::Port(port), pin]);
        let clock = self.create_clock(period, RiseFall { rise, fall }, Source::Outside { port, defined_at });
        if self.chance(40) {
            self.constraints.asynchronous = Some(clock);
        }
        net
    }

    /// The main clock behind a gate that `enable` opens.
    pub(super) fn gated_clock(&mut self, enable: NetId) -> NetId {
        let clock = self.main_tap();
        let cell = self.pick(&[&cells::CLOCK_GATE, &cells::CLOCK_GATE, &cells::AND, &cells::OR]);
        let gated = self.clock_cell(cell, &[clock, enable]);
        self.endpoints.push(Point::Input { instance: self.netlist.newest(), input: cells::ENABLE });
        gated
    }

    /// A clock whose rising edge is not, or not always, the main clock's.
    pub(super) fn foreign_clock(&mut self) -> NetId {
        // An ideal generated clock has no delay, which no register can make.
        let may_divide = self.constraints.propagated || self.reference == Reference::OpenSta;
        match self.rng.u8(..5) {
            0 => {
                let clock = self.main_tap();
                self.clock_cell(&cells::INV, &[clock])
            }
            1 => self.multiplexed_clock(),
            2 if may_divide => self.divided_clock(),
            _ => self.other_clock(),
        }
    }

    fn multiplexed_clock(&mut self) -> NetId {
        let main = self.main_tap();
        let other = self.other_clock();
        let select = self.netlist.net(NetKind::Input);
        if self.chance(40) {
            self.constraints.cases.push(Case { port: select, level: self.rng.bool() });
        }
        self.clock_cell(&cells::MUX, &[main, other, select])
    }

    fn divided_clock(&mut self) -> NetId {
        let clock = self.main_tap();
        let divided = self.netlist.net(NetKind::Wire);
        let next = self.netlist.add(&cells::INV, &[divided]);
        let divider = self.netlist.drive(divided, &cells::FLOP, &[clock, next]);
        let period = self.constraints.clocks[MAIN].period;
        self.create_clock(2 * period, RiseFall { rise: 0, fall: period }, Source::Divider(divider));
        divided
    }

    fn create_clock(&mut self, period: Ps, waveform: RiseFall, source: Source) -> ClockId {
        let has_latency = !matches!(source, Source::Divider(_)) && self.chance(25);
        let latency = if has_latency { self.rng.i64(10..200) } else { 0 };
        self.constraints.clocks.push(Clock { period, waveform, source, latency });
        self.constraints.clocks.len() - 1
    }

    pub(super) fn clock_cell(&mut self, cell: &'static Cell, inputs: &[NetId]) -> NetId {
        let output = self.netlist.net(NetKind::Wire);
        let instance = self.netlist.drive(output, cell, inputs);
        self.netlist.instances[instance].in_clock_tree = true;
        output
    }
}
