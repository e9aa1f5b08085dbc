//! Finds an input that acts as an enable in a trace, so that the report can suggest an assumption.

use super::trace::Tracer;
use crate::analysis::result::Enable;
use crate::circuit::machine::Run;
use crate::design::{NetId, bus_bit};
use crate::lower::net_circuit::Stimulus;
use crate::lower::resets::is_port;

/// Each input and each cycle that is tried costs a simulation of the last cycles.
const MOST_INPUTS: usize = 8;
const LAST_CYCLES: usize = 12;

impl Tracer<'_> {
    /// `start` launches the late path, and `inputs` matter to it.
    pub(super) fn enable(&self, start: NetId, inputs: impl Iterator<Item = NetId>) -> Option<Enable> {
        let (timer, design) = (self.timer, self.timer.design);
        let edge = self.sta.checks[self.check].launch?;
        let clock = design.terminal_name(*timer.constraints.clocks[edge.clock].sources.first()?);
        let stimulus = |net: NetId| self.nets.stimuli.iter().find(|stimulus| stimulus.net == net);
        let start = self.machine.position(stimulus(start)?.source);
        let is_free = |&net: &NetId| {
            is_port(timer, net) && self.nets.is_trusted[net] && !timer.constraints.resets.contains_key(&net)
        };
        let mut inputs = Vec::from_iter(inputs.filter(is_free));
        inputs.sort_by_cached_key(|&net| bus_bit(&design.net_name(net)).is_some());
        inputs.into_iter().take(MOST_INPUTS).find_map(|net| {
            let (level, cycles) = self.twice_needed(stimulus(net)?, start)?;
            let spacing = cycles[1] - cycles[0] + 1;
            Some(Enable {
                port: design.net_name(net),
                level,
                cycles,
                spacing,
                clock: clock.clone(),
                rises: edge.edge.value(),
            })
        })
    }

    /// A level that the input needs in one cycle for the start to change, and in a later one for the check to fail.
    fn twice_needed(&self, input: &Stimulus, start: usize) -> Option<(bool, [usize; 2])> {
        let position = self.machine.position(input.source);
        let first = self.run.cycles.len().saturating_sub(LAST_CYCLES);
        let vectors = Vec::from_iter(self.run.cycles[first..].iter().map(|cycle| cycle.vector.clone()));
        let without = |cycle: usize| {
            let mut vectors = vectors.clone();
            vectors[cycle][position] ^= true;
            let run = self.machine.run(&vectors, self.run.goal);
            let output = self.machine.circuit.outputs[self.output];
            let wave = self.machine.waves(run.last(), run.goal)[output.signal];
            Some(run).filter(|run| wave.late + output.offset < run.goal)
        };
        let keeps_start = |run: &Run| run.last().vector[start] == self.run.last().vector[start];
        let later =
            (0..vectors.len()).rev().find(|&cycle| without(cycle).is_some_and(|run| keeps_start(&run)))?;
        let level = vectors[later][position];
        let earlier = (0..later)
            .rev()
            .filter(|&cycle| vectors[cycle][position] == level)
            .find(|&cycle| without(cycle).is_some_and(|run| !keeps_start(&run)))?;
        Some((level != input.inverted, [first + earlier, first + later]))
    }
}
