//! When in doubt, mask nothing. Delays are 1 for each gate.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use serde_json::Value;

use crate::support::*;

/// `long` needs `sel` to be 1 at one gate and 0 at the next: 6 gates by STA, and 2 if `sel` is
/// trusted. `source` drives `sel`.
fn slacks(source: &str, sdc: &str, options: &str) -> [f64; 2] {
    let result = analysed(source, FINISH, sdc, options);
    ["/sta", "/floating/lower"].map(|figure| endpoint_slacks(&result, figure)["finish/D"])
}

/// `finish` is the register that `h` ends at.
fn analysed(source: &str, finish: &str, sdc: &str, options: &str) -> Value {
    let verilog = format!(
        r"(* blackbox *) module box(output o); endmodule
        module top(input clk, other, d, s, e, output y, side);
          wire long, a, b, c, f, g, h, sel, early;
          \$_DFF_P_ start (.C(clk), .D(d), .Q(long));
          \$_BUF_ b0 (.A(long), .Y(a)); \$_BUF_ b1 (.A(a), .Y(b)); \$_BUF_ b2 (.A(b), .Y(c)); \$_BUF_ b3 (.A(c), .Y(f));
          \$_AND_ first (.A(f), .B(sel), .Y(g));
          \$_ANDNOT_ second (.A(g), .B(sel), .Y(h));
          {finish}
          \$_DFF_P_ aside (.C(clk), .D(sel), .Q(side));
          {source}
        endmodule"
    );
    let folder = Folder::new();
    folder.netlist("top", &verilog).write("top.sdc", format!("create_clock -name clk -period 10 clk\n{sdc}"));
    folder.json(&format!("top.json --sdc top.sdc --endpoints 9 {options}"))
}

const FINISH: &str = r"\$_DFF_P_ finish (.C(clk), .D(h), .Q(y));";
const OWN: &str = r"\$_DFF_P_ select (.C(clk), .D(s), .Q(sel));";
const OTHER: &str = r"\$_DFF_P_ select (.C(other), .D(s), .Q(sel));";
const MASKED: [f64; 2] = [4.0, 8.0];
const UNMASKED: [f64; 2] = [4.0, 4.0];

#[test]
fn a_register_of_the_same_clock_masks() {
    assert_eq!(slacks(OWN, "", ""), MASKED);
}

#[test]
fn an_input_on_the_clock_s_virtual_twin_masks() {
    assert_eq!(
        slacks("assign sel = s;", "create_clock -name io -period 10; set_input_delay 0 -clock io s", ""),
        MASKED
    );
}

#[test]
fn another_clock_masks_nothing() {
    let same = "create_clock -name other -period 10 other";
    for sdc in [
        same,
        "create_clock -name other -period 20 other",
        &format!("{same}; set_clock_groups -asynchronous -group clk -group other"),
    ] {
        assert_eq!(slacks(OTHER, sdc, ""), UNMASKED, "{sdc}");
    }
}

#[test]
fn the_other_edge_masks_nothing() {
    assert_eq!(
        slacks(
            r"\$_DFF_N_ select (.C(clk), .D(s), .Q(sel));",
            "create_clock -name clk -period 10 -waveform {0 1} clk",
            ""
        ),
        UNMASKED
    );
}

#[test]
fn an_unclocked_register_or_input_masks_nothing() {
    assert_eq!([slacks(OTHER, "", ""), slacks("assign sel = s;", "", "")], [UNMASKED; 2]);
}

#[test]
fn a_register_with_two_clocks_masks_nothing() {
    let source =
        r"\$_MUX_ pick (.A(clk), .B(other), .S(e), .Y(early)); \$_DFF_P_ select (.C(early), .D(s), .Q(sel));";
    assert_eq!(slacks(source, "create_clock -name other -period 10 other", ""), UNMASKED);
}

#[test]
fn the_start_of_a_false_path_masks_nothing() {
    for points in [
        "-from select",
        "-from select -to finish",
        "-from select -to aside",
        "-through select/Q",
        "-through [get_cells select]",
        "-through first/B",
        "-through [get_nets sel]",
    ] {
        assert_eq!(slacks(OWN, &format!("set_false_path {points}"), ""), UNMASKED, "{points}");
    }
    let by_clock =
        "create_clock -name io -period 10; set_input_delay 0 -clock io s; set_false_path -from io -to clk";
    assert_eq!(slacks("assign sel = s;", by_clock, ""), UNMASKED);
}

#[test]
fn the_start_of_a_multicycle_path_masks_nothing() {
    assert_eq!(slacks(OWN, "set_multicycle_path 2 -from select", ""), UNMASKED);
}

#[test]
fn nothing_masks_a_path_that_outlasts_its_cycle() {
    assert_eq!(slacks(OWN, "set_multicycle_path 2 -to finish", ""), [14.0, 14.0]);
    assert_eq!(slacks(OWN, "set_max_delay 15 -to finish", ""), [9.0, 9.0]);
    assert_eq!(slacks(OWN, "set_max_delay 9 -to finish", ""), [3.0, 7.0]);
}

#[test]
fn logic_behind_an_untrusted_signal_masks_nothing() {
    assert_eq!(
        slacks(r"\$_XOR_ mix (.A(s), .B(e), .Y(sel));", "set_input_delay 0 -clock clk s", ""),
        UNMASKED
    );
}

#[test]
fn a_latch_a_black_box_a_bus_or_an_unknown_bit_masks_nothing() {
    let inputs = "set_input_delay 0 -clock clk {s e}";
    assert_eq!(slacks(r"\$_DLATCH_P_ select (.E(clk), .D(s), .Q(sel));", inputs, ""), UNMASKED);
    assert_eq!(slacks("box unknown (.o(sel));", "", "--black-box box"), UNMASKED);
    assert_eq!(slacks(r"\$_TBUF_ driver (.A(s), .E(e), .Y(sel));", inputs, ""), UNMASKED);
    assert_eq!([slacks("assign sel = 1'bx;", "", ""), slacks("", "", "")], [UNMASKED; 2]);
}

#[test]
fn a_tied_data_input_does_not_let_the_other_hide_a_select() {
    // The select is 3 gates late, and matters to `y` only while `a` is 1, as the tied input is.
    let delays = |cell: &str| {
        let verilog = format!(
            r"module top(input a, s, output y);
              wire p, q, late, m;
              \$_BUF_ b0 (.A(s), .Y(p)); \$_BUF_ b1 (.A(p), .Y(q)); \$_BUF_ b2 (.A(q), .Y(late));
              {cell}
              \$_AND_ last (.A(m), .B(a), .Y(y));
            endmodule"
        );
        let [sta, floating, _] = figures(&Folder::new().netlist("top", &verilog).json("top.json"));
        [sta, floating]
    };
    assert_eq!(delays(r"\$_MUX_ pick (.A(a), .B(1'b1), .S(late), .Y(m));"), [5.0, 5.0]);
    assert_eq!(delays(r"\$_OR_ pick (.A(a), .B(late), .Y(m));"), [5.0, 2.0]);
}

#[test]
fn a_disabled_arc_masks_nothing() {
    assert_eq!(slacks(OWN, "set_disable_timing -from B -to Y first", ""), UNMASKED);
}

#[test]
fn a_latch_masks_nothing_whatever_is_disabled() {
    let sdc = "set_input_delay 0 -clock clk s; set_disable_timing -from D -to Q select";
    assert_eq!(slacks(r"\$_DLATCH_P_ select (.E(clk), .D(s), .Q(sel));", sdc, ""), UNMASKED);
}

#[test]
fn a_clock_on_an_inner_pin_masks_nothing() {
    for pin in ["relay/A", "relay/Y"] {
        let sdc =
            format!("set_input_delay 0 -clock clk s; create_clock -name late -period 10 [get_pins {pin}]");
        let [sta, proved] = slacks(r"\$_BUF_ relay (.A(s), .Y(sel));", &sdc, "");
        assert_eq!(proved, sta, "{pin}");
    }
}

#[test]
fn a_reset_from_a_port_leaves_a_register_trusted() {
    let source = r"\$_NOT_ turn (.A(e), .Y(early)); \$_DFF_PN0_ select (.C(clk), .R(early), .D(s), .Q(sel));";
    for sdc in ["", "set_false_path -from e", "set_input_delay 0 -clock clk e"] {
        assert_eq!(slacks(source, sdc, ""), MASKED, "{sdc}");
    }
    let result = analysed(source, FINISH, "", "");
    assert!(result["assumptions"].to_string().contains("reset that comes from a port"));
    assert_eq!(slacks(source, "create_clock -name pulses -period 3 e", ""), UNMASKED);
}

#[test]
fn a_register_under_an_inner_reset_masks_only_towards_that_reset() {
    let source = r"wire inner, outer; \$_DFF_P_ sync (.C(clk), .D(e), .Q(inner)); \$_NOT_ turn (.A(inner), .Y(outer));
        \$_DFF_PN0_ select (.C(clk), .R(inner), .D(s), .Q(sel));";
    let towards = |finish: &str| {
        let result = analysed(source, &format!("{finish} .C(clk), .D(h), .Q(y));"), "", "");
        ["/sta", "/floating/lower"].map(|figure| endpoint_slacks(&result, figure)["finish/D"])
    };
    assert_eq!(towards(r"\$_DFF_P_ finish ("), UNMASKED);
    assert_eq!(towards(r"\$_DFF_PN0_ finish (.R(e),"), UNMASKED);
    assert_eq!(towards(r"\$_DFF_PN0_ finish (.R(outer),"), UNMASKED);
    assert_eq!(towards(r"\$_DFF_PN1_ finish (.R(inner),"), MASKED);
    assert_eq!(towards(r"\$_DFF_PP0_ finish (.R(outer),"), MASKED);
}

#[test]
fn a_register_masks_only_behind_a_gate_that_cuts_no_pulse() {
    let behind = |gate: &str, sdc: &str| {
        let source = format!(r"wire on; {gate} \$_DFF_P_ select (.C(early), .D(s), .Q(sel));");
        slacks(&source, &format!("set_input_delay 0 -clock clk e\n{sdc}"), "")
    };
    let and = r"\$_AND_ gate (.A(clk), .B(on), .Y(early));";
    let latched = format!(r"\$_DLATCH_N_ hold (.E(clk), .D(e), .Q(on)); {and}");
    assert_eq!(behind(&latched, ""), MASKED);
    assert_eq!(behind(&format!(r"\$_DFF_N_ hold (.C(clk), .D(e), .Q(on)); {and}"), ""), MASKED);
    assert_eq!(behind(&latched, "set_false_path -to gate/B"), UNMASKED);
    assert_eq!(behind(&format!(r"\$_DFF_P_ hold (.C(clk), .D(e), .Q(on)); {and}"), ""), UNMASKED);
    assert_eq!(behind(&format!("assign on = other; {and}"), ""), UNMASKED);
    assert_eq!(behind(r"\$_MUX_ gate (.A(clk), .B(d), .S(e), .Y(early));", ""), UNMASKED);
}

#[test]
fn a_limit_for_one_edge_counts_a_pulse() {
    // `y` ends at 0 whatever `a` does, but rises for a moment 3 gates after the clock.
    let verilog = r"module top(input clk, a, output y);
        wire q, p, late, later;
        \$_DFF_P_ start (.C(clk), .D(a), .Q(q));
        \$_BUF_ b0 (.A(q), .Y(p)); \$_BUF_ b1 (.A(p), .Y(late)); \$_BUF_ b2 (.A(late), .Y(later));
        \$_ANDNOT_ pulse (.A(late), .B(later), .Y(y));
      endmodule";
    let folder = Folder::new();
    folder.netlist("top", verilog);
    for limit in [
        "set_output_delay 0 -clock clk y; set_max_delay 2 -rise_to y",
        "set_output_delay 8 -rise -clock clk y; set_output_delay 0 -fall -clock clk y",
        "set_output_delay 8 -rise -clock clk y",
        "set_output_delay 8 -clock clk y; set_false_path -fall_to y",
        "set_output_delay 8 -clock clk y; set_max_delay 25 -from start -through b2/Y",
    ] {
        folder.write("top.sdc", format!("create_clock -period 10 clk; {limit}"));
        let result = folder.json("top.json --sdc top.sdc --write-sdc false.sdc");
        assert!(endpoint_slacks(&result, "/floating/lower")["y"] <= -1.0, "{limit}");
        assert!(!folder.read("false.sdc").contains("set_false_path"), "{limit}");
    }
}

#[test]
fn an_untrusted_signal_can_hold_a_glitch() {
    // `pulse` ends at 0. Its rise is slow through `hold`, so that its fall overtakes it there, unless
    // `side` rises in between or the fall is waived.
    let verilog = "module top(input clk, other, a, side, output y);
        DFF start (.CLK(clk), .D(a), .Q(q)); INV i (.A(q), .Y(n)); AND2 g (.A(q), .B(n), .Y(pulse));
        OR2 hold (.A(pulse), .B(side), .Y(h)); BUF b (.A(h), .Y(y));
      endmodule";
    let slow_rise = project_text("examples/illustrative.lib").replacen(
        r#""0.0710, 0.2670", "0.1690, 0.3650""#,
        r#""0.9, 0.9", "0.9, 0.9""#,
        1,
    );
    let folder = Folder::new();
    folder.write("top.v", verilog).write("cells.lib", slow_rise);
    let gain = |more: &str| {
        folder
            .write("top.sdc", format!("create_clock -period 2 clk; set_output_delay 0 -clock clk y; {more}"));
        let result = folder.json("top.v --liberty cells.lib --sdc top.sdc");
        endpoint_slacks(&result, "/floating/lower")["y"] - endpoint_slacks(&result, "/sta")["y"]
    };
    let trusted = "set_input_delay 0 -clock clk side";
    assert!(gain(trusted) > 700.0);
    for untrusted in [
        "",
        "create_clock -period 2 other; set_input_delay 0 -clock other side; set_clock_groups -asynchronous -group other",
        &format!("{trusted}; set_false_path -from side"),
        &format!("{trusted}; set_multicycle_path 2 -from side"),
    ] {
        assert!(gain(untrusted) < 20.0, "{untrusted}");
    }
    for waived in ["g/Y", "hold/A"] {
        assert!(gain(&format!("{trusted}; set_false_path -fall_through {waived}")) < 20.0, "{waived}");
    }
}

#[test]
fn an_exception_elsewhere_costs_no_gain() {
    assert_eq!(slacks(OWN, "set_false_path -from aside", ""), MASKED);
}

#[test]
fn one_start_s_limit_is_not_broken_by_another_start_s_path() {
    let verdict = |source: &str, sdc: &str| analysed(source, FINISH, sdc, "")["verdict"].clone();
    // The select reaches `h` after 2 gates, which is its right, and the path from `start` is false.
    assert_eq!(verdict(OWN, "set_max_delay 1.5 -from start"), "open");
    assert_eq!(verdict(OWN, "set_max_delay 1.5 -from select"), "violated");
    assert_eq!(verdict(OWN, "set_max_delay 2.5 -from start"), "met");
    // `more` takes 5 gates by STA, but its path is false too, and `k` is proved to settle after 3.
    let hidden = r"wire q, r, t, u; \$_DFF_P_ select (.C(clk), .D(s), .Q(sel)); \$_DFF_P_ more (.C(clk), .D(e), .Q(q));";
    let finish = r"wire j, k, l, m; \$_BUF_ c0 (.A(q), .Y(r)); \$_BUF_ c1 (.A(r), .Y(t)); \$_AND_ c2 (.A(t), .B(sel), .Y(u));
        \$_ANDNOT_ c3 (.A(u), .B(sel), .Y(j)); \$_OR_ both (.A(h), .B(j), .Y(k)); \$_DFF_P_ finish (.C(clk), .D(k), .Q(y));";
    assert_eq!(analysed(hidden, finish, "set_max_delay 3.5 -from start", "")["verdict"], "met");
}

/// A gate's type and its two inputs, which are earlier signals.
type Gate = (&'static str, [usize; 2]);
const STARTS: usize = 5;

/// The latest timed change of each signal, in three-valued logic: `None` is a value that may
/// change at any time, and so never controls.
fn settle(
    gates: &[Gate],
    starts: impl Iterator<Item = (Option<bool>, Option<i32>)>,
    cut: Option<usize>,
) -> Vec<Option<i32>> {
    let mut signals: Vec<(Option<bool>, Option<i32>)> = starts.collect();
    for &(kind, inputs) in gates {
        let [a, b] = inputs.map(|input| signals[input]);
        let (control, inverts) = ((kind != "XOR").then_some(kind.ends_with("OR")), kind.starts_with('N'));
        let (value, time) = match [a, b]
            .into_iter()
            .filter(|input| control.is_some() && input.0 == control)
            .map(|input| input.1)
            .min()
        {
            Some(time) => (control, time),
            None => (a.0.zip(b.0).map(|(a, b)| if control.is_some() { a } else { a ^ b }), a.1.max(b.1)),
        };
        signals.push(if cut == Some(signals.len()) {
            (None, None)
        } else {
            (value.map(|value| value ^ inverts), time.map(|time| time + 1))
        });
    }
    signals.into_iter().map(|(_, time)| time).collect()
}

#[test]
fn random_designs_lie_between_sta_and_exhaustive_evaluation() {
    let (folder, mut improved, mut equal) = (Folder::new(), 0, 0);
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let pick = |rng: &mut Rng, known: usize| {
            if rng.bool() { rng.usize(..STARTS) } else { known - 1 - rng.usize(..3) }
        };
        let gates: Vec<Gate> = (STARTS..STARTS + 14)
            .map(|known| {
                (
                    ["AND", "OR", "NAND", "NOR", "XOR"][rng.usize(..5)],
                    [known - 1 - rng.usize(..2), pick(&mut rng, known)],
                )
            })
            .collect();
        let clocks: Vec<usize> = (0..STARTS + 2).map(|_| usize::from(rng.u8(..6) == 0)).collect();
        let mut sometimes = |range: std::ops::Range<usize>| (rng.u8(..4) == 0).then(|| rng.usize(range));
        let (false_start, slow_start, cut, unrelated) =
            (sometimes(0..2), sometimes(2..4), sometimes(STARTS..STARTS + 8), sometimes(0..1).is_some());

        let mut verilog = "module top(input c0, c1, d, output [1:0] q);\n".to_owned();
        (0..STARTS)
            .for_each(|n| _ = writeln!(verilog, r"\$_DFF_P_ r{n} (.C(c{}), .D(d), .Q(n{n}));", clocks[n]));
        (STARTS..).zip(&gates).for_each(|(n, (kind, [a, b]))| {
            _ = writeln!(verilog, r"\$_{kind}_ g{n} (.A(n{a}), .B(n{b}), .Y(n{n}));")
        });
        let ends = [STARTS + 12, STARTS + 13];
        (0..2).for_each(|n| {
            _ = writeln!(
                verilog,
                r"\$_DFF_P_ e{n} (.C(c{}), .D(n{}), .Q(q[{n}]));",
                clocks[STARTS + n],
                ends[n]
            )
        });
        let mut sdc = "create_clock -period 20 c0\ncreate_clock -period 30 c1\n".to_owned();
        false_start.iter().for_each(|n| _ = writeln!(sdc, "set_false_path -from r{n}"));
        slow_start.iter().for_each(|n| _ = writeln!(sdc, "set_multicycle_path 2 -from r{n}"));
        cut.iter().for_each(|n| _ = writeln!(sdc, "set_false_path -through g{n}/Y"));
        sdc += if unrelated { "set_clock_groups -asynchronous -group c0 -group c1" } else { "" };
        let result = folder
            .netlist("top", &(verilog + "endmodule"))
            .write("top.sdc", sdc)
            .json("top.json --sdc top.sdc --endpoints 2");

        let mut allowed: BTreeMap<String, f64> = BTreeMap::new();
        for (end, launch, slow) in (0..2)
            .flat_map(|end| (0..2).flat_map(move |launch| [false, true].map(|slow| (end, launch, slow))))
        {
            let (capture, timed) = (clocks[STARTS + end], |n: usize| {
                clocks[n] == launch && false_start != Some(n) && (slow_start == Some(n)) == slow
            });
            let period = [20, 30][capture];
            let window = (if launch == capture { period } else { 10 }) + if slow { period } else { 0 };
            let start = |vector: u32, n: usize| {
                ((timed(n) && !slow).then_some(vector >> n & 1 == 1), timed(n).then_some(0))
            };
            let latest = (0..1 << STARTS)
                .filter_map(|vector| settle(&gates, (0..STARTS).map(|n| start(vector, n)), cut)[ends[end]])
                .max();
            if let Some(latest) = latest.filter(|_| launch == capture || !unrelated) {
                let slack = allowed.entry(format!("e{end}/D")).or_insert(f64::MAX);
                *slack = slack.min(f64::from(window - latest));
            }
        }
        let (sta, proved) = (endpoint_slacks(&result, "/sta"), endpoint_slacks(&result, "/floating/lower"));
        for (name, allowed) in allowed {
            assert!(
                sta[&name] <= proved[&name] && proved[&name] <= allowed,
                "seed {seed}, {name}: {} <= {} <= {allowed}",
                sta[&name],
                proved[&name]
            );
            improved += usize::from(sta[&name] < proved[&name]);
            equal += usize::from(proved[&name] == allowed);
        }
    }
    assert!(improved > 30 && equal > 120, "{improved} better than STA, {equal} exact");
}
