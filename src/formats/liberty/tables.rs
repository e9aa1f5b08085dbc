//! Look-up tables, and the templates that give their axes.

use super::group::Group;
use crate::base::error::Result;
use crate::design::cell::Table;

/// An `lu_table_template`.
#[derive(Debug, Default)]
pub struct Template {
    axes: Vec<TemplateAxis>,
}

#[derive(Debug)]
struct TemplateAxis {
    variable: String,
    points: Vec<f64>,
}

/// What a library's numbers are multiplied by to give picoseconds and femtofarads.
#[derive(Clone, Copy)]
pub struct Scales {
    pub slew: f64,
    pub load: f64,
    pub value: f64,
}

impl Template {
    pub fn read(group: Group) -> Result<Template> {
        let mut axes = Vec::new();
        for number in 1..=3 {
            let Some(variable) = group.text(&format!("variable_{number}")) else { break };
            let points = group.rows(&format!("index_{number}"))?.concat();
            axes.push(TemplateAxis { variable: variable.to_owned(), points });
        }
        Ok(Template { axes })
    }

    /// Reads a table, and puts its axes in the order that [`Table`] has.
    pub fn table(&self, group: Group, scales: Scales) -> Result<Table> {
        let mut axes = [vec![0.0], vec![0.0]];
        let mut order = Vec::new();
        for (index, TemplateAxis { variable, points }) in
            ["index_1", "index_2", "index_3"].into_iter().zip(&self.axes)
        {
            let (axis, scale) = match variable.as_str() {
                "input_net_transition" | "input_transition_time" | "related_pin_transition" => {
                    (0, scales.slew)
                }
                "total_output_net_capacitance" => (1, scales.load),
                "constrained_pin_transition" => (1, scales.slew),
                _ => {
                    return Err(group.error(format_args!(
                        "tables over `{variable}` are not supported; use a library with tables over slew and load"
                    )));
                }
            };
            let own = group.rows(index)?.concat();
            let points = if own.is_empty() { points } else { &own };
            if order.contains(&axis) || points.is_empty() || !points.is_sorted_by(|a, b| a < b) {
                return Err(group.error(format_args!(
                    "{index} is missing, repeats a variable or does not increase; correct the table"
                )));
            }
            axes[axis] = points.iter().map(|point| point * scale).collect();
            order.push(axis);
        }
        let height = axes[0].len();
        let width = axes[1].len();
        let listed = values(group, height * width, order.last().map_or(1, |&axis| axes[axis].len()))?;
        let listed_at = |at: usize| if order == [1, 0] { at % width * height + at / width } else { at };
        Ok(Table { values: (0..listed.len()).map(|at| listed[listed_at(at)] * scales.value).collect(), axes })
    }
}

/// The `count` numbers of a table: in rows of `width`, in one row, or one to a row.
fn values(group: Group, count: usize, width: usize) -> Result<Vec<f64>> {
    let rows = group.rows("values")?;
    let listed = rows.concat();
    let has_rows_of = |length: usize| rows.iter().all(|row| row.len() == length);
    if listed.len() == count && [width, count, 1].into_iter().any(has_rows_of) {
        return Ok(listed);
    }
    let lengths: Vec<usize> = rows.iter().take(16).map(|row| row.len()).collect();
    Err(group.error(format_args!(
        "`values` has rows of {lengths:?} numbers but its indices need {} of {width}; correct the table",
        count / width
    )))
}
