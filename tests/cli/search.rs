//! What the search does with `--verdict-only`, `--endpoints` and `--threads`.

use serde_json::Value;

use crate::support::*;

const CARRY_SKIP: &str = "carry_skip.json --liberty cells.lib";

#[test]
fn a_verdict_alone_is_the_full_run_s_verdict() {
    let folder = Folder::new();
    let [sta, floating, transition] = figures(&folder.json(CARRY_SKIP));
    for (model, delay) in [("floating", floating), ("transition", transition)] {
        for period in [delay / 2.0, delay - 0.01, delay + 0.01, (delay + sta) / 2.0] {
            let options = format!("--period {period}ps --signoff {model} --verdict-only --tolerance 1ns");
            let result = folder.json(&format!("{CARRY_SKIP} {options}"));
            assert_eq!(result["verdict"], if period > delay { "met" } else { "violated" }, "{options}");
            assert!(number(&result[model]["upper"]) >= delay - 1e-6, "{options}");
        }
    }
}

#[test]
fn a_verdict_that_sta_gives_needs_no_search() {
    let result = Folder::new().json(&format!("{CARRY_SKIP} --period 100 --verdict-only --endpoints 5"));
    assert_eq!(result["verdict"], "met");
    assert_eq!(result["solver"]["queries"], 0);
    assert_eq!(result["floating"]["upper"], result["sta"]);
    assert_eq!(result["floating_witness"], Value::Null);
}

/// Unconnected ripple adders. Each carry has a second, longer way on, which is false.
fn adders(count: usize, width: usize) -> String {
    let adder = |n: usize| {
        let bits = (0..width).map(|i| {
            let next = i + 1;
            format!(
                "INPUT(a{n}_{i})\nINPUT(b{n}_{i})\nOUTPUT(s{n}_{i})\n\
                 p{n}_{i} = XOR(a{n}_{i}, b{n}_{i})\ng{n}_{i} = AND(a{n}_{i}, b{n}_{i})\n\
                 s{n}_{i} = XOR(p{n}_{i}, c{n}_{i})\nt{n}_{i} = AND(p{n}_{i}, c{n}_{i})\n\
                 r{n}_{i} = OR(g{n}_{i}, t{n}_{i})\nq{n}_{i} = NOT(p{n}_{i})\n\
                 k{n}_{i} = AND(q{n}_{i}, r{n}_{i})\nc{n}_{next} = OR(k{n}_{i}, t{n}_{i})\n"
            )
        });
        format!("INPUT(c{n}_0)\n") + &bits.collect::<String>()
    };
    (0..count).map(adder).collect()
}

#[test]
fn shared_solvers_on_any_threads_give_what_clingo_gives_for_each_endpoint() {
    let folder = Folder::new();
    folder.write("adders.bench", adders(18, 4));
    let endpoints = |options: &str| -> Vec<Value> {
        let result = folder.json(&format!("adders.bench --endpoints 1000 {options}"));
        let listed = result["endpoints"].as_array().unwrap().iter();
        listed.map(|endpoint| endpoint["delay"].clone()).collect()
    };
    let expected = endpoints("--grounder clingo");
    assert_eq!(expected.len(), 72);
    assert!(expected.iter().any(|delay| delay["floating"]["upper"] != delay["sta"]));
    for threads in ["--threads 1", "--threads 3"] {
        for (found, expected) in endpoints(threads).iter().zip(&expected) {
            assert_eq!(found["floating"], expected["floating"], "{threads}");
            assert_eq!(found["floating"]["lower"], found["floating"]["upper"], "{threads}");
        }
    }
}
