//! Groups the endpoints that really fail, so that hundreds read as a few problems.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::assignments;
use crate::analysis::Solved;
use crate::analysis::paths::Trace;
use crate::analysis::paths::rows::Notes;
use crate::analysis::result::{Bounds, Example, Fixes, NamedPin, OpenStaChecks, Problem, ShownBy, Verdict};
use crate::base::time::Time;
use crate::design::{NetId, bus_bit};
use crate::formats::opensta::Slacks;
use crate::timing::checks::CheckId;

/// The problems that are shown with a path.
const MOST_EXAMPLES: usize = 10;
/// The registers that are grouped by their true paths. Each costs a simulation, so the rest go by STA's.
const MOST_TRACED: usize = 32;

/// The failing endpoints of one RTL register or port.
struct Register<'a> {
    name: String,
    endpoints: Vec<&'a [CheckId]>,
}

/// A problem as it grows.
struct Group<'a> {
    registers: Vec<Register<'a>>,
    /// The nets on the worst path of each.
    nets: FxHashSet<NetId>,
}

impl Solved<'_> {
    /// `None` unless the failing endpoints have been decided.
    pub(in crate::analysis) fn fixes(&self) -> Option<Fixes> {
        if !self.has_failures_to_sort() {
            return None;
        }
        let sta = |checks: &[CheckId]| self.bounds.figures(checks).sta;
        let late: Vec<&[CheckId]> = self
            .goals
            .by_endpoint
            .iter()
            .map(Vec::as_slice)
            .filter(|checks| sta(checks) > Time::ZERO)
            .collect();
        let with =
            |verdict| late.iter().copied().filter(move |checks| Verdict::of(self.proved(checks)) == verdict);
        let groups = self.by_shared_logic(self.by_register(with(Verdict::Violated).collect()));
        Some(Fixes {
            failing: with(Verdict::Violated).count(),
            meeting: with(Verdict::Met).count(),
            open: with(Verdict::Open).count(),
            sta_total: late.iter().fold(Time::ZERO, |sum, checks| sum + sta(checks)),
            total: self.total(late.iter().copied()),
            problems: groups
                .into_iter()
                .enumerate()
                .map(|(rank, group)| self.problem(group, rank < MOST_EXAMPLES))
                .collect(),
        })
    }

    /// The sum of the latenesses above 0.
    fn total<'c>(&self, endpoints: impl Iterator<Item = &'c [CheckId]>) -> Bounds {
        let mut total = Bounds::exactly(Time::ZERO);
        for bounds in endpoints.map(|checks| self.proved(checks).max(Bounds::exactly(Time::ZERO))) {
            total = Bounds { lower: total.lower + bounds.lower, upper: total.upper + bounds.upper };
        }
        total
    }

    /// From the worst, and so are the endpoints of each.
    fn by_register<'c>(&self, mut failing: Vec<&'c [CheckId]>) -> Vec<Register<'c>> {
        failing.sort_by_cached_key(|checks| Reverse(self.proved(checks).lower));
        let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
        let mut registers: Vec<Register> = Vec::new();
        for checks in failing {
            let pin =
                self.registers.describe(self.sta.endpoints[self.sta.checks[checks[0]].endpoint].terminal);
            let bit = pin.rtl_name.unwrap_or(pin.name);
            let name = bus_bit(&bit).map_or(bit.as_str(), |(bus, _)| bus);
            let number = *numbers.entry(name.to_owned()).or_insert(registers.len());
            if number == registers.len() {
                registers.push(Register { name: name.to_owned(), endpoints: Vec::new() });
            }
            registers[number].endpoints.push(checks);
        }
        registers
    }

    fn worst_check(&self, register: &Register) -> CheckId {
        self.critical(register.endpoints[0]).expect("a failing endpoint has a lower bound")
    }

    /// A register joins the first group on whose nets its worst path spends half of its delay.
    fn by_shared_logic<'c>(&self, registers: Vec<Register<'c>>) -> Vec<Group<'c>> {
        let mut groups: Vec<Group> = Vec::new();
        for (rank, register) in registers.into_iter().enumerate() {
            let check = self.worst_check(&register);
            let trace = match rank < MOST_TRACED {
                true => self.trace(self.request.signoff, check),
                false => Trace::of_sta(self.timer, self.sta, &self.sta.checks[check]),
            };
            let nets = trace.stages.iter().map(|stage| stage.net);
            match groups.iter_mut().find(|group| mostly_passes(&trace, &group.nets)) {
                Some(group) => {
                    group.nets.extend(nets);
                    group.registers.push(register);
                }
                None => groups.push(Group { nets: nets.collect(), registers: vec![register] }),
            }
        }
        groups
    }

    fn problem(&self, Group { registers, .. }: Group, is_shown: bool) -> Problem {
        let endpoints = registers.iter().flat_map(|register| register.endpoints.iter().copied());
        Problem {
            worst: endpoints.clone().map(|checks| self.proved(checks)).fold(Bounds::NEVER, Bounds::max),
            total: self.total(endpoints),
            example: is_shown.then(|| self.example(self.worst_check(&registers[0]))).flatten(),
            registers: registers
                .into_iter()
                .map(|register| (register.name, register.endpoints.len()))
                .collect(),
        }
    }

    fn example(&self, id: CheckId) -> Option<Example> {
        if let Some(example) = self.history.as_ref().and_then(|history| self.history_example(history, id)) {
            return Some(example);
        }
        let (check, model) = (&self.sta.checks[id], self.request.signoff);
        let witnessed = self
            .bounds
            .witnessed(model, id)
            .filter(|_| self.bounds.of(model, &[id]).lower == self.proved(&[id]).lower);
        let traced = witnessed
            .and_then(|found| Some((Trace::of_witness(self.timer, self.sta, check, &found, model)?, found)));
        let (trace, shown_by) = match traced {
            Some((trace, found)) => {
                let mut vector = assignments(self.timer, self.sta, &found);
                vector.retain(|signal| signal.matters);
                (trace, ShownBy::Vector(vector))
            }
            None => (Trace::of_sta(self.timer, self.sta, check), ShownBy::Sta),
        };
        Some(Example { path: self.path(id, &trace, &Notes::default())?, shown_by })
    }

    pub(in crate::analysis) fn opensta_checks(&self, opensta: &Slacks) -> OpenStaChecks {
        let mut hold_violations = Vec::new();
        for (name, terminal, slack) in &opensta.hold_violations {
            let unknown = || NamedPin { name: name.clone(), rtl_name: None, source: None };
            hold_violations
                .push((terminal.map_or_else(unknown, |terminal| self.registers.describe(terminal)), *slack));
        }
        OpenStaChecks {
            hold_violations,
            hold_doubts: opensta.hold_doubts.clone(),
            checked_limits: opensta.checked_limits.clone(),
            beyond_limits: opensta.beyond_limits.clone(),
        }
    }
}

/// Whether a path spends at least half of its delay through logic on the way onto some nets.
fn mostly_passes(trace: &Trace, nets: &FxHashSet<NetId>) -> bool {
    let mut balance = Time::ZERO;
    for pair in trace.stages.windows(2) {
        let delay = pair[1].time - pair[0].time;
        balance = if nets.contains(&pair[1].net) { balance + delay } else { balance - delay };
    }
    trace.stages.len() > 1 && balance >= Time::ZERO
}
