//! A library's units, defaults and templates, and the tables that are read with them.

use rustc_hash::FxHashMap;

use super::group::Group;
use crate::base::error::{Result, excerpt};
use crate::base::time;
use crate::design::cell::{Direction, Table};

#[derive(Debug)]
pub struct Header {
    pub name: String,
    /// Picoseconds in the time unit.
    pub time: f64,
    /// Femtofarads in the capacitance unit.
    pub capacitance: f64,
    pin_capacitance: [f64; 3],
    templates: FxHashMap<String, Template>,
    /// The first and last bit of each bus type.
    pub bus_types: FxHashMap<String, (i64, i64)>,
}

/// The variable and the default points of each axis.
type Template = Vec<(String, Vec<f64>)>;

impl Header {
    pub fn read(library: Group) -> Result<Header> {
        let unit = |name: &str, convert: fn(&str) -> Option<f64>, example: &str| {
            let text: String = library.texts(name).collect();
            match text.is_empty() {
                true => Ok(1000.0),
                false => convert(&text).ok_or_else(|| {
                    library.error(format_args!("`{name}` is {}; write it as {example}", excerpt(&text)))
                }),
            }
        };
        let capacitance = unit("capacitive_load_unit", time::femtofarads, "(1, pf)")?;
        let default = |name: &str| library.number(name).map(|value| value.unwrap_or(0.0) * capacitance);
        let template = |group: Group| {
            let axis = |n: usize| {
                let points = group.rows(&format!("index_{n}")).unwrap_or_default().concat();
                Some((group.text(&format!("variable_{n}"))?.to_owned(), points))
            };
            (group.name.to_owned(), (1..=3).map_while(axis).collect())
        };
        Ok(Header {
            name: library.name.to_owned(),
            time: unit("time_unit", time::picoseconds, "\"1ns\"")?,
            capacitance,
            pin_capacitance: [
                default("default_input_pin_cap")?,
                default("default_output_pin_cap")?,
                default("default_inout_pin_cap")?,
            ],
            templates: library.groups("lu_table_template").map(template).collect(),
            bus_types: bus_types(library)?,
        })
    }

    pub fn default_capacitance(&self, direction: Direction) -> f64 {
        self.pin_capacitance[direction as usize]
    }

    /// Reads a table, and puts its axes in the order that [`Table`] has.
    pub fn table(&self, group: Group) -> Result<Table> {
        let template = match self.templates.get(group.name) {
            Some(template) => template.as_slice(),
            None if matches!(group.name, "scalar" | "") => &[],
            None => return Err(group.error("the library has no such lu_table_template; add it")),
        };
        let mut axes = [vec![0.0], vec![0.0]];
        let mut order = Vec::new();
        for (number, (variable, default)) in (1..).zip(template) {
            let (axis, scale) = match variable.as_str() {
                "input_net_transition" | "input_transition_time" | "related_pin_transition" => (0, self.time),
                "total_output_net_capacitance" => (1, self.capacitance),
                "constrained_pin_transition" => (1, self.time),
                _ => return Err(group.error(format_args!(
                    "tables over `{variable}` are not supported; use a library with tables over slew and load"
                ))),
            };
            let points =
                group.rows(&format!("index_{number}")).map_or_else(|| default.clone(), |rows| rows.concat());
            if order.contains(&axis) || points.is_empty() || !points.is_sorted_by(|a, b| a < b) {
                return Err(group.error(format_args!(
                    "index_{number} is missing, repeats a variable or does not increase; correct the table"
                )));
            }
            axes[axis] = points.iter().map(|point| point * scale).collect();
            order.push(axis);
        }
        let rows = group.rows("values").unwrap_or_default();
        let (count, width) =
            (axes[0].len() * axes[1].len(), order.last().map_or(1, |&axis| axes[axis].len()));
        let listed = rows.concat();
        let ragged = rows.iter().any(|row| row.len() != rows[0].len())
            || ![1, width, count].contains(&rows.first().map_or(0, |row| row.len()));
        if listed.len() != count || ragged {
            let (lengths, height): (Vec<_>, _) =
                (rows.iter().take(16).map(|row| row.len()).collect(), count / width);
            return Err(group.error(format_args!("`values` has rows of {lengths:?} numbers but its indices need {height} of {width}; correct the table")));
        }
        let (height, width) = (axes[0].len(), axes[1].len());
        let listed_at = |at: usize| if order == [1, 0] { at % width * height + at / width } else { at };
        Ok(Table { values: (0..count).map(|at| listed[listed_at(at)] * self.time).collect(), axes })
    }
}

/// The `type` groups of a library or a cell.
pub fn bus_types(parent: Group) -> Result<FxHashMap<String, (i64, i64)>> {
    let range = |group: Group| {
        let bit = |name: &str| group.number(name).map(|number| number.map(|bit| i64::from(bit as i32)));
        let highest = bit("bit_width")?.unwrap_or(1) - 1;
        let range = match (bit("bit_from")?, bit("bit_to")?) {
            (None, None) if group.text("downto") == Some("true") => (highest, 0),
            (None, None) => (0, highest),
            (from, to) => (from.unwrap_or(0), to.unwrap_or(0)),
        };
        Ok((group.name.to_owned(), range))
    };
    parent.groups("type").map(range).collect()
}
