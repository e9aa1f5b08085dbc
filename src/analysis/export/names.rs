//! Names as an SDC query needs them. `None` for a name that no query can match on its own.

use crate::analysis::result::written::SdcName;
use crate::design::constraints::{ClockId, Constraints, Mode};
use crate::design::{DIVIDER, Design, Name, Terminal, bus_bit};

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if matches!(c, '[' | ']' | '/' | '\\') {
            escaped.push('\\');
        }
        escaped.push(if c == DIVIDER { '/' } else { c });
    }
    escaped
}

/// OpenSTA cannot escape a wildcard, and Tcl's braces cannot hold a lone brace or a line break.
fn pattern(pattern: String) -> Option<String> {
    let unsafe_letter = |c: char| c.is_control() || matches!(c, '*' | '?' | '{' | '}');
    (!pattern.is_empty() && !pattern.contains(unsafe_letter) && !pattern.ends_with('\\')).then_some(pattern)
}

/// A port's or an instance's name with its scope. A bus bit's brackets stay bare.
fn path(design: &Design, name: &Name) -> String {
    let bit = name.bit.map_or(String::new(), |bit| format!("[{bit}]"));
    escaped(&format!("{}{}", design.scopes[name.scope], name.base)) + &bit
}

/// The pattern for one net or instance, as its bus and its bit. The bit may be a part of an escaped name.
pub fn sdc_bus_bit(design: &Design, name: &Name) -> Option<(String, Option<i64>)> {
    let own = bus_bit(&name.base).filter(|_| name.bit.is_none());
    let (bus, bit) = own.map_or((&*name.base, name.bit), |(bus, bit)| (bus, Some(bit)));
    Some((pattern(escaped(&format!("{}{bus}", design.scopes[name.scope])))?, bit))
}

/// The pattern for one port or pin.
pub fn sdc_terminal(design: &Design, terminal: Terminal) -> Option<SdcName> {
    match terminal {
        Terminal::Port(port) => pattern(path(design, &design.ports[port].name)).map(SdcName::Port),
        Terminal::Pin(pin) => {
            let instance = path(design, &design.instances[design.pins[pin].instance].name);
            pattern(format!("{instance}/{}", design.cell_pin(pin).name)).map(SdcName::Pin)
        }
    }
}

/// The pattern for one clock.
pub fn sdc_clock(constraints: &Constraints, clock: ClockId) -> Option<SdcName> {
    match constraints.mode {
        Mode::Sdc => pattern(constraints.clocks[clock].name.clone()).map(SdcName::Clock),
        // `--period` does not know what the user's own SDC calls its one clock.
        _ => Some(SdcName::Clock("*".to_owned())),
    }
}
