//! The cells as a Liberty library. Each comes twice: with flat tables, whose delays the simulator
//! knows, and with tables that depend on slew and load.

use std::sync::LazyLock;

use super::cells::{self, Behaviour, CLOCK, Cell, DATA, ENABLE, RECOVERY, RESET};
use super::netlist::Tables;
use super::{Edge, Ps, RiseFall, nanoseconds};

const HEADER: &str = r#"library (random) {
delay_model : table_lookup; time_unit : "1ns"; capacitive_load_unit (1, pf);
voltage_unit : "1V"; current_unit : "1mA"; pulling_resistance_unit : "1kohm";
input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
lu_table_template (delay) { variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
  index_1 ("0, 0.4"); index_2 ("0, 0.02"); }
lu_table_template (check) { variable_1 : related_pin_transition; variable_2 : constrained_pin_transition;
  index_1 ("0, 0.4"); index_2 ("0, 0.4"); }
"#;

const HOLD: RiseFall = RiseFall { rise: 15, fall: 10 };

pub static LIBRARY: LazyLock<String> = LazyLock::new(|| {
    let family = |tables| cells::ALL.iter().map(move |cell| Writer { cell, tables }.cell());
    let cells: String = family(Tables::Flat).chain(family(Tables::Sloped)).collect();
    format!("{HEADER}{cells}}}\n")
});

struct Writer {
    cell: &'static Cell,
    tables: Tables,
}

impl Writer {
    fn cell(&self) -> String {
        let inputs: String = (0..self.cell.inputs.len()).map(|input| self.input(input)).collect();
        let name = self.tables.cell_name(self.cell);
        format!("cell ({name}) {{\n{}{inputs}{}}}\n", self.state(), self.output())
    }

    fn state(&self) -> String {
        let clock = |edge| if edge == Edge::Rise { "CLK" } else { "!CLK" };
        let clear = if self.cell.inputs.len() > RESET { "clear : \"!RN\";" } else { "" };
        match self.cell.behaviour {
            Behaviour::Flop(edge) => {
                format!("ff (IQ, IQN) {{ clocked_on : \"{}\"; next_state : \"D\"; {clear} }}\n", clock(edge))
            }
            Behaviour::Latch(edge) => {
                format!("latch (IQ, IQN) {{ enable : \"{}\"; data_in : \"D\"; }}\n", clock(edge))
            }
            Behaviour::ClockGate => "clock_gating_integrated_cell : \"latch_posedge\";\n\
                statetable (\"CLK D\", \"M\") { table : \"L L : - : L, L H : - : H, H - : - : N\"; }\n\
                pin (M) { direction : internal; internal_node : \"M\"; }\n"
                .to_owned(),
            Behaviour::Gate { .. } | Behaviour::Tristate => String::new(),
        }
    }

    fn input(&self, input: usize) -> String {
        let role = match (self.cell.behaviour, input) {
            (Behaviour::ClockGate, CLOCK) => "clock : true; clock_gate_clock_pin : true;",
            (Behaviour::ClockGate, _) => "clock_gate_enable_pin : true;",
            (Behaviour::Flop(_) | Behaviour::Latch(_), CLOCK) => "clock : true;",
            _ => "",
        };
        let checks = match (self.cell.checking_edge(), input) {
            (Some(edge), DATA) => {
                self.check("setup", edge, self.cell.setup) + &self.check("hold", edge, HOLD)
            }
            (Some(_), RESET) => self.recovery(),
            _ => String::new(),
        };
        let name = self.cell.inputs[input];
        format!("pin ({name}) {{ direction : input; capacitance : 0.00{}; {role}\n{checks}}}\n", 2 + input)
    }

    fn check(&self, kind: &str, edge: Edge, limit: RiseFall) -> String {
        let tables = self.table("rise_constraint", "check", limit.rise)
            + &self.table("fall_constraint", "check", limit.fall);
        timing("CLK", &format!("timing_type : {kind}_{};", participle(edge)), &tables)
    }

    fn recovery(&self) -> String {
        timing("CLK", "timing_type : recovery_rising;", &self.table("rise_constraint", "check", RECOVERY))
    }

    fn output(&self) -> String {
        let function = match self.cell.behaviour {
            Behaviour::Gate { function, .. } => format!("function : \"{function}\";"),
            Behaviour::Tristate => "function : \"A\"; three_state : \"!EN\";".to_owned(),
            Behaviour::Flop(_) | Behaviour::Latch(_) => "function : \"IQ\";".to_owned(),
            Behaviour::ClockGate => "state_function : \"CLK&M\"; clock_gate_out_pin : true;".to_owned(),
        };
        let arcs: String = (0..self.cell.inputs.len()).map(|input| self.arcs(input)).collect();
        format!("pin ({}) {{ direction : output; {function}\n{arcs}}}\n", self.cell.output())
    }

    fn arcs(&self, input: usize) -> String {
        let pin = self.cell.inputs[input];
        let delay = self.cell.delay(input);
        let falling = self.edge_tables(Edge::Fall, delay);
        let both = self.edge_tables(Edge::Rise, delay) + &falling;
        let arc = |attributes: &str| timing(pin, attributes, &both);
        match (self.cell.behaviour, input) {
            (Behaviour::Gate { output, .. }, _) => {
                arc(&format!("timing_sense : {};", sense(output, self.cell.inputs.len(), input)))
            }
            (Behaviour::Tristate, ENABLE) => {
                arc("timing_type : three_state_enable; timing_sense : positive_unate;")
                    + &arc("timing_type : three_state_disable; timing_sense : negative_unate;")
            }
            (Behaviour::Flop(edge) | Behaviour::Latch(edge), CLOCK) => {
                arc(&format!("timing_type : {}_edge;", participle(edge)))
            }
            (Behaviour::Flop(_), RESET) => {
                timing(pin, "timing_type : clear; timing_sense : positive_unate;", &falling)
            }
            (Behaviour::Flop(_) | Behaviour::ClockGate, DATA) => String::new(),
            _ => arc("timing_sense : positive_unate;"),
        }
    }

    fn edge_tables(&self, edge: Edge, delay: RiseFall) -> String {
        self.table(&format!("cell_{}", edge.name()), "delay", delay.of(edge))
            + &self.table(&format!("{}_transition", edge.name()), "delay", 10 + delay.of(edge) / 4)
    }

    fn table(&self, name: &str, template: &str, base: Ps) -> String {
        let value = |more: Ps| nanoseconds(base + more);
        match self.tables {
            Tables::Flat => format!("  {name} (scalar) {{ values (\"{}\"); }}\n", value(0)),
            Tables::Sloped => {
                let rows = format!("\"{}, {}\", \"{}, {}\"", value(0), value(60), value(80), value(150));
                format!("  {name} ({template}) {{ values ({rows}); }}\n")
            }
        }
    }
}

fn timing(related_pin: &str, attributes: &str, tables: &str) -> String {
    format!(" timing () {{ related_pin : \"{related_pin}\"; {attributes}\n{tables} }}\n")
}

fn participle(edge: Edge) -> &'static str {
    if edge == Edge::Rise { "rising" } else { "falling" }
}

/// The `timing_sense` of one input of a function.
fn sense(output: fn(&[bool]) -> bool, inputs: usize, input: usize) -> &'static str {
    let value = |row: usize| output(&(0..inputs).map(|bit| row >> bit & 1 == 1).collect::<Vec<_>>());
    let can_end_at =
        |level: bool| (0..1 << inputs).any(|row| value(row) != level && value(row | 1 << input) == level);
    match (can_end_at(true), can_end_at(false)) {
        (true, false) => "positive_unate",
        (false, true) => "negative_unate",
        _ => "non_unate",
    }
}
