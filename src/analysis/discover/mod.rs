//! Finds the multicycle paths that the constraints lack, and proves them together for any delays.
//! `docs/discover.md` describes the search.

mod commands;
mod names;
mod pairs;
mod reasons;
pub mod result;
mod search;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::audit::ANY_DELAYS;
use super::budget::part_of;
use super::history::resets;
use super::registers::Registers;
use super::request::{Lookback, Request};
use super::result::Provenance;
use super::review::{self, cross_check};
use crate::base::error::{Result, Warnings};
use crate::base::index::ids;
use crate::base::pair::Pair;
use crate::base::stop::{Halt, Stop};
use crate::base::time::Time;
use crate::design::constraints::{ClockEdge, ClockId, CountedClock, Effect, Exception, Points};
use crate::design::{InstanceId, Terminal};
use crate::formats::opensta::Slacks;
use crate::lower::launch::LaunchGroup;
use crate::timing::allowances::Allowances;
use crate::timing::checks::{Check, CheckId};
use crate::timing::single_cycle::SingleCycle;
use crate::timing::{Sta, Timer};
use commands::{Command, Ranges};
use names::Buses;
use pairs::End;
use reasons::Reasons;
use result::{ClockGain, Discovery, Multicycle};
use search::{Group, Search};

/// The shares of the time limit for all searches, and of one clock's for its period.
const SEARCHES: f64 = 0.9;
const PERIOD_SEARCH: f64 = 0.7;
/// The time for the reasons of one clock's commands.
const EXPLAINING: Duration = Duration::from_secs(3);

/// What to look for.
#[derive(Clone, Copy)]
pub struct Aim {
    pub lookback: Lookback,
    pub most_cycles: u32,
    /// Whether the clocks' periods are the user's.
    pub has_periods: bool,
}

/// What the clocks' searches share.
struct Finder<'a> {
    timer: &'a Timer<'a>,
    request: &'a Request,
    aim: Aim,
    /// STA under the constraints as they are.
    before: Sta,
    single: SingleCycle,
    launches: Vec<(LaunchGroup, Vec<CheckId>)>,
    allowances: Allowances,
    starts: FxHashMap<InstanceId, ClockEdge>,
    excepted: FxHashMap<Terminal, FxHashSet<InstanceId>>,
    buses: Buses,
    found: Vec<(Exception, Multicycle)>,
    halt: Option<Halt>,
}

/// `opensta` has the slacks without any false or multicycle path.
pub fn discover(
    timer: &Timer,
    request: &Request,
    aim: Aim,
    opensta: Option<&Slacks>,
    provenance: Provenance,
    mut warnings: Warnings,
) -> Result<Discovery> {
    let mut finder = Finder::new(timer, request, aim, opensta)?;
    let count = timer.constraints.clocks.len();
    for (done, clock) in ids::<ClockId>(count).enumerate() {
        if warnings.doubts.is_empty() {
            finder.search(
                clock,
                part_of(request.deadline(SEARCHES), 1.0 / (count - done) as f64),
                &mut warnings,
            )?;
        }
    }
    let (exceptions, multicycles): (Vec<Exception>, Vec<Multicycle>) = finder.found.into_iter().unzip();
    let made_up = BTreeSet::from_iter(
        multicycles.iter().flat_map(|it| it.from.made_up.iter().chain(&it.to.made_up)).cloned(),
    );
    warnings.list("these registers have only a name that a tool made up, so their commands hold only while the flow keeps it", &Vec::from_iter(made_up));
    let after = timer.run_sta(&exceptions)?;
    let points = exceptions
        .iter()
        .flat_map(|it| it.from.iter().chain(&it.to))
        .flat_map(|it| it.terminals.iter().copied());
    super::assumed::warn_of_frozen(timer, &finder.single, request, aim.lookback, points, &mut warnings)?;
    let mut assumptions = review::assumptions(
        timer,
        &finder.single.sta,
        &Request { lookback: Some(aim.lookback), ..request.clone() },
    );
    assumptions.push(ANY_DELAYS.to_owned());
    Ok(Discovery {
        design: timer.design.name.clone(),
        cells: timer.design.instances.len(),
        provenance,
        lookback: aim.lookback,
        resets: request.resets.clone(),
        clocks: ids(count).filter_map(|clock| gain(timer, clock, aim, [&finder.before, &after])).collect(),
        multicycles,
        assumptions,
        assumed: request.assumed.clone(),
        open_causes: warnings.doubts,
        warnings: warnings.messages,
        halt: finder.halt,
        seconds: request.started.elapsed().as_secs_f64(),
    })
}

impl<'a> Finder<'a> {
    fn new(timer: &'a Timer, request: &'a Request, aim: Aim, opensta: Option<&Slacks>) -> Result<Self> {
        let stop = Stop::new(request.settings.interrupt.clone(), None);
        let mut governed = timer.governed(&stop)?;
        let mut single = SingleCycle::new(timer, Some(&mut governed), &stop)?;
        if let Some(slacks) = opensta {
            let found = cross_check::without_waivers(timer, slacks, &stop)?;
            let disputes = cross_check::disputes(Some(&found), opensta);
            single.dispute(&disputes.setup, &disputes.hold);
        }
        let mut starts = pairs::starts(timer, &single.sta);
        let buses = Buses::new(timer, starts.iter().map(|(&register, &edge)| (register, edge)).collect());
        starts.retain(|&register, _| buses.can_name(register));
        Ok(Finder {
            timer,
            request,
            aim,
            starts,
            buses,
            launches: LaunchGroup::groups(timer, &single.sta),
            allowances: Allowances::of(timer, &mut governed),
            excepted: pairs::excepted(timer, &mut governed),
            before: governed.sta,
            single,
            found: Vec::new(),
            halt: None,
        })
    }

    fn search(&mut self, clock: ClockId, deadline: Option<Instant>, warnings: &mut Warnings) -> Result<()> {
        let timer = self.timer;
        let Some((before, _)) = shortest_period(timer, self.before.checks.iter(), clock) else {
            return Ok(());
        };
        let (ends, floor) = self.ends(clock)?;
        if floor >= before {
            return Ok(());
        }
        let groups = Group::all(timer, &self.single, &self.launches, &ends);
        if self.aim.lookback.reset.is_some() {
            resets::review(groups.iter().map(|group| &group.marked.machine), warnings);
        }
        let settings = &self.request.settings;
        let mut search = Search {
            ends: &ends,
            groups: &groups,
            allowances: &self.allowances,
            settings,
            deadline: part_of(deadline, PERIOD_SEARCH),
            halt: self.halt,
        };
        let given = Some(timer.constraints.clocks[clock].period)
            .filter(|period| self.aim.has_periods && (floor..before).contains(period));
        // History is far quicker, and what it proves holds from reset too.
        let lookback = self.aim.lookback;
        let period = match given {
            Some(period) if search.is_safe(period, lookback)? => period,
            _ => {
                let floor = given.unwrap_or(floor);
                let period = search.shortest(floor, before, Lookback { reset: None, ..lookback })?;
                if lookback.reset.is_some() { search.shortest(floor, period, lookback)? } else { period }
            }
        };
        search.deadline = deadline;
        let commands = if period < before {
            search.commands(Ranges::new(timer.design, &self.buses, &ends, period), period, lookback)?
        } else {
            Vec::new()
        };
        self.halt = search.halt;
        self.add(&commands, &ends, &groups)
    }

    /// The ends that a shorter period may need, and the period that multipliers cannot go below.
    fn ends(&self, clock: ClockId) -> Result<(Vec<End>, Time)> {
        let (timer, sta) = (self.timer, &self.single.sta);
        let register = |end: &End| timer.design.pins[end.pin].instance;
        let mut ends = pairs::ends(timer, sta, &self.launches, clock);
        ends.retain(|end| self.starts.get(&register(end)) == Some(&end.edge));
        let own_edge = |edge: ClockEdge| {
            let to = ends.iter().filter(|end| end.edge == edge);
            self.exception(Effect::False, self.starts.iter().filter(|it| *it.1 == edge).map(|it| *it.0), to)
        };
        let edges = BTreeSet::from_iter(self.starts.values().copied().filter(|edge| edge.clock == clock));
        let without = timer.run_sta(&Vec::from_iter(edges.into_iter().map(own_edge)))?;
        let others =
            without.checks.iter().chain(self.before.checks.iter().filter(|check| check.exception.is_some()));
        let mut floor =
            shortest_period(timer, others, clock).map_or(Time::TICK, |(period, _)| period.max(Time::TICK));
        let longest = |end: &End| end.longest(sta, timer.constraints.clocks[clock].period);
        let slow = FxHashSet::from_iter(
            ends.iter().filter(|end| longest(end) > floor).map(|end| self.buses.of(register(end))),
        );
        ends.retain(|end| slow.contains(&self.buses.of(register(end))));
        let none = FxHashSet::default();
        for end in &mut ends {
            end.find_paths(
                timer,
                sta,
                &self.starts,
                self.excepted.get(&Terminal::Pin(end.pin)).unwrap_or(&none),
            );
            let times = end.paths.iter().filter_map(|paths| paths.time);
            floor = times
                .map(|time| Time(time.steps_up(Time(self.aim.most_cycles.into()))))
                .fold(floor, Time::max);
        }
        Ok((ends, floor))
    }

    fn exception<'e>(
        &self,
        effect: Effect,
        from: impl Iterator<Item = InstanceId>,
        to: impl Iterator<Item = &'e End>,
    ) -> Exception {
        let from = FxHashSet::from_iter(from);
        let is_from = |terminal: &Terminal| matches!(*terminal, Terminal::Pin(pin) if from.contains(&self.timer.design.pins[pin].instance));
        let from = self.single.sta.arrivals.starts.iter().map(|start| start.terminal).filter(is_from);
        let lists = [BTreeSet::from_iter(from), to.map(|end| Terminal::Pin(end.pin)).collect()];
        let [from, to] = lists.map(|list| Some(Points::of_terminals(Vec::from_iter(list), Pair::both(true))));
        Exception::new(effect, from, Vec::new(), to)
    }

    /// Names the commands, and says why each is safe.
    fn add(&mut self, commands: &[Command], ends: &[End], groups: &[Group]) -> Result<()> {
        let design = self.timer.design;
        let stop = Stop::new(self.request.settings.interrupt.clone(), Some(Instant::now() + EXPLAINING));
        for (number, group) in groups.iter().enumerate() {
            let first_group = |command: &Command| {
                groups.iter().position(|it| it.ends.iter().any(|end| command.to.contains(end)))
            };
            let own = Vec::from_iter(commands.iter().filter(|command| first_group(command) == Some(number)));
            if own.is_empty() {
                continue;
            }
            let mut reasons = Reasons::new(self.timer, group)?;
            for command in own {
                let (multiplier, to_ends) = (command.multiplier, command.to.iter().map(|&end| &ends[end]));
                let from = self.buses.select_registers(design, &command.from);
                let to = self.buses.select_pins(design, &Vec::from_iter(to_ends.clone().map(|end| end.pin)));
                let reason = reasons
                    .of(command, ends, [&from, &to], &stop)?
                    .unwrap_or_else(|| reasons::general(multiplier));
                let effect = Effect::Multicycle { cycles: multiplier as i32, of: CountedClock::Capture };
                let exception = self.exception(effect, command.from.iter().copied(), to_ends);
                self.found.push((exception, Multicycle { multiplier, from, to, reason }));
            }
        }
        Ok(())
    }
}

/// The shortest period of a clock at which STA meets those of some checks that it captures, and the one that sets it.
/// A maximum delay does not change with the period.
fn shortest_period<'a>(
    timer: &Timer,
    checks: impl Iterator<Item = &'a Check>,
    clock: ClockId,
) -> Option<(Time, &'a Check)> {
    let period = timer.constraints.clocks[clock].period;
    let is_own = |check: &&Check| {
        check.capture.is_some_and(|edge| edge.clock == clock)
            && check.required.relation > Time::ZERO
            && !matches!(check.effect, Some(Effect::MaxDelay { .. }))
    };
    let needed = |check: &'a Check| {
        let change = i128::from(check.lateness().0) * i128::from(period.0);
        (period - Time((-change).div_euclid(check.required.relation.0.into()) as i64), check)
    };
    checks.filter(is_own).map(needed).max_by_key(|&(period, _)| period)
}

fn gain(timer: &Timer, clock: ClockId, aim: Aim, [before, after]: [&Sta; 2]) -> Option<ClockGain> {
    let (shortest, check) = shortest_period(timer, after.checks.iter(), clock)?;
    let names = Registers::new(timer);
    Some(ClockGain {
        name: timer.constraints.clocks[clock].name.clone(),
        period: aim.has_periods.then_some(timer.constraints.clocks[clock].period),
        before: shortest_period(timer, before.checks.iter(), clock)?.0,
        after: shortest,
        start: names.describe(after.arrivals.starts[after.arrivals.events[check.event].start].terminal),
        end: names.describe(after.endpoints[check.endpoint].terminal),
    })
}
