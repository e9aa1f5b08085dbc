//! A monitor: a Verilog module whose `assume` statements say which runs of the design count.

use std::fmt;

use super::ClockEdge;
use crate::base::pair::Edge;
use crate::circuit::aig::{Aig, Bit};
use crate::design::NetId;

/// One top module of an `--assume` file.
pub struct Monitor {
    pub file: String,
    /// Its latches are the registers. Here they need not start at 0.
    pub logic: Aig,
    /// What each input of the logic reads. `None` for a value that is left free, as by `$anyseq`.
    pub inputs: Vec<Option<NetId>>,
    pub registers: Vec<MonitorRegister>,
    pub clock: Option<MonitorClock>,
    pub assumptions: Vec<Assumption>,
}

pub struct MonitorRegister {
    pub name: String,
    pub initial: Option<bool>,
}

/// The net whose edge clocks a monitor.
#[derive(Clone, Copy)]
pub struct MonitorClock {
    pub net: NetId,
    pub edge: Edge,
    pub line: usize,
    /// The constraints' own clock on that net, once they are known and if they have any.
    pub declared: Option<ClockEdge>,
}

/// One `assume` statement.
pub struct Assumption {
    pub line: usize,
    pub text: String,
    pub holds: Bit,
    /// 0 only where no value of this cycle's inputs can make it hold.
    pub may_hold: Bit,
    pub subject: Subject,
}

/// Who has to keep an assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// It reads nothing but input ports.
    Inputs,
    /// It reads the design, and also this cycle's inputs, as a handshake does.
    Both,
    /// It is a claim about the design.
    Design,
}

impl Monitor {
    /// The nets that its assumptions read, in any cycle.
    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        self.nets_of(self.assumptions.iter().map(|assumption| assumption.holds).collect())
    }

    pub fn nets_of(&self, bits: Vec<Bit>) -> impl Iterator<Item = NetId> {
        self.logic.inputs_before(bits).into_iter().filter_map(|input| self.inputs[input])
    }

    /// Whether its cycles are those of logic that these clock edges launch.
    pub fn counts_cycles_of(&self, edges: &[Option<ClockEdge>]) -> bool {
        self.clock.is_none_or(|clock| edges.contains(&clock.declared))
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the monitor in {}", self.file)
    }
}
