//! When a path must have arrived.

use rustc_hash::FxHashMap;

use super::Timer;
use super::clocks::Branch;
use super::endpoints::{Capture, CaptureEdge, CheckKind, Opening};
use super::latches::{Borrowing, Passage, Passed};
use super::reason::Reason;
use super::waveforms::Relation;
use crate::base::pair::{EARLY, EDGES, Edge, LATE};
use crate::base::time::Time;
use crate::design::Terminal;
use crate::design::constraints::{ClockEdge, ClockId, Effect, Mode};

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
    /// By `set_path_margin`.
    pub path_margin: Time,
    /// The time that a latch takes from the next stage.
    pub borrowed: Time,
}

impl Required {
    /// The required time, since the launching edge.
    pub fn time(&self) -> Time {
        self.relation + self.latency - self.uncertainty + self.credit - self.margin - self.path_margin
            + self.borrowed
    }
}

/// One arrival at an endpoint, with one way in which that endpoint is checked.
#[derive(Clone, Copy)]
pub struct PathEnd<'a> {
    pub terminal: Terminal,
    pub capture: &'a Capture,
    /// The data's edge.
    pub edge: Edge,
    pub arrival: Time,
    pub launch: Option<ClockEdge>,
    /// The part of the launching clock's latency that `-ignore_clock_latency` ignores.
    pub ignored_latency: Time,
    pub branch: Option<Branch>,
    pub effect: Option<Effect>,
    pub path_margin: Time,
}

impl PathEnd<'_> {
    /// A maximum delay replaces a path margin. OpenSTA applies none at an output or a latch, so there it
    /// may only take slack away.
    fn applied_margin(&self) -> Time {
        match self.capture.kind {
            _ if matches!(self.effect, Some(Effect::MaxDelay { .. })) => Time::ZERO,
            CheckKind::Setup => self.path_margin,
            _ => self.path_margin.max(Time::ZERO),
        }
    }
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
    relations: FxHashMap<(ClockEdge, ClockEdge), Relation>,
    saturated: &'a [bool],
    pub borrowing: Borrowing,
}

/// The required times of a latch's data: to borrow nothing, and to borrow all that there is.
struct Window {
    open: Required,
    /// By the opening edge's uncertainty and any limit on borrowing, as OpenSTA has it.
    closes: Time,
    /// By the closing edge's own check.
    last: Time,
    /// How much later `closes` may be for an earlier path, by its common-path credit. STA keeps no such path.
    more_credit: Time,
}

impl Window {
    /// The opening edge's terms, with as much borrowed as the data needs and may have.
    fn required(&self, arrival: Time) -> Required {
        let open = self.open.time();
        Required { borrowed: arrival.max(open).min(self.closes).min(self.last) - open, ..self.open }
    }
}

impl<'a> Checker<'a> {
    pub fn new(timer: &'a Timer<'a>, saturated: &'a [bool]) -> Self {
        Checker { timer, saturated, relations: FxHashMap::default(), borrowing: Borrowing::default() }
    }

    pub fn requirement(&mut self, end: &PathEnd) -> Requirement {
        let requirement = match end.effect {
            Some(Effect::False) => return Requirement::Untimed(Reason::FalsePath),
            _ if self.timer.constraints.mode == Mode::Free => self.without_constraints(end),
            Some(Effect::MaxDelay { delay, ignore_latency }) => self.by_max_delay(end, delay, ignore_latency),
            _ => self.by_clocks(end),
        };
        // Such data has no check, but by now it has passed any open latch.
        if self.is_unrelated(end) {
            Requirement::Untimed(Reason::UnrelatedClocks)
        } else if end.capture.opening.is_some_and(|opening| !opening.is_checked) {
            Requirement::Untimed(Reason::Disabled)
        } else {
            requirement
        }
    }

    /// Passes data through an open latch, with no check. OpenSTA checks the data under the exception for
    /// the closing edge, and passes it under that for the opening one.
    pub fn let_through(&mut self, end: &PathEnd) {
        let is_by_clocks = matches!(end.effect, None | Some(Effect::Multicycle { .. }));
        if is_by_clocks && self.timer.constraints.mode != Mode::Free {
            self.by_clocks(end);
        }
    }

    /// As in OpenSTA, a maximum delay holds across clock groups unless it ends at a register.
    fn is_unrelated(&self, end: &PathEnd) -> bool {
        let (Some(launch), Some(capture)) = (end.launch, end.capture.edge.clock) else { return false };
        let is_limited =
            matches!(end.effect, Some(Effect::MaxDelay { .. })) && !end.capture.kind.is_at_register();
        !is_limited && self.timer.constraints.unrelated.contains(&(launch.clock, capture.clock))
    }

    fn without_constraints(&self, end: &PathEnd) -> Requirement {
        let required = self.terms(end, end.capture.edge, Time::ZERO);
        Requirement::Timed { required, capture: None, maskable: true }
    }

    /// Only a register's clock path counts against a maximum delay, as in OpenSTA.
    fn by_max_delay(&self, end: &PathEnd, delay: Time, ignore_latency: bool) -> Requirement {
        let terms = self.terms(end, end.capture.edge, delay);
        let unclocked =
            Required { latency: Time::ZERO, uncertainty: Time::ZERO, credit: Time::ZERO, ..terms };
        let mut required = match end.capture.kind {
            CheckKind::ClockGating | CheckKind::Data | CheckKind::DeadEnd => {
                Required { margin: Time::ZERO, ..unclocked }
            }
            CheckKind::Latch if ignore_latency => Required { margin: Time::ZERO, ..unclocked },
            _ if ignore_latency => unclocked,
            CheckKind::Output => Required { uncertainty: terms.uncertainty, ..unclocked },
            _ => terms,
        };
        let mut capture = end.capture.edge.clock;
        if ignore_latency {
            required.latency = end.ignored_latency;
        } else if let Some(opening) = end.capture.opening {
            // At a latch OpenSTA counts it from the clocks' zero, and to the opening edge.
            let launched = end.launch.map_or(Time::ZERO, |edge| self.timer.constraints.edge_time(edge));
            let closing = delay - launched.max(Time::ZERO) + self.pulse_width(opening);
            required = self.window(end, opening, closing).required(end.arrival);
            capture = Some(opening.clock.source);
        }
        // In a block with no clock at all, the limit counts from the one moment at which its inputs change.
        let is_combinational =
            self.timer.constraints.clocks.is_empty() && end.capture.kind == CheckKind::Output;
        let maskable =
            is_combinational || (end.capture.opening.is_none() && self.is_within_cycle(end, delay));
        Requirement::Timed { required, capture, maskable }
    }

    fn by_clocks(&mut self, end: &PathEnd) -> Requirement {
        let Some(capture) = end.capture.edge.clock else {
            return Requirement::Untimed(match end.capture.kind {
                CheckKind::Output | CheckKind::DeadEnd => Reason::NoOutputDelay,
                _ => Reason::NoClock,
            });
        };
        let Some(launch) = end.launch else { return Requirement::Untimed(Reason::UnclockedData) };
        let extra = self.timer.constraints.extra_cycles(launch, capture, end.effect);
        let relation = self.relation(launch, capture, end.capture.kind) + extra;
        let maskable =
            end.effect.is_none() && end.path_margin >= Time::ZERO && self.is_within_cycle(end, relation);
        let Some(opening) = end.capture.opening else {
            let required = self.terms(end, end.capture.edge, relation);
            return Requirement::Timed { required, capture: Some(capture), maskable };
        };
        let window = self.window(end, opening, relation);
        self.pass_latch(end, opening, &window, extra);
        Requirement::Timed {
            required: window.required(end.arrival),
            capture: Some(opening.clock.source),
            maskable,
        }
    }

    /// The time from the launching edge to the capturing one. A data check has no cycle to spare.
    fn relation(&mut self, launch: ClockEdge, capture: ClockEdge, kind: CheckKind) -> Time {
        let known = self.relations.entry((launch, capture));
        let relation = known.or_insert_with(|| Relation::between(&self.timer.constraints, launch, capture));
        if kind == CheckKind::Data { relation.previous } else { relation.next }
    }

    fn pulse_width(&self, opening: Opening) -> Time {
        let opens = opening.clock.source;
        let clock = &self.timer.constraints.clocks[opens.clock];
        Time((clock.waveform[!opens.edge] - clock.waveform[opens.edge]).0.rem_euclid(clock.period.0))
    }

    /// The window of a latch that closes `relation` after the launch.
    fn window(&self, end: &PathEnd, opening: Opening, relation: Time) -> Window {
        let last = self.terms(end, end.capture.edge, relation);
        let open = self.terms(end, opening.clock.into(), relation - self.pulse_width(opening));
        let open = Required { margin: Time::ZERO, ..open };
        let (closes, branch, credit) = match opening.borrow_limit {
            Some(limit) => (open.time() + limit, opening.clock.branch, open.credit),
            None => (
                Required { uncertainty: open.uncertainty, ..last }.time(),
                end.capture.edge.branch,
                last.credit,
            ),
        };
        let more_credit = branch.map_or(Time::ZERO, |branch| (branch.own_credit - credit).max(Time::ZERO));
        Window { open, closes, last: last.time(), more_credit }
    }

    /// Data that comes while a latch is open goes on. As in OpenSTA, it is still late by the `extra`
    /// cycles of a multicycle path. A multiplier of 0 does not make it early.
    fn pass_latch(&mut self, end: &PathEnd, opening: Opening, window: &Window, extra: Time) {
        let Terminal::Pin(data) = end.terminal else { return };
        let leeway = (end.capture.margin[end.edge] - opening.early_margin[end.edge]).max(Time::ZERO);
        let closes = if opening.borrow_limit.is_some() { window.closes } else { window.closes + leeway };
        let closes = closes + window.more_credit + self.doubt_of_closing(opening.clock.source.clock);
        let is_saturated = self.saturated.get(usize::from(self.timer.design.pins[data].net)) == Some(&true);
        let passes = if is_saturated { closes } else { end.arrival.min(closes) };
        if passes <= window.open.time() {
            return;
        }
        let opens = window.open.relation - extra.max(Time::ZERO);
        let clock = opening.clock;
        let passage = Passage {
            data,
            edge: end.edge,
            enable: opening.enable,
            enable_edge: clock.edge,
            opens: clock.source,
        };
        let passed = Passed {
            time: passes - opens,
            latest: closes - opens,
            latency: clock.latency[LATE],
            ignored_latency: clock.ignored_latency[EARLY],
        };
        self.borrowing.add(passage, passed);
    }

    /// How much longer OpenSTA may keep a latch open. It credits an early source latency above the late
    /// one as a common path, and may read a blurred clock's early delays as later.
    fn doubt_of_closing(&self, clock: ClockId) -> Time {
        let Timer { clocks, constraints, .. } = self.timer;
        if clocks.is_blurred {
            return constraints.clocks[clock].period;
        }
        let latency = |edge, side| clocks.source_latency(constraints, ClockEdge { clock, edge }, side);
        EDGES.into_iter().map(|edge| latency(edge, EARLY) - latency(edge, LATE)).fold(Time::ZERO, Time::max)
    }

    /// The required time against `edge`, which comes `relation` after the launch.
    fn terms(&self, end: &PathEnd, edge: CaptureEdge, relation: Time) -> Required {
        let constraints = &self.timer.constraints;
        let between = end.launch.zip(edge.clock).and_then(|pair| constraints.uncertainty.get(&pair).copied());
        let branches = end.branch.zip(edge.branch);
        let credit = branches.map(|(launch, capture)| self.timer.clocks.credit(constraints, launch, capture));
        Required {
            kind: end.capture.kind,
            relation,
            latency: edge.latency,
            uncertainty: between.unwrap_or(edge.uncertainty),
            credit: credit.unwrap_or_default(),
            margin: end.capture.margin[end.edge],
            path_margin: end.applied_margin(),
            borrowed: Time::ZERO,
        }
    }

    fn is_within_cycle(&self, end: &PathEnd, relation: Time) -> bool {
        end.launch.is_some_and(|launch| relation <= self.timer.constraints.clocks[launch.clock].period)
    }
}
