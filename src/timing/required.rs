//! When a path must have arrived.

use rustc_hash::FxHashMap;

use super::Timer;
use super::clocks::ArrivalId;
use super::endpoints::{Capture, CaptureEdge, CheckKind};
use super::latches::Passing;
use super::untimed::Reason;
use super::waveforms;
use crate::base::time::{Pair, Time};
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, Effect, Mode};

/// The terms of a required time.
#[derive(Clone, Copy, Debug)]
pub struct Required {
    pub kind: CheckKind,
    /// From the launching to the capturing edge, or the maximum delay.
    pub relation: Time,
    pub latency: Time,
    pub uncertainty: Time,
    /// Common-path pessimism that is given back.
    pub credit: Time,
    pub margin: Time,
    /// The time that a latch takes from the next stage.
    pub borrowed: Time,
}

impl Required {
    /// The required time, since the launching edge.
    pub fn time(&self) -> Time {
        self.relation + self.latency - self.uncertainty + self.credit - self.margin + self.borrowed
    }
}

/// One arrival at an endpoint, with one way in which that endpoint is checked.
pub struct PathEnd<'a> {
    pub terminal: Terminal,
    pub capture: &'a Capture,
    /// The data's edge.
    pub edge: bool,
    pub arrival: Time,
    pub launch: Option<ClockEdge>,
    /// The launching clock's latency, if some exception ignores it.
    pub launch_latency: Time,
    /// The clock's arrival at the launching register.
    pub launch_arrival: Option<ArrivalId>,
    pub effect: Option<Effect>,
}

/// What the constraints ask of a path end.
pub enum Requirement {
    Timed {
        required: Required,
        /// The edge that the required time is measured from.
        capture: Option<ClockEdge>,
        /// See [`super::checks::Check::maskable`].
        maskable: bool,
    },
    Untimed(Reason),
}

/// Works out requirements, and records the data that passes open latches.
pub struct Checker<'a> {
    timer: &'a Timer<'a>,
    relations: FxHashMap<(ClockEdge, ClockEdge), Time>,
    pub passing: Passing,
}

impl<'a> Checker<'a> {
    pub fn new(timer: &'a Timer<'a>) -> Self {
        Checker { timer, relations: FxHashMap::default(), passing: Passing::default() }
    }

    pub fn requirement(&mut self, end: &PathEnd) -> Requirement {
        let requirement = match end.effect {
            Some(Effect::False) => return Requirement::Untimed(Reason::FalsePath),
            _ if self.timer.constraints.mode == Mode::Free => self.without_constraints(end),
            Some(Effect::MaxDelay { delay, ignore_latency }) => self.by_max_delay(end, delay, ignore_latency),
            _ => self.by_clocks(end),
        };
        // Data from an unrelated clock has no check, but by now it has passed any open latch.
        if self.is_unrelated(end) { Requirement::Untimed(Reason::UnrelatedClocks) } else { requirement }
    }

    fn is_unrelated(&self, end: &PathEnd) -> bool {
        let (Some(launch), Some(capture)) = (end.launch, end.capture.edge.clock) else { return false };
        // As in OpenSTA, a maximum delay to an output holds across clock groups.
        let is_limited =
            end.capture.kind == CheckKind::Output && matches!(end.effect, Some(Effect::MaxDelay { .. }));
        !is_limited && self.timer.constraints.unrelated.contains(&(launch.clock, capture.clock))
    }

    fn without_constraints(&self, end: &PathEnd) -> Requirement {
        let required = self.terms(end, end.capture.edge, Time::ZERO);
        Requirement::Timed { required, capture: None, maskable: true }
    }

    fn by_max_delay(&self, end: &PathEnd, delay: Time, ignore_latency: bool) -> Requirement {
        let mut required = self.terms(end, end.capture.edge, delay);
        if ignore_latency {
            required.latency = end.launch_latency;
            required.credit = Time::ZERO;
        } else if end.capture.kind == CheckKind::Output {
            // At an output OpenSTA leaves out the clock's latency.
            required.latency = required.latency.min(Time::ZERO);
        }
        let maskable = self.is_within_cycle(end, delay);
        Requirement::Timed { required, capture: end.capture.edge.clock, maskable }
    }

    fn by_clocks(&mut self, end: &PathEnd) -> Requirement {
        let is_output = end.capture.kind == CheckKind::Output;
        let Some(closing) = end.capture.edge.clock else {
            return Requirement::Untimed(if is_output { Reason::NoOutputDelay } else { Reason::NoClock });
        };
        let Some(launch) = end.launch else {
            if !is_output {
                return Requirement::Untimed(Reason::UnclockedData);
            }
            let constraints = &self.timer.constraints;
            let relation = constraints.clocks[closing.clock].period + constraints.edge_time(closing);
            let required = self.terms(end, end.capture.edge, relation);
            return Requirement::Timed { required, capture: Some(closing), maskable: false };
        };
        let relation = self.relation(launch, closing, end.effect);
        let required = self.terms(end, end.capture.edge, relation);
        let maskable = end.effect.is_none() && self.is_within_cycle(end, relation);
        match end.capture.opening {
            Some(opening @ CaptureEdge { clock: Some(opens), .. }) => {
                let required = self.borrow(end, required, opening, opens, closing);
                Requirement::Timed { required, capture: Some(opens), maskable }
            }
            _ => Requirement::Timed { required, capture: Some(closing), maskable },
        }
    }

    /// The time from the launching edge to the capturing one, under any multicycle path.
    fn relation(&mut self, launch: ClockEdge, capture: ClockEdge, effect: Option<Effect>) -> Time {
        let constraints = &self.timer.constraints;
        let known = self.relations.entry((launch, capture));
        let closest = *known.or_insert_with(|| waveforms::relation(constraints, launch, capture));
        let Some(Effect::Multicycle { cycles, of_launch }) = effect else { return closest };
        let period = constraints.clocks[if of_launch { launch } else { capture }.clock].period;
        closest + Time(period.0 * i64::from(cycles - 1))
    }

    /// An open latch lets late data through, up to its setup time before it closes.
    fn borrow(
        &mut self,
        end: &PathEnd,
        last: Required,
        opening: CaptureEdge,
        opens: ClockEdge,
        closing: ClockEdge,
    ) -> Required {
        let constraints = &self.timer.constraints;
        let period = constraints.clocks[closing.clock].period;
        let width = (constraints.edge_time(closing) - constraints.edge_time(opens)).0.rem_euclid(period.0);
        let open = Required { margin: Time::ZERO, ..self.terms(end, opening, last.relation - Time(width)) };
        // OpenSTA closes it by the opening edge's uncertainty. The check takes the larger of the two.
        let closes = Required { uncertainty: open.uncertainty, ..last }.time();
        let passes = end.arrival.min(closes) - open.relation;
        let known = self.passing.entry((end.terminal, opens)).or_insert(Pair::both(Time::NEVER));
        known[end.edge] = passes.max(known[end.edge]);
        let borrowed = end.arrival.max(open.time()).min(closes.min(last.time())) - open.time();
        Required { borrowed, ..open }
    }

    /// The required time against `edge`, which comes `relation` after the launch.
    fn terms(&self, end: &PathEnd, edge: CaptureEdge, relation: Time) -> Required {
        let constraints = &self.timer.constraints;
        let between = end.launch.zip(edge.clock).and_then(|pair| constraints.uncertainty.get(&pair).copied());
        let own = edge.clock.map(|edge| constraints.clocks[edge.clock].uncertainty);
        let credit = end.launch_arrival.zip(edge.arrival);
        let credit = credit.map(|(launch, capture)| self.timer.clocks.credit(constraints, launch, capture));
        Required {
            kind: end.capture.kind,
            relation,
            latency: edge.latency,
            uncertainty: between.or(own).unwrap_or_default(),
            credit: credit.unwrap_or_default(),
            margin: end.capture.margin[end.edge],
            borrowed: Time::ZERO,
        }
    }

    fn is_within_cycle(&self, end: &PathEnd, relation: Time) -> bool {
        end.launch.is_some_and(|launch| relation <= self.timer.constraints.clocks[launch.clock].period)
    }
}
