//! Finds why earlier cycles rule a vector out: a minimal unsatisfiable core of what it needs.

use super::unrolling::Unrolling;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::circuit::Signal;
use crate::circuit::machine::Machine;
use crate::solve::clauses::Literal;
use crate::solve::clingo::Answer;

/// The conflicts that one question may take.
const PATIENCE: u64 = 20_000;

/// Something that a vector needs of the checked cycle.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    Value {
        source: Signal,
        value: bool,
    },
    /// A register, by its position among the machine's, changes.
    Change(usize),
    /// The flip-flop of an output, by its position, is enabled. It must have an enable.
    Capture(usize),
}

/// The positions of some needs that never hold together after `cycles` cycles that meet timing, while
/// any fewer can. Earlier needs are the first to be left out. `None` if all can hold, or it is not known.
pub fn impossible_needs(
    machine: &Machine,
    cycles: usize,
    needs: &[Need],
    stop: &Stop,
) -> Result<Option<Vec<usize>>> {
    let mut unrolling = Unrolling::new(machine)?;
    for _ in 0..cycles {
        unrolling.deepen();
    }
    let atoms: Vec<Literal> = needs.iter().map(|&need| atom(&mut unrolling, need)).collect();
    unrolling.link();
    let mut blame = |chosen: &[usize]| -> Result<Option<Vec<usize>>> {
        let assumed: Vec<Literal> =
            chosen.iter().map(|&at| atoms[at]).chain([unrolling.all_on_time]).collect();
        Ok(match unrolling.clauses.solve(&assumed, &[], PATIENCE, stop)? {
            Answer::Impossible(refutation) => {
                Some(refutation.blamed().iter().filter_map(|&at| chosen.get(at).copied()).collect())
            }
            _ => None,
        })
    };
    let Some(mut core) = blame(&Vec::from_iter(0..needs.len()))? else { return Ok(None) };
    for tried in core.clone() {
        let rest: Vec<usize> = core.iter().copied().filter(|&at| at != tried).collect();
        if rest.len() < core.len()
            && let Some(smaller) = blame(&rest)?
        {
            core = smaller;
        }
    }
    Ok(Some(core))
}

fn atom(unrolling: &mut Unrolling, need: Need) -> Literal {
    let machine = unrolling.machine;
    let rails = unrolling.rails.clone();
    let mut value = |rail| unrolling.frames[0].value(machine, rail, &mut unrolling.clauses);
    match need {
        Need::Value { source, value: level } => value(rails.source(machine, source)).being(level),
        Need::Capture(output) => value(rails.loads[output].expect("it has an enable")),
        Need::Change(register) => {
            value(rails.source(machine, machine.registers[register].source));
            unrolling.link();
            unrolling.launches(register).expect("there is a cycle before")
        }
    }
}
