//! Where paths end, and the clock edges that capture them.

mod data_checks;
mod dead_ends;
mod gating;

use rustc_hash::FxHashMap;

use super::Timer;
use super::clocks::{Branch, ClockAtPin};
use super::constants::is_latch_output;
use super::graph::{Arc, Cut};
use super::starts::Start;
use crate::base::index::{ids, index_type, push};
use crate::base::pair::{ByEdge, EARLY, EDGES, Edge, LATE};
use crate::base::time::Time;
use crate::design::cell::{CellArc, Role};
use crate::design::constraints::{ClockEdge, Mode, PathKind, PortDelay, Scope};
use crate::design::{PinId, PortId, Terminal};

index_type!(EndpointId);

/// What a path is checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckKind {
    Output,
    Setup,
    Latch,
    Recovery,
    ClockGating,
    /// `set_data_check`.
    Data,
    /// A maximum delay at a pin that has no check.
    DeadEnd,
}

impl CheckKind {
    /// Whether it is one of a library cell's own checks.
    pub fn is_at_register(self) -> bool {
        matches!(self, CheckKind::Setup | CheckKind::Latch | CheckKind::Recovery)
    }

    /// The kind as reports print it.
    pub fn name(self) -> &'static str {
        match self {
            CheckKind::Output => "output",
            CheckKind::Setup => "setup",
            CheckKind::Latch => "latch",
            CheckKind::Recovery => "recovery",
            CheckKind::ClockGating => "clock gating",
            CheckKind::Data => "data",
            CheckKind::DeadEnd => "dead end",
        }
    }
}

/// A port or pin at which paths end.
pub struct Endpoint {
    pub terminal: Terminal,
    /// Empty if constants or disabled arcs have removed its checks.
    pub captures: Vec<Capture>,
}

/// One way in which an endpoint is checked.
#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub kind: CheckKind,
    /// For a latch, the closing edge.
    pub edge: CaptureEdge,
    pub opening: Option<Opening>,
    /// The setup time or output delay, by the data's edge. [`Time::NEVER`] if it is not checked.
    pub margin: ByEdge<Time>,
}

/// A clock edge at a capturing pin, or no clock at all.
#[derive(Clone, Copy, Debug, Default)]
pub struct CaptureEdge {
    pub clock: Option<ClockEdge>,
    pub latency: Time,
    /// That of the clock or of a pin on its way, which one between two clocks replaces.
    pub uncertainty: Time,
    pub branch: Option<Branch>,
}

/// How a latch opens before it closes.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    pub enable: PinId,
    pub clock: ClockAtPin,
    pub borrow_limit: Option<Time>,
    /// The early setup time, by the data's edge. OpenSTA lets data pass until that before the close.
    pub early_margin: ByEdge<Time>,
    /// False if the check is disabled, and the data only passes.
    pub is_checked: bool,
}

impl Capture {
    fn new(kind: CheckKind, edge: CaptureEdge, margin: ByEdge<Time>) -> Capture {
        Capture { kind, edge, opening: None, margin }
    }
}

impl From<ClockAtPin> for CaptureEdge {
    fn from(clock: ClockAtPin) -> Self {
        CaptureEdge {
            clock: Some(clock.source),
            latency: clock.latency[EARLY],
            uncertainty: clock.uncertainty,
            branch: clock.branch,
        }
    }
}

/// The endpoints, in the order in which they first come up.
#[derive(Default)]
struct EndpointList {
    endpoints: Vec<Endpoint>,
    known: FxHashMap<Terminal, EndpointId>,
}

impl EndpointList {
    fn add(&mut self, terminal: Terminal, captures: impl IntoIterator<Item = Capture>) {
        let new = || push(&mut self.endpoints, Endpoint { terminal, captures: Vec::new() });
        let id = *self.known.entry(terminal).or_insert_with(new);
        self.endpoints[id].captures.extend(captures);
    }
}

impl Timer<'_> {
    /// All endpoints but the dead ends, which depend on the exceptions.
    pub(super) fn endpoints(&self, starts: &[Start]) -> Vec<Endpoint> {
        let mut list = EndpointList::default();
        self.add_outputs(&mut list);
        let gates = gating::Gates::new(self, starts);
        for arc in &self.graph.arcs {
            if arc.role.is_check() {
                list.add(Terminal::Pin(arc.to), self.register_captures(arc));
            } else {
                gates.add_checks(arc, &mut list);
            }
        }
        self.add_data_checks(&mut list);
        self.add_removed_checks(&mut list);
        for endpoint in &mut list.endpoints {
            endpoint.drop_unclocked_registers();
        }
        list.endpoints
    }

    fn add_outputs(&self, list: &mut EndpointList) {
        let design = self.design;
        for (id, port) in ids::<PortId>(design.ports.len()).zip(&design.ports) {
            if port.direction.is_output() && !port.is_power {
                list.add(Terminal::Port(id), self.port_captures(id));
            }
        }
        let mut pins: Vec<_> = self.constraints.pin_output_delays.iter().collect();
        pins.sort_unstable_by_key(|&(pin, _)| pin);
        for (&pin, delays) in pins.into_iter().filter(|(_, delays)| !delays.is_empty()) {
            list.add(Terminal::Pin(pin), delays.iter().flat_map(|delay| self.output_captures(delay)));
        }
    }

    fn port_captures(&self, port: PortId) -> Vec<Capture> {
        let unconstrained = [PortDelay::default()];
        let delays = self.constraints.output_delays.get(&port).filter(|delays| !delays.is_empty());
        let delays = delays.map_or(&unconstrained[..], Vec::as_slice);
        let mut captures: Vec<Capture> =
            delays.iter().flat_map(|delay| self.output_captures(delay)).collect();
        if let Some(&only_edge) = self.design.own.as_ref().and_then(|own| own.only_edge.get(&port)) {
            for capture in &mut captures {
                capture.margin[!only_edge] = Time::NEVER;
            }
        }
        captures
    }

    fn output_captures(&self, delay: &PortDelay) -> Vec<Capture> {
        let capture = |edge| Capture::new(CheckKind::Output, edge, delay.delay);
        if delay.reference.is_some() {
            return self.reference_edges(delay).into_iter().map(|edge| capture(edge.into())).collect();
        }
        let edge = CaptureEdge {
            clock: delay.clock,
            latency: self.port_latency(delay, EARLY),
            uncertainty: delay
                .clock
                .map_or(Time::ZERO, |edge| self.constraints.clocks[edge.clock].uncertainty),
            branch: delay.clock.and_then(|edge| self.clocks.port_branch(&self.constraints, edge)),
        };
        vec![capture(edge)]
    }

    /// Constants and disabled arcs take checks out of the graph, and their pins are still accounted for.
    fn add_removed_checks(&self, list: &mut EndpointList) {
        for instance in ids(self.design.instances.len()) {
            for arc in self.design.cell(instance).arcs.iter().filter(|arc| arc.role.is_check()) {
                list.add(Terminal::Pin(self.design.pin(instance, arc.to)), []);
            }
        }
    }

    /// The clocks that make `edge` at a pin.
    fn edges_at(&self, pin: PinId, edge: Edge) -> impl Iterator<Item = ClockAtPin> {
        self.clocks_at(Terminal::Pin(pin)).filter(move |clock| clock.edge == edge)
    }

    fn register_captures(&self, arc: &Arc) -> Vec<Capture> {
        let kind = self.check_kind(arc);
        let mut captures = Vec::new();
        for pin_edge in EDGES.into_iter().filter(|&edge| !arc.delay[LATE][edge].max().is_never()) {
            let derate = &self.constraints.derates.check;
            let margin = ByEdge::from_fn(|edge| {
                derate.apply(
                    arc.delay[LATE][pin_edge][edge],
                    Terminal::Pin(arc.to),
                    PathKind::Data,
                    LATE,
                    edge,
                )
            });
            let first = captures.len();
            for clock in self.edges_at(arc.from, pin_edge) {
                let opening = self.opening(arc, clock).filter(|_| kind == CheckKind::Latch);
                let margin = margin.map(|margin| margin + self.ideal_macro_tree(arc.from, clock, EARLY));
                captures.push(Capture { opening, ..Capture::new(kind, clock.into(), margin) });
            }
            // With no constraints every clock pin has its edge at 0, but a data pin has none.
            let has_no_edge = arc.role == Role::DataSetup && self.constraints.mode == Mode::Free;
            if captures.len() == first && !has_no_edge {
                captures.push(Capture::new(kind, CaptureEdge::default(), margin));
            }
        }
        captures.retain(|capture| arc.cut.is_none() || capture.opening.is_some());
        captures
    }

    fn check_kind(&self, arc: &Arc) -> CheckKind {
        let index = self.design.pin_index(arc.to);
        let cell = self.design.cell(self.design.pins[arc.to].instance);
        let borrows = |other: &CellArc| {
            other.role == Role::Transparent && other.from == index && is_latch_output(cell, other.to)
        };
        match arc.role {
            Role::Recovery => CheckKind::Recovery,
            Role::Setup if cell.arcs.iter().any(borrows) => CheckKind::Latch,
            _ => CheckKind::Setup,
        }
    }

    /// The other edge of the clock that closes a latch.
    fn opening(&self, check: &Arc, closing: ClockAtPin) -> Option<Opening> {
        let opposite = ClockEdge { edge: !closing.source.edge, ..closing.source };
        let candidates = self.edges_at(check.from, !closing.edge).filter(|clock| clock.source == opposite);
        let clock = candidates.min_by_key(|clock| clock.latency[EARLY])?;
        let instance = self.design.pins[check.to].instance;
        let scopes = [
            Scope::Pin(check.to),
            Scope::Pin(check.from),
            Scope::Instance(instance),
            Scope::Clock(opposite.clock),
        ];
        let borrow_limit = scopes.iter().find_map(|scope| self.constraints.borrow_limits.get(scope)).copied();
        let early_margin = ByEdge::from_fn(|edge| {
            let margin = check.delay[EARLY][closing.edge][edge];
            self.constraints.derates.check.apply(margin, Terminal::Pin(check.to), PathKind::Data, EARLY, edge)
        });
        Some(Opening {
            enable: check.from,
            early_margin,
            clock,
            borrow_limit,
            is_checked: check.cut != Some(Cut::Unchecked),
        })
    }
}

impl Endpoint {
    /// As in OpenSTA, a check with no clock counts only if no check of the pin has one.
    fn drop_unclocked_registers(&mut self) {
        let is_register = |capture: &Capture| capture.kind.is_at_register();
        if self.captures.iter().any(|capture| is_register(capture) && capture.edge.clock.is_some()) {
            self.captures.retain(|capture| !is_register(capture) || capture.edge.clock.is_some());
        }
    }
}
