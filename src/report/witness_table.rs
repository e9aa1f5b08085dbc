//! A witness as a table of the inputs and registers in its endpoint's cone.

use std::collections::BTreeMap;

use super::layout::Table;
use crate::analysis::result::{Assignment, Report};
use crate::design::bus_bit;

/// The most bits of a bus in one row.
const WIDEST_ROW: usize = 64;

/// A signal, and its number in its bus.
struct BusBit<'a> {
    number: i64,
    signal: &'a Assignment,
}

/// Which of a witness's vectors are shown.
#[derive(Clone, Copy, PartialEq)]
enum Vectors {
    Both,
    Second,
}

impl Report {
    /// The witnesses to show, each with its heading. One serves if it reaches both figures, and a
    /// trace of some cycles takes the place of both.
    pub(super) fn witness_tables(&self) -> Vec<(&'static str, Table)> {
        if self.trace().is_some() {
            return Vec::new();
        }
        let both = self.evidence.witness.as_ref().map(|witness| ("Witness", table(witness, Vectors::Both)));
        let is_later = self.lateness.floating.lower > self.lateness.transition.lower;
        let floating = self.evidence.floating_witness.as_ref().filter(|_| is_later);
        let floating =
            floating.map(|witness| ("Witness of the floating figure", table(witness, Vectors::Second)));
        both.into_iter().chain(floating).collect()
    }
}

/// A run of a bus's bits is one row.
fn table(witness: &[Assignment], vectors: Vectors) -> Table {
    let mut buses: BTreeMap<(&str, bool), Vec<BusBit>> = BTreeMap::new();
    for signal in witness {
        let bus = bus_bit(&signal.name);
        let (name, number) = bus.unwrap_or((&signal.name, 0));
        buses.entry((name, bus.is_some())).or_default().push(BusBit { number, signal });
    }
    let mut table =
        Table::new(&["Signal", ">First", if vectors == Vectors::Both { ">Second" } else { ">Value" }]);
    for ((name, _), mut bits) in buses {
        bits.sort_by_key(|bit| -bit.number);
        let runs =
            bits.chunk_by(|a, b| a.number == b.number + 1).flat_map(|run| run.rchunks(WIDEST_ROW).rev());
        for run in runs.filter(|run| run.iter().any(|bit| bit.signal.matters)) {
            let first =
                if vectors == Vectors::Both { value(run, |signal| signal.first) } else { String::new() };
            table.rows.push(vec![run_name(name, run), first, value(run, |signal| signal.second)]);
        }
    }
    table
}

fn run_name(bus: &str, run: &[BusBit]) -> String {
    match run {
        [first, .., last] => format!("{bus}[{}:{}]", first.number, last.number),
        _ => run[0].signal.name.clone(),
    }
}

/// As a Verilog number.
fn value(run: &[BusBit], pick: fn(&Assignment) -> bool) -> String {
    let digit = |nibble: &[BusBit]| {
        format!("{:x}", nibble.iter().fold(0, |sum, bit| 2 * sum + u8::from(pick(bit.signal))))
    };
    let digits: String = run.rchunks(4).rev().map(digit).collect();
    if run.len() == 1 { digits } else { format!("{}'h{digits}", run.len()) }
}
