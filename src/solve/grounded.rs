//! Runs one of the `.lp` encodings as it stands: clingo grounds it and maximises the delay by
//! branch and bound.

use super::Proof;
use super::bounds::{Gap, SharedBounds, Statistics};
use super::clingo::Program;
use super::problem::Encoding;
use super::witness::first_vector;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::circuit::facts::{self, Grid};
use crate::circuit::{Circuit, Model, Signal, Witness, evaluate};

/// Whether clingo grounds the circuit exactly, and in a few milliseconds.
pub fn is_small(circuit: &Circuit) -> bool {
    const MOST_THRESHOLDS: i64 = 1500;
    circuit.gates.len() as i64 <= MOST_THRESHOLDS && {
        let grid = Grid::choose(circuit, None);
        grid.exact && circuit.gates.len() as i64 * circuit.depth().steps_up(grid.step) <= MOST_THRESHOLDS
    }
}

/// An encoding with its include resolved, and a circuit's facts, whose signals are numbers.
pub fn program_text(encoding: Encoding, circuit: &Circuit, grid: Grid) -> String {
    let rules = match encoding {
        Encoding::Basic => include_str!("../../encodings/basic.lp"),
        Encoding::Advanced => include_str!("../../encodings/advanced.lp"),
        Encoding::Windowed => include_str!("../../encodings/windowed.lp"),
    };
    rules.replace("#include \"circuit.lp\".", include_str!("../../encodings/circuit.lp"))
        + &facts::write(circuit, grid, true, |signal| signal.0.to_string())
}

/// The vectors of an answer set, and the delay that it claims.
pub fn read_answer(circuit: &Circuit, shown: &[(&str, i32)]) -> (Witness, i64) {
    let zeros = vec![false; circuit.sources];
    let mut witness = Witness { first: zeros.clone(), second: zeros };
    let mut delay = 0;
    for &(name, number) in shown {
        match name {
            "delay" => delay = number.into(),
            _ => {
                let vector = if name == "first" { &mut witness.first } else { &mut witness.second };
                if let Some(at) = circuit.gates[Signal(number as u32)].op.position() {
                    vector[at] = true;
                }
            }
        }
    }
    (witness, delay)
}

/// Searches until the bounds meet, or as closely as the grid lets them.
pub fn search(
    bounds: &SharedBounds,
    encoding: Encoding,
    resolution: Option<Time>,
    threads: usize,
) -> Result<()> {
    let circuit = &bounds.problem.circuit;
    let model = bounds.problem.model;
    let grid = Grid::choose(circuit, resolution.filter(|_| model == Model::Transition));
    if !grid.fits(circuit) {
        return Err(Error::new(Grid::OVERFLOW));
    }
    if encoding == Encoding::Windowed && model == Model::Transition {
        first_vector::improve(bounds, &bounds.witness(), 0)?;
    }
    // The published encodings take the whole range at once; the window widens from the top.
    let mut width = (encoding == Encoding::Windowed).then_some(0);
    let mut last = None;
    while let Some(Gap { beaten, upper }) = bounds.gap() {
        let lowest = beaten
            .finite()
            .map_or(-circuit.depth().steps_up(grid.step) - 1, |beaten| grid.number(beaten + Time::TICK));
        let least = width.map(|width| lowest.max(grid.number(upper) - width));
        let mut program = program(model, least, threads)?;
        program.ground(&program_text(encoding, circuit, grid))?;
        let mut best = None;
        let refutation = program.optimise(&bounds.stop, |shown| {
            let (witness, delay) = read_answer(circuit, &shown);
            let claimed = *best.insert(grid.lateness(delay));
            let reached = evaluate::lateness(circuit, model, &witness);
            if reached > claimed || (grid.exact && reached != claimed) {
                return Err(Error::internal(format_args!(
                    "clingo's answer of {claimed} evaluates to {reached}"
                )));
            }
            bounds.offer(last.insert(witness))?;
            Ok(bounds.gap().is_some())
        })?;
        bounds.count(Statistics { queries: 1, conflicts: program.conflicts, ..Statistics::default() });
        let unreached = least
            .filter(|&least| least > lowest || !beaten.is_never())
            .map_or(Time::NEVER, |least| grid.lateness(least - 1));
        let complete = refutation.is_some();
        if let Some(refutation) = refutation {
            bounds.prove(Proof::refuted_above(best.unwrap_or(unreached), refutation))?;
        }
        if bounds.gap().is_none() {
            bounds.finish(Ok(()));
        }
        if !complete || best.is_some() || least.is_none_or(|least| least == lowest) {
            break;
        }
        width = width.map(|width| 2 * width + 1);
    }
    // On a coarse grid the best answer may be quiet at the real delays.
    if model == Model::Transition && !grid.exact {
        first_vector::improve(bounds, &last.unwrap_or_else(|| bounds.witness()), 0)?;
    }
    Ok(())
}

/// An empty program that looks for delays of `least` steps or more, or for any.
fn program(model: Model, least: Option<i64>, threads: usize) -> Result<Program> {
    let mut options = vec!["--models=0".to_owned()];
    options.extend(least.map(|least| format!("--const=least={least}")));
    options.extend((model == Model::Floating).then(|| "--const=model=floating".to_owned()));
    options.extend((threads > 1 && least.is_none()).then(|| format!("--parallel-mode={}", threads.min(64))));
    Program::new(&options.iter().map(String::as_str).collect::<Vec<_>>())
}
