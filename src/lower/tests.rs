//! The evaluator against an event-driven simulation, and the mapping against the cell rule.

use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::base::pair::{BOTH, EDGE_PAIRS, Edge, Pair};
use crate::base::time::Time;
use crate::circuit::random::{self, Delays};
use crate::circuit::{Circuit, Kind, Model, Op, Signal, Witness, evaluate};
use crate::design::cell::{Cell, Drive, following};
use crate::design::logic::{Function, Reduced, Truth};
use crate::formats::liberty::Libraries;
use crate::formats::source::Source;
use crate::timing::graph::EdgeDelays;

/// Each signal's first value and the times at which it switches. A gate's delay is a transport
/// delay in which a later edge cancels any that it overtakes.
fn simulate(circuit: &Circuit, witness: &Witness) -> Vec<(bool, Vec<Time>)> {
    let mut signals: Vec<(bool, Vec<Time>)> = Vec::new();
    for signal in circuit.signals() {
        let (gate, inputs) = (circuit.gates[signal], circuit.inputs(signal));
        signals.push(match gate.op {
            Op::Steady(at) => (witness.second[at as usize], Vec::new()),
            Op::Input(at) => (
                witness.first[at as usize],
                Vec::from_iter(
                    (witness.first[at as usize] != witness.second[at as usize]).then_some(Time::ZERO),
                ),
            ),
            Op::Gate(kind) => {
                let output = |now: Time| {
                    kind.output(inputs.iter().map(|&input| {
                        signals[input].0
                            ^ (signals[input].1.iter().filter(|&&time| time <= now).count() % 2 == 1)
                    }))
                };
                let mut times: Vec<Time> =
                    inputs.iter().flat_map(|&input| signals[input].1.clone()).collect();
                times.sort_unstable();
                let (first, mut edges) = (output(Time::NEVER), Vec::new());
                let mut value = first;
                for now in times {
                    if std::mem::replace(&mut value, output(now)) != value {
                        let due = now + gate.delay[value];
                        while edges.pop_if(|edge| *edge >= due).is_some() {}
                        edges.extend((first ^ (edges.len() % 2 == 1) != value).then_some(due));
                    }
                }
                (first, edges)
            }
        });
    }
    signals
}

#[test]
fn a_simulation_switches_only_inside_the_transition_window() {
    let mut glitches = 0;
    for (seed, delays) in
        (0..150).flat_map(|seed| [Delays::Plain, Delays::RiseFall, Delays::Fine].map(|delays| (seed, delays)))
    {
        let circuit = random::circuit(seed, delays, 4, 14);
        let sta = random::sta(&circuit);
        for witness in random::witnesses(&circuit, Model::Transition) {
            let [floating, waves] = [Model::Floating, Model::Transition]
                .map(|model| evaluate::evaluate(&circuit, model, &witness));
            for (signal, (first, edges)) in circuit.signals().zip(simulate(&circuit, &witness)) {
                let wave = waves[signal];
                assert_eq!((first, first ^ (edges.len() % 2 == 1)), (wave.first, wave.second), "seed {seed}");
                assert!(edges.iter().all(|edge| (wave.early..=wave.late).contains(edge)), "seed {seed}");
                assert!(
                    wave.late <= floating[signal].late && floating[signal].late <= sta[signal][wave.second],
                    "seed {seed}"
                );
                glitches += usize::from(edges.len() > 1);
            }
        }
    }
    assert!(glitches > 1000);
}

/// The earliest time by which every binate pin has settled and the settled pins force the output.
fn cell_rule(table: &Truth, row: usize, arrivals: &[Time]) -> Time {
    let settled_by = |time: Time| {
        (0..arrivals.len()).filter(|&pin| arrivals[pin] <= time).fold(0, |mask, pin| mask | 1 << pin)
    };
    let binate = (0..arrivals.len())
        .filter(|&pin| table.follows(pin) == Pair::both(true))
        .fold(0, |mask, pin| mask | 1 << pin);
    let forces = |mask: usize| {
        (0..table.rows.len())
            .filter(|other| other & mask == row & mask)
            .all(|other| table.rows[other] == table.rows[row])
    };
    arrivals
        .iter()
        .copied()
        .filter(|&time| settled_by(time) & binate == binate && forces(settled_by(time)))
        .min()
        .unwrap()
}

/// Maps a function with random delays for each pin and edge, and with one delay for all.
fn check_mapping(name: &str, table: &Truth, rng: &mut Rng) {
    let Some(Reduced::Cover(cover)) = Function::Table(table.clone()).reduce(|_| None, &[]) else {
        return assert!(table.pins.is_empty());
    };
    for uniform in [false, false, true] {
        let (mut circuit, mut pins, mut starts) =
            (Circuit::default(), Vec::<(Signal, EdgeDelays)>::new(), Vec::new());
        for _ in &table.pins {
            let (source, start) = (circuit.source(Op::Input), Pair::from_fn(|_| Time(rng.i64(0..1000))));
            let delays =
                Pair::from_fn(|_| Pair::from_fn(|_| Time(if uniform { 7 } else { rng.i64(1..500) })));
            pins.push((circuit.gate(Kind::Buff, &[source], start), delays));
            starts.push(start);
        }
        let output = circuit.cover(&cover, &pins);
        for (row, witness) in random::witnesses(&circuit, Model::Floating).enumerate() {
            let (wave, value) =
                (evaluate::evaluate(&circuit, Model::Floating, &witness)[output], table.rows[row]);
            let arrival = |(pin, &level): (usize, &bool)| {
                starts[pin][level] + pins[pin].1[Edge::to(level)][Edge::to(value)]
            };
            // A unate pin that pulls the other way has no arc to this value, and cannot help force it.
            let helps = |pin: usize| table.follows(pin)[witness.second[pin] == value];
            let arrivals: Vec<Time> = witness
                .second
                .iter()
                .enumerate()
                .map(|each| if helps(each.0) { arrival(each) } else { Time(1 << 40) })
                .collect();
            assert_eq!(
                (wave.second, wave.late),
                (value, cell_rule(table, row, &arrivals)),
                "{name}, row {row}"
            );
        }
        for value in BOTH {
            let arcs = (0..pins.len())
                .flat_map(|pin| EDGE_PAIRS.map(|edges| (pin, edges)))
                .filter(|&(pin, (from, to))| to.value() == value && following(table.follows(pin))[from][to]);
            let longest =
                arcs.map(|(pin, (from, to))| starts[pin][from.value()] + pins[pin].1[from][to]).max();
            assert_eq!(Some(random::sta(&circuit)[output][value]), longest, "STA of {name}");
        }
    }
}

#[test]
fn random_functions_follow_the_cell_rule() {
    let mut rng = Rng::with_seed(1);
    for number in 0..400 {
        let (count, density) = (1 + number % 5, rng.u8(1..8));
        let table = Truth {
            pins: (0..count).collect(),
            rows: (0..1 << count).map(|_| rng.u8(..8) < density).collect(),
        };
        check_mapping(&format!("function {number}"), &table.restrict(|_| None), &mut rng);
    }
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.to_string_lossy().trim_end_matches(".gz").ends_with(".lib")).collect()
}

fn cells(path: &Path) -> Vec<std::sync::Arc<Cell>> {
    let mut libraries = Libraries::default();
    libraries.add(Source::read(path, "Liberty").unwrap().0).unwrap();
    libraries.names().map(|name| libraries.cell(name, None).unwrap().unwrap()).collect()
}

fn corpus_libraries() -> PathBuf {
    Path::new(&std::env::var_os("TRUEDELAY_CORPUS").expect("TRUEDELAY_CORPUS names the corpus")).join("lib")
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_cell_of_the_real_libraries_follows_the_cell_rule() {
    let (folder, mut rng, mut outputs) = (corpus_libraries(), Rng::with_seed(2), 0);
    let paths: Vec<PathBuf> =
        ["", "asap7", "sram"].iter().flat_map(|inner| files(&folder.join(inner))).collect();
    assert_eq!(paths.len(), 10);
    for cell in paths.iter().flat_map(|path| cells(path)) {
        assert!(
            cell.arcs.iter().all(|arc| arc.delay.0.iter().any(Option::is_some)),
            "{} has an arc with no table",
            cell.name
        );
        for pin in &cell.pins {
            if let Drive::Logic(Function::Table(table)) = &pin.drive {
                check_mapping(&cell.name, table, &mut rng);
                outputs += 1;
            }
        }
    }
    assert!(outputs > 700, "{outputs} outputs");
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_dialect_loads_or_breaks_the_format() {
    let paths = files(&corpus_libraries().join("dialects"));
    assert_eq!(paths.len(), 16);
    let mut refused = Vec::new();
    for path in paths {
        let mut libraries = Libraries::default();
        libraries.add(Source::read(&path, "Liberty").unwrap().0).unwrap();
        let errors = libraries.names().filter_map(|name| libraries.cell(name, None).err());
        refused.extend(errors.map(|error| error.to_string().rsplit('/').next().unwrap().to_owned()));
    }
    refused.sort();
    let expected = [
        "issue3498_bad.lib:3: bundle (X): it has no valid `direction`; give input, output, inout or internal",
        "semicolextra.lib:23: fall_constraint (SETUP_HOLD): the library has no such lu_table_template; add it",
    ];
    assert_eq!(refused, expected);
}
