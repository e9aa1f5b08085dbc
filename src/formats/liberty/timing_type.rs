//! What each `timing_type` means for setup timing.

use crate::base::pair::{EARLY, EarlyLate, Edge, FALL, LATE, RISE};
use crate::design::cell::{Role, ThreeState};

/// What a timing group is used for.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Arc(ArcType),
    /// The delay of the clock tree inside a macro, early or late.
    ClockTree {
        side: EarlyLate,
    },
    MinPulseWidth,
    MinPeriod,
    /// A limit on how soon a signal may change. No setup slack depends on it.
    NoBearing,
}

/// The arcs that a timing group stands for.
#[derive(Clone, Copy, PartialEq)]
pub struct ArcType {
    pub role: Role,
    /// The only edge of the related pin. Without one, the timing sense decides.
    pub from_edge: Option<Edge>,
    /// The only edge of the group's own pin.
    pub to_edge: Option<Edge>,
    pub three_state: Option<ThreeState>,
}

impl ArcType {
    pub const COMBINATIONAL: ArcType = ArcType::of(Role::Through);

    pub const fn of(role: Role) -> ArcType {
        ArcType { role, from_edge: None, to_edge: None, three_state: None }
    }

    pub fn starting(self, edge: Edge) -> ArcType {
        ArcType { from_edge: Some(edge), ..self }
    }

    pub fn ending(self, edge: Edge) -> ArcType {
        ArcType { to_edge: Some(edge), ..self }
    }
}

/// `None` for a name that Liberty does not define.
pub fn meaning(timing_type: &str) -> Option<Use> {
    let enable = ArcType { three_state: Some(ThreeState::Enable), ..ArcType::COMBINATIONAL };
    let disable = ArcType { three_state: Some(ThreeState::Disable), ..ArcType::COMBINATIONAL };
    let setup = ArcType::of(Role::Setup);
    Some(Use::Arc(match timing_type {
        "combinational" => ArcType::COMBINATIONAL,
        "combinational_rise" => ArcType::COMBINATIONAL.ending(RISE),
        "combinational_fall" => ArcType::COMBINATIONAL.ending(FALL),
        "three_state_enable" => enable,
        "three_state_enable_rise" => enable.ending(RISE),
        "three_state_enable_fall" => enable.ending(FALL),
        "three_state_disable" => disable,
        "three_state_disable_rise" => disable.ending(RISE),
        "three_state_disable_fall" => disable.ending(FALL),
        "rising_edge" => ArcType::of(Role::Launch).starting(RISE),
        "falling_edge" => ArcType::of(Role::Launch).starting(FALL),
        "preset" => ArcType::of(Role::SetClear).ending(RISE),
        "clear" => ArcType::of(Role::SetClear).ending(FALL),
        "setup_rising" => setup.starting(RISE),
        "setup_falling" => setup.starting(FALL),
        "recovery_rising" => ArcType::of(Role::Recovery).starting(RISE),
        "recovery_falling" => ArcType::of(Role::Recovery).starting(FALL),
        "non_seq_setup_rising" => ArcType::of(Role::DataSetup).starting(RISE),
        "non_seq_setup_falling" => ArcType::of(Role::DataSetup).starting(FALL),
        // The pin's pulse must start before the related pin's. The other table is a hold time.
        "nochange_high_high" => setup.starting(RISE).ending(RISE),
        "nochange_high_low" => setup.starting(FALL).ending(RISE),
        "nochange_low_high" => setup.starting(RISE).ending(FALL),
        "nochange_low_low" => setup.starting(FALL).ending(FALL),
        "min_pulse_width" => return Some(Use::MinPulseWidth),
        "minimum_period" => return Some(Use::MinPeriod),
        "min_clock_tree_path" => return Some(Use::ClockTree { side: EARLY }),
        "max_clock_tree_path" => return Some(Use::ClockTree { side: LATE }),
        "hold_rising"
        | "hold_falling"
        | "removal_rising"
        | "removal_falling"
        | "non_seq_hold_rising"
        | "non_seq_hold_falling"
        | "skew_rising"
        | "skew_falling"
        | "retaining_time" => return Some(Use::NoBearing),
        _ => return None,
    }))
}
