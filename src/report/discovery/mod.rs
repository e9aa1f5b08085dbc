//! The forms of what `discover` has found.

mod json;
mod sdc;

pub use json::write as json;
pub use sdc::write as sdc;

use super::layout::{Table, Text, wrapped};
use super::wording::lookback_phrase;
use crate::analysis::discover::result::{ClockGain, Discovery, Multicycle};
use crate::analysis::review::gaps::counted;
use crate::base::error::some_of;

/// The registers that a summary of a command names on each side.
const MOST_NAMED: usize = 4;

/// The text report.
pub fn text(found: &Discovery) -> String {
    let mut text = Text::new(&found.provenance.title(&found.design, found.cells));
    text.paragraph(found.clock_table().lines());
    text.paragraph(wrapped(found.conclusions(), ""));
    let commands = found.multicycles.iter().map(|it| format!("{}. {}.", it.summary(), it.reason));
    text.section("Multicycle paths", wrapped(commands, "- "));
    text.section("Warnings", wrapped(found.warnings.clone(), "- "));
    text.section("Assumptions", wrapped(found.assumptions.clone(), "- "));
    text.section("Inputs (SHA-256)", found.provenance.input_lines());
    text.paragraph(vec![format!("Run time: {:.2} s", found.seconds)]);
    text.finish()
}

impl Discovery {
    fn clock_table(&self) -> Table {
        let mut table = Table::new(&["Clock", ">Period", ">Min period before", ">Min period after", ">Gain"]);
        for clock in &self.clocks {
            let gain =
                100.0 * (clock.before - clock.after).units() / clock.before.units().max(f64::MIN_POSITIVE);
            let [before, after] = [clock.before, clock.after]
                .map(|period| self.provenance.time(self.provenance.rounded_up(period)));
            let period = clock.period.map_or("-".to_owned(), |period| self.provenance.time(period));
            table.rows.push(vec![clock.name.clone(), period, before, after, format!("{gain:.1}%")]);
        }
        table
    }

    fn conclusions(&self) -> Vec<String> {
        let model = lookback_phrase(self.lookback, &self.resets);
        let mut sentences = vec![match self.multicycles.len() {
            _ if !self.open_causes.is_empty() => {
                format!("Nothing counts as proved, since {}.", self.open_causes.join(", and "))
            }
            0 => format!("No multicycle path that would shorten a period is proved {model}."),
            count => format!(
                "Proved for any delays, {model}: {}.",
                counted(count, "multicycle command", "multicycle commands")
            ),
        }];
        sentences.extend(self.clocks.iter().map(|clock| self.limit(clock)));
        sentences.extend(self.halt.map(|_| {
            "The search ended early. What is written is proved, and more time may find more.".to_owned()
        }));
        sentences
    }

    fn limit(&self, clock: &ClockGain) -> String {
        let outcome = match clock.period {
            Some(period) if clock.after > period => "still misses its period, by",
            Some(period) if clock.before > period => "now meets its period, and is limited by",
            _ => "is limited by",
        };
        format!("{} {outcome} the path from {} to {}.", clock.name, clock.start, clock.end)
    }
}

impl Multicycle {
    fn summary(&self) -> String {
        let [from, to] = [&self.from, &self.to].map(|side| some_of(&side.rtl_names, MOST_NAMED));
        format!("{} cycles from {from} to {to}", self.multiplier)
    }
}
