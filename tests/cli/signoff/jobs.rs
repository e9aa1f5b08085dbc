//! The corners' jobs: a corner that is lost leaves the verdict open, and the others' results stand.

use super::{ROUTED, routed, status};
use crate::support::*;

#[test]
fn a_corner_with_a_missing_file_is_open() {
    let folder = routed();
    let arguments = format!("{ROUTED} --corner lost=cells.lib,missing.spef");
    let result = folder.signoff(&arguments);
    assert_eq!(verdicts(&result), ["open", "met", "open"]);
    assert!(result["corners"][1]["error"].as_str().unwrap().contains("missing.spef"));
    assert_eq!(status(&folder, &arguments), Some(3));
}

#[test]
fn a_launcher_starts_each_corner_and_a_job_that_is_killed_is_open() {
    let folder = routed();
    folder.write("my launcher", "case \" $* \" in *' doomed '*) kill -KILL $$ ;; esac\nexec \"$@\"\n");
    let corners = format!("{ROUTED} --corner doomed=cells.lib --corner bare=cells.lib");
    let result = folder.signoff(&format!("{corners} --launcher \"sh 'my launcher'\""));
    assert_eq!(verdicts(&result), ["open", "met", "open", "met"]);
    assert!(result["open_causes"][0].as_str().unwrap().contains("SIGKILL"), "{}", result["open_causes"]);
    assert!(!folder.shell("ls -A").ok().stdout.contains("truedelay"));
}

#[test]
fn a_launcher_that_runs_nothing_signs_nothing_off() {
    for launcher in ["false", "no-such-launcher", "true"] {
        assert_eq!(verdicts(&routed().signoff(&format!("{ROUTED} --launcher {launcher}"))), ["open"; 2]);
    }
}

#[test]
fn a_corner_that_is_cut_short_is_not_met() {
    let result = routed().signoff(&format!("{ROUTED} --time-limit 0.001"));
    assert_eq!(verdicts(&result), ["open"; 2]);
}
