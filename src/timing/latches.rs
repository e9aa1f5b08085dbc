//! Time borrowing: data that reaches an open latch late also leaves it late.

use rustc_hash::FxHashMap;

use super::Timer;
use super::starts::{Start, StartKind};
use crate::base::time::{EDGE_PAIRS, Pair, Time};
use crate::design::Terminal;
use crate::design::cell::Role;
use crate::design::constraints::ClockEdge;

/// For each latch's data pin and opening edge: how long after that edge each edge of data passes.
/// Data later than the closing edge is a violation there, and goes no further.
pub type Passing = FxHashMap<(Terminal, ClockEdge), Pair<Time>>;

/// After this many rounds, a latch that still moves is delayed by a whole period, past its closing edge.
const PATIENT_ROUNDS: usize = 32;

impl Timer<'_> {
    /// Delays each latch's launch to its data's STA arrival, and says whether any moved.
    pub(super) fn pass_latches(&self, passing: &Passing, starts: &mut [Start], round: usize) -> bool {
        let mut moved = false;
        for start in starts {
            let (StartKind::Register { arc: launch, clock_edge, .. }, Some(opening)) =
                (start.kind, start.clock)
            else {
                continue;
            };
            let period = self.constraints.clocks[opening.clock].period;
            let rest = if round < PATIENT_ROUNDS { Time::ZERO } else { period };
            for (_, arc) in self.graph.arcs_into(start.net, Role::Transparent) {
                let Some(passes) = passing.get(&(Terminal::Pin(arc.from), opening)) else { continue };
                let delays = self.graph.data_delays(&self.constraints, arc);
                for (from, to) in EDGE_PAIRS {
                    let leaves = passes[from] + delays[from][to];
                    if leaves > start.time[to] {
                        (start.time[to], moved) = (leaves + rest, true);
                        // The path no longer starts at the latch's clock, so it shares none.
                        start.kind = StartKind::Register { arc: launch, clock_edge, arrival: None };
                    }
                }
            }
        }
        moved
    }
}
