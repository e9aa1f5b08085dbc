//! `truedelay doctor`.

use crate::support::*;

#[test]
fn every_program_is_found_and_works() {
    let report = Folder::new().shell("truedelay doctor").ok().stdout;
    for name in ["Tcl", "Yosys", "OpenSTA", "ABC"] {
        assert!(report.contains(&format!("{name} works\n    program: /")), "{report}");
    }
    assert!(!report.contains("version: unknown"), "{report}");
}

#[test]
fn a_missing_program_gets_a_remedy_and_is_no_failure() {
    let unset = "env -u TRUEDELAY_STA -u TRUEDELAY_TCLSH -u TRUEDELAY_YOSYS -u TRUEDELAY_ABC";
    let report = Folder::new().shell(&format!("{unset} PATH=/nowhere {BINARY} doctor")).ok().stdout;
    assert_eq!((report.matches(" is missing").count(), report.matches("remedy: install").count()), (4, 4));
}

#[test]
fn a_program_that_does_not_do_its_job_fails() {
    for (variable, name) in [("TCLSH", "Tcl"), ("YOSYS", "Yosys"), ("STA", "OpenSTA"), ("ABC", "ABC")] {
        for program in ["true", "/no/such/program"] {
            let run = Folder::new().shell(&format!("TRUEDELAY_{variable}={program} truedelay doctor"));
            assert!(run.status == Some(2) && run.stdout.contains(&format!("{name} FAILS")), "{}", run.stdout);
        }
    }
}
