//! `truedelay doctor`: finds each program that truedelay runs, and tries it.

mod jobs;

use std::env;
use std::fs;

use super::output::{self, Destination};
use crate::base::error::{Result, printable};
use crate::base::leftovers::WorkFolder;
use crate::tools::{ABC, OPENSTA, TCLSH, Tool, YOSYS};

/// A program, and how to look at it.
struct Patient {
    name: &'static str,
    tool: Tool,
    needed_for: &'static str,
    /// The arguments that make it print its version, in a folder that has `version.tcl`.
    version_arguments: &'static [&'static str],
    job: fn() -> Result<()>,
}

const PATIENTS: [Patient; 4] = [
    Patient {
        name: "Tcl",
        tool: TCLSH,
        needed_for: "--sdc",
        version_arguments: &["version.tcl"],
        job: jobs::evaluate_constraints,
    },
    Patient {
        name: "Yosys",
        tool: YOSYS,
        needed_for: "Verilog that is more than a netlist",
        version_arguments: &["-V"],
        job: jobs::read_verilog,
    },
    Patient {
        name: "OpenSTA",
        tool: OPENSTA,
        needed_for: "--spef, --cross-check and wire load models",
        version_arguments: &["-version"],
        job: jobs::time_an_exception,
    },
    Patient {
        name: "ABC",
        tool: ABC,
        needed_for: "--reset",
        version_arguments: &["-s", "-q", "version"],
        job: jobs::prove_a_property,
    },
];

#[derive(Clone, Copy, PartialEq)]
enum Health {
    Works,
    Missing,
    Fails,
}

/// Returns the exit status.
pub fn run() -> Result<u8> {
    let mut text = String::new();
    let mut status = 0;
    for patient in &PATIENTS {
        let (health, details) = patient.examine();
        let word = match health {
            Health::Works => "works",
            Health::Missing => "is missing",
            Health::Fails => "FAILS",
        };
        text += &format!("{} {word}\n", patient.name);
        for detail in details {
            text += &format!("    {}\n", printable(&detail));
        }
        status = if health == Health::Fails { 2 } else { status };
    }
    output::write_all(&[(&Destination::Stdout, text.into_bytes())])?;
    Ok(status)
}

impl Patient {
    fn examine(&self) -> (Health, Vec<String>) {
        let Tool { variable, remedy, .. } = self.tool;
        let need = format!("needed for: {}", self.needed_for);
        let advice = match remedy.contains(variable) {
            true => format!("remedy: {remedy}"),
            false => format!("remedy: {remedy}; {variable} can name the program"),
        };
        let Some(location) = self.tool.location() else {
            return match env::var_os(variable) {
                Some(given) => (
                    Health::Fails,
                    vec![format!("{variable} is `{}`, which is no program", given.display()), need, advice],
                ),
                None => (Health::Missing, vec![need, advice]),
            };
        };
        let version = self.version().unwrap_or("unknown".to_owned());
        let mut details = vec![format!("program: {}", location.display()), format!("version: {version}")];
        match (self.job)() {
            Ok(()) => (Health::Works, details),
            // Constraints reach OpenSTA only once Tcl has accepted them.
            Err(error) if self.name == "OpenSTA" && jobs::evaluate_constraints().is_err() => {
                details.push(format!("not tried, since it needs Tcl too: {error}"));
                (Health::Fails, details)
            }
            Err(error) => {
                details.extend([format!("fault: {error}"), need, advice]);
                (Health::Fails, details)
            }
        }
    }

    fn version(&self) -> Option<String> {
        let folder = WorkFolder::new().ok()?;
        fs::write(folder.path().join("version.tcl"), "puts [info patchlevel]\n").ok()?;
        let mut command = self.tool.command();
        command.args(self.version_arguments).current_dir(folder.path());
        let allowance = jobs::allowance();
        let finished = self.tool.run(command, allowance.memory, &allowance.stop()).ok()?;
        let line = finished.log.lines().find(|line| line.contains(|letter: char| letter.is_ascii_digit()))?;
        finished.status.success().then(|| line.trim().to_owned())
    }
}
