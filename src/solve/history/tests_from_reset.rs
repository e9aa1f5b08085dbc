//! Each engine for the reset model against a search of all states, on random logic behind a counter.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::learning::{Observations, learn};
use super::simulation::{Listing, Scout};
use super::{Past, Question, bound};
use crate::base::pair::{BOTH, Pair};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::circuit::machine::{Asserted, Machine, Register};
use crate::circuit::{Circuit, Kind, Op, Output, Signal};
use crate::solve::tests::one_thread;

const PAST: Past = Past::Reset { length: 4, cycles: 2 };

/// The sources are the reset, an enable, and then the counter from its lowest bit.
const COUNT: std::ops::Range<usize> = 2..7;

fn counter(seed: u64) -> (Machine, u32) {
    let mut rng = Rng::with_seed(seed);
    let mut circuit = Circuit::default();
    let mut signals = Vec::from_iter((0..COUNT.end).map(|_| circuit.source(Op::Input)));
    for _ in 0..24 {
        let inputs =
            [(); 2].map(|()| signals[rng.usize(signals.len().saturating_sub(9).max(1)..signals.len())]);
        signals.push(circuit.gate(
            Kind::ALL[rng.usize(..6)],
            &inputs,
            Pair::new(BOTH.map(|_| Time(rng.i64(1..9)))),
        ));
    }
    let (signal, period) = (signals[signals.len() - 1], circuit.depth());
    let latest = circuit.longest_paths()[signal];
    circuit.outputs =
        BOTH.map(|value| Output { signal, value, offset: -period, cap: latest[value] - period }).into();
    let resets = vec![Asserted { source: signals[0], level: true }];
    let mut machine =
        Machine { period, resets, inputs: signals[..2].to_vec(), ..Machine::combinational(circuit) };
    let last = rng.u32(2..28);
    let is_last = Vec::from_iter(
        COUNT.map(|at| machine.instant(Kind::unary(last >> (at - COUNT.start) & 1 == 0), &[signals[at]])),
    );
    let wraps = machine.instant(Kind::And, &[&is_last[..], &[signals[1]]].concat());
    let runs = machine.instant(Kind::Nor, &[wraps, signals[0]]);
    for at in COUNT {
        let carry: Signal =
            if at == COUNT.start { signals[1] } else { machine.instant(Kind::And, &signals[1..at]) };
        let sum = machine.instant(Kind::Xor, &[carry, signals[at]]);
        let next = machine.instant(Kind::And, &[sum, runs]);
        machine.registers.push(Register { is_flip_flop: true, ..Register::auxiliary(signals[at], next) });
    }
    (machine, last)
}

/// Whether a check is `goal` late in any state after the reset.
fn fails(machine: &Machine, last: u32, goal: Time) -> bool {
    let mut seen = FxHashSet::default();
    let mut waiting = vec![(0u32, [3u32; COUNT.end - COUNT.start])];
    while let Some((count, ages)) = waiting.pop() {
        if !seen.insert((count, ages)) {
            continue;
        }
        for enable in BOTH {
            let vector =
                [false, enable].into_iter().chain((0..ages.len()).map(|bit| count >> bit & 1 == 1)).collect();
            if machine.lateness(vector, ages.to_vec(), goal) >= goal {
                return true;
            }
            let next = (count + u32::from(enable)) % (last + 1);
            waiting.push((
                next,
                std::array::from_fn(
                    |bit| if (next ^ count) >> bit & 1 == 1 { 0 } else { (ages[bit] + 1).min(8) },
                ),
            ));
        }
    }
    false
}

fn figure(machine: &Machine, past: Past) -> Time {
    let question =
        Question { machine, floor: Time::NEVER, only_floor: false, settings: &one_thread(), deadline: None };
    bound(question, past, None).unwrap().proof.upper()
}

#[test]
fn each_engine_agrees_with_a_search_of_all_states() {
    let mut tighter = 0;
    for seed in 0..25 {
        let (machine, last) = counter(seed);
        let floor = Time(-machine.period.0 / 2);
        let Some(exact) = (floor.0 + 1..=0).rev().map(Time).find(|&goal| fails(&machine, last, goal)) else {
            continue;
        };
        assert_eq!(figure(&machine, PAST), exact, "seed {seed}");
        let listed = Listing::new(&machine, 4, floor).unwrap().go_on(&Stop::default()).unwrap();
        assert_eq!(listed.upper(), exact, "seed {seed}");

        let mut scout = Scout::team(&machine, PAST, floor, 1).remove(0);
        assert_eq!(scout.search(floor, exact, None, &Stop::default()).unwrap().goal, exact, "seed {seed}");
        let invariant =
            learn(&machine, scout.observations.unwrap(), PAST, floor, &Stop::default()).unwrap().unwrap();
        let under_invariant = figure(&invariant.applied_to(&machine), Past::Cycles(2));
        assert!(under_invariant >= exact, "seed {seed}");
        tighter += usize::from(under_invariant < figure(&machine, Past::Cycles(2)));
    }
    assert!(tighter > 0);
}

#[test]
fn a_false_invariant_is_caught() {
    for seed in 0..10 {
        let (machine, last) = counter(seed);
        // Having seen just one state, it guesses that every register is constant.
        let mut planted = Observations::new(&machine, &Vec::from_iter(COUNT));
        planted.add(&[0; COUNT.end], 1, 0);
        let invariant = learn(&machine, planted, PAST, Time::TICK, &Stop::default()).unwrap().unwrap();
        let allowing = (invariant.strength() > 0).then(|| invariant.applied_to(&machine));
        let allows = |count: u32| {
            let vector =
                [false; 2].into_iter().chain(COUNT.map(|at| count >> (at - COUNT.start) & 1 == 1)).collect();
            allowing.as_ref().is_none_or(|machine| machine.run(&[vector], Time::TICK).last().counts)
        };
        assert!((0..=last).all(allows), "seed {seed}");
        assert!(last > 20 || !allows(31), "seed {seed}");
    }
}
