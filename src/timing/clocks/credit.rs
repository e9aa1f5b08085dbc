//! Common-path pessimism removal (CRPR): the part of a clock path that launch and capture share
//! cannot be both late and early.

use super::{Arrival, ArrivalId, ClockNetwork};
use crate::base::pair::{BySide, EARLY, EarlyLate, LATE, Pair};
use crate::base::time::Time;
use crate::design::constraints::{Analysis, Constraints};
use crate::design::{PinId, Terminal};

/// A propagated clock's path to a pin, if its late and early delays differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    pub arrival: ArrivalId,
    pub pin: Option<Terminal>,
    /// The most credit against another pin, and the credit against this one.
    pub most_credit: Time,
    pub own_credit: Time,
}

impl ClockNetwork {
    /// `pin` is a terminal on the arrival's node, with the early and late delay to it.
    pub(super) fn branch(
        &self,
        constraints: &Constraints,
        id: ArrivalId,
        pin: Option<(Terminal, BySide<Time>)>,
    ) -> Option<Branch> {
        let settings = &constraints.settings;
        let is_propagated = self.arrivals[id].declared.ideal_latency == Pair::both(None);
        if !(is_propagated && settings.crpr && settings.analysis == Analysis::OnChipVariation) {
            return None;
        }
        let most_credit = match self.arrivals[id].is_meshed() {
            true => self.shared_spread(constraints, id, id),
            false => self.arrivals[id].spread(),
        };
        let own_credit = pin.map_or(most_credit, |(_, delay)| (delay[LATE] - delay[EARLY]).max(most_credit));
        let pin = pin.map(|(pin, _)| pin);
        (own_credit > Time::ZERO).then_some(Branch { arrival: id, pin, most_credit, own_credit })
    }

    /// The credit for a launch on one branch and a capture on another.
    pub fn credit(&self, constraints: &Constraints, launch: Branch, capture: Branch) -> Time {
        let is_one_pin = launch.pin.is_some() && launch.pin == capture.pin;
        if is_one_pin
            && self.is_shared(constraints, &self.arrivals[launch.arrival], &self.arrivals[capture.arrival])
        {
            return launch.own_credit.min(capture.own_credit);
        }
        self.shared_spread(constraints, launch.arrival, capture.arrival).min(launch.most_credit)
    }

    /// The spread at the last place that a late and an early path share. As in OpenSTA, two drivers of
    /// one net are two places.
    fn shared_spread(&self, constraints: &Constraints, launch: ArrivalId, capture: ArrivalId) -> Time {
        let spread = self.path(launch, LATE).find_map(|side| {
            let is_alike = |early: &&Arrival| {
                self.is_shared(constraints, side, early)
                    && !are_other_drivers(side.driver[LATE], early.driver[EARLY])
            };
            let early = self.path(capture, EARLY).find(is_alike)?;
            let is_one_driver = !side.is_meshed() && !early.is_meshed();
            is_one_driver.then(|| side.spread().min(early.spread()))
        });
        spread.unwrap_or_default()
    }

    fn is_shared(&self, constraints: &Constraints, side: &Arrival, early: &Arrival) -> bool {
        let needs_same_edge = constraints.settings.crpr_needs_same_edge || self.is_blurred;
        side.node == early.node
            && (side.edge == early.edge || !needs_same_edge)
            && share_source(constraints, side, early)
    }

    /// An arrival and those before it, back to the source.
    fn path(&self, id: ArrivalId, side: EarlyLate) -> impl Iterator<Item = &Arrival> {
        let before = move |arrival: &&Arrival| Some(&self.arrivals[arrival.before[side]?]);
        std::iter::successors(Some(&self.arrivals[id]), before)
    }
}

impl Arrival {
    /// How much later it can be than it can be early. As in OpenSTA, a port's driving cell counts
    /// as part of the wires from the port.
    fn spread(&self) -> Time {
        let time = if self.before[LATE].is_some() { self.time } else { self.declared.source_latency };
        (time[LATE] - time[EARLY]).max(Time::ZERO)
    }
}

fn are_other_drivers(first: Option<PinId>, second: Option<PinId>) -> bool {
    first.zip(second).is_some_and(|(first, second)| first != second)
}

/// Whether the arrivals are of one clock, or of two that `-add` has put on one pin.
fn share_source(constraints: &Constraints, first: &Arrival, second: &Arrival) -> bool {
    let sources = |arrival: &Arrival| &constraints.clocks[arrival.source.clock].sources;
    first.source.clock == second.source.clock || sources(first) == sources(second)
}
