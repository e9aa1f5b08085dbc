//! The main job: the three figures, the report, the JSON result and the exit status.

mod cross_check;
mod routed;
mod verdict;

use serde_json::{Value, json};

use crate::support::*;

const CARRY_SKIP: &str = "carry_skip.json --liberty cells.lib";
const DATAPATH: &str = "shared_datapath.json --liberty cells.lib";

/// `z` is 0 but for a pulse, so it cuts the slow path to `t` short. `u` floats but never switches.
pub const ALL_DIFFER: &str = "gate_in(n,inv,a). gate_delay(n,inv,2). gate_in(z,and,a). gate_in(z,and,n). gate_delay(z,and,1).
gate_in(s,buff,b). gate_delay(s,buff,6). gate_in(m,buff,a). gate_delay(m,buff,1).
gate_in(t,and,s). gate_in(t,and,z). gate_delay(t,and,1). gate_in(u,xor,m). gate_in(u,xor,m). gate_delay(u,xor,4).";

#[test]
fn the_glitch_circuit_takes_seven_in_every_encoding() {
    for options in ["", "--encoding advanced", "--encoding basic", "--grounder backend"] {
        assert_eq!(figures(&Folder::new().json(&format!("glitch.lp {options}"))), [7.0; 3], "{options}");
    }
}

#[test]
fn sta_floating_and_transition_can_all_differ() {
    let folder = Folder::new();
    folder.write("differ.lp", ALL_DIFFER);
    for options in ["", "--encoding advanced", "--encoding basic", "--grounder backend"] {
        assert_eq!(figures(&folder.json(&format!("differ.lp {options}"))), [7.0, 5.0, 4.0], "{options}");
    }
    for (signoff, status) in [("floating", 1), ("transition", 0)] {
        assert_eq!(
            folder.analyze(&format!("differ.lp --period 4 --fail-on-violation --signoff {signoff}")).status,
            Some(status)
        );
    }
}

#[test]
fn an_output_that_cannot_switch_has_no_transition_delay() {
    let folder = Folder::new();
    folder.write("still.bench", "INPUT(a)\nOUTPUT(y)\ny = XOR(a, a)\n");
    let result = folder.json("still.bench");
    assert_eq!(
        (&result["floating"]["upper"], &result["transition"], &result["exact"]),
        (&json!(1), &json!({"lower": null, "upper": null}), &json!(true))
    );
    assert!(folder.analyze("still.bench").ok().stdout.contains("No output can ever switch"));
}

#[test]
fn the_report_has_a_summary_both_paths_and_a_witness_in_buses() {
    let report = Folder::new().analyze(&format!("{DATAPATH} --sdc shared_datapath.sdc")).ok().stdout;
    let expected = project_text("tests/fixtures/shared_datapath.rpt");
    let timeless = |report: &str| {
        report
            .lines()
            .skip(1)
            .filter(|line| !line.starts_with("Run time") && !line.contains("'h"))
            .collect::<Vec<_>>()
            .join("\n")
    };
    assert_eq!(timeless(&report), timeless(&expected));
    assert!(
        report.lines().any(|line| line.starts_with("a[7:0]") && line.matches("8'h").count() == 2),
        "{report}"
    );
}

#[test]
fn tight_sta_is_said_to_be_proved() {
    let report = Folder::new().analyze("counter.json --liberty cells.lib").ok().stdout;
    assert!(report.contains("STA is tight, and this is proved") && !report.contains("STA path"), "{report}");
}

#[test]
fn without_constraints_sta_is_opensta_s_shortest_period() {
    let folder = Folder::new();
    folder.write("osu018.lib", osu018());
    for name in ["carry_skip", "shared_datapath", "counter"] {
        let result = folder.synthesize(name, "osu018.lib").json(&format!("{name}.json --liberty osu018.lib"));
        let clock = if name == "carry_skip" { "" } else { "[get_ports clk]" };
        let ports = "foreach port [all_inputs] {if {[get_full_name $port] ne {clk}} {set_input_delay 0 -clock c $port}}";
        let sdc = format!(
            "create_clock -name c -period 10 {clock}; {ports}; set_output_delay 0 -clock c [all_outputs]"
        );
        let slack = worst(&folder.opensta(&["osu018.lib"], &format!("{name}.gates.v"), name, &sdc));
        assert!(
            (number(&result["sta"]) - 1000.0 * (10.0 - slack)).abs() < 0.1,
            "{name}: {} and {slack}",
            result["sta"]
        );
        assert_eq!(result["slack"], Value::Null);
    }
}

#[test]
fn a_period_gives_slack_and_the_same_figures() {
    let folder = Folder::new();
    let [sta, floating, _] = figures(&folder.json(DATAPATH));
    for period in ["1.7", "1.7ns", "1700ps", "'1700 PS'"] {
        let result = folder.json(&format!("{DATAPATH} --period {period}"));
        assert_eq!(figures(&result)[..2], [sta, floating]);
        assert!((number(&result["slack"]["floating"]["lower"]) - (1700.0 - floating)).abs() < 1e-6);
        assert_eq!(result["clocks"][0]["shortest_period"], json!({"sta": sta, "true": floating}));
    }
}

#[test]
fn the_exit_status_gives_the_verdict_only_when_asked() {
    let folder = Folder::new();
    let status = |options: &str| folder.analyze(&format!("{CARRY_SKIP} {options}")).status.unwrap();
    assert_eq!(status("--period 1.5 --fail-on-violation"), 0);
    assert_eq!(status("--period 0.5 --fail-on-violation"), 1);
    assert_eq!(status("--period 0.5"), 0);
    assert_eq!(status("--period 1.5 --fail-on-violation --tolerance 5ns"), 3);
    assert_eq!(status("--fail-on-violation"), 2);
    folder.write("nothing.sdc", "create_clock -name unused -period 1");
    assert_eq!(status("--sdc nothing.sdc --fail-on-violation"), 3);
}

#[test]
fn the_published_encodings_bound_liberty_delays_on_a_grid() {
    let folder = Folder::new();
    let exact = figures(&folder.json("counter.json --liberty cells.lib"))[2];
    for options in ["--encoding advanced", "--encoding basic --resolution 50ps", "--grounder clingo"] {
        let bounds =
            &folder.json(&format!("counter.json --liberty cells.lib --threads 1 {options}"))["transition"];
        assert!(
            number(&bounds["lower"]) <= exact
                && exact <= number(&bounds["upper"])
                && number(&bounds["lower"]) > 0.7 * exact,
            "{options}: {bounds}"
        );
    }
}

#[test]
fn endpoints_are_solved_when_asked_for() {
    let result = Folder::new().json(&format!("{CARRY_SKIP} --endpoints 6"));
    let delays: Vec<&Value> =
        result["endpoints"].as_array().unwrap().iter().map(|endpoint| &endpoint["delay"]).collect();
    assert_eq!(delays.len(), 17);
    assert!(delays[..6].iter().all(|delay| delay["floating"]["lower"] == delay["floating"]["upper"]));
    assert!(number(&delays[5]["floating"]["upper"]) < number(&result["floating"]["upper"]));
}

#[test]
fn one_thread_repeats_itself_and_more_give_the_same_figures() {
    let folder = Folder::new();
    folder
        .write("product.v", "module product(input [8:0] a, b, output [17:0] y); assign y = a * b; endmodule")
        .synthesize("product", "cells.lib");
    let report = || {
        folder.shell("truedelay analyze product.json --liberty cells.lib --threads 1 --endpoints 3 | grep -v 'Run time'").ok().stdout
    };
    assert_eq!(report(), report());
    let [one, two, four] = [1, 2, 4].map(|threads| {
        figures(&folder.json(&format!("product.json --liberty cells.lib --threads {threads}")))
    });
    assert!(one == two && one == four && one[1] < one[0]);
}

#[test]
fn fanout_delays_count_pins_and_outputs() {
    let folder = Folder::new();
    folder.write("fan.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(n)\nOUTPUT(y)\nOUTPUT(a)\nn = NAND(a, b)\ny = AND(n, n, q)\nq = DFF(n)\nidle = NOT(y)\n");
    // n drives three pins and an output; y drives one pin and an output.
    assert_eq!(figures(&folder.json("fan.bench --delays fanout")), [6.0; 3]);
    assert_eq!(
        folder.json("fan.bench")["witness"]["second"].as_object().unwrap().keys().collect::<Vec<_>>(),
        ["a", "b", "q"]
    );
}

/// Results that users have stored stay readable: each key of the first release keeps its type.
#[test]
fn the_result_keeps_every_key_of_schema_1() {
    let stored: Value = serde_json::from_str(&project_text("tests/fixtures/result_v1.json")).unwrap();
    let result = Folder::new().json("glitch.lp --period 8");
    assert_covers(&result, &stored, "");
    assert_eq!((&result["schema"], &result["slack"]), (&json!(1), &stored["slack"]));
}
