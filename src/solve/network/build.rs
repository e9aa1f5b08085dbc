//! Builds a [`Network`] from a circuit, by collapsing each cell's inner gates into two-level form.

use super::{Network, Node, Role, Side, Term};
use crate::base::pair::{BOTH, Pair};
use crate::base::time::Time;
use crate::circuit::{Circuit, Kind, Op, Signal};

/// The most cubes that folding a cell's inner gates may give a rail.
const MOST_CUBES: usize = 48;

struct Builder<'a> {
    circuit: &'a Circuit,
    side: Side,
    network: Network,
    /// What each signal is for each of its values. `None` for a gate that waits to be folded.
    aliases: Vec<Option<Pair<Term>>>,
}

pub fn network(circuit: &Circuit, side: Side) -> Network {
    let mut readers = vec![0u32; circuit.gates.len()];
    for signal in circuit.signals() {
        // Only an and or an or takes in another gate, so any other reader counts as two.
        let weight = if controlling(circuit, signal).is_some() { 1 } else { 2 };
        for &input in circuit.inputs(signal) {
            readers[input] += weight;
        }
    }
    for output in &circuit.outputs {
        readers[output.signal] += 2;
    }
    let mut builder =
        Builder { circuit, side, network: Network::default(), aliases: Vec::with_capacity(readers.len()) };
    for signal in circuit.signals() {
        let inner = side == Side::Floating
            && readers[signal] == 1
            && circuit.gates[signal].delay == Pair::default()
            && controlling(circuit, signal).is_some();
        let flat = || circuit.inputs(signal).iter().all(|&input| builder.aliases[input].is_some());
        let alias = if inner && flat() { None } else { Some(builder.signal(signal)) };
        builder.aliases.push(alias);
    }
    let outputs = circuit
        .outputs
        .iter()
        .map(|output| delayed(builder.alias(output.signal)[output.value], output.offset))
        .collect();
    Network { outputs, ..builder.network }
}

fn controlling(circuit: &Circuit, signal: Signal) -> Option<(bool, Kind)> {
    if let Op::Gate(kind) = circuit.gates[signal].op { Some((kind.controlling()?, kind)) } else { None }
}

fn delayed(term: Term, delay: Time) -> Term {
    Term { delay: term.delay + delay, ..term }
}

fn contradicts(cube: &[Term]) -> bool {
    cube.len() <= 64 && cube.iter().any(|a| cube.iter().any(|b| a.rail == b.rail.other()))
}

impl Builder<'_> {
    /// Gives a waiting gate a node of its own, if it has none.
    fn alias(&mut self, signal: Signal) -> Pair<Term> {
        let alias = self.aliases[signal].unwrap_or_else(|| self.signal(signal));
        *self.aliases[signal].insert(alias)
    }

    fn signal(&mut self, signal: Signal) -> Pair<Term> {
        let gate = self.circuit.gates[signal];
        let inputs = self.circuit.inputs(signal);
        let delay = if self.side == Side::Early {
            Pair::from_fn(|value: bool| -gate.delay[!value])
        } else {
            gate.delay
        };
        let kind = match gate.op {
            Op::Input(position) => {
                return self.node(signal, Role::Source { position, steady: false }, Pair::default());
            }
            Op::Steady(position) => {
                return self.node(signal, Role::Source { position, steady: true }, Pair::default());
            }
            Op::Gate(kind) => kind,
        };
        if self.side == Side::Floating && inputs.len() == 1 && kind.controlling().is_none() {
            let input = self.alias(inputs[0]);
            return Pair::from_fn(|value| delayed(input[value ^ kind.inverts()], delay[value]));
        }
        let mut cubes = match kind.controlling() {
            Some(control) => self.folded(inputs, control).unwrap_or_else(|| self.plain(inputs, control)),
            None => self.parity(signal, inputs),
        };
        if kind.inverts() {
            cubes.0.reverse();
        }
        for value in BOTH {
            for term in cubes[value].iter_mut().flatten() {
                *term = delayed(*term, delay[value]);
            }
        }
        self.node(signal, Role::Gate(delay), cubes)
    }

    /// The cubes of an and or an or, by its value before any inversion.
    fn plain(&mut self, inputs: &[Signal], control: bool) -> Pair<Vec<Vec<Term>>> {
        let inputs: Vec<Pair<Term>> = inputs.iter().map(|&input| self.alias(input)).collect();
        let mut cubes = Pair::<Vec<_>>::default();
        cubes[control] = inputs.iter().map(|input| vec![input[control]]).collect();
        cubes[!control] = vec![inputs.iter().map(|input| input[!control]).collect()];
        cubes
    }

    /// The same with the waiting gates taken in. Each is then one cube for the controlling value,
    /// and the other value's cubes are the minimal ways to deny them all.
    fn folded(&mut self, inputs: &[Signal], control: bool) -> Option<Pair<Vec<Vec<Term>>>> {
        if inputs.len() > MOST_CUBES || inputs.iter().all(|&input| self.aliases[input].is_some()) {
            return None;
        }
        // Each literal is a term, and the term that denies it.
        let mut literals: Vec<Pair<Term>> = Vec::new();
        let mut products: Vec<u64> = Vec::new();
        for &input in inputs {
            let inner = controlling(self.circuit, input)
                .filter(|&(inner, kind)| self.aliases[input].is_none() && inner ^ kind.inverts() != control);
            let (signals, level) = inner.map_or((std::slice::from_ref(&input), control), |(inner, _)| {
                (self.circuit.inputs(input), !inner)
            });
            let mut product = 0;
            for &signal in signals {
                let alias = self.alias(signal);
                let literal = Pair::new([alias[level], alias[!level]]);
                let at = literals.iter().position(|&known| known == literal).unwrap_or(literals.len());
                literals.extend((at == literals.len()).then_some(literal));
                product |= 1u64.checked_shl(at as u32)?;
            }
            products.push(product);
        }
        let members = |set: u64| (0..literals.len()).filter(move |at| set >> at & 1 == 1);
        let terms = |set: u64, denied: bool| members(set).map(|at| literals[at][denied]).collect::<Vec<_>>();
        // Short products first, which keeps the partial results small.
        products.sort_by_key(|product| product.count_ones());
        let mut denials = vec![0u64];
        for &product in &products {
            let grown = denials.iter().flat_map(|&set| {
                members(product).map(move |at| if set & product != 0 { set } else { set | 1 << at })
            });
            let mut grown: Vec<u64> = grown.filter(|&set| !contradicts(&terms(set, true))).collect();
            grown.sort_unstable();
            grown.dedup();
            denials = grown
                .iter()
                .copied()
                .filter(|&set| !grown.iter().any(|&other| other != set && other & set == other))
                .collect();
            if denials.len() > MOST_CUBES {
                return None;
            }
        }
        let mut cubes = Pair::<Vec<_>>::default();
        cubes[control] = products.iter().map(|&set| terms(set, false)).collect();
        cubes[!control] = denials.iter().map(|&set| terms(set, true)).collect();
        Some(cubes)
    }

    /// The cubes of a buffer or an xor. A wide xor becomes a chain.
    fn parity(&mut self, signal: Signal, inputs: &[Signal]) -> Pair<Vec<Vec<Term>>> {
        let mut cubes = self.alias(inputs[0]).map(|term| vec![vec![term]]);
        for &input in &inputs[1..] {
            let sum = if cubes[false].len() == 1 {
                cubes.map(|cubes| cubes[0][0])
            } else {
                self.node(signal, Role::Inner, cubes)
            };
            let next = self.alias(input);
            cubes = Pair::from_fn(|value| BOTH.map(|left| vec![sum[left], next[left ^ value]]).to_vec());
        }
        cubes
    }

    fn node(&mut self, signal: Signal, role: Role, cubes: Pair<Vec<Vec<Term>>>) -> Pair<Term> {
        let network = &mut self.network;
        let node: Node = crate::base::index::push(&mut network.roles, role);
        network.signals.push(signal);
        for mut cubes in cubes.0 {
            cubes.retain(|cube| !contradicts(cube));
            let mut terms: Vec<Term> = cubes.concat();
            terms.sort_unstable_by_key(|term| (term.rail, term.delay));
            terms.dedup();
            let first = network.cubes.keys() as u32;
            for cube in &cubes {
                network.cubes.push(cube.iter().map(|term| {
                    terms.partition_point(|other| (other.rail, other.delay) < (term.rail, term.delay)) as u32
                }));
            }
            let soonest = |term: &Term| network.earliest[term.rail] + term.delay;
            let (earliest, latest) = match role {
                Role::Source { steady: true, .. } if self.side == Side::Floating => {
                    (Some(Time::NEVER), Some(Time::NEVER))
                }
                Role::Source { steady, .. } => (Some(Time::ZERO), (!steady).then_some(Time::ZERO)),
                _ => (
                    // In the transition model the other inputs may be quiet.
                    if self.side == Side::Floating {
                        cubes.iter().filter_map(|cube| cube.iter().map(soonest).max()).min()
                    } else {
                        terms.iter().map(soonest).min()
                    },
                    terms.iter().map(|term| network.latest[term.rail] + term.delay).max(),
                ),
            };
            network.earliest.push(earliest.unwrap_or(Time::NEVER));
            network.latest.push(latest.unwrap_or(Time::NEVER));
            network.cube_ranges.push(first..network.cubes.keys() as u32);
            network.terms.push(terms);
        }
        Pair::from_fn(|value| Term { rail: node.rail(value), delay: Time::ZERO })
    }
}
