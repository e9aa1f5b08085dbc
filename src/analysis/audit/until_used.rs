//! Follows the captures that may fail, until their values are used.

use std::time::Instant;

use crate::analysis::budget::part_of;
use crate::analysis::request::Lookback;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::machine::usage::{Course, Following};
use crate::circuit::machine::{Machine, Run};
use crate::lower::sequential::Flow;
use crate::solve::Settings;
use crate::solve::history::{self, Finding, Past, Question};

/// What became of the captures.
pub enum Fate {
    NeverUsed,
    /// A run of this machine, which has the first one's signals, shows a wrong value at a use.
    Used {
        machine: Box<Machine>,
        run: Run,
        course: Course,
        is_certain: bool,
    },
    /// Taint is used, but no value there is ever wrong.
    OnlyTainted,
    Undecided,
}

/// Each of `outputs` must be captured by a register that the flow follows.
pub fn follow(
    machine: &Machine,
    flow: &Flow,
    outputs: &[usize],
    reset: usize,
    settings: &Settings,
    deadline: Option<Instant>,
) -> Result<Fate> {
    let following = following(machine, flow, outputs, reset);
    let taint = ask(&following.tainted(), reset, settings, part_of(deadline, 0.7))?;
    if taint.proof.upper() <= Time::ZERO {
        return Ok(Fate::NeverUsed);
    }
    let comparison = following.compared();
    let difference = ask(&comparison.machine, reset, settings, deadline)?;
    Ok(match difference.run.and_then(|run| Some((comparison.course(machine, &run)?, run))) {
        Some((course, run)) => {
            let is_certain = comparison.machine.certain_failures(&run).pop() == Some(true);
            Fate::Used { machine: Box::new(comparison.machine), run, course, is_certain }
        }
        None if taint.run.is_some() && difference.proof.upper() <= Time::ZERO => Fate::OnlyTainted,
        None => Fate::Undecided,
    })
}

/// Whether that is proved of all of a machine's outputs.
pub fn is_never_used(
    machine: &Machine,
    flow: &Flow,
    lookback: Lookback,
    settings: &Settings,
    deadline: Option<Instant>,
) -> Result<bool> {
    let outputs =
        Vec::from_iter((0..flow.captures.len()).filter(|&at| machine.circuit.outputs[at].cap > Time::ZERO));
    let Some(reset) = lookback.reset.filter(|_| outputs.iter().all(|&at| !flow.captures[at].is_empty()))
    else {
        return Ok(false);
    };
    Ok(ask(&following(machine, flow, &outputs, reset).tainted(), reset, settings, deadline)?.proof.upper()
        <= Time::ZERO)
}

fn following<'a>(machine: &'a Machine, flow: &'a Flow, outputs: &[usize], reset: usize) -> Following<'a> {
    let captures = outputs
        .iter()
        .flat_map(|&output| flow.captures[output].iter().map(move |&register| (output, register)));
    let uses = flow.uses.iter().map(|&(_, signal)| signal).collect();
    Following { machine, captures: captures.collect(), uses, unknown: &flow.unknown, reset }
}

/// From an arbitrary state anything may be tainted, so history proves nothing here.
fn ask(machine: &Machine, reset: usize, settings: &Settings, deadline: Option<Instant>) -> Result<Finding> {
    history::bound(
        Question { machine, floor: Time::ZERO, only_floor: true, settings, deadline },
        Past::Reset { length: reset, cycles: 0 },
        None,
    )
}
