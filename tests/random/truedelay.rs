//! Runs the binary on a design and reads its JSON.

use std::collections::BTreeMap;
use std::env;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::design::Design;

/// An endpoint's slacks, in ps.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    pub sta: f64,
    /// The safe side of the floating figure. Infinite if the endpoint never changes.
    pub proved: f64,
}

impl Slack {
    /// Whether a false path was found.
    pub fn gains(self) -> bool {
        self.proved > self.sta + 1.0
    }
}

pub fn analyze(design: &Design, folder: &Path, options: &[&str]) -> Result<Value, String> {
    run("analyze", design, folder, options)
}

pub fn audit(design: &Design, folder: &Path, options: &[&str]) -> Result<Value, String> {
    run("audit", design, folder, options)
}

/// Writes the design into `folder` and runs a command on it. Each design is valid, so an error is a finding.
fn run(subcommand: &str, design: &Design, folder: &Path, options: &[&str]) -> Result<Value, String> {
    design.write(folder);
    let binary = env::var_os("TRUEDELAY_BINARY").unwrap_or(env!("CARGO_BIN_EXE_truedelay").into());
    let mut command = Command::new(binary);
    command.current_dir(folder).args([subcommand, "top.v", "--liberty", "cells.lib", "--sdc", "top.sdc"]);
    if design.sdf.is_some() {
        command.args(["--sdf", "top.sdf"]);
    }
    let output = command.args(["--threads", "1", "--json", "-", "-q"]).args(options).output().unwrap();
    if !output.status.success() {
        return Err(format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim()));
    }
    Ok(serde_json::from_slice(&output.stdout).unwrap())
}

/// Analyses a design with every endpoint solved, and returns the slacks by endpoint.
pub fn slacks(design: &Design, folder: &Path, options: &[&str]) -> Result<BTreeMap<String, Slack>, String> {
    let result = analyze(design, folder, &[&["--endpoints", "1000"], options].concat())?;
    let entry = |endpoint: &Value| {
        let sta = endpoint["slack"]["sta"].as_f64()?;
        let proved = endpoint["slack"]["floating"]["lower"].as_f64().unwrap_or(f64::INFINITY);
        Some((endpoint["name"].as_str()?.to_owned(), Slack { sta, proved }))
    };
    Ok(result["endpoints"].as_array().unwrap().iter().filter_map(entry).collect())
}
