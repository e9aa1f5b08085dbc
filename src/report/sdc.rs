//! The two SDC files: false paths that hold under all delays, and credits for this netlist only.

use super::layout::wrapped;
use super::wording::lookback_phrase;
use crate::analysis::result::Report;
use crate::analysis::result::written::{
    Credit, Credits, Edges, FalsePath, FalsePaths, GUARD, Remainder, SdcName, SdcPoints,
};
use crate::analysis::review::past;
use crate::base::error::{printable, some_of};
use crate::base::pair::{FALL, RISE};
use crate::base::time::Time;

const FALSE_PATHS_PURPOSE: &str = "These paths are false under all delays, so they stay false when cells are \
    resized or buffered. Read this file after your own SDC, and write it again if the logic is restructured.";
const WITHOUT_SDC: &str = " No SDC was given, so this holds only for one clock and no multicycle path.";
const CREDITS_PURPOSE: &str = "These credits hold ONLY for this netlist, these delays and these constraints, \
    whose SHA-256 hashes follow. Read this file last, after your own SDC and any SDF or SPEF, for the final \
    timing report. Never give it to place and route.";

/// The procedures with which OpenSTA checks the credits.
const CHECK_CREDITS: &str = include_str!("check_credits.tcl");

/// The file of `--write-sdc`.
pub fn false_paths(report: &Report, found: &FalsePaths) -> String {
    let has_sdc = report.provenance.inputs.iter().any(|input| input.role == "SDC");
    let purpose = [FALSE_PATHS_PURPOSE, if has_sdc { "" } else { WITHOUT_SDC }].concat();
    let commands: String = found.paths.iter().map(|path| false_path(report, path)).collect();
    let summary = format!(
        "False paths written: {}. With them STA gives {}. The worst path that is left stays because {}.",
        found.paths.len(),
        figure(report, found.lateness),
        why_it_stays(found.remainder)
    );
    format!("{}{commands}\n{}", header(report, &purpose), paragraph(summary))
}

fn false_path(report: &Report, path: &FalsePath) -> String {
    let from = path.from.iter().map(|from| option("from", from));
    let through = path.through.iter().map(|through| option("through", through));
    let options: String = from.chain(through).map(|option| format!(" \\\n    {option}")).collect();
    let reason = paragraph(format!("{}: {}", figure(report, path.lateness), path.conflict));
    format!("\n{reason}set_false_path -setup{options}\n")
}

fn why_it_stays(remainder: Remainder) -> &'static str {
    match remainder {
        Remainder::Passable => "an input can sensitize it, so it is true under some delays",
        Remainder::Excepted => {
            "it shares its pins with other exceptions, or has names that SDC cannot match safely"
        }
        Remainder::Covering => "STA would show more slack without it than was proved",
        Remainder::Count => "the limit on exceptions was reached (--max-false-paths), so it may be false too",
        Remainder::Undecided => "the search ended at a limit, so it may be false too",
    }
}

/// The file of `--write-signoff-sdc`.
pub fn signoff(report: &Report, credits: &Credits) -> String {
    let unit = credits.command_unit.or(report.provenance.library_unit).unwrap_or(1.0);
    let history = report.history.as_ref().filter(|history| history.lookback.looks_back());
    let premise = history.map_or(String::new(), |history| {
        let model = lookback_phrase(history.lookback, &history.resets);
        format!(" They are proved {model}, and rest on this: {}", past(history.lookback, &history.resets))
    });
    let mut text = header(report, &[CREDITS_PURPOSE, &premise].concat());
    for credit in &credits.given {
        let figures = format!("STA {}, proved {}", figure(report, credit.sta), figure(report, credit.proved));
        let delay = in_unit(credit.delay - credit.doubt, unit);
        text += &format!("\n{}set_max_delay {delay} {}\n", comment([figures]), paths(credit));
    }
    text += "\n";
    text += &paragraph(format!("Credits written: {}.", credits.given.len()));
    if !credits.withheld.is_empty() {
        text += &paragraph(format!(
            "No credit is written for latches, clock gates, endpoints under other exceptions, or names that \
             SDC cannot match safely: {}.",
            some_of(&credits.withheld, 20)
        ));
    }
    if !credits.given.is_empty() {
        text += &check_in_opensta(report, credits, unit);
    }
    text
}

fn check_in_opensta(report: &Report, credits: &Credits, unit: f64) -> String {
    let measure = |credit: &Credit| {
        let times = [-credit.proved, credit.delay, credit.doubt, credit.output_uncertainty];
        let times = times.map(|time| in_unit(time, unit)).join(" ");
        let launches = if credit.is_sole_launch { "sole" } else { "shared" };
        format!("truedelay::measure {times} {launches} {}\n", paths(credit))
    };
    let has_sdf = report.provenance.inputs.iter().any(|input| input.role == "SDF");
    format!(
        "\n{CHECK_CREDITS}{}{}truedelay::correct max {}\n",
        if has_sdf { "truedelay::expect_sdf\n" } else { "" },
        credits.given.iter().map(measure).collect::<String>(),
        in_unit(GUARD, unit)
    )
}

fn paths(credit: &Credit) -> String {
    format!("{} {}", option("from", &credit.from), option("to", &credit.to))
}

/// A time in a unit of so many picoseconds, to the femtosecond.
fn in_unit(time: Time, unit: f64) -> String {
    let digits = (3.0 + unit.log10().ceil()).max(0.0) as usize;
    format!("{:.digits$}", time.units() / unit)
}

fn header(report: &Report, purpose: &str) -> String {
    let mut lines = vec![report.title(), String::new()];
    lines.extend(report.clock_table().lines());
    lines.push(String::new());
    lines.extend(wrapped([purpose.to_owned()], ""));
    lines.push(String::new());
    if !report.assumed.is_empty() {
        lines.push("It rests on --assume:".to_owned());
        lines.extend(wrapped(report.assumed.iter().map(|it| it.sentence()), "- "));
        lines.push(String::new());
    }
    lines.extend(report.input_lines());
    comment(lines)
}

fn figure(report: &Report, lateness: Time) -> String {
    match report.constrained {
        true => format!("slack {} {}", report.slack(lateness), report.unit()),
        false => format!("delay {} {}", report.time(lateness), report.unit()),
    }
}

fn paragraph(text: String) -> String {
    comment(wrapped([text], ""))
}

/// Tcl carries a comment on past a closing backslash, and counts braces inside a sourced block.
fn comment(lines: impl IntoIterator<Item = String>) -> String {
    let line = |line: String| {
        let line = format!("# {}", printable(&line).replace('{', "(").replace('}', ")"));
        format!("{}\n", line.trim_end_matches([' ', '\\']))
    };
    lines.into_iter().map(line).collect()
}

/// An option with its objects, such as `-rise_from [get_clocks {clk}]`.
fn option(name: &str, points: &SdcPoints) -> String {
    let edge = match points.edges {
        Edges::Both => "",
        Edges::Only(RISE) => "rise_",
        Edges::Only(FALL) => "fall_",
    };
    format!("-{edge}{name} {}", query(&points.names))
}

/// Braces keep every character of a name literal. The query splits its argument as a list, so a
/// name that a list would split or unquote is braced once more.
fn query(names: &[SdcName]) -> String {
    let element = |name: &SdcName| {
        let (SdcName::Port(pattern) | SdcName::Pin(pattern) | SdcName::Clock(pattern)) = name;
        if pattern.contains(char::is_whitespace) || pattern.starts_with(['"', '-']) {
            format!("{{{pattern}}}")
        } else {
            pattern.clone()
        }
    };
    let command = match names.first() {
        Some(SdcName::Port(_)) => "get_ports",
        Some(SdcName::Clock(_)) => "get_clocks",
        _ => "get_pins",
    };
    format!("[{command} {{{}}}]", names.iter().map(element).collect::<Vec<_>>().join(" "))
}
