//! What the readers give to later stages and no report shows: storage, hierarchy and supplies.

use std::sync::Arc;

use super::liberty::Libraries;
use super::modules::Linking;
use super::source::Source;
use super::verilog;
use crate::base::error::Warnings;
use crate::base::index::ids;
use crate::base::pair::{Edge, FALL, RISE};
use crate::design::cell::{Cell, Drive};
use crate::design::hierarchy::{ModulePinId, Wiring};
use crate::design::logic::Truth;
use crate::design::rtl::RtlNames;
use crate::design::storage::{ActiveEdge, ClockGate, FlipFlop, STORED, Storage};
use crate::design::{Design, Terminal, display_path};

fn source(text: &str) -> Source {
    Source { name: "test".to_owned(), text: text.to_owned() }
}

/// A cell with the inputs `C`, `D`, `E` and `R`, which are pins 0 to 3.
fn cell(body: &str) -> Arc<Cell> {
    let mut libraries = Libraries::default();
    let text = format!("library(l) {{ cell(X) {{ pin(C, D, E, R) {{ direction : input; }} {body} }} }}");
    libraries.add(source(&text)).unwrap();
    libraries.cell("X", None).unwrap().unwrap()
}

fn design(text: &str) -> Design {
    let mut warnings = Warnings::default();
    let netlist = verilog::read_directly(&[source(text)], &mut warnings).ok().unwrap();
    netlist.link(&Libraries::default(), Linking::default(), &mut warnings).unwrap()
}

fn flip_flop(storage: &Storage) -> &FlipFlop {
    let Storage::FlipFlop(flip_flop) = storage else { panic!("{storage:?}") };
    flip_flop
}

const OUTPUTS: &str =
    "pin(Q) { direction : output; function : S; } pin(QN) { direction : output; function : SN; }";

#[test]
fn a_flip_flop_has_its_clock_next_state_and_clear() {
    let cell = cell(&format!(
        "ff(S, SN) {{ clocked_on : \"!C\"; next_state : \"D E + !SN !E\"; clear : \"!R\"; }} {OUTPUTS}"
    ));
    let [stored] = &cell.storage[..] else { panic!("{:?}", cell.storage) };
    let held = Truth::from_fn(vec![1, 2, STORED], |value| value(if value(2) { 1 } else { STORED }));
    assert_eq!(flip_flop(stored).clock, Some(ActiveEdge { pin: 0, edge: FALL }));
    assert_eq!(flip_flop(stored).next_state, Some(held));
    assert_eq!(flip_flop(stored).forcing.clear, Some(Truth::literal(3, false)));
    assert!(matches!(cell.pins[5].drive, Drive::State { variable: 0, inverted: true }));
}

#[test]
fn outputs_that_clear_and_preset_can_make_equal_are_two_bits() {
    let forcing = "clear : R; preset : E; clear_preset_var1 : L; clear_preset_var2 : L;";
    let cell = cell(&format!("ff(S, SN) {{ clocked_on : C; next_state : D; {forcing} }} {OUTPUTS}"));
    let under_both: Vec<_> = cell.storage.iter().map(|stored| flip_flop(stored).forcing.under_both).collect();
    assert_eq!(under_both, [Some(false), Some(true)]);
}

#[test]
fn storage_that_is_not_modelled_says_so() {
    for more in ["clocked_on_also : \"!C\";", "clear : other;"] {
        let cell = cell(&format!("ff(S, SN) {{ clocked_on : C; next_state : D; {more} }} {OUTPUTS}"));
        assert_eq!(cell.storage, [Storage::Other]);
    }
}

#[test]
fn yosys_s_resets_and_enables_have_their_priority() {
    let design = design(r"module m; \$_SDFFE_NP1N_ a (); \$_SDFFCE_PN0P_ b (); \$_DFF_PN1_ c (); endmodule");
    let [reset_first, enable_first, asynchronous] =
        [0, 1, 2].map(|cell| flip_flop(&design.cells[cell].storage[0]));
    let over_pins =
        |next: fn(&dyn Fn(usize) -> bool) -> bool| Some(Truth::from_fn(vec![1, 2, 3, STORED], next));
    assert_eq!(
        reset_first.next_state,
        over_pins(|value| value(2) || value(if value(3) { STORED } else { 1 }))
    );
    assert_eq!(
        enable_first.next_state,
        over_pins(|value| if value(3) { value(1) && value(2) } else { value(STORED) })
    );
    assert_eq!(asynchronous.forcing.preset, Some(Truth::literal(2, false)));
    assert_eq!(asynchronous.forcing.clear, None);
}

#[test]
fn a_clock_gate_is_known_by_what_it_does() {
    let gate = |latch: &str, function: &str| {
        cell(&format!("{latch} pin(G) {{ direction : output; state_function : \"{function}\"; }}"))
            .clock_gate
            .clone()
    };
    let expected =
        |edge: Edge, enable: Truth| Some(ClockGate { clock: ActiveEdge { pin: 0, edge }, output: 4, enable });
    let table = "statetable(\"C D E\", M) { table : \"L L L : - : L, L H - : - : H, L - H : - : H, H - - : - : N\"; }";
    let open_while_high = "latch(M, MN) { enable : C; data_in : E; }";
    assert_eq!(gate(table, "C M"), expected(RISE, Truth::from_fn(vec![1, 2], |value| value(1) || value(2))));
    assert_eq!(gate(open_while_high, "C + MN"), expected(FALL, Truth::literal(2, true)));
    assert_eq!(gate(open_while_high, "C + M"), expected(FALL, Truth::literal(2, false)));
    assert_eq!(gate(open_while_high, "C M"), None);
    assert_eq!(gate(&table.replace(": N", ": X"), "C M"), None);
}

#[test]
fn a_module_pin_parts_its_net_even_through_a_feed_through() {
    let design = design(
        r"module through(input i, output o); assign o = i; \$_NOT_ tap (.A(i)); endmodule
        module top(input a, output y); through u (a, y); \$_NOT_ side (.A(a)); endmodule",
    );
    let wiring = Wiring::new(&design);
    let names = |side: Vec<Terminal>| {
        side.into_iter().map(|it| design.terminal_name(it)).collect::<Vec<_>>().join(" ")
    };
    let describe = |pin: ModulePinId| {
        let sides = wiring.sides(pin);
        let name = display_path(&design.path(&design.hierarchy.pins[pin].name));
        format!("{name}: {} | {}", names(sides.outside), names(sides.inside))
    };
    let described: Vec<String> = ids(design.hierarchy.pins.len()).map(describe).collect();
    assert_eq!(described, ["u/i: a side/A | y u/tap/A", "u/o: y | a side/A u/tap/A"]);
}

#[test]
fn a_port_is_a_supply_only_while_it_carries_no_signal() {
    let design = design(
        r"module top(input rail, VSS, spare, inout VDDA, pad); filler f (.VPWR(rail), .VGND(VSS));
        \$_NOT_ g (.A(VSS)); endmodule",
    );
    let supplies = design.ports.iter().filter(|port| port.is_power).map(|port| &*port.name.base);
    assert_eq!(supplies.collect::<Vec<_>>(), ["rail", "VDDA"]);
}

#[test]
fn an_instance_keeps_its_source_line_and_a_net_its_written_name() {
    let design = design(
        r#"module top; wire _1_, count; assign count = _1_;
        (* keep, src = "top.v:9.3-9.8|rtl/a,b.v:4.1-6.4|/usr/share/yosys/techmap.v:1.1-2.2" *)
        \$_NOT_ g (.A(net7), .Y(_1_)); endmodule"#,
    );
    let names = RtlNames::new(&design);
    assert_eq!(design.instances[0].source.as_ref().unwrap().to_string(), "rtl/a,b.v:4");
    assert_eq!(
        [names.of(design.pins[0].net), names.of(design.pins[1].net)],
        [None, Some("count".to_owned())]
    );
}
