//! A trace as a table, with a row for each signal or bus and a column for each cycle.

use std::ops::Range;

use crate::analysis::result::{Enable, Usage};

use super::buses;
use super::layout::Table;
use crate::analysis::result::{CycleTrace, Part, Provenance, SignalKind, TracedSignal};
use crate::base::error::some_of;

/// The most bits of a bus in one row.
const WIDEST_ROW: usize = 32;
/// The cycles and the rows that the text report shows.
const MOST_CYCLES: usize = 16;
const MOST_ROWS: usize = 40;

/// The nets of a path, and the enables, that a sentence names.
const MOST_NAMED: usize = 4;

impl CycleTrace {
    /// Where it starts, and how it ends.
    pub(super) fn sentences(&self, units: &Provenance) -> Vec<String> {
        let lead = self.lead.as_ref().map_or(0, |lead| lead.cycles);
        let start = match self.reset {
            Some(length) if lead > 0 => format!(
                "From any state the reset is held for {length} cycles. Cycle 0 here comes {lead} cycles after the first of those; --json has the inputs up to it."
            ),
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
            self.failure,
            units.time(self.required)
        );
        let mut samples = self.signals.iter().flat_map(|signal| &signal.samples);
        let legend = samples
            .any(|sample| sample.is_arbitrary)
            .then_some(" A * marks a register whose own check has failed, so that it has any value.");
        [format!("{start} {end}{}", legend.unwrap_or_default())]
            .into_iter()
            .chain(self.course())
            .chain(self.usage.as_ref().map(|usage| self.use_sentence(usage)))
            .chain(self.enable.as_ref().map(suggestion))
            .collect()
    }

    fn use_sentence(&self, usage: &Usage) -> String {
        let way =
            Vec::from_iter(usage.way.iter().map(|(name, cycle)| format!("`{name}` from cycle {cycle}")));
        format!(
            "The wrong value is in {}. In cycle {}, {} is {} where a right capture would make it {}.",
            way.join(", then in "),
            self.cycles() - 1,
            usage.place,
            u8::from(usage.value),
            u8::from(!usage.value)
        )
    }

    /// Where the late path starts, what it passes, and what lets it through.
    fn course(&self) -> Option<String> {
        let start = self.signals.iter().find(|signal| signal.part == Part::Start)?;
        let launches = |&cycle: &usize| {
            start.samples[cycle].is_arbitrary || start.samples[cycle].value != start.samples[cycle - 1].value
        };
        let launch = (1..=self.failure).rev().find(launches).filter(|_| start.kind == SignalKind::Register);
        let launch =
            launch.map_or(String::new(), |cycle| format!(", which takes a new value in cycle {cycle}"));
        let mut sentence = format!("The path starts at `{}`{launch}", start.name);
        let nets = Vec::from_iter(
            self.signals.iter().filter(|it| it.kind == SignalKind::Path).map(|it| format!("`{}`", it.name)),
        );
        if !nets.is_empty() {
            sentence += &format!(", and passes {}", some_of(&nets, MOST_NAMED));
        }
        let setting =
            |it: &TracedSignal| format!("`{}` is {}", it.name, u8::from(it.samples[self.failure].value));
        let enables = Vec::from_iter(
            self.signals.iter().filter(|it| it.part == Part::Enable).take(MOST_NAMED).map(setting),
        );
        if !enables.is_empty() {
            sentence += &format!(". It gets through because {}", enables.join(" and "));
        }
        Some(sentence + ".")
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
        let mut runs = Vec::new();
        for kind in [
            SignalKind::Input,
            SignalKind::Register,
            SignalKind::Untracked,
            SignalKind::Monitor,
            SignalKind::Use,
        ] {
            let signals = self.signals.iter().filter(|signal| signal.kind == kind);
            runs.extend(buses::runs(signals.map(|signal| (signal.name.as_str(), signal)), WIDEST_ROW));
        }
        runs.sort_by_key(|run| run.bits.iter().map(|bit| bit.part).min());
        for run in runs {
            let values = cycles.clone().map(|cycle| value(&run.bits, cycle));
            table.rows.push(
                [run.name.clone(), run.bits[0].kind.name().to_owned()].into_iter().chain(values).collect(),
            );
        }
        table
    }
}

fn suggestion(enable: &Enable) -> String {
    let [first, second] = enable.cycles;
    format!(
        "It needs the input `{}` at {} in cycles {first} and {second}. If that happens at most once in {} cycles, say so with --assume: {}",
        enable.port,
        u8::from(enable.level),
        enable.spacing,
        enable.monitor()
    )
}

impl Enable {
    /// A module for `--assume` that keeps the input's active cycles apart.
    pub(super) fn monitor(&self) -> String {
        let [clock, port] = [&self.clock, &self.port].map(|name| identifier(name));
        let active = if self.level { port.clone() } else { format!("!{port}") };
        format!(
            "module spacing (input {clock}, input {port}); reg [{}:0] seen = 0; always @({} {clock}) begin seen <= {{seen, {active}}}; assume (!({active} && seen)); end endmodule",
            self.spacing - 2,
            if self.rises { "posedge" } else { "negedge" }
        )
    }
}

fn identifier(name: &str) -> String {
    let is_plain = name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
    if is_plain { name.to_owned() } else { format!("\\{name} ") }
}

/// In hexadecimal.
fn value(run: &[&TracedSignal], cycle: usize) -> String {
    let samples = run.iter().map(|bit| bit.samples[cycle]);
    let number = samples.clone().fold(0u64, |sum, sample| 2 * sum + u64::from(sample.value));
    let mark = if samples.clone().any(|sample| sample.is_arbitrary) { "*" } else { "" };
    format!("{mark}{number:0digits$x}", digits = run.len().div_ceil(4))
}
