//! Lays a traced path out for the report, with one row for each pin.

use rustc_hash::FxHashMap;

use super::Trace;
use crate::analysis::Solved;
use crate::analysis::result::{ClockPoint, Path, Row};
use crate::base::pair::Edge;
use crate::base::time::Time;
use crate::design::NetId;
use crate::design::constraints::{ClockEdge, Effect};
use crate::design::rtl::SourceLine;
use crate::design::{PinId, Terminal};
use crate::timing::graph::ArcId;
use crate::timing::starts::StartKind;

/// What blocks a path, at each arc where something does.
pub type Notes = FxHashMap<ArcId, String>;

/// A pin on a path. Its time is since the launching edge.
struct Point {
    terminal: Terminal,
    /// The arc through logic that leads to it.
    arc: Option<ArcId>,
    edge: Edge,
    time: Time,
}

impl Solved<'_> {
    /// The path, in time since the clocks' zero.
    pub(in crate::analysis) fn lay_out(&self, trace: &Trace, notes: &Notes) -> Path {
        let constraints = &self.timer.constraints;
        let check = trace.check;
        let zero = check.launch.map_or(Time::ZERO, |edge| constraints.edge_time(edge));
        let mut rows: Vec<Row> = Vec::new();
        for point in self.points(trace) {
            let before = rows.last().map_or(zero + trace.start.latency, |row| row.time);
            let drives = self.timer.design.drives(point.terminal);
            let net = self.timer.design.net(point.terminal);
            let driven = self.timer.graph.driven.get(usize::from(net)).filter(|_| drives);
            rows.push(Row {
                fanout: drives.then(|| self.fanout(net)),
                slew: driven.map(|driven| driven.slew[point.edge]),
                load: driven.map(|driven| driven.load[point.edge]),
                source: self.source(point.terminal),
                pin: self.timer.design.terminal_name(point.terminal),
                input: point.arc.map(|arc| self.pin_name(self.timer.graph.arcs[arc].from)),
                cell: self.cell_name(point.terminal, rows.is_empty()),
                net: self.timer.design.net_name(net),
                edge: point.edge,
                delay: zero + point.time - before,
                time: zero + point.time,
                note: point.arc.and_then(|arc| notes.get(&arc)).cloned(),
            });
        }
        let clock_point = |edge: ClockEdge, time: Time| ClockPoint {
            name: constraints.clocks[edge.clock].name.clone(),
            edge: edge.edge,
            time,
        };
        Path {
            start: self.registers.describe(trace.start.terminal),
            end: self.registers.describe(self.sta.endpoints[check.endpoint].terminal),
            launch: trace.start.clock.map(|edge| clock_point(edge, zero)),
            launch_latency: trace.start.latency,
            rows,
            capture: check.capture.map(|edge| clock_point(edge, zero + check.required.relation)),
            is_max_delay: matches!(check.effect, Some(Effect::MaxDelay { .. })),
            zero,
            required: check.required,
            cross_check: Time::ZERO,
        }
    }

    /// The start, the driver of each net, and the endpoint.
    fn points(&self, trace: &Trace) -> Vec<Point> {
        let output = |arc: ArcId| Terminal::Pin(self.timer.graph.arcs[arc].to);
        let mut points = Vec::new();
        let mut driver = trace.start.terminal;
        if let StartKind::Register { arc, clock_edge, .. } = trace.start.kind {
            points.push(Point { terminal: driver, arc: None, edge: clock_edge, time: trace.start.latency });
            driver = output(arc);
        }
        points.extend(trace.stages.iter().map(|stage| Point {
            terminal: stage.arc.map_or(driver, output),
            arc: stage.arc,
            edge: stage.edge,
            time: stage.time,
        }));
        points.extend(trace.stages.last().map(|last| Point {
            terminal: self.sta.endpoints[trace.check.endpoint].terminal,
            arc: None,
            edge: last.edge,
            time: last.time + trace.check.wire,
        }));
        points
    }

    fn fanout(&self, net: NetId) -> usize {
        let design = self.timer.design;
        let count = || {
            let mut counts = vec![0; design.nets.len()];
            for load in design.terminals().filter(|&terminal| design.reads(terminal)) {
                counts[design.net(load)] += 1;
            }
            counts
        };
        self.fanouts.get_or_init(count)[net]
    }

    fn source(&self, terminal: Terminal) -> Option<SourceLine> {
        let Terminal::Pin(pin) = terminal else { return None };
        self.timer.design.instances[self.timer.design.pins[pin].instance].source.clone()
    }

    fn pin_name(&self, pin: PinId) -> String {
        self.timer.design.cell_pin(pin).name.clone()
    }

    fn cell_name(&self, terminal: Terminal, is_first: bool) -> String {
        let design = self.timer.design;
        match terminal {
            Terminal::Pin(pin) => design.cell(design.pins[pin].instance).name.clone(),
            Terminal::Port(_) => (if is_first { "in" } else { "out" }).to_owned(),
        }
    }
}
