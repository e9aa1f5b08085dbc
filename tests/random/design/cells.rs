//! The cells that designs are made of: what each does, and how long it takes.

use super::{Edge, Ps, RiseFall};

/// The positions of a register's inputs.
pub const CLOCK: usize = 0;
pub const DATA: usize = 1;
pub const RESET: usize = 2;
/// The position of a tri-state buffer's enable, and of a discrete clock gate's.
pub const ENABLE: usize = 1;
/// The position of a multiplexer's select.
pub const SELECT: usize = 2;

pub struct Cell {
    pub name: &'static str,
    pub inputs: &'static [&'static str],
    pub behaviour: Behaviour,
    /// The rising delay from the first input. The other delays follow from it.
    delay: Ps,
    /// The setup time of a register's data.
    pub setup: RiseFall,
}

#[derive(Clone, Copy)]
pub enum Behaviour {
    Gate {
        function: &'static str,
        output: fn(&[bool]) -> bool,
    },
    Tristate,
    /// A third input clears it while low.
    Flop(Edge),
    /// It opens at this edge.
    Latch(Edge),
    /// A latch that is open while the clock is low, and an and gate.
    ClockGate,
}

/// The recovery time of every reset.
pub const RECOVERY: Ps = 90;

impl Cell {
    pub fn is(&self, other: &Cell) -> bool {
        self.name == other.name
    }

    pub fn output(&self) -> &'static str {
        if self.is_register() { "Q" } else { "Y" }
    }

    pub fn is_register(&self) -> bool {
        matches!(self.behaviour, Behaviour::Flop(_) | Behaviour::Latch(_))
    }

    /// The edge of the clock pin that the data is checked against.
    pub fn checking_edge(&self) -> Option<Edge> {
        match self.behaviour {
            Behaviour::Flop(edge) => Some(edge),
            Behaviour::Latch(Edge::Rise) => Some(Edge::Fall),
            Behaviour::Latch(Edge::Fall) | Behaviour::ClockGate => Some(Edge::Rise),
            Behaviour::Gate { .. } | Behaviour::Tristate => None,
        }
    }

    /// The library's delay from an input, by the output's edge. No two are alike.
    pub fn delay(&self, input: usize) -> RiseFall {
        let rise = self.delay + 13 * input as Ps;
        RiseFall { rise, fall: if self.delay % 20 == 0 { rise * 3 / 4 } else { rise * 5 / 4 } }
    }
}

const fn gate(
    name: &'static str,
    inputs: &'static [&'static str],
    delay: Ps,
    function: &'static str,
    output: fn(&[bool]) -> bool,
) -> Cell {
    let setup = RiseFall { rise: 0, fall: 0 };
    Cell { name, inputs, behaviour: Behaviour::Gate { function, output }, delay, setup }
}

const fn clocked(name: &'static str, behaviour: Behaviour, delay: Ps) -> Cell {
    Cell { name, inputs: &["CLK", "D"], behaviour, delay, setup: RiseFall { rise: 45, fall: 70 } }
}

pub static TIE0: Cell = gate("TIE0", &[], 0, "0", |_| false);
pub static TIE1: Cell = gate("TIE1", &[], 0, "1", |_| true);
pub static BUF: Cell = gate("BUF", &["A"], 50, "A", |x| x[0]);
pub static SLOW: Cell = gate("SLOW", &["A"], 210, "A", |x| x[0]);
pub static SLOWER: Cell = gate("SLOWER", &["A"], 420, "A", |x| x[0]);
pub static INV: Cell = gate("INV", &["A"], 40, "!A", |x| !x[0]);
pub static AND: Cell = gate("AND2", &["A", "B"], 70, "A&B", |x| x[0] && x[1]);
pub static OR: Cell = gate("OR2", &["A", "B"], 80, "A|B", |x| x[0] || x[1]);
pub static NAND: Cell = gate("NAND2", &["A", "B"], 45, "!(A&B)", |x| !(x[0] && x[1]));
pub static NOR: Cell = gate("NOR2", &["A", "B"], 60, "!(A|B)", |x| !(x[0] || x[1]));
pub static XOR: Cell = gate("XOR2", &["A", "B"], 95, "A^B", |x| x[0] != x[1]);
pub static AOI: Cell = gate("AOI21", &["A", "B", "C"], 65, "!((A&B)|C)", |x| !(x[0] && x[1] || x[2]));
pub static MUX: Cell = gate("MUX2", &["A", "B", "S"], 90, "(A&!S)|(B&S)", |x| if x[2] { x[1] } else { x[0] });
pub static TRISTATE: Cell = Cell { inputs: &["A", "EN"], ..clocked("TBUF", Behaviour::Tristate, 85) };
pub static FLOP: Cell = clocked("DFF", Behaviour::Flop(Edge::Rise), 150);
pub static FALLING_FLOP: Cell = clocked("DFFN", Behaviour::Flop(Edge::Fall), 160);
/// Its two setup times are so far apart that a pulse's first edge can be the critical one.
pub static LOPSIDED_FLOP: Cell =
    Cell { setup: RiseFall { rise: 620, fall: 20 }, ..clocked("DFFL", Behaviour::Flop(Edge::Rise), 140) };
pub static RESET_FLOP: Cell =
    Cell { inputs: &["CLK", "D", "RN"], ..clocked("DFFR", Behaviour::Flop(Edge::Rise), 170) };
pub static LATCH: Cell = clocked("LATCH", Behaviour::Latch(Edge::Rise), 130);
pub static LOW_LATCH: Cell = clocked("LATCHN", Behaviour::Latch(Edge::Fall), 120);
pub static CLOCK_GATE: Cell = clocked("ICG", Behaviour::ClockGate, 75);

pub static ALL: [&Cell; 21] = [
    &TIE0,
    &TIE1,
    &BUF,
    &SLOW,
    &SLOWER,
    &INV,
    &AND,
    &OR,
    &NAND,
    &NOR,
    &XOR,
    &AOI,
    &MUX,
    &TRISTATE,
    &FLOP,
    &FALLING_FLOP,
    &LOPSIDED_FLOP,
    &RESET_FLOP,
    &LATCH,
    &LOW_LATCH,
    &CLOCK_GATE,
];
