//! The multicycle paths as SDC.

use crate::analysis::discover::result::{Discovery, Multicycle, Query, SelectedBy, Selection};
use crate::analysis::result::VERSION;
use crate::base::error::some_of;
use crate::report::layout::wrapped;

const PROCEDURES: &str = "\
# The registers that drive some nets, directly or through buffers. So cells may be renamed, resized and buffered.
proc truedelay_registers {nets} {
    set found [get_nets $nets]
    if {[llength $found] == 0} {error \"none of these nets is left: $nets\"}
    get_fanin -flat -startpoints_only -only_cells -to [get_pins -of_objects $found]
}

proc truedelay_pins {pin registers} {
    get_pins -of_objects $registers -filter \"lib_pin_name == $pin\"
}
";

pub fn write(found: &Discovery) -> String {
    let mut text = comment(vec![format!(
        "Multicycle paths for {}, written by truedelay {VERSION}. Read this file after the clocks.",
        found.design
    )]);
    text += &comment(found.conclusions());
    if found.multicycles.is_empty() {
        return text;
    }
    text += "#\n# They are proved together. The proof assumes:\n";
    text.extend(found.assumptions.iter().map(|assumption| comment(vec![format!("- {assumption}")])));
    text += "#\n";
    text += &comment(vec!["Check them again on the final netlist, with `truedelay audit --any-delays` and the same --cycles, --reset and --assume.".to_owned()]);
    text += &format!("\n{PROCEDURES}");
    text.extend(found.multicycles.iter().map(commands));
    text
}

fn commands(multicycle: &Multicycle) -> String {
    let Multicycle { multiplier, from, to, reason } = multicycle;
    let mut sentences = vec![format!("{}.", multicycle.summary()), format!("{reason}.")];
    let made_up = [&from.made_up[..], &to.made_up].concat();
    if !made_up.is_empty() {
        sentences.push(format!(
            "No lasting name is known for {}, so this holds only while the flow keeps these.",
            some_of(&made_up, 3)
        ));
    }
    let paths = format!("\\\n    -from {} \\\n    -to {}", objects(from), objects(to));
    format!(
        "\n{}set_multicycle_path {multiplier} -setup {paths}\nset_multicycle_path {} -hold {paths}\n",
        comment(sentences),
        multiplier - 1
    )
}

fn objects(selection: &Selection) -> String {
    match &Vec::from_iter(selection.queries.iter().map(query))[..] {
        [only] => only.clone(),
        several => format!("[concat {}]", several.join(" ")),
    }
}

fn query(query: &Query) -> String {
    let command = if query.by == SelectedBy::Net { "truedelay_registers" } else { "get_cells" };
    let registers = format!("[{command} {{{}}}]", query.patterns.join(" "));
    query.pin.as_ref().map_or(registers.clone(), |pin| format!("[truedelay_pins {{{pin}}} {registers}]"))
}

/// A backslash at the end of a comment would carry it on to the next line.
fn comment(sentences: Vec<String>) -> String {
    let lines = wrapped(sentences, "");
    lines
        .iter()
        .map(|line| format!("# {}\n", line.replace(char::is_control, " ").trim_end_matches('\\')))
        .collect()
}
