//! A cell type: its pins, functions and timing arcs. Times are in ps and capacitances in fF.

use super::logic::{Function, Kind, Truth};
use super::storage::{ActiveEdge, ClockGate, FlipFlop, Forcing, Storage};
use super::thresholds::Thresholds;
use crate::base::time::{Pair, RISE};

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub name: String,
    /// The file and line that define it; empty for a built-in cell.
    pub source: String,
    pub pins: Vec<CellPin>,
    pub arcs: Vec<CellArc>,
    pub power_pins: Vec<String>,
    #[allow(dead_code, reason = "timing does not convert slews yet")]
    pub thresholds: Thresholds,
    /// The stored bits that outputs show, by the `variable` of [`Drive::State`].
    #[allow(dead_code, reason = "the history model is not there yet")]
    pub storage: Vec<Storage>,
    #[allow(dead_code, reason = "the history model is not there yet")]
    pub clock_gate: Option<ClockGate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

impl Direction {
    pub fn is_input(self) -> bool {
        self != Direction::Output
    }

    pub fn is_output(self) -> bool {
        self != Direction::Input
    }
}

#[derive(Clone, Debug)]
pub struct CellPin {
    pub name: String,
    /// The bus that the pin is a bit of. A bus's pins are listed most significant first.
    pub bus: Option<String>,
    pub direction: Direction,
    /// By early or late, then by edge.
    pub capacitance: Pair<Pair<f64>>,
    pub drive: Drive,
    /// Set for an output that can let go of its net. Its `drive` is opaque.
    #[allow(dead_code, reason = "timing does not use it yet")]
    pub three_state: Option<ThreeStateDriver>,
    /// The delay of the clock tree behind a macro's clock pin: by early or late, then by edge.
    pub clock_tree: Option<Box<Pair<Pair<Option<Table>>>>>,
}

/// The logic of a tri-state output, where it is a function of input pins.
#[derive(Clone, Debug)]
#[allow(dead_code, reason = "timing does not use it yet")]
pub struct ThreeStateDriver {
    /// What it drives. `None` if that depends on stored state.
    pub function: Option<Truth>,
    pub enabled: Truth,
}

/// Which way an arc from a tri-state's enable turns the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreeState {
    Enable,
    Disable,
}

/// What decides the value of an output.
#[derive(Clone, Debug)]
pub enum Drive {
    Logic(Function),
    /// A stored bit, or its complement.
    State {
        variable: usize,
        inverted: bool,
    },
    /// A tri-state output, or one with no usable function.
    Opaque,
}

impl CellPin {
    pub fn new(name: impl Into<String>, direction: Direction) -> Self {
        Self {
            name: name.into(),
            bus: None,
            direction,
            capacitance: Pair::default(),
            drive: Drive::Opaque,
            three_state: None,
            clock_tree: None,
        }
    }

    /// The part of a macro's arcs that is its own clock tree. Under an ideal clock it is taken off
    /// each launch (the late value) and added to each setup margin (the early one).
    #[allow(dead_code, reason = "timing does not use it yet")]
    pub fn clock_tree_delay(&self, late: bool, edge: bool, slew: f64) -> f64 {
        let table = self.clock_tree.as_ref().and_then(|tables| tables[late][edge].as_ref());
        table.map_or(0.0, |table| table.lookup(slew, 0.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// Through logic, or from a tri-state's enable.
    Through,
    /// From a clock edge to an output.
    Launch,
    /// From an open latch's data to its output.
    Transparent,
    /// A check of the `to` pin against an edge of the `from` pin.
    Setup,
    Recovery,
    /// The same for `non_seq_setup`, where the `from` pin need not carry a clock.
    DataSetup,
    /// From an asynchronous clear or preset to an output. Timed only on request.
    SetClear,
    /// Into an output that `set_disable_timing` names. It carries no path, but still sets the slew.
    Disabled,
}

impl Role {
    pub fn is_check(self) -> bool {
        matches!(self, Role::Setup | Role::Recovery | Role::DataSetup)
    }
}

#[derive(Clone, Debug)]
pub struct CellArc {
    pub from: usize,
    pub to: usize,
    pub role: Role,
    /// The edges that the arc joins: by the edge of `from`, then by that of `to`.
    pub edges: Pair<Pair<bool>>,
    pub when: When,
    #[allow(dead_code, reason = "SDF does not use it yet")]
    pub three_state: Option<ThreeState>,
    /// By the edge of `to`. For a check, the margin.
    pub delay: Pair<Option<Table>>,
    pub slew: Pair<Option<Table>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum When {
    Default,
    Pins(Truth),
    /// A condition on internal state, which may hold at any time.
    Unknown,
}

impl CellArc {
    /// An arc with no tables, for unit and fan-out delays.
    pub fn bare(from: usize, to: usize, role: Role, edges: Pair<Pair<bool>>) -> Self {
        Self {
            from,
            to,
            role,
            edges,
            when: When::Default,
            three_state: None,
            delay: Pair::default(),
            slew: Pair::default(),
        }
    }
}

/// The edges of an arc that joins any edge to any edge.
pub const ALL_EDGES: Pair<Pair<bool>> = Pair::both(Pair::both(true));

/// The edges of an arc that starts at one edge only.
pub fn from_edge(edge: bool) -> Pair<Pair<bool>> {
    Pair::from_fn(|from| Pair::both(from == edge))
}

/// The edges of an arc whose input's rise can make the output fall, and rise.
pub fn following(follows: Pair<bool>) -> Pair<Pair<bool>> {
    Pair::from_fn(|from| Pair::from_fn(|to| follows[from == to]))
}

impl Cell {
    /// A combinational cell with the output `Y` after its inputs.
    pub fn combinational(name: &str, inputs: Vec<String>, function: Function) -> Cell {
        let output = inputs.len();
        let arcs = (0..output).map(|pin| CellArc::bare(pin, output, Role::Through, ALL_EDGES)).collect();
        let mut pins: Vec<_> = inputs.into_iter().map(|pin| CellPin::new(pin, Direction::Input)).collect();
        pins.push(CellPin { drive: Drive::Logic(function), ..CellPin::new("Y", Direction::Output) });
        Cell { name: name.to_owned(), pins, arcs, ..Cell::default() }
    }

    /// A primitive gate with the inputs `A1`, `A2` and so on.
    pub fn gate(kind: Kind, inputs: usize) -> Cell {
        let names = (1..=inputs).map(|number| format!("A{number}")).collect();
        Cell::combinational(kind.name(), names, Function::Gate(kind, (0..inputs).collect()))
    }

    /// A flip-flop with the pins `CK`, `D` and `Q`, which loads at the rising edge.
    pub fn flip_flop(name: &str) -> Cell {
        let clock = ActiveEdge { pin: 0, edge: RISE };
        let next_state = Some(Truth::literal(1, true));
        let storage =
            Storage::FlipFlop(FlipFlop { clock: Some(clock), next_state, forcing: Forcing::default() });
        Cell::register(name, "CK", RISE, &[("D", Role::Setup)], storage)
    }

    /// A register with the pins `clock`, `checked` and `Q`, in that order. It launches at `edge`;
    /// a latch closes at the other edge.
    pub fn register(name: &str, clock: &str, edge: bool, checked: &[(&str, Role)], storage: Storage) -> Cell {
        let is_latch = matches!(storage, Storage::Latch(_));
        let output = checked.len() + 1;
        let mut pins = vec![CellPin::new(clock, Direction::Input)];
        let mut arcs = vec![CellArc::bare(0, output, Role::Launch, from_edge(edge))];
        for &(pin, role) in checked {
            arcs.push(CellArc::bare(0, pins.len(), role, from_edge(edge ^ is_latch)));
            if is_latch && role == Role::Setup {
                arcs.push(CellArc::bare(pins.len(), output, Role::Transparent, ALL_EDGES));
            }
            pins.push(CellPin::new(pin, Direction::Input));
        }
        let drive = Drive::State { variable: 0, inverted: false };
        pins.push(CellPin { drive, ..CellPin::new("Q", Direction::Output) });
        Cell { name: name.to_owned(), pins, arcs, storage: vec![storage], ..Cell::default() }
    }

    pub fn pin(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name)
    }

    pub fn has(&self, role: Role) -> bool {
        self.arcs.iter().any(|arc| arc.role == role)
    }
}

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
