//! Where a captured value goes: through logic and tracked registers, to the places at which it is *used*.
//! Whatever the machine cannot follow is such a place.

use rustc_hash::{FxHashMap, FxHashSet};

use super::mapping::Mapper;
use super::premises;
use crate::base::pair::EDGES;
use crate::circuit::Signal;
use crate::design::cell::Drive;
use crate::design::storage::Storage;
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::lower::trust::LaunchGroup;
use crate::timing::{Sta, Timer};

/// What follows a machine's targets.
#[derive(Clone, Default)]
pub struct Flow {
    /// For each target, the sources of the registers that capture it. Empty if its endpoint is itself a use.
    pub captures: Vec<Vec<Signal>>,
    /// Each place of use, with the signal there.
    pub uses: Vec<(Terminal, Signal)>,
    /// The sources that stand for what never settles.
    pub unknown: Vec<Signal>,
}

/// What reads each net.
pub struct Loads(FxHashMap<NetId, Vec<Terminal>>);

impl Loads {
    pub fn of(timer: &Timer) -> Loads {
        let mut loads: FxHashMap<NetId, Vec<Terminal>> = FxHashMap::default();
        for terminal in timer.design.terminals().filter(|&terminal| timer.design.reads(terminal)) {
            loads.entry(timer.design.net(terminal)).or_default().push(terminal);
        }
        Loads(loads)
    }

    fn on(&self, net: NetId) -> &[Terminal] {
        self.0.get(&net).map_or(&[], Vec::as_slice)
    }

    /// The outputs of an instance that anything reads.
    fn outputs<'a>(&'a self, timer: &'a Timer, instance: InstanceId) -> impl Iterator<Item = PinId> + 'a {
        let design = timer.design;
        design
            .pins_of(instance)
            .filter(|&pin| design.drives(Terminal::Pin(pin)) && !self.on(design.pins[pin].net).is_empty())
    }
}

impl Flow {
    pub fn renamed(&self, renamed: impl Fn(Signal) -> Signal) -> Flow {
        let mut flow = self.clone();
        let uses = flow.uses.iter_mut().map(|(_, signal)| signal);
        for signal in flow.captures.iter_mut().flatten().chain(uses).chain(&mut flow.unknown) {
            *signal = renamed(*signal);
        }
        flow
    }
}

/// Every net that `launch` times and that a value at `ends` might reach.
pub fn nets_after(
    timer: &Timer,
    sta: &Sta,
    launch: &LaunchGroup,
    loads: &Loads,
    ends: &[Terminal],
) -> Vec<NetId> {
    let design = timer.design;
    let mut seen = FxHashSet::default();
    let mut waiting = ends.to_vec();
    while let Some(load) = waiting.pop() {
        let Terminal::Pin(pin) = load else { continue };
        for net in loads.outputs(timer, design.pins[pin].instance).map(|output| design.pins[output].net) {
            if sta.arrivals.on(net).any(|(_, event)| launch.times(sta, event.tag)) && seen.insert(net) {
                waiting.extend(loads.on(net));
            }
        }
    }
    seen.into_iter().collect()
}

impl Mapper<'_> {
    pub(super) fn flow(&mut self, loads: &Loads, ends: &[Terminal]) -> Flow {
        let circuit = self.machine.circuit();
        let unknown = [self.unknown, self.asynchronous].map(|late| circuit.inputs(late)[0]).to_vec();
        let mut flow = Flow { unknown, ..Flow::default() };
        let tracked = FxHashSet::from_iter(self.machine.registers.iter().map(|register| register.source));
        let mut waiting = Vec::new();
        for &end in ends {
            let nets = self.passes_to(end, loads, &tracked).unwrap_or_default();
            flow.captures.push(nets.iter().filter_map(|net| Some(self.stimuli.get(net)?.source)).collect());
            waiting.extend(nets);
        }
        let mut seen = FxHashSet::default();
        while let Some(net) = waiting.pop() {
            if !seen.insert(net) {
                continue;
            }
            for &load in loads.on(net) {
                match self.passes_to(load, loads, &tracked) {
                    Some(nets) => waiting.extend(nets),
                    None => flow.uses.push((load, self.loaded[net])),
                }
            }
        }
        flow
    }

    /// The nets to which the machine follows what a load reads. `None` if the load uses it.
    fn passes_to(
        &mut self,
        load: Terminal,
        loads: &Loads,
        tracked: &FxHashSet<Signal>,
    ) -> Option<Vec<NetId>> {
        let (timer, design) = (self.timer, self.timer.design);
        let Terminal::Pin(pin) = load else { return None };
        let (instance, index) = (design.pins[pin].instance, design.pin_index(pin));
        let cell = design.cell(instance);
        let outputs = loads.outputs(timer, instance);
        let mut nets = Vec::new();
        if cell.storage.is_empty() {
            let is_logic = |output: PinId| matches!(design.cell_pin(output).drive, Drive::Logic(_));
            let is_checked = cell.arcs.iter().any(|arc| arc.role.is_check());
            let mut all_outputs = design.pins_of(instance).filter(|&pin| design.drives(Terminal::Pin(pin)));
            if cell.is_guessed || is_checked || !all_outputs.all(is_logic) {
                return None;
            }
            for output in
                outputs.filter(|&output| timer.graph.constants.net(design.pins[output].net).is_none())
            {
                let net = design.pins[output].net;
                if timer.graph.constants.cover(design, output)?.pins.iter().any(|&(read, _)| read == index) {
                    timer
                        .graph
                        .arc_between(design, pin, output)
                        .filter(|_| self.loaded_logic(net) == Some(output))?;
                    nets.push(net);
                }
            }
        } else {
            let is_data = |bit: &Storage| matches!(bit, Storage::FlipFlop(bit) if bit.next_state.as_ref().is_some_and(|next| next.pins.contains(&index)));
            if !cell.storage.iter().any(is_data) || premises::sampled(self, pin, &EDGES).is_err() {
                return None;
            }
            nets.extend(outputs.map(|output| design.pins[output].net));
            nets.iter()
                .all(|net| self.stimuli.get(net).is_some_and(|it| tracked.contains(&it.source)))
                .then_some(())?;
        }
        let is_read = !cell.storage.is_empty() || !self.is_unknown(self.read(pin));
        Some(nets).filter(|nets| is_read && nets.iter().all(|&net| !self.is_unknown(self.loaded[net])))
    }
}
