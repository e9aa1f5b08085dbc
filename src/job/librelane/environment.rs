//! What an SDC file finds in `$::env` when LibreLane reads it: the configuration, as Tcl.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use super::folder::Run;

/// Older names that the flow still gives to an SDC file.
const ALIASES: [(&str, &str); 5] = [
    ("SYNTH_MAX_FANOUT", "MAX_FANOUT_CONSTRAINT"),
    ("SYNTH_CLOCK_UNCERTAINTY", "CLOCK_UNCERTAINTY_CONSTRAINT"),
    ("SYNTH_CLOCK_TRANSITION", "CLOCK_TRANSITION_CONSTRAINT"),
    ("SYNTH_CAP_LOAD", "OUTPUT_CAP_LOAD"),
    ("SYNTH_MAX_TRAN", "MAX_TRANSITION_CONSTRAINT"),
];
/// Older names for the same value as a fraction, and not in percent.
const FRACTIONS: [(&str, &str); 2] =
    [("IO_PCT", "IO_DELAY_CONSTRAINT"), ("SYNTH_TIMING_DERATE", "TIME_DERATING_CONSTRAINT")];
/// How the names of the settings that are integers end.
const COUNTS: [&str; 6] = ["MAX_FANOUT_CONSTRAINT", "_COUNT", "_ITERS", "_SEED", "_THREADS", "_SIZE"];

/// `sdc` is the text of the constraints, by which the flow decides how to name the driving cell.
pub fn of(run: &Run, corner: &str, sdc: &str) -> Vec<(String, String)> {
    let settings = run
        .config
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, value)| *name != "meta" && !value.is_null());
    let mut values: BTreeMap<String, String> =
        settings.map(|(name, value)| (name.clone(), tcl(value, is_count(name)))).collect();
    let mut set =
        |name: &str, value: Option<String>| values.extend(value.map(|value| (name.to_owned(), value)));
    for (old, new) in ALIASES {
        set(old, run.config.get(new).filter(|value| !value.is_null()).map(|value| tcl(value, is_count(new))));
    }
    for (old, new) in FRACTIONS {
        set(old, run.config[new].as_f64().map(|percent| format!("{:?}", percent / 100.0)));
    }
    let driver = run.config["SYNTH_DRIVING_CELL"].as_str().and_then(|driver| driver.split_once('/'));
    if let Some((cell, pin)) = driver.filter(|_| sdc.contains("$::env(SYNTH_DRIVING_CELL_PIN)")) {
        set("SYNTH_DRIVING_CELL", Some(cell.to_owned()));
        set("SYNTH_DRIVING_CELL_PIN", Some(pin.to_owned()));
    }
    let text = |path: &Path| path.to_string_lossy().into_owned();
    set("DESIGN_DIR", run.config["DESIGN_DIR"].as_str().map(|folder| text(&run.found(folder))));
    let own_sdc =
        run.config["FALLBACK_SDC"].as_str().map(Path::new).filter(|sdc| sdc.ends_with("scripts/base.sdc"));
    set("SCRIPTS_DIR", own_sdc.and_then(Path::parent).map(text));
    set("STEP_ID", Some("OpenROAD.STAPostPNR".to_owned()));
    set("STEP_DIR", Some(text(&run.folder.join("final"))));
    set("CURRENT_NL", run.view("nl").as_deref().map(text));
    set("OPENLANE_SDC_IDEAL_CLOCKS", Some(u8::from(!run.is_routed()).to_string()));
    set("_CURRENT_CORNER_NAME", Some(corner.to_owned()));
    values.into_iter().collect()
}

fn is_count(name: &str) -> bool {
    COUNTS.iter().any(|end| name.ends_with(end))
}

/// `resolved.json` has a period of 10.0 as 10. The flow's Tcl gets it with the point, and so divides it exactly.
fn tcl(value: &Value, is_count: bool) -> String {
    let element = |value: &Value| list_element(&tcl(value, is_count));
    match value {
        Value::Null => "None".to_owned(),
        Value::Bool(value) => u8::from(*value).to_string(),
        Value::Number(number) if number.is_f64() || is_count => number.to_string(),
        Value::Number(number) => format!("{number}.0"),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(element).collect::<Vec<_>>().join(" "),
        Value::Object(entries) => entries
            .iter()
            .flat_map(|(key, value)| [list_element(key), element(value)])
            .collect::<Vec<_>>()
            .join(" "),
    }
}

fn list_element(text: &str) -> String {
    if !text.is_empty()
        && !text.contains(|letter: char| letter.is_whitespace() || "\\\"{}[]$;".contains(letter))
    {
        return text.to_owned();
    }
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('$', r"\$").replace('[', r"\["))
}
