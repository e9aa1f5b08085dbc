//! What a flip-flop or a clock gate takes at its clock edge.

use super::trace::{Cause, Change, Failure, Tick};
use super::{Capturing, Simulator};
use crate::design::Edge;
use crate::design::cells::{Behaviour, DATA, RECOVERY, RESET};
use crate::design::netlist::{InstanceId, NetId, Point};

impl Simulator<'_> {
    /// The first edge after power-up leaves any value, and so does one whose check fails.
    pub(super) fn captured(&mut self, id: InstanceId, tick: Tick) -> bool {
        let pins = &self.states[id].pins;
        let data = pins[DATA];
        if self.capturing == Capturing::Faithful || pins.get(RESET) == Some(&false) {
            return data;
        }
        if tick.at > 0 {
            let failing = self.failing_inputs(id, tick);
            if failing.is_empty() {
                return data;
            }
            self.trace.failures.extend(failing.into_iter().map(|input| Failure {
                instance: id,
                input,
                tick,
            }));
        }
        self.rng.bool()
    }

    /// The data unless it has had its final value for its setup time, and any reset that has not recovered.
    fn failing_inputs(&self, id: InstanceId, tick: Tick) -> Vec<usize> {
        let instance = &self.netlist.instances[id];
        let last = |input| self.trace.last_by(Point::Input { instance: id, input }, self.now);
        let has_settled = last(DATA)
            .is_none_or(|change| change.time + instance.setup.of(change.edge) <= self.now)
            && self.states[id].pins[DATA] == self.final_level(instance.inputs[DATA].net)
            && !(self.capturing == Capturing::Physical
                && last(DATA).and_then(|change| self.launch_of(change)) == Some(tick));
        let has_recovered = last(RESET).is_none_or(|change| change.edge == Edge::Fall || change.time + RECOVERY <= self.now)
            // Whether it stays in reset or loads a 0, it is 0.
            || (self.capturing == Capturing::Physical && !self.states[id].pins[DATA]);
        [(!has_settled).then_some(DATA), (!has_recovered).then_some(RESET)].into_iter().flatten().collect()
    }

    /// The clock edge that a change goes back to.
    fn launch_of<'t>(&'t self, mut change: &'t Change) -> Option<Tick> {
        loop {
            match change.cause {
                Cause::Unclocked => return None,
                Cause::Tick(tick) => return Some(tick),
                Cause::Change(before) => change = &self.trace.changes[before],
            }
        }
    }

    /// Where a net would end if the registers and ports stayed as they are.
    fn final_level(&self, net: NetId) -> bool {
        let driver = self.netlist.drivers(net).next().map(|id| &self.netlist.instances[id]);
        match driver.map(|driver| (driver.cell.behaviour, &driver.inputs)) {
            Some((Behaviour::Gate { output, .. }, inputs)) => {
                output(&inputs.iter().map(|input| self.final_level(input.net)).collect::<Vec<_>>())
            }
            _ => self.levels[net],
        }
    }
}
