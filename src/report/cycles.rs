//! A trace as a table, with a row for each signal or bus and a column for each cycle.

use std::collections::BTreeMap;
use std::ops::Range;

use super::layout::Table;
use crate::analysis::result::{CycleTrace, Provenance, SignalKind, TracedSignal};
use crate::design::bus_bit;

/// The most bits of a bus in one row.
const WIDEST_ROW: usize = 32;
/// The cycles and the rows that the text report shows.
const MOST_CYCLES: usize = 16;
const MOST_ROWS: usize = 40;

/// A signal, and its number in its bus.
struct BusBit<'a> {
    number: i64,
    signal: &'a TracedSignal,
}

impl CycleTrace {
    /// Where it starts, and how it ends.
    pub(super) fn sentences(&self, units: &Provenance) -> Vec<String> {
        let start = match self.reset {
            Some(length) => format!(
                "From any state the reset is held for {length} cycles, and released in cycle {length}."
            ),
            None => "Cycle 0 has an arbitrary state, which may be unreachable.".to_owned(),
        };
        let unit = units.unit();
        let end = format!(
            "At a period of {} {unit}, {} settles {} {unit} after the edge that starts cycle {}, and is needed by {} {unit}.",
            units.time(self.period),
            self.endpoint,
            units.time(self.settles),
            self.cycles() - 1,
            units.time(self.required)
        );
        let mut samples = self.signals.iter().flat_map(|signal| &signal.samples);
        let legend = samples
            .any(|sample| sample.is_arbitrary)
            .then_some(" A * marks a register whose own check has failed, so that it has any value.");
        vec![format!("{start} {end}{}", legend.unwrap_or_default())]
    }

    /// Every cycle and every row.
    pub(super) fn table(&self) -> Table {
        self.table_of(0..self.cycles())
    }

    /// The last cycles and the first rows, and a line for what is left out.
    pub(super) fn short_lines(&self) -> Vec<String> {
        let first = self.cycles().saturating_sub(MOST_CYCLES);
        let mut table = self.table_of(first..self.cycles());
        let is_whole = first == 0 && table.rows.len() <= MOST_ROWS;
        table.rows.truncate(MOST_ROWS);
        let rest =
            (!is_whole).then(|| "(--html, --vcd and --json have every cycle and every signal.)".to_owned());
        table.lines().into_iter().chain(rest).collect()
    }

    fn table_of(&self, cycles: Range<usize>) -> Table {
        let numbers: Vec<String> = cycles.clone().map(|cycle| format!(">{cycle}")).collect();
        let headings: Vec<&str> =
            ["Signal", "Kind"].into_iter().chain(numbers.iter().map(String::as_str)).collect();
        let mut table = Table::new(&headings);
        for ((kind, bus), mut bits) in self.buses() {
            bits.sort_by_key(|bit| -bit.number);
            let runs =
                bits.chunk_by(|a, b| a.number == b.number + 1).flat_map(|run| run.rchunks(WIDEST_ROW).rev());
            for run in runs {
                let name = match run {
                    [first, .., last] => format!("{bus}[{}:{}]", first.number, last.number),
                    _ => run[0].signal.name.clone(),
                };
                let values = cycles.clone().map(|cycle| value(run, cycle));
                table.rows.push([name, kind.name().to_owned()].into_iter().chain(values).collect());
            }
        }
        table
    }

    /// The inputs and registers, by their kind and their bus.
    fn buses(&self) -> BTreeMap<(SignalKind, &str), Vec<BusBit<'_>>> {
        let mut buses: BTreeMap<_, Vec<BusBit>> = BTreeMap::new();
        for signal in self.signals.iter().filter(|signal| signal.kind != SignalKind::Path) {
            let (bus, number) = bus_bit(&signal.name).unwrap_or((&signal.name, i64::from(i32::MAX) + 2));
            buses.entry((signal.kind, bus)).or_default().push(BusBit { number, signal });
        }
        buses
    }
}

/// In hexadecimal.
fn value(run: &[BusBit], cycle: usize) -> String {
    let samples = run.iter().map(|bit| bit.signal.samples[cycle]);
    let number = samples.clone().fold(0u64, |sum, sample| 2 * sum + u64::from(sample.value));
    let mark = if samples.clone().any(|sample| sample.is_arbitrary) { "*" } else { "" };
    format!("{mark}{number:0digits$x}", digits = run.len().div_ceil(4))
}
