//! The min period is one at which timing is met, and a shorter one is not.

use serde_json::Value;

use crate::support::*;

/// `end` settles 5 gates after the clock, and by STA 8. The rest of the module follows.
const FALSE_PATH: &str = r"module top(input clk, a, s, output y);
    wire q, sel, n1, n2, n3, n4, n5, n6, n7, end_, kept, m1, m2, m3, m4, m5, m6;
    \$_DFF_P_ start (.C(clk), .D(a), .Q(q)); \$_DFF_P_ select (.C(clk), .D(s), .Q(sel));
    \$_BUF_ b1 (.A(q), .Y(n1)); \$_BUF_ b2 (.A(n1), .Y(n2)); \$_BUF_ b3 (.A(n2), .Y(n3));
    \$_AND_ first (.A(n3), .B(sel), .Y(n4));
    \$_BUF_ b4 (.A(n4), .Y(n5)); \$_BUF_ b5 (.A(n5), .Y(n6)); \$_BUF_ b6 (.A(n6), .Y(n7));
    \$_ANDNOT_ second (.A(n7), .B(sel), .Y(end_));";

/// Six gates from `kept` to the output.
const TAIL: &str = r"\$_BUF_ c1 (.A(kept), .Y(m1)); \$_BUF_ c2 (.A(m1), .Y(m2)); \$_BUF_ c3 (.A(m2), .Y(m3));
    \$_BUF_ c4 (.A(m3), .Y(m4)); \$_BUF_ c5 (.A(m4), .Y(m5)); \$_BUF_ c6 (.A(m5), .Y(y));";

/// A design whose SDC takes the period from `$period`.
struct Design(Folder);

impl Design {
    fn new(cells: &str, sdc: &str) -> Design {
        let folder = Folder::new();
        folder.netlist("top", &format!("{FALSE_PATH} {cells} endmodule"));
        folder.write("top.sdc", format!("create_clock -name c -period $period clk; {sdc}"));
        Design(folder)
    }

    fn at(&self, period: f64) -> Value {
        self.0
            .write("period.sdc", format!("set period {period}"))
            .json("top.json --sdc period.sdc --sdc top.sdc")
    }

    /// Whatever period is given, the min periods are these, and they are the edge of what is met.
    #[track_caller]
    fn assert_min_periods(&self, sta: f64, true_: f64) {
        for given in [3.0, 12.0, 100.0] {
            let shortest = &self.at(given)["clocks"][0]["shortest_period"];
            let is_near = |key: &str, period: f64| (number(&shortest[key]) - period).abs() < 0.003;
            assert!(is_near("sta", sta) && is_near("true", true_), "{shortest} at a period of {given}");
            assert_eq!(self.at(number(&shortest["true"]))["verdict"], "met");
        }
        assert_ne!(self.at(true_ - 0.01)["verdict"], "met");
    }
}

#[test]
fn a_latch_may_borrow_until_it_closes() {
    Design::new(r"\$_DLATCH_N_ low (.E(clk), .D(end_), .Q(y));", "").assert_min_periods(8.0, 5.0);
    Design::new(r"\$_DLATCH_P_ high (.E(clk), .D(end_), .Q(y));", "").assert_min_periods(16.0, 10.0);
}

#[test]
fn what_a_latch_borrows_is_taken_from_the_next_stage() {
    let design = Design::new(
        &format!(r"\$_DLATCH_N_ low (.E(clk), .D(end_), .Q(kept)); {TAIL}"),
        "set_output_delay 0 -clock c y",
    );
    // Borrowing goes by STA: 8 gates and 6 share one cycle.
    design.assert_min_periods(14.0, 14.0);
}

#[test]
fn a_half_cycle_path_is_solved_although_its_slack_is_not_the_worst() {
    let cells = format!(
        r"\$_DFF_N_ half (.C(clk), .D(end_), .Q(m6)); \$_DFF_P_ full (.C(clk), .D(a), .Q(kept)); {TAIL}"
    );
    Design::new(&cells, "set_output_delay 3.5 -clock c y").assert_min_periods(16.0, 10.0);
}

#[test]
fn a_maximum_delay_hides_a_path_only_within_one_period() {
    let finish = r"\$_DFF_P_ finish (.C(clk), .D(end_), .Q(y));";
    let design = Design::new(finish, "set_input_delay 1 -clock c a; set_max_delay 7 -to finish/D");
    let shortest = &design.at(20.0)["clocks"][0]["shortest_period"];
    assert!(shortest["sta"].is_null() && number(&shortest["true"]) == 7.0, "{shortest}");
    assert_eq!(design.at(7.0)["verdict"], "met");
    assert_eq!(design.at(6.9)["verdict"], "violated");
}

#[test]
fn no_period_mends_a_violated_maximum_delay() {
    let finish = r"\$_DFF_P_ finish (.C(clk), .D(end_), .Q(y));";
    let design = Design::new(finish, "set_input_delay 1 -clock c a; set_max_delay 4 -to finish/D");
    assert!(design.at(20.0)["clocks"][0]["shortest_period"]["true"].is_null());
}

#[test]
fn a_clock_s_period_also_serves_the_paths_that_it_launches_to_another() {
    let sdc = "create_clock -name board -period $period; set_input_delay 1 -clock c a; set_output_delay 2 -clock board y";
    Design::new(r"\$_BUF_ out (.A(end_), .Y(y));", sdc).assert_min_periods(11.0, 8.0);
}

#[test]
fn a_shifted_edge_stays_where_it_is() {
    let cells = r"\$_BUF_ tree (.A(clk), .Y(kept)); \$_DFF_N_ finish (.C(kept), .D(end_), .Q(y));";
    let sdc = "create_generated_clock -name g -source clk -edges {1 2 3} -edge_shift {0 1 0} tree/Y";
    Design::new(cells, sdc).assert_min_periods(14.0, 8.0);
}
