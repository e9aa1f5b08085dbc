//! Yosys's own gate, flip-flop and latch cells, such as `$_AND_` and `$_DFFE_PP_`.

use crate::design::cell::{Cell, Drive, Role};
use crate::design::logic::Function;
use crate::formats::expression::{Expression, Syntax};

pub fn cell(name: &str) -> Option<Cell> {
    let family = name.strip_prefix("$_")?.strip_suffix('_')?;
    gate(name, family).or_else(|| storage(name, family))
}

fn gate(name: &str, family: &str) -> Option<Cell> {
    let function = match family {
        "BUF" => "A",
        "NOT" => "!A",
        "AND" => "A B",
        "TBUF" => "A E",
        "NAND" => "!(A B)",
        "OR" => "A + B",
        "NOR" => "!(A + B)",
        "XOR" => "A ^ B",
        "XNOR" => "!(A ^ B)",
        "ANDNOT" => "A !B",
        "ORNOT" => "A + !B",
        "AOI3" => "!(A B + C)",
        "OAI3" => "!((A + B) C)",
        "AOI4" => "!(A B + C D)",
        "OAI4" => "!((A + B) (C + D))",
        "MUX" => &mux(1),
        "NMUX" => &format!("!({})", mux(1)),
        "MUX4" => &mux(2),
        "MUX8" => &mux(3),
        "MUX16" => &mux(4),
        _ => return None,
    };
    let expression = Expression::parse(function, Syntax::Liberty).ok()?;
    let mut inputs = expression.names.clone();
    inputs.sort();
    let table = expression.table(|pin| inputs.iter().position(|input| input == pin))?;
    let mut cell = Cell::combinational(name, inputs, Function::Table(table));
    if family == "TBUF" {
        cell.pins.last_mut()?.drive = Drive::Opaque;
    }
    Some(cell)
}

/// The data pins are `A`, `B` and so on; the selects are `S` to `V`, least significant first.
fn mux(selects: u8) -> String {
    let term = |data: u8| {
        let select =
            |bit: u8| format!(" {}{}", if data >> bit & 1 == 1 { "" } else { "!" }, char::from(b'S' + bit));
        format!("{}{}", char::from(b'A' + data), (0..selects).map(select).collect::<String>())
    };
    (0..1 << selects).map(term).collect::<Vec<_>>().join(" + ")
}

fn storage(name: &str, family: &str) -> Option<Cell> {
    let (family, flags) = family.split_once('_').unwrap_or((family, ""));
    if !flags.chars().all(|flag| "NP01".contains(flag)) {
        return None;
    }
    let (checked, asynchronous): (&[&str], &[&str]) = match (family, flags.len()) {
        ("FF", 0) | ("DFF" | "DLATCH", 1) => (&["D"], &[]),
        ("DFF" | "DLATCH", 3) => (&["D"], &["R"]),
        ("DFFE", 2) => (&["D", "E"], &[]),
        ("DFFE", 4) => (&["D", "E"], &["R"]),
        ("SDFF", 3) => (&["D", "R"], &[]),
        ("SDFFE" | "SDFFCE", 4) => (&["D", "R", "E"], &[]),
        ("DFFSR" | "DLATCHSR", 3) => (&["D"], &["S", "R"]),
        ("DFFSRE", 4) => (&["D", "E"], &["S", "R"]),
        ("ALDFF", 2) => (&["D"], &["L", "AD"]),
        ("ALDFFE", 3) => (&["D", "E"], &["L", "AD"]),
        ("SR", 2) => (&[], &["S", "R"]),
        _ => return None,
    };
    let checked = checked.iter().map(|&pin| (pin, Role::Setup));
    let data: Vec<_> = checked.chain(asynchronous.iter().map(|&pin| (pin, Role::Recovery))).collect();
    let latch = family.starts_with("DLATCH");
    Some(Cell::storage(name, if latch { "E" } else { "C" }, !flags.starts_with('N'), &data, latch))
}
