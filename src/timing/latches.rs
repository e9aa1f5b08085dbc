//! Time borrowing: data that reaches an open latch late also leaves it late.

use std::collections::BTreeMap;

use super::Timer;
use super::starts::{Entry, Start, StartKind};
use crate::base::time::Time;
use crate::design::cell::Role;
use crate::design::constraints::ClockEdge;
use crate::design::{PinId, Terminal};

/// After this many rounds, data that is still getting later is taken to pass as late as it can.
const PATIENT_ROUNDS: usize = 32;

/// One edge of a latch's data, and the clock edge that opens the latch for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Passage {
    pub data: PinId,
    pub edge: bool,
    pub enable: PinId,
    /// The edge at `enable`.
    pub enable_edge: bool,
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

    /// Takes in what a round of STA has found, and says whether another round is needed.
    pub fn absorb(&mut self, found: Borrowing, round: usize) -> bool {
        let mut has_moved = false;
        for (passage, passed) in found.0 {
            if self.add(passage, passed) {
                has_moved = true;
                if round >= PATIENT_ROUNDS {
                    self.add(passage, Passed { time: passed.latest, ..passed });
                }
            }
        }
        has_moved
    }
}

impl Timer<'_> {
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
