//! Maps a cell's output to primitives.

use crate::base::pair::{ByEdge, EDGE_PAIRS, EDGES, Edge, Pair};
use crate::base::time::Time;
use crate::circuit::{Circuit, INSTANT, Kind, Signal};
use crate::design::logic::{Cover, Literal};
use crate::timing::graph::EdgeDelays;

impl Circuit {
    /// Adds the gates for one output. `pins` has the signal and the delays of each of the cover's
    /// pins, with a delay for every pair of edges that the function allows.
    ///
    /// Equal delays sit on the last gate. Otherwise each literal is a buffer or an inverter with
    /// its pin's delays, and the logic behind them takes no time.
    pub fn cover(&mut self, cover: &Cover, pins: &[(Signal, EdgeDelays)]) -> Signal {
        let shared = shared_delay(cover, pins);
        if let Some((kind, delay)) = single_primitive(cover).zip(shared) {
            return self.gate(kind, &pins.iter().map(|&(signal, _)| signal).collect::<Vec<_>>(), delay);
        }
        if let Some(kind) = cover.parity.filter(|_| cover.cubes[true].is_empty()) {
            let slowest = ByEdge::from_fn(|to| {
                pins.iter()
                    .flat_map(|(_, delays)| EDGES.map(|from| delays[from][to]))
                    .max()
                    .unwrap_or_default()
            });
            return self.gate(
                kind,
                &pins.iter().map(|&(signal, _)| signal).collect::<Vec<_>>(),
                slowest.by_value(),
            );
        }
        let size = |value: bool| {
            cover.cubes[value]
                .iter()
                .map(|cube| if cube.len() > 1 { cube.len() + 2 } else { 1 })
                .sum::<usize>()
        };
        let value = size(true) <= size(false);
        let mut made: Vec<Pair<Option<Signal>>> = vec![Pair::default(); pins.len()];
        let mut literal = |circuit: &mut Circuit, (pin, level): Literal| {
            let at = cover
                .pins
                .iter()
                .position(|&(other, _)| other == pin)
                .expect("cubes are over the cover's pins");
            let (signal, delays) = pins[at];
            *made[at][level].get_or_insert_with(|| match shared {
                Some(_) if level => signal,
                Some(_) => circuit.gate(Kind::Inv, &[signal], INSTANT),
                None => circuit.gate(
                    Kind::unary(!level),
                    &[signal],
                    Pair::from_fn(|holds: bool| delays[Edge::to(level == holds)][Edge::to(value == holds)]),
                ),
            })
        };
        let binate = cover.pins.iter().filter(|(_, follows)| *follows == Pair::both(true));
        let hazards: Vec<Vec<Literal>> = binate.map(|&(pin, _)| vec![(pin, false), (pin, true)]).collect();
        let mut terms = Vec::new();
        for cube in cover.cubes[value].iter().chain(&hazards) {
            let literals: Vec<Signal> = cube.iter().map(|&each| literal(self, each)).collect();
            terms.push(if let [only] = literals[..] {
                only
            } else {
                self.gate(Kind::And, &literals, INSTANT)
            });
        }
        let kind = if terms.len() == 1 { Kind::unary(!value) } else { Kind::controlled_by(true, !value) };
        self.gate(kind, &terms, shared.unwrap_or(INSTANT))
    }
}

/// The delay towards each output value, if all pins have the same.
fn shared_delay(cover: &Cover, pins: &[(Signal, EdgeDelays)]) -> Option<Pair<Time>> {
    let mut shared: ByEdge<Option<Time>> = Pair::default();
    for (&(_, follows), (_, delays)) in cover.pins.iter().zip(pins) {
        for (from, to) in EDGE_PAIRS.into_iter().filter(|&(from, to)| follows[from == to]) {
            if *shared[to].get_or_insert(delays[from][to]) != delays[from][to] {
                return None;
            }
        }
    }
    Some(shared.map(Option::unwrap_or_default).by_value())
}

fn single_primitive(cover: &Cover) -> Option<Kind> {
    let of_value = |value: bool| {
        let [cube] = &cover.cubes[value][..] else { return None };
        let level = cube[0].1;
        let kind = if cube.len() == 1 {
            Kind::unary(level != value)
        } else {
            Kind::controlled_by(!level, level != value)
        };
        cube.iter().all(|&(_, other)| other == level).then_some(kind)
    };
    let is_unate = cover.pins.iter().all(|(_, follows)| *follows != Pair::both(true));
    cover.parity.or_else(|| of_value(true).or_else(|| of_value(false)).filter(|_| is_unate))
}
