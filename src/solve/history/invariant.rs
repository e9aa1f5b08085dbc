//! Checks a model checker's proof: an inductive invariant that excludes every bad state.

use super::abc::LatchValue;
use crate::base::error::Result;
use crate::base::stop::Stop;
use crate::circuit::aig::{Aig, Node};
use crate::solve::clauses::{Clauses, Literal};
use crate::solve::clingo::Answer;

/// Looks for a flaw in the claim that the states outside `cubes` include the first, have no successor inside
/// them, and are never bad.
pub fn find_flaw(aig: &Aig, cubes: &[Vec<LatchValue>], stop: &Stop) -> Result<Answer<()>> {
    if cubes.iter().any(|cube| cube.iter().all(|literal| !literal.value)) {
        return Ok(Answer::Found(()));
    }
    let mut clauses = Clauses::new(&[])?;
    let atoms = encode(aig, &mut clauses);
    let mut escapes = vec![aig.bad.of(&atoms)];
    for cube in cubes {
        let entered = clauses.atom();
        for &LatchValue { latch, value } in cube {
            clauses.add([!entered, aig.latches[latch].next.of(&atoms).being(value)]);
        }
        clauses.add(
            cube.iter().map(|literal| !aig.latches[literal.latch].output.of(&atoms).being(literal.value)),
        );
        escapes.push(entered);
    }
    clauses.add(escapes);
    Ok(match clauses.solve(&[], &[], u64::MAX, stop)? {
        Answer::Impossible(refutation) => Answer::Impossible(refutation),
        Answer::Found(_) => Answer::Found(()),
        Answer::Unknown => Answer::Unknown,
    })
}

/// Tseitin's encoding of one cycle: an atom for each variable.
pub(super) fn encode(aig: &Aig, clauses: &mut Clauses) -> Vec<Literal> {
    let mut atoms = Vec::with_capacity(aig.nodes.len());
    for node in &aig.nodes {
        let atom = clauses.atom();
        match *node {
            Node::False => clauses.add([!atom]),
            Node::And(inputs) => {
                let [a, b] = inputs.map(|input| input.of(&atoms));
                clauses.add([!atom, a]);
                clauses.add([!atom, b]);
                clauses.add([atom, !a, !b]);
            }
            Node::Input(_) | Node::Latch(_) => {}
        }
        atoms.push(atom);
    }
    atoms
}
