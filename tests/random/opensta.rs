//! Runs the real OpenSTA on many designs in one process.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

/// Linking a design forgets the constraints and delays of the one before, but not its units.
const TIME_ONE: &str = r#"
proc time_one {folder more} {
  cd $folder
  set_cmd_units -time ns
  read_verilog top.v
  link_design top
  source top.sdc
  if {[file exists top.sdf]} { read_sdf top.sdf }
  if {$more ne ""} { read_sdc $more }
  foreach kind {max min} {
    foreach end [find_timing_paths -path_delay $kind -group_count 1000] {
      puts "@ $kind [get_full_name [[$end vertex] pin]] [$end slack]"
    }
  }
  puts "@ done"
}
"#;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Version {
    /// Debian's 2.0.17.
    Old,
    /// 3.1 or later, which truedelay follows.
    Reference,
}

impl Version {
    pub fn name(self) -> &'static str {
        if self == Version::Old { "2.0.17" } else { "3.1" }
    }
}

/// A design's folder, and an SDC file to read after its own.
pub struct Job {
    pub folder: PathBuf,
    pub written: Option<&'static str>,
}

/// Each endpoint's worst slacks, in ps.
#[derive(Default)]
pub struct Timing {
    pub setup: BTreeMap<String, f64>,
    pub hold: BTreeMap<String, f64>,
    /// Whatever else OpenSTA printed.
    pub complaints: Vec<String>,
}

/// One OpenSTA program.
pub struct OpenSta {
    program: PathBuf,
    pub version: Version,
}

impl OpenSta {
    /// `sta`, or each program in `TRUEDELAY_STA`, which lists them as `PATH` does.
    pub fn all() -> Vec<OpenSta> {
        env::split_paths(&env::var_os("TRUEDELAY_STA").unwrap_or("sta".into())).map(OpenSta::at).collect()
    }

    fn at(program: PathBuf) -> OpenSta {
        let output = Command::new(&program).arg("-version").output().expect("`make test` installs OpenSTA");
        let version = if output.stdout.starts_with(b"2.0") { Version::Old } else { Version::Reference };
        OpenSta { program, version }
    }

    /// Times each job, or says what OpenSTA printed instead. A job that ends the process fails alone.
    pub fn time(&self, jobs: &[Job]) -> Vec<Result<Timing, String>> {
        let mut results = Vec::new();
        while results.len() < jobs.len() {
            let log = self.run(&jobs[results.len()..]);
            let before = results.len();
            results.extend(log.split("@ job\n").skip(1).map(parse));
            assert!(results.len() > before, "OpenSTA does not start: {log}");
        }
        results
    }

    fn run(&self, jobs: &[Job]) -> String {
        let mut script = format!("read_liberty {}\n{TIME_ONE}", braced(&jobs[0].folder.join("cells.lib")));
        for job in jobs {
            let call = format!("time_one {} {{{}}}", braced(&job.folder), job.written.unwrap_or_default());
            script +=
                &format!("puts {{@ job}}; flush stdout\nif {{[catch {{{call}}} error]}} {{ puts $error }}\n");
        }
        let file = jobs[0].folder.join("batch.tcl");
        fs::write(&file, script).unwrap();
        let mut command = Command::new(&self.program);
        command.args(["-no_init", "-no_splash", "-exit"]).arg(file).stdin(Stdio::null());
        String::from_utf8_lossy(&command.output().unwrap().stdout).into_owned()
    }
}

fn braced(path: &Path) -> String {
    format!("{{{}}}", path.display())
}

fn parse(log: &str) -> Result<Timing, String> {
    let mut timing = Timing::default();
    for line in log.lines() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["@", "done"] => return Ok(timing),
            ["@", kind, endpoint, seconds] => {
                let slacks = if kind == "max" { &mut timing.setup } else { &mut timing.hold };
                let slack = 1e12 * seconds.parse::<f64>().unwrap();
                let worst = slacks.entry(endpoint.to_owned()).or_insert(slack);
                *worst = worst.min(slack);
            }
            _ if !line.contains("deprecated") && !line.starts_with("truedelay:") => {
                timing.complaints.push(line.to_owned())
            }
            _ => {}
        }
    }
    Err(format!("OpenSTA stopped: {}", log.trim()))
}
