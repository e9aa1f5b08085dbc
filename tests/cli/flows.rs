//! The files under `flows/`, from RTL, with the real tools.

mod librelane;
mod make;
mod openroad;
mod yosys;

use serde_json::Value;

use crate::support::*;

/// STA misses both periods on the shared datapath; the circuit meets the first.
const MET: &str = "1.7";
const VIOLATED: &str = "1.2";

fn parsed(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(name)).unwrap()
}

/// Writes `launcher`, which notes each command that it is given in `launched`, and then runs it.
fn add_launcher(folder: &Folder) {
    folder.write("launcher", "echo \"$@\" >> launched\nexec \"$@\"\n");
}

#[test]
fn completions_and_the_manual_name_the_options() {
    let folder = Folder::new();
    let complete = "source <(truedelay completions bash); COMP_WORDS=(truedelay analyze --write-s); COMP_CWORD=2; _truedelay truedelay --write-s analyze; echo ${COMPREPLY[@]}";
    assert_eq!(folder.shell(complete).ok().stdout, "--write-sdc --write-signoff-sdc\n");
    let manual = folder.shell("truedelay man").ok().stdout;
    assert!(
        manual.contains(".TH truedelay 1")
            && manual.contains(r"\-\-write\-signoff\-sdc")
            && manual.contains(".SH CONVERT")
    );
}

/// Constraints for the routed example, with a multicycle path that is safe only if one cycle is enough.
fn two_cycles(period: f64) -> String {
    let clock = project_text("examples/routed.sdc").replace("-period 1.1", &format!("-period {period}"));
    format!("{clock}set_multicycle_path 2 -from [all_registers] -to [all_registers]\n")
}

/// A clock that `slow_enable` meets only with its multicycle path.
const FAST_CLOCK: &str = "create_clock -name clk -period 0.8 clk\n";
