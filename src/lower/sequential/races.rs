//! Pins whose hold check is waived. Such a pin may take what the same edge launches, so it is unknown in a
//! cycle at whose end one of those starts changes, unless the logic between hides that start.

use rustc_hash::FxHashSet;

use super::mapping::{Mapper, Raced, RacedNets};
use super::premises::Sampled;
use crate::circuit::{Kind, Signal};
use crate::design::cell::Role;
use crate::design::{NetId, Terminal};
use crate::lower::net_circuit::Mark;

impl Mapper<'_> {
    /// A pin's value at the clock edge. Its settling time is its lateness.
    pub(super) fn at_edge(&mut self, sampled: &Sampled) -> Signal {
        let raced = self.raced(self.timer.design.pins[sampled.pin].net, &sampled.racers);
        let signal = raced.map_or(self.read(sampled.pin), |raced| raced.signal);
        let signal = self.mark(signal, Mark::End(Terminal::Pin(sampled.pin)));
        let signal = self.circuit().gate(Kind::Buff, &[signal], sampled.deadline.offset.by_value());
        // A racer whose own check fails may change whatever its next value is.
        let Some(on_time) = raced.and_then(|raced| raced.on_time) else { return signal };
        self.machine.instant(Kind::Xnor, &[signal, on_time])
    }

    fn raced(&mut self, end: NetId, racers: &[usize]) -> Option<Raced> {
        if racers.is_empty() {
            return None;
        }
        let mut known = self.raced.remove(racers).unwrap_or_default();
        for net in self.new_nets_before(end, &known) {
            let raced = match racers.iter().any(|&group| self.single.racers[group].contains(&net)) {
                true => Some(self.racer(net)),
                false => self.behind_racers(net, &known),
            };
            known.insert(net, raced);
        }
        let raced = known[&end];
        self.raced.insert(racers.to_vec(), known);
        raced
    }

    /// In topological order.
    fn new_nets_before(&self, end: NetId, known: &RacedNets) -> Vec<NetId> {
        let mut seen = FxHashSet::default();
        let mut waiting = vec![end];
        while let Some(net) = waiting.pop() {
            if !known.contains_key(&net) && seen.insert(net) {
                let arcs = self.timer.graph.arcs_into(net, Role::Through);
                waiting.extend(arcs.map(|(_, arc)| self.timer.design.pins[arc.from].net));
            }
        }
        let mut nets = Vec::from_iter(seen);
        nets.sort_unstable_by_key(|&net| self.timer.graph.rank[net]);
        nets
    }

    /// One whose next value is not known may always change.
    fn racer(&mut self, net: NetId) -> Raced {
        let source = self.stimuli.get(&net).map(|stimulus| stimulus.source);
        let Some((source, &next)) = source.and_then(|source| Some((source, self.next_values.get(&source)?)))
        else {
            return Raced { signal: self.unknown, on_time: None };
        };
        let machine = &mut self.machine;
        let values = [machine.early(source, true), machine.early(next, true)];
        let changes = machine.instant(Kind::Xor, &values);
        let disturbance = machine.instant(Kind::And, &[changes, self.unknown]);
        let signal = machine.instant(Kind::Xor, &[self.loaded[net], disturbance]);
        Raced { signal, on_time: Some(self.circuit().settled(next)) }
    }

    fn behind_racers(&mut self, net: NetId, known: &RacedNets) -> Option<Raced> {
        let design = self.timer.design;
        let raced = |net: NetId| known.get(&net).copied().flatten();
        let arcs = self.timer.graph.arcs_into(net, Role::Through);
        let inputs: Vec<Raced> = arcs.filter_map(|(_, arc)| raced(design.pins[arc.from].net)).collect();
        let output = self.loaded_logic(net).filter(|_| !inputs.is_empty())?;
        let signal = self.logic(output, |net| raced(net).map(|raced| raced.signal));
        let checks: Vec<Signal> = inputs.iter().filter_map(|input| input.on_time).collect();
        let on_time = if checks.len() > 1 {
            Some(self.machine.instant(Kind::And, &checks))
        } else {
            checks.first().copied()
        };
        Some(Raced { signal, on_time })
    }
}
