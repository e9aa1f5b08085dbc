//! Stand-ins for what OpenSTA and OpenROAD need to link a design, and the user has not given.

use std::fmt::Write;

use crate::design::cell::{Cell, CellPin, Direction};
use crate::design::{Design, bus_bit};

/// A cell's pins, with the bits of each bus together.
pub fn ports(cell: &Cell) -> impl Iterator<Item = &[CellPin]> {
    cell.pins.chunk_by(|a, b| a.bus.is_some() && a.bus == b.bus)
}

pub fn direction_name(direction: Direction) -> &'static str {
    match direction {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    }
}

/// A library of the black boxes, with pins and no timing, if there are any. A library cell also
/// hides a module of its name, as `--black-box` does.
pub fn liberty(design: &Design) -> Option<String> {
    let boxes = design.cells.iter().filter(|cell| cell.source.is_empty() && cell.arcs.is_empty());
    let mut types = String::new();
    let mut cells = String::new();
    for (number, cell) in boxes.enumerate() {
        _ = writeln!(cells, "cell (\"{}\") {{", cell.name);
        for (position, pins) in ports(cell).enumerate() {
            let direction = direction_name(pins[0].direction);
            let Some(bus) = &pins[0].bus else {
                _ = writeln!(cells, "pin (\"{}\") {{ direction : {direction}; }}", pins[0].name);
                continue;
            };
            let name = format!("bus_{number}_{position}");
            types += &bus_type(&name, pins);
            _ = writeln!(cells, "bus (\"{bus}\") {{ bus_type : {name}; direction : {direction}; }}");
        }
        cells += "}\n";
    }
    (!cells.is_empty())
        .then(|| format!("library (truedelay_black_boxes) {{\n{}{types}{cells}}}\n", thresholds()))
}

fn bus_type(name: &str, pins: &[CellPin]) -> String {
    let bit = |pin: &CellPin| bus_bit(&pin.name).map_or(0, |(_, bit)| bit);
    let width = pins.len();
    let from = bit(&pins[0]);
    let to = bit(&pins[width - 1]);
    format!(
        "type ({name}) {{ base_type : array; data_type : bit; bit_width : {width}; bit_from : {from}; bit_to : {to}; }}\n"
    )
}

/// OpenSTA wants them of every library.
fn thresholds() -> String {
    let levels = [("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)];
    let both = |(name, percent)| {
        format!("{name}_threshold_pct_rise : {percent};\n{name}_threshold_pct_fall : {percent};\n")
    };
    levels.map(both).concat()
}

/// A technology of one layer, and a square for each cell. Nothing is placed, so no size matters.
pub fn lef(design: &Design) -> String {
    let mut text = "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\nUNITS\nDATABASE MICRONS 1000 ;\nEND UNITS\n\
                    LAYER metal\nTYPE ROUTING ;\nDIRECTION HORIZONTAL ;\nPITCH 0.2 ;\nWIDTH 0.1 ;\nEND metal\n"
        .to_owned();
    for cell in &design.cells {
        _ = writeln!(text, "MACRO {}\nCLASS CORE ;\nSIZE 1 BY 1 ;", cell.name);
        for pin in &cell.pins {
            let direction = direction_name(pin.direction).to_uppercase();
            _ = writeln!(text, "PIN {0}\nDIRECTION {direction} ;\nEND {0}", pin.name);
        }
        _ = writeln!(text, "END {}", cell.name);
    }
    text + "END LIBRARY\n"
}
