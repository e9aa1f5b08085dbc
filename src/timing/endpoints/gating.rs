//! Inferred clock-gating checks. Where a clock alone can hold a gate's output, the gate's other
//! inputs must settle before the clock lets go.

use std::cell::OnceCell;

use super::{Capture, CheckKind, EndpointList};
use crate::base::index::{Lists, ids};
use crate::base::pair::{BOTH, ByEdge, Edge};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{GatingCheck, Scope};
use crate::design::logic::{Cover, Literal};
use crate::design::{NetId, PinId, Terminal};
use crate::timing::Timer;
use crate::timing::clocks::ClockAtPin;
use crate::timing::graph::Arc;
use crate::timing::starts::{Start, StartKind};

/// Finds the gates on clocks. What it knows of each net is worked out when a gate first needs it.
pub struct Gates<'a> {
    timer: &'a Timer<'a>,
    starts: &'a [Start],
    clocks_something: OnceCell<Vec<bool>>,
    carries_data: OnceCell<Vec<bool>>,
}

/// A cell whose output a clock alone can hold.
pub struct Gate {
    /// The clock's level that holds it.
    holding: bool,
    pub other_pins: Vec<PinId>,
}

impl Timer<'_> {
    /// The gate that an arc carries a clock into, if it does.
    pub(super) fn gate_on(&self, arc: &Arc) -> Option<Gate> {
        let design = self.design;
        if arc.role != Role::Through || !self.is_clocked(arc.from) {
            return None;
        }
        let cover = self.graph.constants.cover(design, arc.to).filter(|cover| cover.pins.len() > 1)?;
        let holding = holding_level(cover, design.pin_index(arc.from))?;
        let pins = cover.pins.iter().map(|&(pin, _)| design.pin(design.pins[arc.to].instance, pin));
        Some(Gate { holding, other_pins: pins.filter(|&pin| pin != arc.from).collect() })
    }

    pub(super) fn is_clocked(&self, pin: PinId) -> bool {
        self.clocks.at(self.design, Terminal::Pin(pin)).next().is_some()
    }
}

impl<'a> Gates<'a> {
    pub fn new(timer: &'a Timer<'a>, starts: &'a [Start]) -> Self {
        Gates { timer, starts, clocks_something: OnceCell::new(), carries_data: OnceCell::new() }
    }

    /// Adds the checks against the clocks that `arc` carries into its gate.
    pub fn add_checks(&self, arc: &Arc, list: &mut EndpointList) {
        let Timer { design, constraints, .. } = self.timer;
        let Some(Gate { holding, other_pins }) = self.timer.gate_on(arc) else { return };
        // A gate on a clock that clocks nothing is only logic, and is timed as such.
        if !self.clocks_something.get_or_init(|| self.find_clocking_nets())[design.pins[arc.to].net] {
            return;
        }
        for enable in other_pins.into_iter().filter(|&pin| self.is_enable(pin)) {
            let is_off = [enable, arc.from].iter().any(|pin| constraints.ungated.contains(pin))
                || constraints.disabled.contains(&Terminal::Pin(enable));
            let captures = self.captures(enable, arc.from, !holding);
            if !captures.is_empty() {
                list.add(
                    Terminal::Pin(enable),
                    captures.into_iter().filter(|_| constraints.settings.gating_checks && !is_off),
                );
            }
        }
    }

    /// A pin that a clock reaches still is an enable if data reaches it too.
    fn is_enable(&self, pin: PinId) -> bool {
        let net = self.timer.design.pins[pin].net;
        !self.timer.is_clocked(pin) || self.carries_data.get_or_init(|| self.find_data_nets())[net]
    }

    /// The checks at `enable` against each edge that takes `clock_pin` to its active level.
    fn captures(&self, enable: PinId, clock_pin: PinId, active_level: bool) -> Vec<Capture> {
        let set_on = |scope: Scope| self.timer.constraints.gating_checks.get(&scope);
        let instance = self.timer.design.pins[enable].instance;
        let on_gate = [Scope::Pin(enable), Scope::Instance(instance), Scope::Pin(clock_pin)].map(set_on);
        let given_level = on_gate.into_iter().flatten().next().and_then(|check| check.active_level);
        let clocks = self.timer.edges_at(clock_pin, Edge::to(given_level.unwrap_or(active_level)));
        let capture = |clock: ClockAtPin| {
            let on_clock = [Scope::Clock(clock.source.clock), Scope::Design].map(set_on);
            let checks: Vec<&GatingCheck> = on_gate.into_iter().chain(on_clock).flatten().collect();
            let margin = ByEdge::from_fn(|edge| {
                checks.iter().find_map(|check| check.setup[edge]).unwrap_or(Time::ZERO)
            });
            Capture::new(CheckKind::ClockGating, clock.into(), margin)
        };
        clocks.map(capture).collect()
    }

    /// The nets that lead to a register's clock pin or to a clock's source, whatever the constants.
    fn find_clocking_nets(&self) -> Vec<bool> {
        let Timer { design, constraints, graph, .. } = self.timer;
        let links = ids::<NetId>(design.nets.len()).flat_map(|net| graph.structure.links.get(net));
        let links = links
            .filter(|link| link.passes_clock)
            .map(|link| (design.pins[link.to].net, design.pins[link.from].net));
        let inputs = Lists::group(design.nets.len(), links);
        let mut waiting: Vec<NetId> = constraints.clock_sources().map(|source| design.net(source)).collect();
        for instance in ids(design.instances.len()) {
            let arcs = design.cell(instance).arcs.iter();
            let clocked = arcs.filter(|arc| matches!(arc.role, Role::Launch | Role::Setup | Role::Recovery));
            waiting.extend(clocked.map(|arc| design.pins[design.pin(instance, arc.from)].net));
        }
        let mut clocks_something = vec![false; design.nets.len()];
        while let Some(net) = waiting.pop() {
            if !std::mem::replace(&mut clocks_something[net], true) {
                waiting.extend(inputs.get(net));
            }
        }
        clocks_something
    }

    fn find_data_nets(&self) -> Vec<bool> {
        let starts =
            self.starts.iter().filter(|start| start.kind != StartKind::Clock && start.clock.is_some());
        self.timer.graph.reached(self.timer.design, starts.map(|start| start.net))
    }
}

/// The level at which one pin alone decides a function, if there is one.
fn holding_level(cover: &Cover, pin: usize) -> Option<bool> {
    BOTH.into_iter().find(|&level| {
        let needs_other_level = |cube: &Vec<Literal>| cube.contains(&(pin, !level));
        cover.cubes.0.iter().any(|cubes| !cubes.is_empty() && cubes.iter().all(needs_other_level))
    })
}
