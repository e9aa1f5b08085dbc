//! Every way of solving against exhaustive enumeration, on seeded random circuits.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bounds::SharedBounds;
use super::clingo::Program;
use super::network::{Network, Side};
use super::problem::Scale;
use super::proof::window::{Networks, Window};
use super::sensitize::{Logic, Sensitizer};
use super::simulate::{Simulator, Source};
use super::witness::border::BorderSearch;
use super::witness::path_filter::{Filtered, PathFilter};
use super::*;
use crate::base::stop::Stop;
use crate::base::time::Pair;
use crate::design::logic::Kind;
use crate::primitives::facts::Grid;
use crate::primitives::random::{self, Delays};
use crate::primitives::{Circuit, Op, Output, Signal, Vector, Witness, evaluate};

const MODELS: [Model; 2] = [Model::Floating, Model::Transition];

fn problem(circuit: &Circuit, model: Model) -> Problem {
    let zeros = vec![false; circuit.sources];
    Problem {
        circuit: circuit.clone(),
        model,
        floor: Time::NEVER,
        hint: Some(Witness { first: zeros.clone(), second: zeros }),
    }
}

fn one_thread() -> Settings {
    Settings {
        encoding: Encoding::Windowed,
        grounder: Grounder::Backend,
        resolution: None,
        gap: Time::ZERO,
        threads: 1,
        memory: u64::MAX,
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
    (outcome.reached, outcome.upper)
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
            circuit.outputs.iter_mut().for_each(|output| output.cap = output.cap + Time::UNIT);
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
    let problem = problem(circuit, model);
    let networks = Networks::of(circuit, model);
    let mut window = Window::new(&problem, &networks, &[]).unwrap();
    window.open(goal, radius);
    let mut answers = BTreeSet::new();
    for witness in random::witnesses(circuit, model) {
        if window.admits(goal, &witness) && evaluate::lateness(circuit, model, &witness) < goal {
            assert!(
                model == Model::Transition || radius > Time::ZERO,
                "exact floating ladders need no refinement"
            );
            window.refute(goal, &witness);
        }
        answers.extend(window.admits(goal, &witness).then(|| key(circuit, model, &witness)));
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
            assert!(program.optimise(&Stop::default(), collect).unwrap());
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
fn the_simulator_equals_the_evaluator() {
    for seed in 0..300 {
        let circuit = random::circuit(seed, Delays::Fine, 6, 25);
        let network = Network::of(&circuit, Side::Floating);
        let outputs = (0..circuit.outputs.len()).collect::<Vec<_>>();
        let mut simulator = Simulator::new(&circuit, &network, &outputs, Scale::of(&circuit));
        let column = |source: &Source| (0..64).map(|lane: u64| (lane >> source.position & 1) << lane).sum();
        let scores = simulator.run(&simulator.sources.iter().map(column).collect::<Vec<u64>>());
        for (lane, witness) in random::witnesses(&circuit, Model::Floating).enumerate() {
            assert_eq!(
                simulator.lateness(scores.0[lane]),
                evaluate::lateness(&circuit, Model::Floating, &witness),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_path_filter_passes_every_late_vector_and_few_others() {
    let mut late = 0;
    let mut timely = 0;
    let mut passed_timely = 0;
    for (seed, below) in (0..300).flat_map(|seed| [1, 2000, 5000].map(|below| (seed, Time(below)))) {
        let circuit = random::circuit(seed, Delays::Fine, 6, 25);
        let network = Network::of(&circuit, Side::Floating);
        let at = seed as usize % circuit.outputs.len();
        let alone = circuit.cone(vec![circuit.outputs[at]]);
        let beaten = circuit.outputs[at].cap - below;
        let mut filter = PathFilter::new(&network, network.outputs[at], beaten);
        for (source, position) in filter.positions.clone().into_iter().enumerate() {
            filter.sources()[source].0[0] = (0..64).map(|lane: u64| (lane >> position & 1) << lane).sum();
        }
        let Filtered { holds, suspects } = filter.run();
        for (lane, witness) in random::witnesses(&circuit, Model::Floating).enumerate() {
            let [holds, passed] = [holds, suspects].map(|bits| bits.0[0] >> lane & 1 == 1);
            let lateness = evaluate::lateness(&alone, Model::Floating, &witness);
            assert!(holds || lateness.is_never(), "seed {seed}");
            assert!(passed || lateness <= beaten, "seed {seed}");
            late += usize::from(lateness > beaten);
            timely += usize::from(holds && lateness <= beaten);
            passed_timely += usize::from(passed && lateness <= beaten);
        }
    }
    assert!(
        late > 1000 && passed_timely < timely / 10,
        "{late} late; {passed_timely} of {timely} others pass"
    );
}

/// A Wallace tree, and then a ripple carry. The output is the product's top bit.
fn multiplier(width: usize) -> Circuit {
    let mut circuit = Circuit::default();
    let [a, b] = [(); 2].map(|()| (0..width).map(|_| circuit.source(Op::Input)).collect::<Vec<_>>());
    circuit.buses = [(0..width).collect(), (width..2 * width).collect()].into();
    let mut gate = |kind, inputs: &[Signal]| circuit.gate(kind, inputs, Pair::both(Time::UNIT));
    let mut columns = vec![Vec::new(); 2 * width];
    for (i, j) in (0..width).flat_map(|i| (0..width).map(move |j| (i, j))) {
        columns[i + j].push(gate(Kind::And, &[a[i], b[j]]));
    }
    let mut add = |bits: &[Signal]| {
        let &[a, b, ..] = bits else { return (bits[0], None) };
        let half = gate(Kind::Xor, &[a, b]);
        let carry = gate(Kind::And, &[a, b]);
        let Some(&third) = bits.get(2) else { return (half, Some(carry)) };
        let passed = gate(Kind::And, &[half, third]);
        (gate(Kind::Xor, &[half, third]), Some(gate(Kind::Or, &[carry, passed])))
    };
    while columns.iter().any(|column| column.len() > 2) {
        let mut carries = Vec::new();
        for column in &mut columns {
            let (sums, next): (Vec<_>, Vec<_>) = column.chunks(3).map(&mut add).unzip();
            *column = [sums, std::mem::replace(&mut carries, next.into_iter().flatten().collect())].concat();
        }
    }
    let (signal, _) = columns.iter().fold((a[0], None), |(_, carry), column| {
        add(&column.iter().copied().chain(carry).collect::<Vec<_>>())
    });
    let cap = random::sta(&circuit)[signal][true];
    circuit.outputs.push(Output { signal, value: true, offset: Time::ZERO, cap });
    circuit
}

#[test]
fn a_walk_finds_a_product_just_above_a_power_of_two() {
    const WIDTH: usize = 24;
    let walk = |bounds: &SharedBounds| {
        let circuit = &bounds.problem.circuit;
        BorderSearch::new(0).run(
            bounds,
            &Network::of(circuit, Side::Floating),
            Scale::of(circuit),
            50_000_000,
        )
    };
    let problem = problem(&multiplier(WIDTH), Model::Floating);
    let vector = supervise::supervise(problem, &one_thread(), None, |_, _| (), walk).unwrap().witness.second;
    let number = |bits: &[bool]| bits.iter().rev().fold(0, |number, &bit| 2 * number + u64::from(bit));
    let product: u64 = vector.chunks(WIDTH).map(number).product();
    // Bisection alone leaves a remainder of about 24 bits.
    assert!(product.abs_diff(1 << (2 * WIDTH - 1)) < 1 << 8, "{product:#x}");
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
            [a, b]
                .into_iter()
                .for_each(|(input, level)| _ = logic.cube(signal, !value, [(input, !level)].into_iter()));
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
