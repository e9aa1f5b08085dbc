//! A simulated path, and the exceptions that name it.

use crate::design::netlist::{Netlist, Point};
use crate::design::sdc::{ClockEdge, Exception, Object, Selector};
use crate::simulator::trace::{Change, Tick};

/// The changes by which one launch reached an endpoint, from the start point on. A path through an
/// open latch starts at its clock pin, and goes on from its data pin.
pub struct Path {
    pub launch: Tick,
    pub changes: Vec<Change>,
}

/// How `-through` lists are read where SDC leaves that open.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// Each list takes a point of its own. A net is passed at its driver, and a register at its output.
    Narrow,
    /// One point may satisfy several lists in a row, and a net is passed at any of its pins.
    Wide,
}

impl Path {
    pub fn end(&self) -> &Change {
        &self.changes[self.changes.len() - 1]
    }

    pub fn is_covered(
        &self,
        netlist: &Netlist,
        exception: &Exception,
        capture: ClockEdge,
        reading: Reading,
    ) -> bool {
        let ends_at = |selector: &Selector, change: &Change, clock: ClockEdge| match selector.object {
            Object::Clock(id) => id == clock.clock && selector.edge.is_none_or(|edge| edge == clock.edge),
            _ => selects(netlist, selector, change, reading),
        };
        let is_on_the_way_in = |change: &&Change| matches!(change.point, Point::Input { instance, .. } if netlist.instances[instance].cell.is_register());
        // A path that starts at a register's pin has not come by that pin's net.
        let starts_at_net = exception.from.is_none()
            && exception.through.first().is_some_and(|first| matches!(first.object, Object::Net(_)));
        let first = match reading == Reading::Narrow || starts_at_net {
            true => self.changes.iter().take_while(is_on_the_way_in).count(),
            false => 0,
        };
        let passed = exception.through.iter().try_fold(first, |at, through| {
            let found =
                self.changes[at..].iter().position(|change| selects(netlist, through, change, reading))?;
            Some(at + found + usize::from(reading == Reading::Narrow))
        });
        exception.from.is_none_or(|from| ends_at(&from, &self.changes[0], self.launch.of))
            && exception.to.is_none_or(|to| ends_at(&to, self.end(), capture))
            && passed.is_some()
    }
}

fn selects(netlist: &Netlist, selector: &Selector, change: &Change, reading: Reading) -> bool {
    let is_named = match (selector.object, change.point) {
        (Object::Point(point), _) => point == change.point,
        (Object::Cell(cell), Point::Input { instance, .. } | Point::Output(instance)) => cell == instance,
        (Object::Net(net), Point::Output(_)) => net == netlist.net_at(change.point),
        (Object::Net(net), _) => reading == Reading::Wide && net == netlist.net_at(change.point),
        _ => false,
    };
    is_named && selector.edge.is_none_or(|edge| edge == change.edge)
}
