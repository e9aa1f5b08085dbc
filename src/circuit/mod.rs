//! The circuit of primitive gates that the solver works on, and the solver's independent checks. It knows
//! nothing of netlists, libraries or constraints.

pub mod aig;
pub mod evaluate;
pub mod facts;
mod gate;
pub mod machine;
#[cfg(test)]
pub mod random;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use crate::base::index::{Lists, ids, index_type, push};
use crate::base::pair::Pair;
use crate::base::time::Time;

pub use gate::Kind;

index_type!(Signal);

/// The delay of a gate that takes no time.
pub const INSTANT: Pair<Time> = Pair::both(Time::ZERO);

/// One value for each of a circuit's sources.
pub type Vector = Vec<bool>;

/// Two successive vectors. The floating model reads only the second.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub first: Vector,
    pub second: Vector,
}

/// How a circuit is timed within one cycle. `docs/model.md` defines both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Floating,
    Transition,
}

/// One value for each [`Model`].
#[derive(Clone, Copy, Debug)]
pub struct ByModel<T> {
    pub floating: T,
    pub transition: T,
}

/// What makes a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// A source that takes its second value at time 0, with its position in a [`Vector`].
    Input(u32),
    /// A source that has its second value for all time.
    Steady(u32),
    Gate(Kind),
}

/// A source, or a primitive gate with its delays.
#[derive(Clone, Copy, Debug)]
pub struct Gate {
    pub op: Op,
    /// By the value that the output goes to.
    pub delay: Pair<Time>,
}

/// A signal that is timed when it ends at one value.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub signal: Signal,
    pub value: bool,
    /// Added to the settling time, to give the output's lateness.
    pub offset: Time,
    /// A proved bound on the lateness: at first, STA's.
    pub cap: Time,
}

/// Every signal comes after its inputs.
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub gates: Vec<Gate>,
    inputs: Lists<Signal>,
    /// The length of a [`Vector`].
    pub sources: usize,
    /// The positions in a [`Vector`] that may form numbers, each from its lowest bit. They only guide
    /// the search for a witness.
    pub buses: Arc<[Vec<usize>]>,
    pub outputs: Vec<Output>,
}

impl Output {
    /// The lateness when the signal settles at `time` on `value`.
    pub fn lateness(&self, value: bool, time: Time) -> Time {
        if value == self.value { (time + self.offset).min(self.cap) } else { Time::NEVER }
    }
}

impl Circuit {
    fn add(&mut self, gate: Gate, inputs: impl IntoIterator<Item = Signal>) -> Signal {
        self.inputs.push(inputs);
        push(&mut self.gates, gate)
    }

    /// Adds an [`Op::Input`] or an [`Op::Steady`].
    pub fn source(&mut self, op: fn(u32) -> Op) -> Signal {
        self.sources += 1;
        self.add(Gate { op: op(self.sources as u32 - 1), delay: Pair::default() }, [])
    }

    pub fn gate(&mut self, kind: Kind, inputs: &[Signal], delay: Pair<Time>) -> Signal {
        self.add(Gate { op: Op::Gate(kind), delay }, inputs.iter().copied())
    }

    pub fn inputs(&self, signal: Signal) -> &[Signal] {
        self.inputs.get(signal)
    }

    pub fn signals(&self) -> impl DoubleEndedIterator<Item = Signal> + Clone + use<> {
        ids(self.gates.len())
    }

    /// Which signals reach any of `ends`.
    pub fn reaching(&self, ends: impl IntoIterator<Item = Signal>) -> Vec<bool> {
        let mut reaches = vec![false; self.gates.len()];
        for end in ends {
            reaches[end] = true;
        }
        for signal in self.signals().rev() {
            if reaches[signal] {
                for &input in self.inputs(signal) {
                    reaches[input] = true;
                }
            }
        }
        reaches
    }

    /// The signals that share logic with the first of `ends`, or with as many of the first as it
    /// takes to make a problem of some size. Unrelated logic only slows a solver down.
    pub fn neighbourhood(&self, ends: impl Iterator<Item = Signal>) -> Vec<bool> {
        const WORTHWHILE: usize = 10_000;
        let mut near = vec![false; self.gates.len()];
        let mut size = 0;
        for end in ends {
            let mut waiting = vec![end];
            while let Some(signal) = waiting.pop() {
                if !std::mem::replace(&mut near[signal], true) {
                    waiting.extend(self.inputs(signal));
                    size += 1;
                }
            }
            if size >= WORTHWHILE {
                break;
            }
        }
        for signal in self.signals() {
            near[signal] = near[signal] || self.inputs(signal).iter().any(|&input| near[input]);
        }
        near
    }

    /// The part that drives `outputs`. It takes the same vectors as the whole.
    pub fn cone(&self, mut outputs: Vec<Output>) -> Circuit {
        let kept = self.reaching(outputs.iter().map(|output| output.signal));
        let mut cone = Circuit { sources: self.sources, buses: self.buses.clone(), ..Circuit::default() };
        let mut renamed = vec![Signal(0); self.gates.len()];
        for signal in self.signals().filter(|&signal| kept[signal]) {
            renamed[signal] =
                cone.add(self.gates[signal], self.inputs(signal).iter().map(|&input| renamed[input]));
        }
        for output in &mut outputs {
            output.signal = renamed[output.signal];
        }
        Circuit { outputs, ..cone }
    }

    /// The largest of the outputs' caps.
    pub fn cap(&self) -> Time {
        self.outputs.iter().map(|output| output.cap).max().unwrap_or(Time::NEVER)
    }

    /// The outputs whose caps are above `time`, from the highest down.
    pub fn outputs_above(&self, time: Time) -> Vec<usize> {
        let mut above: Vec<usize> =
            (0..self.outputs.len()).filter(|&at| self.outputs[at].cap > time).collect();
        above.sort_by_key(|&at| -self.outputs[at].cap);
        above
    }

    /// The longest path to each signal, by its final value. A steady source starts none.
    pub fn longest_paths(&self) -> Vec<Pair<Time>> {
        let mut latest: Vec<Pair<Time>> = Vec::with_capacity(self.gates.len());
        for signal in self.signals() {
            let gate = self.gates[signal];
            latest.push(Pair::from_fn(|value| match gate.op {
                Op::Input(_) => Time::ZERO,
                Op::Steady(_) => Time::NEVER,
                Op::Gate(kind) => {
                    let arrival = |&input: &Signal| match kind.is_parity() {
                        true => latest[input].max(),
                        false => latest[input][value ^ kind.inverts()],
                    };
                    self.inputs(signal).iter().map(arrival).max().unwrap_or(Time::NEVER) + gate.delay[value]
                }
            }));
        }
        latest
    }

    /// The longest path, whatever its edges.
    pub fn depth(&self) -> Time {
        let mut depths: Vec<Time> = Vec::with_capacity(self.gates.len());
        for signal in self.signals() {
            let deepest = self.inputs(signal).iter().map(|&input| depths[input]).max().unwrap_or_default();
            depths.push(deepest + self.gates[signal].delay.map(|delay| Time(delay.0.abs())).max());
        }
        depths.into_iter().max().unwrap_or_default()
    }

    /// The largest step that every delay and lateness is a multiple of.
    pub fn step(&self) -> Time {
        let delays = self.gates.iter().flat_map(|gate| gate.delay.0);
        let mut step = Time::ZERO;
        for time in delays.chain(self.outputs.iter().flat_map(|output| [output.offset, output.cap])) {
            step = step.gcd(time);
            if step == Time::TICK {
                break;
            }
        }
        if step == Time::ZERO { Time::UNIT } else { step }
    }
}

impl Op {
    /// A source's position in a [`Vector`].
    pub fn position(self) -> Option<usize> {
        match self {
            Op::Input(position) | Op::Steady(position) => Some(position as usize),
            Op::Gate(_) => None,
        }
    }
}

impl Model {
    pub fn name(self) -> &'static str {
        match self {
            Model::Floating => "floating",
            Model::Transition => "transition",
        }
    }
}

impl<T: Copy> ByModel<T> {
    pub fn both(value: T) -> Self {
        ByModel { floating: value, transition: value }
    }
}

impl<T> Index<Model> for ByModel<T> {
    type Output = T;
    fn index(&self, model: Model) -> &T {
        match model {
            Model::Floating => &self.floating,
            Model::Transition => &self.transition,
        }
    }
}

impl<T> IndexMut<Model> for ByModel<T> {
    fn index_mut(&mut self, model: Model) -> &mut T {
        match model {
            Model::Floating => &mut self.floating,
            Model::Transition => &mut self.transition,
        }
    }
}
