//! The account of what STA leaves out: each endpoint without a check, and doubts about the constraints.

use rustc_hash::FxHashSet;

use super::Timer;
use super::arrivals::Arrivals;
use super::checks::PathEnds;
use super::endpoints::{Endpoint, EndpointId};
use super::graph::BrokenArc;
pub use super::reason::Reason;
use crate::base::index::ids;
use crate::design::cell::Role;
use crate::design::constraints::{Mode, Unmatched};
use crate::design::{PinId, Terminal};

/// An endpoint with no check at all.
#[derive(Clone, Copy, Debug)]
pub struct Untimed {
    pub endpoint: EndpointId,
    pub reason: Reason,
}

/// Signs that the constraints do not say what their author meant.
#[derive(Clone, Debug, Default)]
pub struct Doubts {
    /// Patterns that matched nothing, but for those under `-quiet`.
    pub unmatched_patterns: Vec<Unmatched>,
    /// The names of the clocks that were given a source which matched nothing.
    pub sourceless_clocks: Vec<String>,
    /// The clock pins of registers that no clock reaches and no constant holds.
    pub unclocked_registers: Vec<PinId>,
    /// The arcs that were taken out to break combinational loops.
    pub broken_arcs: Vec<BrokenArc>,
}

impl Timer<'_> {
    pub fn doubts(&self) -> Doubts {
        let sourceless = self.constraints.clocks.iter().filter(|clock| clock.misses_source);
        Doubts {
            unmatched_patterns: self.constraints.unmatched.clone(),
            sourceless_clocks: sourceless.map(|clock| clock.name.clone()).collect(),
            unclocked_registers: self.unclocked_registers(),
            broken_arcs: self.graph.broken.clone(),
        }
    }

    fn unclocked_registers(&self) -> Vec<PinId> {
        if self.constraints.mode == Mode::Free {
            return Vec::new();
        }
        let launches = self.graph.arcs.iter().filter(|arc| arc.role == Role::Launch);
        let mut pins: Vec<PinId> = launches.map(|arc| arc.from).collect();
        pins.retain(|&pin| self.clocks.at(self.design, Terminal::Pin(pin)).next().is_none());
        pins.sort_unstable();
        pins.dedup();
        pins
    }

    /// Each endpoint that has no check, with its reason.
    pub(super) fn untimed(
        &self,
        endpoints: &[Endpoint],
        arrivals: &Arrivals,
        ends: &PathEnds,
    ) -> Vec<Untimed> {
        let timed: FxHashSet<EndpointId> = ends.checks.iter().map(|check| check.endpoint).collect();
        if timed.len() == endpoints.len() {
            return Vec::new();
        }
        let silences = self.silences(arrivals);
        let reason = |id: EndpointId, endpoint: &Endpoint| match ends.reasons.get(&id) {
            Some(&reason) => reason,
            None if self.is_constant(endpoint.terminal) => Reason::Constant,
            None if endpoint.captures.is_empty() => self.why_not_captured(endpoint.terminal),
            None if self.graph.cut_loads.contains(&endpoint.terminal) => Reason::Disabled,
            None if arrivals.on(self.design.net(endpoint.terminal)).next().is_some() => Reason::NoPath,
            None => silences[self.design.net(endpoint.terminal)],
        };
        let untimed = ids(endpoints.len()).zip(endpoints).filter(|(id, _)| !timed.contains(id));
        untimed.map(|(id, endpoint)| Untimed { endpoint: id, reason: reason(id, endpoint) }).collect()
    }

    /// For each net, the reason that holds if no event is on it. Only a false path ends a path on its way.
    fn silences(&self, arrivals: &Arrivals) -> Vec<Reason> {
        let mut reasons = vec![Reason::NoPath; self.design.nets.len()];
        for &net in &self.graph.order {
            let started = (!arrivals.starts_on.get(net).is_empty()).then_some(Reason::FalsePath);
            let inputs = self
                .graph
                .arcs_into(net, Role::Through)
                .map(|(_, arc)| reasons[self.design.pins[arc.from].net]);
            let drivers =
                self.graph.drivers.get(net).iter().filter_map(|&driver| self.why_not_driven(driver));
            reasons[net] = inputs.chain(started).chain(drivers).min().unwrap_or(Reason::NoPath);
        }
        reasons
    }

    /// Whether something is disabled or constant at a driver, or at the pins that its arcs are from.
    fn why_not_driven(&self, driver: Terminal) -> Option<Reason> {
        let design = self.design;
        let constraints = &self.constraints;
        let Terminal::Pin(output) = driver else {
            return constraints.disabled.contains(&driver).then_some(Reason::Disabled);
        };
        let instance = design.pins[output].instance;
        let arcs = design.cell(instance).arcs.iter().filter(|arc| arc.to == design.pin_index(output));
        let reason = |input: PinId| {
            let is_disabled =
                [driver, Terminal::Pin(input)].iter().any(|pin| constraints.disabled.contains(pin))
                    || constraints.disabled_arcs.contains(&(input, output))
                    || constraints.disabled_wires.contains(&Terminal::Pin(input));
            if is_disabled {
                Some(Reason::Disabled)
            } else {
                self.is_constant(Terminal::Pin(input)).then_some(Reason::Constant)
            }
        };
        arcs.filter(|arc| arc.role != Role::SetClear)
            .filter_map(|arc| reason(design.pin(instance, arc.from)))
            .min()
    }

    /// Whether a tie or `set_case_analysis` holds a terminal.
    pub(super) fn is_constant(&self, terminal: Terminal) -> bool {
        match terminal {
            Terminal::Pin(pin) => self.graph.constants.pin(self.design, pin).is_some(),
            Terminal::Port(_) => {
                self.graph.constants.net(self.design.net(terminal)).is_some()
                    || (!self.design.drives(terminal) && self.constraints.cases.contains_key(&terminal))
            }
        }
    }

    /// Unless constants have taken all the checks that the library has for a pin, they are disabled.
    fn why_not_captured(&self, terminal: Terminal) -> Reason {
        let Terminal::Pin(pin) = terminal else { return Reason::Disabled };
        let index = self.design.pin_index(pin);
        let groups = &self.graph.constants.view(self.design.pins[pin].instance).arcs;
        let is_alive = groups.iter().any(|group| group.role.is_check() && group.to == index);
        if self.has_library_check(terminal) && !is_alive { Reason::Constant } else { Reason::Disabled }
    }
}
