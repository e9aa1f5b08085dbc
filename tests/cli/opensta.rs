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
    renamed.replace(".RN(reset)", ".R(reset), .S(1'b1)").replace("/XOR2]", "/XOR2X1]")
}

/// OpenSTA 3.1's slacks for every set. With `TRUEDELAY_RECORD` set, the test that reads them writes
/// them anew from the program in `TRUEDELAY_STA`.
const RECORDED: &str = "tests/fixtures/opensta_3_1.tsv";

/// A netlist among the fixtures, with a file of constraint sets for it.
struct Subject {
    top: &'static str,
    sets: &'static str,
    libraries: &'static [&'static str],
}

const MIXED: Subject = Subject { top: "mixed", sets: "constraint_sets.sdc", libraries: &["cells.lib"] };
const ODDITIES: Subject =
    Subject { top: "oddities", sets: "oddity_sets.sdc", libraries: &["cells.lib", "oddities.lib"] };

/// One set of constraints, with the remarks that mark its differences.
struct Set {
    name: String,
    text: String,
}

impl Subject {
    /// Puts the netlist in a folder, and returns the sets.
    fn prepare(&self, folder: &Folder, adapt: fn(&str) -> String) -> Vec<Set> {
        let fixture = |name: &str| adapt(&project_text(&format!("tests/fixtures/{name}")));
        folder
            .write("top.v", fixture(&format!("{}.v", self.top)))
            .write("oddities.lib", fixture("oddities.lib"));
        let sets = fixture(self.sets);
        let (shared, sets) = sets.split_once("\n## ").unwrap();
        let named = sets.split("\n## ").map(|set| set.split_once('\n').unwrap());
        named.map(|(name, set)| Set { name: name.to_owned(), text: format!("{shared}\n{set}\n") }).collect()
    }

    /// The endpoints at which we differ from `expected`, in ns, in a way that the set does not mark.
    fn unmarked_differences(&self, folder: &Folder, set: &Set, expected: &Slacks) -> Vec<String> {
        let libraries: String =
            self.libraries.iter().map(|library| format!(" --liberty {library}")).collect();
        let result =
            folder.write("set.sdc", &set.text).json(&format!("top.v{libraries} --sdc set.sdc --threads 1"));
        assert!(expected.len() >= 8, "{}: {expected:?}", set.name);
        assert_eq!(warns(&result, "set.sdc"), set.has("warns"), "{}: {}", set.name, result["warnings"]);
        let is_marked = |(endpoint, ours, theirs): &(String, Option<f64>, Option<f64>)| match theirs {
            None => set.has(&format!("extra: {endpoint}")),
            Some(_) => set.has(&format!("pessimistic: {endpoint}")) && ours.is_some() && ours < theirs,
        };
        let differences = disagreements(&result, expected, 1000.0).into_iter();
        differences.filter(|row| !is_marked(row)).map(|row| format!("{}: {row:.1?}", set.name)).collect()
    }

    fn run_opensta(&self, folder: &Folder, set: &Set, preamble: &str) -> Slacks {
        folder.write("set.sdc", &set.text).opensta(
            self.libraries,
            "top.v",
            self.top,
            &format!("{preamble}source set.sdc"),
        )
    }
}

impl Set {
    fn has(&self, remark: &str) -> bool {
        self.text.lines().any(|line| line.strip_prefix("# ") == Some(remark))
    }
}

#[track_caller]
fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "endpoint, truedelay, OpenSTA:\n{}", failures.join("\n"));
}

fn record() {
    let mut table = String::new();
    for subject in [MIXED, ODDITIES] {
        let folder = Folder::new();
        for set in subject.prepare(&folder, str::to_owned) {
            // These warn of empty lists, of start points inside a path, and of two values for one pin.
            let slacks = subject.run_opensta(&folder, &set, "suppress_msg 471 472 473 1521 1551 1554\n");
            let slacks: Vec<String> =
                slacks.iter().map(|(endpoint, slack)| format!("{endpoint}={slack:.4}")).collect();
            table += &format!("{}\t{}\t{}\n", subject.top, set.name, slacks.join(" "));
        }
    }
    std::fs::write(project(RECORDED), table).unwrap();
}

fn recorded(table: &str, subject: &Subject, set: &Set) -> Slacks {
    let key = format!("{}\t{}\t", subject.top, set.name);
    let row = table
        .lines()
        .find_map(|line| line.strip_prefix(&key))
        .unwrap_or_else(|| panic!("{key}is not recorded"));
    let slacks = row.split(' ').map(|slack| slack.split_once('=').unwrap());
    slacks.map(|(endpoint, slack)| (endpoint.to_owned(), slack.parse().unwrap())).collect()
}

#[test]
fn every_set_agrees_with_opensta_3_1() {
    if std::env::var_os("TRUEDELAY_RECORD").is_some() {
        record();
    }
    let table = project_text(RECORDED);
    let mut failures = Vec::new();
    let mut count = 0;
    for subject in [MIXED, ODDITIES] {
        let folder = Folder::new();
        for set in subject.prepare(&folder, str::to_owned) {
            failures.extend(subject.unmarked_differences(&folder, &set, &recorded(&table, &subject, &set)));
            count += 1;
        }
    }
    assert_none(&failures);
    assert_eq!(count, table.lines().count());
}

#[test]
fn the_sets_agree_with_the_installed_opensta_on_a_real_library() {
    let folder = Folder::new();
    let mut sets = MIXED.prepare(folder.write("cells.lib", osu018()), for_osu018);
    sets.retain(|set| !set.has("not in 2.0"));
    assert!(sets.len() >= 50);
    // Many sets leave a register before `w` unclocked, and only 2.0 times such a path.
    sets.iter_mut().for_each(|set| set.text += "set_false_path -to [get_ports w]\n");
    let differences =
        |set: &Set| MIXED.unmarked_differences(&folder, set, &MIXED.run_opensta(&folder, set, ""));
    assert_none(&sets.iter().flat_map(differences).collect::<Vec<_>>());
}
