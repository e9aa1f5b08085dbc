//! Proves or refutes the assumptions that read the design's own nets. None of them is used to prove another.

use super::probe::{Probe, Prober};
use super::{Assumed, Status};
use crate::analysis::history::safety::Safety;
use crate::analysis::registers::Registers;
use crate::base::error::{Result, some_of};
use crate::circuit::Kind;
use crate::circuit::machine::{Machine, Run};
use crate::design::constraints::monitor::Subject;

/// The most values that a note names.
const MOST_VALUES: usize = 8;

pub fn judge(prober: &Prober, probes: &[Probe], assumed: &mut [Assumed]) -> Result<()> {
    let all = prober.timer.constraints.monitors.iter().flat_map(|monitor| &monitor.assumptions);
    let subjects = Vec::from_iter(all.map(|assumption| assumption.subject));
    for (number, assumed) in assumed.iter_mut().enumerate().filter(|&(at, _)| subjects[at] != Subject::Inputs)
    {
        for probe in probes {
            let Some(condition) = probe.condition(number).filter(|_| assumed.status == Status::Assumed)
            else {
                continue;
            };
            let is_design = subjects[number] == Subject::Design;
            let mut machine = under_inputs(probe, &subjects, is_design);
            machine.flag(condition.holds, false);
            let mut safety = prober.ask(&machine, probe.lookback)?;
            if matches!(safety, Safety::Proved) {
                assumed.status = Status::Proved;
            } else if probe.lookback.reset.is_some() {
                if condition.may_hold != condition.holds {
                    machine = under_inputs(probe, &subjects, true);
                    machine.flag(condition.may_hold, false);
                    safety = prober.ask(&machine, probe.lookback)?;
                }
                if let Safety::Fails(run) = safety
                    && machine.certain_failures(&run)[0]
                {
                    (assumed.status, assumed.note) =
                        (Status::Refuted, Some(breach(prober, probe, &machine, &run, number)));
                }
            }
        }
    }
    Ok(())
}

/// The machine under what the world outside has to keep. It keeps a handshake wherever it can.
fn under_inputs(probe: &Probe, subjects: &[Subject], keeps_handshakes: bool) -> Machine {
    let mut machine = probe.machine.clone();
    machine.conditions.assumed.clear();
    for condition in &probe.nets.watch.conditions {
        let kept = match subjects[condition.number] {
            Subject::Inputs => condition.holds,
            Subject::Both if keeps_handshakes => {
                let cannot = machine.instant(Kind::Inv, &[condition.may_hold]);
                machine.instant(Kind::Or, &[condition.holds, cannot])
            }
            _ => continue,
        };
        machine.conditions.assumed.push(kept);
    }
    machine
}

fn breach(prober: &Prober, probe: &Probe, machine: &Machine, run: &Run, number: usize) -> String {
    let monitors = prober.timer.constraints.monitors.iter();
    let mut all = monitors.flat_map(|monitor| monitor.assumptions.iter().map(move |it| (monitor, it.holds)));
    let (monitor, holds) = all.nth(number).expect("it is listed");
    let (waves, names) = (machine.waves(run.last(), run.goal), Registers::new(prober.timer));
    let value = |net| {
        format!(
            "`{}` is {}",
            names.net_name(net),
            u8::from(waves[probe.nets.watch.readings[&net].signal].second)
        )
    };
    let mut values = Vec::from_iter(monitor.nets_of(vec![holds]).map(value));
    values.sort();
    let cycle = run.lead.as_ref().map_or(0, |lead| lead.cycles) + run.cycles.len()
        - 1
        - probe.lookback.reset.unwrap_or(0);
    format!("in cycle {cycle} after the reset's release, {}", some_of(&values, MOST_VALUES))
}
