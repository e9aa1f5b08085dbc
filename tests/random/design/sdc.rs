//! A design's constraints, and their SDC.

use super::netlist::{InstanceId, NetId, NetKind, Netlist, Point};
use super::{Edge, Ps, RiseFall, nanoseconds};

/// A position in [`Constraints::clocks`].
pub type ClockId = usize;

/// The clock that most registers have. It rises at 0.
pub const MAIN: ClockId = 0;

#[derive(Clone)]
pub struct Clock {
    pub period: Ps,
    pub waveform: RiseFall,
    pub source: Source,
    /// The source latency, which ports have too.
    pub latency: Ps,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Virtual,
    /// It comes in by `port`, and is defined there or on a pin behind it.
    Outside {
        port: NetId,
        defined_at: Point,
    },
    /// A register that halves the main clock.
    Divider(InstanceId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClockEdge {
    pub clock: ClockId,
    pub edge: Edge,
}

/// An input or output delay.
#[derive(Clone, Copy)]
pub struct PortDelay {
    pub port: NetId,
    pub reference: ClockEdge,
    pub delay: Ps,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Object {
    Clock(ClockId),
    Point(Point),
    /// A register: its clock pin after `-from`, and its other inputs after `-to`.
    Cell(InstanceId),
    Net(NetId),
}

/// The argument of `-from`, `-rise_through` and their like.
#[derive(Clone, Copy)]
pub struct Selector {
    pub object: Object,
    pub edge: Option<Edge>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    False,
    MaxDelay(Ps),
    /// Cycles of the capturing clock.
    Multicycle(i64),
    /// Cycles of the launching clock.
    StartMulticycle(i64),
}

#[derive(Clone)]
pub struct Exception {
    pub effect: Effect,
    pub from: Option<Selector>,
    pub through: Vec<Selector>,
    pub to: Option<Selector>,
}

/// A `set_case_analysis` on an input port.
#[derive(Clone, Copy)]
pub struct Case {
    pub port: NetId,
    pub level: bool,
}

#[derive(Clone, Default)]
pub struct Constraints {
    /// Whether `set_cmd_units` replaces the library's nanoseconds.
    pub in_picoseconds: bool,
    pub clocks: Vec<Clock>,
    pub propagated: bool,
    /// Another port that the main clock is defined on.
    pub second_port: Option<NetId>,
    /// A clock that is asynchronous to all others.
    pub asynchronous: Option<ClockId>,
    pub port_delays: Vec<PortDelay>,
    pub cases: Vec<Case>,
    /// The input pins whose arcs to their cell's output are disabled.
    pub disabled: Vec<Point>,
    pub exceptions: Vec<Exception>,
    /// Commands that only a timing tool can follow, and the simulation cannot.
    pub more: Vec<String>,
}

impl Constraints {
    /// A time in the command unit.
    pub fn time(&self, time: Ps) -> String {
        if self.in_picoseconds { time.to_string() } else { nanoseconds(time) }
    }

    pub fn are_related(&self, a: ClockId, b: ClockId) -> bool {
        a == b || self.asynchronous.is_none_or(|alone| alone != a && alone != b)
    }

    pub fn sdc(&self, netlist: &Netlist) -> String {
        let mut lines = Vec::new();
        lines.extend(self.in_picoseconds.then(|| "set_cmd_units -time ps".to_owned()));
        lines.extend((0..self.clocks.len()).flat_map(|clock| self.clock_commands(netlist, clock)));
        lines.extend(self.asynchronous.map(|alone| self.clock_groups(alone)));
        lines.extend(self.port_delays.iter().map(|delay| self.port_delay(netlist, delay)));
        lines.extend(self.cases.iter().map(|case| {
            format!("set_case_analysis {} {}", u8::from(case.level), query(netlist, Point::Port(case.port)))
        }));
        lines.extend(self.disabled.iter().map(|&pin| disable_arc(netlist, pin)));
        lines.extend(self.exceptions.iter().map(|exception| self.exception(netlist, exception)));
        lines.extend(self.more.iter().cloned());
        lines.join("\n") + "\n"
    }

    fn clock_commands(&self, netlist: &Netlist, id: ClockId) -> Vec<String> {
        let clock = &self.clocks[id];
        let shape = format!(
            "-name c{id} -period {} -waveform {{{} {}}}",
            self.time(clock.period),
            self.time(clock.waveform.rise),
            self.time(clock.waveform.fall)
        );
        let mut commands = vec![match clock.source {
            Source::Virtual => format!("create_clock {shape}"),
            Source::Outside { defined_at, .. } => {
                match self.second_port.filter(|_| id == MAIN).map(|port| netlist.net_name(port)) {
                    Some(second) => format!("create_clock {shape} {{{} {second}}}", netlist.name(defined_at)),
                    None => format!("create_clock {shape} {}", query(netlist, defined_at)),
                }
            }
            Source::Divider(instance) => format!(
                "create_generated_clock -name c{id} -divide_by 2 -source {} {}",
                query(netlist, Point::Input { instance, input: 0 }),
                query(netlist, Point::Output(instance))
            ),
        }];
        if clock.latency != 0 {
            commands
                .push(format!("set_clock_latency -source {} [get_clocks c{id}]", self.time(clock.latency)));
        }
        if self.propagated && clock.source != Source::Virtual {
            commands.push(format!("set_propagated_clock [get_clocks c{id}]"));
        }
        commands
    }

    fn clock_groups(&self, alone: ClockId) -> String {
        let others = (0..self.clocks.len()).filter(|&clock| clock != alone);
        let others: Vec<String> = others.map(|clock| format!("c{clock}")).collect();
        format!("set_clock_groups -name apart -asynchronous -group c{alone} -group {{{}}}", others.join(" "))
    }

    fn port_delay(&self, netlist: &Netlist, delay: &PortDelay) -> String {
        format!(
            "set_{}_delay {} -clock c{}{} -add_delay {}",
            if netlist.nets[delay.port] == NetKind::Input { "input" } else { "output" },
            self.time(delay.delay),
            delay.reference.clock,
            if delay.reference.edge == Edge::Fall { " -clock_fall" } else { "" },
            query(netlist, Point::Port(delay.port))
        )
    }

    fn exception(&self, netlist: &Netlist, exception: &Exception) -> String {
        let command = match exception.effect {
            Effect::False => "set_false_path".to_owned(),
            Effect::MaxDelay(delay) => format!("set_max_delay {}", self.time(delay)),
            Effect::Multicycle(cycles) => format!("set_multicycle_path {cycles} -setup"),
            Effect::StartMulticycle(cycles) => format!("set_multicycle_path {cycles} -setup -start"),
        };
        command + &exception.paths(netlist)
    }
}

impl Exception {
    /// The options that select its paths, each after a space.
    pub fn paths(&self, netlist: &Netlist) -> String {
        let from = self.from.iter().map(|from| from.option(netlist, "from"));
        let through = self.through.iter().map(|through| through.option(netlist, "through"));
        let to = self.to.iter().map(|to| to.option(netlist, "to"));
        from.chain(through).chain(to).collect()
    }
}

impl Selector {
    pub fn any_edge(object: Object) -> Selector {
        Selector { object, edge: None }
    }

    fn option(&self, netlist: &Netlist, name: &str) -> String {
        let objects = match self.object {
            Object::Clock(clock) => format!("[get_clocks c{clock}]"),
            Object::Point(point) => query(netlist, point),
            Object::Cell(instance) => format!("[get_cells {}]", netlist.instance_name(instance)),
            Object::Net(net) => format!("[get_nets {}]", netlist.net_name(net)),
        };
        let edge = self.edge.map_or(String::new(), |edge| format!("{}_", edge.name()));
        format!(" -{edge}{name} {objects}")
    }
}

/// The SDC query for a port or a pin.
pub fn query(netlist: &Netlist, point: Point) -> String {
    let kind = if matches!(point, Point::Port(_)) { "ports" } else { "pins" };
    format!("[get_{kind} {}]", netlist.name(point))
}

fn disable_arc(netlist: &Netlist, pin: Point) -> String {
    let Point::Input { instance, input } = pin else { panic!("an arc starts at an input pin") };
    let cell = netlist.instances[instance].cell;
    let name = netlist.instance_name(instance);
    format!("set_disable_timing -from {} -to {} [get_cells {name}]", cell.inputs[input], cell.output())
}
