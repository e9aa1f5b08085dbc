//! Where a register's asynchronous clear and preset come from.

use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::storage::{ActiveEdge, Forcing, Storage};
use crate::design::{InstanceId, NetId, PinId, Terminal};
use crate::timing::Timer;
use crate::timing::checks::Check;
use crate::timing::endpoints::CheckKind;
use crate::timing::graph::longest;

/// A net and a value of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level {
    pub net: NetId,
    pub value: bool,
}

/// An asynchronous pin that constants leave free to assert.
#[derive(Clone, Copy, Debug)]
pub struct AsyncReset {
    /// The pin, and the level at which it is asserted.
    pub pin: PinId,
    pub active: bool,
    /// What asserts it, traced back through buffers and inverters.
    pub root: Level,
    /// The value that it gives the stored bit.
    pub value: bool,
    /// Whether it is taken not to assert in a cycle that matters: it comes from a port, or the user
    /// has declared it a reset.
    pub is_external: bool,
}

/// The live asynchronous pins of one stored bit. `None` if one is always asserted, or is a function
/// of several pins.
pub fn of_bit(timer: &Timer, instance: InstanceId, forcing: &Forcing) -> Option<Vec<AsyncReset>> {
    let design = timer.design;
    let constant = |pin: usize| timer.graph.constants.pin(design, design.pin(instance, pin));
    let mut resets = Vec::new();
    for (value, condition) in [(false, &forcing.clear), (true, &forcing.preset)] {
        let Some(condition) = condition.as_ref().map(|condition| condition.restrict(constant)) else {
            continue;
        };
        if condition.constant() == Some(false) {
            continue;
        }
        let ActiveEdge { pin, edge } = ActiveEdge::of(&condition)?;
        let pin = design.pin(instance, pin);
        let active = edge.value();
        let root = root(timer, Level { net: design.pins[pin].net, value: active });
        let is_external =
            is_port(timer, root.net) || timer.constraints.resets.get(&root.net) == Some(&root.value);
        resets.push(AsyncReset { pin, active, root, value, is_external });
    }
    Some(resets)
}

/// The signals from inside the design that reset the flip-flop whose setup check this is.
pub fn at_endpoint(timer: &Timer, endpoint: Terminal, check: &Check) -> Vec<Level> {
    let (Terminal::Pin(pin), CheckKind::Setup) = (endpoint, check.required.kind) else { return Vec::new() };
    let instance = timer.design.pins[pin].instance;
    let internal = |bit: &Storage| {
        let Storage::FlipFlop(flip_flop) = bit else { return Vec::new() };
        let resets = of_bit(timer, instance, &flip_flop.forcing).unwrap_or_default();
        resets.iter().filter(|reset| !reset.is_external).map(|reset| reset.root).collect::<Vec<_>>()
    };
    let shared = |mut all: Vec<Level>, other: Vec<Level>| {
        all.retain(|level| other.contains(level));
        all
    };
    let mut resets =
        timer.design.cell(instance).storage.iter().map(internal).reduce(shared).unwrap_or_default();
    resets.sort_unstable();
    resets
}

/// The level that gives this one through buffers and inverters alone, or from a declared reset.
pub fn root(timer: &Timer, level: Level) -> Level {
    buffers_before(timer, level).last().map_or(level, |buffer| buffer.input)
}

/// The longest delay from the root to a level's net.
pub fn delay_from_root(timer: &Timer, level: Level) -> Time {
    buffers_before(timer, level).fold(Time::ZERO, |sum, buffer| sum + buffer.delay)
}

/// A buffer or an inverter.
struct Buffer {
    input: Level,
    delay: Time,
}

fn buffers_before(timer: &Timer, level: Level) -> impl Iterator<Item = Buffer> {
    std::iter::successors(buffer_before(timer, level), |buffer| buffer_before(timer, buffer.input))
}

fn buffer_before(timer: &Timer, level: Level) -> Option<Buffer> {
    let Timer { design, graph, constraints, .. } = timer;
    let &[Terminal::Pin(output)] = graph.drivers.get(level.net) else { return None };
    let &[(input, follows)] = &graph.constants.cover(design, output)?.pins[..] else { return None };
    let input = design.pin(design.pins[output].instance, input);
    let is_wire = follows[true] != follows[false] && design.nets[level.net].tied.is_none();
    let arc = graph.arc_between(design, input, output);
    let arc = arc.filter(|_| is_wire && !constraints.resets.contains_key(&level.net))?;
    Some(Buffer {
        input: Level { net: design.pins[input].net, value: level.value == follows[true] },
        delay: longest(graph.data_delays(constraints, &graph.arcs[arc])),
    })
}

/// Whether only the world outside drives a net, and not with a clock.
pub fn is_port(timer: &Timer, net: NetId) -> bool {
    let graph = &timer.graph;
    graph.drivers.get(net).iter().any(|driver| matches!(driver, Terminal::Port(_)))
        && [Role::Through, Role::Launch].iter().all(|&role| graph.arcs_into(net, role).next().is_none())
        && !timer.is_clock_net(net)
}
