//! Where clock edges fall: generated clocks, `--period`, and the time between two clocks' edges.

use super::clocks::ClockNetwork;
use super::graph::Graph;
use crate::base::error::{Error, Result};
use crate::base::index::ids;
use crate::base::pair::{ByEdge, FALL, Pair, RISE};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::{
    Clock, ClockEdge, ClockId, Constraints, Derivation, Generated, Mode, PortDelay,
};
use crate::design::{Design, Terminal};

/// The constraints that `--period` stands for. The clock's ports are those that reach a register's
/// clock pin through buffers and inverters alone.
pub fn of_period(design: &Design, graph: &Graph, period: Time) -> Constraints {
    let clocks_register = buffered_clock_nets(design, graph);
    let mut constraints = Constraints { mode: Mode::Period, ..Constraints::default() };
    let waveform = Pair::new([Time(period.0 / 2), Time::ZERO]);
    let mut clock = Clock { name: "clock".to_owned(), period, waveform, ..Clock::default() };
    let at_zero =
        PortDelay { clock: Some(ClockEdge { clock: ClockId(0), edge: RISE }), ..PortDelay::default() };
    for (id, port) in ids(design.ports.len()).zip(&design.ports) {
        if port.direction.is_input() && clocks_register[port.net] {
            clock.sources.push(Terminal::Port(id));
        } else if port.direction.is_input() {
            constraints.input_delays.insert(id, vec![at_zero.clone()]);
        }
        if port.direction.is_output() {
            constraints.output_delays.insert(id, vec![at_zero.clone()]);
        }
    }
    constraints.clocks.push(clock);
    constraints
}

/// Which nets reach a register's clock pin through cells with one input.
fn buffered_clock_nets(design: &Design, graph: &Graph) -> Vec<bool> {
    let mut clocks_register = vec![false; design.nets.len()];
    for arc in graph.arcs.iter().filter(|arc| arc.role == Role::Launch) {
        let mut net = design.pins[arc.from].net;
        while !std::mem::replace(&mut clocks_register[net], true)
            && let &[only] = graph.into.get(net)
            && graph.arcs[only].role == Role::Through
        {
            net = design.pins[graph.arcs[only].from].net;
        }
    }
    clocks_register
}

/// Finds the master and the waveform of each generated clock, and returns all clocks with every
/// master before the clocks made from it.
pub fn resolve_generated(
    design: &Design,
    network: &ClockNetwork,
    constraints: &mut Constraints,
) -> Result<Vec<ClockId>> {
    let clocks = &mut constraints.clocks;
    let mut order: Vec<ClockId> =
        ids(clocks.len()).filter(|&id: &ClockId| clocks[id].generated.is_none()).collect();
    let mut open = Vec::new();
    for (id, clock) in ids::<ClockId>(clocks.len()).zip(&*clocks) {
        let Some(generated) = &clock.generated else { continue };
        let masters = masters_of(design, network, id, generated);
        let cause = "no clock reaches its -source; create that clock, or correct the source";
        let fastest = masters
            .iter()
            .copied()
            .min_by_key(|&master| (clocks[master].generated.is_some(), clocks[master].period));
        let master = fastest.ok_or_else(|| refusal(clock, generated, cause))?;
        let is_master_guessed = generated.is_master_guessed || masters.len() > 1;
        open.push((id, master, Generated { master: Some(master), is_master_guessed, ..generated.clone() }));
    }
    while let Some(next) = open.iter().position(|(_, master, _)| order.contains(master)) {
        let (id, master, generated) = open.remove(next);
        let cause = "its edges are out of order or its period is out of range; correct it";
        let cycle =
            derive(&clocks[master], &generated).ok_or_else(|| refusal(&clocks[id], &generated, cause))?;
        clocks[id].period = cycle.period;
        clocks[id].waveform = cycle.waveform;
        clocks[id].generated = Some(generated);
        order.push(id);
    }
    match open.first() {
        Some((id, _, generated)) => {
            Err(refusal(&clocks[*id], generated, "it depends on itself; give it a master from create_clock"))
        }
        None => Ok(order),
    }
}

fn refusal(clock: &Clock, generated: &Generated, cause: &str) -> Error {
    Error::in_file(&generated.place.to_string(), format_args!("generated clock {}: {cause}", clock.name))
}

/// The master that is named, or else the other clocks at the `-source`.
fn masters_of(design: &Design, network: &ClockNetwork, id: ClockId, generated: &Generated) -> Vec<ClockId> {
    let arrivals = generated.source.iter().flat_map(|&source| network.at(design, source));
    let mut arriving: Vec<ClockId> =
        arrivals.map(|(_, arrival)| arrival.source.clock).filter(|&other| other != id).collect();
    arriving.sort_unstable();
    arriving.dedup();
    generated.master.map_or(arriving, |master| vec![master])
}

/// A clock's period, and the time of each edge.
struct Cycle {
    period: Time,
    waveform: ByEdge<Time>,
}

fn derive(master: &Clock, generated: &Generated) -> Option<Cycle> {
    let period = master.period.units();
    let rise = master.waveform[RISE].units();
    let fall = master.waveform[FALL].units();
    let scaled = |factor: f64| [rise * factor, fall * factor, (rise + period) * factor];
    let numbered = |edge: u32| (if edge % 2 == 1 { rise } else { fall }) + f64::from((edge - 1) / 2) * period;
    let times = match generated.rule {
        Derivation::Divide(by) if by > 1 && by.is_power_of_two() => {
            [0.0, 0.5, 1.0].map(|part| rise + part * period * f64::from(by))
        }
        Derivation::Divide(by) => scaled(f64::from(by)),
        Derivation::Multiply { factor, duty_cycle: None } => scaled(1.0 / f64::from(factor)),
        Derivation::Multiply { factor, duty_cycle: Some(duty) } => {
            [0.0, duty / 100.0, 1.0].map(|part| (rise + part * period) / f64::from(factor))
        }
        Derivation::Edges { edges, shifts } => {
            std::array::from_fn(|at| numbered(edges[at]) + shifts[at].units())
        }
    };
    let [Some(rise), Some(fall), Some(next)] = times.map(Time::from_units) else { return None };
    let waveform = if generated.invert { Pair::new([next, fall]) } else { Pair::new([fall, rise]) };
    (rise < fall && fall < next).then_some(Cycle { period: next - rise, waveform })
}

/// The closest that a capturing edge comes to a launching one.
#[derive(Clone, Copy)]
pub struct Relation {
    /// The shortest time to a later capturing edge.
    pub next: Time,
    /// The time, 0 or less, to the closest one that is not later.
    pub previous: Time,
}

impl Relation {
    pub fn between(constraints: &Constraints, launch: ClockEdge, capture: ClockEdge) -> Relation {
        /// Periods are rounded to ticks, so edges this close are meant to coincide.
        const COINCIDENT: f64 = 4.0;
        let step =
            common_step(constraints.clocks[launch.clock].period, constraints.clocks[capture.clock].period);
        let offset =
            ((constraints.edge_time(capture) - constraints.edge_time(launch)).0 as f64).rem_euclid(step);
        let next = if offset < COINCIDENT { offset + step } else { offset };
        Relation { next: Time(next.round() as i64), previous: Time((next - step).round() as i64) }
    }
}

/// The ticks by which two clocks' edges move against each other: the periods' greatest common
/// divisor, allowing for their rounding.
fn common_step(first: Time, second: Time) -> f64 {
    let short = first.min(second).0;
    let long = first.max(second).0;
    let common = (1..=1000i64).find_map(|cycles| {
        let within = (cycles * long + short / 2) / short;
        ((cycles * long - within * short).abs() <= (cycles + within) / 2).then(|| long as f64 / within as f64)
    });
    common.unwrap_or(first.gcd(second).0 as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(launch_period: f64, capture_period: f64, capture_edge: crate::base::pair::Edge) -> f64 {
        let clock = |period: f64| {
            let time = |units| Time::from_units(units).unwrap();
            Clock {
                period: time(period),
                waveform: Pair::new([time(period / 2.0), Time::ZERO]),
                ..Clock::default()
            }
        };
        let constraints = Constraints {
            clocks: vec![clock(launch_period), clock(capture_period)],
            ..Constraints::default()
        };
        Relation::between(
            &constraints,
            ClockEdge { clock: ClockId(0), edge: RISE },
            ClockEdge { clock: ClockId(1), edge: capture_edge },
        )
        .next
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
