//! Maps the logic of one clock edge to a [`Machine`].
//!
//! A net has two signals where it is not trusted. The one that the last cycle's checks read is the
//! floating model's. The one that registers load is *unknown* wherever an untrusted signal reaches it
//! unmasked: it settles far too late.

use rustc_hash::FxHashMap;

use super::checks::OwnChecks;
use super::cone::Cone;
use super::{Asserted, Machine, Register};
use crate::base::time::{Pair, Time};
use crate::design::logic::{Function, Kind, Reduced, Truth};
use crate::design::{NetId, PinId, Terminal};
use crate::primitives::clocking::ClockPaths;
use crate::primitives::launch::Launch;
use crate::primitives::resets::Level;
use crate::primitives::scenario::{self, Scenario, Stimulus};
use crate::primitives::trust::{self, Trust, Trusts};
use crate::primitives::{Circuit, Op, Signal};
use crate::timing::checks::CheckId;
use crate::timing::{Sta, Timer};

pub(super) struct Mapper<'a> {
    pub timer: &'a Timer<'a>,
    pub machine: Machine,
    pub own_checks: OwnChecks<'a>,
    pub clocks: ClockPaths<'a>,
    /// What the last cycle's checks trust.
    pub checked: Trusts<'a>,
    /// What registers may load, and the launch that says so.
    pub loadable: Trusts<'a>,
    pub loading: &'a Launch,
    /// An input that settles far too late.
    pub unknown: Signal,
    /// What registers load of each net.
    loaded: Vec<Signal>,
    stimuli: FxHashMap<NetId, Stimulus>,
    /// For each reset's source, the register that has its value of the cycle before.
    earlier: FxHashMap<Signal, Signal>,
}

impl Machine {
    /// The machine has one output for each check, in order. `launch` must have a clock.
    pub fn build(timer: &Timer, sta: &Sta, launch: &Launch, checks: &[CheckId]) -> Machine {
        let ends: Vec<Terminal> =
            checks.iter().map(|&id| sta.endpoints[sta.checks[id].endpoint].terminal).collect();
        let cone = Cone::of(timer, sta, launch, &ends);
        let loading = Launch { resets: cone.synchronised_resets(timer, sta, launch), ..launch.clone() };
        let mut mapper = Mapper::new(timer, sta, launch, &loading, &cone);
        cone.nets.iter().for_each(|&net| mapper.loaded[net] = mapper.load(net));
        mapper.track(&cone.nets);
        for (&check, &end) in checks.iter().zip(&ends) {
            mapper.machine.scenario.add_output(timer, sta, check);
            mapper.mask_last_output(end, &sta.checks[check]);
        }
        mapper.finish()
    }

    /// A signal's value, so early that it delays nothing.
    pub fn early(&mut self, signal: Signal, level: bool) -> Signal {
        self.scenario.circuit.gate(Kind::unary(!level), &[signal], Pair::both(-self.horizon))
    }

    /// A gate that takes no time.
    pub fn instant(&mut self, kind: Kind, inputs: &[Signal]) -> Signal {
        self.scenario.circuit.gate(kind, inputs, Pair::default())
    }
}

/// Twice what any path and any required time add up to.
fn horizon(sta: &Sta, period: Time) -> Time {
    let longest = sta.arrivals.events.iter().map(|event| event.time.0.abs()).max().unwrap_or(0);
    let offset = sta.checks.iter().map(|check| scenario::offset(check).0.abs()).max().unwrap_or(0);
    Time((2 * (longest + offset.max(period.0)) / Time::UNIT.0 + 1) * Time::UNIT.0)
}

impl<'a> Mapper<'a> {
    fn new(timer: &'a Timer, sta: &'a Sta, launch: &'a Launch, loading: &'a Launch, cone: &Cone) -> Self {
        let edge = launch.edges[0].expect("a machine has a clock");
        let period = timer.constraints.clocks[edge.clock].period;
        let horizon = horizon(sta, period);
        let checked = Trusts::of(timer, sta, launch, cone.nets.iter().copied());
        let is_declared = |net: NetId| timer.constraints.resets.contains_key(&net);
        let mut scenario = Scenario::of_nets(timer, sta, launch, &checked, is_declared);
        let any = scenario.circuit.source(Op::Input);
        let unknown = scenario.circuit.gate(Kind::Buff, &[any], Pair::both(horizon));
        Mapper {
            timer,
            own_checks: OwnChecks::new(timer, sta, launch, period),
            clocks: ClockPaths::new(timer, sta),
            checked,
            loadable: Trusts::of(timer, sta, loading, cone.nets.iter().copied()),
            loading,
            unknown,
            loaded: vec![unknown; timer.design.nets.len()],
            stimuli: scenario.stimuli.iter().map(|&stimulus| (stimulus.net, stimulus)).collect(),
            earlier: FxHashMap::default(),
            machine: Machine {
                scenario,
                loads: Vec::new(),
                registers: Vec::new(),
                resets: Vec::new(),
                period,
                horizon,
            },
        }
    }

    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.machine.scenario.circuit
    }

    /// What registers load of a net, whose inputs are mapped.
    fn load(&mut self, net: NetId) -> Signal {
        let timed = self.machine.scenario.signals[net].filter(|_| self.loadable.net(net) == Trust::Trusted);
        if let Some(&value) = self.timer.constraints.resets.get(&net) {
            let released = self.release(Level { net, value });
            return timed.unwrap_or_else(|| self.machine.instant(Kind::unary(value), &[released]));
        }
        match (self.loadable.plain_driver(net), self.loadable.logic_driver(net), timed) {
            (Some(_), Some(output), _) => self.logic(output),
            (Some(Terminal::Pin(output)), None, Some(signal)) => self.unless_just_reset(output, signal),
            (_, _, timed) => timed.unwrap_or(self.unknown),
        }
    }

    /// What registers load of the net on a pin.
    pub fn read(&self, pin: PinId) -> Signal {
        let is_excepted = self.loadable.is_excepted(Terminal::Pin(pin));
        if is_excepted { self.unknown } else { self.loaded[self.timer.design.pins[pin].net] }
    }

    fn logic(&mut self, output: PinId) -> Signal {
        let timer = self.timer;
        let design = timer.design;
        let cover = timer.graph.constants.cover(design, output).expect("a logic driver has a cover");
        let inputs = cover.pins.iter().map(|&(index, _)| design.pin(design.pins[output].instance, index));
        let read = |input: PinId| {
            timer.graph.arc_between(design, input, output).map_or(self.unknown, |_| self.read(input))
        };
        let signals = &self.machine.scenario.signals;
        let net = design.pins[output].net;
        if inputs.clone().all(|input| read(input) == self.unknown) {
            return self.unknown;
        } else if let (Trust::Trusted, Some(same)) = (self.checked.net(net), signals[net])
            && inputs.clone().all(|input| Some(read(input)) == signals[design.pins[input].net])
        {
            return same;
        }
        let pins: Vec<_> =
            inputs.map(|input| (read(input), scenario::pin_delays(timer, input, output))).collect();
        self.circuit().cover(cover, &pins)
    }

    /// A flip-flop's output is unknown in a cycle in which a reset from inside the design begins.
    fn unless_just_reset(&mut self, output: PinId, mut signal: Signal) -> Signal {
        let controls = trust::controls(self.timer, self.loading, output, &mut self.clocks);
        for reset in controls.iter().flat_map(|controls| &controls.resets).filter(|reset| !reset.is_external)
        {
            let now = self.asserted(reset.root);
            let before = self.before(now);
            let begins = [
                self.machine.early(now.source, now.level),
                self.machine.early(before.source, !before.level),
                self.unknown,
            ];
            let disturbance = self.machine.instant(Kind::And, &begins);
            signal = self.machine.instant(Kind::Xor, &[signal, disturbance]);
        }
        signal
    }

    /// The source behind a start's net. A reset that is not timed gets one here.
    pub fn stimulus(&mut self, net: NetId) -> Stimulus {
        let scenario = &mut self.machine.scenario;
        *self.stimuli.entry(net).or_insert_with(|| {
            let stimulus = Stimulus { net, source: scenario.circuit.source(Op::Input), inverted: false };
            scenario.stimuli.push(stimulus);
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
            let source = machine.scenario.circuit.source(Op::Input);
            let next = reset.source;
            let held_by = Vec::new();
            let register =
                Register { source, next, cap: Time::NEVER, held_by, held_value: false, is_flip_flop: false };
            machine.registers.insert(0, register);
            source
        });
        Asserted { source, ..reset }
    }

    /// A signal that is 1 while a reset is not asserted. Nothing times its release, so it settles far
    /// too late in that cycle, and is steady in all others.
    pub fn release(&mut self, level: Level) -> Signal {
        let now = self.asserted(level);
        let before = self.before(now);
        let long_since = [
            self.machine.early(before.source, !before.level),
            self.machine.scenario.circuit.settled(self.unknown),
        ];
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
            Some(Reduced::Constant(value)) => {
                let any = self.circuit().source(Op::Steady);
                let one = self.circuit().settled(any);
                self.machine.instant(Kind::unary(!value), &[one])
            }
            None => self.unknown,
        }
    }

    /// Lifts the cap of each register that an unknown signal reaches, and lists the declared resets.
    fn finish(mut self) -> Machine {
        let circuit = self.machine.circuit();
        let mut is_reached = vec![false; circuit.gates.len()];
        for signal in circuit.signals() {
            is_reached[signal] =
                signal == self.unknown || circuit.inputs(signal).iter().any(|&input| is_reached[input]);
        }
        let reached = self.machine.registers.iter_mut().filter(|register| is_reached[register.next]);
        reached.for_each(|register| register.cap = -Time::NEVER);
        let mut declared: Vec<Level> =
            self.timer.constraints.resets.iter().map(|(&net, &value)| Level { net, value }).collect();
        declared.sort_unstable();
        self.machine.resets = declared.into_iter().map(|level| self.asserted(level)).collect();
        self.machine
    }
}
