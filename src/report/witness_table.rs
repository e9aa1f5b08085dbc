//! A witness as a table of the inputs and registers in its endpoint's cone.

use super::buses::{self, BusRun};
use super::layout::Table;
use crate::analysis::result::{Assignment, Report};

/// The most bits of a bus in one row.
const WIDEST_ROW: usize = 64;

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
        let rows = self.critical_paths.critical.iter().flat_map(|path| &path.rows);
        let start = rows.filter(|row| row.fanout.is_some()).map(|row| row.net.as_str()).next();
        let both =
            self.evidence.witness.as_ref().map(|witness| ("Witness", table(witness, Vectors::Both, start)));
        let is_later = self.lateness.floating.lower > self.lateness.transition.lower;
        let floating = self.evidence.floating_witness.as_ref().filter(|_| is_later);
        let floating = floating
            .map(|witness| ("Witness of the floating figure", table(witness, Vectors::Second, start)));
        both.into_iter().chain(floating).collect()
    }
}

/// A run of a bus's bits is one row. The path's `start` comes first, and then the single bits, which steer it.
fn table(witness: &[Assignment], vectors: Vectors, start: Option<&str>) -> Table {
    let mut table =
        Table::new(&["Signal", ">First", if vectors == Vectors::Both { ">Second" } else { ">Value" }]);
    let mut runs = buses::runs(witness.iter().map(|signal| (signal.name.as_str(), signal)), WIDEST_ROW);
    runs.sort_by_key(|run| (run.bits.iter().all(|bit| Some(bit.name.as_str()) != start), run.bits.len() > 1));
    for BusRun { name, bits } in runs {
        if bits.iter().any(|bit| bit.matters) {
            let first =
                if vectors == Vectors::Both { value(&bits, |signal| signal.first) } else { String::new() };
            table.rows.push(vec![name, first, value(&bits, |signal| signal.second)]);
        }
    }
    table
}

/// As a Verilog number.
fn value(run: &[&Assignment], pick: fn(&Assignment) -> bool) -> String {
    let digit = |nibble: &[&Assignment]| {
        format!("{:x}", nibble.iter().fold(0, |sum, bit| 2 * sum + u8::from(pick(bit))))
    };
    let digits: String = run.rchunks(4).rev().map(digit).collect();
    if run.len() == 1 { digits } else { format!("{}'h{digits}", run.len()) }
}
