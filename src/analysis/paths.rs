//! Traces paths back from an endpoint, and lays them out for the report.

use rustc_hash::FxHashMap;

use super::bounds::Witnessed;
use super::result::{ClockPoint, Path, Row};
use crate::base::index::ids;
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{ClockEdge, Effect};
use crate::design::{NetId, Terminal};
use crate::primitives::evaluate::{self, Wave};
use crate::primitives::{Model, Signal};
use crate::timing::arrivals::Event;
use crate::timing::checks::Check;
use crate::timing::graph::ArcId;
use crate::timing::starts::{Start, StartKind};
use crate::timing::{Sta, Timer};

/// A net on a path, its final value and its time, with the arc that leads to it.
#[derive(Clone, Copy)]
pub struct Stage {
    pub arc: Option<ArcId>,
    pub net: NetId,
    pub edge: bool,
    pub time: Time,
}

pub struct Trace<'a> {
    pub start: &'a Start,
    pub stages: Vec<Stage>,
    pub check: &'a Check,
}

impl<'a> Trace<'a> {
    pub fn of_sta(timer: &Timer, sta: &'a Sta, check: &'a Check) -> Trace<'a> {
        let (events, start) =
            (&sta.arrivals.events, &sta.arrivals.starts[sta.arrivals.events[check.event].start]);
        let back = std::iter::successors(Some(&events[check.event]), |event| {
            event.before.map(|(_, id)| &events[id])
        });
        let stage = |event: &Event| {
            let arc = event.before.map(|(arc, _)| arc);
            Stage {
                arc,
                net: arc.map_or(start.net, |arc| timer.design.pins[timer.graph.arcs[arc].to].net),
                edge: event.edge,
                time: event.time,
            }
        };
        let mut stages: Vec<Stage> = back.map(stage).collect();
        stages.reverse();
        Trace { start, stages, check }
    }

    /// The path that settles last under a witness. `None` if that is not a path of this check,
    /// as when it runs on past the check's own STA arrival.
    pub fn of_witness(
        timer: &Timer,
        sta: &'a Sta,
        check: &'a Check,
        witnessed: &Witnessed,
        model: Model,
    ) -> Option<Trace<'a>> {
        let (design, graph, circuit) = (timer.design, &timer.graph, &witnessed.scenario.circuit);
        let waves: Vec<Wave> = evaluate::evaluate(circuit, model, witnessed.witness);
        if waves[witnessed.output.signal].late + witnessed.output.offset > witnessed.output.cap {
            return None;
        }
        let signals = ids(design.nets.len()).zip(&witnessed.scenario.signals);
        let net_of: FxHashMap<Signal, NetId> =
            signals.filter_map(|(net, signal)| Some(((*signal)?, net))).collect();
        let back = std::iter::successors(Some(witnessed.output.signal), |&gate| {
            evaluate::deciding_input(circuit, &waves, gate)
        });
        let stage = |signal: Signal| {
            Some(Stage {
                arc: None,
                net: *net_of.get(&signal)?,
                edge: waves[signal].second,
                time: waves[signal].late,
            })
        };
        let mut stages: Vec<Stage> = back.filter_map(stage).collect();
        stages.reverse();
        for at in 1..stages.len() {
            let (from, to) = (stages[at - 1], stages[at]);
            let arcs = graph
                .arcs_into(to.net, Role::Through)
                .filter(|(_, arc)| design.pins[arc.from].net == from.net);
            let error =
                |delay: Time| delay.finite().map_or(i64::MAX, |delay| (from.time + delay - to.time).0.abs());
            stages[at].arc = Some(
                arcs.min_by_key(|(_, arc)| {
                    error(graph.data_delays(&timer.constraints, arc)[from.edge][to.edge])
                })?
                .0,
            );
        }
        let first = stages.first()?;
        let starts = sta.arrivals.starts_on.get(first.net).iter().map(|&id| &sta.arrivals.starts[id]);
        let start = starts
            .filter(|start| start.time[first.edge] == first.time)
            .max_by_key(|start| start.clock == check.launch)?;
        Some(Trace { start, stages, check })
    }

    /// Lays the path out with one row for each pin, in time since the clocks' zero.
    pub fn lay_out(&self, timer: &Timer, sta: &Sta, notes: &FxHashMap<ArcId, String>) -> Path {
        let (design, constraints, graph, check) =
            (timer.design, &timer.constraints, &timer.graph, self.check);
        let zero = check.launch.map_or(Time::ZERO, |edge| constraints.edge_time(edge));
        let mut rows: Vec<Row> = Vec::new();
        let mut add = |terminal: Terminal,
                       input: Option<Terminal>,
                       edge: bool,
                       time: Time,
                       note: Option<&String>| {
            let cell = match terminal {
                Terminal::Pin(pin) => design.cell(design.pins[pin].instance).name.clone(),
                Terminal::Port(_) => (if rows.is_empty() { "in" } else { "out" }).to_owned(),
            };
            let input = input.and_then(|input| {
                if let Terminal::Pin(pin) = input { Some(design.cell_pin(pin).name.clone()) } else { None }
            });
            let delay = zero + time - rows.last().map_or(zero + self.start.latency, |row| row.time);
            let (pin, net) = (design.terminal_name(terminal), design.net_name(design.net(terminal)));
            rows.push(Row { pin, input, cell, net, edge, delay, time: zero + time, note: note.cloned() });
        };
        let mut driver = self.start.terminal;
        if let StartKind::Register { arc, clock_edge, .. } = self.start.kind {
            add(driver, None, clock_edge, self.start.latency, None);
            driver = Terminal::Pin(graph.arcs[arc].to);
        }
        for stage in &self.stages {
            let pins = stage.arc.map(|arc| [graph.arcs[arc].from, graph.arcs[arc].to].map(Terminal::Pin));
            add(
                pins.map_or(driver, |[_, to]| to),
                pins.map(|[from, _]| from),
                stage.edge,
                stage.time,
                stage.arc.and_then(|arc| notes.get(&arc)),
            );
        }
        let (end, last) = (sta.endpoints[check.endpoint].terminal, self.stages[self.stages.len() - 1]);
        add(end, None, last.edge, last.time + check.wire, None);
        let point = |edge: ClockEdge, time: Time| ClockPoint {
            name: constraints.clocks[edge.clock].name.clone(),
            edge: edge.edge,
            time,
        };
        Path {
            launch: self.start.clock.map(|edge| point(edge, zero)),
            launch_latency: self.start.latency,
            rows,
            capture: check.capture.map(|edge| point(edge, zero + check.required.relation)),
            is_max_delay: matches!(check.effect, Some(Effect::MaxDelay { .. })),
            zero,
            required: check.required,
        }
    }
}
