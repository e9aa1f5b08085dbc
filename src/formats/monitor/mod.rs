//! Reads an `--assume` file. Yosys compiles it to gates, as it does for SymbiYosys.

mod gates;
mod json;

use std::{fs, io, slice};

use super::source::Source;
use super::verilog::macros;
use super::verilog::through_yosys::HARMLESS;
use crate::base::error::{Error, Result, Warnings};
use crate::base::leftovers::WorkFolder;
use crate::base::limits;
use crate::design::Design;
use crate::design::constraints::monitor::Monitor;
use crate::tools::{Allowance, YOSYS};

/// Yosys works on a copy with a fixed name, so nothing of the user's is in its script.
const COPY: &str = "monitor.sv";
const WRITTEN: &str = "written.json";
const GATES: &str = "gates.json";

/// `chformal -early` makes a clocked assumption bind the cycle that it reads, and not the next.
const TO_GATES: &str =
    "flatten; memory_collect; memory_map; async2sync; chformal -assume -early; dffunmap; techmap; aigmap";

/// One monitor for each module that no other instantiates.
pub fn read(
    source: &Source,
    design: &Design,
    allowance: Allowance,
    warnings: &mut Warnings,
) -> Result<Vec<Monitor>> {
    macros::check(slice::from_ref(source))?;
    let [written, gates] = compile(source, allowance, warnings)?;
    let mut monitors = Vec::new();
    for top in written.tops() {
        monitors.push(gates::read(source, &gates.modules[top], design, warnings)?);
    }
    monitors.retain(|monitor| !monitor.assumptions.is_empty());
    if monitors.is_empty() {
        let cause = "it has no assume(...) statement; write one in a module, or leave out --assume";
        return Err(Error::in_file(&source.name, cause));
    }
    Ok(monitors)
}

/// The modules as they are written, and as flat gates.
fn compile(source: &Source, allowance: Allowance, warnings: &mut Warnings) -> Result<[json::Netlist; 2]> {
    let fail = |message: String| Error::in_file(&source.name, message);
    let scratch = |cause: io::Error| fail(format!("Yosys has no temporary folder: {cause}; set TMPDIR"));
    let folder = WorkFolder::new().map_err(scratch)?;
    fs::write(folder.path().join(COPY), &source.text).map_err(scratch)?;
    let script = format!(
        "read_verilog -formal -sv -noautowire {COPY}; hierarchy -check; proc; write_json {WRITTEN}; {TO_GATES}; write_json {GATES}"
    );
    let mut command = YOSYS.command();
    command.args(["-q", "-p", &script]).current_dir(folder.path());
    let output = YOSYS
        .run(command, allowance.memory.min(limits::YOSYS_MEMORY), &allowance.stop())
        .map_err(|failure| fail(format!("--assume needs Yosys, and {failure}")))?;
    if output.ran_out_of_memory() {
        return Err(fail("in Yosys it expands past the memory limit; check its widths and loops".to_owned()));
    } else if !output.status.success() {
        return Err(refusal(source, &output.log, &output.status.to_string()));
    }
    let remarks = output.log.lines().filter(|line| line.contains("Warning"));
    let remarks =
        Vec::from_iter(remarks.map(|line| line.replace(COPY, &source.name).replace("Warning: ", "")));
    // Bits that Yosys has lost or made up could make an assumption say more than was written.
    let (remarks, doubts): (Vec<String>, Vec<String>) =
        remarks.into_iter().partition(|line| HARMLESS.iter().any(|words| line.contains(words)));
    warnings.list("Yosys read the assumptions, and warned", &remarks);
    warnings.doubt("Yosys doubts the assumptions", &doubts);
    let parse = |name: &str| {
        let text = fs::read(folder.path().join(name)).map_err(scratch)?;
        serde_json::from_slice(&text)
            .map_err(|cause| fail(format!("Yosys wrote what cannot be read: {cause}")))
    };
    Ok([parse(WRITTEN)?, parse(GATES)?])
}

/// Yosys's error, at the line that it names.
fn refusal(source: &Source, log: &str, status: &str) -> Error {
    let line = log.lines().find(|line| line.contains("ERROR")).unwrap_or(status);
    let cause = line.split_once("ERROR: ").map_or(line, |(_, cause)| cause).replace(COPY, &source.name);
    let message = format!("Yosys cannot read it: {}; correct the Verilog", cause.trim_end_matches('.'));
    match line.split_once(COPY).and_then(|(_, place)| json::lines(place)) {
        Some((line, _)) => Error::at_line(&source.name, line, message),
        None => Error::in_file(&source.name, message),
    }
}
