//! Designs that are safe only if their registers do what their next-state functions say.
//!
//! Each has a *victim*: a register behind a path of more than one cycle. That path is harmless while two
//! registers, the *twins*, agree, as they do by their functions alone. One or two hazards then may, or may
//! not, make the second twin go its own way.

mod hazards;
mod victims;

use super::{Generator, Reference};
use crate::design::cells::{self, DATA};
use crate::design::netlist::{InstanceId, NetId, NetKind, Point};
use crate::design::sdc::{Clock, PortDelay, Source, query};
use crate::design::sdf::{self, Spelling};
use crate::design::{Design, Ps, RiseFall};

pub const PERIOD: Ps = 2000;

/// A design, and what its constraints allow the world outside.
#[derive(Clone)]
pub struct Twins {
    pub design: Design,
    pub victim: InstanceId,
    /// An exception for the victim's slow paths, as one or two commands. The design does not have it.
    pub claim: String,
    /// The period of the victim's clock.
    pub period: Ps,
    /// Empty if the design is judged from any state. Each resets at 0.
    pub resets: Vec<NetId>,
    /// The inputs that may change at any time.
    pub waived: Vec<NetId>,
}

struct Builder {
    base: Generator,
    /// The main clock at its port, for gates, and one buffer on, for registers.
    port: NetId,
    clock: NetId,
    resets: Vec<NetId>,
    waived: Vec<NetId>,
}

pub fn generate(seed: u64) -> Twins {
    let mut builder = Builder::new(seed);
    let victim = builder.victim();
    let Builder { base: Generator { netlist, constraints, mut rng, .. }, resets, waived, .. } = builder;
    let sdf = Some(sdf::write(&netlist, Spelling::Faithful, &mut rng));
    let design = Design { netlist, constraints, sdf };
    Twins { design, victim: victim.register, claim: victim.claim, period: victim.period, resets, waived }
}

impl Twins {
    /// The design with the claim as the last of its exceptions.
    pub fn claiming(&self) -> Design {
        let mut design = self.design.clone();
        design.constraints.more.push(self.claim.clone());
        design
    }

    /// The options that name its model.
    pub fn options(&self, cycles: i64) -> Vec<String> {
        let resets =
            self.resets.iter().map(|&port| format!("--reset={}=0", self.design.netlist.net_name(port)));
        resets.chain([format!("--cycles={cycles}")]).collect()
    }
}

impl Builder {
    fn new(seed: u64) -> Builder {
        let mut base = Generator::new(seed, Reference::Simulation);
        base.constraints.propagated = true;
        let port = base.netlist.net(NetKind::Input);
        let source = Source::Outside { port, defined_at: Point::Port(port) };
        let waveform = RiseFall { rise: 0, fall: PERIOD / 2 };
        base.constraints.clocks.push(Clock { period: PERIOD, waveform, source, latency: 0 });
        let clock = base.clock_cell(&cells::BUF, &[port]);
        Builder { base, port, clock, resets: Vec::new(), waived: Vec::new() }
    }

    fn add(&mut self, cell: &'static cells::Cell, inputs: &[NetId]) -> NetId {
        self.base.netlist.add(cell, inputs)
    }

    fn newest(&self) -> InstanceId {
        self.base.netlist.newest()
    }

    /// An input that comes after every register's clock.
    fn input(&mut self) -> NetId {
        let port = self.base.netlist.net(NetKind::Input);
        self.base.constraints.port_delays.push(PortDelay {
            port,
            reference: self.base.port_clock,
            delay: 200,
        });
        port
    }

    /// The design's reset, which makes it one that is judged from reset.
    fn reset(&mut self) -> NetId {
        self.resets.first().copied().unwrap_or_else(|| self.another_reset())
    }

    fn another_reset(&mut self) -> NetId {
        let port = self.input();
        self.resets.push(port);
        port
    }

    fn flop(&mut self, data: NetId) -> NetId {
        self.add(&cells::FLOP, &[self.clock, data])
    }

    /// A register that has a new random value in each cycle.
    fn random_bit(&mut self) -> NetId {
        let data = self.input();
        self.flop(data)
    }

    /// A register that turns over at each edge.
    fn toggle(&mut self, clock: NetId, reset: Option<NetId>) -> NetId {
        let stored = self.base.netlist.net(NetKind::Wire);
        let next = self.add(&cells::INV, &[stored]);
        match reset {
            Some(reset) => self.base.netlist.drive(stored, &cells::RESET_FLOP, &[clock, next, reset]),
            None => self.base.netlist.drive(stored, &cells::FLOP, &[clock, next]),
        };
        stored
    }

    fn delayed(&mut self, net: NetId, delay: Ps) -> NetId {
        let output = self.add(&cells::BUF, &[net]);
        let buffer = self.newest();
        self.base.netlist.instances[buffer].inputs[0].delay = RiseFall { rise: delay, fall: delay * 9 / 10 };
        output
    }

    fn delayed_clock(&mut self, net: NetId, delay: Ps) -> NetId {
        let output = self.delayed(net, delay);
        let buffer = self.newest();
        self.base.netlist.instances[buffer].in_clock_tree = true;
        output
    }

    fn gated_clock(&mut self, enable: NetId) -> NetId {
        self.base.clock_cell(&cells::CLOCK_GATE, &[self.port, enable])
    }

    fn command(&mut self, command: String) {
        self.base.constraints.more.push(command);
    }

    /// Options that name the path from the driver of `start`, by the driver of `through`, to an input of `end`.
    /// Any other path that they name shares one of those points.
    fn path(&mut self, start: NetId, through: NetId, end: InstanceId, input: usize) -> String {
        let netlist = &self.base.netlist;
        let driver = |net: NetId| netlist.drivers(net).next();
        let from = match driver(start) {
            Some(register) => format!("-from [get_cells {}]", netlist.instance_name(register)),
            None => format!("-from {}", query(netlist, Point::Port(start))),
        };
        let through = format!("-through {}", query(netlist, Point::Output(driver(through).unwrap())));
        let to = format!("-to {}", query(netlist, Point::Input { instance: end, input }));
        let forms =
            [format!("{from} {to}"), format!("{from} {through}"), format!("{through} {to}"), through, to];
        forms[self.base.rng.usize(..forms.len())].clone()
    }

    /// The same for the data of the newest instance.
    fn path_to_newest(&mut self, start: NetId, through: NetId) -> String {
        self.path(start, through, self.newest(), DATA)
    }

    /// Commands that give some paths up to three cycles, and leave their hold check where it was.
    fn setup_exception(&mut self, paths: &str) -> String {
        match self.base.rng.u8(..3) {
            0 => format!("set_false_path -setup {paths}"),
            1 => format!("set_multicycle_path 3 -setup {paths}\nset_multicycle_path 2 -hold {paths}"),
            _ => format!("set_max_delay {} {paths}", self.base.constraints.time(3 * PERIOD)),
        }
    }

    fn hold_exception(&mut self, paths: &str) -> String {
        let forms =
            ["set_false_path", "set_false_path -hold", "set_multicycle_path 1 -hold", "set_min_delay -1"];
        format!("{} {paths}", self.base.pick(&forms))
    }
}
