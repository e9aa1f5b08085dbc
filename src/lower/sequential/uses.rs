//! Finds the places at which a captured value is used. Whatever the machine cannot follow is one.

use rustc_hash::FxHashSet;

use super::flow::{Flow, Loads};
use super::mapping::Mapper;
use super::premises;
use crate::base::pair::EDGES;
use crate::circuit::Signal;
use crate::design::cell::Drive;
use crate::design::storage::Storage;
use crate::design::{NetId, PinId, Terminal};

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
