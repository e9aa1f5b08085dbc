//! Maps the logic of one clock edge to a [`Machine`].
//!
//! A net has two signals where it is not trusted. The one that the last cycle's checks read is the
//! floating model's. The one that registers load is *unknown* wherever an untrusted signal reaches it
//! unmasked: it settles far too late.

use rustc_hash::FxHashMap;

use super::checks::OwnChecks;
use super::clears::{Clears, Echo};
use super::cone::Cone;
use super::flow::{self, Flow};
use super::{NetMachine, Target, Unmet};
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::circuit::machine::{Asserted, Machine, Register};
use crate::circuit::{Circuit, Kind, Op, Signal};
use crate::design::logic::{Function, Reduced, Truth};
use crate::design::{NetId, PinId, Terminal};
use crate::lower::clocking::ClockPaths;
use crate::lower::launch::LaunchGroup;
use crate::lower::net_circuit::{self, Mark, NetCircuit, NetSignals, Prelude, Stimulus};
use crate::lower::resets::{self, Level};
use crate::lower::trust::{Trust, Trusts};
use crate::lower::watch;
use crate::timing::followed::PathGraph;
use crate::timing::single_cycle::SingleCycle;
use crate::timing::{Sta, Timer};

pub(super) struct Mapper<'a> {
    pub timer: &'a Timer<'a>,
    pub single: &'a SingleCycle,
    pub machine: Machine,
    pub nets: NetSignals,
    pub flip_flops: Vec<(PinId, Result<(), Unmet>)>,
    pub own_checks: OwnChecks<'a>,
    pub clocks: ClockPaths<'a>,
    /// What registers may load, and the launch that says so.
    pub loadable: Trusts<'a>,
    pub loading: &'a LaunchGroup,
    /// Inputs that settle far too late: for what the model cannot follow, and for a port that really may.
    pub unknown: Signal,
    pub asynchronous: Signal,
    /// What registers load of each net.
    pub loaded: Vec<Signal>,
    pub stimuli: FxHashMap<NetId, Stimulus>,
    /// The next value of each flip-flop that is tracked so far, by its source.
    pub next_values: FxHashMap<Signal, Signal>,
    /// For each net that need not have every pulse of its clock, whether it has the next.
    pub pulses: FxHashMap<NetId, Signal>,
    /// By the groups of registers that race.
    pub raced: FxHashMap<Vec<usize>, RacedNets>,
    /// For each reset's source, the register that has its value of the cycle before.
    earlier: FxHashMap<Signal, Signal>,
    /// The signals that say when a reset has passed a register.
    untimed: Vec<Signal>,
}

/// The nets that have been mapped for one set of racing registers. `None` for one that none of them reaches.
pub type RacedNets = FxHashMap<NetId, Option<Raced>>;

/// A net that a racing register reaches: see `races.rs`.
#[derive(Clone, Copy)]
pub struct Raced {
    /// What is loaded of it, with each racer that changes unknown.
    pub signal: Signal,
    /// Always 1. Its settling time is the lateness of those racers' own checks.
    pub on_time: Option<Signal>,
}

/// What a machine is to have.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// It has one output for each, in order.
    pub targets: &'a [Target],
    /// For the targets that ask about some paths.
    pub paths: Option<&'a PathGraph>,
    /// [Marks](Mark), for [`NetMachine::for_any_delays`].
    pub is_marked: bool,
    /// More nets than the targets need.
    pub nets: &'a [NetId],
    /// All that the targets' registers pass their values on to.
    pub follows_captures: bool,
}

impl NetMachine {
    /// `launch` must have a clock.
    pub fn build(timer: &Timer, single: &SingleCycle, launch: &LaunchGroup, wanted: Wanted) -> NetMachine {
        let Wanted { targets, is_marked, .. } = wanted;
        let sta = &single.sta;
        let ends: Vec<Terminal> =
            targets.iter().map(|target| sta.endpoints[sta.checks[target.check].endpoint].terminal).collect();
        let loads = wanted.follows_captures.then(|| flow::Loads::of(timer));
        let followed = loads.iter().flat_map(|loads| flow::nets_after(timer, sta, launch, loads, &ends));
        let nets =
            followed.chain(wanted.nets.iter().copied()).chain(watch::watched_nets(timer, launch)).collect();
        let cone = Cone::of(timer, sta, launch, &ends, nets);
        let clears = Clears::of(timer, sta, launch, &cone);
        let loading = LaunchGroup { resets: clears.roots(), ..launch.clone() };
        let mut mapper = Mapper::new(timer, single, launch, &loading, &cone, &clears, is_marked);
        for &net in &cone.nets {
            mapper.loaded[net] = mapper.load(net);
        }
        mapper.track(&cone.nets);
        let nodes: Vec<usize> = targets.iter().flat_map(Target::nodes).copied().collect();
        let by_paths = mapper.follow(wanted.paths.unwrap_or(&PathGraph::default()), &nodes);
        for target in targets {
            mapper.add_output(target, &by_paths);
        }
        let flow = loads.map(|loads| mapper.flow(&loads, &ends)).unwrap_or_default();
        mapper.finish(launch, flow)
    }
}

/// Twice what any path and any required time add up to.
fn horizon(sta: &Sta, period: Time) -> Time {
    let longest = sta.arrivals.events.iter().map(|event| event.time.0.abs()).max().unwrap_or(0);
    let offset = sta.checks.iter().map(|check| net_circuit::offset(check).0.abs()).max().unwrap_or(0);
    Time((2 * (longest + offset.max(period.0)) / Time::UNIT.0 + 1) * Time::UNIT.0)
}

impl<'a> Mapper<'a> {
    fn new(
        timer: &'a Timer,
        single: &'a SingleCycle,
        launch: &'a LaunchGroup,
        loading: &'a LaunchGroup,
        cone: &Cone,
        clears: &Clears,
        is_marked: bool,
    ) -> Self {
        let sta = &single.sta;
        let edge = launch.edges[0].expect("a machine has a clock");
        let period = timer.constraints.clocks[edge.clock].period;
        let horizon = horizon(sta, period);
        // The checks trust all that registers do, and what shares a reset from logic with them.
        let checking =
            LaunchGroup { resets: [&launch.resets[..], &loading.resets].concat(), ..launch.clone() };
        let checked = Trusts::of(timer, sta, &checking, cone.nets.iter().copied());
        let is_declared = |net: NetId| timer.constraints.resets.contains_key(&net);
        let (prelude, echoes) = clears.prelude(timer, horizon);
        let untimed = prelude.waits.values().copied().collect();
        let mut lowered =
            NetCircuit::of_nets(timer, sta, launch, &checked, Prelude { is_marked, ..prelude }, is_declared);
        let sources = [(); 2].map(|()| lowered.circuit.source(Op::Input));
        let [unknown, asynchronous] =
            sources.map(|any| lowered.circuit.gate(Kind::Buff, &[any], Pair::both(horizon)));
        let mut mapper = Mapper {
            timer,
            single,
            own_checks: OwnChecks::new(timer, sta, launch, period),
            clocks: ClockPaths::new(timer, sta),
            loadable: Trusts::of(timer, sta, loading, cone.nets.iter().copied()),
            loading,
            unknown,
            asynchronous,
            loaded: vec![unknown; timer.design.nets.len()],
            stimuli: lowered.nets.stimuli.iter().map(|&stimulus| (stimulus.net, stimulus)).collect(),
            next_values: FxHashMap::default(),
            pulses: FxHashMap::default(),
            raced: FxHashMap::default(),
            earlier: FxHashMap::default(),
            untimed,
            machine: Machine {
                inputs: vec![sources[1]],
                period,
                horizon,
                loads: Vec::new(),
                ..Machine::combinational(lowered.circuit)
            },
            nets: lowered.nets,
            flip_flops: Vec::new(),
        };
        for echo in echoes {
            mapper.add_echo(echo);
        }
        mapper
    }

    fn add_echo(&mut self, Echo { source, reset }: Echo) {
        let before = self.before(reset);
        let machine = &mut self.machine;
        let begins = [machine.early(reset.source, reset.level), machine.early(before.source, !before.level)];
        let begins = machine.instant(Kind::And, &begins);
        let next = machine.instant(Kind::Xor, &[source, begins]);
        machine.registers.push(Register::auxiliary(source, next));
    }

    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.machine.circuit
    }

    pub fn mark(&mut self, signal: Signal, mark: Mark) -> Signal {
        self.nets.mark(&mut self.machine.circuit, signal, mark)
    }

    /// What registers load of a net, whose inputs are mapped.
    fn load(&mut self, net: NetId) -> Signal {
        let timed = self.nets.signals[net].filter(|_| self.loadable.net(net) == Trust::Trusted);
        if let Some(&value) = self.timer.constraints.resets.get(&net) {
            let released = self.release(Level { net, value }, self.own_checks.latest_clock);
            return timed.unwrap_or_else(|| self.machine.instant(Kind::unary(value), &[released]));
        }
        match (self.loaded_logic(net), timed) {
            (Some(output), _) => self.logic(output, |_| None),
            (None, None) if resets::is_port(self.timer, net) => self.asynchronous,
            (None, timed) => timed.unwrap_or(self.unknown),
        }
    }

    /// The output of the cell whose function gives what registers load of a net.
    pub fn loaded_logic(&self, net: NetId) -> Option<PinId> {
        self.loadable.plain_driver(net).filter(|_| !self.timer.constraints.resets.contains_key(&net))?;
        self.loadable.logic_driver(net)
    }

    /// What registers load of the net on a pin.
    pub fn read(&self, pin: PinId) -> Signal {
        let is_excepted = self.loadable.is_excepted(Terminal::Pin(pin));
        if is_excepted { self.unknown } else { self.loaded[self.timer.design.pins[pin].net] }
    }

    pub fn is_unknown(&self, signal: Signal) -> bool {
        signal == self.unknown || signal == self.asynchronous
    }

    /// What registers load of a cell's output. `instead` may have other signals for the nets that it reads.
    pub fn logic(&mut self, output: PinId, instead: impl Fn(NetId) -> Option<Signal>) -> Signal {
        let timer = self.timer;
        let design = timer.design;
        let cover = timer.graph.constants.cover(design, output).expect("a logic driver has a cover");
        let inputs = cover.pins.iter().map(|&(index, _)| design.pin(design.pins[output].instance, index));
        let read = |input: PinId| match (timer.graph.arc_between(design, input, output), self.read(input)) {
            (Some(_), signal) if signal != self.unknown => instead(design.pins[input].net).unwrap_or(signal),
            _ => self.unknown,
        };
        let NetSignals { signals, is_trusted, .. } = &self.nets;
        let net = design.pins[output].net;
        if inputs.clone().all(|input| self.is_unknown(read(input))) {
            return if cover.pins.len() == 1 {
                inputs.map(read).next().unwrap_or(self.unknown)
            } else {
                self.unknown
            };
        } else if let Some(same) = signals[net].filter(|_| is_trusted[net])
            && inputs.clone().all(|input| Some(read(input)) == signals[design.pins[input].net])
        {
            return same;
        }
        let mut pins = Vec::new();
        for (input, signal) in Vec::from_iter(inputs.map(|input| (input, read(input)))) {
            pins.push((
                self.mark(signal, Mark::Arc { input, output }),
                net_circuit::pin_delays(timer, input, output),
            ));
        }
        self.circuit().cover(cover, &pins)
    }

    /// The source behind a start's net. A reset that is not timed gets one here.
    pub fn stimulus(&mut self, net: NetId) -> Stimulus {
        *self.stimuli.entry(net).or_insert_with(|| {
            let stimulus = Stimulus { net, source: self.machine.circuit.source(Op::Input), inverted: false };
            self.nets.stimuli.push(stimulus);
            stimulus
        })
    }

    pub fn asserted(&mut self, level: Level) -> Asserted {
        let stimulus = self.stimulus(level.net);
        Asserted { source: stimulus.source, level: level.value != stimulus.inverted }
    }

    /// Whether a reset was asserted in the cycle before.
    pub fn before(&mut self, reset: Asserted) -> Asserted {
        let machine = &mut self.machine;
        let source = *self.earlier.entry(reset.source).or_insert_with(|| {
            let source = machine.circuit.source(Op::Input);
            machine.registers.insert(0, Register::auxiliary(source, reset.source));
            source
        });
        Asserted { source, ..reset }
    }

    /// A signal that is 1 while a reset is not asserted. Nothing times its release, so it settles far
    /// too late in that cycle, and `delay` after the edge that ends the cycle.
    pub fn release(&mut self, level: Level, delay: Time) -> Signal {
        let now = self.asserted(level);
        let before = self.before(now);
        let arrived = self.circuit().gate(Kind::unary(before.level), &[before.source], Pair::both(delay));
        if let Some(marks) = &mut self.nets.marks {
            marks.insert(arrived, Mark::Release);
        }
        let long_since = [arrived, self.machine.circuit.settled(self.asynchronous)];
        let inputs =
            [self.machine.early(now.source, !now.level), self.machine.instant(Kind::Or, &long_since)];
        self.machine.instant(Kind::And, &inputs)
    }

    /// A function of a cell's pins that takes no time, and follows the rule for cells.
    pub fn function(&mut self, truth: &Truth, mut pin: impl FnMut(&mut Self, usize) -> Signal) -> Signal {
        match Function::Table(truth.clone()).reduce(|_| None, &[]) {
            Some(Reduced::Cover(cover)) => {
                let pins: Vec<_> =
                    cover.pins.iter().map(|&(index, _)| (pin(self, index), Pair::default())).collect();
                self.circuit().cover(&cover, &pins)
            }
            Some(Reduced::Constant(value)) => self.circuit().constant(value),
            None => self.unknown,
        }
    }

    /// Lifts the cap of each register that a signal reaches which STA does not time, and lists the declared
    /// resets and the inputs.
    fn finish(mut self, launch: &LaunchGroup, flow: Flow) -> NetMachine {
        let circuit = self.machine.circuit();
        let mut is_reached = vec![false; circuit.gates.len()];
        for &signal in self.untimed.iter().chain([&self.unknown, &self.asynchronous]) {
            is_reached[signal] = true;
        }
        for signal in circuit.signals() {
            is_reached[signal] |= circuit.inputs(signal).iter().any(|&input| is_reached[input]);
        }
        let reached = self.machine.registers.iter_mut().filter(|register| is_reached[register.next]);
        for register in reached {
            register.cap = -Time::NEVER;
        }
        let mut declared: Vec<Level> =
            self.timer.constraints.resets.iter().map(|(&net, &value)| Level { net, value }).collect();
        declared.sort_unstable();
        self.machine.resets = declared.into_iter().map(|level| self.asserted(level)).collect();
        // The design decides in which order it releases several resets that are inside it.
        let resets = &self.timer.constraints.resets;
        let is_input =
            |net: NetId| resets::is_port(self.timer, net) || (resets.len() == 1 && resets.contains_key(&net));
        let inputs = self.nets.stimuli.iter().filter(|stimulus| is_input(stimulus.net));
        self.machine.inputs.extend(inputs.map(|stimulus| stimulus.source));
        self.add_monitors(launch);
        NetMachine { machine: self.machine, nets: self.nets, flip_flops: self.flip_flops, flow }
    }
}
