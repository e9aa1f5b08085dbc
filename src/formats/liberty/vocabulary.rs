//! The Liberty groups and attributes that are read. All others are passed over; `docs/inputs.md`
//! says why they cannot affect setup.

#[rustfmt::skip]
pub fn is_read_group(name: &str) -> bool {
    matches!(
        name,
        "library" | "lu_table_template" | "type" | "operating_conditions" | "scaling_factors"
            | "cell" | "pin" | "bus" | "bundle" | "pg_pin"
            | "ff" | "ff_bank" | "latch" | "latch_bank" | "statetable"
            | "generated_clock" | "min_pulse_width" | "minimum_period"
            | "timing" | "cell_rise" | "cell_fall" | "rise_transition" | "fall_transition"
            | "rise_constraint" | "fall_constraint" | "rise_propagation" | "fall_propagation"
    )
}

/// But for the lists of numbers in a table.
pub fn is_read_attribute(name: &str) -> bool {
    is_of_timing(name) || is_of_cell(name) || is_of_library(name)
}

fn is_of_timing(name: &str) -> bool {
    matches!(name, "related_pin" | "related_bus_pins" | "timing_type" | "timing_sense" | "when")
}

#[rustfmt::skip]
fn is_of_cell(name: &str) -> bool {
    matches!(
        name,
        "is_macro_cell" | "scaling_factors" | "bus_type" | "members"
            | "direction" | "clock" | "pulse_clock" | "function" | "three_state"
            | "capacitance" | "rise_capacitance" | "fall_capacitance"
            | "rise_capacitance_range" | "fall_capacitance_range"
            | "clocked_on" | "clocked_on_also" | "next_state" | "enable" | "enable_also" | "data_in"
            | "clear" | "preset" | "clear_preset_var1" | "clear_preset_var2"
            | "state_function" | "internal_node" | "input_map" | "table"
            | "clock_pin" | "min_period" | "min_pulse_width_high" | "min_pulse_width_low"
            | "constraint" | "constraint_high" | "constraint_low"
    )
}

#[rustfmt::skip]
fn is_of_library(name: &str) -> bool {
    let is_identifier = !name.contains(['.', '-']);
    let is_factor = name.starts_with("k_");
    let is_threshold = name.starts_with(['i', 'o', 's']) && name.contains("_threshold_pct_");
    is_identifier && (is_factor || is_threshold) || matches!(
        name,
        "time_unit" | "capacitive_load_unit" | "pulling_resistance_unit" | "slew_derate_from_library"
            | "default_input_pin_cap" | "default_output_pin_cap" | "default_inout_pin_cap"
            | "default_operating_conditions" | "process" | "voltage" | "temperature"
            | "nom_process" | "nom_voltage" | "nom_temperature"
            | "variable_1" | "variable_2" | "variable_3"
            | "bus_naming_style" | "bit_width" | "bit_from" | "bit_to" | "downto"
    )
}
