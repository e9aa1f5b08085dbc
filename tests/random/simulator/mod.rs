//! An event simulator with transport delays, which passes every pulse.
//!
//! Each change of an input sends the cell's new value to its output, one pin delay later, and
//! overtakes whatever would have arrived after that.

mod cells;
mod stimulus;
pub mod trace;

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;

use crate::design::cells::Behaviour;
use crate::design::netlist::{InstanceId, NetId, NetKind, Netlist, Point};
use crate::design::sdc::{ClockEdge, MAIN, Source};
use crate::design::{Design, Edge, Ps, RiseFall};
use stimulus::Drive;
use trace::{Cause, Change, ChangeId, Tick, Trace};

/// How fast the cells are. The clock tree always has its real delays, since skew is no gate's gain.
#[derive(Clone, Copy, Debug)]
pub enum Speed {
    Real,
    /// About half of the arcs are faster, each by its own amount.
    Faster,
}

enum Event {
    Port(Drive),
    /// A change reaches an input pin by its wire.
    Pin {
        instance: InstanceId,
        input: usize,
        from: ChangeId,
    },
    /// A value may be due at an instance's output.
    Output(InstanceId),
}

/// What an output drives.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Level(bool),
    Floating,
}

/// A value on its way to an output.
#[derive(Clone, Copy)]
struct Pending {
    time: Ps,
    value: Value,
    cause: ChangeId,
}

struct State {
    pins: Vec<bool>,
    output: Value,
    /// A register's bit, or a clock gate's enable.
    stored: bool,
    pending: VecDeque<Pending>,
}

struct Simulator<'a> {
    design: &'a Design,
    /// The design's netlist, with the delays of this run.
    netlist: Netlist,
    rng: &'a mut Rng,
    now: Ps,
    queue: BTreeMap<Ps, VecDeque<Event>>,
    levels: Vec<bool>,
    states: Vec<State>,
    /// The input pins on each net.
    loads: Vec<Vec<Point>>,
    trace: Trace,
}

/// Runs a design from a random state, with random inputs, for some cycles of its main clock.
pub fn simulate(design: &Design, speed: Speed, cycles: i64, rng: &mut Rng) -> Trace {
    let end = cycles * design.constraints.clocks[MAIN].period;
    let drives = stimulus::drives(design, end, rng);
    let mut simulator = Simulator::new(design, speed, rng);
    simulator.power_up();
    for drive in drives {
        simulator.post(drive.time, Event::Port(drive));
    }
    simulator.run();
    simulator.trace
}

/// The netlist with the delays of one run. An ideal clock's tree takes no time.
fn with_speed(design: &Design, speed: Speed, rng: &mut Rng) -> Netlist {
    let mut netlist = design.netlist.clone();
    for instance in &mut netlist.instances {
        let is_divider = design.constraints.clocks.iter().any(|clock| {
            matches!(clock.source, Source::Divider(id) if design.netlist.instances[id].output == instance.output)
        });
        for input in &mut instance.inputs {
            if instance.in_clock_tree && !design.constraints.propagated {
                input.delay = RiseFall::default();
            } else if matches!(speed, Speed::Faster) && !instance.in_clock_tree && !is_divider && rng.bool() {
                input.delay =
                    RiseFall { rise: rng.i64(1..=input.delay.rise), fall: rng.i64(1..=input.delay.fall) };
            }
        }
    }
    netlist
}

impl<'a> Simulator<'a> {
    fn new(design: &'a Design, speed: Speed, rng: &'a mut Rng) -> Simulator<'a> {
        let netlist = with_speed(design, speed, rng);
        let mut loads = vec![Vec::new(); netlist.nets.len()];
        for pin in netlist.points().filter(|point| matches!(point, Point::Input { .. })) {
            loads[netlist.net_at(pin)].push(pin);
        }
        let states = netlist.instances.iter().map(|instance| State {
            pins: vec![false; instance.inputs.len()],
            output: Value::Floating,
            stored: rng.bool(),
            pending: VecDeque::new(),
        });
        Simulator {
            design,
            states: states.collect(),
            levels: vec![false; netlist.nets.len()],
            netlist,
            rng,
            now: 0,
            queue: BTreeMap::new(),
            loads,
            trace: Trace::default(),
        }
    }

    /// Lets the logic settle on the registers' first values. A divider starts in step with its clock.
    fn power_up(&mut self) {
        for port in self.design.netlist.ports(NetKind::Input) {
            self.levels[port] = stimulus::fixed_level(self.design, port).unwrap_or(false);
        }
        for clock in &self.design.constraints.clocks {
            if let Source::Divider(divider) = clock.source {
                self.states[divider].stored = false;
            }
        }
        // Instances are in order, but for those that read a register which is made after them.
        for _ in 0..2 {
            for id in 0..self.states.len() {
                let instance = &self.netlist.instances[id];
                self.states[id].pins = instance.inputs.iter().map(|input| self.levels[input.net]).collect();
                self.states[id].output = self.settled_value(id);
                if let Value::Level(level) = self.states[id].output {
                    self.levels[self.netlist.instances[id].output] = level;
                }
            }
        }
    }

    fn post(&mut self, time: Ps, event: Event) {
        self.queue.entry(time).or_default().push_back(event);
    }

    fn run(&mut self) {
        while let Some((time, events)) = self.queue.pop_first() {
            self.now = time;
            for event in events {
                match event {
                    Event::Port(drive) => self.drive_port(drive),
                    Event::Pin { instance, input, from } => self.reach_pin(instance, input, from),
                    Event::Output(instance) => self.reach_output(instance),
                }
            }
        }
    }

    fn drive_port(&mut self, Drive { time, port, level, cause, tick }: Drive) {
        self.change_net(port, Change { time, point: Point::Port(port), edge: Edge::to(level), cause, tick });
    }

    /// Passes a driver's change to its net's loads, unless the net has that level.
    fn change_net(&mut self, net: NetId, change: Change) {
        if Edge::to(self.levels[net]) == change.edge {
            return;
        }
        self.levels[net] = change.edge == Edge::Rise;
        let from = self.trace.record(change);
        if self.netlist.nets[net] == NetKind::Output {
            self.trace.record(Change { point: Point::Port(net), cause: Cause::Change(from), ..change });
        }
        for at in 0..self.loads[net].len() {
            if let Point::Input { instance, input } = self.loads[net][at] {
                let wire = self.netlist.instances[instance].inputs[input].wire;
                self.post(self.now + wire, Event::Pin { instance, input, from });
            }
        }
    }

    fn reach_pin(&mut self, instance: InstanceId, input: usize, from: ChangeId) {
        let point = Point::Input { instance, input };
        let change = Change { time: self.now, point, cause: Cause::Change(from), ..self.trace.changes[from] };
        self.states[instance].pins[input] = change.edge == Edge::Rise;
        let id = self.trace.record(change);
        self.react(instance, input, id);
    }

    /// Sends a value to an output. If that value is already on its way it can only come sooner, and
    /// keeps its cause. Nothing hurries a clock.
    fn send(&mut self, instance: InstanceId, mut new: Pending) {
        let state = &mut self.states[instance];
        if let Some(last) = state.pending.back().filter(|last| last.value == new.value) {
            if self.netlist.instances[instance].in_clock_tree {
                return;
            }
            new.cause = last.cause;
        }
        state.pending.retain(|old| old.time < new.time);
        if state.pending.back().map_or(state.output, |last| last.value) != new.value {
            state.pending.push_back(new);
            self.post(new.time, Event::Output(instance));
        }
    }

    fn reach_output(&mut self, id: InstanceId) {
        let Some(due) = self.states[id].pending.front().copied().filter(|due| due.time == self.now) else {
            return;
        };
        self.states[id].pending.pop_front();
        let before = std::mem::replace(&mut self.states[id].output, due.value);
        let net = self.netlist.instances[id].output;
        let level = match (due.value, before) {
            (Value::Level(level), _) => level,
            // A driver that lets go of a contested net leaves it to the other.
            (Value::Floating, Value::Level(level)) if self.is_driven_to(net, !level) => !level,
            (Value::Floating, _) => return,
        };
        let change = self.output_change(id, Edge::to(level), due.cause);
        self.change_net(net, change);
    }

    fn is_driven_to(&self, net: NetId, level: bool) -> bool {
        self.netlist.drivers(net).any(|driver| self.states[driver].output == Value::Level(level))
    }

    /// A clock stays one through its tree, and a divider starts a new one.
    fn output_change(&self, id: InstanceId, edge: Edge, cause: ChangeId) -> Change {
        let instance = &self.netlist.instances[id];
        let tick = self.trace.changes[cause].tick;
        let change =
            Change { time: self.now, point: Point::Output(id), edge, cause: Cause::Change(cause), tick };
        let mut clocks = self.design.constraints.clocks.iter();
        match (instance.cell.behaviour, tick, clocks.position(|clock| clock.source == Source::Divider(id))) {
            (Behaviour::Flop(_), Some(master), Some(clock)) => {
                let tick = Tick { of: ClockEdge { clock, edge }, at: master.at };
                Change { cause: Cause::Tick(tick), tick: Some(tick), ..change }
            }
            _ => Change { tick: tick.filter(|_| instance.in_clock_tree), ..change },
        }
    }
}
