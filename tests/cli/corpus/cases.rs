//! The small inputs on which some release was wrong, each by the check that the corpus names.

use std::fs;

use serde_json::Value;

use super::rows;
use crate::support::*;

/// A case, copied into a folder and run.
struct Case {
    folder: Folder,
    words: Vec<String>,
    status: Option<i32>,
    stderr: String,
    /// Null if the input is refused.
    result: Value,
}

type Verdict = Result<(), String>;

fn require(holds: bool, failure: impl std::fmt::Debug) -> Verdict {
    if holds { Ok(()) } else { Err(format!("{failure:?}")) }
}

impl Case {
    fn run(name: &str, library: &str) -> Case {
        let folder = Folder::new();
        folder.shell(&format!("cp {}/* . && chmod -R u+w .", corpus(name).display())).ok();
        let command = folder.read("cmd").trim().replace("$LIB", library);
        let run = folder.shell(&format!("truedelay {command} --fail-on-violation --threads 1 --json -"));
        let words = command.split_whitespace().map(str::to_owned).collect();
        let result = serde_json::from_str(&run.stdout).unwrap_or(Value::Null);
        Case { folder, words, status: run.status, stderr: run.stderr, result }
    }

    fn values_of(&self, option: &str) -> Vec<&str> {
        self.words.windows(2).filter(|pair| pair[0] == option).map(|pair| pair[1].as_str()).collect()
    }

    fn figure(&self, pointer: &str) -> Result<f64, String> {
        self.result
            .pointer(pointer)
            .and_then(Value::as_f64)
            .ok_or_else(|| format!("no {pointer}: {}", self.stderr))
    }

    fn holds(&self, check: &str, value: f64) -> Verdict {
        let period = || self.figure("/clocks/0/shortest_period/true");
        match check {
            "equal" => self.is_equal(value),
            "safe" if matches!(self.status, Some(2 | 3)) => Ok(()),
            "safe" => require(self.figure("/slack/floating/lower")? <= value + 1.0, &self.result["slack"]),
            "written" => self.gives_no_more_than_its_witness(),
            "hold" => {
                let slacks = self.with_written_sdc(Folder::opensta_hold);
                require(slacks.values().any(|&slack| slack <= value + 1.0), slacks)
            }
            "period" => require((period()? - value).abs() <= 1.0, period()),
            "faster" => require(period()? <= value, period()),
            "met" => {
                require(self.status == Some(0), (self.status, &self.result["open_causes"], &self.stderr))
            }
            "unmet" => require(matches!(self.status, Some(1 | 3)), self.status),
            "unproved" => {
                let exceptions = self.result["exceptions"].as_array().ok_or(&self.stderr)?;
                let verdict = &exceptions
                    .iter()
                    .find(|it| it["line"] == value as u64)
                    .ok_or("no such line")?["verdict"];
                require(verdict != "proved" && verdict != "unneeded", verdict)
            }
            "confirmed" => {
                let log = self.folder.shell("yosys-abc -c 'read_aiger claim.aig; strash; dprove'").stdout;
                require(log.contains("Networks are equivalent") || log.contains("UNSATISFIABLE"), log)
            }
            "true" => {
                require((self.figure("/slack/floating/lower")? - value).abs() <= 1.0, &self.result["slack"])
            }
            "open" => require(self.status == Some(3), self.status),
            "unviolated" => require(matches!(self.status, Some(0 | 3)), self.status),
            _ => Err("an unknown check".to_owned()),
        }
    }

    fn is_equal(&self, worst: f64) -> Verdict {
        require((self.figure("/slack/sta")? - worst).abs() <= 1.0, &self.result["slack"]["sta"])?;
        let ours = endpoint_slacks(&self.result, "/sta");
        let table = fs::read_to_string(self.folder.path("slacks.tsv")).unwrap_or_default();
        table.lines().skip(1).map(|line| line.split_once('\t').unwrap()).try_for_each(|(endpoint, slack)| {
            let agrees = match (ours.get(endpoint), slack.parse::<f64>().ok()) {
                (Some(ours), Some(theirs)) => (ours - theirs).abs() <= 1.0,
                (ours, theirs) => ours.is_none() && theirs.is_none(),
            };
            require(agrees, (endpoint, ours.get(endpoint), slack))
        })
    }

    fn gives_no_more_than_its_witness(&self) -> Verdict {
        let theirs = worst(&self.with_written_sdc(Folder::opensta));
        require(theirs <= self.figure("/slack/floating/upper")? + 1.0, (theirs, &self.result["slack"]))
    }

    /// OpenSTA's slacks in ps, once it has read the case's constraints and then what we wrote.
    fn with_written_sdc(&self, slacks: fn(&Folder, &[&str], &str, &str, &str) -> Slacks) -> Slacks {
        let files =
            ["--sdc", "--write-sdc", "--write-signoff-sdc"].map(|option| self.values_of(option)).concat();
        let mut commands: Vec<String> = files.iter().map(|file| format!("source {file}")).collect();
        commands.extend(self.values_of("--sdf").iter().map(|file| format!("read_sdf {file}")));
        commands.push("set_cmd_units -time ps".to_owned());
        slacks(&self.folder, &self.values_of("--liberty"), &self.words[1], "top", &commands.join("\n"))
    }
}

/// The failures among the cases of one folder. `check_of` may replace a case's check, or leave it out.
fn failures(set: &str, count: usize, check_of: impl Fn(&str, &str) -> Option<String>) -> Vec<String> {
    let shared = Folder::new();
    let text = shared.shell(&format!("zcat {}", corpus("lib/sky130hd_tt.lib.gz").display())).ok().stdout;
    let library =
        shared.write("sky130.lib", without_wire_load(&text)).path("sky130.lib").display().to_string();
    let rows = rows(&format!("{set}/expected.tsv"));
    assert!(rows.len() >= count);
    let failure = |row: &Vec<String>| {
        let value = row.get(2).and_then(|value| value.parse().ok()).unwrap_or(f64::NAN);
        let check = check_of(&row[0], &row[1])?;
        let cause = Case::run(&format!("{set}/{}", row[0]), &library).holds(&check, value).err()?;
        Some(format!("{} ({check} {value}): {cause}", row[0]))
    };
    rows.iter().filter_map(failure).collect()
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_case_holds() {
    let failures = failures("cases", 59, |_, check| Some(check.to_owned()));
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The faults whose value comes from OpenSTA 3.1's delay calculation, which that of 2.0.17 is not.
const NEED_THE_REFERENCE: [&str; 4] =
    ["liberty-tab-spef", "spef-block-first", "spef-with-exception", "wire-load-model"];

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_fault_is_cured() {
    let is_old = opensta_is_old();
    let failures = failures("faults", 34, |name, check| match name {
        _ if is_old && NEED_THE_REFERENCE.contains(&name) => None,
        // The corpus gives its true slack. Its STA slack, with spaces for the tabs, is -365.0 ps in OpenSTA too.
        "liberty-tab-spef" => Some("true".to_owned()),
        _ => Some(check.to_owned()),
    });
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
