//! SDC as Tcl: what a script may do, and what it is told when it may not.

mod accounting;
mod limits_on_paths;
mod queries;
mod refusals;

use serde_json::json;

use crate::support::*;

const DESIGN: &str = "shared_datapath.json --liberty cells.lib --sdc top.sdc";

fn run(sdc: &str) -> Run {
    Folder::new().write("top.sdc", sdc).analyze(DESIGN)
}

#[test]
fn source_env_file_and_puts_work() {
    let folder = Folder::new();
    folder.write(
        "sub dir/first.sdc",
        "source [file join [file dirname [info script]] period.tcl]\nputs \"period is $period\"",
    );
    folder.write("sub dir/period.tcl", "set period [expr {$::env(HALF) * 2}]\nreturn\nerror unreached");
    folder.write("second.sdc", "if {[file exists cells.lib]} {\n  create_clock -name c -period $period \\\n    [get_ports clk]\n}\nset_input_delay 0 -clock c x[3]");
    let run = folder.shell("HALF=1.25 truedelay analyze shared_datapath.json --liberty cells.lib --sdc 'sub dir/first.sdc' --sdc second.sdc -v --json -").ok();
    let result: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(
        (&result["clocks"][0]["period"], result["inputs"].as_array().unwrap().len()),
        (&json!(2500), 5)
    );
    assert!(run.stderr.contains("period is 2.5") && !warns(&result, "matches"));
}

#[test]
fn programs_sockets_and_file_writes_are_refused() {
    for script in [
        "exec touch made",
        "open made w",
        "socket -server accept -myaddr 127.0.0.1 0",
        "file mkdir made",
        "file delete cells.lib",
        "cd ..",
        "exit",
    ] {
        let folder = Folder::new();
        folder
            .write("top.sdc", format!("\n{script}"))
            .analyze(DESIGN)
            .refused(&["top.sdc:2", "is not allowed"]);
        assert!(!folder.path("made").exists() && folder.path("cells.lib").exists());
    }
}

#[test]
fn an_endless_script_is_stopped() {
    Folder::new()
        .write("top.sdc", "create_clock -period 1 clk\nwhile 1 {after 10}")
        .shell(&format!("timeout 20 truedelay analyze {DESIGN}"))
        .refused(&["top.sdc:1", "endless loop"]);
    run("source top.sdc").refused(&["top.sdc:1", "sources itself"]);
}

#[test]
fn errors_give_the_file_and_line() {
    run("# comment\n\nset_nothing 1").refused(&["top.sdc:3", "`set_nothing` is not a supported command"]);
    run("create_clock -period 1 \\\n  clk\nset_load -corner slow 1 x").refused(&[
        "top.sdc:3",
        "set_load",
        "`-corner` is not supported",
    ]);
    run("if 1 {\n  set a 1\n  set b $::env(NOT_SET)\n}").refused(&[
        "top.sdc:3",
        "NOT_SET",
        "set that environment variable",
    ]);
    run("set a 1\nforeach a {1 2} {\n  puts $a").refused(&["top.sdc:2", "not closed"]);
    run("create_clock -period fast clk").refused(&["top.sdc:1", "`fast` is not a number"]);
    run("create_clock -period 0 clk").refused(&["not above 0"]);
    run("set_input_delay 1 -clock missing x").refused(&["`missing` is not one clock"]);
    run("set_path_margin 1 -from add1/*/Y").refused(&["is no start point"]);
    run("create_generated_clock -source clk -divide_by 2 _0_/Q")
        .refused(&["top.sdc:1", "no clock reaches its -source"]);
    run("source absent.sdc").refused(&["top.sdc:1", "absent.sdc"]);
    Folder::new()
        .write("top.sdc", "source inner.sdc")
        .write("inner.sdc", "\n\n\nnonsense")
        .analyze(DESIGN)
        .refused(&["inner.sdc:4"]);
}

#[test]
fn a_missing_tclsh_says_what_to_install() {
    Folder::new()
        .shell(&format!(
            "env -u TRUEDELAY_TCLSH PATH=/nonexistent {BINARY} analyze counter.json --liberty cells.lib --sdc shared_datapath.sdc"
        ))
        .refused(&["tclsh", "`tcl` package"]);
}

#[test]
fn a_pattern_that_matches_nothing_warns_and_widens_nothing() {
    let folder = Folder::new();
    let plain = folder.write("top.sdc", "create_clock -period 1 clk").json(DESIGN);
    let result = folder
        .write(
            "top.sdc",
            "create_clock -period 1 clk\nset_false_path -from [get_cells nobody*] -to [all_registers]",
        )
        .json(DESIGN);
    assert!(
        warns(&result, "top.sdc:2: no cell matches `nobody*`") && warns(&result, "the exception is left out")
    );
    assert_eq!(result["slack"], plain["slack"]);
}

#[test]
fn a_maximum_delay_ends_at_the_driver_of_a_net_with_no_load() {
    let folder = Folder::new();
    folder
        .write("top.v", "module top(input c, d); wire q; DFF r (.CLK(c), .D(d), .Q(q)); endmodule")
        .write("top.sdc", "create_clock -period 1 c; set_max_delay 0 -from r -through [get_nets q]");
    assert!(endpoint_slacks(&folder.json("top.v --liberty cells.lib --sdc top.sdc"), "/sta")["r/Q"] < 0.0);
}

#[test]
fn units_can_be_set_and_a_wrong_one_is_suspected() {
    let folder = Folder::new();
    let result =
        folder.write("top.sdc", "set_cmd_units -time ps\ncreate_clock -period 1700 clk").json(DESIGN);
    assert!(result["clocks"][0]["period"] == 1700 && !warns(&result, "thousand times off"));
    for period in ["1700", "0.0017"] {
        assert!(
            warns(
                &folder.write("top.sdc", format!("create_clock -period {period} clk")).json(DESIGN),
                "thousand times off"
            ),
            "{period}"
        );
    }
}

#[test]
fn each_clock_gets_a_safe_period_and_loose_endpoints_are_listed() {
    let folder = Folder::new();
    let verilog = r"module top(input a, b, d, output y, z); wire p, q;
        \$_DFF_P_ rising (.C(a), .D(d), .Q(p)); \$_NOT_ n (.A(p), .Y(q)); \$_DFF_N_ falling (.C(a), .D(q), .Q(y));
        \$_DFF_P_ loose (.C(b), .D(d), .Q(z)); endmodule";
    folder
        .netlist("top", verilog)
        .write("top.sdc", "create_clock -period 10 a; create_clock -name idle -period 7");
    let result = folder.json("top.json --sdc top.sdc");
    // One gate in half a cycle needs a period of 2, and not the 6 that period minus slack gives.
    assert_eq!(
        (&result["clocks"][0]["slack"]["sta"], &result["clocks"][0]["shortest_period"]["true"]),
        (&json!(4), &json!(2))
    );
    assert_eq!(
        (&result["clocks"][1]["slack"]["sta"], &result["unconstrained"]),
        (&json!(null), &json!(["y", "z", "loose/D", "rising/D"]))
    );
    assert!(folder.analyze("top.json --sdc top.sdc").ok().stdout.contains("Hold and removal are not"));
    assert_eq!(endpoint_slacks(&folder.json("top.json --period 10"), "/sta")["falling/D"], 4.0);
}

#[test]
fn a_failing_half_cycle_path_is_given_no_frequency() {
    let folder = Folder::new();
    folder.netlist("top", "module top(input c, d, output y); DFF a (.CLK(c), .D(d), .Q(n)); DFFN b (.CLK(c), .D(n), .Q(y)); endmodule");
    let has_frequency = |period: &str| {
        folder.analyze(&format!("top.json --liberty cells.lib --period {period}")).ok().stdout.contains("MHz")
    };
    assert_eq!(["0.3", "1"].map(has_frequency), [false, true]);
}
