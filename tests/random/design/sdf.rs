//! A netlist's delays as SDF.

use fastrand::Rng;

use super::cells::{Behaviour, CLOCK, DATA, RESET};
use super::netlist::{InstanceId, NetKind, Netlist, Point};
use super::{Edge, Ps, RiseFall, nanoseconds};

/// How freely the delays are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// Each late delay is the netlist's own.
    Faithful,
    /// With gaps, repeats and values that do not apply, which each tool has to interpret.
    Irregular,
}

/// An SDF file.
#[derive(Clone)]
pub struct Sdf {
    pub text: String,
}

struct Writer<'a> {
    netlist: &'a Netlist,
    spelling: Spelling,
    rng: &'a mut Rng,
}

pub fn write(netlist: &Netlist, spelling: Spelling, rng: &mut Rng) -> Sdf {
    let mut writer = Writer { netlist, spelling, rng };
    let wires = writer.wires();
    let cells: String = (0..netlist.instances.len()).map(|instance| writer.cell(instance)).collect();
    let header = "(SDFVERSION \"3.0\") (DESIGN \"top\") (DIVIDER /) (TIMESCALE 1ns)";
    Sdf { text: format!("(DELAYFILE {header}\n{wires}{cells})\n") }
}

impl Writer<'_> {
    fn wires(&self) -> String {
        let netlist = self.netlist;
        let mut entries = String::new();
        for point in netlist.points() {
            let Point::Input { instance, input } = point else { continue };
            let input = &netlist.instances[instance].inputs[input];
            let port = (netlist.nets[input.net] == NetKind::Input).then_some(Point::Port(input.net));
            for driver in netlist.drivers(input.net).map(Point::Output).chain(port).filter(|_| input.wire > 0)
            {
                let ends = format!("{} {}", netlist.name(driver), netlist.name(point));
                entries += &format!("  (INTERCONNECT {ends} ({}))\n", nanoseconds(input.wire));
            }
        }
        if entries.is_empty() {
            return entries;
        }
        format!("(CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE\n{entries})))\n")
    }

    fn cell(&mut self, id: InstanceId) -> String {
        let instance = &self.netlist.instances[id];
        let paths: String = (0..instance.inputs.len()).map(|input| self.paths(id, input)).collect();
        if paths.is_empty() {
            return paths;
        }
        format!(
            "(CELL (CELLTYPE \"{}\") (INSTANCE {}) (DELAY (ABSOLUTE{paths})){})\n",
            self.netlist.tables.cell_name(instance.cell),
            self.netlist.instance_name(id),
            self.checks(id)
        )
    }

    fn paths(&mut self, id: InstanceId, input: usize) -> String {
        let instance = &self.netlist.instances[id];
        let pin = instance.cell.inputs[input];
        let delay = instance.inputs[input].delay;
        let path =
            |from: &str, values: String| format!(" (IOPATH {from} {} {values})", instance.cell.output());
        match (instance.cell.behaviour, input) {
            (Behaviour::Flop(_) | Behaviour::ClockGate, DATA) => String::new(),
            (Behaviour::Flop(_), RESET) => path(pin, format!("() {}", self.triple(delay.fall))),
            (Behaviour::Flop(edge) | Behaviour::Latch(edge), CLOCK) => {
                path(&at_edge(edge, pin), self.pair(delay))
            }
            (Behaviour::Gate { .. }, _) if self.spelling == Spelling::Irregular => {
                let other = RiseFall { rise: self.rng.i64(10..300), fall: self.rng.i64(10..300) };
                match self.rng.u8(..40) {
                    0 => String::new(),
                    1 => path(pin, format!("({}::)", nanoseconds(delay.rise))),
                    2 => path(pin, format!("(::{})", nanoseconds(delay.rise))),
                    3 => path(pin, format!("() {}", self.triple(delay.fall))),
                    4 => path(pin, [self.pair(delay), self.pair(other), self.pair(other)].join(" ")),
                    5 => path(pin, self.pair(delay)) + &path(pin, self.pair(other)),
                    6 => {
                        path(&at_edge(Edge::Rise, pin), self.pair(delay))
                            + &path(&at_edge(Edge::Fall, pin), self.pair(other))
                    }
                    _ => path(pin, self.pair(delay)),
                }
            }
            _ => path(pin, self.pair(delay)),
        }
    }

    fn checks(&self, id: InstanceId) -> String {
        let instance = &self.netlist.instances[id];
        let Some(clock) = instance.cell.checking_edge() else { return String::new() };
        let setup = |edge| {
            let limit = nanoseconds(instance.setup.of(edge));
            format!(" (SETUP {} {} ({limit}))", at_edge(edge, "D"), at_edge(clock, "CLK"))
        };
        format!(" (TIMINGCHECK{}{})", setup(Edge::Rise), setup(Edge::Fall))
    }

    fn pair(&mut self, delay: RiseFall) -> String {
        format!("{} {}", self.triple(delay.rise), self.triple(delay.fall))
    }

    fn triple(&mut self, late: Ps) -> String {
        let early =
            if self.spelling == Spelling::Irregular { self.rng.i64(late * 3 / 4..=late) } else { late };
        format!("({0}:{0}:{1})", nanoseconds(early), nanoseconds(late))
    }
}

fn at_edge(edge: Edge, pin: &str) -> String {
    format!("({} {pin})", if edge == Edge::Rise { "posedge" } else { "negedge" })
}
