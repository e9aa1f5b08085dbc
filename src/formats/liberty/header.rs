//! What a library says for all its cells: units, defaults, thresholds, templates and bus types.

use rustc_hash::FxHashMap;

use super::group::Group;
use super::scaling::Scaling;
use super::tables::{Scales, Template};
use crate::base::error::{Result, excerpt};
use crate::base::pair::{ByEdge, Pair};
use crate::base::time::{self};
use crate::design::cell::{Direction, Table};
use crate::design::thresholds::Thresholds;

#[derive(Debug)]
pub struct Header {
    pub name: String,
    /// Picoseconds in the time unit.
    pub time: f64,
    /// Femtofarads in the capacitance unit.
    pub capacitance: f64,
    /// Kilohms in the resistance unit.
    pub resistance: Option<f64>,
    pub thresholds: Thresholds,
    pub scaling: Scaling,
    pub bus_types: FxHashMap<String, BusBits>,
    /// What stands around the index in the name of a bus's bit.
    pub brackets: [char; 2],
    default_input: f64,
    default_output: f64,
    default_inout: f64,
    templates: FxHashMap<String, Template>,
}

/// The first and last bit of a bus.
#[derive(Clone, Copy, Debug)]
pub struct BusBits {
    pub from: i64,
    pub to: i64,
}

impl Header {
    /// `number` tells this library from the others of the run.
    pub fn read(library: Group, number: usize) -> Result<Header> {
        let capacitance = unit(library, "capacitive_load_unit", time::femtofarads, "(1, pf)")?;
        let default = |name: &str| library.number(name).map(|value| value.unwrap_or(0.0) * capacitance);
        let templates =
            library.groups("lu_table_template").map(|it| Ok((it.name.to_owned(), Template::read(it)?)));
        Ok(Header {
            name: library.name.to_owned(),
            time: unit(library, "time_unit", time::picoseconds, "\"1ns\"")?,
            capacitance,
            resistance: library.text("pulling_resistance_unit").map_or(Some(1.0), kilohms),
            thresholds: thresholds(library, number)?,
            scaling: Scaling::read(library)?,
            bus_types: bus_types(library)?,
            brackets: library.text("bus_naming_style").and_then(brackets).unwrap_or(['[', ']']),
            default_input: default("default_input_pin_cap")?,
            default_output: default("default_output_pin_cap")?,
            default_inout: default("default_inout_pin_cap")?,
            templates: templates.collect::<Result<_>>()?,
        })
    }

    /// The capacitance in fF of a pin that states none.
    pub fn default_capacitance(&self, direction: Direction) -> f64 {
        match direction {
            Direction::Input => self.default_input,
            Direction::Output => self.default_output,
            Direction::Inout => self.default_inout,
        }
    }

    /// Reads a table of times, and multiplies them by `factor`.
    pub fn table(&self, group: Group, factor: f64) -> Result<Table> {
        let scales = Scales { slew: self.time, load: self.capacitance, value: self.time * factor };
        match self.templates.get(group.name) {
            Some(template) => template.table(group, scales),
            None if matches!(group.name, "scalar" | "") => Template::default().table(group, scales),
            None => Err(group.error("the library has no such lu_table_template; add it")),
        }
    }
}

/// Liberty's default units are 1 ns and 1 pF, each a thousand of ours.
fn unit(library: Group, name: &str, convert: fn(&str) -> Option<f64>, example: &str) -> Result<f64> {
    let text: String = library.texts(name).collect();
    if text.is_empty() {
        return Ok(1000.0);
    }
    convert(&text)
        .ok_or_else(|| library.error(format_args!("`{name}` is {}; write it as {example}", excerpt(&text))))
}

fn kilohms(unit: &str) -> Option<f64> {
    let unit = unit.to_ascii_lowercase();
    let ohms = unit.strip_suffix("ohm")?;
    match ohms.strip_suffix('k') {
        Some(kilohms) => kilohms.trim().parse().ok(),
        None => ohms.trim().parse().ok().map(|ohms: f64| ohms / 1e3),
    }
}

/// The brackets of a style such as `%s<%d>`.
fn brackets(style: &str) -> Option<[char; 2]> {
    match style.chars().collect::<Vec<_>>()[..] {
        ['%', 's', open, '%', 'd', close] => Some([open, close]),
        _ => None,
    }
}

fn thresholds(library: Group, number: usize) -> Result<Thresholds> {
    let shares = |name: &str, default: f64| -> Result<ByEdge<f64>> {
        let share = |edge: &str| library.number(&format!("{name}_threshold_pct_{edge}"));
        Ok(Pair::new([share("fall")?, share("rise")?])
            .map(|percent| percent.map_or(default, |it| it / 100.0)))
    };
    let lower = shares("slew_lower", 0.2)?;
    let upper = shares("slew_upper", 0.8)?;
    let thresholds = Thresholds {
        library: number,
        input: shares("input", 0.5)?,
        output: shares("output", 0.5)?,
        slew_span: ByEdge::from_fn(|edge| (upper[edge] - lower[edge]).abs()),
        slew_derate: library.number("slew_derate_from_library")?.unwrap_or(1.0),
    };
    if thresholds.slew_derate <= 0.0 || thresholds.slew_span.0.contains(&0.0) {
        return Err(library
            .error("its two slew thresholds are equal, or its slew derate is not above 0; correct them"));
    }
    Ok(thresholds)
}

/// The `type` groups of a library or a cell.
pub fn bus_types(parent: Group) -> Result<FxHashMap<String, BusBits>> {
    parent.groups("type").map(|group| Ok((group.name.to_owned(), bus_bits(group)?))).collect()
}

fn bus_bits(group: Group) -> Result<BusBits> {
    let bit = |name: &str| group.number(name).map(|number| number.map(|bit| i64::from(bit as i32)));
    let highest = bit("bit_width")?.unwrap_or(1) - 1;
    Ok(match (bit("bit_from")?, bit("bit_to")?) {
        (None, None) if group.text("downto") == Some("true") => BusBits { from: highest, to: 0 },
        (None, None) => BusBits { from: 0, to: highest },
        (from, to) => BusBits { from: from.unwrap_or(0), to: to.unwrap_or(0) },
    })
}
