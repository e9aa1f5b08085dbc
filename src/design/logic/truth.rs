//! Truth tables over the pins of a cell.

use crate::base::pair::Pair;

/// A truth table. Bit `i` of a row's number is the value of cell pin `pins[i]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Truth {
    pub pins: Vec<usize>,
    pub rows: Vec<bool>,
}

impl Truth {
    /// Tabulates `function`, which is given the value of each of `pins`, over those that matter.
    pub fn from_fn(pins: Vec<usize>, function: impl Fn(&dyn Fn(usize) -> bool) -> bool) -> Truth {
        let value = |row: usize, pin: usize| {
            pins.iter().position(|&other| other == pin).is_some_and(|at| bit(row, at))
        };
        let rows = (0..1 << pins.len()).map(|row| function(&|pin| value(row, pin))).collect();
        Truth { pins, rows }.restrict(|_| None)
    }

    /// The function that is true while one pin is at `level`.
    pub fn literal(pin: usize, level: bool) -> Truth {
        Truth { pins: vec![pin], rows: vec![!level, level] }
    }

    /// The function that is true where this one is false.
    pub fn complement(mut self) -> Truth {
        for row in &mut self.rows {
            *row = !*row;
        }
        self
    }

    /// The output for the given value of each pin.
    pub fn value(&self, value_of: impl Fn(usize) -> bool) -> bool {
        self.rows[self.pins.iter().rev().fold(0, |row, &pin| row << 1 | usize::from(value_of(pin)))]
    }

    /// The function with some pins fixed, over just the pins that it still depends on. Equal
    /// functions give equal results, as long as their pins are in the same order.
    pub fn restrict(&self, fixed: impl Fn(usize) -> Option<bool>) -> Truth {
        let mut table = self.clone();
        for position in (0..self.pins.len()).rev() {
            if let Some(value) = fixed(self.pins[position]) {
                table = table.cofactor(position, value);
            }
        }
        for position in (0..table.pins.len()).rev() {
            if table.follows(position) == Pair::both(false) {
                table = table.cofactor(position, false);
            }
        }
        table
    }

    fn cofactor(&self, position: usize, value: bool) -> Truth {
        let kept = self.rows.iter().enumerate().filter(|(row, _)| bit(*row, position) == value);
        let mut pins = self.pins.clone();
        pins.remove(position);
        Truth { pins, rows: kept.map(|(_, &output)| output).collect() }
    }

    /// The value of a restricted table that depends on no pin.
    pub fn constant(&self) -> Option<bool> {
        self.pins.is_empty().then(|| self.rows[0])
    }

    /// Whether a rise of the pin at `position` can make the output fall, and rise.
    pub fn follows(&self, position: usize) -> Pair<bool> {
        let mut moves = Pair::both(false);
        for row in (0..self.rows.len()).filter(|&row| !bit(row, position)) {
            let after = self.rows[row | 1 << position];
            moves[after] |= after != self.rows[row];
        }
        moves
    }

    /// [`Truth::follows`] for a cell pin, if the table has it.
    pub fn sense(&self, pin: usize) -> Option<Pair<bool>> {
        Some(self.follows(self.pins.iter().position(|&other| other == pin)?))
    }
}

/// The value that a row gives to the pin at `position`.
pub fn bit(row: usize, position: usize) -> bool {
    row >> position & 1 == 1
}
