//! The look-up tables of the non-linear delay model.

/// A look-up table over two variables, either of which may have a single point.
///
/// For a delay or slew they are the input slew and the load; for a check, the clock's slew and
/// the data's slew.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub axes: [Vec<f64>; 2],
    /// One row for each point of the first axis.
    pub values: Vec<f64>,
}

impl Table {
    /// The same value everywhere.
    pub fn constant(value: f64) -> Table {
        Table { axes: [vec![0.0], vec![0.0]], values: vec![value] }
    }

    /// Interpolates bilinearly, and extrapolates past both ends.
    pub fn lookup(&self, first: f64, second: f64) -> f64 {
        let (row, next_row, down) = segment(&self.axes[0], first);
        let (column, next_column, across) = segment(&self.axes[1], second);
        let along = |row: usize| {
            let values = &self.values[row * self.axes[1].len()..];
            values[column] + across * (values[next_column] - values[column])
        };
        along(row) + down * (along(next_row) - along(row))
    }
}

/// The two points to interpolate between, and how far `at` is from the first to the second.
fn segment(axis: &[f64], at: f64) -> (usize, usize, f64) {
    if axis.len() < 2 {
        return (0, 0, 0.0);
    }
    let low = axis[1..axis.len() - 1].partition_point(|&point| point <= at);
    (low, low + 1, (at - axis[low]) / (axis[low + 1] - axis[low]))
}

#[cfg(test)]
mod tests {
    use super::Table;

    #[test]
    fn tables_interpolate_and_extrapolate() {
        let table =
            Table { axes: [vec![0.0, 10.0], vec![1.0, 2.0, 4.0]], values: vec![1., 2., 6., 11., 12., 16.] };
        assert_eq!(table.lookup(5.0, 3.0), 9.0);
        assert_eq!(table.lookup(20.0, 6.0), 30.0);
        assert_eq!(table.lookup(-10.0, 0.0), -10.0);
    }
}
