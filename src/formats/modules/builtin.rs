//! Yosys's own gate, flip-flop and latch cells, such as `$_AND_` and `$_DFFE_PP_`.

use crate::base::pair::{Edge, FALL, RISE};
use crate::design::cell::{Cell, CellPin, Direction, Role, ThreeStateDriver};
use crate::design::logic::{Function, Truth};
use crate::design::storage::{ActiveEdge, FlipFlop, Forcing, Latch, STORED, Storage};
use crate::formats::expression::{Expression, Syntax};

/// The cell of this name, if it is one of Yosys's.
pub fn cell(name: &str) -> Option<Cell> {
    let family = name.strip_prefix("$_")?.strip_suffix('_')?;
    gate(name, family).or_else(|| register(name, family))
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
        let driver =
            ThreeStateDriver { function: Some(Truth::literal(0, true)), enabled: Truth::literal(1, true) };
        *cell.pins.last_mut()? =
            CellPin { three_state: Some(driver), ..CellPin::new("Y", Direction::Output) };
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

/// What each letter of a register's name sets, as in `$_DFFE_PN0P_`: the active level of a pin,
/// or `V` for the value that `R` gives.
fn flag_letters(family: &str, count: usize) -> Option<&'static str> {
    Some(match (family, count) {
        ("FF", 0) => "",
        ("DFF" | "DLATCH", 1) => "C",
        ("DFF" | "DLATCH" | "SDFF", 3) => "CRV",
        ("DFFE", 2) => "CE",
        ("DFFE" | "SDFFE" | "SDFFCE", 4) => "CRVE",
        ("DFFSR" | "DLATCHSR", 3) => "CSR",
        ("DFFSRE", 4) => "CSRE",
        ("ALDFF", 2) => "CL",
        ("ALDFFE", 3) => "CLE",
        ("SR", 2) => "SR",
        _ => return None,
    })
}

/// One of Yosys's flip-flop and latch types.
struct Register<'a> {
    family: &'a str,
    letters: &'static str,
    flags: &'a str,
    /// The pins between the clock and `Q`, each with its check.
    checked: Vec<(&'static str, Role)>,
}

fn register(name: &str, family: &str) -> Option<Cell> {
    let (family, flags) = family.split_once('_').unwrap_or((family, ""));
    let letters =
        flag_letters(family, flags.len()).filter(|_| flags.chars().all(|flag| "NP01".contains(flag)))?;
    let is_synchronous = family.starts_with("SDFF");
    let pins = [
        ("D", Role::Setup, family != "SR"),
        ("R", Role::Setup, is_synchronous),
        ("E", Role::Setup, letters.contains('E')),
        ("S", Role::Recovery, letters.contains('S')),
        ("R", Role::Recovery, letters.contains('R') && !is_synchronous),
        ("L", Role::Recovery, letters.contains('L')),
        ("AD", Role::Recovery, letters.contains('L')),
    ];
    let checked =
        pins.into_iter().filter_map(|(pin, role, present)| present.then_some((pin, role))).collect();
    let register = Register { family, letters, flags, checked };
    let clock = if family.starts_with("DLATCH") { "E" } else { "C" };
    Some(Cell::register(
        name,
        clock,
        if flags.starts_with('N') { FALL } else { RISE },
        &register.checked,
        register.storage(),
    ))
}

impl Register<'_> {
    fn flag(&self, letter: &str) -> Option<bool> {
        Some(matches!(self.flags.as_bytes()[self.letters.find(letter)?], b'P' | b'1'))
    }

    /// The function that is true while the named pin is active, if there is such a pin.
    fn active(&self, name: &str) -> Option<Truth> {
        let pin = 1 + self.checked.iter().position(|&(other, _)| other == name)?;
        Some(Truth::literal(pin, self.flag(name).unwrap_or(true)))
    }

    fn storage(&self) -> Storage {
        let edge = Some(ActiveEdge { pin: 0, edge: self.flag("C").map_or(RISE, Edge::to) });
        let forcing = match self.flag("V") {
            _ if self.family.starts_with("SDFF") => Forcing::default(),
            Some(true) => Forcing { preset: self.active("R"), ..Forcing::default() },
            _ => Forcing { clear: self.active("R"), preset: self.active("S"), under_both: Some(false) },
        };
        match self.family {
            "ALDFF" | "ALDFFE" | "SR" => Storage::Other,
            "DLATCH" | "DLATCHSR" => Storage::Latch(Latch { enable: edge, data: self.active("D"), forcing }),
            _ => Storage::FlipFlop(FlipFlop { clock: edge, next_state: Some(self.next_state()), forcing }),
        }
    }

    fn next_state(&self) -> Truth {
        let enable = self.active("E");
        let reset = self.active("R").filter(|_| self.family.starts_with("SDFF"));
        Truth::from_fn((1..=self.checked.len()).chain([STORED]).collect(), |value| {
            let is_enabled = enable.as_ref().is_none_or(|enable| enable.value(value));
            let is_reset = reset.as_ref().is_some_and(|reset| reset.value(value));
            match is_enabled {
                _ if is_reset && (is_enabled || self.family != "SDFFCE") => self.flag("V") == Some(true),
                true => value(1),
                false => value(STORED),
            }
        })
    }
}
