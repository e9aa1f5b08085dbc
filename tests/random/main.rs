//! Random designs against the real OpenSTA and against an event simulation.
//!
//! The tests drive the binary and share no code with it.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `TRUEDELAY_SEED`, `TRUEDELAY_SEEDS` | The first seed, and how many to run |
//! | `TRUEDELAY_BINARY` | Another truedelay than this build |
//! | `TRUEDELAY_STA` | Another OpenSTA than `sta`, or several with `:` between them |

mod after_power_up;
mod against_opensta;
mod against_recorded;
mod against_simulation;
mod any_delays;
mod at_min_period;
mod design;
mod differences;
mod generator;
mod opensta;
mod path;
mod premises;
mod requirements;
mod seeds;
mod simulator;
mod truedelay;
mod written_with_history;
