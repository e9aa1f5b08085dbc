//! The Rust library, beside the command line.

use std::thread;

use serde_json::Value;
use truedelay::{Cancel, Design, ExceptionVerdict, Options, Verdict};

use crate::support::*;

fn example(name: &str) -> Design {
    Design::new(project(&format!("examples/{name}.json"))).liberty(project("examples/illustrative.lib"))
}

#[test]
fn calls_from_several_threads_give_the_command_line_s_figures() {
    let expected = Folder::new().json("slow_enable.json --liberty cells.lib --period 0.8 --cycles 2");
    let call = || example("slow_enable").period(800.0).analyze(&Options::new().cycles(2)).unwrap();
    for analysis in [(); 3].map(|()| thread::spawn(call)).map(|thread| thread.join().unwrap()) {
        assert_eq!(analysis.verdict, Some(Verdict::Met));
        assert_eq!(analysis.true_slack.proved, number(&expected["slack"]["history"]["lower"]));
        assert_eq!(analysis.endpoints[0].sta_slack, number(&expected["slack"]["sta"]));
        assert_eq!(serde_json::from_str::<Value>(&analysis.json).unwrap()["slack"], expected["slack"]);
    }
}

#[test]
fn an_audit_has_each_command_s_verdict() {
    let design = example("exceptions").sdc(project("examples/exceptions.sdc"));
    let audit = design.audit(&Options::new().reset("rst_n", false)).unwrap();
    let verdict = |line: usize| audit.exceptions.iter().find(|it| it.line == line).unwrap().verdict;
    assert_eq!([verdict(10), verdict(13)], [ExceptionVerdict::Proved, ExceptionVerdict::Refuted]);
}

#[test]
fn bad_input_and_an_early_cancel_are_errors() {
    let cancel = Cancel::new();
    cancel.cancel();
    let timed = example("counter").period(800.0);
    let calls = [
        (example("missing"), Options::new(), "missing.json"),
        (example("counter").period(f64::NAN), Options::new(), "out of range"),
        (example("counter").period(-1.0), Options::new(), "out of range"),
        (example("counter"), Options::new().cycles(1), "need a clock"),
        (timed.clone().sdc("top.sdc"), Options::new(), "both a period and an SDC"),
        (timed.clone(), Options::new().reset("rst_n", false).reset_cycles(0), "out of range"),
        (timed, Options::new().cancelled_by(&cancel), "interrupted"),
    ];
    for (design, options, words) in calls {
        let error = design.analyze(&options).unwrap_err();
        assert!(error.exit_status() == 2 && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn what_the_process_already_holds_does_not_count_against_the_memory_limit() {
    let held = std::hint::black_box(vec![1u8; 600 << 20]);
    let analysis = example("carry_skip").analyze(&Options::new().memory_limit(500 << 20)).unwrap();
    assert!(!analysis.is_cut_short && analysis.true_slack.proved > analysis.sta_slack, "{}", analysis.report);
    drop(held);
}

#[test]
fn the_example_cancels_a_search_and_keeps_its_bound() {
    let binary = std::path::Path::new(env!("CARGO_BIN_EXE_truedelay")).with_file_name("examples/library");
    let command = format!("cd '{}' && '{}'", project("").display(), binary.display());
    let printed = Folder::new().shell(&command).ok().stdout;
    assert!(
        printed.contains("true slack 183.2 ps") && printed.contains("cut short: true, at most"),
        "{printed}"
    );
}
