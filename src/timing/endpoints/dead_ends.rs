//! Pins with no check at which a maximum delay ends: those that its `-to` names, and without a `-to`,
//! as in OpenSTA, those that lead nowhere and those that gate a clock.

use rustc_hash::FxHashSet;

use super::{Capture, CaptureEdge, CheckKind, Endpoint};
use crate::base::index::ids;
use crate::base::pair::Pair;
use crate::design::cell::Role;
use crate::design::constraints::Effect;
use crate::design::{PinId, Terminal};
use crate::timing::Timer;
use crate::timing::arrivals::{Arrivals, EventId};
use crate::timing::graph::{Arc, Cut};

impl Timer<'_> {
    /// The dead ends at which some path has a maximum delay, but for the `known` endpoints.
    pub(in crate::timing) fn dead_ends(&self, known: &[Endpoint], arrivals: &mut Arrivals) -> Vec<Endpoint> {
        let named = arrivals.tags.limited_pins().clone();
        let limits_dead_ends = arrivals.tags.limits_dead_ends();
        if named.is_empty() && !limits_dead_ends {
            return Vec::new();
        }
        let checked =
            known.iter().filter(|end| !end.captures.is_empty() || self.has_library_check(end.terminal));
        let checked: FxHashSet<Terminal> = checked.map(|end| end.terminal).collect();
        let leads_on = self.pins_that_lead_on();
        let enables: FxHashSet<PinId> = self.graph.arcs.iter().flat_map(|arc| self.gated_by(arc)).collect();
        let is_end = |&pin: &PinId| {
            (limits_dead_ends && (!leads_on[pin] || enables.contains(&pin)))
                || named.contains(&Terminal::Pin(pin))
        };
        let pins = ids(self.design.pins.len()).filter(is_end).map(Terminal::Pin);
        let capture = Capture::new(CheckKind::DeadEnd, CaptureEdge::default(), Pair::default());
        let pins = pins.filter(|pin| {
            !checked.contains(pin) && !self.is_constant(*pin) && self.is_limited(*pin, arrivals)
        });
        pins.map(|terminal| Endpoint { terminal, captures: vec![capture] }).collect()
    }

    pub(in crate::timing) fn has_library_check(&self, terminal: Terminal) -> bool {
        let Terminal::Pin(pin) = terminal else { return false };
        let mut arcs = self.design.cell(self.design.pins[pin].instance).arcs.iter();
        arcs.any(|arc| arc.role.is_check() && arc.to == self.design.pin_index(pin))
    }

    /// The pins with no clock that gate the clock on an arc, whether or not it clocks anything.
    fn gated_by(&self, arc: &Arc) -> impl Iterator<Item = PinId> {
        let gate = self.gate_on(arc).into_iter();
        gate.flat_map(|gate| gate.other_pins).filter(|&pin| !self.is_clocked(pin))
    }

    /// The inputs with a live arc, and the outputs with a live load.
    fn pins_that_lead_on(&self) -> Vec<bool> {
        let design = self.design;
        let mut has_load = vec![false; design.nets.len()];
        for load in design.terminals().filter(|&terminal| design.reads(terminal)) {
            has_load[design.net(load)] |= !self.graph.cut_loads.contains(&load) && !self.is_constant(load);
        }
        let drives_load = |pin: PinId| design.drives(Terminal::Pin(pin)) && has_load[design.pins[pin].net];
        let mut leads_on: Vec<bool> = ids(design.pins.len()).map(drives_load).collect();
        for arc in self.graph.arcs.iter().filter(|arc| !arc.role.is_check()) {
            leads_on[arc.from] |= arc.role != Role::Disabled && arc.cut != Some(Cut::AtOutput);
        }
        leads_on
    }

    fn is_limited(&self, end: Terminal, arrivals: &mut Arrivals) -> bool {
        self.events_at(arrivals, end).into_iter().any(|id: EventId| {
            let exception = self.exception_at(arrivals, id, end, None);
            exception.is_some_and(|id| matches!(arrivals.tags.effect(id), Effect::MaxDelay { .. }))
        })
    }
}
