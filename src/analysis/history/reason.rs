//! Says in the designer's names why the floating witness cannot happen.

use rustc_hash::FxHashMap;

use super::{Domain, History};
use crate::analysis::Solved;
use crate::analysis::bounds::Witnessed;
use crate::base::error::{Result, some_of};
use crate::circuit::evaluate::{self, Wave};
use crate::circuit::{Circuit, Model, Op, Signal};
use crate::design::NetId;
use crate::solve::history::{self, Need};
use crate::timing::checks::CheckId;

/// The most values that a reason spells out.
const MOST_VALUES: usize = 8;

/// Something that the witness needs, with its net.
#[derive(Clone, Copy)]
enum Fact {
    Is(NetId, bool),
    Changes(NetId),
    /// The endpoint's flip-flop loads it.
    Loads,
}

impl Solved<'_> {
    /// A clause such as "`mode` does not change in a cycle in which `load` is 1". `None` if the floating
    /// figure's check is no better for its history, or no short reason is found.
    pub(super) fn history_reason(&self, history: &History) -> Result<Option<String>> {
        let Some(check) = self.bounds.critical(Model::Floating, &self.goals.all) else { return Ok(None) };
        let gains = history.of(&[check]).upper < self.bounds.of(Model::Floating, &[check]).lower;
        let Some(domain) = history.domain_of[check]
            .filter(|_| gains && history.lookback.cycles > 0 && !self.stop().is_set())
        else {
            return Ok(None);
        };
        let Some(witnessed) = self.bounds.witnessed(Model::Floating, check) else { return Ok(None) };
        let domain = &history.domains[domain];
        let output = domain.checks.binary_search(&check).expect("a check is in its domain");
        let (facts, needs): (Vec<Fact>, Vec<Need>) = needs(&witnessed, domain, output).into_iter().unzip();
        let core = history::impossible_needs(&domain.machine, history.lookback.cycles, &needs, &self.stop())?;
        Ok(core.and_then(|core| self.describe(check, core.into_iter().map(|at| facts[at]).collect())))
    }

    fn describe(&self, check: CheckId, facts: Vec<Fact>) -> Option<String> {
        let name = |net: NetId| format!("`{}`", self.registers.net_name(net));
        let end = self.registers.describe(self.sta.endpoints[self.sta.checks[check].endpoint].terminal);
        let end = end.rtl_name.unwrap_or(end.name);
        let subject = facts.iter().rposition(|fact| matches!(fact, Fact::Changes(_)));
        let others =
            facts.iter().enumerate().filter(|&(at, _)| Some(at) != subject).map(|(_, fact)| match *fact {
                Fact::Is(net, value) => format!("{} is {}", name(net), u8::from(value)),
                Fact::Changes(net) => format!("{} changes", name(net)),
                Fact::Loads => format!("`{end}` loads"),
            });
        let mut others: Vec<String> = others.collect();
        others.sort();
        let conditions = match others.split_last() {
            Some((last, rest)) if (1..MOST_VALUES).contains(&rest.len()) => {
                format!("{} and {last}", rest.join(", "))
            }
            _ => some_of(&others, MOST_VALUES),
        };
        match subject.map(|at| facts[at]) {
            Some(Fact::Changes(net)) if others.is_empty() => Some(format!("{} does not change", name(net))),
            Some(Fact::Changes(net)) => {
                Some(format!("{} does not change in a cycle in which {conditions}", name(net)))
            }
            _ => (!others.is_empty()).then(|| format!("there is no cycle in which {conditions}")),
        }
    }
}

/// The witness's values in the check's cone, then the capture, then the launches that make it late.
fn needs(witnessed: &Witnessed, Domain { machine, nets, .. }: &Domain, output: usize) -> Vec<(Fact, Need)> {
    let circuit = &witnessed.lowered.circuit;
    let waves = evaluate::evaluate(circuit, Model::Floating, witnessed.witness);
    let in_cone = circuit.reaching([witnessed.output.signal]);
    let is_late = late_signals(circuit, &waves, witnessed.output.signal);
    let in_machine: FxHashMap<_, _> = nets.stimuli.iter().map(|stimulus| (stimulus.net, stimulus)).collect();
    let mut values = Vec::new();
    let mut changes = Vec::new();
    for stimulus in witnessed.lowered.nets.stimuli.iter().filter(|stimulus| in_cone[stimulus.source]) {
        let Some(own) = in_machine.get(&stimulus.net) else { continue };
        let value = waves[stimulus.source].second != stimulus.inverted;
        values.push((
            Fact::Is(stimulus.net, value),
            Need::Value { source: own.source, value: value != own.inverted },
        ));
        if is_late[stimulus.source] {
            let register = machine.registers.iter().position(|register| register.source == own.source);
            changes.extend(register.map(|register| (Fact::Changes(stimulus.net), Need::Change(register))));
        }
    }
    let loads = machine.loads[output].map(|_| (Fact::Loads, Need::Capture(output)));
    values.into_iter().chain(loads).chain(changes).collect()
}

/// The signals that must be late for `end` to be: every input that controls a gate, or else its latest.
fn late_signals(circuit: &Circuit, waves: &[Wave], end: Signal) -> Vec<bool> {
    let mut is_late = vec![false; circuit.gates.len()];
    is_late[end] = true;
    for signal in circuit.signals().rev() {
        let (true, Op::Gate(kind)) = (is_late[signal], circuit.gates[signal].op) else { continue };
        let inputs = circuit.inputs(signal).iter().copied();
        let controlling =
            inputs.filter(|&input| Some(waves[usize::from(input)].second) == kind.controlling());
        for input in controlling.chain(evaluate::deciding_input(circuit, waves, signal)) {
            is_late[input] = true;
        }
    }
    is_late
}
