//! The least periods and pulse widths that cells need of their clocks.
//!
//! No path is involved, so no signal can hide such a check, and its slack is the true one.

use std::collections::BTreeSet;

use super::Timer;
use super::clocks::ClockAtPin;
use crate::base::pair::{EARLY, LATE};
use crate::base::time::Time;
use crate::design::cell::ClockSpan;
use crate::design::constraints::{ClockEdge, ClockId, Mode, Scope};
use crate::design::{PinId, Terminal};

/// One span of one clock at a pin.
#[derive(Clone, Copy, Debug)]
pub struct ClockLimit {
    pub pin: PinId,
    pub clock: ClockId,
    pub span: ClockSpan,
    pub required: Time,
    /// The span at the clock's source.
    pub nominal: Time,
    /// The span at the pin, once the tree has delayed its edges.
    pub actual: Time,
}

impl ClockLimit {
    /// The opposite of slack.
    pub fn lateness(&self) -> Time {
        self.required - self.actual
    }
}

impl Timer<'_> {
    /// Every limit at a pin that a clock reaches.
    pub fn clock_limits(&self) -> Vec<ClockLimit> {
        let mut spans: BTreeSet<(PinId, ClockSpan)> = self.graph.shortest_spans.keys().copied().collect();
        if !self.constraints.min_pulse_widths.is_empty() {
            let clock_pins = self.graph.arcs.iter().filter(|arc| arc.is_clocked()).map(|arc| arc.from);
            spans
                .extend(clock_pins.flat_map(|pin| [(pin, ClockSpan::HighPulse), (pin, ClockSpan::LowPulse)]));
        }
        let mut limits = Vec::new();
        for (pin, span) in spans.into_iter().filter(|_| self.constraints.mode != Mode::Free) {
            let first_edges =
                self.clocks_at(Terminal::Pin(pin)).filter(|clock| clock.edge == span.first_edge());
            limits.extend(first_edges.filter_map(|first| self.clock_limit(pin, span, first)));
        }
        limits
    }

    fn clock_limit(&self, pin: PinId, span: ClockSpan, first: ClockAtPin) -> Option<ClockLimit> {
        let clock = first.source.clock;
        let required = self.required_span(pin, span, clock)?;
        let period = self.constraints.clocks[clock].period;
        if span == ClockSpan::Period {
            return Some(ClockLimit { pin, clock, span, required, nominal: period, actual: period });
        }
        let closing = ClockEdge { clock, edge: !first.source.edge };
        let apart = self.constraints.edge_time(closing) - self.constraints.edge_time(first.source);
        let nominal = Time(apart.0.rem_euclid(period.0));
        let last_edges = self
            .clocks_at(Terminal::Pin(pin))
            .filter(|last| last.source == closing && last.edge != first.edge);
        let actual = last_edges.map(|last| nominal + self.widening(first, last)).min()?;
        Some(ClockLimit { pin, clock, span, required, nominal, actual })
    }

    /// How much the tree adds to a pulse, at the least.
    fn widening(&self, first: ClockAtPin, last: ClockAtPin) -> Time {
        let branches = first.branch.zip(last.branch);
        let credit = branches.map(|(first, last)| self.clocks.credit(&self.constraints, first, last));
        last.latency[EARLY] - first.latency[LATE] + credit.unwrap_or_default()
    }

    /// As in OpenSTA, `set_min_pulse_width` replaces the library's limit, and the narrowest scope counts.
    fn required_span(&self, pin: PinId, span: ClockSpan, clock: ClockId) -> Option<Time> {
        let instance = self.design.pins[pin].instance;
        let scopes = [Scope::Pin(pin), Scope::Instance(instance), Scope::Clock(clock), Scope::Design];
        let declared = scopes.iter().find_map(|&scope| self.constraints.min_pulse_widths.get(&(scope, span)));
        declared.or(self.graph.shortest_spans.get(&(pin, span))).copied()
    }
}
