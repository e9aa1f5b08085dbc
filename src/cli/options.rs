//! The command line. Its help text is the reference for the options.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::base::error::{Error, Result};
use crate::base::time::{self, Time};
use crate::solve;

/// The true critical delay of a netlist, beside the STA delay, with vectors that show it
#[derive(Debug, Parser)]
#[command(name = "truedelay", version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Log the progress of each step; twice for each solver query
    #[arg(short, long, global = true, action = clap::ArgAction::Count, conflicts_with = "quiet")]
    verbose: u8,
    /// Log errors only, and show no progress line
    #[arg(short, long, global = true)]
    quiet: bool,
}

const EXIT_STATUS: &str = "Exit status: 0 done; 1 timing proved violated; 2 bad usage or input; \
3 the bounds leave the verdict open; 4 internal error. 1 and 3 need --fail-on-violation.";

impl Cli {
    /// The log level that `--verbose` and `--quiet` ask for.
    pub fn log_level(&self) -> log::LevelFilter {
        match (self.quiet, self.verbose) {
            (true, _) => log::LevelFilter::Error,
            (_, 0) => log::LevelFilter::Warn,
            (_, 1) => log::LevelFilter::Info,
            _ => log::LevelFilter::Debug,
        }
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Report the true delay beside the STA delay
    #[command(after_help = EXIT_STATUS)]
    Analyze(Box<Analyze>),
    /// Write the primitives as ASP facts, for stock clingo with the files in encodings/
    Convert(Box<Convert>),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Inputs")]
pub struct Inputs {
    /// Yosys JSON, structural Verilog, ISCAS .bench or ASP facts. Several Verilog files may make one
    /// design, and any input may be gzipped
    #[arg(required = true)]
    pub netlist: Vec<PathBuf>,
    /// A Liberty library; repeatable
    #[arg(long, value_name = "FILE")]
    pub liberty: Vec<PathBuf>,
    /// The top module [default: the one marked top, or the only candidate]
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Constraints; repeatable, read in order
    #[arg(long, value_name = "FILE")]
    pub sdc: Vec<PathBuf>,
    /// Cell and wire delays that replace the Liberty estimate
    #[arg(long, value_name = "FILE", requires = "liberty")]
    pub sdf: Option<PathBuf>,
    /// Parasitics, which OpenSTA turns into delays; repeatable. Implies --cross-check
    #[arg(long, value_name = "FILE", requires = "liberty", conflicts_with = "sdf")]
    pub spef: Vec<PathBuf>,
    /// Instead of an SDC: one ideal clock, with ports at 0. Times take a unit (4.2ns, 310ps); bare
    /// numbers are in library units
    #[arg(long, value_name = "TIME", conflicts_with = "sdc")]
    pub period: Option<GivenTime>,
    /// Where delays come from [default: liberty with a library, a facts file's own, else unit]
    #[arg(long, value_name = "MODEL")]
    pub delays: Option<Delays>,
    /// A module with no library cell, whose paths are left untimed; repeatable
    #[arg(long, value_name = "MODULE")]
    pub black_box: Vec<String>,
}

impl Inputs {
    /// Every file that the command line names.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let lists = [&self.netlist, &self.liberty, &self.sdc, &self.spef];
        lists.into_iter().flatten().chain(&self.sdf).map(PathBuf::as_path)
    }

    pub fn has_constraints(&self) -> bool {
        !self.sdc.is_empty() || self.period.is_some()
    }
}

#[derive(Debug, Args)]
pub struct Analyze {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    /// The figure that decides slack and exit status
    #[arg(long, value_name = "MODEL", default_value = "floating")]
    pub signoff: Signoff,
    /// Also run OpenSTA (`sta`, or the program in TRUEDELAY_STA) on the same inputs. Where it is
    /// worse, its slack stands
    #[arg(long, requires = "liberty")]
    pub cross_check: bool,
    /// How the transition delay is solved
    #[arg(long, default_value = "windowed")]
    pub encoding: Encoding,
    /// What instantiates the windowed encoding
    #[arg(long, default_value = "auto")]
    pub grounder: Grounder,
    /// The time grid of the advanced and basic encodings [default: one that keeps grounding
    /// feasible]; the bounds include the rounding
    #[arg(long, value_name = "TIME")]
    pub resolution: Option<GivenTime>,
    /// Stop when the bounds are this close [default: 1ps; 0 for integer delays]
    #[arg(long, value_name = "TIME")]
    pub tolerance: Option<GivenTime>,
    /// Stop as soon as met or violated is proved, and report the bounds reached
    #[arg(long)]
    pub verdict_only: bool,
    /// Report the bounds reached after this long; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    pub time_limit: f64,
    /// Report the bounds reached once the process holds this much memory
    #[arg(long, value_name = "MIB", default_value = "8192", value_parser = clap::value_parser!(u32).range(1..))]
    pub memory_limit: u32,
    /// The threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Outputs")]
pub struct Outputs {
    /// Write the text report here, and not to standard output
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the result as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write the result as one offline web page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Solve each of the N worst endpoints [default: list 10, with the bounds found on the way]
    #[arg(long, value_name = "N")]
    pub endpoints: Option<usize>,
    /// Write set_false_path for the longest paths that are false under all delays
    #[arg(long, value_name = "FILE")]
    pub write_sdc: Option<PathBuf>,
    /// The most set_false_path commands to write
    #[arg(long, value_name = "N", default_value = "50", requires = "write_sdc")]
    pub max_false_paths: usize,
    /// Write set_max_delay credits that hold for this netlist and these delays only
    #[arg(long, value_name = "FILE")]
    pub write_signoff_sdc: Option<PathBuf>,
    /// Write the witness as a waveform
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Write the witness as a Verilog test bench
    #[arg(long, value_name = "FILE")]
    pub testbench: Option<PathBuf>,
    /// Exit with 1 if timing is violated, and with 3 if the bounds leave that open
    #[arg(long)]
    pub fail_on_violation: bool,
    /// With --fail-on-violation, also exit with 3 for unconstrained endpoints, patterns that match
    /// nothing, broken loops and gaps in the SDF or SPEF, and with 1 if the cross-check fails hold
    #[arg(long)]
    pub strict: bool,
}

#[derive(Debug, Args)]
pub struct Convert {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The time that 1 stands for; delays are rounded up to it [default: 1 for integer delays, else
    /// a step that keeps grounding feasible]
    #[arg(long, value_name = "TIME", help_heading = "Outputs")]
    pub resolution: Option<GivenTime>,
    /// Write the facts here, and not to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Outputs")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Delays {
    /// The library's tables, or SDF
    Liberty,
    /// 1 for each gate
    Unit,
    /// The input pins driven, plus 1 for a primary output, and at least 1
    Fanout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Signoff {
    /// Holds from any earlier state, and when any gate is faster
    Floating,
    /// Holds for exactly these delays
    Transition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Encoding {
    /// Thresholds only where they can matter, below the floating bound
    Windowed,
    /// The published encoding with thresholds
    Advanced,
    /// The published encoding with aggregates
    Basic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Grounder {
    /// clingo for small circuits, else backend
    Auto,
    /// clingo grounds encodings/windowed.lp, on a time grid
    Clingo,
    /// The same rules go through clingo's backend, as they are needed
    Backend,
}

impl From<Encoding> for solve::Encoding {
    fn from(option: Encoding) -> Self {
        match option {
            Encoding::Windowed => Self::Windowed,
            Encoding::Advanced => Self::Advanced,
            Encoding::Basic => Self::Basic,
        }
    }
}

impl From<Grounder> for solve::Grounder {
    fn from(option: Grounder) -> Self {
        match option {
            Grounder::Auto => Self::Auto,
            Grounder::Clingo => Self::Clingo,
            Grounder::Backend => Self::Backend,
        }
    }
}

/// A number, with a unit or in the library's.
#[derive(Clone, Copy, Debug)]
pub struct GivenTime {
    number: f64,
    picoseconds: Option<f64>,
}

impl FromStr for GivenTime {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected a time of 0 or more, such as 4.2ns or 310ps";
        let digits = text.trim().trim_end_matches(char::is_alphabetic);
        let unit = &text.trim()[digits.len()..];
        let number = digits
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite() && *number >= 0.0)
            .ok_or(EXPECTED)?;
        Ok(GivenTime {
            number,
            picoseconds: if unit.is_empty() { None } else { Some(time::picoseconds(unit).ok_or(EXPECTED)?) },
        })
    }
}

impl GivenTime {
    /// `library` is the picoseconds in the library's unit, or `None` for integer delays.
    pub fn resolve(self, option: &str, library: Option<f64>, may_be_zero: bool) -> Result<Time> {
        let scale = match (self.picoseconds, library) {
            (Some(_), None) => {
                return Err(Error::new(format_args!(
                    "{option} has a unit, but these delays are plain numbers; drop the unit, or give --liberty"
                )));
            }
            (given, library) => given.or(library).unwrap_or(1.0),
        };
        let time = Time::from_units(self.number * scale).filter(|&time| may_be_zero || time > Time::ZERO);
        time.ok_or_else(|| {
            Error::new(format_args!("{option} is out of range; give a time above 0 and up to 1 ms"))
        })
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e9).contains(seconds))
        .ok_or("expected a number of seconds, or 0 for no limit")
}
