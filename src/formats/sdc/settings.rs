//! The `sta_*` variables, the commands for the whole analysis, and those that cannot change setup timing.

use super::arguments::{Arguments, Outcome, number};
use super::{Command, Reader, done};
use crate::base::error::excerpt;
use crate::design::constraints::{Analysis, Settings};

pub const COMMANDS: &[Command] = &[
    Command::new("set_hierarchy_separator", "separator", |reader, a| {
        reader.set_variable("hierarchy_separator", a.operands[0])
    }),
    Command::new(
        "set_operating_conditions",
        "-analysis_type= -library= -min= -max= -min_library= -max_library= conditions?",
        |reader, a| reader.operating_conditions(a),
    ),
    Command::new("set_pvt", "-process= -voltage= -temperature= -min -max cells", |reader, _| {
        reader.refuse_if_scaled()
    }),
    Command::new("set_wire_load_model", "-name= -library= -min -max objects?", |reader, a| {
        reader.wire_load_model(a)
    }),
    Command::new("set_wire_load_selection_group", "-library= -min -max group objects?", |reader, _| {
        reader.doubt("OpenSTA does not choose wire loads by area", "name one with set_wire_load_model");
        done()
    }),
    Command::new("set_resistance", "-min -max resistance nets", |reader, a| {
        reader.ignore_unless_zero(a, "set_resistance is not applied", "give the wires by --spef or --sdf")
    }),
    Command::new("set_ideal_latency", "-rise -fall -min -max delay objects", |reader, a| {
        reader.ignore_unless_zero(
            a,
            "set_ideal_latency is not applied",
            "use set_clock_latency or set_input_delay",
        )
    }),
    Command::new("set_ideal_transition", "-rise -fall -min -max transition objects", |reader, a| {
        reader.ignore_unless_zero(
            a,
            "set_ideal_transition is not applied",
            "use set_clock_transition or set_input_transition",
        )
    }),
    Command::new("set_ideal_network set_ideal_net", "-no_propagate objects", |reader, _| {
        reader.warn("set_ideal_network is not applied, as in OpenSTA; those nets keep their delay");
        done()
    }),
];

/// Commands with no effect on setup timing. Their arguments are not looked at.
pub const NO_EFFECT: &[&str] = &[
    "create_voltage_area",
    "group_path",
    "report_units",
    "set_dont_touch",
    "set_dont_touch_network",
    "set_dont_use",
    "set_fanout_load",
    "set_fix_hold",
    "set_level_shifter_strategy",
    "set_level_shifter_threshold",
    "set_max_area",
    "set_max_capacitance",
    "set_max_dynamic_power",
    "set_max_fanout",
    "set_max_leakage_power",
    "set_max_transition",
    "set_min_capacitance",
    "set_voltage",
    // These three only shape a wire load model, which OpenSTA applies.
    "set_port_fanout_number",
    "set_wire_load_min_block_size",
    "set_wire_load_mode",
];

/// One of OpenSTA's variables.
pub struct Variable {
    pub name: &'static str,
    pub default: &'static str,
    action: Action,
}

/// What setting a variable does.
enum Action {
    /// It turns a setting on with the second of two values, and off with the first.
    Switch([&'static str; 2], fn(&mut Settings) -> &mut bool),
    /// Any value but the default is refused.
    Fixed,
    NoEffect,
}

const fn switch(
    name: &'static str,
    default: &'static str,
    setting: fn(&mut Settings) -> &mut bool,
) -> Variable {
    Variable { name, default, action: Action::Switch(["0", "1"], setting) }
}

const fn fixed(name: &'static str, default: &'static str) -> Variable {
    Variable { name, default, action: Action::Fixed }
}

const fn no_effect(name: &'static str, default: &'static str) -> Variable {
    Variable { name, default, action: Action::NoEffect }
}

pub const VARIABLES: &[Variable] = &[
    switch("sta_cond_default_arcs_enabled", "1", |settings| &mut settings.default_arcs),
    switch("sta_crpr_enabled", "1", |settings| &mut settings.crpr),
    switch("sta_gated_clock_checks_enabled", "1", |settings| &mut settings.gating_checks),
    switch("sta_preset_clear_arcs_enabled", "0", |settings| &mut settings.set_clear_arcs),
    switch("sta_propagate_all_clocks", "0", |settings| &mut settings.propagate_new_clocks),
    switch("sta_recovery_removal_checks_enabled", "1", |settings| &mut settings.recovery_checks),
    Variable {
        name: "sta_crpr_mode",
        default: "same_pin",
        action: Action::Switch(["same_pin", "same_transition"], |settings| {
            &mut settings.crpr_needs_same_edge
        }),
    },
    fixed("hierarchy_separator", "/"),
    fixed("sta_bidirect_net_paths_enabled", "0"),
    fixed("sta_clock_through_tristate_enabled", "0"),
    fixed("sta_dynamic_loop_breaking", "0"),
    fixed("sta_input_port_default_clock", "0"),
    fixed("sta_internal_bidirect_instance_paths_enabled", "0"),
    fixed("sta_pocv_enabled", "0"),
    fixed("sta_pocv_mode", "scalar"),
    no_effect("sta_continue_on_error", "0"),
    no_effect("sta_pocv_quantile", "3.0"),
    no_effect("sta_propagate_gated_clock_enable", "1"),
    no_effect("sta_report_default_digits", "2"),
];

impl Reader<'_> {
    pub(super) fn set_variable(&mut self, name: &str, value: &str) -> Outcome {
        let Some(variable) = VARIABLES.iter().find(|variable| variable.name == name) else { return done() };
        match variable.action {
            Action::Switch([off, on], setting) if value == off || value == on => {
                *setting(&mut self.constraints.settings) = value == on;
                done()
            }
            Action::Switch([off, on], _) => {
                Err(format!("the value {} is not supported; give {off} or {on}", excerpt(value)))
            }
            Action::Fixed if value != variable.default => Err(format!(
                "the value {} is not supported; leave it at `{}`",
                excerpt(value),
                variable.default
            )),
            Action::Fixed | Action::NoEffect => done(),
        }
    }

    /// OpenSTA has one model for the whole design, whatever objects it is set on.
    fn wire_load_model(&mut self, arguments: &Arguments) -> Outcome {
        let name = arguments.required("-name")?;
        let is_for_late_paths = arguments.either("-min", "-max")[true];
        let earlier = self.constraints.wire_load_model.replace(name.to_owned());
        if is_for_late_paths
            && !arguments.operands.is_empty()
            && earlier.is_some_and(|earlier| earlier != name)
        {
            self.doubt("OpenSTA applies the last wire load model to the whole design", "give one model");
        }
        done()
    }

    fn ignore_unless_zero(&mut self, arguments: &Arguments, cause: &str, remedy: &str) -> Outcome {
        if number(arguments.operands[0])? != 0.0 {
            self.doubt(cause, remedy);
        }
        done()
    }

    fn operating_conditions(&mut self, arguments: &Arguments) -> Outcome {
        let named = ["-min", "-max"].into_iter().filter_map(|option| arguments.value(option));
        for name in named.chain(arguments.operands.first().copied()) {
            if !self.libraries.has_operating_conditions(name) && !self.units.is_plain {
                return Err(format!(
                    "no library has the conditions {}; give the library for that corner",
                    excerpt(name)
                ));
            }
            self.refuse_if_scaled()?;
        }
        self.constraints.settings.analysis = match arguments.value("-analysis_type") {
            Some("single") => Analysis::Single,
            Some("bc_wc") => Analysis::BestAndWorstCase,
            Some("on_chip_variation") => Analysis::OnChipVariation,
            Some(other) => {
                return Err(format!(
                    "{} is no analysis type; give single, bc_wc or on_chip_variation",
                    excerpt(other)
                ));
            }
            None if arguments.has("-min") && arguments.has("-max") => Analysis::BestAndWorstCase,
            None => self.constraints.settings.analysis,
        };
        done()
    }

    /// Other conditions change nothing, unless a library says how its delays depend on them.
    fn refuse_if_scaled(&self) -> Outcome {
        match self.libraries.is_scaled() && !self.units.is_plain {
            true => Err("a library scales its delays by the conditions, which is supported only for its default ones; give the library for that corner".to_owned()),
            false => done(),
        }
    }
}
