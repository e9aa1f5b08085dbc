//! False paths, maximum delays and multicycle paths, on points that paths really pass.

use super::{Generator, Reference};
use crate::design::cells::CLOCK;
use crate::design::netlist::{InstanceId, Point};
use crate::design::sdc::{Effect, Exception, Object, Selector};

impl Generator {
    pub(super) fn exceptions(&mut self) {
        for _ in 0..self.pick(&[0, 0, 0, 1, 1, 2, 3]) {
            let limit = self.period() * self.rng.i64(2..=12) / 8;
            let effect = self.pick(&[
                Effect::False,
                Effect::False,
                Effect::MaxDelay(limit),
                Effect::MaxDelay(limit),
                Effect::Multicycle(2),
                Effect::StartMulticycle(3),
            ]);
            let exception = self.exception(effect);
            self.constraints.exceptions.push(exception);
        }
    }

    /// An exception on some of the paths to one endpoint.
    pub(super) fn exception(&mut self, effect: Effect) -> Exception {
        let end = self.endpoints[self.rng.usize(..self.endpoints.len())];
        let cone = self.netlist.cone(end).into_iter();
        let cone: Vec<InstanceId> = cone.filter(|&id| !self.netlist.instances[id].in_clock_tree).collect();
        let from = self.chance(45).then(|| self.start_in(&cone));
        let count = self.pick(&[0, 0, 1, 1, 2]);
        let mut through: Vec<Selector> = (0..count).filter_map(|_| self.waypoint_in(&cone)).collect();
        // A start point in two lists is refused.
        through.dedup_by(|a, b| a.object == b.object && self.reaches_register(a.object));
        // So is a net's driver after the net, in a limit. A waiver is then not applied.
        through.dedup_by(|later, earlier| self.is_driver_of(later.object, earlier.object));
        // And so is a load of the net that a limit begins at.
        if from.is_none() {
            through.dedup_by(|later, earlier| self.is_load_of(later.object, earlier.object));
        }
        if self.reference != Reference::OpenSta {
            self.drop_clock_nets(&mut through);
        }
        let is_needed = from.is_none() && through.is_empty();
        let to = (is_needed || self.chance(45)).then(|| self.end_at(end));
        Exception { effect, from, through, to }
    }

    /// Only OpenSTA defines whether a path passes its clock's net.
    fn drop_clock_nets(&self, through: &mut Vec<Selector>) {
        let registers = || self.netlist.instances.iter().filter(|instance| instance.cell.is_register());
        through.retain(|selector| registers().all(|it| selector.object != Object::Net(it.inputs[CLOCK].net)));
    }

    fn is_driver_of(&self, pin: Object, net: Object) -> bool {
        let Object::Point(Point::Output(id)) = pin else { return false };
        net == Object::Net(self.netlist.instances[id].output)
    }

    fn is_load_of(&self, load: Object, net: Object) -> bool {
        match load {
            Object::Point(pin @ Point::Input { .. }) => net == Object::Net(self.netlist.net_at(pin)),
            Object::Net(_) => net == load,
            _ => false,
        }
    }

    fn reaches_register(&self, object: Object) -> bool {
        let instances = &self.netlist.instances;
        match object {
            Object::Point(Point::Input { instance, .. }) => instances[instance].cell.is_register(),
            Object::Net(net) => instances
                .iter()
                .any(|it| it.cell.is_register() && it.inputs.iter().any(|input| input.net == net)),
            _ => false,
        }
    }

    fn start_in(&mut self, cone: &[InstanceId]) -> Selector {
        let mut starts = vec![Object::Clock(self.rng.usize(..self.constraints.clocks.len()))];
        for &id in cone {
            let instance = &self.netlist.instances[id];
            if instance.cell.is_register() {
                starts.extend([Object::Cell(id), Object::Point(Point::Input { instance: id, input: CLOCK })]);
            } else {
                let ports = self.constraints.port_delays.iter().map(|delay| delay.port);
                let read = ports.filter(|&port| instance.inputs.iter().any(|input| input.net == port));
                starts.extend(read.map(|port| Object::Point(Point::Port(port))));
            }
        }
        match self.pick(&starts) {
            object @ (Object::Clock(_) | Object::Point(Point::Port(_))) => self.with_edge(object),
            register => Selector::any_edge(register),
        }
    }

    fn waypoint_in(&mut self, cone: &[InstanceId]) -> Option<Selector> {
        let id = *self.rng.choice(cone)?;
        let instance = &self.netlist.instances[id];
        let mut objects = vec![Object::Point(Point::Output(id)), Object::Net(instance.output)];
        let pin = |input| Object::Point(Point::Input { instance: id, input });
        if !instance.cell.is_register() {
            objects.extend((0..instance.inputs.len()).map(pin));
        } else if self.reference == Reference::OpenSta {
            objects.push(pin(CLOCK));
        }
        let object = self.pick(&objects);
        Some(self.with_edge(object))
    }

    fn end_at(&mut self, end: Point) -> Selector {
        match (self.rng.u8(..8), end) {
            (0, _) => {
                let clock = self.rng.usize(..self.constraints.clocks.len());
                self.with_edge(Object::Clock(clock))
            }
            (1, Point::Input { instance, .. }) if self.netlist.instances[instance].cell.is_register() => {
                Selector::any_edge(Object::Cell(instance))
            }
            _ => self.with_edge(Object::Point(end)),
        }
    }

    fn with_edge(&mut self, object: Object) -> Selector {
        Selector { object, edge: self.chance(30).then(|| self.edge()) }
    }
}
