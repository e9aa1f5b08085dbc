//! A tiny job for each program. It takes the same way through truedelay as a user's does.

use std::fs;
use std::time::{Duration, Instant};

use crate::base::error::{Error, Result, Warnings};
use crate::base::leftovers::WorkFolder;
use crate::base::limits;
use crate::base::time::Time;
use crate::formats::opensta::Waivers;
use crate::job::Sources;
use crate::job::load::{self, Loaded, Loading};
use crate::solve::history;
use crate::timing::Clocking;
use crate::tools::Allowance;

/// A WebAssembly build of Yosys compiles itself on its first run.
const PATIENCE: Duration = Duration::from_secs(120);

const NETLIST: &str = "module top (clk, y); input clk; output y; wire d;
DFF r (.CLK(clk), .D(d), .Q(y)); INV g (.A(y), .Y(d)); endmodule\n";

/// Two cycles of 1000 ps for a path of 200 ps.
const CONSTRAINTS: &str = "create_clock -name clk -period [expr {10 * 100}] [get_ports clk]
set_multicycle_path 2 -to [get_pins r/D]\n";
const SLACK: Time = Time(1800 * Time::UNIT.0);

/// What a job reads.
struct Job<'a> {
    netlist: &'a str,
    has_constraints: bool,
    runs_opensta: bool,
}

pub fn allowance() -> Allowance {
    Allowance { deadline: Some(Instant::now() + PATIENCE), memory: limits::CHILD_MEMORY }
}

impl Job<'_> {
    fn load(&self) -> Result<(Loaded, Clocking)> {
        let no_folder =
            |cause| Error::new(format_args!("cannot use a temporary folder: {cause}; set TMPDIR"));
        let folder = WorkFolder::new().map_err(no_folder)?;
        let file = |name: &str, text: &str| {
            let path = folder.path().join(name);
            fs::write(&path, text).map(|()| vec![path]).map_err(no_folder)
        };
        let sources = Sources {
            netlist: file("top.v", self.netlist)?,
            liberty: file("cells.lib", include_str!("cells.lib"))?,
            sdc: if self.has_constraints { file("top.sdc", CONSTRAINTS)? } else { Vec::new() },
            ..Sources::default()
        };
        let loading = Loading {
            checks_limits: false,
            reads_rtl_names: false,
            threads: 1,
            allowance: allowance(),
            runs_opensta: self.runs_opensta,
            waivers: Waivers::Applied,
        };
        let mut warnings = Warnings::muted();
        let loaded = load::load(&sources, &loading, &mut warnings)?;
        warnings.doubts.first().map_or(Ok(loaded), |doubt| Err(Error::new(doubt)))
    }
}

fn expect(is_right: bool, what: &str) -> Result<()> {
    if is_right { Ok(()) } else { Err(Error::new(format_args!("it gives a wrong {what}"))) }
}

pub fn evaluate_constraints() -> Result<()> {
    let (_, clocking) = Job { netlist: NETLIST, has_constraints: true, runs_opensta: false }.load()?;
    expect(matches!(clocking, Clocking::Given(given) if given.exceptions.len() == 1), "set of constraints")
}

/// The macro makes the direct reader hand the file on.
pub fn read_verilog() -> Result<()> {
    let netlist = format!("`define NOT INV\n{}", NETLIST.replace("INV", "`NOT"));
    let (loaded, _) = Job { netlist: &netlist, has_constraints: false, runs_opensta: false }.load()?;
    expect(loaded.design.instances.len() == 2, "netlist")
}

pub fn time_an_exception() -> Result<()> {
    let (loaded, _) = Job { netlist: NETLIST, has_constraints: true, runs_opensta: true }.load()?;
    let worst = loaded.opensta.iter().flat_map(|slacks| slacks.setup.values()).map(|end| end.slack).min();
    expect(worst.is_some_and(|slack| (slack - SLACK).0.abs() < Time::UNIT.0), "slack")
}

pub fn prove_a_property() -> Result<()> {
    expect(history::abc_proves_a_truth(allowance().memory, &allowance().stop())?, "answer")
}
