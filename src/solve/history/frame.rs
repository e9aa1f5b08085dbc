//! One cycle of a machine as a ladder of thresholds, in which a register too has a time.

use std::sync::Arc;

use crate::base::index::push;
use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;
use crate::circuit::machine::{Cycle, Machine, Thresholds};
use crate::circuit::{Output, Signal};
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::network::{Network, Node, Rail, Role, Side, Term};
use crate::solve::proof::ladder::{Ladder, Requests};
use crate::solve::proof::refine::{self, Demands, Settling, Target};

/// Beyond this many atoms, rungs come only from refinement.
const MOST_ATOMS: usize = 1_000_000;

/// A machine's network, with the way to its checks and registers.
pub struct Rails {
    pub network: Arc<Network>,
    checks: usize,
    /// For each check whose flip-flop has an enable, the rail on which it loads.
    pub loads: Vec<Option<Rail>>,
    /// The rails that must hold in every cycle.
    pub conditions: Vec<Rail>,
    /// By position in a vector.
    sources: Vec<Node>,
    /// By node: the register that it is.
    registers: Vec<Option<usize>>,
}

impl Rails {
    pub fn of(machine: &Machine) -> Rails {
        let mut circuit = machine.circuit().clone();
        let checks = circuit.outputs.len();
        for register in &machine.registers {
            let next = |value| Output { signal: register.next, value, offset: Time::ZERO, cap: register.cap };
            circuit.outputs.extend(BOTH.map(next));
        }
        let mut enable = |signal| {
            push(&mut circuit.outputs, Output { signal, value: true, offset: Time::ZERO, cap: Time::NEVER })
        };
        let loads: Vec<Option<usize>> = machine.loads.iter().map(|loads| loads.map(&mut enable)).collect();
        let conditions: Vec<usize> = machine.conditions.all().map(enable).collect();
        let mut network = Network::of(&circuit, Side::Floating);
        if !machine.registers.is_empty() {
            network.earliest.fill(Time::NEVER);
        }
        let mut sources = vec![Node(0); circuit.sources];
        for node in network.nodes() {
            if let Role::Source { position, .. } = network.roles[node] {
                sources[position as usize] = node;
            }
        }
        let mut registers = vec![None; network.roles.len()];
        for (at, register) in machine.registers.iter().enumerate() {
            registers[sources[machine.position(register.source)]] = Some(at);
        }
        let loads = loads.into_iter().map(|at| Some(network.outputs[at?].rail)).collect();
        let conditions = conditions.into_iter().map(|at| network.outputs[at].rail).collect();
        Rails { network: Arc::new(network), checks, loads, conditions, sources, registers }
    }

    /// The rail on which a source is 1.
    pub fn source(&self, machine: &Machine, source: Signal) -> Rail {
        self.sources[machine.position(source)].rail(true)
    }

    /// A register's next value, by that value.
    pub fn next(&self, register: usize) -> Pair<Term> {
        Pair::from_fn(|value| self.network.outputs[self.checks + 2 * register + usize::from(value)])
    }

    /// The ways for a check to be `goal` late.
    pub fn checks(&self, machine: &Machine, goal: Time) -> Vec<Target> {
        let outputs = self.network.outputs.iter().zip(&machine.circuit().outputs);
        outputs
            .filter(|(_, output)| output.cap >= goal)
            .filter_map(|(&term, _)| self.target(term, goal))
            .collect()
    }

    /// The ways for a register's own check to be `goal` late.
    pub fn own_check(&self, register: usize, goal: Time) -> Vec<Target> {
        self.next(register).0.into_iter().filter_map(|term| self.target(term, goal)).collect()
    }

    fn target(&self, term: Term, goal: Time) -> Option<Target> {
        Some(Target { rail: term.rail, time: goal - term.delay })
            .filter(|target| target.time <= self.network.latest[term.rail])
    }
}

/// The atoms of one cycle.
pub struct Frame {
    rails: Arc<Rails>,
    pub ladder: Ladder,
    /// The registers that it reads, in the order in which they were met.
    pub registers: Vec<usize>,
}

impl Frame {
    /// The rungs across a window at first. Refinement puts more just where they are needed.
    pub const FIRST_RUNGS: i64 = 4;

    pub fn new(rails: Arc<Rails>) -> Frame {
        Frame { ladder: Ladder::new(rails.network.clone()), rails, registers: Vec::new() }
    }

    /// The atom that says that a rail holds. Its cone is grounded if it is new.
    pub fn value(&mut self, machine: &Machine, rail: Rail, clauses: &mut Clauses) -> Literal {
        for node in self.ladder.cover(rail.node(), clauses) {
            let Some(register) = self.rails.registers[node] else { continue };
            self.registers.push(register);
            let held = self.ladder.value(node.rail(machine.registers[register].held_value));
            for reset in self.holding(machine, register, clauses) {
                clauses.add([!reset, held]);
            }
        }
        self.ladder.value(rail)
    }

    /// The atoms that each hold a register at its reset value.
    pub fn holding(&mut self, machine: &Machine, register: usize, clauses: &mut Clauses) -> Vec<Literal> {
        let resets = machine.registers[register].held_by.iter();
        resets
            .map(|reset| {
                self.value(machine, self.rails.source(machine, reset.source), clauses).being(reset.level)
            })
            .collect()
    }

    /// Grounds the window of some targets, with about `rungs` rungs across it.
    pub fn open(&mut self, machine: &Machine, targets: &[Target], rungs: i64, clauses: &mut Clauses) {
        let mut requests = Requests::new();
        for target in targets {
            self.value(machine, target.rail, clauses);
            requests.entry(target.rail).or_default().push(target.time);
        }
        let room = |target: &Target| self.rails.network.latest[target.rail] - target.time;
        let width = targets.iter().map(room).max().unwrap_or_default();
        self.ladder.build(requests, Time(width.0 / rungs), MOST_ATOMS, clauses);
    }

    /// Adds the rungs that show a cycle to miss each of the targets, down to the registers that did
    /// not launch. The targets must be open.
    pub fn rule_out(
        &mut self,
        machine: &Machine,
        cycle: &Cycle,
        goal: Time,
        targets: &[Target],
        clauses: &mut Clauses,
    ) {
        let network = &self.rails.network;
        let times = machine.launch_times(cycle, goal);
        let settlings = refine::settlings(network, |node, position| {
            let value = cycle.vector[position];
            Settling::of_source(node, value, times[position].min(network.latest[node.rail(value)]))
        });
        let missed =
            targets.iter().copied().filter(|target| settlings[target.rail.node()].time < target.time);
        let mut demands = Demands::new(&settlings, missed);
        let mut denials = Vec::new();
        for node in network.nodes().rev() {
            if let Some(time) = demands.on(node, network) {
                denials.extend(demands.deny(node, time, &mut self.ladder, clauses));
            }
        }
        for denial in denials {
            denial.state(&mut self.ladder, clauses);
        }
    }
}

/// Every rung of some frames, by the circuit's signals.
pub fn thresholds(frames: &[Frame]) -> Thresholds {
    let network = &frames[0].rails.network;
    let times = |rail: Rail| {
        let rungs = frames.iter().flat_map(|frame| frame.ladder.rungs(rail)).map(|(time, _)| time);
        // The ladders take for granted that a rail is no later than this.
        let mut times: Vec<Time> = rungs.chain([network.latest[rail] + Time::TICK]).collect();
        times.retain(|time| !time.is_never());
        times.sort_unstable();
        times.dedup();
        times
    };
    let nodes = network.nodes().filter(|&node| !matches!(network.roles[node], Role::Inner));
    nodes.map(|node| (network.signals[node], Pair::from_fn(|value| times(node.rail(value))))).collect()
}
