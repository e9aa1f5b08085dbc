//! Says why a multicycle path is safe, by when its registers load. clingo confirms each such statement.

use std::collections::{BTreeMap, BTreeSet};

use super::commands::Command;
use super::pairs::End;
use super::result::Selection;
use super::search::Group;
use crate::analysis::registers::Registers;
use crate::base::error::{Result, some_of};
use crate::base::stop::Stop;
use crate::circuit::Signal;
use crate::circuit::machine::Asserted;
use crate::design::{InstanceId, Terminal, bus_bit};
use crate::solve::history::{Changes, Event};
use crate::timing::Timer;

/// The bits of a register whose values are listed, and of one whose single bits may be enables.
const WIDEST_WORD: usize = 6;
const WIDEST_ONE_HOT: usize = 32;
/// The values that one statement lists, the words that are tried for it, and the registers that it names.
const MOST_VALUES: usize = 4;
const MOST_TRIED: usize = 12;
const MOST_NAMED: usize = 3;

/// A register or an input that may decide when others load.
struct Word {
    name: String,
    /// From the lowest.
    bits: Vec<Signal>,
}

pub struct Reasons<'a> {
    timer: &'a Timer<'a>,
    group: &'a Group,
    changes: Changes<'a>,
    words: Vec<Word>,
    /// Anything may load in a reset, so each signal that is named like one is tried as an excuse.
    excuses: Vec<(Option<Asserted>, String)>,
}

impl<'a> Reasons<'a> {
    pub fn new(timer: &'a Timer, group: &'a Group) -> Result<Self> {
        let (names, nets) = (Registers::new(timer), &group.marked.nets);
        let mut buses: BTreeMap<String, BTreeMap<Option<i64>, Signal>> = BTreeMap::new();
        let mut excuses = vec![(None, String::new())];
        for stimulus in &nets.stimuli {
            let name = names.net_name(stimulus.net);
            let (bus, bit) = bus_bit(&name).map_or((&*name, None), |(bus, bit)| (bus, Some(bit)));
            if ["rst", "reset"].iter().any(|word| name.to_lowercase().contains(word)) {
                let excuse = |value: bool| {
                    let reset = Asserted { source: stimulus.source, level: value != stimulus.inverted };
                    (Some(reset), format!("Unless `{name}` is {}, ", u8::from(value)))
                };
                excuses.extend([false, true].map(excuse));
            } else if let Some(signal) = nets.signals[stimulus.net] {
                buses.entry(bus.to_owned()).or_default().insert(bit, signal);
            }
        }
        excuses.truncate(MOST_TRIED);
        let mut words = Vec::new();
        for (bus, bits) in buses.into_iter().filter(|(_, bits)| bits.len() <= WIDEST_ONE_HOT) {
            if (2..=WIDEST_WORD).contains(&bits.len())
                && bits.keys().copied().eq((0..).map(Some).take(bits.len()))
            {
                words.push(Word { name: bus.clone(), bits: bits.values().copied().collect() });
            }
            let name = |bit: Option<i64>| bit.map_or(bus.clone(), |bit| format!("{bus}[{bit}]"));
            words.extend(bits.into_iter().map(|(bit, signal)| Word { name: name(bit), bits: vec![signal] }));
        }
        Ok(Reasons { timer, group, changes: Changes::of(&group.marked.machine)?, words, excuses })
    }

    /// `None` if no simple condition is found for either side.
    pub fn of(
        &mut self,
        command: &Command,
        ends: &[End],
        [from, to]: [&Selection; 2],
        stop: &Stop,
    ) -> Result<Option<String>> {
        let starts = Vec::from_iter(command.from.iter().filter_map(|&register| self.source(register)));
        let loads = |&end: &usize| {
            let output = self.group.ends.iter().position(|&own| own == end)?;
            self.group.marked.machine.loads[output]
                .or(self.source(self.timer.design.pins[ends[end].pin].instance))
        };
        let loads: Option<Vec<Signal>> = command.to.iter().map(loads).collect();
        let sides = [(to, loads), (from, Some(starts).filter(|starts| starts.len() == command.from.len()))];
        let mut best = (0, None);
        for (excused, excuse) in self.excuses.clone() {
            let mut clauses = Vec::new();
            for (selection, signals) in &sides {
                let Some(event) = signals.as_ref().and_then(|signals| self.changes.event(signals, excused))
                else {
                    continue;
                };
                let verb = if selection.rtl_names.len() == 1 { "changes" } else { "change" };
                clauses.extend(
                    self.condition(&event, stop)?
                        .map(|when| format!("{} {verb} only when {when}", listed(selection))),
                );
            }
            if clauses.len() > best.0 {
                best = (clauses.len(), Some(format!("{excuse}{}", clauses.join("; "))));
            }
            if best.0 == sides.len() || stop.is_set() {
                break;
            }
        }
        Ok(best.1)
    }

    fn source(&self, register: InstanceId) -> Option<Signal> {
        let is_own = |driver: &Terminal| matches!(*driver, Terminal::Pin(pin) if self.timer.design.pins[pin].instance == register);
        let mut stimuli = self.group.marked.nets.stimuli.iter();
        stimuli
            .find(|stimulus| self.timer.graph.drivers.get(stimulus.net).iter().any(is_own))
            .map(|stimulus| stimulus.source)
    }

    /// The narrowest condition on one word that holds at each such event, as in "`phase` is 0 or 3".
    fn condition(&mut self, event: &Event, stop: &Stop) -> Result<Option<String>> {
        let most = |word: &Word| MOST_VALUES.min((1 << word.bits.len()) - 1);
        let seen = self.words.iter().map(|word| (word, self.changes.seen(event, &word.bits).len()));
        let mut likely = Vec::from_iter(seen.filter(|&(word, count)| count <= most(word)));
        likely.sort_by_key(|&(word, count)| (count << (WIDEST_WORD - word.bits.len()), word.bits.len()));
        for (word, _) in likely.into_iter().take(MOST_TRIED) {
            if let Some(values) =
                self.changes.all(event, &word.bits, most(word), stop)?.filter(|values| !values.is_empty())
            {
                return Ok(Some(format!("`{}` is {}", word.name, either(&values))));
            }
        }
        Ok(None)
    }
}

/// What holds of any command that is proved.
pub fn general(multiplier: u32) -> String {
    match multiplier {
        2 => "These registers take nothing that depends on a start in the cycle in which that start has changed".to_owned(),
        _ => format!("These registers take nothing that depends on a start within {} cycles of a change of that start", multiplier - 1),
    }
}

fn listed(selection: &Selection) -> String {
    some_of(&Vec::from_iter(selection.rtl_names.iter().map(|name| format!("`{name}`"))), MOST_NAMED)
}

fn either(values: &BTreeSet<u64>) -> String {
    Vec::from_iter(values.iter().map(u64::to_string)).join(" or ")
}
