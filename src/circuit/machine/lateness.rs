//! One cycle of the floating rule as logic: a bit for each signal's value, and one for each time that
//! it may have to be compared with.
//!
//! A time is rounded down to the signal's nearest threshold. That can only make the circuit look
//! slower, so whatever the thresholds are, a check that cannot fail here cannot fail in the model.

use rustc_hash::FxHashMap;

use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;
use crate::circuit::aig::{Aig, Bit};
use crate::circuit::{Circuit, Kind, Op, Signal};

/// The ascending times that some signals are compared with, by their value. A value with none is exact.
pub type Thresholds = FxHashMap<Signal, Pair<Vec<Time>>>;

/// The claim that a signal has a value, and settles no earlier than a time.
#[derive(Clone, Copy)]
pub struct Late {
    pub signal: Signal,
    pub value: bool,
    pub time: Time,
}

/// The claims that some goals rest on.
pub struct Comparisons<'a> {
    circuit: &'a Circuit,
    thresholds: &'a Thresholds,
    /// The longest path to each signal, by its value.
    latest: Vec<Pair<Time>>,
    /// The ascending times that each signal is compared with.
    times: Vec<Pair<Vec<Time>>>,
}

/// The bits of one cycle.
pub struct Bits {
    pub values: Vec<Bit>,
    /// One for each of [`Comparisons::times`].
    late: Vec<Pair<Vec<Bit>>>,
}

/// What is left of a claim after rounding.
enum Rounded {
    Impossible,
    /// There is no threshold that low, so the value is enough.
    AnyTime,
    At(Time),
}

impl<'a> Comparisons<'a> {
    pub fn new(circuit: &'a Circuit, thresholds: &'a Thresholds, goals: impl Iterator<Item = Late>) -> Self {
        let times = vec![Pair::default(); circuit.gates.len()];
        let mut this = Comparisons { circuit, thresholds, latest: circuit.longest_paths(), times };
        for goal in goals {
            this.demand(goal);
        }
        for signal in circuit.signals().rev() {
            for value in BOTH {
                let mut times = std::mem::take(&mut this.times[signal][value]);
                times.sort_unstable();
                times.dedup();
                for &time in &times {
                    for cause in causes(circuit, Late { signal, value, time }) {
                        this.demand(cause);
                    }
                }
                this.times[signal][value] = times;
            }
        }
        this
    }

    fn demand(&mut self, claim: Late) {
        if let Rounded::At(time) = self.round(claim) {
            self.times[claim.signal][claim.value].push(time);
        }
    }

    fn round(&self, Late { signal, value, time }: Late) -> Rounded {
        if time > self.latest[signal][value] {
            return Rounded::Impossible;
        }
        let thresholds = self.thresholds.get(&signal).map_or(&[][..], |thresholds| &thresholds[value]);
        if thresholds.is_empty() {
            return Rounded::At(time);
        }
        let below = &thresholds[..thresholds.partition_point(|&threshold| threshold <= time)];
        below.last().map_or(Rounded::AnyTime, |&threshold| Rounded::At(threshold))
    }

    /// The earliest time that a signal is compared with.
    pub fn earliest(&self, signal: Signal) -> Option<Time> {
        self.times[signal].0.iter().filter_map(|times| times.first()).copied().min()
    }

    /// Builds one cycle. `vector` has the sources' values, and `launched` says whether an input took
    /// its value no earlier than a time.
    pub fn cycle(&self, aig: &mut Aig, vector: &[Bit], launched: impl Fn(Signal, Time) -> Bit) -> Bits {
        let mut bits = Bits { values: Vec::new(), late: Vec::new() };
        for signal in self.circuit.signals() {
            let op = self.circuit.gates[signal].op;
            let one = match op {
                Op::Input(position) | Op::Steady(position) => vector[position as usize],
                Op::Gate(kind) => {
                    logic(aig, kind, self.circuit.inputs(signal).iter().map(|&input| bits.values[input]))
                }
            };
            let late = Pair::from_fn(|value| {
                let late = |&time: &Time| {
                    let cause = match op {
                        Op::Gate(kind) => self.caused(aig, &bits, kind, Late { signal, value, time }),
                        _ => launched(signal, time),
                    };
                    aig.and(one.being(value), cause)
                };
                self.times[signal][value].iter().map(late).collect()
            });
            bits.values.push(one);
            bits.late.push(late);
        }
        bits
    }

    /// A controlled gate is late if every input that controls it is, and any other if one input is.
    fn caused(&self, aig: &mut Aig, bits: &Bits, kind: Kind, claim: Late) -> Bit {
        let causes = causes(self.circuit, claim);
        if kind.controlling() != Some(claim.value ^ kind.inverts()) {
            return aig.any(causes.map(|cause| self.bit(bits, cause)));
        }
        let no_earlier =
            |cause: Late| aig.or(!bits.values[cause.signal].being(cause.value), self.bit(bits, cause));
        let each: Vec<Bit> = causes.map(no_earlier).collect();
        aig.all(each)
    }

    /// The bit for a goal, or for a claim that one rests on.
    pub fn bit(&self, bits: &Bits, claim: Late) -> Bit {
        match self.round(claim) {
            Rounded::Impossible => Bit::FALSE,
            Rounded::AnyTime => bits.values[claim.signal].being(claim.value),
            Rounded::At(time) => {
                let at = self.times[claim.signal][claim.value].binary_search(&time).expect("it was demanded");
                bits.late[claim.signal][claim.value][at]
            }
        }
    }
}

/// The claims on a gate's inputs that can make it late.
fn causes(circuit: &Circuit, claim: Late) -> impl Iterator<Item = Late> {
    let gate = circuit.gates[claim.signal];
    let time = claim.time - gate.delay[claim.value];
    let can_cause = move |&value: &bool| matches!(gate.op, Op::Gate(kind) if kind.is_parity() || value == claim.value ^ kind.inverts());
    let inputs = circuit.inputs(claim.signal).iter();
    inputs.flat_map(move |&signal| {
        BOTH.into_iter().filter(can_cause).map(move |value| Late { signal, value, time })
    })
}

impl Circuit {
    /// Each signal's value, given those of the sources.
    pub fn values(&self, aig: &mut Aig, vector: &[Bit]) -> Vec<Bit> {
        Comparisons::new(self, &Thresholds::default(), std::iter::empty())
            .cycle(aig, vector, |_, _| Bit::TRUE)
            .values
    }
}

fn logic(aig: &mut Aig, kind: Kind, inputs: impl Iterator<Item = Bit>) -> Bit {
    let plain = match kind.controlling() {
        Some(false) => aig.all(inputs),
        Some(true) => aig.any(inputs),
        None => inputs.fold(Bit::FALSE, |sum, input| aig.xor(sum, input)),
    };
    plain.being(!kind.inverts())
}
