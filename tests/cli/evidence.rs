//! The test bench in the real Icarus, the waveform, and the web page.

use vcd::{Command, Parser, Value};

use crate::support::*;

/// The delay that Icarus shows, if the endpoint switches, and the transition delay.
#[track_caller]
pub fn replay(folder: &Folder, arguments: &str) -> (Option<f64>, f64) {
    let transition = figures(&folder.json(&format!("{arguments} --testbench replay.v")))[2];
    let log = folder.shell("iverilog -Wall -o replay replay.v && vvp replay").ok();
    assert!(
        log.stderr.is_empty() && log.stdout.contains(&format!("transition delay is {transition:.3}")),
        "{}{}",
        log.stdout,
        log.stderr
    );
    (
        log.stdout.split("a delay of ").nth(1).map(|rest| rest.split(' ').next().unwrap().parse().unwrap()),
        transition,
    )
}

#[test]
fn icarus_shows_the_glitch_at_the_transition_delay() {
    assert_eq!(replay(&Folder::new(), "glitch.lp"), (Some(7.0), 7.0));
}

#[test]
fn icarus_never_switches_later_than_the_transition_delay() {
    let folder = Folder::new();
    folder.write("early.sdc", "create_clock -name c -period 2; set_input_delay -0.4 -clock c {a cin}; set_input_delay 0.1 -clock c b; set_output_delay 0.3 -clock c [all_outputs]");
    let designs = [
        "carry_skip.json",
        "carry_skip.json --sdc early.sdc",
        "carry_skip.json --delays fanout",
        "shared_datapath.json --sdc shared_datapath.sdc",
        "counter.json",
    ];
    let replays = designs.map(|design| replay(&folder, &format!("{design} --liberty cells.lib")));
    assert!(
        replays.iter().all(|(shown, transition)| shown.is_none_or(|shown| shown <= transition + 1e-6)),
        "{replays:?}"
    );
    assert!(
        replays
            .iter()
            .filter(|(shown, transition)| shown.is_some_and(|shown| shown > 0.9 * transition))
            .count()
            >= 3,
        "{replays:?}"
    );
}

#[test]
fn negative_delays_are_replayed_exactly() {
    let folder = Folder::new();
    folder.write(
        "back.lp",
        "gate_in(n,inv,a). gate_delay(n,inv,-2). gate_in(y,xor,n). gate_in(y,xor,a). gate_delay(y,xor,5).",
    );
    assert_eq!(replay(&folder, "back.lp"), (Some(5.0), 5.0));
}

/// Each variable's changes, in the file's time unit.
pub fn waves(vcd: &str, name: &str) -> Vec<(u64, Value)> {
    let mut parser = Parser::new(vcd.as_bytes());
    let header = parser.parse_header().unwrap();
    let Some(vcd::ScopeItem::Scope(top)) = header.items.last() else { panic!("one top scope") };
    let code = header.find_var(&[top.identifier.as_str(), "critical_path", name]).expect(vcd).code;
    let mut now = 0;
    let mut changes = Vec::new();
    for command in parser.map(Result::unwrap) {
        match command {
            Command::Timestamp(time) => now = time,
            Command::ChangeScalar(id, value) if id == code => changes.push((now, value)),
            _ => {}
        }
    }
    changes
}

#[test]
fn the_waveform_shows_an_uncertain_window_as_x() {
    let folder = Folder::new();
    folder.analyze("glitch.lp --vcd glitch.vcd").ok();
    assert_eq!(waves(&folder.read("glitch.vcd"), "y"), [(0, Value::V0), (6000, Value::X), (7000, Value::V0)]);
    assert_eq!(waves(&folder.read("glitch.vcd"), "e"), [(0, Value::V1), (3000, Value::V0)]);
}

#[test]
fn the_page_is_offline_and_marks_the_blocking_inputs() {
    let folder = Folder::new();
    folder
        .analyze("shared_datapath.json --liberty cells.lib --sdc shared_datapath.sdc --html page.html")
        .ok();
    let page = folder.read("page.html");
    assert!(
        ["<script", "http", "src=", "href=", "url(", "NaN"].iter().all(|outside| !page.contains(outside))
    );
    assert_eq!((page.matches("<svg").count(), page.matches("gate blocked").count()), (6, 2));
    assert!(
        page.contains("Timing is MET")
            && page.contains(">phase=0</text>")
            && page.contains(">phase=1</text>")
    );
}
