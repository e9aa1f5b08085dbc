//! What a simulation records: each change of each port and pin, with its cause.

use std::collections::BTreeMap;

use crate::design::netlist::{InstanceId, Point};
use crate::design::sdc::ClockEdge;
use crate::design::{Edge, Ps};

/// A position in [`Trace::changes`].
pub type ChangeId = usize;

/// One edge of one clock, at its time in the waveform: before any latency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tick {
    pub of: ClockEdge,
    pub at: Ps,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// The outside, with no clock.
    Unclocked,
    /// A clock at its source, or an input that a clock launches.
    Tick(Tick),
    Change(ChangeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub time: Ps,
    pub point: Point,
    pub edge: Edge,
    pub cause: Cause,
    /// The clock edge that it is, if it has come by the clock tree alone.
    pub tick: Option<Tick>,
}

/// A clock edge at which a register's data had not settled, or its reset had not recovered.
pub struct Failure {
    pub instance: InstanceId,
    pub input: usize,
    pub tick: Tick,
}

#[derive(Default)]
pub struct Trace {
    pub failures: Vec<Failure>,
    pub changes: Vec<Change>,
    by_point: BTreeMap<Point, Vec<ChangeId>>,
}

impl Trace {
    pub fn record(&mut self, change: Change) -> ChangeId {
        let id = self.changes.len();
        self.changes.push(change);
        self.by_point.entry(change.point).or_default().push(id);
        id
    }

    /// The changes of one point, in order of time.
    pub fn at(&self, point: Point) -> impl DoubleEndedIterator<Item = &Change> {
        self.by_point.get(&point).into_iter().flatten().map(|&id| &self.changes[id])
    }

    /// A point's last change up to `time`.
    pub fn last_by(&self, point: Point, time: Ps) -> Option<&Change> {
        let ids = self.by_point.get(&point)?;
        let count = ids.partition_point(|&id| self.changes[id].time <= time);
        ids[..count].last().map(|&id| &self.changes[id])
    }
}
