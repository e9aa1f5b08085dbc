//! Makes a small clocked design from a seed.
//!
//! A design is a few lanes of logic from a start point to some endpoints. Each lane is rich in false
//! paths, and the side inputs that make them false come from every kind of signal that may or may
//! not be trusted to hold still.

mod clocks;
mod exceptions;
mod lanes;
pub mod sequential;
mod side_inputs;
mod timing_only;
pub mod twins;

use fastrand::Rng;

use crate::design::cells::{self, Cell};
use crate::design::netlist::{NetId, NetKind, Netlist, Point, Tables};
use crate::design::sdc::{ClockEdge, Constraints, MAIN, PortDelay};
use crate::design::sdf::{self, Sdf, Spelling};
use crate::design::{Design, Edge, Ps, RiseFall};

/// What a design is held against.
#[derive(Clone, Copy, PartialEq)]
pub enum Reference {
    /// Any constraint and any delay model will do.
    OpenSta,
    /// The netlist's own delays must be the real ones, and the constraints must describe them.
    Simulation,
}

struct Generator {
    rng: Rng,
    reference: Reference,
    netlist: Netlist,
    constraints: Constraints,
    /// The main clock, at its port and behind buffers.
    main_taps: Vec<NetId>,
    /// The edge that most port delays refer to.
    port_clock: ClockEdge,
    /// Signals that have been made so far, for reconvergence.
    signals: Vec<NetId>,
    /// The resets that have been made so far.
    resets: Vec<NetId>,
    endpoints: Vec<Point>,
}

pub fn generate(seed: u64, reference: Reference) -> Design {
    let mut generator = Generator::new(seed, reference);
    generator.main_clock();
    for _ in 0..generator.rng.usize(1..=3) {
        generator.lane();
    }
    generator.exceptions();
    if reference == Reference::OpenSta {
        generator.timing_only_commands();
    }
    generator.finish()
}

impl Generator {
    fn new(seed: u64, reference: Reference) -> Generator {
        Generator {
            rng: Rng::with_seed(seed),
            reference,
            netlist: Netlist::default(),
            constraints: Constraints::default(),
            main_taps: Vec::new(),
            port_clock: ClockEdge { clock: MAIN, edge: Edge::Rise },
            signals: Vec::new(),
            resets: Vec::new(),
            endpoints: Vec::new(),
        }
    }

    fn finish(mut self) -> Design {
        if self.reference == Reference::OpenSta && self.chance(50) {
            self.netlist.tables = Tables::Sloped;
        }
        let sdf = self.chance(35).then(|| self.annotate());
        Design { netlist: self.netlist, constraints: self.constraints, sdf }
    }

    /// Gives each instance delays of its own, and returns them as SDF.
    fn annotate(&mut self) -> Sdf {
        let rng = &mut self.rng;
        for instance in &mut self.netlist.instances {
            let carries_clock = instance.in_clock_tree || instance.cell.is_register();
            instance.setup = RiseFall { rise: instance.setup.rise + rng.i64(0..40), ..instance.setup };
            for (position, input) in instance.inputs.iter_mut().enumerate() {
                let mut vary = |delay: Ps| rng.i64(delay / 3..=delay * 3 / 2);
                input.delay = RiseFall { rise: vary(input.delay.rise), fall: vary(input.delay.fall) };
                let is_clock = instance.in_clock_tree || carries_clock && position == cells::CLOCK;
                if !is_clock && rng.u8(..4) == 0 {
                    input.wire = rng.i64(1..60);
                }
            }
        }
        let is_irregular = self.reference == Reference::OpenSta && self.chance(60);
        let spelling = if is_irregular { Spelling::Irregular } else { Spelling::Faithful };
        sdf::write(&self.netlist, spelling, &mut self.rng)
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn edge(&mut self) -> Edge {
        Edge::to(self.rng.bool())
    }

    fn period(&self) -> Ps {
        self.constraints.clocks[MAIN].period
    }

    /// An input port that launches with the main clock.
    fn input(&mut self) -> NetId {
        let port = self.netlist.net(NetKind::Input);
        self.delay_port(port, self.port_clock);
        port
    }

    fn delay_port(&mut self, port: NetId, reference: ClockEdge) {
        let delay = self.rng.i64(20..300);
        self.constraints.port_delays.push(PortDelay { port, reference, delay });
    }

    /// A register on `clock` that takes a new input port, and so changes often.
    fn register_on(&mut self, cell: &'static Cell, clock: NetId) -> NetId {
        let data = self.input();
        self.netlist.add(cell, &[clock, data])
    }

    /// A plain register of the main clock.
    fn register(&mut self) -> NetId {
        let clock = self.main_tap();
        self.register_on(&cells::FLOP, clock)
    }

    /// `net`, some hundreds of picoseconds later.
    fn delayed(&mut self, mut net: NetId) -> NetId {
        for _ in 0..self.rng.usize(1..=2) {
            let cell = self.pick(&[&cells::SLOW, &cells::SLOWER]);
            net = self.netlist.add(cell, &[net]);
        }
        net
    }
}
