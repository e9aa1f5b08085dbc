//! The two SDC files, read by the real OpenSTA.

mod no_more_than_proved;

use std::fmt::Write;

use fastrand::Rng;

use crate::support::*;

/// Writes both files, and checks that OpenSTA reads them and gives the true slack with the
/// sign-off one. Returns its slack without either, and with the false paths, in ps.
#[track_caller]
pub fn check_both_files(
    folder: &Folder,
    netlist: &str,
    verilog: &str,
    top: &str,
    libraries: &[&str],
    unit: f64,
) -> [f64; 2] {
    let options: String = libraries.iter().map(|library| format!(" --liberty {library}")).collect();
    let result = folder.json(&format!(
        "{netlist}{options} --sdc top.sdc --write-sdc false.sdc --write-signoff-sdc signoff.sdc"
    ));
    let slack = |file: &str| {
        unit * worst(&folder.opensta(libraries, verilog, top, &format!("read_sdc top.sdc\n{file}")))
    };
    let proved = number(&result["slack"]["floating"]["lower"]);
    let credited = slack("read_sdc signoff.sdc");
    let without_false = slack("read_sdc false.sdc");
    assert!(
        credited <= proved + 0.02 && proved - credited < 3.0,
        "OpenSTA gives {credited} for a true slack of {proved}"
    );
    assert!(without_false <= proved + 0.1, "OpenSTA gives {without_false} for a true slack of {proved}");
    [slack(""), without_false]
}

#[test]
fn both_files_improve_the_shared_datapath() {
    let folder = Folder::new();
    folder.verilog_of("shared_datapath.json", "gates.v").write("top.sdc", folder.read("shared_datapath.sdc"));
    let [before, after] = check_both_files(
        &folder,
        "shared_datapath.json",
        "gates.v",
        "shared_datapath",
        &["cells.lib"],
        1000.0,
    );
    assert!(before < 0.0 && after > 0.0, "{before} and {after}");
    let false_paths = folder.read("false.sdc");
    let signoff = folder.read("signoff.sdc");
    assert!(
        false_paths.contains("needs phase=0 at feed/") && false_paths.matches("-through").count() == 2,
        "{false_paths}"
    );
    let hash = &folder.shell("sha256sum shared_datapath.json").ok().stdout[..64];
    assert!(
        signoff.contains("ONLY for this netlist")
            && signoff.contains(hash)
            && signoff.contains("set_max_delay")
    );
    assert!(
        [false_paths, signoff].iter().all(|file| file.lines().nth(2).unwrap().ends_with("True min period"))
    );
}

#[test]
fn credits_hold_under_latency_uncertainty_and_other_units() {
    let ports = "set_input_delay 0.1 -clock c [all_inputs]; set_output_delay 0.2 -clock c [all_outputs]";
    for clock in [
        "",
        "set_clock_latency 0.3 c",
        "set_clock_uncertainty 0.1 c",
        "set_input_delay 0.1 -clock c -clock_fall -add_delay {a[15]}",
    ] {
        let folder = Folder::new();
        folder
            .verilog_of("carry_skip.json", "gates.v")
            .write("top.sdc", format!("create_clock -name c -period 2; {ports}; {clock}"));
        check_both_files(&folder, "carry_skip.json", "gates.v", "carry_skip", &["cells.lib"], 1000.0);
    }
    let folder = Folder::new();
    folder
        .write("tenths.lib", folder.read("cells.lib").replace("\"1ns\"", "\"100ps\""))
        .verilog_of("shared_datapath.json", "gates.v");
    folder.write(
        "top.sdc",
        "create_clock -period 1.7 clk; set_clock_latency 0.3 clk; set_clock_uncertainty 0.1 clk",
    );
    check_both_files(&folder, "shared_datapath.json", "gates.v", "shared_datapath", &["tenths.lib"], 100.0);
}

#[test]
fn awkward_names_reach_opensta() {
    let verilog = r"module inner(a, b, s, y); input a, b, s; output y; MUX2 \m[3] (.A(a), .B(b), .S(s), .Y(y)); endmodule
        module top(clk, a, s, y, \z[3] , \x$y ); input clk, a, s; output [1:0] y; output \z[3] , \x$y ; wire n1, n2, n3, n4, n5, n6, n7;
          BUF b1 (.A(a), .Y(n1)); BUF b2 (.A(n1), .Y(n2)); BUF b3 (.A(n2), .Y(n3));
          MUX2 \u1/u2 (.A(n3), .B(a), .S(s), .Y(n4)); BUF b4 (.A(n4), .Y(n5)); BUF b5 (.A(n5), .Y(n6));
          inner \x$y;<w (.a(a), .b(n6), .s(s), .y(n7));
          BUF o0 (.A(n7), .Y(y[0])); BUF o1 (.A(n7), .Y(\z[3] )); BUF o2 (.A(n7), .Y(\x$y ));
          DFF \r[1].q (.CLK(clk), .D(n7), .Q(y[1]));
        endmodule";
    let folder = Folder::new();
    let clock = "[get_clocks {{my clock}}]";
    folder.netlist("top", verilog).write("top.sdc", format!("create_clock -name {{my clock}} -period 1 clk\nset_input_delay 0 -clock {clock} {{a s}}\nset_output_delay 0 -clock {clock} [all_outputs]"));
    let [before, after] = check_both_files(&folder, "top.json", "top.v", "top", &["cells.lib"], 1000.0);
    assert!(
        after > before + 50.0 && folder.read("signoff.sdc").matches("set_max_delay").count() == 4,
        "{}",
        folder.read("signoff.sdc")
    );
}

#[test]
fn the_number_of_false_paths_is_bounded_and_the_rest_is_told() {
    let folder = Folder::new();
    folder.analyze("shared_datapath.json --liberty cells.lib --write-sdc false.sdc --max-false-paths 0").ok();
    let file = folder.read("false.sdc").replace("\n# ", " ");
    assert!(
        !file.contains("set_false_path") && file.contains("the limit on exceptions was reached"),
        "{file}"
    );
}

#[test]
fn a_false_path_spares_other_clocks_and_multicycle_paths() {
    let folder = Folder::new();
    let write = |more: &str| {
        folder
            .write("top.sdc", format!("source shared_datapath.sdc\n{more}"))
            .analyze("shared_datapath.json --liberty cells.lib --sdc top.sdc --write-sdc false.sdc")
            .ok();
        folder.read("false.sdc")
    };
    assert!(write("create_clock -name other -period 17 _18_/CLK").contains("-rise_from [get_clocks {clk}]"));
    assert!(!write("set_multicycle_path 2 -to _6_/D").contains("feed/_2_"));
}

const CELLS: [(&str, &[&str]); 8] = [
    ("MUX2", &["A", "B", "S"]),
    ("MUX2", &["A", "B", "S"]),
    ("NAND2", &["A", "B"]),
    ("NOR2", &["A", "B"]),
    ("AND2", &["A", "B"]),
    ("AOI21", &["A", "B", "C"]),
    ("XOR2", &["A", "B"]),
    ("INV", &["A"]),
];

/// With the written paths removed and every delay drawn anew, OpenSTA is never below the floating
/// delay of any endpoint.
#[test]
fn false_paths_stay_false_under_any_delays() {
    let folder = Folder::new();
    let mut written = 0;
    let mut tight = 0;
    folder.write("top.sdc", "create_clock -name c -period 10; set_input_delay 0 -clock c [all_inputs]; set_output_delay 0 -clock c [all_outputs]");
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let cells: Vec<_> = (4..18).map(|_| CELLS[rng.usize(..CELLS.len())]).collect();
        let mut verilog =
            "module top(n0, n1, n2, n3, n16, n17); input n0, n1, n2, n3; output n16, n17;\n".to_owned();
        for (number, (cell, pins)) in (4..).zip(&cells) {
            let mut input = |pin: &str| {
                if pin == "A" || (pin == "B" && rng.bool()) {
                    number - 1 - rng.usize(..3)
                } else {
                    rng.usize(..3)
                }
            };
            let inputs: String = pins.iter().map(|pin| format!(".{pin}(n{}), ", input(pin))).collect();
            _ = writeln!(verilog, "{cell} g{number} ({inputs}.Y(n{number}));");
        }
        folder
            .netlist("top", &(verilog + "endmodule\n"))
            .analyze("top.json --liberty cells.lib --sdc top.sdc --write-sdc false.sdc")
            .ok();
        let count = folder.read("false.sdc").matches("set_false_path").count();
        written += count;
        for _ in 0..count.min(1) * 4 {
            let mut sdf = "(DELAYFILE (SDFVERSION \"3.0\") (TIMESCALE 1ps)\n".to_owned();
            for (number, (cell, pins)) in (4..).zip(&cells) {
                let mut delay = || rng.u32(1..30).pow(2);
                let paths: String =
                    pins.iter().map(|pin| format!("(IOPATH {pin} Y ({}) ({}))", delay(), delay())).collect();
                _ = writeln!(
                    sdf,
                    "(CELL (CELLTYPE \"{cell}\") (INSTANCE g{number}) (DELAY (ABSOLUTE {paths})))"
                );
            }
            let result = folder
                .write("drawn.sdf", sdf + ")")
                .json("top.json --liberty cells.lib --sdc top.sdc --sdf drawn.sdf --endpoints 2");
            let slacks = folder.opensta(
                &["cells.lib"],
                "top.v",
                "top",
                "read_sdc top.sdc; read_sdc false.sdc; read_sdf drawn.sdf",
            );
            for (name, floating) in endpoint_slacks(&result, "/floating/upper") {
                assert!(
                    1000.0 * slacks[&name] <= floating + 0.1,
                    "seed {seed}, {name}: {} for a floating slack of {floating}",
                    slacks[&name]
                );
                tight += usize::from(1000.0 * slacks[&name] > endpoint_slacks(&result, "/sta")[&name] + 1.0);
            }
        }
    }
    assert!(written > 60 && tight > 40, "{written} false paths, which mattered {tight} times");
}
