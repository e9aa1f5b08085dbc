//! The limits on input, all well above real use. `docs/inputs.md` lists them for users.

use std::time::Duration;

/// Bytes in one input file, after unzipping.
pub const FILE_BYTES: u64 = 2 << 30;
/// Nested groups in Liberty and SDF, nested terms in facts, and levels of module hierarchy.
pub const NESTING: usize = 64;
/// Instances of cells and modules after flattening.
pub const CELLS: u64 = 10_000_000;
/// Net bits and cell pins after flattening.
pub const CONNECTIONS: u64 = 200_000_000;
/// The bits that a Verilog file's buses, constants and arrays may expand to: this many, and
/// [`VERILOG_BITS_PER_BYTE`] more for each of its bytes.
pub const VERILOG_BITS: u64 = 4_000_000;
pub const VERILOG_BITS_PER_BYTE: u64 = 16;
/// Pins in one Liberty expression. `$_MUX16_` has 20.
pub const CELL_INPUTS: usize = 20;
/// Product terms in the cover of one cell output.
pub const CELL_TERMS: usize = 4096;
/// Pins, and timing arcs, of one Liberty cell after its buses are expanded.
pub const CELL_PINS: usize = 100_000;
/// The longest delay or path, in picoseconds or units: clingo's integers have 32 bits.
pub const DELAY: f64 = 1e9;
/// The time that all SDC files together may take to evaluate: this, and [`SDC_TIME_PER_BYTE`] more for
/// each byte of them.
pub const SDC_TIME: Duration = Duration::from_secs(15);
pub const SDC_TIME_PER_BYTE: Duration = Duration::from_micros(10);
/// The memory of the `tclsh` that evaluates them.
pub const SDC_MEMORY: u64 = 2 << 30;
/// The memory that Yosys may take for Verilog that is more than a netlist: this, and
/// [`YOSYS_MEMORY_PER_BYTE`] more for each byte of it.
pub const YOSYS_MEMORY: u64 = 512 << 20;
pub const YOSYS_MEMORY_PER_BYTE: u64 = 1000;
/// The time and the memory that a child which reads the inputs gets, however low the run's own limits.
pub const CHILD_GRACE: Duration = Duration::from_millis(1500);
pub const CHILD_MEMORY: u64 = 2 << 30;
