//! Facts files, and `convert` with the encodings in stock clingo.

use crate::analyze::ALL_DIFFER;
use crate::support::*;

/// The delay of the last answer, by the `clingo` package from PyPI.
fn stock_clingo(folder: &Folder, encoding: &str, arguments: &str) -> f64 {
    let (python, encoding) =
        (project("target/venv/bin/python"), project(&format!("encodings/{encoding}.lp")));
    let run = folder.shell(&format!("{} -m clingo {} {arguments}", python.display(), encoding.display()));
    assert!(run.stdout.contains("OPTIMUM FOUND") && run.stderr.is_empty(), "{}{}", run.stdout, run.stderr);
    run.stdout.rsplit("delay(").next().unwrap().split(')').next().unwrap().parse().unwrap()
}

#[test]
fn converted_facts_give_the_same_delay_in_stock_clingo() {
    let folder = Folder::new();
    folder.write("differ.lp", ALL_DIFFER);
    for input in [
        "glitch.lp",
        "differ.lp",
        "counter.json --liberty cells.lib --delays fanout",
        "carry_skip.json --liberty cells.lib --delays unit",
    ] {
        let [_, floating, transition] = figures(&folder.json(input));
        folder.shell(&format!("truedelay convert {input} > converted.lp")).ok();
        for encoding in ["basic", "advanced", "windowed"] {
            assert_eq!(stock_clingo(&folder, encoding, "converted.lp"), transition, "{input} in {encoding}");
        }
        assert_eq!(stock_clingo(&folder, "windowed", "converted.lp -c model=floating"), floating, "{input}");
        assert_eq!(figures(&folder.json("converted.lp"))[1..], [floating, transition], "{input}");
    }
}

#[test]
fn liberty_delays_convert_to_a_stated_grid() {
    let folder = Folder::new();
    folder.shell("truedelay convert counter.json --liberty cells.lib --resolution 2ps -o counter.lp").ok();
    assert!(folder.read("counter.lp").contains("One step of time is 2 ps, and delays are rounded up"));
    let steps = stock_clingo(&folder, "windowed", "counter.lp -c model=floating");
    assert_eq!(figures(&folder.json("counter.lp"))[1], steps);
    let exact = figures(&folder.json("counter.json --liberty cells.lib"))[1];
    assert!((exact..exact + 20.0).contains(&(2.0 * steps)), "{steps} steps for {exact} ps");
}

#[test]
fn two_predicates_are_enough_for_stock_clingo() {
    let folder = Folder::new();
    folder.write("differ.lp", ALL_DIFFER);
    for encoding in ["basic", "advanced", "windowed"] {
        assert_eq!(
            ["glitch.lp", "differ.lp"].map(|file| stock_clingo(&folder, encoding, file)),
            [7.0, 4.0],
            "{encoding}"
        );
    }
}

#[test]
fn signals_are_any_ground_terms() {
    let folder = Folder::new();
    let facts = r#"gate_in(n( 1 , "a.\"b" ), nand, -3). gate_in(n(1,"a.\"b"), nand, (x, f'(y))). %* a
    comment *% gate_delay(n(01,"a.\"b"),nand,4). gate_in((out,), inv, n(1,"a.\"b")). gate_delay((out ,), inv, 3). % end"#;
    let result = folder.write("terms.lp", facts).json("terms.lp");
    assert_eq!(figures(&result), [7.0; 3]);
    assert_eq!(
        result["witness"]["first"].as_object().unwrap().keys().collect::<Vec<_>>(),
        ["-3", "(x,f'(y))"]
    );
}

#[test]
fn stored_facts_of_version_1_still_open() {
    assert_eq!(
        figures(&Folder::new().write("old.lp", project_text("tests/fixtures/facts_v1.lp")).json("old.lp")),
        [12.0, 9.0, 9.0]
    );
}

#[test]
fn stored_facts_of_version_2_still_open_and_keep_their_answer() {
    let folder = Folder::new();
    folder.write("old.lp", project_text("tests/fixtures/facts_v2.lp"));
    assert_eq!(figures(&folder.json("old.lp")), [4.0, 4.0, 4.0]);
    assert_eq!(stock_clingo(&folder, "history", "old.lp"), 2.0);
}
