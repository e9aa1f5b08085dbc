//! The STA slack of every endpoint against the real OpenSTA.

use crate::support::*;

/// The illustrative library's cells, by their names in osu018.
const OSU018: [(&str, &str); 13] = [
    ("BUF", "BUFX2"),
    ("INV", "INVX1"),
    ("NAND2", "NAND2X1"),
    ("NOR2", "NOR2X1"),
    ("AND2", "AND2X1"),
    ("OR2", "OR2X1"),
    ("AOI21", "AOI21X1"),
    ("XOR2", "XOR2X1"),
    ("MUX2", "MUX2X1"),
    ("DFF", "DFFPOSX1"),
    ("DFFN", "DFFNEGX1"),
    ("DFFR", "DFFSR"),
    ("LATCH", "LATCH"),
];

fn for_osu018(text: &str) -> String {
    let renamed = OSU018
        .iter()
        .fold(text.to_owned(), |text, (from, to)| text.replace(&format!(" {from} "), &format!(" {to} ")));
    renamed.replace(".RN(reset)", ".R(reset), .S(1'b1)")
}

fn compare_constraint_sets(library: &str, adapt: fn(&str) -> String) {
    let folder = Folder::new();
    folder.write("cells.lib", library).netlist("mixed", &adapt(&project_text("tests/fixtures/mixed.v")));
    let sets = adapt(&project_text("tests/fixtures/constraint_sets.sdc"));
    let (shared, sets) = sets.split_once("\n## ").unwrap();
    let mut failures = Vec::new();
    for (name, set) in sets.split("\n## ").map(|set| set.split_once('\n').unwrap()) {
        folder.write("set.sdc", format!("{shared}\n{set}\n"));
        let (result, expected) = (
            folder.json("mixed.json --liberty cells.lib --sdc set.sdc"),
            folder.opensta(&["cells.lib"], "mixed.v", "mixed", "source set.sdc"),
        );
        assert!(expected.len() >= 8 && !warns(&result, "set.sdc"), "{name}: {}", result["warnings"]);
        let is_listed = |endpoint: &str| {
            set.contains(&format!("# pessimistic: {endpoint}"))
                || (endpoint == "after_latch/D" && !set.contains("set_propagated_clock"))
        };
        let differences = disagreements(&result, &expected, 1000.0).into_iter();
        let unlisted = differences.filter(|(endpoint, ours, theirs)| match theirs {
            None => !set.contains(&format!("# extra: {endpoint}")),
            Some(_) => !(is_listed(endpoint) && ours.is_some() && ours < theirs),
        });
        failures.extend(unlisted.map(|row| format!("{name}: {row:.1?}")));
    }
    assert!(sets.matches("\n## ").count() >= 25);
    assert!(failures.is_empty(), "endpoint, truedelay, OpenSTA:\n{}", failures.join("\n"));
}

#[test]
fn constraint_sets_agree_on_the_illustrative_library() {
    compare_constraint_sets(&project_text("examples/illustrative.lib"), str::to_owned);
}

#[test]
fn constraint_sets_agree_on_a_real_library() {
    compare_constraint_sets(&osu018(), for_osu018);
}
