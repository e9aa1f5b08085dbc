//! How each kind of cell answers a change of one input.

use super::trace::{ChangeId, Tick};
use super::{Capturing, Pending, Simulator, Value};
use crate::design::Edge;
use crate::design::cells::{Behaviour, CLOCK, DATA, ENABLE, MUX, RESET, SELECT};
use crate::design::netlist::{InstanceId, Point};
use crate::design::sdc::{ClockEdge, MAIN};

impl Simulator<'_> {
    /// What an instance drives once its present inputs have had their effect.
    pub(super) fn settled_value(&mut self, id: InstanceId) -> Value {
        let state = &mut self.states[id];
        let pins = &state.pins;
        match self.netlist.instances[id].cell.behaviour {
            Behaviour::Gate { output, .. } => return Value::Level(output(pins)),
            Behaviour::Tristate => return if pins[ENABLE] { Value::Level(pins[0]) } else { Value::Floating },
            Behaviour::Flop(_) if pins.get(RESET) == Some(&false) => state.stored = false,
            Behaviour::Latch(opening) if Edge::to(pins[CLOCK]) == opening => state.stored = pins[DATA],
            Behaviour::ClockGate if pins[CLOCK] => return Value::Level(state.stored),
            Behaviour::ClockGate => {
                state.stored = pins[DATA];
                return Value::Level(false);
            }
            Behaviour::Flop(_) | Behaviour::Latch(_) => {}
        }
        Value::Level(state.stored)
    }

    pub(super) fn react(&mut self, id: InstanceId, input: usize, cause: ChangeId) {
        let change = self.trace.changes[cause];
        let cell = self.netlist.instances[id].cell;
        // An edge that an enable or a select makes is the fault of a gating check, not a launch.
        let stray = Tick { of: ClockEdge { clock: MAIN, edge: change.edge }, at: self.now };
        let tick = change.tick.or((self.capturing == Capturing::Physical).then_some(stray));
        let capture = tick.filter(|_| input == CLOCK && cell.checking_edge() == Some(change.edge));
        match (cell.behaviour, capture) {
            (Behaviour::Flop(_) | Behaviour::ClockGate, Some(tick)) => {
                self.states[id].stored = self.captured(id, tick);
            }
            (Behaviour::Flop(_), None) if input != RESET => return,
            _ => {}
        }
        let value = self.settled_value(id);
        let delays = self.netlist.instances[id].inputs[input].delay;
        let delay = match value {
            Value::Level(level) => delays.of(Edge::to(level)),
            Value::Floating => delays.least(),
        };
        if let Value::Level(level) = value
            && input == SELECT
            && self.may_glitch(id)
            && self.rng.bool()
        {
            let time = self.now + delays.least() / 2;
            self.send(id, Pending { time, value: Value::Level(!level), cause });
        }
        self.send(id, Pending { time: self.now + delay, value, cause });
    }

    /// A multiplexer may glitch on its select while its data inputs agree. STA gives the select only
    /// one sense when a data input is constant, so the glitch waits until both have changed.
    fn may_glitch(&self, id: InstanceId) -> bool {
        let instance = &self.netlist.instances[id];
        let pins = &self.states[id].pins;
        let has_changed = |input| self.trace.at(Point::Input { instance: id, input }).next().is_some();
        instance.cell.is(&MUX)
            && !instance.in_clock_tree
            && pins[0] == pins[1]
            && has_changed(0)
            && has_changed(1)
    }
}
