//! Structural Verilog, which Yosys converts to JSON.

use std::{fs, io};

use super::source::Source;
use crate::base::error::{Error, Result};
use crate::base::stop::Stop;
use crate::tools::YOSYS;

/// Yosys works on a copy with a fixed name, so nothing of the user's is in its script.
const COPY: &str = "netlist.v";
const JSON: &str = "netlist.json";

pub fn to_json(source: &Source) -> Result<Source> {
    let fail = |message: String| Error::in_file(&source.name, message);
    let scratch =
        |cause: io::Error| fail(format!("cannot use a temporary folder for Yosys: {cause}; set TMPDIR"));
    let folder = tempfile::tempdir().map_err(scratch)?;
    fs::write(folder.path().join(COPY), &source.text).map_err(scratch)?;
    let mut yosys = YOSYS.command();
    yosys.args(["-q", "-p", &format!("read_verilog {COPY}; proc -noopt; write_json {JSON}")]);
    yosys.current_dir(&folder);
    let output = YOSYS
        .run(yosys, None, &Stop::default())
        .map_err(|failure| fail(format!("Verilog is read through Yosys, and {failure}")))?;
    if !output.status.success() {
        let cause = output
            .log
            .lines()
            .find(|line| line.contains("ERROR"))
            .map_or_else(|| output.status.to_string(), |line| line.replace(COPY, &source.name));
        return Err(fail(format!("Yosys could not read it: {cause}; give a structural netlist")));
    }
    let json = fs::read_to_string(folder.path().join(JSON)).map_err(scratch)?;
    Ok(Source { name: source.name.clone(), text: json })
}
