//! Each further way to prove a floating bound, against the evaluator on every vector.

use std::sync::mpsc;

use super::{one_thread, problem};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::random::{self, Delays};
use crate::circuit::{Circuit, Model, Output, Witness, evaluate};
use crate::solve::bounds::SharedBounds;
use crate::solve::network::{Network, Side};
use crate::solve::problem::Scale;
use crate::solve::proof::branch::Branching;
use crate::solve::proof::enumerate::Enumeration;
use crate::solve::proof::refine::{self, Settling};
use crate::solve::proof::slices::Slices;
use crate::solve::simulate::{Decided, LANES, Simulator};
use crate::solve::sweep::{Goal, Sweep};
use crate::solve::{Problem, Statistics, solve};

/// Seeded circuits with every kind of delays.
fn circuits(each: u64, inputs: usize, gates: usize) -> impl Iterator<Item = (u64, Circuit)> {
    let kinds = [Delays::Plain, Delays::RiseFall, Delays::Fine].into_iter().cycle();
    (0..3 * each).zip(kinds).map(move |(seed, delays)| (seed, random::circuit(seed, delays, inputs, gates)))
}

fn shared(circuit: &Circuit) -> SharedBounds {
    SharedBounds::new(problem(circuit, Model::Floating), Time::ZERO, mpsc::channel().0)
}

#[test]
fn no_vector_passes_a_bound_from_slices() {
    let mut gains = 0;
    for (seed, circuit) in circuits(40, 6, 40) {
        let bounds = shared(&circuit);
        let network = Network::of(&circuit, Side::Floating);
        let mut slices = Slices::new(network.clone());
        slices.size = 2 + seed as usize % 5;
        for _ in 0..2 {
            slices.pass(&bounds, Scale::of(&circuit)).unwrap();
        }
        for vector in random::vectors(&circuit) {
            let source = |node, position: usize| {
                let value = vector[position];
                Settling::of_source(node, value, network.latest[node.rail(value)])
            };
            for course in refine::settlings(&network, source) {
                assert!(course.time <= slices.network.latest[course.rail], "seed {seed}");
            }
        }
        let upper = bounds.outcome().proof.upper();
        assert!(random::exhaustive(&circuit, Model::Floating) <= upper, "seed {seed}");
        gains += usize::from(upper < circuit.cap());
    }
    assert!(gains > 30, "{gains} of 120");
}

#[test]
fn enumeration_in_instalments_is_exact() {
    for (seed, circuit) in circuits(20, 9, 30) {
        let bounds = shared(&circuit);
        let network = Network::of(&circuit, Side::Floating);
        let delay = random::exhaustive(&circuit, Model::Floating);
        if let Some(enumeration) = Enumeration::new(&bounds, &network, Scale::of(&circuit)) {
            while enumeration.cost() > 0 {
                assert_eq!(bounds.outcome().proof.upper(), circuit.cap(), "seed {seed}");
                enumeration.run(&bounds, 0).unwrap();
            }
        }
        assert_eq!((bounds.reached(), bounds.outcome().proof.upper()), (delay, delay), "seed {seed}");
    }
}

#[test]
fn no_vector_passes_the_bound_of_its_case() {
    let mut gains = 0;
    for (seed, circuit) in circuits(60, 6, 30) {
        let network = Network::of(&circuit, Side::Floating);
        let mut simulator =
            Simulator::exact_above(&circuit, &network, Time::NEVER, Scale::of(&circuit), 6).unwrap();
        // Lane `n` has the binary digits of `n`, so that the lanes are all the vectors.
        let digit = |source: usize| (0..LANES).map(|lane| (lane as u64 >> source & 1) << lane).sum();
        let bits: Vec<u64> = (0..simulator.sources.len()).map(digit).collect();
        let exact = simulator.run(&bits).0;
        for open in 0..1 << bits.len() {
            let decided = |(source, &one): (usize, &u64)| match open >> source & 1 {
                0 => Decided { zero: !one, one },
                _ => Decided::default(),
            };
            let bounds = simulator.bound(&bits.iter().enumerate().map(decided).collect::<Vec<_>>()).0;
            assert!(open != 0 || bounds == exact, "seed {seed}");
            assert!(bounds.iter().zip(exact).all(|(&bound, time)| time <= bound), "seed {seed}");
            gains += usize::from(open != 0 && simulator.lateness(bounds[0]) < circuit.cap());
        }
    }
    assert!(gains > 1000, "{gains}");
}

#[test]
fn branching_in_instalments_is_always_safe_and_ends_exact() {
    let mut partial_proofs = 0;
    for (seed, circuit) in circuits(60, 10, 40) {
        let bounds = shared(&circuit);
        let network = Network::of(&circuit, Side::Floating);
        let delay = random::exhaustive(&circuit, Model::Floating);
        let mut branching = Branching::new(&bounds, &network, Scale::of(&circuit));
        while bounds.gap().is_some() {
            branching.as_mut().unwrap().run(&bounds, 0).unwrap();
            let upper = bounds.outcome().proof.upper();
            assert!(delay <= upper, "seed {seed}");
            partial_proofs += usize::from(delay < upper && upper < circuit.cap());
        }
        assert_eq!((bounds.reached(), bounds.outcome().proof.upper()), (delay, delay), "seed {seed}");
    }
    assert!(partial_proofs > 0);
}

#[test]
fn a_sweep_finds_each_goal_s_own_delay() {
    for (seed, mut circuit) in circuits(10, 12, 40) {
        let arrivals = random::sta(&circuit);
        let output =
            |signal, value| Output { signal, value, offset: Time::ZERO, cap: arrivals[signal][value] };
        let ends = circuit.signals().rev().take(12);
        circuit.outputs = ends.flat_map(|signal| [output(signal, false), output(signal, true)]).collect();
        let lateness = |goal: usize, waves: &Vec<evaluate::Wave>| {
            let outputs = circuit.outputs[2 * goal..][..2].iter();
            outputs
                .map(|output| output.lateness(waves[output.signal].second, waves[output.signal].late))
                .max()
                .unwrap()
        };
        let mut delays = [Time::NEVER; 12];
        for witness in random::witnesses(&circuit, Model::Floating) {
            let waves = evaluate::evaluate(&circuit, Model::Floating, &witness);
            for (goal, delay) in delays.iter_mut().enumerate() {
                *delay = lateness(goal, &waves).max(*delay);
            }
        }
        let goal = |at: usize| Goal {
            outputs: 2 * at..2 * at + 2,
            lower: Time::NEVER,
            cap: circuit.cap(),
            vector: None,
        };
        let goals = (0..delays.len()).map(goal).collect();
        let mut sweep = Sweep {
            circuit: circuit.clone(),
            goals,
            tolerance: Time::ZERO,
            statistics: Statistics::default(),
            proofs: Vec::new(),
        };
        sweep.run(&[], &Stop::default()).unwrap();
        for (at, (goal, delay)) in sweep.goals.into_iter().zip(delays).enumerate() {
            let waves = goal.vector.map(|second| {
                evaluate::evaluate(&circuit, Model::Floating, &Witness { first: Vec::new(), second })
            });
            let reached = waves.map_or(Time::NEVER, |waves| lateness(at, &waves));
            assert_eq!((reached, sweep.proofs[at].1.upper()), (delay, delay), "seed {seed}, goal {at}");
        }
    }
}

#[test]
fn a_decision_falls_on_the_right_side_of_its_floor() {
    for (seed, circuit) in circuits(15, 4, 14) {
        for model in [Model::Floating, Model::Transition] {
            let Some(delay) = random::exhaustive(&circuit, model).finite() else { continue };
            for floor in [delay - Time(2500), delay - Time::TICK, delay, delay + Time(1500)] {
                let problem = Problem { floor, is_decision: true, ..problem(&circuit, model) };
                let outcome = solve(problem, &one_thread(), None, |_, _| ()).unwrap();
                assert!(outcome.reached <= delay && delay <= outcome.proof.upper(), "{model:?}, seed {seed}");
                assert!(outcome.reached > floor || outcome.proof.upper() <= floor, "{model:?}, seed {seed}");
            }
        }
    }
}
