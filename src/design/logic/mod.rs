//! Boolean functions of a cell's pins, and the covers that time them.

mod truth;

use crate::base::limits;
use crate::base::pair::{BOTH, Pair};
use crate::circuit::Kind;
pub use truth::Truth;
use truth::bit;

/// The function of a combinational output.
#[derive(Clone, Debug)]
pub enum Function {
    Table(Truth),
    /// A primitive gate, which may be too wide for a table.
    Gate(Kind, Vec<usize>),
}

/// A cell pin and a value of it.
pub type Literal = (usize, bool);

/// What is left of a function when its constant pins are fixed.
#[derive(Clone, Debug)]
pub enum Reduced {
    Constant(bool),
    Cover(Cover),
}

/// The ways in which a function's pins can settle its output.
///
/// The output has settled once the literals of one cube have. Each cube is a prime of a cofactor
/// on the binate pins, and holds all those pins: a real mux may glitch on its select even when
/// its data inputs agree.
#[derive(Clone, Debug)]
pub struct Cover {
    /// The pins, each with whether its rise can make the output fall, and rise.
    pub pins: Vec<(usize, Pair<bool>)>,
    /// The cubes for each output value. Empty for a parity gate wider than [`WIDEST_PARITY`].
    pub cubes: Pair<Vec<Vec<Literal>>>,
    /// The xor or xnor that the function is, if it is one.
    pub parity: Option<Kind>,
}

const WIDEST_PARITY: usize = 8;

impl Function {
    /// Fixes the constant pins. The pins in `awaited` must settle first, whatever the function.
    /// `None` if the cover is past [`limits::CELL_TERMS`].
    pub fn reduce(&self, fixed: impl Fn(usize) -> Option<bool>, awaited: &[usize]) -> Option<Reduced> {
        match self {
            Function::Table(table) => reduce_table(table.restrict(fixed), awaited),
            Function::Gate(kind, pins) => Some(reduce_gate(*kind, pins, fixed)),
        }
    }

    /// The binate pins that constants have left unate in `cover`, where another pin could hide
    /// them: the select of a mux with one data input tied.
    pub fn hidden_selects(&self, cover: &Cover) -> Vec<usize> {
        let (Function::Table(table), [_, _, ..]) = (self, &cover.pins[..]) else { return Vec::new() };
        let is_binate = |&pin: &usize| table.sense(pin) == Some(Pair::both(true));
        let unate = cover.pins.iter().filter(|(_, follows)| *follows != Pair::both(true));
        unate.map(|&(pin, _)| pin).filter(is_binate).collect()
    }

    /// The cell pins that it reads, in ascending order.
    pub fn pins(&self) -> &[usize] {
        match self {
            Function::Table(table) => &table.pins,
            Function::Gate(_, pins) => pins,
        }
    }
}

fn reduce_gate(kind: Kind, pins: &[usize], fixed: impl Fn(usize) -> Option<bool>) -> Reduced {
    let free: Vec<usize> = pins.iter().copied().filter(|&pin| fixed(pin).is_none()).collect();
    let constants = || pins.iter().filter_map(|&pin| fixed(pin));
    if free.is_empty() || constants().any(|value| Some(value) == kind.controlling()) {
        return Reduced::Constant(kind.output(constants()));
    }
    let Some(control) = kind.controlling() else {
        let inverts = kind.output(constants());
        if free.len() > WIDEST_PARITY {
            let pins = free.iter().map(|&pin| (pin, Pair::both(true))).collect();
            let parity = Some(Kind::parity(inverts));
            return Reduced::Cover(Cover { pins, cubes: Pair::default(), parity });
        }
        let rows = (0..1usize << free.len()).map(|row| odd(row) ^ inverts).collect();
        return Reduced::Cover(cover_of(&Truth { pins: free, rows }, &[]));
    };
    let mut cubes = Pair::<Vec<_>>::default();
    cubes[control ^ kind.inverts()] = free.iter().map(|&pin| vec![(pin, control)]).collect();
    cubes[!control ^ kind.inverts()] = vec![free.iter().map(|&pin| (pin, !control)).collect()];
    let follows = Pair::from_fn(|edge| edge != kind.inverts());
    Reduced::Cover(Cover { pins: free.iter().map(|&pin| (pin, follows)).collect(), cubes, parity: None })
}

fn odd(row: usize) -> bool {
    row.count_ones() % 2 == 1
}

fn reduce_table(mut table: Truth, awaited: &[usize]) -> Option<Reduced> {
    if let Some(value) = table.constant() {
        return Some(Reduced::Constant(value));
    }
    for &pin in awaited {
        if !table.pins.contains(&pin) {
            if table.pins.len() == limits::CELL_INPUTS {
                return None;
            }
            table.pins.push(pin);
            table.rows.extend_from_within(..);
        }
    }
    let cover = cover_of(&table, awaited);
    cover.cubes.0.iter().all(|cubes| cubes.len() <= limits::CELL_TERMS).then_some(Reduced::Cover(cover))
}

/// A cofactor on the binate pins is unate, so its primes are the rows in which no helpful pin can
/// be given up.
fn cover_of(table: &Truth, awaited: &[usize]) -> Cover {
    let follows = |(position, pin): (usize, &usize)| match awaited.contains(pin) {
        true => (*pin, Pair::both(true)),
        false => (*pin, table.follows(position)),
    };
    let pins: Vec<(usize, Pair<bool>)> = table.pins.iter().enumerate().map(follows).collect();
    let binate = |position: usize| pins[position].1 == Pair::both(true);
    let mut cubes = Pair::<Vec<Vec<Literal>>>::default();
    for (row, &output) in table.rows.iter().enumerate() {
        let helps = |position: usize| pins[position].1[output] == bit(row, position);
        let used = || (0..pins.len()).filter(|&position| binate(position) || helps(position));
        let prime = used().all(|position| binate(position) || table.rows[row ^ 1 << position] != output);
        if prime && cubes[output].len() <= limits::CELL_TERMS {
            cubes[output].push(used().map(|position| (pins[position].0, bit(row, position))).collect());
        }
    }
    let is_parity =
        |inverts: &bool| table.rows.iter().enumerate().all(|(row, &out)| out == odd(row) ^ inverts);
    let parity = BOTH.into_iter().find(is_parity).filter(|_| pins.len() > 1).map(Kind::parity);
    Cover { pins, cubes, parity }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Pins 0 and 1 are the data, pin 2 is the select.
    fn mux() -> Function {
        let rows = (0..8).map(|row| bit(row, usize::from(bit(row, 2)))).collect();
        Function::Table(Truth { pins: vec![0, 1, 2], rows })
    }

    #[test]
    fn every_cube_of_a_mux_waits_for_the_select() {
        let Some(Reduced::Cover(cover)) = mux().reduce(|_| None, &[]) else { panic!() };
        assert_eq!(cover.cubes[true], [[(0, true), (2, false)], [(1, true), (2, true)]]);
        assert_eq!(cover.cubes[false], [[(0, false), (2, false)], [(1, false), (2, true)]]);
    }

    #[test]
    fn a_constant_select_leaves_a_buffer() {
        let select = |pin| (pin == 2).then_some(true);
        let Some(Reduced::Cover(cover)) = mux().reduce(select, &[]) else { panic!() };
        assert_eq!(cover.pins, [(1, Pair::new([false, true]))]);
    }
}
