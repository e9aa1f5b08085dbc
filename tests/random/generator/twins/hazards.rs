//! Pairs of registers that agree by their functions, and the ways in which silicon may part them.

use super::{Builder, PERIOD};
use crate::design::Ps;
use crate::design::cells::{self, RESET};
use crate::design::netlist::{NetId, NetKind};

impl Builder {
    /// A signal that is 1 only when some premise of a sequential proof does not hold.
    pub(super) fn danger(&mut self) -> NetId {
        let [first, second] = match self.base.rng.u8(..10) {
            0 => self.behind_excepted_data(),
            1 => self.behind_excepted_enable(),
            2 => self.behind_skew(),
            3 => self.behind_waived_input(),
            4 => self.on_two_ports(),
            5 => self.behind_latch_gate(),
            6 => self.under_two_resets(),
            7 => self.under_inner_reset(),
            8 => self.under_synchroniser(),
            _ => return self.before_slow_release(),
        };
        self.add(&cells::XOR, &[first, second])
    }

    /// A delay that meets one cycle, or one of up to two and a half.
    fn any_delay(&mut self) -> Ps {
        if self.base.rng.bool() {
            self.base.rng.i64(50..PERIOD / 3)
        } else {
            self.base.rng.i64(PERIOD / 2..5 * PERIOD / 2)
        }
    }

    fn except_setup(&mut self, start: NetId, through: NetId) {
        let paths = self.path_to_newest(start, through);
        let command = self.setup_exception(&paths);
        self.command(command);
    }

    fn behind_excepted_data(&mut self) -> [NetId; 2] {
        let bit = self.random_bit();
        let delay = self.any_delay();
        let far = self.delayed(bit, delay);
        let other_way = self.add(&cells::OR, &[far, bit]);
        let data = if self.base.rng.bool() { far } else { other_way };
        let second = self.flop(data);
        self.except_setup(bit, far);
        [self.flop(bit), second]
    }

    /// Two registers that turn over when `enable` says so. The second has its own clock for that.
    fn behind_gates(&mut self, enable: NetId, second_clock: NetId) -> [NetId; 2] {
        let first_clock = self.gated_clock(enable);
        let reset = self.reset();
        [first_clock, second_clock].map(|clock| self.toggle(clock, Some(reset)))
    }

    fn behind_excepted_enable(&mut self) -> [NetId; 2] {
        let enable = self.random_bit();
        let delay = self.any_delay();
        let far = self.delayed(enable, delay);
        let clock = self.gated_clock(far);
        self.except_setup(enable, far);
        self.behind_gates(enable, clock)
    }

    fn behind_skew(&mut self) -> [NetId; 2] {
        let bit = self.random_bit();
        let skew = self.base.pick(&[10, 400, 700]);
        let late_clock = self.delayed_clock(self.clock, skew);
        let near = self.delayed(bit, 40);
        let second = self.add(&cells::FLOP, &[late_clock, near]);
        if skew > 10 || self.base.chance(30) {
            let paths = self.path_to_newest(bit, near);
            let command = self.hold_exception(&paths);
            self.command(command);
        }
        [self.flop(bit), second]
    }

    fn behind_waived_input(&mut self) -> [NetId; 2] {
        let port = self.input();
        let first = self.flop(port);
        let far = self.delayed(port, PERIOD / 2);
        let second = self.flop(far);
        if self.base.chance(70) {
            let paths = self.path_to_newest(port, far);
            let command =
                if self.base.chance(70) { self.setup_exception(&paths) } else { self.hold_exception(&paths) };
            self.command(command);
            self.waived.push(port);
        }
        [first, second].map(|sampled| self.flop(sampled))
    }

    fn on_two_ports(&mut self) -> [NetId; 2] {
        let is_apart = self.base.chance(70);
        let port = match self.base.constraints.second_port {
            None if is_apart => self.base.netlist.net(NetKind::Input),
            known => known.unwrap_or(self.port),
        };
        self.base.constraints.second_port = Some(port).filter(|&port| port != self.port);
        let other = self.base.clock_cell(&cells::BUF, &[port]);
        let reset = self.reset();
        [self.clock, other].map(|clock| self.toggle(clock, Some(reset)))
    }

    /// The latch may have a late enable, or a clock that stops and so holds it open.
    fn behind_latch_gate(&mut self) -> [NetId; 2] {
        let enable = self.random_bit();
        let delay = self.any_delay();
        let latch_clock = if self.base.chance(25) {
            let runs = self.random_bit();
            self.gated_clock(runs)
        } else {
            self.port
        };
        let far = self.delayed(enable, delay);
        let latched = self.add(&cells::LOW_LATCH, &[latch_clock, far]);
        if delay > 3 * PERIOD / 4 {
            self.except_setup(enable, far);
        }
        let clock = self.base.clock_cell(&cells::AND, &[self.port, latched]);
        self.behind_gates(enable, clock)
    }

    fn under_two_resets(&mut self) -> [NetId; 2] {
        let first = self.reset();
        let second = if self.base.chance(60) { self.another_reset() } else { first };
        [first, second].map(|reset| self.toggle(self.clock, Some(reset)))
    }

    /// The first is cleared by its data, and the second in mid-cycle, by a register or by logic.
    fn under_inner_reset(&mut self) -> [NetId; 2] {
        let [bit, stays] = [(); 2].map(|()| self.random_bit());
        let stayed = self.flop(stays);
        let both = self.add(&cells::AND, &[stays, stayed]);
        let data = self.add(&cells::AND, &[bit, both]);
        let mut clear = stayed;
        if self.base.chance(25) {
            // It is always 1 in the end, but dips when the bit changes.
            let [late, inverse] = [self.delayed(bit, 300), self.add(&cells::INV, &[bit])];
            let dips = self.add(&cells::OR, &[late, inverse]);
            clear = self.add(&cells::AND, &[stayed, dips]);
        }
        let delay = self.base.pick(&[50, 1200, 1500]);
        let clear = self.delayed(clear, delay);
        let second = self.add(&cells::RESET_FLOP, &[self.clock, bit, clear]);
        let more = self.base.rng.i64(20..600);
        [self.flop(data), self.delayed(second, more)]
    }

    /// The second may get the release of a synchroniser late, under an exception.
    fn under_synchroniser(&mut self) -> [NetId; 2] {
        let released = self.shifted_one(2);
        let delay = self.any_delay();
        let far = self.delayed(released, delay);
        let second = self.toggle(self.clock, Some(far));
        let paths = self.path(released, far, self.newest(), RESET);
        let command = self.setup_exception(&paths);
        self.command(command);
        [self.toggle(self.clock, Some(released)), second]
    }

    /// A 1 that comes through some registers after the reset.
    fn shifted_one(&mut self, stages: usize) -> NetId {
        let reset = self.reset();
        let one = self.add(&cells::TIE1, &[]);
        (0..stages).fold(one, |data, _| self.add(&cells::RESET_FLOP, &[self.clock, data, reset]))
    }

    /// One register says that all is ready, while the release has not yet reached another.
    fn before_slow_release(&mut self) -> NetId {
        let stages = self.base.rng.usize(2..=4);
        let ready = self.shifted_one(stages);
        let reset = self.reset();
        let delay = self.base.rng.i64(50..4 * PERIOD);
        let far = self.delayed(reset, delay);
        let one = self.add(&cells::TIE1, &[]);
        let running = self.add(&cells::RESET_FLOP, &[self.clock, one, far]);
        let paths = self.path(reset, far, self.newest(), RESET);
        self.command(format!("set_false_path {paths}"));
        self.waived.push(reset);
        let waiting = self.add(&cells::INV, &[running]);
        self.add(&cells::AND, &[ready, waiting])
    }
}
