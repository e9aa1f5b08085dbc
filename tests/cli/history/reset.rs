//! `--reset`, and an ABC that misbehaves.

use super::model::{Circuit, GATE, Paths};
use super::{FINISH, assert_expected, chip, chip_folder, expected_rows, shortest_period, slow_path};
use crate::support::*;

/// `start` loads only when both bits of a one-hot ring are 1, which no state after a reset has.
const RING: &str = r"wire p, q, both;
    \$_DFF_PN1_ first (.C(clk), .R(rst_n), .D(q), .Q(p)); \$_DFF_PN0_ second (.C(clk), .R(rst_n), .D(p), .Q(q));
    \$_AND_ two (.A(p), .B(q), .Y(both)); \$_DFFE_PN0P_ start (.C(clk), .R(rst_n), .E(both), .D(d), .Q(a));
    \$_DFF_P_ finish (.C(clk), .D(slow), .Q(y));";
const FROM_RESET: &str = "top.v --period 4 --reset rst_n=0";

#[test]
fn a_reset_rules_out_what_history_cannot() {
    let folder = slow_path(RING);
    assert_eq!(shortest_period(&folder.json("top.v --period 4 --cycles 8")), 6 * GATE);
    let result = folder.json(FROM_RESET);
    assert_eq!(shortest_period(&result), GATE);
    assert_eq!(result["history"]["reset"], true);
    assert_eq!(result["history"]["witness"]["from_reset"], true);
}

#[test]
fn random_circuits_equal_a_search_of_all_reachable_states() {
    let folder = Folder::new();
    let mut gains = 0;
    for seed in 0..30 {
        let circuit = Circuit::random(seed);
        let length = [1, 2, 8][seed as usize % 3];
        let arguments =
            format!("top.v --period 7 --reset rst_n=0 --reset-cycles {length} --threads {}", 1 + seed % 2);
        let period = shortest_period(&folder.write("top.v", circuit.verilog()).json(&arguments));
        assert!(!circuit.fails_from_reset(length, period.max(GATE / 10), Paths::All), "seed {seed}");
        assert!(
            period <= GATE / 10 || circuit.fails_from_reset(length, period - 1, Paths::All),
            "seed {seed}"
        );
        gains += usize::from(circuit.fails_after(length.min(3), period.max(GATE / 10), Paths::All));
    }
    assert!(gains > 5, "{gains} gain");
}

#[test]
fn a_reset_that_cannot_be_one_is_refused() {
    let folder = slow_path(RING);
    let refuses = |reset: &str, parts: &[&str]| {
        folder.analyze(&format!("top.v --period 4 --reset {reset}")).refused(parts)
    };
    refuses("rst_n=1", &["asynchronous pin", "give rst_n=0"]);
    refuses("reset=0", &["no such port or net"]);
    refuses("clk=0", &["carries a clock"]);
    refuses("d=0 --reset d=1", &["other value"]);
    assert_eq!(folder.analyze("top.v --period 4 --reset rst_n").status, Some(2));
}

#[test]
fn a_synchronous_reset_of_the_wrong_polarity_is_warned_of() {
    let folder = slow_path(&format!(r"\$_SDFF_PN0_ start (.C(clk), .R(rst_n), .D(d), .Q(a)); {FINISH}"));
    assert!(!warns(&folder.json(FROM_RESET), "can never change"));
    assert!(warns(
        &folder.json("top.v --period 4 --reset rst_n=1"),
        "1 of 3 tracked registers can never change"
    ));
}

#[test]
fn a_declared_reset_from_inside_the_design_leaves_its_registers_trusted() {
    let folder = slow_path(
        &(RING.replace("rst_n", "inner") + r"wire inner; \$_AND_ soft (.A(rst_n), .B(e), .Y(inner));"),
    );
    assert_eq!(shortest_period(&folder.json("top.v --period 4 --cycles 3")), 6 * GATE);
    assert_eq!(shortest_period(&folder.json("top.v --period 4 --reset inner=0")), GATE);
}

#[test]
fn an_abc_that_misbehaves_gives_an_error_or_the_safe_bound() {
    let folder = slow_path(RING);
    let with = |script: &str, options: &str| {
        folder.write("abc", format!("#!/bin/sh\n{script}\n"));
        folder.shell(&format!(
            "chmod +x abc; TRUEDELAY_ABC=./abc truedelay analyze {FROM_RESET} --json - {options}"
        ))
    };
    folder
        .shell(&format!("TRUEDELAY_ABC=no-such-abc truedelay analyze {FROM_RESET}"))
        .refused(&["did not start", "install ABC"]);
    with("exit 1", "").refused(&["no answer"]);
    with("", "").refused(&["no answer"]);
    with("echo 'Property proved.'", "").refused(&["no answer"]);
    with("echo 'Status = 1'", "").refused(&["no answer"]);
    with("echo 'Status = 1'; : > invariant.pla", "").refused(&["proof that does not hold"]);
    with("echo 'Status = 0'; echo 0 > trace.txt", "").refused(&["trace that does not fail"]);
    for script in ["exec sleep 60", "echo 'Status = -1'"] {
        let result: serde_json::Value =
            serde_json::from_str(&with(script, "--time-limit 2").ok().stdout).unwrap();
        assert_eq!([&result["verdict"], &result["solver"]["stopped_by"]], ["open", "time"], "{script}");
        // History gives 6, and the listing of states 5 if it gets a turn.
        assert!([5.0, 6.0].contains(&number(&result["history"]["upper"])));
    }
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn some_taped_out_chips_have_their_expected_periods() {
    let folder = chip_folder();
    for row in expected_rows().iter().filter(|row| !row[5].is_empty()).step_by(4) {
        assert_expected(&folder.json(&format!("{} --reset rst_n=0", chip(row))), row, 5);
    }
}
