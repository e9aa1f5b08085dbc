//! The corners of a finished LibreLane run, each with what the flow's own sign-off step would read.
//! `flows/librelane` does the same from inside the flow.

mod environment;
mod folder;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::Job;
use super::corner::CornerJob;
use crate::base::error::{Error, Result, Warnings};
use crate::formats::source::Source;
use folder::Run;

/// The flow skips a Verilog model that holds this, and so has black boxes for its modules.
const BLACK_BOX_MARK: &str = "/// sta-blackbox";
/// What the flow does before it reads the SDC.
const UNITS: &str = "set_cmd_units -time ns -capacitance pF -resistance kOhm\n";

/// One job for each corner. `shared` has the options, and any files that the user adds. Some lines of SDC
/// go into `scratch`.
pub fn corners(
    folder: &Path,
    shared: &CornerJob,
    scratch: &Path,
    warnings: &mut Warnings,
) -> Result<Vec<CornerJob>> {
    let run = Run::open(folder)?;
    let sdc = match &shared.job.sources.sdc[..] {
        [] => vec![own_sdc(&run, warnings)?],
        given => given.to_vec(),
    };
    let mut text = String::new();
    for file in &sdc {
        text += &Source::read(file, "SDC")?.0.text;
    }
    let sdc = wrapped_sdc(&run, sdc, &text, scratch)?;
    let names = strings(&run.config["STA_CORNERS"]);
    if names.is_empty() {
        return Err(run.fault("its configuration has no STA_CORNERS"));
    }
    let mut jobs = Vec::new();
    for name in names {
        let mut corner = CornerJob {
            name: name.to_owned(),
            environment: environment::of(&run, name, &text),
            ..shared.clone()
        };
        corner.job.sources.sdc = sdc.clone();
        add_design(&run, &mut corner)?;
        jobs.push(corner);
    }
    Ok(jobs)
}

/// The SDC that the flow signs off with. If that is the flow's own, it may be in a container, and then the one
/// that OpenROAD has written from it stands in.
fn own_sdc(run: &Run, warnings: &mut Warnings) -> Result<PathBuf> {
    let setting = |name: &str| run.config[name].as_str().map(|path| run.found(path));
    if let Some(given) =
        setting("SIGNOFF_SDC_FILE").filter(|_| run.is_routed()).or_else(|| setting("PNR_SDC_FILE"))
    {
        return Ok(given);
    }
    let fallback = setting("FALLBACK_SDC").ok_or_else(|| run.fault("its configuration names no SDC"))?;
    match run.view("sdc").filter(|_| !fallback.exists()) {
        Some(written) => {
            warnings.add(format_args!(
                "{} is not on this machine, so the constraints are {}",
                fallback.display(),
                written.display()
            ));
            Ok(written)
        }
        None => Ok(fallback),
    }
}

/// The SDC files, between what the flow does before and after reading them.
fn wrapped_sdc(run: &Run, sdc: Vec<PathBuf>, text: &str, scratch: &Path) -> Result<Vec<PathBuf>> {
    let mut after = "set corner_name $::env(_CURRENT_CORNER_NAME)\n".to_owned();
    if !text.contains("set_propagated_clock") {
        after += if run.is_routed() {
            "set_propagated_clock [all_clocks]\n"
        } else {
            "unset_propagated_clock [all_clocks]\n"
        };
    }
    let written = |name: &str, text: &str| {
        let path = scratch.join(name);
        fs::write(&path, text)
            .map(|()| vec![path])
            .map_err(|cause| Error::new(format_args!("cannot write {name}: {cause}; set TMPDIR")))
    };
    Ok([
        written("before.sdc", UNITS)?,
        sdc,
        written("after.sdc", &after)?,
        run.files(&run.config["STA_EXTRA_CORNER_TCL_FILE"]),
    ]
    .concat())
}

fn add_design(run: &Run, corner: &mut CornerJob) -> Result<()> {
    let CornerJob { name, job: Job { sources, .. }, files, doubts, .. } = corner;
    let config = &run.config;
    sources.top = config["DESIGN_NAME"].as_str().map(str::to_owned);
    sources.netlist.insert(0, run.view("nl").ok_or_else(|| run.fault("it has no netlist"))?);
    files.extend(run.at_corner(&config["LIB"], name));
    files.extend(run.at_corner(&config["PAD_LIBS"], name));
    match run.spef(name) {
        Some(spef) => files.push(spef),
        None => doubts.push("the run has no parasitics for this corner, so wires are not timed".to_owned()),
    }
    for (module, views) in config["MACROS"].as_object().into_iter().flatten() {
        let [spefs, libraries] = ["spef", "lib"].map(|view| run.at_corner(&views[view], name));
        let netlists = run.files(&views["nl"]);
        if config["STA_MACRO_PRIORITIZE_NL"] != false && !netlists.is_empty() && !spefs.is_empty() {
            sources.netlist.extend(netlists);
            files.extend(spefs);
        } else if libraries.is_empty() {
            sources.black_box.push(module.clone());
        } else {
            files.extend(libraries);
        }
    }
    files.extend(run.files(&config["EXTRA_LIBS"]));
    // Each module has its name, and then its files for these corners.
    for module in strings(&config["EXTRA_SPEFS"]).chunks(4) {
        let mut by_corner = ["min_", "nom_", "max_"].into_iter().zip(&module[1..]);
        files.extend(by_corner.find(|(prefix, _)| name.starts_with(prefix)).map(|(_, spef)| run.found(spef)));
    }
    for model in run.files(&config["EXTRA_VERILOG_MODELS"]) {
        let text = Source::read(&model, "netlist")?.0.text;
        if text.contains(BLACK_BOX_MARK) {
            sources.black_box.extend(module_names(&text));
        } else {
            sources.netlist.push(model);
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    files.retain(|file| seen.insert(file.clone()));
    Ok(())
}

fn module_names(verilog: &str) -> Vec<String> {
    let header = regex_lite::Regex::new(r"(?m)^\s*module\s+\\?([^\s(;#]+)").expect("it is a pattern");
    header.captures_iter(verilog).map(|found| found[1].to_owned()).collect()
}

/// A setting that is one string, a list of them, or none.
fn strings(value: &Value) -> Vec<&str> {
    match value {
        Value::Array(items) => items.iter().filter_map(Value::as_str).collect(),
        value => Vec::from_iter(value.as_str()),
    }
}
