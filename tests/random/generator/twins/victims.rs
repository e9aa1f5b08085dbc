//! The register whose slow path is harmless, or only seems so.

use super::{Builder, PERIOD};
use crate::design::cells;
use crate::design::netlist::{InstanceId, NetId, NetKind};
use crate::design::sdc::{Clock, Source};
use crate::design::{Ps, RiseFall};

pub struct Victim {
    pub register: InstanceId,
    pub claim: String,
    pub period: Ps,
}

impl Builder {
    pub(super) fn victim(&mut self) -> Victim {
        match self.base.rng.u8(..20) {
            0..2 => self.on_divided_clock(),
            2..4 => self.on_late_clock(),
            4..6 => self.behind_late_enable(),
            _ => self.behind_twins(),
        }
    }

    /// The newest instance, with a claim for the path from `start` by `slow`.
    fn claimed(&mut self, start: NetId, slow: NetId, period: Ps) -> Victim {
        let register = self.newest();
        let paths = self.path_to_newest(start, slow);
        let claim = match self.base.rng.bool() {
            true => format!("set_false_path -setup {paths}"),
            false => format!("set_multicycle_path 1 -hold {paths}\nset_multicycle_path 2 -setup {paths}"),
        };
        Victim { register, claim, period }
    }

    /// A register on `clock` that takes a slow signal while `danger` is 1.
    fn exposed(&mut self, clock: NetId, danger: NetId, period: Ps) -> Victim {
        let busy = self.toggle(clock, None);
        let slow = self.delayed(busy, 3 * period / 2);
        let data = self.add(&cells::AND, &[slow, danger]);
        self.add(&cells::FLOP, &[clock, data]);
        self.claimed(busy, slow, period)
    }

    fn behind_twins(&mut self) -> Victim {
        let mut danger = self.danger();
        if self.base.chance(25) {
            let other = self.danger();
            danger = self.add(&cells::OR, &[danger, other]);
        }
        self.exposed(self.clock, danger, PERIOD)
    }

    /// A mode bit is reset through its data, by a clock that the reset may stop, or else at once.
    fn on_divided_clock(&mut self) -> Victim {
        let reset = self.reset();
        let stops = self.base.chance(70).then_some(reset);
        let half = self.toggle(self.clock, stops);
        let source = Source::Divider(self.newest());
        let waveform = RiseFall { rise: 0, fall: PERIOD };
        self.base.constraints.clocks.push(Clock { period: 2 * PERIOD, waveform, source, latency: 0 });
        let mode = self.base.netlist.net(NetKind::Wire);
        if self.base.chance(70) {
            let kept = self.add(&cells::AND, &[mode, reset]);
            self.base.netlist.drive(mode, &cells::FLOP, &[half, kept]);
        } else {
            self.base.netlist.drive(mode, &cells::RESET_FLOP, &[half, mode, reset]);
        }
        self.exposed(half, mode, 2 * PERIOD)
    }

    /// A source that loads in every other cycle, and the signal that says when.
    fn loading_source(&mut self) -> [NetId; 2] {
        let reset = self.base.rng.bool().then(|| self.reset());
        let phase = self.toggle(self.clock, reset);
        let clock = self.gated_clock(phase);
        [self.toggle(clock, None), phase]
    }

    /// Its false path waives hold too. The slow way is shut, and the source may race down a fast one.
    fn on_late_clock(&mut self) -> Victim {
        let [source, phase] = self.loading_source();
        let zero = self.add(&cells::TIE0, &[]);
        let [never, slow] = [self.flop(zero), self.delayed(source, 3 * PERIOD / 2)];
        let shut = self.add(&cells::AND, &[slow, never]);
        let data = self.add(&cells::OR, &[source, shut]);
        let enable = if self.base.rng.bool() { phase } else { self.add(&cells::INV, &[phase]) };
        let gated = self.gated_clock(enable);
        let clock = self.delayed_clock(gated, 500);
        self.add(&cells::FLOP, &[clock, data]);
        let register = self.newest();
        let paths = self.path_to_newest(source, data);
        Victim { register, claim: format!("set_false_path {paths}"), period: PERIOD }
    }

    /// It loads when its source does, if its enable is in time.
    fn behind_late_enable(&mut self) -> Victim {
        let [source, phase] = self.loading_source();
        let delay = self.base.pick(&[100, 3 * PERIOD / 2]);
        let far = self.delayed(phase, delay);
        let clock = self.gated_clock(far);
        let paths = self.path_to_newest(phase, far);
        let command = self.setup_exception(&paths);
        self.command(command);
        let slow = self.delayed(source, 3 * PERIOD / 2);
        self.add(&cells::FLOP, &[clock, slow]);
        self.claimed(source, slow, PERIOD)
    }
}
