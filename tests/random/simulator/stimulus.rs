//! What the outside does to the input ports: anything that the constraints allow.

use fastrand::Rng;

use super::trace::{Cause, Tick};
use crate::design::cells::{BUF, RESET, RESET_FLOP};
use crate::design::netlist::{NetId, NetKind};
use crate::design::sdc::{ClockEdge, ClockId, Source};
use crate::design::{Design, Edge, Ps};

/// The outside puts a level on a port.
#[derive(Clone, Copy)]
pub struct Drive {
    pub time: Ps,
    pub port: NetId,
    pub level: bool,
    pub cause: Cause,
    /// The clock edge that it is.
    pub tick: Option<Tick>,
}

/// The level of a port that never changes: one under case analysis, or a reset that comes through
/// buffers alone, which is taken not to assert.
pub fn fixed_level(design: &Design, port: NetId) -> Option<bool> {
    let case = design.constraints.cases.iter().find(|case| case.port == port);
    case.map(|case| case.level).or(is_reset(design, port).then_some(true))
}

fn is_reset(design: &Design, net: NetId) -> bool {
    design.netlist.instances.iter().any(|instance| {
        let reads = |input: usize| instance.inputs[input].net == net;
        instance.cell.is(&RESET_FLOP) && reads(RESET)
            || instance.cell.is(&BUF) && reads(0) && is_reset(design, instance.output)
    })
}

/// Every drive up to `end`.
pub fn drives(design: &Design, end: Ps, rng: &mut Rng) -> Vec<Drive> {
    let mut drives = Vec::new();
    for port in design.netlist.ports(NetKind::Input).filter(|&port| fixed_level(design, port).is_none()) {
        let enters_here = |source| matches!(source, Source::Outside { port: own, .. } if own == port);
        match design.constraints.clocks.iter().position(|clock| enters_here(clock.source)) {
            Some(clock) => drives.extend(clock_drives(design, port, clock, end)),
            None => drives.extend(data_drives(design, port, end, rng)),
        }
    }
    drives
}

fn ticks(design: &Design, of: ClockEdge, end: Ps) -> impl Iterator<Item = Tick> + use<> {
    let clock = &design.constraints.clocks[of.clock];
    (clock.waveform.of(of.edge)..end).step_by(clock.period as usize).map(move |at| Tick { of, at })
}

fn clock_drives(design: &Design, port: NetId, clock: ClockId, end: Ps) -> Vec<Drive> {
    let latency = design.constraints.clocks[clock].latency;
    let ticks =
        [Edge::Rise, Edge::Fall].into_iter().flat_map(|edge| ticks(design, ClockEdge { clock, edge }, end));
    let drive = |tick: Tick| Drive {
        time: tick.at + latency,
        port,
        level: tick.of.edge == Edge::Rise,
        cause: Cause::Tick(tick),
        tick: Some(tick),
    };
    ticks.map(drive).collect()
}

/// A port takes a new level after each edge that it has a delay from, or with none at any time.
fn data_drives(design: &Design, port: NetId, end: Ps, rng: &mut Rng) -> Vec<Drive> {
    let constraints = &design.constraints;
    let mut drives = Vec::new();
    for delay in constraints.port_delays.iter().filter(|delay| delay.port == port) {
        let latency = constraints.clocks[delay.reference.clock].latency;
        for tick in ticks(design, delay.reference, end) {
            let lag = if rng.u8(..4) == 0 { rng.i64(delay.delay / 2..=delay.delay) } else { delay.delay };
            let time = tick.at + latency + lag;
            drives.push(Drive { time, port, level: rng.bool(), cause: Cause::Tick(tick), tick: None });
        }
    }
    if drives.is_empty() {
        let count = end / constraints.clocks[0].period;
        let drive =
            |_| Drive { time: rng.i64(0..end), port, level: rng.bool(), cause: Cause::Unclocked, tick: None };
        drives.extend((0..count).map(drive));
    }
    drives
}
