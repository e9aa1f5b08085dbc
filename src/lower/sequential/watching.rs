//! The monitors in a machine. Their registers never fail.

use rustc_hash::FxHashMap;

use super::mapping::Mapper;
use crate::circuit::machine::{First, Register};
use crate::circuit::{Kind, Signal};
use crate::design::NetId;
use crate::lower::resets;
use crate::lower::trust::{LaunchGroup, Trust};
use crate::lower::watch::{self, Watch};

impl Mapper<'_> {
    /// The machine's resets and inputs must be listed by now.
    pub(super) fn add_monitors(&mut self, launch: &LaunchGroup) {
        let nets = watch::watched_nets(self.timer, launch);
        let trusted: FxHashMap<NetId, Signal> =
            nets.filter_map(|net| Some((net, self.value(net)?))).collect();
        let watch =
            Watch::add(self.timer, launch, &mut self.machine.circuit, |net| trusted.get(&net).copied());
        for register in &watch.registers {
            self.machine.registers.push(Register::auxiliary(register.source, register.next));
            self.machine.conditions.first.push(First { source: register.source, value: register.initial });
        }
        self.machine.conditions.assumed = watch.holding();
        self.limit_inputs(&watch);
        self.nets.watch = watch;
    }

    /// A reset that is declared has its value in each cycle by the model's own rule, timed or not.
    fn value(&mut self, net: NetId) -> Option<Signal> {
        if self.timer.constraints.resets.contains_key(&net) {
            let stimulus = self.stimulus(net);
            return Some(self.machine.instant(Kind::unary(stimulus.inverted), &[stimulus.source]));
        }
        Some(self.loaded[net])
            .filter(|&signal| self.loadable.net(net) == Trust::Trusted && !self.is_unknown(signal))
    }

    /// A port that is not trusted may be bound in ways that the machine does not see. So what the design takes
    /// from any such port is no longer shown to be its own.
    fn limit_inputs(&mut self, watch: &Watch) {
        let unbound = watch
            .readings
            .iter()
            .filter(|&(&net, reading)| !reading.is_trusted && resets::is_port(self.timer, net));
        let unbound = Vec::from_iter(unbound.map(|(_, reading)| reading.signal));
        if !unbound.is_empty() {
            let is_kept = |net: NetId| {
                self.timer.constraints.resets.contains_key(&net)
                    || (resets::is_port(self.timer, net) && self.loadable.net(net) == Trust::Trusted)
            };
            let kept =
                Vec::from_iter(self.nets.stimuli.iter().filter(|it| is_kept(it.net)).map(|it| it.source));
            self.machine.inputs.retain(|input| kept.contains(input));
        }
        self.machine.inputs.extend(unbound.iter().chain(&watch.free));
    }
}
