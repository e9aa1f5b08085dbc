//! Names a path's start or end as its designer knows it: by the register's net and source line.

use super::result::NamedPin;
use crate::design::cell::Role;
use crate::design::rtl::RtlNames;
use crate::design::{InstanceId, Name, NetId, Terminal};
use crate::timing::Timer;

/// A cell with more outputs than `Q` and `QN` is a macro or a bank, which no one net stands for.
const MOST_OUTPUTS: usize = 2;
/// How far a register's output is followed through buffers, in search of a written name.
const MOST_BUFFERS: usize = 4;

/// The RTL names of a design's registers.
pub struct Registers<'a> {
    timer: &'a Timer<'a>,
    names: RtlNames<'a>,
}

impl<'a> Registers<'a> {
    pub fn new(timer: &'a Timer<'a>) -> Self {
        Registers { timer, names: RtlNames::new(timer.design) }
    }

    /// A port, or a pin with what the netlist says of its cell.
    pub fn describe(&self, terminal: Terminal) -> NamedPin {
        let design = self.timer.design;
        let instance = match terminal {
            Terminal::Pin(pin) => Some(design.pins[pin].instance),
            Terminal::Port(_) => None,
        };
        NamedPin {
            name: design.terminal_name(terminal),
            rtl_name: instance.and_then(|instance| self.register_name(instance)),
            source: instance.and_then(|instance| design.instances[instance].source.clone()),
        }
    }

    pub fn register_name(&self, instance: InstanceId) -> Option<String> {
        self.names.of(self.named_net(instance)?)
    }

    /// The name of a net that only this register drives, directly or through buffers.
    pub fn net_of(&self, instance: InstanceId) -> Option<&'a Name> {
        self.names.name(self.named_net(instance)?)
    }

    fn named_net(&self, instance: InstanceId) -> Option<NetId> {
        let design = self.timer.design;
        let outputs = design.pins_of(instance).filter(|&pin| design.drives(Terminal::Pin(pin)));
        if !design.cell(instance).has(Role::Launch) || outputs.clone().count() > MOST_OUTPUTS {
            return None;
        }
        self.written(outputs.map(|pin| design.pins[pin].net).collect())
    }

    /// A net's written name, or `!` and that of its complement, as where synthesis has turned a register
    /// over. Failing those, the netlist's.
    pub fn net_name(&self, net: NetId) -> String {
        let complement = || Some(format!("!{}", self.written_name(self.repeated(net, true).collect())?));
        self.written_name(vec![net]).or_else(complement).unwrap_or_else(|| self.timer.design.net_name(net))
    }

    /// A net's value in the designer's names, such as `enable=1`.
    pub fn setting(&self, net: NetId, level: bool) -> String {
        let name = self.net_name(net);
        match name.strip_prefix('!').filter(|_| name != self.timer.design.net_name(net)) {
            Some(complement) => format!("{complement}={}", u8::from(!level)),
            None => format!("{name}={}", u8::from(level)),
        }
    }

    fn written_name(&self, nets: Vec<NetId>) -> Option<String> {
        self.names.of(self.written(nets)?)
    }

    /// The first of these nets, or of their buffered copies, that has a written name. Placement leaves it on those.
    fn written(&self, mut nets: Vec<NetId>) -> Option<NetId> {
        for _ in 0..=MOST_BUFFERS {
            if let Some(&net) = nets.iter().find(|&&net| self.names.name(net).is_some()) {
                return Some(net);
            }
            nets = nets.into_iter().flat_map(|net| self.repeated(net, false)).collect();
        }
        None
    }

    /// The nets that repeat a net through one buffer, or one inverter.
    fn repeated(&self, net: NetId, inverted: bool) -> impl Iterator<Item = NetId> {
        let design = self.timer.design;
        let graph = &self.timer.graph;
        let arcs = graph.from.get(net).iter().map(|&id| &graph.arcs[id]);
        let buffers = arcs.filter(move |arc| {
            let inputs = graph.constants.cover(design, arc.to).map(|cover| &cover.pins[..]);
            arc.role == Role::Through && matches!(inputs, Some([(_, follows)]) if !follows[inverted])
        });
        buffers.map(|arc| design.pins[arc.to].net)
    }
}
