//! What a cell says of clocks outside its timing groups: limits on their shape, and clocks that it makes.

use super::group::{Group, words};
use super::header::Header;
use super::pins::Pins;
use crate::base::error::Result;
use crate::design::cell::{Cell, ClockSpan, Table};

/// Adds the limits that are single numbers. As in OpenSTA, a timing group replaces such a number.
pub fn add_plain_limits(header: &Header, pins: &Pins, cell: &mut Cell) -> Result<()> {
    for (declared, pin) in pins.declared.iter().zip(&mut cell.pins) {
        let tabulated: Vec<ClockSpan> = pin.shortest_spans.iter().map(|&(span, _)| span).collect();
        for span in ClockSpan::ALL.into_iter().filter(|span| !tabulated.contains(span)) {
            let (attribute, group_kind, in_group) = match span {
                ClockSpan::Period => ("min_period", "minimum_period", "constraint"),
                ClockSpan::HighPulse => ("min_pulse_width_high", "min_pulse_width", "constraint_high"),
                ClockSpan::LowPulse => ("min_pulse_width_low", "min_pulse_width", "constraint_low"),
            };
            let own = declared.holder(attribute).map(|holder| holder.number(attribute));
            let groups = declared.groups.iter().flat_map(|holder| holder.groups(group_kind));
            for limit in own.into_iter().chain(groups.map(|group| group.number(in_group))) {
                pin.shortest_spans.extend(limit?.map(|limit| (span, Table::constant(limit * header.time))));
            }
        }
    }
    Ok(())
}

/// Marks the pin of each `generated_clock` group.
pub fn mark_generated_clocks(group: Group, pins: &Pins, cell: &mut Cell) -> Result<()> {
    for clock in group.groups("generated_clock") {
        for name in clock.texts("clock_pin").flat_map(words) {
            for pin in pins.all_named(clock, name, "clock_pin")? {
                cell.pins[pin].generated_clock = Some(clock.name.to_owned());
            }
        }
    }
    Ok(())
}
