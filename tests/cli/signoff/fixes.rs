//! What to fix: each endpoint that STA fails is decided, and the failures are grouped.

use serde_json::Value;

use crate::support::*;

/// Checks the decisions of a run against one that solves every endpoint, and returns them.
#[track_caller]
fn decided(folder: &Folder, arguments: &str, figure: &str) -> Value {
    let result = folder.json(arguments);
    let exact = folder.json(&format!("{arguments} --endpoints 10000"));
    let truth = endpoint_slacks(&exact, &format!("/{figure}/lower"));
    let mut sta_total = 0.0;
    for (endpoint, sta) in
        result["endpoints"].as_array().unwrap().iter().map(|it| (it, number(&it["slack"]["sta"])))
    {
        let slack = truth.get(endpoint["name"].as_str().unwrap()).copied().unwrap_or(f64::INFINITY);
        assert_eq!(endpoint["verdict"], if slack < 0.0 { "violated" } else { "met" }, "{endpoint}");
        sta_total += sta.min(0.0);
    }
    let fixes = &result["fixes"];
    let total: f64 = truth.values().map(|slack| slack.min(0.0)).sum();
    let [proved, witnessed] = ["lower", "upper"].map(|side| number(&fixes["total_negative_slack"][side]));
    assert!(
        proved - 0.1 <= total && total <= witnessed + 0.1,
        "{total} in {}",
        fixes["total_negative_slack"]
    );
    assert!((number(&fixes["sta_total_negative_slack"]) - sta_total).abs() < 0.1);
    assert_eq!(fixes["failing"], truth.values().filter(|&&slack| slack < 0.0).count());
    let problems = fixes["problems"].as_array().unwrap();
    assert_eq!(
        problems.iter().map(|problem| number(&problem["endpoints"])).sum::<f64>(),
        number(&fixes["failing"])
    );
    for path in problems.iter().map(|problem| &problem["path"]) {
        assert!(number(&path["arrival"]) > number(&path["required"]), "{path}");
    }
    fixes.clone()
}

#[test]
fn the_endpoints_that_truly_fail_are_one_problem_with_a_witness() {
    let fixes = decided(&Folder::new(), "shared_datapath.json --liberty cells.lib --period 1.2", "floating");
    assert!(number(&fixes["failing"]) > 1.0 && number(&fixes["meeting"]) > 0.0, "{fixes}");
    let [problem] = &fixes["problems"].as_array().unwrap()[..] else { panic!("{fixes}") };
    assert_eq!(problem["registers"][0]["name"], "result");
    assert!(problem["witness"].is_object());
    let driver =
        &problem["path"]["pins"].as_array().unwrap().iter().find(|pin| pin["cell"] == "XOR2").unwrap();
    assert!(["fanout", "slew", "load"].iter().all(|key| number(&driver[key]) > 0.0), "{driver}");
}

#[test]
fn with_history_a_failure_has_a_trace() {
    let arguments = "slow_enable.json --liberty cells.lib --period 0.56 --cycles 2";
    let fixes = decided(&Folder::new(), arguments, "history");
    assert!(number(&fixes["meeting"]) > 0.0 && fixes["problems"][0]["trace"].is_object(), "{fixes}");
}

#[test]
fn registers_that_share_no_logic_are_problems_of_their_own() {
    let folder = Folder::new();
    let rtl = "module two (input clk, input [7:0] a, b, output reg [7:0] sum, difference);
        reg [7:0] p, q;
        always @(posedge clk) begin p <= a; q <= b; sum <= sum + p; difference <= difference - q; end
        endmodule";
    folder.write("two.v", rtl).synthesize("two", "cells.lib");
    let fixes = decided(&folder, "two.json --liberty cells.lib --period 0.55", "floating");
    let mut names = Vec::from_iter(
        fixes["problems"].as_array().unwrap().iter().map(|it| it["registers"][0]["name"].to_string()),
    );
    names.sort();
    assert_eq!(names, [r#""difference""#, r#""sum""#]);
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_failing_endpoint_of_ibex_is_decided() {
    let [netlist, library] = ["designs/ibex_sky130hd.v.gz", "lib/sky130hd_tt.lib.gz"].map(corpus);
    let result =
        Folder::new().json(&format!("{} --liberty {} --period 9.773", netlist.display(), library.display()));
    let fixes = &result["fixes"];
    assert_eq!([&fixes["failing"], &fixes["meeting"], &fixes["open"]], [510, 96, 0]);
}
