//! Gathers signals into the rows of a table, with a run of a bus's bits in each.

use std::collections::BTreeMap;

use crate::design::bus_bit;

/// Neighbouring bits of one bus from the highest down, or one signal by itself.
pub struct BusRun<'a, T> {
    pub name: String,
    pub bits: Vec<&'a T>,
}

/// The rows in the order of their names, with at most `widest` bits in each.
pub fn runs<'a, T>(signals: impl IntoIterator<Item = (&'a str, &'a T)>, widest: usize) -> Vec<BusRun<'a, T>> {
    let mut buses: BTreeMap<(&str, bool), Vec<_>> = BTreeMap::new();
    for (name, signal) in signals {
        let bit = bus_bit(name);
        let (bus, number) = bit.unwrap_or((name, 0));
        buses.entry((bus, bit.is_some())).or_default().push((number, name, signal));
    }
    let mut rows = Vec::new();
    for ((bus, _), mut bits) in buses {
        bits.sort_by_key(|&(number, ..)| -number);
        for run in bits.chunk_by(|a, b| a.0 == b.0 + 1).flat_map(|run| run.rchunks(widest).rev()) {
            let name = match run {
                [(high, ..), .., (low, ..)] => format!("{bus}[{high}:{low}]"),
                _ => run[0].1.to_owned(),
            };
            rows.push(BusRun { name, bits: run.iter().map(|&(.., signal)| signal).collect() });
        }
    }
    rows
}
