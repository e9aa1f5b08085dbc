//! Hill climbing towards a first vector under which a second one takes as long as the floating
//! model allows.

use fastrand::Rng;

use crate::base::error::Result;
use crate::base::time::Time;
use crate::circuit::{Model, Signal, Witness, evaluate};
use crate::solve::bounds::SharedBounds;

/// Gate evaluations that one call may spend, and the most vectors that it tries.
const BUDGET: usize = 20_000_000;
const MOST_TRIES: usize = 128;

/// Tries the complement, then random vectors, then climbs from the best.
pub fn improve(bounds: &SharedBounds, start: &Witness, seed: u64) -> Result<()> {
    let whole = &bounds.problem.circuit;
    let (possible, critical) = evaluate::worst(whole, &evaluate::evaluate(whole, Model::Floating, start));
    if bounds.gap().is_none_or(|gap| possible <= gap.beaten) {
        return Ok(());
    }
    let cone = whole.cone(vec![whole.outputs[critical]]);
    let floating = evaluate::evaluate(&cone, Model::Floating, start);
    let path: Vec<_> = std::iter::successors(Some(cone.outputs[0].signal), |&gate| {
        evaluate::deciding_input(&cone, &floating, gate)
    })
    .collect();
    let inputs_of = |gate: Signal| -> Vec<usize> {
        let reaching = cone.gates.iter().zip(cone.reaching([gate])).filter(|&(_, reaches)| reaches);
        reaching.filter_map(|(gate, _)| gate.op.position()).collect()
    };
    let inputs = inputs_of(path[0]);
    // The climb goes by how far along the path the two models agree, and changes only inputs that
    // reach the gate where they part.
    let mut climber = start.clone();
    let mut agreed = 0;
    let mut focus = inputs.clone();
    let mut rng = Rng::with_seed(seed);
    let mut best = start.clone();
    let mut reached = Time::NEVER;
    let most = (BUDGET / cone.gates.len()).clamp(16, MOST_TRIES).min(4 << inputs.len().min(16));
    for tries in (0..most).take_while(|_| !bounds.stop.is_set()) {
        let mut trial = climber.clone();
        match tries {
            0 => {}
            1 => trial.first = start.second.iter().map(|value| !value).collect(),
            2..8 => inputs.iter().for_each(|&at| trial.first[at] = rng.bool()),
            _ => (0..1 << rng.u32(..=focus.len().ilog2()))
                .for_each(|_| trial.first[focus[rng.usize(..focus.len())]] ^= true),
        }
        let waves = evaluate::evaluate(&cone, Model::Transition, &trial);
        let lateness = evaluate::worst(&cone, &waves).0;
        if lateness > reached {
            best = trial.clone();
            reached = lateness;
        }
        let along = path.iter().rev().take_while(|&&gate| waves[gate].late == floating[gate].late).count();
        if reached == possible {
            break;
        } else if along > agreed {
            climber = trial;
            agreed = along;
            focus = inputs_of(path[(path.len() - 1).saturating_sub(along)]);
        } else if along == agreed {
            climber = trial;
        }
    }
    bounds.offer(&best).map(drop)
}
