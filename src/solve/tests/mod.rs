//! Every way of solving against exhaustive enumeration, on seeded random circuits.

mod proofs;
mod witnesses;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::clingo::Program;
use super::proof::refine::Target;
use super::proof::window::{Networks, Window};
use super::sensitize::{Logic, Sensitizer};
use super::*;
use crate::base::stop::Stop;
use crate::circuit::facts::Grid;
use crate::circuit::random::{self, Delays};
use crate::circuit::{Circuit, Op, Vector, Witness, evaluate};

const MODELS: [Model; 2] = [Model::Floating, Model::Transition];

fn problem(circuit: &Circuit, model: Model) -> Problem {
    let zeros = vec![false; circuit.sources];
    Problem {
        circuit: circuit.clone(),
        model,
        floor: Time::NEVER,
        is_decision: false,
        hint: Some(Witness { first: zeros.clone(), second: zeros }),
    }
}

pub fn one_thread() -> Settings {
    Settings {
        encoding: Encoding::Windowed,
        grounder: Grounder::Backend,
        resolution: None,
        gap: Time::ZERO,
        threads: 1,
        memory: u64::MAX,
        memory_before: None,
        end_of_run: None,
        interrupt: Arc::default(),
    }
}

fn bounds(
    circuit: &Circuit,
    model: Model,
    encoding: Encoding,
    grounder: Grounder,
    resolution: Option<Time>,
) -> (Time, Time) {
    let settings = Settings { encoding, grounder, resolution, ..one_thread() };
    let outcome = solve(problem(circuit, model), &settings, None, |_, _| ()).unwrap();
    (outcome.reached, outcome.proof.upper())
}

/// Some circuits of any kind, and as many in which STA, floating and transition all differ.
fn samples(delays: Delays, each: usize) -> Vec<(u64, Circuit)> {
    let circuits =
        (0..).map(|seed| (seed, random::circuit(seed, delays, 3 + seed as usize % 2, 8 + seed as usize % 6)));
    let all_differ = |(_, circuit): &(u64, Circuit)| {
        let [floating, transition] = MODELS.map(|model| random::exhaustive(circuit, model));
        !transition.is_never() && transition < floating && floating < circuit.cap()
    };
    let samples: Vec<_> =
        circuits.clone().take(each).chain(circuits.take(20_000).filter(all_differ).take(each)).collect();
    assert_eq!(samples.len(), 2 * each);
    samples
}

#[test]
fn all_three_encodings_equal_enumeration() {
    for delays in [Delays::Plain, Delays::RiseFall] {
        for (seed, mut circuit) in samples(delays, 20) {
            // A cap that no vector reaches, so that each answer needs the encoding's own proof.
            for output in circuit.outputs.iter_mut() {
                output.cap = output.cap + Time::UNIT;
            }
            let [floating, transition] = MODELS.map(|model| random::exhaustive(&circuit, model));
            for encoding in [Encoding::Basic, Encoding::Advanced, Encoding::Windowed] {
                assert_eq!(
                    bounds(&circuit, Model::Transition, encoding, Grounder::Clingo, None),
                    (transition, transition),
                    "{encoding:?}, seed {seed}"
                );
            }
            assert_eq!(
                bounds(&circuit, Model::Floating, Encoding::Windowed, Grounder::Clingo, None),
                (floating, floating),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_backend_search_equals_enumeration() {
    for delays in [Delays::Plain, Delays::RiseFall, Delays::Fine] {
        for (seed, circuit) in samples(delays, 100) {
            for model in MODELS {
                let delay = random::exhaustive(&circuit, model);
                assert_eq!(
                    bounds(&circuit, model, Encoding::Windowed, Grounder::Backend, None),
                    (delay, delay),
                    "{model:?}, seed {seed}"
                );
            }
        }
    }
}

#[test]
fn a_coarse_grid_still_bounds_the_delay() {
    let mut loose = 0;
    for (seed, circuit) in samples(Delays::Fine, 15) {
        let delay = random::exhaustive(&circuit, Model::Transition);
        for encoding in [Encoding::Basic, Encoding::Advanced, Encoding::Windowed] {
            let (lower, upper) =
                bounds(&circuit, Model::Transition, encoding, Grounder::Clingo, Some(Time(900)));
            assert!(lower <= delay && delay <= upper, "{encoding:?}, seed {seed}");
            loose += usize::from(lower < upper);
        }
    }
    assert!(loose > 0);
}

/// What tells two answers apart: both vectors, less what the model or a steady input ignores.
fn key(circuit: &Circuit, model: Model, witness: &Witness) -> (Vector, Vector) {
    let moving =
        circuit.gates.iter().filter(|gate| model == Model::Transition && matches!(gate.op, Op::Input(_)));
    let used = circuit.gates.iter().filter_map(|gate| gate.op.position());
    (
        moving.filter_map(|gate| gate.op.position()).map(|at| witness.first[at]).collect(),
        used.map(|at| witness.second[at]).collect(),
    )
}

/// The answers of the backend's program for `goal`, from ladders of a given radius. A spurious
/// answer must not come back once it is refuted.
fn backend_answers(circuit: &Circuit, model: Model, goal: Time, radius: Time) -> BTreeSet<(Vector, Vector)> {
    let networks = Networks::of(circuit, model);
    let outputs = networks.late.outputs.iter().zip(&circuit.outputs);
    let targets: Vec<Target> =
        outputs.filter(|(_, output)| output.cap >= goal).map(|(&term, _)| Target::of(term, goal)).collect();
    let mut window = Window::new(&networks, &[]).unwrap();
    window.open(&targets, radius);
    let mut answers = BTreeSet::new();
    for witness in random::witnesses(circuit, model) {
        if window.admits(&targets, &witness) && evaluate::lateness(circuit, model, &witness) < goal {
            assert!(
                model == Model::Transition || radius > Time::ZERO,
                "exact floating ladders need no refinement"
            );
            window.refute(&targets, &witness);
        }
        answers.extend(window.admits(&targets, &witness).then(|| key(circuit, model, &witness)));
    }
    answers
}

#[test]
fn the_backend_has_the_answer_sets_of_windowed_lp() {
    let mut compared = 0;
    for (seed, circuit) in
        [Delays::Plain, Delays::RiseFall].into_iter().flat_map(|delays| samples(delays, 10))
    {
        let circuit = circuit.cone(circuit.outputs.clone());
        for (model, below) in MODELS.into_iter().flat_map(|model| [0, 2, 5, 9].map(|below| (model, below))) {
            let grid = Grid::choose(&circuit, None);
            let goal = circuit.cap() - Time(below * Time::UNIT.0);
            let least = format!("--const=least={}", grid.number(goal));
            let name = format!("--const=model={}", model.name());
            let mut program = Program::new(&["--models=0", "--opt-mode=ignore", &least, &name]).unwrap();
            program.ground(&grounded::program_text(Encoding::Windowed, &circuit, grid)).unwrap();
            let mut expected = BTreeSet::new();
            let collect = |shown: Vec<_>| {
                expected.insert(key(&circuit, model, &grounded::read_answer(&circuit, &shown).0));
                Ok(true)
            };
            assert!(program.optimise(&Stop::default(), collect).unwrap().is_some());
            for radius in [Time::ZERO, Time(3 * Time::UNIT.0)] {
                assert_eq!(
                    backend_answers(&circuit, model, goal, radius),
                    expected,
                    "{model:?}, seed {seed}, goal {goal}"
                );
            }
            compared += expected.len();
        }
    }
    assert!(compared > 1000);
}

#[test]
fn the_backend_has_the_answers_of_sensitize_lp() {
    let mut impossible = 0;
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut logic = Logic::default();
        for signal in 3..9 {
            let a = (rng.usize(..signal), rng.bool());
            let b = (rng.usize(..signal), rng.bool());
            let value = rng.bool();
            logic.cube(signal, value, [a, b].into_iter());
            for (input, level) in [a, b].into_iter() {
                _ = logic.cube(signal, !value, [(input, !level)].into_iter());
            }
        }
        let points: Vec<Vec<usize>> =
            (0..6).map(|_| (0..rng.usize(..3)).map(|_| rng.usize(..18)).collect()).collect();
        let [mut grounded, mut backend] = [Grounder::Clingo, Grounder::Backend]
            .map(|grounder| Sensitizer::new(&logic, grounder, Stop::default()).unwrap());
        for batch in points.chunks(3) {
            let first = grounded.add(batch).unwrap();
            assert_eq!(first, backend.add(batch).unwrap());
            grounded.passable(&[first]).unwrap();
        }
        for chosen in (0..6).flat_map(|a| (0..a).map(move |b| [a, b])) {
            let [a, b] = [&mut grounded, &mut backend]
                .map(|engine| matches!(engine.passable(&chosen).unwrap(), Answer::Impossible(_)));
            assert_eq!(a, b, "seed {seed}");
            impossible += usize::from(a);
        }
    }
    assert!((100..550).contains(&impossible), "{impossible} of 600");
}
