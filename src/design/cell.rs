//! A cell type: its pins, functions and timing arcs. Times are in ps and capacitances in fF.

use super::logic::{Function, Truth};
use super::storage::{ActiveEdge, ClockGate, FlipFlop, Forcing, Storage};
pub use super::table::Table;
use super::thresholds::Thresholds;
use crate::base::pair::{ByEdge, BySide, EarlyLate, Edge, FALL, Pair, RISE};
use crate::circuit::Kind;

/// A library cell, one of Yosys's own, or a black box.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub name: String,
    /// The file and line that define it; empty for a built-in cell.
    pub source: String,
    pub pins: Vec<CellPin>,
    pub arcs: Vec<CellArc>,
    /// The names of its `pg_pin`s, which have no part in timing.
    pub power_pins: Vec<String>,
    pub thresholds: Thresholds,
    /// The stored bits that outputs show, by the `variable` of [`Drive::State`].
    pub storage: Vec<Storage>,
    pub clock_gate: Option<ClockGate>,
    /// Whether it is a black box that nothing declares, so that its pins are guessed from its instances.
    pub is_guessed: bool,
}

/// Of a pin or a port. An inout is both an input and an output.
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

/// One bit of a cell's interface, or an internal node that arcs pass.
#[derive(Clone, Debug)]
pub struct CellPin {
    pub name: String,
    /// The bus that the pin is a bit of. A bus's pins are listed most significant first.
    pub bus: Option<String>,
    pub direction: Direction,
    /// By early or late, then by edge.
    pub capacitance: BySide<ByEdge<f64>>,
    pub drive: Drive,
    /// Set for an output that can let go of its net. Its `drive` is opaque.
    pub three_state: Option<ThreeStateDriver>,
    /// The delay of the clock tree behind a macro's clock pin: by early or late, then by edge.
    pub clock_tree: Option<Box<BySide<ByEdge<Option<Table>>>>>,
    /// What the cell asks of a clock on this pin. The tables are over the slews of a span's two edges.
    pub shortest_spans: Vec<(ClockSpan, Table)>,
    /// The name of the clock that the library says the cell makes here.
    pub generated_clock: Option<String>,
}

/// A part of a clock's waveform, for which a cell may need a least time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ClockSpan {
    Period,
    HighPulse,
    LowPulse,
}

impl ClockSpan {
    pub const ALL: [ClockSpan; 3] = [ClockSpan::Period, ClockSpan::HighPulse, ClockSpan::LowPulse];

    /// The pulse that starts with this edge.
    pub fn pulse(edge: Edge) -> ClockSpan {
        if edge == RISE { ClockSpan::HighPulse } else { ClockSpan::LowPulse }
    }

    /// The edge that it starts with.
    pub fn first_edge(self) -> Edge {
        if self == ClockSpan::LowPulse { FALL } else { RISE }
    }

    /// As reports print it.
    pub fn name(self) -> &'static str {
        match self {
            ClockSpan::Period => "period",
            ClockSpan::HighPulse => "high pulse",
            ClockSpan::LowPulse => "low pulse",
        }
    }
}

/// The logic of a tri-state output, where it is a function of input pins.
#[derive(Clone, Debug)]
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
    /// A pin with no load and no function.
    pub fn new(name: impl Into<String>, direction: Direction) -> Self {
        Self {
            name: name.into(),
            bus: None,
            direction,
            capacitance: Pair::default(),
            drive: Drive::Opaque,
            three_state: None,
            clock_tree: None,
            shortest_spans: Vec::new(),
            generated_clock: None,
        }
    }

    /// The part of a macro's arcs that is its own clock tree. Under an ideal clock it is taken off
    /// each launch (the late value) and added to each setup margin (the early one).
    pub fn clock_tree_delay(&self, side: EarlyLate, edge: Edge, slew: f64) -> f64 {
        let table = self.clock_tree.as_ref().and_then(|tables| tables[side][edge].as_ref());
        table.map_or(0.0, |table| table.lookup(slew, 0.0))
    }
}

/// What an arc does in timing.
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
    /// How long before the clock an asynchronous pin must be released.
    Recovery,
    /// A setup time from `non_seq_setup`, where the `from` pin need not carry a clock.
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

/// One timing group between two pins, each given by its index in [`Cell::pins`].
#[derive(Clone, Debug)]
pub struct CellArc {
    pub from: usize,
    pub to: usize,
    pub role: Role,
    /// The edges that the arc joins: by the edge of `from`, then by that of `to`.
    pub edges: ByEdge<ByEdge<bool>>,
    pub when: When,
    pub three_state: Option<ThreeState>,
    /// By the edge of `to`. For a check, the margin.
    pub delay: ByEdge<Option<Table>>,
    pub slew: ByEdge<Option<Table>>,
}

/// The condition under which an arc applies.
#[derive(Clone, Debug, PartialEq)]
pub enum When {
    /// No condition. It gives way to another arc whose condition is known to hold.
    Default,
    Pins(Truth),
    /// A condition on internal state, which may hold at any time.
    Unknown,
}

impl CellArc {
    /// An arc with no tables, for unit and fan-out delays.
    pub fn bare(from: usize, to: usize, role: Role, edges: ByEdge<ByEdge<bool>>) -> Self {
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
pub const ALL_EDGES: ByEdge<ByEdge<bool>> = Pair::both(Pair::both(true));

/// The edges of an arc that starts at one edge only.
pub fn from_edge(edge: Edge) -> ByEdge<ByEdge<bool>> {
    ByEdge::from_fn(|from| Pair::both(from == edge))
}

/// The edges of an arc whose input's rise can make the output fall, and rise.
pub fn following(follows: Pair<bool>) -> ByEdge<ByEdge<bool>> {
    ByEdge::from_fn(|from| ByEdge::from_fn(|to| follows[from == to]))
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
    pub fn register(name: &str, clock: &str, edge: Edge, checked: &[(&str, Role)], storage: Storage) -> Cell {
        let is_latch = matches!(storage, Storage::Latch(_));
        let output = checked.len() + 1;
        let mut pins = vec![CellPin::new(clock, Direction::Input)];
        let mut arcs = vec![CellArc::bare(0, output, Role::Launch, from_edge(edge))];
        for &(pin, role) in checked {
            arcs.push(CellArc::bare(0, pins.len(), role, from_edge(edge.inverted_if(is_latch))));
            if is_latch && role == Role::Setup {
                arcs.push(CellArc::bare(pins.len(), output, Role::Transparent, ALL_EDGES));
            }
            pins.push(CellPin::new(pin, Direction::Input));
        }
        let drive = Drive::State { variable: 0, inverted: false };
        pins.push(CellPin { drive, ..CellPin::new("Q", Direction::Output) });
        Cell { name: name.to_owned(), pins, arcs, storage: vec![storage], ..Cell::default() }
    }

    /// The index of the pin with this name.
    pub fn pin(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name)
    }

    /// Whether any arc has this role.
    pub fn has(&self, role: Role) -> bool {
        self.arcs.iter().any(|arc| arc.role == role)
    }
}
