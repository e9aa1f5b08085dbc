//! The fast path against `encodings/history.lp`, and the obligation against the evaluator, on seeded
//! random machines. `tests/cli/history.rs` holds the figures to exhaustive enumeration.

use fastrand::Rng;

use super::abc::LatchValue;
use super::*;
use crate::base::pair::BOTH;
use crate::base::stop::Stop;
use crate::circuit::facts::{self, Grid};
use crate::circuit::machine::{Asserted, Register, Thresholds};
use crate::circuit::random::{self, Delays};
use crate::circuit::{Op, Output, Signal, Vector};
use crate::solve::clingo::Program;
use crate::solve::tests::one_thread;

/// Three registers and two inputs, of which one may be a reset. Lateness is the period.
fn machine(seed: u64, delays: Delays) -> Machine {
    let mut rng = Rng::with_seed(seed);
    let mut circuit = random::circuit(seed, delays, 5, 12);
    let latest = circuit.longest_paths();
    let is_input = |source: &Signal| matches!(circuit.gates[*source].op, Op::Input(_));
    let register = |source: Signal| {
        let next = Signal(rng.u32(..17));
        let held_by =
            Vec::from_iter((rng.u8(..4) == 0).then(|| Asserted { source: Signal(0), level: rng.bool() }));
        Register {
            source,
            next,
            cap: latest[next].max(),
            held_by,
            held_value: rng.bool(),
            is_flip_flop: true,
        }
    };
    let registers = [1, 2, 3].map(Signal).into_iter().filter(is_input).map(register).collect();
    let signal = Signal(16);
    circuit.outputs =
        BOTH.map(|value| Output { signal, value, offset: Time::ZERO, cap: latest[signal][value] }).into();
    Machine { registers, period: Time::ZERO, ..Machine::combinational(circuit) }
}

fn figure(machine: &Machine, cycles: usize) -> Time {
    let settings = one_thread();

    let question =
        Question { machine, floor: Time::NEVER, only_floor: false, settings: &settings, deadline: None };
    let finding = bound(question, Past::Cycles(cycles), None).unwrap();
    assert_eq!(finding.run.map_or(Time::ZERO, |run| run.goal), finding.proof.upper().max(Time::ZERO));
    finding.proof.upper()
}

/// The delay in clingo's last answer.
fn by_encoding(machine: &Machine, cycles: usize) -> Option<i64> {
    let rules = include_str!("../../../encodings/history.lp")
        .replace("#include \"circuit.lp\".", include_str!("../../../encodings/circuit.lp"));
    let grid = Grid::choose(machine.circuit(), Some(Time::UNIT));
    let mut program = Program::new(&["--models=0"]).unwrap();
    program
        .ground(&(rules + &facts::write_machine(machine, cycles, grid, |signal| signal.0.to_string())))
        .unwrap();
    let mut delay = None;
    let keep = |shown: Vec<(&str, i32)>| {
        delay = shown.iter().find(|atom| atom.0 == "delay").map(|atom| atom.1.into());
        Ok(true)
    };
    assert!(program.optimise(&Stop::default(), keep).unwrap().is_some());
    delay
}

#[test]
fn the_backend_has_the_answers_of_history_lp() {
    let mut gains = 0;
    for (seed, delays) in
        (0..40).flat_map(|seed| [Delays::Plain, Delays::RiseFall].map(|delays| (seed, delays)))
    {
        let machine = machine(seed, delays);
        let figures = [0, 1, 2].map(|cycles| (cycles, figure(&machine, cycles)));
        for (cycles, figure) in figures {
            // The encoding tries whole periods only, from 1 on.
            let whole = Some(figure.steps_up(Time::UNIT)).filter(|&period| period > 1);
            assert_eq!(by_encoding(&machine, cycles), whole, "seed {seed}, {cycles} cycles");
        }
        gains += usize::from(figures[2].1 < figures[0].1);
    }
    assert!(gains > 10, "{gains} gain");
}

#[test]
fn with_exact_thresholds_the_obligation_fails_just_when_a_run_does() {
    const CYCLES: usize = 3;
    let mut failures = 0;
    for seed in 0..200 {
        let machine = machine(seed, Delays::Fine);
        let mut rng = Rng::with_seed(seed);
        let goal = machine.circuit().cap().max(Time::UNIT).scaled(0.2 + 0.7 * rng.f64());
        let mut aig = Aig::default();
        aig.bad = Obligation::new(&machine, &Thresholds::default(), goal).after_any_state(&mut aig, CYCLES);
        let aig = aig.pruned();
        for _ in 0..40 {
            let choices: Vec<Vector> = (0..=CYCLES).map(|_| (0..5).map(|_| rng.bool()).collect()).collect();
            let fails = machine.run(&choices, goal).fails();
            aig.simulate(&[choices.concat()], |values| assert_eq!(aig.bad.of(values), fails, "seed {seed}"));
            failures += usize::from(fails);
        }
    }
    assert!((500..7500).contains(&failures), "{failures} of 8000");
}

#[test]
fn an_invariant_must_hold_at_first_stay_true_and_exclude_the_bad_states() {
    // Two latches that take turns, so that they are never both 1.
    let mut aig = Aig::default();
    let [a, b] = [aig.latch(), aig.latch()];
    aig.connect(a, !a);
    aig.connect(b, a);
    aig.bad = aig.and(a, b);
    let proves = |cubes: &[&[(usize, bool)]]| {
        let cube = |cube: &&[(usize, bool)]| {
            cube.iter().map(|&(latch, value)| LatchValue { latch, value }).collect()
        };
        let flaw = invariant::find_flaw(&aig, &cubes.iter().map(cube).collect::<Vec<_>>(), &Stop::default());
        matches!(flaw.unwrap(), crate::solve::Answer::Impossible(_))
    };
    assert!(proves(&[&[(0, true), (1, true)]]));
    assert!(!proves(&[]));
    assert!(!proves(&[&[(1, true)]]));
    assert!(!proves(&[&[]]));
}

/// Three registers and two inputs. Some sources have a flight of one or two cycles more.
fn machine_for_any_delays(seed: u64) -> Machine {
    use crate::base::pair::Pair;
    use crate::circuit::{Circuit, Kind};
    let (mut rng, period) = (Rng::with_seed(seed), Time(10));
    let mut machine = Machine { period, horizon: Time(100), ..Machine::combinational(Circuit::default()) };
    let mut values: Vec<Signal> = (0..5).map(|_| machine.circuit.source(Op::Input)).collect();
    for source in [0, 1, 2, rng.u32(..5)].map(Signal) {
        machine.circuit.gate(Kind::Buff, &[source], Pair::both(Time(10 * rng.i64(1..3) + 5)));
        values.push(source);
    }
    for _ in 0..10 {
        let inputs = [(); 2].map(|()| Signal(rng.u32(..values.len() as u32)));
        let kind = [Kind::And, Kind::Nand, Kind::Or, Kind::Nor, Kind::Xnor][rng.usize(..5)];
        values.push(machine.instant(kind, &inputs));
    }
    for source in (0..3).map(Signal) {
        let next = machine.circuit.gate(Kind::Buff, &[Signal(rng.u32(..19))], Pair::both(-period));
        let held_by = Vec::from_iter(rng.bool().then_some(Asserted { source: Signal(4), level: true }));
        machine.registers.push(Register { cap: Time::TICK, held_by, ..Register::auxiliary(source, next) });
    }
    let signal = machine.circuit.settled(Signal(rng.u32(9..19)));
    machine.circuit.outputs.push(Output { signal, value: true, offset: -period, cap: Time::TICK });
    machine.loads.push(None);
    values.extend(machine.circuit.signals().skip(values.len()));
    Machine { plain_values: Some(values), ..machine }
}

#[test]
fn the_encoding_for_any_delays_and_the_backend_agree() {
    let settings = one_thread();
    let mut proved = 0;
    for seed in 0..300 {
        let (machine, cycles) = (machine_for_any_delays(seed), seed as usize % 4);
        let question = Question {
            machine: &machine,
            floor: Time::ZERO,
            only_floor: true,
            settings: &settings,
            deadline: None,
        };
        let outcome = |finding: Finding| (finding.proof.upper() <= Time::ZERO, finding.run.is_some());
        let grounded = outcome(any_delays::Instance::of(&machine, cycles).unwrap().decide(question).unwrap());
        assert!(
            grounded.0 != grounded.1
                && grounded == outcome(bound(question, Past::Cycles(cycles), None).unwrap()),
            "seed {seed}"
        );
        proved += usize::from(grounded.0);
    }
    assert!((10..290).contains(&proved), "{proved}");
}
