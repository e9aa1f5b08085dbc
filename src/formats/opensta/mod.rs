//! OpenSTA as a child: the delays that it calculates from parasitics, and its own slacks.
//!
//! It starts before anything is read, and reads the libraries while truedelay does. It gets the
//! design only after our own readers have accepted all of it. `run.tcl` is its half of the exchange.

mod delays;
mod jobs;
mod log;
mod netlist;
mod outline;
mod results;
pub mod spef;
mod stubs;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::source::{Fingerprint, Format, Source};
use crate::base::error::{Error, Result, Warnings};
use crate::base::stop::Stop;
use crate::base::time::Time;
use crate::design::annotation::{Annotation, Origin};
use crate::design::constraints::Constraints;
use crate::design::{Design, PortId};
use crate::tools::{OPENSTA, Running};
use jobs::{Jobs, Scratch};
pub use outline::orient_black_boxes;
pub use results::{BeyondLimit, EndpointSlack, LimitKind, NamedEdge, Slacks};

const SCRIPT: &str = "run.tcl";

/// A running OpenSTA. It must be started by a thread that outlives it.
pub struct OpenSta {
    child: Running,
    scratch: Scratch,
}

/// The design that OpenSTA is to time.
pub struct Subject<'a> {
    pub design: &'a Design,
    /// The files that our readers have read, with those that the SDC sources.
    pub inputs: &'a [Fingerprint],
    pub clocks: Clocks<'a>,
    pub spef: &'a [Source],
    pub sdf: Option<&'a Source>,
    pub waivers: Waivers,
    /// Whether the limits on slew, capacitance and fan-out are checked too.
    pub checks_limits: bool,
}

/// What becomes of false paths and multicycle paths.
#[derive(Clone, Copy, PartialEq)]
pub enum Waivers {
    Applied,
    /// As an audit times them.
    LeftOut,
}

/// Where the constraints come from.
pub enum Clocks<'a> {
    /// The files, and what our own reader has made of them.
    Sdc(&'a [PathBuf], &'a Constraints),
    /// One ideal clock on some ports, with all other ports at 0.
    Period { period: Time, ports: Vec<PortId> },
}

impl Subject<'_> {
    /// What OpenSTA's delays come from, if they are to replace ours.
    fn origin(&self) -> Option<Origin> {
        let has_model = self.constraints().is_some_and(|constraints| constraints.wire_load_model.is_some());
        match self.spef {
            [] => (has_model && self.sdf.is_none()).then_some(Origin::WireLoad),
            _ => Some(Origin::Spef),
        }
    }

    fn constraints(&self) -> Option<&Constraints> {
        if let Clocks::Sdc(_, constraints) = self.clocks { Some(constraints) } else { None }
    }
}

/// What OpenSTA has worked out.
pub struct Timing {
    /// Its delays, if it was given parasitics or a wire load model.
    pub annotation: Option<Annotation>,
    pub slacks: Slacks,
}

impl OpenSta {
    /// `memory` is the most bytes that it may take.
    pub fn start(memory: u64) -> Result<OpenSta> {
        let scratch = Scratch::new()?;
        scratch.write(SCRIPT, &[include_str!("run.tcl")])?;
        let mut command = OPENSTA.command();
        command.args(["-no_splash", "-no_init", "-exit", SCRIPT]).current_dir(scratch.path());
        let child = OPENSTA.spawn(command, memory).map_err(|failure| {
            Error::new(format_args!("--spef, --cross-check and wire load models need OpenSTA, and {failure}"))
        })?;
        Ok(OpenSta { child, scratch })
    }

    /// Has it read the libraries, which it does in the background.
    pub fn read_libraries(&self, libraries: &[&Source]) -> Result<()> {
        let mut jobs = Jobs::default();
        for library in libraries {
            let copy = self.scratch.copy(&library.name, "lib", &[&for_opensta(&library.text)])?;
            jobs.add("liberty", [copy]);
        }
        self.scratch.submit("libraries.job", jobs)
    }

    /// Has it time the design, and waits for that until `stop`.
    pub fn time(self, subject: &Subject, stop: &Stop, warnings: &mut Warnings) -> Result<Timing> {
        let hold_doubts = self.submit(subject, warnings)?;
        let program = OPENSTA.program().to_string_lossy().into_owned();
        let fail = |cause: String| Error::new(format_args!("OpenSTA (`{program}`) gave no result: {cause}"));
        let finished = self.child.finish(stop).map_err(|failure| fail(failure.to_string()))?;
        let unmatched = subject.constraints().map_or(&[][..], |constraints| &constraints.unmatched);
        if finished.ran_out_of_memory() {
            return Err(fail(
                "it ran out of memory; check the inputs' sizes, or raise --memory-limit".to_owned(),
            ));
        }
        let log = log::Log::read(&finished.log, unmatched, |line| self.scratch.with_real_names(line));
        let records = fs::read(self.scratch.path().join("results")).unwrap_or_default();
        let records = String::from_utf8_lossy(&records);
        let version = results::outcome(&records, &log, finished.status)
            .map_err(|cause| fail(self.scratch.with_real_names(&cause)))?;
        warnings.list("OpenSTA warns", &log.remarks);
        warnings.doubt("OpenSTA doubts its input", &log.doubts);

        let names = results::Names::of(subject.design);
        let slacks = Slacks { hold_doubts, ..results::slacks(&records, &names, version).map_err(fail)? };
        let Some(origin) = subject.origin() else { return Ok(Timing { annotation: None, slacks }) };
        let mut annotation = delays::read(&records, subject.design, &names, origin).map_err(fail)?;
        annotation.drivers = results::drivers(&records, subject.design, &names).map_err(fail)?;
        annotation.unapplied.splice(..0, log.spef_mismatches);
        if origin == Origin::Spef {
            spef::refuse_foreign(subject.spef, subject.design, &annotation)?;
            if !records.lines().any(|record| record.starts_with("loads_checked")) {
                annotation.unapplied.extend(spef::missing_loads(subject.design, subject.spef));
            }
        }
        warnings.doubt("parts of the SPEF do not fit the netlist", &annotation.unapplied);
        Ok(Timing { annotation: Some(annotation), slacks })
    }

    /// Returns why its hold slacks may be too good, as phrases.
    fn submit(&self, subject: &Subject, warnings: &mut Warnings) -> Result<Vec<String>> {
        let mut hold_doubts = Vec::new();
        let mut jobs = Jobs::default();
        self.add_netlist(subject, &mut jobs)?;
        self.add_constraints(subject, &mut jobs)?;
        if let Some(sdf) = subject.sdf {
            jobs.add("sdf", [self.scratch.copy(&sdf.name, "sdf", &[&sdf.text])?]);
        }
        for spef in spef::prepare(subject.spef, subject.design, subject.constraints(), warnings)? {
            if spef.has_spread {
                hold_doubts.push(format!(
                    "hold was timed with the largest of the min:typ:max values in {}",
                    spef.name
                ));
            }
            let copy = self.scratch.copy(spef.name, "spef", &[&spef.text])?;
            jobs.add("spef", [copy].into_iter().chain(spef.blocks));
        }
        jobs.add("slacks", [""; 0]);
        jobs.add("holds", [if subject.waivers == Waivers::LeftOut { "all" } else { "failing" }]);
        if subject.origin().is_some() {
            jobs.add("delays", [""; 0]);
            jobs.add("drivers", [""; 0]);
        }
        if subject.checks_limits {
            jobs.add("limits", [""; 0]);
        }
        if subject.origin() == Some(Origin::Spef) {
            jobs.add("partial_nets", [""; 0]);
        }
        self.scratch.submit("design.job", jobs)?;
        Ok(hold_doubts)
    }

    /// OpenSTA reads the user's own Verilog where it can, so that our reader is checked too.
    fn add_netlist(&self, subject: &Subject, jobs: &mut Jobs) -> Result<()> {
        let design = subject.design;
        if let Some(library) = stubs::liberty(design) {
            jobs.add("liberty", [self.scratch.copy("the black boxes", "lib", &[&library])?]);
        }
        let is_openroad = is_openroad(&OPENSTA.program());
        if is_openroad {
            jobs.add("lef", [self.scratch.copy("the cells' outlines", "lef", &[&stubs::lef(design)])?]);
        }
        let netlists = subject.inputs.iter().filter(|input| input.role == "netlist");
        let sources = if is_openroad { None } else { netlists.map(verilog).collect::<Option<Vec<_>>>() };
        let sources = match sources {
            Some(sources) => sources,
            None => {
                vec![Source { name: format!("{} as Verilog", design.file), text: netlist::write(design)? }]
            }
        };
        for source in sources {
            jobs.add("verilog", [self.scratch.copy(&source.name, "v", &[&source.text])?]);
        }
        // OpenROAD flattens a design unless it is told, and then has no module pins.
        let keeps_modules = (is_openroad && !design.hierarchy.modules.is_empty()).then_some("-hier");
        jobs.add("link", keeps_modules.into_iter().chain([design.name.as_str()]));
        Ok(())
    }

    fn add_constraints(&self, subject: &Subject, jobs: &mut Jobs) -> Result<()> {
        let design = subject.design;
        let files = match &subject.clocks {
            Clocks::Sdc(files, _) => files,
            Clocks::Period { period, ports } => {
                let names = ports.iter().map(|&port| design.path(&design.ports[port].name));
                jobs.add("period", [format!("{}e-15", period.0)].into_iter().chain(names));
                return Ok(());
            }
        };
        let folder = env::current_dir().map_err(|cause| {
            Error::new(format_args!("cannot find the current folder: {cause}; run from another"))
        })?;
        for input in subject.inputs.iter().filter(|input| input.role == "SDC") {
            let source = read_again(input).ok_or_else(|| {
                let message = "OpenSTA must read it too, but it is a pipe or has changed; give a plain file";
                Error::in_file(&input.path.display().to_string(), message)
            })?;
            let copy = self.scratch.copy(&source.name, "sdc", &[&source.text])?;
            jobs.add("copy", [text_of(&folder.join(&input.path)), copy]);
        }
        if subject.waivers == Waivers::LeftOut {
            jobs.add("ignore", ["set_false_path", "set_multicycle_path"]);
        }
        jobs.add("sdc", [text_of(&folder)].into_iter().chain(files.iter().map(|file| text_of(file))));
        Ok(())
    }
}

fn text_of(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

/// OpenROAD links only cells that have a LEF outline, and so no fill cell that the libraries lack.
fn is_openroad(program: &OsStr) -> bool {
    Path::new(program).file_name().is_some_and(|name| name.to_string_lossy().starts_with("openroad"))
}

/// The input's text, if it is a file that still holds what was read from it.
fn read_again(input: &Fingerprint) -> Option<Source> {
    let (source, again) = input.path.is_file().then(|| Source::read_any(&input.path, input.role))?.ok()?;
    (again.sha256 == input.sha256).then_some(source)
}

fn verilog(input: &Fingerprint) -> Option<Source> {
    read_again(input)
        .filter(|source| source.format().or(Format::of_name(&input.path)) == Some(Format::Verilog))
}

/// The text with nothing in it that OpenSTA is known to misread.
fn for_opensta(library: &str) -> String {
    // It takes a tab in a table for a part of a number, and goes on with a wrong table.
    let mut text = library.replace('\t', " ");
    // Only 2.0.17 applies it, and 3.1 is the reference.
    hide_attribute(&mut text, "default_wire_load");
    // 2.0.17 warns if the conditions come later in the file. They matter only to a library that scales.
    if !["k_process_", "k_volt_", "k_temp_", "scaled_cell"].iter().any(|word| text.contains(word)) {
        hide_attribute(&mut text, "default_operating_conditions");
    }
    text
}

/// Gives a `default_` attribute a name that OpenSTA passes over.
fn hide_attribute(text: &mut String, name: &str) {
    let is_attribute = |&at: &usize| text[at + name.len()..].trim_start().starts_with(':');
    let places: Vec<usize> = memchr::memmem::find_iter(text.as_bytes(), name).filter(is_attribute).collect();
    for at in places {
        text.replace_range(at..at + "default".len(), "ignored");
    }
}
