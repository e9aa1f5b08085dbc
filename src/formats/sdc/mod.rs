//! SDC. The real `tclsh` evaluates it, and each SDC command comes back here to be carried out.

mod arguments;
mod clocks;
mod exceptions;
mod ports;
mod queries;
mod tcl;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use super::liberty::Libraries;
use super::source::{Fingerprint, Format, Source};
use crate::base::error::{Result, Warnings, excerpt};
use crate::base::index::Lists;
use crate::base::time::{self, Time};
use crate::design::constraints::{ClockId, Constraints, Mode, Place};
use crate::design::lookup::Index;
use crate::design::{Design, InstanceId, PortId, Terminal};
use arguments::{Arguments, Outcome, number};

/// Its names, its syntax as [`Arguments::parse`] takes it, and what it does.
type Command = (&'static str, &'static str, fn(&mut Reader, &Arguments) -> Outcome);

const GENERAL: &[Command] = &[
    (
        "set_units set_cmd_units",
        "-time= -capacitance= -resistance= -voltage= -current= -power= -distance=",
        |reader, a| reader.set_units(a),
    ),
    ("set_hierarchy_separator", "separator", |_, a| match a.operands[0] {
        "/" => done(),
        _ => Err("only `/` is supported; write paths with it".to_owned()),
    }),
    ("set_ideal_network", "-no_propagate objects", |reader, _| {
        reader.warn("set_ideal_network is not applied, as in OpenSTA; those nets keep their delay");
        done()
    }),
];

/// Commands with no effect on setup timing. Their arguments are not looked at.
const NO_EFFECT: &[&str] = &[
    "group_path",
    "set_dont_touch",
    "set_dont_touch_network",
    "set_dont_use",
    "set_fanout_load",
    "set_fix_hold",
    "set_max_area",
    "set_max_capacitance",
    "set_max_dynamic_power",
    "set_max_fanout",
    "set_max_leakage_power",
    "set_max_transition",
    "set_min_capacitance",
    "set_min_delay",
    "set_min_pulse_width",
];

/// Carries out SDC commands on a design.
pub struct Reader<'a> {
    design: &'a Design,
    libraries: &'a Libraries,
    warnings: &'a mut Warnings,
    constraints: Constraints,
    /// The picoseconds and femtofarads in the units of bare numbers.
    units: (f64, f64),
    /// With unit or fan-out delays, times have no unit.
    plain_times: bool,
    /// The file and line of the current command.
    place: Place,
    /// The current command as it is written, if that is known.
    written: String,
    clock_groups: Vec<Vec<Vec<ClockId>>>,
    ports: Index<PortId>,
    instances: OnceCell<Index<InstanceId>>,
    nets: OnceCell<Index<usize>>,
    /// The terminals on each net.
    on_nets: OnceCell<Lists<Terminal>>,
}

/// Reads `files` in order, and adds each file that is read, also by `source`, to `inputs`.
pub fn read(
    files: &[PathBuf],
    design: &Design,
    libraries: &Libraries,
    units: Option<(f64, f64)>,
    inputs: &mut Vec<Fingerprint>,
    warnings: &mut Warnings,
) -> Result<Constraints> {
    let mut reader = Reader::new(design, libraries, units, warnings);
    let names: Vec<String> = files.iter().map(|path| path.display().to_string()).collect();
    tcl::evaluate(&names, &command_names().collect::<Vec<_>>(), |call| {
        if call.command != "read_file" {
            call.written.clone_into(&mut reader.written);
            return reader.run(call.place, call.command, call.arguments);
        }
        let given =
            names.iter().position(|name| name == call.place).map_or(Path::new(call.place), |at| &files[at]);
        let read = if files.iter().any(|file| file == given) { Source::read } else { Source::read_any };
        let text = read(given, "SDC").and_then(|(source, fingerprint)| {
            source.expect(Format::Sdc)?;
            if !inputs.iter().any(|input| input.path == fingerprint.path) {
                inputs.push(fingerprint);
            }
            Ok(source.text)
        });
        text.map_err(|error| error.to_string())
    })?;
    Ok(reader.finish())
}

fn commands() -> impl Iterator<Item = &'static Command> {
    [GENERAL, queries::COMMANDS, clocks::COMMANDS, ports::COMMANDS, exceptions::COMMANDS]
        .into_iter()
        .flatten()
}

fn command_names() -> impl Iterator<Item = &'static str> {
    commands().flat_map(|(names, ..)| names.split(' ')).chain(NO_EFFECT.iter().copied()).chain(["puts"])
}

/// The result of a command that returns nothing.
fn done() -> Outcome {
    Ok(String::new())
}

impl<'a> Reader<'a> {
    pub fn new(
        design: &'a Design,
        libraries: &'a Libraries,
        units: Option<(f64, f64)>,
        warnings: &'a mut Warnings,
    ) -> Self {
        let constraints = Constraints { mode: Mode::Sdc, ..Constraints::default() };
        let (place, written, clock_groups, instances, nets, on_nets) = Default::default();
        Reader {
            design,
            libraries,
            warnings,
            constraints,
            units: units.unwrap_or((1.0, 1.0)),
            plain_times: units.is_none(),
            place,
            written,
            clock_groups,
            ports: design.port_index(),
            instances,
            nets,
            on_nets,
        }
    }

    pub fn run(&mut self, place: &str, name: &str, words: &[String]) -> Outcome {
        let (file, line) = place.rsplit_once(':').unwrap_or((place, ""));
        self.place = Place { file: file.to_owned(), line: line.parse().unwrap_or(0) };
        let Some((_, syntax, run)) =
            commands().find(|(names, ..)| names.split(' ').any(|known| known == name))
        else {
            if let ("puts", Some(text)) = (name, words.last()) {
                log::info!(target: "sdc", "{text}");
            }
            return done();
        };
        Arguments::parse(syntax, words)
            .and_then(|arguments| run(self, &arguments))
            .map_err(|cause| format!("{name}: {cause}"))
    }

    pub fn finish(mut self) -> Constraints {
        self.separate_groups();
        self.constraints.time_unit = (!self.plain_times).then_some(self.units.0);
        self.constraints
    }

    fn warn(&mut self, message: impl std::fmt::Display) {
        self.warnings.add(format_args!("{}: {message}", self.place));
    }

    fn time(&self, word: &str) -> Outcome<Time> {
        Time::from_units(number(word)? * self.units.0)
            .ok_or_else(|| format!("{} is more than 1 ms; check its unit", excerpt(word)))
    }

    fn set_units(&mut self, arguments: &Arguments) -> Outcome {
        let unit =
            |option: &str, convert: fn(&str) -> Option<f64>, current: f64| match arguments.value(option) {
                Some(word) => convert(word).ok_or_else(|| {
                    format!("{} is not a unit for {option}; write one such as ns or pF", excerpt(word))
                }),
                None => Ok(current),
            };
        if !self.plain_times {
            self.units = (
                unit("-time", time::picoseconds, self.units.0)?,
                unit("-capacitance", time::femtofarads, self.units.1)?,
            );
        }
        done()
    }
}
