//! Time borrowing: data that reaches an open latch late also leaves it late.

use rustc_hash::FxHashMap;

use super::Timer;
use super::checks::Check;
use super::endpoints::{CheckKind, Endpoint};
use super::starts::{Start, StartKind};
use crate::design::Terminal;
use crate::design::cell::Role;
use crate::design::constraints::Mode;
use crate::time::{BOTH, Time};

/// After this many rounds, a latch that still moves is delayed by a whole period, past its closing edge.
const PATIENT_ROUNDS: usize = 32;

impl Timer<'_> {
    /// Delays each latch's launch to its data's STA arrival, and says whether any moved.
    pub(super) fn pass_latches(
        &self,
        endpoints: &[Endpoint],
        checks: &[Check],
        starts: &mut [Start],
        round: usize,
    ) -> bool {
        let mut at_latch: FxHashMap<Terminal, Vec<&Check>> = FxHashMap::default();
        for check in checks.iter().filter(|check| check.required.kind == CheckKind::Latch) {
            at_latch.entry(endpoints[usize::from(check.endpoint)].terminal).or_default().push(check);
        }
        if self.constraints.mode == Mode::Free || at_latch.is_empty() {
            return false;
        }
        let mut moved = false;
        for start in starts {
            let (StartKind::Register { arc: launch, clock_edge, .. }, Some(opening)) =
                (start.kind, start.clock)
            else {
                continue;
            };
            for (_, arc) in self.graph.arcs_into(start.net, Role::Transparent) {
                let delays = self.graph.data_delays(&self.constraints, arc);
                for check in at_latch
                    .get(&Terminal::Pin(arc.from))
                    .into_iter()
                    .flatten()
                    .filter(|check| check.capture == Some(opening))
                {
                    // Data later than the closing edge is a violation there, and goes no further.
                    let passes = check.arrival.min(check.required.time()) - check.required.relation;
                    for edge in BOTH {
                        let leaves = passes + delays[check.edge][edge];
                        if leaves > start.time[edge] {
                            let rest = if round < PATIENT_ROUNDS {
                                Time::ZERO
                            } else {
                                self.constraints.clocks[opening.clock].period
                            };
                            (start.time[edge], moved) = (leaves + rest, true);
                            // The path no longer starts at the latch's clock, so it shares none.
                            start.kind = StartKind::Register { arc: launch, clock_edge, arrival: None };
                        }
                    }
                }
            }
        }
        moved
    }
}
