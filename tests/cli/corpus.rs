//! Public benchmarks, libraries, designs and constraint files, from `TRUEDELAY_CORPUS`.

mod cases;
mod tapeout;

use std::fs;

use crate::evidence::replay;
use crate::sdc_output::check_both_files;
use crate::support::*;

fn rows(table: &str) -> Vec<Vec<String>> {
    fs::read_to_string(corpus(table))
        .unwrap()
        .lines()
        .skip(1)
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect()
}

/// Unzips a design as `top.v` and its libraries, which are returned, as the old OpenSTA needs them.
fn unpack(folder: &Folder, netlist: &str, libraries: &str) -> Vec<String> {
    let script = format!(
        "zcat {} > top.v; for file in {}; do zcat $file | grep -v default_wire_load > $(basename $file .gz); basename $file .gz; done",
        corpus(netlist).display(),
        corpus(libraries).display()
    );
    folder.shell(&script).ok().stdout.lines().map(str::to_owned).collect()
}

fn options(libraries: &[String]) -> String {
    libraries.iter().map(|library| format!(" --liberty {library}")).collect()
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_benchmark_row_is_exact() {
    let (folder, rows) = (Folder::new(), rows("bench/expected.tsv"));
    assert_eq!(rows.len(), 34);
    for row in rows {
        let result = folder.json(&format!(
            "{} --delays {}",
            corpus(&format!("bench/{}.bench", row[0])).display(),
            row[1]
        ));
        assert_eq!(
            ([&result["cells"]].map(number)[0], figures(&result)),
            (row[2].parse().unwrap(), [3, 4, 5].map(|at| row[at].parse().unwrap())),
            "{row:?}"
        );
    }
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn the_published_encodings_agree_on_benchmarks() {
    for (name, encoding, delay) in [
        ("c432", "advanced", 54.0),
        ("b13_C", "advanced", 29.0),
        ("c17", "basic", 5.0),
        ("s27", "basic", 10.0),
    ] {
        let result = Folder::new().json(&format!(
            "{} --delays fanout --encoding {encoding}",
            corpus(&format!("bench/{name}.bench")).display()
        ));
        assert_eq!(figures(&result)[2], delay, "{name}");
    }
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_design_row_matches() {
    let rows = rows("designs/expected.tsv");
    assert_eq!(rows.len(), 11);
    for row in rows {
        let (folder, limit) = (Folder::new(), if row[4] == "unknown" { 5 } else { 120 });
        let libraries =
            folder.shell(&format!("printf ' --liberty %s' {}", corpus(&row[1]).display())).ok().stdout;
        let result = folder.json(&format!("{}{libraries} --time-limit {limit}", corpus(&row[0]).display()));
        assert!(
            (number(&result["sta"]) - row[3].parse::<f64>().unwrap()).abs() <= 1.0,
            "{row:?}: {}",
            result["sta"]
        );
        if let Ok(floating) = row[4].parse::<f64>() {
            assert!((figures(&result)[1] - floating).abs() <= 3.0, "{row:?}: {}", result["floating"]);
        }
    }
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn the_advanced_encoding_runs_on_gcd() {
    let folder = Folder::new();
    let design =
        format!("top.v{}", options(&unpack(&folder, "designs/gcd_sky130hd.v.gz", "lib/sky130hd_tt.lib.gz")));
    let (exact, result) = (
        figures(&folder.json(&design))[2],
        folder.json(&format!("{design} --encoding advanced --threads 1")),
    );
    assert!(
        result["solver"]["stopped_by"].is_null()
            && (0.9 * exact..=exact).contains(&number(&result["transition"]["lower"])),
        "{}",
        result["transition"]
    );
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn ibex_and_gcd_agree_with_opensta_under_their_flow_s_sdc() {
    let designs = [
        ("ibex_sky130hd", "ibex_core", "sky130hd_tt.lib.gz", "sky130hd_ibex", 1000.0),
        ("gcd_asap7", "gcd", "asap7/*.gz", "asap7_gcd", 1.0),
    ];
    for (netlist, top, libraries, sdc, unit) in designs {
        let (folder, sdc) = (Folder::new(), corpus(&format!("sdc/orfs_{sdc}.sdc")));
        let libraries = unpack(&folder, &format!("designs/{netlist}.v.gz"), &format!("lib/{libraries}"));
        let design = format!("top.v{} --sdc {}", options(&libraries), sdc.display());
        let (result, libraries) =
            (folder.json(&design), libraries.iter().map(String::as_str).collect::<Vec<_>>());
        // Debian's OpenSTA has no -no_clocks.
        let others = "[lsearch -inline -all -not -exact [all_inputs] $clk_port]";
        folder.write("top.sdc", fs::read_to_string(sdc).unwrap().replace("[all_inputs -no_clocks]", others));
        assert_eq!(
            disagreements(&result, &folder.opensta(&libraries, "top.v", top, "source top.sdc"), unit),
            [],
            "{netlist}"
        );
        check_both_files(&folder, "top.v", "top.v", top, &libraries, unit);
        let (shown, transition) = replay(&folder, &design);
        assert!(shown.is_none_or(|shown| shown <= transition + 1e-6));
    }
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn the_routed_block_has_a_slack_for_each_clock() {
    let folder = Folder::new();
    let [netlist, library, sdc, sdf] = [
        "designs/housekeeping.v.gz",
        "lib/sky130hd_tt.lib.gz",
        "designs/housekeeping.sdc",
        "designs/housekeeping.sdf.gz",
    ]
    .map(|file| corpus(file).display().to_string());
    let result = folder.json(&format!("{netlist} --liberty {library} --sdc {sdc} --sdf {sdf}"));
    assert!(
        result["exact"] == true
            && result["sdf"]["annotated_arcs"] == result["sdf"]["arcs"]
            && warns(&result, "only power pins"),
        "{}",
        result["warnings"]
    );
    let timed: Vec<_> = result["clocks"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|clock| !clock["slack"]["sta"].is_null())
        .collect();
    assert_eq!(
        timed.iter().map(|clock| &clock["name"]).collect::<Vec<_>>(),
        ["wb_clk_i", "sck"],
        "the other two capture nothing"
    );
    assert!(
        timed
            .iter()
            .all(|clock| number(&clock["slack"]["sta"]) <= number(&clock["slack"]["floating"]["lower"]))
    );
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_constraint_file_evaluates() {
    let folder = Folder::new();
    let pads = ["In", "InOut16mA", "InOut4mA", "Out4mA"].map(|kind| format!("sg13g2_IOPad{kind}"));
    let pad = |name: &String| {
        format!(
            "cell({name}) {{ pin(c2p) {{ direction : input; }} pin(pad, p2c) {{ direction : output; function : c2p; timing() {{ related_pin : c2p; cell_rise(scalar) {{ values(\"1\"); }} cell_fall(scalar) {{ values(\"1\"); }} }} }} }}"
        )
    };
    folder.write("pads.lib", format!("library(pads) {{ {} }}", pads.iter().map(pad).collect::<String>()));
    let gpio: String = (0..8).map(|n| format!("io_gpio_{n}_PAD, ")).collect();
    let inputs = "clk, clk_i, wb_clk_i, mtx_clk_pad_i, mrx_clk_pad_i, io_clock_PAD, io_reset_PAD, io_address_0_PAD, io_address_1_PAD, io_address_2_PAD";
    let body = "sg13g2_IOPadIn sg13g2_IOPad_io_clock (.c2p(io_clock_PAD), .p2c(core)); DFF r (.CLK(clk), .D(io_reset_PAD), .Q(io_i2c_interrupt_PAD));";
    folder.netlist("top", &format!("module top(input {inputs}, inout {gpio}io_i2c_scl_PAD, io_i2c_sda_PAD, output io_i2c_interrupt_PAD); {body} endmodule"));
    folder.write("platform.sdc", "set clk_name core; set clk_port_name clk; set clk_period 250");
    let environment = "CLOCK_PORT=clk CLOCK_PERIOD=10 IO_DELAY_CONSTRAINT=20 MAX_FANOUT_CONSTRAINT=10 SYNTH_DRIVING_CELL=BUF/Y OUTPUT_CAP_LOAD=33 \
        CLOCK_UNCERTAINTY_CONSTRAINT=0.25 CLOCK_TRANSITION_CONSTRAINT=0.15 TIME_DERATING_CONSTRAINT=5";
    let files: Vec<_> = fs::read_dir(corpus("sdc")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(files.len(), 9);
    for file in files {
        let run = folder.shell(&format!("{environment} truedelay analyze top.json --liberty cells.lib --liberty pads.lib --sdc platform.sdc --sdc {}", file.display())).ok();
        assert!(
            !run.stderr.contains("matches") && run.stdout.contains("\nClocks\n"),
            "{}: {}",
            file.display(),
            run.stderr
        );
    }
}
