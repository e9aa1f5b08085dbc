//! The simulators against the evaluator, and the local searches on arithmetic.

use super::{one_thread, problem};
use crate::base::pair::Pair;
use crate::base::time::Time;
use crate::circuit::random::{self, Delays};
use crate::circuit::{Circuit, Kind, Model, Op, Output, Signal, evaluate};
use crate::solve::bounds::SharedBounds;
use crate::solve::network::{Network, Side};
use crate::solve::problem::Scale;
use crate::solve::simulate::{Simulator, Source};
use crate::solve::supervise;
use crate::solve::witness::border::BorderSearch;
use crate::solve::witness::path_filter::{Filtered, PathFilter};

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
