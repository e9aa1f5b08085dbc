//! A scratch folder to run commands in, and the tools and data that tests share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_truedelay");

/// A slack for each endpoint, by its name.
pub type Slacks = BTreeMap<String, f64>;

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn project_text(path: &str) -> String {
    fs::read_to_string(project(path)).unwrap()
}

pub fn corpus(path: &str) -> PathBuf {
    Path::new(&env::var_os("TRUEDELAY_CORPUS").expect("TRUEDELAY_CORPUS names the corpus"))
        .canonicalize()
        .unwrap()
        .join(path)
}

/// Debian's real library, without the default wire load that only its old OpenSTA still applies.
pub fn osu018() -> String {
    without_wire_load(
        &fs::read_to_string("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
            .expect("`make test` installs qflow-tech-osu018"),
    )
}

pub fn without_wire_load(library: &str) -> String {
    library
        .lines()
        .filter(|line| !line.contains("default_wire_load"))
        .map(|line| format!("{line}\n"))
        .collect()
}

/// A folder that starts with the examples in it, and `cells.lib`, the illustrative library.
pub struct Folder(TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Run {
        assert_eq!(self.status, Some(0), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Exit status 2, and one error that holds all of `parts` and a remedy.
    #[track_caller]
    pub fn refused(&self, parts: &[&str]) {
        assert_eq!(self.status, Some(2), "{}", self.stderr);
        let errors: Vec<&str> = self.stderr.lines().filter(|line| !line.starts_with("warning: ")).collect();
        assert!(errors.len() == 1 && errors[0].contains("; "), "{}", self.stderr);
        parts.iter().for_each(|part| assert!(errors[0].contains(part), "no {part:?} in {}", self.stderr));
    }
}

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for entry in fs::read_dir(project("examples"))
            .unwrap()
            .map(Result::unwrap)
            .filter(|entry| entry.path().is_file())
        {
            fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder.write("cells.lib", project_text("examples/illustrative.lib"));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Folder {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command that finds this build of truedelay, and after the system's tools those from PyPI.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let system = env::var_os("PATH").unwrap();
        let folders = [Path::new(BINARY).parent().unwrap().to_owned()]
            .into_iter()
            .chain(env::split_paths(&system))
            .chain([project("target/venv/bin")]);
        let mut command = Command::new(program);
        command.current_dir(&self.0).env("PATH", env::join_paths(folders).unwrap());
        for name in ["RUST_LOG", "MAKEFLAGS", "MAKELEVEL"] {
            command.env_remove(name);
        }
        command
    }

    pub fn shell(&self, script: &str) -> Run {
        self.command("bash").args(["-o", "pipefail", "-c", script]).output().unwrap().into()
    }

    /// `truedelay analyze`, with arguments as a shell reads them.
    pub fn analyze(&self, arguments: &str) -> Run {
        self.shell(&format!("truedelay analyze {arguments}"))
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.analyze(&format!("{arguments} --json -")).ok().stdout).unwrap()
    }

    /// The JSON result of `truedelay signoff`.
    #[track_caller]
    pub fn signoff(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.shell(&format!("truedelay signoff {arguments} --json -")).ok().stdout)
            .unwrap()
    }

    /// Writes Verilog's JSON as `name.json`, as Yosys does when it has not read the library.
    #[track_caller]
    pub fn netlist(&self, name: &str, verilog: &str) -> &Folder {
        self.write(&format!("{name}.v"), verilog)
            .shell(&format!("yosys -q -p 'read_verilog -icells {name}.v; write_json {name}.json'"))
            .ok();
        self
    }

    /// Each endpoint's worst setup slack by the real OpenSTA, in the command unit. It must read
    /// everything without a warning.
    #[track_caller]
    pub fn opensta(&self, libraries: &[&str], verilog: &str, top: &str, commands: &str) -> Slacks {
        self.opensta_slacks(libraries, verilog, top, &format!("{commands}\n{}", report_ends("max")))
    }

    /// The same for hold slacks.
    #[track_caller]
    pub fn opensta_hold(&self, libraries: &[&str], verilog: &str, top: &str, commands: &str) -> Slacks {
        self.opensta_slacks(libraries, verilog, top, &format!("{commands}\n{}", report_ends("min")))
    }

    /// Runs `sta`, or the program in `TRUEDELAY_STA`, and reads the slacks that it prints.
    #[track_caller]
    fn opensta_slacks(&self, libraries: &[&str], verilog: &str, top: &str, commands: &str) -> Slacks {
        let read: String = libraries.iter().map(|library| format!("read_liberty {library}\n")).collect();
        let link = format!("read_verilog {verilog}\nlink_design {top}\nputs LINKED");
        self.write("sta.tcl", format!("{read}{link}\n{commands}\n"));
        let log =
            self.shell("\"${TRUEDELAY_STA:-sta}\" -no_splash -exit sta.tcl 2>&1 < /dev/null").ok().stdout;
        let log = log.split_once("LINKED").unwrap_or_else(|| panic!("{log}")).1;
        assert!(!log.contains("Warning") && !log.contains("Error"), "{log}");
        let mut slacks = Slacks::new();
        for line in log.lines().filter(|line| line.ends_with("(MET)") || line.ends_with("(VIOLATED)")) {
            let words: Vec<&str> = line.split_whitespace().collect();
            let slack: f64 = words[words.len() - 2].parse().unwrap();
            let worst = slacks.entry(words[0].replace('\\', "")).or_insert(slack);
            *worst = worst.min(slack);
        }
        slacks
    }
}

/// The command that lists every endpoint. OpenSTA has renamed its option since 2.0.
fn report_ends(path_delay: &str) -> String {
    let count = "[expr {[string match 2.* [sta::version]] ? {-group_count} : {-group_path_count}}]";
    format!("report_checks -path_delay {path_delay} {count} 100000 -format end -digits 5")
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// STA, floating and transition, which must be exact.
#[track_caller]
pub fn figures(result: &Value) -> [f64; 3] {
    assert_eq!(result["exact"], true);
    [&result["sta"], &result["floating"]["upper"], &result["transition"]["upper"]].map(number)
}

/// One slack of each endpoint, such as `/sta` or `/floating/lower`.
pub fn endpoint_slacks(result: &Value, pointer: &str) -> BTreeMap<String, f64> {
    let slack = |endpoint: &Value| {
        Some((endpoint["name"].as_str()?.to_owned(), endpoint["slack"].pointer(pointer)?.as_f64()?))
    };
    result["endpoints"].as_array().unwrap().iter().filter_map(slack).collect()
}

pub fn warns(result: &Value, part: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(part))
}

/// The endpoints whose STA slack differs from OpenSTA's by more than 1 ps, or that only one has.
/// `unit` is the picoseconds in OpenSTA's unit.
pub fn disagreements(
    result: &Value,
    opensta: &BTreeMap<String, f64>,
    unit: f64,
) -> Vec<(String, Option<f64>, Option<f64>)> {
    let ours = endpoint_slacks(result, "/sta");
    let names: std::collections::BTreeSet<&String> = ours.keys().chain(opensta.keys()).collect();
    let rows = names
        .into_iter()
        .map(|name| (name.clone(), ours.get(name).copied(), opensta.get(name).map(|slack| slack * unit)));
    rows.filter(|(_, a, b)| a.zip(*b).is_none_or(|(a, b)| (a - b).abs() > 1.0)).collect()
}

impl Folder {
    /// Writes a JSON netlist as the Verilog that OpenSTA reads, with the same names.
    #[track_caller]
    pub fn verilog_of(&self, json: &str, verilog: &str) -> &Folder {
        self.shell(&format!("yosys -q -p 'read_json {json}; write_verilog -noattr -noexpr {verilog}'")).ok();
        self
    }

    /// Maps an example's RTL to a library, as `name.json` and `name.gates.v`.
    #[track_caller]
    pub fn synthesize(&self, name: &str, library: &str) -> &Folder {
        let map = format!(
            "synth -flatten -top {name}; dfflibmap -liberty {library}; abc -liberty {library}; splitnets; opt_clean -purge; rename -enumerate"
        );
        self.shell(&format!("yosys -q -p 'read_verilog {name}.v; {map}; write_json {name}.json; write_verilog -noattr -noexpr {name}.gates.v'")).ok();
        self
    }
}

pub fn worst(slacks: &BTreeMap<String, f64>) -> f64 {
    slacks.values().copied().reduce(f64::min).expect("some endpoint is timed")
}

/// The illustrative library with every time in its tables twice as long.
pub fn slow_library() -> String {
    let time = regex_lite::Regex::new(r"\d\.\d+").unwrap();
    let twice = |found: &regex_lite::Captures| format!("{:.4}", 2.0 * found[0].parse::<f64>().unwrap());
    let slower = |line: &str| match line.contains("values (") {
        true => format!("{}\n", time.replace_all(line, twice)),
        false => format!("{line}\n"),
    };
    project_text("examples/illustrative.lib").lines().map(slower).collect()
}

/// A library in which each rising-edge register also has a hold time of 40 ps.
pub fn with_hold(library: &str) -> String {
    let hold = r#"timing_type : hold_rising;
        rise_constraint (scalar) { values ("0.04"); } fall_constraint (scalar) { values ("0.04"); } }
        timing () { related_pin : "CLK"; timing_type : setup_rising;"#;
    library.replace("timing_type : setup_rising;", hold)
}

/// A sign-off's verdict, and then each corner's.
pub fn verdicts(result: &Value) -> Vec<&str> {
    let all = [result].into_iter().chain(result["corners"].as_array().unwrap());
    all.map(|entry| entry["verdict"].as_str().unwrap()).collect()
}

/// Whether the OpenSTA under test is Debian's 2.0.17.
pub fn opensta_is_old() -> bool {
    Folder::new().shell("\"${TRUEDELAY_STA:-sta}\" -version").ok().stdout.starts_with("2.0")
}

/// Each key of a stored result is in a new one, with the same type.
pub fn assert_covers(new: &Value, old: &Value, path: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().for_each(|(key, old)| {
            assert_covers(
                new.get(key).unwrap_or_else(|| panic!("{path}/{key}")),
                old,
                &format!("{path}/{key}"),
            )
        }),
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).for_each(|(old, new)| assert_covers(new, old, path))
        }
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}"),
    }
}
