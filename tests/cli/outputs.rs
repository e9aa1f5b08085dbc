//! Nothing is lost: outputs are whole or absent, and no child outlives the run.

use crate::support::*;

const DESIGN: &str = "carry_skip.json --liberty cells.lib";

fn leftovers(folder: &Folder) -> String {
    folder.shell("ls -A | grep truedelay- || true").ok().stdout
}

#[test]
fn a_failed_run_leaves_earlier_outputs_whole() {
    let folder = Folder::new();
    folder
        .write("result.json", "earlier")
        .analyze("carry_skip.json --json result.json --report new.rpt")
        .refused(&["no library"]);
    assert_eq!(
        (folder.read("result.json").as_str(), folder.path("new.rpt").exists(), leftovers(&folder).as_str()),
        ("earlier", false, "")
    );
}

#[test]
fn a_full_disk_replaces_no_file() {
    let folder = Folder::new();
    folder.write("page.html", "earlier").write("wave.vcd", "earlier");
    folder
        .shell(&format!(
            "trap '' XFSZ; ulimit -f 8; truedelay analyze {DESIGN} --vcd wave.vcd --html page.html"
        ))
        .refused(&["page.html", "free space"]);
    assert_eq!(
        [folder.read("page.html"), folder.read("wave.vcd"), leftovers(&folder)],
        ["earlier", "earlier", ""]
    );
    folder.analyze(&format!("{DESIGN} > /dev/full")).refused(&["standard output", "No space left"]);
    folder.analyze(&format!("{DESIGN} --json /dev/full")).refused(&["/dev/full"]);
    assert_eq!(folder.analyze("absent.json 2> /dev/full").status, Some(2));
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let folder = Folder::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let arguments = format!("analyze {DESIGN} -v --period 0.5 --fail-on-violation --json result.json");
    let status = folder
        .command(BINARY)
        .args(arguments.split(' '))
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .status()
        .unwrap();
    assert!(status.code() == Some(1) && folder.read("result.json").contains("\"violated\""));
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new();
    folder
        .write("top.sdc", "source shared_datapath.sdc")
        .shell("ln -s cells.lib soft; ln carry_skip.json hard")
        .ok();
    for output in ["./cells.lib", "soft", "hard", "top.sdc", "shared_datapath.sdc"] {
        let design = if output.ends_with("sdc") {
            "shared_datapath.json --liberty cells.lib --sdc top.sdc"
        } else {
            DESIGN
        };
        folder.analyze(&format!("{design} --write-sdc {output}")).refused(&["both an input and an output"]);
    }
    folder.analyze(&format!("{DESIGN} --json out --report ./out")).refused(&["two outputs"]);
    folder.shell("truedelay convert glitch.lp -o glitch.lp").refused(&["both an input and an output"]);
}

#[test]
fn an_unwritable_path_is_reported_before_anything_is_read() {
    for path in ["absent/out.json", ".", "cells.lib/out.json", "/proc/out.json"] {
        Folder::new()
            .analyze(&format!("not_even_read.json --json {path}"))
            .refused(&[path, "cannot write it"]);
    }
}

#[test]
fn a_link_and_a_file_s_mode_are_kept() {
    let folder = Folder::new();
    folder
        .write("real.rpt", "earlier")
        .shell(&format!(
            "chmod 640 real.rpt; ln -s real.rpt link.rpt; truedelay analyze {DESIGN} --report link.rpt"
        ))
        .ok();
    assert!(folder.path("link.rpt").is_symlink() && folder.read("real.rpt").starts_with("truedelay"));
    assert_eq!(folder.shell("stat -c %a real.rpt").ok().stdout, "640\n");
}

#[test]
fn a_killed_run_leaves_no_child_and_no_file() {
    let folder = Folder::new();
    folder.write("top.sdc", "while 1 {after 10}").write("result.json", "earlier");
    let script = format!(
        "truedelay analyze {DESIGN} --sdc top.sdc --json result.json --report new.rpt & run=$!
        until child=$(cat /proc/$run/task/*/children 2> /dev/null) && [ -n \"$child\" ] && grep -q tclsh /proc/${{child% }}/comm; do sleep 0.01; done
        kill -KILL $run
        for try in $(seq 500); do grep -qs '^State:.[^Z]' /proc/${{child% }}/status || exit 0; sleep 0.01; done; exit 1"
    );
    folder.command("timeout").args(["20", "bash", "-c", &script]).output().map(Run::from).unwrap().ok();
    assert_eq!(
        (folder.read("result.json").as_str(), folder.path("new.rpt").exists(), leftovers(&folder).as_str()),
        ("earlier", false, "")
    );
}
