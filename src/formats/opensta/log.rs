//! What OpenSTA prints. It goes on after many an error, so its exit status says too little.

/// What `run.tcl` prints before each job.
const JOB_MARK: &str = "truedelay job: ";

/// The messages that matter.
#[derive(Default)]
pub struct Log {
    pub first_error: Option<String>,
    /// The warnings about the netlist, the constraints and the SDF.
    pub warnings: Vec<String>,
    /// The warnings about the parasitics, each of which means that something was left out.
    pub spef_mismatches: Vec<String>,
    /// The last line of the last job.
    pub last_line: Option<String>,
}

impl Log {
    /// `restate` puts a message into the user's terms.
    pub fn read(text: &str, restate: impl Fn(&str) -> String) -> Log {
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
            } else if is_of_kind(line, "Warning") {
                match job {
                    "spef" => log.spef_mismatches.push(restate(without_kind(line))),
                    "liberty" | "lef" => ::log::debug!("OpenSTA: {}", restate(line)),
                    "link" if is_about_power(line) => {}
                    _ => log.warnings.push(restate(without_kind(line))),
                }
            }
        }
        Log { last_line: last_line.map(restate), ..log }
    }
}

/// `sta` starts a message with `Error`, and `openroad` with `[ERROR`.
fn is_of_kind(line: &str, kind: &str) -> bool {
    line.trim_start_matches('[').get(..kind.len()).is_some_and(|start| start.eq_ignore_ascii_case(kind))
}

fn without_kind(line: &str) -> &str {
    let end = if line.starts_with('[') { "] " } else { ": " };
    line.split_once(end).map_or(line, |(_, message)| message).trim_end_matches('.')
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
