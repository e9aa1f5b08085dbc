//! The part of a design that some checks depend on, through any number of clock edges.

use super::latch_gate::LatchGate;
use crate::design::cell::{Drive, Role};
use crate::design::storage::{FlipFlop, STORED, Storage};
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::lower::clocking::{ClockPaths, GateKind};
use crate::lower::launch::LaunchGroup;
use crate::lower::resets::{self, AsyncReset};
use crate::timing::{Sta, Timer};

/// The sequential cone of influence.
pub struct Cone {
    /// In topological order.
    pub nets: Vec<NetId>,
    /// The asynchronous pins of its registers that something inside the design asserts.
    pub inner_resets: Vec<AsyncReset>,
}

impl Cone {
    /// All that reaches `ends` and `nets`, through logic and through the flip-flops that `launch` clocks.
    pub fn of(timer: &Timer, sta: &Sta, launch: &LaunchGroup, ends: &[Terminal], nets: Vec<NetId>) -> Cone {
        let design = timer.design;
        let mut walk = Walk { timer, clocks: ClockPaths::new(timer, sta), waiting: nets, resets: Vec::new() };
        for &end in ends {
            walk.waiting.push(design.net(end));
            if let Terminal::Pin(pin) = end {
                walk.flip_flops(design.pins[pin].instance);
            }
        }
        let mut seen = vec![false; design.nets.len()];
        let mut nets = Vec::new();
        while let Some(net) = walk.waiting.pop() {
            if std::mem::replace(&mut seen[net], true) {
                continue;
            }
            nets.push(net);
            let inputs = timer.graph.arcs_into(net, Role::Through).map(|(_, arc)| design.pins[arc.from].net);
            walk.waiting.extend(inputs);
            if let &[Terminal::Pin(output)] = timer.graph.drivers.get(net)
                && matches!(design.cell_pin(output).drive, Drive::State { .. })
                && sta.arrivals.on(net).any(|(_, event)| launch.times(sta, event.tag))
            {
                walk.flip_flops(design.pins[output].instance);
            }
        }
        nets.sort_unstable_by_key(|&net| timer.graph.rank[net]);
        walk.resets.sort_unstable_by_key(|reset| reset.pin);
        walk.resets.dedup_by_key(|reset| reset.pin);
        Cone { nets, inner_resets: walk.resets }
    }
}

/// The pins of an instance that its next state depends on.
fn data_pins(timer: &Timer, instance: InstanceId, flip_flop: &FlipFlop) -> Vec<PinId> {
    let pins = flip_flop.next_state.iter().flat_map(|next| &next.pins).filter(|&&pin| pin != STORED);
    pins.map(|&pin| timer.design.pin(instance, pin)).collect()
}

struct Walk<'a> {
    timer: &'a Timer<'a>,
    clocks: ClockPaths<'a>,
    waiting: Vec<NetId>,
    resets: Vec<AsyncReset>,
}

impl Walk<'_> {
    /// Goes on to all that decides the next value of an instance's flip-flops.
    fn flip_flops(&mut self, instance: InstanceId) {
        let design = self.timer.design;
        for bit in &design.cell(instance).storage {
            let Storage::FlipFlop(flip_flop @ FlipFlop { clock: Some(clock), .. }) = bit else { continue };
            let mut pins = data_pins(self.timer, instance, flip_flop);
            for gating in self.clocks.gates_before(design.pin(instance, clock.pin)).unwrap_or_default() {
                match gating.kind {
                    GateKind::Integrated(gate) => {
                        let enables = design.cell(gate).clock_gate.iter().flat_map(|gate| &gate.enable.pins);
                        pins.extend(enables.map(|&pin| design.pin(gate, pin)));
                    }
                    GateKind::Discrete { clock, output } => {
                        pins.extend(LatchGate::of(self.timer, clock, output).map(|gate| gate.data));
                    }
                    GateKind::Source => {}
                }
            }
            for reset in resets::of_bit(self.timer, instance, &flip_flop.forcing).unwrap_or_default() {
                pins.push(reset.pin);
                self.resets.extend((!reset.is_external).then_some(reset));
            }
            self.waiting.extend(pins.into_iter().map(|pin| design.pins[pin].net));
        }
    }
}
