//! An event simulator with transport delays, which passes every pulse.
//!
//! Each change of an input sends the cell's new value to its output, one pin delay later, and
//! overtakes whatever would have arrived after that.

mod captures;
mod cells;
pub mod stimulus;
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

/// What a register takes when its data is late.
#[derive(Clone, Copy, PartialEq)]
pub enum Capturing {
    /// Whatever is at its pin.
    Faithful,
    /// Any value. The trace then lists the failure.
    GarbageIfLate,
    /// The same, also if its data comes from the same clock edge, and at any edge that its clock pin has.
    Physical,
}

/// How to simulate.
#[derive(Clone, Copy)]
pub struct Run {
    pub speed: Speed,
    /// Of the main clock.
    pub cycles: i64,
    pub capturing: Capturing,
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
    capturing: Capturing,
    rng: &'a mut Rng,
    now: Ps,
    queue: BTreeMap<Ps, VecDeque<Event>>,
    levels: Vec<bool>,
    states: Vec<State>,
    /// The input pins on each net.
    loads: Vec<Vec<Point>>,
    trace: Trace,
}

/// Runs a design from a random state, with random inputs.
pub fn simulate(design: &Design, run: Run, rng: &mut Rng) -> Trace {
    let end = run.cycles * design.constraints.clocks[MAIN].period;
    simulate_driven(design, run, stimulus::drives(design, end, rng), &[], rng)
}

/// The same under some drives, with some resets asserted at first.
pub fn simulate_driven(
    design: &Design,
    run: Run,
    drives: Vec<Drive>,
    asserted: &[NetId],
    rng: &mut Rng,
) -> Trace {
    let mut simulator = Simulator::new(design, run, rng);
    simulator.power_up(asserted);
    for drive in drives {
        simulator.post(drive.time, Event::Port(drive));
    }
    simulator.run();
    simulator.trace
}

/// The netlist with the delays of one run. An ideal clock's tree takes no time. A register keeps
/// half of its delay, so that a small skew breaks no hold check.
fn with_speed(design: &Design, speed: Speed, rng: &mut Rng) -> Netlist {
    let constraints = &design.constraints;
    let mut netlist = design.netlist.clone();
    for (id, instance) in netlist.instances.iter_mut().enumerate() {
        let is_divider = constraints.clocks.iter().any(|clock| clock.source == Source::Divider(id));
        let may_be_faster = matches!(speed, Speed::Faster) && !instance.in_clock_tree && !is_divider;
        for input in &mut instance.inputs {
            if instance.in_clock_tree && !constraints.propagated {
                input.delay = RiseFall::default();
            } else if may_be_faster && rng.bool() {
                let mut faster =
                    |delay: Ps| rng.i64(if instance.cell.is_register() { delay / 2 } else { 1 }..=delay);
                input.delay = RiseFall { rise: faster(input.delay.rise), fall: faster(input.delay.fall) };
            }
        }
    }
    netlist
}

impl<'a> Simulator<'a> {
    fn new(design: &'a Design, run: Run, rng: &'a mut Rng) -> Simulator<'a> {
        let netlist = with_speed(design, run.speed, rng);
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
            capturing: run.capturing,
            rng,
            now: 0,
            queue: BTreeMap::new(),
            loads,
            trace: Trace::default(),
        }
    }

    /// Lets the logic settle on the registers' first values. A divider starts in step with its clock.
    fn power_up(&mut self, asserted: &[NetId]) {
        for port in self.design.netlist.ports(NetKind::Input) {
            self.levels[port] =
                stimulus::fixed_level(self.design, port).unwrap_or(false) && !asserted.contains(&port);
        }
        for clock in &self.design.constraints.clocks {
            if let Source::Divider(divider) = clock.source {
                self.states[divider].stored = false;
            }
        }
        // Gates are in order, but for those that read a register which is made after them. Such a
        // register may have a reset from another.
        for _ in 0..3 {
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
