//! Commands that change what a timing tool computes, and have no counterpart in a simulation.

use super::Generator;
use crate::design::Ps;
use crate::design::cells::CLOCK;
use crate::design::netlist::{NetKind, Point};
use crate::design::sdc::{self, Effect, MAIN, Source};

impl Generator {
    pub(super) fn timing_only_commands(&mut self) {
        for _ in 0..self.pick(&[0, 1, 2, 3, 4]) {
            let command = match self.rng.u8(..12) {
                0 | 1 => self.uncertainty(),
                2 | 3 => self.latency(),
                4 => Some(self.derate()),
                5 | 6 => self.environment(),
                7 | 8 => self.hold_constraint(),
                9 => self.regrouping(),
                _ => self.change_to_paths(),
            };
            self.constraints.more.extend(command);
        }
    }

    fn time_below(&mut self, limit: Ps) -> String {
        let time = self.rng.i64(10..limit);
        self.constraints.time(time)
    }

    fn some_clock(&mut self) -> String {
        format!("[get_clocks c{}]", self.rng.usize(..self.constraints.clocks.len()))
    }

    /// Where some clock is defined, or a register's clock pin.
    fn some_clock_point(&mut self) -> Option<String> {
        let sources = self.constraints.clocks.iter().filter_map(|clock| match clock.source {
            Source::Outside { defined_at, .. } => Some(defined_at),
            Source::Virtual | Source::Divider(_) => None,
        });
        let mut points: Vec<Point> = sources.collect();
        let instance = self.rng.usize(..self.netlist.instances.len());
        if self.netlist.instances[instance].cell.is_register() {
            points.push(Point::Input { instance, input: CLOCK });
        }
        Some(sdc::query(&self.netlist, self.rng.choice(points)?))
    }

    fn some_port(&mut self, kind: NetKind) -> Option<String> {
        let ports: Vec<_> = self.netlist.ports(kind).collect();
        Some(sdc::query(&self.netlist, Point::Port(self.rng.choice(ports)?)))
    }

    fn uncertainty(&mut self) -> Option<String> {
        let target = match self.rng.u8(..4) {
            0 => self.some_clock_point()?,
            1 => format!("-from {} -to {}", self.some_clock(), self.some_clock()),
            _ => self.some_clock(),
        };
        let option = self.pick(&["", "", " -setup", " -hold"]);
        Some(format!("set_clock_uncertainty{option} {} {target}", self.time_below(200)))
    }

    fn latency(&mut self) -> Option<String> {
        let latency = self.rng.i64(10..300);
        if self.constraints.propagated || self.chance(30) {
            let option = self.pick(&["-late", "-max", "-rise"]);
            // A late latency that is below the early one would mean nothing.
            let late = self.constraints.time(self.constraints.clocks[MAIN].latency + latency);
            return Some(format!("set_clock_latency -source {option} {late} [get_clocks c0]"));
        }
        let target = if self.rng.bool() { self.some_clock_point()? } else { self.some_clock() };
        let option = self.pick(&["", "", " -max", " -fall"]);
        Some(format!("set_clock_latency{option} {} {target}", self.constraints.time(latency)))
    }

    fn derate(&mut self) -> String {
        let factor = self.pick(&["-late 1.1", "-early 0.9"]);
        let scope = self.pick(&["", "", " -clock", " -data", " -cell_delay", " -net_delay", " -cell_check"]);
        format!("set_timing_derate {factor}{scope}")
    }

    /// Slews, drivers and loads.
    fn environment(&mut self) -> Option<String> {
        Some(match self.rng.u8(..4) {
            0 => format!("set_load 0.02 {}", self.some_port(NetKind::Output)?),
            1 => format!("set_input_transition {} [all_inputs]", self.time_below(400)),
            2 => format!("set_driving_cell -lib_cell BUF_S -pin Y {}", self.some_port(NetKind::Input)?),
            _ => format!("set_clock_transition {} [get_clocks c0]", self.time_below(400)),
        })
    }

    /// Something that only hold slacks depend on, which the written SDC must leave alone.
    fn hold_constraint(&mut self) -> Option<String> {
        let paths = self.exception(Effect::False).paths(&self.netlist);
        let time = self.time_below(900);
        let clock = self.port_clock.clock;
        let edge = self.pick(&["", " -clock_fall"]);
        Some(match self.rng.u8(..5) {
            0 => format!("set_min_delay {time}{paths}"),
            1 => format!("set_multicycle_path 1 -hold{paths}"),
            2 => format!("set_false_path -hold{paths}"),
            _ => format!("set_output_delay -min -{time} -clock c{clock}{edge} -add_delay [all_outputs]"),
        })
    }

    /// Clock groups, which replace those of the same name.
    fn regrouping(&mut self) -> Option<String> {
        let last = self.constraints.clocks.len() - 1;
        let name = self.pick(&["apart", "apart", "more"]);
        let kind = if name == "apart" { "-asynchronous" } else { "-logically_exclusive" };
        (last > 0).then(|| format!("set_clock_groups -name {name} {kind} -group c0 -group c{last}"))
    }

    fn change_to_paths(&mut self) -> Option<String> {
        let points: Vec<Point> = self.netlist.points().collect();
        let point = sdc::query(&self.netlist, self.rng.choice(points)?);
        let paths = self.exception(Effect::False).paths(&self.netlist);
        Some(match self.rng.u8(..6) {
            0 => format!("set_case_analysis {} {point}", self.rng.u8(..2)),
            1 => format!("set_disable_timing {point}"),
            2 => format!("set_clock_gating_check -setup {}", self.time_below(200)),
            3 => format!("set_max_delay {} -ignore_clock_latency{paths}", self.time_below(3000)),
            4 => format!("set_false_path -setup -through [get_pins g{}?/A]", self.rng.u8(1..4)),
            _ => format!("set_false_path -setup{paths}"),
        })
    }
}
