//! The two SDC files: false paths that hold under all delays, and credits for this netlist only.

use super::layout::{printable, wrapped};
use crate::analysis::result::Report;
use crate::analysis::written::{CreditForm, Credits, FalsePaths, Remainder, SdcName};
use crate::base::error::some_of;
use crate::base::time::Time;

/// Tcl carries a comment on past a closing backslash, and counts braces inside a sourced block.
fn comment(lines: impl IntoIterator<Item = String>) -> String {
    let line = |line: String| {
        format!("# {}", printable(&line).replace('{', "(").replace('}', ")"))
            .trim_end_matches([' ', '\\'])
            .to_owned()
            + "\n"
    };
    lines.into_iter().map(line).collect()
}

fn header(report: &Report, purpose: &str) -> String {
    let mut lines = vec![report.title(), String::new()];
    lines.extend(report.clock_table().lines());
    lines.push(String::new());
    lines.extend(wrapped([purpose.to_owned()], ""));
    lines.push(String::new());
    lines.extend(report.input_lines());
    comment(lines)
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

fn option(edge: Option<bool>, name: &str) -> String {
    format!("-{}{name}", edge.map_or("", |rise| if rise { "rise_" } else { "fall_" }))
}

fn figure(report: &Report, lateness: Time) -> String {
    let (what, number) =
        if report.constrained { ("slack", report.slack(lateness)) } else { ("delay", report.time(lateness)) };
    format!("{what} {number} {}", report.unit())
}

pub fn false_paths(report: &Report, found: &FalsePaths) -> String {
    let purpose = "These paths are false under all delays, so they stay false when cells are resized or buffered. Read this file after your own SDC, and write it again if the logic is restructured.";
    let caution = " No SDC was given, so this holds only for one clock and no multicycle path.";
    let has_sdc = report.provenance.inputs.iter().any(|input| input.role == "SDC");
    let mut text = header(report, &[purpose, if has_sdc { "" } else { caution }].concat());
    for path in &found.paths {
        text += "\n";
        text += &comment(wrapped([format!("{}: {}", figure(report, path.lateness), path.conflict)], ""));
        let from = path
            .from
            .iter()
            .map(|(edge, clocks)| format!("{} {}", option(Some(*edge), "from"), query(clocks)));
        let through =
            path.through.iter().map(|(edge, pins)| format!("{} {}", option(*edge, "through"), query(pins)));
        text += &format!(
            "set_false_path -setup \\\n    {}\n",
            from.chain(through).collect::<Vec<_>>().join(" \\\n    ")
        );
    }
    let why = match found.remainder {
        Remainder::Passable => "an input can sensitize it, so it is true under some delays",
        Remainder::Excepted => {
            "it shares its pins with other exceptions, or has names that SDC cannot match safely"
        }
        Remainder::Count => "the limit on exceptions was reached (--max-false-paths), so it may be false too",
        Remainder::Undecided => "the search ended at a limit, so it may be false too",
    };
    let (count, left) = (found.paths.len(), figure(report, found.lateness));
    text + "\n"
        + &comment(wrapped(
            [format!(
                "False paths written: {count}. With them STA gives {left}. The worst path that is left stays because {why}."
            )],
            "",
        ))
}

pub fn signoff(report: &Report, credits: &Credits) -> String {
    let mut text = header(
        report,
        "These credits hold ONLY for this netlist, these delays and these constraints, whose SHA-256 hashes follow. Read this file after your own SDC, for the final timing report. Never give it to place and route.",
    );
    for credit in &credits.given {
        let in_unit =
            |time: Time| format!("{:.6}", time.units() / report.provenance.library_unit.unwrap_or(1.0));
        let (clock, endpoint) =
            (query(std::slice::from_ref(&credit.clock)), query(std::slice::from_ref(&credit.endpoint)));
        text += "\n";
        text += &comment([format!(
            "STA {}, proved {}",
            figure(report, credit.sta),
            figure(report, credit.proved)
        )]);
        text += &match credit.form {
            CreditForm::MaxDelay(delay) => format!(
                "set_max_delay {} {} {clock} -to {endpoint}\n",
                in_unit(delay),
                option(Some(credit.edge), "from")
            ),
            CreditForm::OutputDelay(delay) => {
                format!(
                    "set_output_delay -max {} -clock {clock}{} {endpoint}\n",
                    in_unit(delay),
                    if credit.edge { "" } else { " -clock_fall" }
                )
            }
        };
    }
    let withheld = (!credits.withheld.is_empty()).then(|| {
        format!("No credit is written for latches, clock gates, endpoints under other exceptions, or names that SDC cannot match safely: {}.", some_of(&credits.withheld, 20))
    });
    text + "\n"
        + &comment(wrapped(
            [format!("Credits written: {}.", credits.given.len())].into_iter().chain(withheld),
            "",
        ))
}
