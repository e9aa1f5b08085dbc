//! Traces paths back from an endpoint.

pub mod conflict;
mod critical;
mod explain;
pub mod rows;

use rustc_hash::FxHashMap;

use super::bounds::Witnessed;
use crate::base::index::ids;
use crate::base::pair::Edge;
use crate::base::time::Time;
use crate::circuit::evaluate::{self, Wave};
use crate::circuit::{Circuit, Model, Signal};
use crate::design::NetId;
use crate::design::cell::Role;
use crate::lower::net_circuit::NetSignals;
use crate::timing::arrivals::Event;
use crate::timing::checks::Check;
use crate::timing::graph::ArcId;
use crate::timing::starts::Start;
use crate::timing::{Sta, Timer};

/// A net on a path, its final value and its time, with the arc that leads to it.
#[derive(Clone, Copy)]
pub struct Stage {
    pub arc: Option<ArcId>,
    pub net: NetId,
    pub edge: Edge,
    pub time: Time,
}

/// The nets that lead from a start to a check.
pub struct Trace<'a> {
    pub start: &'a Start,
    pub stages: Vec<Stage>,
    pub check: &'a Check,
}

impl<'a> Trace<'a> {
    /// The path that gives a check its STA arrival.
    pub fn of_sta(timer: &Timer, sta: &'a Sta, check: &'a Check) -> Trace<'a> {
        let events = &sta.arrivals.events;
        let start = &sta.arrivals.starts[events[check.event].start];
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
        let circuit = &witnessed.lowered.circuit;
        let waves: Vec<Wave> = evaluate::evaluate(circuit, model, witnessed.witness);
        if waves[witnessed.output.signal].late + witnessed.output.offset > witnessed.output.cap {
            return None;
        }
        let stages = deciding_stages(
            &witnessed.lowered.circuit,
            &witnessed.lowered.nets,
            &waves,
            witnessed.output.signal,
        );
        Trace::of_stages(timer, sta, check, stages)
    }

    /// Finds the arcs between some nets, and their start. `None` if they are no path of this check.
    pub fn of_stages(
        timer: &Timer,
        sta: &'a Sta,
        check: &'a Check,
        mut stages: Vec<Stage>,
    ) -> Option<Trace<'a>> {
        for at in 1..stages.len() {
            stages[at].arc = Some(closest_arc(timer, stages[at - 1], stages[at])?);
        }
        let first = stages.first()?;
        let starts = sta.arrivals.starts_on.get(first.net).iter().map(|&id| &sta.arrivals.starts[id]);
        let start = starts
            .filter(|start| start.time[first.edge] == first.time)
            .max_by_key(|start| start.clock == check.launch)?;
        Some(Trace { start, stages, check })
    }
}

/// The nets whose settling decides when `end` settles, from a start on. They have no arcs yet.
pub fn deciding_stages(circuit: &Circuit, nets: &NetSignals, waves: &[Wave], end: Signal) -> Vec<Stage> {
    let signals = ids(nets.signals.len()).zip(&nets.signals);
    let net_of: FxHashMap<Signal, NetId> =
        signals.filter_map(|(net, signal)| Some(((*signal)?, net))).collect();
    let back = std::iter::successors(Some(end), |&gate| evaluate::deciding_input(circuit, waves, gate));
    let stage = |signal: Signal| {
        let wave = waves[usize::from(signal)];
        Some(Stage { arc: None, net: *net_of.get(&signal)?, edge: Edge::to(wave.second), time: wave.late })
    };
    let mut stages: Vec<Stage> = back.filter_map(stage).collect();
    stages.reverse();
    stages
}

/// The arc between two nets whose delay best explains their times.
fn closest_arc(timer: &Timer, from: Stage, to: Stage) -> Option<ArcId> {
    let graph = &timer.graph;
    let arcs =
        graph.arcs_into(to.net, Role::Through).filter(|(_, arc)| timer.design.pins[arc.from].net == from.net);
    let error = |delay: Time| delay.finite().map_or(i64::MAX, |delay| (from.time + delay - to.time).0.abs());
    let closest =
        arcs.min_by_key(|(_, arc)| error(graph.data_delays(&timer.constraints, arc)[from.edge][to.edge]));
    closest.map(|(id, _)| id)
}
