//! The programs that run as children, and the one way in which they are found, limited and stopped.

mod child;

pub use child::{Failure, Finished, Running, spawn};

use std::env;
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::time::Instant;

use crate::base::limits;
use crate::base::stop::Stop;

/// What a child that reads the inputs may take.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// The end of the run's time limit.
    pub deadline: Option<Instant>,
    /// In bytes.
    pub memory: u64,
}

impl Allowance {
    /// When a child that starts now must end. However short the time limit, small inputs are read, so
    /// that there is an STA result to report.
    pub fn deadline_from_now(&self) -> Option<Instant> {
        self.deadline.map(|deadline| deadline.max(Instant::now() + limits::CHILD_GRACE))
    }

    pub fn stop(&self) -> Stop {
        Stop::new(Default::default(), self.deadline_from_now())
    }
}

/// A program that does a part of the work.
pub struct Tool {
    /// The environment variable that may name the program.
    pub variable: &'static str,
    /// Otherwise the first of these that is on the `PATH`.
    programs: &'static [&'static str],
    /// What to do if there is none.
    pub remedy: &'static str,
}

/// Evaluates SDC.
pub const TCLSH: Tool =
    Tool { variable: "TRUEDELAY_TCLSH", programs: &["tclsh"], remedy: "install Tcl 8.6 (the `tcl` package)" };

/// Converts Verilog to JSON.
pub const YOSYS: Tool =
    Tool { variable: "TRUEDELAY_YOSYS", programs: &["yosys"], remedy: "install yosys, or give its JSON" };

/// Calculates delays from parasitics, and cross-checks slacks.
pub const OPENSTA: Tool = Tool {
    variable: "TRUEDELAY_STA",
    programs: &["sta", "openroad"],
    remedy: "install it (the `opensta` package), or name `sta` or `openroad` in TRUEDELAY_STA",
};

/// Proves or refutes properties of a sequential circuit.
pub const ABC: Tool = Tool {
    variable: "TRUEDELAY_ABC",
    programs: &["yosys-abc", "berkeley-abc", "abc"],
    remedy: "install ABC (it comes with yosys, or as the `berkeley-abc` package)",
};

impl Tool {
    /// Where the program is, unless it is nowhere.
    pub fn location(&self) -> Option<PathBuf> {
        let program = PathBuf::from(self.program());
        if program.is_absolute() { program.is_file().then_some(program) } else { on_path(&program) }
    }

    /// The program to start. A path is made absolute, since a child may run in a folder of its own.
    pub fn program(&self) -> OsString {
        match env::var_os(self.variable) {
            Some(given) if Path::new(&given).components().count() > 1 => {
                path::absolute(&given).map_or(given, OsString::from)
            }
            Some(given) => given,
            None => self
                .programs
                .iter()
                .find(|name| on_path(Path::new(name)).is_some())
                .unwrap_or(&self.programs[0])
                .into(),
        }
    }
}

fn on_path(name: &Path) -> Option<PathBuf> {
    let folders = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file())
}
