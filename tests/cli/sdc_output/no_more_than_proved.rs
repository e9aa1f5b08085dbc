//! Read by OpenSTA, neither file gives a better setup slack than was proved, or moves a hold slack.

use crate::support::*;

/// `start` reaches `finish` and `y` by two slow stages, which need opposite values of `sel`.
const TWO_STAGES: &str = "module top(clk, a, s, y, z); input clk, a, s; output y, z;
    wire q, sel, nsel, n1, n2, n3, n4, n5, n6, n7, n8;
    DFF start (.CLK(clk), .D(a), .Q(q)); DFF select (.CLK(clk), .D(s), .Q(sel)); INV i (.A(sel), .Y(nsel));
    BUF b1 (.A(q), .Y(n1)); BUF b2 (.A(n1), .Y(n2)); BUF b3 (.A(n2), .Y(n3)); BUF b4 (.A(n3), .Y(n4));
    AND2 first (.A(n4), .B(sel), .Y(n5)); BUF b5 (.A(n5), .Y(n6)); BUF b6 (.A(n6), .Y(n7));
    AND2 second (.A(n7), .B(nsel), .Y(n8)); BUF out (.A(n8), .Y(y));
    DFF finish (.CLK(clk), .D(n8), .Q(z));
  endmodule";

const CLOCK: &str = "create_clock -name c -period 1 clk
    set_input_delay 0.05 -clock c {a s}; set_output_delay -max 0.1 -clock c y";

/// OpenSTA takes the last entry, and truedelay the worst.
const REPEATED_ENTRY: &str = r#"(DELAYFILE (SDFVERSION "3.0") (CELL (CELLTYPE "BUF") (INSTANCE b2)
        (DELAY (ABSOLUTE (IOPATH A Y (0.3) (0.3)) (IOPATH A Y (0.2) (0.2))))))"#;

/// A design that truedelay has analysed and written both files for.
struct Written {
    folder: Folder,
    /// The proved slack of each endpoint, in ps.
    proved: Slacks,
}

impl Written {
    fn of(verilog: &str, sdc: &str, sdf: Option<&str>) -> Written {
        let folder = Folder::new();
        folder.netlist("top", verilog).write("top.sdc", sdc).write("top.sdf", sdf.unwrap_or_default());
        let result = folder.json(&format!(
            "top.json --liberty cells.lib --sdc top.sdc {} --endpoints 9 --write-sdc false.sdc \
             --write-signoff-sdc signoff.sdc",
            if sdf.is_some() { "--sdf top.sdf" } else { "" }
        ));
        Written { proved: endpoint_slacks(&result, "/floating/lower"), folder }
    }

    /// OpenSTA's setup slack in ps, after the design's own SDC and `commands`.
    fn slack(&self, endpoint: &str, commands: &str) -> f64 {
        let commands = format!("read_sdc top.sdc\n{commands}\nset_cmd_units -time ps");
        self.folder.opensta(&["cells.lib"], "top.v", "top", &commands)[endpoint]
    }

    fn hold_slacks(&self, commands: &str) -> Slacks {
        self.folder.opensta_hold(&["cells.lib"], "top.v", "top", &format!("read_sdc top.sdc\n{commands}"))
    }

    #[track_caller]
    fn assert_gives_the_proved_slack(&self, endpoint: &str, commands: &str) {
        let given = self.slack(endpoint, commands);
        let proved = self.proved[endpoint];
        assert!(given <= proved && given > proved - 1.0, "{endpoint} has {given} ps for a proved {proved}");
    }
}

#[test]
fn credits_are_in_the_unit_that_the_constraints_leave_in_force() {
    let in_picoseconds = "set_cmd_units -time ps; create_clock -name c -period 1000 clk";
    for sdc in [
        in_picoseconds,
        &format!("{CLOCK}; set_cmd_units -time ps"),
        &format!("{CLOCK}; set_cmd_units -time us"),
    ] {
        let written = Written::of(TWO_STAGES, sdc, None);
        written.assert_gives_the_proved_slack("finish/D", "read_sdc signoff.sdc");
        let again = written.folder.json("top.json --liberty cells.lib --sdc top.sdc --sdc signoff.sdc");
        assert!(
            (written.proved["finish/D"] - endpoint_slacks(&again, "/sta")["finish/D"] - 0.5).abs() < 0.01
        );
    }
}

#[test]
fn a_credit_at_an_output_keeps_its_hold_violation() {
    let more =
        "set_clock_uncertainty -setup 0.04 c; set_output_delay -min -1.4 -clock c -clock_fall -add_delay y";
    let written = Written::of(TWO_STAGES, &format!("{CLOCK}; {more}"), None);
    let before = written.hold_slacks("");
    assert!(before["y"] < 0.0);
    assert_eq!(written.hold_slacks("read_sdc signoff.sdc"), before);
    assert_eq!(written.hold_slacks("read_sdc false.sdc"), before);
    written.assert_gives_the_proved_slack("y", "read_sdc signoff.sdc");
}

#[test]
fn a_credit_shrinks_where_opensta_sees_a_shorter_path() {
    let written = Written::of(TWO_STAGES, CLOCK, None);
    // truedelay is not told of this, so it stands for any way in which the two tools may differ.
    let faster = "set_assigned_delay -cell -from b2/A -to b2/Y 0.001";
    assert!(written.slack("finish/D", faster) > written.slack("finish/D", "") + 30.0);
    for endpoint in ["finish/D", "y"] {
        written.assert_gives_the_proved_slack(endpoint, &format!("{faster}\nread_sdc signoff.sdc"));
    }
}

#[test]
fn a_credit_allows_for_the_last_of_two_sdf_entries() {
    let written = Written::of(TWO_STAGES, CLOCK, Some(REPEATED_ENTRY));
    written.assert_gives_the_proved_slack("finish/D", "read_sdf top.sdf\nread_sdc signoff.sdc");
    assert!(
        written.slack("finish/D", "read_sdc signoff.sdc\nread_sdf top.sdf") <= written.proved["finish/D"]
    );
}

#[test]
fn a_false_path_leaves_the_cover_of_a_tied_multiplexer_s_glitch() {
    // With its other input tied, STA lets the first select make one edge of `n1` for each of its own.
    for (tied, delays) in [("1'b0", "(0.04) (0.4)"), ("1'b1", "(0.4) (0.04)")] {
        let verilog = format!(
            "module top(clk, a, s, y); input clk, a, s; output y; wire sel, n1, n2;
               DFF select (.CLK(clk), .D(s), .Q(sel)); MUX2 first (.A(a), .B({tied}), .S(sel), .Y(n1));
               BUF slow (.A(n1), .Y(n2)); MUX2 second (.A(n2), .B(a), .S(sel), .Y(y));
             endmodule"
        );
        let sdf = format!(
            r#"(DELAYFILE (SDFVERSION "3.0")
               (CELL (CELLTYPE "BUF") (INSTANCE slow) (DELAY (ABSOLUTE (IOPATH A Y {delays})))))"#
        );
        let written = Written::of(&verilog, CLOCK, Some(&sdf));
        assert!(written.slack("y", "read_sdf top.sdf\nread_sdc false.sdc") <= written.proved["y"] + 0.01);
    }
}

#[test]
fn a_false_path_does_not_shorten_what_a_latch_borrows() {
    let verilog = TWO_STAGES.replace("DFF finish", "LATCH finish").replace("BUF out (.A(n8), .Y(y));", "");
    let written = Written::of(&verilog, &format!("{CLOCK}; set_output_delay 0 -clock c z"), None);
    assert!(written.slack("z", "read_sdc false.sdc") < written.proved["z"] + 10.0);
}

#[test]
fn a_false_path_does_not_uncover_common_path_credit() {
    let skew = "set_propagated_clock c; set_clock_latency -source -early 0 c; set_clock_latency -source -late 0.05 c";
    let written = Written::of(TWO_STAGES, &format!("create_clock -name c -period 1 clk; {skew}"), None);
    assert!(written.slack("finish/D", "read_sdc false.sdc") <= written.proved["finish/D"] + 0.01);
    written.assert_gives_the_proved_slack("finish/D", "read_sdc signoff.sdc");
}

#[test]
fn the_cross_check_keeps_back_what_opensta_gives_already() {
    let written = Written::of(TWO_STAGES, CLOCK, Some(REPEATED_ENTRY));
    let design = "top.json --liberty cells.lib --sdc top.sdc --sdf top.sdf";
    written
        .folder
        .analyze(&format!("{design} --cross-check --endpoints 9 --write-signoff-sdc signoff.sdc"))
        .ok();
    written.assert_gives_the_proved_slack("finish/D", "read_sdc signoff.sdc\nread_sdf top.sdf");
}
