//! Looks for a first vector under which a second one takes as long as the floating model allows.

use fastrand::Rng;

use super::board::Board;
use crate::error::Result;
use crate::primitives::evaluate::{self, Wave};
use crate::primitives::{Model, Witness};
use crate::time::Time;

/// Gate evaluations that one call may spend, and the most vectors that it tries.
const BUDGET: usize = 20_000_000;
const MOST_TRIES: usize = 128;

/// Tries the complement, then random vectors, then climbs from the best.
pub fn improve(board: &Board, start: &Witness, seed: u64) -> Result<()> {
    let whole = &board.problem.circuit;
    let (possible, critical) = evaluate::worst(whole, &evaluate::evaluate(whole, Model::Floating, start));
    if board.open().is_none_or(|(beaten, _)| possible <= beaten) {
        return Ok(());
    }
    let cone = whole.cone(vec![whole.outputs[critical]]);
    let floating = evaluate::evaluate(&cone, Model::Floating, start);
    let path: Vec<_> = std::iter::successors(Some(cone.outputs[0].signal), |&gate| {
        evaluate::deciding_input(&cone, &floating, gate)
    })
    .collect();
    // The output is often quiet or early until the last gate is right, so count the way there.
    let score = |waves: Vec<Wave>| {
        (
            evaluate::worst(&cone, &waves).0,
            path.iter().filter(|&&gate| waves[gate].late == floating[gate].late).count(),
        )
    };
    let inputs: Vec<usize> = cone.gates.iter().filter_map(|gate| gate.op.position()).collect();
    let (mut rng, mut best, mut best_score, mut tries) =
        (Rng::with_seed(seed), start.clone(), (Time::NEVER, 0), 0);
    let most = (BUDGET / cone.gates.len()).clamp(16, MOST_TRIES).min(4 << inputs.len().min(16));
    while tries < most && best_score.0 < possible && !board.stop.is_set() {
        let mut trial = best.clone();
        match tries {
            0 => {}
            1 => trial.first = start.second.iter().map(|value| !value).collect(),
            2..16 => inputs.iter().for_each(|&at| trial.first[at] = rng.bool()),
            _ => (0..1 << rng.u32(..=inputs.len().ilog2().saturating_sub(1)))
                .for_each(|_| trial.first[inputs[rng.usize(..inputs.len())]] ^= true),
        }
        let trial_score = score(evaluate::evaluate(&cone, Model::Transition, &trial));
        if trial_score >= best_score {
            (best, best_score) = (trial, trial_score);
        }
        tries += 1;
    }
    board.offer(&best).map(drop)
}
