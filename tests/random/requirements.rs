//! What the constraints ask of each simulated change: the slack that it really had.

use std::collections::BTreeMap;

use crate::design::cells::{AND, Behaviour, CLOCK, DATA, ENABLE, OR, RECOVERY, RESET};
use crate::design::netlist::{InstanceId, NetKind, Point};
use crate::design::sdc::{ClockEdge, Effect};
use crate::design::{Design, Edge, Ps};
use crate::path::{Path, Reading};
use crate::simulator::trace::{Cause, Change, Tick, Trace};

/// How long before a launch, or after a change, a register's own reset still explains that change.
const RESET_REACH: Ps = 400;

/// A change at an endpoint, and how much later it could have been.
pub struct Observation {
    pub slack: Ps,
    pub path: Path,
}

/// A clock edge that an endpoint is checked against.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Capture {
    by: ClockEdge,
    /// From the edge to when a rising or falling change is due, if it is checked.
    rise_due: Option<Ps>,
    fall_due: Option<Ps>,
}

pub struct Requirements<'a> {
    design: &'a Design,
    trace: &'a Trace,
    captures: BTreeMap<Point, Vec<Capture>>,
}

impl<'a> Requirements<'a> {
    pub fn new(design: &'a Design, trace: &'a Trace) -> Requirements<'a> {
        let mut this = Requirements { design, trace, captures: BTreeMap::new() };
        this.captures = design.netlist.points().map(|point| (point, this.captures_of(point))).collect();
        this.captures.retain(|_, captures| !captures.is_empty());
        this
    }

    /// The timed change with the least slack at each endpoint that has one.
    pub fn worst_observations(&self) -> BTreeMap<Point, Observation> {
        self.captures.keys().filter_map(|&end| Some((end, self.worst_at(end)?))).collect()
    }

    fn worst_at(&self, end: Point) -> Option<Observation> {
        let mut worst: Option<Observation> = None;
        for change in self.trace.at(end) {
            let Some(path) = self.path_to(change) else { continue };
            let least = worst.as_ref().map_or(Ps::MAX, |worst| worst.slack);
            let could_be_worst = self.slack(&path, change.edge).is_some_and(|slack| slack < least);
            if could_be_worst
                && !self.is_under_reset(change, path.launch)
                && !self.merges_clocks(&path)
                && let Some(slack) = self.slack(&path, self.judged_edge(&path)).filter(|&slack| slack < least)
            {
                worst = Some(Observation { slack, path });
            }
        }
        worst
    }

    fn captures_of(&self, point: Point) -> Vec<Capture> {
        let constraints = &self.design.constraints;
        match point {
            Point::Port(port) if self.design.netlist.nets[port] == NetKind::Output => {
                let delays = constraints.port_delays.iter().filter(|delay| delay.port == port);
                let captures = delays.map(|delay| {
                    let due = Some(constraints.clocks[delay.reference.clock].latency - delay.delay);
                    Capture { by: delay.reference, rise_due: due, fall_due: due }
                });
                captures.collect()
            }
            Point::Input { instance, input } => self.captures_of_pin(instance, input),
            _ => Vec::new(),
        }
    }

    /// A pin is checked against the clock edges that were seen to reach its cell.
    fn captures_of_pin(&self, id: InstanceId, input: usize) -> Vec<Capture> {
        let instance = &self.design.netlist.instances[id];
        let gates_clock = instance.in_clock_tree && input == ENABLE;
        let (edge, rise_margin, fall_margin) = match (instance.cell.checking_edge(), input) {
            (Some(edge), DATA) => (edge, instance.setup.rise, Some(instance.setup.fall)),
            (Some(edge), RESET) => (edge, RECOVERY, None),
            _ if gates_clock && instance.cell.is(&AND) => (Edge::Rise, 0, Some(0)),
            _ if gates_clock && instance.cell.is(&OR) => (Edge::Fall, 0, Some(0)),
            _ => return Vec::new(),
        };
        let capture = |change: &Change| {
            let tick = change.tick.filter(|_| change.edge == edge)?;
            let latency = change.time - tick.at;
            let fall_due = fall_margin.map(|margin| latency - margin);
            Some(Capture { by: tick.of, rise_due: Some(latency - rise_margin), fall_due })
        };
        let mut captures: Vec<Capture> = self.trace.at(clock_pin(id)).filter_map(capture).collect();
        captures.sort_unstable();
        captures.dedup();
        captures
    }

    /// Follows a change back to its launch. `None` if no timed path has made it.
    fn path_to(&self, end: &Change) -> Option<Path> {
        let mut changes = vec![*end];
        let launch = loop {
            let last = changes[changes.len() - 1];
            let before = match last.cause {
                Cause::Unclocked => return None,
                Cause::Tick(tick) => break tick,
                Cause::Change(id) => self.trace.changes[id],
            };
            if self.design.constraints.disabled.contains(&before.point) {
                return None;
            }
            if let Point::Input { instance, input } = before.point
                && self.design.netlist.instances[instance].cell.is_register()
            {
                let clock = self.launching_change(instance, input, &before)?;
                changes.extend((input == DATA).then_some(before));
                changes.push(clock);
                break clock.tick?;
            }
            changes.push(before);
        };
        changes.reverse();
        Some(Path { launch, changes })
    }

    /// The clock edge that a register's output is timed from, when `change` at an input made it.
    /// A reset starts no path. An open latch passes on the timing of data that met a plain check. Data
    /// that races through the pulse before its own is the hold check's business.
    fn launching_change(&self, register: InstanceId, input: usize, change: &Change) -> Option<Change> {
        if input != DATA {
            return (input == CLOCK).then_some(*change);
        }
        let opening = *self.trace.last_by(clock_pin(register), change.time)?;
        let path = self.path_to(change)?;
        let is_borrowed = |capture: &Capture| {
            let closes = self.next_edge(capture.by, path.launch.at);
            let period = self.design.constraints.clocks[capture.by.clock].period;
            self.effects(&path, capture, Reading::Wide).next().is_none()
                && opening.tick.is_some_and(|opens| (closes - period..closes).contains(&opens.at))
                && self.deadline(&path, change.edge, capture).is_some_and(|due| change.time <= due)
        };
        self.captures.get(&change.point)?.iter().any(is_borrowed).then_some(opening)
    }

    /// A register that is being reset does not capture.
    fn is_under_reset(&self, change: &Change, launch: Tick) -> bool {
        let Point::Input { instance, input: DATA } = change.point else { return false };
        if !matches!(self.design.netlist.instances[instance].cell.behaviour, Behaviour::Flop(_)) {
            return false;
        }
        let reset = Point::Input { instance, input: RESET };
        let last = self.trace.last_by(reset, change.time + RESET_REACH);
        let starts_asserted = || self.trace.at(reset).next().is_some_and(|first| first.edge == Edge::Rise);
        last.map_or_else(starts_asserted, |last| {
            last.edge == Edge::Fall || last.time >= launch.at - RESET_REACH
        })
    }

    /// The slack of a path's last change, if that is held to the limit for `edge`.
    fn slack(&self, path: &Path, edge: Edge) -> Option<Ps> {
        let change = path.end();
        let period = self.period_of(path);
        let against = |capture: &Capture| {
            // Side inputs hold only until their next launch, as the hold checks establish. So a
            // change of a single-cycle path that comes after that launch belongs to the next cycle.
            let is_single_cycle = self.allowance(path, capture)? <= period
                || self.effects(path, capture, Reading::Wide).next().is_none();
            let overrun = if is_single_cycle { (change.time - path.launch.at) / period * period } else { 0 };
            Some(self.deadline(path, edge, capture)? - (change.time - overrun))
        };
        self.captures[&change.point].iter().filter_map(against).min()
    }

    fn period_of(&self, path: &Path) -> Ps {
        self.design.constraints.clocks[path.launch.of.clock].period
    }

    /// A register captures data that is stable from its own setup time on. So a change needs only
    /// the shorter of the two setup times if it is taken back soon, or would have been but for the
    /// next launch or a signal that is timed apart.
    fn judged_edge(&self, path: &Path) -> Edge {
        let change = path.end();
        let Point::Input { instance, input: DATA } = change.point else { return change.edge };
        let setup = self.design.netlist.instances[instance].setup;
        let horizon = change.time + setup.of(change.edge) - setup.least();
        let is_final = || {
            self.trace.last_by(change.point, horizon).is_some_and(|last| last.time == change.time)
                && horizon < path.launch.at + self.period_of(path)
                && self.is_undisturbed(path, horizon)
        };
        if horizon == change.time || is_final() { change.edge } else { change.edge.opposite() }
    }

    /// Whether all that moves before the endpoint, up to `horizon`, is plainly timed from the same launch.
    fn is_undisturbed(&self, path: &Path, horizon: Ps) -> bool {
        let netlist = &self.design.netlist;
        let gates = netlist
            .cone(path.end().point)
            .into_iter()
            .filter(|&id| !netlist.instances[id].in_clock_tree && !netlist.instances[id].cell.is_register());
        let pins = gates.flat_map(|instance| {
            (0..netlist.instances[instance].inputs.len()).map(move |input| Point::Input { instance, input })
        });
        let mut changes = pins
            .flat_map(|pin| self.trace.at(pin))
            .filter(|change| (path.launch.at..=horizon).contains(&change.time));
        let constraints = &self.design.constraints;
        constraints.exceptions.is_empty()
            && constraints.disabled.is_empty()
            && changes.all(|change| self.path_to(change).is_some_and(|other| other.launch == path.launch))
    }

    fn deadline(&self, path: &Path, edge: Edge, capture: &Capture) -> Option<Ps> {
        let due = if edge == Edge::Rise { capture.rise_due } else { capture.fall_due };
        Some(path.launch.at + self.allowance(path, capture)? + due?)
    }

    /// From the launching edge to the capturing one. Of several exceptions, and of the two readings of
    /// each, the most lenient counts, so that no order of precedence is presumed.
    fn allowance(&self, path: &Path, capture: &Capture) -> Option<Ps> {
        let constraints = &self.design.constraints;
        let launching = path.launch.of.clock;
        let plain = self.next_edge(capture.by, path.launch.at) - path.launch.at;
        let under = |effect| match effect {
            Effect::False => None,
            // It runs to a latch's opening edge, after which the latch may still borrow.
            Effect::MaxDelay(_) if self.is_latch(path.end().point) => None,
            Effect::MaxDelay(delay) => Some(delay),
            Effect::Multicycle(cycles) => {
                Some(plain + (cycles - 1) * constraints.clocks[capture.by.clock].period)
            }
            Effect::StartMulticycle(cycles) => {
                Some(plain + (cycles - 1) * constraints.clocks[launching].period)
            }
        };
        let mut allowances: Vec<Ps> =
            self.effects(path, capture, Reading::Wide).map(under).collect::<Option<_>>()?;
        allowances.extend(self.effects(path, capture, Reading::Narrow).next().is_none().then_some(plain));
        let allowance = allowances.into_iter().max()?;
        constraints.are_related(launching, capture.by.clock).then_some(allowance)
    }

    fn is_latch(&self, point: Point) -> bool {
        let Point::Input { instance, .. } = point else { return false };
        matches!(self.design.netlist.instances[instance].cell.behaviour, Behaviour::Latch(_))
    }

    /// Whether a clock's own edge reaches the enable of a plain gate. It is then a clock there too.
    fn merges_clocks(&self, path: &Path) -> bool {
        let Point::Input { instance, .. } = path.end().point else { return false };
        let is_plain_gate = self.design.netlist.instances[instance].cell.checking_edge().is_none();
        let start = path.changes[0];
        is_plain_gate && start.tick.is_some() && !matches!(start.point, Point::Input { .. })
    }

    fn next_edge(&self, of: ClockEdge, after: Ps) -> Ps {
        let clock = &self.design.constraints.clocks[of.clock];
        after + clock.period - (after - clock.waveform.of(of.edge)).rem_euclid(clock.period)
    }

    fn effects(&self, path: &Path, capture: &Capture, reading: Reading) -> impl Iterator<Item = Effect> {
        let exceptions = self.design.constraints.exceptions.iter();
        let covering =
            exceptions.filter(move |it| path.is_covered(&self.design.netlist, it, capture.by, reading));
        covering.map(|exception| exception.effect)
    }
}

fn clock_pin(instance: InstanceId) -> Point {
    Point::Input { instance, input: CLOCK }
}
