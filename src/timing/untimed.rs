//! The account of what STA leaves out: each endpoint without a check, and doubts about the constraints.

use rustc_hash::FxHashSet;

use super::Timer;
use super::arrivals::Arrivals;
use super::checks::PathEnds;
use super::endpoints::{Endpoint, EndpointId};
use crate::base::index::ids;
use crate::design::cell::Role;
use crate::design::constraints::{Mode, Unmatched};
use crate::design::{NetId, PinId, Terminal};

/// Why an endpoint has no check. Where several apply, the first is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    FalsePath,
    UnrelatedClocks,
    /// `set_disable_timing` or its kin removes the check, or every path to it.
    Disabled,
    /// The data is constant, or constants turn the check off.
    Constant,
    NoOutputDelay,
    /// No clock reaches the register.
    NoClock,
    /// Its paths start at inputs with no delay, or at registers with no clock.
    UnclockedData,
    /// Nothing drives it, or only a black box does.
    NoPath,
}

impl Reason {
    /// The reason in a few words, for reports.
    #[allow(dead_code)]
    pub fn name(self) -> &'static str {
        match self {
            Reason::FalsePath => "false path",
            Reason::UnrelatedClocks => "unrelated clocks",
            Reason::Disabled => "disabled",
            Reason::Constant => "constant",
            Reason::NoOutputDelay => "no output delay",
            Reason::NoClock => "no clock",
            Reason::UnclockedData => "unclocked data",
            Reason::NoPath => "no path",
        }
    }

    /// Whether a timing exception or a clock group says that the paths need no check.
    pub fn is_exception(self) -> bool {
        matches!(self, Reason::FalsePath | Reason::UnrelatedClocks)
    }

    /// Whether paths arrive, and a constraint that would time them is missing.
    pub fn is_unconstrained(self) -> bool {
        matches!(self, Reason::NoOutputDelay | Reason::NoClock | Reason::UnclockedData)
    }
}

/// An endpoint with no check at all.
#[derive(Clone, Copy, Debug)]
pub struct Untimed {
    pub endpoint: EndpointId,
    pub reason: Reason,
}

/// Signs that the constraints do not say what their author meant.
#[derive(Clone, Debug, Default)]
#[allow(dead_code)]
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

/// An arc of a combinational loop, which carries no path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BrokenArc {
    pub from: PinId,
    pub to: PinId,
}

impl Timer<'_> {
    #[allow(dead_code)]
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
        let is_started = self.started(arrivals);
        let reason = |id: EndpointId, endpoint: &Endpoint| {
            let net = self.design.net(endpoint.terminal);
            match ends.reasons.get(&id) {
                Some(&reason) => reason,
                None if self.is_constant(endpoint.terminal) => Reason::Constant,
                None if endpoint.captures.is_empty() => self.why_not_captured(endpoint.terminal),
                // Only a false path ends a path on its way.
                None if is_started[net] && arrivals.on(net).next().is_none() => Reason::FalsePath,
                None => Reason::NoPath,
            }
        };
        let untimed = ids(endpoints.len()).zip(endpoints).filter(|(id, _)| !timed.contains(id));
        untimed.map(|(id, endpoint)| Untimed { endpoint: id, reason: reason(id, endpoint) }).collect()
    }

    /// Which nets a start point reaches, whatever the exceptions.
    fn started(&self, arrivals: &Arrivals) -> Vec<bool> {
        let mut is_started = vec![false; self.design.nets.len()];
        let input = |pin: PinId| -> NetId { self.design.pins[pin].net };
        for &net in &self.graph.order {
            is_started[net] = !arrivals.starts_on.get(net).is_empty()
                || self.graph.arcs_into(net, Role::Through).any(|(_, arc)| is_started[input(arc.from)]);
        }
        is_started
    }

    fn is_constant(&self, terminal: Terminal) -> bool {
        match terminal {
            Terminal::Pin(pin) => self.graph.constants.pin(self.design, pin).is_some(),
            Terminal::Port(_) => self.graph.constants.net(self.design.net(terminal)).is_some(),
        }
    }

    /// A check that the constants leave alive, and that is still not in the graph, was disabled.
    fn why_not_captured(&self, terminal: Terminal) -> Reason {
        let Terminal::Pin(pin) = terminal else { return Reason::Disabled };
        let index = self.design.pin_index(pin);
        let groups = &self.graph.constants.view(self.design.pins[pin].instance).arcs;
        let is_alive = groups.iter().any(|group| group.role.is_check() && group.to == index);
        if is_alive || self.constraints.disabled.contains(&terminal) {
            Reason::Disabled
        } else {
            Reason::Constant
        }
    }
}
