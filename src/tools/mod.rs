//! The programs that run as children, and the one way in which they are found, limited and stopped.

mod child;

#[allow(unused_imports, reason = "nothing starts from reset yet")]
pub use child::Failure;
pub use child::Running;

use std::env;
use std::ffi::OsString;
use std::path::{self, Path};

/// A program that does a part of the work.
pub struct Tool {
    /// The environment variable that may name the program.
    variable: &'static str,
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
    /// The program to start. A path is made absolute, since a child may run in a folder of its own.
    pub fn program(&self) -> OsString {
        match env::var_os(self.variable) {
            Some(given) if Path::new(&given).components().count() > 1 => {
                path::absolute(&given).map_or(given, OsString::from)
            }
            Some(given) => given,
            None => self.programs.iter().find(|name| is_on_path(name)).unwrap_or(&self.programs[0]).into(),
        }
    }
}

fn is_on_path(name: &str) -> bool {
    let folders = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&folders).any(|folder| folder.join(name).is_file())
}
