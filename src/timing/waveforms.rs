//! Where clock edges fall: generated clocks, `--period`, and the time between two clocks' edges.

use super::clocks::ClockNetwork;
use super::graph::Graph;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::time::{FALL, Pair, RISE, Time};
use crate::design::cell::Role;
use crate::design::constraints::{
    Clock, ClockEdge, ClockId, Constraints, Derivation, Generated, Mode, PortDelay,
};
use crate::design::{Design, NetId, Terminal};

/// The constraints that `--period` stands for. The clock's ports are those that reach a register's
/// clock pin through buffers and inverters alone.
pub fn of_period(design: &Design, graph: &Graph, period: Time) -> Constraints {
    let mut clocks_register = vec![false; design.nets.len()];
    graph
        .arcs
        .iter()
        .filter(|arc| arc.role == Role::Launch)
        .for_each(|arc| clocks_register[design.pins[arc.from].net] = true);
    for &net in graph.order.iter().rev() {
        if let &[only] = graph.into.get(net)
            && graph.arcs[only].role == Role::Through
            && clocks_register[net]
        {
            clocks_register[design.pins[graph.arcs[only].from].net] = true;
        }
    }
    let mut constraints = Constraints { mode: Mode::Period, ..Constraints::default() };
    let mut clock = Clock {
        name: "clock".to_owned(),
        period,
        waveform: Pair([Time(period.0 / 2), Time::ZERO]),
        ..Clock::default()
    };
    let edge = Some(ClockEdge { clock: ClockId(0), edge: RISE });
    let at_zero = || {
        vec![PortDelay {
            clock: edge,
            delay: Pair::default(),
            source_latency_included: false,
            network_latency_included: false,
        }]
    };
    let is_clock = |net: NetId| clocks_register[net];
    for (id, port) in ids(design.ports.len()).zip(&design.ports) {
        if port.direction.is_input() && is_clock(port.net) {
            clock.sources.push(Terminal::Port(id));
        } else if port.direction.is_input() {
            constraints.input_delays.insert(id, at_zero());
        }
        if port.direction.is_output() {
            constraints.output_delays.insert(id, at_zero());
        }
    }
    constraints.clocks.push(clock);
    constraints
}

/// Finds the master and the waveform of each generated clock, and returns all clocks with every
/// master before the clocks made from it.
pub fn resolve_generated(
    design: &Design,
    network: &ClockNetwork,
    constraints: &mut Constraints,
) -> Result<Vec<ClockId>> {
    let clocks = &mut constraints.clocks;
    let (mut order, mut open): (Vec<ClockId>, Vec<ClockId>) =
        ids(clocks.len()).partition(|&id: &ClockId| clocks[id].generated.is_none());
    while let Some(&first) = open.first() {
        let before = order.len();
        for id in std::mem::take(&mut open) {
            let Some(mut generated) = clocks[id].generated.clone() else { continue };
            let fail = |cause: &str| {
                Error::in_file(&generated.place, format_args!("generated clock {}: {cause}", clocks[id].name))
            };
            let mut arriving: Vec<ClockId> = network
                .at(design, generated.source)
                .map(|(_, arrival)| arrival.source.clock)
                .filter(|&other| other != id)
                .collect();
            arriving.sort_unstable();
            arriving.dedup();
            let master = match (generated.master, &arriving[..]) {
                (Some(master), _) | (None, &[master]) => master,
                (None, []) => {
                    return Err(fail(
                        "no clock reaches its -source; create that clock, or correct the source",
                    ));
                }
                (None, _) => {
                    return Err(fail("several clocks reach its -source; name one with -master_clock"));
                }
            };
            if !order.contains(&master) {
                open.push(id);
                continue;
            }
            let (period, waveform) = derive(&clocks[master], &generated).ok_or_else(|| {
                fail("its edges are out of order or its period is out of range; correct it")
            })?;
            generated.master = Some(master);
            clocks[id] = Clock { period, waveform, generated: Some(generated), ..clocks[id].clone() };
            order.push(id);
        }
        if order.len() == before {
            let place = clocks[first].generated.as_ref().map_or("", |generated| &generated.place);
            return Err(Error::in_file(
                place,
                format_args!(
                    "generated clock {} depends on itself; give it a master from create_clock",
                    clocks[first].name
                ),
            ));
        }
    }
    Ok(order)
}

fn derive(master: &Clock, generated: &Generated) -> Option<(Time, Pair<Time>)> {
    let [period, rise, fall] = [master.period, master.waveform[RISE], master.waveform[FALL]].map(Time::units);
    let scaled = |factor: f64| [rise * factor, fall * factor, (rise + period) * factor];
    let [rise, fall, next] = match generated.rule {
        Derivation::Divide(by) if by > 1 && by.is_power_of_two() => {
            [0.0, 0.5, 1.0].map(|part| rise + part * period * f64::from(by))
        }
        Derivation::Divide(by) => scaled(f64::from(by)),
        Derivation::Multiply(by, None) => scaled(1.0 / f64::from(by)),
        Derivation::Multiply(by, Some(duty)) => {
            [0.0, duty / 100.0, 1.0].map(|part| part * period / f64::from(by))
        }
        Derivation::Edges(edges) => edges.map(|(edge, shift)| {
            (if edge % 2 == 1 { rise } else { fall }) + f64::from((edge - 1) / 2) * period + shift.units()
        }),
    };
    let [rise, fall, next] = [Time::from_units(rise)?, Time::from_units(fall)?, Time::from_units(next)?];
    (rise < fall && fall < next)
        .then_some((next - rise, if generated.invert { Pair([next, fall]) } else { Pair([fall, rise]) }))
}

/// The shortest time from a launching edge to a later capturing edge.
pub fn relation(constraints: &Constraints, launch: ClockEdge, capture: ClockEdge) -> Time {
    /// Periods are rounded to ticks, so edges this close are meant to coincide.
    const COINCIDENT: f64 = 4.0;
    let (a, b) = (constraints.clocks[launch.clock].period, constraints.clocks[capture.clock].period);
    let (short, long) = (a.min(b).0, a.max(b).0);
    let common = (1..=1000i64).find_map(|cycles| {
        let within = (cycles * long + short / 2) / short;
        ((cycles * long - within * short).abs() <= (cycles + within) / 2).then(|| long as f64 / within as f64)
    });
    let step = common.unwrap_or(a.gcd(b).0 as f64);
    let offset = ((constraints.edge_time(capture) - constraints.edge_time(launch)).0 as f64).rem_euclid(step);
    Time(if offset < COINCIDENT { offset + step } else { offset }.round() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(launch_period: f64, capture_period: f64, capture_edge: bool) -> f64 {
        let clock = |period: f64| {
            let time = |units| Time::from_units(units).unwrap();
            Clock {
                period: time(period),
                waveform: Pair([time(period / 2.0), Time::ZERO]),
                ..Clock::default()
            }
        };
        let constraints = Constraints {
            clocks: vec![clock(launch_period), clock(capture_period)],
            ..Constraints::default()
        };
        relation(
            &constraints,
            ClockEdge { clock: ClockId(0), edge: RISE },
            ClockEdge { clock: ClockId(1), edge: capture_edge },
        )
        .units()
    }

    #[test]
    fn the_closest_edges_decide() {
        assert_eq!(between(1000.0, 1000.0, RISE), 1000.0);
        assert_eq!(between(1000.0, 1000.0, FALL), 500.0);
        assert_eq!(between(400.0, 600.0, RISE), 200.0);
        assert_eq!(between(10000.0, 10000.0 / 3.0, RISE), 3333.333);
    }
}
