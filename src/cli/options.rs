//! The command line. Its help text is the reference for the options.

use std::path::{Path, PathBuf};

use clap::builder::Resettable;
use clap::{Args, Parser, Subcommand};

use super::values::{CornerFiles, Words, corner, words};
use super::values::{Delays, Encoding, Grounder, Signoff, reset, seconds};
use crate::analysis::request::Declared;
use crate::job::{self, DEFAULT_MEMORY, DEFAULT_RESET_CYCLES, GivenTime};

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

const AUDIT_EXIT_STATUS: &str = "Exit status: 0 done; 1 an exception is refuted; 2 bad usage or input; \
3 an exception is open; 4 internal error. 1 and 3 need --fail-on-violation.";

const MOST_CYCLES: i64 = job::MOST_CYCLES as i64;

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
    /// Check setup, hold and the limits on clocks at every corner, and list what to fix
    #[command(after_help = EXIT_STATUS)]
    Signoff(Box<SignoffOptions>),
    /// Run one corner for `signoff`. Its name is only for the lists of jobs
    #[command(hide = true)]
    Corner { name: String, job: PathBuf },
    /// Report the true delay beside the STA delay
    #[command(after_help = EXIT_STATUS)]
    Analyze(Box<Analyze>),
    /// Give each false path and multicycle path of the constraints a verdict
    #[command(after_help = AUDIT_EXIT_STATUS)]
    Audit(Box<AuditOptions>),
    /// Find the multicycle paths that limit the clock, prove them for any delays, and write them as SDC
    Discover(Box<DiscoverOptions>),
    /// Write the primitives as ASP facts, for stock clingo with the files in encodings/
    Convert(Box<Convert>),
    /// Find each program that truedelay runs, and try it on a tiny job
    #[command(after_help = "Exit status: 0 every program that is found works; 2 one does not.")]
    Doctor,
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
    pub sequential: Sequential,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Debug, Args)]
// A period alone has no exceptions.
#[command(mut_arg("period", |period| period.hide(true)))]
pub struct AuditOptions {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub sequential: Sequential,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub files: Files,
    /// Judge each exception for every delay that the constraints allow, and find its largest safe multiplier
    #[arg(long, help_heading = "Solving")]
    pub any_delays: bool,
    /// Count a failed capture only if its value is used
    #[arg(long, requires = "reset", help_heading = "Solving")]
    pub until_used: bool,
    /// Also run OpenSTA, without the exceptions. It can show the hold side of a false path
    #[arg(long, requires = "liberty", help_heading = "Solving")]
    pub cross_check: bool,
    /// Exit with 1 if an exception is refuted or the flow would ignore it, and with 3 if one is open
    #[arg(long, help_heading = "Outputs")]
    pub fail_on_violation: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Earlier cycles")]
pub struct Sequential {
    /// Use the history model, which looks at the K cycles before the one that it checks. Needs a clock
    /// [default: for audit the largest multiplier, and at least 2; for analyze with --reset, 3]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(..=MOST_CYCLES))]
    pub cycles: Option<u16>,
    /// A reset and its active value, such as rst_n=0; repeatable. Only the states that follow it
    /// count. The model checker is ABC, or the program in TRUEDELAY_ABC
    #[arg(long, value_name = "NET=VALUE", value_parser = reset)]
    pub reset: Vec<Declared>,
    /// The cycles for which the resets are held
    #[arg(long, value_name = "N", default_value_t = DEFAULT_RESET_CYCLES, requires = "reset")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_CYCLES))]
    pub reset_cycles: u16,
    /// A Verilog module with assume(...) statements; repeatable. Only the runs that satisfy them count. Needs Yosys
    #[arg(long, value_name = "FILE")]
    pub assume: Vec<PathBuf>,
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
    /// Stop when the bounds are this close. By default, and for up to 1ps, they are closed exactly
    #[arg(long, value_name = "TIME")]
    pub tolerance: Option<GivenTime>,
    /// Stop as soon as met or violated is proved, and report the bounds reached
    #[arg(long)]
    pub verdict_only: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Report the bounds reached after this long; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    pub time_limit: f64,
    /// Report the bounds reached once the process holds this much memory
    #[arg(long, value_name = "MIB", default_value_t = DEFAULT_MEMORY, value_parser = clap::value_parser!(u32).range(1..))]
    pub memory_limit: u32,
    /// The threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Outputs")]
pub struct Files {
    /// Write the text report here, and not to standard output
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the result as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write the result as one offline web page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the witness as a waveform
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Write the witness as a Verilog test bench
    #[arg(long, value_name = "FILE")]
    pub testbench: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Outputs")]
pub struct Outputs {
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
    /// Write the claim behind the proved bound as AIGER, for any model checker
    #[arg(long, value_name = "FILE")]
    pub write_aiger: Option<PathBuf>,
    /// Make that claim this much stronger than what is proved, to see a model checker refute it
    #[arg(long, value_name = "TIME", requires = "write_aiger")]
    pub aiger_margin: Option<GivenTime>,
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
    /// Add the registers and this many cycles of history, for encodings/history.lp
    #[arg(long, value_name = "K", help_heading = "Outputs")]
    #[arg(value_parser = clap::value_parser!(u16).range(..=MOST_CYCLES))]
    pub cycles: Option<u16>,
    /// The time that 1 stands for; delays are rounded up to it [default: 1 for integer delays, else
    /// a step that keeps grounding feasible]
    #[arg(long, value_name = "TIME", help_heading = "Outputs")]
    pub resolution: Option<GivenTime>,
    /// Write the facts here, and not to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Outputs")]
    pub output: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(mut_arg("netlist", |netlist| netlist.required(false).required_unless_present("librelane")))]
#[command(mut_arg("liberty", |liberty| liberty.help("A Liberty library for every corner; repeatable")))]
#[command(mut_arg("spef", |spef| spef.requires(Resettable::Reset).help("Parasitics for every corner; repeatable")))]
#[command(mut_arg("sdf", |sdf| sdf.requires(Resettable::Reset)), mut_arg("delays", |delays| delays.hide(true)))]
pub struct SignoffOptions {
    /// A corner's name, and its Liberty, SPEF and SDF files in any order; repeatable
    #[arg(long, value_name = "NAME=FILE,...", value_parser = corner, help_heading = "Corners")]
    pub corner: Vec<CornerFiles>,
    /// Take the netlist, the constraints, the macros and the corners from a finished LibreLane run
    #[arg(long, value_name = "RUN_FOLDER", help_heading = "Corners")]
    #[arg(conflicts_with_all = ["corner", "period", "top", "delays", "sdf", "spef"])]
    pub librelane: Option<PathBuf>,
    /// The words that start each corner's job, such as 'srun -c 4'. The limits are then each job's own
    #[arg(long, value_name = "COMMAND", value_parser = words, help_heading = "Corners")]
    pub launcher: Option<Words>,
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub sequential: Sequential,
    #[command(flatten)]
    pub limits: Limits,
    /// Stop as soon as met or violated is proved, and do not sort the failing endpoints
    #[arg(long, help_heading = "Solving")]
    pub verdict_only: bool,
    /// OpenSTA always runs
    #[arg(long, hide = true)]
    pub cross_check: bool,
    /// Write the text report here, and not to standard output
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub report: Option<PathBuf>,
    /// Write the result as JSON
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub json: Option<PathBuf>,
    /// Write the result as one offline web page
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub html: Option<PathBuf>,
    /// Solve each of the N worst endpoints of each corner, for the JSON result
    #[arg(long, value_name = "N", help_heading = "Outputs")]
    pub endpoints: Option<usize>,
    /// Exit with 1 if a check is violated, and with 3 if the verdict is open
    #[arg(long, help_heading = "Outputs")]
    pub fail_on_violation: bool,
    /// With --fail-on-violation, also exit with 3 for pins beyond a limit on slew, capacitance or fan-out,
    /// unconstrained endpoints, patterns that match nothing, broken loops and gaps in the SDF or SPEF
    #[arg(long, help_heading = "Outputs")]
    pub strict: bool,
}

#[derive(Debug, Args)]
pub struct DiscoverOptions {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub sequential: Sequential,
    #[command(flatten)]
    pub limits: Limits,
    /// The most cycles that a path may get [default: one more than --cycles]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..), help_heading = "Solving")]
    pub max_multiplier: Option<u8>,
    /// Also run OpenSTA. A register that fails hold there is not tracked
    #[arg(long, requires = "liberty", help_heading = "Solving")]
    pub cross_check: bool,
    /// Write the multicycle paths as SDC
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub write_sdc: Option<PathBuf>,
    /// Write the text report here, and not to standard output
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub report: Option<PathBuf>,
    /// Write the result as JSON
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub json: Option<PathBuf>,
}
