//! Covers the paths that need more cycles with few commands, as a person would write them: by whole RTL registers,
//! where that is not known to be unsafe.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Buses;
use super::pairs::End;
use crate::base::time::Time;
use crate::design::{Design, InstanceId, Terminal};
use crate::timing::allowances::Proposal;

/// A multiplier for every path from some registers to some ends, by their positions.
pub struct Command {
    pub multiplier: u32,
    pub from: BTreeSet<InstanceId>,
    pub to: BTreeSet<usize>,
}

/// The multipliers that the paths between two registers may get.
#[derive(Clone, Copy)]
struct Range {
    start: InstanceId,
    needed: u32,
    most: u32,
}

/// What is known of each pair, at one period.
pub struct Ranges<'a> {
    design: &'a Design,
    buses: &'a Buses,
    ends: &'a [End],
    /// For each end, sorted by start.
    ranges: Vec<Vec<Range>>,
}

/// A command as it grows, with the registers that it must not be from.
struct Draft {
    command: Command,
    barred: BTreeSet<InstanceId>,
}

impl<'a> Ranges<'a> {
    pub fn new(design: &'a Design, buses: &'a Buses, ends: &'a [End], period: Time) -> Self {
        let of_end = |end: &End| {
            let range = |paths: &super::pairs::Paths| Range {
                start: paths.start,
                needed: paths.cycles(period),
                most: paths.time.map_or(1, |_| u32::MAX),
            };
            end.paths.iter().map(range).collect()
        };
        Ranges { design, buses, ends, ranges: ends.iter().map(of_end).collect() }
    }

    /// Allows no pair more than it needs.
    pub fn narrow(&mut self) {
        for range in self.ranges.iter_mut().flatten() {
            range.most = range.needed;
        }
    }

    pub fn needs(&self, start: InstanceId, end: usize, multiplier: u32) -> bool {
        self.ranges[end].iter().any(|range| range.start == start && range.needed >= multiplier)
    }

    /// Takes in that a `multiplier` is unsafe from a register to an end. Says whether that is news. The other bits of
    /// both are likely to be the same, unless some of them need it.
    pub fn bar(&mut self, start: InstanceId, end: usize, multiplier: u32) -> bool {
        let is_from_bus = |range: &Range| self.buses.of(range.start) == self.buses.of(start);
        let alike =
            Vec::from_iter((0..self.ends.len()).filter(|&other| self.bus_of(other) == self.bus_of(end)));
        let own = self.ranges[end].iter().find(|range| range.start == start);
        if own.is_none_or(|own| own.needed >= multiplier || own.most < multiplier) {
            return false;
        }
        let is_needed = alike
            .iter()
            .flat_map(|&end| &self.ranges[end])
            .any(|it| is_from_bus(it) && it.needed >= multiplier);
        for end in if is_needed { vec![end] } else { alike } {
            for range in self.ranges[end].iter_mut().filter(|range| is_from_bus(range)) {
                range.most = range.most.min(range.needed.max(multiplier - 1));
            }
        }
        true
    }

    fn bus_of(&self, end: usize) -> usize {
        self.buses.of(self.design.pins[self.ends[end].pin].instance)
    }

    /// No path is under two multipliers, since tools differ on which would win.
    pub fn commands(&self) -> Vec<Command> {
        let multipliers = BTreeSet::from_iter(self.ranges.iter().flatten().map(|range| range.needed));
        let mut commands = Vec::new();
        for &multiplier in multipliers.range(2..).rev() {
            let wishes =
                Vec::from_iter((0..self.ends.len()).map(|end| self.wish(end, multiplier, &commands)));
            let mut by_bus: BTreeMap<usize, Vec<Draft>> = BTreeMap::new();
            for (end, wish) in wishes.iter().enumerate().filter(|(_, wish)| !wish.command.from.is_empty()) {
                add(by_bus.entry(self.bus_of(end)).or_default(), wish, |_| true);
            }
            let mut drafts = Vec::new();
            for own in by_bus.values().flatten() {
                let buses = BTreeSet::from_iter(own.command.from.iter().map(|&start| self.buses.of(start)));
                add(&mut drafts, own, |other| {
                    other.from.iter().any(|&start| buses.contains(&self.buses.of(start)))
                });
            }
            commands.extend(drafts.into_iter().map(|draft| self.widened(draft, &wishes)));
        }
        commands
    }

    /// What one end needs of a multiplier, after the commands with larger ones.
    fn wish(&self, end: usize, multiplier: u32, larger: &[Command]) -> Draft {
        let mut wish = Draft {
            command: Command { multiplier, from: BTreeSet::new(), to: BTreeSet::from([end]) },
            barred: BTreeSet::new(),
        };
        let larger = Vec::from_iter(larger.iter().filter(|command| command.to.contains(&end)));
        for range in &self.ranges[end] {
            if range.most < multiplier || larger.iter().any(|command| command.from.contains(&range.start)) {
                wish.barred.insert(range.start);
            } else if range.needed == multiplier {
                wish.command.from.insert(range.start);
            }
        }
        wish
    }

    /// The command with the rest of each bus that it has some of, where all of that rest may join it.
    fn widened(&self, mut draft: Draft, wishes: &[Draft]) -> Command {
        for bus in BTreeSet::from_iter(draft.command.to.iter().map(|&end| self.bus_of(end))) {
            let rest = Vec::from_iter(
                (0..wishes.len()).filter(|&end| self.bus_of(end) == bus).map(|end| &wishes[end]),
            );
            if rest.iter().all(|wish| wish.barred.is_disjoint(&draft.command.from)) {
                draft.command.to.extend(rest.iter().flat_map(|wish| &wish.command.to));
                draft.barred.extend(rest.iter().flat_map(|wish| &wish.barred));
            }
        }
        for bus in BTreeSet::from_iter(draft.command.from.iter().map(|&start| self.buses.of(start))) {
            let bits = self.buses.registers(bus);
            if !bits.iter().any(|bit| draft.barred.contains(bit)) {
                draft.command.from.extend(bits);
            }
        }
        draft.command
    }
}

/// Joins a wish to the first draft that `is_related` and can take it.
fn add(drafts: &mut Vec<Draft>, wish: &Draft, is_related: impl Fn(&Command) -> bool) {
    let fits = |draft: &Draft| {
        draft.barred.is_disjoint(&wish.command.from) && wish.barred.is_disjoint(&draft.command.from)
    };
    let at = drafts.iter().position(|draft| fits(draft) && is_related(&draft.command)).unwrap_or_else(|| {
        let command =
            Command { multiplier: wish.command.multiplier, from: BTreeSet::new(), to: BTreeSet::new() };
        drafts.push(Draft { command, barred: BTreeSet::new() });
        drafts.len() - 1
    });
    drafts[at].command.from.extend(&wish.command.from);
    drafts[at].command.to.extend(&wish.command.to);
    drafts[at].barred.extend(&wish.barred);
}

/// Every path that some commands cover.
pub fn proposal(commands: &[Command], ends: &[End]) -> Proposal {
    let of_end = |(at, end): (usize, &End)| {
        let own = Vec::from_iter(commands.iter().filter(|command| command.to.contains(&at)));
        let multiplier = |start| {
            own.iter().filter(|command| command.from.contains(&start)).map(|command| command.multiplier).max()
        };
        (
            Terminal::Pin(end.pin),
            end.paths.iter().filter_map(|paths| Some((paths.start, multiplier(paths.start)?))).collect(),
        )
    };
    ends.iter().enumerate().map(of_end).collect()
}
