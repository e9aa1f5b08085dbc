//! SDC. The real `tclsh` evaluates it, and each SDC command comes back here to be carried out.

mod arguments;
mod catalog;
mod checks;
mod clock_tree;
mod clocks;
mod cones;
mod derates;
mod disabling;
mod exceptions;
mod filter;
mod groups;
mod loads;
mod objects;
mod pattern;
mod points;
mod ports;
mod properties;
mod queries;
mod registers;
mod rtl_names;
mod search;
mod settings;
mod tcl;
mod units;
mod wires;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::liberty::Libraries;
use super::source::{Fingerprint, Format, Source};
use crate::base::error::{Result, Warnings};
use crate::design::constraints::{ClockId, Constraints, Mode, SdcLine};
use crate::design::{Design, PinId, Terminal};
use crate::tools::Allowance;
use arguments::{Arguments, Outcome};

/// One SDC command.
struct Command {
    /// Its names, with spaces between them.
    names: &'static str,
    /// As [`Arguments::parse`] takes it.
    syntax: &'static str,
    run: fn(&mut Reader, &Arguments) -> Outcome,
}

impl Command {
    const fn new(
        names: &'static str,
        syntax: &'static str,
        run: fn(&mut Reader, &Arguments) -> Outcome,
    ) -> Command {
        Command { names, syntax, run }
    }
}

const COMMANDS: &[&[Command]] = &[
    queries::COMMANDS,
    properties::COMMANDS,
    registers::COMMANDS,
    cones::COMMANDS,
    clocks::COMMANDS,
    clock_tree::COMMANDS,
    groups::COMMANDS,
    ports::COMMANDS,
    loads::COMMANDS,
    exceptions::COMMANDS,
    checks::COMMANDS,
    disabling::COMMANDS,
    derates::COMMANDS,
    units::COMMANDS,
    settings::COMMANDS,
];

/// Carries out SDC commands on a design.
pub struct Reader<'a> {
    design: &'a Design,
    libraries: &'a Libraries,
    warnings: &'a mut Warnings,
    constraints: Constraints,
    units: units::Units,
    /// Where the current command is, and how it is written if that is known.
    place: SdcLine,
    written: String,
    search: search::Search<'a>,
    wires: wires::Wires<'a>,
    catalog: catalog::Catalog<'a>,
    /// Each terminal that a clock is defined on.
    sources: FxHashMap<Terminal, clocks::NamedSource>,
    removed_clocks: FxHashSet<ClockId>,
    clock_groups: Vec<groups::ClockGroups>,
    /// For each terminal with a network latency, the number of loads behind the pin that it was set on.
    latency_distances: FxHashMap<Terminal, usize>,
    /// The constants that come from `set_logic_zero` and `set_logic_one`.
    logic_values: FxHashSet<Terminal>,
    object_derates: derates::ObjectDerates,
    /// The pins inside paths from which a maximum delay counts.
    inner_starts: FxHashSet<PinId>,
    rtl: rtl_names::RtlNames,
}

/// The text of a file from the command line, or else of one that a script sources by `name`.
fn read_file(given: Option<&Path>, name: &str, inputs: &mut Vec<Fingerprint>) -> Result<String> {
    let (source, fingerprint) = match given {
        Some(path) => Source::read(path, "SDC")?,
        None => Source::read_any(Path::new(name), "SDC")?,
    };
    source.expect(Format::Sdc)?;
    if !inputs.iter().any(|input| input.path == fingerprint.path) {
        inputs.push(fingerprint);
    }
    Ok(source.text)
}

/// Each command by each of its names.
fn commands() -> &'static FxHashMap<&'static str, &'static Command> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Command>> = LazyLock::new(|| {
        let all = COMMANDS.iter().copied().flatten();
        all.flat_map(|command| command.names.split(' ').map(move |name| (name, command))).collect()
    });
    &BY_NAME
}

/// The result of a command that returns nothing.
fn done() -> Outcome {
    Ok(String::new())
}

impl<'a> Reader<'a> {
    /// `units` is the picoseconds and femtofarads in a bare number, or `None` if times have no unit.
    pub fn new(
        design: &'a Design,
        libraries: &'a Libraries,
        units: Option<(f64, f64)>,
        warnings: &'a mut Warnings,
    ) -> Self {
        Reader {
            design,
            libraries,
            warnings,
            constraints: Constraints { mode: Mode::Sdc, ..Constraints::default() },
            units: units::Units::new(units, libraries.resistance_unit()),
            place: SdcLine::default(),
            written: String::new(),
            search: search::Search::new(design),
            wires: wires::Wires::new(design),
            catalog: catalog::Catalog::new(libraries),
            sources: FxHashMap::default(),
            removed_clocks: FxHashSet::default(),
            clock_groups: Vec::new(),
            latency_distances: FxHashMap::default(),
            logic_values: FxHashSet::default(),
            object_derates: derates::ObjectDerates::default(),
            inner_starts: FxHashSet::default(),
            rtl: rtl_names::RtlNames::default(),
        }
    }

    /// If `is_wanted`, a false or multicycle path that names RTL registers covers them, as it never does in the flow.
    pub fn reading_rtl_names(mut self, is_wanted: bool) -> Self {
        self.rtl.is_read_as_meant = is_wanted;
        self
    }

    /// Reads `files` in order, and adds each file that is read, also by `source`, to `inputs`.
    pub fn read(
        mut self,
        files: &[PathBuf],
        allowance: Allowance,
        inputs: &mut Vec<Fingerprint>,
    ) -> Result<Constraints> {
        let names: Vec<String> = files.iter().map(|path| path.display().to_string()).collect();
        let commands = commands().keys().chain(settings::NO_EFFECT).copied();
        let commands: Vec<&str> = commands.chain(["puts"]).collect();
        let variables: Vec<&str> =
            settings::VARIABLES.iter().flat_map(|variable| [variable.name, variable.default]).collect();
        tcl::evaluate(&names, &commands, &variables, allowance, |call| {
            if call.command == "read_file" {
                let given = names.iter().position(|name| name == call.place).map(|at| files[at].as_path());
                return read_file(given, call.place, inputs).map_err(|error| error.to_string());
            }
            call.written.clone_into(&mut self.written);
            self.run(call.place, call.command, call.arguments)
        })?;
        Ok(self.finish())
    }

    /// Carries out the command `name`, which is at `file:line`.
    pub fn run(&mut self, place: &str, name: &str, words: &[String]) -> Outcome {
        let (file, line) = place.rsplit_once(':').unwrap_or((place, ""));
        self.place = SdcLine { file: file.to_owned(), line: line.parse().unwrap_or(0) };
        if let Some(command) = commands().get(name) {
            let outcome =
                Arguments::parse(command.syntax, words).and_then(|arguments| (command.run)(self, &arguments));
            return outcome.map_err(|cause| format!("{name}: {cause}"));
        }
        match (name, words) {
            ("set_variable", [variable, value]) => return self.set_variable(variable, value),
            ("puts", [.., text]) => log::info!(target: "sdc", "{text}"),
            _ => {}
        }
        done()
    }

    /// The constraints, once all commands are in.
    pub fn finish(mut self) -> Constraints {
        self.separate_groups();
        self.mark_module_sources();
        self.spread_derates();
        self.add_inner_starts();
        self.constraints.time_unit = (!self.units.is_plain).then_some(self.units.time.scale);
        self.constraints
    }

    /// Leaves the verdict open for a command that OpenSTA ignores, although it could cost slack.
    fn doubt(&mut self, cause: &str, remedy: &str) {
        self.warnings.doubt(cause, &[format!("{}; {remedy}", self.place)]);
    }

    fn warn(&mut self, message: impl std::fmt::Display) {
        self.warnings.add(format_args!("{}: {message}", self.place));
    }
}
