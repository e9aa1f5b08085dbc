//! The witnesses of the floating and transition figures.

use crate::base::time::Time;
use crate::circuit::evaluate::Wave;
use crate::circuit::{Circuit, Witness};

/// What shows that the lower bounds are reached.
#[derive(Default)]
pub struct Evidence {
    /// The vectors that reach the transition figure, and the one that reaches the floating figure.
    pub witness: Option<Vec<Assignment>>,
    pub floating_witness: Option<Vec<Assignment>>,
    pub waveforms: Vec<Waveform>,
    pub replay: Option<Replay>,
}

/// The value of an input or a register in a witness's two vectors.
pub struct Assignment {
    pub name: String,
    pub first: bool,
    pub second: bool,
    /// Whether it is in the critical endpoint's cone.
    pub matters: bool,
}

/// How a net switches under the witness.
pub struct Waveform {
    pub name: String,
    pub on_path: bool,
    pub wave: Wave,
}

/// The cone of the transition witness's endpoint.
pub struct Replay {
    pub circuit: Circuit,
    /// The net of each signal that is one.
    pub names: Vec<Option<String>>,
    pub witness: Witness,
    pub endpoint: String,
    /// When the model has the endpoint settled, and that with its setup time, skew and so on.
    pub settled: Time,
    pub delay: Time,
}
