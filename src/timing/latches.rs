//! Time borrowing: data that reaches an open latch late also leaves it late.

use std::collections::BTreeMap;

use super::Timer;
use super::starts::{Entry, Start, StartKind};
use crate::base::pair::Edge;
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::ClockEdge;
use crate::design::{NetId, PinId, Terminal};

/// After this many rounds, data that is still getting later is taken to pass as late as it can.
const PATIENT_ROUNDS: usize = 32;
/// After this many, so is all data behind it. A chain of latches would otherwise need a round for each.
pub const LAST_PLAIN_ROUND: usize = 2 * PATIENT_ROUNDS;

/// One edge of a latch's data, and the clock edge that opens the latch for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Passage {
    pub data: PinId,
    pub edge: Edge,
    pub enable: PinId,
    /// The edge at `enable`.
    pub enable_edge: Edge,
    pub opens: ClockEdge,
}

/// When data passes a latch, since the opening edge.
#[derive(Clone, Copy, Debug)]
pub struct Passed {
    pub time: Time,
    /// Data that is later than this is a violation at the latch, and goes on as if it were not.
    pub latest: Time,
    /// The opening edge's latency, and the part of it that `-ignore_clock_latency` ignores.
    pub latency: Time,
    pub ignored_latency: Time,
}

/// The data that borrows time.
#[derive(Default)]
pub struct Borrowing(BTreeMap<Passage, Passed>);

impl Borrowing {
    /// Records that data passes, and says whether that is later than was known.
    pub fn add(&mut self, passage: Passage, passed: Passed) -> bool {
        let is_later = self.0.get(&passage).is_none_or(|known| passed.time > known.time);
        if is_later {
            self.0.insert(passage, passed);
        }
        is_later
    }

    /// Takes in what a round of STA has found. Returns the data pins that call for another round.
    pub fn absorb(&mut self, found: Borrowing, round: usize) -> Vec<PinId> {
        let mut moved = Vec::new();
        for (passage, passed) in found.0 {
            if self.add(passage, passed) {
                moved.push(passage.data);
                if round >= PATIENT_ROUNDS {
                    self.add(passage, Passed { time: passed.latest, ..passed });
                }
            }
        }
        moved
    }
}

impl Timer<'_> {
    /// Which nets the data of these latches can reach, through logic and further latches.
    pub(super) fn nets_behind(&self, data_pins: &[PinId]) -> Vec<bool> {
        let mut is_behind = vec![false; self.design.nets.len()];
        let mut waiting: Vec<NetId> = data_pins.iter().map(|&pin| self.design.pins[pin].net).collect();
        while let Some(net) = waiting.pop() {
            if !std::mem::replace(&mut is_behind[net], true) {
                let arcs = self
                    .graph
                    .arcs_from(net)
                    .filter(|(_, arc)| matches!(arc.role, Role::Through | Role::Transparent));
                waiting.extend(arcs.map(|(_, arc)| self.design.pins[arc.to].net));
            }
        }
        is_behind
    }

    /// The paths that go on from the latches' data pins. They share no clock path with a capture.
    pub(super) fn latch_starts(&self, borrowing: &Borrowing) -> Vec<Start> {
        let mut starts = Vec::new();
        for (passage, passed) in &borrowing.0 {
            let arcs = self.graph.arcs_from(self.design.pins[passage.data].net);
            let arcs = arcs.filter(|(_, arc)| arc.from == passage.data && arc.role == Role::Transparent);
            starts.extend(arcs.filter(|(_, arc)| arc.cut.is_none()).map(|(id, arc)| {
                Start {
                    terminal: Terminal::Pin(passage.enable),
                    net: self.design.pins[arc.to].net,
                    kind: StartKind::Register { arc: id, clock_edge: passage.enable_edge },
                    entry: Entry::Arc { arc: id, edge: passage.edge },
                    clock: Some(passage.opens),
                    latency: passed.latency,
                    ignored_latency: passed.ignored_latency,
                    branch: None,
                    time: self.graph.data_delays(&self.constraints, arc)[passage.edge]
                        .map(|delay| passed.time + delay),
                }
            }));
        }
        starts
    }
}
