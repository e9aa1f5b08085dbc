//! What OpenSTA prints. It goes on after many an error, so its exit status says too little, and a
//! mere warning can mean that its delays are wrong. So only a message that is listed here is harmless.

use crate::design::constraints::Unmatched;

/// What `run.tcl` prints before each job.
const JOB_MARK: &str = "truedelay job: ";

/// Words of the warnings about a library that bear on no delay and no check.
const HARMLESS_IN_LIBRARY: &[&str] = &[
    // Each cell still comes from the first file that has it.
    " already exists",
    // Limits on slew and fan-out, power, and wire load models that are not in force.
    "max_transition is 0.0",
    "default_fanout_load is 0.0",
    "leakage_power missing value",
    "default_wire_load ",
    "default_wire_selection ",
    // The arc is timed as it stands.
    "timing group from output port",
];

/// Words of the warnings about constraints that our own reader treats in the same way.
const HARMLESS_IN_CONSTRAINTS: &[&str] = &[
    "relative to a clock defined on the same port/pin not allowed",
    "-clock not supported",
    "-clock_fall not supported",
    " is not a valid start point",
    " is not a valid endpoint",
    "no valid objects specified for ",
    "virtual clock ",
    "set_input_delay not allowed on ",
    "set_output_delay not allowed on ",
    "-nocase ignored without -regexp",
    "current_design for other than top cell not supported",
];

/// The messages that matter.
#[derive(Default)]
pub struct Log {
    pub first_error: Option<String>,
    /// The harmless warnings about the constraints, which their author may still want to see.
    pub remarks: Vec<String>,
    /// The warnings about the parasitics, each of which means that something was left out.
    pub spef_mismatches: Vec<String>,
    /// All else that it says.
    pub doubts: Vec<String>,
    /// The last line of the last job.
    pub last_line: Option<String>,
}

impl Log {
    /// `unmatched` has the patterns for which our own reader found nothing. `restate` puts a message
    /// into the user's terms.
    pub fn read(text: &str, unmatched: &[Unmatched], restate: impl Fn(&str) -> String) -> Log {
        let mut log = Log::default();
        let mut job = "";
        let mut last_line = None;
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            if let Some(next) = line.strip_prefix(JOB_MARK) {
                job = next;
                last_line = None;
                continue;
            }
            last_line = Some(line);
            if is_of_kind(line, "Error") || (job == "liberty" && is_about_units(line)) {
                log.first_error.get_or_insert_with(|| restate(line));
                continue;
            }
            let message = restate(without_kind(line));
            match job {
                // What comes before the first job is a greeting. The outlines are our own.
                "" | "lef" => ::log::debug!("OpenSTA: {message}"),
                _ if line.starts_with("[INFO ") => ::log::debug!("OpenSTA: {message}"),
                "liberty" if has_any(line, HARMLESS_IN_LIBRARY) => ::log::debug!("OpenSTA: {message}"),
                "link" if is_about_power(line) => {}
                "sdc" | "period" if has_any(line, HARMLESS_IN_CONSTRAINTS) => log.remarks.push(message),
                "sdc" if is_known_miss(line, unmatched) => log.remarks.push(message),
                "spef" => log.spef_mismatches.push(message),
                _ => log.doubts.push(message),
            }
        }
        Log { last_line: last_line.map(restate), ..log }
    }
}

fn has_any(line: &str, words: &[&str]) -> bool {
    words.iter().any(|words| line.contains(words))
}

/// `sta` starts a message with `Error`, and `openroad` with `[ERROR`.
fn is_of_kind(line: &str, kind: &str) -> bool {
    line.trim_start_matches('[').get(..kind.len()).is_some_and(|start| start.eq_ignore_ascii_case(kind))
}

fn without_kind(line: &str) -> &str {
    let end = if line.starts_with('[') { "] " } else { ": " };
    let message = line.split_once(end).filter(|_| is_of_kind(line, "Warning"));
    message.map_or(line, |(_, message)| message).trim_end_matches('.')
}

/// OpenSTA only warns of a unit that it does not know, and then has every delay wrong.
fn is_about_units(line: &str) -> bool {
    is_of_kind(line, "Warning")
        && (line.contains(" unknown unit ") || line.contains(" capacitive_load_units "))
}

/// Our own linker has refused every unknown cell and pin but fill cells and power pins.
fn is_about_power(line: &str) -> bool {
    line.contains("Creating black box") || (line.contains(" port ") && line.ends_with("not found."))
}

/// Whether it misses an object that we miss too, so that both timers have the same constraints.
fn is_known_miss(line: &str, unmatched: &[Unmatched]) -> bool {
    let plain = line.replace('\\', "");
    let names = |pattern: &str| plain.ends_with(&format!("'{}' not found.", pattern.replace('\\', "")));
    unmatched.iter().any(|miss| names(&miss.pattern))
}
