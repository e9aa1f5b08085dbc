//! Taped-out chips, against OpenSTA 3.1's slacks without parasitics.

use std::collections::BTreeMap;
use std::fs;

use crate::support::*;

/// The chips on which some endpoints have less slack than in OpenSTA, or a check that it does not
/// make: each with the name of that difference in `docs/constraints.md`, and how many there are.
const DIFFERENCES: &[(&str, &str, usize)] =
    &[("tt_um_hpretl_tt06_tempsens", "slew", 1), ("tt_um_sap_1", "unbroken-loop", 1)];

/// Each chip's slacks, in ps.
fn expected_slacks(folder: &Folder) -> BTreeMap<String, Slacks> {
    let table = folder.shell(&format!("zcat {}", corpus("tapeout/opensta.tsv.gz").display())).ok().stdout;
    let mut chips: BTreeMap<String, Slacks> = BTreeMap::new();
    for line in table.lines().skip(1) {
        let [chip, endpoint, slack, _] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        chips
            .entry(chip.to_owned())
            .or_default()
            .extend(slack.parse().ok().map(|slack| (endpoint.to_owned(), slack)));
    }
    chips
}

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn every_endpoint_of_every_chip_agrees_with_opensta() {
    let folder = Folder::new();
    folder.shell(&format!("zcat {} > sky130.lib", corpus("lib/sky130hd_tt.lib.gz").display())).ok();
    let mut expected = expected_slacks(&folder);
    let files = fs::read_dir(corpus("tapeout"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let chips: Vec<String> = files.filter_map(|file| file.strip_suffix(".v.gz").map(str::to_owned)).collect();
    assert_eq!(chips.len(), 179);
    for chip in chips {
        let netlist = corpus(&format!("tapeout/{chip}.v.gz"));
        let sdc = corpus("tapeout/chip.sdc");
        let options = "--liberty sky130.lib --time-limit 0.01 --threads 1 --json -";
        let run = folder.analyze(&format!("{} --sdc {} {options}", netlist.display(), sdc.display()));
        let result = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{chip}: {}", run.stderr));
        let differing = disagreements(&result, &expected.remove(&chip).unwrap_or_default(), 1.0);
        let is_safe = |(_, ours, theirs): &(String, Option<f64>, Option<f64>)| {
            ours.is_some() && (theirs.is_none() || ours < theirs)
        };
        let allowed = DIFFERENCES.iter().find(|(name, ..)| *name == chip).map_or(0, |&(.., count)| count);
        assert!(differing.len() == allowed && differing.iter().all(is_safe), "{chip}: {differing:?}");
    }
    assert!(expected.is_empty(), "{:?}", expected.keys());
    let listed = project_text("docs/constraints.md");
    assert!(DIFFERENCES.iter().all(|(_, reason, _)| listed.contains(&format!("| `{reason}` |"))));
}

/// What a designer adds to a chip's constraints.
const EXCEPTIONS: &str = "set_false_path -from [get_ports ena]
set_multicycle_path 2 -to [get_ports {uo_out[0]}]
group_path -name inputs -from [get_ports ui_in*]
";

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn routed_chips_sign_off_under_exceptions_with_no_more_slack_than_opensta_gives() {
    let folder = Folder::new();
    let library = folder.shell(&format!("zcat {}", corpus("lib/sky130hd_tt.lib.gz").display())).ok().stdout;
    folder.write("sky130.lib", without_wire_load(&library));
    folder.write("chip.sdc", fs::read_to_string(corpus("tapeout/chip.sdc")).unwrap() + EXCEPTIONS);
    for chip in &routed_chips() {
        if !unpack_routed(&folder, chip) {
            continue;
        }
        let result = folder.json("top.v --liberty sky130.lib --sdc chip.sdc --spef top.spef --verdict-only");
        let theirs = folder.opensta(&["sky130.lib"], "top.v", chip, "source chip.sdc; read_spef top.spef");
        // A few are analogue or have no clock, and so no path to time.
        assert_eq!(result["verdict"] == "open", theirs.is_empty(), "{chip}: {}", result["warnings"]);
        let mut better = disagreements(&result, &theirs, 1000.0);
        better.retain(|(_, ours, theirs)| theirs.is_some() && ours.is_none_or(|ours| Some(ours) > *theirs));
        assert_eq!(better, [], "{chip}");
    }
}

/// The library of each corner.
const CORNERS: [(&str, &str); 3] = [
    ("tt", "lib/sky130hd_tt"),
    ("ss", "corners/sky130hd_ss_100C_1v60"),
    ("ff", "corners/sky130hd_ff_n40C_1v76"),
];

#[test]
#[ignore = "needs TRUEDELAY_CORPUS"]
fn routed_chips_have_opensta_s_setup_and_hold_slack_at_three_corners() {
    let folder = Folder::new();
    let mut corners = String::new();
    for (name, library) in CORNERS {
        let library = corpus(&format!("{library}.lib.gz"));
        folder.shell(&format!("zcat {} | grep -v default_wire_load > {name}.lib", library.display())).ok();
        corners += &format!(" --corner {name}={name}.lib,top.spef");
    }
    folder.write("chip.sdc", fs::read_to_string(corpus("tapeout/chip.sdc")).unwrap());
    let mut differing = Vec::new();
    for chip in routed_chips().into_iter().skip(usize::from(opensta_is_old())).step_by(if opensta_is_old() {
        4
    } else {
        1
    }) {
        if !unpack_routed(&folder, &chip) {
            continue;
        }
        let result =
            folder.signoff(&format!("top.v --sdc chip.sdc {corners} --verdict-only --time-limit 30"));
        for (corner, (name, _)) in result["corners"].as_array().unwrap().iter().zip(CORNERS) {
            assert!(corner["error"].is_null(), "{chip}: {}", corner["error"]);
            let (library, commands) = (format!("{name}.lib"), "source chip.sdc; read_spef top.spef");
            let setup = folder.opensta(&[&library], "top.v", &chip, commands);
            let hold = folder.opensta_hold(&[&library], "top.v", &chip, commands);
            for (key, theirs) in [("sta_setup_slack", setup), ("hold_slack", hold)] {
                let theirs = theirs.into_values().reduce(f64::min).map(|slack| slack * 1000.0);
                let ours = corner[key].as_f64();
                if (ours.unwrap_or(f64::MAX) - theirs.unwrap_or(f64::MAX)).abs() > 1.0 {
                    differing.push((
                        format!("{chip} {name} {key}"),
                        ours.zip(theirs).map(|(a, b)| (a - b).round()),
                    ));
                }
            }
        }
    }
    // The listed difference `slew`, in ps.
    let listed = [("tt", -2013.0), ("ss", -2042.0), ("ff", -1955.0)];
    let listed = listed
        .map(|(corner, less)| (format!("tt_um_hpretl_tt06_tempsens {corner} sta_setup_slack"), Some(less)));
    assert_eq!(differing, if opensta_is_old() { &[][..] } else { &listed[..] });
}

/// The chips that have a SPEF. OpenSTA 2.0.17 takes several times as long, and gets a tenth of them.
fn routed_chips() -> Vec<String> {
    let files = fs::read_dir(corpus("tapeout"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut chips: Vec<String> =
        files.filter_map(|file| file.strip_suffix(".spef.gz").map(str::to_owned)).collect();
    chips.sort();
    assert_eq!(chips.len(), 38);
    chips.into_iter().step_by(if opensta_is_old() { 10 } else { 1 }).collect()
}

/// Leaves `top.v` and `top.spef`, and says whether OpenSTA can read them: 2.0.17 cannot find a flat name with a `/`.
fn unpack_routed(folder: &Folder, chip: &str) -> bool {
    let stem = corpus("tapeout").join(chip).display().to_string();
    folder.shell(&format!("zcat {stem}.v.gz > top.v; zcat {stem}.spef.gz > top.spef")).ok();
    let has_slash = |word: &str| word.starts_with('\\') && word.contains('/');
    !(opensta_is_old() && folder.read("top.v").split_whitespace().any(has_slash))
}
