//! Whether a run is the design's own. The model adds freedom wherever it cannot follow the design: an
//! untracked register, a pulse that may be skipped, a signal that is not trusted. This replays a run with all
//! of those unknown, and keeps only what then still follows.

use super::{Cycle, Machine, Run};
use crate::base::time::Time;
use crate::circuit::{Kind, Op, Signal};

/// What is certain of a signal in one cycle: perhaps its value, and a time before which it has not settled.
#[derive(Clone, Copy)]
struct Certain {
    value: Option<bool>,
    settles: Time,
}

const NOTHING: Certain = Certain { value: None, settles: Time::NEVER };

impl Machine {
    /// For each output, whether it fails in the run's last cycle whatever the added freedom does.
    pub fn certain_failures(&self, run: &Run) -> Vec<bool> {
        let mut before: Option<(&Cycle, Vec<Certain>)> = None;
        let mut is_allowed = run.lead.as_ref().is_none_or(|lead| lead.is_certain);
        for cycle in &run.cycles {
            let sources = self.certain_sources(cycle, before.as_ref(), run);
            let signals = self.certain_signals(&sources);
            is_allowed &= self.conditions.assumed.iter().all(|&assumed| signals[assumed].value == Some(true));
            before = Some((cycle, signals));
        }
        let (_, last) = before.expect("a run has a cycle");
        let outputs = self.circuit().outputs.iter();
        outputs
            .map(|output| {
                let Certain { value, settles } = last[output.signal];
                is_allowed && value.is_some_and(|value| output.lateness(value, settles) >= run.goal)
            })
            .collect()
    }

    /// By position in a vector.
    fn certain_sources(
        &self,
        cycle: &Cycle,
        before: Option<&(&Cycle, Vec<Certain>)>,
        run: &Run,
    ) -> Vec<Certain> {
        let goal = run.goal;
        let mut sources = vec![NOTHING; cycle.vector.len()];
        let launched = |position: usize| Certain { value: Some(cycle.vector[position]), settles: Time::ZERO };
        for position in self.inputs.iter().map(|&input| self.position(input)) {
            sources[position] = launched(position);
        }
        for (at, register) in self.registers.iter().enumerate() {
            let own = self.position(register.source);
            let holders = register.held_by.iter();
            let mut holders = holders
                .map(|reset| sources[self.position(reset.source)].value.map(|value| value == reset.level));
            let is_held = holders.clone().any(|is_asserted| is_asserted == Some(true));
            let is_decided = is_held || holders.all(|is_asserted| is_asserted.is_some());
            let Some((earlier, signals)) = before else {
                // A flip-flop powers up with any value. The register that remembers a reset has none yet.
                let is_real = register.is_flip_flop
                    || self.conditions.first.iter().any(|it| it.source == register.source);
                sources[own] = match run.lead {
                    Some(_) => Certain { settles: Time::NEVER, ..launched(own) },
                    None if is_decided && is_real => launched(own),
                    None => NOTHING,
                };
                continue;
            };
            let (old, next) = (signals[register.source], signals[register.next]);
            let has_failed = earlier.fails[at] && next.settles >= goal;
            let has_loaded = !earlier.fails[at] && next.value.is_some();
            let value =
                Some(cycle.vector[own]).filter(|_| is_held || (is_decided && (has_failed || has_loaded)));
            let launches =
                (has_failed && is_decided) || value.zip(old.value).is_some_and(|(new, old)| new != old);
            let settles = if launches { Time::ZERO } else { old.settles + -self.period_below(goal) };
            sources[own] = Certain { value, settles };
        }
        sources
    }

    fn certain_signals(&self, sources: &[Certain]) -> Vec<Certain> {
        let circuit = self.circuit();
        let mut signals: Vec<Certain> = Vec::with_capacity(circuit.gates.len());
        for signal in circuit.signals() {
            let gate = circuit.gates[signal];
            let Certain { value, settles } = match gate.op {
                Op::Input(position) | Op::Steady(position) => sources[position as usize],
                Op::Gate(Kind::Or) if self.is_always_one(signal) => {
                    Certain { value: Some(true), ..signals[circuit.inputs(signal)[0]] }
                }
                Op::Gate(kind) => settle(kind, circuit.inputs(signal).iter().map(|&input| signals[input])),
            };
            let delay = value.map_or(gate.delay[false].min(gate.delay[true]), |value| gate.delay[value]);
            signals.push(Certain { value, settles: settles + delay });
        }
        signals
    }

    /// Whether an or has a signal and its complement, as `Circuit::settled` makes it.
    fn is_always_one(&self, or: Signal) -> bool {
        let circuit = self.circuit();
        matches!(*circuit.inputs(or), [first, second] if circuit.gates[second].op == Op::Gate(Kind::Inv) && circuit.inputs(second) == [first])
    }
}

/// The floating rule, where an input with no certain value may control the gate.
fn settle(kind: Kind, inputs: impl Iterator<Item = Certain> + Clone) -> Certain {
    let control = kind.controlling();
    let may_control = inputs
        .clone()
        .filter(|input| control.is_some() && input.value.is_none_or(|value| Some(value) == control));
    let times = |input: Certain| input.settles;
    let settles = may_control.map(times).min().or(inputs.clone().map(times).max()).unwrap_or(Time::NEVER);
    let values = inputs.map(|input| input.value);
    let is_decided = values.clone().flatten().any(|value| Some(value) == control)
        || values.clone().all(|value| value.is_some());
    Certain { value: is_decided.then(|| kind.output(values.flatten())), settles }
}
