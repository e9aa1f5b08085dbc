//! Whether a failed capture is ever *used*. `docs/audit.md` defines it.
//!
//! Two machines are made from one, and each has one more output. In the first, a bit beside each signal says whether
//! it is tainted, which proves. The second has a twin that always captures the right value, which refutes.

use rustc_hash::FxHashMap;

use super::{First, Machine, Register, Run};
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::circuit::{Kind, Op, Signal};

/// The question, in the signals of a machine.
pub struct Following<'a> {
    pub machine: &'a Machine,
    /// Each output that is followed, with the source of a register that captures it.
    pub captures: Vec<(usize, Signal)>,
    pub uses: Vec<Signal>,
    /// The sources that never settle, and so hide no taint.
    pub unknown: &'a [Signal],
    /// The cycles for which the resets are held.
    pub reset: usize,
}

/// A machine and its twin. Its last output fails where they differ at a use.
pub struct Comparison {
    pub machine: Machine,
    twins: Vec<Option<Signal>>,
    seeds: Vec<Seed>,
    uses: Vec<Signal>,
}

/// How a wrong value came to be used.
pub struct Course {
    /// The output that failed, and in which cycle.
    pub output: usize,
    pub captured: usize,
    /// The source of each register that had it, from the first, with the cycle from which it did.
    pub registers: Vec<(Signal, usize)>,
    /// The position of the use.
    pub place: usize,
}

/// A signal that may be 1 just after a failed capture, if the register has taken rubbish.
#[derive(Clone, Copy)]
struct Seed {
    output: usize,
    register: Signal,
    signal: Signal,
}

/// What both machines begin with.
struct Seeded {
    machine: Machine,
    /// 1 once the cycle before was after the release.
    counts: Signal,
    seeds: Vec<Seed>,
    /// Which of the first machine's signals a followed value can reach.
    is_reached: Vec<bool>,
}

impl Following<'_> {
    /// Its last output fails where taint is used.
    pub fn tainted(&self) -> Machine {
        let Seeded { mut machine, counts: _, seeds, is_reached } = self.seeded();
        // A signal is vague if no settled, untainted input decides it.
        let mut vague: Vec<Option<Signal>> = vec![None; is_reached.len()];
        let mut tainted = vague.clone();
        let always = machine.after(0);
        for &source in self.unknown {
            vague[source] = Some(always);
        }
        let mut carriers = Vec::new();
        for register in self.reached_registers(&is_reached) {
            let carrier = machine.circuit.source(Op::Input);
            let own = seeds.iter().filter(|seed| seed.register == register.source).map(|seed| seed.signal);
            tainted[register.source] = machine.any(own.chain([carrier]));
            vague[register.source] = tainted[register.source];
            carriers.push((carrier, register));
        }
        for (signal, kind, inputs) in self.gates() {
            let Some(is_touched) = machine.any(inputs.iter().filter_map(|&input| vague[input])) else {
                continue;
            };
            let mut needs = vec![is_touched];
            for (&input, control) in inputs.iter().zip(kind.controlling().iter().cycle()) {
                let lets_pass = machine.instant(Kind::unary(*control), &[input]);
                needs.extend(machine.any([lets_pass].into_iter().chain(vague[input])));
            }
            let is_vague = machine.instant(Kind::And, &needs);
            vague[signal] = Some(is_vague);
            tainted[signal] = match inputs.iter().all(|&input| tainted[input] == vague[input]) {
                true => Some(is_vague),
                false => machine
                    .any(inputs.iter().filter_map(|&input| tainted[input]))
                    .map(|any| machine.instant(Kind::And, &[any, is_vague])),
            };
        }
        let never = machine.instant(Kind::Inv, &[always]);
        for (carrier, register) in carriers {
            let next = tainted[self.machine.plain(register.next)].unwrap_or(never);
            machine.add_beside(register, Register::auxiliary(carrier, next));
        }
        let used = machine.any(self.uses.iter().filter_map(|&place| tainted[self.machine.plain(place)]));
        machine.flag(used.unwrap_or(never), true);
        machine
    }

    /// Any capture may take the right value. So both sides are real runs if the twin always does, and the
    /// machine itself does at each failure that is not followed.
    pub fn compared(&self) -> Comparison {
        let Seeded { mut machine, counts, seeds, is_reached } = self.seeded();
        let not_yet = machine.instant(Kind::Inv, &[counts]);
        let mut twins: Vec<Option<Signal>> = vec![None; is_reached.len()];
        let mut stored = Vec::new();
        for register in self.reached_registers(&is_reached) {
            let own = machine.circuit.source(Op::Input);
            let ways =
                [[counts, own], [not_yet, register.source]].map(|both| machine.instant(Kind::And, &both));
            twins[register.source] = machine.any(ways);
            stored.push((own, register));
        }
        for (signal, kind, inputs) in self.gates().filter(|(signal, ..)| is_reached[*signal]) {
            let inputs = Vec::from_iter(inputs.iter().map(|&input| twins[input].unwrap_or(input)));
            twins[signal] = Some(machine.instant(kind, &inputs));
        }
        for (own, register) in stored {
            let next = self.machine.plain(register.next);
            machine.registers.push(Register {
                source: own,
                next: twins[next].unwrap_or(next),
                cap: Time::NEVER,
                is_flip_flop: false,
                ..register.clone()
            });
        }
        let uses = Vec::from_iter(self.uses.iter().map(|&place| self.machine.plain(place)));
        let matters = self.machine.influence(uses.clone(), usize::MAX);
        for register in self.machine.registers.iter().filter(|it| it.cap > Time::ZERO && matters[it.source]) {
            let right = machine.circuit.source(Op::Input);
            machine.registers.push(Register {
                source: right,
                next: self.machine.plain(register.next),
                cap: Time::NEVER,
                is_flip_flop: false,
                ..register.clone()
            });
            let is_right = machine.instant(Kind::Xnor, &[right, register.source]);
            let own = seeds.iter().filter(|seed| seed.register == register.source).map(|seed| seed.signal);
            let chosen = machine.any(own.chain([not_yet, is_right]));
            machine.conditions.chosen.extend(chosen);
        }
        let differences =
            Vec::from_iter(uses.iter().filter_map(|&it| Some(machine.instant(Kind::Xor, &[it, twins[it]?]))));
        let differs =
            machine.any(differences).unwrap_or_else(|| machine.instant(Kind::And, &[counts, not_yet]));
        machine.flag(differs, true);
        Comparison { machine, twins, seeds, uses }
    }

    /// A register whose own check fails has any value. So one that loads 0, as late as an output, is a seed.
    fn seeded(&self) -> Seeded {
        let mut machine = Machine { plain_values: None, ..self.machine.with_caps(|_| Time::NEVER) };
        let counts = machine.after(self.reset + 1);
        let registers: FxHashMap<Signal, &Register> =
            self.machine.registers.iter().map(|it| (it.source, it)).collect();
        let mut seeds = Vec::new();
        for &(output, register) in &self.captures {
            let check = self.machine.circuit.outputs[output];
            let ways = [
                machine.instant(Kind::Inv, &[check.signal]),
                check.signal,
                machine.early(check.signal, !check.value),
            ];
            let next = machine.circuit.gate(Kind::Nor, &ways, Pair::both(check.offset));
            let source = machine.circuit.source(Op::Input);
            machine.add_beside(
                registers[&register],
                Register { cap: check.cap, ..Register::auxiliary(source, next) },
            );
            seeds.push(Seed { output, register, signal: machine.instant(Kind::And, &[source, counts]) });
        }
        Seeded { machine, counts, seeds, is_reached: self.reached() }
    }

    fn reached(&self) -> Vec<bool> {
        let mut is_reached = vec![false; self.machine.circuit.gates.len()];
        let mut new = Vec::from_iter(self.captures.iter().map(|&(_, register)| register));
        let gates = Vec::from_iter(self.gates());
        while !new.is_empty() {
            for source in new {
                is_reached[source] = true;
            }
            for (signal, _, inputs) in &gates {
                is_reached[*signal] = inputs.iter().any(|&input| is_reached[input]);
            }
            let loading = self.machine.registers.iter().filter(|it| is_reached[self.machine.plain(it.next)]);
            new = loading.map(|register| register.source).filter(|&source| !is_reached[source]).collect();
        }
        is_reached
    }

    fn reached_registers<'r>(&'r self, is_reached: &'r [bool]) -> impl Iterator<Item = &'r Register> {
        self.machine.registers.iter().filter(|register| is_reached[usize::from(register.source)])
    }

    /// The gates that give values, in order.
    fn gates(&self) -> impl Iterator<Item = (Signal, Kind, Vec<Signal>)> {
        let (machine, circuit) = (self.machine, &self.machine.circuit);
        circuit.signals().filter(|&signal| machine.plain(signal) == signal).filter_map(|signal| {
            let Op::Gate(kind) = circuit.gates[signal].op else { return None };
            Some((signal, kind, circuit.inputs(signal).iter().map(|&input| machine.plain(input)).collect()))
        })
    }
}

impl Machine {
    /// `None` if there is no signal.
    fn any(&mut self, signals: impl IntoIterator<Item = Signal>) -> Option<Signal> {
        match Vec::from_iter(signals)[..] {
            [] => None,
            [only] => Some(only),
            ref several => Some(self.instant(Kind::Or, several)),
        }
    }

    /// Adds a register that is 0 at first, and whenever `other` is held in reset.
    fn add_beside(&mut self, other: &Register, register: Register) {
        self.conditions.first.push(First { source: register.source, value: Some(false) });
        self.registers.push(Register { held_by: other.held_by.clone(), ..register });
    }
}

impl Comparison {
    /// Follows a difference back from the last cycle of a failing run. `first` is the machine that was compared.
    pub fn course(&self, first: &Machine, run: &Run) -> Option<Course> {
        let values = |cycle: usize| self.machine.waves(&run.cycles[cycle], run.goal);
        let mut cycle = run.cycles.len() - 1;
        let mut waves = values(cycle);
        let differs = |waves: &Vec<crate::circuit::evaluate::Wave>, signal: Signal| {
            self.twins[signal].is_some_and(|twin| waves[twin].second != waves[signal].second)
        };
        let place = self.uses.iter().position(|&place| differs(&waves, place))?;
        let mut signal = self.uses[place];
        let mut registers: Vec<(Signal, usize)> = Vec::new();
        loop {
            let mut inputs = first.circuit.inputs(signal).iter().map(|&input| first.plain(input));
            if let Some(input) = inputs.find(|&input| differs(&waves, input)) {
                signal = input;
                continue;
            }
            registers.pop_if(|(later, _)| *later == signal);
            registers.push((signal, cycle));
            let seed = self.seeds.iter().find(|seed| seed.register == signal && waves[seed.signal].second);
            cycle = cycle.checked_sub(1)?;
            if let Some(seed) = seed {
                registers.reverse();
                return Some(Course { output: seed.output, captured: cycle, registers, place });
            }
            waves = values(cycle);
            signal = first.plain(first.registers.iter().find(|register| register.source == signal)?.next);
        }
    }
}
